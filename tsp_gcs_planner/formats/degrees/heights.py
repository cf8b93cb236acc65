"""What the heights of a chart's zones mean for its plan, in space or flat at one altitude."""

from dataclasses import replace
from math import inf, isfinite
from typing import Any

from tsp_gcs_planner.formats.degrees.altitudes import Vertical
from tsp_gcs_planner.formats.degrees.chart import Chart, Feature
from tsp_gcs_planner.formats.degrees.solids import outline_of
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.syntax.words import listed
from tsp_gcs_planner.model.errors import InvalidMission
from tsp_gcs_planner.model.flight import FlightSettings, room_to_pass
from tsp_gcs_planner.model.geodetic import ABSOLUTE_REFERENCES

Heights = tuple[float, float]


def settle_heights(chart: Chart, vertical: Vertical, reading: Reading) -> None:
    """Afterwards each height is in the plan's reference, and a flat chart has none."""
    unrelated, bands = [], []
    for feature in (feature for feature in chart.features if feature.height):
        given, feature.height = feature.height, _in_plans_reference(feature, vertical, chart)
        if feature.height is None:
            unrelated.append(feature.place)
            # A flight must not ignore a ceiling, so it is held to the very numbers instead.
            bands += [given] if given and feature.role == "keep_in" else []
    if unrelated:
        reading.warn(
            f"the altitude of the ground is unknown, so {listed(unrelated)} count at every height; "
            "give the start the altitude of its pad"
        )
    if vertical.dimension == 3:
        _lift_ends_to_floor(chart)
    else:
        bands += _flatten(chart, vertical.altitude, reading)
    if bands:
        _set_flight(chart, floor=max(bands)[0], ceiling=min(high for _, high in bands))


def _set_flight(chart: Chart, **altitudes: Any) -> None:
    known = {name: altitude for name, altitude in altitudes.items() if isfinite(altitude)}
    chart.settings["flight"] = replace(chart.settings.get("flight", FlightSettings()), **known)


def _in_plans_reference(feature: Feature, vertical: Vertical, chart: Chart) -> Heights | None:
    """A top alone is measured from the ground, which is taken to be level with home."""
    assert feature.height
    (low, high), wanted = feature.height, vertical.reference or "home"
    own = feature.reference if feature.is_zone else None
    can_shift = {own, wanted} == {"home", "sea_level"} and chart.home_altitude is not None
    if own is None and low == -inf:
        own = "home" if wanted in ABSOLUTE_REFERENCES else wanted
    elif own not in (None, wanted) and vertical.dimension == 3 and not can_shift:
        raise InvalidMission(
            f"{feature.place}: its height is above {own}, and the waypoints' altitudes "
            "are not; give both from one reference"
        )
    if own in (None, wanted) or {own, wanted} == {"home", "terrain"}:
        return low, high
    if chart.home_altitude is None or {own, wanted} == {*ABSOLUTE_REFERENCES}:
        return None
    shift = chart.home_altitude if wanted in ABSOLUTE_REFERENCES else -chart.home_altitude
    return low + shift, high + shift


def _flatten(chart: Chart, altitude: float | None, reading: Reading) -> list[Heights]:
    """Keeps the zones that a flight at this altitude meets. Returns the keep-in areas' heights."""
    if altitude is not None:
        _leave_out_other_levels(chart, altitude, reading)
        _pass_obstacles(chart, altitude, reading)
    bands = [area.height for area in chart.with_role("keep_in") if area.height]
    if limited := [x.place for x in chart.features if x.height and x.role != "keep_in"]:
        reading.warn(f"the plan is flat, so {listed(limited)} count at every height")
    for feature in chart.features:
        feature.height = None
    return bands


def _leave_out_other_levels(chart: Chart, altitude: float, reading: Reading) -> None:
    areas, causes = chart.with_role("keep_in"), {}
    for area in areas:
        low, high = area.height or (-inf, inf)
        if not low <= altitude <= high:
            side = "above the ceiling" if altitude > high else "under the floor"
            causes[id(area)] = f"{side} of {area.place}, at {high if altitude > high else low:g} m"
    chart.features = [feature for feature in chart.features if id(feature) not in causes]
    cause = f"the altitude of {altitude:g} m is {listed(causes.values())}"
    if areas and len(causes) == len(areas):
        raise InvalidMission(cause)
    if causes:
        reading.warn(f"{cause}, so the plan stays in the other keep-in areas")


def _pass_obstacles(chart: Chart, altitude: float, reading: Reading) -> None:
    """Drops those that are well under or over the flight, and notes how near they come."""
    clearance = reading.clearance or 0.0
    room = room_to_pass(clearance, reading.flight_margin)
    # A vehicle climbs from its pad, and must find that way clear too. With no start, any may be it.
    pads = _ends(chart) + ([] if chart.with_role("start") else chart.with_role("region"))
    tops, bottoms, passed = [-inf], [inf], {}
    for obstacle in chart.with_role("obstacle"):
        low, high = obstacle.height or (-inf, inf)
        if high + room <= altitude and all(_distance(obstacle, pad) > clearance for pad in pads):
            tops.append(high)
        elif altitude <= low - room:
            bottoms.append(low)
        else:
            continue
        passed[id(obstacle)] = obstacle.place
    if passed:
        chart.features = [feature for feature in chart.features if id(feature) not in passed]
        _set_flight(chart, obstacle_top=max(tops), obstacle_bottom=min(bottoms))
        reading.warn(
            f"at {altitude:g} m the flight is clear of these, which the mission leaves out: "
            f"{listed(passed.values())}"
        )


def _lift_ends_to_floor(chart: Chart) -> None:
    """An end under a keep-in area is a pad, so the tour begins or ends straight above it."""
    for end in _ends(chart):
        areas = [area for area in chart.with_role("keep_in") if _distance(area, end) == 0]
        floor = min((area.height[0] if area.height else -inf for area in areas), default=-inf)
        for ring in end.rings:
            ring[:, 2] = ring[:, 2].clip(floor)


def _ends(chart: Chart) -> list[Feature]:
    """Of the trips."""
    return [*chart.with_role("start"), *chart.with_role("end"), *chart.with_role("depot")]


def _distance(zone: Feature, place: Feature) -> float:
    """As seen from above."""
    return min(
        outline_of(part, zone.radius).distance(outline_of(other, place.radius))
        for part in zone.geometries
        for other in place.geometries
    )

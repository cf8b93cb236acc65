"""What the heights of a chart's zones mean for its plan, in space or flat at one altitude."""

from dataclasses import replace
from math import inf, isfinite

from tsp_gcs_planner.formats.degrees.altitudes import Vertical
from tsp_gcs_planner.formats.degrees.chart import Chart, Feature
from tsp_gcs_planner.formats.degrees.solids import outline_of
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.formats.syntax.words import listed
from tsp_gcs_planner.model.errors import InvalidMission
from tsp_gcs_planner.model.flight import FlightSettings
from tsp_gcs_planner.model.geodetic import ABSOLUTE_REFERENCES

# In metres, on top of the clearance: about what a vehicle's altitude wanders in level flight.
_ROOM_TO_PASS_OVER = 1.0


def settle_heights(chart: Chart, vertical: Vertical, reading: Reading) -> None:
    """Afterwards each height is in the plan's reference, and a flat chart has none."""
    limited = [feature for feature in chart.features if feature.height]
    for feature in limited:
        feature.height = _in_plans_reference(feature, vertical, chart.home_altitude)
    if unrelated := [feature.place for feature in limited if not feature.height]:
        reading.warn(
            f"the ground's altitude is unknown, so {listed(unrelated)} count at every height"
        )
    if vertical.dimension == 2:
        _flatten(chart, vertical.altitude, reading)
    else:
        _lift_ends_to_floor(chart)


def _in_plans_reference(
    feature: Feature, vertical: Vertical, home_altitude: float | None
) -> tuple[float, float] | None:
    """A top alone is measured from the ground, which is taken to be level with home."""
    assert feature.height
    low, high = feature.height
    own, wanted = feature.reference if feature.is_zone else None, vertical.reference
    if own is None and low == -inf and wanted in ABSOLUTE_REFERENCES:
        return None if home_altitude is None else (low, high + home_altitude)
    if own in (None, wanted or "home"):
        return low, high
    if {own, wanted} == {"home", "sea_level"} and home_altitude is not None:
        shift = home_altitude if own == "home" else -home_altitude
        return low + shift, high + shift
    if vertical.dimension == 2:
        return None
    raise InvalidMission(
        f"{feature.place}: its height is above {own}, and the waypoints' altitudes "
        "are not; give both from one reference"
    )


def _flatten(chart: Chart, altitude: float | None, reading: Reading) -> None:
    """Keeps the zones that a flight at this altitude meets, and the heights that they leave it."""
    bands = []
    if altitude is not None:
        _leave_out_other_levels(chart, altitude, reading)
        bands += _pass_obstacles(chart, altitude, reading)
    bands += [area.height for area in chart.with_role("keep_in") if area.height]
    if bands:
        floor, ceiling = max(low for low, _ in bands), min(high for _, high in bands)
        chart.settings["flight"] = replace(
            chart.settings.get("flight", FlightSettings()),
            floor=floor if isfinite(floor) else None,
            ceiling=ceiling if isfinite(ceiling) else None,
        )
    if limited := [x.place for x in chart.features if x.height and x.role != "keep_in"]:
        reading.warn(f"the plan is flat, so {listed(limited)} count at every height")
    for feature in chart.features:
        feature.height = None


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


def _pass_obstacles(chart: Chart, altitude: float, reading: Reading) -> list[tuple[float, float]]:
    """Drops those that are well under or over the flight. Returns the altitudes that pass each."""
    clearance = reading.clearance or 0.0
    room, ends = clearance + _ROOM_TO_PASS_OVER, _ends(chart)
    bands, passed = [], {}
    for obstacle in chart.with_role("obstacle"):
        low, high = obstacle.height or (-inf, inf)
        # A vehicle climbs from the ground to its start, and must find that way clear too.
        is_under = high + room <= altitude and all(_distance(obstacle, x) > clearance for x in ends)
        if is_under or altitude <= low - room:
            bands.append((high + room, inf) if is_under else (-inf, low - room))
            passed[id(obstacle)] = obstacle.place
    if passed:
        chart.features = [feature for feature in chart.features if id(feature) not in passed]
        reading.warn(f"at {altitude:g} m the flight is clear of {listed(passed.values())}")
    return bands


def _lift_ends_to_floor(chart: Chart) -> None:
    """An end under a keep-in area is a pad, so the tour begins or ends straight above it."""
    for end in _ends(chart):
        position = end.rings[0][0]
        areas = [area for area in chart.with_role("keep_in") if _distance(area, end) == 0]
        floor = min((area.height[0] if area.height else -inf for area in areas), default=-inf)
        position[2] = max(position[2], floor)


def _ends(chart: Chart) -> list[Feature]:
    return [*chart.with_role("start"), *chart.with_role("end")]


def _distance(zone: Feature, end: Feature) -> float:
    """As seen from above."""
    point = outline_of(end.geometries[0], None)
    return min(point.distance(outline_of(part, zone.radius)) for part in zone.geometries)

"""Brings a chart's altitudes to one reference, and chooses between the plane and space."""

from math import inf
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.formats.degrees.chart import Chart, Feature
from tsp_gcs_planner.formats.reading import Reading
from tsp_gcs_planner.model.errors import InvalidMission
from tsp_gcs_planner.model.geodetic import ABSOLUTE_REFERENCES

_REMEDY = "give --altitude to fly at one altitude, or --dimension 2 to drop them"


class Vertical(NamedTuple):
    """`altitude` is that of z = 0. In space that is 0, so that z is the altitude itself."""

    dimension: int
    altitude: float | None = None
    reference: str | None = None


def settle_altitudes(chart: Chart, reading: Reading) -> Vertical:
    """In space, every point has an altitude afterwards. A line or an area may have none."""
    visited = [feature for feature in chart.features if not feature.is_zone]
    raised = [feature for feature in visited if has_altitude(feature)]
    has_altitudes = any(ring[:, 2].any() for feature in raised for ring in feature.rings)
    if has_altitudes:
        _note_own_reference(chart, raised, reading)
    if reading.altitude is not None:
        return _level(visited, reading, reading.altitude, reading.altitude_reference or "home")
    if not has_altitudes:
        return _level(visited, reading, None, reading.altitude_reference)
    if (lacking := _first_without_altitude(visited)) is not None:
        cause = f"{lacking.place} has no altitude, though others have"
        if reading.dimension == 3:
            raise InvalidMission(f"{cause}; {_REMEDY}")
        if reading.dimension is None:
            reading.warn(f"{cause}, so altitudes are not used and the plan is flat")
        return Vertical(2)
    try:
        reference = _one_reference(raised, chart.home_altitude)
    except InvalidMission:
        if reading.dimension == 2:
            return Vertical(2)
        raise
    reference = reading.altitude_reference or reference
    altitudes = np.concatenate([ring[:, 2] for feature in raised for ring in feature.rings])
    level = float(altitudes[0]) if np.ptp(altitudes) < 1e-6 else None
    if reading.dimension == 2:
        return Vertical(2, level, None if level is None else reference)
    zones = [feature for feature in chart.features if feature.is_zone]
    has_heights = any(feature.height for feature in chart.features)
    if (
        level is not None
        and not reading.dimension
        and not has_heights
        and (zones or reading.on_map)
    ):
        # Nothing is gained by climbing, and the plane has the better proofs.
        return Vertical(2, level, reference)
    _raise_ends(visited, [feature for feature in raised if feature.role == "region"])
    return Vertical(3, 0.0, reference)


def has_altitude(feature: Feature) -> bool:
    return not any(np.isnan(ring[:, 2].sum()) for ring in feature.rings)


def _level(
    visited: list[Feature], reading: Reading, altitude: float | None, reference: str | None
) -> Vertical:
    if reading.dimension != 3:
        return Vertical(2, altitude, None if altitude is None else reference)
    for feature in visited:
        for ring in feature.rings:
            ring[:, 2] = altitude or 0.0
    return Vertical(3, None if altitude is None else 0.0, reference)


def _first_without_altitude(visited: list[Feature]) -> Feature | None:
    """A line or an area with no altitude is reached at any, if some region says which there are."""
    regions = [feature for feature in visited if feature.role == "region"]
    flat = [feature for feature in regions if not has_altitude(feature)]
    if len(flat) == len(regions):
        return flat[0]
    return next((f for f in flat if any(part.kind == "point" for part in f.geometries)), None)


def _note_own_reference(chart: Chart, raised: list[Feature], reading: Reading) -> None:
    """Keeps what the file's altitudes say of its zones and its ground, before a flag applies."""
    references = {feature.reference for feature in raised} - {None}
    own = next(iter(references)) if len(references) == 1 else None
    renamed = reading.altitude_reference if reading.altitude is None else None
    for zone in chart.features:
        if zone.is_zone and zone.height and zone.height[0] > -inf:
            zone.reference = zone.reference or renamed or own
    for start in (feature for feature in raised if feature.role == "start"):
        reference, altitude = renamed or start.reference or own, float(start.rings[0][0, 2])
        alike = [x for x in raised if x.role == "region" and x.reference in (start.reference, own)]
        # A wrong ground would raise every ceiling, so only the lowest place is taken for a pad.
        is_lowest = all(altitude < ring[:, 2].min() for x in alike for ring in x.rings)
        is_pad = reference in ABSOLUTE_REFERENCES and is_lowest and not chart.starts_in_the_air
        if is_pad and chart.home_altitude is None:
            chart.home_altitude = altitude


def _one_reference(raised: list[Feature], home_altitude: float | None) -> str | None:
    examples = {f.reference: f.place for f in reversed(raised) if f.reference is not None}
    if len(examples) < 2:
        return next(iter(examples), None)
    if examples.keys() != {"home", "sea_level"} or home_altitude is None:
        mix = " and ".join(f"{key.replace('_', ' ')} ({place})" for key, place in examples.items())
        raise InvalidMission(
            f"the altitudes mix references that the file does not relate: above {mix}; {_REMEDY}"
        )
    for feature in raised:
        if feature.reference == "sea_level":
            for ring in feature.rings:
                ring[:, 2] -= home_altitude
    return "home"


def _raise_ends(visited: list[Feature], regions: list[Feature]) -> None:
    """A vehicle climbs straight up from its start or a depot, and comes straight down again."""
    for feature in visited:
        if feature.role != "region" and not has_altitude(feature):
            neighbour = regions[-1 if feature.role == "end" else 0]
            for ring in feature.rings:
                ring[:, 2] = neighbour.rings[0][0, 2]

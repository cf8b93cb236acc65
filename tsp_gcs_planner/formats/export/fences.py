"""A mission's zones as the geofence of a .plan file, which has no heights."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tsp_gcs_planner.formats.export.flight import Flight
from tsp_gcs_planner.formats.export.zones import Zone, zones_of
from tsp_gcs_planner.formats.syntax.words import listed, shown

# In metres: a leg this far inside a fence crosses it, and one this near may well breach it.
_TOLERANCE, _NEAR = 1e-3, 0.5


def fences_of(flight: Flight, warn: Callable[[str], None]) -> dict[str, Any]:
    fences: dict[str, Any] = {"version": 2, "circles": [], "polygons": []}
    if flight.mission.map or flight.mission.keepout_mask:
        warn("the legs avoid the map's walls, but these are not in the geofence")
    if not (zones := zones_of(flight.mission)):
        return fences
    import shapely

    tour = shapely.LineString(np.vstack([flight.corners[:1], flight.corners])[:, :2])
    outlines, left_out = [], []
    for zone, outline, is_inclusion in _candidates(zones, tour):
        if not is_inclusion and (not outline.area or outline.buffer(-_TOLERANCE).intersects(tour)):
            left_out.append(shown(zone.name) if zone and zone.name else "one with no name")
            continue
        outlines.append(outline)
        entry: dict[str, Any] = {"version": 1, "inclusion": is_inclusion}
        if zone and zone.is_circle:
            ball: Any = zone.shape
            center = flight.degrees(ball.center[None])[0, ::-1].tolist()
            fences["circles"].append(entry | {"circle": {"center": center, "radius": ball.radius}})
        else:
            ring = shapely.orient_polygons(outline, exterior_cw=True).exterior.coords[:-1]
            fences["polygons"].append(
                entry | {"polygon": flight.degrees(np.array(ring))[:, ::-1].tolist()}
            )
    if left_out:
        warn(
            "a geofence holds only areas that the tour stays out of at every height, so these "
            f"obstacles are left out of it: {listed(left_out)}"
        )
    if any(outline.exterior.distance(tour) < _NEAR for outline in outlines):
        warn(
            "the tour touches the geofence, which a vehicle may then breach; "
            "--clearance keeps it from obstacles, and a smaller keep-in area from the rim"
        )
    return fences


def _candidates(zones: list[Zone], tour: Any) -> list[tuple[Zone | None, Any, bool]]:
    """Outlines with no holes, each with its zone if it has one, and whether to stay inside it."""
    import shapely

    candidates: list[tuple[Zone | None, Any, bool]] = []
    areas = [zone for zone in zones if zone.role == "keep_in" and zone.outline.area]
    if areas:
        # A vehicle must be inside every inclusion fence, so there is one: the part that is flown.
        parts = shapely.get_parts(shapely.union_all([zone.outline for zone in areas]))
        flown = max(parts, key=lambda part: (part.intersection(tour).length, -part.distance(tour)))
        only = areas[0] if len(areas) == 1 else None
        candidates.append((only, shapely.Polygon(flown.exterior), True))
        candidates += [(None, shapely.Polygon(hole), False) for hole in flown.interiors]
    for zone in zones:
        for part in shapely.get_parts(zone.outline) if zone.role == "obstacle" else ():
            candidates.append((zone, shapely.Polygon(part.exterior) if part.area else part, False))
    return candidates

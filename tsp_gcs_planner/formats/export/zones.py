"""Obstacles and keep-in areas as they look from above."""

from typing import Any, NamedTuple

import numpy as np

from tsp_gcs_planner.formats.degrees.building import AIRSPACE
from tsp_gcs_planner.formats.export.flight import Flight
from tsp_gcs_planner.model.extents import extent, footprint, plain_shapes
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Region


class Zone(NamedTuple):
    """`outline` is a Shapely geometry in metres. `height` is None for a zone of all heights."""

    name: str
    role: str
    shape: Region
    outline: Any
    height: tuple[float, float] | None


def zones_of(mission: Mission) -> list[Zone]:
    zones = [
        Zone(owner.id, role, shape, footprint(shape), _height(shape))
        for role, owners in (("keep_in", mission.keep_in), ("obstacle", mission.obstacles))
        for owner in owners
        for shape in plain_shapes([owner])
    ]
    if heights := [zone.height for zone in zones if zone.role == "keep_in" and zone.height]:
        floor, ceiling = np.min(heights), np.max(heights)
        zones = [
            x._replace(height=None)
            if x.height and x.height[0] < floor and x.height[1] > ceiling
            else x
            for x in zones
        ]
    return [zone for zone in zones if zone.name != AIRSPACE]


def outline_in_degrees(zone: Zone, flight: Flight) -> Any:
    """With its outer rings anticlockwise, and cut in two if it lies astride the date line."""
    import shapely

    outline = shapely.transform(zone.outline, flight.degrees)
    if flight.frame is not None and outline.bounds[2] - outline.bounds[0] > 180:
        whole = shapely.make_valid(shapely.transform(outline, lambda x: x + (x < 0) * (360, 0)))
        east = shapely.intersection(whole, shapely.box(0, -90, 180, 90))
        west = shapely.intersection(whole, shapely.box(180, -90, 360, 90))
        outline = shapely.union(east, shapely.transform(west, lambda x: x - (360, 0)))
    return shapely.orient_polygons(outline)


def zone_properties(zone: Zone, flight: Flight) -> dict[str, Any]:
    properties: dict[str, Any] = {"role": zone.role}
    if zone.height:
        base = flight.mission.origin.altitude or 0.0 if flight.mission.origin else 0.0
        properties["height"] = [z + base for z in zone.height]
    return properties


def _height(shape: Region) -> tuple[float, float] | None:
    return None if shape.dimension == 2 else tuple(extent(shape)[:, 2].tolist())

"""Obstacles and keep-in areas as they look from above."""

from typing import Any, NamedTuple

import numpy as np

from tsp_gcs_planner.formats.degrees.building import AIRSPACE
from tsp_gcs_planner.formats.degrees.solids import CIRCLE_SIDES
from tsp_gcs_planner.formats.export.flight import Flight
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Ball, Ellipsoid, Region
from tsp_gcs_planner.model.unions import AnyOf, Polygon, Prism


class Zone(NamedTuple):
    """`outline` is a Shapely geometry in metres. `height` is None for a zone of all heights."""

    name: str
    role: str
    shape: Region
    outline: Any
    height: tuple[float, float] | None

    @property
    def is_circle(self) -> bool:
        return isinstance(self.shape, Ball) and self.shape.radius > 0


def zones_of(mission: Mission) -> list[Zone]:
    zones = [
        Zone(owner.id, role, shape, _outline(shape), _height(shape))
        for role, owners in (("keep_in", mission.keep_in), ("obstacle", mission.obstacles))
        for owner in owners
        for shape in _single_shapes(owner)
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


def _single_shapes(shape: Region) -> list[Region]:
    if isinstance(shape, AnyOf):
        return [single for member in shape.shapes for single in _single_shapes(member)]
    return [shape]


def _outline(shape: Any) -> Any:
    import shapely

    if isinstance(shape, Prism):
        return shape.base.outline
    if isinstance(shape, Polygon) and shape.dimension == 2:
        return shape.outline
    if isinstance(shape, Ball | Ellipsoid):
        axes, lengths, _ = np.linalg.svd(shape.axes[:2])
        angles = np.linspace(0, 2 * np.pi, 2 * CIRCLE_SIDES, endpoint=False)
        rim = np.column_stack([np.cos(angles), np.sin(angles)]) @ (axes * lengths).T
        return shapely.MultiPoint(rim + shape.center[:2]).convex_hull
    return shapely.MultiPoint(shape.vertices[:, :2]).convex_hull


def _height(shape: Any) -> tuple[float, float] | None:
    if shape.dimension == 2:
        return None
    if isinstance(shape, Prism):
        altitudes = shape.height
    elif isinstance(shape, Ball | Ellipsoid):
        altitudes = shape.center[2] + np.linalg.norm(shape.axes[2]) * np.array([-1, 1])
    else:
        altitudes = shape.vertices[:, 2]
    return float(altitudes.min()), float(altitudes.max())

"""The shapes that projected features stand for, in the plane or in space."""

from itertools import pairwise
from math import cos, pi
from typing import Any

import numpy as np

from tsp_gcs_planner.formats.degrees.altitudes import has_altitude
from tsp_gcs_planner.formats.degrees.chart import Feature, Geometry
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.errors import InvalidRegion
from tsp_gcs_planner.model.regions import Ball, Hull, Point, Region
from tsp_gcs_planner.model.unions import Polygon, Prism

# A circle that must be a polygon has this many sides, and strays by 0.5% of its radius.
CIRCLE_SIDES = 32


def shapes_of(feature: Feature, heights: tuple[float, float] | None) -> list[Region]:
    """Shapes whose union is the feature. `heights` is None in the plane.

    In space a zone fills `heights`, and so does a region that has no altitude of its own.
    """
    if feature.radius is not None and feature.radius < 0:
        raise InvalidRegion(f"the radius is negative ({feature.radius:g})")
    parts = feature.geometries
    if feature.role == "keep_in" and not feature.radius and any(x.kind != "polygon" for x in parts):
        raise InvalidRegion("a keep-in area must be a polygon, or have a radius")
    if heights is None:
        return [shape for part in parts for shape in _flat(part, feature, keep_round=True)]
    if feature.is_zone or feature.height or not has_altitude(feature):
        flat = (shape for part in parts for shape in _flat(part, feature, keep_round=False))
        return [extruded(shape, heights) for shape in flat]
    return [shape for part in parts for shape in _at_altitude(part, feature)]


def outline_of(geometry: Geometry, radius: float | None, outward: bool = False) -> Any:
    """The Shapely geometry within `radius`: just around the true curve, or else just inside it."""
    import shapely

    first, *holes = (ring[:, :2] for ring in geometry.rings)
    if geometry.kind == "polygon":
        outline = Polygon(first, holes).outline
    else:
        outline = shapely.LineString(first) if geometry.kind == "line" else shapely.Point(first[0])
    if not radius:
        return outline
    # At a corner, Shapely's steps are up to half as long again as round a circle.
    step = 2 * pi / CIRCLE_SIDES * (1 if geometry.kind == "point" else 1.5)
    return outline.buffer(radius / cos(step / 2) if outward else radius, CIRCLE_SIDES // 4)


def polygons_of(outline: Any) -> list[Region]:
    import shapely

    return [
        Polygon(np.array(part.exterior.coords[:-1]), [hole.coords[:-1] for hole in part.interiors])
        for part in shapely.get_parts(outline)
        if part.area
    ]


def extruded(shape: Any, heights: tuple[float, float]) -> Region:
    if isinstance(shape, Polygon):
        return Prism(shape, np.array(heights))
    return Hull(np.array([[*corner, z] for corner in shape.vertices for z in heights]))


def _flat(geometry: Geometry, feature: Feature, keep_round: bool) -> list[Region]:
    first, *holes = (ring[:, :2] for ring in geometry.rings)
    if feature.radius and not (geometry.kind == "point" and keep_round):
        return polygons_of(outline_of(geometry, feature.radius, feature.role == "obstacle"))
    if geometry.kind == "polygon":
        return [Polygon(_opened(first), list(map(_opened, holes)))]
    return _point_or_segments(first, feature.radius)


def _opened(ring: Array) -> Array:
    return ring[:-1] if (ring[0] == ring[-1]).all() else ring


def _point_or_segments(points: Array, radius: float | None) -> list[Region]:
    if len(points) > 1:
        return [Hull(np.array(pair)) for pair in pairwise(points)]
    return [Ball(points[0], radius) if radius else Point(points[0])]


def _at_altitude(geometry: Geometry, feature: Feature) -> list[Region]:
    corners = np.concatenate(geometry.rings)
    low, high = corners[:, 2].min(), corners[:, 2].max()
    if geometry.kind == "point" or (geometry.kind == "line" and not feature.radius):
        return _point_or_segments(corners, feature.radius)
    if low < high and feature.radius:
        raise InvalidRegion("a line or an area that slopes cannot have a radius")
    altitudes = {(x, y): z for x, y, z in corners.tolist()}
    shapes: list[Region] = []
    for shape in _flat(geometry, feature, keep_round=False):
        if low == high and not shape.is_convex:
            shapes.append(extruded(shape, (low, high)))
            continue
        for piece in shape.pieces:
            flat = piece.vertices.tolist()  # type: ignore[attr-defined]
            shapes.append(Hull(np.array([(x, y, altitudes.get((x, y), low)) for x, y in flat])))
    return shapes

"""The outlines and surfaces of regions, for whatever draws them."""

from typing import Any

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.extents import extent
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid
from tsp_gcs_planner.model.rings import planar_hull
from tsp_gcs_planner.model.unions import Prism


def planar(points: Array) -> Array:
    """The first two coordinates; in one dimension, the second is zero."""
    return points[..., :2] if points.shape[-1] > 1 else np.concatenate([points, 0 * points], -1)


def rings(region: Any, sides: int) -> list[Array]:
    """The rings of a shape's true shadow, with the inside on their left. It is not an `AnyOf`."""
    if isinstance(region, Prism):
        return rings(region.base, sides)
    if region.is_convex:
        return [outline(region, sides)]
    return rings_of_area(region.outline)


def rings_of_area(area: Any) -> list[Array]:
    import shapely

    closed = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(area)))
    return [shapely.get_coordinates(ring)[:-1] for ring in closed]


def outline(region: Any, sides: int) -> Array:
    """The ring round a convex region's shadow on its first two coordinates."""
    if isinstance(region, Ball | Ellipsoid):
        axes = planar(region.axes.T)
        if len(axes) > 2:
            axes = np.linalg.qr(axes)[1]
        angles = np.linspace(0, 2 * np.pi, sides, endpoint=False)
        circle = np.array([np.cos(angles), np.sin(angles)])
        return planar(region.center) + circle[: len(axes)].T @ axes
    if isinstance(region, Box):
        (left, bottom), (right, top) = planar(extent(region))
        return np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
    return _ring(planar(region.vertices))


def _ring(points: Array) -> Array:
    hull = np.array(planar_hull((points @ [1, 1j]).tolist()))
    return np.c_[hull.real, hull.imag] if len(hull) else points


def faces(region: Any, detail: int) -> list[Array]:
    """The surface of a region in three dimensions, as flat convex rings."""
    if isinstance(region, Ball | Ellipsoid):
        return list(region.center + _sphere(4 * detail) @ region.axes.T)
    from scipy.spatial import ConvexHull, QhullError

    center = region.inner_point
    local = region.vertices - center
    try:
        return list(region.vertices[ConvexHull(local).simplices])
    except QhullError:
        plane = np.linalg.svd(local.T @ local)[2][:2]
        return [center + _ring(local @ plane.T) @ plane]


def _sphere(bands: int) -> Array:
    """The unit sphere as quadrilaterals."""
    polar, azimuth = np.meshgrid(
        np.linspace(0, np.pi, bands + 1), np.linspace(0, 2 * np.pi, 2 * bands + 1)
    )
    grid = np.dstack(
        [np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)]
    )
    corners = [grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]]
    return np.stack(corners, axis=2).reshape(-1, 4, 3)

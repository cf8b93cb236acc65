"""Regions on Matplotlib axes."""

from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection

from tsp_gcs_planner.model.checks import Array
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Point
from tsp_gcs_planner.model.rings import planar_hull

FILL = "#9ecae1"
EDGE = "#4a86b0"


def draw_regions(axes: Any, mission: Mission) -> None:
    """Solids on 3D axes; on flat axes, the regions' shadows on their first two coordinates."""
    points = [region.position for region in mission.regions if isinstance(region, Point)]
    others = [region for region in mission.regions if not isinstance(region, Point)]
    detail = 1 if len(others) > 300 else 3
    if axes.name == "3d":
        _draw_solids(axes, [face for region in others for face in _faces(region, detail)])
        points_drawn = np.reshape(points, (-1, 3))
    else:
        outlines = [_outline(region, 16 * detail) for region in others]
        axes.add_collection(PolyCollection(outlines, fc=(FILL, 0.55), ec=EDGE, linewidths=0.8))
        points_drawn = np.reshape([_flat(point) for point in points], (-1, 2))
    axes.plot(*points_drawn.T, "o", color=EDGE, markersize=2 * detail)
    if axes.name != "3d":
        axes.autoscale_view()
        axes.set_aspect("equal", adjustable="datalim")


def extent(region: Any) -> Array:
    """The region's least and greatest coordinates, as two rows."""
    if isinstance(region, Ball | Ellipsoid):
        return region.center + np.outer([-1, 1], np.linalg.norm(region.axes, axis=1))
    if isinstance(region, Box):
        return np.array([region.min, region.max])
    return np.array([region.vertices.min(axis=0), region.vertices.max(axis=0)])


def _flat(points: Array) -> Array:
    return points[..., :2] if points.shape[-1] > 1 else np.concatenate([points, 0 * points], -1)


def _outline(region: Any, sides: int) -> Array:
    if isinstance(region, Ball | Ellipsoid):
        axes = _flat(region.axes.T)
        if len(axes) > 2:
            axes = np.linalg.qr(axes, mode="r")
        angles = np.linspace(0, 2 * np.pi, sides, endpoint=False)
        circle = np.array([np.cos(angles), np.sin(angles)])
        return _flat(region.center) + circle[: len(axes)].T @ axes
    if isinstance(region, Box):
        (left, bottom), (right, top) = _flat(extent(region))
        return np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
    return _ring(_flat(region.vertices))


def _ring(points: Array) -> Array:
    hull = np.array(planar_hull((points @ [1, 1j]).tolist()))
    return np.c_[hull.real, hull.imag] if len(hull) else points


def _faces(region: Any, detail: int) -> list[Array]:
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


def _draw_solids(axes: Any, faces: list[Array]) -> None:
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    if faces:
        solids = Poly3DCollection(faces, facecolors=(FILL, 0.25), edgecolors=(EDGE, 0.45), lw=0.3)
        axes.add_collection(solids, autolim=False)
        axes.auto_scale_xyz(*np.concatenate(faces).T)

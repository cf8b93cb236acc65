"""The shapes that make up regions, their bounding boxes and their footprints."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Region
from tsp_gcs_planner.model.unions import AnyOf, Polygon, Prism

# The footprint of a round shape lies inside it by at most 0.12% of its radius.
_ROUND_FOOTPRINT_SIDES = 64


def plain_shapes(regions: Iterable[Region]) -> list[Region]:
    """The shapes whose union is that of the regions. None of them is an `AnyOf`."""
    return [
        shape
        for region in regions
        for shape in (plain_shapes(region.shapes) if isinstance(region, AnyOf) else (region,))
    ]


def extent(region: Any) -> Array:
    """The region's least and greatest coordinates, as two rows."""
    if isinstance(region, Ball | Ellipsoid):
        return region.center + np.outer([-1, 1], np.linalg.norm(region.axes, axis=1))
    if isinstance(region, Box):
        return np.array([region.min, region.max])
    if isinstance(region, Prism):
        return np.column_stack((extent(region.base), region.height))
    if isinstance(region, AnyOf):
        return joint_extent(region.shapes)
    return box_round(region.vertices)


def joint_extent(regions: Iterable[Region]) -> Array:
    return box_round(np.concatenate([*map(extent, regions)]))


def footprint(shape: Any) -> Any:
    """A plain shape as seen from above, as a Shapely geometry."""
    import shapely

    if isinstance(shape, Prism):
        return shape.base.outline
    if isinstance(shape, Polygon) and shape.dimension == 2:
        return shape.outline
    if isinstance(shape, Ball | Ellipsoid):
        axes, lengths, _ = np.linalg.svd(shape.axes[:2])
        angles = np.linspace(0, 2 * np.pi, _ROUND_FOOTPRINT_SIDES, endpoint=False)
        rim = np.column_stack([np.cos(angles), np.sin(angles)]) @ (axes * lengths).T
        return shapely.MultiPoint(rim + shape.center[:2]).convex_hull
    return shapely.MultiPoint(shape.vertices[:, :2]).convex_hull


def box_round(points: Array) -> Array:
    # NumPy reduces along rows ten times as fast as down narrow columns.
    axes = np.ascontiguousarray(points.T)
    return np.array([axes.min(axis=1), axes.max(axis=1)])

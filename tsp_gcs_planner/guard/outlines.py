"""Tests points and convex hulls against concave polygons, with Shapely."""

import numpy as np
import shapely

from tsp_gcs_planner.jit.arrays import Array, Indices, Mask


def holds_points(outlines: np.ndarray, points: Array, tolerance: float) -> Mask:
    """Whether each outline holds the point of the same index."""
    return shapely.dwithin(outlines, shapely.points(points), tolerance)


def hulls_in(outlines: np.ndarray, points: Array, tolerance: float) -> Indices:
    """The indices of the sets of points whose hulls lie in one of the outlines."""
    hulls, near = _hulls_and_near_outlines(outlines, points, tolerance)
    return hulls.query(shapely.buffer(near, tolerance, join_style="mitre"), "covers")[1]


def hulls_near(outlines: np.ndarray, points: Array, gap: float) -> Indices:
    """The same for those within the gap of one. With a negative gap, they reach that far in."""
    hulls, near = _hulls_and_near_outlines(outlines, points, max(gap, 0.0))
    if gap > 0:
        return hulls.query(near, "dwithin", gap)[1]
    return hulls.query(shapely.buffer(near, gap, join_style="mitre"), "intersects")[1]


def _hulls_and_near_outlines(
    outlines: np.ndarray, points: Array, reach: float
) -> tuple[shapely.STRtree, np.ndarray]:
    hulls = shapely.STRtree(shapely.convex_hull(shapely.multipoints(points)))
    return hulls, outlines[np.unique(hulls.query(outlines, "dwithin", reach)[0])]

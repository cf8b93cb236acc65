"""Distances from points to a mission's true shapes, with none of the planner's own code."""

import numpy as np
import shapely
from scipy.optimize import nnls

from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Halfspaces
from tsp_gcs_planner.model.unions import AnyOf, Polygon, Prism


def distance_outside(region, point):
    """The distance from the region to the point, or a little less; not positive inside."""
    if isinstance(region, AnyOf):
        return min(distance_outside(shape, point) for shape in region.shapes)
    if isinstance(region, Prism):
        above = max(region.height[0] - point[2], point[2] - region.height[1], 0)
        return np.hypot(max(distance_outside(region.base, point[:2]), 0), above)
    if isinstance(region, Polygon) and not region.is_convex:
        return area_of(region).distance(shapely.Point(point))
    if isinstance(region, Ball):
        return np.linalg.norm(point - region.center) - region.radius
    if isinstance(region, Box):
        return np.linalg.norm(point - np.clip(point, region.min, region.max))
    if isinstance(region, Halfspaces):
        sizes = np.linalg.norm(region.A, axis=1)
        return np.max((region.A @ point - region.b)[sizes > 0] / sizes[sizes > 0])
    if isinstance(region, Ellipsoid):
        return ellipsoid_distances(region, point[None])[0]
    return hull_distance(region.vertices, point)


def hull_distance(vertices, point):
    spokes = vertices - point
    rows = np.vstack([np.ones(len(spokes)), spokes.T / max(np.abs(spokes).max(), 1e-300)])
    mix, _ = nnls(rows, np.eye(len(rows))[0], maxiter=100 * len(spokes) + 1000)
    # Even deep inside a vast hull, the sum is zero only to the rounding of its terms.
    return np.linalg.norm(mix @ spokes / mix.sum()) - 4 * np.spacing(np.abs(spokes).max())


def ellipsoid_distances(ellipsoid, points):
    """By bisection on the multiplier of the nearest point."""
    local = points - ellipsoid.center
    local = local if ellipsoid.rotation is None else local @ ellipsoid.rotation
    squares = ellipsoid.semi_axes**2
    low, high = np.full((len(points), 1), -300.0), np.full((len(points), 1), 100.0)
    for _ in range(60):
        middle = (low + high) / 2
        unit = local * ellipsoid.semi_axes / (squares + np.exp(middle))
        outside = np.linalg.norm(unit, axis=1, keepdims=True) > 1
        low, high = np.where(outside, middle, low), np.where(outside, high, middle)
    return np.linalg.norm(local * np.exp(high) / (squares + np.exp(high)), axis=1)


def area_of(shape):
    """A planar shape in Shapely. A round one becomes a polygon just inside it."""
    if isinstance(shape, AnyOf):
        return shapely.union_all([area_of(part) for part in shape.shapes])
    if isinstance(shape, Polygon) and not shape.is_convex:
        return shapely.make_valid(shapely.Polygon(shape.vertices, shape.holes), method="structure")
    if isinstance(shape, Ball | Ellipsoid):
        angles = np.linspace(0, 2 * np.pi, 4096, endpoint=False)
        corners = shape.center + np.c_[np.cos(angles), np.sin(angles)] @ shape.axes.T
        return shapely.multipoints(corners).convex_hull
    return shapely.multipoints(shape.vertices).convex_hull

"""The fixed-order problem in CVXPY, written from the mission alone."""

from itertools import pairwise

import cvxpy as cp
import numpy as np

from tsp_gcs_planner import Ball, Box, Ellipsoid, Halfspaces


def point_in(region):
    """A point, and the constraints that keep it in the region."""
    x = cp.Variable(region.dimension)
    if isinstance(region, Ball):
        return x, [cp.norm(x - region.center) <= region.radius]
    if isinstance(region, Ellipsoid):
        return x, [cp.norm(((x - region.center) @ region.rotation) / region.semi_axes) <= 1]
    if isinstance(region, Box):
        return x, [x >= region.min, x <= region.max]
    if isinstance(region, Halfspaces):
        return x, [region.A @ x <= region.b]
    shares = cp.Variable(len(region.vertices), nonneg=True)
    return x, [x == shares @ region.vertices, cp.sum(shares) == 1]


def least_cost(mission, corners, constraints):
    legs = cp.vstack([b - a for a, b in pairwise(corners)])
    lengths, times, limits = cp.norm(legs, axis=1), cp.Variable(len(corners) - 1), mission.limits
    constraints = [*constraints, times >= 0]
    if limits.max_speed is not None:
        constraints.append(lengths <= limits.max_speed * times)
    if limits.max_velocity is not None:
        constraints.append(cp.abs(legs) <= cp.outer(times, limits.max_velocity))
    if limits.velocity_set is not None:
        constraints.append(
            legs @ limits.velocity_set[0].T <= cp.outer(times, limits.velocity_set[1])
        )
    cost = mission.weights.length * cp.sum(lengths) + mission.weights.time * cp.sum(times)
    return cp.Problem(cp.Minimize(cost), constraints).solve(cp.CLARABEL)


def fixed_order_cost(mission, order):
    corners, constraints = map(list, zip(*(point_in(mission.regions[index]) for index in order)))
    if mission.start is not None:
        corners.insert(0, np.array(mission.start.position))
    if mission.end is not None:
        corners.append(np.array(mission.end.position))
    elif mission.return_to_start:
        corners.append(corners[0])
    return least_cost(mission, corners, [one for group in constraints for one in group])

"""The cubic, or quintic, between two knots, each with a position and one or two derivatives."""

from functools import cache
from math import comb, perm

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.bezier import differentiate
from tsp_gcs_planner.model.spline import Spline


@cache
def hermite_basis(continuity: int) -> Array:
    """The matrix from both knots' vectors, each times duration^order, to the control points."""
    count, degree = continuity + 1, 2 * continuity + 1
    basis = np.zeros((2 * count, 2 * count))
    for point in range(count):
        for order in range(point + 1):
            weight = comb(point, order) / perm(degree, order)
            basis[point, order] = weight
            basis[degree - point, count + order] = weight * (-1) ** order
    return basis


@cache
def term_table(continuity: int, limits_jerk: bool) -> tuple[Array, Indices]:
    """The table and the orders of the terms, less those that the next segment repeats."""
    degree, basis = 2 * continuity + 1, hermite_basis(continuity)
    parts, orders = [np.diff(basis, axis=0)], [0]
    for order in range(1, 3 + limits_jerk):
        points = perm(degree, order) * np.diff(basis, order, axis=0)
        parts.append(points[:-1] if order <= continuity else points)
        orders.append(order)
    parts.append(basis)
    return np.concatenate(parts), np.repeat([*orders, 0], [len(part) for part in parts])


def control_points(origin: Array, states: Array, following: Array, durations: Array) -> Array:
    """The control points of the segments from `states` to `following`, which are about `origin`."""
    count = states.shape[1]
    powers = np.tile(durations[:, None] ** np.arange(count), 2)
    vectors = np.concatenate([states, following], axis=1) * powers[:, :, None]
    points = origin + hermite_basis(count - 1) @ vectors
    if count == 3:
        # Built on the rounded points, the acceleration at a knot suffers one rounding, not four.
        for end, handle, inner, push in ((0, 1, 2, 2), (5, 4, 3, 5)):
            step = points[:, handle] - points[:, end]
            points[:, inner] = points[:, handle] + (step + vectors[:, push] / perm(5, 2))
    return points


def knot_states(spline: Spline, continuity: int) -> Array:
    """The position and its derivatives at each knot of a curve, the last included."""
    points, durations = spline.control_points, spline.durations
    derivatives = (differentiate(points, durations, order) for order in range(continuity + 1))
    return np.stack([np.concatenate([one[:, 0], one[-1:, -1]]) for one in derivatives], axis=1)

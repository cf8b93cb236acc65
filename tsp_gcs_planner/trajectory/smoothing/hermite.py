"""The cubic, or quintic, between two knots, each with a position and one or two derivatives."""

from functools import cache
from math import comb, perm

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices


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
def term_table(continuity: int) -> tuple[Array, Indices]:
    """The table and the orders of `chain`'s terms, less those that the next segment repeats."""
    degree = 2 * continuity + 1
    sides = np.diff(hermite_basis(continuity), axis=0)
    accelerations = degree * (degree - 1) * np.diff(sides, axis=0)
    parts = [sides, degree * sides[:-1], accelerations[: -1 if continuity == 2 else None]]
    return np.concatenate(parts), np.repeat(np.arange(3), [len(part) for part in parts])


def control_points(states: Array, following: Array, durations: Array) -> Array:
    """The control points of the segments from `states` to `following`."""
    count = states.shape[1]
    powers = np.tile(durations[:, None] ** np.arange(count), 2)
    vectors = np.concatenate([states, following], axis=1) * powers[:, :, None]
    return hermite_basis(count - 1) @ vectors

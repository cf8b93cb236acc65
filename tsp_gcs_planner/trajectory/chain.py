"""The smoothing problem as arrays.

The curve is a chain of knots, each with a position, a velocity and, for continuity 2, an
acceleration. Between two knots runs the one cubic (or quintic) that fits both, so continuity holds
by construction. Each control point of its derivative of order r is a term

    w = sum over j of  table[term, j] * h^(order of j - r) * y_j

in the duration h and the two knots' vectors y_j. Terms of order 0 are the sides of the control
polygon, whose length bounds the curve's; those of order 1 and 2 must lie within the limits.
"""

from functools import cache
from math import comb, perm
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsp_gcs_planner.model.checks import Array, Indices


class Program(NamedTuple):
    """What is the same for every segment. Velocities obey `velocity_rows` . v <= 1 and a ball."""

    table: Array
    orders: Indices
    velocity_rows: Array
    inverse_square_radii: Array
    length_weight: float
    time_weight: float
    least_duration: float


class Anchors(NamedTuple):
    """The regions that hold knots: position = base + mix . generators, over the knot's range.

    The mix lies in the unit ball where `is_round`, else in the simplex. A knot with an empty range
    is in no region.
    """

    ranges: Indices
    is_round: NDArray[np.bool_]
    bases: Array
    generators: Array


class Iterate(NamedTuple):
    """Each knot's vectors, the duration and cost of the segment after it, and all the slacks."""

    states: Array
    durations: Array
    costs: Array
    slacks: Array
    mixes: Array
    mix_slacks: Array


class Prices(NamedTuple):
    """The multiplier of each slack."""

    slacks: Array
    mix_slacks: Array


class Window(NamedTuple):
    """A run of knots to optimise, each with its place in Newton's system.

    A whole cycle lists its first knot again at the end. `held` marks the vectors that are not free;
    a held velocity is still to be moved by its row of `shifts`.
    """

    knots: Indices
    slots: Indices
    held: NDArray[np.bool_]
    shifts: Array


@cache
def hermite_basis(continuity: int) -> Array:
    """The matrix from (y_j * h^(order of j)), for both knots, to the control points."""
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
    """The table and the terms' orders. The last control points belong to the next segment."""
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

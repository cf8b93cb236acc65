"""Keeps a knot inside its region, at a cost linear in the region's number of vertices.

The knot is at base + G' mix. The inverse Hessian of the mix's barrier, along the simplex or within
the ball, is M = diag(D) - c r r'. Under a force f on the knot the mix moves by M (b + G f), where b
is the barrier's own push. So the region acts on the knot as a spring of compliance G' M G, whose
rest point is G' M b away. That holds for flat regions too, and needs no facets.
"""

from typing import NamedTuple

from tsp_gcs_planner.compiled import subkernel
from tsp_gcs_planner.model.checks import Array
from tsp_gcs_planner.trajectory.chain import Anchors, Iterate

# The compliance left across a flat region, as a share of that along it.
_GIVE = 1e-12


class Springs(NamedTuple):
    """Each knot's spring, by its place in the window, and the Newton step of every mix."""

    stiffness: Array
    rest: Array
    force: Array
    mix_steps: Array


@subkernel
def barrier_share(anchors: Anchors, knot: int) -> float:
    """The weight of the knot's slacks, such that a region of many vertices repels no harder."""
    return 1 / (anchors.ranges[knot + 1] - anchors.ranges[knot])


@subkernel
def barrier_push(anchors: Anchors, iterate: Iterate, knot: int, j: int) -> float:
    """Entry j of b, for mu = 1."""
    slope = -2 * iterate.mixes[j] if anchors.is_round[knot] else barrier_share(anchors, knot)
    return slope / iterate.mix_slacks[j]


@subkernel
def place_anchor(anchors: Anchors, iterate: Iterate, knot: int) -> None:
    """Sets the knot's position and slacks from its mix. A ball repeats its one slack."""
    first, last, mixes = anchors.ranges[knot], anchors.ranges[knot + 1], iterate.mixes
    room = 1.0
    for j in range(first, last):
        room -= mixes[j] * mixes[j]
    for j in range(first, last):
        iterate.mix_slacks[j] = room if anchors.is_round[knot] else mixes[j]
    for axis in range(anchors.bases.shape[1] if last > first else 0):
        offset = 0.0
        for j in range(first, last):
            offset += mixes[j] * anchors.generators[j, axis]
        iterate.states[knot, 0, axis] = anchors.bases[knot, axis] + offset


@subkernel
def _apply_inverse_hessian(
    anchors: Anchors, iterate: Iterate, prices: Array, knot: int, vector: Array
) -> None:
    """Multiplies the knot's range of `vector` by M."""
    first, last, mixes = anchors.ranges[knot], anchors.ranges[knot + 1], iterate.mixes
    along = total = 0.0
    if anchors.is_round[knot]:
        for j in range(first, last):
            along += mixes[j] * vector[j]
        along *= 2 / (2 - iterate.mix_slacks[first])
        for j in range(first, last):
            vector[j] = (vector[j] - along * mixes[j]) / (2 * prices[first] * (last - first))
        return
    for j in range(first, last):
        along += mixes[j] / prices[j] * vector[j]
        total += mixes[j] / prices[j]
    for j in range(first, last):
        vector[j] = mixes[j] / prices[j] * (vector[j] - along / total)


@subkernel
def move_mix(
    anchors: Anchors,
    iterate: Iterate,
    prices: Array,
    knot: int,
    mu: float,
    force: Array,
    steps: Array,
) -> None:
    """Stores M (b + G force) in the knot's range of `steps`."""
    for j in range(anchors.ranges[knot], anchors.ranges[knot + 1]):
        steps[j] = mu * barrier_push(anchors, iterate, knot, j)
        for axis in range(len(force)):
            steps[j] += anchors.generators[j, axis] * force[axis]
    _apply_inverse_hessian(anchors, iterate, prices, knot, steps)


@subkernel
def build_spring(
    anchors: Anchors,
    iterate: Iterate,
    prices: Array,
    knot: int,
    mu: float,
    springs: Springs,
    place: int,
) -> None:
    matrix, rest, force = springs.stiffness[place], springs.rest[place], springs.force
    dimension, trace = len(rest), 0.0
    for probe in range(dimension + 1):
        for axis in range(dimension):
            force[axis] = 1.0 if axis == probe else 0.0
        push = mu if probe == dimension else 0.0
        move_mix(anchors, iterate, prices, knot, push, force, springs.mix_steps)
        answer = rest if probe == dimension else matrix[probe]
        for axis in range(dimension):
            answer[axis] = 0.0
            for j in range(anchors.ranges[knot], anchors.ranges[knot + 1]):
                answer[axis] += springs.mix_steps[j] * anchors.generators[j, axis]
    for axis in range(dimension):
        trace += matrix[axis, axis]
    for axis in range(dimension):
        matrix[axis, axis] += _GIVE * trace + 1e-100
    _invert(matrix)


@subkernel
def _invert(matrix: Array) -> None:
    """Inverts in place from the lower triangle, by sweeps that keep the symmetry exact."""
    size = len(matrix)
    for k in range(size):
        scale = 1 / matrix[k, k]
        for i in range(size):
            for j in range(i + 1 if i != k else 0):
                if j != k:
                    left, right = matrix[max(i, k), min(i, k)], matrix[max(j, k), min(j, k)]
                    matrix[i, j] -= left * scale * right
        for i in range(size):
            matrix[max(i, k), min(i, k)] *= scale
        matrix[k, k] = -scale
    for i in range(size):
        for j in range(i + 1):
            matrix[i, j] = matrix[j, i] = -matrix[i, j]

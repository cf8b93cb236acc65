"""The cost and the limits of one segment, and their derivatives. `chain` defines the terms."""

from math import sqrt
from typing import NamedTuple

from tsp_gcs_planner.compiled import subkernel
from tsp_gcs_planner.model.checks import Array
from tsp_gcs_planner.trajectory.chain import Iterate, Program

# An end velocity may lie exactly on the limit, and its slack must still be positive.
_EDGE = 1 + 1e-7


class Scratch(NamedTuple):
    """Room for one segment. Its variables are: the first knot's, the duration, the second's."""

    vectors: Array  # the knots' vectors, each times the duration to the power of its order
    term: Array  # a term, and its first two derivatives by the duration
    factors: Array  # what a term takes of each vector, and that factor's relative growth with h
    force: Array  # the gradient by the term: the barrier's, and as the prices have it
    stiffness: Array  # the Hessian by the term
    gradient: Array
    hessian: Array


@subkernel
def _load_vectors(iterate: Iterate, knot: int, following: int, vectors: Array) -> None:
    states, count = iterate.states, iterate.states.shape[1]
    for axis in range(states.shape[2]):
        vectors[0, axis] = 0.0
        vectors[count, axis] = states[following, 0, axis] - states[knot, 0, axis]
        power = 1.0
        for order in range(1, count):
            power *= iterate.durations[knot]
            vectors[order, axis] = power * states[knot, order, axis]
            vectors[count + order, axis] = power * states[following, order, axis]


@subkernel
def measure_segment(
    program: Program, iterate: Iterate, knot: int, following: int, blur: float, scratch: Scratch
) -> None:
    """Stores the segment's cost and slacks. `blur` rounds off the kink of a length at zero."""
    vectors, term, rows = scratch.vectors, scratch.term, program.velocity_rows
    duration, slacks = iterate.durations[knot], iterate.slacks
    _load_vectors(iterate, knot, following, vectors)
    slacks[knot, 0] = duration - program.least_duration
    length, slack = 0.0, 1
    for index in range(len(program.orders)):
        order, square = program.orders[index], 0.0
        scale = 1.0 if order == 0 else 1 / duration if order == 1 else 1 / (duration * duration)
        for axis in range(vectors.shape[1]):
            value = 0.0
            for j in range(len(vectors)):
                value += program.table[index, j] * vectors[j, axis]
            term[0, axis] = value = value * scale
            square += value * value
        if order == 0:
            length += sqrt(square + blur * blur)
            continue
        slacks[knot, slack] = _EDGE - square * program.inverse_square_radii[order]
        slack += 1
        for row in range(len(rows) if order == 1 else 0):
            value = _EDGE
            for axis in range(vectors.shape[1]):
                value -= rows[row, axis] * term[0, axis]
            slacks[knot, slack] = value
            slack += 1
    iterate.costs[knot] = program.length_weight * length + program.time_weight * duration


@subkernel
def differentiate_segment(
    program: Program,
    iterate: Iterate,
    prices: Array,
    knot: int,
    following: int,
    mu: float,
    blur: float,
    damping: float,
    scratch: Scratch,
) -> None:
    """The gradient of the segment's barrier function, and its primal-dual Hessian.

    The problem is convex but for the products of a duration with a knot's vectors, so `damping`
    on the duration alone can make the whole Hessian positive definite.
    """
    gradient, hessian, slacks = scratch.gradient, scratch.hessian, iterate.slacks
    force, stiffness, term = scratch.force, scratch.stiffness, scratch.term
    dimension, rows, duration = len(stiffness), program.velocity_rows, iterate.durations[knot]
    for i in range(len(gradient)):
        gradient[i] = 0.0
        for j in range(i + 1):
            hessian[i, j] = 0.0
    middle = len(gradient) // 2
    gradient[middle] = program.time_weight - mu / slacks[knot, 0]
    hessian[middle, middle] = prices[knot, 0] / slacks[knot, 0]
    _load_vectors(iterate, knot, following, scratch.vectors)
    slack = 1
    for index in range(len(program.orders)):
        order = program.orders[index]
        if order == 0 and program.length_weight == 0:
            continue
        square = _expand_term(program, index, duration, scratch)
        if order == 0:
            pull = even = program.length_weight / sqrt(square + blur * blur)
            radial = -even / (square + blur * blur)
        else:
            slope = 2 * program.inverse_square_radii[order]
            pull, even = slope * mu / slacks[knot, slack], slope * prices[knot, slack]
            radial = even * slope / slacks[knot, slack]
            slack += 1
        for a in range(dimension):
            force[0, a] = pull * term[0, a]
            force[1, a] = even * term[0, a]
            for b in range(dimension):
                stiffness[a, b] = radial * term[0, a] * term[0, b]
            stiffness[a, a] += even
        for row in range(len(rows) if order == 1 else 0):
            for a in range(dimension):
                force[0, a] += mu / slacks[knot, slack] * rows[row, a]
                force[1, a] += prices[knot, slack] * rows[row, a]
                weight = prices[knot, slack] / slacks[knot, slack] * rows[row, a]
                for b in range(dimension if weight else 0):
                    stiffness[a, b] += weight * rows[row, b]
            slack += 1
        _apply_chain_rule(scratch)
    pressure = 0.0
    for j in range(1, slack):
        pressure += min(prices[knot, j], iterate.costs[knot] + mu)
    hessian[middle, middle] += damping * pressure / (duration * duration)


@subkernel
def _expand_term(program: Program, index: int, duration: float, scratch: Scratch) -> float:
    """Fills in the term, its derivatives and its factors, and returns its squared norm."""
    vectors, term, factors = scratch.vectors, scratch.term, scratch.factors
    order, count, rate = program.orders[index], len(vectors) // 2, 1 / duration
    scale = 1.0 if order == 0 else rate if order == 1 else rate * rate
    power = scale
    for j in range(count):
        for k in range(j, 2 * count, count):
            factors[0, k] = program.table[index, k] * power
            factors[1, k] = (j - order) * rate
        power *= duration
    square = 0.0
    for axis in range(vectors.shape[1]):
        value = slope = curvature = 0.0
        for j in range(1, len(vectors)):
            part = program.table[index, j] * vectors[j, axis] * scale
            value += part
            slope += part * factors[1, j]
            curvature += part * factors[1, j] * (factors[1, j] - rate)
        term[0, axis], term[1, axis], term[2, axis] = value, slope, curvature
        square += value * value
    return square


@subkernel
def _apply_chain_rule(scratch: Scratch) -> None:
    """Adds a term's force and stiffness to the gradient and to the Hessian's lower triangle."""
    gradient, hessian, factors = scratch.gradient, scratch.hessian, scratch.factors
    force, stiffness, term = scratch.force, scratch.stiffness, scratch.term
    dimension, count, middle = len(stiffness), factors.shape[1] // 2, len(gradient) // 2
    for a in range(dimension):
        coupling = 0.0
        for b in range(dimension):
            coupling += stiffness[a, b] * term[1, b]
        gradient[middle] += force[0, a] * term[1, a]
        hessian[middle, middle] += coupling * term[1, a] + force[1, a] * term[2, a]
        for j in range(2 * count):
            factor = factors[0, j]
            if factor == 0:
                continue
            i = j * dimension + a + (j >= count)
            gradient[i] += factor * force[0, a]
            mixed = factor * (coupling + factors[1, j] * force[1, a])
            hessian[max(i, middle), min(i, middle)] += mixed
            for k in range(j + 1):
                both, first = factor * factors[0, k], k * dimension + (k >= count)
                for b in range(dimension if both else 0):
                    hessian[i, first + b] += both * stiffness[a, b]

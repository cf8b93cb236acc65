"""The cost and the limits of one segment, and their derivatives. `chain` defines the terms.

A segment's slacks are, in order: its duration's, then for each term that has a limit, that of its
ball and those of the velocity rows.
"""

from math import sqrt

from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.trajectory.smoothing.chain import Chain, Iterate

# An end velocity may lie exactly on the limit, and its slack must still be positive.
_EDGE = 1 + 1e-7


@subkernel
def measure_segment(chain: Chain, iterate: Iterate, place: int) -> None:
    """Stores the cost and the slacks of the segment at a place in the window."""
    program, knot, term = chain.program, chain.window.knots[place], chain.scratch.term[0]
    duration, slacks, vectors = iterate.durations[knot], iterate.slacks[knot], chain.scratch.vectors
    _load_vectors(chain, iterate, place)
    slacks[0] = duration - program.least_duration
    length, slack = 0.0, 1
    for index in range(program.term_count):
        order, square = program.orders[index], 0.0
        scale = _inverse_power(1 / duration, order)
        for axis in range(program.dimension):
            value = 0.0
            for j in range(1, 2 * program.vectors):
                value += program.table[index, j] * vectors[j, axis]
            term[axis] = value = value * scale
            square += value * value
        if order == 0:
            length += sqrt(square + chain.blur * chain.blur)
            continue
        slacks[slack] = _EDGE - square * program.inverse_square_radii[order]
        slack += 1
        for row in range(program.row_count if order == 1 else 0):
            value = _EDGE
            for axis in range(program.dimension):
                value -= program.velocity_rows[row, axis] * term[axis]
            slacks[slack] = value
            slack += 1
    iterate.costs[knot] = program.length_weight * length + program.time_weight * duration


@subkernel
def differentiate_segment(chain: Chain, place: int) -> None:
    """Leaves the barrier's gradient, and its primal-dual Hessian, in the scratch."""
    program, knot, scratch = chain.program, chain.window.knots[place], chain.scratch
    slacks, prices = chain.iterate.slacks[knot], chain.prices[knot]
    duration, middle, pressure = chain.iterate.durations[knot], program.block - 1, 0.0
    for i in range(2 * program.block - 1):
        scratch.gradient[i] = 0.0
        for j in range(i + 1):
            scratch.hessian[i, j] = 0.0
    # The limits bend the problem in step with their prices; a held end's huge price does not.
    for j in range(1, program.slack_count):
        pressure += min(prices[j], chain.iterate.costs[knot] + chain.mu)
    scratch.gradient[middle] = program.time_weight - chain.mu / slacks[0]
    scratch.hessian[middle, middle] = prices[0] / slacks[0] + chain.damping * pressure / duration**2
    _load_vectors(chain, chain.iterate, place)
    slack = 1
    for index in range(program.term_count):
        order = program.orders[index]
        if order == 0 and program.length_weight == 0:
            continue
        square = _expand_term(chain, index, duration) + chain.blur * chain.blur
        if order == 0:
            pull = even = program.length_weight / sqrt(square)
            radial = -even / square
        else:
            slope = 2 * program.inverse_square_radii[order]
            pull, even = slope * chain.mu / slacks[slack], slope * prices[slack]
            radial = even * slope / slacks[slack]
            slack += 1
        _set_radial_force(chain, pull, even, radial)
        for row in range(program.row_count if order == 1 else 0):
            _add_row_force(chain, row, slacks[slack], prices[slack])
            slack += 1
        _apply_chain_rule(chain)


@inlined
def _inverse_power(rate: float, order: int) -> float:
    return 1.0 if order == 0 else rate if order == 1 else rate * rate


@subkernel
def _load_vectors(chain: Chain, iterate: Iterate, place: int) -> None:
    """Positions are taken from the first knot's, so the first vector is zero."""
    knot, count, vectors = chain.window.knots[place], chain.program.vectors, chain.scratch.vectors
    first, second = iterate.states[knot], iterate.states[chain.window.knots[place + 1]]
    for axis in range(chain.program.dimension):
        vectors[count, axis] = second[0, axis] - first[0, axis]
        power = 1.0
        for order in range(1, count):
            power *= iterate.durations[knot]
            vectors[order, axis] = power * first[order, axis]
            vectors[count + order, axis] = power * second[order, axis]


@inlined
def _expand_term(chain: Chain, index: int, duration: float) -> float:
    """Fills in the term, its derivatives and its factors, and returns its squared norm."""
    program, term, factors = chain.program, chain.scratch.term, chain.scratch.factors
    order, count, rate = program.orders[index], program.vectors, 1 / duration
    power = scale = _inverse_power(rate, order)
    for j in range(count):
        factors[0, j] = program.table[index, j] * power
        factors[0, count + j] = program.table[index, count + j] * power
        factors[1, j] = factors[1, count + j] = (j - order) * rate
        power *= duration
    square = 0.0
    for axis in range(program.dimension):
        value = slope = curvature = 0.0
        for j in range(1, 2 * count):
            part = program.table[index, j] * chain.scratch.vectors[j, axis] * scale
            value += part
            slope += part * factors[1, j]
            curvature += part * factors[1, j] * (factors[1, j] - rate)
        term[0, axis], term[1, axis], term[2, axis] = value, slope, curvature
        square += value * value
    return square


@inlined
def _set_radial_force(chain: Chain, pull: float, even: float, radial: float) -> None:
    """For a function of the term's norm: gradient pull * w, Hessian even * I + radial * w w'."""
    term, force, stiffness = chain.scratch.term[0], chain.scratch.force, chain.scratch.stiffness
    for a in range(chain.program.dimension):
        force[0, a], force[1, a] = pull * term[a], even * term[a]
        for b in range(chain.program.dimension):
            stiffness[a, b] = radial * term[a] * term[b]
        stiffness[a, a] += even


@inlined
def _add_row_force(chain: Chain, row: int, slack: float, price: float) -> None:
    normal, force = chain.program.velocity_rows[row], chain.scratch.force
    for a in range(chain.program.dimension):
        if normal[a] != 0:
            force[0, a] += chain.mu / slack * normal[a]
            force[1, a] += price * normal[a]
            for b in range(chain.program.dimension):
                chain.scratch.stiffness[a, b] += price / slack * normal[a] * normal[b]


@inlined
def _apply_chain_rule(chain: Chain) -> None:
    """Adds a term's force and stiffness to the gradient and to the Hessian's lower triangle."""
    scratch, dimension, count = chain.scratch, chain.program.dimension, chain.program.vectors
    gradient, hessian, factors = scratch.gradient, scratch.hessian, scratch.factors
    force, stiffness, term = scratch.force, scratch.stiffness, scratch.term
    middle = count * dimension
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

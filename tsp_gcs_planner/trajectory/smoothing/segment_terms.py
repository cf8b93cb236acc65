"""The cost and the limits of one segment, and their derivatives. `structs` defines the terms.

A segment's slacks are, in order: its duration's, then for each term that has a limit, that of its
ball and those of its rows, then for each control point those of the cell.
"""

from math import sqrt

from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.structs import Values
from tsp_gcs_planner.trajectory.smoothing.structs import Iterate, Solver

# An end velocity may lie exactly on the limit, and its slack must still be positive.
_EDGE = 1 + 1e-7


@inlined
def slack_count(solver: Solver, knot: int) -> int:
    return solver.program.slack_count + 2 * solver.program.vectors * solver.bounds.row_counts[knot]


@subkernel
def measure_segment(solver: Solver, iterate: Iterate, place: int) -> None:
    """Stores the cost and the slacks of the segment at a place in the window."""
    program, knot, term = solver.program, solver.window.knots[place], solver.scratch.term[0]
    duration, slacks = iterate.durations[knot], iterate.slacks[knot]
    vectors = solver.scratch.vectors
    _load_vectors(solver, iterate, place)
    slacks[0] = duration - solver.bounds.least_durations[knot]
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
            length += sqrt(square + solver.blur * solver.blur)
            continue
        slacks[slack] = _EDGE - square * program.inverse_square_radii[order]
        slack += 1
        for row in range(program.row_ranges[order], program.row_ranges[order + 1]):
            value = _EDGE
            for axis in range(program.dimension):
                value -= program.rows[row, axis] * term[axis]
            slacks[slack] = value
            slack += 1
    iterate.costs[knot] = program.length_weight * length + program.time_weight * duration
    if solver.bounds.row_counts[knot]:
        _measure_cell(solver, iterate, knot)


@subkernel
def _measure_cell(solver: Solver, iterate: Iterate, knot: int) -> None:
    program, bounds, point = solver.program, solver.bounds, solver.scratch.term[0]
    slack = program.slack_count
    for index in range(program.term_count, program.term_count + 2 * program.vectors):
        for axis in range(program.dimension):
            value = iterate.states[knot, 0, axis]
            for j in range(1, 2 * program.vectors):
                value += program.table[index, j] * solver.scratch.vectors[j, axis]
            point[axis] = value
        for row in range(bounds.row_counts[knot]):
            value = bounds.offsets[knot, row]
            for axis in range(program.dimension):
                value -= bounds.normals[knot, row, axis] * point[axis]
            iterate.slacks[knot, slack] = value
            slack += 1


@subkernel
def differentiate_segment(solver: Solver, place: int) -> None:
    """Leaves the barrier's gradient, and its primal-dual Hessian, in the scratch."""
    program, knot, scratch = solver.program, solver.window.knots[place], solver.scratch
    slacks, duals = solver.iterate.slacks[knot], solver.duals[knot]
    duration, middle, pressure = solver.iterate.durations[knot], program.block - 1, 0.0
    for i in range(2 * program.block - 1):
        scratch.gradient[i] = 0.0
        for j in range(i + 1):
            scratch.hessian[i, j] = 0.0
    # The limits bend the problem in step with their duals; a held end's huge dual does not.
    for j in range(1, program.slack_count):
        pressure += min(duals[j], solver.iterate.costs[knot] + solver.mu)
    scratch.gradient[middle] = program.time_weight - solver.mu / slacks[0]
    scratch.hessian[middle, middle] = duals[0] / slacks[0] + solver.damping * pressure / duration**2
    _load_vectors(solver, solver.iterate, place)
    slack = 1
    for index in range(program.term_count):
        order = program.orders[index]
        if order == 0 and program.length_weight == 0:
            continue
        square = _expand_term(solver, index, duration) + solver.blur * solver.blur
        if order == 0:
            pull = even = program.length_weight / sqrt(square)
            radial = -even / square
        else:
            slope = 2 * program.inverse_square_radii[order]
            pull, even = slope * solver.mu / slacks[slack], slope * duals[slack]
            radial = even * slope / slacks[slack]
            slack += 1
        _set_radial_force(solver, pull, even, radial)
        for row in range(program.row_ranges[order], program.row_ranges[order + 1]):
            _add_row_force(solver, program.rows[row], slacks[slack], duals[slack])
            slack += 1
        _apply_chain_rule(solver)
    if solver.bounds.row_counts[knot]:
        _differentiate_cell(solver, knot)


@subkernel
def _differentiate_cell(solver: Solver, knot: int) -> None:
    program, slacks, duals = solver.program, solver.iterate.slacks[knot], solver.duals[knot]
    slack = program.slack_count
    for index in range(program.term_count, program.term_count + 2 * program.vectors):
        _expand_term(solver, index, solver.iterate.durations[knot])
        _set_radial_force(solver, 0.0, 0.0, 0.0)
        for row in range(solver.bounds.row_counts[knot]):
            _add_row_force(solver, solver.bounds.normals[knot, row], slacks[slack], duals[slack])
            slack += 1
        _apply_chain_rule(solver)


@inlined
def _inverse_power(rate: float, order: int) -> float:
    return (
        1.0 if order == 0 else rate if order == 1 else rate * rate * (rate if order == 3 else 1.0)
    )


@subkernel
def _load_vectors(solver: Solver, iterate: Iterate, place: int) -> None:
    """Positions are taken from the first knot's, so the first vector is zero."""
    knot, count = solver.window.knots[place], solver.program.vectors
    vectors = solver.scratch.vectors
    first, second = iterate.states[knot], iterate.states[solver.window.knots[place + 1]]
    for axis in range(solver.program.dimension):
        vectors[count, axis] = second[0, axis] - first[0, axis]
        power = 1.0
        for order in range(1, count):
            power *= iterate.durations[knot]
            vectors[order, axis] = power * first[order, axis]
            vectors[count + order, axis] = power * second[order, axis]


@inlined
def _expand_term(solver: Solver, index: int, duration: float) -> float:
    """Fills in the term, its derivatives and its factors, and returns its squared norm."""
    program, term, factors = solver.program, solver.scratch.term, solver.scratch.factors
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
            part = program.table[index, j] * solver.scratch.vectors[j, axis] * scale
            value += part
            slope += part * factors[1, j]
            curvature += part * factors[1, j] * (factors[1, j] - rate)
        term[0, axis], term[1, axis], term[2, axis] = value, slope, curvature
        square += value * value
    return square


@inlined
def _set_radial_force(solver: Solver, pull: float, even: float, radial: float) -> None:
    """For a function of the term's norm: gradient pull * w, Hessian even * I + radial * w w'."""
    term, force, stiffness = solver.scratch.term[0], solver.scratch.force, solver.scratch.stiffness
    for a in range(solver.program.dimension):
        force[0, a], force[1, a] = pull * term[a], even * term[a]
        for b in range(solver.program.dimension):
            stiffness[a, b] = radial * term[a] * term[b]
        stiffness[a, a] += even


@inlined
def _add_row_force(solver: Solver, normal: Values, slack: float, dual: float) -> None:
    force, pull, stiffness = solver.scratch.force, solver.mu / slack, dual / slack
    for a in range(solver.program.dimension):
        if normal[a] != 0:
            force[0, a] += pull * normal[a]
            force[1, a] += dual * normal[a]
            for b in range(solver.program.dimension):
                solver.scratch.stiffness[a, b] += stiffness * normal[a] * normal[b]


@inlined
def _apply_chain_rule(solver: Solver) -> None:
    """Adds a term's force and stiffness to the gradient and to the Hessian's lower triangle."""
    scratch, dimension, count = solver.scratch, solver.program.dimension, solver.program.vectors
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

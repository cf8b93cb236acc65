"""One primal-dual Newton step on a window of the chain, in time linear in the window."""

from math import inf

from tsp_gcs_planner.jit.decorators import kernel, subkernel
from tsp_gcs_planner.trajectory.smoothing.anchor_terms import (
    barrier_push,
    build_spring,
    move_mix,
    place_anchor,
    sliding_range,
)
from tsp_gcs_planner.trajectory.smoothing.banded import solve_banded
from tsp_gcs_planner.trajectory.smoothing.line_search import search_line
from tsp_gcs_planner.trajectory.smoothing.segment_terms import (
    differentiate_segment,
    measure_segment,
)
from tsp_gcs_planner.trajectory.smoothing.structs import Solver

# A diagonal entry so large that its unknown does not move, or moves just as it is told.
_RIGID = 1e120


@kernel
def newton_step(solver: Solver) -> tuple[float, float]:
    """Returns the share of the step that was taken, and the decrease predicted for the whole step.

    The share is -1 if the Hessian is not positive definite with the solver's damping.
    """
    window, size = solver.window, solver.window.knot_count * solver.program.block
    for i in range(size):
        solver.gradient[i] = 0.0
        for j in range(solver.band_width):
            solver.band[i, j] = 0.0
    if window.knot_count > window.segment_count:
        # The last knot has no segment, and so no duration to find.
        solver.band[size - 1, solver.band_width - 1] = _RIGID
    for place in range(window.knot_count):
        place_anchor(solver, solver.iterate, place)
    for place in range(window.segment_count):
        _add_segment(solver, place)
    for place in range(window.knot_count):
        _attach_knot(solver, place)
    if not solve_banded(solver.band, solver.band_width, solver.step, size):
        return -1.0, 0.0
    decrease = 0.0
    for place in range(window.knot_count):
        decrease += _finish_knot(solver, place)
    return search_line(solver, decrease), decrease


@subkernel
def _add_segment(solver: Solver, place: int) -> None:
    measure_segment(solver, solver.iterate, place)
    differentiate_segment(solver, place)
    block, last, slots = solver.program.block, solver.band_width - 1, solver.window.slots
    here, there = block * slots[place], block * (slots[place + 1] - 1)
    for i in range(2 * block - 1):
        row = i + (here if i < block else there)
        solver.gradient[row] += solver.scratch.gradient[i]
        for j in range(i + 1):
            column = j + (here if j < block else there)
            solver.band[max(row, column), last - abs(row - column)] += solver.scratch.hessian[i, j]


@subkernel
def _attach_knot(solver: Solver, place: int) -> None:
    """Sets the knot's right-hand side, with its region's spring and a rigid one where held."""
    window, dimension, last = solver.window, solver.program.dimension, solver.band_width - 1
    start = window.slots[place] * solver.program.block
    for row in range(start, start + solver.program.block):
        solver.step[row] = -solver.gradient[row]
    for order in range(solver.program.vectors):
        for axis in range(dimension * window.held[place, order]):
            row = start + order * dimension + axis
            solver.band[row, last], solver.gradient[row] = _RIGID, 0.0
            solver.step[row] = _RIGID * window.shifts[place, axis] if order == 1 else 0.0
    first, end = sliding_range(solver, place)
    if end > first:
        build_spring(solver, place)
        for a in range(dimension):
            for b in range(dimension):
                stiffness = solver.springs.stiffness[place, a, b]
                solver.step[start + a] += stiffness * solver.springs.rest[place, b]
                if b <= a:
                    solver.band[start + a, last - a + b] += stiffness


@subkernel
def _finish_knot(solver: Solver, place: int) -> float:
    """Finds the step of the knot's mix, and returns the rate at which its step lowers the barrier.

    While a held velocity is on its way, any step that stays feasible will do: the rate is -inf.
    """
    springs, dimension, decrease = solver.springs, solver.program.dimension, 0.0
    start = solver.window.slots[place] * solver.program.block
    first, end = sliding_range(solver, place)
    if end > first:
        for a in range(dimension):
            springs.force[a] = 0.0
            for b in range(dimension):
                stretch = solver.step[start + b] - springs.rest[place, b]
                springs.force[a] += springs.stiffness[place, a, b] * stretch
        move_mix(solver, place, 1.0)
    for j in range(first, end):
        decrease += barrier_push(solver, place, j) * springs.mix_steps[j]
    for row in range(start, start + solver.program.block):
        decrease -= solver.gradient[row] * solver.step[row]
    for axis in range(dimension):
        if solver.window.shifts[place, axis] != 0:
            return -inf
    return decrease

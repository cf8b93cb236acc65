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
from tsp_gcs_planner.trajectory.smoothing.chain import Chain
from tsp_gcs_planner.trajectory.smoothing.line_search import search_line
from tsp_gcs_planner.trajectory.smoothing.segment_terms import (
    differentiate_segment,
    measure_segment,
)

_RIGID = 1e120


@kernel
def newton_step(chain: Chain) -> tuple[float, float]:
    """Returns the share of the step that was taken, and the gain that the whole step promised.

    The share is -1 if the Hessian is not positive definite with the chain's damping.
    """
    window, size = chain.window, chain.window.knot_count * chain.program.block
    for i in range(size):
        chain.gradient[i] = 0.0
        for j in range(chain.band_width):
            chain.band[i, j] = 0.0
    if window.knot_count > window.segment_count:
        # The last knot has no segment, and so no duration to find.
        chain.band[size - 1, chain.band_width - 1] = _RIGID
    for place in range(window.knot_count):
        place_anchor(chain, chain.iterate, place)
    for place in range(window.segment_count):
        _add_segment(chain, place)
    for place in range(window.knot_count):
        _attach_knot(chain, place)
    if not solve_banded(chain.band, chain.band_width, chain.step, size):
        return -1.0, 0.0
    promise = 0.0
    for place in range(window.knot_count):
        promise += _finish_knot(chain, place)
    return search_line(chain, promise), promise


@subkernel
def _add_segment(chain: Chain, place: int) -> None:
    measure_segment(chain, chain.iterate, place)
    differentiate_segment(chain, place)
    block, last, slots = chain.program.block, chain.band_width - 1, chain.window.slots
    here, there = block * slots[place], block * (slots[place + 1] - 1)
    for i in range(2 * block - 1):
        row = i + (here if i < block else there)
        chain.gradient[row] += chain.scratch.gradient[i]
        for j in range(i + 1):
            column = j + (here if j < block else there)
            chain.band[max(row, column), last - abs(row - column)] += chain.scratch.hessian[i, j]


@subkernel
def _attach_knot(chain: Chain, place: int) -> None:
    """Sets the knot's right-hand side, with its region's spring and a rigid one where held."""
    window, dimension, last = chain.window, chain.program.dimension, chain.band_width - 1
    start = window.slots[place] * chain.program.block
    for row in range(start, start + chain.program.block):
        chain.step[row] = -chain.gradient[row]
    for order in range(chain.program.vectors):
        for axis in range(dimension * window.held[place, order]):
            row = start + order * dimension + axis
            chain.band[row, last], chain.gradient[row] = _RIGID, 0.0
            chain.step[row] = _RIGID * window.shifts[place, axis] if order == 1 else 0.0
    first, end = sliding_range(chain, place)
    if end > first:
        build_spring(chain, place)
        for a in range(dimension):
            for b in range(dimension):
                stiffness = chain.springs.stiffness[place, a, b]
                chain.step[start + a] += stiffness * chain.springs.rest[place, b]
                if b <= a:
                    chain.band[start + a, last - a + b] += stiffness


@subkernel
def _finish_knot(chain: Chain, place: int) -> float:
    """Finds the step of the knot's mix, and returns the rate at which its step lowers the barrier.

    While a held velocity is on its way, any step that stays feasible will do: the rate is -inf.
    """
    springs, dimension, promise = chain.springs, chain.program.dimension, 0.0
    start = chain.window.slots[place] * chain.program.block
    first, end = sliding_range(chain, place)
    if end > first:
        for a in range(dimension):
            springs.force[a] = 0.0
            for b in range(dimension):
                stretch = chain.step[start + b] - springs.rest[place, b]
                springs.force[a] += springs.stiffness[place, a, b] * stretch
        move_mix(chain, place, 1.0)
    for j in range(first, end):
        promise += barrier_push(chain, place, j) * springs.mix_steps[j]
    for row in range(start, start + chain.program.block):
        promise -= chain.gradient[row] * chain.step[row]
    for axis in range(dimension):
        if chain.window.shifts[place, axis] != 0:
            return -inf
    return promise

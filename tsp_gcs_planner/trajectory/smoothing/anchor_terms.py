"""Keeps a knot inside its region, at a cost linear in the region's number of vertices.

The knot is at base + G' mix. The inverse Hessian of the mix's barrier, along the simplex or within
the ball, is M = diag(D) - c r r'. Under a force f on the knot the mix moves by M (b + G f), where b
is the barrier's own push. So the region acts on the knot as a spring of compliance G' M G, whose
rest point is G' M b away. That holds for flat regions too, and needs no facets.
"""

from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.structs import Rows
from tsp_gcs_planner.trajectory.smoothing.structs import Iterate, Solver

# The compliance left across a flat region, as a share of that along it.
_FLAT_COMPLIANCE = 1e-12


@inlined
def sliding_range(solver: Solver, place: int) -> tuple[int, int]:
    """The range of the mix of a knot in the window; empty if the knot is held."""
    knot, ranges = solver.window.knots[place], solver.anchors.ranges
    return ranges[knot], ranges[knot + 1 - solver.window.held[place, 0]]


@inlined
def barrier_push(solver: Solver, place: int, j: int) -> float:
    """Entry j of b. A region's slacks share mu, so that one of many vertices repels no harder."""
    first, last = sliding_range(solver, place)
    is_round = solver.anchors.is_round[solver.window.knots[place]]
    slope = -2 * solver.iterate.mixes[j] if is_round else 1 / (last - first)
    return solver.mu * slope / solver.iterate.mix_slacks[j]


@subkernel
def place_anchor(solver: Solver, iterate: Iterate, place: int) -> None:
    """Sets the knot's position and slacks from its mix. A ball repeats its one slack."""
    anchors, knot, mixes = solver.anchors, solver.window.knots[place], iterate.mixes
    first, last = sliding_range(solver, place)
    room, total = 1.0, 0.0
    for j in range(first, last):
        room -= mixes[j] * mixes[j]
        total += mixes[j]
    for j in range(first, last):
        # Rounding would let the sum of a simplex's mix drift from 1.
        mixes[j] /= 1.0 if anchors.is_round[knot] else total
        iterate.mix_slacks[j] = room if anchors.is_round[knot] else mixes[j]
    for axis in range(solver.program.dimension if last > first else 0):
        offset = 0.0
        for j in range(first, last):
            offset += mixes[j] * anchors.generators[j, axis]
        iterate.states[knot, 0, axis] = anchors.bases[knot, axis] + offset


@subkernel
def move_mix(solver: Solver, place: int, push: float) -> None:
    """Stores M (push * b + G f) as the mix's step, for the force f in the springs."""
    first, last = sliding_range(solver, place)
    mixes, duals, steps = solver.iterate.mixes, solver.mix_duals, solver.springs.mix_steps
    for j in range(first, last):
        steps[j] = push * barrier_push(solver, place, j)
        for axis in range(solver.program.dimension):
            steps[j] += solver.anchors.generators[j, axis] * solver.springs.force[axis]
    along = total = 0.0
    if solver.anchors.is_round[solver.window.knots[place]]:
        for j in range(first, last):
            along += mixes[j] * steps[j] * 2 / (2 - solver.iterate.mix_slacks[j])
        for j in range(first, last):
            steps[j] = (steps[j] - along * mixes[j]) / (2 * duals[j] * (last - first))
    else:
        for j in range(first, last):
            along += mixes[j] / duals[j] * steps[j]
            total += mixes[j] / duals[j]
        for j in range(first, last):
            steps[j] = mixes[j] / duals[j] * (steps[j] - along / total)


@subkernel
def build_spring(solver: Solver, place: int) -> None:
    """Probes the region with a unit force along each axis, then with the barrier alone."""
    springs, dimension, trace = solver.springs, solver.program.dimension, 0.0
    matrix = springs.stiffness[place]
    first, last = sliding_range(solver, place)
    for probe in range(dimension + 1):
        for axis in range(dimension):
            springs.force[axis] = 1.0 if axis == probe else 0.0
        move_mix(solver, place, 1.0 if probe == dimension else 0.0)
        answer = springs.rest[place] if probe == dimension else matrix[probe]
        for axis in range(dimension):
            answer[axis] = 0.0
            for j in range(first, last):
                answer[axis] += springs.mix_steps[j] * solver.anchors.generators[j, axis]
    for axis in range(dimension):
        trace += matrix[axis, axis]
    for axis in range(dimension):
        matrix[axis, axis] += _FLAT_COMPLIANCE * trace + 1e-100
    _invert(matrix, dimension)


@subkernel
def _invert(matrix: Rows, size: int) -> None:
    """Inverts in place from the lower triangle, by sweeps that keep the symmetry exact."""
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

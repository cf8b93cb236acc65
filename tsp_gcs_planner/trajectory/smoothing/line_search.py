"""Takes as much of Newton's step as keeps every slack positive, so each iterate is valid."""

from math import inf, log

from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.trajectory.smoothing.anchor_terms import place_anchor, sliding_range
from tsp_gcs_planner.trajectory.smoothing.segment_terms import measure_segment, slack_count
from tsp_gcs_planner.trajectory.smoothing.structs import Solver

# A step leaves each slack at least this share of itself, so that none collapses.
_KEPT_SLACK = 0.1
# Armijo's rule: a step must gain this share of what its slope predicts.
_MIN_DECREASE = 0.05
# A step that fails is shortened by this factor, down to the shortest.
_BACKTRACK = 0.6
_SHORTEST_STEP = 1e-6
# Each dual times its slack stays within this factor of mu.
_DUAL_SPREAD = 30.0
# One logarithm serves this many slacks; the product of more might overflow.
_SLACKS_A_LOGARITHM = 16


@subkernel
def search_line(solver: Solver, decrease: float) -> float:
    """Returns the share of the step that was taken."""
    share = 1.0
    while share > _SHORTEST_STEP:
        for place in range(solver.window.knot_count):
            _try_knot(solver, place, share)
        # The step that completes a shift may put an end velocity right on the limit.
        kept = 0.0 if share == 1 and decrease == -inf else _KEPT_SLACK
        if _barrier_change(solver, kept) < -_MIN_DECREASE * share * decrease:
            for place in range(solver.window.knot_count):
                _accept_knot(solver, place, share)
            return share
        share *= _BACKTRACK
    return 0.0


@subkernel
def _try_knot(solver: Solver, place: int, share: float) -> None:
    window, iterate, trial, program = solver.window, solver.iterate, solver.trial, solver.program
    knot, start = window.knots[place], window.slots[place] * program.block
    for order in range(program.vectors):
        for axis in range(program.dimension):
            move = solver.step[start + order * program.dimension + axis]
            if window.held[place, order]:
                move = window.shifts[place, axis] if order == 1 else 0.0
            trial.states[knot, order, axis] = iterate.states[knot, order, axis] + share * move
    trial.durations[knot] = iterate.durations[knot] + share * solver.step[start + program.block - 1]
    first, end = sliding_range(solver, place)
    for j in range(first, end):
        trial.mixes[j] = iterate.mixes[j] + share * solver.springs.mix_steps[j]
    place_anchor(solver, trial, place)


@inlined
def _retime(solver: Solver, place: int) -> None:
    """Corrects a duration for the product of its change with the change of velocity.

    Newton's step leaves that product out, and in a short, fast segment it is a large acceleration.
    """
    iterate, trial = solver.iterate, solver.trial
    knot, following = solver.window.knots[place], solver.window.knots[place + 1]
    duration = iterate.durations[knot]
    along, square = 0.0, (duration * solver.program.acceleration) ** 2
    for axis in range(solver.program.dimension):
        new = trial.states[knot, 1, axis] + trial.states[following, 1, axis]
        old = iterate.states[knot, 1, axis] + iterate.states[following, 1, axis]
        along += (new - old) * new
        square += new * new
    trial.durations[knot] -= (trial.durations[knot] - duration) * along / square


@subkernel
def _barrier_change(solver: Solver, kept: float) -> float:
    """From the iterate to the trial; infinite if a slack keeps no more than `kept` of itself."""
    iterate, trial, change = solver.iterate, solver.trial, 0.0
    for place in range(solver.window.knot_count):
        first, end = sliding_range(solver, place)
        for j in range(first, end):
            ratio = trial.mix_slacks[j] / iterate.mix_slacks[j]
            if not ratio > kept:
                return inf
            change -= solver.mu / (end - first) * log(ratio)
    for place in range(solver.window.segment_count):
        knot, product = solver.window.knots[place], 1.0
        _retime(solver, place)
        measure_segment(solver, trial, place)
        change += trial.costs[knot] - iterate.costs[knot]
        for j in range(slack_count(solver, knot) - 1, -1, -1):
            ratio = trial.slacks[knot, j] / iterate.slacks[knot, j]
            if not ratio > kept:
                return inf
            product *= ratio
            if j % _SLACKS_A_LOGARITHM == 0:
                change, product = change - solver.mu * log(product), 1.0
    return change


@inlined
def _next_dual(dual: float, slack: float, new_slack: float, mu: float, share: float) -> float:
    """A Newton step on dual * slack = mu, that stays within a factor of that equation."""
    dual += (share * (mu - dual * slack) - dual * (new_slack - slack)) / slack
    return min(max(dual, mu / (_DUAL_SPREAD * new_slack)), _DUAL_SPREAD * mu / new_slack)


@subkernel
def _accept_knot(solver: Solver, place: int, share: float) -> None:
    iterate, trial, knot = solver.iterate, solver.trial, solver.window.knots[place]
    for axis in range(solver.program.dimension):
        solver.window.shifts[place, axis] *= 1 - share
        for order in range(solver.program.vectors):
            iterate.states[knot, order, axis] = trial.states[knot, order, axis]
    first, end = sliding_range(solver, place)
    for j in range(first, end):
        old, new, mu = iterate.mix_slacks[j], trial.mix_slacks[j], solver.mu / (end - first)
        solver.mix_duals[j] = _next_dual(solver.mix_duals[j], old, new, mu, share)
        iterate.mixes[j] = trial.mixes[j]
    if place < solver.window.segment_count:
        iterate.durations[knot] = trial.durations[knot]
        for j in range(slack_count(solver, knot)):
            old, new = iterate.slacks[knot, j], trial.slacks[knot, j]
            solver.duals[knot, j] = _next_dual(solver.duals[knot, j], old, new, solver.mu, share)

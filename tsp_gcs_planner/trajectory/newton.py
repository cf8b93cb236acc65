"""One primal-dual Newton step on  cost - mu * sum(log(slack)),  in time linear in the window.

A step is taken only if every slack stays positive, so each iterate is a valid trajectory.
"""

from math import inf, log
from typing import NamedTuple

from tsp_gcs_planner.compiled import kernel, subkernel
from tsp_gcs_planner.model.checks import Array
from tsp_gcs_planner.trajectory.anchor_terms import (
    Springs,
    barrier_push,
    barrier_share,
    build_spring,
    move_mix,
    place_anchor,
)
from tsp_gcs_planner.trajectory.banded import solve_banded
from tsp_gcs_planner.trajectory.chain import Anchors, Iterate, Prices, Program, Window
from tsp_gcs_planner.trajectory.segment_terms import Scratch, differentiate_segment, measure_segment

_RIGID = 1e120
_KEPT_SLACK = 0.1
_BACKTRACK = 0.6
_SHORTEST_STEP = 1e-6
_PRICE_SPREAD = 30.0


class System(NamedTuple):
    """Newton's equations, with a block (the knot's vectors, then a duration) for each slot."""

    band: Array
    gradient: Array
    step: Array


@kernel
def newton_step(
    program: Program,
    anchors: Anchors,
    window: Window,
    iterate: Iterate,
    trial: Iterate,
    prices: Prices,
    system: System,
    springs: Springs,
    scratch: Scratch,
    mu: float,
    blur: float,
    damping: float,
) -> tuple[float, float]:
    """Returns the share of the step that was taken, and the gain that the whole step promised.

    The share is -1 if the Hessian, with this `damping`, is not positive definite.
    """
    knots = window.knots
    for place in range(len(knots)):
        place_anchor(anchors, iterate, knots[place])
    for place in range(len(knots) - 1):
        measure_segment(program, iterate, knots[place], knots[place + 1], blur, scratch)
    size = _assemble(program, window, iterate, prices, system, scratch, mu, blur, damping)
    _attach(anchors, window, iterate, prices, system, springs, mu)
    for i in range(size):
        system.step[i] = -system.gradient[i]
    if not solve_banded(system.band, system.step, size):
        return -1.0, 0.0
    promise = _finish_step(anchors, window, iterate, prices, system, springs, mu)
    share = 1.0
    while share > _SHORTEST_STEP:
        _advance(anchors, window, iterate, trial, system.step, springs.mix_steps, share)
        _retime(program, window, iterate, trial)
        # The step that completes a shift may put an end velocity right on the limit.
        kept = 0.0 if share == 1 and promise == -inf else _KEPT_SLACK
        change = _barrier_change(program, anchors, window, iterate, trial, scratch, mu, blur, kept)
        if change < -0.05 * share * promise:
            _accept(anchors, window, iterate, trial, prices, mu, share)
            return share, promise
        share *= _BACKTRACK
    return 0.0, promise


@subkernel
def _assemble(
    program: Program,
    window: Window,
    iterate: Iterate,
    prices: Prices,
    system: System,
    scratch: Scratch,
    mu: float,
    blur: float,
    damping: float,
) -> int:
    """Sums the segments' gradients and Hessians, and returns the number of unknowns."""
    knots, slots, band = window.knots, window.slots, system.band
    block, last = len(scratch.gradient) // 2 + 1, band.shape[1] - 1
    size = block * (len(knots) - (slots[0] == slots[-1]))
    for i in range(size):
        system.gradient[i] = 0.0
        for j in range(last + 1):
            band[i, j] = 0.0
    if slots[0] != slots[-1]:
        band[size - 1, last] = _RIGID
    for place in range(len(knots) - 1):
        knot, following = knots[place], knots[place + 1]
        differentiate_segment(
            program, iterate, prices.slacks, knot, following, mu, blur, damping, scratch
        )
        here, there = block * slots[place], block * (slots[place + 1] - 1)
        for i in range(2 * block - 1):
            row = i + (here if i < block else there)
            system.gradient[row] += scratch.gradient[i]
            for j in range(i + 1):
                column = j + (here if j < block else there)
                band[max(row, column), last - abs(row - column)] += scratch.hessian[i, j]
    return size


@subkernel
def _is_sliding(anchors: Anchors, window: Window, place: int) -> bool:
    """Whether a knot moves within a region. A cycle's first knot counts only once."""
    knot = window.knots[place]
    repeated = place > 0 and window.slots[place] == window.slots[0]
    return anchors.ranges[knot + 1] > anchors.ranges[knot] and not (
        window.held[place, 0] or repeated
    )


@subkernel
def _attach(
    anchors: Anchors,
    window: Window,
    iterate: Iterate,
    prices: Prices,
    system: System,
    springs: Springs,
    mu: float,
) -> None:
    """Adds the regions' springs, and a rigid one for each held vector."""
    _, count, dimension = iterate.states.shape
    band, last = system.band, system.band.shape[1] - 1
    for place in range(len(window.knots)):
        first = window.slots[place] * (count * dimension + 1)
        for order in range(count):
            for axis in range(dimension if window.held[place, order] else 0):
                row = first + order * dimension + axis
                band[row, last] = _RIGID
                system.gradient[row] = -_RIGID * window.shifts[place, axis] if order == 1 else 0.0
        if _is_sliding(anchors, window, place):
            knot = window.knots[place]
            build_spring(anchors, iterate, prices.mix_slacks, knot, mu, springs, place)
            for a in range(dimension):
                for b in range(dimension):
                    stiffness = springs.stiffness[place, a, b]
                    system.gradient[first + a] -= stiffness * springs.rest[place, b]
                    if b <= a:
                        band[first + a, last - a + b] += stiffness


@subkernel
def _finish_step(
    anchors: Anchors,
    window: Window,
    iterate: Iterate,
    prices: Prices,
    system: System,
    springs: Springs,
    mu: float,
) -> float:
    """Finds the mixes' steps, and returns the rate at which the whole step lowers the barrier.

    While a held velocity is on its way, any step that stays feasible will do: the rate is -inf.
    """
    _, count, dimension = iterate.states.shape
    block, force, step, promise = count * dimension + 1, springs.force, system.step, 0.0
    for place in range(len(window.knots)):
        first, knot = window.slots[place] * block, window.knots[place]
        if _is_sliding(anchors, window, place):
            for a in range(dimension):
                force[a] = 0.0
                for b in range(dimension):
                    stiffness, rest = springs.stiffness[place, a, b], springs.rest[place, b]
                    force[a] += stiffness * (step[first + b] - rest)
                    system.gradient[first + a] += stiffness * rest
            move_mix(anchors, iterate, prices.mix_slacks, knot, mu, force, springs.mix_steps)
            for j in range(anchors.ranges[knot], anchors.ranges[knot + 1]):
                promise += mu * barrier_push(anchors, iterate, knot, j) * springs.mix_steps[j]
        if place == 0 or window.slots[place] != window.slots[0]:
            for i in range(first, first + block):
                promise -= system.gradient[i] * step[i]
        for axis in range(dimension):
            if window.shifts[place, axis] != 0:
                promise = -inf
    return promise


@subkernel
def _advance(
    anchors: Anchors,
    window: Window,
    iterate: Iterate,
    trial: Iterate,
    step: Array,
    mix_steps: Array,
    share: float,
) -> None:
    _, count, dimension = iterate.states.shape
    block = count * dimension + 1
    for place in range(len(window.knots) - (window.slots[0] == window.slots[-1])):
        knot, first = window.knots[place], window.slots[place] * block
        for order in range(count):
            for axis in range(dimension):
                move = step[first + order * dimension + axis]
                if window.held[place, order]:
                    move = window.shifts[place, axis] if order == 1 else 0.0
                trial.states[knot, order, axis] = iterate.states[knot, order, axis] + share * move
        trial.durations[knot] = iterate.durations[knot] + share * step[first + block - 1]
        if _is_sliding(anchors, window, place):
            for j in range(anchors.ranges[knot], anchors.ranges[knot + 1]):
                trial.mixes[j] = iterate.mixes[j] + share * mix_steps[j]
            place_anchor(anchors, trial, knot)


@subkernel
def _retime(program: Program, window: Window, iterate: Iterate, trial: Iterate) -> None:
    """Corrects each duration for the product of its change with the change of velocity.

    Newton's step leaves that product out, and in a short, fast segment it is a large acceleration.
    """
    for place in range(len(window.knots) - 1):
        knot, following = window.knots[place], window.knots[place + 1]
        duration = iterate.durations[knot]
        along, square = 0.0, duration * duration / program.inverse_square_radii[2]
        for axis in range(iterate.states.shape[2]):
            new = trial.states[knot, 1, axis] + trial.states[following, 1, axis]
            old = iterate.states[knot, 1, axis] + iterate.states[following, 1, axis]
            along += (new - old) * new
            square += new * new
        trial.durations[knot] -= (trial.durations[knot] - duration) * along / square


@subkernel
def _barrier_change(
    program: Program,
    anchors: Anchors,
    window: Window,
    iterate: Iterate,
    trial: Iterate,
    scratch: Scratch,
    mu: float,
    blur: float,
    kept: float,
) -> float:
    """From the iterate to the trial; infinite if a slack keeps no more than `kept` of itself."""
    change = 0.0
    for place in range(len(window.knots)):
        knot = window.knots[place]
        if _is_sliding(anchors, window, place):
            for j in range(anchors.ranges[knot], anchors.ranges[knot + 1]):
                ratio = trial.mix_slacks[j] / iterate.mix_slacks[j]
                if not ratio > kept:
                    return inf
                change -= mu * barrier_share(anchors, knot) * log(ratio)
    for place in range(len(window.knots) - 1):
        knot = window.knots[place]
        measure_segment(program, trial, knot, window.knots[place + 1], blur, scratch)
        change += trial.costs[knot] - iterate.costs[knot]
        product = 1.0
        for j in range(trial.slacks.shape[1]):
            ratio = trial.slacks[knot, j] / iterate.slacks[knot, j]
            if not ratio > kept:
                return inf
            product *= ratio
            if j % 16 == 15:
                change, product = change - mu * log(product), 1.0
        change -= mu * log(product)
    return change


@subkernel
def _next_price(price: float, slack: float, new_slack: float, mu: float, share: float) -> float:
    """A Newton step on price * slack = mu, kept within sight of that equation."""
    price += (share * (mu - price * slack) - price * (new_slack - slack)) / slack
    return min(max(price, mu / (_PRICE_SPREAD * new_slack)), _PRICE_SPREAD * mu / new_slack)


@subkernel
def _accept(
    anchors: Anchors,
    window: Window,
    iterate: Iterate,
    trial: Iterate,
    prices: Prices,
    mu: float,
    share: float,
) -> None:
    for place in range(len(window.knots)):
        knot = window.knots[place]
        for axis in range(iterate.states.shape[2]):
            window.shifts[place, axis] *= 1 - share
            for order in range(iterate.states.shape[1]):
                iterate.states[knot, order, axis] = trial.states[knot, order, axis]
        if _is_sliding(anchors, window, place):
            weight = mu * barrier_share(anchors, knot)
            for j in range(anchors.ranges[knot], anchors.ranges[knot + 1]):
                prices.mix_slacks[j] = _next_price(
                    prices.mix_slacks[j], iterate.mix_slacks[j], trial.mix_slacks[j], weight, share
                )
                iterate.mixes[j], iterate.mix_slacks[j] = trial.mixes[j], trial.mix_slacks[j]
        if place < len(window.knots) - 1:
            iterate.durations[knot], iterate.costs[knot] = trial.durations[knot], trial.costs[knot]
            for j in range(trial.slacks.shape[1]):
                prices.slacks[knot, j] = _next_price(
                    prices.slacks[knot, j],
                    iterate.slacks[knot, j],
                    trial.slacks[knot, j],
                    mu,
                    share,
                )
                iterate.slacks[knot, j] = trial.slacks[knot, j]

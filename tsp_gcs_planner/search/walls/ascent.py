"""Held and Karp's bound on sites, for missions that are too large for the lattice.

A tour is a spanning tree of the targets, a leg from its beginning and a leg to its end. Let every
leg choose its own two sites, and every target one site and two partners. A multiplier for each site
and partner is paid by the legs and refunded to the targets. In a tour these cancel, so the cheapest
tree and the largest refunds give a bound whatever the multipliers are. They are raised along
subgradients at three levels at once: for a target, for one of its partners, and for one site.
"""

from math import inf

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import inlined, kernel
from tsp_gcs_planner.jit.structs import IntegerRows, Integers, Rows, Struct, Values

# The share of the last direction that is kept, which damps the zigzag of subgradients.
_MOMENTUM = 0.7
# How much more slowly than a target's the multipliers of a partner and of a site move.
_PARTNER_RATE, _SITE_RATE = 0.5, 0.1
# Polyak's step is cut by this factor after each period with no gain.
_FIRST_STEP, _STEP_CUT, _PERIOD = 0.1, 0.7, 30
# A direction that has decayed to this is dropped, so that its leg need not be priced again.
_FADED = 0.01


class Relaxation(Struct):
    """Nodes are the targets, then the beginning and the end, whose sites have no multipliers."""

    targets: int
    first_site: Integers
    costs: Rows
    multipliers: Rows  # By site and partner, less the target's own.
    penalties: Values  # For each target.
    weights: Rows  # Of each leg at its best sites, without the penalties.
    leg_sites: IntegerRows  # The site of the row's node on its leg to the column's.
    directions: Rows  # Like `multipliers`.
    penalty_directions: Values
    activity: Rows  # For each target and partner, a bound on the size of their directions.
    distances: Values
    parents: Integers
    bound: float
    best: float
    step: float
    stale_steps: int


@inlined
def _price_leg(state: Relaxation, a: int, b: int) -> None:
    least, first_site = inf, state.first_site
    site_a, site_b = first_site[a], first_site[b]
    for p in range(first_site[a], first_site[a + 1]):
        for q in range(first_site[b], first_site[b + 1]):
            weight = state.costs[p, q] + state.multipliers[p, b] + state.multipliers[q, a]
            if weight < least:
                least, site_a, site_b = weight, p, q
    state.weights[a, b] = state.weights[b, a] = least
    state.leg_sites[a, b], state.leg_sites[b, a] = site_a, site_b


@kernel
def split_costs(state: Relaxation, begin: int, end: int) -> None:
    """Starts each site at how much nearer than the others it is to the partner, and prices legs."""
    first_site = state.first_site
    for a in range(begin, end):
        for b in range(state.targets + 2 if a < state.targets else 0):
            nearest = inf
            for p in range(first_site[a], first_site[a + 1]):
                least = inf
                for q in range(first_site[b], first_site[b + 1]):
                    least = min(least, state.costs[p, q])
                state.multipliers[p, b], nearest = least, min(nearest, least)
            for p in range(first_site[a], first_site[a + 1]):
                excess = state.multipliers[p, b] - nearest
                state.multipliers[p, b] = -excess if excess < inf else 0.0
        for b in range(a):
            _price_leg(state, a, b)


@inlined
def _push(state: Relaxation, a: int, site: int, partner: int, sign: float) -> None:
    """Adds one payment, or one refund, to the direction."""
    for p in range(state.first_site[a], state.first_site[a + 1]):
        state.directions[p, partner] += sign * _PARTNER_RATE
    state.directions[site, partner] += sign * _SITE_RATE
    state.activity[a, partner] += 1.0


@inlined
def _take_leg(state: Relaxation, a: int, b: int) -> None:
    state.bound += state.weights[a, b]
    for one, other in ((a, b), (b, a)):
        if one < state.targets:
            state.bound += state.penalties[one]
            state.penalty_directions[one] += 1.0
            _push(state, one, state.leg_sites[one, other], other, 1.0)


@inlined
def _span(state: Relaxation) -> None:
    """Prim's tree, and the two legs of the ends. A parent of -1 marks a node in the tree."""
    count, penalties, newest = state.targets, state.penalties, 0
    for node in range(count):
        state.distances[node], state.parents[node] = inf, 0
    for _ in range(count - 1):
        state.parents[newest], nearest = -1, -1
        for node in range(count):
            if state.parents[node] >= 0:
                weight = state.weights[newest, node] + penalties[newest] + penalties[node]
                if weight < state.distances[node]:
                    state.distances[node], state.parents[node] = weight, newest
                if nearest < 0 or state.distances[node] < state.distances[nearest]:
                    nearest = node
        _take_leg(state, nearest, state.parents[nearest])
        newest = nearest
    for end in range(count, count + 2):
        weights, nearest = state.weights[end], 0
        for node in range(count):
            if weights[node] + penalties[node] < weights[nearest] + penalties[nearest]:
                nearest = node
        _take_leg(state, nearest, end)


@inlined
def _refund(state: Relaxation, a: int) -> None:
    most, site, partner, other_partner = -inf, 0, 0, 0
    for p in range(state.first_site[a], state.first_site[a + 1]):
        top, second, at_top, at_second = -inf, -inf, 0, 0
        for b in range(state.targets + 2):
            value = state.multipliers[p, b]
            if value > second and b != a:
                if value > top:
                    top, second, at_top, at_second = value, top, b, at_top
                else:
                    second, at_second = value, b
        if top + second > most:
            most, site, partner, other_partner = top + second, p, at_top, at_second
    state.bound -= most + 2.0 * state.penalties[a]
    state.penalty_directions[a] -= 2.0
    _push(state, a, site, partner, -1.0)
    _push(state, a, site, other_partner, -1.0)


@inlined
def _move(state: Relaxation, length: float) -> None:
    activity = state.activity
    for a in range(state.targets):
        state.penalties[a] += length * state.penalty_directions[a]
        state.penalty_directions[a] *= _MOMENTUM
        for b in range(state.targets + 2):
            if activity[a, b] > 0.0:
                kept = _MOMENTUM if activity[a, b] > _FADED else 0.0
                activity[a, b] *= kept
                for p in range(state.first_site[a], state.first_site[a + 1]):
                    state.multipliers[p, b] += length * state.directions[p, b]
                    state.directions[p, b] *= kept
                _price_leg(state, a, b)


@kernel
def ascend(state: Relaxation, steps: int, upper: float) -> None:
    for _ in range(steps):
        state.bound = 0.0
        _span(state)
        for a in range(state.targets):
            _refund(state, a)
        state.stale_steps = 0 if state.bound > state.best else state.stale_steps + 1
        state.best = max(state.best, state.bound)
        if state.stale_steps >= _PERIOD:
            state.step, state.stale_steps = state.step * _STEP_CUT, 0
        _move(state, state.step * (upper - state.best) / state.targets)


def new_relaxation(costs: Array, first_site: Indices) -> Relaxation:
    nodes = len(first_site) - 1
    return Relaxation(
        targets=nodes - 2,
        first_site=first_site,
        costs=costs,
        multipliers=np.zeros((len(costs), nodes)),
        penalties=np.zeros(nodes),
        weights=np.zeros((nodes, nodes)),
        leg_sites=np.zeros((nodes, nodes), np.int64),
        directions=np.zeros((len(costs), nodes)),
        penalty_directions=np.zeros(nodes),
        activity=np.zeros((nodes, nodes)),
        distances=np.empty(nodes),
        parents=np.empty(nodes, np.int64),
        best=-inf,
        step=_FIRST_STEP,
    )


def warm_up() -> None:
    state = new_relaxation(np.ones((5, 5)), np.arange(6))
    split_costs(state, 0, 5)
    ascend(state, 1, 4.0)

"""Held and Karp's bound on a table of costs between sites, which stand for targets.

A tour is a spanning tree of the targets, a leg from its beginning and a leg to its end. Let every
leg choose its own two sites, and every target one site and two partners. A multiplier for each site
and partner is paid by the legs and refunded to the targets. In a tour these cancel, so the cheapest
tree and the largest refunds give a bound whatever the multipliers are. They are raised along
subgradients at three levels at once: for a target, for one of its partners, and for one site.
"""

from collections.abc import Callable, Iterator
from math import inf

import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import inlined, kernel
from tsp_gcs_planner.jit.structs import IntegerRows, Integers, Rows, Struct, Values

# The share of the last direction that is kept, which damps the zigzag of subgradients.
_MOMENTUM = 0.7
# How much more slowly than a target's the multipliers of a partner and of a site move.
_PARTNER_RATE = 0.5
_SITE_RATE = 0.1
# Polyak's step begins at this share,
_FIRST_STEP = 0.1
# and is cut by this factor after so many steps with no gain.
_STEP_CUT = 0.7
_MAX_IDLE_STEPS = 30
# A direction that has decayed to this is dropped, so that its leg need not be priced again.
_FADED = 0.01
# Counted time of a step, for each pair of a site and a node.
_SECONDS_PER_ENTRY = 4e-9
# So many nodes are set up in a slice of work.
_NODES_PER_SLICE = 128
# Taken off the bound, as a share of the upper one, for rounding in its sums.
_ROUNDING = 1e-12


class _Multipliers(Struct):
    """Nodes are the targets, then the beginning and the end, whose sites have no multipliers."""

    targets: int
    mate_offset: int  # A target's two legs use the sites p and p + mate_offset.
    first_site: Integers
    costs: Rows
    multipliers: Rows  # By site and partner, less the target's own.
    penalties: Values  # For each target.
    weights: Rows  # Of each leg at its best sites, without the penalties.
    leg_sites: IntegerRows  # The site of the row's node on its leg to the column's.
    directions: Rows  # Like `multipliers`.
    penalty_directions: Values
    activity: Rows  # For each target and partner, a bound on the size of their directions.
    uses: Values  # For each site, a count of the legs that have chosen it.
    distances: Values
    parents: Integers
    bound: float
    best: float
    step: float
    idle_steps: int


class SpanningBound:
    """On tours from a site of the node `first` to one of `last`, through each other node from 0 up.

    `nodes` has the node of each row and column of `costs`, in rising order. If `is_paired`, the
    targets' sites come in twos, and a tour that arrives by either leaves by the other.
    """

    def __init__(
        self, costs: Array, nodes: Indices, first: int, last: int, is_paired: bool = False
    ) -> None:
        inner = np.flatnonzero((nodes >= 0) & (nodes != first) & (nodes != last))
        between = costs[np.ix_(inner, inner)]
        ends = costs[np.ix_(nodes == first, inner)], costs[np.ix_(inner, nodes == last)].T
        targets, counts = np.unique(nodes[inner], return_counts=True)
        at_ends = np.concatenate(ends)
        no_leg = np.full((len(at_ends),) * 2, inf)
        table = np.block([[np.minimum(between, between.T), at_ends.T], [at_ends, no_leg]])
        self._nodes, self.bound, count = np.r_[targets, first, last], 0.0, len(targets) + 2
        self._state = _Multipliers(
            targets=len(targets),
            mate_offset=int(is_paired),
            first_site=np.cumsum([0, *counts, *map(len, ends)]),
            costs=np.ascontiguousarray(table),
            multipliers=np.zeros((len(table), count)),
            penalties=np.zeros(count),
            weights=np.zeros((count, count)),
            leg_sites=np.zeros((count, count), np.int64),
            directions=np.zeros((len(table), count)),
            penalty_directions=np.zeros(count),
            activity=np.zeros((count, count)),
            uses=np.zeros(len(table)),
            distances=np.empty(count),
            parents=np.empty(count, np.int64),
            best=-inf,
            step=_FIRST_STEP,
        )

    def ascend(self, upper_bound: Callable[[], float], last_step: float) -> Iterator[float]:
        """Raises `bound` towards the cost of the best known tour. Yields counted seconds."""
        state, count = self._state, len(self._nodes)
        for begin in range(0, count, _NODES_PER_SLICE):
            _split_costs(state, begin, end := min(begin + _NODES_PER_SLICE, count))
            yield SLICE * (end - begin) / _NODES_PER_SLICE
        seconds = _SECONDS_PER_ENTRY * (state.multipliers.size + state.weights.size) + 1e-6
        steps = min(int(SLICE / seconds) + 1, _MAX_IDLE_STEPS)
        while state.step > last_step:
            _ascend(state, steps, upper_bound())
            self.bound = state.best - _ROUNDING * upper_bound()
            yield steps * seconds

    def take_uses(self) -> Array:
        """How many legs each site has had since the last call: the targets', then the ends'."""
        uses = self._state.uses.copy()
        self._state.uses[:] = 0.0
        return uses

    def recent_legs(self) -> list[tuple[int, int]]:
        """The pairs of nodes in the last dozen trees, both ways round, if each has one site."""
        legs = np.argwhere(self._state.activity)
        is_first = legs[:, 1] == self._state.targets
        legs[is_first] = legs[is_first, ::-1]
        return [*map(tuple, self._nodes[legs].tolist())]


@inlined
def _price_leg(state: _Multipliers, a: int, b: int) -> None:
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
def _split_costs(state: _Multipliers, begin: int, end: int) -> None:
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
def _push(state: _Multipliers, a: int, site: int, partner: int, sign: float) -> None:
    """Adds one payment, or one refund, to the direction. A lone site needs no multipliers."""
    if state.first_site[a + 1] - state.first_site[a] == 1:
        state.activity[a, partner] += max(sign, 0.0)
        return
    for p in range(state.first_site[a], state.first_site[a + 1]):
        state.directions[p, partner] += sign * _PARTNER_RATE
    state.directions[site, partner] += sign * _SITE_RATE
    state.activity[a, partner] += 1.0


@inlined
def _take_leg(state: _Multipliers, a: int, b: int) -> None:
    state.bound += state.weights[a, b]
    for one, other in ((a, b), (b, a)):
        state.uses[state.leg_sites[one, other]] += 1.0
        if one < state.targets:
            state.bound += state.penalties[one]
            state.penalty_directions[one] += 1.0
            _push(state, one, state.leg_sites[one, other], other, 1.0)


@inlined
def _span(state: _Multipliers) -> None:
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
def _two_largest(state: _Multipliers, a: int, site: int) -> tuple[float, float, int, int]:
    """Of the site's multipliers, and their partners."""
    top, second, at_top, at_second = -inf, -inf, 0, 0
    for b in range(state.targets + 2):
        value = state.multipliers[site, b]
        if value > second and b != a:
            if value > top:
                top, second, at_top, at_second = value, top, b, at_top
            else:
                second, at_second = value, b
    return top, second, at_top, at_second


@inlined
def _refund(state: _Multipliers, a: int) -> None:
    most, site, partner, other_partner = -inf, 0, 0, 0
    for p in range(state.first_site[a], state.first_site[a + 1], 1 + state.mate_offset):
        own = _two_largest(state, a, p)
        mate = _two_largest(state, a, p + 1) if state.mate_offset else own
        if own[2] != mate[2]:
            value, one, other = own[0] + mate[0], own[2], mate[2]
        elif own[0] + mate[1] >= own[1] + mate[0]:
            value, one, other = own[0] + mate[1], own[2], mate[3]
        else:
            value, one, other = own[1] + mate[0], own[3], mate[2]
        if value > most:
            most, site, partner, other_partner = value, p, one, other
    state.bound -= most + 2.0 * state.penalties[a]
    state.penalty_directions[a] -= 2.0
    _push(state, a, site, partner, -1.0)
    _push(state, a, site + state.mate_offset, other_partner, -1.0)


@inlined
def _move(state: _Multipliers, length: float) -> None:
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
def _ascend(state: _Multipliers, steps: int, upper: float) -> None:
    for _ in range(steps):
        state.bound = 0.0
        _span(state)
        for a in range(state.targets):
            _refund(state, a)
        state.idle_steps = 0 if state.bound > state.best else state.idle_steps + 1
        state.best = max(state.best, state.bound)
        if state.idle_steps >= _MAX_IDLE_STEPS:
            state.step, state.idle_steps = state.step * _STEP_CUT, 0
        _move(state, state.step * (upper - state.best) / state.targets)


def warm_up() -> None:
    state = SpanningBound(np.ones((4, 4)), np.arange(4), 0, 0)._state
    _split_costs(state, 0, 5)
    _ascend(state, 1, 4.0)

"""Simulated annealing whose move takes some regions out of the route and inserts them anew."""

from math import inf, log
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.jit.decorators import inlined, kernel, subkernel
from tsp_gcs_planner.jit.random_numbers import below, new_generator, uniform
from tsp_gcs_planner.jit.structs import Integers, Struct, Values
from tsp_gcs_planner.search.routing.annealing.calls import drop_needless_calls, new_splitter
from tsp_gcs_planner.search.routing.annealing.moves import (
    Editor,
    add_to_pool,
    insert_region,
    insert_with_calls,
    mend,
    remove_strings,
    reverse_between,
)
from tsp_gcs_planner.search.routing.annealing.route import (
    ABSENT,
    cost_of,
    new_route,
    refresh,
)
from tsp_gcs_planner.search.routing.problem import SUM_ROUNDING, RoutingProblem, is_better
from tsp_gcs_planner.search.routing.sites import Sites

SECONDS_PER_WORK = 4.5e-9
# So many near regions are listed for each, to find the strings and the absent ones about it.
_NEIGHBOURS = 48
# A route has room for its regions, so many calls for each, and so many more.
_CALLS_PER_REGION = 3
_SPARE_CALLS = 500
# A required region is worth so many times the dearest leg, and more whenever it is absent:
# this share of the temperature.
_REQUIRED_VALUE = 4.0
_VALUE_GROWTH = 0.01
# A move tries to insert up to so many regions that were absent, besides those that it took out.
_MAX_NEWCOMERS = 12
# The shares of the moves that begin by turning a stretch round, by forcing absent regions in,
# and that choose the calls anew where they insert their first region.
_REVERSING = 0.15
_FORCING = 0.15
_CALLING = 0.1
# A stretch is turned round to join a region to one of so many nearest.
_REVERSAL_NEIGHBOURS = 8
# A draw under each of these sorts the regions to insert in that way. A higher one shuffles them.
_LARGEST_FIRST = 0.25
_FARTHEST_FIRST = 0.4
_NEAREST_FIRST = 0.5
_SOONEST_FIRST = 0.6
# Sizes are blurred by this share, so that like regions change places.
_SIZE_NOISE = 0.25
# Counted work of a move, beside what it counts itself.
_WORK_PER_MOVE = 150


class Rank(NamedTuple):
    """The better route has the lesser. It is `lacking` so many required regions."""

    lacking: float
    minus_reward: float
    cost: float


NO_RANK = Rank(inf, 0.0, 0.0)


class _Saved(Struct):
    """A route with its cost, its reward and its number of absent required regions."""

    size: int
    sites: Integers
    cost: float
    reward: float
    lacking: int

    @property
    def visits(self) -> Indices:
        return self.sites[1 : max(self.size - 1, 1)].copy()


class _Annealing(Struct):
    """`penalty` is what the absent regions cost the `current` route."""

    editor: Editor
    current: _Saved
    best: _Saved
    penalty: float
    temperature: float
    keys: Values
    remoteness: Values


class Annealer:
    """One chain of routes. `best` may lack required regions, and keeps all other rules."""

    def __init__(self, problem: RoutingProblem, sites: Sites, seed: int, stream: int) -> None:
        self._problem, self._sites, count = problem, sites, problem.region_count
        capacity = (2 + _CALLS_PER_REGION) * count + _SPARE_CALLS
        route = new_route(problem.demands, sites.legs, sites.first_site, sites.nodes, capacity)
        firsts, weights = sites.first_site[:-1], problem.weights
        costs = sites.legs[firsts[:, None], firsts] @ [weights.length, weights.time]
        apart = costs[:count, :count] - np.eye(count)
        neighbours = np.ascontiguousarray(apart.argsort(axis=1)[:, :_NEIGHBOURS])
        # Points may coincide, so a usual leg leads to the third nearest.
        usual = np.take_along_axis(costs[:count], neighbours[:, :4], axis=1)[:, -1].mean()
        self._dearest = costs.max() + weights.time * problem.dwells.max() or 1.0
        self._usual_leg = usual or self._dearest
        editor = Editor(
            route=route,
            splitter=new_splitter(route),
            rng=new_generator(seed, stream),
            neighbours=neighbours,
            neighbour_count=neighbours.shape[1],
            values=np.empty(count),
            pool=np.empty(count, np.int64),
            is_pooled=np.zeros(count, np.int64),
        )
        current, best = (_Saved(sites=np.zeros(capacity, np.int64)) for _ in range(2))
        remoteness = costs[count:-1, :count].min(axis=0) / self._dearest
        self._state = _Annealing(
            editor=editor, current=current, best=best, keys=np.empty(count), remoteness=remoteness
        )
        self._price = self._usual_leg / (problem.rewards.max() or 1.0)

    def start(self, visits: Indices) -> float:
        """From these sites, mended and filled up. Returns the counted seconds."""
        state, problem, count = self._state, self._problem, len(self._sites.points)
        route, values = state.editor.route, state.editor.values
        if state.best.reward > 0 and state.best.cost > 0:
            # At a higher price than it has cost on average, no reward is given up for room.
            self._price = state.best.cost / state.best.reward
        least = SUM_ROUNDING * self._dearest
        values[:] = np.maximum(self._price * problem.rewards[: problem.region_count], least)
        values[problem.is_required[: len(values)]] = _REQUIRED_VALUE * self._dearest + values.max()
        route.legs, route.work = self._sites.legs, 0
        for attempt in (visits[: route.capacity - len(values) - 2], visits[:0]):
            route.size = len(attempt) + 2
            route.sites[: route.size] = np.r_[count - 2, attempt, count - 1]
            if _start(state):
                break
        return route.work * SECONDS_PER_WORK

    def run(self, seconds: float, temperature: float) -> float:
        """The temperature is a share of a usual leg's cost. Returns the counted seconds."""
        if not self._state.best.size:
            return seconds
        route = self._state.editor.route
        route.work, self._state.temperature = 0, temperature * self._usual_leg
        _anneal(self._state, int(seconds / SECONDS_PER_WORK))
        return route.work * SECONDS_PER_WORK

    @property
    def best(self) -> Indices:
        return self._state.best.visits

    @property
    def current(self) -> Indices:
        return self._state.current.visits

    @property
    def rank(self) -> Rank:
        """Of the best route."""
        best = self._state.best
        return Rank(best.lacking, -best.reward, best.cost) if best.size else NO_RANK


@kernel
def _start(state: _Annealing) -> bool:
    """Tells whether there is a route from the start to the end."""
    editor, route = state.editor, state.editor.route
    for region in range(route.demands.region_count):
        route.positions[region] = ABSENT
    refresh(route, 0)
    state.best.size = state.current.size = 0
    is_mended = mend(editor)
    for region in range(route.demands.region_count):
        if route.positions[region] == ABSENT:
            add_to_pool(editor, region)
    _recreate(state, is_mended)
    if not (is_mended and mend(editor)):
        return False
    state.current.cost = state.penalty = inf
    _judge(state)
    return True


@kernel
def _anneal(state: _Annealing, work: int) -> None:
    editor, route, rng = state.editor, state.editor.route, state.editor.rng
    while route.work < work:
        route.work += _WORK_PER_MOVE + route.demands.region_count
        is_mended = _ruin(state, below(rng, route.demands.region_count))
        _recreate(state, is_mended)
        if not (is_mended and mend(editor) and _judge(state)):
            _restore(state)


@subkernel
def _ruin(state: _Annealing, seed: int) -> bool:
    """About the seed region. Tells whether what is left keeps the rules."""
    editor, route, rng = state.editor, state.editor.route, state.editor.rng
    demands, positions, draw = route.demands, route.positions, uniform(rng)
    other = editor.neighbours[seed, below(rng, min(_REVERSAL_NEIGHBOURS, editor.neighbour_count))]
    if draw < _REVERSING and min(positions[seed], positions[other]) != ABSENT:
        reverse_between(route, positions[seed], positions[other], uniform(rng) < 0.5)
    newcomers, is_forcing = 1 + below(rng, _MAX_NEWCOMERS), draw > 1 - _FORCING
    if not (is_forcing and positions[seed] == ABSENT):
        remove_strings(editor, seed)
    for rank in range(editor.neighbour_count):
        region = editor.neighbours[seed, rank]
        if newcomers and positions[region] == ABSENT and not editor.is_pooled[region]:
            newcomers -= 1
            if not (is_forcing and insert_region(editor, region, inf, True)):
                add_to_pool(editor, region)
    # With windows, a gap may suit a region anywhere.
    for _ in range(_MAX_NEWCOMERS * demands.has_windows):
        region = below(rng, demands.region_count)
        if positions[region] == ABSENT:
            add_to_pool(editor, region)
    for _ in range(min(_MAX_NEWCOMERS, 2 * state.current.lacking)):
        region = below(rng, demands.region_count)
        while not (demands.is_required[region] and positions[region] == ABSENT):
            region = (region + 1) % demands.region_count
            if region == seed:
                break
        if positions[region] == ABSENT:
            add_to_pool(editor, region)
    return mend(editor)


@subkernel
def _recreate(state: _Annealing, is_mended: bool) -> None:
    """Inserts the pool in one of several orders, and empties it. A broken route gets none."""
    editor, route, rng = state.editor, state.editor.route, state.editor.rng
    demands, has_depots = route.demands, editor.splitter.depot_sites > 0
    _sort_pool(state)
    editor.haste = 0.0
    if demands.has_windows and uniform(rng) < 0.5:
        end = route.stops[route.size - 1]
        editor.haste = uniform(rng) ** 2 * cost_of(route) / (end.arrival + 1e-300)
    is_calling, is_lacking = has_depots and uniform(rng) < _CALLING, False
    # The first pass takes the optional regions that are worth their detour, and the second any.
    for is_choosy in (True, False):
        for index in range(editor.pool_size if is_mended else 0):
            region, most = editor.pool[index], inf
            if not demands.is_required[region]:
                # They would take the room that a required one needs.
                if is_lacking:
                    break
                most = _dearest_insertion(editor, region, is_choosy)
            if route.positions[region] != ABSENT or most < 0:
                continue
            is_in = is_calling and insert_with_calls(editor, region)
            is_in = is_in or insert_region(editor, region, most, False)
            is_in = is_in or (has_depots and most == inf and insert_with_calls(editor, region))
            is_calling, is_lacking = (
                False,
                is_lacking or (demands.is_required[region] and not is_in),
            )
    for index in range(editor.pool_size):
        editor.is_pooled[editor.pool[index]] = False
    editor.pool_size = 0
    if has_depots and is_mended:
        drop_needless_calls(route)


@inlined
def _dearest_insertion(editor: Editor, region: int, is_choosy: bool) -> float:
    """What an optional region may add to the cost. It is negative if it should stay out."""
    demands, draw = editor.route.demands, uniform(editor.rng)
    if demands.rewards[region] > 0:
        return editor.values[region] * draw if is_choosy else inf
    # It is of use only to one that must follow it.
    return inf if demands.has_order and is_choosy and draw < 0.5 else -1.0


@inlined
def _sort_pool(state: _Annealing) -> None:
    """Required regions come first. The rest of the order is by a key from 0 to 1, drawn anew."""
    editor, demands, keys = state.editor, state.editor.route.demands, state.keys
    draw = uniform(editor.rng)
    for index in range(editor.pool_size):
        region, key = editor.pool[index], uniform(editor.rng)
        if draw < _LARGEST_FIRST:
            size = (1 + demands.loads[region] + demands.rewards[region]) * (1 + _SIZE_NOISE * key)
            key = 1 / size
        elif draw < _FARTHEST_FIRST:
            key = 1 - state.remoteness[region]
        elif draw < _NEAREST_FIRST:
            key = state.remoteness[region]
        elif draw < _SOONEST_FIRST and demands.closes[region] < inf:
            key = 1 - 1 / (1 + abs(demands.closes[region]))
        key -= demands.is_required[region]
        while index and keys[index - 1] > key:
            keys[index], editor.pool[index] = keys[index - 1], editor.pool[index - 1]
            index -= 1
        keys[index], editor.pool[index] = key, region


@subkernel
def _judge(state: _Annealing) -> bool:
    """Notes a best route, and tells whether the route is accepted as the current one."""
    editor, route, demands = state.editor, state.editor.route, state.editor.route.demands
    best, cost, reward, lacking, penalty = state.best, cost_of(route), 0.0, 0, 0.0
    for region in range(demands.region_count):
        if route.positions[region] == ABSENT:
            lacking += demands.is_required[region]
            penalty += editor.values[region]
        else:
            reward += demands.rewards[region]
    has_gained = lacking == best.lacking and is_better(reward, cost, best.reward, best.cost)
    if not best.size or lacking < best.lacking or has_gained:
        _save(state, best, reward, lacking)
    slack = -state.temperature * log(uniform(editor.rng))
    if cost + penalty >= state.current.cost + state.penalty + slack:
        return False
    _save(state, state.current, reward, lacking)
    growth = _VALUE_GROWTH * state.temperature
    state.penalty = penalty + lacking * growth
    for region in range(demands.region_count if lacking else 0):
        if route.positions[region] == ABSENT and demands.is_required[region]:
            editor.values[region] += growth
    return True


@subkernel
def _save(state: _Annealing, saved: _Saved, reward: float, lacking: int) -> None:
    route = state.editor.route
    for position in range(route.size):
        saved.sites[position] = route.sites[position]
    saved.size, saved.cost, saved.reward, saved.lacking = (
        route.size,
        cost_of(route),
        reward,
        lacking,
    )


@inlined
def _restore(state: _Annealing) -> None:
    """Goes back to the current route."""
    route, current, first = state.editor.route, state.current, 0
    while first < current.size - 1 and route.sites[first] == current.sites[first]:
        first += 1
    for position in range(first, route.size):
        route.positions[route.stops[position].node] = ABSENT
    for position in range(first, current.size):
        route.sites[position] = current.sites[position]
    route.size = current.size
    refresh(route, first)

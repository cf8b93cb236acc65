"""The best route on one table of legs, by dynamic programming over the subsets of the regions.

A label is a route from the start. It is dropped if another with the same regions and the same last
node is no dearer, no later, and has used no more of any resource on its present trip.

Waiting counts against a trip. So with depots an earlier route is not always the better, and leaving
a visit out may break a plan. A relaxed search, for bounds, therefore does not count waiting there.
"""

from collections.abc import Generator
from math import inf
from typing import Annotated, Any, NamedTuple

import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import inlined, kernel, subkernel
from tsp_gcs_planner.jit.structs import Blocks, Integers, Rows, Struct, Values, View, record
from tsp_gcs_planner.search.routing.problem import (
    LENGTH,
    NEEDED,
    SECONDS,
    Demands,
    RoutingProblem,
    is_better,
    use_of,
)

# There are 2 to this power subsets, each with a list of labels for each node.
MAX_REGIONS = 15
# So many labels take 100 MB.
_MAX_LABELS = 1_200_000
# Fewer are set aside for a small search: so many for each subset and node.
_MAX_LABELS_PER_STATE = 2_000
_SECONDS_PER_WORK = 6e-9
# `next` leads through the labels of a subset, and `rival` through those with the same last node.
_LABEL = record("node parent next rival is_dropped", "cost clock")
_NONE = 0


class Best(NamedTuple):
    """There is no `order` if there is no route."""

    order: Indices | None
    cost: float


class _Search(Struct):
    """Label 0 stands for none. A label's `cost` lacks the time if there are windows."""

    demands: Demands
    legs: Blocks
    to_refill: Rows  # The least use of each resource from a node to a depot or the end.
    needed: Integers  # For each region, the set that must be visited before,
    barred: Integers  # and the set that must not be.
    required: int
    counts_waiting: bool
    is_waiting_ordered: bool  # Whether the earlier of two labels always uses no more in the end.
    labels: Annotated[Any, View(_LABEL, 1)]
    used: Rows
    label_count: int
    capacity: int
    firsts: Integers
    lasts: Integers
    rivals: Integers
    subset: int
    label: int
    rewards: Values
    best: int
    best_reward: float
    best_cost: float
    work: int


def best_route(
    problem: RoutingProblem, legs: Array, is_relaxed: bool
) -> Generator[float, None, Best | None]:
    """With the most reward, and then the least cost. None if the labels outgrow their memory."""
    count, nodes, demands = problem.region_count, len(legs), problem.demands
    bits = 1 << np.arange(count)
    relations = problem.relations if len(problem.relations) else np.zeros((count, count), np.int8)
    is_needed = (relations == NEEDED) | ((relations > 0) & problem.is_required[:count, None])
    rewards = np.zeros(1)
    for reward in problem.rewards[:count]:
        rewards = np.append(rewards, rewards + reward)
    capacity = min(_MAX_LABELS, _MAX_LABELS_PER_STATE * nodes << count)
    may_wait_more = (problem.opens > 0).any() and demands.rates[:, SECONDS].any()
    search = _Search(
        demands=demands,
        legs=np.ascontiguousarray(legs),
        to_refill=(legs[:, count:] @ demands.rates[:, :2].T)[:, _refills(problem)].min(axis=1),
        needed=bits @ is_needed,
        barred=(relations > 0) @ bits,
        required=int(bits @ problem.is_required[:count]),
        counts_waiting=not (is_relaxed and problem.has_depots),
        is_waiting_ordered=bool(is_relaxed or not (problem.has_depots and may_wait_more)),
        labels=np.zeros(capacity, _LABEL),
        used=np.empty((capacity, len(problem.resources))),
        capacity=capacity,
        firsts=np.zeros(1 << count, np.int64),
        lasts=np.zeros(1 << count, np.int64),
        rivals=np.zeros(nodes << count, np.int64),
        rewards=rewards,
        best_reward=-1.0,
        best_cost=inf,
    )
    search.labels["node"][1], search.used[1] = problem.start, demands.spent
    search.label = search.lasts[0] = 1
    search.label_count = 2
    while search.subset < 1 << count:
        search.work = 0
        _advance(search, int(SLICE / _SECONDS_PER_WORK))
        yield search.work * _SECONDS_PER_WORK
        if search.label_count + nodes > capacity:
            return None
    order, label = [], search.best
    while label > 1:
        order.append(search.labels["node"][label])
        label = search.labels["parent"][label]
    return Best(np.array(order[::-1], np.int64) if search.best else None, search.best_cost)


def _refills(problem: RoutingProblem) -> Indices:
    """Among the nodes that are no regions: the depots and the end."""
    depots = problem.start - problem.region_count
    return np.append(np.arange(depots), depots + 1)


@kernel
def _advance(search: _Search, work: int) -> None:
    """A subset's labels lead to later subsets, or by a depot to the end of its own list."""
    count, nodes = search.demands.region_count, search.demands.start + 2
    while search.work < work and search.label_count + nodes <= search.capacity:
        while search.label == _NONE:
            search.subset += 1
            if search.subset == 1 << count:
                return
            search.label = search.firsts[search.subset]
        if not search.labels[search.label].is_dropped:
            _extend(search, search.label, search.subset)
        search.label = search.labels[search.label].next


@inlined
def _extend(search: _Search, source: int, subset: int) -> None:
    demands, label = search.demands, search.labels[source]
    count, legs = demands.region_count, search.legs[label.node]
    search.work += demands.start
    last_opening = -inf
    for region in range(count if demands.has_windows else 0):
        if not subset >> region & 1:
            is_late = label.clock + legs[region, SECONDS] > demands.closes[region]
            if is_late and demands.is_required[region]:
                return
            last_opening = max(last_opening, demands.opens[region])
    for node in range(demands.start + 2):
        if node < count:
            is_barred = subset & (search.barred[node] | 1 << node)
            if is_barred or search.needed[node] & ~subset:
                continue
        elif (
            node == demands.start
            or (node > demands.start and search.required & ~subset)
            or (node < demands.start and not demands.resource_count)
        ):
            continue
        if _draft(search, source, node):
            if node > demands.start:
                _finish(search, source, subset)
            else:
                _add(search, subset | (1 << node if node < count else 0), last_opening)


@inlined
def _draft(search: _Search, source: int, node: int) -> bool:
    """Writes the extension of a label behind the last one. Tells whether it keeps the limits."""
    demands, label, new = search.demands, search.labels[source], search.labels[search.label_count]
    leg, is_region = search.legs[label.node, node], node < demands.region_count
    begin = max(label.clock + leg[SECONDS], demands.opens[node])
    if begin > demands.closes[node]:
        return False
    seconds = begin - label.clock if search.counts_waiting else leg[SECONDS]
    seconds += demands.dwells[node] * is_region
    for resource in range(demands.resource_count):
        used = search.used[source, resource]
        used += use_of(demands, resource, leg[LENGTH], seconds, demands.loads[node])
        if used + search.to_refill[node, resource] * is_region > demands.limits[resource]:
            return False
        search.used[search.label_count, resource] = used * is_region
    new.node, new.parent, new.clock = node, source, begin + demands.dwells[node]
    new.cost = label.cost + demands.length_weight * leg[LENGTH]
    if not demands.has_windows:
        new.cost, new.clock = new.cost + demands.time_weight * new.clock, 0.0
    return True


@inlined
def _finish(search: _Search, source: int, subset: int) -> None:
    end, reward = search.labels[search.label_count], search.rewards[subset]
    cost = end.cost + search.demands.time_weight * end.clock
    if is_better(reward, cost, search.best_reward, search.best_cost):
        search.best, search.best_reward, search.best_cost = source, reward, cost


@subkernel
def _add(search: _Search, subset: int, last_opening: float) -> None:
    """Keeps the draft, unless a rival dominates it, and drops those that it dominates."""
    labels, index = search.labels, search.label_count
    slot = subset * (search.demands.start + 2) + labels[index].node
    previous, rival = _NONE, search.rivals[slot]
    while rival != _NONE:
        search.work += 2
        if _dominates(search, rival, index, last_opening):
            return
        if _dominates(search, index, rival, last_opening):
            labels[rival].is_dropped = True
            if previous == _NONE:
                search.rivals[slot] = labels[rival].rival
            labels[previous].rival = labels[rival].rival
        else:
            previous = rival
        rival = labels[rival].rival
    labels[index].rival, search.rivals[slot] = search.rivals[slot], index
    if search.lasts[subset] == _NONE:
        search.firsts[subset] = index
    labels[search.lasts[subset]].next, search.lasts[subset] = index, index
    search.label_count += 1


@inlined
def _dominates(search: _Search, one: int, other: int, last_opening: float) -> bool:
    a, b = search.labels[one], search.labels[other]
    if a.cost > b.cost or a.clock > b.clock:
        return False
    for resource in range(search.demands.resource_count):
        if search.used[one, resource] > search.used[other, resource]:
            return False
    return search.is_waiting_ordered or a.clock >= min(b.clock, last_opening)

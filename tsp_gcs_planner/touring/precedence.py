"""Which regions must be visited before which, as lists that kernels can read."""

from heapq import heapify, heappop, heappush

import numpy as np

from tsp_gcs_planner.jit.arrays import Indices, Mask
from tsp_gcs_planner.jit.decorators import inlined
from tsp_gcs_planner.jit.structs import Integers, Struct
from tsp_gcs_planner.model.errors import InvalidMission


class Precedence(Struct):
    """The direct rules only. Node n follows earlier[first_earlier[n] : first_earlier[n + 1]]."""

    first_earlier: Integers
    earlier: Integers
    first_later: Integers
    later: Integers
    ranked: Integers  # The regions, in an order that the rules allow.


def new_precedence(pairs: Indices, regions: int, nodes: int) -> Precedence:
    """From rows of (earlier, later). Raises InvalidMission if no order obeys them."""
    first_earlier, earlier = _lists(pairs[:, 1], pairs[:, 0], nodes)
    first_later, later = _lists(pairs[:, 0], pairs[:, 1], nodes)
    rules = Precedence(
        first_earlier=first_earlier, earlier=earlier, first_later=first_later, later=later
    )
    listed = np.arange(regions)
    rules.ranked = listed if obeys(pairs, listed) else put_off(rules, listed)
    if len(rules.ranked) < regions:
        raise InvalidMission("the rules on the order go round in a circle")
    return rules


def _lists(keys: Indices, values: Indices, nodes: int) -> tuple[Indices, Indices]:
    by_key = np.argsort(keys, kind="stable")
    return np.searchsorted(keys[by_key], np.arange(nodes + 1)), values[by_key]


@inlined
def has_partners(rules: Precedence, node: int) -> bool:
    """Whether any rule names the node."""
    has_earlier = rules.first_earlier[node] < rules.first_earlier[node + 1]
    return has_earlier or rules.first_later[node] < rules.first_later[node + 1]


def directly_before(rules: Precedence, region: int) -> list[int]:
    return rules.earlier[rules.first_earlier[region] : rules.first_earlier[region + 1]].tolist()


def transitive_closure(rules: Precedence) -> Mask:
    """Whether the row's region must come before the column's, by any chain of rules."""
    follows = np.zeros((len(rules.ranked),) * 2, bool)
    for region in rules.ranked.tolist():
        for earlier in directly_before(rules, region):
            follows[region] |= follows[earlier]
            follows[region, earlier] = True
    return follows.T


def places_in(order: Indices) -> Indices:
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places


def obeys(pairs: Indices, order: Indices) -> bool:
    places = places_in(order)[pairs]
    return bool((places[:, 0] < places[:, 1]).all())


def put_off(rules: Precedence, order: Indices) -> Indices:
    """The order with each region put off until its rules are met: Kahn's method."""
    regions, places = order.tolist(), places_in(order).tolist()
    first, later = rules.first_later.tolist(), rules.later.tolist()
    waiting = np.diff(rules.first_earlier).tolist()
    ready = [places[region] for region in regions if not waiting[region]]
    heapify(ready)
    allowed = []
    while ready:
        allowed.append(region := regions[heappop(ready)])
        for follower in later[first[region] : first[region + 1]]:
            waiting[follower] -= 1
            if not waiting[follower]:
                heappush(ready, places[follower])
    return np.array(allowed, np.int64)

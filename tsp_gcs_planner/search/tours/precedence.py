"""Rules on the order, in the form in which a local search asks where a node may go."""

from typing import Any

import numpy as np

from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.structs import Integers, Struct
from tsp_gcs_planner.touring.precedence import Precedence, has_partners

EARLIER = 0
LATER = 1
# A new stop halves the step between two ranks. They are spread out before rounding could bite.
MIN_RANK_STEP = 1e-8


class OrderRules(Struct):
    exist: bool  # If not, nothing else is given.
    precedence: Precedence
    stack: Integers
    seen: Integers  # The last search that reached each node.
    search: int
    steps: int  # Counts the work.


def new_order_rules(precedence: Precedence) -> OrderRules:
    stack, seen = np.zeros((2, len(precedence.first_later)), np.int64)
    return OrderRules(exist=True, precedence=precedence, stack=stack, seen=seen)


@inlined
def _partners(rules: OrderRules, node: int, side: int) -> tuple[Integers, int, int]:
    """The array that lists the nodes on this side of the node, and where in it they stand."""
    lists = rules.precedence
    if side == EARLIER:
        return lists.earlier, lists.first_earlier[node], lists.first_earlier[node + 1]
    return lists.later, lists.first_later[node], lists.first_later[node + 1]


@inlined
def is_ruled(rules: OrderRules, node: int) -> bool:
    return rules.exist and has_partners(rules.precedence, node)


@subkernel
def tightest(rules: OrderRules, stops: Any, node: int, side: int) -> int:
    """The last stop that must be EARLIER than the node, or the first that must be LATER, or -1.

    `stops` are records whose `rank` grows along the tour, and whose `next` is -1 off it. Rules hold
    through the nodes that are off the tour, so each of those keeps a place to come back to.
    """
    rules.search += 1
    rules.stack[0], size, found = node, 1, -1
    sign = 1.0 if side == EARLIER else -1.0
    while size > 0:
        size -= 1
        partners, first, end = _partners(rules, rules.stack[size], side)
        rules.steps += 1 + end - first
        for index in range(first, end):
            partner = partners[index]
            if stops[partner].next >= 0:
                if found < 0 or sign * stops[partner].rank > sign * stops[found].rank:
                    found = partner
            elif rules.seen[partner] != rules.search:
                rules.seen[partner], rules.stack[size] = rules.search, partner
                size += 1
    return found


@inlined
def is_misplaced(rules: OrderRules, stops: Any, node: int, side: int) -> bool:
    """Whether a stop that must be on this side of the node is on the other."""
    other = tightest(rules, stops, node, side)
    return other >= 0 and (stops[other].rank > stops[node].rank) == (side == EARLIER)

"""Rules on the order, in the form in which a local search asks where a node may go."""

from typing import Any

import numpy as np

from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.structs import IntegerRows, Integers, Struct

EARLIER, LATER = 0, 1


class OrderRules(Struct):
    count: int
    first: IntegerRows  # On each side, node i has the partners from first[side, i] up to the next.
    partners: IntegerRows
    stack: Integers
    seen: Integers  # The last search that reached each node.
    search: int
    steps: int  # Counts the work.


def new_order_rules(node_count: int, pairs: Indices) -> OrderRules:
    """`pairs` are rows of (earlier, later)."""
    first = np.zeros((2, node_count + 1), np.int64)
    partners = np.empty((2, len(pairs)), np.int64)
    for side in (EARLIER, LATER):
        owners = pairs[:, 1 - side]
        first[side, 1:] = np.bincount(owners, minlength=node_count).cumsum()
        partners[side] = pairs[np.argsort(owners, kind="stable"), side]
    return OrderRules(
        count=len(pairs),
        first=first,
        partners=partners,
        stack=np.empty(node_count + 1, np.int64),
        seen=np.zeros(node_count, np.int64),
    )


@inlined
def partner_count(rules: OrderRules, node: int, side: int) -> int:
    return rules.first[side, node + 1] - rules.first[side, node]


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
        current = rules.stack[size]
        rules.steps += partner_count(rules, current, side)
        for index in range(rules.first[side, current], rules.first[side, current + 1]):
            partner = rules.partners[side, index]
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
    if partner_count(rules, node, side) == 0:
        return False
    other = tightest(rules, stops, node, side)
    return other >= 0 and (stops[other].rank > stops[node].rank) == (side == EARLIER)

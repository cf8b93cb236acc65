"""Sets of nodes that a fractional tour leaves about twice, or less often.

From each node a set is grown, always by the node most strongly joined to it. One that is left less
than twice gives a subtour cut. Those that are left about twice are the teeth of other cuts.
"""

from typing import Annotated, Any

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.jit.decorators import kernel, subkernel
from tsp_gcs_planner.jit.structs import Integers, Struct, Values, View, record

# A set with more slack is seldom part of a violated cut.
_MAX_SLACK = 0.26
# More sets would mostly be repeats, and slow the search for cuts.
_SETS_FOR_EACH_NODE = 8
_HASH_SLOTS = 1 << 14
# A smaller violation may be the solver's rounding.
MIN_VIOLATION = 1e-3

# `links` counts a node's edges into the growing set, and is -1 inside; `pull` is their flow.
_NODE = record("first_half key links is_reached", "pull")


class _Growth(Struct):
    count: int
    nodes: Annotated[Any, View(_NODE, 1)]  # With one more, which closes the ranges.
    others: Integers  # For each end of each edge, the node at its other end.
    flows: Values
    grown: Integers
    border: Integers  # The nodes outside with a link.
    seen: Integers  # A hash table of the sets found, which forgets on a collision.
    members: Annotated[Any, View(np.uint8, 2)]
    slacks: Values
    found: int


def tight_sets(count: int, edges: Indices, flows: Array, keys: Indices) -> tuple[Mask, Array]:
    """Each set's members, and by how much the flow inside it falls short of its size less one.

    `keys` has a random number for each node.
    """
    by_owner = np.argsort(edges.ravel(), kind="stable")
    nodes, room = np.zeros(count + 1, _NODE), (_SETS_FOR_EACH_NODE + 1) * count
    nodes["first_half"] = np.searchsorted(edges.ravel()[by_owner], np.arange(count + 1))
    nodes["key"][:count] = keys
    growth = _Growth(
        count=count,
        nodes=nodes,
        others=edges.ravel()[by_owner ^ 1],
        flows=flows[by_owner >> 1],
        grown=np.empty(count, np.int64),
        border=np.empty(count, np.int64),
        seen=np.zeros(_HASH_SLOTS, np.int64),
        members=np.zeros((room, count), np.uint8),
        slacks=np.empty(room),
    )
    _grow_sets(growth)
    return growth.members[: growth.found].view(bool), growth.slacks[: growth.found]


@subkernel
def _keep(growth: _Growth, size: int, key: int, slack: float) -> None:
    if growth.seen[key & (_HASH_SLOTS - 1)] != key:
        growth.seen[key & (_HASH_SLOTS - 1)] = key
        for place in range(size):
            growth.members[growth.found][growth.grown[place]] = 1
        growth.slacks[growth.found] = slack
        growth.found += 1


@subkernel
def _grow_from(growth: _Growth, start: int) -> None:
    nodes, border = growth.nodes, growth.border
    for index in range(growth.count):
        nodes[index].links, nodes[index].pull = 0, 0.0
    border[0], border_size, size, key, slack = start, 1, 0, 0, -1.0
    worst_size, worst_key, worst_slack = 0, 0, -MIN_VIOLATION
    while border_size > 0 and 2 * size < growth.count:
        best = 0
        for place in range(1, border_size):
            if nodes[border[place]].pull > nodes[border[best]].pull:
                best = place
        joined = border[best]
        border_size -= 1
        border[best], growth.grown[size], node = border[border_size], joined, nodes[joined]
        size, key, slack = size + 1, key ^ node.key, slack + 1.0 - node.pull
        if slack < worst_slack:
            worst_size, worst_key, worst_slack = size, key, slack - 1e-9
        # A set that grew along one edge says no more than that edge and the set before it.
        is_tooth = node.links > 1 and -MIN_VIOLATION <= slack < _MAX_SLACK
        if is_tooth and growth.found < _SETS_FOR_EACH_NODE * growth.count:
            _keep(growth, size, key, slack)
        node.links, node.is_reached = -1, 1
        for half in range(node.first_half, nodes[joined + 1].first_half):
            other = nodes[growth.others[half]]
            if other.links == 0:
                border[border_size] = growth.others[half]
                border_size += 1
            if other.links >= 0:
                other.links += 1
                other.pull += growth.flows[half]
    if worst_size > 0:
        _keep(growth, worst_size, worst_key, worst_slack)


@kernel
def _grow_sets(growth: _Growth) -> None:
    for start in range(growth.count):
        node = growth.nodes[start]
        if growth.nodes[start + 1].first_half - node.first_half > 2 or not node.is_reached:
            _grow_from(growth, start)

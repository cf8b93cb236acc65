"""The open nodes of a best-first search over partial routes, in bounded memory.

A node is its parent's route with one more region, with one tie less (see `ties`), or with a smaller
set in place of a hull. Whatever is cut off, by the cutoff or for lack of memory, lowers `floor`, so
the least of `floor` and the open nodes' bounds stays a proven bound.
"""

from math import inf
from typing import Annotated, Any

import numpy as np

from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.jit.decorators import inlined, kernel, subkernel
from tsp_gcs_planner.jit.heap import Heap, new_heap, push
from tsp_gcs_planner.jit.structs import Integers, Struct, View

NODE = np.dtype(
    [(name, np.int32) for name in ("parent", "region", "place", "users")]
    + [(name, np.int16) for name in ("move", "stage")]
)
# Each move unties the two nodes about its place, and inserts its region there if it has one.
# SWAP first swaps the two. The next two tie the region to a neighbour.
# NARROW alone does none of that: its set replaces the one at its place.
PLAIN, SWAP, TIE_TO_PREVIOUS, TIE_TO_NEXT, NARROW = range(5)
NO_REGION = -1
# With its place in the heap a node takes 36 bytes, so a full frontier takes 144 MB.
MAX_NODES = 4_000_000
_FIRST_CAPACITY = 2_048


class Frontier(Struct):
    nodes: Annotated[Any, View(NODE, 1)]
    heap: Heap
    capacity: int
    used: int  # Nodes from here on have never been used.
    spare: int  # The first of a list of released nodes, linked by `parent`, or -1.
    live: int
    floor: float
    cutoff: float
    root: Integers  # The route of the root.
    root_size: int
    path: Integers
    tied: Integers  # For the route that was written last: whether each node is tied to the next.


def new_frontier(root: Indices, node_count: int, narrowings: int = 0) -> Frontier:
    capacity = _FIRST_CAPACITY + 4 * node_count
    frontier = Frontier(
        nodes=np.empty(capacity, NODE),
        heap=new_heap(capacity),
        capacity=capacity,
        used=1,
        spare=-1,
        live=1,
        floor=inf,
        root=root,
        root_size=len(root),
        path=np.empty(2 * node_count + narrowings, np.int64),
        tied=np.zeros(node_count, np.int64),
    )
    frontier.nodes[0] = (-1, 0, 0, 1, PLAIN, 0)
    frontier.heap.keys[0], frontier.heap.items[0], frontier.heap.size = 0.0, 0, 1
    return frontier


def bound_of(frontier: Frontier) -> float:
    heap = frontier.heap
    return min(frontier.floor, float(heap.keys[0]) if heap.size else inf)


def is_exhausted(frontier: Frontier, cutoff: float) -> bool:
    """Whether more work can no longer raise the bound to any purpose."""
    heap = frontier.heap
    return not heap.size or heap.keys[0] >= min(cutoff, frontier.floor)


def make_room(frontier: Frontier, needed: int) -> bool:
    """Grows the frontier, or at its limit drops the worse half. Tells whether it dropped any."""
    if frontier.live + needed <= frontier.capacity:
        return False
    if frontier.capacity < MAX_NODES:
        _resize(frontier, frontier, min(4 * frontier.capacity, MAX_NODES))
        return False
    heap = frontier.heap
    keys = heap.keys[: heap.size]
    dropped = keys >= np.median(keys[:: 1 + len(keys) // 10_000])
    frontier.floor = min(frontier.floor, float(keys[dropped].min()))
    _keep_only(frontier, ~dropped)
    return True


def split(frontier: Frontier) -> Frontier:
    """Moves every other open node to a new frontier, for a second thread."""
    other = new_frontier(frontier.root, len(frontier.tied))
    other.path = np.empty_like(frontier.path)
    _resize(frontier, other, frontier.capacity)
    other.used, other.spare, other.live = frontier.used, frontier.spare, frontier.live
    odd = np.arange(frontier.heap.size) % 2 == 1
    _keep_only(frontier, ~odd)
    _keep_only(other, odd)
    return other


def _resize(source: Frontier, target: Frontier, capacity: int) -> None:
    nodes, heap, size = np.empty(capacity, NODE), new_heap(capacity), source.heap.size
    nodes.view(np.int32)[: 5 * source.used] = source.nodes[: source.used].view(np.int32)
    heap.keys[:size], heap.items[:size] = source.heap.keys[:size], source.heap.items[:size]
    heap.size = size
    target.nodes, target.heap, target.capacity = nodes, heap, capacity


@kernel
def _keep_only(frontier: Frontier, kept: np.ndarray) -> None:
    heap = frontier.heap
    size, heap.size = heap.size, 0
    for place in range(size):
        if kept[place]:
            push(heap, heap.keys[place], heap.items[place])
        else:
            release(frontier, heap.items[place])


@inlined
def has_work(frontier: Frontier, needed: int) -> bool:
    heap = frontier.heap
    if heap.size == 0 or frontier.live + needed > frontier.capacity:
        return False
    return heap.keys[0] < min(frontier.cutoff, frontier.floor)


@inlined
def is_cut_off(frontier: Frontier, bound: float) -> bool:
    if bound < frontier.cutoff:
        return False
    frontier.floor = min(frontier.floor, bound)
    return True


@inlined
def _new_node(frontier: Frontier, parent: int, region: int, place: int, move: int) -> int:
    index = frontier.spare
    if index < 0:
        index = frontier.used
        frontier.used += 1
    else:
        frontier.spare = frontier.nodes[index].parent
    frontier.live += 1
    node = frontier.nodes[index]
    node.parent, node.region, node.place, node.move = parent, region, place, move
    node.users, node.stage = 1, 0
    return index


@subkernel
def add_child(
    frontier: Frontier, parent: int, region: int, place: int, move: int, bound: float
) -> None:
    if not is_cut_off(frontier, bound):
        frontier.nodes[parent].users += 1
        push(frontier.heap, bound, _new_node(frontier, parent, region, place, move))


@inlined
def pass_on(frontier: Frontier, parent: int, place: int) -> int:
    """Closes a node that is being expanded, and returns its child without the tie at this place."""
    index = _new_node(frontier, parent, NO_REGION, place, PLAIN)
    frontier.nodes[index].stage = frontier.nodes[parent].stage
    return index


@subkernel
def release(frontier: Frontier, index: int) -> None:
    """Closes a node, and frees it and its ancestors once no open node descends from them."""
    while index >= 0:
        node = frontier.nodes[index]
        node.users -= 1
        if node.users > 0:
            return
        parent = node.parent
        node.parent, frontier.spare = frontier.spare, index
        frontier.live -= 1
        index = parent


@subkernel
def write_route(frontier: Frontier, index: int, route: Indices) -> int:
    """Writes out a node's route, and returns its length."""
    depth, size, tied = 0, frontier.root_size, frontier.tied
    while frontier.nodes[index].parent >= 0:
        frontier.path[depth] = index
        index = frontier.nodes[index].parent
        depth += 1
    for place in range(size):
        route[place], tied[place] = frontier.root[place], False
    for step in range(depth - 1, -1, -1):
        node = frontier.nodes[frontier.path[step]]
        at = node.place
        if node.move == NARROW:
            route[at] = node.region
            continue
        tied[at - 1] = node.move == TIE_TO_PREVIOUS
        if node.move == SWAP:
            route[at - 1], route[at] = route[at], route[at - 1]
        if node.region != NO_REGION:
            for place in range(size, at, -1):
                route[place], tied[place] = route[place - 1], tied[place - 1]
            route[at], tied[at] = node.region, node.move == TIE_TO_NEXT
            size += 1
    return size

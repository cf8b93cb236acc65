"""The shortest path from one site to another, by A* in the graph of `tangents`."""

from math import sqrt

import numpy as np
from numba import boolean, int64

from tsp_gcs_planner.freespace.plane.graph import Sites, TangentGraph, leg_cost
from tsp_gcs_planner.freespace.plane.triangulation import Flags, SmallIntegers
from tsp_gcs_planner.freespace.plane.visibility import NONE
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import kernel, subkernel
from tsp_gcs_planner.jit.heap import Heap, new_heap, pop, push
from tsp_gcs_planner.jit.structs import Struct, Values

# Where many paths cost the same, this share of the steepest cost per length picks the taut one.
_TIE_BREAK = 1e-10


class Search(Struct):
    """Scratch space for each state. Between searches its cost is infinite, and no flag is set."""

    costs: Values
    parents: SmallIntegers
    is_settled: Flags
    sees_target: Flags
    touched: SmallIntegers
    touched_count: int
    heap: Heap
    length_weight: float


def new_search(graph: TangentGraph) -> Search:
    states = len(graph.links.first) - 1
    steepest = graph.length_weight + max(graph.speed_weight, np.abs(graph.rows).max(initial=0))
    return Search(
        costs=np.full(states, np.inf),
        parents=np.empty(states, np.int32),
        is_settled=np.zeros(states, bool),
        sees_target=np.zeros(states, bool),
        touched=np.empty(states, np.int32),
        heap=new_heap(len(graph.costs) + states + 1),
        length_weight=_TIE_BREAK * steepest,
    )


@subkernel
def _taut_cost(graph: TangentGraph, search: Search, start: Array, end: Array) -> float:
    x, y = end[0] - start[0], end[1] - start[1]
    return leg_cost(graph, start, end) + search.length_weight * sqrt(x * x + y * y)


@subkernel
def _flag_last_states(sites: Sites, search: Search, target: int, is_on: bool) -> None:
    for link in range(sites.links.first[target], sites.links.first[target + 1]):
        search.sees_target[sites.links.states[link] ^ 1] = is_on


@subkernel
def _expand(
    graph: TangentGraph, sites: Sites, search: Search, source: int, state: int, goal: Array
) -> None:
    """Follows the links of a state, or of the source if the state is NONE."""
    links, node, at, cost = sites.links, source, sites.points[source], 0.0
    if state != NONE:
        links, node, at, cost = graph.links, state, graph.corners[state >> 1], search.costs[state]
    for link in range(links.first[node], links.first[node + 1]):
        other = int64(links.states[link])
        corner = graph.corners[other >> 1]
        total = np.inf if search.is_settled[other] else cost + _taut_cost(graph, search, at, corner)
        if total < search.costs[other]:
            if search.costs[other] == np.inf:
                search.touched[search.touched_count] = other
                search.touched_count += 1
            search.costs[other], search.parents[other] = total, state
            push(search.heap, total + _taut_cost(graph, search, corner, goal), other)


@kernel
def find_path(graph: TangentGraph, sites: Sites, search: Search, source: int, target: int) -> int:
    """Returns the last state before the target, or NONE. `search.parents` leads back from it."""
    goal, last = sites.points[target], int64(NONE)
    _flag_last_states(sites, search, target, boolean(True))
    _expand(graph, sites, search, source, last, goal)
    while search.heap.size and last == NONE:
        state = int64(pop(search.heap))
        # From a state that sees the target, the estimate of the rest was exact.
        if search.sees_target[state]:
            last = state
        elif not search.is_settled[state]:
            search.is_settled[state] = True
            _expand(graph, sites, search, source, state, goal)
    _flag_last_states(sites, search, target, boolean(False))
    for index in range(search.touched_count):
        state = int64(search.touched[index])
        search.costs[state], search.is_settled[state] = np.inf, False
    search.touched_count = search.heap.size = 0
    return last

"""Searches of the tangent graph: Dijkstra's from one site to many, and A* from one to one."""

from math import sqrt

import numpy as np

from tsp_gcs_planner.freespace.plane.mesh import Mesh
from tsp_gcs_planner.freespace.plane.tangents import Links
from tsp_gcs_planner.freespace.plane.triangulation import SmallIntegers
from tsp_gcs_planner.freespace.plane.visibility import NONE, Marks, Sight, look_from_point
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import inlined, kernel, subkernel
from tsp_gcs_planner.jit.heap import Heap, pop, push
from tsp_gcs_planner.jit.structs import Integers, Rows, Struct, Values

# Where many paths cost the same, this much of the cost per length picks the taut one.
_TIE_BREAK = 1e-10


class Graph(Struct):
    """A leg d costs `length_weight` |d| + max(`speed_weight` |d|, rows . d)."""

    corners: Rows
    links: Links
    costs: Values
    length_weight: float
    speed_weight: float
    rows: Rows
    row_count: int


class Sites(Struct):
    """Points that paths run between. Costs are to `points`, and sight is from their `anchors`."""

    points: Rows
    anchors: Rows
    # A half-edge of the anchor's triangle, or NONE for a site that is not free.
    edges: Integers
    links: Links


class Targets(Struct):
    """For each state, a linked list of the last legs that lead from it to a target."""

    sites: Integers
    count: int
    marks: Marks
    first: SmallIntegers
    following: SmallIntegers
    target: SmallIntegers
    cost: Values


class Labels(Struct):
    """One thread's scratch space. Between searches, every state's cost is infinite."""

    costs: Values
    parents: SmallIntegers
    touched: SmallIntegers
    touched_count: int
    heap: Heap
    sight: Sight


@inlined
def leg_cost(graph: Graph, start: Array, end: Array) -> float:
    x, y = end[0] - start[0], end[1] - start[1]
    length = sqrt(x * x + y * y)
    time_cost = graph.speed_weight * length
    for index in range(graph.row_count):
        time_cost = max(time_cost, graph.rows[index, 0] * x + graph.rows[index, 1] * y)
    return graph.length_weight * length + time_cost


@kernel
def weigh_links(graph: Graph, states: int) -> None:
    for state in range(states):
        for link in range(graph.links.first[state], graph.links.first[state + 1]):
            end = graph.corners[graph.links.states[link] >> 1]
            graph.costs[link] = leg_cost(graph, graph.corners[state >> 1], end)


@kernel
def post_targets(mesh: Mesh, graph: Graph, sites: Sites, targets: Targets, is_on: bool) -> None:
    """Enters the targets in the lists by state and by triangle, or else empties those lists."""
    marks, count = targets.marks, 0
    for target in range(targets.count):
        site = targets.sites[target]
        if sites.edges[site] != NONE:
            triangle = mesh.triangle[sites.edges[site]]
            marks.following[target] = marks.first[triangle]
            marks.first[triangle] = target if is_on else NONE
        for link in range(sites.links.first[site], sites.links.first[site + 1]):
            state = sites.links.states[link] ^ 1
            targets.following[count], targets.target[count] = targets.first[state], target
            targets.cost[count] = leg_cost(graph, graph.corners[state >> 1], sites.points[site])
            targets.first[state] = count if is_on else NONE
            count += 1


@inlined
def _improves(labels: Labels, state: int, cost: float) -> bool:
    if cost >= labels.costs[state]:
        return False
    if labels.costs[state] == np.inf:
        labels.touched[labels.touched_count] = state
        labels.touched_count += 1
    labels.costs[state] = cost
    return True


@subkernel
def _clear(labels: Labels) -> None:
    for index in range(labels.touched_count):
        labels.costs[labels.touched[index]] = np.inf
    labels.touched_count = labels.heap.size = 0


@kernel
def fill_costs(
    mesh: Mesh,
    graph: Graph,
    sites: Sites,
    targets: Targets,
    labels: Labels,
    sources: Indices,
    limit: float,
    out: Array,
) -> None:
    """`out` starts infinite, and stays so where the cost is over the limit."""
    sight = labels.sight
    for row in range(len(sources)):
        site, best = sources[row], out[row]
        if sites.edges[site] == NONE:
            continue
        look_from_point(mesh, sight, sites.anchors[site], sites.edges[site])
        for index in range(sight.seen_count):
            target = sight.seen_marks[index]
            best[target] = leg_cost(graph, sites.points[site], sites.points[targets.sites[target]])
        missing = 0
        for target in range(targets.count):
            edge = sites.edges[targets.sites[target]]
            if edge != NONE and best[target] == np.inf:
                missing += mesh.component[edge] == mesh.component[sites.edges[site]]
        if missing:
            _search(graph, sites, targets, labels, site, missing, limit, best)
        for target in range(targets.count):
            if best[target] > limit:
                best[target] = np.inf


@subkernel
def _search(
    graph: Graph,
    sites: Sites,
    targets: Targets,
    labels: Labels,
    site: int,
    missing: int,
    limit: float,
    best: Array,
) -> None:
    heap, links, farthest = labels.heap, graph.links, 0.0
    for link in range(sites.links.first[site], sites.links.first[site + 1]):
        state = np.int64(sites.links.states[link])
        cost = leg_cost(graph, sites.points[site], graph.corners[state >> 1])
        if _improves(labels, state, cost):
            push(heap, cost, state)
    while heap.size and heap.keys[0] <= limit:
        cost = heap.keys[0]
        state = pop(heap)
        if cost > labels.costs[state]:
            continue
        leg = targets.first[state]
        while leg != NONE:
            target, total = targets.target[leg], cost + targets.cost[leg]
            if best[target] == np.inf:
                missing, farthest = missing - 1, max(farthest, total)
                limit = limit if missing else min(limit, farthest)
            best[target] = min(best[target], total)
            leg = targets.following[leg]
        for link in range(links.first[state], links.first[state + 1]):
            other = np.int64(links.states[link])
            if _improves(labels, other, cost + graph.costs[link]):
                push(heap, cost + graph.costs[link], other)
    _clear(labels)


@subkernel
def _taut_cost(graph: Graph, start: Array, end: Array, per_length: float) -> float:
    x, y = end[0] - start[0], end[1] - start[1]
    return leg_cost(graph, start, end) + per_length * sqrt(x * x + y * y)


@kernel
def find_path(
    graph: Graph,
    sites: Sites,
    labels: Labels,
    is_last: SmallIntegers,
    source: int,
    target: int,
    cost_per_length: float,
) -> int:
    """Returns the last state before the target, or NONE. `labels.parents` leads back from it.

    `is_last` is scratch space that holds NONE for each state.
    """
    heap, links, goal = labels.heap, sites.links, sites.points[target]
    extra, state, found, at, cost = (
        _TIE_BREAK * cost_per_length,
        source,
        NONE,
        sites.points[source],
        0.0,
    )
    for link in range(links.first[target], links.first[target + 1]):
        is_last[links.states[link] ^ 1] = 0
    parent = NONE
    while True:
        for link in range(links.first[state], links.first[state + 1]):
            other = np.int64(links.states[link])
            corner = graph.corners[other >> 1]
            total = cost + _taut_cost(graph, at, corner, extra)
            if total < labels.costs[other] * (1 - 1e-14) and _improves(labels, other, total):
                labels.parents[other] = parent
                push(heap, total + _taut_cost(graph, corner, goal, extra), other)
        if not heap.size:
            break
        parent = state = pop(heap)
        # The estimate of the rest is exact from a state that sees the target.
        if is_last[state] != NONE:
            found = state
            break
        links, at, cost = graph.links, graph.corners[state >> 1], labels.costs[state]
    for link in range(sites.links.first[target], sites.links.first[target + 1]):
        is_last[sites.links.states[link] ^ 1] = NONE
    _clear(labels)
    return found

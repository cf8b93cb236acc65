"""The proof: the bound for the present multipliers over all edges, with no matrix of them.

An edge outside the sparse graph gets the direction zero, a cost no more than the distance between
its regions, and at each end that node's `far` tilt: the largest that leaves its best pair best.
"""

from math import inf

from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.jit.decorators import inlined, kernel
from tsp_gcs_planner.jit.vectors import distance
from tsp_gcs_planner.search.bounds.one_tree.ascent import best_pair, edge_cost
from tsp_gcs_planner.search.bounds.one_tree.graph import SparseGraph
from tsp_gcs_planner.touring.chain import ROUNDING


@inlined
def _node_share(shapes: Shapes, graph: SparseGraph, index: int) -> float:
    node, least = graph.nodes[index], 0.0
    node.far, node.key, node.parent = 0.0, inf, -1
    if shapes.reach[node.source] > 0.0:
        least = best_pair(graph, index)[0]
        node.far = -least / 2
        for one in range(node.first_half, graph.nodes[index + 1].first_half):
            half = graph.halves[one]
            node.far = min(node.far, half.alone - half.tilt - half.forcing - least)
        for one in range(node.first_half, graph.nodes[index + 1].first_half):
            least += max(graph.halves[one].forcing, 0.0)
    return least - 2.0 * node.penalty


@inlined
def _relax(shapes: Shapes, graph: SparseGraph, index: int) -> int:
    """Offers a node's edges to the waiting nodes. Returns the place of the cheapest to join."""
    nodes, node = graph.nodes, graph.nodes[index]
    halves = range(node.first_half, nodes[index + 1].first_half)
    for one in halves:
        graph.known[graph.halves[one].other] = edge_cost(graph, graph.halves[one])
    center, reach = shapes.centers[node.source], shapes.reach[node.source]
    own, best, best_place = node.penalty + node.far, inf, 0
    for place in range(graph.waiting_count):
        other = nodes[graph.waiting[place]]
        cost, parent = graph.known[graph.waiting[place]], -1
        if cost == inf:
            apart = distance(dimension(shapes), center, shapes.centers[other.source])
            cost = max(apart - reach - shapes.reach[other.source], 0.0)
            cost, parent = cost + own + other.penalty + other.far, index
        if cost < other.key:
            other.key, other.parent = cost, parent
        if other.key < best:
            best, best_place = other.key, place
    for one in halves:
        graph.known[graph.halves[one].other] = inf
    return best_place


@kernel
def certify(shapes: Shapes, graph: SparseGraph, joins: int) -> bool:
    """Joins this many nodes to Prim's tree, and tells whether `graph.value` is now proven.

    A node's `parent` is then the other end of its tree edge, if that is not in the sparse graph.
    """
    nodes = graph.nodes
    if graph.waiting_count == 0:
        graph.value = graph.forcing * (graph.forced - 4 * ROUNDING * graph.count)
        for index in range(graph.count):
            graph.value += _node_share(shapes, graph, index)
            graph.waiting[index] = index + 1
        graph.waiting_count, graph.current = graph.count - 1, 0
    for _ in range(joins):
        place = _relax(shapes, graph, graph.current)
        joined = graph.waiting[place]
        graph.value += nodes[joined].key
        if graph.current == 0:
            # The first node pays for its two cheapest edges, and the tree starts anew.
            second = inf
            for index in range(1, graph.count):
                if index != joined:
                    second, nodes[index].key = min(second, nodes[index].key), inf
            graph.value += second
        graph.current = joined
        graph.waiting_count -= 1
        graph.waiting[place] = graph.waiting[graph.waiting_count]
        if graph.waiting_count == 0:
            return True
    return False

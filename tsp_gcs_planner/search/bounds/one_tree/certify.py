"""The proof: the bound for the present multipliers over all edges, with no matrix of them.

An edge outside the sparse graph gets the direction zero, a cost no more than the distance between
its regions, and at each end that node's `far` tilt: the largest that leaves its best pair best.

The tree is Boruvka's: in each round every component takes its cheapest way out. Ways outside the
graph are sought in a binary tree of balls, each of which holds a run of nodes.
"""

from math import inf

from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.jit.decorators import inlined, kernel, subkernel
from tsp_gcs_planner.jit.vectors import distance
from tsp_gcs_planner.search.bounds.one_tree.ascent import best_pair, edge_cost
from tsp_gcs_planner.search.bounds.one_tree.graph import SparseGraph
from tsp_gcs_planner.touring.chain import ROUNDING

_MIXED = -1


@inlined
def _node_share(shapes: Shapes, graph: SparseGraph, index: int) -> float:
    node, least = graph.nodes[index], 0.0
    node.far, node.floor, node.component, node.key = 0.0, -inf, index, inf
    if shapes.reach[node.source] > 0.0:
        least = best_pair(graph, index)[0]
        node.far = -least / 2
        for one in range(node.first_half, graph.nodes[index + 1].first_half):
            half = graph.halves[one]
            node.far = min(node.far, half.alone - half.tilt - half.forcing - least)
        least += graph.halves[node.first_half].forcing
    graph.balls[graph.first_leaf + index].least = node.penalty + node.far
    return least - 2.0 * node.penalty


@subkernel
def _component(graph: SparseGraph, index: int) -> int:
    nodes = graph.nodes
    while nodes[index].component != index:
        nodes[index].component = nodes[nodes[index].component].component
        index = nodes[index].component
    return index


@subkernel
def _seek_way_out(shapes: Shapes, graph: SparseGraph, index: int) -> None:
    """Offers the node's edges to its component, but for those to the first node or to `taken`."""
    nodes, balls, leaf = graph.nodes, graph.balls, graph.first_leaf + index
    node, own = nodes[index], balls[leaf]
    head = nodes[own.component]
    for one in range(node.first_half, nodes[index + 1].first_half):
        other = graph.halves[one].other
        nodes[other].neighbour_of = index + 1
        if balls[graph.first_leaf + other].component != own.component and other != graph.taken:
            cost = edge_cost(graph, graph.halves[one])
            if cost < head.key and other != 0:
                head.key, head.inner, head.outer, head.is_far = cost, index, other, 0
    graph.work += 16
    if node.floor >= head.key:
        return
    # Looking further than this round needs spares most nodes a search in the later ones.
    node.floor, ball = head.key + graph.mean_leg, 1
    while ball > 0:
        graph.work += 1
        there, other = balls[ball], ball - graph.first_leaf
        if there.component != own.component:
            apart = distance(dimension(shapes), graph.centers[leaf], graph.centers[ball])
            cost = max(apart - own.radius - there.radius, 0.0) + own.least + there.least
            if cost < node.floor and other < 0:
                ball *= 2
                continue
            is_open = cost < node.floor and other != graph.taken and other != 0
            if is_open and nodes[other].neighbour_of != index + 1:
                node.floor = cost
                if cost < head.key:
                    head.key, head.inner, head.outer, head.is_far = cost, index, other, 1
        while ball & 1:
            ball >>= 1
        ball += ball > 0


@subkernel
def _take_way_out(graph: SparseGraph, index: int) -> None:
    head = graph.nodes[index]
    graph.value += head.key
    if head.is_far:
        graph.far_edges[graph.far_count][0] = head.inner
        graph.far_edges[graph.far_count][1] = head.outer
        graph.far_count += 1


@subkernel
def _begin_round(graph: SparseGraph) -> None:
    balls = graph.balls
    for index in range(graph.count):
        graph.nodes[index].key = inf
        balls[graph.first_leaf + index].component = _component(graph, index)
    for ball in range(graph.first_leaf - 1, 0, -1):
        one, other = balls[2 * ball], balls[2 * ball + 1]
        balls[ball].least = min(one.least, other.least)
        balls[ball].component = one.component if one.component == other.component else _MIXED
    graph.current = 1


@kernel
def certify(shapes: Shapes, graph: SparseGraph, work: int) -> bool:
    """Does about this much work, and tells whether `graph.value` is now proven.

    `far_edges` then has the tree's edges that are not in the sparse graph.
    """
    nodes, graph.work = graph.nodes, 0
    if graph.joins_left == 0:
        graph.value = graph.forcing * (graph.forced - 4 * ROUNDING * graph.count)
        for index in range(graph.count):
            graph.value += _node_share(shapes, graph, index)
        graph.joins_left, graph.far_count, graph.taken = graph.count - 2, 0, 0
        _begin_round(graph)
        # The first node pays for its two cheapest edges, and is no part of the tree.
        for _ in range(2):
            _seek_way_out(shapes, graph, graph.current - 1)
            _take_way_out(graph, graph.current - 1)
            graph.taken, nodes[0].key = nodes[0].outer, inf
        graph.taken = 0
    while graph.work < work and graph.joins_left > 0:
        _seek_way_out(shapes, graph, graph.current)
        graph.current += 1
        if graph.current == graph.count:
            for index in range(1, graph.count):
                if nodes[index].key < inf:
                    one, other = _component(graph, index), _component(graph, nodes[index].outer)
                    if one != other:
                        nodes[one].component = other
                        graph.joins_left -= 1
                        _take_way_out(graph, index)
            _begin_round(graph)
    return graph.joins_left == 0

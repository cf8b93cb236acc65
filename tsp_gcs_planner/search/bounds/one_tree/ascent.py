"""Subgradient ascent on a Lagrangian bound for tours of small regions.

Give each edge a direction u in the dual ball. A tour then costs at least the sum of u . (c_j - c_i)
over its edges, plus for each region the least -(u_e + u_f) . (x - c) over its points, where e and f
are its two edges. The bound lets the edges be any 1-tree and lets each region choose its own pair.
A multiplier for each node, Held and Karp's penalty, and one for each end of each edge, its tilt,
make the two agree. With each tilt at its end's term alone this is their bound on bounded edge
costs; free tilts make both edges of a region pay for meeting at one point.

The ascent sees only the sparse graph. `certify` turns its multipliers into a proof.
"""

from math import inf
from typing import Any

from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.geometry.support import is_anywhere, leg_direction, minimizer, minimum
from tsp_gcs_planner.jit.decorators import inlined, kernel, subkernel
from tsp_gcs_planner.jit.heap import pop, push
from tsp_gcs_planner.jit.vectors import clear, combine, distance, dot, rescale, vector
from tsp_gcs_planner.search.bounds.one_tree.graph import SparseGraph

# Turning the directions costs as much as several steps.
_ASCENTS_BETWEEN_TURNS = 12
# How far a direction turns, for a step of one mean leg.
_TURN = 10.0
# The weight of the newest subgradient in a step.
_MOMENTUM = 0.5


@inlined
def edge_cost(graph: SparseGraph, half: Any) -> float:
    ends = graph.nodes[half.owner].penalty + graph.nodes[half.other].penalty
    return half.length + half.tilt + graph.halves[half.twin].tilt + ends - half.forcing


@subkernel
def _fill_pairs(shapes: Shapes, graph: SparseGraph, index: int) -> None:
    d, node, gradient = dimension(shapes), graph.nodes[index], vector()
    pair = node.first_pair
    for one in range(node.first_half, graph.nodes[index + 1].first_half):
        half = graph.halves[one]
        other_center = shapes.centers[graph.nodes[half.other].source]
        combine(d, gradient, other_center, -1.0, shapes.centers[node.source])
        half.length = dot(d, graph.directions[one], gradient)
        if shapes.reach[node.source] > 0.0:
            rescale(d, gradient, -1.0, graph.directions[one])
            half.alone = minimum(shapes, node.source, gradient)
            for other in range(node.first_half, one):
                rescale(d, gradient, -1.0, graph.directions[one])
                combine(d, gradient, gradient, -1.0, graph.directions[other])
                graph.pairs[pair] = minimum(shapes, node.source, gradient)
                pair += 1


@subkernel
def turn_directions(shapes: Shapes, graph: SparseGraph, afresh: bool) -> None:
    """Turns each edge in use towards the line between its mean touch points, or its centres."""
    d, start, end, wanted = dimension(shapes), vector(), vector(), vector()
    for one in range(graph.nodes[graph.count].first_half):
        half = graph.halves[one]
        twin = graph.halves[half.twin]
        a, b = graph.nodes[half.owner].source, graph.nodes[half.other].source
        if half.twin < one:
            continue
        used = (half.visits > 0.0 or shapes.reach[a] == 0.0) and (
            twin.visits > 0.0 or shapes.reach[b] == 0.0
        )
        if (afresh or used) and not (is_anywhere(shapes, a) or is_anywhere(shapes, b)):
            combine(d, start, shapes.centers[a], 1.0 / max(half.visits, 1.0), graph.offsets[one])
            combine(
                d, end, shapes.centers[b], 1.0 / max(twin.visits, 1.0), graph.offsets[half.twin]
            )
            apart = distance(d, start, end)
            if graph.symmetric:
                leg_direction(shapes, start, end, wanted)
            else:
                combine(d, wanted, end, -1.0, start)
                rescale(d, wanted, 1.0 / (apart + 1e-150), wanted)
            share = min(1.0, apart / (shapes.reach[a] + shapes.reach[b] + 1e-100))
            if shapes.head >= 0 and one == 0:
                share = 0.0
            combine(d, wanted, wanted, -1.0, graph.directions[one])
            share *= 1.0 if afresh else min(0.2, _TURN * graph.step / graph.mean_leg)
            combine(d, graph.directions[one], graph.directions[one], share, wanted)
            rescale(d, graph.directions[half.twin], -1.0, graph.directions[one])
        half.visits = twin.visits = 0.0
        clear(d, graph.offsets[one])
        clear(d, graph.offsets[half.twin])
    for index in range(graph.count):
        _fill_pairs(shapes, graph, index)


@subkernel
def best_pair(graph: SparseGraph, index: int) -> tuple[float, int, int]:
    """The least tilted term of a region, and the two halves that give it."""
    node, halves, tilts = graph.nodes[index], graph.halves, graph.tilts
    pair, best, best_one, best_other = node.first_pair, inf, -1, -1
    for one in range(graph.nodes[index + 1].first_half - node.first_half):
        half = halves[node.first_half + one]
        tilts[one] = tilt = half.tilt + half.forcing
        for other in range(one):
            value = graph.pairs[pair + other] - tilts[other] - tilt
            if value < best:
                best, best_one, best_other = value, one, other
        pair += one
    return best, node.first_half + best_one, node.first_half + best_other


@inlined
def _take(graph: SparseGraph, one: int) -> float:
    half = graph.halves[one]
    half.in_tree = graph.halves[half.twin].in_tree = 1.0
    graph.nodes[half.owner].degree += 1
    graph.nodes[half.other].degree += 1
    return edge_cost(graph, half)


@inlined
def _sparse_tree(graph: SparseGraph) -> float:
    """Prim's tree on all nodes but the first, and the first's two cheapest edges."""
    nodes, heap, total = graph.nodes, graph.heap, 0.0
    for index in range(graph.count):
        nodes[index].key, nodes[index].degree = inf, 0
    heap.size = 0
    for one in range(nodes[1].first_half):
        push(heap, edge_cost(graph, graph.halves[one]), one)
    for _ in range(2):
        total += _take(graph, pop(heap))
    heap.size, nodes[0].key, current = 0, -inf, 1
    while current > 0:
        nodes[current].key = -inf
        for one in range(nodes[current].first_half, nodes[current + 1].first_half):
            other = nodes[graph.halves[one].other]
            if other.key > -inf:
                cost = edge_cost(graph, graph.halves[one])
                if cost < other.key:
                    other.key = cost
                    push(heap, cost, one)
        current = 0
        while heap.size > 0 and current == 0:
            one = pop(heap)
            if nodes[graph.halves[one].other].key > -inf:
                current = graph.halves[one].other
                total += _take(graph, one)
    return total


@inlined
def _step_node(shapes: Shapes, graph: SparseGraph, index: int) -> float:
    """Moves a node's multipliers along the subgradient. Returns its share of the bound."""
    d, node, halves = dimension(shapes), graph.nodes[index], graph.halves
    value, reach = -2.0 * node.penalty, shapes.reach[node.source]
    node.momentum += _MOMENTUM * (node.degree - 2 - node.momentum)
    node.penalty += graph.step * node.momentum
    if reach > 0.0:
        least, one, other = best_pair(graph, index)
        value += least + halves[one].forcing + halves[other].forcing
        gradient, point = vector(), vector()
        rescale(d, gradient, -1.0, graph.directions[one])
        combine(d, gradient, gradient, -1.0, graph.directions[other])
        minimizer(shapes, node.source, gradient, point)
        combine(d, point, point, -1.0, shapes.centers[node.source])
        for chosen in (one, other):
            halves[chosen].in_pair = 1.0
            halves[chosen].visits += 1.0
            combine(d, graph.offsets[chosen], graph.offsets[chosen], 1.0, point)
    step = graph.step if reach > 0.0 else 0.0
    for one in range(node.first_half, graph.nodes[index + 1].first_half):
        half = halves[one]
        # The small number keeps an idle half's momentum from becoming a slow, denormal number.
        half.momentum += _MOMENTUM * (half.in_tree - half.in_pair - half.momentum) + 1e-30
        half.tilt += step * half.momentum
        half.in_tree = half.in_pair = 0.0
    return value


@kernel
def ascend(shapes: Shapes, graph: SparseGraph, ascents: int) -> None:
    """Takes this many steps, each shorter than the last. With none, starts the multipliers."""
    if ascents == 0:
        turn_directions(shapes, graph, graph.ascents == 0)
    for _ in range(ascents):
        graph.value = _sparse_tree(graph) + graph.forcing * graph.forced
        for index in range(graph.count):
            graph.value += _step_node(shapes, graph, index)
        graph.step *= graph.decay
        graph.ascents += 1
        if graph.ascents % _ASCENTS_BETWEEN_TURNS == 0:
            turn_directions(shapes, graph, False)

"""From a solved route to a ring, and back."""

import numpy as np

from tsp_gcs_planner.geometry.pieces import touch_pieces
from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.geometry.touch import distance_to_leg, nearest_on_leg
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import kernel, subkernel
from tsp_gcs_planner.jit.vectors import vector
from tsp_gcs_planner.search.tours.precedence import is_ruled
from tsp_gcs_planner.search.tours.ring import Ring, ends, join, list_under, postpone
from tsp_gcs_planner.touring.problem import Problem, Solved


def from_first_node(problem: Problem, solved: Solved) -> tuple[Indices, Array]:
    """A solved route's pieces and points, begun at the first node."""
    shift = -int((solved.route == problem.first_node).argmax())
    return np.roll(solved.pieces, shift), np.roll(solved.points, shift, axis=0)


@kernel
def load(shapes: Shapes, ring: Ring, pieces: Indices, points: Array, whole: bool) -> None:
    """Takes a route of pieces. If it is not `whole`, the nodes that it lacks become pending."""
    d, size = dimension(shapes), len(pieces)
    ring.move += 1
    ring.sweep += 1
    ring.focus += 1
    ring.saved_count = ring.changed_count = ring.window_count = ring.pending_count = 0
    for node in range(shapes.nodes):
        stop = ring.stops[node]
        stop.next, stop.crossed, stop.cost = -1, -1, 0.0
    for k in range(size):
        node = shapes.owner[pieces[k]]
        ring.stops[node].piece, ring.stops[node].rank = pieces[k], k
        for axis in range(d):
            ring.points[node, axis] = points[k, axis]
    ring.anchor = last = shapes.owner[pieces[0]]
    ring.cost, ring.size = 0.0, 1
    for k in range(1, size):
        node, following = shapes.owner[pieces[k]], shapes.owner[pieces[(k + 1) % size]]
        is_inner = max(node, following) < ring.regions and last != shapes.head
        if whole and is_inner and not is_ruled(ring.rules, node):
            start, end = ring.points[last], ring.points[following]
            if distance_to_leg(d, ring.points[node], start, end) < 1e-7:
                list_under(shapes, ring, last, node)
                continue
        join(shapes, ring, last, node)
        last = node
        ring.size += 1
    join(shapes, ring, last, ring.anchor)
    if not whole:
        for node in range(shapes.nodes):
            if ring.stops[node].next < 0:
                postpone(ring, node)


@subkernel
def write_keys(shapes: Shapes, ring: Ring, keys: Array, pieces: Indices) -> None:
    """Gives each node a key that sorts it into the route, and the piece that is touched."""
    node, via = ring.anchor, vector()
    for rank in range(ring.size):
        stop = ring.stops[node]
        keys[node], pieces[node] = rank, stop.piece
        region = stop.crossed
        while region >= 0:
            start, end = ends(shapes, ring, node, stop.next)
            pieces[region] = touch_pieces(shapes, region, start, end, via)[1]
            keys[region] = (
                rank + 0.25 + 0.5 * nearest_on_leg(dimension(shapes), via, start, end, via)
            )
            region = ring.stops[region].link
        node = stop.next
    ring.work += 20 * shapes.nodes

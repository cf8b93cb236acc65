"""A tour under local search, as a doubly linked ring with undo.

Only the regions at which the tour bends are on the ring. Each other region is listed under a leg
that crosses it, or waits in `pending`. A leg is named by the node at which it starts.
"""

from typing import Annotated, Any

import numpy as np

from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.geometry.support import is_anywhere, is_free_leg, leg_cost
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.structs import Integers, Rows, Struct, View, record
from tsp_gcs_planner.jit.vectors import assign
from tsp_gcs_planner.search.tours.precedence import OrderRules, new_order_rules
from tsp_gcs_planner.touring.problem import Problem

STOP = record("next previous piece crossed link saved changed listed", "cost near rank")
# Detours up to this length count as crossing. The final points come from an exact solve.
CROSSING = 1e-10


class Ring(Struct):
    stops: Annotated[Any, View(STOP, 1)]  # `next` is -1 off the ring; `crossed`, `link` form lists.
    points: Rows
    cost: float
    size: int
    anchor: int  # Some node on the ring: an end of the path, if it has one.
    regions: int  # Nodes from here on are ends, which stay on the ring.
    first_node: int  # With rules, ranks grow from this node, which stays the anchor. Else -1.
    rules: OrderRules
    move: int  # Stops are stamped with this when saved, and with `sweep` when their leg changes.
    sweep: int
    focus: int  # And with this when listed in the window.
    saved: Annotated[Any, View(STOP, 1)]
    saved_points: Rows
    saved_nodes: Integers
    saved_count: int
    changed: Integers
    changed_count: int
    window: Integers  # The legs that a move may use.
    window_count: int
    pending: Integers
    pending_count: int
    work: float


def new_ring(problem: Problem) -> Ring:
    count, d = problem.node_count, problem.shapes.axes
    return Ring(
        stops=np.zeros(count, STOP),
        points=np.empty((count, d)),
        regions=problem.region_count,
        first_node=problem.first_node if problem.has_precedence else -1,
        rules=new_order_rules(problem.precedence) if problem.has_precedence else OrderRules(),
        saved=np.empty(count, STOP),
        saved_points=np.empty((count, d)),
        saved_nodes=np.empty(count, np.int64),
        changed=np.empty(count, np.int64),
        window=np.empty(count, np.int64),
        pending=np.empty(count, np.int64),
    )


@inlined
def edit(shapes: Shapes, ring: Ring, node: int) -> Any:
    """A node's record, saved for `undo`."""
    stop = ring.stops[node]
    if stop.saved != ring.move:
        _save(shapes, ring, node)
    return stop


@subkernel
def _save(shapes: Shapes, ring: Ring, node: int) -> None:
    ring.saved[ring.saved_count] = ring.stops[node]
    assign(dimension(shapes), ring.saved_points[ring.saved_count], ring.points[node])
    ring.saved_nodes[ring.saved_count] = node
    ring.saved_count += 1
    ring.stops[node].saved = ring.move


@inlined
def undo(shapes: Shapes, ring: Ring) -> None:
    for index in range(ring.saved_count):
        node = ring.saved_nodes[index]
        ring.stops[node] = ring.saved[index]
        assign(dimension(shapes), ring.points[node], ring.saved_points[index])


@inlined
def ends(shapes: Shapes, ring: Ring, a: int, b: int) -> tuple[Array, Array]:
    """The points of a leg. A free end of the path takes the place of the other."""
    start = b if is_anywhere(shapes, a) else a
    return ring.points[start], ring.points[start if is_anywhere(shapes, b) else b]


@inlined
def cost_between(shapes: Shapes, ring: Ring, a: int, b: int) -> float:
    return 0.0 if is_free_leg(shapes, a, b) else leg_cost(shapes, ring.points[a], ring.points[b])


@subkernel
def join(shapes: Shapes, ring: Ring, a: int, b: int) -> None:
    """Makes b follow a, or takes note that one of them has moved."""
    stop = edit(shapes, ring, a)
    stop.next, edit(shapes, ring, b).previous = b, a
    cost = cost_between(shapes, ring, a, b)
    ring.cost += cost - stop.cost
    stop.cost = cost
    if stop.changed != ring.sweep:
        stop.changed = ring.sweep
        ring.changed[ring.changed_count] = a
        ring.changed_count += 1
    if stop.listed != ring.focus:
        stop.listed = ring.focus
        ring.window[ring.window_count] = a
        ring.window_count += 1


@inlined
def postpone(ring: Ring, region: int) -> None:
    ring.pending[ring.pending_count] = region
    ring.pending_count += 1


@inlined
def list_under(shapes: Shapes, ring: Ring, leg: int, region: int) -> None:
    stop = edit(shapes, ring, leg)
    edit(shapes, ring, region).link = stop.crossed
    stop.crossed = region


@subkernel
def remove(shapes: Shapes, ring: Ring, node: int) -> None:
    """Takes a region off the ring. It and the regions under its leg become pending."""
    stop = edit(shapes, ring, node)
    region = stop.crossed
    postpone(ring, node)
    while region >= 0:
        postpone(ring, region)
        region = ring.stops[region].link
    if ring.anchor == node:
        ring.anchor = stop.next
    ring.cost -= stop.cost
    ring.size -= 1
    join(shapes, ring, stop.previous, stop.next)
    stop.next, stop.crossed, stop.cost = -1, -1, 0.0


@inlined
def _is_end(ring: Ring, node: int) -> bool:
    return node >= ring.regions or node == ring.first_node


@inlined
def is_removable(ring: Ring, node: int) -> bool:
    stop = ring.stops[node]
    if _is_end(ring, node) or stop.next < 0 or stop.next == node:
        return False
    # Between two free ends one region must stay, or no leg would have a place.
    return min(stop.previous, stop.next) < ring.regions or stop.previous == stop.next


@subkernel
def reverse(shapes: Shapes, ring: Ring, a: int, b: int) -> tuple[int, int]:
    """Joins the starts of legs a and b, and their ends. Returns the two new legs.

    It turns round the shorter of the two paths between them, but never an end of the tour.
    """
    stops = ring.stops
    one, other = a, b
    while one != b and other != a:
        if one >= 0:
            one = -1 if _is_end(ring, stops[one].next) else stops[one].next
        if other >= 0:
            other = -1 if _is_end(ring, stops[other].next) else stops[other].next
        ring.work += 20
    if one != b:
        a, b = b, a
    first, beyond, crossed = stops[a].next, stops[b].next, stops[b].crossed
    node, mirror = b, stops[first].rank + stops[b].rank
    while node != first:
        stop = edit(shapes, ring, node)
        before = stop.previous
        stop.previous, stop.next, stop.crossed = stop.next, before, stops[before].crossed
        cost = cost_between(shapes, ring, node, before)
        ring.cost += cost - stop.cost
        stop.cost, stop.rank = cost, mirror - stop.rank
        node = before
    stop = edit(shapes, ring, first)
    stop.previous, stop.crossed, stop.rank = stop.next, crossed, mirror - stop.rank
    join(shapes, ring, a, b)
    join(shapes, ring, first, beyond)
    return a, first

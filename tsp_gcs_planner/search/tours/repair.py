"""The recreate step of annealing: puts pending regions back, and moves the points near them."""

from math import inf

from tsp_gcs_planner.geometry.pieces import touch_pieces
from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.geometry.touch import cost_via, distance_to_leg, least_detour
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.heap import Heap, pop, push
from tsp_gcs_planner.jit.random_numbers import RandomNumberGenerator, uniform
from tsp_gcs_planner.jit.structs import Struct
from tsp_gcs_planner.jit.vectors import assign, vector
from tsp_gcs_planner.search.tours.precedence import is_ruled
from tsp_gcs_planner.search.tours.ring import (
    CROSSING,
    Ring,
    edit,
    ends,
    is_removable,
    join,
    list_under,
    postpone,
    remove,
)
from tsp_gcs_planner.search.tours.ring_precedence import allowed_ranks, give_rank

# After this many sweeps points stay put, so that every sweep gains a stop and the repair ends.
_SWEEPS_WITH_MOVES = 4
# The chance of overlooking a better place, which keeps a repair from repeating itself.
_OVERLOOK_CHANCE = 0.02


class Repair(Struct):
    rng: RandomNumberGenerator
    heap: Heap
    tolerance: float  # Smaller gains do not move a point.
    margin: float  # What moving points may still win back from a cost above the ceiling.


@subkernel
def _move_point(shapes: Shapes, ring: Ring, node: int, tolerance: float) -> None:
    """Moves a stop to the best point between its neighbours, or drops it if they cross it."""
    stop, via = ring.stops[node], vector()
    if node >= ring.regions or stop.next < 0 or stop.next == node:
        return
    a, b = stop.previous, stop.next
    start, end = ends(shapes, ring, a, b)
    ring.work += 100
    detour, piece = touch_pieces(shapes, node, start, end, via)
    if detour <= CROSSING and is_removable(ring, node) and not is_ruled(ring.rules, node):
        remove(shapes, ring, node)
    elif cost_via(shapes, a, b, start, via, end) < ring.stops[a].cost + stop.cost - tolerance:
        edit(shapes, ring, node).piece = piece
        assign(dimension(shapes), ring.points[node], via)
        join(shapes, ring, a, node)
        join(shapes, ring, node, b)


@subkernel
def _place(shapes: Shapes, ring: Ring, repair: Repair, region: int, moves_points: bool) -> bool:
    """Lists the region under a leg that crosses it, or else inserts it where that costs least.

    Tells whether the rules left it a place.
    """
    d, via, best_via = dimension(shapes), vector(), vector()
    best, best_leg, best_piece = inf, -1, -1
    ruled = is_ruled(ring.rules, region)
    low, high = allowed_ranks(shapes, ring, region) if ruled else (-inf, inf)
    changed = ring.changed_count
    # The legs that changed last are the likeliest, and finding one early rules out the rest.
    for turn in range(-changed, ring.window_count):
        leg = ring.changed[-1 - turn] if turn < 0 else ring.window[turn]
        stop = ring.stops[leg]
        if stop.next < 0 or stop.next == shapes.head or (turn >= 0 and stop.changed == ring.sweep):
            continue
        if ruled and not low <= stop.rank < high:
            continue
        start, end = ends(shapes, ring, leg, stop.next)
        ring.work += 8
        if least_detour(shapes, region, start, end, stop.cost) >= best:
            continue
        ring.work += 60
        detour, piece = touch_pieces(shapes, region, start, end, via)
        if detour <= CROSSING and not ruled and (ring.size > 2 or shapes.head < 0):
            list_under(shapes, ring, leg, region)
            return True
        added = cost_via(shapes, leg, stop.next, start, via, end) - stop.cost
        if added < best and (best_leg < 0 or uniform(repair.rng) > _OVERLOOK_CHANCE):
            best, best_leg, best_piece = added, leg, piece
            assign(d, best_via, via)
    if best_leg < 0:
        return False
    following = ring.stops[best_leg].next
    edit(shapes, ring, region).piece = best_piece
    assign(d, ring.points[region], best_via)
    join(shapes, ring, best_leg, region)
    join(shapes, ring, region, following)
    ring.size += 1
    if ring.rules.exist:
        give_rank(shapes, ring, region)
    if moves_points:
        _move_point(shapes, ring, best_leg, repair.tolerance)
        _move_point(shapes, ring, following, repair.tolerance)
    return True


@inlined
def _clearance(shapes: Shapes, ring: Ring, region: int) -> float:
    least = inf
    for index in range(ring.changed_count):
        leg = ring.changed[index]
        if ring.stops[leg].next >= 0:
            start, end = ends(shapes, ring, leg, ring.stops[leg].next)
            least = min(
                least, distance_to_leg(dimension(shapes), shapes.centers[region], start, end)
            )
    ring.work += 5 * ring.changed_count + 40
    return least - shapes.reach[region]


@inlined
def _release_uncrossed(shapes: Shapes, ring: Ring, leg: int) -> None:
    stop, via = ring.stops[leg], vector()
    if stop.crossed < 0:
        return
    start, end = ends(shapes, ring, leg, stop.next)
    region = stop.crossed
    edit(shapes, ring, leg).crossed = -1
    while region >= 0:
        following = ring.stops[region].link
        ring.work += 30
        if touch_pieces(shapes, region, start, end, via)[0] <= CROSSING:
            list_under(shapes, ring, leg, region)
        else:
            postpone(ring, region)
        region = following


@subkernel
def repair_tour(shapes: Shapes, ring: Ring, repair: Repair, ceiling: float) -> bool:
    """Tells whether it could finish with the cost under `ceiling`."""
    heap, sweep = repair.heap, 0
    while True:
        moves_points = sweep < _SWEEPS_WITH_MOVES
        heap.size = 0
        for index in range(ring.pending_count):
            region = ring.pending[index]
            clearance = _clearance(shapes, ring, region)
            key = clearance * uniform(repair.rng)
            push(heap, -key, region)
        ring.pending_count = 0
        while heap.size > 0:
            if ring.cost > ceiling + repair.margin:
                return False
            if not _place(shapes, ring, repair, pop(heap), moves_points):
                return False
        for _ in range(2 if moves_points else 0):
            for index in range(ring.changed_count):
                leg = ring.changed[index]
                following = ring.stops[leg].next
                if following >= 0 and ring.stops[following].changed != ring.sweep:
                    _move_point(shapes, ring, following, repair.tolerance)
                _move_point(shapes, ring, leg, repair.tolerance)
        if ring.cost > ceiling:
            return False
        for index in range(ring.changed_count):
            _release_uncrossed(shapes, ring, ring.changed[index])
        if ring.pending_count == 0:
            return True
        sweep += 1

"""Simulated annealing on the true cost, by ruin and recreate.

A move picks a spot, and up to four strands: the separate passes of the tour near it. It removes a
few stops from each, may reconnect the gaps in another way, and puts the regions back.
"""

from math import inf, log, sqrt

import numpy as np

from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.geometry.touch import distance_to_leg
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.jit.decorators import inlined, kernel
from tsp_gcs_planner.jit.heap import new_heap, pop, push
from tsp_gcs_planner.jit.random_numbers import RandomNumberGenerator, below, uniform
from tsp_gcs_planner.jit.structs import Integers, Struct, Values
from tsp_gcs_planner.jit.vectors import combine, vector
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.search.tours.repair import Repair, repair_tour
from tsp_gcs_planner.search.tours.ring import (
    Ring,
    cost_between,
    ends,
    is_removable,
    join,
    new_ring,
    remove,
    reverse,
    undo,
)
from tsp_gcs_planner.search.tours.ring_precedence import evict_misplaced
from tsp_gcs_planner.search.tours.ring_routes import from_first_node, load, write_keys
from tsp_gcs_planner.touring.problem import Problem, Solved

# A move looks only at so many legs about its place, which keeps its time constant.
_WINDOW = 40
# Larger moves are hardly ever accepted.
_MAX_STRANDS = 4
_MAX_STRING = 6
# Touching a target takes this much more work for each level in its tree of pieces.
_WORK_PER_LEVEL = 0.5
# The chances that a move takes a further strand, and that it reconnects its gaps.
_STRAND_CHANCE = 0.6
_RECONNECT_CHANCE = 0.3


class Anneal(Struct):
    ring: Ring
    repair: Repair
    strands: Integers
    far_ends: Integers  # Of the strands' legs, before a reversal.
    zone: Integers  # Moves are made near the first so many of these regions.
    zone_size: int
    best: float
    keys: Values  # Sorts the nodes into the best route so far.
    pieces: Integers  # Each node's piece on that route.


class Annealer:
    """One thread's tour under annealing."""

    def __init__(self, problem: Problem, rng: RandomNumberGenerator) -> None:
        self.problem = problem
        count = problem.node_count
        self.state = Anneal(
            ring=new_ring(problem),
            repair=Repair(rng=rng, heap=new_heap(count)),
            strands=np.empty(_MAX_STRANDS, np.int64),
            far_ends=np.empty(_MAX_STRANDS, np.int64),
            zone=np.arange(problem.region_count),
            zone_size=problem.region_count,
            best=inf,
            keys=np.empty(count),
            pieces=np.empty(count, np.int64),
        )
        self._seconds_per_work = problem.seconds_per_work
        if problem.has_pieces:
            piece_counts = (problem.shapes.end_piece - problem.shapes.first_piece)[:count]
            self._seconds_per_work *= 1 + _WORK_PER_LEVEL * float(np.log2(piece_counts).mean())

    def start_from(self, solved: Solved) -> None:
        pieces, points = from_first_node(self.problem, solved)
        load(self.problem.shapes, self.state.ring, pieces, points, True)
        self.state.best, self.state.zone_size = inf, self.problem.region_count

    def confine(self, middle: int, size: int) -> None:
        """Until the next start, makes moves only near so many regions about this one."""
        centers = self.problem.shapes.centers[: self.problem.region_count]
        self.state.zone = np.argsort(norms(centers - centers[middle]), kind="stable")
        self.state.zone_size = size

    def start_afresh(self, route: Indices) -> None:
        """Inserts all other nodes into this partial route, in time quadratic in their number."""
        shapes = self.problem.shapes
        pieces = shapes.first_piece[route]
        load(shapes, self.state.ring, pieces, shapes.centers[pieces], False)
        self.state.best = inf

    def run(self, seconds: float, heat: float) -> float:
        """Anneals at `heat` times the mean leg's cost. Returns the least cost since the start."""
        _anneal(self.problem.shapes, self.state, seconds / self._seconds_per_work, heat)
        return self.state.best

    def affordable_heat(self, seconds: float) -> float:
        """The heat from which a tour of this size can be cooled well in so many seconds."""
        stops = self.state.ring.size
        move_work = 5_000 + 1_200 * self.problem.node_count / stops
        moves = max(seconds, 0.0) / self._seconds_per_work / move_work
        return min(1.0, 0.06 * sqrt(moves / stops))

    def best_route(self) -> Indices:
        """It names pieces, as `solve_route` allows."""
        return self.state.pieces[np.argsort(self.state.keys, kind="stable")]


@inlined
def _move_window(shapes: Shapes, anneal: Anneal) -> None:
    """Fills the window with the legs nearest to a random region of the zone, nearest first."""
    ring, heap = anneal.ring, anneal.repair.heap
    center = shapes.centers[anneal.zone[below(anneal.repair.rng, anneal.zone_size)]]
    heap.size, node = 0, ring.anchor
    for _ in range(ring.size):
        following = ring.stops[node].next
        start, end = ends(shapes, ring, node, following)
        apart = distance_to_leg(dimension(shapes), center, start, end)
        if following != shapes.head and (heap.size < _WINDOW or apart < -heap.keys[0]):
            push(heap, -apart, node)
            if heap.size > _WINDOW:
                pop(heap)
        node = following
    ring.work += 12 * ring.size + 100 * heap.size
    ring.focus += 1
    ring.window_count = heap.size
    while heap.size > 0:
        node = pop(heap)
        ring.window[heap.size] = node
        ring.stops[node].listed = ring.focus


@inlined
def _to_spot(ring: Ring, leg: int) -> float:
    return ring.stops[leg].near if ring.stops[leg].listed == ring.focus else inf


@inlined
def _find_strands(shapes: Shapes, anneal: Anneal, wanted: int) -> int:
    """Picks legs at which different passes of the tour come close to a random spot."""
    ring, rng, heap = anneal.ring, anneal.repair.rng, anneal.repair.heap
    d, spot = dimension(shapes), vector()
    inner = ring.window_count if ring.size <= _WINDOW else _WINDOW // 2
    seed = ring.window[below(rng, inner)]
    if ring.stops[seed].next < 0:
        return 0
    start, end = ends(shapes, ring, seed, ring.stops[seed].next)
    combine(d, spot, end, -1.0, start)
    combine(d, spot, start, uniform(rng), spot)
    anneal.strands[0] = seed
    if wanted == 1:
        return 1
    for index in range(ring.window_count):
        leg = ring.window[index]
        stop = ring.stops[leg]
        stop.near = inf
        if stop.next >= 0 and stop.next != shapes.head:
            start, end = ends(shapes, ring, leg, stop.next)
            stop.near = distance_to_leg(d, spot, start, end)
    heap.size = 0
    for index in range(ring.window_count):
        leg = ring.window[index]
        stop = ring.stops[leg]
        if leg != seed and stop.near < inf:
            key = stop.near * (0.3 + uniform(rng))
            before, after = _to_spot(ring, stop.previous), _to_spot(ring, stop.next)
            if before > stop.near <= after + 1e-12 or uniform(rng) < 0.05:
                push(heap, key, leg)
    ring.work += 15 * ring.window_count
    count = 1
    while count < wanted and heap.size > 0:
        anneal.strands[count] = pop(heap)
        count += 1
    return count


@inlined
def _ruin(shapes: Shapes, anneal: Anneal, count: int) -> None:
    """Removes a string of stops about each strand's leg, which is left naming the gap."""
    ring, rng, strands = anneal.ring, anneal.repair.rng, anneal.strands
    for index in range(count):
        for _ in range(below(rng, _MAX_STRING) + (count == 1)):
            leg = strands[index]
            node = leg if uniform(rng) < 0.5 else ring.stops[leg].next
            if is_removable(ring, node):
                for other in range(count):
                    if strands[other] == node:
                        strands[other] = ring.stops[node].previous
                remove(shapes, ring, node)


@inlined
def _reconnect(shapes: Shapes, anneal: Anneal, count: int, ceiling: float) -> bool:
    """Reconnects the gaps in another way. Tells whether that stayed under the ceiling."""
    ring, rng, strands = anneal.ring, anneal.repair.rng, anneal.strands
    flips = 1 + below(rng, count - 1)
    for flip in range(flips):
        one, other = below(rng, flip + 1), flip + 1
        a, b = strands[one], strands[other]
        after_a, after_b = ring.stops[a].next, ring.stops[b].next
        if a == b or after_a == shapes.head or after_b == shapes.head:
            continue
        added = cost_between(shapes, ring, a, b) + cost_between(shapes, ring, after_a, after_b)
        added -= ring.stops[a].cost + ring.stops[b].cost
        if flip == flips - 1 and ring.cost + added > ceiling + anneal.repair.margin:
            return False
        # A leg that is turned round takes the name of its other end.
        for index in range(count):
            anneal.far_ends[index] = ring.stops[strands[index]].next
        renamed = reverse(shapes, ring, a, b)
        for index in range(count):
            stop = ring.stops[strands[index]]
            if index != one and index != other and stop.previous == anneal.far_ends[index]:
                strands[index] = stop.previous
        strands[one], strands[other] = renamed
    for index in range(count):
        join(shapes, ring, strands[index], ring.stops[strands[index]].next)
    return not ring.rules.exist or evict_misplaced(shapes, ring, rng)


@kernel
def _anneal(shapes: Shapes, anneal: Anneal, limit: float, heat: float) -> None:
    ring, repair = anneal.ring, anneal.repair
    ring.work = 0.0
    moves_left = 0
    while True:
        mean_leg = ring.cost / ring.size
        repair.tolerance, repair.margin = (0.02 * heat + 1e-10) * mean_leg, 0.2 * mean_leg
        cost, size, anchor, ceiling, accepted = ring.cost, ring.size, ring.anchor, inf, True
        window_count = ring.window_count
        if ring.pending_count == 0:
            if moves_left == 0:
                if ring.cost < anneal.best * (1 - 1e-12):
                    anneal.best = ring.cost
                    write_keys(shapes, ring, anneal.keys, anneal.pieces)
                if ring.work >= limit:
                    return
                _move_window(shapes, anneal)
                moves_left, window_count = 6 + ring.size // 64, ring.window_count
            moves_left -= 1
            ring.move += 1
            ring.sweep += 1
            ring.saved_count = ring.changed_count = 0
            ring.work += 300 + 3 * ring.rules.steps
            ring.rules.steps = 0
            ceiling = cost - heat * mean_leg * log(uniform(repair.rng))
            count = 1
            while count < _MAX_STRANDS and uniform(repair.rng) < _STRAND_CHANCE:
                count += 1
            count = _find_strands(shapes, anneal, count)
            _ruin(shapes, anneal, count)
            if count > 1 and uniform(repair.rng) < _RECONNECT_CHANCE:
                accepted = _reconnect(shapes, anneal, count, ceiling)
        if not (accepted and repair_tour(shapes, ring, repair, ceiling)):
            undo(shapes, ring)
            ring.cost, ring.size, ring.anchor, ring.window_count = cost, size, anchor, window_count
            ring.pending_count = 0

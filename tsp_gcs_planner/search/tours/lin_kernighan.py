"""Chained Lin-Kernighan on the regions' centres, for missions of many small regions."""

from math import inf

import numpy as np

from tsp_gcs_planner.geometry.shapes import Shapes, is_planar
from tsp_gcs_planner.geometry.support import is_anywhere, leg_cost
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import inlined, kernel
from tsp_gcs_planner.jit.random_numbers import RandomNumberGenerator, below
from tsp_gcs_planner.search.tours.cycle import STEP, Cycle, beside, enqueue, exchange, rewind
from tsp_gcs_planner.touring.problem import Problem

# A new leg leads to one of so many nearest nodes. A deeper search than this hardly ever gains.
NEIGHBOURS = 10
_DEPTH = 25
# How many alternatives a search tries at its first step, at its second, and at each later one.
_BREADTH = (4, 2, 1)
# A kick cuts the cycle at the ends of random walks of so many steps, which keeps it local.
_WALK = 20
# So many reversals can be undone.
_MAX_FLIPS = 4_096
# A gain under this share of the costs that were summed for it may be rounding.
_ROUNDING = 1e-12


class LinKernighan:
    """One thread's cycle of centres."""

    def __init__(
        self,
        problem: Problem,
        centres: Array,
        nearest: Indices,
        route: Indices,
        rng: RandomNumberGenerator,
    ) -> None:
        count, shapes = problem.node_count, problem.shapes
        free_ends = np.flatnonzero([shapes.free_head, shapes.free_tail]) + shapes.head
        neighbours = np.hstack((np.tile(free_ends, (count, 1)), nearest))
        self.problem = problem
        self.state = Cycle(
            centres=centres,
            order=route.copy(),
            place=np.argsort(route),
            neighbours=neighbours,
            costs=np.full(neighbours.shape, -inf),
            width=neighbours.shape[1],
            rng=rng,
            queue=route.copy(),
            queued=np.ones(count, np.int64),
            queue_size=count,
            flips=np.empty((_MAX_FLIPS + _DEPTH + 4, 2), np.int64),
            steps=np.empty(_DEPTH + 1, STEP),
            tried=np.empty((_DEPTH, max(_BREADTH)), np.int64),
            cuts=np.empty(4, np.int64),
        )

    def run(self, seconds: float) -> float:
        """Returns how much shorter the cycle has become since the start."""
        work = seconds / self.problem.seconds_per_leg_work
        _kick_and_descend(self.problem.shapes, self.state, work)
        return self.state.gain

    def route(self) -> Indices:
        return self.problem.route_of(self.problem.order_of(self.state.order))


@inlined
def _is_fixed(shapes: Shapes, a: int, b: int) -> bool:
    """Whether this is the leg from an open path's tail to its head, which no move may break."""
    return min(a, b) == shapes.head


@inlined
def _cost(shapes: Shapes, cycle: Cycle, a: int, b: int) -> float:
    is_at_end = 0 <= shapes.head <= max(a, b)
    if is_at_end and (_is_fixed(shapes, a, b) or is_anywhere(shapes, a) or is_anywhere(shapes, b)):
        return 0.0
    cost = leg_cost(shapes, cycle.centres[a], cycle.centres[b])
    if is_planar(shapes) or shapes.isotropic:
        return cost
    return (cost + leg_cost(shapes, cycle.centres[b], cycle.centres[a])) / 2


@inlined
def _next_step(shapes: Shapes, cycle: Cycle, t1: int, depth: int) -> float:
    """Picks the untried t3 and t4 that gain most; returns that gain, or -inf if there is none."""
    step, size, best = cycle.steps[depth], shapes.nodes, -inf
    t2 = step.t2
    back = -1 if beside(cycle, size, t1, 1) == t2 else 1
    for rank in range(cycle.width):
        t3 = cycle.neighbours[t2, rank]
        if cycle.costs[t2, rank] == -inf:
            cycle.costs[t2, rank] = _cost(shapes, cycle, t2, t3)
        if cycle.costs[t2, rank] >= step.gain or t3 == t1:
            continue
        t4 = beside(cycle, size, t3, back)
        gain = _cost(shapes, cycle, t3, t4) - cycle.costs[t2, rank]
        cycle.work += 10
        if gain > best and t4 != t2 and t3 != t2 and not _is_fixed(shapes, t3, t4):
            for earlier in range(depth):
                a, b = cycle.steps[earlier].t2, cycle.steps[earlier].t3
                if (a == t3 and b == t4) or (a == t4 and b == t3):
                    gain = -inf
            for earlier in range(step.tries):
                if cycle.tried[depth, earlier] == t3:
                    gain = -inf
            if gain > best:
                best, step.t3, step.t4 = gain, t3, t4
    cycle.tried[depth, step.tries] = step.t3
    step.tries += 1
    return best


@inlined
def _improve(shapes: Shapes, cycle: Cycle, t1: int, direction: int) -> float:
    """One Lin-Kernighan search that first breaks this leg. Returns its gain."""
    size, steps, base = shapes.nodes, cycle.steps, cycle.flip_count
    steps[0].t2, steps[0].tries = beside(cycle, size, t1, direction), 0
    if _is_fixed(shapes, t1, steps[0].t2):
        return 0.0
    steps[0].gain = largest = _cost(shapes, cycle, t1, steps[0].t2)
    depth, best, best_depth = 0, 0.0, 0
    while True:
        step, gain = steps[depth], -inf
        if depth < _DEPTH and step.tries < _BREADTH[min(depth, 2)]:
            gain = _next_step(shapes, cycle, t1, depth)
        if gain > -inf:
            exchange(cycle, size, t1, step.t2, step.t4)
            depth += 1
            steps[depth].t2, steps[depth].tries, steps[depth].gain = step.t4, 0, step.gain + gain
            largest = max(largest, steps[depth].gain)
            closed = steps[depth].gain - _cost(shapes, cycle, step.t4, t1)
            if closed > best + _ROUNDING * largest:
                best, best_depth = closed, depth
        elif best_depth > 0 or depth == 0:
            break
        else:
            depth -= 1
            rewind(cycle, size, base + depth)
    rewind(cycle, size, base + best_depth)
    for depth in range(best_depth):
        for node in (t1, steps[depth].t2, steps[depth].t3, steps[depth].t4):
            enqueue(cycle, node)
    return best


@inlined
def _kick(shapes: Shapes, cycle: Cycle) -> float:
    """A double bridge between the ends of random walks from one node. Returns its gain."""
    size, cuts = shapes.nodes, cycle.cuts
    origin = below(cycle.rng, size)
    for index in range(4):
        node = origin
        for _ in range(_WALK if index else 0):
            rank = cycle.width - 1 - below(cycle.rng, min(NEIGHBOURS, size - 1))
            node = cycle.neighbours[node, rank]
        place, slot = cycle.place[node], index
        while slot > 0 and cuts[slot - 1] > place:
            cuts[slot] = cuts[slot - 1]
            slot -= 1
        cuts[slot] = place
    cycle.work += 300
    if not cuts[0] < cuts[1] < cuts[2] < cuts[3]:
        return 0.0
    order = cycle.order
    a1, b1, c1, d1 = order[cuts[0]], order[cuts[1]], order[cuts[2]], order[cuts[3]]
    b0, c0, d0 = order[cuts[0] + 1], order[cuts[1] + 1], order[cuts[2] + 1]
    a0, gain = beside(cycle, size, d1, 1), 0.0
    for node, old, new in ((a1, b0, d0), (b1, c0, a0), (c1, d0, b0), (d1, a0, c0)):
        if _is_fixed(shapes, node, old):
            return 0.0
        gain += _cost(shapes, cycle, node, old) - _cost(shapes, cycle, node, new)
    for before, first, last in ((a1, b0, d1), (a1, d1, d0), (d1, c1, c0), (c1, b1, b0)):
        exchange(cycle, size, before, first, last)
    for node in (a1, b0, b1, c0, c1, d0, d1, a0):
        enqueue(cycle, node)
    return gain


@kernel
def _kick_and_descend(shapes: Shapes, cycle: Cycle, limit: float) -> None:
    """Descends to a local optimum; then kicks, descends, and keeps the result if it is no worse."""
    cycle.work = 0.0
    while cycle.work < limit:
        kicked = cycle.queue_size == 0
        gain = _kick(shapes, cycle) if kicked else 0.0
        while cycle.queue_size > 0 and cycle.flip_count < _MAX_FLIPS:
            cycle.queue_size -= 1
            node = cycle.queue[cycle.queue_size]
            cycle.queued[node] = 0
            for direction in range(-1, 2, 2):
                if cycle.flip_count < _MAX_FLIPS:
                    gain += _improve(shapes, cycle, node, direction)
            if not kicked:
                break
        cycle.idle_kicks = 0 if gain > _ROUNDING else cycle.idle_kicks + kicked
        if gain < 0.0:
            rewind(cycle, shapes.nodes, 0)
        else:
            cycle.gain += gain
        cycle.flip_count = 0

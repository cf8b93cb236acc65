"""A bound that knows the obstacles: branch and bound on the sides that a path passes them on.

The free space lies within a cover of convex sides: the keep-in sets, or the half-spaces beyond an
obstacle's inner polytope. A node lists corners that the true path passes in order, each within some
sides, and the shortest polyline through them is its bound. Where a leg of that polyline leaves a
cover, take a side that holds the leg's first corner. Either the next corner is in it too, or the
true path leaves it for the last time at a new corner, which is in a neighbouring side.
"""

from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.freespace.solid.convex import Convex
from tsp_gcs_planner.freespace.solid.programs import Program
from tsp_gcs_planner.geometry.speeds import top_speed
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.search.solids.covers import Cover, Covers
from tsp_gcs_planner.travel.solids.path import BEND, END, Path
from tsp_gcs_planner.travel.solids.targets import SolidTargets

# A bound holds however loose the solve, so this is coarser than a path needs.
_PRECISION = 1e-8
# Two covers can pass a corner to and fro without end, so a way has at most so many.
_MAX_BENDS_PER_WAY = 24
# Counted time of a node, and of each of its corners.
_SECONDS_PER_NODE = 5e-4
_SECONDS_PER_CORNER = 1.5e-4


class Corner(NamedTuple):
    """`sides` maps a cover to a side that holds the corner, and to those left for good."""

    point: Array
    region: int = BEND
    piece: int = 0
    limits: tuple[Convex, ...] = ()
    sides: dict[Cover, tuple[int, frozenset[int]]] = {}  # noqa: RUF012 (never changed in place)

    def within(self, cover: Cover, side: int, *limits: Convex) -> "Corner":
        sides = {cover: (side, frozenset[int]()), **self.sides}
        return self._replace(limits=self.limits + limits, sides=sides)


Node = tuple[Corner, ...]


class DetourTree:
    """Bounds the paths through one of the `roots`, which also visit all of `regions`.

    Those are put in one by one, in every place that the rules allow. A cycle's last corner stands
    for its first. `bound` holds for the paths that cost less than the ceiling given to `step`.
    """

    def __init__(
        self,
        targets: SolidTargets,
        covers: Covers,
        roots: Sequence[Node],
        regions: Sequence[int] = (),
    ) -> None:
        self._targets, self._covers, self._regions = targets, covers, regions
        self._numbers = count()
        self._open = [(0.0, next(self._numbers), False, root) for root in roots]
        self._closed = inf
        problem, mission = targets.problem, targets.mission
        self._is_cycle = problem.is_free_cycle and len(regions) > 0
        self._is_reversible = problem.is_reversible and not problem.is_open
        speed = top_speed(mission.limits, mission.dimension)
        self._least_rate = mission.weights.length + mission.weights.time / speed
        self._size = float(np.linalg.norm(targets.highs.max(axis=0) - targets.lows.min(axis=0)))

    @property
    def bound(self) -> float:
        return min(self._closed, self._open[0][0]) if self._open else self._closed

    @property
    def is_done(self) -> bool:
        return not self._open or self._open[0][0] >= self._closed

    def step(self, ceiling: float) -> tuple[float, Path | None]:
        """Solves or splits the best open node. Returns counted seconds, and a leaf's polyline."""
        (bound, _, is_solved, node), leaf = heappop(self._open), None
        if bound >= ceiling:
            self._closed = min(self._closed, ceiling)
        elif not is_solved:
            own, solved = self._solve(node, ceiling)
            if solved is None:
                self._closed = min(self._closed, max(bound, own), ceiling)
            else:
                heappush(self._open, (max(bound, own), -next(self._numbers), True, solved))
        elif (children := self._children(node)) is not None:
            for child in children:
                heappush(self._open, (bound, -next(self._numbers), False, child))
        else:
            self._closed = min(self._closed, bound)
            points, regions, pieces = (np.array(column) for column in [*zip(*node)][:3])
            leaf = Path(points, regions, pieces, np.zeros_like(points))
        return _SECONDS_PER_NODE + _SECONDS_PER_CORNER * len(node), leaf

    def _children(self, node: Node) -> Iterator[Node] | None:
        """Mends the worst fault: a region that is missed, or a cover that is left."""
        points = np.array([corner.point for corner in node])
        bends = sum(corner.region == BEND for corner in node)
        may_bend = bends < _MAX_BENDS_PER_WAY * max(len(node) - bends - 1, 1)
        depth, breach = self._covers.worst_breach(points) if may_bend else (0.0, None)
        listed = {corner.region for corner in node}
        if pending := [region for region in self._regions if region not in listed]:
            misses = self._targets.misses(pending, points)
            if breach is None or misses.max() > depth:
                return self._insertions(node, pending[misses.argmax()])
        return None if breach is None else self._detours(node, *breach)

    def _solve(self, node: Node, ceiling: float) -> tuple[float, Node | None]:
        if len(node) == 1:
            return 0.0, node
        targets, longest = self._targets, ceiling / self._least_rate
        points, nodes = np.array([corner.point for corner in node]), np.arange(len(node))
        if self._is_cycle:
            nodes[-1] = 0
        spread = float(np.linalg.norm(np.ptp(points, axis=0)))
        program = Program(points[: nodes.max() + 1], max(spread, self._size / targets.count))
        for index, corner in zip(nodes.tolist(), node):
            for limit in corner.limits:
                program.confine(index, limit)
        for index, corner in enumerate(node[: nodes.max() + 1]):
            if self._targets.is_fixed[corner.region]:
                program.fix(np.array([index]))
                continue
            if corner.region >= 0:
                program.confine(index, targets.form(corner.region, corner.piece))
            for limit in self._covers.everywhere:
                program.confine(index, limit)
        program.add_legs(nodes[:-1], nodes[1:], targets.cost)
        moved = program.solve(_PRECISION)
        bound = program.bound(longest + spread + self._size) - self._covers.rounding(len(node))
        if moved is None:
            return bound, None
        solved = tuple(
            corner if self._targets.is_fixed[corner.region] else corner._replace(point=point)
            for corner, point in zip(node, moved[nodes])
        )
        return bound, solved

    def _insertions(self, node: Node, region: int) -> Iterator[Node]:
        targets, regions = self._targets, [corner.region for corner in node]
        places = targets.problem.allowed_places(
            np.array(regions[: len(node) - self._is_cycle]), region
        )
        first = max(places.start, len(targets.head.points))
        last = min(places.stop - 1, len(node) - len(targets.tail.points))
        if len(node) == 3 and node[1].region >= 0 and self._is_reversible and not node[0].sides:
            last = first
        for corner in corners_of(targets, region):
            for place in range(first, last + 1):
                yield (*node[:place], corner, *node[place:])

    def _detours(self, node: Node, leg: int, cover: Cover) -> Iterator[Node]:
        covers, (here, there) = self._covers, node[leg : leg + 2]
        before, after = node[:leg], node[leg + 2 :]
        if cover not in here.sides:
            choices = covers.sides_for(cover, here.point, self._box_round(here))
            for side, limits in choices:
                corner = here.within(cover, side, *limits)
                if len(choices) == 1 and not limits:
                    yield from self._detours((*before, corner, there, *after), leg, cover)
                else:
                    yield (*before, corner, there, *after)
            return
        side, left = here.sides[cover]
        inside, outside = covers.inside(cover, side), covers.outside(cover, side)
        holds = inside.depth(there.point) >= 0
        if holds or not self._targets.is_fixed[there.region]:
            yield (*before, here, there.within(cover, side, inside), *after)
        for other in set(covers.neighbours(cover, side)) - left:
            limits = (inside, covers.inside(cover, other), *outside)
            bend = Corner(here.point, limits=limits, sides={cover: (other, left | {side})})
            yield (*before, here, bend, there._replace(limits=there.limits + outside), *after)

    def _box_round(self, corner: Corner) -> tuple[Array, Array] | None:
        if corner.region in (END, BEND):
            return (corner.point, corner.point) if corner.region == END else None
        return self._targets.lows[corner.region], self._targets.highs[corner.region]


def corners_of(targets: SolidTargets, node: int) -> list[Corner]:
    """One for each piece of a problem's node, and none for an end that may be anywhere."""
    if node >= targets.count:
        end = targets.head if node == targets.count else targets.tail
        return [Corner(point, END) for point in end.points]
    return [Corner(one.inner_point, node, index) for index, one in enumerate(targets.pieces[node])]

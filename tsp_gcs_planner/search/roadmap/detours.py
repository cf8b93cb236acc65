"""A bound that knows the obstacles: branch and bound on the sides that a path passes them on.

The free space lies within a cover of convex sides: the keep-in sets, or the half-spaces beyond an
obstacle's inner polytope. A node lists corners that the true path passes in order, each within some
sides, and the shortest polyline through them is its bound. Where a leg of that polyline leaves a
cover, take a side that holds the leg's first corner. Either the next corner is in it too, or the
true path leaves it for the last time at a new corner, which is in a neighbouring side.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from heapq import heappop, heappush
from itertools import count
from math import inf
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.freespace.solid.convex import Convex
from tsp_gcs_planner.freespace.solid.programs import Program
from tsp_gcs_planner.geometry.speeds import top_speed
from tsp_gcs_planner.jit.arrays import Array, Mask
from tsp_gcs_planner.search.roadmap.covers import Cover, Covers
from tsp_gcs_planner.search.roadmap.path import BEND, END, Path
from tsp_gcs_planner.search.roadmap.targets import Targets

_PRECISION = 1e-8
# Two covers can pass a corner to and fro without end, so a way has at most so many.
_MOST_BENDS_PER_WAY = 24
# Counted time of a node, and of each of its corners.
_SECONDS_PER_NODE, _SECONDS_PER_CORNER = 5e-4, 1.5e-4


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
        self, targets: Targets, covers: Covers, roots: Sequence[Node], regions: Sequence[int] = ()
    ) -> None:
        self._targets, self._covers, self._regions = targets, covers, regions
        self._numbers = count()
        self._open = [(0.0, next(self._numbers), False, root) for root in roots]
        self._closed = inf
        self._is_cycle = targets.is_cycle and roots[0][0].region == roots[0][-1].region
        mission = targets.mission
        is_even = mission.limits.velocity_set is None and not len(mission.precedence)
        self._is_reversible = is_even and bool(mission.return_to_start)
        speed = top_speed(mission.limits, mission.dimension)
        self._least_rate = mission.weights.length + mission.weights.time / speed
        self._size = float(np.linalg.norm(targets.highs.max(axis=0) - targets.lows.min(axis=0)))
        # The polyline of the last node that left no cover.
        self.guide: Path | None = None

    @property
    def bound(self) -> float:
        return min(self._closed, self._open[0][0]) if self._open else self._closed

    @property
    def is_done(self) -> bool:
        return not self._open or self._open[0][0] >= self._closed

    def step(self, ceiling: float) -> float:
        """Solves or splits the best open node. Returns counted seconds."""
        bound, _, is_solved, node = heappop(self._open)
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
            self.guide = Path(points, regions, pieces, np.zeros_like(points))
        return _SECONDS_PER_NODE + _SECONDS_PER_CORNER * len(node)

    def _children(self, node: Node) -> Iterator[Node] | None:
        """Mends the worst fault: a region that is missed, or a cover that is left."""
        points = np.array([corner.point for corner in node])
        bends = sum(corner.region == BEND for corner in node)
        may_bend = bends < _MOST_BENDS_PER_WAY * max(len(node) - bends - 1, 1)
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

    @cached_property
    def _precedes(self) -> Mask:
        """Whether the row's region must come before the column's, by any chain of rules."""
        precedes = np.zeros((self._targets.count,) * 2, bool)
        precedes[tuple(self._targets.mission.precedence.T)] = True
        for between in range(len(precedes)):
            precedes |= precedes[:, between, None] & precedes[between]
        return precedes

    def _insertions(self, node: Node, region: int) -> Iterator[Node]:
        targets = self._targets
        places = {
            corner.region: place for place, corner in enumerate(node[: len(node) - self._is_cycle])
        }
        first = len(targets.head.points) + self._is_cycle
        last = len(node) - len(targets.tail.points) - self._is_cycle
        for other, place in places.items():
            if other >= 0 and self._precedes[other, region]:
                first = max(first, place + 1)
            if other >= 0 and self._precedes[region, other]:
                last = min(last, place)
        if len(node) == 3 and node[1].region >= 0 and self._is_reversible and not node[0].sides:
            last = first
        for corner in corners_of(targets, region):
            for place in range(first, last + 1):
                yield (*node[:place], corner, *node[place:])

    def _detours(self, node: Node, leg: int, cover: Cover) -> Iterator[Node]:
        covers, (here, there) = self._covers, node[leg : leg + 2]
        before, after = node[:leg], node[leg + 2 :]
        if cover not in here.sides:
            choices = covers.sides_for(cover, here.point, *self._extent(here))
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

    def _extent(self, corner: Corner) -> tuple[Array | None, Array | None]:
        if corner.region == END:
            return corner.point, corner.point
        if corner.region == BEND:
            return None, None
        return self._targets.lows[corner.region], self._targets.highs[corner.region]


def corners_of(targets: Targets, region: int) -> list[Corner]:
    """One for each piece."""
    pieces = targets.pieces[region]
    return [Corner(piece.inner_point, region, index) for index, piece in enumerate(pieces)]

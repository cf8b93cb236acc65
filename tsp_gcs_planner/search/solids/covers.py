"""Unions of convex sides that hold the free space: one for each obstacle, and the keep-in sets."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from tsp_gcs_planner.freespace.solid.convex import Polytope, Round
from tsp_gcs_planner.freespace.solid.inner import Inner, inner_polytope, is_round
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.travel.solids.targets import SolidTargets

# An obstacle's index, and perhaps the direction that its inner polytope leans in, in whole numbers.
Cover = tuple[int, ...]
KEEP_IN: Cover = ()
# A leg that is this share of the radius from a core gets a polytope that leans towards it.
_GRAZED = 0.01
# That direction is rounded to so many steps an axis, so that few polytopes are made.
_LEAN_STEPS = 12
# A breach counts from this share of the polyline's length, which is above the solver's error.
_MIN_BREACH = 1e-6
_SAMPLES = np.linspace(0, 1, 17)[:, None]
# A map has hundreds of walls along a leg, and any that it cuts deeply will do.
_MAX_OBSTACLES_TRIED = 6

Side = Polytope | Round


class Covers:
    """Each side is grown by more than a path may be out."""

    def __init__(self, targets: SolidTargets) -> None:
        self._scene, self._pairs = targets.scene, targets.space.overlaps.pairs
        scene, self._slack = targets.scene, targets.scene.world.slack / 2
        self._steepest = float(targets.cost.of(np.eye(scene.dimension) * [[[1]], [[-1]]]).max())
        self._inner = cache(self._live_inner)
        self.inside = cache(self._inside)
        self.everywhere: list[Side] = []
        if scene.sets:
            self._low, self._high = scene.set_lows.min(axis=0), scene.set_highs.max(axis=0)
            axes, half = np.eye(scene.dimension), (self._high - self._low) / 2 + self._slack
            box = Polytope((self._low + self._high) / 2, np.vstack((axes, -axes)), np.tile(half, 2))
            self.everywhere = [self.inside(KEEP_IN, 0) if len(scene.sets) == 1 else box]

    def rounding(self, corners: int) -> float:
        """What a path with so many corners may gain from the tolerances."""
        return 2 * corners * self._steepest * self._scene.world.margin

    def _live_inner(self, cover: Cover) -> Inner | None:
        """Less the sides that reach no farther than the rim of the keep-in sets."""
        lean = np.array(cover[1:]) / np.linalg.norm(cover[1:]) if cover[1:] else None
        inner = inner_polytope(self._scene.obstacles, cover[0], lean)
        if inner is None or not self._scene.sets:
            return inner
        center, normals, offsets = inner.polytope
        live = _heights(normals, self._high - center, self._low - center) > offsets
        polytope = Polytope(center, normals[live], offsets[live])
        return Inner(polytope, inner.adjacent[np.ix_(live, live)]) if live.any() else None

    def _polytope(self, cover: Cover) -> Inner:
        """Of a cover that a leg has been found to leave."""
        inner = self._inner(cover)
        assert inner is not None
        return inner

    def _facet(self, cover: Cover, side: int, sign: float) -> Polytope:
        center, normals, offsets = self._polytope(cover).polytope
        normal, offset = sign * normals[side, None], sign * offsets[side, None]
        return Polytope(center, normal, offset + self._slack)

    def _inside(self, cover: Cover, side: int) -> Side:
        if cover != KEEP_IN:
            return self._facet(cover, side, -1.0)
        one = self._scene.sets[side]
        if isinstance(one, Round):
            return one._replace(semi_axes=one.semi_axes + self._slack)
        return one._replace(offsets=one.offsets + self._slack)

    def outside(self, cover: Cover, side: int) -> tuple[Side, ...]:
        """What is not in the side, where that is convex."""
        return () if cover == KEEP_IN else (self._facet(cover, side, 1.0),)

    def neighbours(self, cover: Cover, side: int) -> list[int]:
        if cover == KEEP_IN:
            return self._pairs[:, ::-1][self._pairs == side].tolist()
        return np.flatnonzero(self._polytope(cover).adjacent[side]).tolist()

    def sides_for(
        self, cover: Cover, point: Array, box: tuple[Array, Array] | None
    ) -> list[tuple[int, tuple[Side, ...]]]:
        """Sides of which one holds a corner, each with its limits. The corner may be in a box."""
        if cover != KEEP_IN:
            sides = [*range(len(self._polytope(cover).adjacent))]
        else:
            sides = (
                self._scene.sets_meeting(*box).tolist() if box else [*range(len(self._scene.sets))]
            )
        sides.sort(key=lambda side: -self.inside(cover, side).depth(point))
        for side in sides:
            if box and _holds_box(self.inside(cover, side), *box):
                return [(side, ())]
        choices, others = [], tuple[Side, ...]()
        for side in sides:
            choices.append((side, (self.inside(cover, side), *others)))
            others += self.outside(cover, side)
        return choices

    def worst_breach(self, points: Array) -> tuple[float, tuple[int, Cover] | None]:
        """How far the polyline leaves a cover at most, and that leg and cover."""
        scene, worst = self._scene, None
        starts, ends = points[:-1], points[1:]
        deepest = _MIN_BREACH * np.linalg.norm(ends - starts, axis=1).sum() + 2 * self._slack
        for leg in np.flatnonzero(~scene.sees(starts, ends)).tolist():
            line = points[leg : leg + 2]
            for cover in self._covers_hit(line):
                inner = self._inner(cover)
                if inner is not None and (depth := _deepest(inner.polytope, line)) > deepest:
                    deepest, worst = depth, (leg, cover)
            if len(scene.sets) > 1 and (depth := self._farthest_out(line)) > deepest:
                deepest, worst = depth, (leg, KEEP_IN)
        return deepest, worst

    def _covers_hit(self, line: Array) -> Iterator[Cover]:
        scene = self._scene
        near = scene.obstacles_meeting(line.min(axis=0), line.max(axis=0))
        distances, normals = scene.separations(line, near)
        hits = np.flatnonzero(distances <= scene.obstacles.radii[near])
        for row in hits[:: 1 + len(hits) // _MAX_OBSTACLES_TRIED]:
            index = int(near[row])
            is_grazed = distances[row] > _GRAZED * scene.obstacles.radii[index] > 0
            if is_grazed and not is_round(scene.obstacles, index):
                yield index, *np.rint(_LEAN_STEPS * normals[row]).astype(int).tolist()
            else:
                yield (index,)

    def _farthest_out(self, line: Array) -> float:
        scene = self._scene
        if scene.stays_in(line[:1], line[1:])[0]:
            return 0.0
        samples = line[0] + _SAMPLES * (line[1] - line[0])
        near = scene.sets_meeting(line.min(axis=0), line.max(axis=0))
        if not len(near):
            return np.inf
        depths = np.array([scene.sets[index].depth(samples) for index in near])
        # A gap may be too narrow for any sample, but then no one set holds the leg.
        return max(-depths.max(axis=0).min(), -1e-3 * depths.min(axis=1).max())


def _heights(normals: Array, high: Array, low: Array) -> Array:
    return np.maximum(normals * high, normals * low).sum(axis=1)


def _holds_box(side: Side, low: Array, high: Array) -> bool:
    if isinstance(side, Round):
        return bool(side.depth((low + high) / 2) >= np.linalg.norm(high - low) / 2)
    heights = _heights(side.normals, high - side.center, low - side.center)
    return bool((heights <= side.offsets).all())


def _deepest(polytope: Polytope, line: Array) -> float:
    """The depth of the middle of the segment's part within the polytope."""
    start, end = polytope.excess(line)
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = start / (start - end)
    enter, leave = shares[end < start].max(initial=0.0), shares[end > start].min(initial=1.0)
    return float(-(start + (enter + leave) / 2 * (end - start)).max()) if enter < leave else 0.0

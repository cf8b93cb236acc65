"""Where some best tour visits each target.

Move each visit to the earliest moment that the rules allow. It is then where the tour enters the
target, or where the tour begins, or where a target that must come earlier is visited. So a target
needs its own free rim, and those arcs of the others that it inherits in this way. A tour with no
start can be trimmed or turned until it begins on a rim.
"""

from functools import cache, cached_property
from typing import Any

import numpy as np
import shapely

from tsp_gcs_planner.freespace.plane.space import PlanarSpace
from tsp_gcs_planner.jit.arrays import Array, Mask
from tsp_gcs_planner.model.extents import extent
from tsp_gcs_planner.touring.precedence import directly_before
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.travel.walls.arcs import Arc, Spot, shortened
from tsp_gcs_planner.travel.walls.rims import as_complex, as_rows, free_rim, outline

# No first arc is longer than this share of its rim,
FINE_PARTS = 8
# or this one where the sites must be few.
_COARSE_PARTS = 3


class WallTargets:
    """The regions of a mission whose ends are free and whose regions can all be reached."""

    def __init__(self, problem: Problem) -> None:
        assert isinstance(problem.space, PlanarSpace)
        self.problem, self.space, mission = problem, problem.space, problem.mission
        self.mission, self.count = mission, problem.region_count
        self.outline = cache(lambda target: outline(mission.regions[target]))
        self._boxes = np.array([extent(region) for region in mission.regions])
        self._ends = [
            end for end in (mission.start_position, mission.end_position) if end is not None
        ]
        self._rim = cache(self._reachable_rim)
        # For each target, the arcs that it inherits. Their ends may lie outside it.
        self.inherited: list[list[Arc]] = [[] for _ in mission.regions]
        self._inherit()

    def _reachable_rim(self, target: int) -> list[Arc]:
        arcs = free_rim(self.space, self.mission.regions[target])
        found = self.space.component_at(as_rows([arc.middle for arc in arcs]))
        return [arc for arc, component in zip(arcs, found) if component in self.components]

    def rim(self, target: int, parts: int) -> list[Arc]:
        """The target's own arcs, each at most this share of them all."""
        arcs = self._rim(target)
        return shortened(arcs, 1.001 * sum(arc.length for arc in arcs) / parts)

    def first_arcs(self, target: int, is_fine: bool) -> list[Arc]:
        """Its own and those that it inherits. They hold the visit of some best tour."""
        if not is_fine and (spot := self.spot(target)) is not None:
            return [spot]
        parts, inherited = FINE_PARTS if is_fine else _COARSE_PARTS, self.inherited[target]
        longest = sum(arc.length for arc in inherited) / parts
        return self.rim(target, parts) + self.may_meet(target, shortened(inherited, longest))

    def spot(self, target: int) -> Spot | None:
        """One point that stands for the whole target, if no wall is near."""
        box, region = self._boxes[target], self.mission.regions[target]
        walls = self.space.edges_in_box(*box)
        if (
            not region.is_convex
            or ((walls.max(1) >= box[0]) & (walls.min(1) <= box[1])).all(1).any()
        ):
            return None
        center = complex(*region.inner_point)
        if (radius := getattr(region, "radius", None)) is None:
            radius = np.abs(
                as_complex(shapely.get_coordinates(self.outline(target))) - center
            ).max()
        return Spot(center, float(radius))

    def may_meet(self, target: int, arcs: list[Arc]) -> list[Arc]:
        """Those of the arcs that are not proven to miss the target."""
        if not arcs:
            return []
        middles, (low, high) = as_rows([arc.middle for arc in arcs]), self._boxes[target]
        reach = np.array([arc.length for arc in arcs]) / 2 + self.space.tolerance
        near = np.flatnonzero(np.maximum(low - middles, middles - high).max(axis=1) <= reach)
        if len(near):
            apart = shapely.distance(self.outline(target), shapely.points(middles[near]))
            near = near[apart <= reach[near]]
        return [arcs[index] for index in near]

    def holds(self, target: int, points: Array) -> Mask:
        region, tolerance = self.mission.regions[target], self.space.tolerance
        return np.array([region.contains(point, tolerance) for point in points], bool)

    @cached_property
    def components(self) -> frozenset[int]:
        """The parts of the free space that may hold a tour."""
        if self._ends:
            return frozenset(self.space.component_at(self._ends[0][None]).tolist())
        return frozenset.intersection(*self.space.components_of(self.mission.regions))

    def _inherit(self) -> None:
        mission, boxes = self.mission, self._boxes
        ends: list[Arc] = [Spot(complex(*end)) for end in self._ends[:1]]
        for target in self.problem.precedence.ranked.tolist():
            offered = ends
            if earlier := directly_before(self.problem.precedence, target):
                earlier = [one for one in earlier if self._overlap(target, boxes[one][None])[0]]
                offered = [arc for one in earlier for arc in self._rim(one) + self.inherited[one]]
            elif mission.start is None and self._may_need_any_beginning(target):
                others = set(np.flatnonzero(self._overlap(target, boxes)).tolist()) - {target}
                offered = ends + [arc for one in sorted(others) for arc in self._rim(one)]
                offered += [] if ends else self._corner_of_each_component
            self.inherited[target] = self.may_meet(target, list(dict.fromkeys(offered)))

    def _may_need_any_beginning(self, target: int) -> bool:
        """Without rules a target can wait until the tour leaves it, unless it holds the tour."""
        return self.problem.has_precedence or self._overlap(target, self._common_box[None])[0]

    def _overlap(self, target: int, boxes: Array) -> Any:
        low, high = self._boxes[target]
        apart = np.maximum(boxes[:, 0] - high, low - boxes[:, 1]).max(axis=1)
        return apart <= self.space.tolerance

    @cached_property
    def _common_box(self) -> Array:
        """What all the targets' boxes share. Its corners change places if that is nothing."""
        return np.array([self._boxes[:, 0].max(axis=0), self._boxes[:, 1].min(axis=0)])

    @cached_property
    def _corner_of_each_component(self) -> list[Arc]:
        """For a part of the free space that lies within every target, and so meets no rim."""
        low, high = self._common_box
        if (low > high).any():
            return []
        corners = self.space.edges_in_box(low, high)[:, 0]
        labels, firsts = np.unique(self.space.component_at(corners), return_index=True)
        return [Spot(corner) for corner in as_complex(corners[firsts[labels >= 0]]).tolist()]

"""The two workers that raise the bound among solids with detour trees."""

from collections import Counter
from collections.abc import Generator
from itertools import pairwise, product

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.search.bounds.spanning import SpanningBound
from tsp_gcs_planner.search.solids.covers import Covers
from tsp_gcs_planner.search.solids.detours import DetourTree, Node, corners_of
from tsp_gcs_planner.search.solids.tours import SolidWorker
from tsp_gcs_planner.search.worker import SearchState, Steps
from tsp_gcs_planner.touring.distances import bounded_costs
from tsp_gcs_planner.travel.solids.travel import SolidTravel

# The tree of whole tours branches on the order, so it is for few regions.
_MAX_REGIONS_FOR_ONE_TREE = 30
# A tree of so many steps holds some tens of megabytes.
_MAX_STEPS = 60_000
# A spanning tree needs three regions, and takes time quadratic in them.
_REGIONS_FOR_LEGS = range(3, 401)
# Each pass over the legs gives each tree this many steps, and then twice as many, up to the most.
_FIRST_STEPS_PER_LEG = 12
_MAX_STEPS_PER_LEG = 3_000
# The legs' bounds can be all but exact, so the ascent goes on to very short steps.
_LAST_ASCENT_STEP = 1e-5

Leg = tuple[int, int]


class WholeTourDetours(SolidWorker):
    """One tree for the order and the detours together. Its best leaves are guides to tours."""

    @classmethod
    def is_due(cls, state: SearchState) -> bool:
        return state.problem.region_count <= _MAX_REGIONS_FOR_ONE_TREE

    def steps(self) -> Steps:
        incumbent, regions = self.incumbent, range(self.problem.region_count)
        tree = DetourTree(self.targets, self.state.shared(_covers), self._roots(), regions)
        for _ in range(_MAX_STEPS):
            if tree.is_done:
                return
            seconds, leaf = tree.step(incumbent.upper_bound)
            incumbent.raise_bound(tree.bound)
            if leaf is not None:
                guide = leaf.tour(self.problem.mission)
                self.state.offer_while_promising(self.travel.tours_along(guide, incumbent.budget))
            yield seconds

    def _roots(self) -> list[Node]:
        """The region where a cycle begins, or else the ends and the region farthest from them."""
        targets, count = self.targets, self.problem.region_count
        if self.problem.is_free_cycle:
            return [(one, one) for one in corners_of(targets, self.problem.first_node)]
        head, tail = corners_of(targets, count), corners_of(targets, count + 1)
        line = np.array([corner.point for corner in head + tail] or [targets.lows.mean(axis=0)])
        farthest = int(targets.misses([*range(count)], line).argmax())
        return [(*head, corner, *tail) for corner in corners_of(targets, farthest)]


class LegDetours(SolidWorker):
    """Bounds each leg by itself, and the tour by the spanning bound on those.

    Only the legs that the spanning trees use get a detour tree.
    """

    @classmethod
    def is_due(cls, state: SearchState) -> bool:
        return state.problem.region_count in _REGIONS_FOR_LEGS

    def steps(self) -> Steps:
        targets, incumbent, covers = self.targets, self.incumbent, self.state.shared(_covers)
        costs, steps = bounded_costs(self.problem, incumbent.budget), _FIRST_STEPS_PER_LEG
        trees, spent = dict[Leg, DetourTree](), Counter[Leg]()
        while steps <= _MAX_STEPS_PER_LEG:
            legs = yield from self._raise_bound(costs)
            for a, b in set(legs) - trees.keys():
                # A leg to or from an end that may be anywhere has no root, so its tree is done.
                roots = [*product(corners_of(targets, a), corners_of(targets, b))]
                trees[a, b] = DetourTree(targets, covers, roots)
            if not (legs := [leg for leg in legs if not trees[leg].is_done]):
                return
            if all(spent[leg] >= steps for leg in legs):
                steps *= 2
            for leg in legs:
                while spent[leg] < steps and not trees[leg].is_done:
                    spent[leg] += 1
                    yield trees[leg].step(incumbent.upper_bound)[0]
                costs[leg] = max(costs[leg], min(trees[leg].bound, incumbent.upper_bound))
                if self.problem.is_symmetric:
                    costs[leg[::-1]] = costs[leg]

    def _raise_bound(self, costs: Array) -> Generator[float, None, list[Leg]]:
        """Returns the legs that the bound rests on, between nodes of the problem."""
        problem, first = self.problem, self.problem.first_node
        if problem.is_order_fixed:
            route = problem.route_of(problem.precedence.ranked).tolist()
            legs = [*pairwise(route if problem.is_open else [*route, first])]
            self.incumbent.raise_bound(sum(costs[leg] for leg in legs))
        else:
            spanning = SpanningBound(costs, np.arange(len(costs)), first, first + problem.is_open)
            yield from spanning.ascend(lambda: self.incumbent.upper_bound, _LAST_ASCENT_STEP)
            self.incumbent.raise_bound(spanning.bound)
            legs = spanning.recent_legs()
        if problem.is_symmetric:
            legs = [(min(leg), max(leg)) for leg in legs]
        return [*dict.fromkeys(legs)]


def _covers(state: SearchState) -> Covers:
    assert isinstance(state.travel, SolidTravel)
    return Covers(state.travel.targets)

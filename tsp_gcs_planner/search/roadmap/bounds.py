"""The workers that raise the bound with detour trees. Each yields counted seconds."""

from collections import Counter
from collections.abc import Callable, Generator, Iterator
from itertools import pairwise, product
from math import inf

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.roadmap.covers import Covers
from tsp_gcs_planner.search.roadmap.detours import Corner, DetourTree, Node, corners_of
from tsp_gcs_planner.search.roadmap.path import END, Path
from tsp_gcs_planner.search.roadmap.targets import Targets
from tsp_gcs_planner.touring.distances import bounded_costs
from tsp_gcs_planner.touring.problem import Problem

# A tree of so many steps holds some tens of megabytes.
_MOST_STEPS = 60_000
# Each pass over the legs gives each tree this many steps, and then twice as many, up to the most.
_FIRST_STEPS, _MOST_STEPS_PER_LEG = 12, 3_000
# Polyak's step shrinks by this factor each time, and the last trees show which legs matter.
_ASCENT_STEPS, _STEP_CUT, _LAST_TREES = 150, 0.965, 40
_SECONDS_PER_TREE, _SECONDS_PER_PAIR = 4e-4, 6e-8


def bound_whole_tour(
    targets: Targets, covers: Covers, incumbent: Incumbent, follow: Callable[[Path], None]
) -> Iterator[float]:
    """One tree for the order and the detours together. `follow` is given the best relaxed path."""
    head, tail = (
        [Corner(point, END) for point in end.points] for end in (targets.head, targets.tail)
    )
    if targets.is_cycle:
        roots: list[Node] = [
            (one, one) for one in corners_of(targets, targets.mission.first_region)
        ]
    else:
        regions, middle = [*range(targets.count)], targets.lows.mean(axis=0)
        line = np.array([corner.point for corner in head + tail] or [middle])
        farthest = int(targets.misses(regions, line).argmax())
        roots = [(*head, corner, *tail) for corner in corners_of(targets, farthest)]
    tree = DetourTree(targets, covers, roots, range(targets.count))
    for _ in range(_MOST_STEPS):
        if tree.is_done:
            break
        yield tree.step(incumbent.upper_bound)
        incumbent.raise_bound(tree.bound)
        if tree.guide is not None:
            follow(tree.guide)
            tree.guide = None


class LegBounds:
    """Bounds each leg by itself, and the tour by Held and Karp's spanning trees on those bounds.

    Only the legs that the trees use get a detour tree. Nodes are numbered as in a Problem.
    """

    def __init__(self, problem: Problem, targets: Targets, covers: Covers) -> None:
        self._problem, self._targets, self._covers = problem, targets, covers
        count, first = targets.count, targets.mission.first_region
        self._ends = (first, first) if targets.is_cycle else (count, count + problem.is_open)
        self._between = np.setdiff1d(np.arange(count), self._ends)
        self._penalties = np.zeros(len(self._between))
        self._trees: dict[tuple[int, int], DetourTree] = {}

    def run(self, incumbent: Incumbent, follow: Callable[[Path], None]) -> Iterator[float]:
        """`follow` is given the best relaxed way between two points."""
        costs, steps = bounded_costs(self._problem, incumbent.budget), _FIRST_STEPS
        spent: Counter[tuple[int, int]] = Counter()
        while steps <= _MOST_STEPS_PER_LEG:
            legs = yield from self._ascend(costs, incumbent)
            trees = {leg: tree for leg in legs if (tree := self._tree(*leg)) and not tree.is_done}
            if not trees:
                return
            if all(spent[leg] >= steps for leg in trees):
                steps *= 2
            for leg, tree in trees.items():
                while spent[leg] < steps and not tree.is_done:
                    spent[leg] += 1
                    yield tree.step(incumbent.upper_bound)
                if (
                    tree.guide is not None
                    and self._targets.is_fixed[tree.guide.regions[[0, -1]]].all()
                ):
                    follow(tree.guide)
                    tree.guide = None
                costs[leg] = max(costs[leg], min(tree.bound, incumbent.upper_bound))
                if self._problem.is_symmetric:
                    costs[leg[::-1]] = costs[leg]

    def _corners(self, node: int) -> list[Corner]:
        targets = self._targets
        if node < targets.count:
            return corners_of(targets, node)
        end = targets.head if node == targets.count else targets.tail
        return [Corner(point, END) for point in end.points]

    def _tree(self, a: int, b: int) -> DetourTree | None:
        """None for a leg to or from an end that may be anywhere."""
        if (a, b) not in self._trees and (roots := [*product(self._corners(a), self._corners(b))]):
            self._trees[a, b] = DetourTree(self._targets, self._covers, roots)
        return self._trees.get((a, b))

    def _ascend(
        self, costs: Array, incumbent: Incumbent
    ) -> Generator[float, None, list[tuple[int, int]]]:
        """Raises the bound, and returns the legs that it rests on."""
        head, tail = self._ends
        if self._targets.mission.order == "given":
            legs = [*pairwise([head, *self._between.tolist(), tail])]
            incumbent.raise_bound(sum(costs[leg] for leg in legs))
            return self._named(legs)
        legs, penalties, best, step = [], self._penalties, -inf, 1.0
        for number in range(_ASCENT_STEPS):
            bound, tree = self._spanning_tree(costs, penalties)
            if bound > best:
                best, self._penalties = bound, penalties
            excess = np.bincount(tree.ravel(), minlength=len(costs))[self._between] - 2
            if number >= _ASCENT_STEPS - _LAST_TREES or not excess.any():
                legs += map(tuple, tree.tolist())
            yield _SECONDS_PER_TREE + _SECONDS_PER_PAIR * costs.size
            if not excess.any():
                break
            step *= _STEP_CUT
            penalties = (
                penalties + step * (incumbent.upper_bound - bound) / (excess @ excess) * excess
            )
        incumbent.raise_bound(best * (1 - 1e-12))
        return self._named(legs)

    def _named(self, legs: list[tuple[int, int]]) -> list[tuple[int, int]]:
        if self._problem.is_symmetric:
            legs = [(min(leg), max(leg)) for leg in legs]
        return [*dict.fromkeys(legs)]

    def _spanning_tree(self, costs: Array, penalties: Array) -> tuple[float, Array]:
        """The cheapest tree of the regions between the ends, and a leg from each end to another."""
        between, (head, tail) = self._between, self._ends
        inner = costs[np.ix_(between, between)]
        weights = np.minimum(inner, inner.T) + penalties + penalties[:, None]
        # SciPy takes a weight of zero for no edge.
        lifted = weights - weights.min() + (np.ptp(weights) or 1.0)
        a, b = minimum_spanning_tree(np.triu(lifted, 1)).nonzero()
        a, b = np.where(inner[a, b] <= inner[b, a], (a, b), (b, a))
        ends = (costs[head, between] + penalties)[:, None] + costs[between, tail] + penalties
        np.fill_diagonal(ends, inf)
        first, last = np.unravel_index(ends.argmin(), ends.shape)
        legs = np.column_stack(
            ([head, *between[a], between[last]], [between[first], *between[b], tail])
        )
        return float(weights[a, b].sum() + ends[first, last] - 2 * penalties.sum()), legs

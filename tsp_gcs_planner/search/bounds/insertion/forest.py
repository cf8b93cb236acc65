"""The branch-and-bound tree, dealt out to two threads once it is worth it."""

from bisect import bisect_left
from math import inf, log

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.search.bounds.frontier import is_exhausted
from tsp_gcs_planner.search.bounds.insertion.tree import TreeSearch
from tsp_gcs_planner.touring.problem import Problem

_LEAST_NODES_TO_SPLIT = 32
# The search grows about exponentially in its bound, but pruning makes the end come sooner.
_OPTIMISM = 30.0


class Forest:
    def __init__(self, problem: Problem, gap: float) -> None:
        self._trees = [TreeSearch(problem, gap)]
        self._floor = inf
        self._seconds, self._bounds = [0.0], [0.0]
        self.dropped_nodes = False

    @property
    def bound(self) -> float:
        return min(self._floor, *(tree.bound for tree in self._trees))

    def is_exhausted(self, cutoff: float) -> bool:
        cutoff = min(cutoff, self._floor, *(tree.frontier.floor for tree in self._trees))
        return all(is_exhausted(tree.frontier, cutoff) for tree in self._trees)

    def take(self, count: int, cutoff: float) -> list[TreeSearch]:
        """Up to `count` trees with work to do, the one with the lowest bound first."""
        self._trees.sort(key=lambda tree: (is_exhausted(tree.frontier, cutoff), tree.bound))
        if len(self._trees) == 2 and is_exhausted(self._trees[1].frontier, cutoff):
            self._floor = min(self._floor, self._trees.pop().bound)
        if count > len(self._trees) and self._trees[0].frontier.heap.size >= _LEAST_NODES_TO_SPLIT:
            self._trees.append(self._trees[0].split())
        return self._trees[:count]

    def record(self, seconds: float) -> None:
        self._seconds.append(self._seconds[-1] + seconds)
        self._bounds.append(self.bound)
        self.dropped_nodes |= any(tree.dropped_nodes for tree in self._trees)

    def may_reach(self, target: float, seconds_left: float) -> bool:
        """Whether the bound's rise so far suggests that it can reach the target in time."""
        spent, bound = self._seconds[-1], self._bounds[-1]
        if spent < 4 * SLICE or bound >= target:
            return True
        rise = bound - self._bounds[bisect_left(self._seconds, spent / 4)]
        return (target - bound) * log(4) <= rise * log(1 + _OPTIMISM * seconds_left / spent)

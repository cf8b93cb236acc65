"""The worker for branch and cut: the root's program, then branches until all reach the ceiling.

It proves tours of points and small regions whose legs cost the same both ways. It sees each
target's hull and no rules, which only relaxes the problem.
"""

import heapq
from collections.abc import Sequence
from functools import partial
from math import inf

import numpy as np

from tsp_gcs_planner.search.bounds.cutting.diving import Branch, Diver
from tsp_gcs_planner.search.bounds.cutting.root import Root
from tsp_gcs_planner.search.bounds.cutting.tightening import Tightener
from tsp_gcs_planner.search.open_space import (
    SEPARATE_REGIONS,
    TREE_HEAD_START_SECONDS,
    OpenSpaceState,
    OpenSpaceWorker,
)
from tsp_gcs_planner.search.worker import Job, SearchState, Steps, StepWorker

# With more regions the 1-tree gains more in the same time.
_MAX_REGIONS = 500
# The search ends if the branches that wait take more.
_MAX_BYTES = 100_000_000
# No branch is done sooner than this, which tells how many a thread may need for a job.
_MIN_BRANCH_SECONDS = 0.004
# Two threads need long rounds, since a solve cannot be cut short.
_SLICES_FOR_TWO_DIVERS = 6


class BranchAndCut(OpenSpaceWorker, StepWorker):
    """Its `steps` are those at the root. After that each thread has a diver."""

    def __init__(self, state: SearchState) -> None:
        super().__init__(state)
        problem, best, nodes = self.problem, self.shared.best, self.problem.nodes_ends_first
        if problem.shapes.free_head and problem.shapes.free_tail:
            # One node serves as both, or each path would have to be ruled out twice.
            nodes = np.delete(nodes, 1)
        self._tightener = Tightener(problem, nodes, self.shared.gap, best.cost / len(nodes))
        self._root = Root(self._tightener, best.route)
        self._bound = 0.0
        self._divers: list[Diver] = []
        self._waiting: list[Branch] = []

    @classmethod
    def is_due(cls, state: SearchState) -> bool:
        problem = state.problem
        if problem.region_count > _MAX_REGIONS or problem.is_order_fixed:
            return False
        is_separate = state.shared(OpenSpaceState).region_size < SEPARATE_REGIONS
        return is_separate and problem.is_symmetric and state.pace.now >= TREE_HEAD_START_SECONDS

    def shares(self) -> Sequence[float]:
        """A thread, and most of the other once it branches and tours are stale."""
        if self._divers and self._bound < self.shared.bound:
            return (0.3,)
        return (10.0, 10.0) if self._has_work_for_two and self.shared.is_stale else (2.5,)

    @property
    def _has_work_for_two(self) -> bool:
        return len(self._waiting) + sum(one.current is not None for one in self._divers) > 1

    def slices_alone(self) -> int:
        return _SLICES_FOR_TWO_DIVERS

    def steps(self) -> Steps:
        """It ends if nothing is left to prove at the root, or the solver has failed."""
        program = yield from self._root.gather_edges()
        if program is not None and (program := (yield from self._root.shrink(program))):
            directions = program.network.directions.copy()
            self._waiting = [Branch(self._root.bound, program.lower, program.upper, directions)]
            self._divers = [Diver(self._tightener, program)]
            while True:
                yield _MIN_BRANCH_SECONDS

    def jobs(self, lanes: Sequence[int], seconds: float) -> list[Job]:
        self._tightener.ceiling = ceiling = min(self._tightener.ceiling, self.shared.cutoff)
        if not self._divers:
            return super().jobs(lanes, seconds)
        if len(lanes) > len(self._divers) and self._has_work_for_two:
            self._divers.append(self._divers[0].copy())
        divers = sorted(self._divers, key=lambda one: one.current.bound if one.current else inf)
        divers = divers[: len(lanes)]
        for _ in range(1 + int(seconds / _MIN_BRANCH_SECONDS)):
            for diver in divers[::-1]:
                diver.tightener.ceiling = ceiling
                if self._waiting:
                    heapq.heappush(diver.waiting, heapq.heappop(self._waiting))
        return [partial(diver.run, seconds) for diver in divers]

    def report(self) -> None:
        for tightener in (self._tightener, *(diver.tightener for diver in self._divers)):
            self.shared.offer(tightener.found)
            self._tightener.ceiling = min(self._tightener.ceiling, tightener.ceiling)
        least_open = self._take_back_branches() if self._divers else 0.0
        bound = min(max(self._root.bound, least_open), self._tightener.ceiling)
        self._bound = max(self._bound, bound)
        self.shared.raise_bound(self._bound)

    def _take_back_branches(self) -> float:
        """Returns the least bound of all that are open."""
        program, ceiling = self._divers[0].program, self._tightener.ceiling
        for diver in self._divers:
            while diver.waiting:
                heapq.heappush(self._waiting, diver.waiting.pop())
        branches = [*self._waiting[:1], *filter(None, (one.current for one in self._divers))]
        least = min((branch.bound for branch in branches), default=inf)
        size = len(self._waiting) * (program.network.directions.nbytes + 2 * program.lower.nbytes)
        self.is_done = least >= ceiling or size > _MAX_BYTES
        return least

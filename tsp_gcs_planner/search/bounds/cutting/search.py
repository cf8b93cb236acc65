"""Branch and cut: the root's program, then branches on edges until all reach the ceiling."""

import heapq
from collections.abc import Callable, Generator
from functools import partial
from math import inf

import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.search.bounds.cutting.diving import Branch, Diver
from tsp_gcs_planner.search.bounds.cutting.relaxation import Relaxation
from tsp_gcs_planner.search.bounds.cutting.root import Root
from tsp_gcs_planner.search.bounds.cutting.separation import Separator
from tsp_gcs_planner.search.bounds.cutting.tightening import Tightener
from tsp_gcs_planner.touring.problem import Problem, Solved

_MOST_BYTES = 100_000_000
# Once better tours leave this share of the root's gap, a new tree on fewer edges is quicker.
_SHARE_FOR_A_RESTART = 0.6
# No branch is done sooner than this, which tells how many a thread may need for a job.
_LEAST_BRANCH_SECONDS = 0.004


class BranchAndCut:
    """A proven bound from these of the nodes, the ends first. Legs must cost the same both ways.

    It sees each target's hull and no rules, which only relaxes the mission. Its `jobs` may run side
    by side, and `collect` must follow them.
    """

    def __init__(self, problem: Problem, best: Solved, sources: Indices, gap: float) -> None:
        if problem.shapes.free_head and problem.shapes.free_tail:
            # One node serves as both, or each path would have to be ruled out twice.
            sources = np.delete(sources, 1)
        self.finished, self.is_young = False, True
        self._tightener = Tightener(problem, sources, gap, best.cost / len(sources))
        self._root = Root(self._tightener, best.route)
        self._root_work = self._prepare(None)
        self._least_open = self._first_gap = 0.0
        self._divers: list[Diver] = []
        self._waiting: list[Branch] = []

    @property
    def bound(self) -> float:
        return min(max(self._root.bound, self._least_open), self._tightener.ceiling)

    @property
    def last_flows(self) -> tuple[Indices, Array] | None:
        return self._tightener.last_flows

    @property
    def has_work_for_two(self) -> bool:
        return len(self._waiting) + sum(one.current is not None for one in self._divers) > 1

    def run(self, seconds: float, cutoff: float) -> Solved | None:
        """Works for so long on one thread, and returns the best tour that it has met."""
        while seconds > 0 and not self.finished:
            self.jobs(1, SLICE, cutoff)[0]()
            self.collect()
            seconds -= SLICE
        return self._tightener.found

    def jobs(self, count: int, seconds: float, cutoff: float) -> list[Callable[[], Solved | None]]:
        """Up to `count`. Each returns the best tour that its thread has met."""
        self._tightener.ceiling = ceiling = min(self._tightener.ceiling, cutoff)
        if not self._divers:
            return [partial(self._run_root, seconds)]
        if count > len(self._divers) and self.has_work_for_two:
            self._divers.append(self._divers[0].twin())
        divers = sorted(self._divers, key=lambda one: one.current.bound if one.current else inf)
        divers = divers[:count]
        for _ in range(1 + int(seconds / _LEAST_BRANCH_SECONDS)):
            for diver in divers[::-1]:
                diver.tightener.ceiling = ceiling
                if self._waiting:
                    heapq.heappush(diver.waiting, heapq.heappop(self._waiting))
        return [partial(_dive, diver, seconds) for diver in divers]

    def collect(self) -> None:
        """Takes back the branches that wait, and draws the bound from all that are open."""
        if not self._divers:
            return
        tightener, program = self._tightener, self._divers[0].program
        for diver in self._divers:
            tightener.ceiling = min(tightener.ceiling, diver.tightener.ceiling)
            while diver.waiting:
                heapq.heappush(self._waiting, diver.waiting.pop())
        branches = [*self._waiting[:1], *filter(None, (one.current for one in self._divers))]
        least = min((branch.bound for branch in branches), default=inf)
        self._least_open = max(self._least_open, least)
        size = len(self._waiting) * (program.network.directions.nbytes + 2 * program.lower.nbytes)
        if least >= tightener.ceiling or size > _MOST_BYTES:
            self.finished = True
        elif tightener.ceiling - self._root.bound < _SHARE_FOR_A_RESTART * self._first_gap:
            self._divers, self._waiting, self._root_work = [], [], self._prepare(program)

    def _run_root(self, seconds: float) -> Solved | None:
        for spent in self._root_work:
            seconds -= spent
            if seconds <= 0:
                break
        else:
            self.finished = not self._divers
        return self._tightener.found

    def _prepare(self, program: Relaxation | None) -> Generator[float, None, None]:
        """Leaves a diver at the root, unless nothing is left to prove or the solver has failed."""
        program = program or (yield from self._root.gather_edges())
        if program is not None and (program := (yield from self._root.shrink(program))):
            self.is_young, self._first_gap = False, self._tightener.ceiling - self._root.bound
            directions = program.network.directions.copy()
            self._waiting = [Branch(self._root.bound, program.lower, program.upper, directions)]
            self._divers = [Diver(self._tightener, program)]


def _dive(diver: Diver, seconds: float) -> Solved | None:
    diver.run(seconds)
    return diver.tightener.found


def warm_up(dimension: int) -> None:
    problem = Problem(generate_mission(9, dimension=dimension))
    best = problem.solve_route(np.arange(9))
    BranchAndCut(problem, best, np.arange(9), 1e-4).run(inf, best.cost)
    # Two triangles of half edges, joined by whole ones: the least case of a blossom.
    prism = np.array([[0, 1], [1, 2], [0, 2], [3, 4], [4, 5], [3, 5], [0, 3], [1, 4], [2, 5]])
    Separator(6).violated(prism, np.empty((0, 3), np.int64), np.repeat([0.5, 1.0], [6, 3]))

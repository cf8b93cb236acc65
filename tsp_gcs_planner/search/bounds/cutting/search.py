"""Branch and cut: the root's program, then branches on edges until all reach the ceiling."""

import heapq
import itertools
from collections.abc import Generator
from math import inf
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.search.bounds.cutting.branching import EdgeChooser
from tsp_gcs_planner.search.bounds.cutting.network import fill_costs
from tsp_gcs_planner.search.bounds.cutting.relaxation import Relaxation
from tsp_gcs_planner.search.bounds.cutting.root import Root
from tsp_gcs_planner.search.bounds.cutting.separation import Separator
from tsp_gcs_planner.search.bounds.cutting.tightening import Patience, Tightener
from tsp_gcs_planner.touring.problem import Problem, Solved

_IN_A_BRANCH = Patience(1, 0.3, 8)
_MOST_BYTES = 100_000_000
# Once better tours leave this share of the root's gap, a new tree on fewer edges is quicker.
_SHARE_FOR_A_RESTART = 0.6


class _Branch(NamedTuple):
    bound: float
    number: int
    lower: Mask
    upper: Mask
    directions: Array


class BranchAndCut:
    """A proven bound from these of the nodes, the ends first. Legs must cost the same both ways.

    It sees each target's hull and no rules, which only relaxes the mission.
    """

    def __init__(self, problem: Problem, best: Solved, sources: Indices, gap: float) -> None:
        if problem.shapes.free_head and problem.shapes.free_tail:
            # One node serves as both, or each path would have to be ruled out twice.
            sources = np.delete(sources, 1)
        self.finished, self.is_young = False, True
        self._tightener = Tightener(problem, sources, gap, best.cost / len(sources))
        self._root = Root(self._tightener, best.route)
        self._least_open = 0.0
        self._work = self._search()

    @property
    def bound(self) -> float:
        return min(max(self._root.bound, self._least_open), self._tightener.ceiling)

    def run(self, seconds: float, cutoff: float) -> Solved | None:
        """Works for so long, and returns the best tour that it has met."""
        self._tightener.ceiling = min(self._tightener.ceiling, cutoff)
        for spent in self._work:
            seconds -= spent
            if seconds <= 0:
                break
        else:
            self.finished = True
        return self._tightener.found

    def _search(self) -> Generator[float, None, None]:
        program = yield from self._root.gather_edges()
        while program is not None and (program := (yield from self._root.shrink(program))):
            self.is_young = False
            if not (yield from self._branch(program)):
                return

    def _branch(self, program: Relaxation) -> Generator[float, None, bool]:
        """Dives from the branch of least bound, since a child's solve starts from its parent's.

        Tells whether it has stopped for a restart.
        """
        tightener, first_gap = self._tightener, self._tightener.ceiling - self._root.bound
        directions, numbers = program.network.directions, itertools.count(1)
        branch = _Branch(self._root.bound, 0, program.lower, program.upper, directions.copy())
        room = _MOST_BYTES // (directions.nbytes + 2 * program.lower.nbytes)
        chooser = EdgeChooser(program)
        waiting: list[_Branch] = []
        while len(waiting) < room:
            children = []
            if branch.bound < tightener.ceiling:
                children = yield from self._split(program, branch, chooser)
            for child in children[1:]:
                heapq.heappush(waiting, child._replace(number=next(numbers)))
            if not (children or waiting):
                self._least_open = inf
                return False
            branch = children[0] if children else heapq.heappop(waiting)
            least = min(one.bound for one in (branch, *waiting[:1]))
            self._least_open = max(self._least_open, least)
            if 0 < tightener.ceiling - self._root.bound < _SHARE_FOR_A_RESTART * first_gap:
                return True
        return False

    def _split(
        self, program: Relaxation, branch: _Branch, chooser: EdgeChooser
    ) -> Generator[float, None, list[_Branch]]:
        """The children that may hold a tour under the ceiling, the more promising first."""
        tightener, network = self._tightener, program.network
        program.confine(branch.lower, branch.upper)
        if network.pair_count:
            network.directions[:] = branch.directions
            fill_costs(tightener.problem.shapes, network)
            program.update_costs()
        tightened = yield from tightener.tighten(program, _IN_A_BRANCH)
        bound, proof = max(tightened.bound, branch.bound), tightened.proof
        if proof is None:
            # If the solver has failed, this is as far as the proof can go.
            tightener.ceiling = min(tightener.ceiling, bound)
        if proof is None or bound >= tightener.ceiling:
            return []
        gap = tightener.ceiling - proof.bound
        lower, upper = branch.lower | (proof.reduced < -gap), branch.upper & (proof.reduced < gap)
        program.confine(lower, upper)
        edge = yield from chooser.choose(tightened, proof.bound, gap)
        if edge is None:
            # One tour is left, and solving it has lowered the ceiling. Else the solver is at fault.
            if np.count_nonzero(lower) < len(tightener.sources):
                tightener.ceiling = min(tightener.ceiling, bound)
            return []
        taken, left = lower.copy(), upper.copy()
        taken[edge], left[edge] = True, False
        parent = _Branch(bound, 0, lower, upper, network.directions.copy())
        return [parent._replace(lower=taken), parent._replace(upper=left)]


def warm_up(dimension: int) -> None:
    problem = Problem(generate_mission(9, dimension=dimension))
    best = problem.solve_route(np.arange(9))
    BranchAndCut(problem, best, np.arange(9), 1e-4).run(inf, best.cost)
    # Two triangles of half edges, joined by whole ones: the least case of a blossom.
    prism = np.array([[0, 1], [1, 2], [0, 2], [3, 4], [4, 5], [3, 5], [0, 3], [1, 4], [2, 5]])
    Separator(6).violated(prism, np.empty((0, 3), np.int64), np.repeat([0.5, 1.0], [6, 3]))

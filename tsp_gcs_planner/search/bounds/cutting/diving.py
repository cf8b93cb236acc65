"""One thread's branching on edges. It dives, since a child's solve starts from its parent's."""

import heapq
from collections.abc import Generator
from dataclasses import dataclass, field, replace
from math import inf

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Mask
from tsp_gcs_planner.search.bounds.cutting.branching import choose_edge
from tsp_gcs_planner.search.bounds.cutting.edge_program import EdgeProgram
from tsp_gcs_planner.search.bounds.cutting.network import fill_costs
from tsp_gcs_planner.search.bounds.cutting.tightening import Patience, Tightener

# Branching again gains more than slow rounds of cuts do.
_IN_A_BRANCH = Patience(rounds=1, share=0.3, idle_solves=6)
# From this many regions a branch takes hundreds of pivots, and it pays to take fewer, dearer ones.
_MANY_REGIONS = 80


@dataclass(frozen=True, order=True)
class Branch:
    """The tours whose columns are within these limits, and the directions to begin with."""

    bound: float
    lower: Mask = field(compare=False)
    upper: Mask = field(compare=False)
    directions: Array = field(compare=False)


class Diver:
    """`waiting` is a heap of the branches that it may go on to."""

    def __init__(self, tightener: Tightener, program: EdgeProgram) -> None:
        self.tightener, self.program = tightener, program
        self.waiting: list[Branch] = []
        self.current: Branch | None = None
        self._work = self._dive()
        if len(tightener.sources) >= _MANY_REGIONS:
            program.tune_for_many_rows()

    def copy(self) -> "Diver":
        own = self.tightener
        tightener = Tightener(own.problem, own.sources, own.gap, own.mean_leg)
        return Diver(tightener, self.program.copy(own.problem.shapes))

    def run(self, seconds: float) -> float:
        left = seconds
        while left > 0:
            left -= next(self._work)
        return seconds

    def _dive(self) -> Generator[float, None, None]:
        while True:
            if self.current is None and self.waiting:
                self.current = heapq.heappop(self.waiting)
            if self.current is None:
                # Nothing is left to do in this run.
                yield inf
                continue
            children = []
            if self.current.bound < self.tightener.ceiling:
                children = yield from self._split(self.current)
            self.current = children[0] if children else None
            for child in children[1:]:
                heapq.heappush(self.waiting, child)

    def _split(self, branch: Branch) -> Generator[float, None, list[Branch]]:
        """The children that may hold a tour under the ceiling, the more promising first."""
        tightener, program, network = self.tightener, self.program, self.program.network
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
        edge = yield from choose_edge(program, tightened, proof.bound, gap)
        if edge is None:
            # One tour is left, and solving it has lowered the ceiling. Else the solver is at fault.
            if np.count_nonzero(lower) < len(tightener.sources):
                tightener.ceiling = min(tightener.ceiling, bound)
            return []
        taken, left = lower.copy(), upper.copy()
        taken[edge], left[edge] = True, False
        parent = Branch(bound, lower, upper, network.directions.copy())
        return [replace(parent, lower=taken), replace(parent, upper=left)]

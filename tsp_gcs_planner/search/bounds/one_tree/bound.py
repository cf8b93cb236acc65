"""Raises the 1-tree bound: ever longer ascents at the root, then branching on edges."""

import heapq
import itertools
from collections.abc import Generator
from math import inf
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.budget import SLICE, Budget
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.search.bounds.one_tree.ascent import ascend
from tsp_gcs_planner.search.bounds.one_tree.certify import certify
from tsp_gcs_planner.search.bounds.one_tree.graph import (
    Decisions,
    Multipliers,
    confine,
    edge_codes,
    new_balls,
    new_graph,
    restore_multipliers,
    save_multipliers,
)
from tsp_gcs_planner.search.bounds.one_tree.subset import spread_nodes
from tsp_gcs_planner.search.neighbours import nearest_neighbours
from tsp_gcs_planner.touring.problem import Problem, Solved

_NEIGHBOURS = 7
_FIRST_ASCENTS = 100
_ROOT_ASCENTS = 1_000
_BRANCH_ASCENTS = 96
_MOST_NODES_FOR_BRANCHING = 400
_MOST_NODES_FOR_A_SLOW_START = 2_000
_MOST_BYTES = 100_000_000
# Of counted work, on a core that it shares.
_NANOSECOND = 2e-9
# Steps, as shares of the tour's mean leg.
_FIRST_STEP, _BRANCH_STEP, _LAST_STEP = 0.1, 0.03, 0.001

# Each of these yields the seconds of work that it has just done.
Work = Generator[float, None, None]


class _Branch(NamedTuple):
    bound: float
    number: int
    decisions: Decisions
    multipliers: Multipliers


class OneTreeBound:
    """A proven bound from `every` node, or else from a well-spread subset."""

    def __init__(self, problem: Problem, best: Solved, every: bool, budget: Budget) -> None:
        self.problem = problem
        self.bound = 0.0
        self.cutoff = inf
        self.is_young = True
        self.finished = False
        self.sources: Indices = np.arange(0)
        self._work = self._raise_bound(best, every, budget)

    def run(self, seconds: float, cutoff: float) -> None:
        self.cutoff = cutoff
        for spent in self._work:
            seconds -= spent
            if seconds <= 0:
                return
        self.finished = True

    def _raise_bound(self, best: Solved, every: bool, budget: Budget) -> Work:
        sources: Indices | None = np.roll(
            np.arange(self.problem.node_count), -self.problem.region_count
        )
        if not every:
            sources = yield from spread_nodes(self.problem, best, budget)
        if sources is None or len(sources) <= _NEIGHBOURS:
            return
        # In the tour's order, nodes that are near in space are near in memory.
        ends = self.problem.node_count - self.problem.region_count
        sources[ends:] = best.route[np.isin(best.route, sources[ends:])]
        self.sources, self._mean_leg = sources, best.cost / len(sources)
        self._balls = new_balls(self.problem, sources)
        edges = self._first_edges(best.route, budget)
        if edges is None:
            return
        # An open path holds the edge between its ends, which are the first two nodes.
        root: Decisions = ((1, True),) if self.problem.is_open else ()
        self._build(edges)
        self._graph.halves["tilt"] = self._graph.halves["alone"] / 2
        ascents, step = _FIRST_ASCENTS, _FIRST_STEP
        may_branch = len(self.sources) <= _MOST_NODES_FOR_BRANCHING
        if len(sources) > _MOST_NODES_FOR_A_SLOW_START:
            # A proof for the first multipliers is weak, but comes far sooner than any other.
            ascents //= 4
            confine(self._graph, root)
            self._graph.mean_leg = self._mean_leg
            yield from self._certify()
            self.bound = max(0.0, self._graph.value)
        while ascents <= _ROOT_ASCENTS or not may_branch:
            confine(self._graph, root)
            yield from self._ascend(step, _LAST_STEP * (_FIRST_ASCENTS / ascents) ** 0.5, ascents)
            self.bound = max(self.bound, self._graph.value)
            ascents += ascents // 4 if self._widen() > 0.02 * len(self.sources) else ascents
            step = max(step / 2, _BRANCH_STEP)
            self.is_young = ascents < 4 * _FIRST_ASCENTS
        yield from self._branch(root)

    def _first_edges(self, route: Indices, budget: Budget) -> Indices | None:
        """Near neighbours, the tour, which connects them, and every edge of a free end."""
        shapes, count = self.problem.shapes, len(self.sources)
        nearest = nearest_neighbours(shapes.centers[self.sources], _NEIGHBOURS, budget)
        if nearest is None:
            return None
        everyone = np.arange(count)
        cycle = np.argsort(np.argsort(route)[self.sources])
        edges = [np.c_[everyone.repeat(nearest.shape[1]), nearest.ravel()]]
        edges.append(np.c_[cycle, np.roll(cycle, 1)])
        for end in np.flatnonzero([shapes.free_head, shapes.free_tail]):
            edges.append(np.c_[np.full(count - 1, end), np.delete(everyone, end)])
        return np.concatenate(edges)

    def _build(self, edges: Indices) -> None:
        self._edges, self._graph = edges, new_graph(self.problem, self.sources, edges, self._balls)
        ascend(self.problem.shapes, self._graph, 0)

    def _widen(self) -> int:
        """Adds the edges that the proof used and the ascent did not see. Returns their number."""
        far_edges = self._graph.far_edges[: self._graph.far_count]
        if len(far_edges):
            saved = save_multipliers(self._graph)
            self._build(np.concatenate((self._edges, far_edges)))
            restore_multipliers(self._graph, saved)
            self._graph.nodes["far"] = saved.far
        return len(far_edges)

    def _ascend(self, first_step: float, last_step: float, ascents: int) -> Work:
        """Leaves a proven bound in the graph's `value`."""
        graph, shapes = self._graph, self.problem.shapes
        graph.step, graph.decay = (
            first_step * self._mean_leg,
            (last_step / first_step) ** (1 / ascents),
        )
        graph.ascents, graph.mean_leg = 1, self._mean_leg
        ascend(shapes, graph, 0)
        seconds = (25 * len(graph.halves) + 3 * len(graph.pairs)) * _NANOSECOND
        batch = 1 + int(SLICE / 4 / seconds)
        for done in range(0, ascents, batch):
            ascend(shapes, graph, min(batch, ascents - done))
            yield seconds * min(batch, ascents - done)
        yield from self._certify()

    def _certify(self) -> Work:
        graph, shapes = self._graph, self.problem.shapes
        seconds = (2 + shapes.axes) * _NANOSECOND
        while not certify(shapes, graph, int(SLICE / 4 / seconds)):
            yield seconds * graph.work
        yield seconds * graph.work

    def _branch(self, root: Decisions) -> Work:
        """Best first. Children start from their parent's multipliers."""
        branches = [_Branch(self.bound, 0, root, save_multipliers(self._graph))]
        room = _MOST_BYTES // sum(part.nbytes for part in branches[0].multipliers)
        numbers = itertools.count(-1, -1)
        while True:
            branch = heapq.heappop(branches)
            self.bound = max(self.bound, branch.bound)
            if branch.bound >= self.cutoff or len(branches) > room:
                return
            restore_multipliers(self._graph, branch.multipliers)
            confine(self._graph, branch.decisions)
            yield from self._ascend(_BRANCH_STEP, _LAST_STEP, _BRANCH_ASCENTS)
            bound, saved = max(branch.bound, self._graph.value), save_multipliers(self._graph)
            doubtful = None if self._widen() else self._doubtful_edge()
            choices = [()] if doubtful is None else [((doubtful, True),), ((doubtful, False),)]
            for choice in choices:
                heapq.heappush(
                    branches, _Branch(bound, next(numbers), branch.decisions + choice, saved)
                )

    def _doubtful_edge(self) -> int | None:
        """The edge that the trees are least sure of, long ones first."""
        halves = self._graph.halves
        doubt = halves["usage"] * (1 - halves["usage"]) * (halves["forcing"] == 0)
        half = (doubt * np.sqrt(np.abs(halves["length"]))).argmax()
        return int(edge_codes(self._graph)[half]) if doubt[half] > 0 else None

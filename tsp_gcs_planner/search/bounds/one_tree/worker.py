"""The worker that raises the 1-tree bound, in ever longer ascents.

It sees each target's hull and no rules, which only relaxes the problem. Where regions overlap it
takes a well-spread subset of them.
"""

from collections.abc import Sequence

import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.search.bounds.one_tree.ascent import ascend
from tsp_gcs_planner.search.bounds.one_tree.certify import certify
from tsp_gcs_planner.search.bounds.one_tree.graph import SparseGraph, new_graph
from tsp_gcs_planner.search.bounds.one_tree.subset import spread_nodes
from tsp_gcs_planner.search.open_space import (
    MIN_NODES_FOR_EDGES,
    SEPARATE_REGIONS,
    SMALL_REGIONS,
    TRAILING_SHARE,
    TREE_HEAD_START_SECONDS,
    OpenSpaceState,
    OpenSpaceWorker,
    Outlook,
)
from tsp_gcs_planner.search.worker import SearchState, Steps, StepWorker
from tsp_gcs_planner.touring.neighbours import first_edges
from tsp_gcs_planner.touring.problem import Problem

# Each node starts with edges to so many neighbours. The proofs show which others are missing.
_NEIGHBOURS = 7
# Steps in the first ascent. The next is twice as long, unless many edges were missing.
_FIRST_ASCENT_STEPS = 100
# From so many nodes the first ascent is a quarter as long, to have a bound soon.
_MIN_NODES_FOR_A_SHORT_START = 2_000
# The first step of the first ascent, as a share of the tour's mean leg,
_FIRST_STEP = 0.1
# the least first step of a later one,
_RESTART_STEP = 0.03
# and the last step of the first. Longer ascents end with shorter steps.
_LAST_STEP = 0.001
# A subset is picked from a good tour. It waits for one this long, or for a fifth of the time.
_SECONDS_FOR_A_GOOD_TOUR = 0.5
# Counted time, on a core that another worker shares.
_SECONDS_PER_OPERATION = 2e-9


class OneTreeBound(OpenSpaceWorker, StepWorker):
    def __init__(self, state: SearchState) -> None:
        super().__init__(state)
        self._bound, self._is_starting = 0.0, True

    @classmethod
    def is_due(cls, state: SearchState) -> bool:
        if state.problem.node_count < MIN_NODES_FOR_EDGES or state.problem.is_order_fixed:
            return False
        shared = state.shared(OpenSpaceState)
        if shared.region_size < SEPARATE_REGIONS or shared.needs_first_bound:
            return state.pace.now >= TREE_HEAD_START_SECONDS
        return state.pace.now >= min(_SECONDS_FOR_A_GOOD_TOUR, state.pace.end / 5)

    def shares(self) -> Sequence[float]:
        """Less while the tree is about to prove, or tours of large regions still improve."""
        shared = self.shared
        if self._bound < shared.bound and not self._is_starting:
            return (TRAILING_SHARE,)
        if shared.outlook is Outlook.PROOF:
            return (0.2,)
        is_first = shared.is_settled or shared.needs_first_bound
        return (1.0 if is_first or shared.region_size < SMALL_REGIONS else 0.3,)

    def report(self) -> None:
        self.shared.raise_bound(self._bound)

    def steps(self) -> Steps:
        problem, best, budget = self.problem, self.shared.best, self.incumbent.budget
        nodes: Indices | None = problem.nodes_ends_first
        if self.shared.region_size >= SEPARATE_REGIONS:
            nodes = yield from spread_nodes(problem, best, budget)
        if nodes is None or len(nodes) <= _NEIGHBOURS:
            return
        # In the tour's order, nodes that are near in space are near in memory.
        ends = problem.node_count - problem.region_count
        nodes[ends:] = best.route[np.isin(best.route, nodes[ends:])]
        if (edges := first_edges(problem, nodes, best.route, _NEIGHBOURS, budget)) is None:
            return
        graph = _started_graph(problem, nodes, edges, best.cost / len(nodes))
        count, first_step = _FIRST_ASCENT_STEPS, _FIRST_STEP
        if len(nodes) > _MIN_NODES_FOR_A_SHORT_START:
            count //= 4
        while True:
            last_step = _LAST_STEP * (_FIRST_ASCENT_STEPS / count) ** 0.5
            yield from self._ascend(graph, first_step, last_step, count)
            self._bound = max(self._bound, graph.value)
            count += count // 4 if graph.far_count > len(nodes) / 50 else count
            graph, first_step = _widened(problem, graph), max(first_step / 2, _RESTART_STEP)
            self._is_starting = count < 4 * _FIRST_ASCENT_STEPS

    def _ascend(self, graph: SparseGraph, first_step: float, last_step: float, count: int) -> Steps:
        """Leaves a proven bound in the graph's `value`."""
        shapes = self.problem.shapes
        graph.step, graph.ascents = first_step * graph.mean_leg, 1
        graph.decay = (last_step / first_step) ** (1 / count)
        ascend(shapes, graph, 0)
        seconds = (25 * len(graph.halves) + 3 * len(graph.pairs)) * _SECONDS_PER_OPERATION
        batch = 1 + int(SLICE / 4 / seconds)
        for done in range(0, count, batch):
            ascend(shapes, graph, min(batch, count - done))
            yield seconds * min(batch, count - done)
        seconds, is_proven = (2 + shapes.axes) * _SECONDS_PER_OPERATION, False
        while not is_proven:
            is_proven = certify(shapes, graph, int(SLICE / 4 / seconds))
            yield seconds * graph.work


def _started_graph(
    problem: Problem, nodes: Indices, edges: Indices, mean_leg: float
) -> SparseGraph:
    """Its directions run between the centres, and each tilt is half of its end's own term."""
    graph = new_graph(problem, nodes, edges, mean_leg)
    ascend(problem.shapes, graph, 0)
    graph.halves["tilt"] = graph.halves["alone"] / 2
    return graph


def _widened(problem: Problem, old: SparseGraph) -> SparseGraph:
    """With the edges that the last proof used and the ascent did not see."""
    if not old.far_count:
        return old
    edges = np.c_[old.halves["owner"], old.halves["other"]]
    all_edges = np.concatenate((edges, old.far_edges[: old.far_count]))
    graph = _started_graph(problem, old.nodes["source"][:-1].copy(), all_edges, old.mean_leg)
    codes = graph.halves["owner"] * graph.count + graph.halves["other"]
    kept = np.searchsorted(codes, edges @ [graph.count, 1])
    graph.halves["tilt"] = old.nodes["far"][graph.halves["owner"]]
    graph.halves["tilt"][kept], graph.directions[kept] = old.halves["tilt"], old.directions
    graph.nodes["penalty"] = old.nodes["penalty"]
    return graph

"""The paper's outlook: the part of the AGCS that several good tours pass, solved exactly."""

from collections.abc import Sequence
from contextlib import closing

import numpy as np

from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.model.result import relative_gap
from tsp_gcs_planner.paper.conic.lattice import AugmentedGraph, round_flows, sub_lattice
from tsp_gcs_planner.paper.conic.methods import noting_failure
from tsp_gcs_planner.paper.conic.process import findings, start_server
from tsp_gcs_planner.paper.conic.task import Task
from tsp_gcs_planner.paper.heuristics import methods
from tsp_gcs_planner.paper.heuristics.cost_matrix import CostMatrixSearch
from tsp_gcs_planner.paper.heuristics.two_opt import reversal, reversal_changes, two_opt
from tsp_gcs_planner.paper.heuristics.walks import nearest_neighbour, walk_of
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.touring.problem import Problem

# The 2-opt tours, and the reversals in the best one, that are recombined. Each adds a path.
_RESTARTS = 8
_NEIGHBOURS = 16


def warm_up() -> None:
    start_server()
    methods.warm_up()


def sub_agcs(problem: Problem, incumbent: Incumbent, options: Options) -> None:
    search = CostMatrixSearch(problem, incumbent)
    methods.prove_by_one_tree(search, methods.first_tour(search, options), steps=1)
    recombine(search, candidate_walks(search, options.seed), options)


def candidate_walks(search: CostMatrixSearch, seed: int) -> list[Indices]:
    """2-opt tours from several starts, and the cheapest reversals in the best tour so far."""
    problem, incumbent = search.problem, search.incumbent
    incumbent.phase = "candidate tours"
    walks: list[Indices] = []
    for first in np.random.default_rng(seed).permutation(problem.region_count)[:_RESTARTS]:
        if incumbent.should_stop():
            return walks
        greedy = nearest_neighbour(problem, search.bounded, first)
        walks.append(two_opt(search.bounded, greedy, incumbent.budget))
        search.offer(walks[-1])
    assert incumbent.tour is not None
    best, moves = walk_of(problem, incumbent.tour.order), []
    for first in range(1, len(best) - 2):
        if incumbent.should_stop():
            return walks
        changes = reversal_changes(search.bounded, best, first)
        moves.append((changes.min(), first, int(changes.argmin())))
    walks.append(best)
    for _, first, entry in sorted(moves)[:_NEIGHBOURS]:
        if incumbent.should_stop():
            break
        walks.append(reversal(best, first, entry))
        search.offer(walks[-1])
    return walks


def recombine(search: CostMatrixSearch, walks: Sequence[Indices], options: Options) -> None:
    """Offers the best tour in the walks' sub-AGCS. Its bound says nothing about other tours."""
    problem, incumbent = search.problem, search.incumbent
    if incumbent.should_stop():
        return
    if problem.is_symmetric and not problem.is_open:
        walks = [_aligned(walk, walks[-1]) for walk in walks]
    incumbent.phase = "sub-AGCS"
    with noting_failure(incumbent):
        _solve(search, sub_lattice(problem.mission, walks), options)


def _solve(search: CostMatrixSearch, lattice: AugmentedGraph, options: Options) -> None:
    incumbent = search.incumbent
    task = Task(search.problem.mission, lattice, "shortest_path", True, False, options)
    with closing(findings(task, incumbent.budget)) as found:
        for finding in found:
            incumbent.solver = finding.solver
            if finding.flows is not None:
                for walk in round_flows(lattice, finding.flows, options.seed, incumbent.budget):
                    search.offer(walk)
            if relative_gap(incumbent.upper_bound, finding.bound) <= incumbent.wanted_gap:
                return


def _aligned(walk: Indices, model: Indices) -> Indices:
    """The direction of a cycle in which it has more visited sets in common with the model."""
    ranks = np.argsort(model[:-1])

    def shared(each: Indices) -> int:
        return int((np.maximum.accumulate(ranks[each[:-1]]) == np.arange(len(ranks))).sum())

    return max(walk, walk[::-1], key=shared)

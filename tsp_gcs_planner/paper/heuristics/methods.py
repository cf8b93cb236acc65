"""The paper's heuristics and its weighted 1-tree bound, as methods of `plan`."""

from math import inf

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.paper.heuristics.branching import BranchLimits, branch_on_one_trees
from tsp_gcs_planner.paper.heuristics.chebyshev import chebyshev_centres
from tsp_gcs_planner.paper.heuristics.cost_matrix import CostMatrixSearch
from tsp_gcs_planner.paper.heuristics.greedy import realized_greedy
from tsp_gcs_planner.paper.heuristics.one_tree import STEPS, Ascent, ascend, new_tree
from tsp_gcs_planner.paper.heuristics.two_opt import realized_two_opt, two_opt
from tsp_gcs_planner.paper.heuristics.walks import costs_between, nearest_neighbour, walk_cost
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.touring.distances import bounded_costs
from tsp_gcs_planner.touring.problem import Problem


def warm_up() -> None:
    # The plane has kernels of its own.
    for dimension in (2, 3):
        bounded_costs(Problem(generate_mission(2, dimension=dimension)))
    ascend(new_tree(np.ones((3, 3)), 0), 1.0, 1, inf)


def search_greedy(problem: Problem, incumbent: Incumbent, options: Options) -> None:
    search = CostMatrixSearch(problem, incumbent)
    walk = _greedy(search, _fixed_costs(search, options), options)
    prove_by_one_tree(search, walk, steps=1)


def search_two_opt(problem: Problem, incumbent: Incumbent, options: Options) -> None:
    search = CostMatrixSearch(problem, incumbent)
    walk = first_tour(search, options)
    prove_by_one_tree(search, walk, steps=1)
    if options.edge_costs == "realized":
        realized_two_opt(search, walk)


def weighted_one_tree(problem: Problem, incumbent: Incumbent, options: Options) -> None:
    search = CostMatrixSearch(problem, incumbent)
    prove_by_one_tree(search, first_tour(search, options), STEPS)


def bounded_bb(problem: Problem, incumbent: Incumbent, options: Options) -> None:
    branch(CostMatrixSearch(problem, incumbent), options, False, BranchLimits())


def convex_bb(problem: Problem, incumbent: Incumbent, options: Options) -> None:
    branch(CostMatrixSearch(problem, incumbent), options, True, BranchLimits(patience=15))


def branch(
    search: CostMatrixSearch, options: Options, realized: bool, limits: BranchLimits
) -> Indices:
    """The walk that Algorithm 2 ends with. The incumbent may hold one that realizes better."""
    walk = first_tour(search, options)
    if search.problem.node_count < 3:
        prove_by_one_tree(search, walk, STEPS)
        return walk
    search.incumbent.phase = "branching on 1-trees"
    return branch_on_one_trees(search, walk, realized, limits)


def first_tour(search: CostMatrixSearch, options: Options) -> Indices:
    """The greedy tour, improved by 2-opt on fixed costs."""
    costs = _fixed_costs(search, options)
    walk = _greedy(search, costs, options)
    if not search.incumbent.should_stop():
        search.incumbent.phase = "2-opt"
        walk = two_opt(costs, walk, search.incumbent.budget)
        search.offer(walk)
    return walk


def _fixed_costs(search: CostMatrixSearch, options: Options) -> Array:
    if options.edge_costs != "chebyshev":
        return search.bounded
    problem, budget = search.problem, search.incumbent.budget
    return costs_between(problem, chebyshev_centres(problem.mission, budget), budget)


def _greedy(search: CostMatrixSearch, costs: Array, options: Options) -> Indices:
    search.incumbent.phase = "greedy"
    first = int(np.random.default_rng(options.seed).integers(search.problem.region_count))
    walk = realized_greedy(search, first) if options.edge_costs == "realized" else None
    if walk is None:
        walk = nearest_neighbour(search.problem, costs, first)
    search.offer(walk)
    return walk


def prove_by_one_tree(search: CostMatrixSearch, walk: Indices, steps: int) -> None:
    """Raises the bound to that of the weighted 1-tree; after one step it has no weights."""
    count, incumbent = search.problem.node_count, search.incumbent
    if count < 3:
        # There is no other tour.
        incumbent.raise_bound(walk_cost(search.bounded, walk))
    elif not incumbent.should_stop():
        incumbent.phase = "1-tree"
        incumbent.raise_bound(Ascent(search).run((), np.zeros(count), inf, steps))

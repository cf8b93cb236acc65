"""The paper's heuristics and its weighted 1-tree bound, as methods of `plan`."""

from math import inf

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.paper.heuristics.board import Board
from tsp_gcs_planner.paper.heuristics.branching import BranchLimits, branch_on_one_trees
from tsp_gcs_planner.paper.heuristics.chebyshev import chebyshev_centres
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
    board = Board(problem, incumbent)
    walk = _greedy(board, _fixed_costs(board, options), options)
    prove_by_one_tree(board, walk, steps=1)


def search_two_opt(problem: Problem, incumbent: Incumbent, options: Options) -> None:
    board = Board(problem, incumbent)
    walk = first_tour(board, options)
    prove_by_one_tree(board, walk, steps=1)
    if options.edge_costs == "realized":
        realized_two_opt(board, walk)


def weighted_one_tree(problem: Problem, incumbent: Incumbent, options: Options) -> None:
    board = Board(problem, incumbent)
    prove_by_one_tree(board, first_tour(board, options), STEPS)


def bounded_bb(problem: Problem, incumbent: Incumbent, options: Options) -> None:
    branch(Board(problem, incumbent), options, False, BranchLimits())


def convex_bb(problem: Problem, incumbent: Incumbent, options: Options) -> None:
    branch(Board(problem, incumbent), options, True, BranchLimits(patience=15))


def branch(board: Board, options: Options, realized: bool, limits: BranchLimits) -> Indices:
    """The walk that Algorithm 2 ends with. The incumbent may hold one that realizes better."""
    walk = first_tour(board, options)
    if board.problem.node_count < 3:
        prove_by_one_tree(board, walk, STEPS)
        return walk
    board.incumbent.phase = "branching on 1-trees"
    return branch_on_one_trees(board, walk, realized, limits)


def first_tour(board: Board, options: Options) -> Indices:
    """The greedy tour, improved by 2-opt on fixed costs."""
    costs = _fixed_costs(board, options)
    walk = _greedy(board, costs, options)
    if not board.incumbent.should_stop():
        board.incumbent.phase = "2-opt"
        walk = two_opt(costs, walk, board.incumbent.budget)
        board.offer(walk)
    return walk


def _fixed_costs(board: Board, options: Options) -> Array:
    if options.edge_costs != "chebyshev":
        return board.bounded
    problem, budget = board.problem, board.incumbent.budget
    return costs_between(problem, chebyshev_centres(problem.mission, budget), budget)


def _greedy(board: Board, costs: Array, options: Options) -> Indices:
    board.incumbent.phase = "greedy"
    first = int(np.random.default_rng(options.seed).integers(board.problem.region_count))
    walk = realized_greedy(board, first) if options.edge_costs == "realized" else None
    if walk is None:
        walk = nearest_neighbour(board.problem, costs, first)
    board.offer(walk)
    return walk


def prove_by_one_tree(board: Board, walk: Indices, steps: int) -> None:
    """Raises the bound to that of the weighted 1-tree; after one step it has no weights."""
    count, incumbent = board.problem.node_count, board.incumbent
    if count < 3:
        # There is no other tour.
        incumbent.raise_bound(walk_cost(board.bounded, walk))
    elif not incumbent.should_stop():
        incumbent.phase = "1-tree"
        incumbent.raise_bound(Ascent(board).run((), np.zeros(count), inf, steps))

"""With convex regions one solve is the proof. Pieces get the trellis, and then the tree."""

from functools import cache
from math import inf

import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.search.bounds.fixed_order.trellis import least_sum, new_trellis
from tsp_gcs_planner.search.bounds.frontier import is_exhausted
from tsp_gcs_planner.search.bounds.insertion.tree import TreeSearch, smallest_problem
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.touring.problem import Problem, Solved

# The directions move this share of the way to those that prove most for the weakest path.
_STEP = 0.5
# The trellis gives up after so many rounds that each close less than this share of the gap.
_PATIENCE, _LEAST_GAIN = 6, 0.02
# A tree cannot stop within a solve, and with few solves it proves nothing.
_LEAST_SOLVES = 100


def search_fixed_order(problem: Problem, incumbent: Incumbent) -> None:
    incumbent.phase = "solving the given order"
    best = problem.solve_route(problem.route_of(problem.precedence.ranked), budget=incumbent.budget)
    incumbent.offer(problem.tour_of(best))
    incumbent.raise_bound(best.bound * problem.cost_unit)
    if not problem.has_pieces:
        return
    incumbent.phase = "choosing pieces"
    about: Solved | None = best
    while about is not None and _has_time(problem, incumbent, 4):
        about = _raise_trellis(problem, incumbent, about)
    if _has_time(problem, incumbent, _LEAST_SOLVES):
        _branch(problem, incumbent)


def _has_time(problem: Problem, incumbent: Incumbent, solves: int) -> bool:
    needed = solves * problem.solve_seconds
    return not incumbent.should_stop() and incumbent.budget.seconds_left() > needed


def _raise_trellis(problem: Problem, incumbent: Incumbent, about: Solved) -> Solved | None:
    """Returns a better tour, if it found one, about which to begin again."""
    assert about.pieces is not None
    shapes, budget, size = problem.shapes, incumbent.budget, problem.node_count
    directions = problem.chain.directions[:size]
    solved = problem.solve_sets(about.pieces, budget=budget)
    if not _has_time(problem, incumbent, 2):
        return None
    trellis = new_trellis(shapes, about.pieces, solved.points, directions)
    best, highest, idle = about, -inf, 0
    while idle < _PATIENCE and _has_time(problem, incumbent, 2):
        bound = least_sum(shapes, trellis)
        incumbent.raise_bound(bound * problem.cost_unit)
        idle += best.cost - bound >= (1 - _LEAST_GAIN) * (best.cost - highest)
        highest, route = max(highest, bound), trellis.route.copy()
        solved = problem.solve_sets(route, budget=budget)
        trellis.directions[trellis.path] += _STEP * (directions - trellis.directions[trellis.path])
        if solved.cost < best.cost and (shapes.first_half[route] >= 0).any():
            solved = problem.solve_route(route, budget=budget)
        if solved.cost < best.cost * (1 - incumbent.wanted_gap / 8):
            best = solved
            incumbent.offer(problem.tour_of(best))
    return None if best is about else best


def _branch(problem: Problem, incumbent: Incumbent) -> None:
    gap = 0.99 * incumbent.wanted_gap
    tree = TreeSearch(problem, gap)
    while not incumbent.should_stop():
        upper = incumbent.upper_bound / problem.cost_unit
        if is_exhausted(tree.frontier, upper * (1 - gap)):
            break
        if (found := tree.run(SLICE, upper, incumbent.budget)) is not None:
            incumbent.offer(problem.tour_of(found))
        incumbent.raise_bound(tree.bound * problem.cost_unit)
    incumbent.out_of_memory |= tree.dropped_nodes


@cache
def warm_up(is_planar: bool) -> None:
    """Runs the kernels that only a fixed order with pieces needs, beside those of the tree."""
    problem = smallest_problem(is_planar)
    solved = problem.solve_route(np.arange(2))
    assert solved.pieces is not None
    directions = problem.chain.directions[:2]
    least_sum(problem.shapes, new_trellis(problem.shapes, solved.pieces, solved.points, directions))

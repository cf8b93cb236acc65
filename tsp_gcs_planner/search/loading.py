"""Runs the open-space searches for a moment, which loads or compiles their kernels."""

from math import inf

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.jit.random_numbers import new_generator
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.search.agcs import Agcs
from tsp_gcs_planner.search.bounds.insertion.tree import TreeSearch
from tsp_gcs_planner.search.bounds.one_tree.worker import OneTreeBound
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.objective import Objective
from tsp_gcs_planner.search.open_space import OpenSpaceState
from tsp_gcs_planner.search.tours.first_tour import curve_route, find_first_tour
from tsp_gcs_planner.search.tours.improver import Improver
from tsp_gcs_planner.search.worker import SearchState
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.travel.travel import Travel

# So much counted work takes a worker through all its stages on the sample.
_SECONDS = 0.005


def _sample(dimension: int) -> SearchState:
    """Nine small regions, with a poor tour."""
    problem = Problem(generate_mission(9, dimension=dimension, side=100))
    incumbent = Incumbent(problem.mission, Objective(1e-4))
    incumbent.offer(problem.solve_order(range(9))[0])
    return SearchState(Travel(problem), incumbent, Options(time_limit=inf))


def load_first_tour(dimension: int) -> None:
    state = _sample(dimension)
    find_first_tour(state.problem, state.incumbent, 0)


def load_tours(dimension: int) -> None:
    state = _sample(dimension)
    best = state.shared(OpenSpaceState).best
    Improver(state.problem, state.pace, Budget(inf), new_generator(0, 0), True).run(best)
    list(Agcs(state).steps())
    curve_route(state.problem)


def load_bounds(dimension: int) -> None:
    state = _sample(dimension)
    tree = TreeSearch(state.problem, 1e-4)
    tree.run(1e-6, inf, Budget(inf))
    tree.split()
    OneTreeBound(state).jobs([0], _SECONDS)[0]()


def load_cuts(dimension: int) -> None:
    from tsp_gcs_planner.search.bounds.cutting.separation import Separator
    from tsp_gcs_planner.search.bounds.cutting.worker import BranchAndCut

    BranchAndCut(_sample(dimension)).jobs([0], 10 * _SECONDS)[0]()
    # Two triangles of half edges, joined by whole ones: the least case of a blossom.
    prism = np.array([[0, 1], [1, 2], [0, 2], [3, 4], [4, 5], [3, 5], [0, 3], [1, 4], [2, 5]])
    Separator(6).violated(prism, np.empty((0, 3), np.int64), np.repeat([0.5, 1.0], [6, 3]))

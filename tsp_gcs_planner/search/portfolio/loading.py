"""Runs each worker for a moment, which loads or compiles its kernels."""

from math import inf

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.jit.random_numbers import new_generator
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.search.bounds.insertion.tree import TreeSearch
from tsp_gcs_planner.search.bounds.one_tree.bound import OneTreeBound
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.pace import Pace
from tsp_gcs_planner.search.portfolio.agcs import search_lattice
from tsp_gcs_planner.search.tours.first_tour import curve_route
from tsp_gcs_planner.search.tours.improver import Improver
from tsp_gcs_planner.touring.problem import Problem, Solved


def _small_case(dimension: int) -> tuple[Problem, Solved, Incumbent]:
    mission = generate_mission(9, dimension=dimension)
    problem = Problem(mission)
    best = problem.solve_route(problem.route_of(range(9)))
    return problem, best, Incumbent(mission, 1e-4, 0.0, inf)


def load_tours(dimension: int) -> None:
    problem, best, incumbent = _small_case(dimension)
    search_lattice(problem, incumbent, Options())
    curve_route(problem)
    pace = Pace(inf, incumbent.budget)
    Improver(problem, pace, incumbent.budget, new_generator(0, 0), True).run(best)


def load_bounds(dimension: int) -> None:
    problem, best, incumbent = _small_case(dimension)
    tree = TreeSearch(problem, 1e-4)
    tree.run(1e-6, inf)
    tree.split()
    OneTreeBound(problem, best, True, incumbent.budget).run(SLICE, 0.0)

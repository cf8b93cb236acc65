"""Loads every kernel of the search, so that none is compiled while a clock runs."""

from math import inf

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.generate import generate_mission
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.search.agcs import search_lattice
from tsp_gcs_planner.search.improve.improver import Improver
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.one_tree.bound import OneTreeBound
from tsp_gcs_planner.search.tree import TreeSearch
from tsp_gcs_planner.touring.problem import Problem


def load_kernels() -> None:
    """Runs each worker for a moment, on a mission in the plane and on one in space."""
    for dimension in (2, 3):
        mission = generate_mission(9, dimension=dimension)
        problem = Problem(mission)
        incumbent = Incumbent(mission, 1e-4, 0.0, inf)
        search_lattice(problem, incumbent, Options())
        assert incumbent.tour is not None
        best = problem.solved_of(incumbent.tour)
        tree = TreeSearch(problem, 1e-4)
        tree.run(1e-6, inf)
        tree.split()
        OneTreeBound(problem, best, True, incumbent.budget).run(SLICE, 0.0)
        Improver(problem, Options(), incumbent.budget, 0, True).run(best, 0.0)

"""The method `branch_and_bound`."""

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.search.first_tour import find_first_tour
from tsp_gcs_planner.search.improve.annealing import Annealer
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.tree import TreeSearch
from tsp_gcs_planner.touring.problem import Problem


def branch_and_bound(problem: Problem, incumbent: Incumbent, options: Options) -> None:
    incumbent.method = "branch_and_bound"
    best = find_first_tour(problem, incumbent, options.seed)
    incumbent.phase = "branching"
    tree = TreeSearch(problem, 0.99 * incumbent.wanted_gap)
    annealer = None
    while not incumbent.should_stop():
        found = tree.run(SLICE, incumbent.upper_bound / problem.cost_unit)
        if found is not None:
            incumbent.offer(problem.tour_of(found))
        incumbent.raise_bound(tree.bound * problem.cost_unit)
        if incumbent.should_stop():
            break
        if annealer is None:
            annealer = Annealer(problem, options.seed, 1)
            annealer.start_from(best)
        if annealer.run(SLICE, 0.03) < best.cost * (1 - 1e-6):
            best = problem.solve_route(annealer.best_route(), budget=incumbent.budget)
            incumbent.offer(problem.tour_of(best))

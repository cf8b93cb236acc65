"""The method `auto`: the lattice for the smallest missions, else branch and bound."""

from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.search.bounds.lattice import MOST_LATTICE_REGIONS
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.portfolio.agcs import search_lattice
from tsp_gcs_planner.search.portfolio.branch_and_bound import branch_and_bound
from tsp_gcs_planner.touring.problem import Problem

# Work after which the lattice hands over: where regions overlap it can take far longer.
_LATTICE_SECONDS = 0.002


def search_auto(problem: Problem, incumbent: Incumbent, options: Options) -> None:
    is_small = problem.region_count <= min(options.agcs_max_regions, MOST_LATTICE_REGIONS)
    if is_small and not (problem.has_pieces or problem.has_rules):
        table_seconds = 1e-9 * problem.region_count**3 * 2**problem.region_count
        search_lattice(problem, incumbent, options, _LATTICE_SECONDS + 20 * table_seconds)
        if incumbent.should_stop():
            return
    branch_and_bound(problem, incumbent, options)

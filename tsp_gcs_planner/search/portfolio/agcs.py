"""The method `agcs`: an exact search of the paper's lattice."""

from math import inf

import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.search.bounds.frontier import bound_of, is_exhausted, make_room
from tsp_gcs_planner.search.bounds.lattice import MOST_LATTICE_REGIONS, new_lattice, search_prefixes
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.tours.first_tour import find_first_tour
from tsp_gcs_planner.touring.problem import Problem

# Up to here the lattice is searched sooner than a first tour is made.
_MOST_WITHOUT_A_FIRST_TOUR = 6


def search_lattice(
    problem: Problem, incumbent: Incumbent, options: Options, seconds: float = inf
) -> None:
    """Gives up after `seconds` of counted work.

    If the lattice would not fit in memory, that of a well-spread subset of the regions is searched,
    whose optimum bounds the whole.
    """
    incumbent.method = "agcs"
    is_tiny = problem.region_count <= _MOST_WITHOUT_A_FIRST_TOUR
    if not is_tiny or incumbent.should_stop():
        find_first_tour(problem, incumbent, options.seed)
        if incumbent.should_stop():
            return
    incumbent.phase = "searching the lattice"
    root = problem.root_route
    inner = _other_regions(problem, root) if is_tiny else _spread_regions(problem, root)
    whole = len(root) + len(inner) == problem.node_count
    lattice = new_lattice(problem, root, inner, 0.99 * incumbent.wanted_gap)
    frontier, offered = lattice.frontier, inf
    while incumbent.tour is None or (seconds > 0 and not incumbent.should_stop()):
        upper = incumbent.upper_bound / problem.cost_unit
        frontier.cutoff = min(upper, lattice.best) * (1 - lattice.gap)
        if is_exhausted(frontier, frontier.cutoff):
            break
        incumbent.out_of_memory |= make_room(frontier, lattice.count)
        search_prefixes(problem.shapes, lattice, SLICE / problem.seconds_per_work)
        seconds -= lattice.work * problem.seconds_per_work
        if whole and lattice.best < min(upper, offered):
            offered = lattice.best
            incumbent.offer(problem.tour_of(problem.solve_route(lattice.best_route.copy())))
        if incumbent.tour is None:
            find_first_tour(problem, incumbent, options.seed)
            incumbent.phase = "searching the lattice"
        incumbent.raise_bound(bound_of(frontier) * problem.cost_unit)
    if not whole:
        incumbent.out_of_memory = True
        incumbent.notes.append(
            f"the lattice of {problem.region_count} regions does not fit in memory, so the bound "
            "is from a subset of them; branch_and_bound suits this size"
        )


def _other_regions(problem: Problem, root: Indices) -> Indices:
    return np.array([node for node in range(problem.region_count) if node != root[0]], np.int64)


def _spread_regions(problem: Problem, root: Indices) -> Indices:
    """As many regions as fit, each the farthest from the root and those before it."""
    centers, reach = problem.shapes.centers[: problem.region_count], problem.shapes.reach
    clearance = np.full(problem.region_count, inf)
    chosen = [int(root[0])]
    count = min(MOST_LATTICE_REGIONS, problem.node_count - len(root))
    for _ in range(count):
        offsets = centers - problem.shapes.centers[chosen[-1]]
        apart = np.sqrt((offsets * offsets).sum(axis=1)) - reach[: problem.region_count]
        np.minimum(clearance, apart, out=clearance)
        if chosen[-1] < problem.region_count:
            clearance[chosen[-1]] = -inf
        chosen.append(int(clearance.argmax()))
    return np.array(chosen[1:], dtype=np.int64)

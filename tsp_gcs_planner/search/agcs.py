"""The worker that searches the paper's lattice exactly: all of `agcs`, and the start of `auto`."""

from collections.abc import Sequence
from math import inf

import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.search.bounds.frontier import bound_of, is_exhausted, make_room
from tsp_gcs_planner.search.bounds.lattice import MAX_LATTICE_REGIONS, new_lattice, search_prefixes
from tsp_gcs_planner.search.tours.first_tour import find_first_tour
from tsp_gcs_planner.search.worker import URGENT, SearchState, Steps, StepWorker
from tsp_gcs_planner.touring.neighbours import farthest_first

# A cycle of so few nodes is the same either way round, so there is no lattice to search.
_MAX_NODES_WITH_ONE_ORDER = 3
# Up to here the lattice is searched sooner than a first tour is made.
_MAX_REGIONS_WITHOUT_A_FIRST_TOUR = 6
# Where regions overlap the lattice can take very long. So `auto` hands over after this much work,
_HANDOVER_SECONDS = 0.002
# and this much more for each of the n^3 2^n steps that fill its table.
_HANDOVER_SECONDS_PER_STEP = 2e-8


class Agcs(StepWorker):
    """If the lattice would not fit in memory, that of a well-spread subset of the regions is
    searched, whose optimum bounds the whole.
    """

    phase = "searching the lattice"
    needs_tour = False

    @classmethod
    def is_due(cls, state: SearchState) -> bool:
        options, count = state.options, state.problem.region_count
        is_small = count <= min(options.agcs_max_regions, MAX_LATTICE_REGIONS)
        return options.method == "agcs" or (options.method == "auto" and is_small)

    def shares(self) -> Sequence[float]:
        return (URGENT,)

    def steps(self) -> Steps:
        incumbent, count = self.incumbent, self.problem.region_count
        next_method, incumbent.method = incumbent.method, "agcs"
        if count > _MAX_REGIONS_WITHOUT_A_FIRST_TOUR or incumbent.budget.spent():
            find_first_tour(self.problem, incumbent, self.state.options.seed)
            yield 0.0
        if self.problem.node_count <= _MAX_NODES_WITH_ONE_ORDER and self.problem.is_symmetric:
            tour, bound = self.problem.solve_order(range(count))
            incumbent.offer(tour)
            incumbent.raise_bound(bound)
            self.state.is_finished = True
        elif self.state.options.method == "agcs":
            yield from self._search(inf)
            self.state.is_finished = True
        else:
            table_steps = count**3 * 2**count
            yield from self._search(_HANDOVER_SECONDS + _HANDOVER_SECONDS_PER_STEP * table_steps)
            incumbent.method = next_method

    def _search(self, seconds: float) -> Steps:
        problem, incumbent, count = self.problem, self.incumbent, self.problem.region_count
        root = problem.root_route
        if count <= _MAX_REGIONS_WITHOUT_A_FIRST_TOUR:
            inner = np.array(sorted({*range(count)} - {int(root[0])}), np.int64)
        else:
            inner = farthest_first(problem, int(root[0]), MAX_LATTICE_REGIONS)
        if not (is_whole := len(root) + len(inner) == problem.node_count):
            incumbent.out_of_memory = True
            incumbent.notes.append(
                f"the lattice of {count} regions does not fit in memory, so the "
                "bound is from a subset of them; branch_and_bound suits this size"
            )
        lattice = new_lattice(problem, root, inner, incumbent.objective.aimed_gap)
        frontier, offered = lattice.frontier, inf
        while seconds > 0:
            upper = incumbent.upper_bound / problem.cost_unit
            frontier.cutoff = min(upper, lattice.best) * (1 - lattice.gap)
            if is_exhausted(frontier, frontier.cutoff):
                break
            incumbent.out_of_memory |= make_room(frontier, lattice.count)
            search_prefixes(problem.shapes, lattice, SLICE / problem.seconds_per_work)
            if is_whole and lattice.best < min(upper, offered):
                offered = lattice.best
                incumbent.offer(problem.straight_tour(lattice.best_route.copy()))
            if incumbent.tour is None:
                find_first_tour(problem, incumbent, self.state.options.seed)
            incumbent.raise_bound(bound_of(frontier) * problem.cost_unit)
            seconds -= lattice.work * problem.seconds_per_work
            yield lattice.work * problem.seconds_per_work

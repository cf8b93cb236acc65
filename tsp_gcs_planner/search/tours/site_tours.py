"""The site search on a problem's table of sites, whatever the way to travel."""

from math import inf

import numpy as np

from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.search.tours.sites import SiteSearch
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.travel.travel import ENDS, NO_VISIT, SiteTable

# A leg whose cost is only a bound may well be long. It counts so many times, as a last resort.
_PENALTY_FOR_A_BOUND = 2.0


class SiteTours:
    """Routes are given and returned as the table's rows of their visits, in order."""

    def __init__(self, problem: Problem, table: SiteTable, seed: int) -> None:
        # The search begins at its node 0, which stands for both ends or is a cycle's first region.
        self._end_nodes = int(not problem.is_free_cycle)
        count = problem.region_count + self._end_nodes
        node_of = (np.arange(count) - problem.first_node) % count
        is_used = (table.regions != NO_VISIT) & ((table.regions != ENDS) | bool(self._end_nodes))
        rows = np.flatnonzero(is_used)
        self._rows = rows = rows[node_of[table.regions[rows]].argsort(kind="stable")]
        costs = table.costs
        if not np.array_equal(rows, np.arange(len(costs))):
            costs = costs[np.ix_(rows, rows)]
        if table.exact_below < inf:
            costs = np.where(costs < table.exact_below, costs, _PENALTY_FOR_A_BOUND * costs)
        first_site = np.searchsorted(node_of[table.regions[rows]], np.arange(count + 1))
        self._search = SiteSearch(costs, first_site, node_of[problem.constraints.precedence], seed)
        self._site_of = np.full(len(table.costs), -1)
        self._site_of[rows] = np.arange(len(rows))

    def start_from(self, visits: Indices) -> None:
        """A row that is no visit is left out, and its region inserted anew."""
        sites = self._site_of[np.append(np.zeros(self._end_nodes, np.int64), visits)]
        self._search.start_from(np.append(max(sites[0], 0), sites[1:][sites[1:] >= 0]))

    def run(self, seconds: float, seconds_left: float) -> tuple[Indices, float]:
        """The best route so far and its cost, as `SiteSearch.run` gives them."""
        sites, cost = self._search.run(seconds, seconds_left)
        return self._rows[sites[self._end_nodes :]], cost

"""The site search on the centres of a problem's pieces: exact for points, good for small pieces."""

from collections.abc import Iterator

import numpy as np

from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.search.tours.ring_routes import from_first_node
from tsp_gcs_planner.search.tours.sites import SiteSearch
from tsp_gcs_planner.touring.precedence import places_in
from tsp_gcs_planner.touring.problem import Problem, Solved

# Its two matrices then take 36 MB.
MOST_SITES = 1_500
# As many coordinates of legs as can be measured in a slice of work.
_COORDINATES_PER_SLICE = 300_000


class PieceCentres:
    """Node 0 of the search is the problem's first node, and stands for both ends of a path."""

    search: SiteSearch

    def __init__(self, problem: Problem) -> None:
        self._problem, shapes = problem, problem.shapes
        regions = np.arange(problem.region_count)
        self._nodes = np.append(problem.first_node, regions[regions != problem.first_node])
        counts = (shapes.end_piece - shapes.first_piece)[self._nodes]
        self._first_site = np.append(0, counts.cumsum())
        self.count = int(self._first_site[-1])
        offsets = shapes.first_piece[self._nodes] - self._first_site[:-1]
        self._pieces = np.arange(self.count) + np.repeat(offsets, counts)
        self.total_reach = float(
            np.maximum.reduceat(shapes.reach[self._pieces], self._first_site[:-1]).sum()
        )

    def prepare(self, start: Solved, seed: int) -> Iterator[None]:
        """Makes the `search`, and yields after each slice of work."""
        problem, shapes = self._problem, self._problem.shapes
        starts = shapes.centers[self._pieces] * problem.scale
        ends = starts.copy()
        if problem.is_open:
            ends[0] = shapes.centers[shapes.head + 1] * problem.scale
        costs = np.empty((self.count, self.count))
        step = _COORDINATES_PER_SLICE // starts.size + 1
        for first in range(0, self.count, step):
            if first:
                yield
            legs = ends - starts[first : first + step, None]
            costs[first : first + step] = problem.mission.leg_costs(legs) / problem.cost_unit
        costs[0] *= not (problem.is_open and shapes.free_head)
        costs[:, 0] *= not (problem.is_open and shapes.free_tail)
        pairs = places_in(self._nodes)[problem.mission.precedence]
        self.search = SiteSearch(costs, self._first_site, pairs, seed)
        site_of = np.full(shapes.sets, -1)
        site_of[self._pieces] = np.arange(self.count)
        sites = site_of[from_first_node(problem, start)[0]]
        self.search.start_from(sites[sites >= 0])

    def route_of(self, sites: Indices) -> Indices:
        """The problem's route of pieces."""
        tail = np.arange(self._problem.region_count + 1, self._problem.node_count)
        return np.append(self._pieces[sites], tail)

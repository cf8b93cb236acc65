"""What every heuristic begins with, and how it hands in a tour."""

import numpy as np

from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.model.errors import TooLarge
from tsp_gcs_planner.paper.conic.graph import end_nodes
from tsp_gcs_planner.paper.heuristics.walks import realize, walk_cost, walk_of
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.touring.distances import bounded_costs
from tsp_gcs_planner.touring.problem import Problem

# Time and memory grow with the square of this.
MAX_REGIONS = 2_000


class CostMatrixSearch:
    """A search with its matrix of `bounded` edge costs, which holds bounds even if cut short."""

    def __init__(self, problem: Problem, incumbent: Incumbent) -> None:
        if problem.region_count > MAX_REGIONS:
            raise TooLarge(
                f"this method needs the cost of every pair of regions, so it takes "
                f"{MAX_REGIONS:,} at most, not {problem.region_count:,}; use the method auto"
            )
        self.problem, self.incumbent = problem, incumbent
        self.source, self.target = end_nodes(problem.mission)
        incumbent.phase = "bounded edge costs"
        self.bounded = bounded_costs(problem, incumbent.budget)
        self._note_bounded_cost()

    def offer(self, walk: Indices) -> float:
        """Realizes the walk, hands it to the incumbent and returns its realized cost."""
        tour = realize(self.problem, walk, self.incumbent.budget)
        if self.incumbent.offer(tour):
            self._note_bounded_cost()
        return tour.cost

    def undirected_costs(self) -> np.ndarray:
        """For each pair of nodes, a bound on a leg between them in either direction."""
        if self.problem.is_symmetric:
            return self.bounded
        costs = np.minimum(self.bounded, self.bounded.T)
        if self.problem.is_open:
            costs[self.source] = costs[:, self.source] = self.bounded[self.source]
            costs[self.target] = costs[:, self.target] = self.bounded[:, self.target]
        return costs

    def _note_bounded_cost(self) -> None:
        if self.incumbent.tour is not None:
            walk = walk_of(self.problem, self.incumbent.tour.order)
            self.incumbent.bounded_cost = walk_cost(self.bounded, walk)

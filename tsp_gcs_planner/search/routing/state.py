"""What the workers on routes have in common, and how a route becomes a tour that is offered.

Tours are sought on a table of sites, and bounds on a table of the least that each leg can take.
"""

from copy import copy
from math import inf

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.cancelling import patience_of
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.checks import check_count
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.routing.legs import NodeTravel
from tsp_gcs_planner.search.routing.points import SECONDS_PER_WAYPOINT, PointChooser
from tsp_gcs_planner.search.routing.problem import RoutingProblem
from tsp_gcs_planner.search.routing.sites import Sites
from tsp_gcs_planner.search.routing.subsets import MAX_REGIONS
from tsp_gcs_planner.search.worker import SearchState, Steps, StepWorker

# The tables are dense, and with so many places they take about a gigabyte.
MAX_PLACES = 3_000
# A route is sought again so many times at most, as its paths turn out longer than the table said.
MAX_CORRECTIONS = 50
# The table of sites may take this share of the time limit.
_SHARE_FOR_SITES = 0.1
# Among obstacles, moving the visits and routing the legs take turns so many times at most.
_MAX_POLISHING_ROUNDS = 4
# A usual tour has so many.
_WAYPOINTS_PER_VISIT = 1.5
# A round that gains less than this share of the cost is the last.
_MIN_GAIN = 1e-6


class RoutingState:
    """`seeds` are routes of sites from which the annealing should start, after the `first_route`.

    `least` is None until it is measured. `may_visit` is false for a region that no plan serves.
    `visits` is how often the latest flows of the bound visit each region.
    """

    def __init__(self, state: SearchState) -> None:
        places = len(state.problem.mission.places)
        check_count(places, MAX_PLACES, "regions and depots for a budget, windows or rewards")
        self.incumbent, self.problem = state.incumbent, RoutingProblem.of(state.incumbent.mission)
        self.travel = NodeTravel(state.problem, state.options.seed)
        self.sites = Sites(self.travel, _SHARE_FOR_SITES * state.options.time_limit)
        self.chooser = PointChooser(self.problem, self.travel)
        self.seeds: list[Indices] = []
        self.first_route = np.empty(0, np.int64)
        self.visits: Array | None = None
        self.least: Array | None = None
        self.may_visit = np.ones(self.problem.region_count, bool)
        self.has_extent = not self.travel.is_point.all()
        self._has_obstacles = state.problem.space is not None

    def for_search(
        self, incumbent: Incumbent, problem: RoutingProblem, seed: Tour
    ) -> "RoutingState":
        """For another search on the same tables, which begins at this tour."""
        other = copy(self)
        other.incumbent, other.problem, other.seeds = incumbent, problem, []
        other.chooser, other.first_route = (
            PointChooser(problem, self.travel),
            self.sites.nearest(seed),
        )
        return other

    @property
    def budget(self) -> Budget:
        """Without a tour, the paths of a route are found whatever the clock says."""
        budget = self.incumbent.budget
        return budget if self.incumbent.tour else patience_of(budget, self.problem.region_count)

    @property
    def seconds_to_adopt(self) -> float:
        """About the counted time to polish a route, and to move the sites to its points."""
        each = _WAYPOINTS_PER_VISIT * SECONDS_PER_WAYPOINT + self.travel.seconds_per_start
        return each * np.count_nonzero(~self.travel.is_point) * (1 + self._has_obstacles)

    def allows(self, tour: Tour) -> bool:
        """Whether it visits the required regions and keeps the limits, also with the margins."""
        problem, legs = self.problem, self.travel.legs_of(tour)
        margins = self.sites.margins_on(problem.route_of(tour.order))
        is_whole = problem.is_required[tour.order].sum() == problem.is_required.sum()
        is_allowed = is_whole and problem.allows(tour.order, legs)
        return bool(
            is_allowed and (not margins.any() or problem.allows(tour.order, legs + margins))
        )

    def offer(self, tour: Tour | None) -> bool:
        """Tells whether the tour is allowed."""
        if tour is None or not self.allows(tour):
            return False
        is_small = self.problem.region_count <= MAX_REGIONS
        self.incumbent.offer(self._with_fewer_calls(tour) if is_small else tour)
        return True

    def _with_fewer_calls(self, tour: Tour) -> Tour:
        """A call at a depot on the way costs nothing, so an exact search may make it in vain."""
        for call in np.flatnonzero(tour.order >= self.problem.region_count)[::-1]:
            order, visits = np.delete(tour.order, call), np.delete(tour.visit_indices, call)
            fewer = Tour.along(self.travel.mission, order, tour.waypoints, visits)
            tour = fewer if self.allows(fewer) else tour
        return tour

    def offer_sites(self, visits: Indices) -> tuple[Tour | None, bool]:
        """Returns the tour, even if it is not allowed, and whether it corrected the table."""
        tour, is_corrected = self.sites.tour_of(visits, self.budget)
        self.offer(tour)
        return tour, is_corrected

    def visits_all_it_may(self, tour: Tour) -> bool:
        """Whether no other choice of regions can collect as much."""
        is_worthless = (self.problem.rewards == 0) & ~self.problem.is_required
        visited = tour.order[tour.order < self.problem.region_count]
        return len(visited) == self.may_visit.sum() and not is_worthless[visited].any()

    def tour_through(self, order: Indices, points: Array) -> Tour | None:
        return self.travel.tour_along(order, self.travel.paths_through(points, self.budget))

    def polish(self, tour: Tour) -> Steps:
        """Moves the visits to better points, and offers the tours."""
        margins = self.sites.margins_on(self.problem.route_of(tour.order))
        cost = inf
        for _ in range(_MAX_POLISHING_ROUNDS if self._has_obstacles else 1):
            if self.travel.is_point[tour.order].all() or self.budget.spent():
                break
            wanted = self.chooser.best_points(tour, self.chooser.pieces_at(tour), margins)
            yield SECONDS_PER_WAYPOINT * len(tour.waypoints)
            if wanted is None:
                break
            points = self.travel.travel.as_far_as_free(tour.points, wanted)[0]
            if (moved := self.tour_through(tour.order, points)) is None:
                break
            if self.offer(moved):
                if moved.cost >= cost * (1 - _MIN_GAIN):
                    break
                cost = moved.cost
            tour = moved


class RoutingWorker(StepWorker):
    phase = "routing"
    needs_tour = False

    def __init__(self, state: SearchState) -> None:
        super().__init__(state)
        self.shared = state.shared(RoutingState)

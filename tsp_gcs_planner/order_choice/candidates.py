"""Other tours that may be quicker to follow than the cheapest."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.budget import Budget, clock
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.order_choice.lawnmower import cut_at_ends, lawnmower_cycles
from tsp_gcs_planner.order_choice.turn_search import SECONDS_PER_MOVE, TurnSearch
from tsp_gcs_planner.order_choice.turning import Estimator
from tsp_gcs_planner.order_choice.warm_start import ROUNDING
from tsp_gcs_planner.touring.neighbours import nearest_neighbours
from tsp_gcs_planner.touring.orders import within_precedence
from tsp_gcs_planner.touring.precedence import directly_before
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.trajectory.motion import end_velocities

# The share of the trajectory's cost that another tour must save: if it is as short,
_MIN_SAVING_OF_A_TIE = 1e-3
# if it is dearer, and so may lose the status "optimal" (which says little if every visit stops),
_MIN_SAVING_OF_A_DEARER_TOUR = 0.01
# and if it is a lawnmower, which users prefer anyway.
_MIN_SAVING_OF_ROWS = 1e-6
# The estimate errs by up to about this share of what turning costs, over the root of the regions.
_ESTIMATE_ERROR = 0.8
# A replan must be no worse than the plan before. So its order is allowed so many times that error,
_WARM_START_ERRORS = 2.0
# and this share of the cost besides.
_WARM_START_MARGIN = 0.05
# Up to so many regions there is time to smooth
_FEW_REGIONS = 30
# so many tours.
_SEVERAL_TOURS = 6
# The search knows no obstacles, so it is left out if they add more than this share to the tour.
_MAX_DETOUR = 0.08
# With fewer regions, annealing finds the rows by itself.
_MIN_REGIONS_FOR_ROWS = 16
# On a grid, so many neighbours surround a point.
_NEIGHBOURS = 8
# Annealing makes so many moves, and for each region more, up to a number that seldom gains more.
_MIN_MOVES = 1_000
_MAX_MOVES_PER_REGION = 3_000
# A replan must be quick.
_REPLAN_MOVES_PER_REGION = 100
# No search is made if turning costs under this many times what a dearer tour must save.
_MIN_TURNING = 2.0
# Rows need only their ends mended: at a low temperature, and in this share of the moves.
_HEAT_FOR_ROWS = 0.05
_SHARE_FOR_ROWS = 0.3
# The search plans for this share of the time left, and on a slow machine is stopped at the second.
_PLANNED_SHARE_OF_TIME = 0.25
_MAX_SHARE_OF_TIME = 0.4


class Candidate(NamedTuple):
    tour: Tour
    estimate: float  # As a share of the estimate for the cheapest tour.
    uncertainty: float  # How much lower the truth may be, in the same terms.
    least_saving: float


def search_seconds(region_count: int) -> float:
    moves_per_region = min(_MAX_MOVES_PER_REGION, 2 * region_count**2)
    return SECONDS_PER_MOVE * (_MIN_MOVES + region_count * moves_per_region)


class Candidates:
    """Finds the tours that may be worth following. All obey the rules on the order."""

    def __init__(
        self,
        problem: Problem,
        tour_on_route: Callable[[Indices], Tour | None],
        tours: Sequence[Tour],
        warm_start: Indices | None,
        budget: Budget,
        worth: float,
    ) -> None:
        """`worth` is the share of the cost that another order than the warm start must save."""
        self._problem, self._runners_up, self._budget = problem, tours[1:], budget
        self._search_budget = replace(
            budget, deadline=clock.now() + _MAX_SHARE_OF_TIME * budget.seconds_left()
        )
        self._tour_on_route = tour_on_route
        self._is_reversible = problem.is_reversible and not end_velocities(problem.mission).any()
        self._seen: set[bytes] = set()
        self._estimate, self._at_start = Estimator(problem.mission), _regions_at_start(problem)
        tour = self._begun_at_start(tours[0])
        self._first_estimate = max(self._estimate(tour), tour.cost, 1e-300)
        self._turning_share = 1 - tour.cost / self._first_estimate
        self.uncertainty = _ESTIMATE_ERROR * self._turning_share / sqrt(problem.region_count)
        self._is_replan = warm_start is not None
        self._least_saving = worth * self._is_replan
        # Unless time is short, the cheapest tour is followed, if only to tell what another saves.
        self.first = Candidate(tour, 1.0, self.uncertainty if self._is_replan else inf, 0.0)
        self._is_new(problem.route_of(tour.order))
        self.warm = None if warm_start is None else self._warm(warm_start)
        self._rivals = [self.warm] if self.warm else []
        if self.warm and self.warm.tour.cost <= tour.cost * (1 + ROUNDING):
            self._rivals = [self._weigh(tour)]
            self.first, self.warm = self.warm._replace(least_saving=0.0), None

    def best_first(self) -> list[Candidate]:
        """All but the `first`."""
        found = [*self._rivals, *map(self._weigh, self._known_tours())]
        if _is_mostly_straight(self._problem, self.first.tour):
            found += self._searched(min([self.first, *found], key=lambda one: one.estimate).tour)
        return sorted(found, key=lambda one: one.estimate)

    def _warm(self, order: Indices) -> Candidate | None:
        route = self._problem.route_of(order)
        known = (tour for tour in self._runners_up if np.array_equal(tour.order, order))
        if not (self._is_new(route) and (tour := next(known, None) or self._tour_on_route(route))):
            return None
        uncertainty = _WARM_START_ERRORS * self.uncertainty + _WARM_START_MARGIN
        return self._weigh(tour)._replace(uncertainty=uncertainty, least_saving=-self._least_saving)

    def _weigh(self, tour: Tour) -> Candidate:
        tour = self._begun_at_start(tour)
        is_dearer = tour.cost > self.first.tour.cost * (1 + 1e-6)
        is_dearer &= not self._problem.mission.stops.all()
        return Candidate(
            tour,
            estimate=max(self._estimate(tour), tour.cost, 1e-300) / self._first_estimate,
            uncertainty=-self.uncertainty / 2 if self._is_replan else self.uncertainty,
            least_saving=max(
                _MIN_SAVING_OF_A_DEARER_TOUR if is_dearer else _MIN_SAVING_OF_A_TIE,
                self._least_saving,
            ),
        )

    def _begun_at_start(self, tour: Tour) -> Tour:
        """The same polyline, with the regions that the robot starts in visited at once."""
        is_here = self._at_start[tour.order]
        count = int(is_here.sum())
        if is_here[:count].all():
            return tour
        order = np.append(tour.order[is_here], tour.order[~is_here])
        if self._problem.space is None:
            solved = self._tour_on_route(self._problem.route_of(order))
            if solved and solved.cost <= tour.cost * (1 + ROUNDING):
                return solved
        waypoints = np.vstack((np.tile(tour.waypoints[0], (count, 1)), tour.waypoints))
        visit_indices = np.append(1 + np.arange(count), count + tour.visit_indices[~is_here])
        return Tour.along(self._problem.mission, order, waypoints, visit_indices)

    def _is_new(self, route: Indices) -> bool:
        """No route comes twice, nor backwards if that makes no difference."""
        key = route.tobytes()
        is_new = key not in self._seen
        self._seen.add(key)
        if self._is_reversible:
            inner = slice(1, len(route) - self._problem.is_open)
            turned = route.copy()
            turned[inner] = route[inner][::-1]
            self._seen.add(turned.tobytes())
        return is_new

    def _known_tours(self) -> Iterator[Tour]:
        """The cheapest tour backwards, and the runners-up."""
        problem, first = self._problem, self.first.tour
        order = problem.order_of(problem.route_of(first.order[::-1]))
        if problem.obeys_precedence(order) and self._is_new(problem.route_of(order)):
            turned = problem.backwards(first) if problem.is_symmetric else None
            if turned := turned or self._tour_on_route(problem.route_of(order)):
                yield turned
        for tour in self._runners_up:
            if tour.cost < self._first_estimate and self._is_new(problem.route_of(tour.order)):
                yield tour

    def _searched(self, first: Tour) -> Iterator[Candidate]:
        problem, budget = self._problem, self._budget
        count, nearest = problem.region_count, np.empty((problem.region_count, 0), np.int64)
        seconds = min(search_seconds(count), _PLANNED_SHARE_OF_TIME * budget.seconds_left())
        move_count = seconds / SECONDS_PER_MOVE
        if self._is_replan and count <= _FEW_REGIONS:
            move_count = min(move_count, _REPLAN_MOVES_PER_REGION * count)
        points = np.empty_like(first.points)
        points[first.order] = first.points
        if count >= _MIN_REGIONS_FOR_ROWS:
            centres = problem.origin + problem.scale * problem.shapes.centers[:count]
            has_pieces = problem.shapes.first_half[:count] >= 0
            centres[has_pieces] = points[has_pieces]
            if (neighbours := nearest_neighbours(centres, _NEIGHBOURS, budget)) is None:
                return
            nearest = np.ascontiguousarray(neighbours)
            if rows := self._rows(centres, nearest, _SHARE_FOR_ROWS * move_count):
                move_count *= 1 - _SHARE_FOR_ROWS
                yield rows
        if (
            self._turning_share < _MIN_TURNING * _MIN_SAVING_OF_A_DEARER_TOUR
            and count > _FEW_REGIONS
        ):
            return
        search = TurnSearch(problem, points, nearest, self._estimate.stops)
        has_time = count <= _FEW_REGIONS and not self._is_replan and problem.space is None
        wanted = _SEVERAL_TOURS if has_time else 1
        ceiling = search.cost_of(first.order) * (1 + 2 * self.uncertainty)
        for cost, route in search.run(first.order, move_count, wanted, self._search_budget):
            is_wanted = cost < ceiling and not budget.spent() and self._is_new(route)
            if is_wanted and (tour := self._tour_on_route(route)):
                yield self._weigh(tour)

    def _rows(self, centres: Array, nearest: Indices, move_count: float) -> Candidate | None:
        problem, budget = self._problem, self._budget
        orders = [
            within_precedence(problem, cut_at_ends(problem.mission, centres, cycle))
            for cycle in takewhile(
                lambda _: not self._search_budget.spent(), lawnmower_cycles(centres, nearest)
            )
        ]
        if not orders:
            return None
        search = TurnSearch(problem, centres, nearest, self._estimate.stops)
        order = min(orders, key=search.cost_of)
        [(_, route)] = search.run(order, move_count, 1, self._search_budget, _HEAT_FOR_ROWS)
        if budget.spent() or not (self._is_new(route) and (tour := self._tour_on_route(route))):
            return None
        return self._weigh(tour)._replace(least_saving=max(_MIN_SAVING_OF_ROWS, self._least_saving))


def _is_mostly_straight(problem: Problem, tour: Tour) -> bool:
    if problem.space is None:
        return True
    straight = Tour.through(problem.mission, tour.order, tour.points)
    return tour.cost <= straight.cost * (1 + _MAX_DETOUR)


def _regions_at_start(problem: Problem) -> Mask:
    """Those that hold a moving start, and whose visit need neither wait nor stop."""
    mission, count = problem.mission, problem.region_count
    holds = np.zeros(count, bool)
    if mission.start_position is None or problem.is_order_fixed:
        return holds
    if end_velocities(mission)[0].any():
        offsets = problem.shapes.centers[:count] - problem.shapes.centers[count]
        for index in np.flatnonzero(norms(offsets) <= problem.shapes.reach[:count]).tolist():
            region = mission.regions[index]
            waits = region.has_rules or directly_before(problem.precedence, index)
            holds[index] = not waits and region.contains(mission.start_position, 0.0)
    return holds

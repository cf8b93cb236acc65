"""From tours to the cheapest motion that a steered vehicle is found to drive."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.budget import REPLAN_SHARE, Budget, clock
from tsp_gcs_planner.cancelling import patience_of
from tsp_gcs_planner.driving.following import direct_route, follow
from tsp_gcs_planner.driving.on_the_spot import on_the_spot
from tsp_gcs_planner.driving.orders import OrderSearch
from tsp_gcs_planner.driving.problem import DrivingProblem
from tsp_gcs_planner.driving.refinement import refined
from tsp_gcs_planner.driving.route import PoseRoute
from tsp_gcs_planner.driving.sampling import Sampler
from tsp_gcs_planner.driving.steering.poses import RADIUS, YAW
from tsp_gcs_planner.driving.timing.motion import motion_along
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.model.errors import NoRoomToBrake, NoRoomToTurn, NoWayFound
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.model.regions import Ball, Box
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.vehicle import Vehicle
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.trajectory.motion import Motion, VisitPoses, end_velocities
from tsp_gcs_planner.trajectory.planning import is_as_cheap_as, stop_and_go_note

# Counted time that is worth spending on each waypoint of the tour, and on any tour at all.
_SECONDS_PER_WAYPOINT = 0.15
_LEAST_SECONDS = 0.3
# Among obstacles a tour has about so many waypoints for each region.
_WAYPOINTS_PER_REGION = 4
# To time and check a route: in seconds, and for each waypoint of its tour.
_FINISHING_SECONDS = 0.03
_FINISHING_SECONDS_PER_WAYPOINT = 6e-4
# Other orders are sought until this share of the time is used. Walls leave more to refine.
_ORDERS_UNTIL_IN_THE_OPEN = 0.8
_ORDERS_UNTIL_AMONG_OBSTACLES = 0.35
# The shares of the time for one search for an order, and for a first refinement of a route.
_ORDER_SHARE = 0.12
_FIRST_REFINEMENT_SHARE = 0.08
# The search for orders ends after so many in a row that saved less than this share of the cost.
_MAX_IDLE_ORDERS = 6
_LEAST_GAIN = 1e-3
# Searching layers is worth it if there is so much time for each leg.
_LEAST_SECONDS_PER_LEG = 5e-3
# A late plan is better than none, so a first route may take so many seconds, whatever the limit.
_LEAST_PATIENCE = 1.5
# A cancel is put off for so long, and the least time for each leg, in which most routes are found.
_SECONDS_DESPITE_CANCEL = 0.25
# A route that cannot be timed is sought again, counting on only these shares of the limits.
_LESSER_TRUSTS = (0.8, 0.5, 0.2)
# Rounds of refinement: enough to compare routes, and for the last one.
_FIRST_ROUNDS = 20
_LAST_ROUNDS = 150


class Driven(NamedTuple):
    """`score` is the cost, less what keeping to a warm start is worth."""

    tour: Tour
    route: PoseRoute
    motion: Motion
    score: float


def seconds_needed(mission: Mission) -> float:
    """About what `RouteSearch.run` takes if it has the time."""
    waypoints = len(mission.regions) * (_WAYPOINTS_PER_REGION if mission.has_obstacles else 1)
    is_plain = not (mission.weights.time or mission.vehicle.least_radius)
    if is_plain and not end_velocities(mission).any():
        return _seconds_to_finish(waypoints)
    return _seconds_to_search(waypoints)


def _seconds_to_search(waypoints: int) -> float:
    return _LEAST_SECONDS + _SECONDS_PER_WAYPOINT * waypoints


def _seconds_to_finish(waypoints: int) -> float:
    return _FINISHING_SECONDS + _FINISHING_SECONDS_PER_WAYPOINT * waypoints


def warm_up() -> None:
    """Loads or compiles the kernels."""
    regions = [Ball(np.ones(2), 0.5), Box(np.zeros(2), np.ones(2))]
    problem = Problem(Mission(regions, State(-np.ones(2)), vehicle=Vehicle("car", 1.0)))
    tour = problem.solve_order([0, 1])[0]
    driving = DrivingProblem(problem, tour.waypoints)
    if route := follow(driving, Sampler(driving, seed=0), tour, Budget(-inf), Budget(inf)):
        motion_along(driving, route)


class RouteSearch:
    """Drives a tour, then other orders while they gain, and refines the best route.

    `warm_start` is the order of the plan that this one replaces, and `worth` the share of the cost
    that another must save.
    """

    def __init__(
        self,
        problem: Problem,
        tour_on_route: Callable[[Indices], Tour | None],
        tour: Tour,
        budget: Budget,
        seed: int,
        warm_start: Indices | None = None,
        worth: float = 0.0,
    ) -> None:
        self._problem, self._mission, self._first = problem, problem.mission, tour
        self._tour_on_route, self._warm_start, self._worth = tour_on_route, warm_start, worth
        self._driving, self._seed = DrivingProblem(problem, tour.waypoints), seed
        self._sampler = Sampler(self._driving, seed)
        waypoints = len(tour.waypoints)
        self._budget = replace(budget, deadline=budget.deadline - _seconds_to_finish(waypoints))
        self._began, self._seconds_given = clock.now(), self._budget.seconds_left() + 1e-9
        wanted = _seconds_to_search(waypoints) * (1 if warm_start is None else REPLAN_SHARE)
        self._seconds = min(wanted, self._seconds_given)
        self._found: list[Driven] = []
        grace = _SECONDS_DESPITE_CANCEL + _LEAST_SECONDS_PER_LEG * len(tour.order)
        self._patience = patience_of(budget, len(tour.order), grace)
        self._patience.deadline = max(self._budget.deadline, self._began + _LEAST_PATIENCE)

    def run(self, hint: Callable[[], VisitPoses | None]) -> tuple[Tour, Motion]:
        """The motion is valid even with the budget spent. The `hint` is asked for late.

        Raises NoRoomToTurn or NoRoomToBrake if no way is found, and Cancelled if that takes long.
        """
        tour, budget = self._first, self._budget
        if self._driving.model.turns_on_the_spot:
            self._offer(tour, on_the_spot(self._driving, tour))
        if self._found and is_as_cheap_as(self._mission, self._best.motion, tour):
            return tour, self._best.motion
        if self._found and budget.spent():
            return tour, self._best.motion._replace(notes=(stop_and_go_note(budget),))
        # With no time to search layers of poses, refinement starts from the plainest route.
        is_late = budget.seconds_left() < _LEAST_SECONDS_PER_LEG * len(tour.order)
        if is_late and (route := direct_route(self._driving, self._sampler, tour)):
            self._offer_new(tour, route, _LAST_ROUNDS, 1.0)
            if self._found:
                return self._tour_through_same_pieces(self._best), self._best.motion
        self._drive_first_tour()
        if self._warm_start is not None and not np.array_equal(self._warm_start, tour.order):
            self._try_order(self._warm_start)
        if OrderSearch.suits(self._problem) and self._has_time_for_orders:
            self._search_orders()
        if self._problem.space is None and (poses := hint()):
            self._try_poses(poses)
        self._refine(self._best.tour, self._best.route, _LAST_ROUNDS, 1 - self._share_used)
        return self._tour_through_same_pieces(self._best), self._best.motion

    @property
    def _best(self) -> Driven:
        return min(self._found, key=lambda one: one.score)

    @property
    def _share_used(self) -> float:
        """By the counted work, so that a run can be repeated, unless the clock is ahead of that."""
        by_clock = (clock.now() - self._began) / self._seconds_given
        return max(self._driving.seconds / self._seconds, by_clock)

    @property
    def _has_time_for_orders(self) -> bool:
        is_open = self._problem.space is None
        until = _ORDERS_UNTIL_IN_THE_OPEN if is_open else _ORDERS_UNTIL_AMONG_OBSTACLES
        return self._share_used < until and not self._budget.spent()

    def _drive_first_tour(self) -> None:
        try:
            self._drive(self._first)
        except (NoRoomToTurn, NoRoomToBrake) as error:
            stuck = error.ids if isinstance(error, NoRoomToTurn) else ()
            for order in self._orders_to_avoid(stuck):
                if not self._found:
                    self._try_order(order)
            if not self._found:
                raise
        for trust in _LESSER_TRUSTS:
            if not self._found:
                self._driving = DrivingProblem(self._problem, self._first.waypoints, trust)
                self._sampler = Sampler(self._driving, self._seed)
                self._drive(self._first)
        if not self._found:
            raise NoWayFound("found a way for the vehicle, but no speeds that keep its limits")

    def _orders_to_avoid(self, stuck: Sequence[str]) -> Iterator[Indices]:
        """A dead end is no trouble if the mission may begin or end in it."""
        mission, order = self._mission, self._first.order
        is_stuck = np.isin(mission.ids_of(order), stuck)
        orders = [order[::-1]]
        if not mission.return_to_start and mission.end_position is None:
            orders.insert(0, np.r_[order[~is_stuck], order[is_stuck]])
        if not mission.return_to_start and mission.start is None:
            orders.insert(0, np.r_[order[is_stuck], order[~is_stuck]])
        for other in map(self._problem.order_of, map(self._problem.route_of, orders)):
            if self._problem.obeys_precedence(other) and not np.array_equal(other, order):
                yield other

    def _search_orders(self) -> None:
        orders, idle = OrderSearch(self._driving, self._sampler, self._first), 0
        while idle < _MAX_IDLE_ORDERS and self._has_time_for_orders:
            before = self._best
            # Refined poses outdo sampled ones, so every other idle search goes without them.
            known = [] if idle % 2 else sorted(self._found, key=lambda one: one.score)
            seconds = _ORDER_SHARE * self._seconds
            if visits := orders.run([one.route for one in known], seconds, self._budget):
                self._try_order(visits.order, visits)
            idle = idle + 1 if self._best.score > (1 - _LEAST_GAIN) * before.score else 0

    def _try_poses(self, poses: VisitPoses) -> None:
        hints = self._best.route.visits_by_region().take(poses.order)
        hints.poses[:, :2] = poses.points - self._driving.origin[:2]
        hints.poses[:, YAW], hints.poses[:, RADIUS] = poses.yaws, self._driving.model.tight_radius
        order = self._problem.order_of(self._problem.route_of(poses.order))
        if self._problem.obeys_precedence(order):
            self._try_order(order, hints)

    def _try_order(self, order: Indices, hints: PoseRoute | None = None) -> None:
        if (tour := self._tour_in(order)) is not None:
            with suppress(NoRoomToTurn, NoRoomToBrake):
                self._drive(tour, hints)

    def _tour_in(self, order: Indices) -> Tour | None:
        if np.array_equal(order, self._first.order):
            return self._first
        return self._tour_on_route(self._problem.route_of(order))

    def _drive(self, tour: Tour, hints: PoseRoute | None = None) -> None:
        patience = None if self._found else self._patience
        if route := follow(self._driving, self._sampler, tour, self._budget, patience, hints):
            self._offer_new(tour, route, _FIRST_ROUNDS, _FIRST_REFINEMENT_SHARE)

    def _offer_new(self, tour: Tour, route: PoseRoute, rounds: int, share: float) -> None:
        """Refined, or else as it is."""
        if not self._refine(tour, route, rounds, share):
            self._offer(tour, route)

    def _refine(self, tour: Tour, route: PoseRoute, rounds: int, share: float) -> bool:
        """Offers the refined route, if there is time for one."""
        if share <= 0 or self._budget.spent():
            return False
        driving, seconds = self._driving, share * self._seconds
        return self._offer(
            tour, refined(driving, self._sampler, route, rounds, seconds, self._budget)
        )

    def _offer(self, tour: Tour, route: PoseRoute | None) -> bool:
        """Tells whether the route could be timed."""
        if route is None or (motion := motion_along(self._driving, route)) is None:
            return False
        is_kept = self._warm_start is not None and np.array_equal(tour.order, self._warm_start)
        score = motion.cost(self._mission.weights) * (1 - self._worth * is_kept)
        self._found.append(Driven(tour, route, motion, score))
        return True

    def _tour_through_same_pieces(self, driven: Driven) -> Tour:
        """The robot may touch other pieces of the regions than the tour that it set out along."""
        problem, tour = self._problem, driven.tour
        if not problem.has_pieces:
            return tour
        visits = self._driving.placed(driven.route.poses[driven.route.is_visit])
        pieces = problem.solved_of(Tour.through(self._mission, tour.order, visits)).pieces
        if np.array_equal(pieces, problem.solved_of(tour).pieces):
            return tour
        return self._tour_on_route(pieces) or tour

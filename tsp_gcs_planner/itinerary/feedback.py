"""Drives a tour, and feeds what its legs really took back to the search until every rule holds."""

from contextlib import closing, suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.access import Access
from tsp_gcs_planner.budget import Budget, clock
from tsp_gcs_planner.cancelling import raise_if_cancelled
from tsp_gcs_planner.guard.plans import Plan
from tsp_gcs_planner.itinerary.driving import Driven, Driver
from tsp_gcs_planner.itinerary.margins import Margins
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.errors import NoPlanFound, NoRoomToBrake, NoRoomToTurn, NoWayFound
from tsp_gcs_planner.model.mission import Weights
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.rules.registry import rule_fault
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.routing.exact import SubsetTours
from tsp_gcs_planner.search.routing.problem import LENGTH, SECONDS, RoutingProblem
from tsp_gcs_planner.search.routing.state import RoutingState
from tsp_gcs_planner.search.routing.tours import RouteAnnealing
from tsp_gcs_planner.search.scheduler import Scheduler
from tsp_gcs_planner.search.worker import SearchState

# So many tours are driven at most. With no plan by the deadline, so many more searches are made.
_MAX_ROUNDS = 24
_MAX_LATE_ROUNDS = 6
# A search gets this share of the time that is left, within these seconds for each region.
_SHARE_PER_SEARCH = 0.25
_LEAST_SECONDS_PER_REGION = 2e-4
_MOST_SECONDS_PER_REGION = 0.02
_LEAST_SECONDS = 0.04
# Margins grow by this factor after a tour that broke a rule, and by its square when time is up.
_MORE_CAUTION = 1.15
# Below this, margins are guessed for no leg that has not been driven.
_LEAST_CAUTION = 0.2
# A trajectory that overruns is planned again with this share of its weight on the other quantity.
_MINOR_WEIGHT = 0.03


class Found(NamedTuple):
    """A plan that keeps the rules, and the tour of the search that it follows."""

    plan: Plan
    notes: list[str]
    searched_tour: Tour


class Feedback:
    """A `driver` is None if only the tour is wanted, which may overrun on its way out."""

    def __init__(
        self, access: Access, state: SearchState, driver: Driver | None, budget: Budget
    ) -> None:
        self._access, self._state, self._driver, self._budget = access, state, driver, budget
        self._mission, self._routing = access.mission, state.shared(RoutingState)
        self._own = RoutingProblem.of(access.mission)
        self._margins = Margins(len(self._routing.travel.shapes))
        self._weights, self._fault = self._mission.weights, ""

    def plans(self, tour: Tour, may_overrun: bool) -> list[Found]:
        """Those that keep the rules, best first. It begins with the search's best `tour`."""
        began = clock.now()
        if found := self._tried(tour):
            return [found]
        plans, tried, caution, late_rounds = list[Found](), {_key(tour)}, 1.0, 0
        best_tour, driving_seconds = None, clock.now() - began
        rank = self._state.incumbent.objective.rank
        for _ in range(_MAX_ROUNDS):
            late_rounds += (left := self._budget.seconds_left() - driving_seconds) <= 0
            if late_rounds > (0 if plans or not may_overrun else _MAX_LATE_ROUNDS):
                break
            other = self._search(best_tour or tour, caution, _SHARE_PER_SEARCH * left)
            if other is None or (best_tour and rank(other) >= rank(best_tour)):
                if not caution:
                    break
                caution = caution / 2 if caution / 2 > _LEAST_CAUTION else 0.0
                continue
            began, is_repeated, tour = clock.now(), _key(other) in tried, other
            tried.add(_key(tour))
            with suppress(*(NoRoomToTurn, NoRoomToBrake, NoWayFound) * bool(plans)):
                if found := self._tried(tour):
                    plans, best_tour = [found, *plans], tour
                elif is_repeated or not plans:
                    caution = max(caution, is_repeated) * _MORE_CAUTION ** (1 + (left <= 0))
            driving_seconds = clock.now() - began
        if not plans:
            raise_if_cancelled(self._budget)
            raise NoPlanFound(
                "found no plan that keeps the rules, but could not prove that there is none; "
                f"along the last tour that was tried, {self._fault}"
            )
        return plans

    def _tried(self, tour: Tour) -> Found | None:
        """The plan along a tour of the search, if it keeps the rules. It teaches the margins."""
        mission, whole, tried = self._mission, self._access.whole_tour(tour), list[Weights]()
        route = self._own.route_of(tour.order)
        while self._weights not in tried:
            tried.append(self._weights)
            if self._driver is None:
                driven = Driven(Plan(whole, waits=whole.schedule(mission).waits), [])
            else:
                driven = self._driver.drive(whole, self._weights)
            legs = self._legs_of(driven)
            self._margins.learn(route, legs - self._routing.travel.legs_of(tour))
            if not (fault := rule_fault(mission, whole, driven.plan.trajectory)):
                return Found(driven.plan, driven.notes, tour)
            self._fault = fault
            rates = np.sum(
                [(0, 0), *(one.rates for one in self._own.overruns(route, legs))], axis=0
            )
            self._weights = self._sparing(rates > 0) if self._driver else self._weights
        return None

    def _legs_of(self, driven: Driven) -> Array:
        mission, (tour, curve, _) = self._mission, driven.plan
        schedule = tour.schedule(mission, curve)
        idle = np.append(driven.plan.waits, 0.0) + np.append(0.0, mission.dwells[tour.order])
        legs = np.diff(np.column_stack((schedule.lengths, schedule.times)), axis=0, prepend=0.0)
        legs[:, SECONDS] -= idle
        return legs

    def _sparing(self, is_overrun: Array) -> Weights:
        """The weights for a trajectory that uses less of what was overrun."""
        weights, speed = self._weights, self._mission.limits.level_speed(self._mission.dimension)
        if is_overrun[SECONDS] == is_overrun[LENGTH]:
            return self._mission.weights if is_overrun[LENGTH] else weights
        if is_overrun[SECONDS]:
            return Weights(_MINOR_WEIGHT, speed) if weights.length > _MINOR_WEIGHT else weights
        is_short = weights.time <= _MINOR_WEIGHT * speed * weights.length
        return Weights(1.0, 0.0 if is_short else _MINOR_WEIGHT * speed)

    def _search(self, seed: Tour, caution: float, seconds: float) -> Tour | None:
        """The best tour that is found with the margins, starting from another."""
        state, sites, count = self._state, self._routing.sites, self._own.region_count
        least = _LEAST_SECONDS + _LEAST_SECONDS_PER_REGION * count
        seconds = max(least, min(seconds, _MOST_SECONDS_PER_REGION * count))
        incumbent = Incumbent(state.incumbent.mission, state.incumbent.objective, clock.now())
        incumbent.budget = replace(self._budget, deadline=clock.now() + seconds)
        inner = SearchState(state.travel, incumbent, replace(state.options, time_limit=seconds))
        inner.shared_states[RoutingState] = self._routing.for_search(incumbent, self._own, seed)
        sites.set_margins(self._margins.table(caution))
        try:
            with closing(Scheduler(inner, [SubsetTours, RouteAnnealing])) as search:
                search.run()
        finally:
            sites.set_margins(None)
        return incumbent.tour


def _key(tour: Tour) -> bytes:
    return tour.order.tobytes()

"""Drives a tour, and feeds what its legs really took back to the search until every rule holds."""

from contextlib import closing, suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.access import Access
from tsp_gcs_planner.budget import Budget, clock
from tsp_gcs_planner.cancelling import patience_of, raise_if_cancelled
from tsp_gcs_planner.guard.plans import Plan
from tsp_gcs_planner.itinerary.driving import Driven, Driver
from tsp_gcs_planner.itinerary.margins import Margins
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.errors import (
    Cancelled,
    NoPlanFound,
    NoRoomToBrake,
    NoRoomToTurn,
    NoWayFound,
)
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

# So many tours are driven at most.
_MAX_ROUNDS = 24
# A late plan is better than none, so the first may take so many more seconds, and rounds.
_SECONDS_PAST_DEADLINE = 0.5
_ROUNDS_PAST_DEADLINE = 3
# A cancel is put off for so long, in which a small mission gets a plan that holds.
_SECONDS_DESPITE_CANCEL = 0.3
# A search gets this share of the time that is left, within these seconds for each region.
_SHARE_PER_SEARCH = 0.25
_LEAST_SECONDS_PER_REGION = 2e-4
_MOST_SECONDS_PER_REGION = 0.02
_LEAST_SECONDS = 0.04
# A trajectory that overruns is planned again with this share of its weight on the other quantity.
_MINOR_WEIGHT = 0.03
# Where time costs this share of what length does, more weight on it gains next to nothing.
_QUICK_ENOUGH = 0.5
_OTHER_WEIGHTS = "to keep the budget and the windows, the trajectory favours speed or shortness"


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
        self._least_search_seconds = (
            _LEAST_SECONDS + _LEAST_SECONDS_PER_REGION * self._own.region_count
        )

    def plans(self, tour: Tour, may_overrun: bool) -> list[Found]:
        """Those that keep the rules, best first. It begins with the search's best `tour`."""
        began = clock.now()
        if found := self._tried(tour):
            return [found]
        plans, tried = list[Found](), {tour.order.tobytes()}
        rank, driving_seconds = self._state.incumbent.objective.rank, clock.now() - began
        patience = patience_of(self._budget, self._own.region_count, _SECONDS_DESPITE_CANCEL)
        overrun = may_overrun * (_SECONDS_PAST_DEADLINE + _ROUNDS_PAST_DEADLINE * driving_seconds)
        for _ in range(_MAX_ROUNDS):
            left = self._budget.deadline - clock.now() - driving_seconds
            budget = patience if may_overrun and not plans else self._budget
            if left < (self._least_search_seconds if plans else -overrun) or budget.cancelled():
                break
            left = 0.0 if self._budget.cancelled() else left
            best = plans[0].searched_tour if plans else None
            other = self._search(best or tour, _SHARE_PER_SEARCH * left, budget)
            if other is None or (best and rank(other) >= rank(best)):
                if not self._margins.lower_caution():
                    break
                continue
            tour, is_repeat = other, other.order.tobytes() in tried
            tried.add(tour.order.tobytes())
            if found := self.spare_plan(tour) if plans else self._tried(tour):
                plans.insert(0, found)
            else:
                self._margins.raise_caution(is_repeat, not plans and left < driving_seconds)
        if not plans:
            raise_if_cancelled(self._budget)
            raise NoPlanFound(
                "found no plan that keeps the rules, but could not prove that there is none; "
                f"along the last tour that was tried, {self._fault}"
            )
        return plans

    def spare_plan(self, tour: Tour) -> Found | None:
        """For when there is a plan already, so that a tour which cannot be driven is no error."""
        with suppress(NoRoomToTurn, NoRoomToBrake, NoWayFound, Cancelled):
            return self._tried(tour)
        return None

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
                notes = driven.notes + [_OTHER_WEIGHTS] * (self._weights != mission.weights)
                return Found(driven.plan, notes, tour)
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
            is_quick = weights.time >= _QUICK_ENOUGH * speed * weights.length
            return weights if is_quick else Weights(_MINOR_WEIGHT, speed)
        lesser = (share * speed for share in (_MINOR_WEIGHT, _MINOR_WEIGHT**2))
        return Weights(
            1.0, next((one for one in lesser if one * weights.length < weights.time), 0.0)
        )

    def _search(self, seed: Tour, seconds: float, budget: Budget) -> Tour | None:
        """The best tour that is found with the margins, starting from another."""
        state, sites, count = self._state, self._routing.sites, self._own.region_count
        seconds = max(self._least_search_seconds, min(seconds, _MOST_SECONDS_PER_REGION * count))
        incumbent = Incumbent(state.incumbent.mission, state.incumbent.objective, clock.now())
        incumbent.budget = replace(budget, deadline=clock.now() + seconds)
        inner = SearchState(state.travel, incumbent, replace(state.options, time_limit=seconds))
        inner.shared_states[RoutingState] = self._routing.for_search(incumbent, self._own, seed)
        sites.set_margins(self._margins.table())
        try:
            with closing(Scheduler(inner, [SubsetTours, RouteAnnealing])) as search:
                search.run()
        finally:
            sites.set_margins(None)
        return incumbent.tour

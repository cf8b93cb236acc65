"""From a search that has stopped to the plan that is returned, within the time that is left."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf
from typing import Any, NamedTuple

import numpy as np

from tsp_gcs_planner.access import Access
from tsp_gcs_planner.budget import Budget, clock
from tsp_gcs_planner.guard.plans import Plan, first_valid, valid_bound, valid_own_bound
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.model.errors import Cancelled, NoRoomToBrake, NoRoomToTurn, NoWayFound
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.model.result import Tour, relative_gap
from tsp_gcs_planner.order_choice.choice import plan_trajectory, seconds_needed
from tsp_gcs_planner.order_choice.warm_start import (
    note_on_keeping,
    with_kept_first,
    worth_of_keeping,
)
from tsp_gcs_planner.search.scheduler import Scheduler
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.trajectory_bound.prover import Prover

# A search is resumed if it would get this share of the time limit.
_WORTH_RESUMING = 0.03
# It then leaves this share of the limit, since it cannot stop at once.
_LEFT_TO_STOP = 0.02
# The trajectory of a better tour is allowed so many times as long as the last one took.
_SLOWER_NEXT_TIME = 1.2
# A tour that is proven is worth this share of the trajectory's cost.
_WORTH_A_PROOF = 0.01
# Counted time for routing another order round the obstacles, once the search has stopped.
_SECONDS_PER_ROUTE = 0.05


class Finished(NamedTuple):
    """A checked plan, a bound on the cost of travel, and what the caller should know of them.

    `reason_for_gap` is the stop reason if the gap is open. It can be even after a proof: the plan
    may follow another tour, count a way out of the clearance, or have lost its bound.
    """

    plan: Plan
    bound: float
    notes: list[str]
    search_seconds: float
    reason_for_gap: str


class _Attempt(NamedTuple):
    """A checked plan, made while `best` was the search's best tour."""

    plan: Plan
    notes: list[str]
    best: Tour | None
    seconds: float
    reward: float

    def rank(self, share_of_cost: float = 1.0) -> tuple[float, float]:
        return -self.reward, share_of_cost * (self.plan.trajectory or self.plan.tour).cost


class Finisher:
    """The time limit is that of the whole plan. The search stops short of it for a trajectory."""

    def __init__(self, access: Access, search: Scheduler, options: Options) -> None:
        problem, incumbent = search.state.problem, search.state.incumbent
        self._access, self._search = access, search
        self._problem, self._incumbent = problem, incumbent
        deadline = incumbent.started + options.time_limit
        self._budget = Budget(deadline, incumbent.budget.cancel, incumbent.budget.on_check)
        self._worth = worth_of_keeping(problem, options.warm_start_worth)
        self._prover = Prover(access.mission, self._budget)
        self._attempts: list[_Attempt] = []
        # Taken at once, since the clock runs on.
        self._stop_reason = incumbent.stop_reason()

    @staticmethod
    def seconds_to_leave(mission: Mission, options: Options, wants_trajectory: bool) -> float:
        """What the search should leave of the time limit."""
        return seconds_needed(mission, options.time_limit / 2) if wants_trajectory else 0.0

    def with_tour_alone(self) -> Finished:
        return self._finished(self._attempt(wants_trajectory=False))

    def with_trajectory(self) -> Finished:
        """Gives the search the time that the trajectory did not need, and follows a better tour."""
        incumbent, limit = self._incumbent, self._budget.deadline - self._incumbent.started
        left_to_stop = max(_LEFT_TO_STOP * limit, clock.now() - incumbent.budget.deadline)
        assert incumbent.tour is not None
        tour = self._access.whole_tour(incumbent.tour)
        bound = self._access.whole_bound(incumbent.lower_bound)
        with self._prover.proving_turns(tour, bound, incumbent.warm_start is not None):
            chosen = last = self._attempt(wants_trajectory=True)
        while not self._search.state.is_finished and self._stop_reason == "time_limit":
            left = self._budget.seconds_left() - left_to_stop
            if left < _WORTH_RESUMING * limit:
                break
            needed = self._seconds_for_another(last.seconds, left)
            # With too little time for another trajectory, the search can still raise the bound.
            reserve = needed if left - needed > _WORTH_RESUMING * limit else 0.0
            incumbent.budget.deadline = clock.now() + left - reserve
            self._search.run()
            self._stop_reason = incumbent.stop_reason()
            incumbent.report(now=True)
            has_time = self._budget.seconds_left() > needed / 2 and not self._budget.cancelled()
            if incumbent.tour is not last.best and has_time:
                try:
                    last = self._attempt(wants_trajectory=True)
                except (NoRoomToBrake, NoRoomToTurn, NoWayFound, Cancelled):
                    # The plan that was made before still holds.
                    break
                share = 1 - _WORTH_A_PROOF * incumbent.is_proven()
                chosen = last if last.rank(share) <= chosen.rank() else chosen
        return self._finished(chosen)

    def _seconds_for_another(self, of_the_last: float, left: float) -> float:
        """What a resumed search should leave for the plan along a better tour."""
        return _SLOWER_NEXT_TIME * of_the_last

    def _seconds_on_trajectories(self) -> float:
        return sum(attempt.seconds for attempt in self._attempts)

    def _attempt(self, wants_trajectory: bool) -> _Attempt:
        incumbent, began, notes = self._incumbent, clock.now(), list[str]()
        search_phase = incumbent.phase
        if wants_trajectory:
            incumbent.phase = "smoothing"
        incumbent.report(now=True)
        plans = _with_notes(self._plans(wants_trajectory), notes)
        plan = first_valid(self._access.mission, self._access.slack, plans, notes)
        incumbent.phase, reward = search_phase, incumbent.objective.reward(plan.tour.order)
        self._attempts.append(_Attempt(plan, notes, incumbent.tour, clock.now() - began, reward))
        return self._attempts[-1]

    def _plans(self, wants_trajectory: bool) -> Iterator[tuple[Plan, list[str]]]:
        """The best plan, then plainer ones for the guard to fall back on, each with its notes."""
        incumbent, tours = self._incumbent, self._incumbent.tours
        if incumbent.warm_start is not None:
            tours = with_kept_first(
                self._problem, tours, incumbent.warm_start, incumbent.warm_tour, self._worth
            )
        tours = [*map(self._access.whole_tour, tours)]
        plans = self._followed(tours) if wants_trajectory else ((Plan(x), []) for x in tours)
        for plan, own_notes in plans:
            if incumbent.warm_start is not None:
                mission = self._access.mission
                own_notes += note_on_keeping(mission, plan.tour, tours, incumbent.warm_start)
            yield plan, own_notes

    def _followed(self, tours: list[Tour]) -> Iterator[tuple[Plan, list[str]]]:
        access, problem, incumbent = self._access, self._problem, self._incumbent
        if access.searched is not access.mission:
            problem = Problem(access.mission, access.space)
        bound = access.whole_bound(incumbent.lower_bound) + access.mission.dwell_cost
        hints: dict[str, Any] = {"is_proven": incumbent.is_proven()}
        hints |= {"warm_start": incumbent.warm_start, "worth": self._worth}
        hints["shortest_curve"] = self._prover.shortest_curve
        hints["seed"] = self._search.state.options.seed
        tries = [(tours, self._budget, hints), *(([tour], Budget(-inf), {}) for tour in tours)]
        for candidates, allowed, known in tries:
            tour, curve, own_notes = plan_trajectory(
                problem, self._tour_on_route, candidates, bound, allowed, **known
            )
            yield Plan(tour, curve), own_notes

    def _tour_on_route(self, route: Indices) -> Tour | None:
        tour = self._search.state.travel.tour_on_route(route, self._budget, _SECONDS_PER_ROUTE)
        return tour and self._access.whole_tour(tour)

    def _finished(self, chosen: _Attempt) -> Finished:
        """With the search's last bound, if no attempt contradicts it."""
        access, incumbent, mission = self._access, self._incumbent, self._access.mission
        search_seconds = clock.now() - incumbent.started - self._seconds_on_trajectories()
        tour, curve, waits = chosen.plan
        notes, bound = (
            [*incumbent.notes, *chosen.notes],
            access.whole_bound(incumbent.bound_for(tour)),
        )
        # A bound is only for plans that visit the same regions.
        alike = [one for one in self._attempts if _visit_the_same(mission, one.plan.tour, tour)]
        for attempt in alike:
            bound = valid_bound(mission, attempt.plan, bound, notes)
        shortest = incumbent.objective.value(incumbent.upper_bound)
        excess = relative_gap(chosen.plan.tour.cost + mission.dwell_cost, shortest)
        is_late = incumbent.tour is not chosen.best and not mission.is_routed
        if is_late and excess > incumbent.wanted_gap:
            notes.append(
                f"a shorter tour (cost {shortest:.6g}) "
                "was found late, and no cheaper trajectory along it in the time that was left"
            )
        if curve is not None:
            own = self._prover.travel_bound(tour, bound)
            for attempt in alike:
                own = valid_own_bound(mission, attempt.plan, own, bound, notes)
            curve = replace(curve, solve_seconds=clock.now() - incumbent.started - search_seconds)
            curve = curve.with_bounds(bound + mission.dwell_cost, own + mission.dwell_cost)
        reason = "finished" if incumbent.is_proven() else self._stop_reason
        return Finished(Plan(tour, curve, waits), bound, notes, search_seconds, reason)


def _with_notes(plans: Iterator[tuple[Plan, list[str]]], notes: list[str]) -> Iterator[Plan]:
    """A plan's notes are among the `notes` until the next plan is asked for."""
    for plan, own_notes in plans:
        notes += own_notes
        yield plan
        for note in own_notes:
            notes.remove(note)


def _visit_the_same(mission: Mission, one: Tour, other: Tour) -> bool:
    return not (mission.is_routed and any(np.setxor1d(one.order, other.order) < len(mission.ids)))

"""Finishing for a routed mission, whose budget and windows must hold for the trajectory too."""

from collections.abc import Iterator
from dataclasses import replace

from tsp_gcs_planner.access import Access
from tsp_gcs_planner.budget import Budget, clock
from tsp_gcs_planner.finishing import Finisher
from tsp_gcs_planner.guard.plans import Plan
from tsp_gcs_planner.itinerary.driving import Driver
from tsp_gcs_planner.itinerary.feedback import Feedback
from tsp_gcs_planner.model.mission import Mission, Weights
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.order_choice.choice import seconds_needed
from tsp_gcs_planner.search.routing.same_regions import search_same_regions
from tsp_gcs_planner.search.scheduler import Scheduler

# Where a trajectory may break a rule that its tour keeps, feedback gets this share of the time,
_SHARE_FOR_FEEDBACK = 0.55
# and each trajectory at most this share.
_SHARE_PER_TRAJECTORY = 0.15
# Once the regions are chosen, the bound on their cost gets this share, or so many seconds if more.
_SHARE_FOR_SAME_REGIONS = 0.06
_LEAST_SECONDS_FOR_SAME_REGIONS = 0.02
# Shares are of at most so many seconds, since a time limit may be infinite.
_MAX_PLANNED_SECONDS = 600.0


def _may_overrun(mission: Mission) -> bool:
    limited = mission.budget.amounts.keys() - {"load"} if mission.budget else ()
    return bool(
        (limited or mission.has_windows) and (mission.continuity or mission.vehicle.is_steered)
    )


def _planned_seconds(options: Options) -> float:
    return min(options.time_limit, _MAX_PLANNED_SECONDS)


def _seconds_to_drive(mission: Mission, options: Options) -> float:
    share = _SHARE_PER_TRAJECTORY if _may_overrun(mission) else 0.5
    # Time may get a weight, and then there is smoothing to do.
    timed = replace(mission, weights=Weights()) if _may_overrun(mission) else mission
    return seconds_needed(timed, share * _planned_seconds(options))


def _seconds_for_same_regions(mission: Mission, options: Options) -> float:
    return _SHARE_FOR_SAME_REGIONS * _planned_seconds(options) * bool(mission.is_optional.any())


class RouteFinisher(Finisher):
    def __init__(self, access: Access, search: Scheduler, options: Options) -> None:
        super().__init__(access, search, options)
        self._options, self._settled = options, list[set[int]]()
        self._for_same_regions = _seconds_for_same_regions(access.mission, options)

    @staticmethod
    def seconds_to_leave(mission: Mission, options: Options, wants_trajectory: bool) -> float:
        seconds = _seconds_to_drive(mission, options) if wants_trajectory else 0.0
        if wants_trajectory and _may_overrun(mission):
            seconds = _SHARE_FOR_FEEDBACK * _planned_seconds(options)
        return seconds + _seconds_for_same_regions(mission, options)

    def _plans(self, wants_trajectory: bool) -> Iterator[tuple[Plan, list[str]]]:
        access, incumbent, state = self._access, self._incumbent, self._search.state
        assert incumbent.tour is not None
        self._search_same_regions(incumbent.tour, incumbent.budget.deadline)
        driver, seconds = None, _seconds_to_drive(access.mission, self._options)
        if wants_trajectory:
            driver = Driver(access.mission, access.space, self._budget, seconds, state.options.seed)
        budget = replace(self._budget, deadline=self._budget.deadline - self._for_same_regions / 2)
        feedback = Feedback(access, state, driver, budget)
        for found in feedback.plans(self._preferred_tour(), may_overrun=not self._attempts):
            self._search_same_regions(found.searched_tour, clock.now() - self._for_same_regions / 2)
            yield found.plan, found.notes

    def _preferred_tour(self) -> Tour:
        """The warm start's, if it collects as much and costs little more."""
        incumbent, best, warm = self._incumbent, self._incumbent.tour, self._incumbent.warm_tour
        assert best is not None
        ceiling = best.cost + self._worth * (best.cost + incumbent.mission.dwell_cost)
        is_kept = warm and incumbent.objective.rank(warm) <= (-incumbent.reward, ceiling)
        return warm if warm and is_kept else best

    def _search_same_regions(self, tour: Tour, since: float) -> None:
        """Gives their bound its time, counted from the given moment of the clock."""
        incumbent, regions = self._incumbent, len(self._access.mission.regions)
        visited = {place for place in tour.order.tolist() if place < regions}
        gap = incumbent.objective.gap(tour.cost, incumbent.bound_for(tour))
        is_new = visited not in self._settled and gap > incumbent.wanted_gap
        if self._for_same_regions and visited and is_new:
            self._settled.append(visited)
            soonest = clock.now() + _LEAST_SECONDS_FOR_SAME_REGIONS
            deadline = max(since + self._for_same_regions, soonest)
            budget = Budget(deadline, self._budget.cancel, self._budget.on_check)
            search_same_regions(self._search.state, tour, budget)

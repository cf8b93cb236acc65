"""Finishing for a routed mission, whose budget and windows must hold for the trajectory too."""

from collections.abc import Iterator
from dataclasses import replace

from tsp_gcs_planner.access import Access
from tsp_gcs_planner.budget import clock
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
# A tour that waits, or overruns at first, takes about so many.
_TRAJECTORIES_PER_TOUR = 2
# Once the regions are chosen, the bound on their cost gets this share, or so many seconds if more.
_SHARE_FOR_SAME_REGIONS = 0.06
_LEAST_SECONDS_FOR_SAME_REGIONS = 0.02
# Shares are of at most so many seconds, since a time limit may be infinite.
_MAX_PLANNED_SECONDS = 600.0


def _may_overrun(mission: Mission) -> bool:
    limited = mission.budget.amounts.keys() - {"load"} if mission.budget else ()
    is_slower = mission.continuity or mission.vehicle.is_steered or mission.limits.max_yaw_rate
    return bool((limited or mission.has_windows) and is_slower)


def _planned_seconds(options: Options) -> float:
    return min(options.time_limit, _MAX_PLANNED_SECONDS)


def _seconds_to_drive(mission: Mission, options: Options) -> tuple[float, float]:
    """What one trajectory usually needs, and the most that it may take."""
    if not _may_overrun(mission):
        return seconds_needed(mission, _planned_seconds(options) / 2), options.time_limit
    # Time may be given a weight, and then there is smoothing to do.
    most = _SHARE_PER_TRAJECTORY * _planned_seconds(options)
    return seconds_needed(replace(mission, weights=Weights()), most), most


def _seconds_for_same_regions(mission: Mission, options: Options) -> float:
    return _SHARE_FOR_SAME_REGIONS * _planned_seconds(options) * bool(mission.is_optional.any())


class RouteFinisher(Finisher):
    def __init__(self, access: Access, search: Scheduler, options: Options) -> None:
        super().__init__(access, search, options)
        seconds = _seconds_to_drive(access.mission, options)
        self._driver = Driver(access.mission, access.space, self._budget, seconds, options.seed)
        self._searched_sets: list[set[int]] = []
        self._for_same_regions = _seconds_for_same_regions(access.mission, options)

    @staticmethod
    def seconds_to_leave(mission: Mission, options: Options, wants_trajectory: bool) -> float:
        seconds = _seconds_for_same_regions(mission, options)
        if not wants_trajectory:
            return seconds
        if _may_overrun(mission):
            return seconds + _SHARE_FOR_FEEDBACK * _planned_seconds(options)
        return seconds + _seconds_to_drive(mission, options)[0]

    def _seconds_for_another(self, of_the_last: float, left: float) -> float:
        for_feedback = _SHARE_FOR_FEEDBACK * left * _may_overrun(self._access.mission)
        return max(super()._seconds_for_another(of_the_last, left), for_feedback)

    def _seconds_on_trajectories(self) -> float:
        return self._driver.seconds_spent

    def _plans(self, wants_trajectory: bool) -> Iterator[tuple[Plan, list[str]]]:
        access, incumbent, state = self._access, self._incumbent, self._search.state
        assert incumbent.tour is not None
        self._best_of_same_regions(
            incumbent.tour, incumbent.budget.deadline + self._for_same_regions
        )
        driver, seconds = self._driver if wants_trajectory else None, self._driver.least_seconds
        deadline = self._budget.deadline - self._for_same_regions / 2
        feedback = Feedback(access, state, driver, replace(self._budget, deadline=deadline))
        found = feedback.plans(self._preferred_tour(), may_overrun=not self._attempts)
        # Feedback may have left out other regions.
        tour, reserve = found[0].searched_tour, _TRAJECTORIES_PER_TOUR * seconds
        has_time = self._budget.seconds_left() > reserve + self._for_same_regions
        best = self._best_of_same_regions(tour, self._budget.deadline - reserve * has_time)
        if best is not tour and has_time and (better := feedback.spare_plan(best)):
            found.insert(0, better)
        return ((one.plan, one.notes) for one in found)

    def _preferred_tour(self) -> Tour:
        """The warm start's, if it collects as much and costs little more."""
        incumbent, best, warm = self._incumbent, self._incumbent.tour, self._incumbent.warm_tour
        assert best is not None
        ceiling = best.cost + self._worth * (best.cost + incumbent.mission.dwell_cost)
        is_kept = warm and incumbent.objective.rank(warm) <= (-incumbent.reward, ceiling)
        return warm if warm and is_kept else best

    def _best_of_same_regions(self, tour: Tour, deadline: float) -> Tour:
        """Searches each choice of optional regions once, above all for the bound on its cost."""
        incumbent, regions = self._incumbent, len(self._access.mission.regions)
        visited = {place for place in tour.order.tolist() if place < regions}
        gap = incumbent.objective.gap(tour.cost, incumbent.bound_for(tour))
        is_open = visited not in self._searched_sets and gap > incumbent.wanted_gap
        if not (self._for_same_regions and visited and is_open) or self._budget.cancelled():
            return tour
        self._searched_sets.append(visited)
        deadline = max(deadline, clock.now() + _LEAST_SECONDS_FOR_SAME_REGIONS)
        budget = replace(self._budget, deadline=deadline)
        best = search_same_regions(self._search.state, tour, budget)
        if budget.spent():
            self._stop_reason = "cancelled" if budget.cancelled() else "time_limit"
        return best

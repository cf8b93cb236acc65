"""From a tour to the cheapest motion along it that the time allows."""

from dataclasses import replace
from itertools import product
from math import inf, sqrt
from time import perf_counter

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.model.errors import NoRoomToBrake
from tsp_gcs_planner.model.mission import Mission, State, Weights
from tsp_gcs_planner.model.regions import Ball
from tsp_gcs_planner.model.result import Tour, relative_gap
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.trajectory.motion import (
    Motion,
    end_velocities,
    is_free,
    keeps_limits,
    start_excess,
)
from tsp_gcs_planner.trajectory.route import Route
from tsp_gcs_planner.trajectory.smoothing.layout import lay_out
from tsp_gcs_planner.trajectory.smoothing.smoother import Smoother, step_work
from tsp_gcs_planner.trajectory.smoothing.stretches import with_turning_stops
from tsp_gcs_planner.trajectory.smoothing.styles import Style, styles, variants
from tsp_gcs_planner.trajectory.smoothing.thinning import Thinning
from tsp_gcs_planner.trajectory.timing.stop_and_go import INSTANT, stop_and_go
from tsp_gcs_planner.trajectory.turns import completed

# The share of the cost that is not worth smoothing for.
_NEGLIGIBLE = 1e-4
# Stop-and-go is no fall-back if smoothing ends this near to its cost: there was nothing to gain.
_AS_GOOD = 0.02
# What a start that does not ease into its acceleration must save, and the note that it gets.
_WORTH_A_JOLT = 0.005
_JOLT = "the trajectory begins with an acceleration, to make a visit that lies just ahead"
# With a time weight of 0, time still settles ties: it counts for this share of the length's cost.
_TIE_BREAK = 1e-3
# Further attempts end by a count of work, not by the clock, so that a result can be repeated.
_SPARE_WORK, _WORK_TO_SET_UP = 12_000, 600
# Rough seconds a region, on a slow core: to smooth, to gain anything, and to build and check it.
_SMOOTHING, _FIRST_SWEEP, _FINISHING = 8e-4, 1e-4, 1e-5
# Among obstacles: seconds a region, and for the bends, which grow with the root of their number.
_CORRIDORS, _BENDS = 5e-3, 0.08


def seconds_needed(mission: Mission, most: float) -> float:
    """What the search should leave of the time limit. Too little to smooth in is not asked for."""
    if _needs_smoothing(mission) and most > 1.3 * _FIRST_SWEEP * _size(mission):
        size = _size(mission)
        among_obstacles = _CORRIDORS * size + _BENDS * (3 + sqrt(size))
        return min(most, among_obstacles if mission.has_obstacles else 0.05 + _SMOOTHING * size)
    return min(most, 0.002 + _FINISHING * len(mission.regions))


def warm_up() -> None:
    """Loads or compiles the kernels."""
    mission = Mission([Ball(np.ones(1), 0.5)], start=State(np.zeros(1)))
    tour = Tour.through(mission, np.zeros(1, dtype=np.int64), np.ones((1, 1)))
    MotionPlanner(mission, None, Budget(inf)).follow(tour)


def _needs_smoothing(mission: Mission) -> bool:
    """With corners allowed, or with length as the only cost, the tour's own legs are best."""
    return bool(mission.continuity and (mission.weights.time or end_velocities(mission).any()))


def _size(mission: Mission) -> float:
    """The number of regions in the plane that would take as long to smooth."""
    return len(mission.regions) * step_work(mission) * mission.continuity**1.5


def _may_gain(mission: Mission, tour: Tour, motion: Motion) -> bool:
    if not _needs_smoothing(mission) or not motion.spline.length:
        return False
    is_tight = motion.cost(mission.weights) <= (tour.cost + mission.dwell_cost) * (1 + _NEGLIGIBLE)
    return not (is_tight and mission.weights.time)


def _guiding_weights(mission: Mission, route: Route) -> Weights:
    if mission.weights.time:
        return mission.weights
    legs = np.concatenate([np.diff(route.corners, axis=0), end_velocities(mission)])
    length, acceleration = norms(legs).mean(), np.min(mission.limits.max_acceleration)
    speed = length / (mission.limits.least_time(legs).mean() + 2 * sqrt(length / acceleration))
    return Weights(mission.weights.length, min(_TIE_BREAK * mission.weights.length * speed, 1e15))


class MotionPlanner:
    """Finds motions along one tour after another, while there is work to spare."""

    def __init__(self, mission: Mission, space: FreeSpace | None, budget: Budget) -> None:
        self._mission, self._space, self._started = mission, space, perf_counter()
        self.budget = replace(budget, deadline=budget.deadline - _FINISHING * _size(mission))
        self._work = 0.0

    @property
    def has_smoothed(self) -> bool:
        return self._work > 0

    @property
    def has_work_to_spare(self) -> bool:
        return self._work <= _SPARE_WORK

    def follow(self, tour: Tour) -> Motion:
        """The cheapest valid motion found along the tour. There is one even with no time left.

        Raises NoRoomToBrake if none is found from a moving start, or to a moving end.
        """
        mission = self._mission
        route = Route.of(mission, tour, self._space)
        try:
            halting = stop_and_go(mission, route, self._space)
        except NoRoomToBrake:
            # The robot may yet get through by following the tour at speed.
            if (rolling := self._smooth(route, None)) is None:
                raise
            return rolling
        if not _may_gain(mission, tour, halting):
            return halting
        has_time = not self.budget.spent() and self.budget.seconds_left() > _FIRST_SWEEP * _size(
            mission
        )
        smooth = self._smooth(route, halting) if has_time else None
        weights = _guiding_weights(mission, route)
        if smooth is not None and smooth.cost(weights) < halting.cost(weights):
            return smooth
        if has_time and not self.budget.spent():
            if smooth is not None and smooth.cost(weights) < halting.cost(weights) * (1 + _AS_GOOD):
                return halting
            reason = "smoothing found nothing better"
        else:
            reason = (
                "the plan was cancelled"
                if self.budget.cancelled()
                else "there was no time to smooth it"
            )
        return halting._replace(
            notes=(f"the trajectory stops at every corner (stop-and-go): {reason}",)
        )

    def finish(self, motion: Motion, lower_bound: float) -> tuple[Trajectory, list[str]]:
        """The motion as a result, and notes for the caller. The bound includes the dwells."""
        spline, notes = motion.spline, list(motion.notes)
        if (excess := start_excess(self._mission)) > 1:
            notes.append(
                f"the start velocity is {excess:.4g} times the speed limit; "
                "the trajectory first brakes into the limit"
            )
        length, cost = spline.length, motion.cost(self._mission.weights)
        gap = relative_gap(cost, lower_bound) if spline.duration > INSTANT else 0.0
        headings = motion.headings and completed(motion.headings, spline)
        seconds = perf_counter() - self._started
        return Trajectory(spline, motion.visit_times, length, cost, gap, seconds, headings), notes

    def _smooth(self, route: Route, halting: Motion | None) -> Motion | None:
        """The cheapest valid motion that smoothing finds. With no other, it overruns the budget."""
        mission, found = self._mission, list[Motion]()
        weights, route = _guiding_weights(mission, route), with_turning_stops(mission, route)
        thinning = Thinning.of(mission, route, self._space)
        for style in styles(mission, route):
            if found and not self.has_work_to_spare:
                break
            insists = halting is None and not found
            for variant, thin in product(
                variants(mission, route, style), (thinning, None)[not thinning :]
            ):
                motion = self._run(thin.route if thin else route, variant, weights, insists)
                if motion is not None and thin is not None:
                    motion = thin.restored(motion)
                if motion is not None:
                    found.append(motion._replace(notes=(_JOLT,) * variant.jolting))
                    break
        return min(
            found,
            key=lambda one: one.cost(weights) * (1 + _WORTH_A_JOLT * (_JOLT in one.notes)),
            default=None,
        )

    def _run(self, route: Route, style: Style, weights: Weights, insists: bool) -> Motion | None:
        """One run of the smoother, if its result proves valid."""
        mission, space = self._mission, self._space
        layout = lay_out(mission, route, space, style, Budget(inf) if insists else self.budget)
        if layout is None:
            return None
        smoother = Smoother(mission, layout, space, weights, self.budget, insists)
        motion = smoother.run()
        self._work += _WORK_TO_SET_UP + smoother.work * step_work(mission)
        if motion is None or not keeps_limits(mission, motion.spline):
            return None
        return motion if is_free(space, motion.spline.control_points) else None

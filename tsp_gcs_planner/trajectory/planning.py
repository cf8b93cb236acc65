"""From a tour to the cheapest motion along it that the time allows."""

from dataclasses import replace
from math import inf
from time import perf_counter

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.model.mission import Mission, State, Weights
from tsp_gcs_planner.model.regions import Ball
from tsp_gcs_planner.model.result import Tour, relative_gap
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.trajectory.motion import Motion, end_velocities, keeps_limits, start_excess
from tsp_gcs_planner.trajectory.smoothing.layout import lay_out, styles
from tsp_gcs_planner.trajectory.smoothing.smoother import Smoother, step_work
from tsp_gcs_planner.trajectory.timing.stop_and_go import stop_and_go

# The share of the cost that is not worth smoothing for.
_NEGLIGIBLE = 1e-4
# With a time weight of 0, time still settles ties: it counts for this share of the length's cost.
_TIE_BREAK = 1e-3
# Further attempts end by a count of work, not by the clock, so that a result can be repeated.
_SPARE_WORK, _WORK_TO_SET_UP = 12_000, 600
# Rough seconds a region, on a slow core: to smooth, to gain anything, and to build and check it.
_SMOOTHING, _FIRST_SWEEP, _FINISHING = 8e-4, 1e-4, 1e-5


def seconds_needed(mission: Mission, most: float) -> float:
    """What the search should leave of the time limit. Too little to smooth in is not asked for."""
    if _needs_smoothing(mission) and most > 1.3 * _FIRST_SWEEP * _size(mission):
        return min(most, 0.05 + _SMOOTHING * _size(mission))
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


def _may_gain(mission: Mission, tour: Tour, motion: Motion, budget: Budget) -> bool:
    if not _needs_smoothing(mission) or not motion.spline.length or budget.spent():
        return False
    is_tight = motion.cost(mission.weights) <= tour.cost * (1 + _NEGLIGIBLE)
    has_time = budget.seconds_left() > _FIRST_SWEEP * _size(mission)
    return has_time and not (is_tight and mission.weights.time)


def _guiding_weights(mission: Mission, motion: Motion) -> Weights:
    weights, spline = mission.weights, motion.spline
    tie_break = _TIE_BREAK * weights.length * spline.length / spline.duration
    return weights if weights.time else Weights(weights.length, min(tie_break, 1e15))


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
        """The cheapest valid motion found along the tour. There is one even with no time left."""
        motion = stop_and_go(self._mission, tour.points)
        if _may_gain(self._mission, tour, motion, self.budget):
            return self._smooth(tour, motion)
        return motion

    def finish(self, motion: Motion, lower_bound: float) -> tuple[Trajectory, list[str]]:
        """The motion as a result, and notes for the caller."""
        notes = []
        if (excess := start_excess(self._mission)) > 1:
            notes.append(
                f"the start velocity is {excess:.4g} times the speed limit; "
                "the trajectory first brakes into the limit"
            )
        length, cost = motion.spline.length, motion.cost(self._mission.weights)
        gap = relative_gap(cost, lower_bound) if length else 0.0
        seconds = perf_counter() - self._started
        return Trajectory(motion.spline, motion.visit_times, length, cost, gap, seconds), notes

    def _smooth(self, tour: Tour, best: Motion) -> Motion:
        """The cheapest of `best` and the smoothed motions along the tour that prove valid."""
        mission, weights, runs = self._mission, _guiding_weights(self._mission, best), 0
        for style in styles(mission, tour):
            if runs and not self.has_work_to_spare:
                break
            layout = lay_out(mission, tour, style, self.budget)
            if layout is None:
                break
            smoother = Smoother(mission, layout, weights, self.budget)
            motion = smoother.run()
            self._work += _WORK_TO_SET_UP + smoother.work * step_work(mission)
            if motion is not None and keeps_limits(mission, motion.spline):
                runs += 1
                best = min(best, motion, key=lambda one: one.cost(weights))
        return best

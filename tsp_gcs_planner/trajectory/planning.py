"""From tours to the cheapest trajectory that the time allows."""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from time import perf_counter

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.model.mission import Mission, State, Weights
from tsp_gcs_planner.model.regions import Ball
from tsp_gcs_planner.model.result import Tour, relative_gap
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.trajectory.layout import lay_out, styles
from tsp_gcs_planner.trajectory.motion import Motion, end_velocities, keeps_limits, start_excess
from tsp_gcs_planner.trajectory.orders import other_orders
from tsp_gcs_planner.trajectory.smoother import Smoother, step_work
from tsp_gcs_planner.trajectory.stop_and_go import stop_and_go
from tsp_gcs_planner.trajectory.trajectory import Trajectory

# Shares of the cost: what is not worth smoothing for, and what a dearer tour must save.
_NEGLIGIBLE, _WORTH_A_DEARER_TOUR = 1e-4, 0.01
# With a time weight of 0, time still settles ties: it counts for this share of the length's cost.
_TIE_BREAK = 1e-3
# Further attempts end by a count of work, not by the clock, so that a result can be repeated.
_SPARE_WORK, _WORK_TO_SET_UP = 12_000, 600
_MOST_REGIONS_TO_REORDER = 200
# Rough seconds a region, on a slow core: to smooth, to gain anything, and to build and check it.
_SMOOTHING, _FIRST_SWEEP, _FINISHING = 8e-4, 1e-4, 1e-5


def plan_trajectory(
    problem: Problem, tours: Sequence[Tour], lower_bound: float, budget: Budget
) -> tuple[Tour, Trajectory, list[str]]:
    """The tour that was followed, the trajectory along it, and notes for the caller.

    `tours` begins with the cheapest. The trajectory is valid even if the budget is already spent.
    """
    started, mission = perf_counter(), problem.mission
    tour, notes = tours[0], list[str]()
    motion = stop_and_go(mission, tour.points)
    if _may_gain(mission, tour, motion, budget):
        attempts = _Attempts(mission, _guiding_weights(mission, motion), budget)
        motion = attempts.smooth(tour, motion)
        if mission.weights.time and len(mission.regions) <= _MOST_REGIONS_TO_REORDER:
            tour, motion, notes = attempts.reorder(problem, tours, motion)
    if (excess := start_excess(mission)) > 1:
        notes.append(
            f"the start velocity is {excess:.4g} times the speed limit; "
            "the trajectory first brakes into the limit"
        )
    length, cost = motion.spline.length, motion.cost(mission.weights)
    gap = relative_gap(cost, lower_bound) if length else 0.0
    seconds = perf_counter() - started
    return tour, Trajectory(motion.spline, motion.visit_times, length, cost, gap, seconds), notes


def seconds_needed(mission: Mission, most: float) -> float:
    """What the search should leave of the time limit. Too little to smooth in is not asked for."""
    if _needs_smoothing(mission) and most > 1.3 * _FIRST_SWEEP * _size(mission):
        return min(most, 0.05 + _SMOOTHING * _size(mission))
    return min(most, 0.002 + _FINISHING * len(mission.regions))


def warm_up() -> None:
    """Loads or compiles the kernels."""
    mission = Mission([Ball(np.ones(1), 0.5)], start=State(np.zeros(1)))
    tour = Tour.through(mission, np.zeros(1, dtype=np.int64), np.ones((1, 1)))
    _Attempts(mission, mission.weights, Budget(inf)).smooth(tour, stop_and_go(mission, tour.points))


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


class _Attempts:
    """Runs the smoother, on one tour after another, while there is work to spare."""

    def __init__(self, mission: Mission, weights: Weights, budget: Budget) -> None:
        self._mission, self._weights = mission, weights
        self._budget = replace(budget, deadline=budget.deadline - _FINISHING * _size(mission))
        self._work = 0.0

    def smooth(self, tour: Tour, best: Motion) -> Motion:
        """The cheapest of `best` and the smoothed motions along the tour that prove valid."""
        mission, runs = self._mission, 0
        for style in styles(mission, tour):
            if runs and self._work > _SPARE_WORK:
                break
            layout = lay_out(mission, tour, style, self._budget)
            if layout is None:
                break
            smoother = Smoother(mission, layout, self._weights, self._budget)
            motion = smoother.run()
            self._work += _WORK_TO_SET_UP + smoother.work * step_work(mission)
            if motion is not None and keeps_limits(mission, motion.spline):
                runs += 1
                best = min(best, motion, key=lambda one: one.cost(self._weights))
        return best

    def reorder(
        self, problem: Problem, tours: Sequence[Tour], motion: Motion
    ) -> tuple[Tour, Motion, list[str]]:
        """Tries one other order, and more if they are cheap. `motion` follows the first tour."""
        first_cost = motion.cost(self._weights)
        tour, cost = tours[0], first_cost
        for tried, order in enumerate(other_orders(problem, tours)):
            if (tried and self._work > _SPARE_WORK) or self._budget.spent():
                break
            other = problem.tour_of(
                problem.solve_route(problem.route_of(order), budget=self._budget)
            )
            is_dearer = other.cost > tours[0].cost * (1 + 1e-6)
            saving = _WORTH_A_DEARER_TOUR if is_dearer else 10 * _NEGLIGIBLE
            to_beat = min(cost, first_cost * (1 - saving))
            if other.cost < to_beat:
                rival = self.smooth(other, stop_and_go(self._mission, other.points))
                if rival.cost(self._weights) < to_beat:
                    tour, motion, cost = other, rival, rival.cost(self._weights)
        if tour is tours[0]:
            return tour, motion, []
        note = (
            f"the order is not that of the cheapest tour found (cost {tours[0].cost:.6g}), "
            f"because its trajectory costs {1 - cost / first_cost:.1%} less"
        )
        return tour, motion, [note]

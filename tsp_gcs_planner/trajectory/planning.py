"""From a tour to the cheapest motion along it that the time allows."""

from dataclasses import replace
from math import inf, sqrt

import numpy as np

from tsp_gcs_planner.budget import Budget, clock
from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.errors import NoRoomToBrake
from tsp_gcs_planner.model.mission import Mission, State, Weights
from tsp_gcs_planner.model.regions import Ball
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.trajectory.motion import Motion, end_velocities, start_excess
from tsp_gcs_planner.trajectory.smoothing.attempts import Attempts
from tsp_gcs_planner.trajectory.smoothing.smoother import Effort
from tsp_gcs_planner.trajectory.smoothing.windows import step_work
from tsp_gcs_planner.trajectory.timing.stop_and_go import seconds_lost, stop_and_go
from tsp_gcs_planner.trajectory.track import Track
from tsp_gcs_planner.trajectory.turns import completed

# The share of the cost that is not worth smoothing for.
_NEGLIGIBLE = 1e-4
# Stop-and-go is no fall-back if smoothing ends this near to its cost: there was nothing to gain.
_AS_GOOD = 0.02
# With a time weight of 0, time still settles ties: it counts for this share of the length's cost.
_TIE_BREAK = 1e-3
# Rough seconds for each region, on a slow core: to smooth it fully,
_SMOOTHING_SECONDS = 8e-4
# for the first sweep, before which nothing is gained,
_FIRST_SWEEP_SECONDS = 1e-4
# to build and check the trajectory,
_FINISHING_SECONDS = 1e-5
# and to smooth it among obstacles.
_CORRIDOR_SECONDS = 5e-3
# The bends round obstacles take this many seconds times the root of the number of regions.
_BEND_SECONDS = 0.08
# Above this size, smoothing takes seconds and the last tenths of a percent are not worth them.
_LARGE_SIZE = 4000


def seconds_needed(mission: Mission, most: float) -> float:
    """What the search should leave of the time limit. Too little to smooth in is not asked for."""
    if _needs_smoothing(mission) and most > 1.3 * _FIRST_SWEEP_SECONDS * _size(mission):
        return min(most, _seconds_to_smooth(mission))
    return min(most, 0.002 + _FINISHING_SECONDS * len(mission.regions))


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


def _seconds_to_smooth(mission: Mission) -> float:
    size = _size(mission)
    if mission.has_obstacles:
        return _CORRIDOR_SECONDS * size + _BEND_SECONDS * (3 + sqrt(size))
    return 0.05 + _SMOOTHING_SECONDS * size


def _may_gain(mission: Mission, tour: Tour, motion: Motion) -> bool:
    if not _needs_smoothing(mission) or not motion.spline.length:
        return False
    return not (is_as_cheap_as(mission, motion, tour) and mission.weights.time)


def is_as_cheap_as(mission: Mission, motion: Motion, tour: Tour) -> bool:
    return motion.cost(mission.weights) <= (tour.cost + mission.dwell_cost) * (1 + _NEGLIGIBLE)


def stop_and_go_note(budget: Budget, had_time: bool = False) -> str:
    reason = "smoothing found nothing better" if had_time else "there was no time to smooth it"
    reason = "the plan was cancelled" if budget.cancelled() else reason
    return f"the trajectory stops at every corner (stop-and-go): {reason}"


def guiding_weights(mission: Mission, corners: Array) -> Weights:
    """The mission's, except that time settles ties along these corners even if it costs nothing."""
    if mission.weights.time:
        return mission.weights
    legs = np.concatenate([np.diff(corners, axis=0), end_velocities(mission)])
    length, acceleration = norms(legs).mean(), np.min(mission.limits.max_acceleration)
    seconds = mission.limits.least_time(legs).mean() + 2 * sqrt(length / acceleration)
    speed = length / seconds if length else mission.limits.level_speed(mission.dimension)
    return Weights(mission.weights.length, min(_TIE_BREAK * mission.weights.length * speed, 1e15))


class MotionPlanner:
    """Finds motions along one tour after another, while there is work to spare.

    For a replan, which a robot waits for, it takes fewer steps. With continuous acceleration that
    would lose too much.
    """

    def __init__(
        self, mission: Mission, space: FreeSpace | None, budget: Budget, is_replan: bool = False
    ) -> None:
        self._mission, self._space, self._started = mission, space, clock.now()
        self.budget = replace(
            budget, deadline=budget.deadline - _FINISHING_SECONDS * _size(mission)
        )
        self._attempts = Attempts(mission, space, self.budget)
        is_replan &= mission.continuity == 1
        self._smooths_first = is_replan and space is None and mission.weights.time > 0
        is_short_of_time = self.budget.seconds_left() < _seconds_to_smooth(mission) / 2
        is_large = _size(mission) > _LARGE_SIZE
        self._effort = Effort(is_coarse=is_replan or is_short_of_time or is_large)

    @property
    def has_work_to_spare(self) -> bool:
        return self._attempts.has_work_to_spare

    def follow(self, tour: Tour) -> Motion:
        """The cheapest valid motion found along the tour. There is one even with no time left.

        Raises NoRoomToBrake if none is found from a moving start, or to a moving end.
        """
        mission, track = self._mission, Track.of(self._mission, tour, self._space)
        if self._smooths_first and (smooth := self._smoothed_first(tour, track)):
            return smooth
        try:
            stopping = stop_and_go(mission, track, self._space)
        except NoRoomToBrake:
            # The robot may yet get through by following the tour at speed.
            weights = guiding_weights(mission, track.corners)
            if (rolling := self._attempts.best(track, weights, Effort(may_overrun=True))) is None:
                raise
            return rolling
        return self._smoothed(track, stopping) if _may_gain(mission, tour, stopping) else stopping

    def _smoothed_first(self, tour: Tour, track: Track) -> Motion | None:
        """A smooth motion, if it is so cheap that stop-and-go need not be built to compare."""
        mission, weights = self._mission, self._mission.weights
        loss = weights.time * seconds_lost(mission, track)
        if loss <= _AS_GOOD * tour.cost:
            return None
        smooth = self._attempts.best(track, weights, self._effort)
        to_beat = tour.cost + mission.dwell_cost + loss
        return smooth if smooth and smooth.cost(weights) < to_beat else None

    def _smoothed(self, track: Track, stopping: Motion) -> Motion:
        """A better motion than stop-and-go, or that with a note that says why there is none."""
        budget, weights = self.budget, guiding_weights(self._mission, track.corners)
        needed = _FIRST_SWEEP_SECONDS * _size(self._mission)
        has_time = not budget.spent() and budget.seconds_left() > needed
        smooth = self._attempts.best(track, weights, self._effort) if has_time else None
        ratio = smooth.cost(weights) / stopping.cost(weights) if smooth else inf
        if smooth and ratio < 1:
            return smooth
        had_time = has_time and not budget.spent()
        if had_time and ratio <= 1 + _AS_GOOD:
            return stopping
        return stopping._replace(notes=(stop_and_go_note(budget, had_time),))

    def finish(self, motion: Motion, lower_bound: float) -> tuple[Trajectory, list[str]]:
        """The motion as a result, and notes for the caller. The bound includes the dwells."""
        spline, notes = motion.spline, list(motion.notes)
        if (excess := start_excess(self._mission)) > 1:
            notes.append(
                f"the start velocity is {excess:.4g} times the speed limit; "
                "the trajectory first brakes into the limit"
            )
        length, cost = spline.length, motion.cost(self._mission.weights)
        headings = motion.headings
        if headings and not headings.is_steered:
            headings = completed(headings, spline)
        seconds = clock.now() - self._started
        curve = Trajectory(spline, motion.visit_times, length, cost, 0.0, seconds, headings)
        return curve.with_bounds(lower_bound, lower_bound), notes

"""The driver that hands the path, piece by piece, to a controller such as Nav2's."""

from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple, Protocol

import numpy as np

from tsp_gcs_planner.execution.errors import DriverLost, Setback
from tsp_gcs_planner.execution.interfaces import Plan, Waypoint
from tsp_gcs_planner.execution.observation import Observation
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.errors import InvalidMission, PlannerError
from tsp_gcs_planner.model.spline import norms

# In metres between poses: a cell of a usual costmap, as in Nav2's own paths.
_RESOLUTION = 0.05
# MPPI leaves the path and makes straight for its end from 1.4 m away, and a goal checker counts
# the end as reached whenever the robot passes it. So within this distance of a piece's end, the
# path must be no more than _MAX_DETOUR longer than the straight line.
_REACH_OF_THE_END = 1.5
_MAX_DETOUR = 0.3
# A piece is at most this long, and is replaced once less than half of that is left.
_HORIZON = 10.0
# The robot is sought on so many metres of the path ahead, since the path may come by again later.
_SEARCH_LENGTH = 2.0
# A controller reports at each of its cycles. After this silence, we tell the base to stop.
_SECONDS_OF_SILENCE = 1.0
# A server that is being activated rejects goals, so they are sent again at this interval.
_SECONDS_BETWEEN_GOALS = 0.5


class GoalState(Enum):
    RUNNING = auto()
    REJECTED = auto()
    SUCCEEDED = auto()
    ENDED = auto()


class Report(NamedTuple):
    """Of the last goal. `heard_at` is when the controller last spoke of it, or else was sent it.

    A goal that has ENDED without success has an `error`, which is a Setback if it was blocked.
    """

    state: GoalState
    heard_at: float
    error: PlannerError | None = None


class Controller(Protocol):
    def check_ready(self) -> None:
        """Raises DriverLost."""

    def follow(self, positions: Array, yaws: Array) -> None:
        """This path takes the place of the last."""

    def cancel(self) -> None: ...

    def cancel_all(self) -> None:
        """Also a goal that is not ours, such as that of an executor which has died."""

    def report(self) -> Report: ...


class PathFollower:
    """A piece never leads past the next visit or cusp, which a controller would cut short.

    A controller that is silent or inactive for `timeout` seconds is lost. It may have left the base
    moving, which `stop_base` ends.
    """

    _plan: Plan

    def __init__(
        self,
        controller: Controller,
        stop_base: Callable[[], None],
        timeout: float,
        max_deviation: float,
    ) -> None:
        self._controller, self._stop_base = controller, stop_base
        self._timeout, self._max_deviation = timeout, max_deviation
        self.time = self._seconds_rejected = 0.0
        # Indices of poses: the robot's, and the last of the piece that is being followed.
        self._here = 0
        self._end: int | None = None
        self._cancelled_at: float | None = None
        self._has_taken_over = False

    def check_ready(self, dimension: int) -> None:
        if dimension != 2:
            raise InvalidMission(f"Nav2 drives in two dimensions, not in {dimension}")
        self._controller.check_ready()

    def start(self, plan: Plan, time: float) -> None:
        if plan is not getattr(self, "_plan", None):
            curve = plan.trajectory
            self._plan, self._poses = plan, curve.sample_by_distance(_RESOLUTION)
            self._lengths = np.r_[0, norms(np.diff(self._poses.positions, axis=0)).cumsum()]
            self._cusps = self._poses.times.searchsorted(curve.cusp_times)
        self.time, self._seconds_rejected = time, 0.0
        self._here = max(0, int(self._poses.times.searchsorted(time, side="right")) - 1)

    def drive(self, state: Observation, now: float, seconds: float, to: Waypoint) -> bool:
        last = max(self._here, int(self._poses.times.searchsorted(to.time)))
        if self._end is not None:
            self._locate(state.position, self._end)
            report = self._controller.report()
            if report.state == GoalState.SUCCEEDED:
                has_arrived = self._end >= last
                self._move_to(self._end)
                self._end = None
                if has_arrived:
                    return True
            elif not self._is_running(report, now, seconds):
                return False
        left = 0.0 if self._end is None else self._lengths[self._end] - self._lengths[self._here]
        if left < _HORIZON / 2:
            end = self._farthest_end(last)
            if self._end is None or self._is_worth_sending(end, last):
                self._send(end)
        return False

    def halt(self, state: Observation | None, now: float, seconds: float) -> bool:
        if not self._has_taken_over:
            self._has_taken_over = True
            self._controller.cancel_all()
        if self._end is None:
            return True
        report = self._controller.report()
        if self._cancelled_at is None:
            self._cancelled_at = now
            self._controller.cancel()
        is_silent = abs(now - report.heard_at) > _SECONDS_OF_SILENCE
        if report.state == GoalState.RUNNING and abs(now - self._cancelled_at) <= self._timeout:
            if is_silent:
                self._stop_base()
            return False
        self._stop_base()
        self._end = self._cancelled_at = None
        return True

    def _is_running(self, report: Report, now: float, seconds: float) -> bool:
        """Raises what has ended the goal. One that was rejected is forgotten after a while."""
        silence = abs(now - report.heard_at)
        if report.error is not None:
            raise report.error
        if report.state == GoalState.REJECTED:
            self._seconds_rejected += seconds
            if self._seconds_rejected > self._timeout:
                raise DriverLost("Nav2's controller rejects goals, as it does while it is inactive")
            if silence > _SECONDS_BETWEEN_GOALS:
                self._end = None
            return False
        if silence > _SECONDS_OF_SILENCE:
            self._stop_base()
        if silence > self._timeout:
            raise DriverLost(f"Nav2's controller has been silent for {silence:.1f} s")
        return silence <= _SECONDS_OF_SILENCE

    def _locate(self, position: Array, end: int) -> None:
        reach = int(self._lengths.searchsorted(self._lengths[self._here] + _SEARCH_LENGTH))
        distances = norms(self._poses.positions[self._here : min(reach, end) + 1] - position)
        if distances.min() > self._max_deviation:
            raise Setback(f"the robot strayed {distances.min():.2g} m from its plan")
        self._move_to(self._here + int(distances.argmin()))

    def _move_to(self, index: int) -> None:
        self._here, self.time = index, max(self.time, float(self._poses.times[index]))

    def _farthest_end(self, last: int) -> int:
        """Of a piece from here on, whose end is near only where the path leads straight to it."""
        here, lengths = self._here, self._lengths
        horizon = int(lengths.searchsorted(lengths[here] + _HORIZON))
        last = min(last, horizon, *self._cusps[self._cusps > here][:1].tolist())
        points, along = self._poses.positions[here : last + 1], lengths[here : last + 1]
        straight = norms(points[:, None] - points)
        is_astray = (straight < _REACH_OF_THE_END) & (
            along - along[:, None] > straight + _MAX_DETOUR
        )
        return here + int(np.flatnonzero(~is_astray.any(axis=0))[-1])

    def _is_worth_sending(self, end: int, last: int) -> bool:
        """Each new path makes a controller begin anew, so it must lead to the waypoint or far."""
        assert self._end is not None
        gain = self._lengths[end] - self._lengths[self._end]
        left = self._lengths[self._end] - self._lengths[self._here]
        return end > self._end and (end == last or gain >= left / 2)

    def _send(self, end: int) -> None:
        # A controller can refuse a path of one pose.
        piece = np.arange(self._here, end + 1) if end > self._here else [end, end]
        self._end = end
        self._controller.follow(self._poses.positions[piece], self._poses.yaws[piece])

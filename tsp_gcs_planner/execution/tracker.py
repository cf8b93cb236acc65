"""The driver that tracks the timed trajectory itself, and sends velocities."""

from math import cos, hypot, sin
from typing import Protocol

import numpy as np

from tsp_gcs_planner.execution.errors import DriverLost, Setback, StaleState
from tsp_gcs_planner.execution.interfaces import Plan, Waypoint
from tsp_gcs_planner.execution.observation import Observation
from tsp_gcs_planner.execution.tracking import (
    Command,
    Offset,
    Reference,
    Setpoint,
    command_for,
    turn_between,
)

# With an older state, the robot brakes along its plan until a new one comes.
_MAX_SECONDS_BLIND = 0.3
# A longer step means that this process was held up. The plan does not run on meanwhile.
_MAX_SECONDS_PER_STEP = 0.1
# The pace takes at least so long from zero to one, even in a turn on the spot.
_SECONDS_TO_CHANGE_PACE = 0.25
# The plan's clock slows once the robot lags by the first value, and stands at the second.
_LAG_METRES = (0.05, 0.15)
_LAG_RADIANS = (0.15, 0.45)
# At a stop, the robot is given so long to come this near, in metres and in radians.
_SECONDS_TO_ARRIVE = 2.0
_ARRIVED_METRES = 0.02
_ARRIVED_RADIANS = 0.05
# A visit is missed once the plan is so far past it. The robot is less far behind than that.
_SECONDS_PAST_A_VISIT = 1.0
# A robot that gains less than a second of its plan in this time is stuck.
_SECONDS_STUCK = 5.0


class Base(Protocol):
    """What takes the robot's velocities."""

    def check_ready(self) -> None:
        """Raises DriverLost."""

    def send(self, command: Command) -> None: ...


class Tracker:
    """The plan's clock runs at a pace from 0 to 1. It slows for a robot that lags, and to brake,
    so the robot keeps to its path throughout.

    The base takes about `response_time` seconds to reach a velocity. A robot that is more than
    `max_deviation` metres from where it should be has strayed.
    """

    _plan: Plan
    _reference: Reference

    def __init__(self, base: Base, response_time: float, max_deviation: float) -> None:
        self._base, self._response_time, self._max_deviation = base, response_time, max_deviation
        self._is_moving = False
        self.time = self._pace = self._yaw = self._limit = 0.0
        self._seconds_at_stop = self._seconds_stuck = self._time_when_stuck = 0.0

    def check_ready(self, dimension: int) -> None:
        self._base.check_ready()

    def start(self, plan: Plan, time: float) -> None:
        if plan is not getattr(self, "_plan", None):
            self._plan, self._reference = plan, Reference(plan.trajectory)
        self.time = self._time_when_stuck = self._limit = time
        self._seconds_at_stop = self._seconds_stuck = 0.0
        # Where the plan itself sets off from rest, it needs no help.
        self._pace = 0.0 if self._speed() > _ARRIVED_METRES else 1.0

    def drive(self, state: Observation, now: float, seconds: float, to: Waypoint) -> bool:
        if state.yaw is None:
            raise DriverLost("the robot's pose has no orientation, which the tracker needs")
        self._is_moving = True
        self._limit = max(to.time, self.time) if to.is_stop else self._plan.trajectory.duration
        if (offset := self._offset(state, now)) is None:
            self._advance(seconds, 0.0, None)
            if self._is_stuck(seconds):
                raise StaleState(
                    f"the robot's state is {now - state.time:.2g} s old, and the tracker needs it "
                    f"within {_MAX_SECONDS_BLIND} s; check its rate, and the computers' clocks"
                )
            return False
        if (distance := hypot(*offset.position)) > self._max_deviation:
            raise Setback(f"the robot strayed {distance:.2g} m from its plan")
        self._advance(seconds, self._pace_for(offset), offset)
        if self.time >= self._limit:
            self._seconds_at_stop += seconds
            return self._has_arrived(offset) or self._seconds_at_stop >= _SECONDS_TO_ARRIVE
        if self._is_stuck(seconds):
            raise Setback("the robot does not move as it is told")
        return self.time > to.time + _SECONDS_PAST_A_VISIT

    def halt(self, state: Observation | None, now: float, seconds: float) -> bool:
        if self._is_moving and self._pace > 0 and self.time < self._limit:
            offset = state and self._offset(state, now)
            has_strayed = offset is None or hypot(*offset.position) > self._max_deviation
            self._advance(seconds, 0.0, None if has_strayed else offset)
            return False
        # Sent for as long as the robot is to stop, since a message may be lost.
        self._is_moving = False
        self._base.send(Command())
        return True

    def _speed(self) -> float:
        return hypot(*self._reference(self.time).velocity)

    def _offset(self, state: Observation, now: float) -> Offset | None:
        """None if the state is too old to steer by."""
        if (age := max(0.0, now - state.time)) > _MAX_SECONDS_BLIND or state.yaw is None:
            return None
        wanted = self._reference(self.time)
        self._yaw = state.yaw + age * self._pace * wanted.yaw_rate
        turn = turn_between(self._yaw, wanted.yaw) * self._reference.has_headings
        return Offset(wanted.position - state.position - age * state.velocity, turn)

    def _pace_for(self, offset: Offset) -> float:
        """Only what the robot can make up while the plan waits counts as lag."""
        velocity = self._reference(self.time).velocity
        behind = offset.position @ velocity / (hypot(*velocity) or 1.0)
        turn = 0.0 if self._plan.vehicle.drive == "car" else abs(offset.yaw)
        paces = np.interp(behind, _LAG_METRES, (1, 0)), np.interp(turn, _LAG_RADIANS, (1, 0))
        return float(np.min(paces))

    def _advance(self, seconds: float, wanted_pace: float, offset: Offset | None) -> None:
        """Moves the plan's clock on, and sends the command: with no offset, by the plan alone."""
        seconds, speed = min(seconds, _MAX_SECONDS_PER_STEP), self._speed()
        push = float(np.min(self._plan.limits.max_acceleration))
        change = seconds / max(speed / push, _SECONDS_TO_CHANGE_PACE)
        pace = min(max(wanted_pace, self._pace - change), self._pace + change)
        self.time = min(self.time + seconds * pace, self._limit)
        if wanted_pace == 0 and self._speed() > speed:
            # While the robot is to brake, the plan must not speed it up.
            pace *= speed / self._speed()
        trend = (pace - self._pace) / seconds if seconds else 0.0
        self._pace = pace
        if offset is None:
            self._yaw += seconds * pace * self._reference(self.time).yaw_rate
            offset = Offset(np.zeros_like(self._reference(0.0).position), 0.0)
        self._base.send(command_for(self._plan, self._ahead(trend), offset, self._yaw))

    def _ahead(self, trend: float) -> Setpoint:
        """The motion that is due once the base has responded, as seen from the robot's heading."""
        lead = self._response_time
        pace = min(max(self._pace + lead * trend, 0.0), 1.0)
        time = self.time + lead * self._pace
        now, then = self._reference(self.time), self._reference(min(time, self._limit))
        pace *= time < self._limit
        # The base's lag is along its own axes, which turn with it.
        turn = (now.yaw - then.yaw) * self._reference.has_headings
        velocity = pace * then.velocity
        velocity[:2] = [[cos(turn), -sin(turn)], [sin(turn), cos(turn)]] @ velocity[:2]
        return now._replace(velocity=velocity, yaw_rate=pace * then.yaw_rate)

    def _has_arrived(self, offset: Offset) -> bool:
        """As near as the drive can get: a steered robot mends only what lies ahead."""
        vehicle, position = self._plan.vehicle, offset.position.copy()
        if vehicle.is_steered:
            ahead = float(position[:2] @ (cos(self._yaw), sin(self._yaw)))
            position[:2] = ahead if vehicle.reverse else max(ahead, 0.0), 0.0
        faces = vehicle.drive == "car" or abs(offset.yaw) <= _ARRIVED_RADIANS
        return faces and hypot(*position) <= _ARRIVED_METRES

    def _is_stuck(self, seconds: float) -> bool:
        self._seconds_stuck += seconds
        if self.time >= self._time_when_stuck + 1.0:
            self._seconds_stuck, self._time_when_stuck = 0.0, self.time
        return self._seconds_stuck > _SECONDS_STUCK

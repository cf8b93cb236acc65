"""The feedback law that keeps a robot on a timed trajectory, for each drive."""

from math import atan2, cos, remainder, sin, tau
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.execution.interfaces import Plan
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.trajectory import Trajectory

# The samples between which the reference is interpolated, which errs by under a millimetre.
_SECONDS_BETWEEN_SAMPLES = 0.02
_MAX_SAMPLES = 200_000
# An error is halved in about a third of a second. Higher gains swing with a base that lags.
_GAIN_PER_SECOND = 2.0
_HEADING_GAIN_PER_SECOND = 3.0
# A slow steered robot must not turn sharply to mend a small offset: it takes so many metres.
_MIN_CORRECTION_LENGTH = 0.3
# Four would be critical. A little less closes an offset sooner, and hardly overshoots.
_DAMPING = 3.0


class Command(NamedTuple):
    """Velocities along the robot's own axes, and its rate of turn."""

    forwards: float = 0.0
    leftwards: float = 0.0
    upwards: float = 0.0
    yaw_rate: float = 0.0


class Setpoint(NamedTuple):
    position: Array
    velocity: Array
    yaw: float
    yaw_rate: float


class Offset(NamedTuple):
    """From the robot to where it should be, in the plan's frame."""

    position: Array
    yaw: float


class Reference:
    """A trajectory that is quick to evaluate. Before and after it, its ends hold."""

    def __init__(self, curve: Trajectory) -> None:
        step = max(_SECONDS_BETWEEN_SAMPLES, curve.duration / _MAX_SAMPLES)
        samples = curve.sample_by_time(step)
        self.has_headings, self._times = curve.headings is not None, samples.times
        turning = np.unwrap(samples.yaws), samples.yaw_rates * self.has_headings
        self._rows = np.column_stack([samples.positions, samples.velocities, *turning])

    def __call__(self, time: float) -> Setpoint:
        times = self._times
        after = min(max(int(times.searchsorted(time)), 1), len(times) - 1)
        share = min(max((time - times[after - 1]) / (times[after] - times[after - 1]), 0.0), 1.0)
        row = self._rows[after - 1] + share * (self._rows[after] - self._rows[after - 1])
        position, velocity = row[:-2].reshape(2, -1)
        return Setpoint(position, velocity, float(row[-2]), float(row[-1]))


def turn_between(yaw: float, wanted: float) -> float:
    return remainder(wanted - yaw, tau)


def command_for(plan: Plan, wanted: Setpoint, offset: Offset, yaw: float) -> Command:
    """Moves as `wanted` does, and mends the offset, within the limits. `yaw` is the robot's."""
    velocity = wanted.velocity + _GAIN_PER_SECOND * offset.position
    yaw_rate = wanted.yaw_rate + _HEADING_GAIN_PER_SECOND * offset.yaw
    ahead, left = np.array([[cos(yaw), sin(yaw)], [-sin(yaw), cos(yaw)]])
    if plan.vehicle.is_steered:
        speed, yaw_rate = _steer(plan, wanted, offset, ahead, left)
        velocity[:2] = speed * ahead
    limits = plan.limits
    # Slowing all alike keeps the curve.
    shares = float(limits.least_time(velocity)), abs(yaw_rate) / (limits.max_yaw_rate or np.inf)
    excess = max(1.0, *shares)
    sideways = 0.0 if plan.vehicle.is_steered else velocity[:2] @ left
    parts = velocity[:2] @ ahead, sideways, velocity[2:].sum(), yaw_rate
    return Command(*(float(part / excess) for part in parts))


def _steer(
    plan: Plan, wanted: Setpoint, offset: Offset, ahead: Array, left: Array
) -> tuple[float, float]:
    """The speed and the rate of turn. The robot aims at its path from a length ahead."""
    vehicle, planned = plan.vehicle, float(wanted.velocity[:2] @ ahead)
    speed = planned + _GAIN_PER_SECOND * float(offset.position[:2] @ ahead)
    if not vehicle.reverse:
        speed = max(speed, 0.0)
    length = max(2 * abs(speed) / _GAIN_PER_SECOND, _MIN_CORRECTION_LENGTH, vehicle.least_radius)
    aim = atan2(offset.position[:2] @ left, length)
    # Per metre driven, this is a damped spring on the sideways offset.
    yaw_rate = _DAMPING * (abs(speed) * offset.yaw + speed * aim) / length
    if vehicle.drive == "car":
        bend = wanted.yaw_rate / planned if planned else 0.0
        most = abs(speed) / vehicle.least_radius
        return speed, min(max(yaw_rate + speed * bend, -most), most)
    # Where it is too slow to steer, it can still turn on the spot.
    on_the_spot = max(0.0, _HEADING_GAIN_PER_SECOND - _DAMPING * abs(speed) / length)
    return speed, wanted.yaw_rate + yaw_rate + on_the_spot * offset.yaw

"""A robot that is moved only by velocity commands, for the demo and the tests."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import cos, exp, inf, sin

import numpy as np

from tsp_gcs_planner.execution.observation import Charge, Observation
from tsp_gcs_planner.execution.tracking import Command
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.regions import Region
from tsp_gcs_planner.model.vehicle import Vehicle

# As a real base does, it stops when commands cease for so long.
_SECONDS_TO_OBEY = 0.5
# In seconds: the motion is integrated in steps no longer than this.
_MAX_STEP = 0.01
# Standard deviations: of the wheels' slip as a share, in each second; and of what is measured, in
# metres, radians and metres a second.
_SLIP = 0.005
_POSITION_NOISE = 0.003
_YAW_NOISE = 0.005
_SPEED_NOISE = 0.01
# The same of the battery's level, as a share of a full one.
_CHARGE_NOISE = 0.004
# A charger reaches a robot that is within so many metres, and slower than so many a second.
_REACH_OF_A_CHARGER = 0.3
_SPEED_AT_A_CHARGER = 0.05


@dataclass
class SimulatedBattery:
    """A full one lasts for so many `seconds`, or `metres`; with both, the two drains add up.

    At rest at one of the `chargers`, it fills in `seconds_to_charge`. `level` is the truth.
    """

    seconds: float = inf
    metres: float = inf
    chargers: Sequence[Region] = ()
    seconds_to_charge: float = 10.0
    level: float = 1.0

    def run(self, seconds: float, position: Array, speed: float) -> None:
        if speed < _SPEED_AT_A_CHARGER and any(
            charger.contains(position, _REACH_OF_A_CHARGER) for charger in self.chargers
        ):
            self.level = min(1.0, self.level + seconds / self.seconds_to_charge)
        else:
            self.level = max(0.0, self.level - seconds * (1 / self.seconds + speed / self.metres))


class SimulatedRobot:
    """Its velocity follows the command with the time constant `lag`. It drives through walls.

    `position`, `yaw` and `motion`, which is along its own axes, are the truth. It may be given a
    `battery`, and obeys no command while that is empty.
    """

    battery: SimulatedBattery | None = None

    def __init__(
        self, vehicle: Vehicle, position: Array, yaw: float, lag: float = 0.15, seed: int = 0
    ) -> None:
        self._vehicle, self._lag, self._random = vehicle, lag, np.random.default_rng(seed)
        self.position, self.yaw, self.motion = np.array(position, float), yaw, np.zeros(4)
        self.command, self._command_age = Command(), 0.0

    def send(self, command: Command) -> None:
        if self.battery is None or self.battery.level:
            self.command, self._command_age = command, 0.0

    def move(self, seconds: float) -> None:
        steps = int(np.ceil(seconds / _MAX_STEP))
        for _ in range(steps):
            self._step(seconds / steps)
        if self.battery is not None:
            self.battery.run(seconds, self.position, float(np.linalg.norm(self.motion[:3])))

    def measure_charge(self, time: float) -> Charge | None:
        if self.battery is None:
            return None
        level = self.battery.level + self._random.normal(0, _CHARGE_NOISE)
        return Charge(min(max(level, 0.0), 1.0), time, self.battery.level == 1)

    def measure(self, time: float) -> Observation:
        noise, dimension = self._random.normal, len(self.position)
        return Observation(
            self.position + noise(0, _POSITION_NOISE, dimension),
            self._turned(self.motion) + noise(0, _SPEED_NOISE, dimension),
            self.yaw + noise(0, _YAW_NOISE),
            time,
        )

    def _step(self, seconds: float) -> None:
        self._command_age += seconds
        wanted = np.array(self.command) * (self._command_age <= _SECONDS_TO_OBEY)
        self.motion = wanted + (self.motion - wanted) * exp(-seconds / self._lag)
        if self._vehicle.is_steered:
            self.motion[1] = 0.0
        if radius := self._vehicle.least_radius:
            most = abs(self.motion[0]) / radius
            self.motion[3] = min(max(self.motion[3], -most), most)
        step = self.motion * (seconds + self._random.normal(0, _SLIP * seconds**0.5))
        self.position, self.yaw = self.position + self._turned(step), self.yaw + step[3]

    def _turned(self, motion: Array) -> Array:
        (forwards, leftwards, upwards), c, s = motion[:3], cos(self.yaw), sin(self.yaw)
        turned = c * forwards - s * leftwards, s * forwards + c * leftwards, upwards
        return np.array(turned[: len(self.position)])

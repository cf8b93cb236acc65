"""A robot that is moved only by velocity commands, for the demo and the tests."""

from math import cos, exp, sin

import numpy as np

from tsp_gcs_planner.execution.observation import Observation
from tsp_gcs_planner.execution.tracking import Command
from tsp_gcs_planner.jit.arrays import Array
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


class SimulatedRobot:
    """Its velocity follows the command with the time constant `lag`. It drives through walls.

    `position`, `yaw` and `motion`, which is along its own axes, are the truth.
    """

    def __init__(
        self, vehicle: Vehicle, position: Array, yaw: float, lag: float = 0.15, seed: int = 0
    ) -> None:
        self._vehicle, self._lag, self._random = vehicle, lag, np.random.default_rng(seed)
        self.position, self.yaw, self.motion = np.array(position, float), yaw, np.zeros(4)
        self.command, self._command_age = Command(), 0.0

    def send(self, command: Command) -> None:
        self.command, self._command_age = command, 0.0

    def move(self, seconds: float) -> None:
        steps = int(np.ceil(seconds / _MAX_STEP))
        for _ in range(steps):
            self._step(seconds / steps)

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

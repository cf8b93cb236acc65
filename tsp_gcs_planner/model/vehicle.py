"""How the robot is driven. The constructor raises InvalidMission."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import atan2, cos, hypot, pi, remainder
from typing import TYPE_CHECKING

import numpy as np

from tsp_gcs_planner.model.checks import as_number, named, set_fields
from tsp_gcs_planner.model.errors import InvalidMission

if TYPE_CHECKING:
    from tsp_gcs_planner.model.mission import Mission, State

DRIVES = ("omni", "differential", "car")
# In radians. A moving end's velocity may point so far from its yaw, as people type 1.57.
MAX_SIDESLIP = 0.02


@dataclass(frozen=True)
class Vehicle:
    """An "omni" `drive` moves in any direction. The others move only along their heading.

    A "differential" can turn on the spot. A "car" never turns tighter than its `turning_radius`,
    which the other drives ignore. With `reverse`, either may drive backwards. In three dimensions
    all this governs the horizontal motion.
    """

    drive: str = "omni"
    turning_radius: float | None = None
    reverse: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.drive, str) or self.drive not in DRIVES:
            raise InvalidMission(
                f"vehicle.drive must be omni, differential or car, not {self.drive!r}"
            )
        if not isinstance(self.reverse, bool | np.bool_):
            raise InvalidMission("vehicle.reverse must be true or false")
        set_fields(self, reverse=bool(self.reverse))
        if self.turning_radius is not None:
            set_fields(
                self, turning_radius=as_number(self.turning_radius, "vehicle.turning_radius")
            )
            if self.turning_radius < 1e-15:
                raise InvalidMission("vehicle.turning_radius must be positive")
        elif self.drive == "car":
            raise InvalidMission("a car needs vehicle.turning_radius")

    @property
    def is_steered(self) -> bool:
        """Whether it moves only along its heading."""
        return self.drive != "omni"

    @property
    def is_forward_car(self) -> bool:
        return self.drive == "car" and not self.reverse

    @property
    def least_radius(self) -> float:
        """Of its tightest turn: zero for all but a car."""
        return (self.turning_radius or 0.0) if self.drive == "car" else 0.0

    def widened(self, factor: float) -> Vehicle:
        """With so many times the turning radius."""
        return replace(self, turning_radius=self.turning_radius and factor * self.turning_radius)


def check_driving(mission: Mission) -> None:
    """Raises InvalidMission if the mission asks for what its vehicle cannot do."""
    vehicle, ends = mission.vehicle, {"start": mission.start, "end": mission.end}
    if vehicle.is_steered and mission.dimension not in (2, 3):
        raise InvalidMission(
            f"a {vehicle.drive} drive needs 2 or 3 dimensions, not {mission.dimension}"
        )
    if mission.limits.min_speed is not None:
        _check_min_speed(mission, mission.limits.min_speed)
    for name, state in ends.items():
        if vehicle.is_steered and mission.continuity and state is not None:
            _check_moving_end(mission, name, state)


def _check_min_speed(mission: Mission, speed: float) -> None:
    if mission.vehicle.drive != "car":
        raise InvalidMission("limits.min_speed needs a vehicle whose drive is car")
    if mission.vehicle.reverse:
        raise InvalidMission("a car with limits.min_speed cannot stop, and so cannot reverse")
    if mission.stops.any():
        stopping = named(mission.ids_of(np.flatnonzero(mission.stops)))
        raise InvalidMission(f"a car with limits.min_speed cannot stop or dwell at {stopping}")
    if speed > (top := mission.limits.level_speed(mission.dimension)):
        raise InvalidMission(f"limits.min_speed is {speed:g}, above the speed limit of {top:g}")


def _check_moving_end(mission: Mission, name: str, state: State) -> None:
    if state.velocity is None:
        return
    speed, (east, north) = hypot(*state.velocity), state.velocity[:2]
    if speed < (mission.limits.min_speed or 0.0) * (1 - 1e-9):
        raise InvalidMission(f"{name}.velocity has a speed of {speed:g}, below limits.min_speed")
    if mission.limits.min_speed is not None and abs(state.velocity[2:].sum()) > hypot(east, north):
        raise InvalidMission(
            f"{name}.velocity is steeper than 45 degrees, "
            "which is the most that is planned with limits.min_speed"
        )
    if state.yaw is None or not (east or north):
        return
    angle = atan2(north, east) - state.yaw
    if abs(remainder(angle, pi)) > MAX_SIDESLIP:
        raise InvalidMission(
            f"{name}.velocity points across {name}.yaw, "
            f"but a {mission.vehicle.drive} drive moves only along its heading"
        )
    if cos(angle) < 0 and not mission.vehicle.reverse:
        raise InvalidMission(f"{name}.velocity points against {name}.yaw, without vehicle.reverse")

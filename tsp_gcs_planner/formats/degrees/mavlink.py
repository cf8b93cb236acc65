"""MAVLink's mission items, which .plan and .waypoints files both list."""

from collections.abc import Mapping, Sequence
from enum import IntEnum
from math import isfinite
from typing import Any, NamedTuple

from tsp_gcs_planner.formats.degrees.chart import Position


class Command(IntEnum):
    """The values of MAV_CMD that a mission can hold."""

    WAYPOINT = 16
    LOITER_UNLIMITED = 17
    LOITER_TURNS = 18
    LOITER_TIME = 19
    RETURN_TO_LAUNCH = 20
    LAND = 21
    TAKEOFF = 22
    LOITER_TO_ALTITUDE = 31
    SPLINE_WAYPOINT = 82
    VTOL_TAKEOFF = 84
    VTOL_LAND = 85
    DELAY = 93
    CONDITION_YAW = 115
    CHANGE_SPEED = 178
    LAND_START = 189


class SpeedType(IntEnum):
    """What CHANGE_SPEED changes."""

    AIR = 0
    GROUND = 1
    CLIMB = 2
    DESCENT = 3


# The values of MAV_FRAME: for each altitude reference, and for a command with no position.
FRAMES = {"sea_level": 0, "home": 3, "terrain": 10}
NO_FRAME = 2
# In metres: the acceptance radius that stands for "exactly here". A tighter one can keep a vehicle
# hunting for its waypoint in a wind.
LEAST_ACCEPTANCE_RADIUS = 0.2
# The values of MAV_AUTOPILOT and of MAV_TYPE.
FIRMWARE_TYPES = {None: 0, "ardupilot": 3, "px4": 12}
VEHICLE_TYPES = {"multicopter": (2,), "fixed_wing": (1,), "vtol": (20, 19, 21, 22, 23, 24, 25)}
# QGroundControl's name for each landing pattern, by the command that ends it.
LANDING_PATTERNS = {Command.LAND: "fwLandingPattern", Command.VTOL_LAND: "vtolLandingPattern"}


class Item(NamedTuple):
    """`params` are the command's four, then latitude, longitude and altitude. NaN is unset."""

    command: int
    frame: int
    params: Sequence[float]
    name: str = ""
    place: str = ""
    properties: Mapping[str, Any] | None = None

    @property
    def position(self) -> Position | None:
        """None for "wherever the vehicle is"."""
        latitude, longitude, altitude = self.params[4:]
        is_set = isfinite(latitude + longitude) and (latitude, longitude) != (0, 0)
        return (longitude, latitude, altitude) if is_set else None

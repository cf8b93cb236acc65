"""What an export to an autopilot must know of the flight. The constructor raises InvalidMission."""

from dataclasses import dataclass, fields

from tsp_gcs_planner.model.checks import as_number, set_fields
from tsp_gcs_planner.model.errors import InvalidMission

AUTOPILOTS = ("px4", "ardupilot")
# In metres: how far a vehicle strays from its legs where it does not stop. PX4 accepts a waypoint
# 0.8 m above or below, and 0.5 m aside if told so. ArduPilot cuts a corner by 2 m in any case.
STRAYS = {"px4": 1.0, "ardupilot": 2.5, None: 2.5}
AIRFRAMES = ("multicopter", "fixed_wing", "vtol")
# The fields that hold text. The others hold one number each.
TEXT_FIELDS = ("autopilot", "airframe", "approach")
# In metres: about what a vehicle's altitude wanders in level flight.
ALTITUDE_ERROR = 1.0


def room_to_pass(clearance: float, margin: float | None) -> float:
    """What a level flight keeps over or under an obstacle. It cuts no corners that way."""
    return clearance + (ALTITUDE_ERROR if margin is None else margin)


@dataclass(frozen=True)
class FlightSettings:
    """These change the exported flight, and never the plan. None is the default, or "not known".

    autopilot: "px4" or "ardupilot". With neither, the flight is safe on both.
    airframe: "multicopter", which is the default, "fixed_wing" or "vtol".
    margin: how far the vehicle may stray from the legs, in metres.
    safe_height: the least height above home between takeoff and landing.
    floor, ceiling: the altitudes between which a flat mission may be flown.
    obstacle_top, obstacle_bottom: of the obstacles that it passes over and under, and leaves out.
    estimated_speed: a ground station's guess. A `max_speed` that equals it is not commanded.
    approach: the id of the region at which a landing pattern begins. The pattern circles there at
    `loiter_radius`, anticlockwise if that is negative, and lands `touchdown_height` above home.
    """

    autopilot: str | None = None
    airframe: str | None = None
    margin: float | None = None
    safe_height: float | None = None
    floor: float | None = None
    ceiling: float | None = None
    obstacle_top: float | None = None
    obstacle_bottom: float | None = None
    estimated_speed: float | None = None
    approach: str | None = None
    loiter_radius: float | None = None
    touchdown_height: float | None = None

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self) if field.name not in TEXT_FIELDS):
            if (value := getattr(self, name)) is not None:
                set_fields(self, **{name: as_number(value, f"flight.{name}")})
        for name, known in (("autopilot", AUTOPILOTS), ("airframe", AIRFRAMES)):
            if (value := getattr(self, name)) not in (None, *known):
                choices = ", ".join(known)
                raise InvalidMission(f"flight.{name} must be one of {choices}, not {value!r}")
        if self.margin is not None and self.margin < 0:
            raise InvalidMission("flight.margin must not be negative")

    @property
    def wanted_margin(self) -> float:
        return STRAYS[self.autopilot] if self.margin is None else self.margin

    @property
    def passes_obstacles(self) -> bool:
        return self.obstacle_top is not None or self.obstacle_bottom is not None

    @property
    def has_wings(self) -> bool:
        return self.airframe in ("fixed_wing", "vtol")

"""What the executor and the planner add to a PlanMission goal and its result, in `extras`."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from tsp_gcs_planner.formats.mission_file import section_from_dict, section_to_dict
from tsp_gcs_planner.model.checks import as_array, as_number, set_fields
from tsp_gcs_planner.model.errors import InvalidOption
from tsp_gcs_planner.model.limits import Limits
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.vehicle import Vehicle
from tsp_gcs_planner.msg import Itinerary
from tsp_gcs_planner.ros.convert.extras import EXECUTION, extras_messages

_ROBOT_SECTIONS = ("vehicle", "limits")


@dataclass(frozen=True)
class ExecutionKey:
    """The executor is `done` with these ids, and a round trip ends at `home`, in the plan's frame.

    So that the robot has room to err, each visit lies at least `margin` inside its region, and a
    car turns `turning_factor` times as wide as it can.
    """

    done: Sequence[str]
    home: Sequence[float]
    margin: float
    turning_factor: float

    @classmethod
    def read(cls, value: Any) -> "ExecutionKey":
        """Raises InputError."""
        try:
            return cls(**value)
        except TypeError:
            raise InvalidOption(f"{EXECUTION!r} in extras is for executor_node alone") from None

    def __post_init__(self) -> None:
        set_fields(
            self,
            done=[*map(str, self.done)],
            home=as_array(self.home, 1, "home").tolist(),
            margin=as_number(self.margin, "margin"),
            turning_factor=as_number(self.turning_factor, "turning_factor"),
        )


def add_robot(itinerary: Itinerary, mission: Mission) -> None:
    """Tells the executor what the plan is for, which may be in the planner's parameters alone."""
    robot = {name: section_to_dict(getattr(mission, name)) for name in _ROBOT_SECTIONS}
    itinerary.extras += extras_messages({EXECUTION: robot})


def robot_of(itinerary: Itinerary) -> tuple[Vehicle, Limits]:
    robot = next(json.loads(extra.value) for extra in itinerary.extras if extra.key == EXECUTION)
    vehicle, limits = (section_from_dict(name, robot[name]) for name in _ROBOT_SECTIONS)
    return vehicle, limits

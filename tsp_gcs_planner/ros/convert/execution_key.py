"""What the executor and the planner add to a PlanMission goal and its result, in `extras`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from tsp_gcs_planner.execution.allowance import Allowance
from tsp_gcs_planner.formats.mission_file import section_from_dict, section_to_dict
from tsp_gcs_planner.model.checks import as_array, as_number, set_fields
from tsp_gcs_planner.model.errors import InvalidOption
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.trip_budget import TripBudget
from tsp_gcs_planner.msg import Itinerary
from tsp_gcs_planner.ros.convert.extras import EXECUTION, extra_of, extras_messages

_ROBOT_SECTIONS = ("vehicle", "limits", "weights")


@dataclass(frozen=True)
class ExecutionKey:
    """The executor is `done` with these ids, and a round trip ends at `home`, in the plan's frame.

    So that the robot has room to err, each visit lies at least `margin` inside its region, and a
    car turns `turning_factor` times as wide as it can. The `allowance` is what the rest may use.
    """

    done: Sequence[str]
    home: Sequence[float]
    margin: float
    turning_factor: float
    allowance: Allowance = field(default_factory=Allowance)

    @classmethod
    def read(cls, value: Any) -> "ExecutionKey":
        """Raises InputError."""
        try:
            return cls(**value | {"allowance": Allowance(**value.get("allowance", {}))})
        except (TypeError, AttributeError):
            raise InvalidOption(f"{EXECUTION!r} in extras is for executor_node alone") from None

    def __post_init__(self) -> None:
        set_fields(
            self,
            done=[*map(str, self.done)],
            home=as_array(self.home, 1, "home").tolist(),
            margin=as_number(self.margin, "margin"),
            turning_factor=as_number(self.turning_factor, "turning_factor"),
        )


def add_robot(itinerary: Itinerary, mission: Mission, budget: TripBudget) -> None:
    """Tells the executor what the plan is for, which may be in the planner's parameters alone.

    The `budget` is the whole one, of which the mission has only the allowance.
    """
    sections = {name: getattr(mission, name) for name in _ROBOT_SECTIONS} | {"budget": budget}
    robot = {name: section_to_dict(section) for name, section in sections.items()}
    itinerary.extras += extras_messages({EXECUTION: robot})


def robot_of(itinerary: Itinerary) -> dict[str, Any]:
    return {name: section_from_dict(name, x) for name, x in extra_of(itinerary, EXECUTION).items()}

"""What the state machine asks of the world around it. No call blocks.

A method that raises a PlannerError ends the mission with it, unless it is a Setback.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from tsp_gcs_planner.execution.allowance import Allowance
from tsp_gcs_planner.execution.observation import Charge, Observation
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.errors import PlannerError
from tsp_gcs_planner.model.limits import Limits
from tsp_gcs_planner.model.mission import Mission, Weights
from tsp_gcs_planner.model.result import Result
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.model.trip_budget import TripBudget
from tsp_gcs_planner.model.vehicle import Vehicle


@dataclass(frozen=True, eq=False)
class Assignment:
    """The targets, their order and the depots, as a mission in the frame of the observations.

    By id: a target's `digests` entry changes when the target does, and `tasks` has what to do at
    its visit. The mission is `with_stops`, and a target with no digest is withdrawn.
    """

    mission: Mission
    digests: Mapping[str, str]
    tasks: Mapping[str, Any]


class PlanRequest(NamedTuple):
    """From the robot, through all targets but those `done`. A round trip ends at `home`.

    Each visit is to lie `margin` inside its region, and a car to turn `turning_factor` times as
    wide as it can.
    """

    done: Collection[str]
    home: Array
    warm_start: Sequence[str]
    allowance: Allowance
    margin: float = 0.0
    turning_factor: float = 1.0


@dataclass(frozen=True, eq=False)
class Plan:
    """With the vehicle, the limits and the whole budget of the robot that is to drive it."""

    result: Result
    vehicle: Vehicle
    limits: Limits
    weights: Weights = field(default_factory=Weights)
    budget: TripBudget | None = None

    @property
    def end(self) -> Array | None:
        """None if the plan ends at its last visit."""
        corners, visits = self.result.waypoints, self.result.visit_indices
        assert corners is not None and visits is not None
        return None if len(corners) - 1 in visits else corners[-1]

    @property
    def trajectory(self) -> Trajectory:
        assert self.result.trajectory is not None
        return self.result.trajectory


class Refusal(NamedTuple):
    """There is no plan now, but there may be one later. With `is_for_want_of_room`, one with no
    reserve may be had at once. With `blames_targets`, no target can be reached. With
    `is_over_budget`, no plan keeps the allowance and the windows."""

    error: PlannerError
    is_for_want_of_room: bool = False
    blames_targets: bool = False
    is_over_budget: bool = False


class NothingToDrive:
    """No target is left, and the robot is at its end."""


class Waypoint(NamedTuple):
    """The next visit, or the end: its time in the trajectory, and whether to stop there."""

    time: float
    is_stop: bool


class TaskOutcome(NamedTuple):
    has_succeeded: bool
    message: str


class Inputs(Protocol):
    def assignment(self) -> Assignment:
        """The same object for as long as the targets stay the same."""

    def observe(self) -> Observation: ...

    def charge(self) -> Charge | None:
        """The battery's latest reading, if there is one."""


class Planner(Protocol):
    def ask(self, request: PlanRequest) -> None: ...

    def answer(self) -> Plan | Refusal | NothingToDrive | None:
        """To the last request. None while it is being planned."""

    def cancel(self) -> None: ...

    def objection(self) -> str:
        """Why the last plan must not be followed any more, or nothing."""


class Driver(Protocol):
    """`time` is how far along the trajectory the robot has come."""

    time: float

    def check_ready(self, dimension: int) -> None:
        """Raises what keeps it from driving."""

    def start(self, plan: Plan, time: float) -> None:
        """The robot is at rest, about where the trajectory is at that time."""

    def drive(self, state: Observation, now: float, seconds: float, to: Waypoint) -> bool:
        """Moves the robot on for `seconds`. True once it is at the waypoint, or past it."""

    def halt(self, state: Observation | None, now: float, seconds: float) -> bool:
        """Brakes for a step. True once it moves the robot no more. It never raises."""


class TaskRunner(Protocol):
    def check_ready(self, task: Any) -> None:
        """Raises what keeps it from being done."""

    def begin(self, task: Any, target: str) -> None: ...

    def outcome(self) -> TaskOutcome | None:
        """None while the task runs."""

    def cancel(self) -> None: ...

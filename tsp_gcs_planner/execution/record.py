"""What has become of each target of a mission."""

from dataclasses import dataclass, field
from enum import Enum


class TargetState(str, Enum):
    PENDING = "pending"
    VISITED = "visited"
    GIVEN_UP = "given_up"
    WITHDRAWN = "withdrawn"
    LEFT_OUT = "left_out"


DECIDED = (TargetState.VISITED, TargetState.GIVEN_UP, TargetState.WITHDRAWN, TargetState.LEFT_OUT)


class TaskState(str, Enum):
    """A task that was `BEGUN` and never heard of again may or may not have been done."""

    NONE = "none"
    BEGUN = "begun"
    SUCCEEDED = "succeeded"
    FAILED = "failed"


@dataclass
class Outcome:
    """`time` is when the state last changed, and `reason` the cause of the last failed try.

    `position` and `yaw` are the robot's, as measured at the visit.
    """

    digest: str
    state: TargetState = TargetState.PENDING
    time: float = 0.0
    failed_tries: int = 0
    reason: str = ""
    position: list[float] = field(default_factory=list)
    yaw: float | None = None
    task_state: TaskState = TaskState.NONE
    task_message: str = ""


@dataclass
class Record:
    """All that must outlast a restart. `home` is where the robot stood as the mission `began`.

    The windows' clock counts from the time `clock_zero`. The present trip began at `trip_began`
    and `trip_distance`. On top of its travel since, it has `carried` its loads and what the goal
    says was spent. `drain` is the battery's, and `reward` that of the visits so far.
    """

    began: float
    outcomes: dict[str, Outcome] = field(default_factory=dict)
    home: list[float] = field(default_factory=list)
    distance: float = 0.0
    plans: int = 0
    clock_zero: float | None = None
    trip_began: float = 0.0
    trip_distance: float = 0.0
    carried: dict[str, float] = field(default_factory=dict)
    drain: dict[str, float] = field(default_factory=dict)
    reward: float | None = None

    def ids(self, *states: TargetState) -> list[str]:
        """Of the targets in these states, earliest first."""
        names = [name for name, outcome in self.outcomes.items() if outcome.state in states]
        return sorted(names, key=lambda name: self.outcomes[name].time)

    def is_pending(self, name: str) -> bool:
        return name in self.outcomes and self.outcomes[name].state == TargetState.PENDING

"""What the node and its worker process say to each other.

The worker says READY once. To a Job it answers with any number of Progress, then with one Plan or
GoalError. CANCEL asks it for the best plan so far.
"""

from dataclasses import dataclass

from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Result
from tsp_gcs_planner.ros.convert.paths import Route
from tsp_gcs_planner.ros.node.parameters import Settings

READY = "ready"
CANCEL = "cancel"


@dataclass(frozen=True)
class Job:
    mission: Mission
    settings: Settings
    warm_start: tuple[str, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Plan:
    result: Result
    route: Route | None
    visited_at_center: list[str]

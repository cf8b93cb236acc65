"""What the node and its worker process say to each other.

The worker says READY once. To a Job it answers with any number of Progress, then with one Plan or
GoalError. CANCEL asks it for the best plan so far. Among obstacles it first says Prepared, once the
free space is ready. To a WorldCheck it answers with one Verdict.
"""

from dataclasses import dataclass

from tsp_gcs_planner.jit.arrays import Array, Mask
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.model.result import Result
from tsp_gcs_planner.model.spline import Samples, Spline
from tsp_gcs_planner.model.trajectory import PoseSamples, Trajectory
from tsp_gcs_planner.ros.convert.paths import PathPoses
from tsp_gcs_planner.ros.node.parameters import Settings

READY = "ready"
CANCEL = "cancel"


@dataclass(frozen=True)
class Job:
    """`arm` is the present state of the joints, if the mission is an arm's and that is known."""

    mission: Mission
    settings: Settings
    warm_start: tuple[str, ...]
    notes: tuple[str, ...]
    arm: State | None

    def timed_samples(self, curve: Trajectory) -> PoseSamples:
        coarsest = curve.duration / self.settings.max_samples
        return curve.sample_by_time(max(self.settings.sample_period, coarsest))


@dataclass(frozen=True)
class Prepared:
    """In the plane, `outline` has the segments that bound the free space, for the markers."""

    outline: Array | None


@dataclass(frozen=True)
class Plan:
    """`free_segments` is false for the segments that lead a robot out of the clearance."""

    result: Result
    poses: PathPoses | None
    visited_at_center: list[str]
    joint_samples: Samples | None
    free_segments: Mask


@dataclass(frozen=True)
class WorldCheck:
    """Asks to prepare a mission's world, and whether a plan is free in it from a time on."""

    world: Mission
    course: tuple[Spline, Mask, float] | None


@dataclass(frozen=True)
class Verdict:
    is_blocked: bool = False
    fault: str = ""

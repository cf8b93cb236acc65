"""What the node and its worker process say to each other.

The worker says READY once it has loaded the solver. To a Job it answers with any number of
Progress, then with one Plan or GoalError; among obstacles it first says Prepared. CANCEL asks it
for the best plan so far. To a WorldCheck it answers with one Verdict.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto

from tsp_gcs_planner.formats.properties import unused_name
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.model.regions import Point, Region
from tsp_gcs_planner.model.result import Result
from tsp_gcs_planner.model.spline import Samples, Spline
from tsp_gcs_planner.model.trajectory import PoseSamples, Trajectory
from tsp_gcs_planner.ros.convert.paths import PathPoses
from tsp_gcs_planner.ros.node.parameters import Settings


def stand_in_at(end: Array, depots: Iterable[Region]) -> Point:
    """The one region of a plan that only leads to its end. No depot has its id."""
    return Point(end, id=unused_name("end", {depot.id for depot in depots}))


# The search fills two cores, and the node and the robot's other processes must not wait for it.
NICENESS = 5


class Signal(Enum):
    READY = auto()
    CANCEL = auto()


@dataclass(frozen=True)
class Job:
    """`arm` is the present state of the joints, if the mission is an arm's and that is known.

    With `is_all_visited`, only the way to the end is asked for. With `may_go_to_end`, that way is
    also the answer when all the regions are skipped. With `is_standing`, the start's velocity is
    measured, and so low that the robot counts as at rest.
    """

    mission: Mission
    settings: Settings
    warm_start: tuple[str, ...]
    notes: tuple[str, ...]
    arm: State | None
    is_all_visited: bool = False
    may_go_to_end: bool = False
    is_standing: bool = False

    def timed_samples(self, curve: Trajectory) -> PoseSamples:
        coarsest = curve.duration / self.settings.max_samples
        return curve.sample_by_time(max(self.settings.sample_period, coarsest))


@dataclass(frozen=True)
class Prepared:
    """The free space is ready. In the plane, `outline` is its boundary, for the markers."""

    outline: Array | None


@dataclass(frozen=True)
class Plan:
    """`docks` are the positions of those of its ends that lie within the clearance.

    `out_of_reach` are the skipped regions that another world may bring back.
    """

    result: Result
    poses: PathPoses | None
    joint_samples: Samples | None
    docks: tuple[Array, ...]
    out_of_reach: tuple[str, ...] = ()


@dataclass(frozen=True)
class WorldCheck:
    """Asks to prepare a mission's world, and what that means for a plan.

    `rest` is its curve, its docks and the time from which on it must be free. `skipped` are the
    regions of the mission that it leaves out.
    """

    world: Mission
    rest: tuple[Spline, tuple[Array, ...], float] | None = None
    skipped: tuple[str, ...] = ()


@dataclass(frozen=True)
class Verdict:
    """`is_lost` says that the worker died or hung before it answered."""

    is_blocked: bool = False
    reaches_skipped: bool = False
    fault: str = ""
    is_lost: bool = False

"""The robot's measured state."""

from typing import NamedTuple

from tsp_gcs_planner.jit.arrays import Array


class Observation(NamedTuple):
    """The robot's state at a time on the node's clock. `yaw` is None if it is not known."""

    position: Array
    velocity: Array
    yaw: float | None
    time: float


class Charge(NamedTuple):
    """A reading of the battery. `level` is from 0 to 1, and `is_full` what the battery says."""

    level: float
    time: float
    is_full: bool = False

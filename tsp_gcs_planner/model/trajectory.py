"""The motion that a plan asks of the robot."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.bezier import Bezier
from tsp_gcs_planner.model.checks import set_fields
from tsp_gcs_planner.model.spline import Samples, Spline


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A curve from time 0 to `duration` (seconds) that is in each region at its visit time.

    `visit_times` has one entry for each region of the result's `order`. `gap` compares `cost` with
    the result's lower bound, which knows no acceleration limit, so it only bounds what is lost.
    """

    segments: Sequence[Bezier]
    visit_times: Array
    length: float
    cost: float
    gap: float
    solve_seconds: float

    def __post_init__(self) -> None:
        visit_times = np.asarray(self.visit_times, dtype=float)
        set_fields(self, segments=Spline.of(self.segments), visit_times=visit_times)

    @property
    def spline(self) -> Spline:
        """The segments as one curve, with their control points and durations as arrays."""
        return Spline.of(self.segments)

    @property
    def duration(self) -> float:
        return self.spline.duration

    def __call__(self, time: ArrayLike, derivative: int = 0) -> Array:
        """The position, or a derivative of it, at a time or at each of an array of times.

        Raises ValueError for a time before 0 or after `duration`.
        """
        return self.spline(time, derivative)

    def derivative(self, order: int = 1) -> Spline:
        """The velocity (order 1), the acceleration (2) and so on, as a curve."""
        return self.spline.derivative(order)

    def split(self, time: float) -> tuple[Spline, Spline]:
        """The curves before and after a time strictly inside. Each begins at time 0."""
        return self.spline.split(time)

    def sample_by_time(self, step: float) -> Samples:
        """The state every `step` seconds, at both ends and at the visit times."""
        return self.spline.sample_by_time(step, self.visit_times)

    def sample_by_distance(self, step: float) -> Samples:
        """The state every `step` along the path, at both ends and at the visit times."""
        return self.spline.sample_by_distance(step, self.visit_times)

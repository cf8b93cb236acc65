"""The motion that a plan asks of the robot."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.bezier import Bezier, times_within
from tsp_gcs_planner.model.checks import set_fields
from tsp_gcs_planner.model.headings import Headings, along_velocity
from tsp_gcs_planner.model.spline import Samples, Spline


class PoseSamples(Samples):
    """`Samples` that also have a yaw and a rate of turn for each time. They unpack as four."""

    yaws: Array
    yaw_rates: Array


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A curve from time 0 to `duration` (seconds) that is in each region at its visit time.

    `visit_times` has one entry for each region of the result's `order`. `gap` compares `cost` with
    the result's lower bound, which knows no acceleration limit, so it only bounds what is lost.
    `headings` is None if the mission gives none, and the yaw then follows the velocity.
    """

    segments: Sequence[Bezier]
    visit_times: Array
    length: float
    cost: float
    gap: float
    solve_seconds: float
    headings: Headings | None = None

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

    def yaw(self, time: ArrayLike) -> Array:
        """The heading in radians, from -pi to pi, at a time or at each of an array of times."""
        return self._turning(time)[0]

    def yaw_rate(self, time: ArrayLike) -> Array:
        """The rate of turn in radians a second, at a time or at each of an array of times."""
        return self._turning(time)[1]

    def _turning(self, time: ArrayLike) -> tuple[Array, Array]:
        times = times_within(time, self.duration)
        if self.headings is None:
            return along_velocity(self.spline, times)
        return self.headings.at(times)

    def derivative(self, order: int = 1) -> Spline:
        """The velocity (order 1), the acceleration (2) and so on, as a curve."""
        return self.spline.derivative(order)

    def split(self, time: float) -> tuple[Spline, Spline]:
        """The curves before and after a time strictly inside. Each begins at time 0."""
        return self.spline.split(time)

    def sample_by_time(self, step: float) -> PoseSamples:
        """The state every `step` seconds, at both ends and at the visit times."""
        return self._with_yaws(self.spline.sample_by_time(step, self.visit_times))

    def sample_by_distance(self, step: float) -> PoseSamples:
        """The state every `step` along the path, at both ends and at the visit times."""
        return self._with_yaws(self.spline.sample_by_distance(step, self.visit_times))

    def _with_yaws(self, samples: Samples) -> PoseSamples:
        poses = PoseSamples(*samples)
        poses.yaws, poses.yaw_rates = self._turning(samples.times)
        return poses

"""The motion that a plan asks of the robot."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.bezier import Bezier, times_within
from tsp_gcs_planner.model.checks import set_fields
from tsp_gcs_planner.model.headings import Headings, along_path, along_velocity
from tsp_gcs_planner.model.result import relative_gap
from tsp_gcs_planner.model.spline import Samples, Spline

# Segments have positive durations, even the one of a mission that needs no motion.
INSTANT = 1e-9


class PoseSamples(Samples):
    """`Samples` that also have a yaw and a rate of turn for each time. They unpack as four."""

    yaws: Array
    yaw_rates: Array


@dataclass(frozen=True, eq=False)
class Trajectory:
    """A curve from time 0 to `duration` (seconds) that is in each region at its visit time.

    `visit_times` has one entry for each region of the result's `order`. `gap` compares `cost` with
    the result's lower bound, which knows no acceleration limit, so it only bounds what is lost.
    `lower_bound` is proven for every trajectory of the mission, and `own_gap` is measured from it.
    `headings` is None for an omni drive if the mission gives none: the yaw follows the velocity.
    """

    segments: Sequence[Bezier]
    visit_times: Array
    length: float
    cost: float
    gap: float
    solve_seconds: float
    headings: Headings | None = None
    lower_bound: float = 0.0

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

    @property
    def is_steered(self) -> bool:
        """Whether it was planned for a robot that moves only along its heading."""
        return self.headings is not None and self.headings.is_steered

    @property
    def own_gap(self) -> float:
        return self._gap_to(self.lower_bound)

    def with_bounds(self, of_tours: float, of_trajectories: float) -> "Trajectory":
        """With its `gap` measured from the first bound, and the second as its `lower_bound`."""
        return replace(self, gap=self._gap_to(of_tours), lower_bound=of_trajectories)

    def _gap_to(self, lower_bound: float) -> float:
        """The instant that stands for no motion costs nothing."""
        return relative_gap(self.cost, lower_bound) if self.duration > INSTANT else 0.0

    @cached_property
    def gears(self) -> Array:
        """For each segment: -1 if it is driven backwards, 0 if the robot stands, and else 1."""
        spline = self.spline
        east, north = np.pad(
            spline.control_points[:, -1] - spline.control_points[:, 0], ((0, 0), (0, 1))
        ).T[:2]
        gears = 1.0 * np.ptp(spline.control_points, axis=1).any(axis=1)
        if self.headings is not None and self.headings.is_steered:
            yaws = self.headings.at(spline.knot_times[:-1] + spline.durations / 2)[0]
            gears[east * np.cos(yaws) + north * np.sin(yaws) < 0] = -1
        return gears

    @cached_property
    def cusp_times(self) -> Array:
        """When the robot comes to rest, to go on in the other gear."""
        moving = np.flatnonzero(self.gears)
        return self.spline.knot_times[moving[:-1][np.diff(self.gears[moving]) != 0] + 1]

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
        if self.headings.is_steered:
            return along_path(self.headings, self.spline, times)
        return self.headings.at(times)

    def derivative(self, order: int = 1) -> Spline:
        """The velocity (order 1), the acceleration (2) and so on, as a curve."""
        return self.spline.derivative(order)

    def split(self, time: float) -> tuple[Spline, Spline]:
        """The curves before and after a time strictly inside. Each begins at time 0."""
        return self.spline.split(time)

    def sample_by_time(self, step: float) -> PoseSamples:
        """The state every `step` seconds, at both ends, and at each visit and cusp."""
        return self._with_yaws(self.spline.sample_by_time(step, self._events))

    def sample_by_distance(self, step: float) -> PoseSamples:
        """The state every `step` along the path, at both ends, and at each visit and cusp."""
        return self._with_yaws(self.spline.sample_by_distance(step, self._events))

    @property
    def _events(self) -> Array:
        return np.append(self.visit_times, self.cusp_times)

    def _with_yaws(self, samples: Samples) -> PoseSamples:
        poses = PoseSamples(*samples)
        poses.yaws, poses.yaw_rates = self._turning(samples.times)
        return poses

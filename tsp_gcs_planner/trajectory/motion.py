"""A candidate trajectory, and the proof from its control points that it keeps the limits."""

from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.bezier import differentiate
from tsp_gcs_planner.model.mission import Mission, Weights
from tsp_gcs_planner.model.spline import Spline, norms

# What rounding the control points to doubles may cost: a share of each limit, and absolute jumps.
LIMIT_TOLERANCE = 8e-6
VELOCITY_JUMP = 8e-6
ACCELERATION_JUMP = 8e-5


class Motion(NamedTuple):
    spline: Spline
    visit_times: Array

    def cost(self, weights: Weights) -> float:
        return weights.length * self.spline.length + weights.time * self.spline.duration


def end_velocities(mission: Mission) -> Array:
    """The velocity at the start and at the end. Corners (continuity 0) make both meaningless."""
    velocities = np.zeros((2, mission.dimension))
    for row, state in enumerate((mission.start, mission.end)):
        if mission.continuity and state is not None and state.velocity is not None:
            velocities[row] = state.velocity
    return velocities


def start_excess(mission: Mission) -> float:
    """The start velocity as a multiple of the limit if it is over the limit, else 1."""
    ratio = float(mission.limits.least_time(end_velocities(mission)[0]))
    return ratio if ratio > 1 + 1e-9 else 1.0


def same_place(corners: Array) -> float:
    """The distance within which two points of a tour count as one."""
    return float(2e-7 * np.ptp(corners, axis=0).max() + 2e-15 * np.abs(corners).max() + 2e-10)


def least_duration(mission: Mission, corners: Array, degree: int) -> float:
    """The shortest segment whose derivatives survive the rounding of its control points."""
    limits, root = mission.limits, np.sqrt(mission.dimension)
    overshoot = norms(end_velocities(mission)).max() ** 2 / limits.max_acceleration
    extent = np.ptp(corners, axis=0).max() + overshoot
    error = np.spacing(np.abs(corners).max() + extent) / 2 + 4 * np.spacing(extent)
    rows = limits.velocity_rows(mission.dimension)
    slowest = 1 / norms(rows).max(initial=1 / (limits.max_speed or np.inf))
    velocity = min(VELOCITY_JUMP / 2, LIMIT_TOLERANCE * slowest / root)
    acceleration = LIMIT_TOLERANCE * limits.max_acceleration / root
    if mission.continuity == 2:
        acceleration = min(acceleration, ACCELERATION_JUMP / 2)
    for_velocity = 2 * degree * error / velocity
    for_acceleration = np.sqrt(4 * degree * (degree - 1) * error / acceleration)
    return float(max(for_velocity, for_acceleration, 1e-9))


def keeps_limits(mission: Mission, spline: Spline) -> bool:
    """Whether the limits, the continuity and the end velocities hold at every instant.

    A Bezier curve stays in the hull of its control points, and so do its derivatives.
    """
    limits = mission.limits
    velocities = differentiate(spline.control_points, spline.durations)
    ratios = limits.least_time(velocities).max(axis=1)
    # A start over the limit may stay so while it brakes, which takes three segments at most.
    ratios[:3] /= start_excess(mission)
    if not ratios.max() <= 1 + LIMIT_TOLERANCE:
        return False
    if mission.continuity == 0:
        return True
    accelerations = differentiate(velocities, spline.durations)
    ends = velocities[[0, -1], [0, -1]]
    wanted = ends[::-1] if mission.is_periodic else end_velocities(mission)
    return bool(
        norms(accelerations).max() <= limits.max_acceleration * (1 + LIMIT_TOLERANCE)
        and max(_largest_jump(velocities), np.abs(ends - wanted).max()) <= VELOCITY_JUMP
        and (mission.continuity == 1 or _largest_jump(accelerations) <= ACCELERATION_JUMP)
    )


def _largest_jump(points: Array) -> float:
    return float(np.abs(points[1:, 0] - points[:-1, -1]).max(initial=0))

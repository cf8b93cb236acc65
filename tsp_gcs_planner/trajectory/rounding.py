"""What it takes for a curve to keep its limits once its control points are rounded to doubles.

A derivative of order r divides that rounding by the duration to the power r. At UTM coordinates
this matters below some hundredths of a second.
"""

from math import perm, sqrt
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.extents import box_round
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.trajectory.motion import (
    ACCELERATION_JUMP,
    JERK_TOLERANCE,
    LIMIT_TOLERANCE,
    VELOCITY_JUMP,
    end_velocities,
)

# Segments should be allowed to last only this share of the time to get up to speed,
_SHORT_SEGMENT = 2e-4
# or this share of the time for the shortest leg.
_SHORT_OF_A_LEG = 0.2
# To allow that, up to this share of the limits on acceleration and jerk is left unused.
_LARGEST_MARGIN = 3e-3
# `hermite.control_points` keeps a quintic's acceleration at its knots to one rounding. In exchange
# its inner control points are out by this many.
_INNER_ROUNDINGS = 2.5


class SafeLimits(NamedTuple):
    """The limits to plan with, and the shortest segment for which they are safe."""

    acceleration: float | Array
    jerk: float | Array | None
    least_duration: float


def same_place(corners: Array) -> float:
    """The distance within which two points of a tour count as one."""
    box = box_round(corners)
    return float(2e-7 * (box[1] - box[0]).max() + 2e-15 * np.abs(box).max() + 2e-10)


def safe_limits(mission: Mission, corners: Array, degree: int) -> SafeLimits:
    """For segments of this degree along the corners."""
    limits, root = mission.limits, sqrt(mission.dimension)
    weakest = float(np.min(limits.max_acceleration))
    extent = np.ptp(corners, axis=0).max() + norms(end_velocities(mission)).max() ** 2 / weakest
    error = np.spacing(np.abs(corners).max() + extent) / 2 + 4 * np.spacing(extent)
    rows = limits.velocity_rows(mission.dimension)
    slowest = 1 / norms(rows).max(initial=1 / (limits.max_speed or np.inf))
    # The error of each derivative in a segment of one second.
    inner, outer = (_INNER_ROUNDINGS, 1) if degree == 5 else (1, 4)
    noise = [2**order * perm(degree, order) * inner * error * root for order in range(4)]

    short = _SHORT_SEGMENT * min(slowest / weakest, sqrt(extent / weakest))
    # The first leg does not count: a replan must not get less acceleration than its plan had.
    later_legs = limits.least_time(np.diff(corners[1:], axis=0))
    short = min(short, _SHORT_OF_A_LEG * later_legs.min(initial=np.inf))
    margin = min(_LARGEST_MARGIN, noise[2] / max(weakest * short**2, 1e-300))
    durations = [
        noise[1] / min(root * inner * VELOCITY_JUMP / 2, LIMIT_TOLERANCE * slowest),
        sqrt(noise[2] / ((margin + LIMIT_TOLERANCE) * weakest)),
    ]
    if mission.continuity == 2:
        durations.append(sqrt(2 * outer * perm(degree, 2) * error / ACCELERATION_JUMP))
    jerk = limits.max_jerk
    if jerk is not None:
        durations.append(np.cbrt(noise[3] / ((margin + JERK_TOLERANCE) * np.min(jerk))))
        jerk = jerk * (1 - margin)
    return SafeLimits(limits.max_acceleration * (1 - margin), jerk, float(max(*durations, 1e-9)))

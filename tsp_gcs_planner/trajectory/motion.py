"""A candidate trajectory, and the proof from its control points that it keeps the limits."""

from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.bezier import differentiate
from tsp_gcs_planner.model.headings import Headings
from tsp_gcs_planner.model.mission import Mission, Weights
from tsp_gcs_planner.model.spline import Spline, norms

# What rounding the control points to doubles may cost: shares of the limits, and absolute jumps.
LIMIT_TOLERANCE = 8e-6
JERK_TOLERANCE = 8e-5
VELOCITY_JUMP = 8e-6
ACCELERATION_JUMP = 8e-5


class VisitPoses(NamedTuple):
    """Poses on the ground, one for each region of the order."""

    order: Indices
    points: Array
    yaws: Array


class Motion(NamedTuple):
    """`headings` are those that the mission gives. `notes` tell what the caller should know."""

    spline: Spline
    visit_times: Array
    headings: Headings | None = None
    notes: tuple[str, ...] = ()

    def cost(self, weights: Weights) -> float:
        return weights.cost(self.spline.length, self.spline.duration)


def share_of(limit: float | Array, vectors: Array) -> Array:
    """Each vector (the last axis) as a multiple of a limit on the norm, or of one on each axis."""
    return np.abs(vectors / limit).max(axis=-1) if np.ndim(limit) else norms(vectors) / limit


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


def is_free(space: FreeSpace | None, hulls: Array) -> bool:
    """Whether the convex hull of each point set is free. A Bezier curve stays in its hull."""
    return space is None or bool(space.covers(np.ascontiguousarray(hulls)).all())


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
    if limits.max_jerk is not None:
        jerks = differentiate(accelerations, spline.durations)
        if not share_of(limits.max_jerk, jerks).max() <= 1 + JERK_TOLERANCE:
            return False
    ends = velocities[[0, -1], [0, -1]]
    wanted = ends[::-1] if mission.is_periodic else end_velocities(mission)
    return bool(
        share_of(limits.max_acceleration, accelerations).max() <= 1 + LIMIT_TOLERANCE
        and max(_largest_jump(velocities), np.abs(ends - wanted).max()) <= VELOCITY_JUMP
        and (mission.continuity == 1 or _largest_jump(accelerations) <= ACCELERATION_JUMP)
    )


def _largest_jump(points: Array) -> float:
    return float(np.abs(points[1:, 0] - points[:-1, -1]).max(initial=0))

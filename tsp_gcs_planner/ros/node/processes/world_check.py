"""Prepares a world before any goal needs it, and tells whether it blocks the rest of a plan."""

import numpy as np

from tsp_gcs_planner.freespace.prepare import free_space_of
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.bezier import halves
from tsp_gcs_planner.model.spline import Spline, norms
from tsp_gcs_planner.ros.node.processes.jobs import Verdict, WorldCheck

# A segment's control points lie well off the curve, and those of its short pieces hardly do.
_PIECES = 2000


def check_world(check: WorldCheck) -> Verdict:
    space = free_space_of(check.world)
    if space is None or check.course is None:
        return Verdict()
    spline, was_free, since = check.course
    rest = spline.split(since)[1] if 0 < since < spline.duration else spline
    hulls = rest.control_points[was_free[-len(rest) :]]
    return Verdict(is_blocked=bool(len(hulls)) and not space.covers(_cut(hulls, rest)).all())


def _cut(hulls: Array, curve: Spline) -> Array:
    """The control points of short pieces of the segments."""
    longest, short = curve.length / _PIECES, []
    while len(hulls):
        is_short = norms(hulls - hulls[:, :1]).max(axis=1) <= max(longest, _rounding(hulls))
        short.append(hulls[is_short])
        hulls = np.concatenate(halves(hulls[~is_short]))
    return np.concatenate(short)


def _rounding(points: Array) -> float:
    return 64 * float(np.spacing(np.abs(points).max()))

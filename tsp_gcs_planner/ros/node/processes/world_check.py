"""Prepares a world before any goal needs it, and tells what it means for the rest of a plan."""

import numpy as np

from tsp_gcs_planner.access import find_access
from tsp_gcs_planner.freespace.prepare import free_space_of
from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.bezier import halves
from tsp_gcs_planner.model.errors import InvalidMission
from tsp_gcs_planner.model.margin import apply_margin
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.spline import Spline, norms
from tsp_gcs_planner.ros.node.processes.jobs import Verdict, WorldCheck

# A segment's control points lie well off the curve, and those of its short pieces hardly do.
_PIECES = 2000


def check_world(check: WorldCheck) -> Verdict:
    space = free_space_of(check.world)
    is_blocked = space is not None and check.rest is not None and _is_blocked(space, *check.rest)
    return Verdict(is_blocked, out_of_reach(check.world, space, check.skipped) != check.skipped)


def _is_blocked(space: FreeSpace, spline: Spline, docks: tuple[Array, ...], since: float) -> bool:
    for dock in docks:
        if (found := space.way_out(dock)) is not None:
            space = found[1]
    rest = spline.split(since)[1] if 0 < since < spline.duration else spline
    doubtful = rest.control_points[~space.covers(rest.control_points)]
    return bool(len(doubtful)) and not space.covers(_cut(doubtful, rest)).all()


def out_of_reach(
    mission: Mission, space: FreeSpace | None, ids: tuple[str, ...]
) -> tuple[str, ...]:
    """Those of these regions to which the world leaves no way."""
    if not ids:
        return ids
    try:
        cut_off = set(find_access(apply_margin(mission)[0], space, mission).skipped)
    except InvalidMission:
        return ids
    return tuple(name for name in ids if name in cut_off)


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

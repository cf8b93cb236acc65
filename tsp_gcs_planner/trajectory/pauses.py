"""Turns a curve of pure travel into a motion, by putting in the dwells and the waits to turn."""

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Mask
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.spline import Spline
from tsp_gcs_planner.trajectory.motion import Motion, end_velocities
from tsp_gcs_planner.trajectory.track import Track
from tsp_gcs_planner.trajectory.turns import Turns

# Seconds. A turn that lacks no more than this only shows rounding.
_ROUNDING = 1e-9


def may_wait(mission: Mission, track: Track) -> Mask:
    """Whether the robot is at rest at each event, or for a moving end at the visit before it."""
    is_at_rest = track.stops.copy()
    if mission.is_periodic:
        is_at_rest[-1] = track.rest_corners[[0, -1]].any()
    else:
        is_at_rest[-1] = track.stops[-2] or not end_velocities(mission)[1].any()
    return is_at_rest


def with_pauses(mission: Mission, track: Track, travel: Spline, times: Array) -> Motion | None:
    """`times` has each event's; those of stops are knots. None if there is no time for a turn.

    A robot that arrives too soon finishes its turn on the spot, and the visit begins after that.
    """
    turns = Turns.of(mission, track, travel(times[1:-1]) if mission.has_headings else times[1:-1])
    waits = turns.shortfalls(times)
    waits[waits <= _ROUNDING] = 0
    if (waits * ~may_wait(mission, track)).any():
        return None
    pauses = np.column_stack((waits, track.dwells))
    if pauses.any():
        travel, times = _paused(mission, travel, times, pauses)
    headings = turns.headings(times, track.dwells, mission.limits.max_yaw_rate)
    return Motion(travel, times[1:-1], headings)


def _paused(mission: Mission, travel: Spline, times: Array, pauses: Array) -> tuple[Spline, Array]:
    """With a constant segment for each pause. An event may have one before it and one after."""
    knots = np.searchsorted(travel.knot_times, times, side="right") - 1
    resting_knots, is_used = np.c_[knots, knots], pauses > 0
    if end_velocities(mission)[1].any():
        resting_knots[-1] = knots[-2]
    points, at = travel.control_points, resting_knots[is_used]
    positions = np.concatenate([points[:, :1], points[-1:, -1:]])[at]
    paused = Spline(
        np.insert(points, at, np.repeat(positions, points.shape[1], axis=1), axis=0),
        np.insert(travel.durations, at, pauses[is_used]),
    )
    earlier_pauses = np.cumsum(is_used)[::2]
    times = paused.knot_times[knots + earlier_pauses] + (times - travel.knot_times[knots])
    if not travel.length:
        paused = Spline(points[:1], paused.knot_times[-1:])
    return paused, times

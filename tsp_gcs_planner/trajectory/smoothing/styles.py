"""The first guesses from which smoothing may start along one track, and which of them to try."""

from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.model.errors import NoRoomToBrake
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.spline import Spline
from tsp_gcs_planner.trajectory.motion import end_velocities, is_free
from tsp_gcs_planner.trajectory.rounding import SafeLimits
from tsp_gcs_planner.trajectory.smoothing.stretches import has_moving_turns
from tsp_gcs_planner.trajectory.timing.itinerary import Itinerary
from tsp_gcs_planner.trajectory.timing.phases import Drive
from tsp_gcs_planner.trajectory.track import Track

# The first guess brakes with this share of the limits, which leaves the barrier room,
_BRAKING_SHARE = 0.6
# and takes this share of the time to ease in and out.
_RAMP_SHARE = 1 / 3


class Style(NamedTuple):
    """Choices that lead to different local optima."""

    # Moving ends begin at rest, and are brought up to speed as the curve improves. Otherwise the
    # first guess brakes, or takes a run-up.
    rolling: bool = False
    # Regions that share a visit point may each have their own.
    apart: bool = False
    # A visit that must face a point stays where the tour has it, so the turns are known.
    pinned: bool = False
    # With continuity 2, the start may have an acceleration, as a robot under way does.
    accelerating: bool = False
    # A visit that has no room beside a wall stays where the tour has it.
    cramped: bool = False


def styles(mission: Mission, track: Track) -> list[Style]:
    """The styles that differ for this track, the most promising first."""
    is_moving = end_velocities(mission).any(axis=1)
    may_roll = is_moving.any() and not (is_moving & track.rest_corners[[0, -1]]).any()
    is_shared = (visit_counts(mission, track.places, len(track.corners)) > 1).any()
    return [
        Style(rolling, apart)
        for apart in ((False, True) if is_shared else (False,))
        for rolling in ((True, False) if may_roll else (False,))
    ]


def faces_away(mission: Mission, track: Track) -> bool:
    """Whether the velocity at some end is at more than a right angle to the tour there."""
    legs = track.corners[[1, -1]] - track.corners[[0, -2]]
    return bool(((legs * end_velocities(mission)).sum(axis=1) < 0).any())


def variants(mission: Mission, track: Track, style: Style) -> list[Style]:
    """The style, and what to try in turn if it gives no valid motion."""
    may_accelerate = mission.continuity == 2 and mission.limits.max_jerk is None
    may_accelerate &= style.rolling and bool(end_velocities(mission)[0].any())
    return [
        style._replace(pinned=pinned, accelerating=accelerating)
        for accelerating in (False, True)[: 1 + may_accelerate]
        for pinned in (False, True)[: 1 + has_moving_turns(mission, track)]
    ]


def visit_counts(mission: Mission, places: Indices, count: int) -> Indices:
    """How many visits each of `count` corners has. Those at a fixed end are left out."""
    visits = places[1:-1]
    is_loose = (visits >= 0) & (visits < count)
    if mission.start is not None or (mission.return_to_start and not mission.is_periodic):
        is_loose &= visits != places[0]
    if mission.return_to_start or mission.end_position is not None:
        is_loose &= visits != places[-1]
    elif places[-2] != places[-1]:
        # A free end is where the last visit is, and two knots cannot move as one.
        is_loose &= visits != places[-2]
    return np.bincount(visits[is_loose], minlength=count)


def itinerary_for(
    mission: Mission,
    track: Track,
    space: FreeSpace | None,
    style: Style,
    limits: SafeLimits,
    lead_in: Spline | None,
) -> Itinerary | None:
    """What the first guess follows, or None if there is no room for this style."""
    itinerary = Itinerary(None, track.corners, None, track.places)
    if lead_in is not None and not is_free(space, lead_in.control_points):
        return None
    if style.rolling and lead_in is not None:
        corners = np.concatenate([lead_in.control_points[-1:, -1], track.corners[1:]])
        if not is_free(space, corners[None, :2]):
            return None
        itinerary = itinerary._replace(waypoints=corners)
    elif not style.rolling and end_velocities(mission).any():
        drive = Drive(
            _BRAKING_SHARE * limits.acceleration,
            None if limits.jerk is None else _BRAKING_SHARE * limits.jerk,
            4 * limits.least_duration,
            _RAMP_SHARE * (mission.continuity == 2),
        )
        try:
            itinerary = Itinerary.of(mission, track, space, drive, lead_in)
        except NoRoomToBrake:
            return None
    return _apart(mission, itinerary) if style.apart else itinerary


def _apart(mission: Mission, itinerary: Itinerary) -> Itinerary:
    """With a waypoint for each visit, even where several share a point."""
    places, count = itinerary.places, len(itinerary.waypoints)
    copies = np.maximum(visit_counts(mission, places, count), 1)
    # The first and the last visit of a run are on its first and its last copy.
    rank = np.arange(len(places)) - np.maximum(np.searchsorted(places, places), 1)
    firsts = np.r_[-1, 0, np.cumsum(copies)][places + 1]
    spread = firsts + np.clip(rank, 0, np.r_[0, copies - 1, 0][places + 1])
    waypoints = np.repeat(itinerary.waypoints, copies, axis=0)
    return itinerary._replace(waypoints=waypoints, places=spread)

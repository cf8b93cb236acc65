"""A track as a polyline from rest to rest, with the curves that join it to moving ends."""

from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.spline import Spline
from tsp_gcs_planner.trajectory.timing.braking import braking, run_up
from tsp_gcs_planner.trajectory.timing.phases import Drive
from tsp_gcs_planner.trajectory.track import Track


class Itinerary(NamedTuple):
    """`braking` ends at the first of the `waypoints`, and `run_up` begins at the last.

    `places` has each event's waypoint. It is -1 for one that happens before the braking, and the
    number of waypoints for one that happens after the run-up.
    """

    braking: Spline | None
    waypoints: Array
    run_up: Spline | None
    places: Indices

    @classmethod
    def of(
        cls,
        mission: Mission,
        track: Track,
        space: FreeSpace | None,
        drive: Drive,
        lead_in: Spline | None,
    ) -> "Itinerary":
        """`lead_in` has brought the start within the speed limit. Raises NoRoomToBrake."""
        waypoints, places = track.corners, track.places
        start = waypoints[0] if lead_in is None else lead_in.control_points[-1, -1]
        before = braking(mission, drive, space, start)
        after = run_up(mission, drive, space, waypoints[-1])
        at_start, at_end = track.passed_at_ends()
        at_start, at_end = at_start * (before is not None), at_end * (after is not None)
        passed = places[at_start : len(places) - at_end]
        if before is not None:
            trail = before.control_points[::-1, -1], before.control_points[:1, 0]
            joined = _joined(space, np.concatenate(trail), waypoints, 0 in passed)
            waypoints, passed = joined, passed + len(joined) - len(waypoints)
        if after is not None:
            trail = after.control_points[:, 0], after.control_points[-1:, -1]
            is_needed = len(waypoints) - 1 in passed
            waypoints = _joined(space, np.concatenate(trail), waypoints[::-1], is_needed)[::-1]
        places = np.concatenate((np.full(at_start, -1), passed, np.full(at_end, len(waypoints))))
        return cls(before, waypoints, after, places)


def _joined(space: FreeSpace | None, trail: Array, corners: Array, keeps_first: bool) -> Array:
    """The corners, led up to from the head of a free trail that ends at the first of them.

    The way leaves the trail as soon as it is free to, and skips that corner unless told to keep it.
    """
    way = np.concatenate([trail, corners[: 1 if keeps_first else 2]])
    kept = [0]
    while kept[-1] < len(way) - 1:
        ahead = way[kept[-1] + 1 :]
        in_sight = np.ones(len(ahead), dtype=bool)
        if space is not None:
            in_sight[1:] = space.covers(np.stack([way[kept[-1]] + 0 * ahead, ahead], axis=1))[1:]
        kept.append(kept[-1] + 1 + int(np.flatnonzero(in_sight)[-1]))
    return np.concatenate([way[kept[:-1]], corners[0 if keeps_first else 1 :]])

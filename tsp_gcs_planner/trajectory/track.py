"""A tour as the robot has to follow it: distinct corners, and what happens at each."""

from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Region
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.trajectory.motion import end_velocities, is_free
from tsp_gcs_planner.trajectory.polyline import distinct_points, real_corners
from tsp_gcs_planner.trajectory.rounding import same_place

# Where the usual tolerance would cut an obstacle's corner, this share of it is used.
_FINE_TOLERANCE = 1e-3


class Track(NamedTuple):
    """Two corners or more, and the events along them: the start, each visit, and the end.

    For each event, `places` has its corner, `stops` whether it is made at rest, and `dwells` the
    seconds spent there. `regions` are those of the visits. Points within `tolerance` count as one.
    """

    corners: Array
    places: Indices
    stops: Mask
    dwells: Array
    regions: Sequence[Region]
    tolerance: float

    @classmethod
    def of(cls, mission: Mission, tour: Tour, space: FreeSpace | None) -> "Track":
        regions = [mission.regions[index] for index in tour.order.tolist()]
        waypoints, tolerance = tour.waypoints, same_place(tour.waypoints)
        places = np.concatenate(([0], tour.visit_indices, [len(waypoints) - 1]))
        moves_off, arrives_moving = (velocity.any() for velocity in end_velocities(mission))
        if moves_off:
            places[1:][: _count_holding(mission, regions, waypoints[0])] = 0
        if arrives_moving:
            held = _count_holding(mission, reversed(regions), waypoints[-1])
            places[-1 - held :] = np.where(places[-1 - held :], places[-1], 0)
        if space is None and (moves_off or arrives_moving):
            used, places = np.unique(places, return_inverse=True)
            waypoints = waypoints[used]

        corners, runs = _merged(waypoints, tolerance)
        if space is not None and not is_free(
            space, legs_of(corners[real_corners(corners, tolerance)[0]])
        ):
            tolerance *= _FINE_TOLERANCE
            corners, runs = _merged(waypoints, tolerance)
        places = np.append(runs[places[:-1]], len(corners) - 1)
        stops = np.concatenate(([False], mission.stops[tour.order], [False]))
        dwells = np.concatenate(([0.0], mission.dwells[tour.order], [0.0]))
        return cls(corners, places, stops, dwells, regions, tolerance)

    @property
    def rest_corners(self) -> Mask:
        """Whether some visit needs the robot at rest at each corner."""
        return np.bincount(self.places[self.stops], minlength=len(self.corners)) > 0

    def passed_at_ends(self) -> tuple[int, int]:
        """How many events happen at the very start, and the very end, with no stop among them."""
        first = np.append((self.places > 0) | self.stops, True).argmax()
        last = ((self.places < self.places[-1]) | self.stops)[::-1].argmax()
        return int(first), int(last)


def legs_of(corners: Array) -> Array:
    """The two ends of each leg of a polyline."""
    return np.stack([corners[:-1], corners[1:]], axis=1)


def _count_holding(mission: Mission, regions: Iterable[Region], point: Array) -> int:
    """How many regions in a row can be visited in passing the point.

    The tour's own point in such a region is one of many that tie, and may be out of a moving
    robot's way.
    """

    def holds(region: Region) -> bool:
        must_turn = region.has_heading and mission.limits.max_yaw_rate is not None
        return not (region.stop or must_turn) and region.contains(point, 0.0)

    return sum(1 for _ in takewhile(holds, regions))


def _merged(waypoints: Array, tolerance: float) -> tuple[Array, Indices]:
    """One corner for each run of waypoints in one place, and the corner of each waypoint."""
    heads = distinct_points(waypoints, tolerance)
    runs = np.searchsorted(heads, np.arange(len(waypoints)), side="right") - 1
    return waypoints.take(np.append(heads[: max(len(heads) - 1, 1)], -1), axis=0), runs

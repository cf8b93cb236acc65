"""How an aeroplane waits for a window: it flies whole circles through the place of the visit."""

from math import ceil, tau

import numpy as np

from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Point, Region
from tsp_gcs_planner.model.result import Tour

# A circle is flown through so many points, which the route joins nearly as the circle does.
_POINTS_OF_A_CIRCLE = 6
# It is at least so many times as wide as the tightest turn, which leaves the route some play.
_WIDER = 1.2
# A longer wait takes several circles, of at most so many times the least radius.
_WIDEST = 3.0


def loiter_visits(
    mission: Mission,
    space: FreeSpace | None,
    tour: Tour,
    visits: list[Region],
    poses: tuple[Array, Array],
    seconds: Array,
) -> tuple[list[Region], Tour, Indices]:
    """The visits with circles of so many seconds before each, their tour, and where they now stand.

    `poses` are the points and the yaws of a flight without circles.
    """
    speed = mission.limits.level_speed(mission.dimension)
    tightest = max(mission.vehicle.least_radius, speed**2 / np.min(mission.limits.max_acceleration))
    tightest = max(tightest, speed / (mission.limits.max_yaw_rate or np.inf))
    circled, waypoints, places, own, last = list[Region](), list[Array](), [], [], 0
    for index, (visit, place) in enumerate(zip(visits, tour.visit_indices.tolist())):
        waypoints += [*tour.waypoints[last:place]]
        point, last = tour.waypoints[place], place + 1
        length = speed * seconds[index]
        for corner, yaw in _circles(space, point, poses[1][index], length, _WIDER * tightest):
            circled.append(Point(corner, yaw=yaw, id=visit.id))
            places.append(len(waypoints))
            waypoints.append(corner)
        own.append(len(circled))
        circled.append(visit)
        places.append(len(waypoints))
        waypoints.append(point)
    corners = np.array([*waypoints, *tour.waypoints[last:]])
    return (
        circled,
        Tour(np.arange(len(circled)), corners, np.array(places), 0.0, 0.0),
        np.array(own),
    )


def _circles(
    space: FreeSpace | None, point: Array, yaw: float, length: float, least_radius: float
) -> list[tuple[Array, float]]:
    """Poses on circles of this length together, or more, on a side where they are free."""
    most_laps = max(1, int(length / (tau * least_radius))) if length else 0
    for laps in (min(most_laps, ceil(length / (tau * _WIDEST * least_radius))), most_laps):
        for side in (1, -1) if laps else ():
            radius = max(least_radius, length / (tau * laps))
            yaws = yaw + side * tau * np.arange(_POINTS_OF_A_CIRCLE) / _POINTS_OF_A_CIRCLE
            corners = np.tile(point, (len(yaws), 1))
            corners[:, 0] += side * radius * (np.sin(yaws) - np.sin(yaw))
            corners[:, 1] -= side * radius * (np.cos(yaws) - np.cos(yaw))
            if space is None or space.covers(np.stack((corners, np.roll(corners, 1, 0)), 1)).all():
                return [*zip(corners, yaws.tolist())] * laps
    return []

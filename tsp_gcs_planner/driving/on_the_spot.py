"""The route of a differential drive that keeps to a tour, and turns on the spot at each corner."""

from math import cos, inf, isnan, nan, pi

import numpy as np

from tsp_gcs_planner.driving.problem import DrivingProblem
from tsp_gcs_planner.driving.route import WAYPOINT, PoseRoute
from tsp_gcs_planner.driving.steering.poses import (
    COLUMNS,
    POSITION,
    RADIUS,
    SLOPE,
    SPEED,
    SURE_SPEED,
    YAW,
)
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.trajectory.motion import is_free
from tsp_gcs_planner.trajectory.polyline import distinct_points, real_corners
from tsp_gcs_planner.trajectory.rounding import same_place
from tsp_gcs_planner.trajectory.track import legs_of

# A moving end brakes over this multiple of its braking distance, which leaves room for rounding.
_BRAKING_ROOM = 1.05


def on_the_spot(problem: DrivingProblem, tour: Tour) -> PoseRoute | None:
    """None if a moving end has no room to brake straight on. Raises NoRoomToBrake."""
    outline, places = problem.outline_of(tour)
    outline.poses[:, [YAW, SPEED, RADIUS]] = nan, inf, problem.model.wide_radius
    outline = outline._replace(poses=problem.conformed(outline.pinned(POSITION)).poses)
    first, last = outline.poses[[0, -1]]
    before = np.array([first[POSITION], problem.at_rest_from(first, _BRAKING_ROOM)])
    after = np.array([problem.at_rest_from(last, -_BRAKING_ROOM), last[POSITION]])
    if not is_free(problem.space, problem.placed(np.array([before, after]))):
        return None
    corners = np.concatenate([before, problem.local(tour.waypoints), after])
    places = np.r_[0, places[1:-1] + 2, len(corners) - 1]
    must_rest = (outline.poses[:, SPEED] == 0) | ~np.isnan(outline.poses[:, YAW])
    rests, corners = _straightened(problem, corners, np.r_[1, places[must_rest], len(corners) - 2])

    # At each rest there is a pose that arrives, then those of the outline, then one that leaves.
    inner = rests[1:-1]
    turns = np.zeros((2 * len(inner), COLUMNS))
    turns[:, YAW] = nan
    order = np.r_[inner, places, inner].argsort(kind="stable")
    places = np.r_[inner, places, inner][order]
    arrivals, departures = (PoseRoute.of_waypoints(half) for half in np.split(turns, 2))
    route = PoseRoute.joined([arrivals, outline, departures]).take(order)
    poses = route.poses
    poses[:, POSITION] = corners[places]
    poses[np.isin(places, rests) & (poses[:, SURE_SPEED] == 0), RADIUS : SPEED + 1] = 0.0
    following = rests[rests.searchsorted(places, side="right").clip(max=len(rests) - 1)]
    is_leaving = (route.regions == WAYPOINT) & (np.diff(places, append=-1) != 0)
    _face_ahead(poses, corners[following] - corners[places], is_leaving, problem.model.reverses)
    if problem.mission.is_periodic:
        poses[-1] = poses[0]
    # A moving end is met along its own yaw, and any other is turned to before its pose.
    poses[-2, YAW] = poses[-1, YAW]
    return route


def _straightened(
    problem: DrivingProblem, corners: Array, forced: Indices
) -> tuple[Indices, Array]:
    """The corners at which to rest, and all of them moved onto the lines between those."""
    model, tolerance = problem.model, same_place(problem.placed(corners))
    heads = distinct_points(corners, tolerance)
    runs = heads.searchsorted(np.arange(len(corners)), side="right") - 1
    corners = corners[np.append(heads, heads[-1])[: max(len(heads), 2)]]
    legs = np.diff(corners, axis=0)
    level = norms(legs[:, :2])
    is_awkward = (level < 2 * model.least_length) | (np.abs(legs[:, 2]) > model.max_slope * level)
    forced = np.append(runs[forced], np.flatnonzero(is_awkward) + np.arange(2)[:, None])
    kept, shares = real_corners(corners, tolerance, forced.tolist())
    if is_free(problem.space, legs_of(problem.placed(corners[kept]))):
        corners = np.transpose(
            [np.interp(shares, np.arange(len(kept)), x) for x in corners[kept].T]
        )
    else:
        kept = np.arange(len(corners))
    return np.flatnonzero(np.isin(runs, kept)), corners[runs]


def _face_ahead(poses: Array, ahead: Array, is_leaving: Mask, reverses: bool) -> None:
    """Gives each pose that has no yaw the last one, and those that leave a rest the way ahead."""
    level = norms(ahead[:, :2])
    courses = np.arctan2(ahead[:, 1], ahead[:, 0])
    wanted = np.where(is_leaving & (level > 0), courses, poses[:, YAW]).tolist()
    yaw = next((one for one in wanted if not isnan(one)), 0.0)
    for row, (course, may_reverse) in enumerate(zip(wanted, is_leaving & reverses)):
        if not isnan(course):
            yaw = course + pi * (may_reverse and cos(course - yaw) < 0)
        poses[row, YAW] = yaw
    passing = np.isinf(poses[:, SPEED])
    poses[passing, SLOPE] = ahead[passing, 2] / level[passing]
    poses[passing, SPEED] *= np.cos(courses - poses[:, YAW])[passing]

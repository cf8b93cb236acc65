"""Poses that a moving start can surely reach, or that surely lead to a moving end.

Near such an end few poses can be driven, and random ones would seldom be among them.
"""

from math import pi

import numpy as np

from tsp_gcs_planner.driving.problem import DrivingProblem
from tsp_gcs_planner.driving.route import PoseRoute
from tsp_gcs_planner.driving.sampling import Sampler
from tsp_gcs_planner.driving.steering.model import radius_for
from tsp_gcs_planner.driving.steering.poses import (
    POSITION,
    RADIUS,
    SLOPE,
    SPEED,
    SURE_SPEED,
    YAW,
    X,
    Y,
    Z,
)
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.spline import norms

# Straight on, poses lie at these multiples of the braking distance.
_BRAKING_DISTANCES = np.array([0.5, 1.001, 1.05, 1.5, 0.0])
# Poses are tried that take the robot to have braked by these shares of the limit.
_BRAKING_SHARES = (0.0, 0.5, 0.97)
# Arcs fan out at these shares of the highest curvature that the speed allows.
_CURVATURE_SHARES = np.array([-1, -0.95, -0.6, -0.25, 0, 0.25, 0.6, 0.95, 1])[:, None]
# Poses lie along each, at these multiples of the least radius.
_ALONG_AN_ARC = np.linspace(0, pi / 2, 97)[1:]
# These of them serve as waypoints too.
_WAYPOINTS = np.ix_([0, 2, 6, 8], [2, 7, 17, 40, 95])


class MovingEnd:
    """The `sign` is 1 for the start, and -1 for the end, from which time runs backwards."""

    def __init__(self, problem: DrivingProblem, sampler: Sampler, pose: Array, sign: int) -> None:
        self._problem, self._sampler, self._sign = problem, sampler, sign
        self._pose, self._speed = pose, pose[SURE_SPEED]
        self._radius = max(radius_for(problem.model, self._speed), problem.model.tight_radius)
        distances = sign * np.sign(pose[SPEED]) * self._radius * _ALONG_AN_ARC
        turns = distances * _CURVATURE_SHARES / self._radius
        chords, yaws = distances * np.sinc(turns / (2 * pi)), pose[YAW] + turns / 2
        self._arcs = arcs = np.tile(pose, (*turns.shape, 1))
        arcs[..., X] += chords * np.cos(yaws)
        arcs[..., Y] += chords * np.sin(yaws)
        arcs[..., Z] += sign * np.abs(distances) * pose[SLOPE]
        arcs[..., YAW] += turns
        arcs[..., SPEED], arcs[..., SURE_SPEED] = np.inf * pose[SPEED], 0.0
        arcs[..., RADIUS] = self._radius

    def visits(self, entry: PoseRoute) -> Array:
        """For this one entry of a route: the end in its tightest turn, and each arc's best pose."""
        tightest = self._pose.copy()
        tightest[RADIUS] = self._radius
        places, arcs = self._arcs[..., POSITION], self._arcs.reshape(-1, len(tightest))
        if norms(entry.poses[0, POSITION] - tightest[POSITION]) > pi * self._radius:
            return np.empty((0, len(tightest)))
        met = self._problem.conformed(entry.with_poses(arcs)).poses[:, POSITION]
        nearest = norms(met.reshape(places.shape) - places).argmin(axis=1)
        return np.vstack([tightest, self._arcs[np.arange(len(nearest)), nearest]])

    def waypoints(self) -> Array:
        """On the arcs, and where braking takes the robot, and back again. In the order of time."""
        pose, problem = self._pose, self._problem
        poses = self._arcs[_WAYPOINTS].reshape(-1, len(pose))
        poses[:, SURE_SPEED] = self._speed
        if self._speed > problem.model.min_speed:
            braked = np.tile(pose, (len(_BRAKING_DISTANCES), 1))
            multiples = self._sign * _BRAKING_DISTANCES
            braked[:, POSITION] = [problem.at_rest_from(pose, multiple) for multiple in multiples]
            braked[:, SURE_SPEED], braked[:, YAW] = 0.0, pose[YAW] + pi * (pose[SPEED] < 0)
            poses = np.concatenate([self._sampler.in_every_mode(braked), poses])
        return poses[:: self._sign]

    def with_sure_speeds(self, route: PoseRoute) -> PoseRoute:
        """With copies of the poses that may be too near to stop at."""
        speed, parts = self._speed, [route]
        if speed > self._problem.model.min_speed:
            distances = norms(route.poses[:, POSITION] - self._pose[POSITION])
            shares = distances / self._problem.braking_distance(speed)
            is_near = (
                (shares < 2) & (route.poses[:, SPEED] != 0) & (route.poses[:, SURE_SPEED] == 0)
            )
            for braking in _BRAKING_SHARES:
                parts.append(route.take(is_near))
                left = np.maximum(1 - braking * shares[is_near], 0)
                parts[-1].poses[:, SURE_SPEED] = speed * np.sqrt(left)
        return PoseRoute.joined(parts)

"""Poses that a moving start can surely reach, or that surely lead to a moving end.

Near such an end few poses can be driven, and random ones would seldom be among them.
"""

from math import pi

import numpy as np
from numpy.typing import ArrayLike

from tsp_gcs_planner.driving.problem import DrivingProblem
from tsp_gcs_planner.driving.route import PoseRoute
from tsp_gcs_planner.driving.sampling import Sampler
from tsp_gcs_planner.driving.steering.model import radius_for
from tsp_gcs_planner.driving.steering.poses import (
    COLUMNS,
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
# Within so many braking distances, a pose may be too near to stop at.
_NEAR = 2.0
# Arcs fan out at shares of the highest curvature that the speed allows, and poses lie on them at
# multiples of the least radius. A visit may only graze its region, so those are close together.
_ARCS_FOR_VISITS = (-1, -0.95, -0.6, -0.25, 0, 0.25, 0.6, 0.95, 1), np.linspace(0, pi / 2, 97)[1:]
_ARCS_FOR_WAYPOINTS = (-1, -0.6, 0.6, 1), (0.05, 0.13, 0.3, 0.67, pi / 2)


class MovingEnd:
    """The `sign` is 1 for the start, and -1 for the end, from which time runs backwards."""

    def __init__(self, problem: DrivingProblem, sampler: Sampler, pose: Array, sign: int) -> None:
        self._problem, self._sampler, self._sign = problem, sampler, sign
        self._pose, self._speed = pose, pose[SURE_SPEED]
        self._radius = max(radius_for(problem.model, self._speed), problem.model.tight_radius)

    def _on_arcs(self, curvatures: ArrayLike, radii: ArrayLike) -> Array:
        """Poses with the axes (arc, place along it, column)."""
        pose, distances = self._pose, self._radius * np.array(radii)
        signed = self._sign * np.sign(pose[SPEED]) * distances
        turns = np.outer(np.array(curvatures), signed) / self._radius
        chords, yaws = signed * np.sinc(turns / (2 * pi)), pose[YAW] + turns / 2
        arcs = np.tile(pose, (*turns.shape, 1))
        arcs[..., X] += chords * np.cos(yaws)
        arcs[..., Y] += chords * np.sin(yaws)
        arcs[..., Z] += self._sign * distances * pose[SLOPE]
        arcs[..., YAW] += turns
        arcs[..., SPEED], arcs[..., RADIUS] = np.inf * pose[SPEED], self._radius
        return arcs

    def visits(self, entry: PoseRoute) -> Array:
        """For this one entry of a route: the end in its tightest turn, and each arc's best pose."""
        tightest, region = self._pose.copy(), entry.regions[0]
        tightest[RADIUS] = self._radius
        reach = pi * self._radius + (2 * self._problem.sizes[region] if region >= 0 else 0)
        if norms(entry.poses[0, POSITION] - tightest[POSITION]) > reach:
            return np.empty((0, COLUMNS))
        arcs = self._on_arcs(*_ARCS_FOR_VISITS)
        arcs[..., SURE_SPEED] = 0.0
        met = self._problem.conformed(entry.with_poses(arcs.reshape(-1, COLUMNS))).poses
        nearest = norms(met.reshape(arcs.shape)[..., POSITION] - arcs[..., POSITION]).argmin(axis=1)
        return np.vstack([tightest, arcs[np.arange(len(arcs)), nearest]])

    def waypoints(self) -> Array:
        """Where braking takes the robot, and back again, and on the arcs. For the end, reversed."""
        pose, problem = self._pose, self._problem
        poses = self._on_arcs(*_ARCS_FOR_WAYPOINTS).reshape(-1, COLUMNS)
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
                (shares < _NEAR) & (route.poses[:, SPEED] != 0) & (route.poses[:, SURE_SPEED] == 0)
            )
            for braking in _BRAKING_SHARES:
                parts.append(route.take(is_near))
                left = np.maximum(1 - braking * shares[is_near], 0)
                parts[-1].poses[:, SURE_SPEED] = speed * np.sqrt(left)
        return PoseRoute.joined(parts)

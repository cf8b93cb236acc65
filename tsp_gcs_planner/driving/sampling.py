"""Poses to try: those that a tour suggests, and random ones about any others."""

from math import inf, pi

import numpy as np

from tsp_gcs_planner.driving.problem import DrivingProblem
from tsp_gcs_planner.driving.steering.poses import (
    RADIUS,
    SLOPE,
    SPEED,
    SURE_SPEED,
    YAW,
)
from tsp_gcs_planner.jit.arrays import Array

# Where time counts, turns are first tried at these shares of the radius that allows the top speed.
_RADIUS_SHARES = np.array([0.15, 0.45, 1.0])
# For each radian that the yaw varies, so much do the slope and the logarithm of the radius.
_SLOPE_PER_RADIAN = 0.3
_RADIUS_PER_RADIAN = 2.0
# Each of them, and the sure speed, varies in only this share of poses, as it may be just right.
_SHARE_VARIED = 0.5


class Sampler:
    """`modes` has the ways to pass a place: rows of a speed and a radius, forwards first."""

    def __init__(self, problem: DrivingProblem, seed: int) -> None:
        self._problem, self.random = problem, np.random.default_rng(seed)
        model, ends = problem.model, problem.ends
        radii = [] if model.turns_on_the_spot else [model.tight_radius]
        if problem.mission.weights.time or not radii or ends.first[SPEED] or ends.last[SPEED]:
            radii += [*np.maximum(model.tight_radius, _RADIUS_SHARES * model.wide_radius)]
        speeds = (inf, -inf) if model.reverses else (inf,)
        modes = [(speed, radius) for speed in speeds for radius in sorted(set(radii))]
        if model.turns_on_the_spot or model.reverses:
            modes.append((0.0, 0.0 if model.turns_on_the_spot else model.tight_radius))
        self.modes = np.array(modes)
        self.usual_radius = float(np.mean(radii))

    def in_every_mode(self, poses: Array) -> Array:
        """Each pose in each of the modes in turn, going the way that it now faces."""
        poses = poses.repeat(len(self.modes), axis=0)
        poses[:, [SPEED, RADIUS]] = np.resize(self.modes, (len(poses), 2))
        poses[poses[:, SPEED] < 0, YAW] += pi
        return poses

    def varied(self, poses: Array, angles: Array, distances: Array, new_modes: float) -> Array:
        """Each moved by about its distance, and turned by about its angle. A share change mode."""
        random, count, dimension = self.random, len(poses), self._problem.mission.dimension
        poses, noise = poses.copy(), random.standard_normal((7, count))
        varies = random.random((3, count)) < _SHARE_VARIED
        poses[:, :dimension] += (distances * noise[:dimension]).T
        poses[:, YAW] += angles * noise[3]
        poses[:, SLOPE] += _SLOPE_PER_RADIAN * angles * noise[4] * varies[0]
        poses[:, RADIUS] *= np.exp(_RADIUS_PER_RADIAN * angles * noise[5] * varies[1])
        poses[:, SURE_SPEED] *= np.exp(angles * noise[6] * varies[2])
        changed = np.flatnonzero(random.random(count) < new_modes)
        modes = self.modes[random.integers(len(self.modes), size=len(changed))]
        # From one gear to the other the robot faces about, and to or from rest it may.
        gears = np.sign(modes[:, 0]) * np.sign(poses[changed, SPEED])
        may_face_about = (gears == 0) & self._problem.model.reverses
        poses[changed, YAW] += pi * np.where(may_face_about, noise[6, changed] > 0, gears < 0)
        poses[changed, SPEED], poses[changed, RADIUS], poses[changed, SURE_SPEED] = *modes.T, 0.0
        return poses

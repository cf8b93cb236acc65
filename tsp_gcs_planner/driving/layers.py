"""The poses among which a first route is sought: a layer at each visit, and more along each leg."""

from itertools import pairwise
from math import pi

import numpy as np

from tsp_gcs_planner.driving.guides import Guides
from tsp_gcs_planner.driving.problem import DrivingProblem
from tsp_gcs_planner.driving.route import PoseRoute
from tsp_gcs_planner.driving.sampling import Sampler
from tsp_gcs_planner.driving.steering.model import radius_for
from tsp_gcs_planner.driving.steering.poses import (
    COLUMNS,
    POSITION,
    RADIUS,
    SPEED,
    SURE_SPEED,
    YAW,
    poses_at,
)
from tsp_gcs_planner.jit.arrays import Array, Indices

# An effort below none: a layer has only the poses that go midway through the tour's corner.
HASTY = -1
# With no effort, a layer has so many random poses.
_POSES_PER_LAYER = 16
# Straight on from a moving end, poses lie at these multiples of its braking distance.
_BRAKING_DISTANCES = np.array([0.5, 1.001, 1.05, 1.5, 0.0])


class Layers:
    """Each step of `effort` gives more poses, further from the tour. All of them are free."""

    def __init__(
        self,
        problem: DrivingProblem,
        sampler: Sampler,
        outline: PoseRoute,
        corners: Array,
        places: Indices,
        hints: PoseRoute | None,
    ) -> None:
        """Each pose of the outline is at its place among the tour's corners.

        The `hints` join the layers of their regions.
        """
        self._problem, self._sampler, self._hints = problem, sampler, hints
        self.guides = [Guides(problem, sampler, corners[a : b + 1]) for a, b in pairwise(places)]
        self._suggested = poses_at(corners)[:, places]
        outline = outline._replace(poses=self._suggested[1].copy())
        outline.poses[:, [SPEED, RADIUS]] = sampler.modes[0]
        self.outline = problem.conformed(outline)

    def at(self, index: int, effort: int) -> PoseRoute:
        """The poses that may serve one entry of the outline."""
        sampler, outline = self._sampler, self.outline
        # A neighbour's pose may serve here too, with no leg between them.
        parts = [outline.poses[max(index - 1, 0) : index + 2]]
        if effort == HASTY:
            parts.append(sampler.in_every_mode(self._suggested[1:2, index]))
        else:
            parts += self._many_at(index, effort)
        if speed := outline.poses[index, SURE_SPEED]:
            # An earlier plan may have left the robot in the tightest turn that its speed allows.
            parts.append(outline.poses[[index]])
            parts[-1][:, RADIUS] = radius_for(self._problem.model, speed)
        if self._hints is not None:
            parts.append(self._hints.poses[self._hints.regions == outline.regions[index]])
        poses = np.concatenate(parts)
        return self._usable(outline.take(np.full(len(poses), index))._replace(poses=poses))

    def _many_at(self, index: int, effort: int) -> tuple[Array, Array]:
        """Poses that the tour suggests, and random ones."""
        sampler = self._sampler
        suggested = sampler.in_every_mode(self._suggested[:, index])
        count = _POSES_PER_LAYER << (effort + 1) // 2
        random = suggested[sampler.random.integers(len(suggested), size=count)]
        # Even steps of yaw, which all layers share, and half of them at the tour's own point.
        random[:, YAW] = 2 * pi * np.arange(count) / count
        distances = (1 + effort) * sampler.usual_radius * np.resize([0.0, 1.0], count)
        return suggested, sampler.varied(random, np.zeros(count), distances, new_modes=0.0)

    def between(self, index: int, effort: int) -> PoseRoute:
        """Waypoints about the leg from this entry to the next, in their order along it."""
        before, after = self._straight_on(index, 0), self._straight_on(index + 1, -1)
        poses = np.r_[before, self.guides[index].poses(effort), after[::-1]]
        return self._usable(PoseRoute.of_waypoints(poses))

    def _straight_on(self, index: int, end: int) -> Array:
        """If this entry is that end and it moves: where braking takes it, and back again."""
        pose, problem = self.outline.poses[index], self._problem
        if index != end % len(self.outline.poses) or pose[SURE_SPEED] <= problem.model.min_speed:
            return np.empty((0, COLUMNS))
        multiples = -_BRAKING_DISTANCES if end else _BRAKING_DISTANCES
        poses = np.tile(pose, (len(multiples), 1))
        poses[:, POSITION] = [problem.at_rest_from(pose, multiple) for multiple in multiples]
        poses[:, SURE_SPEED], poses[:, YAW] = 0.0, pose[YAW] + pi * (pose[SPEED] < 0)
        return self._sampler.in_every_mode(poses)

    def _usable(self, nodes: PoseRoute) -> PoseRoute:
        """Those that are free once they conform, each once."""
        for end in self.outline.poses[[0, -1]]:
            nodes = self._sampler.with_sure_speeds(nodes, end)
        nodes = self._problem.conformed(nodes)
        nodes = nodes.take(np.sort(np.unique(nodes.poses, axis=0, return_index=True)[1]))
        return nodes.take(self._problem.covers(nodes.poses[:, None, POSITION]))

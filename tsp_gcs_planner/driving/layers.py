"""The poses among which a first route is sought: a layer at each visit, and more along each leg."""

from itertools import pairwise
from math import pi

import numpy as np

from tsp_gcs_planner.driving.moving_ends import MovingEnd
from tsp_gcs_planner.driving.polylines import LegPolylines
from tsp_gcs_planner.driving.problem import DrivingProblem
from tsp_gcs_planner.driving.route import PoseRoute
from tsp_gcs_planner.driving.sampling import Sampler
from tsp_gcs_planner.driving.steering.poses import (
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
        self.polylines = [
            LegPolylines(problem, sampler, corners[a : b + 1]) for a, b in pairwise(places)
        ]
        self._suggested = poses_at(corners)[:, places]
        outline = outline._replace(poses=self._suggested[1].copy())
        outline.poses[:, [SPEED, RADIUS]] = sampler.modes[0]
        self.outline = problem.conformed(outline)
        # Each under the index of its leg and its sign.
        self._moving = {
            (leg, sign): MovingEnd(problem, sampler, pose, sign)
            for leg, sign, pose in zip((0, len(places) - 2), (1, -1), self.outline.poses[[0, -1]])
            if pose[SURE_SPEED]
        }

    def at(self, index: int, effort: int) -> PoseRoute:
        """The poses that may serve one entry of the outline."""
        sampler, outline = self._sampler, self.outline
        # A neighbour's pose may serve here too, with no leg between them.
        parts = [outline.poses[max(index - 1, 0) : index + 2]]
        if effort == HASTY:
            parts.append(sampler.in_every_mode(self._suggested[1:2, index]))
        else:
            parts += self._sampled_at(index, effort)
        entry = outline.take(slice(index, index + 1))
        parts += [end.visits(entry) for end in self._moving.values()]
        if self._hints is not None:
            parts.append(self._hints.poses[self._hints.regions == outline.regions[index]])
        return self._usable(entry.with_poses(np.concatenate(parts)))

    def _sampled_at(self, index: int, effort: int) -> tuple[Array, Array]:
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
        poses = self.polylines[index].poses(effort)
        if start := self._moving.get((index, 1)):
            poses = np.concatenate([start.waypoints(), poses])
        if end := self._moving.get((index, -1)):
            poses = np.concatenate([poses, end.waypoints()])
        return self._usable(PoseRoute.of_waypoints(poses))

    def _usable(self, nodes: PoseRoute) -> PoseRoute:
        """Those that are free once they conform, each once."""
        for end in self._moving.values():
            nodes = end.with_sure_speeds(nodes)
        nodes = self._problem.conformed(nodes)
        nodes = nodes.take(np.sort(np.unique(nodes.poses, axis=0, return_index=True)[1]))
        return nodes.take(self._problem.covers(nodes.poses[:, None, POSITION]))

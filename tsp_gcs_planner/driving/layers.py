"""The poses among which a first route is sought: a layer at each visit, and more along each leg."""

from math import inf, pi

import numpy as np

from tsp_gcs_planner.driving.problem import DrivingProblem
from tsp_gcs_planner.driving.route import PoseRoute
from tsp_gcs_planner.driving.sampling import Sampler
from tsp_gcs_planner.driving.steering.poses import (
    COLUMNS,
    POSITION,
    RADIUS,
    SLOPE,
    SPEED,
    SURE_SPEED,
    YAW,
    directions_of,
)
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.spline import norms

# With no effort, a layer has so many random poses, and a bend of the tour so many.
_POSES_PER_LAYER = 16
_POSES_PER_BEND = 2
# With effort, a multiple of this many are scattered along the whole leg.
_POSES_PER_LEG = 12
# A pose at a bend lies so many of its radii further out, so that its arcs clear the corner.
_ROOM_AT_A_BEND = 0.02
# Straight on from a moving end, poses lie at these multiples of its braking distance.
_BRAKING_DISTANCES = np.array([0.5, 1.001, 1.05, 1.5, 0.0])
# A leg of the tour that is shorter than this share of it has no direction to go by.
_NO_LEG = 1e-7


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
        self._corners, self._places = corners, places
        self._arrivals, self._passings, self._departures = _poses_at(corners)
        outline = outline._replace(poses=self._passings[places])
        outline.poses[:, [SPEED, RADIUS]] = sampler.modes[0]
        self.outline = problem.conformed(outline)

    def at(self, index: int, effort: int) -> PoseRoute:
        """The poses that may serve one entry of the outline."""
        sampler, outline, place = self._sampler, self.outline, self._places[index]
        suggested = sampler.in_every_mode(
            np.array([self._arrivals[place], self._passings[place], self._departures[place]])
        )
        count = _POSES_PER_LAYER << (effort + 1) // 2
        random = suggested[sampler.random.integers(len(suggested), size=count)]
        # Even steps of yaw, which all layers share, and half of them at the tour's own point.
        random[:, YAW] = 2 * pi * np.arange(count) / count
        distances = (1 + effort) * sampler.usual_radius * np.resize([0.0, 1.0], count)
        random = sampler.varied(random, np.zeros(count), distances, new_modes=0.0)
        # A neighbour's pose may serve here too, with no leg between them.
        parts = [suggested, random, outline.poses[max(index - 1, 0) : index + 2]]
        if self._hints is not None:
            parts.append(self._hints.poses[self._hints.regions == outline.regions[index]])
        poses = np.concatenate(parts)
        return self._usable(outline.take(np.full(len(poses), index))._replace(poses=poses))

    def between(self, index: int, effort: int) -> PoseRoute:
        """Waypoints about the leg from this entry to the next, in their order along it."""
        first, last = self._places[index : index + 2]
        bends = np.arange(first + 1, last)
        places = np.concatenate(
            [
                bends.repeat(_POSES_PER_BEND << effort // 2),
                np.repeat([first, last], effort << effort),
                self._sampler.random.uniform(first, last, _POSES_PER_LEG * (2**effort - 1)),
            ]
        )
        poses = np.concatenate([self._round(bends), self._scattered(places, effort)])
        order = np.append(bends.repeat(len(self._sampler.modes)), places).argsort(kind="stable")
        before, after = self._straight_on(index, 0), self._straight_on(index + 1, -1)
        return self._usable(PoseRoute.of_waypoints(np.r_[before, poses[order], after[::-1]]))

    def _round(self, bends: Indices) -> Array:
        """At each bend, a pose in every mode."""
        poses = self._sampler.in_every_mode(self._passings[bends])
        outward = directions_of(self._arrivals[bends]) - directions_of(self._departures[bends])
        outward /= norms(outward)[:, None] + 1e-300
        outward = outward.repeat(len(self._sampler.modes), axis=0)
        poses[:, POSITION] += _ROOM_AT_A_BEND * poses[:, [RADIUS]] * outward
        return poses

    def _scattered(self, places: Array, effort: int) -> Array:
        """A random pose near each of these places, which may lie between two corners."""
        sampler, corners = self._sampler, places.astype(np.int64)
        is_at_corner = (places == corners)[:, None]
        poses = np.where(is_at_corner, self._passings[corners], self._departures[corners])
        for axis, coordinates in enumerate(self._corners.T):
            poses[:, axis] = np.interp(places, np.arange(len(coordinates)), coordinates)
        poses[:, SPEED] = inf
        sizes = sampler.random.uniform(0.1, 1 + effort / 2, len(places))
        return sampler.varied(poses, sizes / 2, sizes**2 * sampler.usual_radius / 2, new_modes=1.0)

    def _straight_on(self, index: int, end: int) -> Array:
        """If this entry is that end and it moves: where braking takes it, and back again."""
        pose, problem = self.outline.poses[index], self._problem
        if index != end % len(self._places) or pose[SURE_SPEED] <= problem.model.min_speed:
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


def _poses_at(corners: Array) -> tuple[Array, Array, Array]:
    """At each corner of a polyline, poses that go as it arrives, midway, and as it leaves."""
    legs = np.diff(corners, axis=0)
    lengths = norms(legs)
    real = np.flatnonzero(lengths > _NO_LEG * lengths.sum())
    directions = legs[real] / lengths[real, None] if len(real) else np.eye(1, 3)
    following = real.searchsorted(np.arange(len(corners)))
    before, after = (directions.take(leg, 0, mode="clip") for leg in (following - 1, following))
    poses = np.zeros((3, len(corners), COLUMNS))
    for row, direction in zip(poses, (before, before + after, after)):
        row[:, POSITION], row[:, YAW] = corners, np.arctan2(direction[:, 1], direction[:, 0])
        row[:, SLOPE] = direction[:, 2] / (norms(direction[:, :2]) + 1e-9)
    return poses[0], poses[1], poses[2]

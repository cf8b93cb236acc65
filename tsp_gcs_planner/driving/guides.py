"""The polyline that guides one leg, and waypoints about it.

The tour takes any gap that a point fits through. Where the vehicle does not, the guide goes round.
"""

from math import inf

import numpy as np

from tsp_gcs_planner.driving.problem import DrivingProblem
from tsp_gcs_planner.driving.sampling import Sampler
from tsp_gcs_planner.driving.steering.poses import (
    COLUMNS,
    POSITION,
    RADIUS,
    SLOPE,
    SPEED,
    YAW,
    directions_of,
)
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.spline import norms

# With no effort, a bend has so many random poses.
_POSES_PER_BEND = 2
# With effort, a multiple of this many are scattered along the whole leg.
_POSES_PER_LEG = 12
# A pose at a bend lies so many of its radii further out, so that its arcs clear the corner.
_ROOM_AT_A_BEND = 0.02
# A leg of a polyline that is shorter than this share of it has no direction to go by.
_NO_LEG = 1e-7
# A detour may add this many turning radii, to the power of the effort that has failed.
_DETOUR_RADII = 6.0
# Detours are tried through so many random points.
_VIA_POINTS = 100


class Guide:
    """Each step of `effort` gives more poses, further from the polyline."""

    def __init__(self, problem: DrivingProblem, sampler: Sampler, corners: Array) -> None:
        self._problem, self._sampler = problem, sampler
        self._shortest = self._corners = corners
        # For each failure, the bends between which the vehicle was stuck.
        self._gaps: list[Array] = []

    def poses(self, effort: int) -> Array:
        """In their order along the leg."""
        last, sampler = len(self._corners) - 1, self._sampler
        bends = np.arange(1, last)
        places = np.concatenate(
            [
                bends.repeat(_POSES_PER_BEND << effort // 2),
                np.repeat([0, last], effort << effort),
                sampler.random.uniform(0, last, _POSES_PER_LEG * (2**effort - 1)),
            ]
        )
        poses = np.concatenate([self._round(bends), self._scattered(places, effort)])
        return poses[np.append(bends.repeat(len(sampler.modes)), places).argsort(kind="stable")]

    def _round(self, bends: Indices) -> Array:
        """At each bend, a pose in every mode."""
        arrivals, passings, departures = poses_at(self._corners)[:, bends]
        poses = self._sampler.in_every_mode(passings)
        outward = directions_of(arrivals) - directions_of(departures)
        outward /= norms(outward)[:, None] + 1e-300
        outward = outward.repeat(len(self._sampler.modes), axis=0)
        poses[:, POSITION] += _ROOM_AT_A_BEND * poses[:, [RADIUS]] * outward
        return poses

    def _scattered(self, places: Array, effort: int) -> Array:
        """A random pose near each of these places, which may lie between two corners."""
        sampler, corners = self._sampler, places.astype(np.int64)
        _, passings, departures = poses_at(self._corners)[:, corners]
        poses = np.where((places == corners)[:, None], passings, departures)
        for axis, coordinates in enumerate(self._corners.T):
            poses[:, axis] = np.interp(places, np.arange(len(coordinates)), coordinates)
        poses[:, SPEED] = inf
        sizes = sampler.random.uniform(0.1, 1 + effort / 2, len(places))
        return sampler.varied(poses, sizes / 2, sizes**2 * sampler.usual_radius / 2, new_modes=1.0)

    def note_failure(self, reached: Array, effort: int) -> None:
        """The vehicle got only to these positions. Takes another way, if one is short enough."""
        corners = self._corners
        if effort == 0 or len(corners) <= 2:
            return
        nearest = norms(corners - reached[:, None]).argmin(axis=1)
        sees = self._problem.covers(np.stack([reached, corners[nearest]], axis=1))
        furthest = nearest[sees].max(initial=0)
        self._gaps.append(corners[np.clip([furthest, furthest + 1], 1, len(corners) - 2)])
        self._corners = self._detour(self._sampler.usual_radius * _DETOUR_RADII**effort)

    def _detour(self, excess: float) -> Array:
        """The shortest way found that avoids all the gaps, or else the tour's own."""
        shortest, random = self._shortest, self._sampler.random
        longest = norms(np.diff(shortest, axis=0)).sum() + excess
        spreads = np.geomspace(self._sampler.usual_radius, excess, _VIA_POINTS)[:, None]
        vias = self._gaps[-1][0] + spreads * random.standard_normal((_VIA_POINTS, 3))
        for way in self._problem.ways_via(shortest[0], vias, shortest[-1]):
            if norms(np.diff(way, axis=0)).sum() > longest:
                break
            misses = norms(np.array(self._gaps)[:, :, None] - way).min(axis=2)
            if (misses.max(axis=1) > _ROOM_AT_A_BEND * self._sampler.usual_radius).all():
                return way
        return shortest


def poses_at(corners: Array) -> Array:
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
    return poses

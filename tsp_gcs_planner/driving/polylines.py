"""The polylines along which one leg is sought, and waypoints about them.

The tour takes the shortest side of each obstacle, and any gap that a point fits through. Another
side may be cheaper to drive, and a vehicle may have to go round a gap.
"""

from collections.abc import Iterator
from itertools import islice
from math import inf, pi

import numpy as np

from tsp_gcs_planner.driving.problem import DrivingProblem
from tsp_gcs_planner.driving.sampling import Sampler
from tsp_gcs_planner.driving.steering.poses import (
    POSITION,
    RADIUS,
    SPEED,
    directions_of,
    poses_at,
)
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.trajectory.polyline import distances_to_legs

# With no effort, a bend has so many random poses.
_POSES_PER_BEND = 2
# With effort, a multiple of this many are scattered along the whole leg.
_POSES_PER_LEG = 12
# A pose of size s is turned by about s / 2 radians, and moved by about s^2 / 2 turning radii.
_LEAST_SIZE = 0.1
_SIZE_IN_A_GAP = 0.6
# A pose at a bend lies so many of its radii further out, so that its arcs clear the corner.
_ROOM_AT_A_BEND = 0.02
# Another way may add so many turning radii, about a loop, and so many times more at each effort.
_DETOUR_RADII = 6.0
_MORE_PER_EFFORT = 10.0
# Other ways are tried through so many random points, and twice as many at each effort.
_VIA_POINTS = 30
# A way round a gap stays so many turning radii from it.
_APART_FROM_A_GAP = 0.5


class LegPolylines:
    """Each step of `effort` gives more poses, further from the polylines."""

    def __init__(self, problem: DrivingProblem, sampler: Sampler, corners: Array) -> None:
        self._problem, self._sampler = problem, sampler
        self._shortest, self._ways = corners, [corners]
        # For each failure, the bends between which the vehicle was stuck.
        self._gaps: list[Array] = []

    def poses(self, effort: int) -> Array:
        """In their order along the leg."""
        found = [self._about(way, effort) for way in self._ways]
        shares, poses = map(np.concatenate, zip(*found))
        return poses[shares.argsort(kind="stable")]

    def add_other_side(self) -> None:
        """The shortest way found that winds otherwise about an obstacle at which the tour bends."""
        if len(bends := np.arange(1, len(self._shortest) - 1)):
            depth = _ROOM_AT_A_BEND * self._sampler.usual_radius
            inside = self._shortest[bends] - depth * _outward(poses_at(self._shortest)[:, bends])
            windings = _windings(self._shortest, inside)
            for way in self._detours(self._shortest[bends], 0):
                if np.abs(_windings(way, inside) - windings).max() > pi:
                    self._ways.append(way)
                    return

    def note_failure(self, reached: Array, effort: int) -> None:
        """The vehicle got only to these positions. Goes round there, if a way is short enough."""
        corners, apart = self._ways[0], _APART_FROM_A_GAP * self._sampler.usual_radius
        if len(corners) <= 2:
            return
        nearest = norms(corners - reached[:, None]).argmin(axis=1)
        sees = self._problem.covers(np.stack([reached, corners[nearest]], axis=1))
        furthest = nearest[sees].max(initial=0)
        self._gaps.append(corners[np.clip([furthest, furthest + 1], 1, len(corners) - 2)])
        ways = self._detours(self._gaps[-1], effort)
        ways = (way for way in ways if _distances(self._gaps, way).max(axis=1).min() > apart)
        self._ways = [*islice(ways, 1), self._shortest]

    def _detours(self, near: Array, effort: int) -> Iterator[Array]:
        """Ways that are short enough, through random points about those that are `near`."""
        shortest, sampler, count = self._shortest, self._sampler, _VIA_POINTS << effort
        length = _lengths(shortest)[-1]
        longest = length + sampler.usual_radius * _DETOUR_RADII * _MORE_PER_EFFORT**effort
        widest = np.sqrt(longest**2 - norms(shortest[-1] - shortest[0]) ** 2) / 2
        spreads = np.geomspace(sampler.usual_radius, widest, count)[:, None]
        vias = sampler.random.choice(near, count) + spreads * sampler.random.normal(size=(count, 3))
        for way in self._problem.ways_via(shortest[0], vias, shortest[-1]):
            if _lengths(way)[-1] > longest:
                return
            yield way

    def _about(self, way: Array, effort: int) -> tuple[Array, Array]:
        """How far along the way each pose lies, as a share, and the poses."""
        last, sampler = len(way) - 1, self._sampler
        bends = np.arange(1, last)
        places = np.concatenate(
            [
                bends.repeat(_POSES_PER_BEND << effort // 2),
                np.repeat([0, last], effort << effort),
                sampler.random.uniform(0, last, _POSES_PER_LEG * (2**effort - 1)),
            ]
        )
        sizes = sampler.random.uniform(_LEAST_SIZE, 1 + effort / 2, len(places))
        for gap in self._gaps:
            # A narrow gap is passed only from poses that lie in it.
            middle, count = norms(way - gap[0]).argmin() + 0.5, _POSES_PER_LEG << effort // 2
            places = np.append(places, sampler.random.normal(middle, 1, count).clip(0, last))
            sizes = np.append(sizes, sampler.random.uniform(_LEAST_SIZE, _SIZE_IN_A_GAP, count))
        at_corners = poses_at(way)
        scattered = self._scattered(way, at_corners, places, sizes)
        poses = np.concatenate([self._round(at_corners[:, bends]), scattered])
        places, lengths = np.append(bends.repeat(len(sampler.modes)), places), _lengths(way)
        return np.interp(places, np.arange(len(way)), lengths / (lengths[-1] or 1)), poses

    def _round(self, at_bends: Array) -> Array:
        """At each bend, a pose in every mode."""
        poses = self._sampler.in_every_mode(at_bends[1])
        outward = _outward(at_bends).repeat(len(self._sampler.modes), axis=0)
        poses[:, POSITION] += _ROOM_AT_A_BEND * poses[:, [RADIUS]] * outward
        return poses

    def _scattered(self, way: Array, at_corners: Array, places: Array, sizes: Array) -> Array:
        """A random pose near each of these places, which may lie between two corners."""
        sampler, corners = self._sampler, places.astype(np.int64)
        _, passings, departures = at_corners[:, corners]
        poses = np.where((places == corners)[:, None], passings, departures)
        for axis, coordinates in enumerate(way.T):
            poses[:, axis] = np.interp(places, np.arange(len(way)), coordinates)
        poses[:, SPEED] = inf
        return sampler.varied(poses, sizes / 2, sizes**2 * sampler.usual_radius / 2, new_modes=1.0)


def _lengths(way: Array) -> Array:
    """From its beginning to each corner."""
    return np.append(0, norms(np.diff(way, axis=0)).cumsum())


def _outward(at_bends: Array) -> Array:
    arrivals, _, departures = directions_of(at_bends)
    return (arrivals - departures) / (norms(arrivals - departures)[:, None] + 1e-300)


def _windings(way: Array, points: Array) -> Array:
    """The angle that the way sweeps about each point, as seen from above."""
    east, north = (way[:, :2] - points[:, None, :2]).transpose(2, 0, 1)
    angles = np.unwrap(np.arctan2(north, east))
    return angles[:, -1] - angles[:, 0]


def _distances(point_sets: list[Array], way: Array) -> Array:
    return distances_to_legs(np.array(point_sets)[:, :, None], way[:-1], way[1:]).min(axis=-1)

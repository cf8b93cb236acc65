"""Exact distances to round obstacles and to the clearance, which the free polygons only approach.

They decide on a curve that lies between the polygons and the true outlines.
"""

from copy import copy
from typing import Any, NamedTuple

import numpy as np
import shapely

from tsp_gcs_planner.freespace.grid import corners_of
from tsp_gcs_planner.freespace.plane.triangulation import z_order
from tsp_gcs_planner.freespace.plane.world import TRUE_SIDES, World
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask

# A map's rectangles are indexed in groups, since a Shapely object for each takes 500 bytes.
_GROUP = 32
# Within so many clearances of a way out, the barriers are kept no further off than on that way.
_WAY_OUT_REACH = 4.0
_INWARD = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])


class Near(NamedTuple):
    """Pairs of a geometry that was asked about and a barrier, with the barrier's core, their
    distance, and the distance that they must keep.
    """

    asked: Indices
    barrier: Indices
    cores: np.ndarray
    distances: Array
    kept: Array


class Barriers:
    """Each has a core, its own `radii` about that, and the distance to be `kept` from the core.

    A costmap's inscribed cells are soft: a robot that stands in one may leave.
    """

    def __init__(self, world: World) -> None:
        self.slack, margin = world.slack, 2 * world.slack
        shapes = [world.core_of(shape, TRUE_SIDES, False) for shape in world.obstacles]
        shapes = [shape for shape in shapes if world.has_clearance or shape[1] > margin]
        self._cores = np.array([core for core, _ in shapes], object)
        corners, is_soft = [np.empty((0, 4, 2))], [np.zeros(len(shapes), bool)]
        for layer in world.layers:
            if world.has_clearance or layer.is_grown:
                cells = corners_of(
                    layer.rectangles[z_order(layer.rectangles[:, :2].astype(float)).argsort()]
                )
                cells += layer.is_grown * margin / layer.grid.resolution * _INWARD
                corners.append(layer.grid.positions(cells, world.origin))
                is_soft.append(np.full(len(cells), layer.is_grown))
        self._corners, self.is_soft = np.concatenate(corners), np.concatenate(is_soft)
        self.radii = np.pad([float(radius) for _, radius in shapes], (0, len(self._corners)))
        self.kept = np.where(self.is_soft, margin, self.radii + world.clearance)
        self._clearance = world.clearance + margin
        # For each way out: where it begins, the zone round it, and what is to be kept there.
        self._ways: tuple[tuple[Any, Any, Array], ...] = ()
        boxes = np.hstack((self._corners.min(axis=1), self._corners.max(axis=1)))
        self._boxes = np.vstack((shapely.bounds(self._cores).reshape(-1, 4), boxes))
        # The margin gives a point's box an area, without which Shapely does not find it.
        self._boxes += np.outer(self.radii + margin, [-1, -1, 1, 1])
        firsts = np.r_[: len(shapes), len(shapes) : len(self.kept) : _GROUP]
        self._firsts = np.append(firsts, len(self.kept))
        lows = np.minimum.reduceat(self._boxes[:, :2], firsts)
        highs = np.maximum.reduceat(self._boxes[:, 2:], firsts)
        self._tree = shapely.STRtree(shapely.box(*lows.T, *highs.T))

    def near(self, geometries: np.ndarray, reach: float = 0.0) -> Near:
        """At least the pairs that are no further apart than is to be kept, plus `reach`."""
        reach += self._clearance
        asked, group = self._tree.query(geometries, "dwithin", reach)
        counts = self._firsts[group + 1] - self._firsts[group]
        barrier = np.arange(counts.sum()) + np.repeat(
            self._firsts[group + 1] - counts.cumsum(), counts
        )
        asked = np.repeat(asked, counts)
        ours, theirs = self._boxes[barrier], shapely.bounds(geometries)[asked]
        gaps = np.maximum(ours[:, :2] - theirs[:, 2:], theirs[:, :2] - ours[:, 2:])
        asked, barrier = (one[gaps.max(axis=1) <= reach] for one in (asked, barrier))
        unique, place = np.unique(barrier, return_inverse=True)
        shapes, rectangles = np.split(unique, [np.searchsorted(unique, len(self._cores))])
        cells = shapely.polygons(self._corners[rectangles - len(self._cores)])
        cores = np.concatenate((self._cores[shapes], cells))[place]
        kept = self.kept[barrier]
        for position, zone, kept_on_way in self._ways:
            is_leaving = zone.covers(geometries) | position.dwithin(geometries, self.slack)
            kept = np.where(is_leaving[asked], np.minimum(kept, kept_on_way[barrier]), kept)
        return Near(asked, barrier, cores, shapely.distance(geometries[asked], cores), kept)

    def are_kept(self, geometries: np.ndarray, slack: float) -> Mask:
        near, are_kept = self.near(geometries), np.ones(len(geometries), bool)
        are_kept[near.asked[near.distances < np.maximum(near.kept - slack, near.kept / 2)]] = False
        return are_kept

    def are_near_a_way_out(self, point_sets: Array) -> Mask:
        """Whether each set begins or ends in the zone of one."""
        are_near = np.zeros(len(point_sets), bool)
        for _, zone, _ in self._ways:
            are_near |= shapely.contains_xy(zone, point_sets[:, [0, -1]]).any(axis=1)
        return are_near

    def relaxed_for(self, way: Array) -> "Barriers":
        """The same barriers, which may be as near as on this way out, for what follows it."""
        line, relaxed, kept = shapely.LineString(way), copy(self), self.kept.copy()
        near = self.near(np.array([line]))
        kept[near.barrier] = near.distances
        zone = line.buffer(_WAY_OUT_REACH * max(self._clearance, line.length))
        relaxed._ways += ((shapely.Point(way[0]), zone, kept),)
        return relaxed

    def planes_around(self, points: Array, reach: float) -> tuple[Array, Array]:
        """Normals and offsets about points[0] that cut off all within `reach`, nearest first."""
        hull = hulls_of(points[None])
        near = self.near(hull, reach)
        binds = near.kept > 0
        sides, owner = _sides_of(near.cores[binds])
        kept = near.kept[binds][owner]
        lines = shapely.shortest_line(hull[0], shapely.linestrings(sides))
        gaps = np.diff(shapely.get_coordinates(lines).reshape(-1, 2, 2), axis=1)[:, 0]
        lengths, sides = np.linalg.norm(gaps, axis=1), sides - points[0]
        planes, left = [], np.flatnonzero(lengths > 0)
        left = left[(lengths - kept)[left].argsort()]
        while len(left):
            normal = gaps[left[0]] / lengths[left[0]]
            offsets = (sides[left] @ normal).min(axis=1) - kept[left]
            planes.append([*normal, offsets[0]])
            left = left[offsets < offsets[0] - self.slack / 16]
        rows = np.reshape(planes, (-1, 3))
        return rows[:, :2], rows[:, 2]


def hulls_of(point_sets: Array) -> np.ndarray:
    return shapely.convex_hull(shapely.linestrings(np.hstack((point_sets, point_sets[:, :1]))))


def _sides_of(cores: np.ndarray) -> tuple[Array, Indices]:
    """The segments of each core's outline, and whose they are. A point is one of no length."""
    is_area = shapely.get_dimensions(cores) == 2
    outlines = np.where(is_area, shapely.boundary(cores), cores)
    lines, owner = shapely.get_parts(outlines, return_index=True)
    points, line = shapely.get_coordinates(lines, return_index=True)
    ends = np.arange(len(line))
    ends[:-1] += line[:-1] == line[1:]
    return np.stack((points, points[ends]), axis=1), owner[line]

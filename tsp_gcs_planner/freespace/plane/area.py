"""A polygonal area of the plane, and what may be asked of it. Points are in mission coordinates."""

from threading import local

import numpy as np

from tsp_gcs_planner.freespace.plane.flood import Flood, anchor_all, find_walls, new_flood
from tsp_gcs_planner.freespace.plane.hulls import (
    MAX_FACES,
    check_hulls,
    cut_cells,
    new_hulls,
)
from tsp_gcs_planner.freespace.plane.mesh import BLOCKED, new_mesh, wall_segments
from tsp_gcs_planner.freespace.space import Cells
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.jit.heap import new_heap

# A first guess of each cell's faces, to size the arrays.
_USUAL_FACES = 16


class Area:
    """`walls` are about `origin`, with the free side on their left. Any thread may ask."""

    def __init__(self, walls: Array, is_bounded: bool, origin: Array, tolerance: float) -> None:
        self.mesh, self.origin, self.tolerance = new_mesh(walls, is_bounded), origin, tolerance
        self._scratch = local()

    @property
    def _flood(self) -> Flood:
        if not hasattr(self._scratch, "flood"):
            self._scratch.flood = new_flood(self.mesh)
        return self._scratch.flood

    def anchors(self, points: Array) -> tuple[Array, Indices]:
        """For each point a free one beside it, about the origin, and its half-edge or -1."""
        points = np.ascontiguousarray(np.reshape(points, (-1, 2)) - self.origin)
        anchors, edges = np.empty_like(points), np.empty(len(points), np.int64)
        anchor_all(self.mesh, self._flood, points, self.tolerance, anchors, edges)
        return anchors, edges

    def components(self, edges: Indices) -> Indices:
        return np.where(edges < 0, BLOCKED, self.mesh.component[edges]).astype(np.int64)

    def component_at(self, points: Array) -> Indices:
        return self.components(self.anchors(points)[1])

    def walls_in_box(self, low: Array, high: Array) -> tuple[Array, Indices]:
        """The walls that come within the tolerance of the box, and the component beside each."""
        flood = self._flood
        low, high = low - self.origin - self.tolerance, high - self.origin + self.tolerance
        find_walls(self.mesh, flood, low, high)
        walls = flood.walls[: flood.wall_count].astype(np.int64)
        return wall_segments(self.mesh, walls) + self.origin, self.components(walls)

    def holds(self, hulls: Array, slack: float) -> Mask:
        """Whether the hull of each point set is in the area, or out by `slack` at most."""
        return self._holds(hulls - self.origin, slack)

    def joins(self, anchors: Array, others: Array) -> Mask:
        """Whether anchors see each other. Unlike a point on a thin wall, each is on one side."""
        return self._holds(np.stack((anchors, others), axis=1), self.tolerance / 64)

    def _holds(self, local_hulls: Array, slack: float) -> Mask:
        flood, are_free = self._flood, np.empty(len(local_hulls), bool)
        check_hulls(self.mesh, flood, new_hulls(local_hulls, flood, slack), are_free)
        return are_free

    def sees(self, starts: Array, ends: Array) -> Mask:
        pairs = np.stack(np.broadcast_arrays(starts, ends), axis=-2).reshape(-1, 2, 2)
        return self.holds(pairs, self.tolerance)

    def cells_around(self, hulls: Array, reaches: Array, slack: float) -> Cells:
        """A hull that the area does not hold to within `slack` gets a cell with no rows."""
        flood, local_hulls = self._flood, hulls - self.origin
        sets, heap = new_hulls(local_hulls, flood, slack), new_heap(len(flood.walls) + 1)
        reaches, room = np.array(reaches, float), MAX_FACES + _USUAL_FACES * len(hulls)
        while True:
            ranges, planes = np.zeros(len(hulls) + 1, np.int64), np.empty((room, 5))
            cut_cells(self.mesh, flood, sets, heap, reaches, self.tolerance, ranges, planes)
            if ranges[-1] >= 0:
                break
            room *= 4
        normals, offsets, middles = np.split(planes[: ranges[-1]], [2, 3], axis=1)
        shifts = middles - np.repeat(local_hulls[:, 0], np.diff(ranges), axis=0)
        return Cells(ranges, normals.copy(), offsets[:, 0] + (normals * shifts).sum(axis=1))

"""A mission's obstacles and keep-in sets, packed for the kernels, with a method for each query."""

from functools import cache

import numpy as np

from tsp_gcs_planner.freespace.grid import rim_of
from tsp_gcs_planner.freespace.solid.box_tree import FAR, new_box_tree
from tsp_gcs_planner.freespace.solid.cells import CellRows, find_cells, hold_all
from tsp_gcs_planner.freespace.solid.convex import Polytope, Round, bounded_form, extents_of
from tsp_gcs_planner.freespace.solid.obstacles import pack_obstacles
from tsp_gcs_planner.freespace.solid.queries import (
    Findings,
    KeepIn,
    World,
    least_room,
    measure,
    push_out,
    see_all,
    walk_all,
)
from tsp_gcs_planner.freespace.solid.separation import Probe
from tsp_gcs_planner.freespace.space import coordinate_limit
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.occupancy import OccupancyMap
from tsp_gcs_planner.model.regions import Box, Point

# Tolerances are this share of the grain: the usual thickness of the world's shapes.
_TOLERANCE = 1e-8
# A thicker shape is a ground or a geofence, and says little of the mission's size.
_COARSEST_GRAIN = 10.0
# The slack goes by the world's size instead, but by no less and no more than so many grains.
_MIN_GRAINS = 30.0
_MAX_GRAINS = 1_000.0
# Points are pushed this far clear, so that they still pass once they are rounded.
_MARGIN_IN_TOLERANCES = 4.0
# A point in a sharp corner takes many small steps to leave it: so many rounds of so many.
_LIFTING_ROUNDS = 12
_PUSHES = 6
# A first guess, to size the arrays.
_USUAL_ROWS_PER_CELL = 16


class Scene:
    """Keeps no state between calls, so threads may share it."""

    def __init__(self, mission: Mission) -> None:
        self.dimension = mission.dimension
        self.obstacles = pack_obstacles(mission)
        pieces = [piece for shape in mission.keep_in for piece in shape.pieces]
        self.sets = [*map(bounded_form, pieces)]
        self.set_lows, self.set_highs = extents_of(pieces, self.dimension)
        self.rim = None if mission.map is None else _rim(mission.map)
        tolerance, slack = self._tolerances(coordinate_limit(mission))
        self.world = World(
            axes=self.dimension,
            obstacles=self.obstacles,
            keep_in=self._pack_sets(),
            tolerance=tolerance,
            margin=_MARGIN_IN_TOLERANCES * tolerance,
            slack=slack,
        )

    def _tolerances(self, limit: float) -> tuple[float, float]:
        """A shape that is thicker than the limit stands for one with no end, and does not count."""
        lows = np.concatenate((self.obstacles.lows, self.set_lows))
        highs = np.concatenate((self.obstacles.highs, self.set_highs))
        lows, highs = np.where(lows > -FAR, lows, 0.0), np.where(highs < FAR, highs, 0.0)
        thicknesses = np.where(highs > lows, highs - lows, np.inf).min(axis=1)
        thicknesses = thicknesses[thicknesses < limit]
        if not len(thicknesses):
            thicknesses = np.ones(1)
        usual = float(np.median(thicknesses))
        grain = max(min(usual, _COARSEST_GRAIN), usual / 100)
        size = float((highs.max(axis=0, initial=-FAR) - lows.min(axis=0, initial=FAR)).max())
        size = min(max(size, _MIN_GRAINS * grain), _MAX_GRAINS * grain)
        rounding = 8 * float(np.spacing(np.abs((lows, highs)).max(initial=0.0)))
        return _TOLERANCE * grain + rounding, _TOLERANCE * size + 8 * rounding

    def _pack_sets(self) -> KeepIn:
        rows = [one.frame.T if isinstance(one, Round) else one.normals for one in self.sets]
        offsets = [one.semi_axes if isinstance(one, Round) else one.offsets for one in self.sets]
        return KeepIn(
            count=len(self.sets),
            is_round=np.array([isinstance(one, Round) for one in self.sets], np.int64),
            centers=np.reshape([one.center for one in self.sets], (-1, self.dimension)),
            first_row=np.cumsum([0, *map(len, rows)]),
            rows=_rows(np.concatenate([np.empty((0, self.dimension)), *rows])),
            offsets=np.concatenate([np.empty(0), *offsets]),
            tree=new_box_tree(self.set_lows, self.set_highs),
        )

    def new_leg(self) -> Probe:
        return Probe(points=np.empty((2, self.dimension)), count=2)

    def new_findings(self, room: int = 0) -> Findings:
        items, vectors = np.empty(room, np.int64), np.empty((room, self.dimension))
        return Findings(room=room, items=items, values=np.empty(room), vectors=vectors)

    def sees(self, starts: Array, ends: Array) -> Mask:
        """Whether a path may take each straight leg, from a point that it may pass."""
        out = np.empty(len(starts), bool)
        leg, found = self.new_leg(), self.new_findings()
        see_all(self.world, leg, found, _rows(starts), _rows(ends), out)
        return out

    def allows(self, points: Array) -> Mask:
        """Whether a path may pass each point."""
        return self.sees(points, points) & self.is_on_map(points)

    def is_on_map(self, points: Array) -> Mask:
        if self.rim is None:
            return np.ones(points.shape[:-1], bool)
        return self.rim.depth(points) >= -self.world.slack

    def stays_in(self, starts: Array, ends: Array) -> Mask:
        """Whether each leg is within the keep-in sets, give or take the slack."""
        out, found, slack = np.empty(len(starts), bool), self.new_findings(), self.world.slack
        walk_all(self.world, found, _rows(starts), _rows(ends), slack, out)
        return out

    def crossings(self, start: Array, end: Array) -> Array:
        """The shares of a leg at which it passes from one keep-in set to the next."""
        found, out = self.new_findings(len(self.sets)), np.empty(1, bool)
        slack = self.world.tolerance / 2
        walk_all(self.world, found, _rows(start[None]), _rows(end[None]), slack, out)
        return found.values[1 : found.count]

    def sets_holding(self, hulls: Array) -> Indices:
        """For each hull, the keep-in set that holds it deepest, or -1."""
        out = np.empty(len(hulls), np.int64)
        hold_all(self.world, _probe(hulls), self.world.slack, out)
        return out

    def sets_meeting(self, low: Array, high: Array) -> Indices:
        """The keep-in sets whose bounding boxes meet this box."""
        slack = self.world.slack
        meets = (self.set_lows <= high + slack) & (self.set_highs >= low - slack)
        return np.flatnonzero(meets.all(axis=1))

    def obstacles_meeting(self, low: Array, high: Array) -> Indices:
        meets = (self.obstacles.lows <= high) & (self.obstacles.highs >= low)
        return np.flatnonzero(meets.all(axis=1))

    def rooms(self, hulls: Array) -> Array:
        """Negative for a hull that is too near to an obstacle, and about 0 if it touches one."""
        out = np.empty(len(hulls))
        least_room(self.world, _probe(hulls), out)
        return out

    def distances(self, points: Array, obstacles: Indices) -> Array:
        """From the hull of the points to the cores of these obstacles. Negative if they overlap."""
        return self.separations(points, obstacles)[0]

    def separations(self, points: Array, obstacles: Indices) -> tuple[Array, Array]:
        """The same distances, and their directions towards the hull."""
        found = self.new_findings(len(obstacles))
        found.items[:] = obstacles
        measure(self.obstacles, _probe(points[None]), found)
        return found.values, found.vectors

    def is_outside_cores(self, position: Array, clearance: float) -> bool:
        """Whether the position is at most within the clearance of the obstacles."""
        near = self.obstacles_meeting(position, position)
        own_radii = (self.obstacles.radii[near] - clearance).clip(0)
        return bool((self.distances(position[None], near) >= own_radii - self.world.slack).all())

    def comes_no_nearer(self, points: Array, position: Array) -> bool:
        """Whether the hull keeps from each obstacle its radius, or as much as the position does."""
        near = self.obstacles_meeting(points.min(axis=0), points.max(axis=0))
        kept = np.minimum(self.obstacles.radii[near], self.distances(position[None], near))
        return bool((self.distances(points, near) >= kept - self.world.slack).all())

    def cell_rows(self, hulls: Array, reaches: Array) -> CellRows:
        count, near = len(hulls), self.new_findings(self.obstacles.count)
        room = count * (_USUAL_ROWS_PER_CELL + 2 * self.dimension)
        while True:
            made = CellRows(
                room=room,
                first_row=np.empty(count + 1, np.int64),
                sets=np.empty(count, np.int64),
                normals=np.empty((room, self.dimension)),
                rooms=np.empty(room),
            )
            find_cells(self.world, _probe(hulls), np.array(reaches, float), near, made)
            if made.count <= room:
                made.normals, made.rooms = made.normals[: made.count], made.rooms[: made.count]
                return made
            room = made.count

    def pushed_out(self, points: Array) -> Array:
        """The points, moved out of the clearance where a few steps do that."""
        moved = np.array(points, float, order="C")
        push_out(self.world, self.new_leg(), moved, _PUSHES)
        return moved

    def lift(self, points: Array) -> tuple[Array, Mask]:
        """Moves points on an outline slightly, so that paths may pass. Tells where that worked."""
        moved, done = np.array(points, float), self.allows(points)
        slack = self.world.slack
        left = np.flatnonzero(~done)
        left = left[(self.rooms(points[left, None]) >= -slack) & self.is_on_map(points[left])]
        left = left[self.stays_in(points[left], points[left])]
        for _ in range(_LIFTING_ROUNDS):
            if not len(left):
                break
            moved[left] = self.pushed_out(moved[left])
            for row, index in zip(left, self.sets_holding(moved[left, None])):
                if index >= 0:
                    moved[row] = _pulled_in(self.sets[index], moved[row])
            done[left] = self.allows(moved[left])
            left = left[~done[left]]
        return moved, done


def _rows(points: Array) -> Array:
    """One type of array for the kernels, each of which is compiled once."""
    return np.require(points, float, ("C", "W"))


def _probe(hulls: Array) -> Probe:
    return Probe(points=_rows(hulls).reshape(-1, hulls.shape[2]), count=hulls.shape[1])


def _rim(grid: OccupancyMap) -> Polytope:
    corners = np.pad(rim_of(grid), ((0, 0), (0, 1)))
    edges = np.roll(corners, -1, axis=0) - corners
    lengths = np.linalg.norm(edges, axis=1)
    return Polytope(corners.mean(axis=0), edges / lengths[:, None], lengths / 2)


def _pulled_in(one: Polytope | Round, point: Array) -> Array:
    if isinstance(one, Round):
        local = (point - one.center) @ one.frame * (one.semi_axes > 0)
        ratio = float(np.linalg.norm(local / np.maximum(one.semi_axes, 1 / FAR)))
        return one.center + one.frame @ local / max(ratio, 1.0)
    for _ in point:
        excess = one.excess(point)
        point = point - max(excess.max(), 0.0) * one.normals[excess.argmax()]
    return point


@cache
def warm_up() -> None:
    cube = Box(np.zeros(3), np.ones(3))
    scene, hulls = Scene(Mission([Point(cube.max)], obstacles=[cube])), np.ones((1, 1, 3))
    scene.lift(hulls[0])
    scene.cell_rows(hulls, np.ones(1))
    scene.is_outside_cores(cube.max, 0.0)

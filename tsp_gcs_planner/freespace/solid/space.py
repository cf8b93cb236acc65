"""The free space in any dimension but two."""

from collections.abc import Sequence
from copy import copy
from itertools import product

import numpy as np

from tsp_gcs_planner.freespace.solid.convex import Polytope, Round
from tsp_gcs_planner.freespace.solid.programs import Program
from tsp_gcs_planner.freespace.solid.reach import find_free_point, find_overlaps
from tsp_gcs_planner.freespace.solid.scene import Scene, warm_up
from tsp_gcs_planner.freespace.solid.shadow import shadow_of
from tsp_gcs_planner.freespace.solid.union import Cover
from tsp_gcs_planner.freespace.space import Cells, FreeSpace
from tsp_gcs_planner.jit.arrays import Array, Mask
from tsp_gcs_planner.model.extents import extent
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Point, Region

# Places along a hull that touches an obstacle, which are tested for a seam between two.
_SEAM_SAMPLES = np.linspace(0, 1, 33)[:, None]
# A way out is no longer than so many clearances.
_LONGEST_WAY_OUT = 8.0


class SolidSpace(FreeSpace):
    """Curved outlines are kept as they are. Components are those of a larger space, so regions that
    share none are proven cut off, while regions that share one may still have no way between them.
    """

    def __init__(self, mission: Mission) -> None:
        warm_up()
        self.scene = Scene(mission)
        self.slack = self.scene.world.slack
        self.overlaps = find_overlaps(self.scene)
        self.shadow = shadow_of(mission, self.scene)
        self._clearance = mission.clearance
        # Each position within the clearance, and how near to it the way out ends.
        self._exits: tuple[tuple[Array, float], ...] = ()

    def covers(self, hulls: Array) -> Mask:
        scene = self.scene
        rooms = scene.rooms(hulls)
        free = rooms >= -scene.world.slack
        for position, reach in self._exits:
            for index in np.flatnonzero(~free):
                free[index] = self._is_leaving(hulls[index], position, reach)
        free &= np.isfinite(hulls).all(axis=(1, 2)) & scene.is_on_map(hulls).all(axis=1)
        if scene.sets:
            free[free] = scene.stays_in(hulls[free, 0], hulls[free, -1])
        if scene.sets and hulls.shape[1] > 2:
            for index in np.flatnonzero(free & (scene.sets_holding(hulls) < 0)):
                free[index] = self._union_rows(hulls[index], scene.world.slack) is not None
        for index in np.flatnonzero(free & (np.abs(rooms) < scene.world.tolerance / 2)):
            first, last = hulls[index, [0, -1]]
            points = first + _SEAM_SAMPLES * (last - first)
            touching = np.abs(scene.rooms(points[:, None])) < scene.world.tolerance / 2
            free[index] = scene.lift(points[touching])[1].all()
        return free

    def _is_leaving(self, points: Array, position: Array, reach: float) -> bool:
        """Whether the hull begins or ends near the position, and is no nearer to any obstacle."""
        if np.linalg.norm(points - position, axis=1).min() > reach:
            return False
        return self.scene.comes_no_nearer(points, position)

    def _union_rows(self, points: Array, slack: float, reach: float | None = None) -> Array | None:
        """Rows (normal, offset) about the first point, of a cell within the keep-in sets."""
        low, high = points.min(axis=0), points.max(axis=0)
        sets = [self.scene.sets[index] for index in self.scene.sets_meeting(low, high)]
        half_widths = None if reach is None else np.abs(points - points[0]).max(axis=0) + reach
        return Cover(sets, points[0], slack, half_widths).rows_around(points - points[0])

    def cells_around(self, hulls: Array, reaches: Array) -> Cells:
        scene = self.scene
        cells = scene.cell_rows(hulls, reaches)
        owners = np.arange(len(hulls)).repeat(np.diff(cells.first_row))
        normals, local = cells.normals, hulls - hulls[:, :1]
        offsets = _heights(local[owners], normals) + cells.rooms.clip(0)
        if not scene.sets:
            return Cells(cells.first_row, normals, offsets)
        is_round = np.append(scene.world.keep_in.is_round, 1)
        parts = [(owners, normals, offsets)]
        for index in np.flatnonzero(is_round[cells.sets]):
            rows = self._rows_across_sets(hulls[index], reaches[index])
            held = np.maximum(-rows[:, -1], _heights(local[index], rows[:, :-1]))
            parts.append((np.full(len(rows), index), rows[:, :-1], held))
        owners, normals, offsets = map(np.concatenate, zip(*parts))
        order = owners.argsort(kind="stable")
        ranges = np.searchsorted(owners[order], np.arange(len(hulls) + 1))
        return Cells(ranges, normals[order], offsets[order])

    def _rows_across_sets(self, points: Array, reach: float) -> Array:
        world = self.scene.world
        for slack in (world.tolerance, world.slack / 2, world.slack):
            if (rows := self._union_rows(points, slack, reach)) is not None:
                return rows
        # The hull is not free after all: rows that no caller can move in are the safe answer.
        frame = np.linalg.svd(points - points[0])[2]
        return np.pad(np.concatenate((frame, -frame)), ((0, 0), (0, 1)))

    def components_of(self, regions: Sequence[Region]) -> list[frozenset[int]]:
        found = self._own_components(regions)
        if self.shadow is None or not self.shadow.has_walls:
            return found
        flat = self.shadow.space.components_of([*map(self.shadow.of, regions)])
        count = len(self.scene.sets) + 1
        return [
            frozenset(one + count * other for one, other in product(*both))
            for both in zip(found, flat)
        ]

    def _own_components(self, regions: Sequence[Region]) -> list[frozenset[int]]:
        scene, components = self.scene, self.overlaps.components
        if scene.dimension == 1:
            return [self._components_on_line(region) for region in regions]
        if components.any():
            return [self._components_among_sets(region) for region in regions]
        middles = np.reshape([region.inner_point for region in regions], (-1, scene.dimension))
        return [
            frozenset([0] * (free or any(find_free_point(scene, piece) for piece in region.pieces)))
            for region, free in zip(regions, scene.allows(middles).tolist())
        ]

    def _components_among_sets(self, region: Region) -> frozenset[int]:
        components, met = self.overlaps.components, set[int]()
        for piece in region.pieces:
            for label in set(components[self.scene.sets_meeting(*extent(piece))].tolist()) - met:
                if find_free_point(self.scene, piece, np.flatnonzero(components == label)):
                    met.add(label)
        return frozenset(met)

    def _components_on_line(self, region: Region) -> frozenset[int]:
        """Each free stretch of a piece ends where the piece, an obstacle or a keep-in set does."""
        scene, obstacles = self.scene, self.scene.obstacles
        ends = np.concatenate((obstacles.lows, obstacles.highs, scene.set_lows, scene.set_highs))
        extents = [extent(piece) for piece in region.pieces]
        points, free = scene.lift(np.concatenate([ends.clip(*box) for box in extents]))
        labels = np.searchsorted(np.sort(obstacles.centers[:, 0]), points[free, 0])
        if scene.sets:
            sets = scene.sets_holding(points[free, None])
            labels += (obstacles.count + 1) * self.overlaps.components[sets].astype(np.int64)
        return frozenset(labels.tolist())

    def distance_to(self, piece: Region, position: Array) -> float:
        scene = Scene(Mission([Point(position)], obstacles=[piece]))
        to_core = scene.distances(position[None], np.arange(1))
        return max(0.0, float((to_core - scene.obstacles.radii)[0]))

    def way_out(self, position: Array) -> tuple[Array, FreeSpace] | None:
        """A straight way to the nearest point behind the tangent planes of the obstacles."""
        scene, reach = self.scene, _LONGEST_WAY_OUT * self._clearance
        hull = position[None, None]
        if not (scene.is_on_map(position) and scene.is_outside_cores(position, self._clearance)):
            return None
        cells = scene.cell_rows(hull, np.array([reach]))
        if scene.sets and cells.sets[0] < 0:
            return None
        program = Program(np.array([position, position]), reach)
        program.fix(np.array([0]))
        program.confine(1, Polytope(position, cells.normals, cells.rooms))
        if scene.sets and isinstance(one := scene.sets[cells.sets[0]], Round):
            program.confine(1, one)
        program.add_legs(np.array([0]), np.array([1]))
        if (points := program.solve()) is None:
            return None
        lifted, free = scene.lift(points[1:])
        if not free[0]:
            return None
        space = copy(self)
        space._exits = (*self._exits, (position, reach))
        return np.array([position, lifted[0]]), space


def _heights(points: Array, normals: Array) -> Array:
    """For each normal, how far its set of points reaches along it."""
    return (points * normals[:, None]).sum(axis=-1).max(axis=-1)

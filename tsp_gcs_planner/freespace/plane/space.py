"""The free space of a mission in the plane."""

from collections.abc import Iterator, Sequence
from copy import copy

import numpy as np
import shapely
from scipy.spatial import KDTree

from tsp_gcs_planner.freespace.plane.area import Area
from tsp_gcs_planner.freespace.plane.barriers import Barriers, hulls_of
from tsp_gcs_planner.freespace.plane.mesh import BLOCKED
from tsp_gcs_planner.freespace.plane.router import Router, Tangents
from tsp_gcs_planner.freespace.plane.way_out import WayOut
from tsp_gcs_planner.freespace.plane.world import TRUE_SIDES, World, walls_of
from tsp_gcs_planner.freespace.space import Cells, FreeSpace
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.extents import extent
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.occupancy import OCCUPIED, OccupancyMap
from tsp_gcs_planner.model.regions import Box, Point, Region


class PlanarSpace(FreeSpace):
    """Polygons, in mission coordinates. Points within `tolerance` of them count as free."""

    def __init__(self, mission: Mission) -> None:
        self._world = world = World(mission)
        self.tolerance, self.slack = world.tolerance, world.slack
        self._area = self._sharp = self._new_area(world.free_area())
        self._tangents, self._barriers = Tangents(self._area), Barriers(world)
        if len(self._barriers.kept) or world.has_round_shapes:
            self._sharp = self._new_area(world.area_of_sharp_outlines())
        self._corner_tree = KDTree(self._tangents.corners.points, balanced_tree=False)

    def _new_area(self, polygons: object) -> Area:
        world = self._world
        walls = walls_of(polygons, world.is_bounded)
        return Area(walls, world.is_bounded, world.origin, world.tolerance)

    def router(self, mission: Mission) -> Router:
        """Shortest paths under the mission's weights and velocity set."""
        return Router(self._tangents, mission.weights, mission.limits)

    def leg_costs(self, mission: Mission, starts: Array, ends: Array) -> Array:
        router = self.router(mission)
        costs = router.costs(router.add(starts), router.add(ends))
        # A point within the clearance has no paths.
        return np.where(costs < np.inf, costs, super().leg_costs(mission, starts, ends))

    def ways_via(self, mission: Mission, start: Array, vias: Array, end: Array) -> Iterator[Array]:
        router, corners, origin = self.router(mission), self._corner_tree, self._world.origin
        if corners.n:
            # The best way round an obstacle bends only at corners.
            nearest = np.unique(corners.query(vias - origin)[1])
            vias = np.concatenate([vias, origin + corners.data[nearest]])
        ends, sites = router.add(np.array([start, end])), router.add(vias)
        # Both searches spread from the ends. Only a wind makes that an estimate.
        costs = router.costs(ends, sites).sum(axis=0)
        for via in sites[costs.argsort()[: np.isfinite(costs).sum()]]:
            there, onward = router.paths(np.array([ends[0], via]), np.array([via, ends[1]]))
            yield np.concatenate([there, onward[1:]])

    def component_at(self, points: Array) -> Indices:
        """The component of each point, or -1 if it is not free."""
        return self._area.component_at(points)

    def edges_in_box(self, low: Array, high: Array) -> Array:
        """The boundary's edges that meet the box, each with the free side on its left."""
        return self._area.walls_in_box(low, high)[0]

    def corner_distances(self, points: Array) -> Array:
        """The distance to the nearest corner at which a shortest path can bend."""
        return self._corner_tree.query(points - self._world.origin)[0]

    def sees(self, starts: Array, ends: Array) -> Mask:
        """Whether each segment lies in the polygons."""
        return self._area.sees(starts, ends)

    def covers(self, hulls: Array) -> Mask:
        return self._covers(hulls, True)

    def clearly_covers(self, hulls: Array) -> Mask:
        return self._covers(hulls, self._barriers.are_near_a_way_out(hulls - self._world.origin))

    def _covers(self, hulls: Array, by_true_outlines: Mask | bool) -> Mask:
        slack = self._world.slack_for(hulls)
        are_free = self._area.holds(hulls, slack)
        if self._sharp is not self._area and len(
            rest := np.flatnonzero(~are_free & by_true_outlines)
        ):
            rest = rest[self._sharp.holds(hulls[rest], slack)]
            are_free[rest] = self._barriers.are_kept(
                hulls_of(hulls[rest] - self._world.origin), slack
            )
        return are_free

    def cells_around(self, hulls: Array, reaches: Array) -> Cells:
        cells = self._area.cells_around(hulls, reaches, self._world.slack_for(hulls))
        counts = np.diff(cells.ranges)
        if counts.all():
            return cells
        normals, offsets = (np.split(rows, cells.ranges[1:-1]) for rows in cells[1:])
        for index in np.flatnonzero(counts == 0):
            normals[index], offsets[index] = self._true_cell(hulls[index], reaches[index])
        ranges = np.cumsum([0, *map(len, offsets)])
        return Cells(ranges, np.concatenate(normals), np.concatenate(offsets))

    def _true_cell(self, points: Array, reach: float) -> tuple[Array, Array]:
        """For a hull between the polygons and the true outlines, or on a way out."""
        world = self._world
        _, normals, offsets = self._sharp.cells_around(points[None], np.array([reach]), world.slack)
        if not len(offsets):
            # A hull that is not free gets no room to move in.
            normals = np.vstack((np.eye(2), -np.eye(2)))
            return normals, ((points - points[0]) @ normals.T).max(axis=0)
        # The rectangle about the hull has its corners no further off than this.
        diagonal = 1.5 * reach + np.linalg.svd(points - points[0], compute_uv=False)[-1] * 2
        more_normals, more_offsets = self._barriers.planes_around(points - world.origin, diagonal)
        return np.vstack((normals, more_normals)), np.concatenate((offsets, more_offsets))

    def components_of(self, regions: Sequence[Region]) -> list[frozenset[int]]:
        pieces = [(index, piece) for index, one in enumerate(regions) for piece in one.pieces]
        labels = self.component_at(np.array([piece.inner_point for _, piece in pieces]))
        found: list[set[int]] = [set() for _ in regions]
        for (index, piece), label in zip(pieces, labels.tolist()):
            found[index].add(label)
            if not isinstance(piece, Point):
                found[index] |= self._components_at_rim(piece, found[index])
        return [frozenset(labels - {BLOCKED}) for labels in found]

    def _components_at_rim(self, piece: Region, known: set[int]) -> set[int]:
        """The components, other than those known, whose boundary the convex piece meets."""
        walls, labels = self._area.walls_in_box(*extent(piece))
        is_new = np.array([label not in known for label in labels.tolist()], bool)
        if not is_new.any():
            return set()
        walls, labels = walls[is_new], labels[is_new]
        core, radius = self._world.core_of(piece, TRUE_SIDES, True)
        lines = shapely.linestrings(walls - self._world.origin)
        shapely.prepare(core)
        return set(labels[shapely.dwithin(core, lines, radius + self.tolerance)].tolist())

    def distance_to(self, piece: Region, position: Array) -> float:
        core, radius = self._world.core_of(piece, TRUE_SIDES, True)
        return max(0.0, core.distance(shapely.Point(position - self._world.origin)) - radius)

    def way_out(self, position: Array) -> tuple[Array, FreeSpace] | None:
        if self.component_at(position)[0] != BLOCKED:
            return position[None], self
        if not self._sharp.holds(position[None, None], self._world.slack)[0]:
            return None
        way = WayOut(self._world, self._sharp, self._barriers, position).to(self._area)
        if way is None:
            return None
        relaxed = copy(self)
        relaxed._barriers = self._barriers.relaxed_for(way - self._world.origin)
        return way, relaxed


def warm_up() -> None:
    """Runs every kernel of the free space in the plane."""
    ends = np.array([[-1.0, 0.5], [2.0, 0.5]])
    mask = OccupancyMap(np.array([[OCCUPIED]], np.int8), 1.0)
    mission = Mission([Box(*ends)], keepout_mask=mask, clearance=0.1)
    space = PlanarSpace(mission)
    router = space.router(mission)
    sites = router.add(ends)
    router.costs(sites, sites)
    router.paths(sites, sites[::-1])
    space.components_of(mission.regions)
    space.cells_around(ends[:, None], np.ones(2))

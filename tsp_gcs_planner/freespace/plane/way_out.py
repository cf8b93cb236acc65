"""Leads a robot that stands within the clearance out to the free space.

The way never comes nearer to an obstacle than the robot already is.
"""

import numpy as np
import shapely

from tsp_gcs_planner.freespace.plane.area import Area
from tsp_gcs_planner.freespace.plane.barriers import Barriers, hulls_of
from tsp_gcs_planner.freespace.plane.router import Router, Tangents
from tsp_gcs_planner.freespace.plane.world import World, walls_of
from tsp_gcs_planner.jit.arrays import Array, Mask
from tsp_gcs_planner.model.limits import Limits
from tsp_gcs_planner.model.mission import Weights

# How far to look, in clearances. A robot that is deeper in a narrow place has no way out.
_REACHES = (4, 16, 64)
# In a world with little or no clearance, this share of its size stands in.
_MIN_REACH = 1 / 512
# Only the nearest are tried, since each costs a distance query.
_EXITS_PER_COMPONENT = 64


class WayOut:
    """`sharp` is the world's area of sharp outlines, and `position` is in it."""

    def __init__(self, world: World, sharp: Area, barriers: Barriers, position: Array) -> None:
        self.world, self.sharp, self.barriers, self.position = world, sharp, barriers, position
        self.point = shapely.points([position - world.origin])
        # How far the position is from the nearest obstacle, or else the clearance.
        self.room = float(self._least_gaps(self.point)[0])

    def _least_gaps(self, geometries: np.ndarray) -> Array:
        near, gaps = self.barriers.near(geometries), np.full(len(geometries), self.world.clearance)
        is_hard = ~self.barriers.is_soft[near.barrier]
        own_gaps = near.distances - self.barriers.radii[near.barrier]
        np.minimum.at(gaps, near.asked[is_hard], own_gaps[is_hard])
        return gaps

    def to(self, free: Area) -> Array | None:
        """The shortest way found, from the position to a point of the area's boundary."""
        world = self.world
        if self.room < (2 * world.slack if world.has_clearance else -world.slack):
            return None
        for share in _REACHES:
            reach = share * max(world.clearance, _MIN_REACH * world.size)
            for exits in self._exits(free, reach):
                if (are_straight := self._are_straight(exits)).any():
                    return np.array([self.position, exits[are_straight.argmax()]])
                if (way := self._bent_way(exits, reach)) is not None:
                    return way
        return None

    def _exits(self, area: Area, reach: float) -> list[Array]:
        """Points of the boundary, nearest first: those of roomy components, then of pockets."""
        walls, components = area.walls_in_box(self.position - reach, self.position + reach)
        starts, sides = walls[:, 0], walls[:, 1] - walls[:, 0]
        squares = np.maximum((sides * sides).sum(axis=1), np.finfo(float).tiny)
        shares = ((self.position - starts) * sides).sum(axis=1) / squares
        exits = starts + shares.clip(0, 1)[:, None] * sides
        order = np.linalg.norm(exits - self.position, axis=1).argsort()
        is_kept, is_pocket = np.zeros((2, len(exits)), bool)
        for component in np.unique(components):
            own = order[components[order] == component]
            is_kept[own[:_EXITS_PER_COMPONENT]] = True
            is_pocket[own] = np.ptp(walls[own], axis=(0, 1)).max() < 2 * self.world.clearance
        groups = [order[(is_kept & kind)[order]] for kind in (~is_pocket, is_pocket)]
        return [exits[group] for group in groups if len(group)]

    def _are_straight(self, exits: Array) -> Mask:
        legs = np.stack(np.broadcast_arrays(self.position, exits), axis=1)
        gaps = self._least_gaps(hulls_of(legs - self.world.origin))
        return self.sharp.sees(self.position, exits) & (gaps >= self.room - self.world.tolerance)

    def _bent_way(self, exits: Array, reach: float) -> Array | None:
        """Routes among the obstacles nearby, grown by no more than the room that there is."""
        world, near = self.world, self.barriers.near(self.point, 2 * reach)
        blocked = [
            polygon
            for barrier, core in zip(near.barrier, near.cores)
            if not self.barriers.is_soft[barrier]
            for polygon in world.grown(core, self.barriers.radii[barrier], max(self.room, 0.0))
        ]
        window = self.point[0].buffer(1.25 * reach, cap_style="square")
        keep = shapely.intersection if world.is_bounded else shapely.difference
        inside = keep(window, world.area_of_sharp_outlines()) - shapely.union_all(blocked)
        area = Area(walls_of(inside, True), True, world.origin, world.tolerance)
        entries = [self.position[None], *self._exits(area, reach)]
        entries = [points[area.component_at(points) >= 0] for points in entries]
        entries = [points[self._are_straight(points)][:1] for points in entries]
        router = Router(Tangents(area), Weights(), Limits())
        sources, targets = router.add(np.concatenate(entries)[:1]), router.add(exits)
        costs = router.costs(sources, targets)
        if not np.isfinite(costs).any():
            return None
        (path,) = router.paths(sources, targets[[costs.argmin()]])
        return path if (path[0] == self.position).all() else np.vstack((self.position, path))

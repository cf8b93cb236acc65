"""Projects a world onto a plane, where shortest paths are exact and give lower bounds.

The projection, or shadow, of a free path is free there, and no longer. An obstacle is projected
only if there is no way over or under it, as with a map's walls.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from tsp_gcs_planner.freespace.solid.scene import Scene
from tsp_gcs_planner.geometry.speeds import top_speed
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.limits import Limits
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Hull, Point, Region
from tsp_gcs_planner.model.unions import AnyOf, Prism

# The planar space may move a curved outline by 2% of its radius, so it is given that much to spare.
_SPARE = 1.021
# Fewer keep-in sets than this make no maze that is worth projecting.
_MIN_SETS = 4
# This share of the spread of their centres must lie in one plane.
_FLAT_SHARE = 0.9


class Shadow:
    """The rows of `frame` span the plane."""

    def __init__(self, mission: Mission, frame: Array, obstacles: list[Region]) -> None:
        from tsp_gcs_planner.freespace.plane.space import PlanarSpace

        self.frame = frame
        self._world = Mission(
            [Point(np.zeros(2))],
            obstacles=obstacles,
            keep_in=[self.of(shape, _SPARE) for shape in mission.keep_in],
            map=mission.map,
            keepout_mask=mission.keepout_mask,
            unknown_is_free=mission.unknown_is_free,
            clearance=mission.clearance / _SPARE,
        )
        self.space = PlanarSpace(self._world)
        self.has_walls = bool(obstacles or mission.map or mission.keepout_mask)
        # How much farther from a wall the true path must stay.
        self.spared = mission.clearance - self._world.clearance

    def of(self, region: Any, growth: float = 1.0, **rules: Any) -> Region:
        """A region's shadow, which is larger by `growth` if it is round."""
        frame = self.frame
        if isinstance(region, Prism) and np.array_equal(frame, np.eye(3)[:2]):
            return replace(region.base, **rules)
        if not region.is_convex:
            return AnyOf([self.of(piece, growth) for piece in region.pieces], **rules)
        if isinstance(region, Point):
            return Point(frame @ region.position, **rules)
        if isinstance(region, Ball):
            return Ball(frame @ region.center, growth * region.radius, **rules)
        if isinstance(region, Ellipsoid):
            turn, semi_axes, _ = np.linalg.svd(frame @ region.axes)
            return Ellipsoid(frame @ region.center, growth * semi_axes, turn, **rules)
        if isinstance(region, Box) and np.isin(frame, (0, 1)).all():
            return Box(frame @ region.min, frame @ region.max, **rules)
        if isinstance(region, Box):
            return Hull(_outline_of_box(region, frame), **rules)
        return Hull(np.unique(region.vertices @ frame.T, axis=0), **rules)

    def mission(self, mission: Mission) -> Mission:
        """Its best tour costs no more than the true mission's."""
        limits, ends = mission.limits, (mission.start_position, mission.end_position)
        start, end = (None if end is None else State(self.frame @ end) for end in ends)
        each = None if limits.max_velocity is None else np.abs(self.frame) @ limits.max_velocity
        return replace(
            self._world,
            regions=[self.of(one, id=one.id, after=one.after) for one in mission.regions],
            start=start,
            end=end,
            return_to_start=mission.return_to_start,
            weights=mission.weights,
            limits=Limits(top_speed(limits, mission.dimension), each),
            order=mission.order,
        )


def shadow_of(mission: Mission, scene: Scene) -> Shadow | None:
    """None if no plane promises to tell much."""
    if mission.dimension < 3:
        return None
    ground = np.eye(mission.dimension)[:2]
    walls = [shadow for shape in mission.obstacles if (shadow := _wall_of(shape, scene))]
    if mission.map or mission.keepout_mask or 2 * len(walls) > len(mission.obstacles):
        return Shadow(mission, ground, walls)
    if len(scene.sets) < _MIN_SETS:
        return None
    centers = np.array([one.center for one in scene.sets])
    centers -= centers.mean(axis=0)
    spreads = (centers**2).sum(axis=0)
    axes = np.eye(mission.dimension)[np.sort(spreads.argsort()[-2:])]
    principal = np.linalg.svd(centers, full_matrices=False)[2][:2]
    # Boxes cast their smallest shadows along their edges.
    is_boxed = all(isinstance(shape, Box | Prism) for shape in mission.keep_in)
    frame = axes if is_boxed else principal
    if ((centers @ frame.T) ** 2).sum() <= _FLAT_SHARE * spreads.sum():
        return None
    return Shadow(mission, frame, walls if np.array_equal(frame, ground) else [])


def _wall_of(shape: Region, scene: Scene) -> Region | None:
    """The footprint of an obstacle that fills the keep-in sets along all axes but the first two."""
    if isinstance(shape, Box):
        low, high = shape.min[2:], shape.max[2:]
    elif isinstance(shape, Prism):
        low, high = shape.height[:1], shape.height[1:]
    else:
        return None
    fills = (low <= scene.set_lows[:, 2:]).all() and (high >= scene.set_highs[:, 2:]).all()
    if not (scene.sets and fills):
        return None
    return shape.base if isinstance(shape, Prism) else Box(shape.min[:2], shape.max[:2])


def _outline_of_box(box: Box, frame: Array) -> Array:
    """The shadows of its edges, laid end to end by their angle, go half way round."""
    edges = (frame * (box.max - box.min)).T
    angles = np.arctan2(edges[:, 1], edges[:, 0])
    edges = (edges * np.where((angles < 0) | (angles == np.pi), -1, 1)[:, None])[
        np.argsort(angles % np.pi)
    ]
    half = edges.cumsum(axis=0) - edges.sum(axis=0) / 2
    return frame @ box.inner_point + np.concatenate((half, -half))

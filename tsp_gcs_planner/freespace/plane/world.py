"""A mission's obstacles, maps and keep-in areas as Shapely geometry about a local origin."""

from typing import Any

import numpy as np
import shapely

from tsp_gcs_planner.freespace.grid import Layer, blocked_layers, rim_of
from tsp_gcs_planner.freespace.plane.contours import grown_cells
from tsp_gcs_planner.freespace.plane.growing import (
    ARC_STEP,
    MITRE_STEP,
    grown,
    valid_area,
    widened,
)
from tsp_gcs_planner.freespace.space import coordinate_limit
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.extents import extent, plain_shapes
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Ball, Ellipsoid, Region
from tsp_gcs_planner.model.unions import Polygon

# Outlines move by this share of the world's size, so that rounding decides nothing: things
# that touch overlap, and a door that is just wide enough has a width.
_EPSILON = 2.0**-38
# The share of the world's size by which a solver's answer may stray from the free space.
_SLACK = 1e-8
# The sides of the polygons that stand for round shapes. An obstacle has few, as paths bend at each.
_OBSTACLE_SIDES = 64
_KEEP_IN_SIDES = 256
# This one counts as the true outline: it is out by 5e-6 of the radius.
TRUE_SIDES = 1024


class World:
    """`tolerance` is how far a point of the true boundary may be from the polygons' boundary."""

    def __init__(self, mission: Mission) -> None:
        self.clearance, self.layers = mission.clearance, blocked_layers(mission)
        self.obstacles = plain_shapes(mission.obstacles)
        self.keep_in = plain_shapes(mission.keep_in)
        self.rim = None if mission.map is None else rim_of(mission.map)
        self.is_bounded = bool(self.keep_in) or self.rim is not None
        points, limit = self._extremes(), coordinate_limit(mission)
        size = float(np.ptp(points, axis=0).max() + 2 * self.clearance) or 1.0
        # Far from zero this subtraction is exact, and near it there is nothing to gain.
        self.origin = np.where(np.abs(points).min(axis=0) > 2 * size, points[0], 0.0)
        self.size = min(size, limit)
        rounding = 4 * float(np.spacing(min(np.abs(points).max(), limit)))
        self.epsilon = _EPSILON * self.size + rounding
        self.tolerance = 4 * self.epsilon
        self.slack = _SLACK * self.size + 2 * self.tolerance
        self.has_clearance = self.clearance > 2 * self.slack

    def _extremes(self) -> Array:
        """Points that span all that matters."""
        if self.rim is not None:
            return self.rim
        if self.keep_in:
            return np.concatenate([extent(shape) for shape in self.keep_in])
        rims = [rim_of(layer.grid) for layer in self.layers]
        return np.concatenate([*map(extent, self.obstacles), *rims] or [np.zeros((1, 2))])

    def slack_for(self, hulls: Array) -> float:
        """A tour may be much larger than the few obstacles that it passes."""
        return max(
            self.slack, _SLACK * float(np.ptp(hulls, axis=(0, 1)).max()) if len(hulls) else 0
        )

    @property
    def has_round_shapes(self) -> bool:
        return any(isinstance(shape, Ball | Ellipsoid) for shape in self.obstacles + self.keep_in)

    def core_of(self, shape: Region, sides: int, is_outside: bool) -> tuple[Any, float]:
        """A geometry and a radius about it that make up the shape."""
        if isinstance(shape, Ball):
            return shapely.Point(shape.center - self.origin), shape.radius
        return self.geometry_of(shape, sides, is_outside), 0.0

    def geometry_of(self, shape: Region, sides: int, is_outside: bool) -> Any:
        """A round shape becomes a polygon just outside it, or just inside."""
        if isinstance(shape, Polygon) and not shape.is_convex:
            return valid_area(shapely.transform(shape.outline, lambda point: point - self.origin))
        if isinstance(shape, Ball | Ellipsoid):
            angles = 2 * np.pi / sides * (np.arange(sides) + is_outside / 2)
            circle = np.column_stack((np.cos(angles), np.sin(angles)))
            circle /= np.cos(np.pi / sides) if is_outside else 1
            points = shape.center - self.origin + circle @ shape.axes.T
        else:
            points = shape.vertices - self.origin  # type: ignore[attr-defined]
        return shapely.convex_hull(shapely.linestrings(np.vstack((points, points[:1]))))

    def free_area(self) -> Any:
        """The polygons that paths keep to. In an unbounded world, those that they keep out of."""
        blocked = []
        for shape in self.obstacles:
            blocked += self.grown(*self.core_of(shape, _OBSTACLE_SIDES, True), self.clearance)
        blocked += map(self._grown_layer, self.layers)
        return self._without(blocked, _KEEP_IN_SIDES, False)

    def area_of_sharp_outlines(self) -> Any:
        """Like `free_area`, but without what `Barriers` measures: all that has a radius."""
        blocked = []
        if not self.has_clearance:
            for shape in self.obstacles:
                core, radius = self.core_of(shape, TRUE_SIDES, False)
                blocked += self.grown(core, 0.0, 0.0) if radius <= 2 * self.slack else []
            blocked += [self._grown_layer(layer) for layer in self.layers if not layer.is_grown]
        return self._without(blocked, TRUE_SIDES, True)

    def grown(self, core: Any, radius: float, clearance: float) -> list[Any]:
        growth, step = self._growth(clearance)
        return grown(core, radius + growth, ARC_STEP / 2 if radius > 2 * self.slack else step)

    def _growth(self, clearance: float) -> tuple[float, float]:
        """With no clearance, an obstacle outgrows a keep-in area's rim that it touches."""
        if clearance > 2 * self.slack:
            return clearance - self.epsilon, ARC_STEP
        return clearance + 2 * self.epsilon, MITRE_STEP

    def _grown_layer(self, layer: Layer) -> Any:
        grid, (growth, step) = layer.grid, self._growth(0.0 if layer.is_grown else self.clearance)
        area = grown_cells(layer.rectangles, growth / grid.resolution, step == ARC_STEP)
        return valid_area(shapely.transform(area, lambda cell: grid.positions(cell, self.origin)))

    def _without(self, blocked: list[Any], sides: int, is_outside: bool) -> Any:
        area = blocked[0] if len(blocked) == 1 else shapely.union_all(blocked)
        if not self.is_bounded:
            return area
        limits = [[self.geometry_of(shape, sides, is_outside) for shape in self.keep_in]]
        limits += [] if self.rim is None else [[shapely.Polygon(self.rim - self.origin)]]
        unions = [
            shapely.union_all([part for one in some for part in widened(one, self.epsilon)])
            for some in limits
            if some
        ]
        return shapely.difference(shapely.intersection_all(unions), area)


def walls_of(area: Any, is_free: bool) -> Array:
    """The sides of a free area, or of a blocked one, each with the free side on its left."""
    parts = shapely.get_parts(shapely.orient_polygons(area, exterior_cw=not is_free))
    points, ring = shapely.get_coordinates(shapely.get_rings(parts), return_index=True)
    return np.stack((points[:-1], points[1:]), axis=1)[ring[:-1] == ring[1:]]

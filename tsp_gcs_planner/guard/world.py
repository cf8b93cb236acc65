"""Whether curves keep the clearance from a mission's obstacles and maps, and stay in `keep_in`.

A curve is given by its Bezier control points, and a straight leg by its two ends. With no
clearance a curve may touch obstacles, so this does not see one that slips between two that abut,
or between the convex pieces of a prism.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from tsp_gcs_planner.guard.collisions import GROUP, Grid, meet_cells, meet_shapes
from tsp_gcs_planner.guard.convex import BOX, Shape
from tsp_gcs_planner.guard.curves import holds_throughout, in_parts
from tsp_gcs_planner.guard.shapes import ShapeSet, new_hulls
from tsp_gcs_planner.jit.arrays import Array, Mask
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.occupancy import INSCRIBED, OCCUPIED, UNKNOWN, OccupancyMap

# Where a curve passes from one keep-in area to the next, its parts must get as short as rounding.
_KEEP_IN_HALVINGS = 30
# In the plane, a polygon of 1,024 sides may stand for a round shape. It is out by this share.
_POLYGON_ERROR = 5e-6
# The way out of the clearance may be interrupted within so many clearances of its end.
_WAY_OUT_REACH = 8.0
# Curves are halved so often, to see where that way ends.
_WAY_OUT_HALVINGS = 4
# An end's distance from the obstacles is found to a thousandth of the clearance.
_BISECTIONS = 10


class World:
    """`slack` is the distance by which the planner says that its rounding may move an outline."""

    def __init__(self, mission: Mission, slack: float) -> None:
        self._mission, self._slack = mission, slack
        error = _POLYGON_ERROR * (mission.dimension == 2)
        if mission.obstacles:
            self._obstacles = ShapeSet(mission.obstacles, has_owners=False, stretch=1 - error)
        if mission.keep_in:
            self._keep_in = ShapeSet(mission.keep_in, has_owners=False, stretch=1 + error)

    def is_free(self, curves: Array, tolerance: float) -> bool:
        """For consecutive curves, with the axes (curve, control point, coordinate)."""
        mission, tolerance = self._mission, tolerance + 2 * self._slack
        is_kept_in = partial(self._is_kept_in, tolerance)
        if mission.keep_in and not holds_throughout(is_kept_in, curves, _KEEP_IN_HALVINGS):
            return False
        is_clear = partial(self._is_clear, mission.clearance, tolerance)
        if not (doubtful := ~is_clear(curves)).any():
            return True
        # From an end within the clearance, the robot must come no nearer than it stands.
        ends = [end for end in (mission.start_position, mission.end_position) if end is not None]
        ends = [end for end in ends if not self._is_clear(mission.clearance, 0.0, end[None, None])]
        if not ends:
            return _holds(is_clear, curves[doubtful])
        curves = in_parts(curves, _WAY_OUT_HALVINGS)
        doubtful, reach = ~is_clear(curves), _WAY_OUT_REACH * mission.clearance + tolerance
        leaving = _runs_near(curves, doubtful, ends, reach)
        if leaving.any():
            room = self._room(np.array(ends)[:, None], tolerance)
            is_no_nearer = partial(self._is_clear, room, 2 * tolerance, may_be_inscribed=True)
            if not _holds(is_no_nearer, curves[leaving]):
                return False
        return not (doubtful & ~leaving).any() or _holds(is_clear, curves[doubtful & ~leaving])

    def _room(self, points: Array, tolerance: float) -> float:
        """The least distance from the points to an obstacle, or the clearance if that is less."""
        room, step = 0.0, self._mission.clearance
        for _ in range(_BISECTIONS):
            step /= 2
            if self._is_clear(room + step, tolerance, points, may_be_inscribed=True).all():
                room += step
        return room

    def _is_kept_in(self, tolerance: float, points: Array) -> Mask:
        return _meets(self._keep_in, points, 0.0, tolerance, wants_inside=True)

    def _is_clear(
        self, clearance: float, tolerance: float, points: Array, may_be_inscribed: bool = False
    ) -> Mask:
        mission, hits = self._mission, np.zeros(len(points), bool)
        if mission.obstacles:
            hits |= _meets(self._obstacles, points, clearance, tolerance, wants_inside=False)
        if (grid := mission.map) is not None:
            places, margin = grid.in_cells(points), (clearance - tolerance) / grid.resolution
            hits |= (np.minimum(places, grid.cells.shape[::-1] - places) < margin).any(axis=(1, 2))
            blocked = OCCUPIED, OCCUPIED if mission.unknown_is_free else UNKNOWN
            hits |= _hits_cells(grid, blocked, places, clearance, tolerance)
            if grid.is_costmap and not may_be_inscribed:
                hits |= _hits_cells(grid, (INSCRIBED, INSCRIBED), places, 0.0, tolerance)
        if (mask := mission.keepout_mask) is not None:
            places = mask.in_cells(points)
            hits |= _hits_cells(mask, (OCCUPIED, OCCUPIED), places, clearance, tolerance)
        return ~hits


def _holds(test: Callable[[Array], Mask], curves: Array) -> bool:
    """A straight leg is its own hull. Halves of it could each merely touch a flat wall."""
    return bool(test(curves).all()) if curves.shape[1] <= 2 else holds_throughout(test, curves)


def _runs_near(curves: Array, chosen: Mask, points: list[Array], reach: float) -> Mask:
    """Of the chosen curves, each unbroken run that comes within reach of one of the points."""
    low, high = curves.min(axis=1) - reach, curves.max(axis=1) + reach
    is_near = np.any([((low <= point) & (point <= high)).all(axis=1) for point in points], axis=0)
    runs = np.cumsum(~chosen)
    return chosen & np.isin(runs, runs[chosen & is_near])


def _meets(
    shapes: ShapeSet, points: Array, clearance: float, tolerance: float, wants_inside: bool
) -> Mask:
    """Whether each hull lies in one of the shapes, or else comes within the clearance of one."""
    hulls, rows = new_hulls(points, tolerance), points.reshape(-1, points.shape[2])
    if shapes.convex is not None:
        firsts = np.arange(0, len(rows), GROUP * hulls.size)
        corners = np.minimum.reduceat(rows, firsts), np.maximum.reduceat(rows, firsts)
        hulls.group_count = len(firsts)
        hulls.group_boxes = np.ascontiguousarray(np.stack(corners, axis=1))
        meet_shapes(shapes.convex, hulls, clearance, wants_inside)
    if len(shapes.outlines):
        from tsp_gcs_planner.guard.outlines import hulls_in, hulls_near

        find, reach = (hulls_in, tolerance) if wants_inside else (hulls_near, clearance - tolerance)
        hulls.marks[find(shapes.outlines, points, reach)] = 1
    return hulls.marks > 0


def _hits_cells(
    grid: OccupancyMap, values: tuple[int, int], places: Array, clearance: float, tolerance: float
) -> Mask:
    (rows, columns), (value, other) = grid.cells.shape, values
    cells = Grid(cells=grid.cells, rows=rows, columns=columns, value=value, other_value=other)
    run = Shape(axes=2, kind=BOX, rows=np.empty((2, 2)), end=2)
    hulls = new_hulls(places, tolerance / grid.resolution)
    meet_cells(cells, run, hulls, clearance / grid.resolution)
    return hulls.marks > 0

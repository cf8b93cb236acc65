"""Obstacles, maps, keep-in areas and the clearance on Matplotlib axes."""

from typing import Any

import numpy as np
from matplotlib.colors import to_rgba_array
from matplotlib.transforms import Affine2D

from tsp_gcs_planner.freespace.grid import blocked_layers, rim_of
from tsp_gcs_planner.freespace.plane.space import PlanarSpace
from tsp_gcs_planner.freespace.prepare import free_space_of
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.extents import box_round, extent, footprint, plain_shapes
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.occupancy import INSCRIBED, OCCUPIED, UNKNOWN, OccupancyMap
from tsp_gcs_planner.model.regions import Box, Region
from tsp_gcs_planner.plot.regions import Style, add_to_legend, draw_faces, draw_shapes
from tsp_gcs_planner.plot.shapes import rings_of_area

_OBSTACLE = Style("#5f6368", "#3c4043", 0.85, "obstacle")
_UNKNOWN = Style("#c4c7cc", "#c4c7cc", 0.85, "unknown")
_KEEPOUT = Style("#e8a33d", "#b9770e", 0.6, "keep-out")
_KEEP_IN = Style("#2e8b57", "#2e8b57", 0.05, "keep-in")
_CLEARANCE: dict[str, Any] = {"color": "#9aa0a6", "lw": 0.6, "label": "clearance", "zorder": 1.5}
# A world is shown whole if it is no more than this many times as large as the plan.
_WHOLE_WORLD = 3
# A larger map is drawn in blocks of cells.
_MAX_PIXELS_ACROSS = 1000


def view_of(mission: Mission, path: Array) -> Array:
    """The corners of a box round the plan and as much of its world as leaves the plan legible."""
    low, high = box_round(np.vstack([path, *map(extent, mission.places)]))
    size = (high - low).max() or 1.0
    parts = [extent(shape) for shape in (*mission.obstacles, *mission.keep_in)]
    for grid in filter(None, (mission.map, mission.keepout_mask)):
        parts.append(np.c_[rim_of(grid), np.tile(low[2:], (4, 1))])
    view = box_round(np.vstack([low, high, *parts]))
    if np.ptp(view, axis=0).max() > _WHOLE_WORLD * size:
        view = view.clip(low - size / 4, high + size / 4)
    return view + np.array([[-0.02], [0.02]]) * size


def draw_world(axes: Any, mission: Mission, view: Array) -> None:
    """Call it before anything else is drawn, and `set_view` last."""
    is_solid = axes.name == "3d"
    keep_in, obstacles = (_in_view(shapes, view) for shapes in (mission.keep_in, mission.obstacles))
    draw_shapes(axes, keep_in, _KEEP_IN)
    if is_solid:
        _draw_floor_plan(axes, mission, view[0, 2])
    else:
        _draw_maps(axes, mission)
    draw_shapes(axes, obstacles, _OBSTACLE)
    if mission.clearance:
        lines = _footprints(obstacles, mission.clearance) if is_solid else _outline(mission, view)
        if lines:
            axes.plot(*np.vstack(lines).T, **_CLEARANCE)


def set_view(axes: Any, view: Array) -> None:
    axes.set(**{f"{name}lim": limits for name, limits in zip("xyz", view.T)})
    if axes.name == "3d":
        axes.set_box_aspect(np.ptp(view, axis=0))
    else:
        axes.set_aspect("equal", adjustable="box")


def _in_view(shapes: Any, view: Array) -> list[Region]:
    """Boxes are cropped, since 3D axes draw past their limits."""
    shown = []
    for shape in plain_shapes(shapes):
        low, high = extent(shape)
        if (low <= view[1]).all() and (high >= view[0]).all():
            is_cropped = isinstance(shape, Box) and len(low) == 3
            shown.append(Box(low.clip(*view), high.clip(*view)) if is_cropped else shape)
    return shown


def _draw_maps(axes: Any, mission: Mission) -> None:
    if (grid := mission.map) is not None:
        if not mission.unknown_is_free:
            _draw_cells(axes, grid, UNKNOWN, _UNKNOWN)
        if grid.is_costmap:
            _draw_cells(axes, grid, INSCRIBED, _UNKNOWN._replace(label="inscribed"))
        _draw_cells(axes, grid, OCCUPIED, _OBSTACLE)
        axes.fill(*rim_of(grid).T, fc="none", ec=_OBSTACLE.edge, lw=0.8)
    if mission.keepout_mask is not None:
        _draw_cells(axes, mission.keepout_mask, OCCUPIED, _KEEPOUT)


def _draw_cells(axes: Any, grid: OccupancyMap, value: int, style: Style) -> None:
    """A block shows if any of its cells does, so that thin walls are not lost."""
    shown, step = grid.cells == value, -(-max(grid.cells.shape) // _MAX_PIXELS_ACROSS)
    if not shown.any():
        return
    for axis in (0, 1):
        shown = np.logical_or.reduceat(shown, np.arange(0, shown.shape[axis], step), axis)
    colours = to_rgba_array([style.fill] * 2, alpha=[0.0, style.opacity])
    rows, columns = grid.resolution * step * np.array(shown.shape)
    placing = Affine2D().rotate(grid.origin[2]).translate(*grid.origin[:2]) + axes.transData
    pixels = (255 * colours).astype(np.uint8)[shown.view(np.uint8)]
    axes.imshow(pixels, origin="lower", extent=(0, columns, 0, rows), transform=placing)
    add_to_legend(axes, style)


def _draw_floor_plan(axes: Any, mission: Mission, floor: float) -> None:
    """A map's walls have no top, and would hide everything: only their feet are drawn."""
    for layer in blocked_layers(mission):
        feet = np.pad(layer.corners(), ((0, 0), (0, 0), (0, 1)), constant_values=floor)
        draw_faces(axes, list(feet), _OBSTACLE)
        add_to_legend(axes, _OBSTACLE)


def _outline(mission: Mission, view: Array) -> list[Array]:
    """The edges of the free space, as one line with gaps."""
    space = free_space_of(mission)
    assert isinstance(space, PlanarSpace)
    edges = np.pad(space.edges_in_box(*view), ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
    return [edges.reshape(-1, 2)] if len(edges) else []


def _footprints(obstacles: list[Region], clearance: float) -> list[Array]:
    """A ring at the clearance round each obstacle, level with its foot."""
    lines = []
    for shape in obstacles:
        for ring in rings_of_area(footprint(shape).buffer(clearance)):
            closed = np.vstack((ring, ring[:1], [np.nan, np.nan]))
            lines.append(np.c_[closed, np.full(len(closed), extent(shape)[0, 2])])
    return lines

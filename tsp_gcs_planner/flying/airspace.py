"""The world of a mission, narrowed so that all that is free keeps a margin in the true world."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from math import isfinite
from typing import Any

import numpy as np
import shapely

from tsp_gcs_planner.flying.altitudes import Altitudes
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.errors import InvalidMission
from tsp_gcs_planner.model.extents import extent, footprint, joint_extent, plain_shapes
from tsp_gcs_planner.model.margin import inner_polygons, shrink
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Box, Region
from tsp_gcs_planner.model.unions import Prism

# In metres: how far the height limits give way, so that a point at that very height is free.
HEIGHT_ROUNDING = 1e-3
# In metres: how far the airspace of a mission with no keep-in area reaches past all else.
_ROOM_TO_GO_ROUND = 20.0
# A vehicle that loops back to a place goes up to so many turning radii from it.
_RADII_TO_TURN_ROUND = 4.0


def narrowed(mission: Mission, altitudes: Altitudes, margin: float) -> Mission:
    """Raises InvalidMission if the margin leaves nothing of the keep-in areas."""
    clearance, keep_in, slabs = mission.clearance + margin, mission.keep_in, []
    if keep_in and margin:
        keep_in = _inner_keep_in(plain_shapes(keep_in), margin)
        if not keep_in:
            raise InvalidMission("no keep-in area is that wide")
    if mission.dimension == 3 and _may_leave(mission, altitudes):
        box = joint_extent(keep_in or _contents(mission)) + [[-1], [1]] * np.full(3, clearance)
        if not keep_in:
            room = _ROOM_TO_GO_ROUND + _RADII_TO_TURN_ROUND * mission.vehicle.least_radius
            box += [[-room], [room]]
            keep_in = [Box(*box)]
        slabs = _height_limits(box, altitudes, clearance + HEIGHT_ROUNDING)
    obstacles = (*mission.obstacles, *slabs)
    return replace(mission, clearance=clearance, keep_in=keep_in, obstacles=obstacles)


def _may_leave(mission: Mission, altitudes: Altitudes) -> bool:
    """Straight legs between regions that lie within the heights need nothing to hold them there."""
    bottom, top = joint_extent(mission.regions)[:, 2]
    return mission.has_obstacles or bottom < altitudes.low or top > altitudes.high


def _contents(mission: Mission) -> list[Region]:
    ends = [
        Box(end, end) for end in (mission.start_position, mission.end_position) if end is not None
    ]
    contents = [*mission.regions, *mission.obstacles, *ends]
    for grid in filter(None, (mission.map, mission.keepout_mask)):
        reach = np.hypot(*grid.cells.shape) * grid.resolution * np.array([1, 1, 0])
        corner = np.array([*grid.origin[:2], contents[0].inner_point[2]])
        contents.append(Box(corner - reach, corner + reach))
    return contents


def _height_limits(box: Array, altitudes: Altitudes, clearance: float) -> list[Region]:
    """Obstacles whose clearance ends at the lowest and the highest legs, all over the box."""
    slabs: list[Region] = []
    for side, face in enumerate((altitudes.low - clearance, altitudes.high + clearance)):
        if isfinite(face):
            heights = sorted([face, face + (2 * side - 1) * np.ptp(box[:, 2])])
            slabs.append(Box(*np.column_stack([box[:, :2], heights])))
    return slabs


def _inner_keep_in(shapes: list[Region], margin: float) -> list[Region]:
    """Upright shapes lose the margin as a union, so that those which only touch stay joined."""
    if shapes[0].dimension == 2:
        return [*inner_polygons(shapely.union_all([*map(footprint, shapes)]), margin)]
    upright = [shape for shape in shapes if isinstance(shape, Box | Prism)]
    others = (shrink(shape, margin) for shape in shapes if not isinstance(shape, Box | Prism))
    inner = [shape for shape in others if isinstance(shape, Region)]
    return inner + (_inner_layers(upright, margin) if upright else [])


def _inner_layers(shapes: Sequence[Region], margin: float) -> list[Region]:
    """The lowest floor and the highest ceiling stay, since `_height_limits` narrows those."""
    outlines = np.array([*map(footprint, shapes)])
    lows, highs = np.array([extent(shape)[:, 2] for shape in shapes]).T
    lows, highs = lows - margin * (lows == lows.min()), highs + margin * (highs == highs.max())
    levels = np.unique([lows, highs])
    sections = [
        shapely.union_all(outlines[(lows <= low) & (high <= highs)])
        for low, high in pairwise(levels)
    ]
    cuts = np.unique([levels - margin, levels + margin])
    cuts = cuts[(cuts >= levels[0] + margin) & (cuts <= levels[-1] - margin)]
    layers: list[tuple[Any, list[float]]] = []
    for low, high in pairwise(cuts) if len(cuts) > 1 else [(*cuts, *cuts)]:
        first, last = np.searchsorted(levels, (low + high) / 2 + np.array([-margin, margin]))
        section = shapely.intersection_all(sections[max(first - 1, 0) : last])
        if layers and layers[-1][0].equals(section):
            layers[-1][1][1] = high
        else:
            layers.append((section, [low, high]))
    return [
        Prism(base, np.array(heights))
        for section, heights in layers
        if section.area
        for base in inner_polygons(section, margin)
    ]

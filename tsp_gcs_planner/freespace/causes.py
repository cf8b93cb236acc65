"""Why a position is not free, in words for the user."""

from collections.abc import Iterator
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.extents import extent
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.occupancy import INSCRIBED, OCCUPIED, UNKNOWN, OccupancyMap

# Causes are sought within so many clearances, since polygons replace curves a little further out.
_REACH = 1.1
_UNKNOWN_CELLS = "the map's unknown cells, which block without unknown_is_free (--unknown-is-free)"


class _Cause(NamedTuple):
    name: str
    distance: float


class Causes:
    def __init__(self, mission: Mission, space: FreeSpace) -> None:
        self._mission, self._space = mission, space

    def at(self, position: Array) -> str:
        """The one cause, as a phrase that can follow "is"."""
        mission = self._mission
        to_edge = inf if mission.map is None else _distance_to_edge(mission.map, position)
        if to_edge < 0:
            return f"{-to_edge:.3g} off the map"
        if mission.keep_in and not any(area.contains(position) for area in mission.keep_in):
            return self._outside_keep_in(position)
        causes = [*self._causes_near(position), _Cause("the map's edge", to_edge)]
        name, distance = min(causes, key=lambda cause: cause.distance)
        if distance == 0:
            return f"in {name}"
        if distance < mission.clearance:
            return f"within the clearance of {mission.clearance:g}, {distance:.3g} from {name}"
        if distance <= _REACH * mission.clearance:
            return f"within the 2% that curves add to the clearance, {distance:.3g} from {name}"
        return "too near to a curved outline, which is replaced by a polygon"

    def _outside_keep_in(self, position: Array) -> str:
        """Names the ceiling or the floor if a climb or a descent alone would lead in."""
        levels = []
        for area in self._mission.keep_in if len(position) == 3 else ():
            for piece in area.pieces:
                level = float(position[2].clip(*extent(piece)[:, 2]))
                if piece.contains(np.append(position[:2], level)):
                    levels.append(level)
        if not levels:
            return "outside the keep-in areas"
        level = min(levels, key=lambda one: abs(one - position[2]))
        side = "above the ceiling" if position[2] > level else "below the floor"
        return f"{side} of the keep-in areas, which is at {level:g}"

    @cached_property
    def _obstacle_boxes(self) -> Array:
        boxes = [*map(extent, self._mission.obstacles)]
        return np.reshape(boxes, (-1, 2, self._mission.dimension))

    def _causes_near(self, position: Array) -> Iterator[_Cause]:
        """Where several hold the position, the one that is hardest to remove comes first."""
        mission, boxes = self._mission, self._obstacle_boxes
        reach = _REACH * mission.clearance
        apart = np.maximum(boxes[:, 0] - position, position - boxes[:, 1]).max(axis=1)
        for index in np.flatnonzero(apart <= reach).tolist():
            obstacle = mission.obstacles[index]
            label = repr(obstacle.id) if obstacle.id else f"obstacles[{index}]"
            distances = (self._space.distance_to(piece, position) for piece in obstacle.pieces)
            distance = 0.0 if obstacle.contains(position) else min(distances)
            yield _Cause(f"an obstacle, {label}", distance)
        for grid, value, name in (
            (mission.map, OCCUPIED, "an occupied cell of the map"),
            (mission.keepout_mask, OCCUPIED, "the keep-out mask"),
            (None if mission.unknown_is_free else mission.map, UNKNOWN, _UNKNOWN_CELLS),
        ):
            if grid is not None:
                yield _Cause(name, _distance_to_cells(grid, value, position, reach))
        is_costmap = mission.map is not None and mission.map.is_costmap
        if mission.map and is_costmap and not _distance_to_cells(mission.map, INSCRIBED, position):
            yield _Cause("the costmap's inscribed cells", 0.0)


def _distance_to_edge(grid: OccupancyMap, position: Array) -> float:
    """Negative off the map."""
    place = grid.in_cells(position)
    beyond = np.maximum(-place, place - grid.cells.shape[::-1])
    return -grid.resolution * float(np.hypot(*beyond.clip(0)) or beyond.max())


def _distance_to_cells(grid: OccupancyMap, value: int, position: Array, reach: float = 0) -> float:
    """To the nearest cell of this value. It may be infinite if there is none within reach."""
    place, cells = grid.in_cells(position), reach / grid.resolution + 1
    low, high = np.clip([place - cells, place + cells + 1], 0, grid.cells.shape[::-1]).astype(int)
    near = grid.cells[low[1] : high[1], low[0] : high[0]]
    corners = low + np.argwhere(near == value)[:, ::-1]
    gaps = np.maximum(corners - place, place - corners - 1).clip(0)
    return grid.resolution * float(np.hypot(*gaps.T).min(initial=inf))

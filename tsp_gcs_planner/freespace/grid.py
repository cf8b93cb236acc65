"""The blocked cells of a mission's maps, as rectangles."""

from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.checks import check_count
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.occupancy import INSCRIBED, OCCUPIED, UNKNOWN, OccupancyMap

# Each run costs time and memory in every later step. A building's map of 4,000 x 4,000 noisy
# cells has about half a million.
MAX_BLOCKED_RUNS = 2_000_000


class Layer(NamedTuple):
    """Blocked cells of `grid`, as rows of (left, bottom, right, top) in cells.

    `is_grown` marks a costmap's inscribed cells, to which no clearance is added.
    """

    grid: OccupancyMap
    rectangles: Indices
    is_grown: bool

    def corners(self) -> Array:
        """The four corners of each rectangle, anticlockwise, in the mission's coordinates."""
        return self.grid.positions(corners_of(self.rectangles))


def blocked_layers(mission: Mission) -> list[Layer]:
    """The layers that hold any cell. A ring of blocked cells stands for all outside `map`.

    Raises TooLarge for a map that is too finely speckled.
    """
    layers = []
    if (grid := mission.map) is not None:
        blocked = grid.cells == OCCUPIED
        if not mission.unknown_is_free:
            blocked |= grid.cells == UNKNOWN
        layers.append(Layer(grid, rectangles_of(np.pad(blocked, 1, constant_values=1)) - 1, False))
        if grid.is_costmap:
            layers.append(Layer(grid, rectangles_of(grid.cells == INSCRIBED), True))
    if (mask := mission.keepout_mask) is not None:
        layers.append(Layer(mask, rectangles_of(mask.cells == OCCUPIED), False))
    return [layer for layer in layers if len(layer.rectangles)]


def rim_of(grid: OccupancyMap) -> Array:
    """The map's four corners, anticlockwise, in the mission's coordinates."""
    rows, columns = grid.cells.shape
    return grid.positions(corners_of(np.array([[0, 0, columns, rows]]))[0])


def corners_of(rectangles: Indices) -> Array:
    return rectangles[:, [[0, 1], [2, 1], [2, 3], [0, 3]]].astype(float)


def rectangles_of(blocked: Mask) -> Indices:
    """Each row's runs of blocked cells, joined with equal runs in the rows above."""
    changes = np.diff(blocked, axis=1, prepend=False, append=False)
    runs = int(np.count_nonzero(changes)) // 2
    check_count(runs, MAX_BLOCKED_RUNS, "separate runs of blocked cells in the map's rows")
    rows, columns = np.divmod(np.flatnonzero(changes), changes.shape[1])
    row, left, right = rows[::2], columns[::2], columns[1::2]
    order = np.lexsort((row, right, left))
    row, left, right = row[order], left[order], right[order]
    is_lowest = np.ones(runs, bool)
    is_lowest[1:] = (np.diff(row) != 1) | (np.diff(left) != 0) | (np.diff(right) != 0)
    top = row[np.roll(is_lowest, -1)] + 1
    return np.column_stack((left[is_lowest], row[is_lowest], right[is_lowest], top))

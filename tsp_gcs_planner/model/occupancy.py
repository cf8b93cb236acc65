"""A map of square cells, with the values of a ROS occupancy grid."""

from dataclasses import dataclass, field
from functools import cached_property
from hashlib import blake2b
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.checks import as_array, as_number, check_count, set_fields
from tsp_gcs_planner.model.errors import InvalidMission

UNKNOWN = -1
INSCRIBED = 99
OCCUPIED = 100
MAX_MAP_CELLS = 100_000_000


@dataclass(frozen=True, eq=False)
class OccupancyMap:
    """`cells[row, column]` is 100 if occupied, -1 if unknown, and else free. Row 0 is the lowest.

    `resolution` is a cell's side, and `origin` the x, y and yaw of the map's lower left corner.
    In a costmap, 99 marks a cell that Nav2 has already grown an obstacle into: it blocks, and no
    clearance is added to it. `source` is the file that the map came from, if any.
    """

    cells: NDArray[np.int8] = field(repr=False)
    resolution: float
    origin: Array = field(default_factory=lambda: np.zeros(3))
    is_costmap: bool = False
    source: Path | None = None

    def __post_init__(self) -> None:
        try:
            given = np.asarray(self.cells)
        except ValueError:
            given = np.empty(0, np.int8)
        if given.ndim != 2 or not given.size or given.dtype.kind not in "iu":
            raise InvalidMission("a map's cells must be rows of whole numbers from -1 to 100")
        check_count(given.size, MAX_MAP_CELLS, "cells in the map")
        if given.min() < UNKNOWN or given.max() > OCCUPIED:
            raise InvalidMission("a map's cells must be from -1 (unknown) to 100 (occupied)")
        resolution = as_number(self.resolution, "the map's resolution")
        if resolution <= 0:
            raise InvalidMission("the map's resolution must be positive")
        origin = as_array(self.origin, 1, "the map's origin")
        if len(origin) != 3:
            raise InvalidMission("the map's origin must be x, y and yaw")
        cells = np.array(given, np.int8, order="C")
        cells.setflags(write=False)
        set_fields(self, cells=cells, resolution=resolution, origin=origin)

    @cached_property
    def digest(self) -> bytes:
        """The same for two maps of the same content."""
        layout = (self.cells.shape, self.resolution, self.origin.tolist(), self.is_costmap)
        digest = blake2b(repr(layout).encode(), digest_size=16)
        digest.update(self.cells.data)
        return digest.digest()

    def positions(self, grid_points: Array, about: Array | float = 0.0) -> Array:
        """Where points lie, less `about`, that are given as (column, row) from the lower left."""
        cosine, sine = np.cos(self.origin[2]), np.sin(self.origin[2])
        turn = self.resolution * np.array([[cosine, sine], [-sine, cosine]])
        return grid_points @ turn + (self.origin[:2] - about)

    def in_cells(self, positions: Array) -> Array:
        """The inverse of `positions`. It ignores any coordinate past the second."""
        cosine, sine = np.cos(self.origin[2]), np.sin(self.origin[2])
        turn = np.array([[cosine, -sine], [sine, cosine]]) / self.resolution
        return (positions[..., :2] - self.origin[:2]) @ turn

"""Occupancy maps to and from messages, and from one frame into another."""

from array import array
from dataclasses import replace
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid
from numpy.typing import NDArray

from tsp_gcs_planner.model.errors import InvalidMission
from tsp_gcs_planner.model.occupancy import INSCRIBED, OCCUPIED, UNKNOWN, OccupancyMap
from tsp_gcs_planner.model.transform import Transform
from tsp_gcs_planner.ros.convert.values import rotation_matrix, xyz, yaw_message, yaw_of

# Nav2 reads a cell without its sign, and all from 100 up as lethal. The grades of free cells are
# dropped, so that a costmap in which nothing else changes is not prepared again.
_MEANINGS = bytes(
    value if value in (INSCRIBED, UNKNOWN % 256) else OCCUPIED * (value >= OCCUPIED)
    for value in range(256)
)


def _cells(data: Any, width: int, height: int) -> NDArray[np.int8]:
    if len(data) != width * height:
        raise InvalidMission(f"the map has {len(data)} cells, not {width} x {height}")
    return np.frombuffer(bytes(data).translate(_MEANINGS), np.int8).reshape(height, width)


def map_from_message(message: OccupancyGrid, is_costmap: bool) -> OccupancyMap | None:
    """None for a message with no cells. Raises InputError."""
    info = message.info
    cells = _cells(message.data, info.width, info.height)
    if not cells.size:
        return None
    try:
        pose = Transform(rotation_matrix(info.origin.orientation), xyz(info.origin.position))
        placed = pose.in_dimension(2)
    except ValueError as error:
        raise InvalidMission(
            f"the map's origin does not lie in its frame's plane: {error}"
        ) from None
    # The message has single precision, and 0.05 is what its author wrote.
    resolution = float(str(np.float32(info.resolution)))
    return moved_map(OccupancyMap(cells, resolution, is_costmap=is_costmap), placed)


def updated_map(grid: OccupancyMap, update: Any) -> OccupancyMap:
    """The map with a map_msgs/OccupancyGridUpdate laid on it. Raises InputError."""
    rows, columns = grid.cells.shape
    if not (0 <= update.x <= columns - update.width and 0 <= update.y <= rows - update.height):
        raise InvalidMission(f"the update reaches outside the map of {columns} x {rows} cells")
    cells = grid.cells.copy()
    patch = _cells(update.data, update.width, update.height)
    cells[update.y : update.y + update.height, update.x : update.x + update.width] = patch
    return replace(grid, cells=cells)


def moved_map(grid: OccupancyMap, transform: Transform) -> OccupancyMap:
    """The map in another frame of its plane. Seen from below, its rows run the other way."""
    mirrored = np.linalg.det(transform.rotation) < 0
    corner = grid.positions(np.array([0.0, len(grid.cells) if mirrored else 0.0]))
    along_rows = np.array([np.cos(grid.origin[2]), np.sin(grid.origin[2])])
    origin = np.array([*transform.points(corner), yaw_of(transform.vectors(along_rows))])
    return replace(grid, cells=grid.cells[::-1] if mirrored else grid.cells, origin=origin)


def map_message(grid: OccupancyMap, frame: str) -> OccupancyGrid:
    message = OccupancyGrid(data=array("b", grid.cells.tobytes()))
    info, (x, y, yaw) = message.info, grid.origin.tolist()
    message.header.frame_id, info.resolution = frame, grid.resolution
    info.height, info.width = grid.cells.shape
    info.origin.position.x, info.origin.position.y, info.origin.orientation = x, y, yaw_message(yaw)
    return message

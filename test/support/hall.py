"""A small map for robots to drive on."""

import numpy as np

from tsp_gcs_planner import OccupancyMap


def hall(*walls, value=100):
    """A map of 12 m by 8 m from (-1, -1). Each wall is its left, bottom, right and top."""
    cells = np.zeros((80, 120), np.int8)
    for wall in walls:
        left, bottom, right, top = (round(10 * (side + 1)) for side in wall)
        cells[bottom:top, left:right] = value
    return OccupancyMap(cells, 0.1, [-1, -1, 0], is_costmap=value == 99)

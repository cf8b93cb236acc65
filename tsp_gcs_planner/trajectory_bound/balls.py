"""Balls that hold the regions. A bound for visits to the balls holds for visits to the regions."""

from collections.abc import Iterable
from math import dist

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.extents import extent
from tsp_gcs_planner.model.regions import Ball, Point, Region


def enclosing_balls(regions: Iterable[Region]) -> tuple[Array, Array]:
    """The centre and the radius for each of one region or more."""
    centres, radii = zip(*map(_enclosing_ball, regions))
    return np.array(centres), np.array(radii)


def _enclosing_ball(region: Region) -> tuple[Array, float]:
    if isinstance(region, Point):
        return region.position, 0.0
    if isinstance(region, Ball):
        return region.center, region.radius
    low, high = extent(region)
    return (low + high) / 2, dist(low, high) / 2

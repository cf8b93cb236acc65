"""Finds the set that is farthest from a point, going by the bounding ball of each."""

from math import inf

from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import kernel
from tsp_gcs_planner.jit.vectors import distance


@kernel
def farthest_from(shapes: Shapes, count: int, point: Array) -> tuple[int, float]:
    """Among the first `count` sets, and how far from the point its ball begins."""
    farthest, most = 0, -inf
    for index in range(count):
        apart = distance(dimension(shapes), shapes.centers[index], point) - shapes.reach[index]
        if apart > most:
            farthest, most = index, apart
    return farthest, most

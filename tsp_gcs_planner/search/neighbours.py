"""Each point's nearest others, found with no all-pairs matrix for large missions."""

from importlib import import_module

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.jit.arrays import Array, Indices

# Up to here all pairs take a few milliseconds, and importing SciPy's tree a third of a second.
_MOST_FOR_ALL_PAIRS = 500
_ROWS_BETWEEN_CHECKS = 2_000


def prepare_neighbours(region_count: int) -> None:
    """Imports what a mission of this size needs, before its clock starts."""
    if region_count + 2 > _MOST_FOR_ALL_PAIRS:
        import_module("scipy.spatial")


def nearest_points(points: Array, queries: Array, count: int, budget: Budget) -> Indices | None:
    """For each query the `count` nearest points, nearest first, or None if the budget runs out."""
    if max(len(points), len(queries)) <= _MOST_FOR_ALL_PAIRS:
        squares = (points * points).sum(axis=1) - 2 * np.einsum("qd,pd->qp", queries, points)
        nearest = squares.argpartition(count - 1, axis=1)[:, :count]
        ranks = np.take_along_axis(squares, nearest, axis=1).argsort(axis=1)
        return np.take_along_axis(nearest, ranks, axis=1)
    from scipy.spatial import cKDTree

    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    nearest = np.empty((len(queries), count), np.int64)
    step = _ROWS_BETWEEN_CHECKS // points.shape[1] ** 2 + 1
    for first in range(0, len(queries), step):
        if budget.spent():
            return None
        found = tree.query(queries[first : first + step], count)[1]
        nearest[first : first + step] = found.reshape(-1, count)
    return nearest


def nearest_neighbours(points: Array, count: int, budget: Budget) -> Indices | None:
    """The same for each of the points among the others."""
    count = min(count, len(points) - 1)
    nearest = nearest_points(points, points, count + 1, budget)
    if nearest is None:
        return None
    # Among coincident points a point need not be its own first neighbour, or be listed at all.
    itself = nearest == np.arange(len(points))[:, None]
    itself[~itself.any(axis=1), count] = True
    return nearest[~itself].reshape(len(points), count)

"""Each node's nearest others, found without an all-pairs matrix."""

import numpy as np
from scipy.spatial import cKDTree

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.model.checks import Array, Indices

_ROWS_BETWEEN_CHECKS = 2_000


def nearest_neighbours(points: Array, count: int, budget: Budget) -> Indices | None:
    """For each point the indices of the `count` nearest others, or None if the budget runs out."""
    count = min(count, len(points) - 1)
    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    nearest = np.empty((len(points), count + 1), np.int64)
    step = _ROWS_BETWEEN_CHECKS // points.shape[1] ** 2 + 1
    for first in range(0, len(points), step):
        if budget.spent():
            return None
        nearest[first : first + step] = tree.query(points[first : first + step], count + 1)[1]
    # Among coincident points a point need not be its own first neighbour, or be listed at all.
    itself = nearest == np.arange(len(points))[:, None]
    itself[~itself.any(axis=1), count] = True
    return nearest[~itself].reshape(len(points), count)

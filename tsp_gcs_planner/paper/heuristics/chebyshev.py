"""Chebyshev centres: the centre of the largest ball that a region holds, within its own span."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Halfspaces, Hull
from tsp_gcs_planner.paper.conic.sets import ConvexSet, convex_set

# More would make the linear program slow.
_MAX_FACETS = 5_000
# Regions share a linear program up to this size, since setting one up costs more than solving it.
_ROWS_AT_ONCE = 200


def chebyshev_centres(mission: Mission, budget: Budget) -> Array:
    """A hull that may have thousands of facets keeps the mean of its vertices, as do the regions
    that the budget does not reach."""
    centres = np.array([region.inner_point for region in mission.regions])
    batch: dict[int, ConvexSet] = {}
    for index, region in enumerate(mission.regions):
        if budget.spent():
            return centres
        if isinstance(region, Hull | Halfspaces) and len(region.vertices) <= _MAX_FACETS:
            each = convex_set(region, _MAX_FACETS)
            if each.axes.size and np.linalg.matrix_rank(each.axes) == each.axes.shape[1] > 1:
                batch[index] = each
        is_last = index == len(centres) - 1
        if batch and (is_last or sum(len(each.offsets) for each in batch.values()) > _ROWS_AT_ONCE):
            _deepest_points(batch, centres)
            batch = {}
    return centres


def _deepest_points(sets: dict[int, ConvexSet], centres: Array) -> None:
    """One linear program for all: maximise each r, where normals w + r depths <= offsets."""
    blocks = []
    for each in sets.values():
        depths = np.linalg.norm(each.normals @ np.linalg.pinv(each.axes), axis=1)
        blocks.append(np.column_stack([each.normals, depths / depths.max()]))
    stops = np.cumsum([block.shape[1] for block in blocks])
    objective = np.zeros(stops[-1])
    objective[stops - 1] = -1
    offsets = np.concatenate([each.offsets for each in sets.values()])
    solution = linprog(objective, sparse.block_diag(blocks), offsets, bounds=(None, None))
    if solution.success:
        for (index, each), unknowns in zip(sets.items(), np.split(solution.x, stops)):
            centres[index] = each.centre + each.axes @ unknowns[:-1]

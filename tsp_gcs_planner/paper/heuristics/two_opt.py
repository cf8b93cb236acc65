"""2-opt: reverses a stretch of a walk for as long as that pays."""

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.paper.heuristics.cost_matrix import CostMatrixSearch
from tsp_gcs_planner.paper.heuristics.walks import walk_cost

# A smaller share of the cost is rounding, which could make two reversals alternate for ever.
_MIN_GAIN = 1e-9


def reversal_changes(costs: Array, walk: Indices, first: int) -> Array:
    """Entry k is the change in cost from reversing walk[first : first + k + 2]."""
    before, stretch, after = walk[first - 1], walk[first:-1], walk[first + 2 :]
    turned = (costs[stretch[1:], stretch[:-1]] - costs[stretch[:-1], stretch[1:]]).cumsum()
    added = costs[before, stretch[1:]] + costs[stretch[0], after]
    return added - costs[before, stretch[0]] - costs[stretch[1:], after] + turned


def reversal(walk: Indices, first: int, entry: int) -> Indices:
    stop = first + entry + 2
    return np.concatenate([walk[:first], walk[first:stop][::-1], walk[stop:]])


def two_opt(costs: Array, walk: Indices, budget: Budget) -> Indices:
    """A local optimum on fixed costs, or the best so far if the budget runs out."""
    least_gain, improved = _MIN_GAIN * walk_cost(costs, walk), True
    while improved:
        improved = False
        for first in range(1, len(walk) - 2):
            if budget.spent():
                return walk
            changes = reversal_changes(costs, walk, first)
            if changes.min() < -least_gain:
                walk, improved = reversal(walk, first, int(changes.argmin())), True
    return walk


def realized_two_opt(search: CostMatrixSearch, walk: Indices) -> None:
    """Offers each reversal that could pay, judging by its bounded cost, and keeps those that do."""
    cost, improved = search.offer(walk), True
    while improved:
        improved = False
        for first in range(1, len(walk) - 2):
            bounds = walk_cost(search.bounded, walk) + reversal_changes(search.bounded, walk, first)
            for entry in bounds.argsort(kind="stable"):
                if search.incumbent.should_stop():
                    return
                if bounds[entry] >= cost:
                    break
                candidate = reversal(walk, first, entry)
                if (realized := search.offer(candidate)) < cost * (1 - _MIN_GAIN):
                    walk, cost, improved = candidate, realized, True
                    break

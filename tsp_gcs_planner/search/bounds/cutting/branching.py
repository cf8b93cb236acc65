"""Which edge to branch on.

A bound falls short for two reasons. The solution may be fractional, and then trials show which edge
lifts both children most. Or the solutions swing between two ways past some close regions, and one
set of directions cannot suit both. Then an edge is taken that tells the two ways apart.
"""

from collections.abc import Generator
from math import inf

import numpy as np

from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.search.bounds.cutting.edge_program import EdgeProgram
from tsp_gcs_planner.search.bounds.cutting.separation import NO_FLOW
from tsp_gcs_planner.search.bounds.cutting.tightening import Tightened

# Strong branching tries so many edges, each way for so many pivots. More cost more than they save.
_TRIED_EDGES = 5
_TRIAL_PIVOTS = 30
# The directions are the cause if they account for this share of the gap.
_SHARE_OF_DIRECTIONS = 0.5
# An edge that all recent solutions agree on may still differ in the next.
_MIN_VARIANCE = 0.01


def choose_edge(
    program: EdgeProgram, tightened: Tightened, value: float, gap: float
) -> Generator[float, None, int | None]:
    """An undecided edge, unless the solutions have used none."""
    edges, usage = program.network.edges, tightened.usage
    flows, is_free = program.values[: len(edges)], (program.lower != program.upper)[: len(edges)]
    split = np.flatnonzero(is_free & (np.minimum(flows, 1 - flows) >= NO_FLOW))
    if len(split) and tightened.shortfall < _SHARE_OF_DIRECTIONS * gap:
        return (yield from _by_trial(program, split, value, gap))
    may_branch = is_free & (usage >= NO_FLOW / 10)
    at_nodes = np.bincount(edges.ravel(), tightened.swings.repeat(2))
    beside = at_nodes[edges].sum(axis=1) - 2 * tightened.swings
    scores = np.where(may_branch, beside * (usage * (1 - usage) + _MIN_VARIANCE), -inf)
    return int(scores.argmax()) if may_branch.any() else None


def _by_trial(
    program: EdgeProgram, split: Indices, value: float, gap: float
) -> Generator[float, None, int]:
    """Long edges with a flow near a half promise most, and are tried first."""
    flows, best, best_score = program.values[split], int(split[0]), -inf
    promise = (np.abs(program.network.costs[split]) + 1e-18) * flows * (1 - flows)
    for edge in split[np.argsort(-promise, kind="stable")[:_TRIED_EDGES]].tolist():
        gains = []
        for flow in (0.0, 1.0):
            estimate = yield from program.estimate(edge, flow, _TRIAL_PIVOTS)
            gains.append(min(max(estimate - value, 1e-4 * gap), gap))
        if gains[0] * gains[1] > best_score:
            best, best_score = edge, gains[0] * gains[1]
        if min(gains) >= gap / 2:
            break
    return best

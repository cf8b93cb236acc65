"""Which edge to branch on.

A bound falls short for two reasons. The solution may be fractional, and then trials show which edge
lifts both children most. Or the solutions swing between two ways past some close regions, and one
set of directions cannot suit both. Then an edge is taken that tells the two ways apart.
"""

from collections.abc import Generator
from math import inf

import numpy as np

from tsp_gcs_planner.jit.arrays import Indices, Mask
from tsp_gcs_planner.search.bounds.cutting.relaxation import Relaxation
from tsp_gcs_planner.search.bounds.cutting.separation import NO_FLOW
from tsp_gcs_planner.search.bounds.cutting.tightening import Tightened

# Strong branching tries so many edges, each way for so many pivots.
_TRIED_EDGES, _TRIAL_PIVOTS = 5, 30
# The directions are to blame if they account for this share of the gap.
_SHARE_OF_DIRECTIONS = 0.5
# An edge that all recent solutions agree on may still differ in the next.
_MIN_DOUBT = 0.01


class EdgeChooser:
    def __init__(self, program: Relaxation) -> None:
        self._program = program
        # What leaving and taking each edge has added in trials, for each unit of flow.
        self._rates = np.full((program.network.edge_count, 2), np.nan)

    def choose(
        self, tightened: Tightened, value: float, gap: float
    ) -> Generator[float, None, int | None]:
        """An undecided edge, unless the solutions have used none."""
        program, count = self._program, len(self._rates)
        flows, is_free = program.flows[:count], (program.lower != program.upper)[:count]
        split = np.flatnonzero(is_free & (np.minimum(flows, 1 - flows) >= NO_FLOW))
        if len(split) and tightened.shortfall < _SHARE_OF_DIRECTIONS * gap:
            return (yield from self._by_trial(split, value, gap))
        return self._by_swing(is_free & (tightened.usage >= NO_FLOW / 10), tightened)

    def _by_swing(self, may_branch: Mask, tightened: Tightened) -> int | None:
        edges, usage = self._program.network.edges, tightened.usage
        at_nodes = np.bincount(edges.ravel(), tightened.swings.repeat(2))
        beside = at_nodes[edges].sum(axis=1) - 2 * tightened.swings
        scores = np.where(may_branch, beside * (usage * (1 - usage) + _MIN_DOUBT), -inf)
        return int(scores.argmax()) if may_branch.any() else None

    def _by_trial(self, split: Indices, value: float, gap: float) -> Generator[float, None, int]:
        """Tries the edges that earlier trials favour. Of the untried, long ones promise most."""
        program, rates = self._program, self._rates
        is_known = ~np.isnan(rates[:, 0])
        promise = np.sqrt(np.abs(program.network.costs[: len(rates)])) + 1e-9
        if is_known.any():
            promise *= rates[is_known].mean() / promise[is_known].mean()
        moves = np.c_[program.flows[split], 1 - program.flows[split]]
        gains = moves * np.where(is_known[split, None], rates[split], promise[split, None])
        best, best_score = int(split[0]), -inf
        for place in np.argsort(-gains.prod(axis=1), kind="stable")[:_TRIED_EDGES]:
            edge = int(split[place])
            for way in range(2):
                estimate = yield from program.estimate(edge, bool(way), _TRIAL_PIVOTS)
                gains[place, way] = min(max(estimate - value, 1e-4 * gap), gap)
            rate = gains[place] / moves[place]
            rates[edge] = (rates[edge] + rate) / 2 if is_known[edge] else rate
            if gains[place].prod() > best_score:
                best, best_score = edge, gains[place].prod()
            if gains[place].min() >= gap / 2:
                break
        return best

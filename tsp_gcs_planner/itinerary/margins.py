"""What the legs that have been driven took beyond their polylines, and so what others may take."""

from math import inf

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices

# At first, every leg is given at least this share of the usual margin.
_FIRST_CAUTION = 0.9
# Until a plan holds, that grows by this factor, or by its square if time is short.
_MORE_CAUTION = 1.3
# Bisection ends when too little and enough are this near. It then tries no caution at all.
_FINEST_STEP = 0.06
# The measured margins grow by this factor whenever they let a tour through that has failed before.
_MORE_AFTER_A_REPEAT = 1.1


class Margins:
    """For each pair of nodes, a length and a time. The last two nodes are the start and the end.

    What a leg takes depends on its neighbours, and a search favours the legs that were lucky. So
    each leg is given at least a share of the usual margin, the caution, found by bisection.
    """

    def __init__(self, node_count: int) -> None:
        self._measured = np.zeros((node_count, node_count, 2))
        self._usual = self._first = self._last = np.zeros(2)
        self._caution, self._too_little, self._enough = _FIRST_CAUTION, 0.0, inf
        self._scale = 1.0

    def learn(self, route: Indices, excess: Array) -> None:
        """A leg that saved something passes that on to the next, so that no margin is negative."""
        excess = np.diff(np.maximum.accumulate(excess.cumsum(axis=0).clip(0)), axis=0, prepend=0.0)
        self._measured[route[:-1], route[1:]] = 0.0
        np.maximum.at(self._measured, (route[:-1], route[1:]), excess)
        self._first, self._last = excess[0], excess[-1]
        self._usual = (excess[1:-1] if len(excess) > 2 else excess).mean(axis=0)

    def table(self) -> Array:
        least = np.broadcast_to(self._caution * self._usual, self._measured.shape).copy()
        least[-2], least[:, -1] = np.multiply(min(self._caution, 1.0), (self._first, self._last))
        return np.maximum(least, self._scale * self._measured)

    def raise_caution(self, is_repeat: bool, is_hurried: bool) -> None:
        """After a tour that kept the margins, and whose trajectory broke a rule."""
        self._scale *= _MORE_AFTER_A_REPEAT if is_repeat else 1.0
        self._too_little = self._caution
        if self._enough == inf:
            self._caution *= _MORE_CAUTION ** (1 + is_hurried)
        elif self._caution:
            self._caution = (self._caution + self._enough) / 2

    def lower_caution(self) -> bool:
        """After a search that found nothing better. Tells whether there was any caution left."""
        self._enough, middle = self._caution, (self._caution + self._too_little) / 2
        self._caution = middle if self._enough - middle > _FINEST_STEP else 0.0
        return self._enough > 0

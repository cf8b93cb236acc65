"""What the legs that have been driven took beyond their polylines, and so what others may take."""

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices


class Margins:
    """For each pair of nodes, a length and a time. The last two nodes are the start and the end."""

    def __init__(self, node_count: int) -> None:
        self._measured = np.full((node_count, node_count, 2), np.nan)
        self._usual = self._first = self._last = np.zeros(2)

    def learn(self, route: Indices, excess: Array) -> None:
        """A leg that saved something passes that on to the next, so that no margin is negative."""
        excess = np.diff(np.maximum.accumulate(excess.cumsum(axis=0).clip(0)), axis=0, prepend=0.0)
        self._measured[route[:-1], route[1:]] = 0.0
        np.maximum.at(self._measured, (route[:-1], route[1:]), excess)
        self._first, self._last = excess[0], excess[-1]
        self._usual = (excess[1:-1] if len(excess) > 2 else excess).mean(axis=0)

    def table(self, caution: float) -> Array:
        """A leg that has not been driven gets `caution` times the usual. Above 1, all get more."""
        guesses = np.broadcast_to(self._usual, self._measured.shape).copy()
        guesses[-2], guesses[:, -1] = self._first, self._last
        is_new = np.isnan(self._measured)
        return np.where(is_new, caution * guesses, max(caution, 1.0) * self._measured)

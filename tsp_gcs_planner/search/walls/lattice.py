"""The paper's lattice over some of the targets, holding only the edges that may still be of use.

A vertex is (visited set, last stop), and an edge is a leg. Stops 0 and 1 are the tour's beginning
and end; each further stop is a target. Edges that no cheap tour uses are dropped for good,
and a target is added by splitting what is left into the part before it and the part after.
"""

from functools import cached_property

import numpy as np

from tsp_gcs_planner.jit.arrays import Indices, Mask

BEGINNING = 0
END = 1
# An edge is one integer: the bits of the visited set, then its first stop, then its last.
_STOP_BITS = 6
_STOP = (1 << _STOP_BITS) - 1
MAX_STOPS = 63 - 2 * _STOP_BITS
# Counted time for one pair of sites on an edge. The edge itself takes as long as so many pairs.
SECONDS_PER_PAIR = 8e-10
_PAIRS_PER_EDGE = 30


class Lattice:
    """Edges run from `tails` to `heads`, in an order that every route follows.

    `stops` is each vertex's last stop. The first vertex is the beginning, and the last the end.
    """

    def __init__(self, stops: Indices, tails: Indices, heads: Indices, keys: Indices) -> None:
        self.stops, self.tails, self.heads, self._keys = stops, tails, heads, keys

    @classmethod
    def chain(cls, count: int) -> "Lattice":
        """The one order of so many targets. No other target can be added."""
        stops, tails = np.r_[BEGINNING, 2 : count + 2, END], np.arange(count + 1)
        return cls(stops, tails, tails + 1, np.zeros(count + 1, np.int64))

    @classmethod
    def empty(cls) -> "Lattice":
        return cls._of(np.array([END]))

    @classmethod
    def _of(cls, keys: Indices) -> "Lattice":
        """From sorted edges. A subset is the smaller number, so they are in the routes' order."""
        tails, last = keys >> _STOP_BITS, keys & _STOP
        heads = ((tails >> _STOP_BITS | 1 << last) << _STOP_BITS) | last
        vertices = _distinct(np.concatenate((tails, heads)))
        tails, heads = (np.searchsorted(vertices, ends) for ends in (tails, heads))
        return cls(vertices & _STOP, tails, heads, keys)

    def keeping(self, edges: Mask) -> "Lattice":
        tails, heads = self.tails[edges], self.heads[edges]
        is_used = np.zeros(len(self.stops), bool)
        is_used[tails] = is_used[heads] = True
        renumbered = np.cumsum(is_used) - 1
        return Lattice(self.stops[is_used], renumbered[tails], renumbered[heads], self._keys[edges])

    def with_stop(self, stop: int, earlier: list[int], later: list[int]) -> "Lattice":
        """Every way to add the stop after all of `earlier` and before all of `later`."""
        keys, shift = self._keys, 2 * _STOP_BITS
        needed, barred = (sum(1 << one + shift for one in stops) for stops in (earlier, later))
        visited, last = 1 << stop + shift, keys & _STOP
        may_wait = (keys | 1 << last + shift) & (barred | 1 << END + shift) == 0
        has_come = keys & needed == needed
        here = keys[has_come & (keys & barred == 0)]
        parts = (
            keys[may_wait],
            keys[has_come & (keys >> shift != 0)] | visited,
            here & ~_STOP | stop,
            here & ~(_STOP << _STOP_BITS) | visited | stop << _STOP_BITS,
        )
        return Lattice._of(_distinct(np.concatenate(parts)))

    @cached_property
    def legs(self) -> tuple[Indices, Indices]:
        """The pairs of stops that edges join, and each edge's row among them."""
        count = int(self.stops.max()) + 1
        codes = self.stops[self.tails] * count + self.stops[self.heads]
        distinct = _distinct(codes)
        return np.column_stack(np.divmod(distinct, count)), np.searchsorted(distinct, codes)

    def pair_counts(self, site_counts: Indices) -> Indices:
        """The work of a sweep on each edge."""
        counts = site_counts[self.stops]
        return counts[self.tails] * counts[self.heads] + _PAIRS_PER_EDGE


def _distinct(values: Indices) -> Indices:
    """Several times as quick as `np.unique`, which hashes."""
    values = np.sort(values)
    return values[np.r_[True, values[1:] != values[:-1]]]

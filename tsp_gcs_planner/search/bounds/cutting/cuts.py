"""Inequalities that every tour obeys.

A tour has at most |S| - 1 edges inside a proper set S of nodes, and 2 |H| ends of edges in a set H,
the handle. Add these up for a handle and any sets, halve the sum, and round both sides down: that
is a zero-half cut. Subtour constraints (one set, twice), blossoms and combs are all such cuts.

Two more kinds, after Fischer and Helmberg, speak of a node's pair of edges. In a lifted subtour
constraint, a way out of the set and straight back counts as an edge inside; the set must have under
half of the nodes. And the two ends of a base edge cannot both go on to one apex.

A cut is stored as one word for each node, with a bit for each set or role. Its coefficients and its
limit are derived from those words alone, so poorly chosen sets give a weak cut, not a false one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.jit.decorators import inlined, kernel

# The bits of a word: one for each set, and then one for each role.
MAX_SETS = 58
HANDLE = 1 << MAX_SETS
_LIFTED = HANDLE << 1
BASE = HANDLE << 2
APEX = HANDLE << 3
SUBTOUR = 0b11
LIFTED_SUBTOUR = SUBTOUR | _LIFTED


class Cuts(NamedTuple):
    """One row for each cut: coefficients . x <= limit."""

    words: Indices
    limits: Array
    # Taking its ends' shifts off each edge's coefficient leaves only the sets' borders.
    shifts: Array

    def take(self, rows: Indices | Mask | slice) -> "Cuts":
        return Cuts(self.words[rows], self.limits[rows], self.shifts[rows])

    def joined(self, other: "Cuts") -> "Cuts":
        return Cuts._make(map(np.concatenate, zip(self, other)))

    def coefficients(self, edges: Indices, turns: Indices | None = None) -> NDArray[np.int8]:
        """On these edges, and then on these turns: each a node between two others."""
        turns = np.empty((0, 3), np.int64) if turns is None else turns
        table = np.empty((len(self.words), len(edges) + len(turns)), np.int8)
        edges, turns = np.ascontiguousarray(edges), np.ascontiguousarray(turns)
        _fill_coefficients(self.words, edges, turns, table)
        return table

    def sparsest_rows(self, edges: Indices, turns: Indices) -> tuple[Array, Array]:
        """Each cut by its sets' insides or by their borders, and the shifts that were taken off."""
        rows = self.coefficients(edges, turns).astype(float)
        insides = rows[:, : len(edges)]
        borders = insides - self.shifts[:, edges[:, 0]] - self.shifts[:, edges[:, 1]]
        is_sparser = np.count_nonzero(borders, axis=1) < np.count_nonzero(insides, axis=1)
        insides[is_sparser] = borders[is_sparser]
        return rows, self.shifts * is_sparser[:, None]


def new_cuts(words: Indices) -> Cuts:
    cuts = Cuts(words, np.empty(len(words)), np.empty(words.shape))
    _fill_limits(*cuts)
    return cuts


@inlined
def _set_count(word: int) -> int:
    count, left = 0, word & (HANDLE - 1)
    while left:
        count, left = count + 1, left & (left - 1)
    return count


@kernel
def _fill_limits(words: Indices, limits: Array, shifts: Array) -> None:
    for cut in range(words.shape[0]):
        total, somewhere, everywhere = 0, 0, -1
        for node in range(words.shape[1]):
            word = words[cut, node]
            share = _set_count(word) + 2 * (word >> MAX_SETS & 1)
            total, somewhere, everywhere = total + share, somewhere | word, everywhere & word
            shifts[cut, node] = share / 4
        limits[cut] = (total - _set_count(somewhere & ~everywhere)) >> 1


@kernel
def _fill_coefficients(
    words: Indices, edges: Indices, turns: Indices, table: NDArray[np.int8]
) -> None:
    for cut in range(words.shape[0]):
        for edge in range(edges.shape[0]):
            one, other = words[cut, edges[edge, 0]], words[cut, edges[edge, 1]]
            total = _set_count(one & other) + (one >> MAX_SETS & 1) + (other >> MAX_SETS & 1)
            table[cut, edge] = -1 if one & other & BASE else total >> 1
        for turn in range(turns.shape[0]):
            one, other = words[cut, turns[turn, 0]], words[cut, turns[turn, 2]]
            middle = words[cut, turns[turn, 1]]
            is_triangle = (middle == BASE) & (one | other == BASE | APEX)
            table[cut, edges.shape[0] + turn] = is_triangle | (one & other & ~middle & _LIFTED != 0)

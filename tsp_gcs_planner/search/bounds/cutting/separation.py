"""Finds the cuts that a fractional tour violates.

A sum of nodes' and sets' constraints gives a violated zero-half cut if its limit is odd, and if the
sets' slacks and the flows on its odd edges add up to less than 1. An odd edge with a flow over a
half is better taken as a set of its own, a tooth. Such sums are sought by Gaussian elimination
modulo 2, which clears the costliest columns first.
"""

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.jit.decorators import kernel
from tsp_gcs_planner.search.bounds.cutting.cuts import (
    APEX,
    BASE,
    HANDLE,
    LIFTED_SUBTOUR,
    MAX_SETS,
    SUBTOUR,
    Cuts,
    new_cuts,
)
from tsp_gcs_planner.search.bounds.cutting.tight_sets import MIN_VIOLATION, tight_sets

# A smaller flow is the solver's rounding.
NO_FLOW = 1e-6
# Of one round. More make the program slow, and mostly say the same.
_MAX_CUTS = 40
# A weaker cut than this is not worth its row.
_MIN_DEPTH = 0.02
# So many dropped cuts are kept and tried again, since nearby branches often need the same ones.
_POOL_SIZE = 600
# By this factor the columns' order is shuffled, so that a second try finds other sums.
_SHUFFLE = 1.5


class Separator:
    def __init__(self, count: int) -> None:
        self._count, self._random = count, np.random.default_rng(0)
        self._keys = self._random.integers(1, 1 << 62, count)
        # Whether the last flows all but fell apart into subtours.
        self.saw_subtours = False
        self._pool = new_cuts(np.empty((0, count), np.int64))

    def remember(self, cuts: Cuts) -> None:
        if len(cuts.words):
            self._pool = cuts.joined(self._pool.take(slice(_POOL_SIZE)))

    def violated(self, edges: Indices, turns: Indices, all_flows: Array) -> Cuts:
        """The flows are those of the edges and then of the turns."""
        is_used = all_flows > NO_FLOW
        edges, turns = edges[is_used[: len(edges)]], turns[is_used[len(edges) :]]
        all_flows = all_flows[is_used]
        flows, turn_flows = np.split(all_flows, [len(edges)])
        members, slacks = tight_sets(self._count, edges, flows, self._keys)
        found = [_subtours(members, slacks, turns, turn_flows)]
        if len(turns):
            found.append(_triangles(self._count, edges, flows, turns, turn_flows))
        self.saw_subtours = slacks.min(initial=0) <= -0.5
        if not self.saw_subtours and flows.min() < 1 - NO_FLOW:
            ranks = np.lexsort((members.sum(axis=1), slacks.clip(0).round(3)))[: 2 * self._count]
            found.append(self._odd_sums(edges, flows, members[ranks], slacks[ranks].clip(0)))
        pooled = _times(self._pool.coefficients(edges, turns), all_flows)
        is_violated = pooled > self._pool.limits + _MIN_DEPTH
        cuts = self._pool.take(is_violated).joined(new_cuts(np.concatenate(found)))
        table = cuts.coefficients(edges, turns).astype(float)
        excess = _times(table, all_flows) - cuts.limits
        # Of the cuts that agree on these edges, the one with the fewest nodes stays.
        sizes = cuts.shifts.sum(axis=1)
        ranks = np.argsort(-excess / np.sqrt(sizes + self._count / 8), kind="stable")
        # They are compared by their borders, so that complements count as one. Separate subtours
        # all have empty borders, so those are compared by their insides.
        if not self.saw_subtours:
            table[:, : len(edges)] -= cuts.shifts[:, edges[:, 0]] + cuts.shifts[:, edges[:, 1]]
        names = _times(table, self._random.integers(1 << 30, size=len(all_flows)))[ranks]
        ranks = ranks[np.sort(np.unique(names, return_index=True)[1])]
        return cuts.take(ranks[excess[ranks] > MIN_VIOLATION / 2][:_MAX_CUTS])

    def _odd_sums(self, edges: Indices, flows: Array, members: Mask, slacks: Array) -> Indices:
        count, is_tooth, is_split = self._count, flows > 0.5, flows < 1 - NO_FLOW
        nodes = np.eye(count, dtype=bool)
        ends, inside = nodes[edges[:, 0]] | nodes[edges[:, 1]], members.T[edges].all(axis=1)
        odd_edges = np.concatenate((ends, inside), axis=1)
        parities = odd_edges[is_tooth].sum(axis=0)
        parities[count:] += members.sum(axis=1) - 1
        # The columns: split edges, then whether a sum holds each node and each set, then parity.
        columns = np.vstack((odd_edges[is_split], np.eye(len(parities), dtype=bool)))
        costs = np.concatenate((np.minimum(flows, 1 - flows)[is_split], np.zeros(count), slacks))
        shuffled = costs * self._random.uniform(1, _SHUFFLE, len(costs))
        ranks = np.argsort(-shuffled, kind="stable")
        bits = np.zeros((len(parities), 64 * (len(costs) // 64 + 1)), bool)
        bits[:, : len(costs)], bits[:, -1] = columns[ranks].T, parities & 1
        sums = np.packbits(bits, axis=1, bitorder="little").view(np.int64)
        totals = np.zeros(len(sums))
        _eliminate(sums, costs[ranks][: np.count_nonzero(costs > NO_FLOW)], totals)
        cheap = np.flatnonzero(totals < 1 - 2 * _MIN_DEPTH)
        bits = np.unpackbits(sums[cheap].view(np.uint8), axis=1, bitorder="little").view(bool)
        is_odd, splits = bits[:, -1], np.count_nonzero(is_split)
        bits = bits[:, np.argsort(ranks)]
        # An even sum turns odd if the edge nearest to a half changes its role.
        turns = np.where(bits[:, :splits], np.abs(1 - 2 * flows[is_split]), 1.0)
        totals = totals[cheap] + np.where(is_odd, 0.0, turns.min(axis=1))
        best = np.argsort(totals + 1e-3 * bits.sum(axis=1), kind="stable")[: 2 * _MAX_CUTS]
        best = best[totals[best] < 1 - 2 * _MIN_DEPTH]
        chosen = bits[best, splits:]
        teeth = _sums_modulo_two(chosen, odd_edges.T) & is_tooth
        even = np.flatnonzero(~is_odd[best])
        teeth[even, np.flatnonzero(is_split)[turns[best[even]].argmin(axis=1)]] ^= True
        sets = np.concatenate((members, ends))
        return _words(chosen[:, :count], np.hstack((chosen[:, count:], teeth)), sets)


def _times(table: np.ndarray, weights: np.ndarray) -> Array:
    """Not `@`: after each call, the threads of BLAS would spin on the core of our second one."""
    return np.einsum("rc,c->r", table, weights)


def _sums_modulo_two(chosen: Mask, rows: Mask) -> Mask:
    """For each row of `chosen`, the sum of those of the `rows` that it picks."""
    packed = np.packbits(rows, axis=1)[chosen.nonzero()[1]]
    running = np.bitwise_xor.accumulate(np.pad(packed, ((1, 0), (0, 0))))
    ends = running[np.append(0, chosen.sum(axis=1).cumsum())]
    return np.unpackbits(ends[1:] ^ ends[:-1], axis=1, count=rows.shape[1]).view(bool)


def _subtours(members: Mask, slacks: Array, turns: Indices, flows: Array) -> Indices:
    one, middle, other = members.T[turns.T]
    may_lift = 2 * members.sum(axis=1) < members.shape[1]
    is_violated = slacks - may_lift * _times((one & other & ~middle).T, flows) < -MIN_VIOLATION
    return members[is_violated] * np.where(may_lift, LIFTED_SUBTOUR, SUBTOUR)[is_violated, None]


def _triangles(
    count: int, edges: Indices, flows: Array, turns: Indices, turn_flows: Array
) -> Indices:
    """The bases whose two ends go on to one apex more often than the base itself is taken."""
    turns = np.concatenate((turns, turns[:, ::-1]))
    bases = turns[:, :2].min(axis=1) * count + turns[:, :2].max(axis=1)
    codes, groups = np.unique(bases * count + turns[:, 2], return_inverse=True)
    base_flows = np.interp(codes // count, edges @ [count, 1], flows)
    codes = codes[np.bincount(groups, np.tile(turn_flows, 2)) > base_flows + _MIN_DEPTH]
    words = np.zeros((len(codes), count), np.int64)
    nodes = np.transpose(np.unravel_index(codes, (count,) * 3))
    np.put_along_axis(words, nodes, np.array([BASE, BASE, APEX]), axis=1)
    return words


def _words(handles: Mask, chosen: Mask, sets: Mask) -> Indices:
    """The cuts with these handles and these of the sets. A handle's complement serves as well."""
    handles = handles ^ (2 * handles.sum(axis=1, keepdims=True) > handles.shape[1])
    fits = chosen.sum(axis=1) <= MAX_SETS
    words, chosen = HANDLE * handles[fits].astype(np.int64), chosen[fits]
    cuts, rows = np.nonzero(chosen)
    bits = 1 << (np.arange(len(cuts)) - np.searchsorted(cuts, cuts))
    uses, nodes = np.nonzero(sets[rows])
    np.add.at(words, (cuts[uses], nodes), bits[uses])
    return words


@kernel
def _eliminate(sums: Indices, costs: Array, totals: Array) -> None:
    """Leaves each column in one row if it can, and adds to `totals` the costs of each row."""
    pivots = 0
    for column in range(costs.shape[0]):
        word, bit = column >> 6, column & 63
        pivot = pivots
        while pivot < sums.shape[0] and not sums[pivot, word] >> bit & 1:
            pivot += 1
        if pivot == sums.shape[0]:
            for row in range(pivots):
                totals[row] += costs[column] * (sums[row, word] >> bit & 1)
            continue
        for place in range(sums.shape[1]):
            sums[pivot, place], sums[pivots, place] = sums[pivots, place], sums[pivot, place]
        for row in range(sums.shape[0]):
            if row != pivots and sums[row, word] >> bit & 1:
                for place in range(word, sums.shape[1]):
                    sums[row, place] ^= sums[pivots, place]
        totals[pivots] += costs[column]
        pivots += 1

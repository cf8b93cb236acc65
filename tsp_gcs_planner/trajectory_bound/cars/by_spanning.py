"""Held and Karp's bound over cells, for more targets than a lattice can order.

A curve that is driven backwards is as long, so a leg needs no direction. Each cell is a pair of
sites: a tour leaves it forwards by one, and backwards by the other. After each ascent, the cells
that it used most are halved.
"""

from collections.abc import Generator, Iterator

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.search.bounds.spanning import SpanningBound
from tsp_gcs_planner.search.walls.lattice import BEGINNING, END
from tsp_gcs_planner.trajectory_bound.cars.cells import (
    ANYWHERE,
    SECONDS_PER_LEG,
    Cells,
    halves,
    least_lengths,
    one_way,
    turned_round,
)
from tsp_gcs_planner.trajectory_bound.cars.state import ProofState
from tsp_gcs_planner.trajectory_bound.cars.visits import Visits

# The legs between so many sites take 50 MB, and the ascent several times that.
MAX_SITES = 2_500
# So many legs are bounded in a slice of work.
_LEGS_PER_SLICE = 50_000
# Shorter steps of the ascent than this gain little beside finer cells.
_LAST_STEP = 1e-2
# A round halves this share of each target's cells.
_HALVED_SHARE = 0.4
# A step of the ascent takes so many times what it counts, as its legs have many pairs of sites.
_SLOWER_ASCENT = 2.0
# All later rounds together gain less than so many times what the last one did.
_GAINS_TO_COME = 3.0


def prove_by_spanning(visits: Visits, state: ProofState) -> Iterator[float]:
    """Yields counted seconds."""
    first, last, *targets = visits.cells
    if sum(map(len, visits.cells)) > MAX_SITES:
        return
    stops = [BEGINNING, *range(2, len(visits.cells)), END]
    yield from state.try_order(stops, [first, *targets, last])
    cells = [*map(one_way, targets), first, last]
    while not state.is_done:
        counts = [2 * len(own) for own in cells[:-2]] + [*map(len, cells[-2:])]
        if sum(counts) > MAX_SITES:
            return
        lengths = yield from _lengths(np.concatenate(cells[:-2]), *cells[-2:])
        nodes, before = np.arange(len(cells)).repeat(counts), state.bound
        spanning = SpanningBound(lengths, nodes, nodes[-1] - 1, nodes[-1], is_paired=True)
        for seconds in spanning.ascend(lambda: state.length, _LAST_STEP):
            state.bound = max(state.bound, spanning.bound)
            yield _SLOWER_ASCENT * seconds
        if state.bound + _GAINS_TO_COME * (state.bound - before) <= state.known:
            return
        uses = np.split(spanning.take_uses(), np.cumsum(counts)[:-1])
        cells = [_refined(*one) for one in zip(cells, uses)]


def _lengths(inner: Cells, first: Cells, last: Cells) -> Generator[float, None, Array]:
    """Between the sites of the targets, the beginning and the end. Yields counted seconds."""
    leaving = np.column_stack((inner, turned_round(inner))).ravel()
    arriving, size = turned_round(leaving), len(leaving)
    lengths = np.zeros((size + len(first) + len(last),) * 2)
    lengths[size : -len(last), :size] = least_lengths(first, arriving)
    lengths[:size, -len(last) :] = least_lengths(leaving, last)
    for begin in range(0, size, step := 1 + _LEGS_PER_SLICE // size):
        rows = slice(begin, min(begin + step, size))
        lengths[rows, begin:size] = part = least_lengths(leaving[rows], arriving[begin:])
        lengths[begin:size, rows] = part.T
        yield SECONDS_PER_LEG * part.size
    return lengths


def _refined(cells: Cells, uses: Array) -> Cells:
    if cells is ANYWHERE:
        return cells
    ranked = cells[np.argsort(-uses.reshape(len(cells), -1).sum(axis=1), kind="stable")]
    count = max(1, int(_HALVED_SHARE * len(cells)))
    return np.append(halves(ranked[:count]), ranked[count:])

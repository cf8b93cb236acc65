"""The linear program on HiGHS, and the proof that is drawn from its duals.

A column is an edge, or a pair of edges at a region. The rows say that each node has two edges, that
each half of an edge lies in as many pairs as the edge has flow, and that the cuts hold.

The solver is not trusted. Any multipliers of the rows give a Lagrangian bound, and that is computed
here, from our own copy of the program.
"""

from collections.abc import Generator
from math import inf
from typing import Any, NamedTuple

import highspy
import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.geometry.shapes import Shapes
from tsp_gcs_planner.jit.arrays import Array, Mask
from tsp_gcs_planner.search.bounds.cutting.cuts import Cuts
from tsp_gcs_planner.search.bounds.cutting.network import Network, turns_of
from tsp_gcs_planner.touring.chain import ROUNDING

_OPTIONS: dict[str, int | str] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    # Devex, since exact steepest edges are computed anew after each change of the rows.
    "simplex_dual_edge_weight_strategy": 1,
}
_STATUS = highspy.HighsModelStatus
# Counted work: of a call and of a pivot, for each row, column and tenth entry of the program.
_CALL_SECONDS, _PIVOT_SECONDS = 5e-7, 2e-8
# A solve that takes more pivots for each row is going in circles.
_MOST_PIVOTS = 50


class Proof(NamedTuple):
    """A bound for the tours within the columns' limits, and the multipliers behind it."""

    bound: float
    reduced: Array  # What taking each column adds to the bound. If negative, leaving it does.
    penalties: Array  # What each node adds to an edge that is not in the program,
    weights: Array  # and each cut, for each unit of its coefficient.


class Relaxation:
    """With `is_whole`, no tour that matters has an edge outside the network."""

    def __init__(
        self, shapes: Shapes, network: Network, cuts: Cuts, unit: float, is_whole: bool
    ) -> None:
        self.network, self._unit = network, unit
        self.lower, self.upper = (np.full(len(network.costs), one) for one in (False, True))
        self.flows = np.zeros(len(network.costs))
        self.cuts = cuts.take(slice(0))
        self.turns = turns_of(network)
        # The cuts' rows as the solver has them: each entry's cut, column and value.
        self._entries: tuple[np.ndarray, ...] = (np.arange(0), np.arange(0), np.zeros(0))
        self._shifts, self._idle = self.cuts.shifts, np.zeros(0, np.int64)
        self._reach = shapes.reach[network.owners]
        self._has_extent = shapes.reach[network.sources] > 0
        self._count, self._links = len(network.sources), np.flatnonzero(self._reach > 0)
        self._first_cut = self._count + len(self._links)
        self._columns = np.arange(len(network.costs), dtype=np.int32)
        self._pair_nodes = self.turns[:, 1]
        self._duals, self._is_ray = np.zeros(self._first_cut), False
        # Its type stubs lack `getDualRay`.
        self._highs: Any = highspy.Highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._highs.addVars(len(self._columns), 0.0 * self.lower, 1.0 * self.upper)
        self._add_nodes_and_links(is_whole)
        self.update_costs()
        self.add(cuts)

    def _add_rows(self, lower: Array, upper: Array, *entries: Any) -> None:
        rows, columns, values = entries
        by_row = np.argsort(rows, kind="stable")
        starts = np.searchsorted(rows[by_row], np.arange(len(lower))).astype(np.int32)
        columns = columns[by_row].astype(np.int32)
        self._highs.addRows(len(lower), lower, upper, len(rows), starts, columns, values[by_row])

    def _add_nodes_and_links(self, is_whole: bool) -> None:
        network, links, twos = self.network, self._links, np.full(self._count, 2.0)
        halves = np.arange(network.edges.size)
        self._add_rows(twos, twos, network.edges.ravel(), halves >> 1, np.ones(len(halves)))
        # While edges are outside, a half may pay its region's reach to go without a pair. That
        # keeps the multipliers moderate, and so the price of those edges fair.
        self._add_rows(
            np.full(len(links), 0.0 if is_whole else -inf),
            np.zeros(len(links)),
            np.searchsorted(links, np.r_[links, network.pairs.ravel()]),
            np.r_[links >> 1, network.edge_count + (np.arange(network.pairs.size) >> 1)],
            np.r_[np.full(len(links), -1.0), np.ones(network.pairs.size)],
        )

    def update_costs(self) -> None:
        reach, pairs = self._reach, self.network.pairs
        costs = self.network.costs + np.r_[reach[::2] + reach[1::2], -2 * reach[pairs[:, 0]]]
        self._highs.changeColsCost(len(costs), self._columns, costs / self._unit)

    def confine(self, lower: Mask, upper: Mask) -> None:
        changed = self._columns[(lower != self.lower) | (upper != self.upper)]
        self.lower, self.upper = lower, upper
        if len(changed):
            limits = 1.0 * lower[changed], 1.0 * upper[changed]
            self._highs.changeColsBounds(len(changed), changed, *limits)

    def add(self, cuts: Cuts) -> None:
        """Each cut goes in by its sets' insides or by their borders, whichever is sparser."""
        edges = self.network.edges
        table, of_pairs = np.hsplit(cuts.coefficients(edges, self.turns), [len(edges)])
        borders = table - cuts.shifts[:, edges[:, 0]] - cuts.shifts[:, edges[:, 1]]
        is_shifted = (np.count_nonzero(borders, axis=1) < np.count_nonzero(table, axis=1))[:, None]
        shifts, rows = cuts.shifts * is_shifted, np.where(is_shifted, borders, table)
        rows, limits = np.hstack((rows, of_pairs)), cuts.limits - 2 * shifts.sum(axis=1)
        numbers, columns = np.divmod(np.flatnonzero(rows != 0), len(self._columns))
        values = rows[numbers, columns]
        self._add_rows(np.full(len(limits), -inf), limits, numbers, columns, values)
        entries = (numbers + len(self._idle), columns, values)
        self._entries = tuple(map(np.concatenate, zip(self._entries, entries)))
        self.cuts = self.cuts.joined(cuts)
        self._shifts = np.concatenate((self._shifts, shifts))
        self._idle = np.concatenate((self._idle, np.zeros(len(limits), np.int64)))

    def drop_idle(self, solves: int) -> Cuts:
        """Takes out the cuts that have had no multiplier for so many solves."""
        is_idle = self._idle >= solves
        dropped, kept = self.cuts.take(is_idle), ~is_idle
        if is_idle.any():
            rows = self._first_cut + np.flatnonzero(is_idle).astype(np.int32)
            self._highs.deleteRows(len(rows), rows)
            numbers, columns, values = (part[kept[self._entries[0]]] for part in self._entries)
            self._entries = ((kept.cumsum() - 1)[numbers], columns, values)
            self.cuts = self.cuts.take(kept)
            self._shifts, self._idle = self._shifts[kept], self._idle[kept]
        return dropped

    @property
    def _size(self) -> float:
        return self._highs.getNumRow() + len(self._columns) / 4 + self._highs.getNumNz() / 10

    def _run(self, pivots: int) -> float:
        """Returns the seconds of counted work."""
        self._highs.setOptionValue("simplex_iteration_limit", pivots)
        self._highs.run()
        done = max(0, self._highs.getInfoValue("simplex_iteration_count")[1])
        return self._size * (_CALL_SECONDS + done * _PIVOT_SECONDS)

    def solve(self) -> Generator[float, None, bool]:
        """Tells whether `flows` is now optimal."""
        highs, pivots = self._highs, 50 + int(SLICE / _PIVOT_SECONDS / self._size)
        for _ in range(1 + _MOST_PIVOTS * highs.getNumRow() // pivots):
            yield self._run(pivots)
            if (status := highs.getModelStatus()) != _STATUS.kIterationLimit:
                break
        self._duals, self._is_ray = np.zeros(highs.getNumRow()), False
        if status == _STATUS.kOptimal:
            solution = highs.getSolution()
            self.flows = np.array(solution.col_value)
            self._duals = self._unit * np.array(solution.row_dual)
            self._idle = np.where(self._duals[self._first_cut :] == 0, self._idle + 1, 0)
        elif status == _STATUS.kInfeasible:
            _, self._is_ray, ray = highs.getDualRay()
            self._duals = np.array(ray) if self._is_ray else self._duals
        return status == _STATUS.kOptimal

    def estimate(self, edge: int, is_taken: bool, pivots: int) -> Generator[float, None, float]:
        """About the program's value with one more edge decided. This is no proof."""
        self._highs.changeColBounds(edge, float(is_taken), float(is_taken))
        seconds = self._run(pivots)
        is_infeasible = self._highs.getModelStatus() == _STATUS.kInfeasible
        value = self._unit * self._highs.getInfoValue("objective_function_value")[1]
        self._highs.changeColBounds(edge, 0.0, 1.0)
        yield seconds
        return inf if is_infeasible else value

    def prove(self) -> Proof:
        """From the last solve. Far enough along a ray of the duals, the bound passes any tour."""
        far_enough = 1e4 * self._count * self._unit
        duals = self._duals * far_enough if self._is_ray else self._duals
        network, edges, count = self.network, self.network.edges, self.network.edge_count
        weights = np.maximum(-duals[self._first_cut :], 0.0)
        active = np.flatnonzero(weights)
        penalties = -duals[: self._count] - weights[active] @ self._shifts[active]
        tilts = self._reach.copy()
        tilts[self._links] += duals[self._count : self._first_cut]
        at_ends = tilts - duals[edges.ravel()]
        numbers, columns, values = self._entries
        from_cuts = weights[numbers] * values
        costs = network.costs + np.bincount(columns, from_cuts, len(self._columns))
        of_edges = costs[:count] + at_ends[::2] + at_ends[1::2]
        of_pairs = costs[count:] - tilts[network.pairs[:, 0]] - tilts[network.pairs[:, 1]]
        # Each region takes one pair: the cheapest that is left to it.
        least, allowed = np.where(self._has_extent, inf, 0.0), self.upper[count:]
        np.minimum.at(least, self._pair_nodes[allowed], of_pairs[allowed])
        lower, upper = self.lower[:count], self.upper[:count]
        is_taken = np.where(of_edges < 0, upper, lower)
        limits = weights @ self.cuts.limits
        bound = of_edges[is_taken].sum() + least.sum() - 2 * penalties.sum() - limits
        sizes = self._count + np.abs(penalties).sum() + np.abs(tilts).sum() + limits
        bound -= 16 * ROUNDING * (sizes + np.abs(from_cuts).sum())
        if not bound < inf:
            return Proof(inf if bound == inf else -inf, 0 * network.costs, penalties, weights)
        of_edges[lower == upper] = 0.0
        of_pairs += of_edges.clip(0)[network.pairs >> 1].sum(axis=1) - least[self._pair_nodes]
        # An edge outside has no direction, and the largest tilt that leaves the best pairs best.
        far = -least / 2
        np.minimum.at(far, edges.ravel(), network.alone - tilts - least[edges.ravel()])
        return Proof(bound, np.r_[of_edges, of_pairs.clip(0)], penalties + far, weights)

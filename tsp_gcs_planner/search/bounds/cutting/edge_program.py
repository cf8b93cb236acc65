"""The linear program of a network and some cuts, and the proof that is drawn from its duals.

A column is an edge, or a pair of edges at a region. The rows say that each node has two edges, that
each half of an edge lies in as many pairs as the edge has flow, and that the cuts hold.

The solver is not trusted. Any multipliers of the rows give a Lagrangian bound, and that is computed
here, from our own copy of the program.
"""

from collections.abc import Generator
from math import inf
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.geometry.shapes import Shapes
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.search.bounds.cutting.cuts import Cuts
from tsp_gcs_planner.search.bounds.cutting.linear_program import LinearProgram
from tsp_gcs_planner.search.bounds.cutting.network import Network, new_network, turns_of
from tsp_gcs_planner.touring.chain import ROUNDING


class Proof(NamedTuple):
    """A bound for the tours within the columns' limits, and the multipliers behind it."""

    bound: float
    reduced: Array  # What taking each column adds to the bound. If negative, leaving it does.
    penalties: Array  # What each node adds to an edge that is not in the program,
    weights: Array  # and each cut, for each unit of its coefficient.


class EdgeProgram(LinearProgram):
    """Its `values` are the flows. With `is_whole`, no tour that matters has an edge outside."""

    def __init__(
        self, shapes: Shapes, network: Network, cuts: Cuts, unit: float, is_whole: bool
    ) -> None:
        self.network, self._unit = network, unit
        self.cuts = cuts.take(slice(0))
        self.turns = turns_of(network)
        self._shifts, self._idle = self.cuts.shifts, np.zeros(0, np.int64)
        self._reach = reach = shapes.reach[network.owners]
        self._has_extent = shapes.reach[network.sources] > 0
        self._count, self._links = len(network.sources), np.flatnonzero(reach > 0)
        self._first_cut = self._count + len(self._links)
        self._pair_nodes = self.turns[:, 1]
        self._pair_halves = np.ascontiguousarray(network.pairs.T)
        # Moves each region's reach from its pairs to its halves, which changes no tour's cost.
        self._cost_shifts = np.r_[reach[::2] + reach[1::2], -2 * reach[network.pairs[:, 0]]]
        super().__init__(self._scaled_costs())
        self._add_nodes_and_links(is_whole)
        self.add(cuts)

    def copy(self, shapes: Shapes) -> "EdgeProgram":
        """A copy of a whole one, for another thread."""
        old = self.network
        network = new_network(shapes, old.sources, old.edges, old.pairs)
        copy = EdgeProgram(shapes, network, self.cuts, self._unit, True)
        copy.start_from(self)
        return copy

    def _add_nodes_and_links(self, is_whole: bool) -> None:
        network, links, twos = self.network, self._links, np.full(self._count, 2.0)
        halves = np.arange(network.edges.size)
        self.add_rows(twos, twos, network.edges.ravel(), halves >> 1, np.ones(len(halves)))
        # While edges are outside, a half may pay its region's reach to go without a pair. That
        # keeps the multipliers moderate, and so the price of those edges fair.
        self.add_rows(
            np.full(len(links), 0.0 if is_whole else -inf),
            np.zeros(len(links)),
            links.searchsorted(np.concatenate((links, network.pairs.ravel()))),
            np.r_[links >> 1, network.edge_count + (np.arange(network.pairs.size) >> 1)],
            np.r_[np.full(len(links), -1.0), np.ones(network.pairs.size)],
        )

    def _scaled_costs(self) -> Array:
        return (self.network.costs + self._cost_shifts) / self._unit

    def update_costs(self) -> None:
        self.set_costs(self._scaled_costs())

    def add(self, cuts: Cuts) -> None:
        """A row is its cut less each node's row times a shift. Only border forms have shifts."""
        rows, shifts = cuts.sparsest_rows(self.network.edges, self.turns)
        limits = cuts.limits - 2 * shifts.sum(axis=1)
        numbers, columns = np.divmod(np.flatnonzero(rows != 0), rows.shape[1])
        self.add_rows(np.full(len(limits), -inf), limits, numbers, columns, rows[numbers, columns])
        self.cuts, self._shifts = self.cuts.joined(cuts), np.concatenate((self._shifts, shifts))
        self._idle = np.concatenate((self._idle, np.zeros(len(limits), np.int64)))

    def drop_idle(self, solves: int) -> Cuts:
        """Takes out and returns the cuts that have had no multiplier for so many solves."""
        kept = self._idle < solves
        if len((dropped := self.cuts.take(~kept)).words):
            self.delete_rows(self._first_cut + np.flatnonzero(~kept))
            self.cuts = self.cuts.take(kept)
            self._shifts, self._idle = self._shifts[kept], self._idle[kept]
        return dropped

    def solve(self) -> Generator[float, None, bool]:
        if is_solved := (yield from super().solve()):
            self._idle = np.where(self.duals[self._first_cut :] == 0, self._idle + 1, 0)
        return is_solved

    def estimate(self, column: int, value: float, pivots: int) -> Generator[float, None, float]:
        """In the problem's units. This is no proof."""
        return self._unit * (yield from super().estimate(column, value, pivots))

    def prove(self) -> Proof:
        """From the last solve. Far enough along a ray of the duals, the bound passes any tour."""
        far_enough = 1e4 * self._count if self.is_infeasible else 1.0
        duals = self.duals * (far_enough * self._unit)
        network, edges, count = self.network, self.network.edges, self.network.edge_count
        weights = np.maximum(-duals[self._first_cut :], 0.0)
        active = np.flatnonzero(weights)
        shifts = np.einsum("c,cn->n", weights[active], self._shifts[active])
        penalties = -duals[: self._count] - shifts
        tilts = self._reach.copy()
        tilts[self._links] += duals[self._count : self._first_cut]
        at_ends = tilts - duals[edges.ravel()]
        of_rows = np.concatenate((np.zeros(self._first_cut), weights))
        from_cuts, size_of_cuts = self.sum_of_rows(of_rows)
        costs, (one, other) = network.costs + from_cuts, self._pair_halves
        of_edges = costs[:count] + at_ends[::2] + at_ends[1::2]
        of_pairs = costs[count:] - tilts[one] - tilts[other]
        # Each region takes one pair: the cheapest that is left to it.
        least, allowed = np.where(self._has_extent, inf, 0.0), self.upper[count:]
        np.minimum.at(least, self._pair_nodes[allowed], of_pairs[allowed])
        lower, upper = self.lower[:count], self.upper[:count]
        is_taken = np.where(of_edges < 0, upper, lower)
        limits = weights @ self.cuts.limits
        bound = of_edges[is_taken].sum() + least.sum() - 2 * penalties.sum() - limits
        sizes = self._count + np.abs(penalties).sum() + np.abs(tilts).sum() + limits
        bound -= 16 * ROUNDING * (sizes + size_of_cuts)
        if not bound < inf:
            return Proof(inf if bound == inf else -inf, 0 * network.costs, penalties, weights)
        of_edges[lower == upper] = 0.0
        of_halves = np.maximum(of_edges, 0).repeat(2)
        of_pairs += of_halves[one] + of_halves[other] - least[self._pair_nodes]
        # An edge outside has no direction, and the largest tilt that leaves the best pairs best.
        far = -least / 2
        np.minimum.at(far, edges.ravel(), network.alone - tilts - least[edges.ravel()])
        reduced = np.concatenate((of_edges, np.maximum(of_pairs, 0)))
        return Proof(bound, reduced, penalties + far, weights)

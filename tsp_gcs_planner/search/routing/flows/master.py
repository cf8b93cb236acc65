"""The linear program on a graph's flows, and the bound that any duals of it prove.

Its unknowns are the visits y to each node, the number of trips, and flows along columns: single
edges, or whole trips. Each row is linear in the flows x on the undirected edges:

    x(edges at v) = 2 y[v]                        for each node
    x(edges that leave the regions) = 2 trips
    what all trips use <= limit * trips           for each resource
    x(edges inside S) <= y(S) - y[anchor]         a cut: S is joined to the start
    x(edges inside S) <= y(S) - trips needed      a cut: S has too much load for fewer

Any duals give each arc a reduced cost. A walk then costs at least what the unknowns and its arcs
can cost at those prices, so the bound needs no convergence.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.search.bounds.simplex import Simplex
from tsp_gcs_planner.search.routing.flows.cuts import Cuts
from tsp_gcs_planner.search.routing.flows.graph import Graph

# A row that no flow can fill is filled at so many times the cost of the dearest walk.
_COST_OF_SHORTFALL = 20.0
# Sums of prices are trusted to this share of their sizes.
_ROUNDING = 1e-13
# HiGHS picks the primal method after new columns, and the dual one after new rows.
_CHOOSE_METHOD = 0


class Goal(NamedTuple):
    """What each arc, each visit and each second of waiting costs, in units of `scale`.

    No walk costs more than the `ceiling`.
    """

    arcs: Array
    visits: Array
    waiting: float
    scale: float
    ceiling: float


class Prices(NamedTuple):
    """The reduced cost of each arc, infinite if it is forbidden, and the bound without any arc."""

    arcs: Array
    base: float


class Master(Simplex):
    """`lower` and `upper` limit the visits to each node and then the trips, the first unknowns."""

    def __init__(self, graph: Graph, goal: Goal) -> None:
        super().__init__()
        self._highs.setOptionValue("simplex_strategy", _CHOOSE_METHOD)
        self.graph, self.goal, count = graph, goal, graph.hub
        self._size_of_graph = nodes = count + 3
        most_trips = count if graph.problem.has_depots else 1
        self.lower = np.r_[graph.problem.is_required[:count], 0.0, 0.5, 0.5, 0.0]
        self.upper = np.r_[np.ones(count), count + 1, 0.5, 0.5, most_trips]
        is_region = np.arange(nodes) < count
        leaves, touches = is_region ^ is_region[:, None], is_region | is_region[:, None]
        uses = np.where(graph.is_allowed, graph.uses, np.inf)
        uses = np.nan_to_num(np.minimum(uses, uses.transpose(0, 2, 1)), posinf=0.0)
        shares = uses / np.where(graph.limits > 0, graph.limits, 1.0)[:, None, None]
        self._tables = np.concatenate(([leaves], touches * (shares - leaves / 2)))
        self.cuts = Cuts.none(nodes)
        self._tails = self._heads = self._owners = np.empty(0, np.int64)
        self._is_edge = np.empty(0, bool)
        self._first_cut, equalities = nodes + len(self._tables), nodes + 1
        lowest = np.where(np.arange(self._first_cut) < equalities, 0.0, -np.inf)
        self._highs.addRows(len(lowest), lowest, np.zeros(len(lowest)), 0, [0] * len(lowest), [], [])
        own = np.eye(self._first_cut, equalities)
        self._add(np.append(goal.visits, 0.0), self.lower, self.upper, -2 * own)
        shortfall = _COST_OF_SHORTFALL * (1 + goal.ceiling + np.abs(goal.visits).sum())
        self._add(np.full(equalities, shortfall), 0 * self.lower, self.upper + np.inf, own)
        self._first_column = 2 * equalities

    def _add(self, costs: Array, lower: Array, upper: Array, entries: Array) -> None:
        matrix = csr_matrix(entries.T)
        sparse = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        self._highs.addCols(len(costs), costs, lower, upper, *sparse)

    def add_columns(self, walks: list[Indices], costs: Array, upper: Array) -> None:
        """Each walk lists its nodes."""
        tails, heads = (np.concatenate([w[cut] for w in walks]) for cut in np.s_[:-1, 1:])
        sizes, nodes = np.array([len(walk) - 1 for walk in walks]), np.arange(self._size_of_graph)
        degrees = 1.0 * (nodes[:, None] == tails) + (nodes[:, None] == heads)
        rows = (degrees, self._tables[:, tails, heads], self.cuts.holds(tails, heads))
        entries = np.add.reduceat(np.vstack(rows), sizes.cumsum() - sizes, axis=1)
        self._add(costs, np.zeros(len(walks)), upper, entries)
        owners = len(self._is_edge) + np.arange(len(walks)).repeat(sizes)
        self._tails, self._heads = np.append(self._tails, tails), np.append(self._heads, heads)
        self._owners = np.append(self._owners, owners)
        self._is_edge = np.append(self._is_edge, sizes == 1)

    def add_cuts(self, cuts: Cuts) -> None:
        firsts = np.flatnonzero(np.diff(self._owners, prepend=-1))
        entries = np.add.reduceat(cuts.holds(self._tails, self._heads), firsts, axis=1, dtype=float)
        own = np.pad(cuts.of_visits(), ((0, 0), (0, self._first_column - self._size_of_graph)))
        matrix, count = csr_matrix(np.hstack((own, entries))), len(entries)
        sparse = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        self._highs.addRows(count, np.full(count, -np.inf), -cuts.trips, *sparse)
        self.cuts = self.cuts.joined(cuts)

    def drop_slack_cuts(self) -> None:
        """Those that the last solution keeps with room to spare."""
        sums = np.array(self._highs.getSolution().row_value)[self._first_cut :]
        if len(sums) == len(self.cuts.trips):
            is_slack = sums < -self.cuts.trips - 1e-3
            rows = (self._first_cut + np.flatnonzero(is_slack)).astype(np.int32)
            self._highs.deleteRows(len(rows), rows)
            self.cuts = self.cuts.take(~is_slack)

    def confine(self, lower: Array, upper: Array) -> None:
        self.lower, self.upper, columns = lower, upper, np.arange(len(lower), dtype=np.int32)
        self._highs.changeColsBounds(len(lower), columns, lower, upper)

    def set_edge_costs(self, costs: Array) -> None:
        """From a table."""
        is_edge = self._is_edge[self._owners]
        columns = (self._first_column + self._owners[is_edge]).astype(np.int32)
        own = costs[self._tails[is_edge], self._heads[is_edge]]
        self._highs.changeColsCost(len(columns), columns, own)

    @property
    def visits(self) -> Array:
        """And then the trips."""
        return self.values[: len(self.lower)]

    def flows(self, of_edges_alone: bool = False) -> Array:
        """A symmetric table."""
        values, nodes = self.values[self._first_column :], self._size_of_graph
        values = values * self._is_edge if of_edges_alone else values
        codes = self._tails * nodes + self._heads
        flows = np.bincount(codes, values[self._owners], nodes**2).reshape(nodes, nodes)
        return flows + flows.T

    def has_edge(self) -> Mask:
        """A table of the edges that are columns."""
        table, is_edge = np.zeros_like(self.graph.is_allowed), self._is_edge[self._owners]
        table[self._tails[is_edge], self._heads[is_edge]] = True
        return table | table.T

    def prices(self, duals: Array) -> Prices:
        """For duals of the present rows, or of the first of them."""
        nodes, duals = self._size_of_graph, np.pad(duals, (0, self._highs.getNumRow() - len(duals)))
        duals[nodes + 1 :] = duals[nodes + 1 :].clip(max=0)
        of_nodes, of_tables, of_cuts = np.split(duals, [nodes, self._first_cut])
        cuts, of_cuts = self.cuts.take(of_cuts < 0), of_cuts[of_cuts < 0]
        arcs = self.goal.arcs - of_nodes - of_nodes[:, None]
        arcs -= np.einsum("t,tab->ab", of_tables, self._tables)
        members = csr_matrix(cuts.members, dtype=float)
        arcs -= (members.T @ members.multiply(of_cuts[:, None])).toarray()
        own = np.append(self.goal.visits, 0.0) + 2 * duals[: nodes + 1]
        own[:nodes] -= np.einsum("c,cv->v", of_cuts, cuts.of_visits())
        base = np.minimum(own * self.lower, own * self.upper).sum() - (of_cuts * cuts.trips).sum()
        base -= _ROUNDING * nodes * np.abs(duals).sum()
        return Prices(np.where(self.graph.is_allowed, arcs, np.inf), float(base))

"""The linear program on a graph's flows, and the bound that any duals of it prove.

Its unknowns are the visits y to each node, the number of trips, and flows along columns: single
edges, or whole trips. Each row is linear in the flows x on the undirected edges:

    x(edges at v) = 2 y[v]                        for each node
    x(edges that leave the regions) = 2 trips
    what all trips use <= limit * trips           for each resource
    x(edges inside S) <= y(S) - y[anchor]         a cut: S is joined to the start
    x(edges inside S) <= y(S) - trips needed      a cut: S has too much load for fewer

So y(S) - x(edges inside S) counts the entries into S. A branch may limit that from both sides.

Any duals give each arc a reduced cost. A walk then costs at least what the unknowns and its arcs
can cost at those prices, so the bound needs no convergence.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.search.bounds.simplex import Simplex
from tsp_gcs_planner.search.routing.flows.cuts import Cuts, entries_into
from tsp_gcs_planner.search.routing.flows.graph import Graph

# A row that no flow can fill is filled at so many times the cost of the dearest walk.
_COST_OF_SHORTFALL = 20.0
# Sums of prices are trusted to this share of their sizes.
_ROUNDING = 1e-13
# A cut is dropped once it has had no price for more rounds than this.
_MAX_IDLE_ROUNDS = 3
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


class Branch(NamedTuple):
    """Limits on the visits and the trips, and on the entries into each branching set."""

    lower: Array
    upper: Array
    entries: dict[int, tuple[float, float]]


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
        self._tails = self._heads = self._owners = np.empty(0, np.int64)
        self.cuts = Cuts.of_sets(np.zeros((0, nodes), bool))
        # The cuts that branches limit, which are never dropped, and the limits in force.
        self._pinned, self._entries = np.empty(0, np.int64), dict[int, tuple[float, float]]()
        self._idle_rounds = np.empty(0, np.int64)
        self._is_edge = np.empty(0, bool)
        self._first_cut, equalities = nodes + len(self._tables), nodes + 1
        lowest = np.where(np.arange(self._first_cut) < equalities, 0.0, -np.inf)
        self._highs.addRows(
            len(lowest), lowest, np.zeros(len(lowest)), 0, [0] * len(lowest), [], []
        )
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
        self._idle_rounds = np.pad(self._idle_rounds, (0, count))

    def add_branching_set(self, members: Mask) -> int:
        """Returns the number by which a branch limits the entries into it."""
        self._pinned = np.append(self._pinned, len(self.cuts.trips))
        self.add_cuts(Cuts.of_sets(members[None]))
        return len(self._pinned) - 1

    def drop_slack_cuts(self) -> None:
        """Call it after a solve. It drops those that have had no price for some solves."""
        self._idle_rounds = (self._idle_rounds + 1) * (self.duals[self._first_cut :] == 0)
        self._idle_rounds[self._pinned] = 0
        is_kept = self._idle_rounds <= _MAX_IDLE_ROUNDS
        rows = (self._first_cut + np.flatnonzero(~is_kept)).astype(np.int32)
        self._highs.deleteRows(len(rows), rows)
        self.cuts, self._idle_rounds = self.cuts.take(is_kept), self._idle_rounds[is_kept]
        self._pinned = (is_kept.cumsum() - 1)[self._pinned]

    def admits(self, branch: Branch) -> bool:
        """Whether each set that must be entered has enough regions that may be visited."""
        members = self.cuts.members[self._pinned[[*branch.entries]]]
        fewest = np.array([limits[0] for limits in branch.entries.values()])
        return bool(((members * branch.upper[:-1]).sum(axis=1) >= fewest).all())

    def confine(self, branch: Branch) -> None:
        self.lower, self.upper, columns = *branch[:2], np.arange(len(self.lower), dtype=np.int32)
        self._highs.changeColsBounds(len(columns), columns, self.lower, self.upper)
        for cut in self._entries | branch.entries:
            fewest, most = branch.entries.get(cut, (0.0, np.inf))
            self._highs.changeRowBounds(self._first_cut + self._pinned[cut], -most, -fewest)
        self._entries = branch.entries

    def set_edge_costs(self, costs: Array) -> None:
        """From a table."""
        is_edge = self._is_edge[self._owners]
        columns = (self._first_column + self._owners[is_edge]).astype(np.int32)
        own = costs[self._tails[is_edge], self._heads[is_edge]]
        self._highs.changeColsCost(len(columns), columns, own)

    @property
    def cost(self) -> float:
        """Of the last solution."""
        return self._highs.getInfoValue("objective_function_value")[1]

    @property
    def visits(self) -> Array:
        """And then the trips."""
        return self.values[: len(self.lower)]

    def flows(self, of_edges_alone: bool = False) -> Array:
        """A symmetric table."""
        values, nodes = self.values[self._first_column :], self._size_of_graph
        values = np.pad(values, (0, len(self._is_edge) - len(values)))
        values = values * self._is_edge if of_edges_alone else values
        codes = self._tails * nodes + self._heads
        flows = np.bincount(codes, values[self._owners], nodes**2).reshape(nodes, nodes)
        return np.add(flows, flows.T)

    def entries(self) -> tuple[Array, Array]:
        """How often the flows enter each cut's set, and the price of that."""
        flows, members = csr_matrix(self.flows()), self.cuts.members
        prices = np.pad(-self.duals[self._first_cut :], (0, len(members)))[: len(members)]
        return entries_into(members, flows, self.visits[:-1]), prices

    def has_edge(self) -> Mask:
        """A table of the edges that are columns."""
        table, is_edge = np.zeros_like(self.graph.is_allowed), self._is_edge[self._owners]
        table[self._tails[is_edge], self._heads[is_edge]] = True
        return table | table.T

    def prices(self, duals: Array) -> Prices:
        """For duals of the present rows, or of the first of them."""
        nodes, duals = self._size_of_graph, np.pad(duals, (0, self._highs.getNumRow() - len(duals)))
        of_nodes, of_tables, of_cuts = np.split(duals, [nodes, self._first_cut])
        limits = np.column_stack((self.cuts.trips, np.full(len(of_cuts), np.inf)))
        limits[self._pinned[[*self._entries]]] = np.reshape([*self._entries.values()], (-1, 2))
        entries = np.where(of_cuts < 0, limits[:, 0], limits[:, 1])
        of_tables[1:], is_used = of_tables[1:].clip(max=0), (entries < np.inf) & (of_cuts != 0)
        cuts, of_cuts, entries = self.cuts.take(is_used), of_cuts[is_used], entries[is_used]
        arcs = self.goal.arcs - of_nodes - of_nodes[:, None]
        arcs -= np.einsum("t,tab->ab", of_tables, self._tables)
        members = csr_matrix(cuts.members, dtype=float)
        arcs -= (members.T @ members.multiply(of_cuts[:, None])).toarray()
        own = np.append(self.goal.visits, 0.0) + 2 * duals[: nodes + 1]
        own[:nodes] -= np.einsum("c,cv->v", of_cuts, cuts.of_visits())
        base = np.minimum(own * self.lower, own * self.upper).sum() - (of_cuts * entries).sum()
        base -= _ROUNDING * nodes * np.abs(duals).sum()
        return Prices(np.where(self.graph.is_allowed, arcs, np.inf), float(base))

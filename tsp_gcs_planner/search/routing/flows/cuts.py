"""Sets of nodes that the flows enter too seldom. They are grown greedily from each region."""

from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.sparse import csr_matrix

from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.jit.decorators import kernel
from tsp_gcs_planner.jit.structs import IntegerRows, Integers, Rows, Struct, Values

# A smaller flow is the solver's rounding.
NO_FLOW = 1e-6
# A weaker cut than this is not worth its row.
_MIN_VIOLATION = 0.02
# Of one round. More make the program slow, and mostly say the same.
_MAX_CUTS = 60
# Sets of up to about so many nodes make rows that are alike in their cost.
_SMALL_SET = 10
# Each range of sizes ends at so many times its beginning.
_SIZE_FACTOR = 3
# A load this share over a whole number of trips is rounding.
_ROUNDING = 1e-9


class Cuts(NamedTuple):
    """Each set of `members` is entered by so many `trips`, or as often as its anchor is visited.

    A row of `anchors` has a 1 for that, if there is one.
    """

    members: Mask
    anchors: Array
    trips: Array

    @classmethod
    def of_sets(cls, members: Mask) -> "Cuts":
        return cls(members, np.zeros(members.shape), np.zeros(len(members)))

    def joined(self, other: "Cuts") -> "Cuts":
        return Cuts._make(map(np.concatenate, zip(self, other)))

    def take(self, rows: Indices | Mask) -> "Cuts":
        return Cuts(self.members[rows], self.anchors[rows], self.trips[rows])

    def holds(self, tails: Indices, heads: Indices) -> Mask:
        return self.members[:, tails] & self.members[:, heads]

    def of_visits(self) -> Array:
        """The coefficients of the visits to each node."""
        return self.anchors - self.members


class _Growth(Struct):
    """For each seed: the nodes in the order in which they join, and the entries into each set."""

    hub: int
    firsts: Integers
    neighbours: Integers
    flows: Values
    visits: Values
    ties: Values  # The flow between each node and the set, or -1 for a member.
    frontier: Integers
    orders: IntegerRows
    entries: Rows


def violated_cuts(flows: Array, visits: Array, loads: Array, clusters: Mask) -> Cuts:
    """`loads` are the shares of a trip that the required regions need.

    It tries the `clusters`, the sets that it grows, and pairs.
    """
    nodes, hub = len(flows), len(flows) - 3
    support = csr_matrix(flows * (flows > NO_FLOW))
    visits, loads, single = visits[:nodes], np.pad(loads, (0, 3)), np.eye(nodes, dtype=bool)
    of_regions = visits * (np.arange(nodes) < hub)
    one, other = np.nonzero(flows[:hub, :hub] > visits[:hub, None] + _MIN_VIOLATION)
    members = np.vstack(
        (clusters, _grown_sets(support, visits, loads), single[one] | single[other])
    )
    members = members[np.unique(np.packbits(members, axis=1), axis=0, return_index=True)[1]]
    anchors = np.where(members, of_regions, -1.0)[:, :hub].argmax(axis=1)
    trips = _trips_for((members * loads).sum(axis=1)) * ~members[:, hub]
    missing = np.maximum(of_regions[anchors], trips) - entries_into(members, support, visits)
    # A large set makes a dense row, so it must be violated more.
    ranks = np.argsort(-missing / (members.sum(axis=1) + _SMALL_SET) ** 0.5, kind="stable")
    cuts = Cuts(members, 1.0 * single[anchors] * (trips <= 1)[:, None], trips * (trips > 1))
    return cuts.take(ranks[missing[ranks] > _MIN_VIOLATION][:_MAX_CUTS])


def entries_into(members: Mask, flows: csr_matrix, visits: Array) -> Array:
    return (members * (visits - (flows @ members.T).T / 2)).sum(axis=1)


def _trips_for(loads: Array) -> Array:
    return np.ceil(loads * (1 - _ROUNDING))


def clusters_by(distances: Array) -> Mask:
    """The sets of regions that single linkage forms, which gaps set apart from the rest."""
    count = len(distances) - 3
    members = [*np.eye(count, count + 3, dtype=bool)]
    apart = np.minimum(distances, distances.T)[np.triu_indices(count, 1)]
    for one, other in linkage(apart, "single")[:, :2].astype(int).tolist():
        members.append(members[one] | members[other])
    return np.array(members[count:])


def _grown_sets(support: csr_matrix, visits: Array, loads: Array) -> Mask:
    """From each region, the most violated set in each of several ranges of size."""
    nodes, hub = len(visits), len(visits) - 3
    growth = _Growth(
        hub=hub,
        firsts=support.indptr.astype(np.int64),
        neighbours=support.indices.astype(np.int64),
        flows=support.data,
        visits=np.ascontiguousarray(visits),
        ties=np.zeros(nodes),
        frontier=np.empty(nodes, np.int64),
        orders=np.full((hub, hub + 1), hub),
        entries=np.full((hub, hub + 1), np.inf),
    )
    _grow_sets(growth)
    seeds = visits[:hub] > NO_FLOW
    orders, entries = growth.orders[seeds], growth.entries[seeds]
    is_region = orders < hub
    trips = _trips_for(loads[orders].cumsum(axis=1)) * np.minimum.accumulate(is_region, axis=1)
    missing = np.maximum(np.maximum.accumulate(visits[orders] * is_region, axis=1), trips) - entries
    found, first = [np.zeros((0, nodes), bool)], 1
    while first <= hub:
        part = missing[:, first : (first := _SIZE_FACTOR * first + 1)]
        rows = np.flatnonzero(part.max(axis=1, initial=0) > _MIN_VIOLATION)
        lasts = (first - 1) // _SIZE_FACTOR + part[rows].argmax(axis=1)
        members = np.zeros((len(rows), nodes), bool)
        sets, places = np.nonzero(np.arange(hub + 1) <= lasts[:, None])
        members[sets, orders[rows[sets], places]] = True
        found.append(members)
    return np.vstack(found)


@kernel
def _grow_sets(growth: _Growth) -> None:
    """A set takes the neighbour that adds least to the flow into it, but never an end."""
    ties, frontier, visits = growth.ties, growth.frontier, growth.visits
    for seed in range(growth.hub):
        frontier[0], waiting, size, entries = seed, int(visits[seed] > NO_FLOW), 0, 0.0
        while waiting:
            best = 0
            for index in range(1, waiting):
                one, other = frontier[index], frontier[best]
                best = index if ties[one] - visits[one] > ties[other] - visits[other] else best
            node, waiting = frontier[best], waiting - 1
            frontier[best], entries = frontier[waiting], entries + visits[node] - ties[node]
            growth.orders[seed, size], growth.entries[seed, size] = node, entries
            ties[node], size = -1.0, size + 1
            for entry in range(growth.firsts[node], growth.firsts[node + 1]):
                neighbour = growth.neighbours[entry]
                if neighbour <= growth.hub and ties[neighbour] >= 0:
                    frontier[waiting] = neighbour
                    waiting += ties[neighbour] == 0
                    ties[neighbour] += growth.flows[entry]
        for index in range(size):
            ties[growth.orders[seed, index]] = 0.0

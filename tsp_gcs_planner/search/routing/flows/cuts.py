"""Sets of nodes that the flows enter too seldom. They are grown greedily from each region."""

from math import ceil
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.jit.decorators import kernel
from tsp_gcs_planner.jit.structs import IntegerRows, Integers, Struct, Values

# A smaller flow is the solver's rounding.
NO_FLOW = 1e-6
_NO_ANCHOR = -1
# A weaker cut than this is not worth its row.
_MIN_VIOLATION = 0.02
# Of one round. More make the program slow, and mostly say the same.
_MAX_CUTS = 60
# A load this share over a whole number of trips is rounding.
_ROUNDING = 1e-9


class Cuts(NamedTuple):
    """Each set of `members` is entered as often as its anchor is visited, or by so many `trips`."""

    members: Mask
    anchors: Indices
    trips: Array

    @classmethod
    def none(cls, nodes: int) -> "Cuts":
        return cls(np.zeros((0, nodes), bool), np.zeros(0, np.int64), np.zeros(0))

    def joined(self, other: "Cuts") -> "Cuts":
        return Cuts(*map(np.concatenate, zip(self, other)))

    def take(self, rows: Indices | Mask) -> "Cuts":
        return Cuts(self.members[rows], self.anchors[rows], self.trips[rows])

    def holds(self, tails: Indices, heads: Indices) -> Mask:
        return self.members[:, tails] & self.members[:, heads]

    def of_visits(self) -> Array:
        """The coefficients of the visits to each node."""
        return 1.0 * (np.arange(self.members.shape[1]) == self.anchors[:, None]) - self.members


class _Growth(Struct):
    """For each seed: the nodes in the order in which they joined, and its most violated set."""

    hub: int
    firsts: Integers
    neighbours: Integers
    flows: Values
    visits: Values
    loads: Values
    ties: Values  # The flow between each node and the set, or -1 for a member.
    frontier: Integers
    orders: IntegerRows
    sizes: Integers
    anchors: Integers
    trips: Values
    violations: Values


def violated_cuts(flows: Array, visits: Array, loads: Array) -> Cuts:
    """`loads` are the shares of a trip that the required regions need."""
    nodes, hub = len(flows), len(flows) - 3
    support = csr_matrix(flows[: hub + 1, : hub + 1] * (flows[: hub + 1, : hub + 1] > NO_FLOW))
    growth = _Growth(
        hub=hub,
        firsts=support.indptr.astype(np.int64),
        neighbours=support.indices.astype(np.int64),
        flows=support.data,
        visits=np.ascontiguousarray(visits),
        loads=np.append(loads, 0.0),
        ties=np.zeros(nodes),
        frontier=np.empty(nodes, np.int64),
        orders=np.empty((hub, nodes), np.int64),
        sizes=np.zeros(hub, np.int64),
        anchors=np.zeros(hub, np.int64),
        trips=np.zeros(hub),
        violations=np.zeros(hub),
    )
    _grow_sets(growth)
    seeds = np.flatnonzero(growth.sizes)
    seeds = seeds[np.argsort(-growth.violations[seeds], kind="stable")]
    members = np.zeros((len(seeds), nodes), bool)
    for row, seed in zip(members, seeds.tolist()):
        row[growth.orders[seed, : growth.sizes[seed]]] = True
    distinct = np.sort(np.unique(np.packbits(members, axis=1), axis=0, return_index=True)[1])
    grown = Cuts(members, growth.anchors[seeds], growth.trips[seeds]).take(distinct[:_MAX_CUTS])
    # No edge has more flow than either of its regions has visits.
    lesser, other = np.nonzero(flows[:hub, :hub] > visits[:hub, None] + _MIN_VIOLATION)
    pairs = (np.arange(nodes) == lesser[:, None]) | (np.arange(nodes) == other[:, None])
    return grown.joined(Cuts(pairs, other, np.zeros(len(other))))


@kernel
def _grow_sets(growth: _Growth) -> None:
    """A set takes the neighbour that adds least to the flow into it."""
    ties, frontier, visits = growth.ties, growth.frontier, growth.visits
    for seed in range(growth.hub):
        frontier[0], waiting, size, anchor = seed, int(visits[seed] > NO_FLOW), 0, seed
        entering, load, has_hub = 0.0, 0.0, False
        while waiting:
            best = 0
            for index in range(1, waiting):
                one, other = frontier[index], frontier[best]
                best = index if ties[one] - visits[one] > ties[other] - visits[other] else best
            node, waiting = frontier[best], waiting - 1
            frontier[best], growth.orders[seed, size], size = frontier[waiting], node, size + 1
            entering, ties[node] = entering + visits[node] - ties[node], -1.0
            load, has_hub = load + growth.loads[node], has_hub or node == growth.hub
            anchor = node if node < growth.hub and visits[node] > visits[anchor] else anchor
            for entry in range(growth.firsts[node], growth.firsts[node + 1]):
                neighbour = growth.neighbours[entry]
                if ties[neighbour] == 0:
                    frontier[waiting], waiting = neighbour, waiting + 1
                ties[neighbour] += growth.flows[entry] * (ties[neighbour] >= 0)
            trips = 0 if has_hub else ceil(load * (1 - _ROUNDING))
            missing = max(visits[anchor], trips) - entering
            # A large set makes a dense row, so it must be violated more.
            score = missing / (size + 10) ** 0.5
            if missing > _MIN_VIOLATION and score > growth.violations[seed]:
                growth.sizes[seed], growth.violations[seed] = size, score
                growth.anchors[seed] = _NO_ANCHOR if trips > 1 else anchor
                growth.trips[seed] = trips if trips > 1 else 0
        for index in range(size):
            ties[growth.orders[seed, index]] = 0.0

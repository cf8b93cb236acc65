"""The paper's lattice over some of the targets, holding only the edges that may still be of use.

A vertex is (visited set, last stop), and an edge is a leg. Stops 0 and 1 are the tour's beginning
and end; each further stop is a target. A sweep forwards and a sweep back give the cheapest route on
sites through each edge and through each site. Edges at or over a ceiling are dropped for good, and
a target is added by splitting what is left into the part before it and the part after.
"""

from collections.abc import Iterator
from functools import cached_property
from math import inf

import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.jit.decorators import kernel
from tsp_gcs_planner.jit.structs import Integers, Struct, Values

BEGINNING, END = 0, 1
# An edge is one integer: the bits of the visited set, then its first stop, then its last.
_STOP_BITS = 6
_STOP = (1 << _STOP_BITS) - 1
MOST_STOPS = 63 - 2 * _STOP_BITS
# Counted time for one pair of sites on an edge, and the worth of the edge itself in such pairs.
SECONDS_PER_PAIR, _PAIRS_PER_EDGE = 8e-10, 30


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
        found = (np.searchsorted(vertices, ends) for ends in (tails, heads))
        return cls(vertices & _STOP, *found, keys)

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


class Tables(Struct):
    tails: Integers
    heads: Integers
    first_cost: Integers  # Where each edge's matrix of costs begins.
    costs: Values
    first_state: Integers  # A state is a vertex and a site of its stop.
    first_site: Integers  # For each vertex, where its stop's sites begin in `site_bounds`.
    so_far: Values
    to_go: Values
    vertex_bounds: Values
    edge_bounds: Values
    site_bounds: Values
    ceiling: float


@kernel
def _sweep_forwards(tables: Tables, begin: int, end: int) -> None:
    so_far, costs, first_state = tables.so_far, tables.costs, tables.first_state
    for edge in range(begin, end):
        tail, head, row = tables.tails[edge], tables.heads[edge], tables.first_cost[edge]
        first, count = first_state[head], first_state[head + 1] - first_state[head]
        for state in range(first_state[tail], first_state[tail + 1]):
            spent = so_far[state]
            if spent < inf:
                for site in range(count):
                    cost, known = spent + costs[row + site], so_far[first + site]
                    so_far[first + site] = cost if cost < known else known
            row += count


@kernel
def _sweep_back(tables: Tables, begin: int, end: int) -> None:
    """Lowers the bounds to this sweep's routes. Those over the ceiling may be left too high."""
    to_go, costs, first_state = tables.to_go, tables.costs, tables.first_state
    for edge in range(end - 1, begin - 1, -1):
        tail, head, row = tables.tails[edge], tables.heads[edge], tables.first_cost[edge]
        if tables.vertex_bounds[head] >= tables.ceiling:
            continue
        first, count = first_state[head], first_state[head + 1] - first_state[head]
        best = inf
        for state in range(first_state[tail], first_state[tail + 1]):
            least = inf
            for site in range(count):
                cost = costs[row + site] + to_go[first + site]
                least = cost if cost < least else least
            row += count
            to_go[state] = min(to_go[state], least)
            own, whole = tables.first_site[tail] + state - first_state[tail], tables.so_far[state]
            tables.site_bounds[own] = min(tables.site_bounds[own], whole + least)
            best = min(best, whole + least)
        tables.edge_bounds[edge] = min(tables.edge_bounds[edge], best)
        tables.vertex_bounds[tail] = min(tables.vertex_bounds[tail], best)


class Sweeps:
    """The cheapest routes on sites. `matrices` are the costs of the lattice's `legs`."""

    def __init__(
        self, lattice: Lattice, site_counts: Indices, matrices: list[Array], ceiling: float
    ) -> None:
        self._lattice, self._matrices = lattice, matrices
        self.first_site = np.r_[0, np.cumsum(site_counts)]
        first_state = np.r_[0, np.cumsum(site_counts[lattice.stops])]
        self._tables = Tables(
            tails=lattice.tails,
            heads=lattice.heads,
            first_cost=np.cumsum([0, *(matrix.size for matrix in matrices)])[lattice.legs[1]],
            costs=np.concatenate([matrix.ravel() for matrix in matrices]),
            first_state=first_state,
            first_site=self.first_site[lattice.stops],
            so_far=np.empty(first_state[-1]),
            to_go=np.empty(first_state[-1]),
            vertex_bounds=np.empty(len(lattice.stops)),
            edge_bounds=np.full(len(lattice.tails), inf),
            site_bounds=np.full(self.first_site[-1], inf),
            ceiling=ceiling,
        )
        self.edge_bounds, self.site_bounds = self._tables.edge_bounds, self._tables.site_bounds
        seconds = np.cumsum(lattice.pair_counts(site_counts)) * SECONDS_PER_PAIR
        cuts = np.searchsorted(seconds, np.arange(SLICE, seconds[-1], SLICE)).tolist()
        self._slices = list(zip([0, *cuts], [*cuts, len(seconds)]))
        self._seconds = float(seconds[-1]) / len(self._slices)
        self.best = inf
        self.route: list[tuple[int, int]] = []

    def run(self, root_site: int | None = None) -> Iterator[float]:
        """Sweeps the routes that begin and end at one site, or at any. Yields counted seconds."""
        tables, first_state = self._tables, self._tables.first_state
        last = int(first_state[-2])
        tables.so_far[:] = tables.to_go[:] = tables.vertex_bounds[:] = inf
        sites = slice(None) if root_site is None else root_site
        tables.so_far[: first_state[1]][sites] = tables.to_go[last:][sites] = 0.0
        for begin, end in self._slices:
            _sweep_forwards(tables, begin, end)
            yield self._seconds
        tables.vertex_bounds[-1] = best = float((tables.so_far[last:] + tables.to_go[last:]).min())
        if best < tables.ceiling:
            for begin, end in reversed(self._slices):
                _sweep_back(tables, begin, end)
                yield self._seconds / 2
        if best < self.best:
            self.best, self.route = best, self._best_route() if best < tables.ceiling else []

    def _best_route(self) -> list[tuple[int, int]]:
        """Each stop and its site, from the beginning to the end."""
        lattice, tables, first_state = self._lattice, self._tables, self._tables.first_state
        vertex, sites = 0, slice(0, first_state[1])
        route = [(BEGINNING, int((tables.so_far[sites] + tables.to_go[sites]).argmin()))]
        while route[-1][0] != END:
            choices = []
            for edge in range(*np.searchsorted(lattice.tails, (vertex, vertex + 1))):
                head, costs = lattice.heads[edge], self._matrices[lattice.legs[1][edge]]
                rest = costs[route[-1][1]] + tables.to_go[first_state[head] : first_state[head + 1]]
                choices.append((rest.min(), head, int(rest.argmin())))
            _, vertex, site = min(choices)
            route.append((int(lattice.stops[vertex]), site))
        return route

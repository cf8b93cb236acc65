"""Two sweeps of a lattice give the cheapest route through each edge and through each site."""

from collections.abc import Iterator
from math import inf

import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import address_of, kernel
from tsp_gcs_planner.jit.structs import Integers, Struct, Values
from tsp_gcs_planner.search.walls.lattice import BEGINNING, END, SECONDS_PER_PAIR, Lattice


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


def warm_up() -> None:
    """Loads or compiles the kernels."""
    for sweep in (_sweep_forwards, _sweep_back):
        address_of(sweep, Tables(), 0, 0)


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

    @property
    def end_bounds(self) -> Array:
        """The last run's cheapest route to each site of the end, which `site_bounds` leaves out."""
        return self._tables.so_far[self._tables.first_state[-2] :]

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

"""The least length over all orders and cells, by dynamic programming. For a dozen targets or so.

Each round drops the edges and cells that no route under the ceiling uses, and halves the cells of
the best routes.
"""

from collections.abc import Iterator

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.search.walls.lattice import BEGINNING, END, MAX_STOPS, Lattice
from tsp_gcs_planner.search.walls.sweeps import Sweeps
from tsp_gcs_planner.trajectory_bound.cars.cells import (
    ANYWHERE,
    SECONDS_PER_LEG,
    Cells,
    halves,
    least_lengths,
)
from tsp_gcs_planner.trajectory_bound.cars.state import ProofState
from tsp_gcs_planner.trajectory_bound.cars.visits import Visits

# So many edges are those of 12 targets in any order.
_MAX_EDGES = 140_000
# A round halves this share of each target's cells, and at least so many.
_HALVED_SHARE = 0.3
_MIN_HALVED = 4
# No round is begun with more legs between cells than this, since they are kept in memory.
_MAX_LEGS = 4e6
# After so many rounds, a cell is too small for halving to gain anything.
_MAX_ROUNDS = 40


def lattice_of(visits: Visits) -> Lattice | None:
    """All the orders that are allowed, unless they are too many."""
    lattice, precedes = Lattice.empty(), visits.precedes
    if precedes.diagonal(1).all():
        return Lattice.chain(len(precedes))
    if len(visits.cells) > MAX_STOPS:
        return None
    for target in range(len(precedes)):
        rules = precedes[:target, target], precedes[target, :target]
        lattice = lattice.with_stop(target + 2, *((row.nonzero()[0] + 2).tolist() for row in rules))
        if len(lattice.tails) > _MAX_EDGES:
            return None
    return lattice


def prove_by_lattice(visits: Visits, lattice: Lattice, state: ProofState) -> Iterator[float]:
    """Yields counted seconds."""
    cells = visits.cells
    for _ in range(_MAX_ROUNDS):
        counts, matrices = np.array([*map(len, cells)]), []
        if counts[lattice.legs[0]].prod(axis=1).sum() > _MAX_LEGS:
            return
        for a, b in lattice.legs[0].tolist():
            matrices.append(least_lengths(cells[a], cells[b]))
            yield SECONDS_PER_LEG * matrices[-1].size
        sweeps = Sweeps(lattice, counts, matrices, state.ceiling)
        for root in range(counts[BEGINNING]) if visits.is_cycle else [None]:
            yield from sweeps.run(root)
        state.bound = max(state.bound, min(sweeps.best, state.ceiling))
        if state.is_done:
            return
        stops = [stop for stop, _ in sweeps.route]
        route = [cells[stop] for stop in stops]
        if visits.is_cycle:
            route[0] = route[-1] = route[0][[sweeps.route[0][1]]]
        yield from state.try_order(stops, route)
        if state.is_done:
            return
        lattice = lattice.keeping(sweeps.edge_bounds < state.ceiling)
        bounds = np.split(sweeps.site_bounds, sweeps.first_site[1:-1])
        bounds[END] = bounds[BEGINNING] if visits.is_cycle else sweeps.end_bounds
        cells = [_refined(*one, state.ceiling) for one in zip(cells, bounds)]


def _refined(cells: Cells, bounds: Array, ceiling: float) -> Cells:
    if cells is ANYWHERE:
        return cells
    alive = cells[bounds.argsort(kind="stable")[: np.count_nonzero(bounds < ceiling)]]
    count = max(_MIN_HALVED, int(_HALVED_SHARE * len(alive)))
    return np.append(halves(alive[:count]), alive[count:])

"""The exact worker among walls: dynamic programming over ever more targets and finer arcs.

Each round sweeps the lattice of visited sets, and drops the edges and the arcs that no tour under
the ceiling can use. If the best route falls short of the ceiling for the targets that it misses,
the farthest is added. If it does so for its allowances, the arcs of the best routes are halved.
"""

from collections.abc import Generator, Sequence
from itertools import pairwise
from math import inf

import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.search.walls.lattice import (
    BEGINNING,
    END,
    MAX_STOPS,
    SECONDS_PER_PAIR,
    Lattice,
)
from tsp_gcs_planner.search.walls.misses import Misses
from tsp_gcs_planner.search.walls.state import (
    MAX_REGIONS_FOR_FINE_ARCS,
    MAX_REGIONS_FOR_LATTICE_FIRST,
    MINOR_SHARE,
    WallState,
    WallWorker,
)
from tsp_gcs_planner.search.walls.stops import Stops
from tsp_gcs_planner.search.walls.sweeps import Sweeps
from tsp_gcs_planner.search.worker import SearchState, Steps
from tsp_gcs_planner.travel.travel import ENDS
from tsp_gcs_planner.travel.walls.arcs import Arc
from tsp_gcs_planner.travel.walls.sites import ANYWHERE, Sites

# A lattice whose sweep would take longer than the first of these lowers its ceiling. Each further
# try may take four times as long, up to a size of about 300 MB.
_SWEEP_SECONDS = (0.002, 0.008, 0.032, 0.128)
# Counted time of a round, apart from its sweeps and paths, for each of its stops.
_SECONDS_PER_STOP = 1e-4
# Adding a stop cannot be interrupted, so it is not begun too near the time limit.
_SECONDS_TO_SPLIT_AN_EDGE = 5e-7
# Arcs are halved on routes within so many of the best route's allowances of the best.
_HALVING_REACH = 2.0
# An arc is left whole if its allowance is under this share of the mean on the best route.
_SLIGHT = 0.25
# Where routes tie along whole arcs, halving them all would not end.
_MAX_ARCS = 256


class LatticeRefinement(WallWorker):
    """A fixed order is a lattice of one route, which needs no survey."""

    @classmethod
    def is_due(cls, state: SearchState) -> bool:
        problem, has_survey = state.problem, state.shared(WallState).survey is not None
        is_small = problem.region_count <= MAX_REGIONS_FOR_FINE_ARCS
        return problem.is_order_fixed or (has_survey and is_small)

    @property
    def _is_main_bound(self) -> bool:
        is_small = self.problem.region_count <= MAX_REGIONS_FOR_LATTICE_FIRST
        return is_small or self.problem.is_order_fixed

    def shares(self) -> Sequence[float]:
        return (1.0 if self._is_main_bound else MINOR_SHARE,)

    def steps(self) -> Steps:
        shared, misses = self.shared, None
        if shared.survey is None:
            yield from shared.polish(shared.tour)
            sites = yield from shared.legs.sites_of_each((yield from shared.first_arcs(True)))
        else:
            sites, misses = shared.survey.sites, Misses(shared.survey)
        for seconds in _SWEEP_SECONDS:
            if not (yield from _Refinement(self, sites, misses).run(seconds)):
                # The lattice is as fine as it can be, so the others have nothing to add.
                self.state.is_finished = self._is_main_bound
                return
        self.incumbent.out_of_memory = True


class _Refinement:
    """One try, from the first arcs."""

    def __init__(self, worker: WallWorker, sites: list[Sites], misses: Misses | None) -> None:
        self._problem, self._shared, self._misses = worker.problem, worker.shared, misses
        self._targets, self._budget = worker.shared.targets, worker.incumbent.budget
        self._stops = stops = Stops(worker.problem, worker.shared.legs, sites)
        # No tour that needs a dropped edge or arc costs less than the floor.
        self._lowered_ceiling = self._floor = inf
        # Whether a target has lost all its arcs, as those that were left lay outside it.
        self._is_exhausted = False
        self._lattice = Lattice.empty()
        if misses is None:
            for target in worker.problem.precedence.ranked[stops.has_root :].tolist():
                stops.add(target)
            self._lattice = Lattice.chain(len(stops) - 2)

    @property
    def _ceiling(self) -> float:
        return min(self._lowered_ceiling, self._shared.cutoff)

    def run(self, sweep_seconds: float) -> Generator[float, None, bool]:
        """Returns whether a larger lattice could prove more."""
        while not self._is_exhausted:
            yield from self._stops.measure(self._lattice)
            ceiling = self._ceiling
            sweeps = yield from self._sweep(ceiling)
            self._shared.raise_bound(min(sweeps.best, self._floor))
            if sweeps.best >= ceiling:
                break
            route = sweeps.route
            cost = sum(self._stops.legs[a, b].costs[p, q] for (a, p), (b, q) in pairwise(route))
            allowances = max(0.0, cost - sweeps.best)
            farthest = yield from self._follow(route, cost)
            self._drop_edges(sweeps, sweep_seconds)
            if sweeps.best >= self._ceiling:
                break
            may_grow = farthest is not None and len(self._stops) < MAX_STOPS
            halves_first = not may_grow or allowances > self._ceiling - cost
            if not (halves_first and (yield from self._halve_arcs(sweeps, allowances))):
                if farthest is None or not may_grow:
                    return False
                seconds = _SECONDS_TO_SPLIT_AN_EDGE * len(self._lattice.tails)
                while self._budget.seconds_left() < seconds:
                    yield SLICE
                self._add_stop(farthest)
                yield seconds
            yield _SECONDS_PER_STOP * len(self._stops)
        else:
            self._shared.raise_bound(self._floor)
        return self._lowered_ceiling < self._shared.cutoff

    def _sweep(self, ceiling: float) -> Generator[float, None, Sweeps]:
        """A free cycle must end at the site where it began, so it is swept once for each."""
        roots: Sequence[int | None] = [None]
        if self._stops.has_root and len(self._stops.sites[BEGINNING].ids) > 1:
            loose = self._new_sweeps(ceiling)
            yield from loose.run()
            if loose.best >= ceiling:
                return loose
            self._floor = ceiling
            self._lattice = self._lattice.keeping(loose.edge_bounds < ceiling)
            roots = np.flatnonzero(loose.site_bounds[: loose.first_site[1]] < ceiling).tolist()
        sweeps = self._new_sweeps(ceiling)
        for root in roots:
            yield from sweeps.run(root)
        return sweeps

    def _new_sweeps(self, ceiling: float) -> Sweeps:
        matrices = [self._stops.legs[a, b].bounds for a, b in self._lattice.legs[0].tolist()]
        return Sweeps(self._lattice, self._stops.site_counts, matrices, ceiling)

    def _follow(
        self, route: list[tuple[int, int]], cost: float
    ) -> Generator[float, None, int | None]:
        """Offers the route as a tour if it may be one. Returns the target that it misses most."""
        visits = [(stop, site) for stop, site in route[:-1] if self._stops.targets[stop] != ENDS]
        order = np.array([self._stops.targets[stop] for stop, _ in visits], np.int64)
        points = np.reshape([self._stops.sites[at].points[site] for at, site in visits], (-1, 2))
        farthest = None
        whole: tuple[Indices, Array] | None = order, points
        if self._misses is not None and len(order) < self._targets.count:
            ids = np.array([self._stops.sites[stop].ids[site] for stop, site in route])
            farthest, whole = self._misses.judge(order, points, ids[ids != ANYWHERE])
        if whole is not None:
            yield from self._shared.consider(*whole, cost)
        return farthest

    def _drop_edges(self, sweeps: Sweeps, sweep_seconds: float) -> None:
        bounds, lattice = sweeps.edge_bounds, self._lattice
        alive = np.flatnonzero(bounds < self._ceiling)
        seconds = lattice.pair_counts(self._stops.site_counts)[alive] * SECONDS_PER_PAIR
        if self._misses is not None and seconds.sum() > sweep_seconds:
            kept = max(int(len(alive) * sweep_seconds / seconds.sum()), 4 * len(self._stops))
            if kept < len(alive):
                self._lowered_ceiling = float(np.partition(bounds[alive], kept)[kept])
        self._floor = self._ceiling
        if sweeps.best < self._ceiling:
            self._lattice = lattice.keeping(bounds < self._ceiling)

    def _halve_arcs(self, sweeps: Sweeps, allowances: float) -> Generator[float, None, bool]:
        """Also drops the arcs of no use. Tells whether any was halved."""
        largest, self._floor = self._stops.largest_allowances(self._lattice), self._ceiling
        slight = max(_SLIGHT * allowances / (2 * len(self._stops)), self._shared.legs.rounding)
        reach, changed = sweeps.best + _HALVING_REACH * allowances, {}
        halved = False
        for stop, sites in enumerate(self._stops.sites):
            if stop == END or (target := self._stops.targets[stop]) == ENDS:
                continue
            bounds = sweeps.site_bounds[sweeps.first_site[stop] + sites.ends].min(axis=1)
            is_alive = bounds < self._floor
            is_coarse = is_alive & (bounds <= reach) & (largest[stop][sites.ends].max(1) > slight)
            room = max(0, _MAX_ARCS - int(is_alive.sum()))
            is_coarse[np.flatnonzero(is_coarse)[np.argsort(bounds[is_coarse])[room:]]] = False
            arcs: list[Arc] = []
            for arc, alive, coarse in zip(sites.arcs, is_alive, is_coarse):
                arcs += arc.halves if coarse else [arc] * int(alive)
            halved |= len(arcs) > is_alive.sum()
            if self._targets.inherited[target]:
                arcs = self._targets.may_meet(target, arcs)
            if not arcs:
                self._is_exhausted = True
                return True
            if arcs != sites.arcs:
                changed[stop] = self._shared.legs.sites_of(arcs)
            yield 0.0
        self._stops.replace_sites(changed)
        return halved

    def _add_stop(self, target: int) -> None:
        precedes, stop = self._problem.precedes, len(self._stops)
        others = list(enumerate(self._stops.targets))[2:]
        earlier = [other for other, at in others if precedes[at, target]]
        later = [other for other, at in others if precedes[target, at]]
        if stop == 3 and self._problem.is_reversible:
            # Of a tour and its reverse, one visits the first two stops in this order.
            earlier = [2]
        self._stops.add(target)
        self._lattice = self._lattice.with_stop(stop, earlier, later)

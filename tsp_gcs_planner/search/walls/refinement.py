"""The exact search: a lattice that gains targets, and arcs that are halved, until the gap closes.

Each round sweeps the lattice and drops the edges and the arcs that no tour under the ceiling can
use. If the best route falls short of the ceiling for the targets that it misses, the farthest of
them is added. If it does so for its allowances, the arcs of the best routes are halved.
"""

from collections.abc import Generator, Iterator
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.search.walls.arcs import Arc
from tsp_gcs_planner.search.walls.lattice import (
    BEGINNING,
    END,
    MOST_STOPS,
    SECONDS_PER_PAIR,
    Lattice,
)
from tsp_gcs_planner.search.walls.misses import Misses
from tsp_gcs_planner.search.walls.sites import ANYWHERE, Legs, Sites, joined
from tsp_gcs_planner.search.walls.standing import Standing
from tsp_gcs_planner.search.walls.survey import SECONDS_PER_SOURCE, Survey
from tsp_gcs_planner.search.walls.sweeps import Sweeps
from tsp_gcs_planner.search.walls.targets import Targets

# A lattice whose sweep would take longer than this lowers its ceiling. The next try may take
# several times as long, up to a size of about 300 MB.
_FIRST_SWEEP_SECONDS, _GROWTH, _LONGEST_SWEEP_SECONDS = 0.002, 4.0, 0.2
# Counted time of a round, apart from its sweeps and paths, for each of its stops.
_SECONDS_PER_STOP = 1e-4
# Arcs are halved on routes within so many of the best route's allowances of the best.
_HALVING_REACH = 2.0
# An arc is left whole if its allowance is under this share of the mean on the best route.
_SLIGHT = 0.25
# Where routes tie along whole arcs, halving them all would not end.
_MOST_ARCS = 256
# Halving comes first once the allowances are this many times what else the best route lacks.
_HALVE_FROM = 1.0


class _Leg(NamedTuple):
    """The costs between two stops' sites, the bounds, and each site's largest allowance."""

    costs: Array
    bounds: Array
    first_allowances: Array
    last_allowances: Array


def search_lattices(
    targets: Targets, legs: Legs, survey: Survey | None, sites: list[Sites], standing: Standing
) -> Iterator[float]:
    """Yields counted seconds. Without a survey the order must be given."""
    known: dict[tuple[int, int], _Leg] = {}
    seconds = _FIRST_SWEEP_SECONDS
    while (yield from _Refinement(targets, legs, survey, sites, standing, known).run(seconds)):
        if (seconds := seconds * _GROWTH) > _LONGEST_SWEEP_SECONDS:
            standing.reach_memory_cap()
            return


class _Refinement:
    """One try, from the first arcs. `known` keeps the legs between those for the next."""

    def __init__(
        self,
        targets: Targets,
        legs: Legs,
        survey: Survey | None,
        sites: list[Sites],
        standing: Standing,
        known: dict[tuple[int, int], _Leg],
    ) -> None:
        mission = targets.mission
        self._targets, self._legs, self._standing = targets, legs, standing
        self._first_sites, self._known = sites, known
        self._misses = None if survey is None else Misses(survey)
        # No tour that needs a dropped edge or arc costs less than the floor.
        self._lowered_ceiling = self._floor = inf
        self._has_root = not targets.has_ends
        if self._has_root:
            root = self._choose_root()
            self._stops, self._sites = [root, root], [sites[root], sites[root]]
        else:
            end = mission.start_position if mission.return_to_start else mission.end_position
            self._stops = [-1, -1]
            self._sites = [legs.end_site(mission.start_position), legs.end_site(end)]
        self._current: dict[tuple[int, int], _Leg] = {}
        self._lattice = Lattice.empty()
        if survey is None:
            self._stops += range(self._has_root, targets.count)
            self._sites += sites[self._has_root :]
            self._lattice = Lattice.chain(len(self._stops) - 2)

    def _choose_root(self) -> int:
        """Each of its sites needs a sweep, so it should lie far out, where few of them last."""
        if len(self._targets.mission.precedence):
            return self._targets.mission.first_region
        points = [sites.points for sites in self._first_sites]
        middle = np.concatenate(points).mean(axis=0)
        return int(np.argmax([np.linalg.norm(own - middle, axis=1).min() for own in points]))

    @property
    def _ceiling(self) -> float:
        return min(self._lowered_ceiling, self._standing.cutoff)

    @property
    def _site_counts(self) -> Indices:
        return np.array([len(sites.ids) for sites in self._sites])

    def run(self, sweep_seconds: float) -> Generator[float, None, bool]:
        """Returns whether a larger lattice could prove more."""
        while True:
            yield from self._measure_legs()
            ceiling = self._ceiling
            sweeps = yield from self._sweep(ceiling)
            self._standing.raise_bound(min(sweeps.best, self._floor))
            if sweeps.best >= ceiling:
                break
            route = sweeps.route
            cost = sum(self._current[a, b].costs[p, q] for (a, p), (b, q) in pairwise(route))
            allowances = max(0.0, cost - sweeps.best)
            farthest = yield from self._follow(route, cost)
            self._drop_edges(sweeps, sweep_seconds)
            if sweeps.best >= self._ceiling:
                break
            may_grow = farthest is not None and len(self._stops) < MOST_STOPS
            halves_first = not may_grow or allowances > _HALVE_FROM * (self._ceiling - cost)
            if not (halves_first and (yield from self._halve_arcs(sweeps, allowances))):
                if farthest is None or not may_grow:
                    return False
                self._add_stop(farthest)
            yield _SECONDS_PER_STOP * len(self._stops)
        return self._lowered_ceiling < self._standing.cutoff

    def _measure_legs(self) -> Iterator[float]:
        """Finds the legs that the lattice lacks, from the stops that have the most of them."""
        wanted = [*map(tuple, self._lattice.legs[0].tolist())]
        self._current = {leg: self._current[leg] for leg in wanted if leg in self._current}
        partners: dict[int, dict[int, None]] = {}
        for a, b in wanted:
            if (a, b) not in self._current:
                if (key := self._key(a, b)) in self._known:
                    self._current[a, b] = self._known[key]
                    continue
                partners.setdefault(a, {})[b] = None
                if self._legs.is_symmetric:
                    partners.setdefault(b, {})[a] = None
        for a in sorted(partners, key=lambda stop: -len(partners[stop])):
            if others := [b for b in partners[a] if (a, b) not in self._current]:
                self._measure_from(a, others)
                yield SECONDS_PER_SOURCE * len(self._sites[a].ids)

    def _key(self, a: int, b: int) -> tuple[int, int] | None:
        """The two targets, if both still have their first sites."""
        key = self._stops[a], self._stops[b]
        pairs = zip((a, b), key)
        is_first = all(at >= 0 and self._sites[stop] is self._first_sites[at] for stop, at in pairs)
        return key if is_first else None

    def _measure_from(self, a: int, others: list[int]) -> None:
        sources, destinations = self._sites[a], joined([self._sites[b] for b in others])
        costs = self._legs.costs(sources.ids, destinations.ids)
        first, last = self._legs.allowances(costs, sources, destinations)
        bounds, begin = costs - first - last, 0
        for b in others:
            own = slice(begin, begin := begin + len(self._sites[b].ids))
            leg = _Leg(costs[:, own], bounds[:, own], first[:, own].max(1), last[:, own].max(0))
            found = {(a, b): leg}
            if self._legs.is_symmetric:
                found[b, a] = _Leg(leg.costs.T, leg.bounds.T, leg[3], leg[2])
            self._current |= found
            self._known |= {key: found[pair] for pair in found if (key := self._key(*pair))}

    def _sweep(self, ceiling: float) -> Generator[float, None, Sweeps]:
        """A free cycle must end at the site where it began, so it is swept once for each."""
        roots: list[int | None] = [None]
        if self._has_root and len(self._sites[BEGINNING].ids) > 1:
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
        matrices = [self._current[a, b].bounds for a, b in self._lattice.legs[0].tolist()]
        return Sweeps(self._lattice, self._site_counts, matrices, ceiling)

    def _follow(
        self, route: list[tuple[int, int]], cost: float
    ) -> Generator[float, None, int | None]:
        """Offers the route as a tour if it may be one. Returns the target that it misses most."""
        visits = [(stop, site) for stop, site in route[:-1] if self._stops[stop] >= 0]
        order = np.array([self._stops[stop] for stop, _ in visits], np.int64)
        points = np.array([self._sites[stop].points[site] for stop, site in visits]).reshape(-1, 2)
        farthest, whole = None, (order, points)
        if self._misses is not None and len(order) < self._targets.count:
            ids = np.array([self._sites[stop].ids[site] for stop, site in route])
            farthest, whole = self._misses.judge(order, points, ids[ids != ANYWHERE])
        if whole is not None:
            yield from self._standing.consider(*whole, cost)
        return farthest

    def _drop_edges(self, sweeps: Sweeps, sweep_seconds: float) -> None:
        bounds, lattice = sweeps.edge_bounds, self._lattice
        alive = np.flatnonzero(bounds < self._ceiling)
        seconds = lattice.pair_counts(self._site_counts)[alive] * SECONDS_PER_PAIR
        if self._misses is not None and seconds.sum() > sweep_seconds:
            kept = max(int(len(alive) * sweep_seconds / seconds.sum()), 4 * len(self._stops))
            if kept < len(alive):
                self._lowered_ceiling = float(np.partition(bounds[alive], kept)[kept])
        self._floor = self._ceiling
        if sweeps.best < self._ceiling:
            self._lattice = lattice.keeping(bounds < self._ceiling)

    def _halve_arcs(self, sweeps: Sweeps, allowances: float) -> Generator[float, None, bool]:
        """Also drops the arcs of no use. Tells whether any was halved."""
        largest = [np.zeros(count) for count in self._site_counts]
        for a, b in self._lattice.legs[0].tolist():
            leg, b = self._current[a, b], BEGINNING if b == END and self._has_root else b
            np.maximum(largest[a], leg.first_allowances, out=largest[a])
            np.maximum(largest[b], leg.last_allowances, out=largest[b])
        slight = max(_SLIGHT * allowances / (2 * len(self._stops)), self._standing.rounding)
        reach, changed = sweeps.best + _HALVING_REACH * allowances, {}
        halved = False
        for stop, sites in enumerate(self._sites):
            if stop == END or (target := self._stops[stop]) < 0:
                continue
            bounds = sweeps.site_bounds[sweeps.first_site[stop] + sites.ends].min(axis=1)
            is_alive = bounds < self._ceiling
            is_coarse = is_alive & (bounds <= reach) & (largest[stop][sites.ends].max(1) > slight)
            room = max(0, _MOST_ARCS - int(is_alive.sum()))
            is_coarse[np.flatnonzero(is_coarse)[np.argsort(bounds[is_coarse])[room:]]] = False
            arcs: list[Arc] = []
            for arc, alive, coarse in zip(sites.arcs, is_alive, is_coarse):
                arcs += arc.halves if coarse else [arc] * int(alive)
            halved |= len(arcs) > is_alive.sum()
            if self._targets.inherited[target]:
                arcs = self._targets.may_meet(target, arcs) or arcs
            if arcs != sites.arcs:
                changed[stop] = self._legs.sites_of(arcs)
            yield 0.0
        if self._has_root and BEGINNING in changed:
            changed[END] = changed[BEGINNING]
        self._sites = [changed.get(stop, sites) for stop, sites in enumerate(self._sites)]
        self._current = {
            pair: leg for pair, leg in self._current.items() if changed.keys().isdisjoint(pair)
        }
        return halved

    def _add_stop(self, target: int) -> None:
        ancestors, stop = self._targets.ancestors, len(self._stops)
        others = list(enumerate(self._stops))[2:]
        earlier = [other for other, at in others if at in ancestors[target]]
        later = [other for other, at in others if target in ancestors[at]]
        if stop == 3 and self._legs.is_reversible:
            # Of a tour and its reverse, one visits the first two stops in this order.
            earlier = [2]
        self._stops.append(target)
        self._sites.append(self._first_sites[target])
        self._lattice = self._lattice.with_stop(stop, earlier, later)

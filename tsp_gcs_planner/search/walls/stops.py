"""The targets and ends that the lattice orders, called stops, with their sites and legs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.search.walls.lattice import BEGINNING, END, Lattice
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.travel.travel import ENDS
from tsp_gcs_planner.travel.walls.sites import Legs, Sites, joined


class Leg(NamedTuple):
    """The costs between two stops' sites, the bounds, and each site's largest allowance."""

    costs: Array
    bounds: Array
    first_allowances: Array
    last_allowances: Array


class Stops:
    """A free cycle begins and ends at one target, its root."""

    def __init__(self, problem: Problem, legs: Legs, first_sites: list[Sites]) -> None:
        self._legs, self._first_sites, self.has_root = legs, first_sites, problem.is_free_cycle
        self.legs: dict[tuple[int, int], Leg] = {}
        self.targets, self.sites = [ENDS, ENDS], [*legs.end_sites]
        if self.has_root:
            root = problem.first_node if problem.has_precedence else self._outermost_target()
            self.targets, self.sites = [root, root], [first_sites[root]] * 2

    def _outermost_target(self) -> int:
        """Each of a root's sites needs a sweep. Far out, few of them are of use."""
        points = [sites.points for sites in self._first_sites]
        middle = np.concatenate(points).mean(axis=0)
        return int(np.argmax([np.linalg.norm(own - middle, axis=1).min() for own in points]))

    def __len__(self) -> int:
        return len(self.targets)

    @property
    def site_counts(self) -> Indices:
        return np.array([len(sites.ids) for sites in self.sites])

    def add(self, target: int) -> None:
        self.targets.append(target)
        self.sites.append(self._first_sites[target])

    def replace_sites(self, changed: dict[int, Sites]) -> None:
        if self.has_root and BEGINNING in changed:
            changed = changed | {END: changed[BEGINNING]}
        self.sites = [changed.get(stop, sites) for stop, sites in enumerate(self.sites)]
        self.legs = {
            pair: leg for pair, leg in self.legs.items() if changed.keys().isdisjoint(pair)
        }

    def largest_allowances(self, lattice: Lattice) -> list[Array]:
        """For each stop and site, over the lattice's legs."""
        largest = [np.zeros(count) for count in self.site_counts]
        for a, b in lattice.legs[0].tolist():
            leg, b = self.legs[a, b], BEGINNING if b == END and self.has_root else b
            np.maximum(largest[a], leg.first_allowances, out=largest[a])
            np.maximum(largest[b], leg.last_allowances, out=largest[b])
        return largest

    def measure(self, lattice: Lattice) -> Iterator[float]:
        """Finds the legs that the lattice lacks, from the stops that have the most of them."""
        wanted = [*map(tuple, lattice.legs[0].tolist())]
        self.legs = {leg: self.legs[leg] for leg in wanted if leg in self.legs}
        partners: dict[int, dict[int, None]] = {}
        for a, b in wanted:
            if (a, b) not in self.legs:
                partners.setdefault(a, {})[b] = None
                if self._legs.is_symmetric:
                    partners.setdefault(b, {})[a] = None
        for a in sorted(partners, key=lambda stop: -len(partners[stop])):
            if others := [b for b in partners[a] if (a, b) not in self.legs]:
                yield from self._measure_from(a, others)

    def _measure_from(self, a: int, others: list[int]) -> Iterator[float]:
        sources, destinations = self.sites[a], joined([self.sites[b] for b in others])
        costs = yield from self._legs.costs(sources.ids, destinations.ids)
        first, last = self._legs.allowances(costs, sources, destinations)
        bounds, begin = costs - first - last, 0
        for b in others:
            own = slice(begin, begin := begin + len(self.sites[b].ids))
            leg = Leg(costs[:, own], bounds[:, own], first[:, own].max(1), last[:, own].max(0))
            self.legs[a, b] = leg
            if self._legs.is_symmetric:
                self.legs[b, a] = Leg(
                    leg.costs.T, leg.bounds.T, leg.last_allowances, leg.first_allowances
                )

"""The costs between the sites of all targets, and the search for tours among them."""

from collections.abc import Generator, Iterator
from math import inf

import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.search.tours.sites import SiteSearch
from tsp_gcs_planner.search.walls.sites import Legs, Sites, joined
from tsp_gcs_planner.search.walls.targets import Targets

# The costs between so many sites take 100 MB, and the spanning bound several times that.
MOST_SITES = 3_500
# Counted time to find the paths from one site, and how many sites go into one request.
SECONDS_PER_SOURCE, _SOURCES_AT_ONCE = 3e-4, 48
# From so many targets, paths are searched only as far as this many times the straight way to so
# many neighbours, as this share of the targets needs. That keeps the time about linear.
_LEAST_FOR_A_LIMIT, _DETOUR, _NEIGHBOURS, _MOST_TARGETS = 300, 2.0, 24, 0.9


class Survey:
    """Node 0 is the tour's ends: its row holds the costs from the start, its column to the end.

    Node t + 1 is target t. `costs` is whole once `measure` has run. Among very many targets only
    the near paths are searched, and a cost over `limit` is merely a bound.
    """

    def __init__(self, targets: Targets, legs: Legs, sites: list[Sites]) -> None:
        mission = targets.mission
        self.targets, self.legs, self.sites = targets, legs, sites
        self.start = legs.end_site(mission.start_position)
        self.end = self.start if mission.return_to_start else legs.end_site(mission.end_position)
        self.first_site = np.cumsum([0, 1, *(len(own.ids) for own in sites)])
        self.sources, self.destinations = joined([self.start, *sites]), joined([self.end, *sites])
        self.costs, self.limit = np.empty((self.first_site[-1],) * 2), inf

    def of(self, members: list[int]) -> "Survey":
        """The measured survey of some of the targets, which are numbered anew."""
        part = Survey(self.targets, self.legs, [self.sites[target] for target in members])
        rows = np.r_[(0, *map(self.rows_of, members))]
        part.costs, part.limit = self.costs[np.ix_(rows, rows)], self.limit
        return part

    def rows_of(self, target: int) -> slice:
        return slice(self.first_site[target + 1], self.first_site[target + 2])

    def measure(self) -> Iterator[float]:
        """Yields counted seconds. A symmetric matrix is found from one of its halves."""
        sources, destinations, costs = self.sources.ids, self.destinations.ids, self.costs
        self.limit = self._near_enough()
        for begin in range(0, len(sources), _SOURCES_AT_ONCE):
            rows = slice(begin, begin + _SOURCES_AT_ONCE)
            columns = slice(begin if self.legs.is_symmetric else 0, None)
            costs[rows, columns] = yield from self.legs.costs(
                sources[rows], destinations[columns], self.limit
            )
            if self.limit < inf:
                steps = self.destinations.points[columns] - self.sources.points[rows, None]
                least = np.maximum(self.targets.mission.leg_costs(steps), self.limit)
                np.copyto(costs[rows, columns], least, where=costs[rows, columns] == inf)
            if self.legs.is_symmetric:
                costs[rows.stop :, rows] = costs[rows, rows.stop :].T
            yield SECONDS_PER_SOURCE * len(sources[rows])
        if self.legs.is_symmetric:
            costs[:, 0] = (yield from self.legs.costs(destinations[:1], sources))[0]

    def _near_enough(self) -> float:
        """A cost within which most targets have many others, or inf if all paths are searched."""
        if len(self.sites) < _LEAST_FOR_A_LIMIT or len(self.targets.components) > 1:
            return inf
        points = self.sources.points[self.first_site[1:-1]]
        costs = self.targets.mission.leg_costs(points - points[:: len(points) // _NEIGHBOURS, None])
        return _DETOUR * float(np.quantile(np.sort(costs)[:, _NEIGHBOURS], _MOST_TARGETS))

    def nearest_sites(self, order: Indices, points: Array) -> Indices:
        """For each visit, the row of its target's nearest site."""
        return np.array(
            [
                self.first_site[target + 1]
                + np.linalg.norm(self.sites[target].points - point, axis=1).argmin()
                for target, point in zip(order.tolist(), points)
            ],
            np.int64,
        )


class SiteTours:
    """Searches the survey's sites that are valid visits."""

    def __init__(self, survey: Survey, seed: int) -> None:
        targets, mission = survey.targets, survey.targets.mission
        self._survey = survey
        self._has_ends = targets.has_ends
        # The node that a free cycle begins at changes places with the first.
        self._nodes = np.arange(1 - self._has_ends, targets.count + 1)
        if not self._has_ends:
            self._nodes[[0, mission.first_region]] = self._nodes[[mission.first_region, 0]]
        rows = [np.zeros(1, np.int64)]
        for target, sites in enumerate(survey.sites):
            own = np.arange(len(survey.costs))[survey.rows_of(target)]
            rows.append(
                own[targets.holds(target, sites.points)] if targets.inherited[target] else own
            )
        rows = [rows[node] for node in self._nodes]
        self._rows = np.concatenate(rows)
        self._place_of = np.zeros(targets.count + 1, np.int64)
        self._place_of[self._nodes] = np.arange(len(self._nodes))
        is_whole = len(self._rows) == len(survey.costs)
        costs = survey.costs if is_whole else survey.costs[np.ix_(self._rows, self._rows)]
        if survey.limit < inf:
            # A leg that was not searched may well be long, so it is a last resort.
            costs = np.where(costs >= survey.limit, _DETOUR * costs, costs)
        first_site = np.cumsum([0, *map(len, rows)])
        self._search = SiteSearch(costs, first_site, self._place_of[mission.precedence + 1], seed)
        self._best = inf

    def start_from(self, tour: Tour) -> None:
        order = self._place_of[np.r_[[0] * self._has_ends, tour.order + 1].astype(np.int64)]
        self._search.start_from(self._search.sites_for(order))

    def run(self, seconds: float) -> Generator[float, None, tuple[Indices, Array] | None]:
        """Yields counted seconds. Returns an order and its points, if better than the last."""
        while seconds > 0:
            route, cost = self._search.run(min(seconds, SLICE), seconds)
            yield min(seconds, SLICE)
            seconds -= SLICE
        if not cost < self._best:
            return None
        self._best, route = cost, route[int(self._has_ends) :]
        order = self._nodes[self._search.nodes_of(route)] - 1
        return order, self._survey.sources.points[self._rows[route]]

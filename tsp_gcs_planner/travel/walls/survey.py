"""The costs of the shortest paths between all the sites of some targets."""

from collections.abc import Generator, Iterator
from math import inf

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.travel.travel import ENDS, NO_VISIT, SiteTable
from tsp_gcs_planner.travel.walls.arcs import Arc
from tsp_gcs_planner.travel.walls.sites import Legs, Sites, joined
from tsp_gcs_planner.travel.walls.targets import WallTargets

# The costs between so many sites take 100 MB, and the spanning bound several times that.
MAX_SITES = 3_500
# So many go into one request, which two threads share.
_SOURCES_AT_ONCE = 48
# From so many targets only near paths are searched, which keeps the time about linear:
_MIN_TARGETS_FOR_A_LIMIT = 300
# those that cost up to this many times the straight way
_DETOUR = 2.0
# to so many neighbours,
_NEIGHBOURS = 24
# as this share of the targets needs.
_SHARE_OF_TARGETS = 0.9


def new_survey(
    targets: WallTargets, legs: Legs, arcs: list[list[Arc]]
) -> Generator[float, None, "Survey"]:
    """Measures the sites of each list of arcs. Yields counted seconds."""
    survey = Survey(targets, legs, (yield from legs.sites_of_each(arcs)))
    yield from survey.measure()
    return survey


class Survey:
    """`costs` and `regions` are as in a `SiteTable`. A cost from `limit` up is merely a bound."""

    def __init__(self, targets: WallTargets, legs: Legs, sites: list[Sites]) -> None:
        self.targets, self.legs, self.sites = targets, legs, sites
        self.first_site = np.cumsum([0, 1, *(len(own.ids) for own in sites)])
        self.regions = np.r_[ENDS, : len(sites)].repeat(np.diff(self.first_site))
        self.sources, self.destinations = (joined([end, *sites]) for end in legs.end_sites)
        self.costs, self.limit = np.empty((len(self.regions),) * 2), inf

    def of(self, members: list[int]) -> "Survey":
        """The measured survey of some of the targets, which are numbered anew."""
        part = Survey(self.targets, self.legs, [self.sites[target] for target in members])
        is_kept = np.isin(self.regions, [ENDS, *members])
        part.costs, part.limit = self.costs[np.ix_(is_kept, is_kept)], self.limit
        return part

    def measure(self) -> Iterator[float]:
        """A symmetric matrix is found from one of its halves."""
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
        if self.legs.is_symmetric:
            costs[:, 0] = (yield from self.legs.costs(destinations[:1], sources))[0]

    def _near_enough(self) -> float:
        """A cost within which most targets have many others, or inf if all paths are searched."""
        if len(self.sites) < _MIN_TARGETS_FOR_A_LIMIT or len(self.targets.components) > 1:
            return inf
        points = self.sources.points[self.first_site[1:-1]]
        costs = self.targets.mission.leg_costs(points - points[:: len(points) // _NEIGHBOURS, None])
        return _DETOUR * float(np.quantile(np.sort(costs)[:, _NEIGHBOURS], _SHARE_OF_TARGETS))

    def table_of_visits(self) -> SiteTable:
        """For a survey of all the targets. The ends of an inherited arc may lie outside."""
        regions = self.regions.copy()
        for target, sites in enumerate(self.sites):
            if self.targets.inherited[target]:
                outside = np.flatnonzero(~self.targets.holds(target, sites.points))
                regions[self.first_site[target + 1] + outside] = NO_VISIT
        return SiteTable(self.costs, regions, self.limit)

    def nearest_sites(self, order: Indices, points: Array) -> Indices:
        """For each visit, the row of its target's nearest site."""
        nearest = [
            np.linalg.norm(self.sites[target].points - point, axis=1).argmin()
            for target, point in zip(order.tolist(), points)
        ]
        return self.first_site[order + 1] + np.array(nearest, np.int64)

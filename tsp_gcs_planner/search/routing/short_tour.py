"""A short tour of some regions on the table of sites, whatever the budget and the windows."""

from collections.abc import Generator

import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.search.routing.state import RoutingState
from tsp_gcs_planner.search.tours.sites import SiteSearch

# Counted time for each pair of regions.
_SECONDS_PER_PAIR = 1e-6


def short_tour(
    shared: RoutingState, regions: Indices, most_seconds: float, seed: int
) -> Generator[float, None, Indices]:
    """Its sites. The `regions` must rise."""
    sites, problem = shared.sites, shared.problem
    own = np.flatnonzero(np.isin(sites.nodes, regions))
    # Node 0 of that search stands for both ends.
    first_site = np.append(0, 1 + own.searchsorted(np.append(sites.first_site[regions], np.inf)))
    legs = sites.legs[np.ix_(np.append(-2, own), np.append(-1, own))]
    pairs = shared.travel.mission.precedence
    pairs = 1 + regions.searchsorted(pairs[np.isin(pairs, regions).all(axis=1)])
    search = SiteSearch(problem.weights.cost(*legs.transpose(2, 0, 1)), first_site, pairs, seed)
    seconds = min(_SECONDS_PER_PAIR * len(first_site) ** 2, most_seconds)
    for left in np.arange(seconds, 0, -SLICE).tolist():
        route = search.run(min(left, SLICE), left)[0]
        yield min(left, SLICE)
    return own[route[1:] - 1]

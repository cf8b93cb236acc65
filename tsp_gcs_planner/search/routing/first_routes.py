"""The workers that make routes from scratch: by insertion, and by cutting one tour into trips."""

from collections.abc import Generator, Sequence

import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.cancelling import cancellable
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.search.routing.annealing.annealer import Annealer
from tsp_gcs_planner.search.routing.state import MAX_CORRECTIONS, RoutingState, RoutingWorker
from tsp_gcs_planner.search.tours.sites import SiteSearch
from tsp_gcs_planner.search.worker import URGENT, SearchState, Steps

# With fewer regions, annealing forgets its first route soon enough.
_MIN_REGIONS_FOR_ONE_TOUR = 150
# That tour gets so much counted time for each pair of regions, up to this share of the limit.
_SECONDS_PER_PAIR = 1e-6
_SHARE_FOR_ONE_TOUR = 0.1


class FirstRoute(RoutingWorker):
    """Measures the table of sites, and inserts the regions one by one, or mends a warm start."""

    phase = "finding a first tour"

    def shares(self) -> Sequence[float]:
        return (URGENT,)

    def steps(self) -> Steps:
        shared, warm_start = self.shared, self.incumbent.warm_start
        yield from cancellable(shared.sites.measure(), shared.budget)
        visits = shared.first_route if warm_start is None else shared.sites.first_site[warm_start]
        shared.first_route = yield from self._offer_mended(visits)

    def _offer_mended(self, visits: Indices) -> Generator[float, None, Indices]:
        shared, before = self.shared, self.incumbent.tour
        annealer = Annealer(shared.problem, shared.sites, self.state.options.seed, 0)
        for _ in cancellable(range(MAX_CORRECTIONS), shared.budget) if before is None else [0]:
            seconds = annealer.start(visits)
            tour, is_corrected = shared.offer_sites(visits := annealer.best)
            if self.incumbent.tour is not None or not is_corrected:
                break
            yield seconds
        if tour is not None and (
            self.incumbent.tour is None or self.incumbent.warm_start is not None
        ):
            yield from shared.polish(tour)
        return visits


class GiantTour(FirstRoute):
    """Finds a short tour that ignores the budget, and then adds the calls."""

    @classmethod
    def is_due(cls, state: SearchState) -> bool:
        problem = state.shared(RoutingState).problem
        is_plain = state.incumbent.objective.rewards is None and not problem.has_windows
        return is_plain and problem.region_count >= _MIN_REGIONS_FOR_ONE_TOUR

    def steps(self) -> Steps:
        sites, count, weights = (
            self.shared.sites,
            self.problem.region_count,
            self.shared.problem.weights,
        )
        # Node 0 of that search stands for both ends.
        first_site = np.append(0, sites.first_site[: count + 1] + 1)
        rows, columns = (np.append(end, np.arange(first_site[-1] - 1)) for end in (-2, -1))
        costs = sites.legs[np.ix_(rows, columns)] @ [weights.length, weights.time]
        pairs, options = self.problem.constraints.precedence + 1, self.state.options
        search = SiteSearch(costs, first_site, pairs, options.seed)
        seconds = min(_SECONDS_PER_PAIR * count**2, _SHARE_FOR_ONE_TOUR * options.time_limit)
        for left in np.arange(seconds, 0, -SLICE).tolist():
            route = search.run(min(left, SLICE), left)[0]
            yield min(left, SLICE)
        self.shared.seeds.append((yield from self._offer_mended(route[1:] - 1)))

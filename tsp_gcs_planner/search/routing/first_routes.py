"""The workers that make routes from scratch: by insertion, and by cutting one tour into trips."""

from collections.abc import Generator, Sequence

import numpy as np

from tsp_gcs_planner.cancelling import cancellable
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.search.routing.annealing.annealer import Annealer
from tsp_gcs_planner.search.routing.short_tour import short_tour
from tsp_gcs_planner.search.routing.state import MAX_CORRECTIONS, RoutingState, RoutingWorker
from tsp_gcs_planner.search.worker import URGENT, SearchState, Steps

# With fewer regions, annealing forgets its first route soon enough.
_MIN_REGIONS_FOR_ONE_TOUR = 150
# That tour gets at most this share of the time limit.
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
        regions, options = np.arange(self.problem.region_count), self.state.options
        seconds = _SHARE_FOR_ONE_TOUR * options.time_limit
        visits = yield from short_tour(self.shared, regions, seconds, options.seed)
        self.shared.seeds.append((yield from self._offer_mended(visits)))

"""The worker that measures the costs between sites, and then searches them for better tours."""

from collections.abc import Iterator, Sequence
from itertools import chain
from math import inf

import numpy as np

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.search.tours.site_tours import SiteTours
from tsp_gcs_planner.search.walls.state import MAX_REGIONS_FOR_FINE_ARCS, MINOR_SHARE, WallWorker
from tsp_gcs_planner.search.worker import SearchState, Steps
from tsp_gcs_planner.travel.walls.arcs import Arc, Spot
from tsp_gcs_planner.travel.walls.survey import MAX_SITES, Survey, new_survey

# From so many regions, tours are first sought on one point of each, which is far quicker.
_MIN_REGIONS_FOR_ONE_SITE_EACH = 20
# The first round takes this long for each pair of regions, up to a limit.
_SECONDS_PER_PAIR = 1.5e-5
_MAX_FIRST_ROUND_SECONDS = 0.1
# Each later one takes twice as long, up to a length at which polishing is still frequent.
_MAX_ROUND_SECONDS = 0.4


class WallTourSearch(WallWorker):
    _share = 1.0

    @classmethod
    def is_due(cls, state: SearchState) -> bool:
        return not state.problem.is_order_fixed

    def shares(self) -> Sequence[float]:
        return (self._share,)

    def steps(self) -> Steps:
        shared, count = self.shared, self.problem.region_count
        if count > MAX_SITES:
            yield from shared.polish(shared.tour)
            return
        arcs = yield from shared.first_arcs(count <= MAX_REGIONS_FOR_FINE_ARCS)
        site_count = sum(len({end for arc in own for end in (arc.first, arc.last)}) for own in arcs)
        if count >= _MIN_REGIONS_FOR_ONE_SITE_EACH and site_count > min(2 * count, MAX_SITES):
            survey = yield from new_survey(shared.targets, shared.legs, self._one_spot_each())
            rounds = self._rounds(survey)
            yield from chain.from_iterable(rounds) if site_count > MAX_SITES else next(rounds)
        survey = yield from new_survey(shared.targets, shared.legs, arcs)
        rounds = self._rounds(survey)
        yield from next(rounds)
        shared.survey, shared.surveyed_at = survey, self.state.pace.now
        yield SLICE
        yield from chain.from_iterable(rounds)

    def _one_spot_each(self) -> list[list[Arc]]:
        """The middle of each region if it can be reached, else the best tour's point."""
        tour, space = self.shared.tour, self.shared.targets.space
        middles = np.array([region.inner_point for region in self.problem.mission.regions])
        points = tour.points[np.argsort(tour.order)]
        is_reached = space.component_at(middles) == space.component_at(points)
        points[is_reached] = middles[is_reached]
        return [[Spot(complex(*point))] for point in points]

    def _rounds(self, survey: Survey) -> Iterator[Steps]:
        table, tour = survey.table_of_visits(), self.shared.tour
        search = SiteTours(self.problem, table, self.state.options.seed)
        search.start_from(survey.nearest_sites(tour.order, tour.points))
        least_cost = inf

        def run_round(seconds: float) -> Steps:
            """One that gains nothing lowers the share of the next."""
            nonlocal least_cost
            before, budget = self.incumbent.upper_bound, self.incumbent.budget
            for left in np.arange(seconds, 0, -SLICE).tolist():
                visits, cost = search.run(min(left, SLICE), left)
                yield min(left, SLICE)
            if cost < least_cost:
                least_cost = cost
                order, points = table.regions[visits], survey.sources.points[visits]
                if tour := self.shared.travel.tour_in_time(order, points, budget):
                    yield from self.shared.polish(tour)
            has_gained = self.incumbent.upper_bound < before
            self._share = 1.0 if has_gained else max(self._share / 2, MINOR_SHARE)

        seconds = min(_SECONDS_PER_PAIR * self.problem.region_count**2, _MAX_FIRST_ROUND_SECONDS)
        while True:
            yield run_round(seconds)
            seconds = min(2 * seconds, _MAX_ROUND_SECONDS)

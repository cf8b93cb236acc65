"""The workers that search over subsets: for what cannot be served, for a proof, and for tours."""

from collections.abc import Sequence

import numpy as np

from tsp_gcs_planner.budget import Budget, clock
from tsp_gcs_planner.model.checks import named
from tsp_gcs_planner.model.errors import Unservable
from tsp_gcs_planner.model.mission import Feature
from tsp_gcs_planner.search.routing.problem import NEEDED
from tsp_gcs_planner.search.routing.refusals import explain, is_impossible, least_cost
from tsp_gcs_planner.search.routing.state import MAX_CORRECTIONS, RoutingWorker
from tsp_gcs_planner.search.routing.subsets import MAX_REGIONS, best_route
from tsp_gcs_planner.search.worker import URGENT, SearchState, Steps

# The least legs may take this share of the time limit, and so may a search that runs alone.
_SHARE_FOR_LEAST_LEGS = 0.1
_SHARE_ALONE = 0.3
# So many regions are searched for a conflict, about one that the first route lacks.
_REGIONS_IN_A_CONFLICT = 10


class _SubsetWorker(RoutingWorker):
    """It runs alone at first, since it often ends the search."""

    def shares(self) -> Sequence[float]:
        is_early = self.state.pace.now < _SHARE_ALONE * self.state.options.time_limit
        return (URGENT if is_early and not self.incumbent.budget.spent() else 1.0,)


class SubsetProof(_SubsetWorker):
    """Measures the least legs and searches on them. Raises NoPlanExists if it proves that."""

    def steps(self) -> Steps:
        shared, incumbent, problem = self.shared, self.incumbent, self.shared.problem
        first_route = shared.sites.nodes[shared.first_route]
        seconds = _SHARE_FOR_LEAST_LEGS * self.state.options.time_limit
        budget = Budget(clock.now() + seconds, incumbent.budget.cancel, incumbent.budget.on_check)
        shared.least = yield from shared.travel.least_table(shared.sites.as_measured, budget)
        lacking = np.setdiff1d(np.arange(problem.region_count), first_route).tolist()
        yield from self._find_unservable(lacking)
        incumbent.lower_reward_bound(incumbent.objective.reward(np.flatnonzero(shared.may_visit)))
        if problem.region_count <= MAX_REGIONS:
            yield from self._search_all()
        elif incumbent.tour is None:
            for region in lacking[:_REGIONS_IN_A_CONFLICT]:
                yield from self._seek_conflict(region)

    def _find_unservable(self, regions: list[int]) -> Steps:
        shared, problem = self.shared, self.shared.problem
        if (bare := (yield from least_cost(shared, [], problem.rules))) == np.inf:
            raise (yield from explain(shared, []))
        self.incumbent.raise_bound(bare - self.incumbent.mission.dwell_cost)
        for region in regions:
            shared.may_visit[region] = not (
                yield from is_impossible(shared, [region], problem.rules)
            )
        lost = np.flatnonzero(~shared.may_visit & problem.is_required[: problem.region_count])
        if len(lost):
            first = yield from explain(shared, lost[:1].tolist())
            ids = self.incumbent.mission.ids_of(lost)
            more = f"; nor can one serve {named(ids[1:])}" if len(ids) > 1 else ""
            raise Unservable(f"{first}{more}", ids, first.rules)
        if len(problem.relations):
            shared.may_visit &= ~(problem.relations[~shared.may_visit] == NEEDED).any(axis=0)

    def _search_all(self) -> Steps:
        shared, incumbent = self.shared, self.incumbent
        assert shared.least is not None
        if (best := (yield from best_route(shared.problem, shared.least, True))) is None:
            return
        if best.order is None:
            raise (yield from explain(shared, np.flatnonzero(shared.problem.is_required).tolist()))
        tour, _ = shared.offer_sites(shared.sites.first_site[best.order])
        if tour is not None:
            yield from shared.polish(tour)
        incumbent.lower_reward_bound(incumbent.objective.reward(best.order))
        incumbent.raise_bound(best.cost - incumbent.mission.dwell_cost, best.order)

    def _seek_conflict(self, region: int) -> Steps:
        """Among the required regions whose windows close nearest to this one's."""
        problem = self.shared.problem
        required = np.flatnonzero(problem.is_required & (problem.closes < np.inf))
        if region in required:
            apart = np.abs(problem.closes[required] - problem.closes[region])
            near = sorted(required[apart.argsort()[:_REGIONS_IN_A_CONFLICT]].tolist())
            if (yield from is_impossible(self.shared, near, problem.rules)):
                raise (yield from explain(self.shared, near))


class SubsetTours(_SubsetWorker):
    """Finds the best route through one site of each of few regions, with the table's margins."""

    @classmethod
    def is_due(cls, state: SearchState) -> bool:
        return state.problem.region_count <= MAX_REGIONS

    def steps(self) -> Steps:
        shared, sites = self.shared, self.shared.sites.first_site[:-1].copy()
        if (tour := self.incumbent.tour) is not None:
            sites[tour.order] = shared.sites.nearest(tour)
        for _ in range(MAX_CORRECTIONS):
            legs = shared.sites.legs[np.ix_(sites, sites)]
            if (best := (yield from best_route(shared.problem, legs, False))) is None:
                return
            if best.order is None:
                break
            tour, is_corrected = shared.offer_sites(sites[best.order])
            if not is_corrected:
                yield from shared.polish(tour) if tour else ()
                break
        # Among solids, shorter paths and better bounds may yet be found.
        self.state.is_finished = not (shared.has_extent or Feature.SOLIDS in self.problem.features)

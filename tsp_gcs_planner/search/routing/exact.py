"""The workers that search over subsets: for what cannot be served, for a proof, and for tours."""

from collections.abc import Sequence

import numpy as np

from tsp_gcs_planner.budget import Budget, clock
from tsp_gcs_planner.model.checks import named
from tsp_gcs_planner.model.errors import Unservable
from tsp_gcs_planner.model.mission import Feature
from tsp_gcs_planner.search.routing.problem import NEEDED
from tsp_gcs_planner.search.routing.refusals import explain, is_impossible, least_cost
from tsp_gcs_planner.search.routing.state import RoutingState, RoutingWorker
from tsp_gcs_planner.search.routing.subsets import MAX_REGIONS, best_route
from tsp_gcs_planner.search.worker import URGENT, SearchState, Steps

# The least legs may take this share of the time limit, and so may a search that runs alone.
_SHARE_FOR_LEAST_LEGS = 0.15
_SHARE_ALONE = 0.3
# So many regions are searched for a conflict, about one that the first route lacks.
_REGIONS_IN_A_CONFLICT = 10
# The table is corrected so many times at most, as paths turn out longer than it said.
_MAX_CORRECTIONS = 100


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
        shared.least = yield from shared.travel.least_table(shared.sites.legs, budget)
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
    """Finds the best route through few points on the table of sites, with its margins."""

    @classmethod
    def is_due(cls, state: SearchState) -> bool:
        shared = state.shared(RoutingState)
        return shared.problem.region_count <= MAX_REGIONS and not shared.has_extent

    def steps(self) -> Steps:
        shared = self.shared
        for _ in range(_MAX_CORRECTIONS):
            if (best := (yield from best_route(shared.problem, shared.sites.legs, False))) is None:
                return
            if best.order is None or not shared.offer_sites(best.order)[1]:
                # Among solids, shorter paths and better bounds may yet be found.
                self.state.is_finished = Feature.SOLIDS not in self.problem.features
                return

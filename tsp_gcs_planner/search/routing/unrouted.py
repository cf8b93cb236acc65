"""The usual search, which knows no budget and no window, as a worker of the search for routes."""

from collections.abc import Iterable

from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.search.relaxation import Relaxation
from tsp_gcs_planner.search.routing.state import RoutingState
from tsp_gcs_planner.search.worker import SearchState
from tsp_gcs_planner.touring.problem import Problem


class Unrouted(Relaxation):
    """It ends the search if the best tour keeps the limits anyway. Else that tour is a seed."""

    phase = "routing"

    @classmethod
    def is_due(cls, state: SearchState) -> bool:
        """At once if the search begins with a tour, and else when the tables are ready."""
        incumbent = state.incumbent
        if incumbent.objective.rewards is not None or incumbent.budget.spent():
            return False
        began_with_a_tour = incumbent.tour is not None and not state.shared_states
        return began_with_a_tour or state.shared(RoutingState).least is not None

    def easier_problem(self) -> Problem:
        return Problem(self.problem.mission.unrouted(), self.problem.space)

    def as_own(self, tour: Tour) -> Tour:
        return Tour.along(self.problem.mission, tour.order, tour.waypoints, tour.visit_indices)

    def is_true(self, tour: Tour) -> bool:
        return self.state.shared(RoutingState).allows(tour)

    def tours_along(self, guide: Tour) -> Iterable[Tour]:
        shared = self.state.shared(RoutingState)
        shared.seeds[:] = [shared.sites.nearest(guide)]
        return filter(self.is_true, filter(None, [self.problem.backwards(guide)]))

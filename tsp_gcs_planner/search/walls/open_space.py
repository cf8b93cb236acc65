"""The search that ignores the walls. Its bounds hold among them, and so do its tours if free."""

from dataclasses import replace

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.freespace.plane.space import PlanarSpace
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.portfolio.auto import search_auto
from tsp_gcs_planner.touring.problem import Problem


class OpenSpace(Incumbent):
    """Keeps the open-space search's own tours, and passes on what holds among the walls."""

    def __init__(self, problem: Problem, space: PlanarSpace, outer: Incumbent) -> None:
        fixed_cost = outer.fixed_cost
        super().__init__(problem.mission, outer.wanted_gap, outer.started, 0, fixed_cost=fixed_cost)
        self._problem, self._space, self._outer = problem, space, outer
        self._is_blocked = self._stops_if_blocked = False

    def search(self, options: Options, deadline: float, stops_if_blocked: bool) -> None:
        self._stops_if_blocked = stops_if_blocked
        self.budget = Budget(deadline, self._outer.budget.cancel, self._outer.report)
        search_auto(
            self._problem, self, replace(options, time_limit=self.budget.seconds_left() or 1e-9)
        )

    def offer(self, tour: Tour) -> bool:
        if is_best := super().offer(tour):
            self._is_blocked = not self._space.sees(tour.waypoints[:-1], tour.waypoints[1:]).all()
            self._is_blocked |= bool((self._space.component_at(tour.waypoints) < 0).any())
            if not self._is_blocked:
                self._outer.offer(tour)
        return is_best

    def raise_bound(self, bound: float) -> None:
        super().raise_bound(bound)
        self._outer.raise_bound(self.lower_bound)

    def should_stop(self) -> bool:
        gives_up = self._is_blocked and self._stops_if_blocked
        return gives_up or self._outer.is_proven() or super().should_stop()

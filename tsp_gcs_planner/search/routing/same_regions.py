"""Once the optional regions are chosen, the search for the cheapest tour of just those."""

from contextlib import closing, suppress
from dataclasses import replace

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.model.errors import Cancelled, NoWayFound
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.search.engine import new_search
from tsp_gcs_planner.search.routing.state import RoutingState
from tsp_gcs_planner.search.worker import SearchState
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.travel.kinds import travel_for


def search_same_regions(state: SearchState, tour: Tour, budget: Budget) -> Tour:
    """Returns the best tour. The incumbent gets each tour, and the bounds for these regions."""
    outer, mission = state.incumbent, state.problem.mission.requiring(tour.order)
    inner, offered = (
        outer.relaxed(mission, gap_share=1.0),
        _renumbered(tour, outer.mission, mission),
    )
    inner.budget = budget
    inner.offer(offered)
    options = replace(state.options, time_limit=budget.seconds_left() + 1e-9)
    travel = travel_for(Problem(mission, state.problem.space), options.seed)
    with closing(new_search(travel, inner, options)) as search, suppress(Cancelled, NoWayFound):
        while search.run_round() is not None:
            if inner.tour is not None and inner.tour is not offered:
                offered, other = inner.tour, _renumbered(inner.tour, mission, outer.mission)
                tour = other if state.shared(RoutingState).offer(other) else tour
            dwells = mission.dwell_cost - outer.mission.dwell_cost
            outer.raise_bound(inner.lower_bound + dwells, tour.order)
    if not inner.trusts_bounds:
        outer.drop_bounds()
    return tour


def _renumbered(tour: Tour, old: Mission, new: Mission) -> Tour:
    return Tour.along(new, new.order_of(old.ids_of(tour.order)), tour.waypoints, tour.visit_indices)

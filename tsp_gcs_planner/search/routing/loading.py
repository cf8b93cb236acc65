"""Runs the searches for routes for a moment, which loads or compiles their kernels."""

from math import inf

from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.model.trip_budget import TripBudget
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.objective import Objective
from tsp_gcs_planner.search.routing.exact import SubsetProof
from tsp_gcs_planner.search.routing.first_routes import FirstRoute
from tsp_gcs_planner.search.routing.tours import RouteAnnealing
from tsp_gcs_planner.search.worker import SearchState
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.travel.travel import Travel

# So much counted work is enough to call a kernel.
_SECONDS = 1e-5


def _measured(dimension: int) -> SearchState:
    """A small search, whose tables are ready."""
    *regions, depot = generate_mission(5, dimension=dimension, side=10).regions
    start, budget = State(depot.inner_point), TripBudget(length=20.0 * dimension)
    mission = Mission(regions, start, budget=budget, depots=[depot])
    incumbent = Incumbent(mission, Objective(1e-4))
    state = SearchState(Travel(Problem(mission)), incumbent, Options(time_limit=inf))
    for kind in (FirstRoute, SubsetProof):
        list(kind(state).steps())
    return state


def warm_up(dimension: int) -> None:
    RouteAnnealing(_measured(dimension)).jobs([0], _SECONDS)[0]()


def warm_up_flows() -> None:
    from tsp_gcs_planner.search.routing.flows.worker import FlowBound

    list(FlowBound(_measured(2)).steps())

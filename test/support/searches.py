"""Runs some of the workers on their own."""

from math import inf

from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.objective import Objective
from tsp_gcs_planner.search.routing.state import RoutingState
from tsp_gcs_planner.search.scheduler import Scheduler
from tsp_gcs_planner.search.worker import SearchState
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.travel.travel import Travel


def state_of(mission, gap=1e-6, listed_tour=True):
    """By default it has the tour in the listed order, so that the best one is no help."""
    problem, incumbent = Problem(mission), Incumbent(mission, Objective(gap))
    if listed_tour:
        incumbent.offer(problem.solve_order(range(problem.region_count))[0])
    return SearchState(Travel(problem), incumbent, Options(time_limit=inf))


def run_alone(kind, state, seconds):
    """Starts the worker whether it is due or not, and runs it for so much counted time."""
    at_once = type(kind.__name__, (kind,), {"is_due": classmethod(lambda *_: True)})
    scheduler = Scheduler(state, [at_once])
    run_for(scheduler, seconds)
    scheduler.close()
    return state.incumbent


def run_for(scheduler, seconds):
    """Until so much counted time has passed, or the search ends."""
    while scheduler.state.pace.now < seconds and scheduler.run_round() is not None:
        pass


def finished(steps):
    """What a generator of counted work returns."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def routing_state(mission):
    """For points in open space, with its tables measured."""
    shared = RoutingState(state_of(mission, listed_tour=False))
    list(shared.sites.measure())
    shared.least = shared.sites.legs
    return shared

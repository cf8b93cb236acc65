"""`plan`: choose a method, search, and smooth."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from importlib import import_module
from time import perf_counter

from tsp_gcs_planner.budget import CancelSignal
from tsp_gcs_planner.methods import METHODS, check_method
from tsp_gcs_planner.model.errors import InvalidMission, InvalidOption
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.model.result import Progress, Result, relative_gap
from tsp_gcs_planner.order_choice.choice import plan_trajectory
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.neighbours import prepare_neighbours
from tsp_gcs_planner.search.tours.first_tour import complete_order, find_first_tour
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.trajectory import planning
from tsp_gcs_planner.warm_up import warm_up


def plan(
    mission: Mission,
    *,
    method: str = Options.method,
    time_limit: float = Options.time_limit,
    gap: float = Options.gap,
    seed: int = Options.seed,
    trajectory: bool = True,
    progress: Callable[[Progress], None] | None = None,
    cancel: CancelSignal | None = None,
    warm_start: Sequence[str] | None = None,
    agcs_max_regions: int = Options.agcs_max_regions,
    solver: str = Options.solver,
    edge_costs: str = Options.edge_costs,
) -> Result:
    """Finds the order, the visit points and the trajectory, and proves a bound on the cost.

    A time limit or a cancel still gives a valid result. Bad arguments raise an `InputError`.

    time_limit: seconds for everything but the loading of compiled code.
    gap: stop once (cost - lower_bound) / cost is this small. Gaps under 1e-7 count as 1e-7.
    seed: one seed gives one answer, unless the time limit cuts in.
    progress: called on this thread soon after each improvement, and four times a second.
    cancel: anything with `is_set()`, such as a `threading.Event`.
    warm_start: region ids in a good order. Unknown ids are skipped and missing ones inserted.
    agcs_max_regions: up to this many regions, `auto` tries `agcs` first.
    solver, edge_costs: for the paper's conic programs and its heuristics.
    """
    if not isinstance(mission, Mission):
        raise InvalidMission(f"plan needs a Mission, not a {type(mission).__name__}")
    if isinstance(warm_start, str):
        raise InvalidOption("warm_start must be a sequence of region ids, not one string")
    check_method(method, mission)
    options = Options(method, time_limit, gap, seed, agcs_max_regions, solver, edge_costs)
    search = _load_method(method)
    warm_up()
    prepare_neighbours(len(mission.regions))

    started = perf_counter()
    problem = Problem(mission)
    reserve = planning.seconds_needed(mission, time_limit / 2) if trajectory else 0.0
    options = replace(options, time_limit=time_limit - reserve)
    incumbent = Incumbent(mission, gap, started, started + options.time_limit, progress, cancel)
    incumbent.method = method
    if warm_start is not None and len(warm_start):
        order = complete_order(problem, [*map(str, warm_start)], incumbent.budget)
        route = problem.route_of(order)
        incumbent.offer(problem.tour_of(problem.solve_route(route, budget=incumbent.budget)))
    search(problem, incumbent, options)
    if incumbent.tour is None:
        find_first_tour(problem, incumbent, seed)
    assert incumbent.tour is not None
    solve_seconds, stop_reason = perf_counter() - started, incumbent.stop_reason()

    tour, curve, notes = incumbent.tour, None, incumbent.notes
    lower_bound = min(incumbent.lower_bound, tour.cost)
    if trajectory:
        incumbent.phase = "smoothing"
    incumbent.report(now=True)
    if trajectory:
        budget = replace(incumbent.budget, deadline=started + time_limit)
        tours = [tour, *incumbent.runners_up]
        tour, curve, more_notes = plan_trajectory(problem, tours, lower_bound, budget)
        notes = notes + more_notes
    final_gap = relative_gap(tour.cost, lower_bound)
    return Result(
        status="optimal" if final_gap <= incumbent.wanted_gap else "feasible",
        stop_reason=stop_reason,
        method=incumbent.method,
        order=mission.ids_of(tour.order),
        points=tour.points,
        length=tour.length,
        cost=tour.cost,
        lower_bound=min(lower_bound, tour.cost),
        gap=final_gap,
        solve_seconds=solve_seconds,
        trajectory=curve,
        solver=incumbent.solver,
        bounded_cost=incumbent.bounded_cost,
        notes=tuple(notes),
        waypoints=tour.waypoints,
        visit_indices=tour.visit_indices,
    )


@cache
def _load_method(name: str) -> Callable[[Problem, Incumbent, Options], None]:
    path, function = METHODS[name].function.split(":")
    module = import_module(f"tsp_gcs_planner.{path}")
    if hasattr(module, "warm_up"):
        module.warm_up()
    return getattr(module, function)

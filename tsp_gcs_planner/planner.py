"""`plan`: see what can be reached, search, smooth, and check."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from math import inf
from time import perf_counter
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from tsp_gcs_planner.access import Access, find_access
from tsp_gcs_planner.budget import CancelSignal
from tsp_gcs_planner.finishing import Finisher
from tsp_gcs_planner.freespace.prepare import prepare
from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.guard.tours import position_tolerance
from tsp_gcs_planner.methods import check_method, search_function
from tsp_gcs_planner.model.checks import named
from tsp_gcs_planner.model.errors import InvalidMission, InvalidOption, NoWayFound
from tsp_gcs_planner.model.margin import apply_margin
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.model.result import PREPARING, Progress, Result, Tour, relative_gap
from tsp_gcs_planner.model.unions import AnyOf
from tsp_gcs_planner.order_choice.choice import seconds_needed
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.neighbours import prepare_neighbours
from tsp_gcs_planner.search.tours.first_tour import complete_order, find_first_tour
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.warm_up import warm_up

Search = Callable[[Problem, Incumbent, Options], None]


class _Request(NamedTuple):
    search: Search
    options: Options
    wants_trajectory: bool
    progress: Callable[[Progress], None] | None
    cancel: CancelSignal | None
    warm_start: Sequence[str] | None
    started: float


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
    warm_start_worth: float = Options.warm_start_worth,
    agcs_max_regions: int = Options.agcs_max_regions,
    solver: str = Options.solver,
    edge_costs: str = Options.edge_costs,
) -> Result:
    """Finds the order, the visit points and the trajectory, and proves a bound on the cost.

    A time limit or a cancel still gives a valid result, but a cancel while a large new world is
    being prepared raises `Cancelled`. Bad arguments raise an `InputError`.

    time_limit: seconds for everything but loading compiled code and preparing a new map.
    gap: stop once (cost - lower_bound) / cost is this small. Gaps under 1e-7 count as 1e-7.
    seed: one seed gives one answer, unless the time limit cuts in.
    progress: called on this thread soon after each improvement, and four times a second.
    cancel: anything with `is_set()`, such as a `threading.Event`.
    warm_start: region ids in an earlier order. Unknown ids are skipped and missing ones inserted.
    warm_start_worth: that order is kept if it costs no more than this share above the best.
    agcs_max_regions: up to this many regions, `auto` tries `agcs` first.
    solver, edge_costs: for the paper's conic programs and its heuristics.
    """
    if not isinstance(mission, Mission):
        raise InvalidMission(f"plan needs a Mission, not a {type(mission).__name__}")
    if isinstance(warm_start, str):
        raise InvalidOption("warm_start must be a sequence of region ids, not one string")
    check_method(method, mission)
    options = Options(
        method, time_limit, gap, seed, agcs_max_regions, solver, edge_costs, warm_start_worth
    )
    whole, (mission, too_small) = mission, apply_margin(mission)
    warm_up(mission, trajectory)
    began = perf_counter()
    report = progress and partial(_report_preparing, progress, mission.dimension)
    space, prepare_seconds = prepare(mission, report, cancel)
    seconds_to_look_up = perf_counter() - began - prepare_seconds
    search = _load_search(search_function(method, mission), space)
    prepare_neighbours(len(mission.regions))

    started = perf_counter() - seconds_to_look_up
    request = _Request(search, options, trajectory, progress, cancel, warm_start, started)
    access, problem, incumbent = _search_reachable(find_access(mission, space, whole), request)
    finisher = Finisher(access, problem, incumbent, options)
    finished = finisher.with_trajectory() if trajectory else finisher.with_tour_alone()
    incumbent.release()

    (tour, curve), notes = finished.plan, [*access.notes, *finished.notes]
    if too_small:
        notes.append(
            f"too small for the safety margin, so visited at the centre: {named(too_small)}"
        )
    cost, lower_bound = (one + access.mission.dwell_cost for one in (tour.cost, finished.bound))
    final_gap = relative_gap(cost, lower_bound)
    is_optimal = final_gap <= incumbent.wanted_gap
    return Result(
        status="optimal" if is_optimal else "feasible",
        stop_reason="gap_reached" if is_optimal else finished.reason_for_gap,
        method=incumbent.method,
        order=access.mission.ids_of(tour.order),
        points=tour.points,
        length=tour.length,
        cost=cost,
        lower_bound=lower_bound,
        gap=final_gap,
        solve_seconds=finished.search_seconds,
        trajectory=curve,
        solver=incumbent.solver,
        bounded_cost=incumbent.bounded_cost,
        notes=tuple(notes),
        waypoints=tour.waypoints,
        visit_indices=tour.visit_indices,
        skipped=access.skipped,
        prepare_seconds=prepare_seconds,
        origin=mission.origin,
        visited_at_center=tuple(too_small),
        **_work_at_visits(access.mission, tour),
    )


def _report_preparing(progress: Callable[[Progress], None], dimension: int, seconds: float) -> None:
    progress(Progress(inf, 0.0, 1.0, seconds, PREPARING, (), np.empty((0, dimension))))


def _load_search(function: str, space: FreeSpace | None) -> Search:
    module, search = _import_search(function)
    if hasattr(module, "warm_up_for"):
        module.warm_up_for(space)
    return search


@cache
def _import_search(function: str) -> tuple[ModuleType, Search]:
    path, name = function.split(":")
    module = import_module(f"tsp_gcs_planner.{path}")
    if hasattr(module, "warm_up"):
        module.warm_up()
    return module, getattr(module, name)


def _search_reachable(access: Access, request: _Request) -> tuple[Access, Problem, Incumbent]:
    """Skips the regions to which the search finds no way, if the mission allows that."""
    while True:
        try:
            return access, *_find_tours(access, request)
        except NoWayFound as error:
            if not (access.mission.skip_unreachable and error.ids):
                raise
            access = access.skipping(
                dict.fromkeys(error.ids, "not reached, though a way may exist")
            )


def _find_tours(access: Access, request: _Request) -> tuple[Problem, Incumbent]:
    mission, options, started = access.searched, request.options, request.started
    problem = Problem(mission, access.searched_space)
    if request.wants_trajectory:
        reserve = seconds_needed(mission, options.time_limit / 2)
        options = replace(options, time_limit=options.time_limit - reserve)

    def report(progress: Progress) -> None:
        assert request.progress is not None
        request.progress(access.whole_progress(progress, incumbent.tour, incumbent.lower_bound))

    incumbent = Incumbent(
        mission,
        options.gap,
        started,
        started + options.time_limit,
        request.progress and report,
        request.cancel,
        fixed_cost=access.fixed_cost,
    )
    incumbent.method = options.method
    earlier = [] if request.warm_start is None else [*map(str, request.warm_start)]
    if earlier and set(earlier).isdisjoint(mission.ids):
        incumbent.notes.append("the warm start names none of the regions, so it is not used")
    elif earlier:
        order = complete_order(problem, earlier, incumbent.budget)
        incumbent.warm_start = problem.allowed_order(order)
        if problem.space is None:
            incumbent.offer(problem.tour_near(incumbent.warm_start, incumbent.budget))
    request.search(problem, incumbent, options)
    if incumbent.tour is None and problem.space is None:
        find_first_tour(problem, incumbent, options.seed)
    return problem, incumbent


def _work_at_visits(mission: Mission, tour: Tour) -> dict[str, Any]:
    """The result's lists with an entry for each visit, each only if some region has one."""
    found: dict[str, Any] = {}
    if np.count_nonzero(mission.dwells):
        found["dwells"] = tuple(mission.dwells[tour.order].tolist())
    if mission.has_properties:
        found["properties"] = tuple(mission.regions[k].properties for k in tour.order.tolist())
    if not (mission.has_headings or AnyOf in mission.shape_types):
        return found
    visits = [*zip(map(mission.regions.__getitem__, tour.order.tolist()), tour.points)]
    if mission.has_headings:
        found["yaws"] = tuple(region.yaw_at(point) for region, point in visits)
    if AnyOf in mission.shape_types:
        tolerance = position_tolerance(tour.waypoints)
        found["alternatives"] = tuple(
            region.alternative_at(point, tolerance) if isinstance(region, AnyOf) else None
            for region, point in visits
        )
    return found

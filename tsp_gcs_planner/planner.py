"""`plan`: see what can be reached, search, smooth, and check."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from math import inf
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from tsp_gcs_planner.access import Access, find_access
from tsp_gcs_planner.budget import CancelSignal, clock
from tsp_gcs_planner.cancelling import raise_if_cancelled
from tsp_gcs_planner.finishing import Finished, Finisher
from tsp_gcs_planner.freespace.prepare import prepare
from tsp_gcs_planner.guard.tours import position_tolerance
from tsp_gcs_planner.methods import METHODS, check_method
from tsp_gcs_planner.model.checks import named
from tsp_gcs_planner.model.errors import (
    InvalidMission,
    InvalidOption,
    NoPlanExists,
    NoPlanFound,
    NoRoomToTurn,
    NoWayFound,
    Unservable,
)
from tsp_gcs_planner.model.margin import apply_margin
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.model.result import PREPARING, Progress, Result, Tour, relative_gap
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.model.unions import AnyOf
from tsp_gcs_planner.search.engine import new_search
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.objective import Objective
from tsp_gcs_planner.search.scheduler import Scheduler
from tsp_gcs_planner.search.tours.first_tour import FirstTour
from tsp_gcs_planner.search.worker import SearchState
from tsp_gcs_planner.touring.orders import complete_order
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.travel.kinds import travel_for
from tsp_gcs_planner.travel.travel import Travel
from tsp_gcs_planner.warm_up import warm_up

PaperMethod = Callable[[Problem, Incumbent, Options], None]
# Shortening a warm start gets this share of the time, which leaves the rest for a bound.
_WARM_START_SHARE = 0.1
# Why a region is skipped, by the error that names it.
_CAUSES = {
    NoWayFound: "not reached, though a way may exist",
    NoRoomToTurn: "not reached, for lack of room to turn",
    Unservable: "out of reach within the budget and the windows",
}


class _Request(NamedTuple):
    paper_method: PaperMethod | None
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

    A time limit or a cancel still gives a valid result, but a cancel that comes long before the
    first plan raises `Cancelled`. Bad arguments raise an `InputError`. With a budget or windows
    there may be no plan: `NoPlanExists` is raised if that is proven, and else `NoPlanFound`.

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
    if mission.depots and mission.budget is None:
        mission = replace(mission, depots=())
    whole, (mission, too_small) = mission, apply_margin(mission)
    warm_up(mission, trajectory)
    began = perf_counter()
    report = progress and partial(_report_preparing, progress, mission.dimension)
    space, prepare_seconds = prepare(mission, report, cancel)
    seconds_to_look_up = perf_counter() - began - prepare_seconds
    paper_method = _paper_method(method)

    started = clock.now() - seconds_to_look_up
    request = _Request(paper_method, options, trajectory, progress, cancel, warm_start, started)
    access = find_access(mission, space, whole, cancel)
    access, incumbent, finished = _plan_reachable(access, request)

    (tour, curve, waits), notes = finished.plan, [*access.notes, *finished.notes]
    if too_small:
        notes.append(
            f"too small for the safety margin, so visited at the centre: {named(too_small)}"
        )
    cost, lower_bound = (one + access.mission.dwell_cost for one in (tour.cost, finished.bound))
    final_gap = relative_gap(cost, lower_bound)
    order = access.mission.ids_of(tour.order)
    reward, reward_bound, left_out = _rewards(whole, access, incumbent, tour)
    notes += [f"left out: {named(left_out)}"] * bool(left_out)
    is_optimal = max(final_gap, relative_gap(reward_bound, reward)) <= incumbent.wanted_gap
    return Result(
        status="optimal" if is_optimal else "feasible",
        stop_reason="gap_reached" if is_optimal else finished.reason_for_gap,
        method=incumbent.method,
        order=order,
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
        skipped=(*access.skipped, *left_out),
        prepare_seconds=prepare_seconds,
        origin=mission.origin,
        visited_at_center=tuple(too_small),
        reward=reward,
        reward_bound=reward_bound,
        waits=tuple(waits.tolist()) if waits.any() else (),
        **_work_at_visits(access.mission, tour, curve),
    )


def _rewards(
    whole: Mission, access: Access, incumbent: Incumbent, tour: Tour
) -> tuple[float, float, list[str]]:
    """What the tour collects, the bound on that, and the reachable regions that it leaves out."""
    mission = access.mission
    if not whole.has_target_rules:
        return 0.0, 0.0, []
    reward = Objective(0.0, rewards=mission.rewards).reward(tour.order)
    unvisited = set(mission.ids).difference(mission.ids_of(tour.order))
    bound = incumbent.reward_bound if mission.is_routed else reward
    return reward, access.whole_reward_bound(bound), [*filter(unvisited.__contains__, whole.ids)]


def _report_preparing(progress: Callable[[Progress], None], dimension: int, seconds: float) -> None:
    progress(Progress(inf, 0.0, 1.0, seconds, PREPARING, (), np.empty((0, dimension))))


@cache
def _paper_method(name: str) -> PaperMethod | None:
    if (function := METHODS[name].function) is None:
        return None
    path, attribute = function.split(":")
    module = import_module(f"tsp_gcs_planner.{path}")
    if hasattr(module, "warm_up"):
        module.warm_up()
    return getattr(module, attribute)


def _plan_reachable(access: Access, request: _Request) -> tuple[Access, Incumbent, Finished]:
    """Skips the regions to which no way is found, if the mission allows that."""
    while True:
        try:
            kind = _finisher_for(access.mission)
            with closing(_search(access, request, kind)) as search:
                finisher = kind(access, search, request.options)
                if request.wants_trajectory:
                    return access, search.state.incumbent, finisher.with_trajectory()
                return access, search.state.incumbent, finisher.with_tour_alone()
        except (NoWayFound, NoRoomToTurn, NoPlanExists) as error:
            ids = [*filter(set(access.mission.place_ids).__contains__, error.ids)]
            if type(error) in _CAUSES and access.may_skip(ids):
                causes = dict.fromkeys(ids, _CAUSES[type(error)])
                access = access.skipping(causes, is_proven=isinstance(error, Unservable))
            elif isinstance(error, NoPlanExists | NoPlanFound):
                raise access.refusal(error) from None
            else:
                raise


def _finisher_for(mission: Mission) -> type[Finisher]:
    if not mission.is_routed:
        return Finisher
    # Imported late, since it would slow the start of every other plan.
    with clock.paused():
        from tsp_gcs_planner.route_finishing import RouteFinisher
    return RouteFinisher


def _search(access: Access, request: _Request, finisher: type[Finisher]) -> Scheduler:
    """The search, which has stopped with a tour."""
    problem, options = Problem(access.searched, access.searched_space), request.options
    if reserve := finisher.seconds_to_leave(problem.mission, options, request.wants_trajectory):
        options = replace(options, time_limit=options.time_limit - reserve)
    travel, incumbent = travel_for(problem, options.seed), _new_incumbent(access, request, options)
    if request.warm_start is not None:
        _offer_warm_start(travel, incumbent, [*map(str, request.warm_start)], options.time_limit)
    if request.paper_method is None:
        search = new_search(travel, incumbent, options)
    else:
        request.paper_method(problem, incumbent, options)
        search = Scheduler(SearchState(travel, incumbent, options), [FirstTour])
        search.state.is_finished = incumbent.tour is not None
    try:
        search.run()
        if incumbent.tour is None:
            # Time that is left for a trajectory is of no use without a tour.
            incumbent.budget.deadline += reserve
            while incumbent.tour is None and search.run_round() is not None:
                pass
        if incumbent.tour is None:
            raise_if_cancelled(incumbent.budget)
            raise (NoPlanFound if access.mission.is_routed else NoWayFound)(
                "found no tour that keeps the rules, but could not prove that there is none"
            )
    except BaseException:
        search.close()
        raise
    return search


def _new_incumbent(access: Access, request: _Request, options: Options) -> Incumbent:
    def report(progress: Progress) -> None:
        assert request.progress is not None
        request.progress(access.whole_progress(progress, incumbent.tour, incumbent.lower_bound))

    mission = access.searched
    rewards = mission.rewards if mission.is_routed and mission.is_optional.any() else None
    incumbent = Incumbent(
        access.searched,
        Objective(options.gap, access.fixed_cost, rewards),
        request.started,
        request.started + options.time_limit,
        request.progress and report,
        request.cancel,
    )
    incumbent.method = options.method
    return incumbent


def _offer_warm_start(travel: Travel, incumbent: Incumbent, ids: list[str], seconds: float) -> None:
    problem, mission = travel.problem, travel.problem.mission
    if set(ids).isdisjoint(mission.ids):
        if ids:
            incumbent.notes.append("the warm start names none of the regions, so it is not used")
    elif mission.is_routed:
        # The first route is made from it.
        order = mission.order_of(filter(set(mission.place_ids).__contains__, ids))
        is_first = np.isin(np.arange(len(order)), np.unique(order, return_index=True)[1])
        incumbent.warm_start = order[is_first | (order >= problem.region_count)]
    else:
        incumbent.warm_start = complete_order(problem, ids, incumbent.budget)
        route = problem.route_of(incumbent.warm_start)
        tour = travel.tour_on_route(route, incumbent.budget, _WARM_START_SHARE * seconds)
        if tour is not None:
            incumbent.offer(tour)


def _work_at_visits(mission: Mission, tour: Tour, curve: Trajectory | None) -> dict[str, Any]:
    """The result's lists with an entry for each visit, each only if some region has one."""
    found: dict[str, Any] = {}
    if np.count_nonzero(mission.dwells):
        found["dwells"] = tuple(mission.dwells[tour.order].tolist())
    if mission.has_properties:
        found["properties"] = tuple(mission.places[k].properties for k in tour.order.tolist())
    if not (mission.has_headings or AnyOf in mission.shape_types):
        return found
    # A steered vehicle may touch a region far from where the tour does.
    points = curve(curve.visit_times) if curve and mission.vehicle.is_steered else tour.points
    visits = [*zip(map(mission.places.__getitem__, tour.order.tolist()), points)]
    if mission.has_headings:
        found["yaws"] = tuple(region.yaw_at(point) for region, point in visits)
    if AnyOf in mission.shape_types:
        tolerance = position_tolerance(tour.waypoints)
        found["alternatives"] = tuple(
            region.alternative_at(point, tolerance) if isinstance(region, AnyOf) else None
            for region, point in visits
        )
    return found

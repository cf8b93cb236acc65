"""The measurements of `benchmarks.paper`, each on one generated mission."""

from math import inf
from time import perf_counter, time
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner import Mission, Result, TooLarge, generate_mission, plan
from tsp_gcs_planner.budget import clock
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.paper.heuristics.branching import BranchLimits
from tsp_gcs_planner.paper.heuristics.cost_matrix import CostMatrixSearch
from tsp_gcs_planner.paper.heuristics.methods import branch, first_tour
from tsp_gcs_planner.paper.heuristics.sub_agcs import candidate_walks, recombine
from tsp_gcs_planner.paper.heuristics.walks import realize, walk_of
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.objective import Objective
from tsp_gcs_planner.touring.distances import bounded_costs
from tsp_gcs_planner.touring.problem import Problem

RELAXATIONS = ("tsp_relaxation", "mot_relaxation", "tsp_relaxation_cuts")
_SUB_AGCS_SECONDS = 5.0
_AUTO_RUNS = 4


class Trial(NamedTuple):
    """The proven optimum of a mission, and what each method made of it."""

    optimum: float
    results: dict[str, Result]
    last_tour_cost: float = inf


class Recombined(NamedTuple):
    """Costs before and after the sub-AGCS, over 2-opt tours and over tours from `auto`."""

    candidate: float
    recombined: float
    seconds: float
    auto: float
    auto_candidate: float
    auto_recombined: float


def warm_up() -> None:
    for method in ("tsp_relaxation", "bounded_bb"):
        _plan(generate_mission(4), method, 60)


def _plan(mission: Mission, method: str, seconds: float, **options: float) -> Result:
    return plan(mission, method=method, time_limit=seconds, trajectory=False, **options)


def _optimum(mission: Mission) -> float:
    result = _plan(mission, "auto", 60, gap=1e-6)
    if result.status != "optimal":
        raise RuntimeError(f"auto left a gap of {result.gap:.2g}, so errors cannot be measured")
    return result.cost


def _search(mission: Mission, seconds: float) -> CostMatrixSearch:
    now = clock.now()
    return CostMatrixSearch(
        Problem(mission), Incumbent(mission, Objective(1e-4), now, now + seconds)
    )


def heuristics(size: int, seed: int) -> Trial:
    mission = generate_mission(size, seed=seed)
    methods = ("weighted_one_tree", "bounded_bb", "auto")
    results = {method: _plan(mission, method, 60) for method in methods}
    search = _search(mission, 60)
    last_tour = realize(search.problem, branch(search, Options(), False, BranchLimits()))
    return Trial(_optimum(mission), results, last_tour.cost)


def formulation(seconds: float, case: tuple[int, str]) -> Trial:
    mission = generate_mission(case[0])
    try:
        results = {case[1]: _plan(mission, case[1], seconds)}
    except TooLarge:
        results = {}
    return Trial(_optimum(mission), results)


def _conic(
    methods: tuple[str, ...], size: int, last_start: float, seconds: float, seed: int, gap: float
) -> Trial | None:
    """A mission that has been started is finished, or the quick ones would be favoured."""
    if time() >= last_start:
        return None
    mission = generate_mission(size, seed=seed)
    results = {method: _plan(mission, method, seconds, gap=gap) for method in methods}
    return Trial(_optimum(mission), results)


def exact(size: int, last_start: float, seconds: float, seed: int) -> Trial | None:
    return _conic(("tsp_micp",), size, last_start, seconds, seed, gap=1e-4)


def relaxations(size: int, last_start: float, seconds: float, seed: int) -> Trial | None:
    return _conic(RELAXATIONS, size, last_start, seconds, seed, gap=0)


def hundred(seconds: float, method: str) -> Result:
    return _plan(generate_mission(100), method, seconds)


def matrix_seconds() -> float:
    problem, times = Problem(generate_mission(100)), []
    for _ in range(5):
        started = perf_counter()
        bounded_costs(problem)
        times.append(perf_counter() - started)
    return float(np.median(times))


def sub_agcs(size: int, seed: int) -> Recombined:
    mission, options, started = generate_mission(size, seed=seed), Options(), perf_counter()
    search = _search(mission, _SUB_AGCS_SECONDS)
    first_tour(search, options)
    walks = candidate_walks(search, options.seed)
    candidate = search.incumbent.upper_bound
    recombine(search, walks, options)
    seconds = perf_counter() - started
    auto = _plan(mission, "auto", seconds)

    runs = [_plan(mission, "auto", seconds / _AUTO_RUNS, seed=k) for k in range(_AUTO_RUNS)]
    second = _search(mission, _SUB_AGCS_SECONDS)
    orders = [np.array([mission.ids.index(name) for name in run.order]) for run in runs]
    walks = [walk_of(second.problem, order) for order in orders]
    auto_candidate = min(map(second.offer, walks))
    recombine(second, walks, options)
    recombined, auto_recombined = search.incumbent.upper_bound, second.incumbent.upper_bound
    return Recombined(candidate, recombined, seconds, auto.cost, auto_candidate, auto_recombined)

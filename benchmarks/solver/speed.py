"""How long proofs and their parts take."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from importlib.util import find_spec
from statistics import mean
from time import perf_counter

from benchmarks.markdown import header, row
from benchmarks.measure import Bench
from benchmarks.solver import peers
from tsp_gcs_planner import Mission, Weights, generate_mission, plan
from tsp_gcs_planner.touring.distances import bounded_costs
from tsp_gcs_planner.touring.problem import Problem


def _proof_seconds(bench: Bench, name: str, mission: Mission, optimum: float) -> float:
    result = bench.plan(name, mission, time_limit=60)
    is_above = result.lower_bound > optimum * (1 + 1e-6)
    if result.status != "optimal" or is_above or abs(result.cost / optimum - 1) > 1e-4:
        raise SystemExit(f"{name}: the optimum is {optimum}, but {result}")
    return result.solve_seconds


def _compare(labels: list[object], ours: float, theirs: float) -> None:
    row(*labels, f"{1e3 * ours:.2f}", f"{1e3 * theirs:,.0f}", f"{theirs / ours:,.0f}")


def against_baseline(bench: Bench, sets: Mapping[str, Sequence[Mission]]) -> None:
    """The two must agree on each optimum."""
    header("Missions", "Count", "Ours (ms each)", "Baseline (ms each)", "Times as fast")
    for name, missions in sets.items():
        ours, theirs = [], []
        for number, mission in enumerate(missions):
            optimum, seconds = peers.baseline(mission)
            theirs.append(seconds)
            ours.append(_proof_seconds(bench, f"{name}-{number}", mission, optimum))
        _compare([name, len(missions)], mean(ours), mean(theirs))


def small_proofs(bench: Bench) -> None:
    names = ("plane_15", "plane_20", "plane_25", "crowded_10", "space_14", "joint_7")
    sets = {name: [case.load() for case in bench.cases("random", f"{name}_")] for name in names}
    against_baseline(bench, sets)


def against_gcsopt(bench: Bench) -> None:
    if not find_spec("gcsopt"):
        print("skipped: pip install gcsopt")
        return
    # SCIP's times vary so much that one mission would decide a mean.
    header("Mission", "Ours (ms)", "gcsopt on SCIP (ms)", "Times as fast")
    for case in bench.cases("random", "plane_10_")[:5]:
        _, theirs = peers.gcsopt_on_scip(case.load())
        _compare(
            [case.name], _proof_seconds(bench, case.name, case.load(), case["best_known"]), theirs
        )


def lattice_against_tree(bench: Bench) -> None:
    """The measurement behind the default of `agcs_max_regions`."""
    header("Regions", "`agcs` (ms)", "`branch_and_bound` (ms)")
    for size in (3, 4, 5, 6, 7, 8, 10, 12):
        times = [
            [
                plan(mission, method=method, time_limit=60, trajectory=False).solve_seconds
                for method in ("agcs", "branch_and_bound")
            ]
            for mission in (generate_mission(size, seed=seed) for seed in range(100))
        ]
        row(size, *(f"{10 * sum(column):.2f}" for column in zip(*times)))


def edge_costs(bench: Bench) -> None:
    missions = [case.load() for case in bench.cases("random", "plane_100_")]
    bounded_costs(Problem(missions[0]))
    started = perf_counter()
    for mission in missions:
        bounded_costs(Problem(mission))
    header("Regions", "All bounded edge costs (ms)")
    row(100, f"{1e3 * (perf_counter() - started) / len(missions):.1f}")


def time_limits(bench: Bench) -> None:
    """The whole call to `plan`, trajectory included."""
    limits = (0.05, 0.3, 2.0)
    header("Regions", "Dimension", *(f"Limit {limit} s" for limit in limits))
    for size, dimension in ((100, 2), (1000, 2), (1000, 6), (10_000, 2), (10_000, 3), (100_000, 2)):
        mission = generate_mission(size, dimension=dimension, side=5 * size ** (1 / dimension))
        mission, times = replace(mission, weights=Weights(1, 1)), []
        for limit in limits:
            started = perf_counter()
            plan(mission, time_limit=limit, seed=bench.seed)
            times.append(f"{perf_counter() - started:.3f}")
        row(f"{size:,}", dimension, *times)

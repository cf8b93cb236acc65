"""This checkout beside an earlier one, which `--baseline` names. Ratios under 1 are in our favour.

Each runs in processes of its own, in turns, and only through the public interface.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import mean
from time import perf_counter

from benchmarks.markdown import header, row
from benchmarks.measure import Bench, run_tables
from tsp_gcs_planner import generate_mission, save_mission

HERE = Path(__file__).parents[1]
# The least of so many timings of each mission counts.
_TURNS = 3
_PLAN_EACH = """
import json, sys, time
from tsp_gcs_planner import load_mission, plan
for options, paths in json.load(sys.stdin):
    missions, runs = [*map(load_mission, paths)], []
    plan(missions[0], **{**options, "time_limit": 0.1})
    for mission in missions:
        started = time.perf_counter()
        result = plan(mission, **options)
        seconds = time.perf_counter() - started
        cost = (result.trajectory or result).cost
        runs.append({"seconds": seconds, "cost": cost, "gap": result.gap})
    print(json.dumps(runs))
"""

# The options of `plan`, and the missions' files.
Set = tuple[dict[str, object], list[str]]


def _checkouts(bench: Bench) -> tuple[Path, Path]:
    if bench.baseline is None:
        raise SystemExit("--baseline must name a checkout of the release to compare with")
    return bench.baseline, HERE


def _python(checkout: Path, *arguments: object, given: str = "", **variables: str) -> str:
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout.resolve())} | variables,
        input=given,
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    ).stdout


def _compare(bench: Bench, sets: dict[str, Set], turns: int) -> None:
    given = json.dumps(list(sets.values()))
    printed = [
        [_python(checkout, "-c", _PLAN_EACH, given=given) for checkout in _checkouts(bench)]
        for _ in range(turns)
    ]
    header("Missions", "Before (ms)", "Now (ms)", "Time", "Cost", "Gap before", "Gap now")
    for line, name in enumerate(sets):
        before, now = (
            _means([json.loads(turn[side].splitlines()[line]) for turn in printed])
            for side in range(2)
        )
        times = (f"{1e3 * side['seconds']:,.2f}" for side in (before, now))
        ratios = f"{now['seconds'] / before['seconds']:.2f}", f"{now['cost'] / before['cost']:.4f}"
        row(name, *times, *ratios, f"{before['gap']:.2%}", f"{now['gap']:.2%}")


def _means(turns: list[list[dict[str, float]]]) -> dict[str, float]:
    quickest = [min(runs, key=lambda run: run["seconds"]) for runs in zip(*turns)]
    return {key: mean(run[key] for run in quickest) for key in quickest[0]}


def _files(bench: Bench, folder: str, prefix: str = "") -> list[str]:
    return [str(case.path.resolve()) for case in bench.cases(folder, prefix)]


def _generated(bench: Bench, size: int, count: int, **shape: float) -> list[str]:
    paths = [bench.out.resolve() / f"generated_{size}_{seed}.json" for seed in range(count)]
    for seed, path in enumerate(paths):
        save_mission(generate_mission(size, seed=seed, **shape), path)
    return [*map(str, paths)]


def proofs(bench: Bench) -> None:
    options: dict[str, object] = {"time_limit": 60, "trajectory": False}
    sets = {f"{size} regions": (options, _generated(bench, size, 30)) for size in (3, 6, 10)}
    for name in ("plane_15", "plane_25", "crowded_10", "space_14", "joint_7"):
        sets[name] = options, _files(bench, "random", f"{name}_")
    _compare(bench, sets, _TURNS)


def trajectories(bench: Bench) -> None:
    _compare(bench, {"timed": ({}, _files(bench, "timed"))}, _TURNS)


def time_limited(bench: Bench) -> None:
    options: dict[str, object] = {"time_limit": 2, "trajectory": False}
    sets = {"plane_100": (options, _files(bench, "random", "plane_100_")[:4])}
    sets["3,000 regions"] = options, _generated(bench, 3_000, 1, side=300)
    _compare(bench, sets, 1)


def start(bench: Bench) -> None:
    """`tsp-gcs plan` as a whole process, on ten regions in the plane."""
    mission, seconds = _generated(bench, 10, 1)[0], []
    for checkout in _checkouts(bench):
        times = []
        with tempfile.TemporaryDirectory() as cache:
            for _ in range(1 + _TURNS):
                started = perf_counter()
                _python(checkout, "-m", "tsp_gcs_planner", "plan", mission, TSP_GCS_CACHE_DIR=cache)
                times.append(perf_counter() - started)
        seconds.append((times[0], min(times[1:])))
    header("Process", "Before (s)", "Now (s)", "Time")
    for name, before, now in zip(("The first, which compiles", "Later ones"), *seconds):
        row(name, f"{before:.2f}", f"{now:.2f}", f"{now / before:.2f}")


if __name__ == "__main__":
    tables = (proofs, trajectories, time_limited, start)
    run_tables({table.__name__: table for table in tables}, __doc__)

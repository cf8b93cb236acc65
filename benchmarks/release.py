"""This checkout beside an earlier one, which `--baseline` names. Ratios under 1 are in our favour.

Each runs in processes of its own, in turns, and only through the public interface.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from operator import itemgetter
from pathlib import Path
from statistics import mean
from time import perf_counter

from benchmarks.headlines import scattered
from benchmarks.markdown import header, row
from benchmarks.measure import Bench, run_tables
from benchmarks.trajectories import OFFSETS, round_trip
from tsp_gcs_planner import Mission, generate_mission, save_mission

HERE = Path(__file__).parents[1]
# A short plan is timed so many times, and the least counts.
_TURNS, _LATER_STARTS = 9, 4
_PLAN_EACH = """
import functools, json, sys, time
from tsp_gcs_planner import load_mission, plan

@functools.lru_cache(1)
def loaded(path, trajectory):
    mission = load_mission(path)
    plan(mission, time_limit=0.05, trajectory=trajectory)
    return mission

for line in sys.stdin:
    options, path = json.loads(line)
    mission = loaded(path, options.get("trajectory", True))
    started = time.perf_counter()
    result = plan(mission, **options)
    seconds, cost = time.perf_counter() - started, (result.trajectory or result).cost
    run = {"seconds": seconds, "cost": cost, "gap": result.gap}
    print(json.dumps(run | {"proven": result.status == "optimal"}), flush=True)
"""

# The options of `plan`, and the missions' files.
Set = tuple[dict[str, object], list[str]]
Run = dict[str, float]


def _checkouts(bench: Bench) -> tuple[Path, Path]:
    if bench.baseline is None:
        raise SystemExit("--baseline must name a checkout of the release to compare with")
    return bench.baseline, HERE


def _python(checkout: Path, *arguments: object, **variables: str) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout.resolve())} | variables,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def _ask(planner: subprocess.Popen[str], options: dict[str, object], path: str) -> Run:
    assert planner.stdin and planner.stdout
    print(json.dumps([options, path]), file=planner.stdin, flush=True)
    return json.loads(planner.stdout.readline())


def _compare(bench: Bench, sets: dict[str, Set], turns: int) -> None:
    """The two take turns on each mission, so a change in the machine's speed hits both.

    Plans that are short enough to repeat share one core too, since virtual cores differ in speed.
    """
    header("Missions", "Before (ms)", "Now (ms)", "Time", "Cost", "Worst gap", "Proven")
    with ExitStack() as stack:
        planners = [
            stack.enter_context(_python(checkout, "-c", _PLAN_EACH))
            for checkout in _checkouts(bench)
        ]
        for planner in planners if turns > 1 else ():
            os.sched_setaffinity(planner.pid, [min(os.sched_getaffinity(0))])
        for name, (options, paths) in sets.items():
            quickest = []
            for path in paths:
                runs = [[_ask(one, options, path) for one in planners] for _ in range(turns)]
                quickest.append([min(side, key=itemgetter("seconds")) for side in zip(*runs)])
            _print_row(name, *zip(*quickest))


def _print_row(name: str, *sides: Sequence[Run]) -> None:
    before, now = (mean(run["seconds"] for run in side) for side in sides)
    cost = mean(new["cost"] / old["cost"] for old, new in zip(*sides) if old["cost"])
    gaps = " to ".join(f"{max(run['gap'] for run in side):.2%}" for side in sides)
    proven = " to ".join(str(sum(run["proven"] for run in side)) for side in sides)
    times = f"{1e3 * before:,.2f}", f"{1e3 * now:,.2f}", f"{now / before:.2f}"
    row(f"{name} ({len(sides[0])})", *times, f"{cost:.4f}", gaps, proven)


def _saved(bench: Bench, name: str, missions: Iterable[Mission]) -> list[str]:
    """Both checkouts read the same files."""
    paths = []
    for number, mission in enumerate(missions):
        paths.append(str(bench.out.resolve() / f"{name}_{number}.json"))
        save_mission(mission, paths[-1])
    return paths


def _files(bench: Bench, folder: str, prefix: str = "") -> list[str]:
    return [str(case.path.resolve()) for case in bench.cases(folder, prefix)]


def _generated(bench: Bench, size: int, count: int, **shape: float) -> list[str]:
    missions = (generate_mission(size, seed=seed, **shape) for seed in range(count))
    return _saved(bench, f"generated_{size}", missions)


def _tours(time_limit: float, gap: float = 1e-4) -> dict[str, object]:
    return {"time_limit": time_limit, "gap": gap, "trajectory": False}


def proofs(bench: Bench) -> None:
    options = _tours(60)
    sets = {f"{size} regions": (options, _generated(bench, size, 30)) for size in (3, 6, 10)}
    for name in ("plane_15", "plane_25", "crowded_10", "space_14", "joint_7"):
        sets[name] = options, _files(bench, "random", f"{name}_")
    _compare(bench, sets, _TURNS)


def trajectories(bench: Bench) -> None:
    sets: dict[str, Set] = {"timed": ({}, _files(bench, "timed"))}
    trips = (round_trip(seed, 15, OFFSETS["origin"]) for seed in range(30))
    sets["15 regions, with a trajectory"] = {}, _saved(bench, "trip", trips)
    _compare(bench, sets, _TURNS)


def long_proofs(bench: Bench) -> None:
    proven = (case.load() for case in bench.cases("mennell") if case["proven_optimal"])
    sets = {"mennell, proven before": (_tours(60), _saved(bench, "mennell", proven))}
    sets["braunschweig, to 1%"] = _tours(60, 0.01), _files(bench, "braunschweig")
    _compare(bench, sets, 1)


def medium(bench: Bench) -> None:
    sets = {"plane_50, 1 s": (_tours(1), _files(bench, "random", "plane_50_"))}
    sets["plane_100, 10 s"] = _tours(10), _files(bench, "random", "plane_100_")
    tsplib = (case.load() for case in bench.cases("tsplib"))
    tsplib = (mission for mission in tsplib if len(mission.regions) <= 200)
    sets["tsplib to 200 points, 10 s"] = _tours(10), _saved(bench, "tsplib", tsplib)
    points = (scattered(300, seed) for seed in range(6))
    sets["300 points, 10 s"] = _tours(10), _saved(bench, "points", points)
    _compare(bench, sets, 1)


def large(bench: Bench) -> None:
    sets: dict[str, Set] = {}
    for radius in (0.5, 1.0, 2.0):
        disks = _saved(bench, f"disks_{radius}", [scattered(20_000, 0, radius)])
        sets[f"20,000 disks of radius {radius:g}, 5 s"] = {}, disks
    for size, limit in ((3_000, 2), (10_000, 0.05), (100_000, 0.05)):
        sets[f"{size:,} regions, {limit} s"] = {"time_limit": limit}, _generated(bench, size, 1)
    _compare(bench, sets, 1)


def start(bench: Bench) -> None:
    """`tsp-gcs plan` as a whole process, on ten regions in the plane."""
    mission, seconds = _generated(bench, 10, 1)[0], []
    for checkout in _checkouts(bench):
        times = []
        with tempfile.TemporaryDirectory() as cache:
            for _ in range(1 + _LATER_STARTS):
                started = perf_counter()
                command = "-m", "tsp_gcs_planner", "plan", mission
                with _python(checkout, *command, TSP_GCS_CACHE_DIR=cache) as process:
                    process.communicate()
                if process.returncode:
                    raise SystemExit(f"{checkout} could not plan")
                times.append(perf_counter() - started)
        seconds.append((times[0], min(times[1:])))
    header("Process", "Before (s)", "Now (s)", "Time")
    for name, before, now in zip(("The first, which compiles", "Later ones"), *seconds):
        row(name, f"{before:.2f}", f"{now:.2f}", f"{now / before:.2f}")


if __name__ == "__main__":
    tables = (proofs, trajectories, long_proofs, medium, large, start)
    run_tables({table.__name__: table for table in tables}, __doc__)

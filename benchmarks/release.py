"""This checkout beside an earlier one, which `--baseline` names. Ratios under 1 are in our favour.

Each runs in processes of its own, in turns, and only through the public interface. A row is
planned with several seeds, and shows the medians over those of its missions' means.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from operator import itemgetter
from pathlib import Path
from statistics import mean, median
from time import perf_counter

import numpy as np

from benchmarks.headlines import scattered
from benchmarks.maps import racks
from benchmarks.markdown import header, row
from benchmarks.measure import Bench, run_tables
from benchmarks.pieces import either_side_of_racks
from benchmarks.solids import among_boxes, times_a_cube
from benchmarks.trajectories import OFFSETS, round_trip
from tsp_gcs_planner import Mission, Point, generate_mission, save_mission

HERE = Path(__file__).parents[1]
# A short plan is timed so many times, and the least counts.
_TURNS = 5
_LATER_STARTS = 4
_SEEDS = 3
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
    print(json.dumps(run), flush=True)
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
    header("Missions", "Before (ms)", "Now (ms)", "Time", "Cost", "Gap before", "Gap now")
    with ExitStack() as stack:
        planners = [
            stack.enter_context(_python(checkout, "-c", _PLAN_EACH))
            for checkout in _checkouts(bench)
        ]
        for planner in planners if turns > 1 else ():
            os.sched_setaffinity(planner.pid, [min(os.sched_getaffinity(0))])
        for name, (options, paths) in sets.items():
            by_seed: list[list[list[Run]]] = [[] for _ in range(_SEEDS)]
            for path in paths:
                for seed, pairs in enumerate(by_seed, bench.seed):
                    seeded = options | {"seed": seed}
                    runs = [[_ask(one, seeded, path) for one in planners] for _ in range(turns)]
                    pairs.append([min(side, key=itemgetter("seconds")) for side in zip(*runs)])
            before, now, time, cost, *gaps = map(median, zip(*map(_means, by_seed)))
            times = f"{1e3 * before:,.2f}", f"{1e3 * now:,.2f}", f"{time:.2f}"
            row(f"{name} ({len(paths)})", *times, f"{cost:.4f}", *(f"{gap:.3%}" for gap in gaps))


def _means(pairs: Sequence[Sequence[Run]]) -> tuple[float, ...]:
    """Of one seed's runs: both times and their ratio, the ratio of the costs, and both gaps."""
    before, now = (mean(run["seconds"] for run in side) for side in zip(*pairs))
    cost = mean(new["cost"] / old["cost"] for old, new in pairs if old["cost"])
    gaps = (mean(run["gap"] for run in side) for side in zip(*pairs))
    return before, now, now / before, cost, *gaps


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


def overlapping(bench: Bench) -> None:
    unproven = [case for case in bench.cases("mennell") if not case["proven_optimal"]]
    missions = _saved(bench, "unproven", (case.load() for case in unproven[1::6]))
    _compare(bench, {"mennell, every sixth open case, 5 s": (_tours(5), missions)}, 1)


def maps(bench: Bench) -> None:
    def of_size(*endings: str) -> list[str]:
        return [path for path in _files(bench, "obstacles") if Path(path).stem.endswith(endings)]

    sets = {"8 and 12 on maps, to 0.1%": (_tours(5, 1e-3), of_size("a", "b"))}
    sets["25 on maps"] = _tours(10), of_size("_25")
    for size in ("50", "100", "points"):
        sets[f"{size} on maps, 5 s"] = _tours(5), of_size(f"_{size}")[::2]
    sets["ghost, to 1%"] = _tours(10, 0.01), _files(bench, "ghost")[::2]
    sets["on maps, with a trajectory"] = {}, _files(bench, "obstacles_timed")
    sets["1,000 among racks, 5 s"] = {}, _saved(bench, "racks", [racks(2_000, 1_000, False, 0)])
    _compare(bench, sets, 1)


def pieces(bench: Bench) -> None:
    sets = {"nonconvex, to 1%": (_tours(30, 0.01), _files(bench, "nonconvex"))}
    sets["gtsplib, 2 s"] = _tours(2), _files(bench, "gtsplib")
    given = (either_side_of_racks(count, 0) for count in (100, 1_000, 10_000))
    sets["alternatives in a given order, to 0.1%"] = _tours(5, 1e-3), _saved(bench, "given", given)
    _compare(bench, sets, 1)


def rules(bench: Bench) -> None:
    _compare(bench, {"precedence, 2 s": (_tours(2), _files(bench, "precedence"))}, 1)


def solids(bench: Bench) -> None:
    sets = {"towers, 5 s": (_tours(5), _files(bench, "obstacles_3d"))}
    boxes = _saved(bench, "boxes", map(among_boxes, range(2)))
    for limit in (1, 4):
        sets[f"50 among boxes, with a trajectory, {limit} s"] = {"time_limit": limit}, boxes
    balls = (among_boxes(seed, regions=25) for seed in range(2))
    points = (replace(one, regions=[Point(ball.center) for ball in one.regions]) for one in balls)
    sets["25 points among boxes, 3 s"] = _tours(3), _saved(bench, "box_points", points)
    random, cases = np.random.default_rng(0), bench.cases("ghost")[::4]
    turned = (times_a_cube(case.load(), 3, random) for case in cases)
    sets["ghost in 3D, to 0.1%"] = _tours(10, 1e-3), _saved(bench, "ghost_3d", turned)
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
    tables = (proofs, trajectories, long_proofs, medium, overlapping, large)
    tables += (maps, pieces, rules, solids, start)
    run_tables({table.__name__: table for table in tables}, __doc__)

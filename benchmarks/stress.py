"""The time limit, the bound and a cancel in cluttered worlds, and the refusal of a fast robot."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from threading import Event, Timer
from time import perf_counter

import numpy as np

from benchmarks.markdown import header, row
from benchmarks.measure import Bench, run_tables
from tsp_gcs_planner import (
    Ball,
    Box,
    Limits,
    Mission,
    NoRoomToBrake,
    OccupancyMap,
    PlannerError,
    Point,
    State,
    generate_mission,
    plan,
)
from tsp_gcs_planner.warm_up import load_everything

_TIME_LIMIT = 2.0
_BRAKING_TIME_LIMIT = 0.2
_SECONDS_BEFORE_CANCEL = 0.5


def _among(side: float, dimension: int, count: int, seed: int, **world: object) -> Mission:
    """A round trip to so many balls, from the middle of a square."""
    extents = np.array([side, side, side / 50][:dimension])
    centers = np.random.default_rng([seed, 1]).uniform(0.05, 0.95, (count, dimension)) * extents
    regions = [Ball(center, side / 150) for center in centers]
    return Mission(regions, State(extents / 2), skip_unreachable=True, **world)


def boxes(seed: int, dimension: int, count: int = 20_000, regions: int = 30) -> Mission:
    random, side = np.random.default_rng(seed), 1000.0
    lows = random.uniform(0, side, (count, dimension))
    sizes = random.uniform(0.5, 3, (count, dimension))
    lows[:, 2:], sizes[:, 2:] = 0, 10 * sizes[:, 2:]
    is_clear_of_start = np.abs(lows[:, :2] - side / 2).max(axis=1) > 5
    obstacles = [*map(Box, lows[is_clear_of_start], (lows + sizes)[is_clear_of_start])]
    return _among(side, dimension, regions, seed, obstacles=obstacles, clearance=0.3)


def specks(seed: int, cells_across: int = 4_243, count: int = 20_000, regions: int = 30) -> Mission:
    random, middle = np.random.default_rng(seed), cells_across // 2
    cells = np.zeros((cells_across, cells_across), np.int8)
    cells[tuple(random.integers(cells_across, size=(2, count)))] = 100
    cells[middle - 10 : middle + 10, middle - 10 : middle + 10] = 0
    return _among(
        0.05 * cells_across, 2, regions, seed, map=OccupancyMap(cells, 0.05), clearance=0.2
    )


_WORLDS: dict[str, Callable[[int], Mission]] = {
    "20,000 boxes in the plane": lambda seed: boxes(seed, 2),
    "20,000 boxes in space": lambda seed: boxes(seed, 3),
    "18 million cells, 20,000 specks": specks,
}


def _timed(mission: Mission, **options: object) -> tuple[object, float]:
    """The result, and the seconds of the call that count towards its time limit."""
    began = perf_counter()
    result = plan(mission, **options)
    return result, perf_counter() - began - result.prepare_seconds


def clutter(bench: Bench) -> None:
    """30 regions, trajectory included."""
    load_everything()
    header("World", "Preparing, s", "Planning, s", "Bound over that of open space", "Gap")
    for name, make in _WORLDS.items():
        mission = make(bench.seed)
        result, seconds = _timed(mission, time_limit=_TIME_LIMIT)
        bare = replace(mission.without(result.skipped), obstacles=(), map=None)
        ratio = result.lower_bound / plan(bare, trajectory=False).lower_bound
        figures = (f"{result.prepare_seconds:.1f}", f"{seconds:.2f}", f"{ratio:.4f}")
        row(name, *figures, f"{result.gap:.2%}")


def limits(bench: Bench) -> None:
    """The share of the time limit that is used by a plan that it stops."""
    load_everything()
    missions = {
        "300 regions in the plane": generate_mission(300, seed=bench.seed),
        "3,000 regions in space": generate_mission(3_000, dimension=3, seed=bench.seed),
        "100 among 2,000 boxes in the plane": boxes(bench.seed, 2, 2_000, 100),
        "100 among 2,000 boxes in space": boxes(bench.seed, 3, 2_000, 100),
    }
    header("Mission", "Tour alone", "With a trajectory")
    for name, mission in missions.items():
        runs = [_timed(mission, time_limit=_TIME_LIMIT, trajectory=both) for both in (False, True)]
        row(name, *(f"{seconds / _TIME_LIMIT:.0%} ({one.stop_reason})" for one, seconds in runs))


def braking(_: Bench) -> None:
    """A wall stands 1 m from a robot that needs over 3 m to stop."""
    load_everything()
    moving, resting = State([0, 0], [2.5, 0]), State([9, 0])
    world = {"obstacles": [Box([1, -0.5], [2, 3])], "keep_in": [Box([-3, -4], [11, 7])]}
    world["limits"] = Limits(max_speed=3, max_jerk=15)
    missions = {
        "start": Mission([Point([8, 0])], moving, resting, **world),
        "end": Mission([Point([8, 0])], resting, State([0, 0], [-2.5, 0]), **world),
    }
    header("Too fast at the", "Limit, s", "Refused after, s")
    for name, mission in missions.items():
        began = perf_counter()
        try:
            plan(mission, time_limit=_BRAKING_TIME_LIMIT)
        except NoRoomToBrake:
            row(name, _BRAKING_TIME_LIMIT, f"{perf_counter() - began:.2f}")
        else:
            raise SystemExit(f"the {name} was not refused")


def cancelling(bench: Bench) -> None:
    """A cancel while a new world is being prepared. It comes last, since that work goes on."""
    load_everything()
    header("World", "Answered after, s")
    for name, make in _WORLDS.items():
        mission, cancel = make(bench.seed + 1), Event()
        began = perf_counter()
        Timer(_SECONDS_BEFORE_CANCEL, cancel.set).start()
        with suppress(PlannerError):
            plan(mission, time_limit=60, cancel=cancel)
        row(name, f"{perf_counter() - began - _SECONDS_BEFORE_CANCEL:.2f}")


if __name__ == "__main__":
    tables = {"clutter": clutter, "limits": limits, "braking": braking, "cancelling": cancelling}
    run_tables(tables, __doc__, needs_data=False)

"""The cost of trajectories beside references, under replanning and far off, and the time they take.

Usage: python -m benchmarks.trajectories DATA [--only TABLE...] [--stride N]
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from statistics import mean, median
from time import perf_counter

import numpy as np

from benchmarks.markdown import header, row
from benchmarks.measure import Bench, run_tables
from tsp_gcs_planner import (
    Ball,
    Box,
    Limits,
    Mission,
    Point,
    Result,
    State,
    Trajectory,
    Weights,
    load_mission,
    plan,
)
from tsp_gcs_planner.model.generate import generate_mission

OFFSETS = {"origin": np.zeros(2), "UTM": np.array([4.5e5, 5.4e6])}
# Seconds before a visit at which to replan. None is any moment.
LEADS = (None, 1.0, 0.1, 0.01)
REPORTED = {
    "start_inside_region": 10.07,
    "point_just_ahead_local": 22.5,
    "point_just_ahead_utm": 22.5,
}


def flown(
    bench: Bench, name: str, mission: Mission, **options: object
) -> tuple[Result, Trajectory]:
    result = bench.plan(name, mission, trajectory=True, **options)
    assert result.trajectory is not None
    return result, result.trajectory


def against_reference(folder: str, bench: Bench) -> None:
    header("Mission", "Regions", "Cost", "Against the reference", "Smoothing (ms)")
    excesses = []
    for case in bench.cases(folder):
        mission = case.load()
        _, curve = flown(bench, f"{folder}-{case.name}", mission, gap=1e-3)
        excesses.append(curve.cost / case["trajectory_cost"] - 1)
        figures = f"{curve.cost:.4g}", f"{excesses[-1]:+.2%}", f"{1e3 * curve.solve_seconds:.0f}"
        row(case.name, len(mission.regions), *figures)
    for name, summary in (("mean", mean), ("worst", max)):
        row(name, "", "", f"{summary(excesses):+.2%}", "")


def reported(bench: Bench) -> None:
    header("Mission", "Duration (s)", "Right value (s)")
    for name, right in REPORTED.items():
        _, curve = flown(bench, name, load_mission(bench.data / "reported" / f"{name}.yaml"))
        row(name, f"{curve.duration:.2f}", right)


def round_trip(seed: int, count: int, offset: np.ndarray, continuity: int = 1) -> Mission:
    """From a start, through points, balls and boxes."""
    rng = np.random.default_rng(seed)
    shapes = (
        Point,
        lambda at: Ball(at, rng.uniform(0.3, 2)),
        lambda at: Box(at, at + 2 * rng.random(2)),
    )
    regions = [shapes[rng.integers(3)](at) for at in offset + rng.uniform(0, 40, (count, 2))]
    limits = Limits(rng.uniform(1, 6), max_acceleration=rng.uniform(0.5, 2))
    weights = Weights(seed % 2, 1)
    return Mission(regions, State(offset), weights=weights, limits=limits, continuity=continuity)


def from_state(mission: Mission, result: Result, curve: Trajectory, now: float) -> Mission:
    """What is left of a round trip, for a robot that has followed its plan."""
    done = [name for name, time in zip(result.order, curve.visit_times) if time <= now]
    robot = State(curve(now), curve(now, 1))
    return replace(mission.without(done), start=robot, end=mission.start, return_to_start=None)


def replan_excesses(bench: Bench, offset: np.ndarray, continuity: int) -> Iterator[float]:
    for seed in range(0, 24, bench.stride):
        mission, rng = round_trip(seed, 7, offset, continuity), np.random.default_rng(seed)
        result, curve = flown(bench, "planned", mission)
        for lead in LEADS:
            visit = rng.choice(curve.visit_times[curve.visit_times > 1])
            now = visit * rng.uniform(0.1, 1) if lead is None else visit - lead
            rest, left = curve.split(now)[1], from_state(mission, result, curve, now)
            _, again = flown(bench, "replanned", left, warm_start=result.order)
            yield again.cost / (mission.weights.length * rest.length + rest.duration) - 1


def replans(bench: Bench) -> None:
    header("Where", "Continuity", "Replans", "Median against the rest of the old plan", "Worst")
    for (name, offset), continuity in product(OFFSETS.items(), (1, 2)):
        excesses = list(replan_excesses(bench, offset, continuity))
        row(name, continuity, len(excesses), f"{median(excesses):+.2%}", f"{max(excesses):+.2%}")


def ring(count: int, offset: np.ndarray, continuity: int) -> Mission:
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    points = [*map(Point, offset + np.c_[np.cos(angles), np.sin(angles)])]
    return Mission(points, limits=Limits(5), continuity=continuity, order="given")


def moved(bench: Bench) -> None:
    header("Missions", "Continuity", "Largest change of cost from the origin to UTM")
    kinds = {f"a ring of {count:,} points": [partial(ring, count)] for count in (200, 1000)}
    kinds["scattered"] = [partial(round_trip, seed, 7) for seed in range(0, 12, bench.stride)]
    for (name, makers), continuity in product(kinds.items(), (1, 2)):
        changes = []
        for make in makers:
            near, far = (flown(bench, "moved", make(at, continuity))[1] for at in OFFSETS.values())
            changes.append(abs(far.cost / near.cost - 1))
        row(name, continuity, f"{max(changes):.2%}")


def warm(bench: Bench) -> None:
    header("Warm-started replan of 15 regions", "Median (ms)", "Worst (ms)")
    seconds: dict[str, list[float]] = {"at rest": [], "moving": []}
    for seed in range(0, 12, bench.stride):
        mission = replace(generate_mission(15, seed=seed), start=State([0, 0]), weights=Weights())
        result, curve = flown(bench, "cold", mission)
        moving = from_state(mission, result, curve, curve.visit_times[0] / 2)
        for times, again in zip(seconds.values(), (mission, moving)):
            flown(bench, "warm", again, warm_start=result.order)
            times.append(min(_seconds_to_plan(again, result) for _ in range(3)))
    for name, times in seconds.items():
        row(name, f"{1e3 * median(times):.1f}", f"{1e3 * max(times):.1f}")


def _seconds_to_plan(mission: Mission, earlier: Result) -> float:
    started = perf_counter()
    plan(mission, warm_start=earlier.order)
    return perf_counter() - started


def sizes(bench: Bench) -> None:
    header(
        "Regions in a given order", "Cost against the tour", "Tour (s)", "Trajectory (s)", "Notes"
    )
    for size in (100, 1000, 10_000)[:: bench.stride]:
        # Back and forth along strips, as a survey is flown.
        side = 4 * size**0.5
        regions = generate_mission(size, side=side).regions
        strips = [
            (at[0] // 8, at[1] * (-1) ** (at[0] // 8))
            for at in (one.inner_point for one in regions)
        ]
        listed = [regions[index] for index in sorted(range(size), key=strips.__getitem__)]
        result, curve = flown(bench, "given", Mission(listed, limits=Limits(2), order="given"))
        seconds = f"{result.solve_seconds:.2f}", f"{curve.solve_seconds:.2f}"
        row(f"{size:,}", f"{curve.cost / result.cost - 1:+.1%}", *seconds, "; ".join(result.notes))


if __name__ == "__main__":
    folders = "timed", "axis_limits", "obstacles_timed"
    tables = {folder: partial(against_reference, folder) for folder in folders}
    others = {table.__name__: table for table in (reported, replans, moved, warm, sizes)}
    run_tables(tables | others, __doc__)

"""The headline figures, from seeded missions alone. Prints Markdown tables."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.markdown import header, row
from benchmarks.measure import Bench, run_tables
from benchmarks.solver.speed import against_baseline
from tsp_gcs_planner import Ball, Mission, Point, Weights, generate_mission, load_mission
from tsp_gcs_planner.freespace.prepare import free_space_of
from tsp_gcs_planner.warm_up import warm_up

_SEEDS = 6
_SIDE = 1000


def scattered(count: int, seed: int, radius: float = 0.0) -> Mission:
    centers = np.random.default_rng(seed).uniform(0, _SIDE, (count, 2))
    regions = [Ball(center, radius) if radius else Point(center) for center in centers]
    return Mission(regions, weights=Weights(length=1, time=0))


def _in_the_warehouse(count: int, seed: int) -> Mission:
    example = load_mission(Path(__file__).parents[1] / "examples" / "warehouse.yaml")
    centers = np.random.default_rng(seed).uniform(0, (22, 13), (10 * count, 2))
    is_free = free_space_of(example).covers(centers[:, None])
    return replace(example, regions=[Ball(center, 0.4) for center in centers[is_free][:count]])


def small(bench: Bench) -> None:
    sets = (("plane", 15, 2), ("plane", 20, 2), ("plane", 25, 2), ("space", 14, 3), ("joint", 7, 6))
    missions = {
        f"{name}_{size}": [
            generate_mission(size, dimension=dimension, seed=seed)
            for seed in range(0, _SEEDS, bench.stride)
        ]
        for name, size, dimension in sets
    }
    against_baseline(bench, missions)


def _gaps(bench: Bench, name: str, missions: Iterable[Mission], **options: object) -> None:
    results = [
        bench.plan(f"{name}-{number}".replace(" ", "-"), mission, **options)
        for number, mission in enumerate(missions)
    ]
    proven = f"{sum(result.status == 'optimal' for result in results)} of {len(results)}"
    seconds = [result.solve_seconds for result in results]
    worst = max(result.gap for result in results)
    row(name, proven, f"{worst:.2%}", f"{mean(seconds):.2f}", f"{max(seconds):.2f}")


def medium(bench: Bench) -> None:
    """With 10 s each."""
    header("Missions", "Proven", "Largest gap", "Mean (s)", "Slowest (s)")
    seeds = range(0, _SEEDS, bench.stride)
    for size in (50, 100):
        missions = (generate_mission(size, seed=seed) for seed in seeds)
        _gaps(bench, f"{size} polygons", missions, time_limit=10)
    for size in (100, 200, 300):
        _gaps(bench, f"{size} points", (scattered(size, seed) for seed in seeds), time_limit=10)


def warehouse(bench: Bench) -> None:
    """Disks at random free places on the example's map, with 10 s each."""
    header("Missions", "Proven", "Largest gap", "Mean (s)", "Slowest (s)")
    for size in (12, 25, 50):
        missions = (_in_the_warehouse(size, seed) for seed in range(0, _SEEDS // 2, bench.stride))
        _gaps(bench, f"{size} disks among racks", missions, time_limit=10)


def large(bench: Bench) -> None:
    """With the default time limit, which the trajectory shares."""
    header("Missions", "Proven", "Largest gap", "Mean (s)", "Slowest (s)")
    _gaps(bench, "1000 polygons", [generate_mission(1000)], trajectory=True)
    for radius in (0.5, 1.0, 2.0):
        mission = scattered(20_000, 0, radius)
        _gaps(bench, f"20000 disks of radius {radius:g}", [mission], trajectory=True)


if __name__ == "__main__":
    warm_up()
    run_tables(
        {table.__name__: table for table in (small, medium, warehouse, large)},
        __doc__,
        needs_data=False,
    )

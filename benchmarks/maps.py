"""Shortest paths in the plane, preparing maps, and planning on very large ones.

The table `peer` needs `pip install extremitypathfinder`.
"""

import csv
import json
import re
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter

import numpy as np
import shapely

from benchmarks.markdown import header, row
from benchmarks.measure import Bench, faults, run_tables
from tsp_gcs_planner import Ball, Hull, Mission, Point, State, plan
from tsp_gcs_planner.formats.mission_file import mission_from_dict
from tsp_gcs_planner.freespace.plane.router import Router
from tsp_gcs_planner.freespace.plane.space import PlanarSpace, warm_up
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.occupancy import OCCUPIED, OccupancyMap

_MATCH = 1e-6
_PEER_QUERIES = 50
# The side of a map in cells, and the regions on it: a tenth of the size, and the whole.
_SIZES = ((1265, 100), (4000, 1000))
_RESOLUTION, _CLEARANCE = 0.05, 0.3


def _length(router: Router, start: Array, goal: Array) -> float:
    sites = router.add([start, goal])
    return np.linalg.norm(np.diff(router.paths(sites[:1], sites[1:])[0], axis=0), axis=1).sum()


def paths(bench: Bench) -> None:
    """Published shortest paths, each asked for by itself."""
    warm_up()
    with open(bench.data / "paths/values.csv", newline="", encoding="utf-8") as file:
        _, *entries = csv.reader(file)
    header("World", "Matched", "Worst error", "Preparing, s", "A query, ms")
    for name in dict.fromkeys(entry[0] for entry in entries):
        queries = np.array([entry[1:] for entry in entries if entry[0] == name], float)
        path = bench.data / f"paths/{name}.json"
        document = json.loads(path.read_text()) | {"regions": [{"point": queries[0, :2].tolist()}]}
        mission, began = mission_from_dict(document, path), perf_counter()
        router, ready = PlanarSpace(mission).router(mission), perf_counter()
        lengths = [_length(router, query[:2], query[2:4]) for query in queries]
        each, errors = (perf_counter() - ready) / len(queries), abs(lengths / queries[:, 4] - 1)
        matched = f"{(errors <= _MATCH).sum()} of {len(queries)}"
        row(name, matched, f"{errors.max():.0e}", f"{ready - began:.2f}", f"{1e3 * each:.2f}")


def peer(bench: Bench) -> None:
    """Both on the field of rocks, with no clearance, between seeded free points."""
    if find_spec("extremitypathfinder") is None:
        print("\nextremitypathfinder is not installed.")
        return
    from extremitypathfinder import PolygonEnvironment

    warm_up()
    rocks = bench.cases("obstacles", "rocks")[0].load()
    mission = Mission([Point([0, 0])], obstacles=rocks.obstacles, keep_in=rocks.keep_in)
    inside, *blocked = (
        shapely.MultiPoint(shape.vertices).convex_hull
        for shape in (*rocks.keep_in, *rocks.obstacles)
    )
    free = max(shapely.get_parts(inside - shapely.union_all(blocked)), key=shapely.area)
    rings = shapely.get_rings(shapely.orient_polygons(free))
    rim, *holes = (shapely.get_coordinates(ring)[:-1] for ring in rings)
    points = np.random.default_rng(bench.seed).uniform(rim.min(0), rim.max(0), (1000, 2))
    pairs = points[shapely.contains_xy(free, *points.T)][: 2 * _PEER_QUERIES].reshape(-1, 2, 2)

    def theirs() -> Callable:
        world = PolygonEnvironment()
        world.store(rim, holes)
        return lambda start, goal: world.find_shortest_path(start, goal, verify=False)[1]

    def ours() -> Callable:
        router = PlanarSpace(mission).router(mission)
        return lambda start, goal: _length(router, start, goal)

    header("Planner", "Preparing, s", "A query, ms")
    found = []
    for name, prepare in (("extremitypathfinder", theirs), ("tsp_gcs_planner", ours)):
        began = perf_counter()
        query = prepare()
        query(*pairs[0])
        ready, lengths = perf_counter(), [query(*pair) for pair in pairs]
        found.append(((perf_counter() - ready) / len(pairs), np.array(lengths)))
        row(name, f"{ready - began:.2f}", f"{1e3 * found[-1][0]:.2f}")
    agreed = (abs(found[0][1] / found[1][1] - 1) <= _MATCH).sum()
    print(f"\n{found[0][0] / found[1][0]:.0f} times as fast; {agreed} of {len(pairs)} agree.")


def preparing(bench: Bench) -> None:
    warm_up()
    header("Map", "Cells", "Clearance", "Preparing, s")
    for name in ("depot", "warehouse_masked", "willow"):
        mission, began = bench.cases("obstacles", name)[0].load(), perf_counter()
        PlanarSpace(mission)
        cells = "{1:,} x {0:,}".format(*mission.map.cells.shape)
        row(name, cells, mission.clearance, f"{perf_counter() - began:.2f}")


def racks(side: int, regions: int, is_noisy: bool, seed: int) -> Mission:
    """Racks of 7.5 x 1 m, and regions in the aisles. Noise roughens them, and specks the floor."""
    rng, cells = np.random.default_rng(seed), np.zeros((side, side), np.int8)
    rows, columns = np.arange(40, side - 60, 70), np.arange(40, side - 200, 200)
    for bottom in rows:
        for left in columns:
            cells[bottom : bottom + 20, left : left + 150] = OCCUPIED
    if is_noisy:
        occupied = np.argwhere(cells)
        cells[tuple((occupied[rng.random(len(occupied)) < 0.1] + [1, 0]).T)] = OCCUPIED
        cells[tuple(rng.integers(40, side, (2, side * side // 5000)))] = OCCUPIED
    centers = np.c_[rng.uniform(40, side - 40, regions), rng.choice(rows, regions) + 45]
    shapes = [
        Ball(center, 0.8) if index % 2 else Hull(center + rng.uniform(-1, 1, (6, 2)))
        for index, center in enumerate(_RESOLUTION * centers)
    ]
    world = {"map": OccupancyMap(cells, _RESOLUTION), "clearance": _CLEARANCE}
    return Mission(shapes, start=State([1, 1]), skip_unreachable=True, **world)


def _plan_alone(side: int, regions: int, is_noisy: bool, seed: int) -> tuple:
    plan(racks(300, 20, is_noisy, seed), time_limit=1)
    mission, began = racks(side, regions, is_noisy, seed), perf_counter()
    result = plan(mission, seed=seed)
    seconds = perf_counter() - began
    [peak] = re.findall(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())
    if found := faults(mission, result):
        raise SystemExit(f"{side} cells: {found}")
    figures = (f"{result.prepare_seconds:.2f}", f"{seconds:.1f}", f"{int(peak) / 1024:.0f}")
    return len(result.order), *figures, f"{result.gap:.1%}"


def large(bench: Bench) -> None:
    """The whole plan with its trajectory, at the default time limit, each in a new process."""
    header("Map", "Cells", "Regions", "Preparing, s", "In all, s", "Peak memory, MB", "Gap")
    for name, is_noisy in (("racks", False), ("noisy racks", True)):
        for side, regions in _SIZES:
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                figures = process.submit(_plan_alone, side, regions, is_noisy, bench.seed).result()
            row(name, f"{side:,} x {side:,}", *figures)


if __name__ == "__main__":
    run_tables({"paths": paths, "peer": peer, "preparing": preparing, "large": large}, __doc__)

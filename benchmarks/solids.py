"""Obstacles and keep-in sets in three dimensions and more."""

from contextlib import redirect_stdout
from dataclasses import replace
from importlib.util import find_spec
from io import StringIO
from itertools import product
from statistics import mean, median
from time import perf_counter

import numpy as np

from benchmarks.markdown import header, row
from benchmarks.measure import Bench, run_tables
from tsp_gcs_planner import Ball, Box, Hull, Limits, Mission, Point, State, Weights, plan

# A tour within this gap of its bound is well within the goal of 0.5% of the planar optimum.
_GHOST_GAP = 1e-3


def print_table(titles: list[str], rows: list[list[object]]) -> None:
    header(*titles)
    for cells in rows:
        row(*cells)


def towers(bench: Bench) -> None:
    rows = []
    for case in bench.cases("obstacles_3d"):
        result = bench.run(case, time_limit=5)
        over = result.cost / case["best_known"] - 1
        rows.append([case.name, f"{over:+.2%}", f"{result.gap:.2%}", f"{result.solve_seconds:.1f}"])
    print_table(["Case", "Over the reference", "Gap", "Seconds"], rows)


def edge_cases(bench: Bench) -> None:
    rows = []
    for name in ("floor", "corridor_in_six_dimensions", "wall_in_three_dimensions"):
        for case in bench.cases("edge_world", name):
            result = bench.run(case)
            rows.append([name, f"{result.cost:.6f}", case.values["optimal_cost"], result.status])
    print_table(["Case", "Cost", "Closed form", "Status"], rows)


def times_a_cube(mission: Mission, dimension: int, rng: np.random.Generator) -> Mission:
    """Each polygon times the unit cube, with all of them turned at random."""
    turn = np.linalg.qr(rng.normal(size=(dimension, dimension)))[0]
    corners = [*product((0.0, 1.0), repeat=dimension - 2)]

    def lifted(shape: Hull) -> Hull:
        return Hull(np.array([[*a, *b] for a in shape.vertices for b in corners]) @ turn)

    return replace(
        mission, regions=[*map(lifted, mission.regions)], keep_in=[*map(lifted, mission.keep_in)]
    )


def ghost(bench: Bench) -> None:
    rows = []
    for dimension in (3, 5):
        rng, overs, results = np.random.default_rng(dimension), [], []
        for case in bench.cases("ghost"):
            mission, name = times_a_cube(case.load(), dimension, rng), f"{case.name}-{dimension}d"
            results.append(bench.plan(name, mission, time_limit=10, gap=_GHOST_GAP))
            if results[-1].lower_bound > case["best_known"] * (1 + case.slack):
                raise SystemExit(f"{name}: the bound exceeds a known tour")
            overs.append(results[-1].cost / case["best_known"] - 1)
        seconds = [result.solve_seconds + result.prepare_seconds for result in results]
        gap = max(result.gap for result in results)
        shares = [f"{mean(overs):+.2%}", f"{max(overs):+.2%}", f"{gap:.2%}"]
        rows.append(
            [dimension, len(overs), *shares, f"{median(seconds):.1f}", f"{max(seconds):.1f}"]
        )
    heads = ["Mean over planar", "Worst", "Largest gap", "Median seconds", "Most seconds"]
    print_table(["Dimensions", "Cases", *heads], rows)


def among_boxes(seed: int, regions: int = 50, boxes: int = 1_000) -> Mission:
    """Boxes fill about a sixth of a hall of 100 x 100 x 30 m. The regions lie between them."""
    rng, size = np.random.default_rng(seed), np.array([100.0, 100.0, 30.0])
    centers, halves = rng.random((boxes, 3)) * size, rng.uniform(0.5, 3.2, (boxes, 3))
    places = rng.random((20 * regions, 3)) * size
    places = places[(np.abs(places[:, None] - centers) - halves).max(axis=2).min(axis=1) > 0.6]
    return Mission(
        [Ball(place, 1.0) for place in places[1 : regions + 1]],
        State(places[0]),
        limits=Limits(max_speed=5, max_acceleration=3),
        obstacles=[*map(Box, centers - halves, centers + halves)],
        keep_in=[Box(np.zeros(3), size)],
        clearance=0.3,
    )


def boxes(bench: Bench) -> None:
    rows = []
    for seed, limit in product(range(bench.seed, bench.seed + 2), (1.0, 4.5)):
        name, mission = f"boxes-{seed}-{limit}", among_boxes(seed)
        result = bench.plan(name, mission, time_limit=limit, trajectory=True)
        curve = result.trajectory
        seconds = result.prepare_seconds + result.solve_seconds + curve.solve_seconds
        rows.append([seed, limit, f"{seconds:.2f}", f"{result.gap:.1%}", f"{curve.cost:.0f}"])
    print_table(["Seed", "Time limit", "Seconds to a trajectory", "Gap", "Trajectory's cost"], rows)


def safe_boxes(dimension: int) -> tuple[np.ndarray, np.ndarray]:
    """The 400 boxes of fastpathplanning's example, by its recipe. In 3D they are 1 high."""
    rng, sides, halves = np.random.RandomState(0), [2, 0.5], []
    for _ in range(400):
        rng.shuffle(sides)
        halves.append(rng.rand(2) * sides)
    centers, more = np.array([*product(range(20), repeat=2)], float), ((0, 0), (0, dimension - 2))
    return np.pad(centers - halves, more, constant_values=-0.5), np.pad(
        centers + halves, more, constant_values=0.5
    )


def one_leg(bench: Bench) -> None:
    """Each side has prepared the boxes, and gives a trajectory. Times are medians of 3."""
    if find_spec("fastpathplanning") is None:
        print("fastpathplanning is not installed")
        return
    import fastpathplanning as peer

    rows = []
    for dimension, weights in product((2, 3), (Weights(1, 0), Weights(1, 1))):
        lows, highs = safe_boxes(dimension)
        start, goal = np.zeros(dimension), np.pad([19.0, 19.0], (0, dimension - 2))
        sets = [*map(Box, lows, highs)]
        mission = Mission([Point(goal)], State(start), None, False, weights, keep_in=sets)
        result = bench.plan(f"safe-boxes-{dimension}d-{weights.time:g}", mission, trajectory=True)
        safe_set, theirs, ours = peer.SafeSet(lows, highs, verbose=False), [], []
        for _ in range(3):
            began = perf_counter()
            with redirect_stdout(StringIO()):
                curve = peer.plan(safe_set, start, goal, 20, [0, 1, 1], verbose=False)
            between = perf_counter()
            plan(mission)
            theirs.append(between - began)
            ours.append(perf_counter() - between)
        boxes_passed = safe_set.G.shortest_path(goal)[0](start)[0]
        polyline = peer.polygonal.iterative_planner(safe_set.B, start, goal, boxes_passed, False)[2]
        samples = [curve(time) for time in np.linspace(0, 20, 4_000)[:-1]] + [goal]
        smooth = np.linalg.norm(np.diff(samples, axis=0), axis=1).sum()
        lengths = (result.length, polyline, result.trajectory.length, smooth)
        ratio = f"{median(theirs) / median(ours):.1f}"
        rows.append([dimension, weights.time, ratio, *(f"{one:.3f}" for one in lengths)])
    heads = ["Our polyline", "Its polyline", "Our curve", "Its curve"]
    print_table(["Dimensions", "Weight of time", "Times as fast", *heads], rows)


if __name__ == "__main__":
    tables = {"obstacles_3d": towers, "edge_world": edge_cases, "ghost": ghost}
    run_tables(tables | {"boxes": boxes, "one_leg": one_leg}, __doc__)

"""Tours with alternatives and with rules on the order, and trajectories over grids."""

from statistics import mean

import numpy as np

from benchmarks.markdown import header, row
from benchmarks.measure import Bench, run_tables
from benchmarks.solver.peers import rounded_length
from tsp_gcs_planner import Limits, Mission, Point

SPACING, SPEED, ACCELERATION = 10.0, 5.0, 1.0
# Each grid's turn in radians, and its jitter as a share of the spacing.
GRID_KINDS = {"plain": (0.0, 0.0), "turned": (0.5, 0.0), "turned and jittered": (1.1, 0.02)}


def gtsplib(bench: Bench) -> None:
    header("Mission", "Above the best known", "Gap", "Seconds")
    excesses = []
    for case in bench.cases("gtsplib"):
        result = bench.run(case, time_limit=10)
        excesses.append(rounded_length(result.points) / case["best_known_rounded_edges"] - 1)
        row(case.name, f"{excesses[-1]:.2%}", f"{result.gap:.2%}", f"{result.solve_seconds:.1f}")
    row("mean", f"{mean(excesses):.2%}", "", "")


def precedence(bench: Bench) -> None:
    header("Regions", "Missions", "Mean above the best known", "Worst", "Proven", "Longest (s)")
    runs = [(case, bench.run(case, time_limit=5)) for case in bench.cases("precedence")]
    groups = {
        f"{n:.0f}": [run for run in runs if run[0]["n"] == n] for n in (c["n"] for c, _ in runs)
    }
    for name, group in (groups | {"all": runs}).items():
        excesses = [result.cost / case["best_known"] - 1 for case, result in group]
        proven = sum(result.status == "optimal" for _, result in group)
        longest = max(result.solve_seconds for _, result in group)
        figures = f"{mean(excesses):.2%}", f"{max(excesses):.2%}", proven, f"{longest:.1f}"
        row(name, len(group), *figures)


def lawnmower_seconds(grid: np.ndarray) -> float:
    """The quickest round trip to and fro along the rows or the columns of an (n, n, 2) grid.

    It returns straight from the last row, or along a column that it has left out. It stops at each
    corner, and is charged nothing for the jitter within a row.
    """
    last, durations = len(grid) - 1, []
    for points in (grid, grid.transpose(1, 0, 2)):
        for first in (0, 1):
            corners = [(0, 0)]
            for line in range(last + 1):
                corners += [(line, first), (line, last)][:: -1 if line % 2 else 1]
            if first:
                corners[-1:] = [(last, 0)] if last % 2 else [(last, last), (last, 0)]
                del corners[1]
            path = points[tuple(np.transpose([*corners, (0, 0)]))]
            lengths = np.linalg.norm(np.diff(path, axis=0), axis=1)
            peaks = np.clip(np.sqrt(lengths * ACCELERATION), 1e-12, SPEED)
            durations.append((lengths / peaks + peaks / ACCELERATION).sum())
    return min(durations)


def grids(bench: Bench) -> None:
    """Each cell is the trajectory's duration over the lawnmower's."""
    header("Grid", *GRID_KINDS)
    random, worst = np.random.default_rng(bench.seed), 0.0
    for side in (4, 5, 6, 7, 10, 15, 20, 30)[:: bench.stride]:
        ratios = []
        for kind, (turn, jitter) in GRID_KINDS.items():
            grid = np.indices((side, side)).T + random.normal(0, jitter, (side, side, 2))
            grid = SPACING * grid @ [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]
            regions = [*map(Point, random.permutation(grid.reshape(-1, 2)))]
            mission = Mission(regions, limits=Limits(SPEED, max_acceleration=ACCELERATION))
            result = bench.plan(f"grid-{side}-{kind.replace(' ', '-')}", mission, trajectory=True)
            ratios.append(result.trajectory.duration / lawnmower_seconds(grid))
        worst = max(worst, *ratios)
        row(f"{side} x {side}", *(f"{ratio:.3f}" for ratio in ratios))
    row("worst", f"{worst:.3f}", "", "")


if __name__ == "__main__":
    run_tables({"gtsplib": gtsplib, "precedence": precedence, "grids": grids}, __doc__)

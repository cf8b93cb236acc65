"""The cost and the time of smoothing, beside stop-and-go and a reference.

Usage: python -m benchmarks.trajectories DATA [--sizes N...] [--repeats N]

DATA/timed holds missions, and in values.csv the cost of a reference trajectory for each.
"""

import argparse
import csv
import tracemalloc
from dataclasses import replace
from math import inf
from pathlib import Path
from statistics import mean

import numpy as np

from benchmarks.markdown import header, row
from tsp_gcs_planner import Limits, Mission, Trajectory, Weights, load_mission, plan
from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.order_choice.choice import plan_trajectory
from tsp_gcs_planner.touring.problem import Problem

SEARCH_SECONDS = 2.0


class Case:
    """A mission with its tour found, so that only the trajectory is timed."""

    def __init__(self, mission: Mission) -> None:
        result = plan(mission, time_limit=SEARCH_SECONDS, trajectory=False)
        indices = {name: index for index, name in enumerate(mission.ids)}
        order = np.array([indices[name] for name in result.order])
        self.problem, self.tour = Problem(mission), Tour.through(mission, order, result.points)

    def trajectory(self, deadline: float = inf, repeats: int = 1) -> Trajectory:
        """The run of median time. A deadline in the past gives the stop-and-go."""
        runs = [
            plan_trajectory(self.problem, [self.tour], 0.0, Budget(deadline))[1]
            for _ in range(repeats)
        ]
        return sorted(runs, key=lambda run: run.solve_seconds)[repeats // 2]

    def peak_megabytes(self) -> float:
        tracemalloc.start()
        self.trajectory()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak / 1e6


def against_reference(folder: Path, repeats: int) -> None:
    titles = "Against the reference", "Against stop-and-go", "Time (ms)"
    header("Mission", "Regions", "Cost", *titles, "Continuity 2 against 1")
    excesses, gains = [], []
    with open(folder / "values.csv", newline="", encoding="utf-8") as file:
        entries = list(csv.DictReader(file))
    for entry in entries:
        mission = load_mission(folder / f"{entry['instance']}.json")
        case = Case(mission)
        smooth = case.trajectory(repeats=repeats)
        excesses.append(smooth.cost / float(entry["trajectory_cost"]) - 1)
        gains.append(smooth.cost / case.trajectory(deadline=0).cost - 1)
        row(
            entry["instance"],
            len(mission.regions),
            f"{smooth.cost:.2f}",
            f"{excesses[-1]:+.2%}",
            f"{gains[-1]:+.1%}",
            f"{1e3 * smooth.solve_seconds:.0f}",
            f"{Case(replace(mission, continuity=2)).trajectory().cost / smooth.cost - 1:+.1%}",
        )
    for name, summary in (("mean", mean), ("worst", max)):
        row(name, "", "", f"{summary(excesses):+.2%}", f"{summary(gains):+.1%}", "", "")


def against_size(sizes: list[int], repeats: int) -> None:
    titles = "Against stop-and-go", "Time (s)", "Stop-and-go (s)", "Peak memory (MB)"
    header("Regions", "Cost against the tour", *titles)
    for size in sizes:
        mission = generate_mission(size, side=4 * size**0.5)
        case = Case(replace(mission, weights=Weights(1, 1), limits=Limits(max_speed=2)))
        smooth = case.trajectory(repeats=repeats if size <= 1000 else 1)
        halting = case.trajectory(deadline=0, repeats=repeats)
        row(
            f"{size:,}",
            f"{smooth.cost / case.tour.cost - 1:+.1%}",
            f"{smooth.cost / halting.cost - 1:+.1%}",
            f"{smooth.solve_seconds:.3f}",
            f"{halting.solve_seconds:.4f}",
            f"{case.peak_megabytes():.1f}",
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--sizes", type=int, nargs="+", default=[15, 100, 1000, 10_000])
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    against_reference(arguments.data / "timed", arguments.repeats)
    against_size(arguments.sizes, arguments.repeats)


if __name__ == "__main__":
    main()

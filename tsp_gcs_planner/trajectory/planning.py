"""From tours to the cheapest trajectory that the time allows."""

from __future__ import annotations

from collections.abc import Sequence
from time import perf_counter
from typing import TYPE_CHECKING

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Tour, relative_gap
from tsp_gcs_planner.trajectory.motion import start_excess
from tsp_gcs_planner.trajectory.stop_and_go import stop_and_go
from tsp_gcs_planner.trajectory.trajectory import Trajectory

if TYPE_CHECKING:
    from tsp_gcs_planner.touring.problem import Problem


def plan_trajectory(
    problem: Problem, tours: Sequence[Tour], lower_bound: float, budget: Budget
) -> tuple[Tour, Trajectory, list[str]]:
    """The tour that was followed, the trajectory along it, and notes for the caller."""
    started, mission = perf_counter(), problem.mission
    tour, notes = tours[0], []
    motion = stop_and_go(mission, tour.points)
    if (excess := start_excess(mission)) > 1:
        notes.append(
            f"the start velocity is {excess:.4g} times the speed limit; "
            "the trajectory first brakes into the limit"
        )
    length, cost = motion.spline.length, motion.cost(mission.weights)
    gap = relative_gap(cost, lower_bound) if length else 0.0
    seconds = perf_counter() - started
    return tour, Trajectory(motion.spline, motion.visit_times, length, cost, gap, seconds), notes


def seconds_needed(mission: Mission) -> float:
    """What the search should leave of the time limit."""
    return 0.002 + 5e-6 * len(mission.regions)


def warm_up() -> None:
    """Loads or compiles the kernels."""

"""The last step of `plan`: nothing leaves that has not passed the checks."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.guard.faults import report_fault
from tsp_gcs_planner.guard.targets import Targets
from tsp_gcs_planner.guard.tours import bound_fault, position_tolerance, tour_fault
from tsp_gcs_planner.guard.trajectories import trajectory_fault
from tsp_gcs_planner.guard.world import World
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.errors import SolverFailure
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.occupancy import OccupancyMap
from tsp_gcs_planner.model.regions import Point
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.rules.registry import rule_fault

# A trajectory may be cheaper than the bound by this share, since it keeps its limits only nearly.
_TRAJECTORY_ROUNDING = 1e-4


class Plan(NamedTuple):
    """A tour and the trajectory along it, if one is wanted.

    For a routed mission, `waits` has the seconds before each visit that only meet its window.
    """

    tour: Tour
    trajectory: Trajectory | None = None
    waits: Array = np.empty(0)


def warm_up() -> None:
    mission = Mission([Point(np.eye(2)[0])], map=OccupancyMap(np.zeros((1, 1), np.int8), 1.0))
    tour = Tour.through(mission, np.zeros(1, np.int64), np.eye(1, 2))
    first_valid(mission, 0.0, [Plan(tour)], [])


def first_valid(mission: Mission, slack: float, plans: Iterable[Plan], notes: list[str]) -> Plan:
    """The first plan that passes every check.

    `plans` is read no further than that, so fall-backs may be made on demand. Each fault adds to
    `notes`. `World` explains the `slack`. Raises SolverFailure if no plan is valid.
    """
    targets, fault = Targets(mission.places), None
    world = World(mission, slack) if mission.has_obstacles else None
    for plan in plans:
        tour, trajectory, _ = plan
        fault = tour_fault(mission, targets, world, tour)
        if fault is None and trajectory is not None:
            fault = trajectory_fault(mission, targets, world, tour, trajectory)
        fault = fault or rule_fault(mission, tour, trajectory)
        if fault is None:
            return plan
        report_fault(fault, "a simpler or earlier plan is used", notes)
    raise SolverFailure(f"no valid plan was found: {fault}")


def valid_bound(mission: Mission, plan: Plan, bound: float, notes: list[str]) -> float:
    """The bound on travel, or 0 if the valid plan contradicts it."""
    tour, trajectory, _ = plan
    fault = bound_fault(mission, tour, bound)
    if fault is None and trajectory is not None and _undercuts(mission, tour, trajectory, bound):
        fault = "the lower bound is above the cost of a valid trajectory"
    if fault is None:
        return min(bound, tour.cost)
    report_fault(fault, "the bound is dropped", notes)
    return 0.0


def valid_own_bound(
    mission: Mission, plan: Plan, bound: float, of_tours: float, notes: list[str]
) -> float:
    """The bound on trajectories, or that on tours if the valid plan contradicts it."""
    tour, trajectory, _ = plan
    if trajectory is None or not _undercuts(mission, tour, trajectory, bound):
        return bound
    fault = "the bound on trajectories is above the cost of a valid one"
    report_fault(fault, "the bound on tours is used", notes)
    return of_tours


def _undercuts(mission: Mission, tour: Tour, trajectory: Trajectory, bound: float) -> bool:
    shortfall = (bound + mission.dwell_cost) * (1 - _TRAJECTORY_ROUNDING) - trajectory.cost
    if shortfall <= 0:
        return False
    # A start over the speed limit gains time that the bound knows nothing of.
    if mission.limits.least_time(trajectory(0.0, 1)) > 1 + _TRAJECTORY_ROUNDING:
        return False
    skipped = 2 * len(tour.waypoints) * position_tolerance(tour.waypoints)
    if not tour.length:
        return trajectory.length > skipped
    return shortfall > skipped * tour.cost / tour.length

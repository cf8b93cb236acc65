"""From tours to the cheapest trajectory that the time allows."""

from collections.abc import Sequence

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.order_choice.candidates import other_orders
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.trajectory.motion import Motion
from tsp_gcs_planner.trajectory.planning import MotionPlanner

# Shares of the trajectory's cost that another order must save: if its tour ties, and if not.
_WORTH_A_TIE, _WORTH_A_DEARER_TOUR = 1e-3, 0.01
_MOST_REGIONS_TO_REORDER = 200


def plan_trajectory(
    problem: Problem, tours: Sequence[Tour], lower_bound: float, budget: Budget
) -> tuple[Tour, Trajectory, list[str]]:
    """The tour that was followed, the trajectory along it, and notes for the caller.

    `tours` begins with the cheapest. The trajectory is valid even if the budget is already spent.
    """
    mission, tour, notes = problem.mission, tours[0], list[str]()
    motions = MotionPlanner(mission, problem.space, budget)
    motion = motions.follow(tour)
    may_reorder = mission.weights.time and len(mission.regions) <= _MOST_REGIONS_TO_REORDER
    if may_reorder and motions.has_smoothed:
        tour, motion, notes = _reorder(problem, motions, tours, motion)
    trajectory, more_notes = motions.finish(motion, lower_bound)
    return tour, trajectory, notes + more_notes


def _reorder(
    problem: Problem, motions: MotionPlanner, tours: Sequence[Tour], motion: Motion
) -> tuple[Tour, Motion, list[str]]:
    """Tries one other order, and more if they are cheap. `motion` follows the first tour."""
    weights, budget = problem.mission.weights, motions.budget
    first_cost = motion.cost(weights)
    tour, cost = tours[0], first_cost
    for tried, order in enumerate(other_orders(problem, tours)):
        if (tried and not motions.has_work_to_spare) or budget.spent():
            break
        other = problem.tour_of(problem.solve_route(problem.route_of(order), budget=budget))
        is_dearer = other.cost > tours[0].cost * (1 + 1e-6)
        saving = _WORTH_A_DEARER_TOUR if is_dearer else _WORTH_A_TIE
        to_beat = min(cost, first_cost * (1 - saving))
        if other.cost < to_beat:
            rival = motions.follow(other)
            if rival.cost(weights) < to_beat:
                tour, motion, cost = other, rival, rival.cost(weights)
    if tour is tours[0]:
        return tour, motion, []
    note = (
        f"the order is not that of the cheapest tour found (cost {tours[0].cost:.6g}), "
        f"because its trajectory costs {1 - cost / first_cost:.1%} less"
    )
    return tour, motion, [note]

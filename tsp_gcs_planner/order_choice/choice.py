"""From tours to the cheapest trajectory that the time allows."""

from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.jit.arrays import Indices
from tsp_gcs_planner.model.errors import NoRoomToBrake
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Point
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.order_choice.candidates import Candidate, Candidates, search_seconds
from tsp_gcs_planner.order_choice.turn_search import TurnSearch
from tsp_gcs_planner.order_choice.warm_start import is_dearer
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.trajectory import planning
from tsp_gcs_planner.trajectory.motion import Motion, VisitPoses, end_velocities
from tsp_gcs_planner.trajectory.planning import MotionPlanner

# Choosing may add this share of `most` to what one trajectory needs.
_MAX_SHARE_FOR_CHOOSING = 0.2
# The tour says less about a steered vehicle's cost, so its route may take so many times `most`.
_MORE_FOR_STEERING = 1.5


class _Followed(NamedTuple):
    candidate: Candidate
    motion: Motion
    cost: float

    @property
    def score(self) -> float:
        return self.cost / (1 - self.candidate.least_saving)


def turning_matters(mission: Mission) -> bool:
    """Whether it costs time, or may be impossible for a robot that moves among obstacles."""
    must_brake = mission.has_obstacles and end_velocities(mission).any()
    return bool(mission.continuity and (mission.weights.time or must_brake))


def seconds_needed(mission: Mission, most: float) -> float:
    """What the search should leave of the time limit: up to `most`."""
    if mission.vehicle.is_steered:
        # Imported late, since it would slow the start of every other plan.
        from tsp_gcs_planner.driving import planning as driving

        return min(_MORE_FOR_STEERING * most, driving.seconds_needed(mission))
    seconds = planning.seconds_needed(mission, most)
    if not turning_matters(mission) or mission.order == "given":
        return seconds
    choosing = min(
        search_seconds(len(mission.regions)) + seconds / 2, _MAX_SHARE_FOR_CHOOSING * most
    )
    return min(most, seconds + choosing)


def warm_up() -> None:
    """Loads or compiles the kernels, which only missions in which `turning_matters` use."""
    order, points = np.arange(3), np.eye(3, 2)
    problem = Problem(Mission([*map(Point, points)]))
    search = TurnSearch(problem, points, np.empty((3, 0), np.int64), np.zeros(3, np.int64))
    search.run(order, 1.0, 1, Budget(inf))


def plan_trajectory(
    problem: Problem,
    tour_on_route: Callable[[Indices], Tour | None],
    tours: Sequence[Tour],
    lower_bound: float,
    budget: Budget,
    is_proven: bool = False,
    warm_start: Indices | None = None,
    worth: float = 0.0,
    seed: int = 0,
    shortest_curve: Callable[[], VisitPoses | None] = lambda: None,
) -> tuple[Tour, Trajectory, list[str]]:
    """The tour that was followed, the trajectory along it, and notes for the caller.

    `tours` begins with the one to prefer. The cheapest `is_proven` or not. `warm_start` is the
    order of the plan that this one replaces, and `worth` the share of the cost that another must
    save. `shortest_curve` is a hint for a car. The trajectory is valid even with the budget spent.
    """
    motions = MotionPlanner(problem.mission, problem.space, budget, warm_start is not None)
    notes = list[str]()
    has_choice = problem.has_pieces or not (problem.is_order_fixed or problem.region_count == 1)
    if problem.mission.vehicle.is_steered:
        from tsp_gcs_planner.driving.planning import RouteSearch

        routes = RouteSearch(problem, tour_on_route, tours[0], budget, seed, warm_start, worth)
        tour, motion = routes.run(shortest_curve)
        is_kept = warm_start is not None and np.array_equal(tour.order, warm_start)
        if tour is not tours[0] and is_dearer(tour, tours) and not is_kept:
            notes.append(_note(problem.mission, tours, is_proven, "is cheaper to drive"))
    elif turning_matters(problem.mission) and has_choice and tours[0].length and not budget.spent():
        search = Candidates(problem, tour_on_route, tours, warm_start, motions.budget, worth)
        followed = _time_best_candidates(problem.mission, search, motions)
        best = min(followed, key=lambda one: one.score)
        tour, motion = best.candidate.tour, best.motion
        is_other = best.candidate is not search.first and best.candidate is not search.warm
        if is_other and (warm_start is None or is_dearer(tour, tours)):
            first = next((one for one in followed if one.candidate is search.first), None)
            saving = None if first is None or motions.budget.spent() else 1 - best.cost / first.cost
            gain = "promised to be quicker" if saving is None else f"costs {saving:.1%} less"
            notes.append(_note(problem.mission, tours, is_proven, gain))
    else:
        tour, motion = tours[0], motions.follow(tours[0])
    trajectory, more_notes = motions.finish(motion, lower_bound)
    return tour, trajectory, notes + more_notes


def _time_best_candidates(
    mission: Mission, search: Candidates, motions: MotionPlanner
) -> list[_Followed]:
    """Smooths one tour at least, and each other that may still win while there is work to spare."""
    queue, followed, failure = [search.first, *search.best_first()], list[_Followed](), None
    # With time to smooth one tour only, it should be the one that is sure to win.
    to_beat = search.first.estimate - search.uncertainty
    if len(queue) > 1 and queue[1].estimate + queue[1].least_saving < to_beat:
        queue[:2] = queue[1], queue[0]
    for candidate in queue:
        if failure is not None and motions.budget.spent():
            break
        if followed:
            # The first motion tells how the estimates compare with the true costs.
            scale = (followed[0].cost - mission.dwell_cost) / followed[0].candidate.estimate
            least_cost = scale * (candidate.estimate - candidate.uncertainty) + mission.dwell_cost
            may_win = least_cost / (1 - candidate.least_saving) < min(one.score for one in followed)
            has_time = len(followed) < 2 or motions.has_work_to_spare or candidate is search.warm
            if not (may_win and has_time) or motions.budget.spent():
                continue
        try:
            motion = motions.follow(candidate.tour)
        except NoRoomToBrake as error:
            failure = failure or error
        else:
            followed.append(_Followed(candidate, motion, motion.cost(mission.weights)))
    if failure is not None and not followed:
        raise failure
    return followed


def _note(mission: Mission, tours: Sequence[Tour], is_proven: bool, gain: str) -> str:
    shortest = min(one.cost for one in tours) + mission.dwell_cost
    known = "the shortest tour was proven" if is_proven else "a tour at least as short was found"
    return f"{known} (cost {shortest:.6g}), but this one was chosen because its trajectory {gain}"

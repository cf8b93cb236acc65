"""Plans and progress to messages, and back."""

from typing import Any

import numpy as np
from std_msgs.msg import Header

from tsp_gcs_planner.action import PlanTour
from tsp_gcs_planner.model.bezier import Bezier
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Progress, Result
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.msg import BezierSegment, BezierTrajectory, Tour
from tsp_gcs_planner.ros.convert.regions import flat
from tsp_gcs_planner.ros.node.processes.jobs import Plan

# The numbers and words that have one name in the message and in the library.
_OF_TOUR = (
    *("length", "cost", "lower_bound", "gap", "solve_seconds"),
    *("status", "stop_reason", "method"),
)
_OF_TRAJECTORY = ("length", "cost", "gap", "solve_seconds")


def _same(source: object, names: tuple[str, ...]) -> dict[str, Any]:
    values = {name: getattr(source, name) for name in names}
    return {name: v if isinstance(v, str) else float(v) for name, v in values.items()}


def feedback_message(best: Progress | Result | None, elapsed: float) -> PlanTour.Feedback:
    if best is None:
        return PlanTour.Feedback(upper_bound=np.inf, gap=1.0, elapsed=elapsed, phase="starting")
    cost, phase = (
        (best.cost, "done") if isinstance(best, Result) else (best.upper_bound, best.phase)
    )
    return PlanTour.Feedback(
        **_same(best, ("lower_bound", "gap")),
        upper_bound=float(cost),
        elapsed=elapsed,
        phase=phase,
        order=list(best.order),
    )


def result_message(plan: Plan, mission: Mission, header: Header) -> PlanTour.Result:
    result = plan.result
    assert result.trajectory is not None
    message = PlanTour.Result(
        tour=Tour(
            **_same(result, _OF_TOUR),
            header=header,
            order=list(result.order),
            dimension=mission.dimension,
            points=flat(result.points),
            solver=result.solver or "",
            visited_at_center=plan.visited_at_center,
            notes=list(result.notes),
        ),
        trajectory=_trajectory_message(result.trajectory, mission, header),
    )
    if result.bounded_cost is not None:
        message.tour.bounded_cost = float(result.bounded_cost)
    message.path.header = header
    if plan.route is not None:
        message.path, message.legs, message.visit_poses = plan.route.messages(header)
    return message


def _trajectory_message(curve: Trajectory, mission: Mission, header: Header) -> BezierTrajectory:
    spline = curve.spline
    rows = spline.control_points.reshape(len(spline.durations), -1).tolist()
    return BezierTrajectory(
        **_same(curve, (*_OF_TRAJECTORY, "duration")),
        header=header,
        dimension=mission.dimension,
        segments=[
            BezierSegment(duration=duration, control_points=points)
            for duration, points in zip(spline.durations.tolist(), rows)
        ],
        visit_times=flat(curve.visit_times),
        continuity=mission.continuity,
        periodic=mission.is_periodic,
    )


def trajectory_from_message(message: BezierTrajectory) -> Trajectory:
    """The library's callable trajectory. Raises ValueError for a malformed message."""
    segments = [
        Bezier(np.reshape(segment.control_points, (-1, message.dimension)), segment.duration)
        for segment in message.segments
    ]
    return Trajectory(segments, np.array(message.visit_times), **_same(message, _OF_TRAJECTORY))


def result_from_message(message: PlanTour.Result) -> Result:
    """The library's result, which can be printed, saved and plotted. The goal must have a plan."""
    tour = message.tour
    return Result(
        **_same(tour, _OF_TOUR),
        order=tuple(tour.order),
        points=np.reshape(tour.points, (-1, tour.dimension)),
        trajectory=trajectory_from_message(message.trajectory),
        solver=tour.solver or None,
        bounded_cost=None if tour.bounded_cost < 0 else tour.bounded_cost,
        notes=tuple(tour.notes),
    )

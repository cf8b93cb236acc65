"""Plans and progress to messages, and back."""

from dataclasses import replace
from math import isnan, nan
from typing import Any

import numpy as np
from std_msgs.msg import Header

from tsp_gcs_planner.action import PlanMission, PlanTour
from tsp_gcs_planner.model.bezier import Bezier
from tsp_gcs_planner.model.headings import Headings
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Progress, Result
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.msg import BezierSegment, BezierTrajectory, Itinerary, Tour
from tsp_gcs_planner.ros.convert.extras import extra_of, extras_messages
from tsp_gcs_planner.ros.convert.origins import origin_from_messages, origin_messages
from tsp_gcs_planner.ros.convert.paths import PathPoses
from tsp_gcs_planner.ros.convert.values import flat

# The numbers and words that have one name in the message and in the library.
_OF_TOUR = (
    *("length", "cost", "lower_bound", "gap", "solve_seconds"),
    *("status", "stop_reason", "method"),
)
_OF_TRAJECTORY = ("length", "cost", "gap", "solve_seconds")
# Keys of `extras`, named as in a result file.
_OWN_BOUND = "trajectory.lower_bound"
_OWN_GAP = "trajectory.own_gap"
_IS_STEERED = "trajectory.headings.is_steered"
_REWARDS = ("reward", "reward_bound")


def _same(source: object, names: tuple[str, ...]) -> dict[str, Any]:
    values = {name: getattr(source, name) for name in names}
    return {name: v if isinstance(v, str) else float(v) for name, v in values.items()}


def _rewards(best: Progress | Result) -> dict[str, float]:
    return _same(best, _REWARDS) if best.reward_bound else {}


def feedback_message(kind: Any, best: Progress | Result | str, elapsed: float) -> Any:
    """The Feedback of the action `kind`. Before the first tour, `best` names the phase."""
    if isinstance(best, str):
        return kind.Feedback(upper_bound=np.inf, gap=1.0, elapsed=elapsed, phase=best)
    cost, phase = (
        (best.cost, "done") if isinstance(best, Result) else (best.upper_bound, best.phase)
    )
    feedback = kind.Feedback(
        **_same(best, ("lower_bound", "gap")),
        upper_bound=float(cost),
        elapsed=elapsed,
        phase=phase,
        order=list(best.order),
    )
    if kind is PlanMission:
        feedback.extras = extras_messages(_rewards(best))
    return feedback


def result_message(
    result: Result, mission: Mission, poses: PathPoses | None, header: Header
) -> PlanMission.Result:
    curve = result.trajectory
    assert curve is not None
    message = PlanMission.Result(
        tour=Tour(
            **_same(result, _OF_TOUR),
            header=header,
            order=list(result.order),
            dimension=mission.dimension,
            points=flat(result.points),
            solver=result.solver or "",
            visited_at_center=list(result.visited_at_center),
            notes=list(result.notes),
            extras=extras_messages(
                {_OWN_BOUND: curve.lower_bound, _OWN_GAP: curve.own_gap} | _rewards(result)
            ),
        ),
        trajectory=_trajectory_message(curve, mission, header),
        itinerary=_itinerary_message(result, mission, header),
    )
    if result.bounded_cost is not None:
        message.tour.bounded_cost = float(result.bounded_cost)
    message.path.header = header
    if poses is not None:
        message.path, message.legs, message.visit_poses = poses.messages(header)
    return message


def as_result_of(kind: Any, message: PlanMission.Result) -> Any:
    """As much of the result as the action `kind` has fields for."""
    names = kind.Result.get_fields_and_field_types()
    return kind.Result(**{name: getattr(message, name) for name in names})


def _itinerary_message(result: Result, mission: Mission, header: Header) -> Itinerary:
    assert result.trajectory is not None and result.visit_indices is not None
    count = len(result.order)
    stops = {region.id for region in mission.places if region.stop}
    message = Itinerary(
        header=header,
        dimension=mission.dimension,
        waypoints=flat(result.waypoints),
        visit_indices=result.visit_indices.tolist(),
        stops=[name in stops for name in result.order],
        dwells=[float(dwell or 0) for dwell in result.dwells or [0] * count],
        yaws=[nan if yaw is None else float(yaw) for yaw in result.yaws or [None] * count],
        alternatives=[-1 if k is None else int(k) for k in result.alternatives or [None] * count],
        skipped=list(result.skipped),
        prepare_seconds=float(result.prepare_seconds),
        origin=origin_messages(result.origin),
        extras=extras_messages(
            {"properties": result.properties or None, "waits": result.waits or None}
        ),
    )
    if (headings := result.trajectory.headings) is not None:
        message.heading_times, message.heading_yaws = flat(headings.times), flat(headings.yaws)
        message.max_yaw_rate = float(headings.max_rate or 0)
        message.extras += extras_messages({_IS_STEERED: headings.is_steered or None})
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


def trajectory_from_message(
    message: BezierTrajectory, itinerary: Itinerary | None = None
) -> Trajectory | None:
    """The library's callable trajectory, with the itinerary's headings if there is one.

    Its `lower_bound` is the tour's, since its own travels with the Tour.
    Gives None for the empty message that withdraws a plan. Raises ValueError for a malformed one.
    """
    if not message.segments:
        return None
    segments = [
        Bezier(np.reshape(segment.control_points, (-1, message.dimension)), segment.duration)
        for segment in message.segments
    ]
    headings = None
    if itinerary is not None and itinerary.heading_times:
        times, yaws = np.array(itinerary.heading_times), np.array(itinerary.heading_yaws)
        is_steered = extra_of(itinerary, _IS_STEERED, False)
        headings = Headings(times, yaws, itinerary.max_yaw_rate or None, is_steered)
    figures = _same(message, _OF_TRAJECTORY) | {"lower_bound": message.cost * (1 - message.gap)}
    return Trajectory(segments, np.array(message.visit_times), **figures, headings=headings)


def result_from_message(message: PlanMission.Result | PlanTour.Result) -> Result:
    """The library's result, which can be printed, saved and plotted. The goal must have a plan."""
    tour, itinerary = message.tour, getattr(message, "itinerary", None)
    curve = trajectory_from_message(message.trajectory, itinerary)
    return Result(
        **_same(tour, _OF_TOUR),
        **({} if itinerary is None else _of_itinerary(itinerary)),
        **{name: extra_of(tour, name, 0.0) for name in _REWARDS},
        order=tuple(tour.order),
        points=np.reshape(tour.points, (-1, tour.dimension)),
        trajectory=curve
        and replace(curve, lower_bound=extra_of(tour, _OWN_BOUND, tour.lower_bound)),
        solver=tour.solver or None,
        bounded_cost=None if tour.bounded_cost < 0 else tour.bounded_cost,
        notes=tuple(tour.notes),
        visited_at_center=tuple(tour.visited_at_center),
    )


def _of_itinerary(message: Itinerary) -> dict[str, Any]:
    yaws = tuple(None if isnan(yaw) else yaw for yaw in message.yaws)
    alternatives = tuple(None if index < 0 else index for index in message.alternatives)
    return {
        "properties": tuple(extra_of(message, "properties", ())),
        "waits": tuple(extra_of(message, "waits", ())),
        "waypoints": np.reshape(message.waypoints, (-1, message.dimension)),
        "visit_indices": np.array(message.visit_indices, np.int64),
        "skipped": tuple(message.skipped),
        "prepare_seconds": message.prepare_seconds,
        "dwells": tuple(message.dwells) if any(message.dwells) else (),
        "yaws": yaws if set(yaws) != {None} else (),
        "alternatives": alternatives if set(alternatives) != {None} else (),
        "origin": origin_from_messages(message.origin),
    }

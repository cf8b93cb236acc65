"""Times a route: its segments, with its turns on the spot and its dwells put in between."""

import numpy as np
from numpy.typing import ArrayLike

from tsp_gcs_planner.driving.problem import DrivingProblem
from tsp_gcs_planner.driving.route import PoseRoute
from tsp_gcs_planner.driving.steering.legs import Sections
from tsp_gcs_planner.driving.steering.poses import POSITION, SPEED, SURE_SPEED, YAW
from tsp_gcs_planner.driving.timing.fitting import aligned_at_rest, fit_segments
from tsp_gcs_planner.driving.timing.speeds import quickest_phases
from tsp_gcs_planner.driving.timing.stretches import Path, measure_stretches
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.structs import record
from tsp_gcs_planner.model.bezier import elevate
from tsp_gcs_planner.model.headings import Headings
from tsp_gcs_planner.model.spline import Spline
from tsp_gcs_planner.model.trajectory import INSTANT
from tsp_gcs_planner.trajectory.motion import Motion

# The speed of a moving end may be missed by this share.
_ROUNDING = 1e-7
# A segment's `place` orders it among the sections of the route.
_TIMED = np.dtype([*record(numbers="place duration").descr, ("yaws", "f8", 2)])


def motion_along(problem: DrivingProblem, route: PoseRoute) -> Motion | None:
    """The quickest found. None if it cannot have the speed of an end, or the least speed."""
    mission, poses, sections = problem.mission, route.poses, problem.sections_along(route.poses)
    is_spin = (sections["begin"] == sections["end"]) & (sections["length"] == 0)
    if (travel := _travel(problem, poses, sections, np.flatnonzero(~is_spin))) is None:
        return None
    spins, spin_places = sections[is_spin], np.flatnonzero(is_spin)
    spin_yaws = np.c_[spins["yaw"], spins["yaw"] + spins["first_turn"]]
    spin_times = np.abs(spins["first_turn"]) / problem.model.spin_rate
    heights = spins["z"] + spins["climb"] * spins["begin"]
    # Each pose is a pause too, if only of no time, so that its moment is known.
    pose_places = sections["leg"].searchsorted(np.arange(len(poses))) - 0.5
    dwells = np.where(route.is_visit, mission.dwells[route.regions.clip(0)], 0.0)
    pauses = np.concatenate(
        [
            _timed(pose_places, dwells, poses[:, [YAW, YAW]]),
            _timed(spin_places, spin_times, spin_yaws),
        ]
    )
    spots = problem.placed(np.r_[poses[:, POSITION], np.c_[spins["x"], spins["y"], heights]])
    timed = np.concatenate([pauses, travel[0]])
    points = np.concatenate([spots[:, None].repeat(6, axis=1), travel[1]])
    order = timed["place"].argsort(kind="stable")
    timed, points = timed[order], points[order]
    is_kept = timed["duration"] > 0
    knots = (is_kept.cumsum() - is_kept)[order < len(poses)][route.is_visit]
    if not is_kept.any():
        timed["duration"][0], is_kept[0] = INSTANT, True
    timed, points = _with_ends(problem, timed[is_kept], points[is_kept])
    spline = Spline(aligned_at_rest(points), timed["duration"].copy())
    yaws = np.unwrap(np.append(timed["yaws"][:, 0], timed["yaws"][-1, 1]))
    headings = Headings(spline.knot_times, yaws, mission.limits.max_yaw_rate, is_steered=True)
    return Motion(spline, spline.knot_times[knots + len(problem.ends.lead_in or ())], headings)


def _timed(places: ArrayLike, durations: Array, yaws: Array) -> np.ndarray:
    timed = np.empty(len(durations), _TIMED)
    timed["place"], timed["duration"], timed["yaws"] = places, durations, yaws
    return timed


def _travel(
    problem: DrivingProblem, poses: Array, sections: Sections, moving: Indices
) -> tuple[np.ndarray, Array] | None:
    """The segments along the sections that are `moving`, and their control points."""
    mission, model = problem.mission, problem.model
    wanted = np.maximum(poses[[0, -1], SURE_SPEED], model.min_speed) * (1 - _ROUNDING)
    if not len(moving):
        no_points = np.empty((0, 6, mission.dimension))
        return None if model.min_speed else (np.empty(0, _TIMED), no_points)
    path = Path(sections[moving], problem.safe.jerk is not None)
    stretches = measure_stretches(path, mission.limits, problem.safe, model, mission.dimension)
    tops = _speeds_allowed(poses, sections, moving[path.firsts])
    phases, speeds = quickest_phases(
        stretches, tops, mission.continuity, model.least_duration, mission.is_periodic
    )
    is_slow = (speeds[[0, -1]] < wanted).any() or speeds.min() < model.min_speed * (1 - _ROUNDING)
    if is_slow or not np.isfinite(phases["duration"]).all():
        return None
    segments = fit_segments(path, stretches, phases, model)
    timed = _timed(moving[path.firsts[segments.stretches]], segments.durations, segments.yaws)
    return timed, segments.control_points(problem.origin)


def _speeds_allowed(poses: Array, sections: Sections, firsts: Indices) -> Array:
    """Before each of these sections, and at the end. The robot rests to change gear or to spin."""
    gears, legs = np.sign(sections["length"]), sections["leg"]
    tops = np.where((firsts == 0) | (gears[firsts] * gears[firsts - 1] > 0), np.inf, 0.0)
    tops = np.append(tops, np.inf if gears[-1] else 0.0)
    np.minimum.at(tops, legs[firsts].searchsorted(np.arange(len(poses))), np.abs(poses[:, SPEED]))
    return tops


def _with_ends(
    problem: DrivingProblem, timed: np.ndarray, points: Array
) -> tuple[np.ndarray, Array]:
    """After the lead-in, and before the lead-out. Both are straight."""
    parts = [(timed, points)]
    for end, curve in ((0, problem.ends.lead_in), (-1, problem.ends.lead_out)):
        if curve is not None:
            more = _timed(0 * curve.durations, curve.durations, timed["yaws"][end, end])
            lead = elevate(curve.control_points, 5) - problem.ends.offsets[end] + points[end, end]
            parts.insert(len(parts) if end else 0, (more, lead))
    timed, points = map(np.concatenate, zip(*parts))
    return timed, points

"""The trajectory that keeps to the tour's straight legs. It always exists, and is quick to make."""

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.spline import Spline, norms
from tsp_gcs_planner.trajectory.motion import (
    Motion,
    end_velocities,
    keeps_limits,
    least_duration,
    same_place,
    start_excess,
)
from tsp_gcs_planner.trajectory.timing.phases import Drive, Phases
from tsp_gcs_planner.trajectory.timing.polyline import real_corners

# Segments have positive durations, even the one of a mission that needs no motion.
INSTANT = 1e-9


def stop_and_go(mission: Mission, points: Array) -> Motion:
    """Runs each straight stretch through the visit points as fast as the limits allow."""
    corners = route(mission, points)
    if (
        norms(corners - corners[0]).max() <= same_place(corners)
        and not end_velocities(mission).any()
    ):
        still = Spline(np.tile(corners[0], (1, mission.continuity + 2, 1)), np.array([INSTANT]))
        return Motion(still, np.zeros(len(points)))
    spline, times = (_with_stops if mission.continuity else _with_corners)(mission, corners)
    first = int(mission.start is not None)
    motion = Motion(spline, times[first : first + len(points)])
    if mission.is_periodic and mission.continuity:
        return _rolling_start(mission, corners) or motion
    return motion


def route(mission: Mission, points: Array) -> Array:
    """The tour's corners: two at least, so that there is a first and a last."""
    corners = mission.corners(points)
    return corners if len(corners) > 1 else np.repeat(corners, 2, axis=0)


def stopping_drive(mission: Mission, corners: Array) -> Drive:
    shortest = least_duration(mission, corners, degree=mission.continuity + 1)
    return Drive(mission.limits.max_acceleration, shortest, ramps=mission.continuity == 2)


def _with_corners(mission: Mission, corners: Array) -> tuple[Spline, Array]:
    kept, places = real_corners(corners, same_place(corners))
    stops = corners[kept]
    durations = np.maximum(mission.limits.least_time(np.diff(stops, axis=0)), INSTANT)
    spline = Spline(np.stack([stops[:-1], stops[1:]], axis=1), durations)
    return spline, np.interp(places, np.arange(len(stops)), spline.knot_times)


def _with_stops(mission: Mission, corners: Array) -> tuple[Spline, Array]:
    """The curve, and when it is at each corner. A moving end adds a stop of its own."""
    drive, tolerance = stopping_drive(mission, corners), same_place(corners)
    before, after = _braking(mission, corners, drive), _run_up(mission, corners, drive)
    at_start = min(_count_near(corners, tolerance), len(corners) - 1)
    at_end = min(_count_near(corners[::-1], tolerance), len(corners) - at_start)
    first = before[-1].positions + before[-1].displacements if before else corners[:1]
    last = after[0].positions if after else corners[-1:]
    waypoints = np.concatenate([first, corners[at_start : len(corners) - at_end], last])

    forced: list[int] = []
    while True:
        kept, places = real_corners(waypoints, tolerance, forced)
        stops = waypoints[kept]
        legs, firsts = drive.rest_to_rest(stops, mission.limits.least_time(np.diff(stops, axis=0)))
        spline, segments = drive.spline(Phases.joined([*before, legs, *after]), corners[-1])
        times = _times_at_places(spline, segments[firsts + len(before)], places)
        # On a leg that dwarfs the tour, rounding may spoil the moment of passing: stop there.
        passing = np.flatnonzero(places % 1)
        missed = passing[norms(spline(times[passing]) - waypoints[passing]) > 2 * tolerance]
        if not len(missed):
            break
        forced += missed.tolist()
    times = np.concatenate([np.zeros(at_start), times[1:-1], np.full(at_end, spline.duration)])
    return spline, np.maximum.accumulate(times)


def _times_at_places(spline: Spline, knots: Indices, places: Array) -> Array:
    """When the curve is at each place: a leg's number plus a share. Legs begin at `knots`."""
    legs, passing = np.arange(len(knots)), places % 1 > 0
    times = np.interp(places, legs, spline.knot_times[knots])
    if passing.any():
        distances = np.interp(places[passing], legs, spline.knot_distances[knots])
        times[passing] = spline.times_at_distances(distances)
    return times


def _count_near(corners: Array, tolerance: float) -> int:
    """How many corners in a row are where the first is."""
    return int(np.append(norms(corners - corners[0]) > tolerance, True).argmax())


def _braking(mission: Mission, corners: Array, drive: Drive) -> list[Phases]:
    position, velocity = corners[0], end_velocities(mission)[0]
    phases = []
    if (excess := start_excess(mission)) > 1:
        phases.append(drive.change(position, velocity, velocity / excess))
        position, velocity = position + phases[0].displacements[0], phases[0].exits[0]
    if velocity.any():
        phases.append(drive.change(position, velocity, 0 * velocity))
    return phases


def _run_up(mission: Mission, corners: Array, drive: Drive) -> list[Phases]:
    velocity = end_velocities(mission)[1]
    if not velocity.any():
        return []
    phase = drive.change(corners[-1], 0 * velocity, velocity)
    return [phase._replace(positions=phase.positions - phase.displacements)]


def _rolling_start(mission: Mission, corners: Array) -> Motion | None:
    """The lap that does not stop in its first region, if that lies along a straight stretch."""
    tolerance = same_place(corners)
    ahead, behind = _count_near(corners, tolerance), _count_near(corners[::-1], tolerance)
    around = corners[[-1 - behind, 0, ahead]]
    if len(real_corners(around, tolerance)[0]) > 2:
        return None
    turn = real_corners(corners, tolerance)[0][1]
    spline, times = _with_stops(mission, np.concatenate([corners[turn:-1], corners[: turn + 1]]))
    begin = times[-1 - turn]
    if not 0 < begin < spline.duration:
        return None
    earlier, later = spline.split(begin)
    lap = later.then(earlier)
    times = np.concatenate([times[-1 - turn : -1] - begin, times[: -1 - turn] + later.duration])
    return Motion(lap, np.minimum(times, lap.duration)) if keeps_limits(mission, lap) else None

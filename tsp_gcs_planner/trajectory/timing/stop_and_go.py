"""The trajectory that keeps to the tour's legs and stops at each corner. It is quick to make."""

from functools import reduce

import numpy as np

from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.spline import Spline, norms
from tsp_gcs_planner.model.trajectory import INSTANT
from tsp_gcs_planner.trajectory.motion import (
    Motion,
    end_velocities,
    is_free,
    keeps_limits,
    share_of,
)
from tsp_gcs_planner.trajectory.pauses import with_pauses
from tsp_gcs_planner.trajectory.polyline import real_corners
from tsp_gcs_planner.trajectory.rounding import safe_limits
from tsp_gcs_planner.trajectory.timing.braking import into_limit, no_room_at_start
from tsp_gcs_planner.trajectory.timing.itinerary import Itinerary
from tsp_gcs_planner.trajectory.timing.phases import Drive
from tsp_gcs_planner.trajectory.track import Track


def stop_and_go(mission: Mission, track: Track, space: FreeSpace | None) -> Motion:
    """Runs each straight stretch as fast as the limits allow. Raises NoRoomToBrake."""
    motion = with_pauses(mission, track, *_travel(mission, track, space))
    if motion is None:
        # Some turn takes longer than the way to it, so stop wherever there may be a wait.
        stops = track.stops | [False, *(region.has_heading for region in track.regions), False]
        stops[1] |= mission.is_periodic
        stops[-2] |= end_velocities(mission)[1].any()
        track = track._replace(stops=stops)
        motion = with_pauses(mission, track, *_travel(mission, track, space))
    assert motion is not None
    return motion


def seconds_lost(mission: Mission, track: Track) -> float:
    """About how much longer than its tour stop-and-go takes, at least. This builds no curve."""
    corners = track.corners[real_corners(track.corners, track.tolerance)[0]]
    # Moving ends may help on the first leg and the last, so those are left out.
    legs = np.diff(corners[1:-1], axis=0)
    cruise = mission.limits.least_time(legs)
    square = share_of(mission.limits.max_acceleration, legs)
    spans = np.maximum(np.maximum(cruise, np.sqrt(square)), 1e-300)
    return float((spans + square / spans - cruise).sum())


def _travel(mission: Mission, track: Track, space: FreeSpace | None) -> tuple[Spline, Array]:
    """The curve, and the time of each event."""
    corners = track.corners
    if norms(corners - corners[0]).max() <= track.tolerance and not end_velocities(mission).any():
        still = Spline(np.tile(corners[0], (1, mission.continuity + 2, 1)), np.array([INSTANT]))
        return still, np.zeros(len(track.places))
    if not mission.continuity:
        return _with_corners(mission, track)
    rolling = _rolling_start(mission, track, space) if mission.is_periodic else None
    return rolling or _with_stops(mission, track, space)


def _with_corners(mission: Mission, track: Track) -> tuple[Spline, Array]:
    kept, places = real_corners(track.corners, track.tolerance, track.places[track.stops].tolist())
    stops = track.corners[kept]
    durations = np.maximum(mission.limits.least_time(np.diff(stops, axis=0)), INSTANT)
    spline = Spline(np.stack([stops[:-1], stops[1:]], axis=1), durations)
    return spline, np.interp(places[track.places], np.arange(len(stops)), spline.knot_times)


def _with_stops(mission: Mission, track: Track, space: FreeSpace | None) -> tuple[Spline, Array]:
    limits = safe_limits(mission, track.corners, degree=mission.continuity + 1)
    drive, tolerance = Drive.within(mission, limits), track.tolerance
    lead_in = into_limit(mission, drive, track.corners[0])
    if lead_in is not None and not is_free(space, lead_in.control_points):
        raise no_room_at_start(mission)
    itinerary = Itinerary.of(mission, track, space, drive, lead_in)
    waypoints = itinerary.waypoints
    before = [curve for curve in (lead_in, itinerary.braking) if curve is not None]
    after = [itinerary.run_up] if itinerary.run_up is not None else []

    forced = itinerary.places[track.stops].tolist()
    while True:
        kept, places = real_corners(waypoints, tolerance, forced)
        stops = waypoints[kept]
        legs, firsts = drive.rest_to_rest(stops, mission.limits.least_time(np.diff(stops, axis=0)))
        middle, segments = drive.spline(legs, stops[-1])
        spline = reduce(Spline.then, [*before, middle, *after])
        times = _times_at_places(spline, segments[firsts] + sum(map(len, before)), places)
        # On a leg that dwarfs the tour, rounding may spoil the moment of passing: stop there.
        passing = np.flatnonzero(places % 1)
        if not len(passing):
            break
        missed = passing[norms(spline(times[passing]) - waypoints[passing]) > 2 * tolerance]
        if not len(missed):
            break
        forced += missed.tolist()
    times = np.concatenate(([0], times, [spline.duration]))[itinerary.places + 1]
    return spline, np.maximum.accumulate(times)


def _times_at_places(spline: Spline, knots: Indices, places: Array) -> Array:
    """When the curve is at each place: a leg's number plus a share. Legs begin at `knots`."""
    legs, passing = np.arange(len(knots)), places % 1 > 0
    times = np.interp(places, legs, spline.knot_times[knots])
    if passing.any():
        distances = np.interp(places[passing], legs, spline.knot_distances[knots])
        times[passing] = spline.times_at_distances(distances)
    return times


def _rolling_start(
    mission: Mission, track: Track, space: FreeSpace | None
) -> tuple[Spline, Array] | None:
    """The lap that does not stop in its first region, if that lies along a straight stretch."""
    corners, rests, count = track.corners, track.rest_corners, len(track.corners) - 1
    if rests[[0, -1]].any() or len(real_corners(corners[[-2, 0, 1]], track.tolerance)[0]) > 2:
        return None
    turn = real_corners(corners, track.tolerance, np.flatnonzero(rests).tolist())[0][1]
    around = (np.arange(count + 1) + turn) % count
    stops = np.r_[False, rests[around[1:-1]], False]
    turned = track._replace(corners=corners[around], places=np.arange(count + 1), stops=stops)
    spline, times = _with_stops(mission, turned, space)
    begin = times[-1 - turn]
    if not 0 < begin < spline.duration:
        return None
    earlier, later = spline.split(begin)
    lap = later.then(earlier)
    times = np.concatenate([times[-1 - turn : -1] - begin, times[: -1 - turn] + later.duration])
    times = np.minimum(np.append(times, lap.duration), lap.duration)
    # Stops must fall on knots exactly.
    resting = np.flatnonzero(rests)
    midway = lap.knot_times[:-1] + lap.durations / 2
    times[resting] = lap.knot_times[np.searchsorted(midway, times[resting])]
    is_valid = keeps_limits(mission, lap) and is_free(space, lap.control_points)
    return (lap, np.maximum.accumulate(times)[track.places]) if is_valid else None

"""Turns a track into a chain of knots to smooth, and such a chain back into a motion."""

from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.spline import Spline, norms
from tsp_gcs_planner.trajectory.motion import Motion, end_velocities, start_excess
from tsp_gcs_planner.trajectory.pauses import with_pauses
from tsp_gcs_planner.trajectory.rounding import SafeLimits, safe_limits
from tsp_gcs_planner.trajectory.smoothing.anchors import Anchor, pack_anchors, region_anchor
from tsp_gcs_planner.trajectory.smoothing.corridor import reach_of, room_at_corners
from tsp_gcs_planner.trajectory.smoothing.first_guess import (
    Guess,
    first_guess,
    piece_counts,
    slowed,
)
from tsp_gcs_planner.trajectory.smoothing.hermite import control_points, knot_states
from tsp_gcs_planner.trajectory.smoothing.stretches import Stretches
from tsp_gcs_planner.trajectory.smoothing.structs import Anchors
from tsp_gcs_planner.trajectory.smoothing.styles import Style, itinerary_for, visit_counts
from tsp_gcs_planner.trajectory.timing.braking import halved, into_limit
from tsp_gcs_planner.trajectory.timing.itinerary import Itinerary
from tsp_gcs_planner.trajectory.timing.phases import Drive
from tsp_gcs_planner.trajectory.track import Track

# A few milliseconds of work between looks at the clock.
_REGIONS_BETWEEN_CHECKS = 200
# How far a visit point may first be moved into its region, as a share of the mean leg.
_INSET_SHARE = 0.05
# The first guess takes this many times as long as a turn needs.
_TIME_FOR_TURNS = 1.5


class Layout(NamedTuple):
    """Knots about `origin`. In a cycle the last knot's segment leads to the first knot.

    `event_knots` has the knot of each of the track's events. `lead_in` brakes a start that is too
    fast, ahead of the first knot.
    """

    track: Track
    style: Style
    limits: SafeLimits
    origin: Array
    states: Array
    durations: Array
    held: Mask
    shifts: Array
    anchors: Anchors
    mixes: Array
    event_knots: Indices
    lead_in: Spline | None
    is_cycle: bool

    @property
    def segment_count(self) -> int:
        return len(self.states) - (not self.is_cycle)

    def stretches(self, mission: Mission, states: Array) -> Stretches:
        points = self.origin + states[self.event_knots[1:-1] % len(states), 0]
        return Stretches.of(mission, self.track, points, self.event_knots, self.style.pinned)

    def motion(self, mission: Mission, states: Array, durations: Array) -> Motion | None:
        """None if there is no time for some turn."""
        count, knots = self.segment_count, self.event_knots
        following = np.roll(states, -1, axis=0)[:count]
        points = control_points(self.origin, states[:count], following, durations[:count])
        spline = Spline(points, durations[:count].copy())
        if self.lead_in is not None:
            spline, knots = self.lead_in.then(spline), knots + len(self.lead_in) * (knots > 0)
        return with_pauses(mission, self.track, spline, spline.knot_times[knots])


def lay_out(
    mission: Mission, track: Track, space: FreeSpace | None, style: Style, budget: Budget
) -> Layout | None:
    """None if the budget ran out, or there is no room for this style."""
    origin, degree = track.corners[0], 2 * mission.continuity + 1
    limits = safe_limits(mission, track.corners, degree)
    lead_in = into_limit(mission, Drive.within(mission, limits), origin)
    itinerary = itinerary_for(mission, track, space, style, limits, lead_in)
    if itinerary is None:
        return None
    sliding = _visit_anchors(mission, track, space, itinerary, style, budget)
    if sliding is None:
        return None
    guess = _guess(mission, track, limits, itinerary, sliding, style)
    states, durations, corner_knots = _with_moving_ends(mission, guess, itinerary, origin)
    event_knots = np.r_[0, corner_knots, len(durations)][itinerary.places + 1]

    count = len(states) - mission.is_periodic
    states, knots = states[:count], corner_knots[[*sliding]]
    anchors, mixes = pack_anchors([*sliding.values()], knots, states)
    held, shifts = np.zeros(states.shape[:2], dtype=bool), np.zeros_like(states[:, 0])
    held[event_knots % count, 0] = np.diff(anchors.ranges)[event_knots % count] == 0
    held[event_knots[track.stops] % count, 1:] = True
    if not mission.is_periodic:
        ends = end_velocities(mission) / [[start_excess(mission)], [1]]
        held[[0, -1], 1:], states[[0, -1], 1:] = True, 0
        held[0, 2:] = not style.accelerating
        (shifts if style.rolling else states[:, 1])[[0, -1]] = ends
    return Layout(
        track=track,
        style=style,
        limits=limits,
        origin=origin,
        states=states,
        durations=np.resize(durations, count),
        held=held,
        shifts=shifts,
        anchors=anchors,
        mixes=mixes,
        event_knots=event_knots,
        lead_in=lead_in,
        is_cycle=mission.is_periodic,
    )


def _visit_anchors(
    mission: Mission,
    track: Track,
    space: FreeSpace | None,
    itinerary: Itinerary,
    style: Style,
    budget: Budget,
) -> dict[int, Anchor] | None:
    """By waypoint, the region in which a visit may slide. One that shares its waypoint may not."""
    waypoints, places, origin = itinerary.waypoints, itinerary.places, track.corners[0]
    is_free = np.append(visit_counts(mission, places, len(waypoints)) == 1, False)
    if mission.is_periodic:
        is_free[0] &= places[-2] < places[-1]
    inset = _INSET_SHARE * float(norms(np.diff(waypoints, axis=0)).mean()) + track.tolerance
    insets = np.full(len(waypoints), inset)
    if space is not None:
        room = room_at_corners(space, waypoints, reach_of(mission, track))
        if mission.is_periodic:
            room[0] = min(room[0], room[-1])
        insets = np.minimum(insets, room / (2 * mission.dimension))
        if style.cramped:
            is_free[: len(room)] &= room > track.tolerance
    sliding = {}
    for visit, (region, place) in enumerate(zip(track.regions, places[1:].tolist())):
        if visit % _REGIONS_BETWEEN_CHECKS == 0 and budget.spent():
            return None
        if is_free[place] and not (style.pinned and region.look_at is not None):
            sliding[place] = region_anchor(region, waypoints[place], origin, insets[place])
    return sliding


def _guess(
    mission: Mission,
    track: Track,
    limits: SafeLimits,
    itinerary: Itinerary,
    sliding: dict[int, Anchor],
    style: Style,
) -> Guess:
    """Along the waypoints, with each visit moved into its region, and with time for the turns."""
    origin, last = track.corners[0], len(itinerary.waypoints) - 1
    corners, places = itinerary.waypoints - origin, np.clip(itinerary.places, 0, last)
    is_visit, is_rest = np.zeros((2, len(corners)), dtype=bool)
    is_visit[places], is_rest[places[track.stops]] = True, True
    if not mission.is_periodic:
        is_rest[[0, -1]] |= ~(end_velocities(mission).any(axis=1) & style.rolling)
    pieces = piece_counts(mission, limits, corners, is_visit, is_rest)
    for place, anchor in sliding.items():
        corners[place] = anchor.position
    if mission.is_periodic:
        corners[-1] = corners[0]
    guess = first_guess(mission, limits, corners, pieces)
    if mission.limits.max_yaw_rate is None:
        return guess
    stretches = Stretches.of(mission, track, origin + corners[places[1:-1]], places, style.pinned)
    leg_times = np.add.reduceat(guess.durations, guess.corner_knots[:-1])
    return slowed(guess, np.maximum(_TIME_FOR_TURNS * stretches.shares(leg_times), 1))


def _with_moving_ends(mission: Mission, guess: Guess, itinerary: Itinerary, origin: Array) -> Guess:
    """The guess, after the itinerary's braking and before its run-up."""
    states, durations, knots = guess
    for curve, is_first in ((itinerary.braking, True), (itinerary.run_up, False)):
        if curve is None:
            continue
        curve = Spline(curve.control_points - origin, curve.durations)
        curve = halved(curve, 0.0) if len(curve) == 1 else curve
        more = knot_states(curve, mission.continuity)
        if is_first:
            states, durations = np.r_[more[:-1], states], np.r_[curve.durations, durations]
            knots = knots + len(curve)
        else:
            states, durations = np.r_[states, more[1:]], np.r_[durations, curve.durations]
    return Guess(states, durations, knots)

"""Visits that follow one another too quickly for each to have a knot.

Such a visit is left out while the curve is smoothed. In so short a time the curve cannot stray far,
so afterwards it is looked for on the curve, and the result stands only if it is found.
"""

from itertools import compress
from math import sqrt
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.jit.arrays import Array, Mask
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Point
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.trajectory.motion import Motion, end_velocities, is_free
from tsp_gcs_planner.trajectory.polyline import bends
from tsp_gcs_planner.trajectory.rounding import safe_limits
from tsp_gcs_planner.trajectory.track import Track, legs_of

# Knots are kept this many least durations apart.
_SPACING = 1.3
# A pair is on its own if the next corner is this many times as far off.
_ALONE = 4
# One miss wastes a whole run, so a smaller share of the visits is left out only at the start.
_WORTH_THINNING = 0.01
# Steps along the curve towards a left-out visit. The curve is all but straight there.
_PROJECTIONS = 4
# A visit may be missed by this many of the track's tolerances, which is within a plan's.
_LEEWAY = 4


class Thinning(NamedTuple):
    """The `whole` track and the thinned `track`, and which of the whole's corners each one has.

    Two close points on their own set a direction. To keep it, the second has a stand-in a little
    further along their line. `is_kept` leaves the stand-ins out, and `is_used` takes them in.
    """

    whole: Track
    track: Track
    is_kept: Mask
    is_used: Mask

    @classmethod
    def of(cls, mission: Mission, whole: Track, space: FreeSpace | None) -> "Thinning | None":
        """None if every corner can have its knot."""
        corners, degree = whole.corners.copy(), 2 * mission.continuity + 1
        spacing = _SPACING * safe_limits(mission, corners, degree).least_duration
        cruise = mission.limits.least_time(np.diff(corners, axis=0))
        # For this long after the start, no acceleration can take the robot off a visit.
        too_soon = sqrt(_LEEWAY * whole.tolerance / np.max(mission.limits.max_acceleration))
        if cruise.min() >= spacing and cruise[0] >= too_soon:
            return None
        times = _soonest_times(mission, whole)
        is_kept = _spaced(times, _needed(whole, times, spacing), spacing, too_soon)
        if is_kept.mean() > 1 - _WORTH_THINNING:
            is_kept |= times > max(spacing, too_soon)
        is_used, regions = is_kept.copy(), list(whole.regions)
        for visit in _seconds_of_pairs(whole, is_kept, times, spacing):
            place = whole.places[visit + 1]
            leg = corners[place] - corners[place - 1]
            corners[place] += leg * max(spacing / mission.limits.least_time(leg) - 1, 0)
            is_used[place], regions[visit] = True, Point(corners[place])
        if is_kept.all() or not is_free(space, legs_of(corners[is_used])):
            return None
        has_knot = is_used[whole.places]
        track = whole._replace(
            corners=corners[is_used],
            places=np.cumsum(is_used)[whole.places[has_knot]] - 1,
            stops=whole.stops[has_knot],
            dwells=whole.dwells[has_knot],
            regions=list(compress(regions, has_knot[1:])),
        )
        return cls(whole, track, is_kept, is_used)

    def restored(self, motion: Motion) -> Motion | None:
        """With a time for every visit, or None if the curve misses one."""
        whole, spline, has_knot = self.whole, motion.spline, self.is_kept[self.whole.places]
        knot_times = np.r_[0, motion.visit_times, spline.duration]
        knot_times = knot_times[has_knot[self.is_used[whole.places]]]
        distances, points = _distances(whole)[whole.places], whole.corners[whole.places]
        known = distances[has_knot]
        nearest = np.searchsorted((known[1:] + known[:-1]) / 2, distances[~has_knot])
        times, points = knot_times[nearest], points[~has_knot]
        for _ in range(_PROJECTIONS):
            velocities = spline(times, 1)
            ahead = np.einsum("nd,nd->n", points - spline(times), velocities)
            times = np.clip(times + ahead / (norms(velocities) ** 2 + 1e-300), 0, spline.duration)
        passed, visits = spline(times), np.flatnonzero(~has_knot) - 1
        for index in np.flatnonzero(norms(passed - points) > _LEEWAY * whole.tolerance):
            if not whole.regions[visits[index]].contains(passed[index], 0.0):
                return None
        every = np.empty(len(has_knot))
        every[has_knot], every[~has_knot] = knot_times, times
        is_in_order = (every[1:] >= (every + whole.dwells)[:-1]).all()
        return motion._replace(visit_times=every[1:-1]) if is_in_order else None


def _seconds_of_pairs(track: Track, is_kept: Mask, times: Array, spacing: float) -> list[int]:
    """The visits to points that are left out, just after another point and long before the next."""
    is_point = np.array([False, *(isinstance(region, Point) for region in track.regions)])
    places = track.places[:-1]
    is_last = np.append(np.diff(times) > _ALONE * spacing, False)[places] & ~is_kept[places]
    follows = (np.diff(places) == 1) & is_kept[places[:-1]] & (np.diff(track.places[1:]) > 0)
    return np.flatnonzero(is_last[1:] & follows & is_point[1:] & is_point[:-1]).tolist()


def _distances(track: Track) -> Array:
    return np.append(0, np.cumsum(norms(np.diff(track.corners, axis=0))))


def _soonest_times(mission: Mission, track: Track) -> Array:
    """When each corner would be passed as fast as the limits, the bends and the ends allow."""
    legs, distances = np.diff(track.corners, axis=0), _distances(track)
    lengths, acceleration = norms(legs) + 1e-300, np.max(mission.limits.max_acceleration)
    # A bend can be spread over the longer of its legs.
    radii = np.maximum(np.append(lengths, 0), np.append(0, lengths))
    radii /= bends(track.corners, mission.is_periodic) + 1e-9
    squares = acceleration * np.minimum(radii[:-1], radii[1:])
    if not mission.is_periodic:
        to_ends = np.array([distances[1:], distances[-1] - distances[:-1]])
        from_ends = norms(end_velocities(mission))[:, None] ** 2 + 2 * acceleration * to_ends
        squares = np.minimum(squares, from_ends.min(axis=0))
    times = np.maximum(mission.limits.least_time(legs), lengths / np.sqrt(squares + 1e-300))
    return np.append(0, np.cumsum(times))


def _needed(track: Track, times: Array, spacing: float) -> Mask:
    """The corners of the ends, of visits with rules, and of a lone pair that can slide apart."""
    is_long = np.r_[False, np.diff(times) > _ALONE * spacing, False]
    ends_a_pair = np.r_[False, is_long[:-2] & is_long[2:]][track.places[1:-1]]
    needs = [
        region.stop or region.has_heading or (is_second and not isinstance(region, Point))
        for region, is_second in zip(track.regions, ends_a_pair.tolist())
    ]
    return np.bincount(track.places[[True, *needs, True]], minlength=len(times)) > 0


def _spaced(times: Array, is_needed: Mask, spacing: float, too_soon: float) -> Mask:
    """The needed times, and as many others after `too_soon` as leave `spacing` between them."""
    next_needed = np.minimum.accumulate(np.where(is_needed, times, np.inf)[::-1])[::-1]
    is_kept, last = is_needed.copy(), -np.inf
    for index, (time, deadline) in enumerate(zip(times.tolist(), next_needed.tolist())):
        if is_kept[index] or max(last + spacing, too_soon) <= time <= deadline - spacing:
            is_kept[index], last = True, time
    return is_kept

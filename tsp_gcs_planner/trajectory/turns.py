"""The headings that a mission gives, the time to turn between them, and the yaw elsewhere."""

from math import inf, remainder, tau
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.headings import Headings, along_velocity, short_way
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.spline import Spline
from tsp_gcs_planner.trajectory.track import Track

# Where no heading is given, the velocity's direction is taken at these shares of each segment.
_FOLLOWED_SHARES = np.array([0.25, 0.75])
# It is also taken where a turn by these angles from a given heading would end.
_CATCHING_UP = np.radians([45, 90, 135, 180])


class Turns(NamedTuple):
    """The `events` of a track that have a heading, and the `yaws` there.

    `travel_times` is how long the way from each to the next must take for the turn. The yaw is held
    in every dwell, so those on that way do not count.
    """

    events: Indices
    yaws: Array
    travel_times: Array

    @classmethod
    def of(cls, mission: Mission, track: Track, points: Array) -> "Turns":
        """For visits at `points`. A lap ends with the turn back to its first heading."""
        given = {0: mission.start and mission.start.yaw}
        for visit, region in enumerate(track.regions if mission.has_headings else ()):
            if region.has_heading:
                given[visit + 1] = region.yaw_at(points[visit])
        given[len(points) + 1] = mission.end and mission.end.yaw
        yaws = {event: yaw for event, yaw in given.items() if yaw is not None}
        if mission.is_periodic and yaws:
            yaws = {0: (first := next(iter(yaws.values()))), **yaws, len(points) + 1: first}
        events, angles = np.array([*yaws], dtype=np.int64), np.array([*yaws.values()], dtype=float)
        needed = np.abs(short_way(np.diff(angles))) / (mission.limits.max_yaw_rate or inf)
        return cls(events, angles, needed)

    def shortfalls(self, times: Array) -> Array:
        """How much too soon each event comes, at these times of travel."""
        late = np.zeros(len(times))
        late[self.events[1:]] = np.maximum(self.travel_times - np.diff(times[self.events]), 0)
        return late

    def headings(self, times: Array, dwells: Array, max_rate: float | None) -> Headings | None:
        """Each yaw from the time of its event to the end of the dwell there.

        A dwell with no heading holds the yaw that a steady turn between its neighbours has reached.
        """
        if not len(self.events):
            return None
        between = np.arange(self.events[0], self.events[-1])
        events = np.union1d(self.events, between[dwells[between] > 0])
        turning_times = np.maximum.accumulate(times - np.append(0, dwells.cumsum()[:-1]))
        unwrapped = self.yaws[0] + np.append(0, short_way(np.diff(self.yaws)).cumsum())
        yaws = short_way(np.interp(turning_times[events], turning_times[self.events], unwrapped))
        yaws[events.searchsorted(self.events)] = self.yaws
        arrivals, stays = times[events], dwells[events]
        used = np.c_[np.ones(len(stays), dtype=bool), stays > 0]
        moments = np.maximum.accumulate(np.c_[arrivals, arrivals + stays][used])
        return Headings(moments, np.c_[yaws, yaws][used], max_rate)


def completed(given: Headings, spline: Spline) -> Headings:
    """Adds yaws that follow the velocity, within the rate, before the first and after the last."""
    times = (spline.knot_times[:-1, None] + spline.durations[:, None] * _FOLLOWED_SHARES).ravel()
    rests = np.flatnonzero(~np.ptp(spline.control_points, axis=1).any(axis=1))
    times = np.union1d(times, spline.knot_times[np.r_[rests, rests + 1]])
    if given.max_rate is not None:
        catching_up = _CATCHING_UP / given.max_rate
        more = np.r_[given.times[0] - catching_up, given.times[-1] + catching_up]
        times = np.union1d(times, more[(more > 0) & (more < spline.duration)])
    early, late = times[times < given.times[0]][::-1], times[times > given.times[-1]]
    before, after = _following(given, 0, early, spline), _following(given, -1, late, spline)
    return Headings(
        np.r_[early[::-1], given.times, late],
        np.r_[before[::-1], given.yaws, after],
        given.max_rate,
    )


def _following(given: Headings, key: int, times: Array, spline: Spline) -> list[float]:
    """The yaws at times that lead away from a given heading. At rest the robot does not turn."""
    if not len(times):
        return []
    steps = np.diff(times, prepend=given.times[key])
    is_moving = spline((times - steps / 2).clip(0, spline.duration), 1)[:, :2].any(axis=1)
    reaches = np.abs(steps) * (given.max_rate or 1e300) * is_moving
    yaws = [float(given.yaws[key])]
    for wanted, reach in zip(along_velocity(spline, times)[0].tolist(), reaches.tolist()):
        yaws.append(yaws[-1] + min(max(remainder(wanted - yaws[-1], tau), -reach), reach))
    return yaws[1:]

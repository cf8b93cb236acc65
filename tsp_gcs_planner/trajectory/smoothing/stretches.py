"""Least durations for the segments between two headings, so that there is time to turn."""

from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.trajectory.pauses import may_wait
from tsp_gcs_planner.trajectory.track import Track
from tsp_gcs_planner.trajectory.turns import Turns

# A visit that faces a point may still move after its turns were last measured.
_SPARE_FOR_MOVING_VISITS = 1.01
# In a stretch that has become too short, a segment is held to this share: it needs some slack.
_SHARE_IF_SHORT = 0.999


class Stretches(NamedTuple):
    """Each runs from one of the `ends` to the next, and must take its number of `seconds`."""

    ends: Indices
    seconds: Array

    @classmethod
    def of(
        cls, mission: Mission, track: Track, points: Array, places: Indices, is_pinned: bool
    ) -> "Stretches":
        """For visits at `points`, and events at `places`. A turn that ends at rest needs none."""
        turns = Turns.of(mission, track, points)
        seconds = turns.travel_times * ~may_wait(mission, track)[turns.events[1:]]
        if not is_pinned and has_moving_turns(mission, track):
            seconds *= _SPARE_FOR_MOVING_VISITS
        return cls(places[turns.events], seconds)

    def shares(self, durations: Array) -> Array:
        """For each duration, how many times its stretch's present time that stretch needs."""
        shares = np.zeros(len(durations))
        if len(self.seconds):
            totals = np.diff(np.append(0, np.cumsum(durations))[self.ends])
            needed = self.seconds / np.maximum(totals, 1e-300)
            shares[self.ends[0] : self.ends[-1]] = np.repeat(needed, np.diff(self.ends))
        return shares

    def least_durations(self, durations: Array) -> Array:
        """Shares each stretch's seconds among its segments, which keeps Newton's matrix a band."""
        shares = self.shares(durations)
        return durations * np.where(shares < 1, shares, _SHARE_IF_SHORT)


def has_moving_turns(mission: Mission, track: Track) -> bool:
    """Whether the time to turn depends on where the visits are."""
    limits_rate = mission.limits.max_yaw_rate is not None
    return limits_rate and any(region.look_at is not None for region in track.regions)


def with_turning_stops(mission: Mission, track: Track) -> Track:
    """Stops wherever the robot must turn between two events in one place."""
    if mission.limits.max_yaw_rate is None:
        return track
    turns = Turns.of(mission, track, track.corners[track.places[1:-1]])
    on_the_spot = (np.diff(track.places[turns.events]) == 0) & (turns.travel_times > 0)
    stops = track.stops.copy()
    stops[np.minimum(turns.events[1:][on_the_spot], len(track.regions))] = True
    return track._replace(stops=stops)

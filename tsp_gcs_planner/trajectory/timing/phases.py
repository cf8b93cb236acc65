"""Motion as phases, in each of which the velocity goes straight from one value to another.

The velocity set is convex, so a phase stays inside it if both its ends do.
"""

from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.spline import Spline
from tsp_gcs_planner.trajectory.motion import share_of
from tsp_gcs_planner.trajectory.rounding import SafeLimits

# With continuous acceleration, the least share of a change of velocity in which it builds up.
RAMP_SHARE = 0.01
# A cruise shorter than this share of the time to reach it is left out.
_BRIEF_CRUISE = 0.01


class Phases(NamedTuple):
    """Each phase's first position, its velocity at both ends, and its duration.

    The acceleration takes the time in `ramps` to build up, and again to die away.
    """

    positions: Array
    entries: Array
    exits: Array
    durations: Array
    ramps: Array

    @property
    def last_positions(self) -> Array:
        return self.positions + (self.entries + self.exits) * self.durations[:, None] / 2


class Drive(NamedTuple):
    """How velocity may change. With a `ramp_share`, a phase eases its acceleration in and out."""

    acceleration: float | Array
    jerk: float | Array | None
    least_duration: float
    ramp_share: float

    @classmethod
    def within(cls, mission: Mission, limits: SafeLimits) -> "Drive":
        return cls(*limits, RAMP_SHARE * (mission.continuity == 2))

    def change(self, positions: Array, entries: Array, exits: Array) -> Phases:
        """The quickest phase from each velocity to the other."""
        return Phases(positions, entries, exits, *self._timing(exits - entries))

    def _timing(self, changes: Array) -> tuple[Array, Array]:
        """The duration of each change of velocity, and that of its ramps: an S-curve."""
        push = share_of(self.acceleration, changes)
        if not self.ramp_share:
            return np.maximum(push, self.least_duration), np.zeros_like(push)
        # The acceleration peaks at change / push, and the jerk at that over the ramp.
        push_times_ramp = share_of(np.inf if self.jerk is None else self.jerk, changes)
        push = np.maximum(np.maximum(push, np.sqrt(push_times_ramp)), self.least_duration)
        ramp = np.maximum(push_times_ramp / push, push * self.ramp_share / (1 - self.ramp_share))
        ramp = np.maximum(ramp, self.least_duration)
        return np.maximum(push, ramp + self.least_duration) + ramp, ramp

    def _least_spans(self, legs: Array) -> Array:
        """Each leg over the highest velocity that leaves room to brake again."""
        square = share_of(self.acceleration, legs)
        spans = np.sqrt(square / (1 - self.ramp_share))
        if self.jerk is None:
            return spans
        cube = share_of(self.jerk, legs)
        ramp = cube / np.maximum(square, 1e-300)
        saturated = (ramp + np.sqrt(ramp**2 + 4 * square)) / 2
        return np.maximum(spans, np.where(square >= 2 * ramp**2, saturated, np.cbrt(4 * cube)))

    def rest_to_rest(self, stops: Array, cruise_times: Array) -> tuple[Phases, Indices]:
        """Speeds up, cruises and brakes along each leg. Also returns each leg's first phase.

        `cruise_times` is what each leg would take at top speed.
        """
        legs = np.diff(stops, axis=0)
        spans = np.maximum(np.maximum(self._least_spans(legs), cruise_times), 1e-300)
        gain, ramp = self._timing(legs / spans[:, None])
        cruise = np.maximum(spans - gain, 0)
        brief = cruise < np.maximum(self.least_duration, _BRIEF_CRUISE * gain)
        gain, cruise = gain + cruise * brief, cruise * ~brief
        top = legs / (gain + cruise)[:, None]
        run_up, rest = top * gain[:, None] / 2, np.zeros_like(top)
        durations = np.stack([gain, cruise, gain], axis=1)
        ramps = np.stack([ramp, 0 * ramp, ramp], axis=1)
        used = np.flatnonzero(durations)
        columns = (
            (stops[:-1], stops[:-1] + run_up, stops[1:] - run_up),
            (rest, top, top),
            (top, top, rest),
        )
        positions, entries, exits = (
            np.concatenate(column, axis=1).reshape(-1, legs.shape[1]).take(used, axis=0)
            for column in columns
        )
        firsts = np.concatenate([[0], np.cumsum(3 - brief)])
        return Phases(positions, entries, exits, durations.take(used), ramps.take(used)), firsts

    def pieces(self, phases: Phases) -> tuple[Array, Array]:
        """The control points and durations of the one parabola, or three cubics, of each phase."""
        positions, entries, exits, durations, ramps = phases
        if not self.ramp_share:
            middles = positions + entries * durations[:, None] / 2
            points = np.stack([positions, middles, phases.last_positions], axis=1)
            return points[:, None], durations[:, None]
        times = np.stack([ramps, durations - 2 * ramps, ramps], axis=1)
        pushes = (exits - entries) / (durations - ramps)[:, None]
        return positions[:, None, None] + _ramped_offsets(entries, pushes, times), times

    def spline(self, phases: Phases, end: Array) -> tuple[Spline, Indices]:
        """The phases, which finish at `end`, as a curve. Also returns each one's first segment."""
        points, times = self.pieces(phases)
        used = np.flatnonzero(times)
        points = points.reshape(-1, *points.shape[2:]).take(used, axis=0)
        points[:, -1] = np.concatenate([points[1:, 0], end[None]])
        firsts = np.concatenate([[0], np.cumsum(np.count_nonzero(times, axis=1))])
        return Spline(points, times.take(used)), firsts


def _ramped_offsets(velocity: Array, push: Array, times: Array) -> Array:
    """The control points of three cubics whose acceleration rises to `push`, holds and falls."""
    offsets = np.zeros((len(push), 3, 4, push.shape[1]))
    position = np.zeros_like(push)
    for piece, (first, last) in enumerate(((0, 1), (1, 1), (1, 0))):
        time = times[:, piece, None]
        offsets[:, piece, 0] = position
        for point, share in enumerate((0, first, last), start=1):
            velocity = velocity + share * time / 2 * push
            offsets[:, piece, point] = position = position + velocity * (time / 3)
    return offsets

"""Motion as phases, in each of which the velocity goes straight from one value to another.

The velocity set is convex, so a phase stays inside it if both its ends do.
"""

from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.spline import Spline, norms

# With continuous acceleration, the share of a change of velocity in which the acceleration builds.
_RAMP_SHARE = 0.01


class Phases(NamedTuple):
    """Each phase's first position, its velocity at both ends, and its duration."""

    positions: Array
    entries: Array
    exits: Array
    durations: Array

    @classmethod
    def joined(cls, parts: "list[Phases]") -> "Phases":
        return cls(*map(np.concatenate, zip(*parts)))

    @property
    def displacements(self) -> Array:
        return (self.entries + self.exits) * self.durations[:, None] / 2


class Drive(NamedTuple):
    """How velocity may change. With `ramps`, a phase begins and ends without acceleration."""

    acceleration: float
    least_duration: float
    ramps: bool

    def time_to_gain(self, speeds: Array) -> Array:
        time = speeds / self.acceleration
        if not self.ramps:
            return np.maximum(time, self.least_duration)
        ramped = np.maximum(time / (1 - _RAMP_SHARE), time + self.least_duration)
        return np.maximum(ramped, 3 * self.least_duration)

    def change(self, position: Array, entry: Array, exit: Array) -> Phases:
        """The quickest phase from one velocity to the other."""
        duration = self.time_to_gain(norms(exit - entry)[None])
        return Phases(position[None], entry[None], exit[None], duration)

    def rest_to_rest(self, stops: Array, cruise_times: Array) -> tuple[Phases, Indices]:
        """Speeds up, cruises and brakes along each leg. Also returns each leg's first phase.

        `cruise_times` is what each leg would take at top speed.
        """
        legs = np.diff(stops, axis=0)
        lengths = norms(legs)
        peaks = np.sqrt(lengths * self.acceleration * (1 - _RAMP_SHARE * self.ramps))
        peaks = np.minimum(peaks, lengths / np.maximum(cruise_times, 1e-300))
        gain = self.time_to_gain(peaks)
        cruise = np.maximum(lengths / np.maximum(peaks, 1e-300) - gain, 0)
        brief = cruise < np.maximum(self.least_duration, _RAMP_SHARE * gain)
        gain, cruise = gain + cruise * brief, cruise * ~brief
        top = legs / (gain + cruise)[:, None]
        run_up, rest = top * gain[:, None] / 2, np.zeros_like(top)
        durations = np.stack([gain, cruise, gain], axis=1)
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
        return Phases(positions, entries, exits, durations.take(used)), firsts

    def spline(self, phases: Phases, end: Array) -> tuple[Spline, Indices]:
        """The phases, which finish at `end`, as a curve. Also returns each one's first segment."""
        positions, entries, exits, durations = phases
        following = np.concatenate([positions[1:], end[None]])
        if not self.ramps:
            middles = positions + entries * durations[:, None] / 2
            points = np.stack([positions, middles, following], axis=1)
            return Spline(points, durations), np.arange(len(durations) + 1)
        steady = (entries == exits).all(axis=1)
        ramp = np.maximum(_RAMP_SHARE * durations, self.least_duration)
        ramp[steady] = 0
        times = np.stack([ramp, durations - 2 * ramp, ramp], axis=1)
        pushes = (exits - entries) / (durations - ramp)[:, None]
        offsets = _ramped_offsets(entries, pushes, times)
        used = np.flatnonzero(times)
        points = (positions[:, None, None] + offsets).reshape(-1, 4, len(end)).take(used, axis=0)
        points[:, -1] = np.concatenate([points[1:, 0], end[None]])
        firsts = np.concatenate([[0], np.cumsum(3 - 2 * steady)])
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

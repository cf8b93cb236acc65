"""Knots along a tour, in a leisurely motion that is strictly within every limit."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.spline import norms

_SPEED_SHARE = 0.7
_ACCELERATION_SHARE = 0.6
# In radians. A short leg between two gentler bends needs no knots of its own.
_GENTLE_BEND = 0.2


class Guess(NamedTuple):
    """Each knot's position and velocity, each segment's duration, and the knot at each stop."""

    positions: Array
    velocities: Array
    durations: Array
    stop_knots: Indices


def sharp_turns(corners: Array) -> NDArray[np.bool_]:
    """Whether each corner is an end or a sharp bend."""
    legs = np.diff(corners, axis=0)
    headings = legs / np.maximum(norms(legs), 1e-300)[:, None]
    return np.r_[True, norms(np.diff(headings, axis=0)) > _GENTLE_BEND, True]


def first_guess(
    mission: Mission, stops: Array, is_sharp: NDArray[np.bool_], ends: Array, shortest: float
) -> Guess:
    """Comes to rest at each stop but the first and the last, whose velocities are `ends`."""
    # Easing in and out of an acceleration doubles its peak.
    acceleration = _ACCELERATION_SHARE * mission.limits.max_acceleration / mission.continuity
    pieces = mission.continuity + 1
    braking, run_up = np.maximum(norms(ends) / acceleration, 4 * pieces * shortest)
    rests = stops.copy()
    rests[0] += ends[0] * braking / 2
    rests[-1] -= ends[1] * run_up / 2
    guess = _legs(mission, rests, is_sharp, acceleration, shortest)
    # A share s of a moving end's velocity is had at s^2 of the way from rest to that end.
    before, after = (np.arange(1, pieces * end.any() + 1)[:, None] / pieces for end in ends)
    before = before[::-1]
    positions = (
        stops[0] + (1 - before**2) * (rests[0] - stops[0]),
        guess.positions,
        stops[-1] + (1 - after**2) * (rests[-1] - stops[-1]),
    )
    velocities = before * ends[0], guess.velocities, after * ends[1]
    durations = [braking / pieces] * len(before), guess.durations, [run_up / pieces] * len(after)
    knots = guess.stop_knots + len(before)
    knots[0], knots[-1] = 0, knots[-1] + len(after)
    return Guess(
        np.concatenate(positions), np.concatenate(velocities), np.concatenate(durations), knots
    )


def _legs(
    mission: Mission,
    stops: Array,
    is_sharp: NDArray[np.bool_],
    acceleration: float,
    shortest: float,
) -> Guess:
    """A leg has `continuity` segments to speed up, one to cruise and as many to brake."""
    legs, pieces = np.diff(stops, axis=0), mission.continuity
    lengths, degree = norms(legs), 2 * pieces + 1
    speed_time = mission.limits.least_time(legs) / _SPEED_SHARE
    push_time = np.sqrt(lengths / acceleration)
    # `span` is the length over the top speed, and `gain` the time to reach that speed.
    span = np.maximum(np.maximum(speed_time, 1.25 * push_time), 16 * shortest)
    gain = lengths / span / acceleration
    gain = np.maximum(gain, max(8 * shortest, 0.1 * gain.mean()))
    span = np.maximum(span, 1.5 * gain)

    is_single = ~is_sharp[:-1] & ~is_sharp[1:] & (speed_time <= push_time)
    knots = np.r_[0, np.cumsum(np.where(is_single, 1, degree))]
    leg = np.repeat(np.arange(len(legs)), np.diff(knots))
    piece = np.arange(knots[-1]) - knots[leg]
    pace = np.minimum(piece, degree - piece) / pieces
    from_rest = gain[leg] * pace**2 / (2 * span[leg])
    shares = np.where(piece <= pieces, from_rest, 1 - from_rest)
    durations = np.where(piece == pieces, (span - gain)[leg], gain[leg] / pieces)
    in_one = np.maximum(degree * speed_time, np.sqrt(2 * degree) * push_time)
    durations[knots[:-1][is_single]] = np.maximum(in_one, gain)[is_single]
    return Guess(
        np.r_[stops[leg] + shares[:, None] * legs[leg], stops[-1:]],
        np.r_[(pace / span[leg])[:, None] * legs[leg], 0 * stops[-1:]],
        durations,
        knots,
    )

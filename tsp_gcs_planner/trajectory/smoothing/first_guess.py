"""The smoother's starting point: a slow motion along a polyline, strictly within every limit."""

from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.trajectory.motion import share_of
from tsp_gcs_planner.trajectory.polyline import bends
from tsp_gcs_planner.trajectory.rounding import SafeLimits

# The shares of the limits that the guess uses, which leave the barrier room.
_SPEED_SHARE = 0.7
_ACCELERATION_SHARE = 0.6
_JERK_SHARE = 0.7
# In radians. A short leg between two gentler bends needs no knots of its own.
_GENTLE_VISIT = 0.2
# Where the tour only rounds an obstacle, the curve is not held to the corner, so it may be sharper.
_GENTLE_BEND = 0.8
# A leg that is this much shorter than both its neighbours needs no knots either,
_TINY_LEG = 0.02
# nor does one that is flown in fewer least durations than this, for each order of continuity.
_ROOM_FOR_PIECES = 4
# The most segments in which the velocity changes: ease in, hold, ease out.
_MAX_PIECES = 3


class Guess(NamedTuple):
    """Each knot's position and derivatives, each segment's duration, and each corner's knot."""

    states: Array
    durations: Array
    corner_knots: Indices


def piece_counts(
    mission: Mission, limits: SafeLimits, corners: Array, is_visit: Mask, is_rest: Mask
) -> Indices:
    """For each leg, the segments to speed up and to brake. With none, it is one segment in all.

    The quickest change of velocity has three if the jerk is limited, or if it ends at rest with
    continuous acceleration. Axes with limits of their own switch at different times, which takes
    one more.
    """
    legs = np.diff(corners, axis=0)
    lengths, cruise = norms(legs), mission.limits.least_time(legs)
    is_gentle = bends(corners, mission.is_periodic) <= np.where(
        is_visit, _GENTLE_VISIT, _GENTLE_BEND
    )
    padded = np.r_[np.inf, lengths, np.inf]
    is_tiny = (lengths < _TINY_LEG * np.minimum(padded[:-2], padded[2:])) & (len(legs) > 1)
    is_short = (cruise / _SPEED_SHARE) ** 2 <= _squared_times(mission, limits, legs)
    is_simple = is_short & ((is_gentle[:-1] & is_gentle[1:]) | is_tiny)
    is_simple |= cruise < _ROOM_FOR_PIECES * mission.continuity * limits.least_duration
    is_simple &= ~(is_rest[:-1] | is_rest[1:])
    eases = (is_rest & (mission.continuity == 2)) | (limits.jerk is not None)
    eases |= np.ndim(limits.acceleration) > 0
    counts = mission.continuity + np.c_[eases[:-1], eases[1:]]
    return counts * ~is_simple[:, None]


def _squared_times(mission: Mission, limits: SafeLimits, legs: Array) -> Array:
    """Each leg over the acceleration to cover it with. Easing in and out doubles the peak."""
    return share_of(limits.acceleration, legs) * mission.continuity / _ACCELERATION_SHARE


def first_guess(mission: Mission, limits: SafeLimits, corners: Array, pieces: Indices) -> Guess:
    """Comes to rest at each corner. A leg has its `pieces`, and one between them to cruise."""
    legs, shortest = np.diff(corners, axis=0), limits.least_duration
    speed_time = mission.limits.least_time(legs) / _SPEED_SHARE
    square = _squared_times(mission, limits, legs)
    # A quintic that eases from one velocity to another has a jerk of 6 changes / duration^2.
    cube = 6 * share_of(np.inf if limits.jerk is None else limits.jerk, legs) / _JERK_SHARE
    push_time = np.maximum(np.sqrt(square), np.cbrt(_MAX_PIECES * cube))
    # `span` is the length over the top speed, and `gain` the time to reach that speed.
    span = np.maximum(np.maximum(speed_time, 1.25 * push_time), 16 * shortest)
    gain = np.maximum(square / span, np.sqrt(_MAX_PIECES * cube / span))
    gain = np.maximum(gain, max(8 * shortest, 0.1 * gain.mean()))
    span = np.maximum(span, 1.5 * gain)

    knots = np.r_[0, np.cumsum(pieces.sum(axis=1) + 1)]
    leg = np.repeat(np.arange(len(legs)), np.diff(knots))
    piece, (up, down) = np.arange(knots[-1]) - knots[leg], np.maximum(pieces, 1)[leg].T
    pace = np.where(piece <= up, piece / up, (up + down + 1 - piece) / down)
    from_rest = gain[leg] * pace**2 / (2 * span[leg])
    shares = np.where(piece <= up, from_rest, 1 - from_rest)
    durations = np.where(
        piece == up, (span - gain)[leg], gain[leg] / np.where(piece < up, up, down)
    )
    degree, is_single = 2 * mission.continuity + 1, pieces[:, 0] == 0
    in_one = [degree * speed_time, np.sqrt(2 * degree * square), np.cbrt(20 * cube), gain]
    durations[knots[:-1][is_single]] = np.max(in_one, axis=0)[is_single]
    states = np.zeros((knots[-1] + 1, mission.continuity + 1, mission.dimension))
    states[:-1, 0], states[-1, 0] = corners[leg] + shares[:, None] * legs[leg], corners[-1]
    states[:-1, 1] = (pace / span[leg])[:, None] * legs[leg]
    return Guess(states, durations, knots)


def slowed(guess: Guess, factors: Array) -> Guess:
    """With each leg taking so many times as long."""
    by_segment = np.repeat(factors, np.diff(guess.corner_knots))
    states = guess.states.copy()
    states[:-1, 1] /= by_segment[:, None]
    return Guess(states, guess.durations * by_segment, guess.corner_knots)

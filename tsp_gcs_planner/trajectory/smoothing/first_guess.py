"""Knots along a polyline, in a leisurely motion that is strictly within every limit."""

from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.trajectory.motion import share_of
from tsp_gcs_planner.trajectory.rounding import SafeLimits

_SPEED_SHARE = 0.7
_ACCELERATION_SHARE = 0.6
_JERK_SHARE = 0.7
# In radians. A short leg between two gentler bends needs no knots of its own. Where the tour only
# rounds an obstacle the curve is not held to the corner, so the bend may be sharper.
_GENTLE_VISIT, _GENTLE_BEND = 0.2, 0.8
# Nor does a leg that is this much shorter than both its neighbours.
_SPECK = 0.02


class Guess(NamedTuple):
    """Each knot's position and derivatives, each segment's duration, and each corner's knot."""

    states: Array
    durations: Array
    corner_knots: Indices


def simple_legs(corners: Array, is_visit: Mask, is_rest: Mask) -> Mask:
    """Whether one segment will do for each leg, should it be short."""
    legs = np.diff(corners, axis=0)
    lengths = norms(legs)
    bends = norms(np.diff(legs / np.maximum(lengths, 1e-300)[:, None], axis=0))
    is_gentle = np.r_[False, bends <= np.where(is_visit, _GENTLE_VISIT, _GENTLE_BEND)[1:-1], False]
    padded = np.r_[np.inf, lengths, np.inf]
    is_speck = lengths < _SPECK * np.minimum(padded[:-2], padded[2:])
    is_speck &= len(legs) > 1
    return ((is_gentle[:-1] & is_gentle[1:]) | is_speck) & ~(is_rest[:-1] | is_rest[1:])


def first_guess(mission: Mission, limits: SafeLimits, corners: Array, is_simple: Mask) -> Guess:
    """Comes to rest at each corner.

    A leg has some pieces to speed up, one to cruise and as many to brake. The quickest change of
    velocity under a limit on jerk has three.
    """
    order, shortest = mission.continuity, limits.least_duration
    legs, pieces = np.diff(corners, axis=0), order + (limits.jerk is not None)
    degree, count = 2 * order + 1, 2 * pieces + 1
    speed_time = mission.limits.least_time(legs) / _SPEED_SHARE
    # Easing in and out of an acceleration doubles its peak.
    square = share_of(limits.acceleration, legs) * order / _ACCELERATION_SHARE
    cube = share_of(np.inf if limits.jerk is None else limits.jerk, legs) / _JERK_SHARE
    push_time = np.maximum(np.sqrt(square), np.cbrt(6 * pieces * cube))
    # `span` is the length over the top speed, and `gain` the time to reach that speed.
    span = np.maximum(np.maximum(speed_time, 1.25 * push_time), 16 * shortest)
    gain = np.maximum(square / span, np.sqrt(6 * pieces * cube / span))
    gain = np.maximum(gain, max(8 * shortest, 0.1 * gain.mean()))
    span = np.maximum(span, 1.5 * gain)

    is_single = is_simple & (speed_time <= push_time)
    knots = np.r_[0, np.cumsum(np.where(is_single, 1, count))]
    leg = np.repeat(np.arange(len(legs)), np.diff(knots))
    piece = np.arange(knots[-1]) - knots[leg]
    pace = np.minimum(piece, count - piece) / pieces
    from_rest = gain[leg] * pace**2 / (2 * span[leg])
    shares = np.where(piece <= pieces, from_rest, 1 - from_rest)
    durations = np.where(piece == pieces, (span - gain)[leg], gain[leg] / pieces)
    in_one = np.max(
        [degree * speed_time, np.sqrt(2 * degree * square), np.cbrt(120 * cube), gain], axis=0
    )
    durations[knots[:-1][is_single]] = in_one[is_single]
    states = np.zeros((knots[-1] + 1, order + 1, mission.dimension))
    states[:-1, 0], states[-1, 0] = corners[leg] + shares[:, None] * legs[leg], corners[-1]
    states[:-1, 1] = (pace / span[leg])[:, None] * legs[leg]
    return Guess(states, durations, knots)


def slowed(guess: Guess, factors: Array) -> Guess:
    """With each leg taking so many times as long."""
    by_segment = np.repeat(factors, np.diff(guess.corner_knots))
    states = guess.states.copy()
    states[:-1, 1] /= by_segment[:, None]
    return Guess(states, guess.durations * by_segment, guess.corner_knots)

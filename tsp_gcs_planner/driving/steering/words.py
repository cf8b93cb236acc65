"""A word is a leg as seen from above: a few lines, arcs and clothoids, each in one gear.

This module holds one, and estimates what it costs to drive.
"""

from math import hypot, inf, sqrt

import numpy as np

from tsp_gcs_planner.driving.steering.model import (
    SLOPE_JERK_SHARE,
    SLOPE_SHARE,
    UNLIMITED,
    VehicleModel,
    turning_speed,
)
from tsp_gcs_planner.driving.steering.poses import RADIUS, SLOPE, SPEED, SURE_SPEED, X, Y, Z
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.structs import Struct, Values
from tsp_gcs_planner.trajectory.timing.phases import RAMP_SHARE

# Four turns of three parts each, the lines between them, and a lift, with room to spare.
MAX_PARTS = 32
# The height is a quintic. If the slopes at its ends are off the mean by d in all, then over a
# length of 1 the slope's derivatives are at most these times d,
_SLOPE_CURVATURE = 4.0
_SLOPE_SHARPNESS = 36.0
# and it is longer by about this times d^2.
_SLOPE_DETOUR = 0.08
# The slope is tested at so many places along a leg.
_SLOPE_SAMPLES = 24
# Where it changes, this share of the limit on climbing is counted on, since timing needs a margin.
_CLIMB_SPEED_SHARE = 0.99
# A leg whose slope changes is cut into so many sections at least.
CLIMB_SECTIONS = 8
# Each must be long enough, in space and in time, for so many segments. A sharper bend needs more.
CLIMB_SEGMENTS = 4
# In a turn at its highest speed, this share of that speed is taken as usual.
_USUAL_SPEED_SHARE = 0.93


class Word(Struct):
    """Over each part the yaw changes at a rate that runs from `first_turns` to `last_turns`.

    The rates are in radians for the whole part. `lengths` are horizontal, and negative in reverse.
    A part with no length is a turn on the spot, or if it has no turn either, a lift.
    """

    count: int
    lengths: Values
    first_turns: Values
    last_turns: Values
    distance: float
    # How far the slopes at the ends are off the mean one.
    first_tilt: float
    last_tilt: float
    # Scratch space: each part's length in space and highest speed, and the speed before it.
    spans: Values
    tops: Values
    speeds: Values


def new_word() -> Word:
    arrays = ("lengths", "first_turns", "last_turns", "spans", "tops", "speeds")
    return Word(**{name: np.zeros(MAX_PARTS) for name in arrays})


@inlined
def peak_turn(word: Word, part: int) -> float:
    return max(abs(word.first_turns[part]), abs(word.last_turns[part]))


@subkernel
def append(word: Word, length: float, first_turn: float, last_turn: float) -> None:
    """A line joins the one before it, if their gear is the same."""
    last, is_line = word.count - 1, first_turn == 0 and last_turn == 0
    if is_line and length == 0:
        return
    word.distance += abs(length)
    if is_line and last >= 0 and peak_turn(word, last) == 0 and word.lengths[last] * length > 0:
        word.lengths[last] += length
        return
    word.lengths[last + 1] = length
    word.first_turns[last + 1], word.last_turns[last + 1] = first_turn, last_turn
    word.count += 1


@subkernel
def word_cost(model: VehicleModel, word: Word, a: Array, b: Array) -> float:
    """Gives the word its climb from pose a to pose b. Infinite if it cannot be driven."""
    climb, length = b[Z] - a[Z], word.distance
    word.first_tilt = word.last_tilt = 0.0
    top = UNLIMITED
    if word.distance > 0 and model.max_slope + abs(climb) > 0:
        top, length = _tilt(model, word, a, b)
    elif word.count == 0 and (model.must_move or not _are_alike(a, b)):
        return inf
    for part in range(word.count):
        word.spans[part] = abs(word.lengths[part]) * length / (word.distance + 1e-300)
    if word.distance == 0 and abs(climb) > model.tolerance:
        if a[SPEED] != 0 or b[SPEED] != 0:
            return inf
        word.lengths[word.count] = word.first_turns[word.count] = word.last_turns[word.count] = 0.0
        word.spans[word.count] = length = abs(climb)
        word.count += 1
    return model.length_weight * length + model.time_weight * _seconds(model, word, a, b, top)


@inlined
def _are_alike(a: Array, b: Array) -> bool:
    """Whether the robot can be at both poses at once, as far as their motion goes."""
    if a[SPEED] == 0 or b[SPEED] == 0:
        return a[SPEED] == b[SPEED]
    return a[SPEED] * b[SPEED] > 0 and a[SLOPE] == b[SLOPE]


@subkernel
def _tilt(model: VehicleModel, word: Word, a: Array, b: Array) -> tuple[float, float]:
    """Sets the tilts. Returns the highest speed that they allow, and about the length in space."""
    distance = word.distance
    mean = (b[Z] - a[Z]) / distance
    word.first_tilt = a[SLOPE] - mean if a[SPEED] != 0 else 0.0
    word.last_tilt = b[SLOPE] - mean if b[SPEED] != 0 else 0.0
    tilt, secant = abs(word.first_tilt) + abs(word.last_tilt), hypot(1.0, mean)
    steepest = _steepest(word, mean) if model.min_speed > 0 or model.row_count > 0 else 0.0
    if model.min_speed > 0 and steepest > max(model.max_slope, abs(a[SLOPE]), abs(b[SLOPE])) + 1e-9:
        return 0.0, distance
    if tilt * distance <= model.tolerance and tilt <= 1e-9:
        word.first_tilt = word.last_tilt = 0.0
        return UNLIMITED, distance * secant
    if distance < CLIMB_SECTIONS * CLIMB_SEGMENTS * model.least_length * (1 + tilt) ** 2:
        return 0.0, distance
    top = min(
        sqrt(SLOPE_SHARE * model.acceleration * distance / (_SLOPE_CURVATURE * tilt)),
        (SLOPE_JERK_SHARE * model.jerk * distance**2 / (_SLOPE_SHARPNESS * tilt)) ** (1 / 3),
        distance / (2 * CLIMB_SECTIONS * CLIMB_SEGMENTS * model.least_duration),
    )
    for row in range(model.row_count):
        normal = model.velocity_rows[row]
        share = (hypot(normal[0], normal[1]) + abs(normal[2]) * steepest) / hypot(1.0, steepest)
        top = min(top, _CLIMB_SPEED_SHARE / share) if normal[2] else top
    return top, distance * (secant + _SLOPE_DETOUR * tilt * tilt / secant)


@subkernel
def _steepest(word: Word, mean: float) -> float:
    steepest = 0.0
    for sample in range(_SLOPE_SAMPLES + 1 if word.first_tilt or word.last_tilt else 1):
        u = sample / _SLOPE_SAMPLES
        slope = mean + word.first_tilt * rise(u)[1] + word.last_tilt * rise(1 - u)[1]
        steepest = max(steepest, abs(slope))
    return steepest


@subkernel
def rise(u: float) -> tuple[float, float, float]:
    """With its two derivatives. It begins at a slope of 1, and ends level at the same height."""
    return (
        u + u * u * u * (-6 + u * (8 - 3 * u)),
        1 + u * u * (-18 + u * (32 - 15 * u)),
        u * (-36 + u * (96 - 60 * u)),
    )


@subkernel
def _seconds(model: VehicleModel, word: Word, a: Array, b: Array, top: float) -> float:
    """About the least time. If the leg cannot meet a pose's top speed, its neighbour loses too."""
    x, y, z = b[X] - a[X], b[Y] - a[Y], b[Z] - a[Z]
    # The leg is taken to head along its chord, and to climb evenly over its whole length.
    stretch = word.distance / (sqrt(x * x + y * y) + 1e-100)
    x, y, apart = stretch * x, stretch * y, sqrt(word.distance**2 + z * z) + 1e-300
    slowness, seconds = model.slowness, 0.0
    for row in range(model.row_count):
        normal = model.velocity_rows[row]
        slowness = max(slowness, (normal[0] * x + normal[1] * y + normal[2] * z) / apart)
    segments = 2 * CLIMB_SEGMENTS if word.first_tilt or word.last_tilt else 1
    for part in range(word.count):
        span, turn = word.spans[part], peak_turn(word, part)
        speed = min(top, span / (segments * model.least_duration), 1 / (slowness + 1 / UNLIMITED))
        if span == 0:
            seconds += turn / model.spin_rate
        elif turn > 0:
            speed = min(speed, turning_speed(model, abs(word.lengths[part]) / turn))
        if speed < model.min_speed * (1 - 1e-9) or (speed == 0 and span > 0):
            return inf
        word.tops[part] = speed
    if max(a[SURE_SPEED], b[SURE_SPEED]) > model.min_speed and not _is_sure(model, word, a, b):
        return inf
    first = min(abs(a[SPEED]), turning_speed(model, a[RADIUS]))
    last = min(abs(b[SPEED]), turning_speed(model, b[RADIUS]))
    rate = _mean_acceleration(model, model.level_speed)
    _limit_speeds(word, first, last, rate, UNLIMITED, _USUAL_SPEED_SHARE)
    for part in range(word.count):
        if word.spans[part] > 0:
            own_rate = _acceleration_on(word, part, rate, _USUAL_SPEED_SHARE * word.tops[part])
            seconds += _seconds_on(word, part, own_rate)
    for wanted, met in ((first, word.speeds[0]), (last, word.speeds[word.count])):
        seconds += (wanted - met) ** 2 / (2 * rate * wanted + 1e-300)
    return seconds


@inlined
def _mean_acceleration(model: VehicleModel, change: float) -> float:
    """Over a change of speed, with the time to build up under the limit on jerk."""
    peak = min(model.acceleration, sqrt(change * model.jerk))
    return (
        (1 - 2 * min(model.ease_share, RAMP_SHARE)) * change / (change / peak + peak / model.jerk)
    )


@subkernel
def _is_sure(model: VehicleModel, word: Word, a: Array, b: Array) -> bool:
    """Whether the robot can go from the sure speed of one pose to that of the other."""
    first, last = max(a[SURE_SPEED], model.min_speed), max(b[SURE_SPEED], model.min_speed)
    # Under a limit on jerk, each part of the word makes its own change of speed.
    rate = _mean_acceleration(model, abs(first - last) / max(word.count, 1) + 1e-100)
    is_level = word.first_tilt == 0 and word.last_tilt == 0
    rate *= 1.0 if is_level else 1 - SLOPE_SHARE
    _limit_speeds(word, first, last, rate, max(first, last), 1.0)
    return min(word.speeds[0] - first, word.speeds[word.count] - last) >= -1e-9 * (first + last)


@inlined
def _acceleration_on(word: Word, part: int, rate: float, speed: float) -> float:
    """What a turn at this speed leaves of the rate, and never quite nothing."""
    sideways = speed * speed * peak_turn(word, part) / (word.spans[part] + 1e-300)
    return sqrt(max(rate * rate - sideways * sideways, 1e-4 * rate * rate))


@subkernel
def _limit_speeds(
    word: Word, first: float, last: float, rate: float, fastest: float, share: float
) -> None:
    """The highest speeds between the parts, by one pass in each direction.

    Turns are taken to be driven at a `share` of their top speed, and no faster than `fastest`.
    """
    speeds, count = word.speeds, word.count
    speeds[0], speeds[count] = first, min(last, first if count == 0 else inf)
    for part in range(1, count):
        speeds[part] = inf if word.lengths[part - 1] * word.lengths[part] > 0 else 0.0
    for step in range(2 * count):
        is_forward = step >= count
        part = step - count if is_forward else count - 1 - step
        here, there = (part, part + 1) if is_forward else (part + 1, part)
        top = word.tops[part]
        gain = 2 * word.spans[part] * _acceleration_on(word, part, rate, min(share * top, fastest))
        speeds[here] = min(speeds[here], top)
        speeds[there] = min(speeds[there], top, sqrt(speeds[here] ** 2 + gain))


@inlined
def _seconds_on(word: Word, part: int, rate: float) -> float:
    """Speeds up, cruises and brakes."""
    first, last, span = word.speeds[part], word.speeds[part + 1], word.spans[part]
    peak = min(word.tops[part], sqrt(rate * span + (first * first + last * last) / 2))
    return (span + ((peak - first) ** 2 + (peak - last) ** 2) / (2 * rate)) / peak

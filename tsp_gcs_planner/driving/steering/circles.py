"""Finds the cheapest word between two poses, among those of Dubins and of Reeds and Shepp.

Each word follows two to four circles. A circle's centre lies at a signed `offset` to the robot's
left, so from one circle to the next, along a line of signed length t and heading e, with n to its
left:

    next centre - centre = t e + (next offset - offset) n

A turn that eases in and out by clothoids has the same ends as a slightly wider arc with a straight
`lead` before and after it. So the same equation serves, with the leads counted into t.
"""

from math import atan2, cos, floor, inf, sin, sqrt, tau
from typing import Annotated, Any

import numpy as np
from numba import int64

from tsp_gcs_planner.driving.steering.model import VehicleModel
from tsp_gcs_planner.driving.steering.poses import RADIUS, SPEED, YAW, X, Y, Z
from tsp_gcs_planner.driving.steering.words import Word, append, new_word, peak_turn, word_cost
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.structs import Struct, View, record

# `side` and `gear` are 1 or -1. `line` is the gear of the line to the next circle, or 0 for none.
_CIRCLE = record(numbers="x y side gear line radius offset ease lead")
# In radians. A smaller turn is rounding, as is one that lacks this much of a whole lap.
_NO_TURN = 1e-10
# A line may be this much shorter than an arc, since its curvature has no limit to keep close to.
SHORT_LINE_SHARE = 0.1
# An aeroplane circles to gain height, up to so many times on one leg.
_MAX_LAPS = 100
# Enough for the angles of our clothoids.
_FRESNEL_TERMS = 14


class Steering(Struct):
    """`best` is the cheapest word so far, and `cost` its cost."""

    model: VehicleModel
    circles: Annotated[Any, View(_CIRCLE, 1)]
    # The circles of the two poses, before they take their places in `circles`.
    ends: Annotated[Any, View(_CIRCLE, 1)]
    word: Word
    best: Word
    cost: float
    # No word costs less than its length times this.
    least_rate: float
    least_ease: float
    laps: int
    # The least cost of a word that was passed over for a part that is too short.
    missed_cost: float


def new_steering(model: VehicleModel) -> Steering:
    return Steering(
        model=model,
        circles=np.zeros(4, _CIRCLE),
        ends=np.zeros(2, _CIRCLE),
        word=new_word(),
        best=new_word(),
        least_rate=model.length_weight + model.time_weight * model.slowness,
    )


@subkernel
def steer(steering: Steering, a: Array, b: Array) -> float:
    """Leaves the word from pose a to pose b in `best`, and returns its cost, which may be inf."""
    model = steering.model
    steering.cost = steering.missed_cost = inf
    steering.least_ease, steering.laps = model.least_ease * (model.ease_share > 0), 0
    if _try_line(steering, a, b):
        return steering.cost
    while True:
        _try_turns(steering, a, b)
        if steering.missed_cost < steering.cost and steering.least_ease == 0:
            # Easing spreads a slight turn over a length that rounding can bear.
            steering.least_ease = model.least_ease
        elif steering.cost == inf and (model.must_move or model.min_speed * abs(b[Z] - a[Z]) > 0):
            steering.laps += 1 + steering.laps // 2
            if steering.laps > _MAX_LAPS:
                return inf
        else:
            return steering.cost


@inlined
def _allows(model: VehicleModel, pose: Array, gear: float) -> bool:
    return gear * pose[SPEED] >= 0 and (gear > 0 or model.reverses)


@inlined
def _launch_at(model: VehicleModel, pose: Array) -> float:
    is_slow = pose[SPEED] ** 2 < 2 * model.acceleration * model.launch
    return model.launch if is_slow and pose[RADIUS] > 0 else 0.0


@subkernel
def _try_line(steering: Steering, a: Array, b: Array) -> bool:
    """Tells whether one line, or no motion at all, will do."""
    model, word = steering.model, steering.word
    x, y = b[X] - a[X], b[Y] - a[Y]
    if _angle(b[YAW] - a[YAW]) > 0 or abs(y * cos(a[YAW]) - x * sin(a[YAW])) > model.tolerance:
        return False
    length = x * cos(a[YAW]) + y * sin(a[YAW])
    word.count, word.distance = 0, 0.0
    if abs(length) > model.tolerance:
        is_short = abs(length) < model.least_length and (a[SPEED] != 0 or b[SPEED] != 0)
        if is_short or not (_allows(model, a, length) and _allows(model, b, length)):
            return False
        append(word, length, 0.0, 0.0)
    _keep_if_cheaper(steering, a, b)
    return steering.cost < inf


@subkernel
def _try_turns(steering: Steering, a: Array, b: Array) -> None:
    model, first, last = steering.model, steering.ends[0], steering.ends[1]
    _set_radius(steering, first, a[RADIUS])
    _set_radius(steering, last, b[RADIUS])
    east, north, last_east, last_north = cos(a[YAW]), sin(a[YAW]), cos(b[YAW]), sin(b[YAW])
    for first_gear in (1.0, -1.0):
        for last_gear in (1.0, -1.0):
            first.gear, last.gear = first_gear, last_gear
            if not (_allows(model, a, first.gear) and _allows(model, b, last.gear)):
                continue
            ahead = first.gear * (first.lead + _launch_at(model, a))
            behind = -last.gear * (last.lead + _launch_at(model, b))
            for side in (1.0, -1.0):
                for last_side in (1.0, -1.0):
                    _place(first, a, east, north, ahead, side)
                    _place(last, b, last_east, last_north, behind, last_side)
                    _try_circles(steering, a, b)


@inlined
def _place(circle: Any, pose: Array, east: float, north: float, ahead: float, side: float) -> None:
    circle.side, circle.offset = side, side * abs(circle.offset)
    circle.x = pose[X] + ahead * east - circle.offset * north
    circle.y = pose[Y] + ahead * north + circle.offset * east


@subkernel
def _set_radius(steering: Steering, circle: Any, radius: float) -> None:
    circle.radius, circle.offset, circle.ease, circle.lead = radius, radius, 0.0, 0.0
    if radius > 0 and steering.least_ease > 0:
        circle.ease = max(steering.least_ease, steering.model.ease_share * radius)
        angle = circle.ease / (2 * radius)
        along, across = _fresnel(angle)
        circle.lead = circle.ease * along - radius * sin(angle)
        circle.offset = circle.ease * across + radius * cos(angle)


@subkernel
def _fresnel(angle: float) -> tuple[float, float]:
    """Where a clothoid of length 1 ends, if it begins straight and turns by this angle."""
    total, term = 0j, 1 + 0j
    for power in range(_FRESNEL_TERMS):
        total += term / (2 * power + 1)
        term *= 1j * angle / (power + 1)
    return total.real, total.imag


@subkernel
def _try_circles(steering: Steering, a: Array, b: Array) -> None:
    """All words that begin and end on the circles in `ends`."""
    model, first, last = steering.model, steering.ends[0], steering.ends[1]
    may_add_circles = min(first.radius, last.radius) > 0
    for gear in (1.0, -1.0):
        if gear < 0 and not model.reverses:
            return
        for leaves in range(2 if may_add_circles and first.gear != gear else 1):
            for enters in range(2 if may_add_circles and last.gear != gear else 1):
                if _join_by_line(steering, gear, leaves, enters):
                    _try_word(steering, 2 + leaves + enters, a, b)
        if may_add_circles and first.side == last.side:
            for hand in (1.0, -1.0):
                if _join_by_circle(steering, gear, hand):
                    _try_word(steering, int64(3), a, b)


@inlined
def _oppose(circle: Any, gear: float) -> None:
    circle.side, circle.offset, circle.gear = -circle.side, -circle.offset, gear


@subkernel
def _join_by_line(steering: Steering, gear: float, leaves: int, enters: int) -> bool:
    """Lays out the circles, unless they are too close.

    With `leaves`, a cusp and a quarter turn come before the line. With `enters`, they follow it.
    """
    model, circles, count = steering.model, steering.circles, 2 + leaves + enters
    for index in range(count):
        circles[index] = steering.ends[0 if index <= leaves else 1]
        circles[index].line = gear if index == leaves else 0.0
    if count == 2:
        return True
    one, other = circles[leaves], circles[leaves + 1]
    if leaves:
        _oppose(one, gear)
    if enters:
        _oppose(other, gear)
    x, y, across = other.x - one.x, other.y - one.y, other.offset - one.offset
    square = x * x + y * y
    if square <= across * across:
        return False
    along = gear * sqrt(square - across * across)
    east, north = gear * (x * along + y * across) / square, gear * (y * along - x * across) / square
    if leaves:
        apart = _apart(model, circles[0], one)
        one.x, one.y = one.x + apart * east, one.y + apart * north
    if enters:
        apart = _apart(model, other, circles[count - 1])
        other.x, other.y = other.x - apart * east, other.y - apart * north
    return True


@subkernel
def _join_by_circle(steering: Steering, gear: float, hand: float) -> bool:
    """Lays out a third circle that touches both, on one hand of them, if there is one."""
    circles, ends = steering.circles, steering.ends
    circles[0], circles[2] = ends[0], ends[1]
    circles[1] = ends[0 if ends[0].radius <= ends[1].radius else 1]
    first, middle, last = circles[0], circles[1], circles[2]
    _oppose(middle, gear)
    first.line = middle.line = 0.0
    near, far = _apart(steering.model, first, middle), _apart(steering.model, middle, last)
    x, y = last.x - first.x, last.y - first.y
    square = x * x + y * y
    if not (near - far) ** 2 + steering.model.tolerance**2 < square < (near + far) ** 2:
        return False
    along = (1 + (near * near - far * far) / square) / 2
    across = hand * sqrt(max(near * near / square - along * along, 0.0))
    middle.x, middle.y = first.x + along * x - across * y, first.y + along * y + across * x
    return True


@inlined
def _launch_between(model: VehicleModel, circle: Any, other: Any, gear: float) -> float:
    """The circle's signed launch on the side where a part in this gear joins it to the other."""
    rests = gear != circle.gear or other.radius == 0
    return circle.gear * model.launch if rests and circle.radius > 0 else 0.0


@inlined
def _apart(model: VehicleModel, one: Any, other: Any) -> float:
    """The distance between the centres of two circles with no line between them."""
    along = one.gear * one.lead + _launch_between(model, one, other, other.gear)
    along += other.gear * other.lead + _launch_between(model, other, one, one.gear)
    return sqrt(along * along + (other.offset - one.offset) ** 2)


@subkernel
def _try_word(steering: Steering, count: int, a: Array, b: Array) -> None:
    """Spells out the word along the first `count` circles."""
    model, word, circles, yaw = steering.model, steering.word, steering.circles, a[YAW]
    word.count, word.distance = 0, 0.0
    append(word, circles[0].gear * _launch_at(model, a), 0.0, 0.0)
    for index in range(count - 1):
        one, other = circles[index], circles[index + 1]
        leaving = _launch_between(model, one, other, one.line or other.gear)
        entering = _launch_between(model, other, one, one.line or one.gear)
        leads = one.gear * one.lead + leaving + entering + other.gear * other.lead
        x, y, across = other.x - one.x, other.y - one.y, other.offset - one.offset
        apart, along = sqrt(x * x + y * y), leads
        if one.line and abs(apart - sqrt(leads * leads + across * across)) > model.tolerance:
            along = one.line * sqrt(max(apart * apart - across * across, 0.0))
            if apart < abs(across) or one.line * (along - leads) < 0:
                return
        heading = yaw
        if apart > model.tolerance:
            heading = atan2(y * along - x * across, x * along + y * across)
        _append_turn(word, one, heading - yaw, steering.laps if index == 0 else 0)
        for length in (leaving, along - leads, entering):
            append(word, length, 0.0, 0.0)
        yaw = heading
        if steering.least_rate * word.distance >= steering.cost:
            return
    _append_turn(word, circles[count - 1], b[YAW] - yaw, int64(0))
    append(word, circles[count - 1].gear * _launch_at(model, b), 0.0, 0.0)
    if steering.least_rate * word.distance >= steering.cost:
        return
    # With no first or last turn, the word may be in the wrong gear for its pose.
    if word.count and (
        word.lengths[0] * a[SPEED] < 0 or word.lengths[word.count - 1] * b[SPEED] < 0
    ):
        return
    if max(a[RADIUS], b[RADIUS]) > 0 and _has_short_part(model, word):
        steering.missed_cost = min(steering.missed_cost, steering.least_rate * word.distance)
    else:
        _keep_if_cheaper(steering, a, b)


@inlined
def _angle(turn: float) -> float:
    """From 0 up to a whole lap."""
    angle = turn - tau * floor(turn / tau)
    return angle if _NO_TURN < angle < tau - _NO_TURN else 0.0


@subkernel
def _append_turn(word: Word, circle: Any, change_of_yaw: float, laps: int) -> None:
    sense, gear, radius = circle.side * circle.gear, circle.gear, circle.radius
    angle = _angle(sense * change_of_yaw) + tau * laps
    if circle.ease == 0:
        append(word, gear * radius * angle, sense * angle, sense * angle)
        return
    ease, peak = circle.ease, circle.ease / radius
    if angle < peak:
        # Too slight a turn to reach the radius: two clothoids, as long as its chord needs.
        along, across = _fresnel(angle / 2)
        east, north = cos(angle / 2), sin(angle / 2)
        half_chord = abs(circle.offset) * north + circle.lead * east
        ease, peak = half_chord / (along * east + across * north), angle
    append(word, gear * ease, 0.0, sense * peak)
    append(word, gear * radius * (angle - peak), sense * (angle - peak), sense * (angle - peak))
    append(word, gear * ease, sense * peak, 0.0)


@inlined
def _has_short_part(model: VehicleModel, word: Word) -> bool:
    brief = model.min_speed * model.least_duration
    for part in range(word.count):
        least = model.least_length * (1.0 if peak_turn(word, part) else SHORT_LINE_SHARE)
        if 0 < abs(word.lengths[part]) < max(least, brief):
            return True
        # A line of no length leaves a cusp without its launch.
        is_cusp = part > 0 and word.lengths[part - 1] * word.lengths[part] < 0
        if is_cusp and model.launch and peak_turn(word, part - 1) + peak_turn(word, part):
            return True
    return False


@subkernel
def _keep_if_cheaper(steering: Steering, a: Array, b: Array) -> None:
    word, best = steering.word, steering.best
    cost = word_cost(steering.model, word, a, b)
    if cost < steering.cost:
        steering.cost, best.count, best.distance = cost, word.count, word.distance
        best.first_tilt, best.last_tilt = word.first_tilt, word.last_tilt
        for part in range(word.count):
            best.lengths[part], best.spans[part] = word.lengths[part], word.spans[part]
            best.first_turns[part] = word.first_turns[part]
            best.last_turns[part] = word.last_turns[part]

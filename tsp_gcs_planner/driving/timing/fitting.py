"""Fits quintics to a motion along arcs, which no polynomial can follow exactly.

Each has the motion's position, velocity and acceleration at both its ends. One that strays between
them is halved.
"""

from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.driving.steering.model import FIT_MARGIN, UNLIMITED, VehicleModel
from tsp_gcs_planner.driving.timing.stretches import Path, Stretches
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.bezier import differentiate, evaluate
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.trajectory.smoothing.hermite import control_points

# A segment is compared with the motion at these shares. Near rest it errs most beside its ends.
_TESTED_SHARES = (0.1, 0.5, 0.9)
# It may be out by these shares of the limits on acceleration and turning, and of its own speed.
_ERROR = FIT_MARGIN / 5
_SPEED_ERROR = 2e-6
# In radians: how far the yaw may be from a steady turn, and the most that a segment may turn.
_YAW_ERROR = 0.005
_MAX_TURN = 0.4
# From the launch to the top speed, segments double in length fewer times than this.
_MAX_HALVINGS = 14
# The control points of t^2 and of t^3, as quintics, in tenths.
_FROM_REST = np.array([[0, 0, 1, 3, 6, 10], [0, 0, 0, 1, 4, 10]])
# Aligning moves no control point by more than so many roundings.
_MAX_ALIGNMENT = 16


class Segments(NamedTuple):
    """Each with its stretch, its states at both ends, its duration, and its yaw at both ends."""

    stretches: Indices
    states: Array
    durations: Array
    yaws: Array

    def control_points(self, origin: Array) -> Array:
        first, last = (self.states[:, end, :, : len(origin)] for end in (0, 1))
        return control_points(origin, first, last, self.durations)


def fit_segments(
    path: Path, stretches: Stretches, phases: np.ndarray, model: VehicleModel
) -> Segments:
    which = np.arange(len(phases))
    times = np.column_stack((np.zeros(len(phases)), phases["duration"]))
    parts = []
    for halvings_left in range(_MAX_HALVINGS, -1, -1):
        ends = [_states_at(path, phases[which], times[:, end]) for end in (0, 1)]
        states, yaws = (np.stack(pair, axis=1) for pair in zip(*ends))
        segments = Segments(phases["stretch"][which], states, times[:, 1] - times[:, 0], yaws)
        slowest = norms(states[:, :, 1]).min(axis=1)
        least_lengths = stretches.rows["least_length"][segments.stretches]
        may_split = segments.durations >= 2 * model.least_duration
        may_split &= (segments.durations * slowest >= 2 * least_lengths) | (slowest == 0)
        is_split = may_split & _strays(path, phases[which], times[:, 0], segments, model)
        is_split &= halvings_left > 0
        parts.append([column[~is_split] for column in (which, times[:, 0], *segments)])
        if not is_split.any():
            break
        first, last = times[is_split].T
        which = np.tile(which[is_split], 2)
        times = np.r_[np.c_[first, (first + last) / 2], np.c_[(first + last) / 2, last]]
    which, begins, *columns = map(np.concatenate, zip(*parts))
    return Segments(*(column[np.lexsort((begins, which))] for column in columns))


def _states_at(path: Path, phases: np.ndarray, times: Array) -> tuple[Array, Array]:
    """The position, velocity and acceleration at a time into each phase, and the yaw."""
    speeds, rates, jerks = phases["speed"], phases["acceleration"], phases["jerk"]
    distances = phases["distance"] + times * (speeds + times * (rates / 2 + times * jerks / 6))
    reached = speeds + times * (rates + times * jerks / 2)
    # A stop is exact.
    reached = (reached * (reached > 1e-9 * speeds))[:, None]
    states, yaws = path.frames_at(phases["stretch"], distances)
    states[:, 2] = (rates + times * jerks)[:, None] * states[:, 1] + reached**2 * states[:, 2]
    states[:, 1] *= reached
    return states, yaws


def _strays(
    path: Path, phases: np.ndarray, begins: Array, segments: Segments, model: VehicleModel
) -> Mask:
    # About each one's own beginning, there is no rounding to speak of.
    local = segments.states.copy()
    local[:, :, 0] -= segments.states[:, :1, 0]
    durations, turns = segments.durations, segments.yaws[:, 1] - segments.yaws[:, 0]
    velocities = differentiate(
        segments._replace(states=local).control_points(np.zeros(3)), durations
    )
    accelerations, strays = differentiate(velocities, durations), np.abs(turns) > _MAX_TURN
    for share in _TESTED_SHARES:
        states, yaws = _states_at(path, phases, begins + share * durations)
        velocity, acceleration = (
            evaluate(one, np.full(len(one), share)) for one in (velocities, accelerations)
        )
        level_speed = norms(states[:, 1, :2])
        allowed = np.minimum(model.yaw_rate, level_speed / model.tight_radius)
        turning = _turn_rate(velocity, acceleration) - _turn_rate(states[:, 1], states[:, 2])
        strays |= np.abs(turning) > _ERROR * allowed
        strays |= norms(acceleration - states[:, 2]) > _ERROR * model.acceleration
        strays |= norms(velocity - states[:, 1]) > _SPEED_ERROR * norms(states[:, 1])
        strays |= np.abs(segments.yaws[:, 0] + share * turns - yaws) > _YAW_ERROR
    return strays & path.any(path.is_turning | ~path.has_even_slope)[segments.stretches]


def _turn_rate(velocity: Array, acceleration: Array) -> Array:
    cross = velocity[:, 0] * acceleration[:, 1] - velocity[:, 1] * acceleration[:, 0]
    return cross / (norms(velocity[:, :2]) ** 2 + 1 / UNLIMITED)


def aligned_at_rest(points: Array) -> Array:
    """Puts the control points of each straight start from rest, or stop, exactly on one line.

    Where the speed is all but zero, even their rounding would be a curvature without bound.
    """
    points = points.copy()
    for level in (points[..., :2], points[:, ::-1, :2]):
        resting = np.flatnonzero((level[:, 0] == level[:, 1]).all(axis=1))
        grid = np.spacing(np.abs(level[resting]).max(axis=1, keepdims=True))
        first = np.round(level[resting, :1] / grid) * grid
        step = np.round((level[resting, -1:] - first) / (10 * grid)) * grid
        for tenths in _FROM_REST:
            aligned = first + tenths[:, None] * step
            reach = _MAX_ALIGNMENT * np.spacing(np.abs(points).max())
            fits = np.abs(aligned - level[resting]).max(axis=(1, 2)) <= reach
            level[resting[fits]] = aligned[fits]
    return points

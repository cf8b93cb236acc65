"""Which way the robot faces, as a function of time."""

from dataclasses import dataclass
from functools import cached_property
from math import pi

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.bezier import differentiate
from tsp_gcs_planner.model.checks import set_fields
from tsp_gcs_planner.model.spline import Spline, norms

# Below this share of the top speed, the direction of a velocity is rounding noise.
_AT_REST = 1e-5


def short_way(angles: Array) -> Array:
    """The same angles, from -pi to pi. Those already in that range are kept exactly."""
    return angles - 2 * pi * np.round(angles / (2 * pi))


@dataclass(frozen=True, eq=False)
class Headings:
    """The `yaws` (radians) that are passed at rising `times`, each reached by the short way.

    Between two of them the rate of turn ramps to a steady value and from it. The ramps are as long
    as `max_rate` allows. Before the first and after the last the yaw is held.

    Those of a robot that `is_steered` are unwrapped, and have no ramps: it faces along its path.
    """

    times: Array
    yaws: Array
    max_rate: float | None = None
    is_steered: bool = False

    def __post_init__(self) -> None:
        times, yaws = np.asarray(self.times, dtype=float), np.asarray(self.yaws, dtype=float)
        if times.ndim != 1 or not times.size or yaws.shape != times.shape:
            raise ValueError("headings need one time or more, and a yaw for each")
        if not (np.isfinite([times, yaws]).all() and (np.diff(times) >= 0).all()):
            raise ValueError("headings must be finite, and their times must not fall")
        if self.max_rate is not None and not self.max_rate > 0:
            raise ValueError(f"the rate of turn must be positive, not {self.max_rate}")
        set_fields(self, times=times, yaws=yaws)

    @cached_property
    def _mean_rates(self) -> Array:
        spans, turns = np.diff(self.times), short_way(np.diff(self.yaws))
        return np.divide(turns, spans, out=np.zeros_like(turns), where=spans > 0)

    @cached_property
    def _profile(self) -> tuple[Array, Array, Array]:
        """The time, the yaw and the rate at each corner of the graph of the rate."""
        spans, means = np.diff(self.times), self._mean_rates
        # A heading is passed at the lower of the mean rates beside it, so no turn overshoots.
        before, after = np.r_[0, means], np.r_[means, 0]
        passing = np.where(before * after > 0, np.sign(after), 0) * np.minimum(
            *np.abs([before, after])
        )
        entries, exits = passing[:-1], passing[1:]
        ends, shares = (entries + exits) / 2, np.full_like(spans, 0.5)
        if self.max_rate is not None:
            spare = np.maximum(self.max_rate - np.abs(means), 0)
            shares = np.minimum(shares, spare / np.maximum(self.max_rate - np.abs(ends), 1e-300))
        steady, ramps = (means - shares * ends) / (1 - shares), shares * spans
        columns = (
            (self.times[:-1], self.times[:-1] + ramps, self.times[1:] - ramps, self.times[-1]),
            (
                self.yaws[:-1],
                self.yaws[:-1] + ramps * (entries + steady) / 2,
                self.yaws[1:] - ramps * (steady + exits) / 2,
                self.yaws[-1],
            ),
            (entries, steady, steady, 0.0),
        )
        times, yaws, rates = (np.append(np.transpose(one[:3]), one[3]) for one in columns)
        return np.maximum.accumulate(times), yaws, rates

    def at(self, times: Array) -> tuple[Array, Array]:
        """The yaw and the rate of turn at each time."""
        if self.is_steered:
            rates = np.r_[0, self._mean_rates, 0][np.searchsorted(self.times, times, side="right")]
            return short_way(np.interp(times, self.times, self.yaws)), rates
        corners, yaws, rates = self._profile
        held = np.clip(times, corners[0], corners[-1])
        index = np.searchsorted(corners, held, side="right") - 1
        rate = np.interp(times, corners, rates, left=0, right=0)
        return short_way(yaws[index] + (held - corners[index]) * (rates[index] + rate) / 2), rate


def along_velocity(spline: Spline, times: Array) -> tuple[Array, Array]:
    """The yaw of the velocity at each time, and its rate of turn.

    The yaw is held through stops and climbs. Before any motion, it is that of the first.
    """
    hull = differentiate(spline.control_points, spline.durations)
    least = _AT_REST * np.abs(hull).max()
    shares = np.linspace(0, 1, hull.shape[1])
    hull_times = spline.knot_times[:-1, None] + spline.durations[:, None] * shares
    is_moving = norms(hull[..., :2]) > least
    if not is_moving.any():
        return np.zeros(np.shape(times)), np.zeros(np.shape(times))
    latest = np.searchsorted(hull_times[is_moving], times, side="right") - 1
    velocity, push = _planar(spline(times, 1)), _planar(spline(times, 2))
    moves = np.abs(velocity) > least
    facing = np.where(moves, velocity, _planar(hull[is_moving][np.maximum(latest, 0)]))
    return np.angle(facing), np.where(moves, (push / facing).imag, 0.0)


def along_path(headings: Headings, spline: Spline, times: Array) -> tuple[Array, Array]:
    """The same for a steered robot, whose headings tell its gear, and its turns on the spot."""
    yaws, rates = headings.at(times)
    velocity, push = _planar(spline(times, 1)), _planar(spline(times, 2))
    hull = differentiate(spline.control_points, spline.durations)
    moves = np.abs(velocity) > _AT_REST * np.abs(hull).max()
    facing = np.where(moves, velocity, np.exp(1j * yaws))
    off_the_path = short_way(2 * (np.angle(facing) - yaws)) / 2
    return short_way(yaws + off_the_path), np.where(moves, (push / facing).imag, rates)


def _planar(vectors: Array) -> np.ndarray:
    """The first two coordinates as one complex number."""
    return vectors[..., 0] + 1j * vectors[..., 1:2].sum(axis=-1)

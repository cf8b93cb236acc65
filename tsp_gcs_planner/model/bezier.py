"""One Bezier curve, and the arithmetic that it shares with stacks of curves.

The functions take control points whose last two axes are (control point, coordinate).
"""

from __future__ import annotations

from dataclasses import dataclass
from math import comb, inf

import numpy as np
from numpy.typing import ArrayLike

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.checks import set_fields

# A time may lie outside a curve by this share of its duration.
_ROUNDING = 1e-9


def bernstein(degree: int, shares: Array) -> Array:
    """The weight of each control point (a new last axis) at shares of the duration."""
    return np.stack(
        [comb(degree, k) * shares**k * (1 - shares) ** (degree - k) for k in range(degree + 1)],
        axis=-1,
    )


def gauss_rule(order: int) -> tuple[Array, Array]:
    """The shares at which to sample a function, and their weights in its integral from 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def evaluate(points: Array, shares: Array) -> Array:
    # Summing about the first point keeps the precision of map coordinates.
    weights = bernstein(points.shape[-2] - 1, shares)
    return points[..., 0, :] + np.einsum("...k,...kd->...d", weights, points - points[..., :1, :])


def differentiate(points: Array, durations: ArrayLike, order: int = 1) -> Array:
    if order < 0:
        raise ValueError(f"the order of a derivative must not be negative, but is {order}")
    for _ in range(order):
        degree = points.shape[-2] - 1
        if degree == 0:
            return np.zeros_like(points)
        points = np.diff(points, axis=-2) * (degree / np.asarray(durations))[..., None, None]
    return points


def elevate(points: Array, degree: int) -> Array:
    """The same curves with the control points of a higher degree."""
    for count in range(points.shape[-2], degree + 1):
        shares = (np.arange(1, count) / count)[:, None]
        inner = points[..., 1:, :] - shares * np.diff(points, axis=-2)
        points = np.concatenate([points[..., :1, :], inner, points[..., -1:, :]], axis=-2)
    return points


def halves(points: Array, share: float = 0.5) -> tuple[Array, Array]:
    """The control points of the curves before and after a share of the duration."""
    origin = points[..., :1, :]
    rows = [points - origin]
    for _ in range(points.shape[-2] - 1):
        rows.append(rows[-1][..., :-1, :] + share * np.diff(rows[-1], axis=-2))
    before = origin + np.stack([row[..., 0, :] for row in rows], axis=-2)
    after = origin + np.stack([row[..., -1, :] for row in reversed(rows)], axis=-2)
    after[..., -1, :] = points[..., -1, :]
    return before, after


def times_within(times: ArrayLike, duration: float) -> Array:
    """The times as an array. Raises ValueError for one outside the curve by more than rounding."""
    array = np.asarray(times, dtype=float)
    inside = (array >= -_ROUNDING * duration) & (array <= (1 + _ROUNDING) * duration)
    if not inside.all():
        raise ValueError(f"time {array[~inside][0]:g} is outside the curve's 0 to {duration:g} s")
    return np.clip(array, 0, duration)


@dataclass(frozen=True, eq=False)
class Bezier:
    """A curve from time 0 to `duration` (seconds), with one control point a row."""

    control_points: Array
    duration: float

    def __post_init__(self) -> None:
        points = np.asarray(self.control_points, dtype=float)
        if points.ndim != 2 or not points.size or not np.isfinite(points).all():
            raise ValueError("control_points must be a list of equally long lists of numbers")
        if not 0 < self.duration < inf:
            raise ValueError(f"a segment's duration must be positive, not {self.duration}")
        set_fields(self, control_points=points, duration=float(self.duration))

    @property
    def degree(self) -> int:
        return len(self.control_points) - 1

    def __call__(self, time: ArrayLike, derivative: int = 0) -> Array:
        """The position, or a derivative of it, at a time or at each of an array of times."""
        points = differentiate(self.control_points, self.duration, derivative)
        return evaluate(points, times_within(time, self.duration) / self.duration)

    def derivative(self, order: int = 1) -> Bezier:
        return Bezier(differentiate(self.control_points, self.duration, order), self.duration)

    def split(self, time: float) -> tuple[Bezier, Bezier]:
        """The curves before and after a time strictly inside. Each begins at time 0."""
        if not 0 < time < self.duration:
            raise ValueError(f"time {time:g} is not strictly between 0 and {self.duration:g} s")
        before, after = halves(self.control_points, time / self.duration)
        return Bezier(before, time), Bezier(after, self.duration - time)

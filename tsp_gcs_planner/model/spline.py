"""Bezier curves end to end, kept as arrays so that a million of them are cheap."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from math import inf
from typing import NamedTuple, overload

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.bezier import (
    Bezier,
    bernstein,
    differentiate,
    elevate,
    evaluate,
    gauss_rule,
    times_within,
)
from tsp_gcs_planner.model.checks import check_count, set_fields

MAX_SAMPLES = 10_000_000
# For the time at a distance: the halvings of a segment, and the terms of the fit to its speed.
_BISECTIONS = 16
_FIT_TERMS = 8
# A sample that falls this close to a required one (as a share of the step) gives way to it.
_CROWDED = 1e-3
# Gauss's rule of this order measures the length of a segment.
_NODES, _WEIGHTS = gauss_rule(32)


@cache
def _integrated_fit() -> Array:
    """From values at the nodes to the integral of the polynomial that fits them, less its zero."""
    roots = np.sqrt(_WEIGHTS)[:, None]
    fit = np.linalg.pinv(np.vander(_NODES, _FIT_TERMS, increasing=True) * roots)
    return roots * fit.T / np.arange(1, _FIT_TERMS + 1)


def norms(vectors: Array) -> Array:
    return np.sqrt(np.einsum("...d,...d->...", vectors, vectors))


class Samples(NamedTuple):
    """The state at rising times, one row each."""

    times: Array
    positions: Array
    velocities: Array
    accelerations: Array


@dataclass(frozen=True, eq=False, repr=False)
class Spline(Sequence[Bezier]):
    """A sequence of Bezier segments of one degree, which is also one curve from time 0.

    `control_points` has the axes (segment, control point, coordinate).
    """

    control_points: Array
    durations: Array

    def __post_init__(self) -> None:
        points = np.asarray(self.control_points, dtype=float)
        durations = np.asarray(self.durations, dtype=float)
        if points.ndim != 3 or not points.size or durations.shape != points.shape[:1]:
            raise ValueError("a spline needs segments, each with control points and a duration")
        if not (np.isfinite(points).all() and ((durations > 0) & (durations < inf)).all()):
            raise ValueError("control points must be finite, and durations positive")
        set_fields(self, control_points=points, durations=durations)

    @classmethod
    def of(cls, segments: Iterable[Bezier]) -> Spline:
        """The segments end to end, raised to the highest degree among them."""
        if isinstance(segments, Spline):
            return segments
        curves = list(segments)
        if len({curve.control_points.shape[1] for curve in curves}) != 1:
            raise ValueError("a spline needs segments, all of one dimension")
        degree = max(curve.degree for curve in curves)
        return cls(
            np.array([elevate(curve.control_points, degree) for curve in curves]),
            np.array([curve.duration for curve in curves]),
        )

    def __len__(self) -> int:
        return len(self.durations)

    @overload
    def __getitem__(self, index: int) -> Bezier: ...

    @overload
    def __getitem__(self, index: slice) -> tuple[Bezier, ...]: ...

    def __getitem__(self, index: int | slice) -> Bezier | tuple[Bezier, ...]:
        if isinstance(index, slice):
            return tuple(map(Bezier, self.control_points[index], self.durations[index]))
        return Bezier(self.control_points[index], self.durations[index])

    def __repr__(self) -> str:
        return f"<Spline of {len(self)} segments of degree {self.degree}, {self.duration:g} s>"

    @property
    def degree(self) -> int:
        return self.control_points.shape[1] - 1

    @cached_property
    def knot_times(self) -> Array:
        """When each segment begins, and when the last one ends."""
        return np.concatenate([[0.0], np.cumsum(self.durations)])

    @property
    def duration(self) -> float:
        return float(self.knot_times[-1])

    @cached_property
    def knot_distances(self) -> Array:
        """The distance travelled at each of `knot_times`."""
        points = self.control_points
        lengths = norms(points[:, -1] - points[:, 0])
        bent = np.einsum("nk->n", norms(np.diff(points, axis=1))) > lengths * (1 + 1e-9)
        if bent.any():
            tangents = bernstein(self.degree - 1, _NODES) @ differentiate(points[bent], 1.0)
            lengths[bent] = norms(tangents) @ _WEIGHTS
        return np.concatenate([[0.0], np.cumsum(lengths)])

    @property
    def length(self) -> float:
        return float(self.knot_distances[-1])

    def __call__(self, time: ArrayLike, derivative: int = 0) -> Array:
        """The position, or a derivative of it, at a time or at each of an array of times.

        Where two segments meet, the later one counts. A time outside raises ValueError.
        """
        times = times_within(time, self.duration)
        index = _segments_at(self.knot_times, times)
        durations = self.durations[index]
        shares = np.where(times < self.duration, (times - self.knot_times[index]) / durations, 1.0)
        points = differentiate(self.control_points.take(index, axis=0), durations, derivative)
        return evaluate(points, np.minimum(shares, 1.0))

    def derivative(self, order: int = 1) -> Spline:
        return Spline(differentiate(self.control_points, self.durations, order), self.durations)

    def then(self, other: Spline) -> Spline:
        """This curve followed by the other."""
        degree = max(self.degree, other.degree)
        return Spline(
            np.concatenate([elevate(part.control_points, degree) for part in (self, other)]),
            np.concatenate([self.durations, other.durations]),
        )

    def split(self, time: float) -> tuple[Spline, Spline]:
        """The curves before and after a time strictly inside. Each begins at time 0."""
        if not 0 < time < self.duration:
            raise ValueError(f"time {time:g} is not strictly between 0 and {self.duration:g} s")
        index = int(_segments_at(self.knot_times, time))
        points, durations = self.control_points, self.durations
        into = min(time - self.knot_times[index], np.nextafter(durations[index], 0))
        if into > 0:
            halves = Spline.of(self[index].split(into))
            points = np.concatenate([points[:index], halves.control_points, points[index + 1 :]])
            durations = np.concatenate(
                [durations[:index], halves.durations, durations[index + 1 :]]
            )
            index += 1
        return Spline(points[:index], durations[:index]), Spline(points[index:], durations[index:])

    def times_at_distances(self, distances: Array) -> Array:
        """When the curve has come each distance along its path."""
        index = _segments_at(self.knot_distances, distances)
        pieces = np.unique(index)
        rows = np.searchsorted(pieces, index)
        wanted = distances - self.knot_distances[index]
        covered = self._distance_polynomials(pieces)[rows].T.copy()
        shares, short_by = np.zeros(len(index)), wanted
        for halving in range(1, _BISECTIONS + 1):
            trial = shares + 0.5**halving
            left = wanted - polyval(trial, covered, tensor=False)
            shares, short_by = np.where(left >= 0, (trial, left), (shares, short_by))
        # Within the last interval the speed is as good as steady.
        across = polyval(shares + 0.5**_BISECTIONS, covered, tensor=False) - wanted + short_by
        shares += (
            0.5**_BISECTIONS * np.minimum(short_by, across).clip(0) / np.maximum(across, 1e-300)
        )
        return self.knot_times[index] + shares * self.durations[index]

    def distances_at(self, times: Array) -> Array:
        """How far the curve has come along its path at each time."""
        index = _segments_at(self.knot_times, times)
        shares = ((times - self.knot_times[index]) / self.durations[index]).clip(0, 1)
        tangents = differentiate(self.control_points[index], 1.0)
        weights = bernstein(tangents.shape[1] - 1, (shares[:, None] * _NODES).ravel())
        speeds = norms(weights.reshape(len(index), len(_NODES), -1) @ tangents)
        return self.knot_distances[index] + shares * (speeds @ _WEIGHTS)

    def _distance_polynomials(self, pieces: Indices) -> Array:
        """Distance against share of the duration, from a fit to the speed; exact where straight."""
        tangents = differentiate(self.control_points[pieces], 1.0)
        speeds = norms(bernstein(tangents.shape[1] - 1, _NODES) @ tangents)
        return np.concatenate([np.zeros((len(pieces), 1)), speeds @ _integrated_fit()], axis=1)

    def sample_by_time(self, step: float, including: ArrayLike = ()) -> Samples:
        """The state every `step` seconds, at both ends and at the times in `including`."""
        return self._sample(_multiples(step, self.duration), including)

    def sample_by_distance(self, step: float, including: ArrayLike = ()) -> Samples:
        """The state every `step` along the path, at both ends and at the times in `including`."""
        return self._sample(self.times_at_distances(_multiples(step, self.length)), including)

    def _sample(self, grid: Array, including: ArrayLike) -> Samples:
        required = np.union1d(times_within(including, self.duration), [0, self.duration])
        following = np.clip(np.searchsorted(required, grid), 1, len(required) - 1)
        room = np.minimum(grid - required[following - 1], required[following] - grid)
        times = np.union1d(required, grid[room > _CROWDED * np.diff(grid, prepend=0)])
        return Samples(times, self(times), self(times, 1), self(times, 2))


def _multiples(step: float, end: float) -> Array:
    if not 0 < step < inf:
        raise ValueError(f"the step must be a positive number, not {step}")
    check_count(int(min(end / step, 1e18)), MAX_SAMPLES, "samples")
    return step * np.arange(1, np.ceil(end / step), dtype=np.float64)


def _segments_at(knots: Array, values: Array | float) -> Indices:
    return np.asarray(knots[1:-1].searchsorted(values, side="right"))

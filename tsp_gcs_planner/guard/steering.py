"""The checks of a robot that moves only along its heading. They hold at every instant.

With v and a the horizontal velocity and acceleration, the rate of turn is (v x a) / |v|^2 and the
curvature (v x a) / |v|^3. Multiplied out, each limit says that a polynomial is not negative, and
that follows from its Bezier coefficients.
"""

from collections.abc import Iterator
from functools import cache
from math import comb, dist, inf, pi

import numpy as np

from tsp_gcs_planner.guard.curves import holds_throughout
from tsp_gcs_planner.guard.tolerances import OVER_LIMIT, YAW_ROUNDING
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.bezier import differentiate, elevate
from tsp_gcs_planner.model.headings import Headings, short_way
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.spline import Spline, norms
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.model.vehicle import MAX_SIDESLIP

# In radians: how far straight interpolation between two yaws may be from the heading.
_INTERPOLATION = 0.02
# A control point may be out by so many roundings. Near rest that is a turn without bound.
_ROUNDINGS = 2.0
# The direction at a knot rests on two control points alone, so it gets so many times that.
_KINK_ROUNDINGS = 4.0
# A segment may turn by most of a right angle, and its parts by less than `_INTERPOLATION`.
_HALVINGS = 10


def steering_faults(
    mission: Mission, order: Indices, trajectory: Trajectory, tolerance: float
) -> Iterator[str]:
    """`tolerance` is that of a position."""
    spline, headings, limits = trajectory.spline, trajectory.headings, mission.limits
    if not (headings and headings.is_steered and np.array_equal(headings.times, spline.knot_times)):
        yield "has no heading at some knot"
        return
    points = elevate(spline.control_points, max(spline.degree, 2))
    # Each segment is taken to last one second.
    velocities = differentiate(points[..., :2], 1.0)
    rounding = _ROUNDINGS * np.spacing(np.abs(points).max()) * 2 * velocities.shape[1]
    turns, radius = np.diff(headings.yaws), mission.vehicle.least_radius
    if not _moves_along(velocities, headings.yaws, trajectory.gears, rounding):
        yield "moves across its heading"
    if _has_kink(velocities, headings.yaws, _KINK_ROUNDINGS * rounding):
        yield "has a kink, where it moves across its heading"
    if not mission.vehicle.reverse and (trajectory.gears < 0).any():
        yield "moves backwards"
    rates = (limits.max_yaw_rate or inf) * spline.durations * (1 + OVER_LIMIT)
    if (np.abs(turns) > rates + YAW_ROUNDING).any() or (
        limits.max_yaw_rate and not _keeps_turning(velocities, rates, 2, rounding)
    ):
        yield "breaks the limit on the yaw rate"
    if radius:
        curvatures = np.full(len(turns), (1 + OVER_LIMIT) / radius)
        lengths = norms(velocities).mean(axis=1)
        if (np.abs(turns) > curvatures * lengths + YAW_ROUNDING).any() or not _keeps_turning(
            velocities, curvatures, 3, rounding
        ):
            yield "turns tighter than its radius"
    if limits.min_speed and not _keeps_speed_up(spline, limits.min_speed * (1 - OVER_LIMIT)):
        yield "falls below its least speed"
    if not _meets_headings(mission, order, trajectory, headings, tolerance):
        yield "misses a heading"


def _moves_along(velocities: Array, yaws: Array, gears: Array, rounding: float) -> bool:
    """The interpolated yaw is a third coordinate, so that it is halved with the rest."""
    ramps = elevate(np.c_[yaws[:-1], yaws[1:]][..., None], velocities.shape[1] - 1)

    def are_in_cone(parts: Array) -> Mask:
        first, last = parts[:, [0], 2], parts[:, [-1], 2]
        seen = (parts[..., 0] + 1j * parts[..., 1]) * np.exp(-0.5j * (first + last))
        half_angle = _INTERPOLATION - np.abs(last - first) / 2
        excess = np.abs(seen.imag) * np.cos(half_angle) - seen.real * np.sin(half_angle)
        is_still = np.abs(seen) <= rounding
        return (((excess <= rounding) & (half_angle > 0)) | is_still).all(axis=1)

    curves = np.concatenate([velocities * np.where(gears < 0, -1, 1)[:, None, None], ramps], axis=2)
    return holds_throughout(are_in_cone, curves, _HALVINGS)


def _has_kink(velocities: Array, yaws: Array, rounding: float) -> bool:
    """Whether a segment begins or ends off its yaw, and so turns in no time and no distance.

    From rest, a segment sets off along the first control point of its velocity that is not zero.
    """
    hulls, ends = np.concatenate([velocities, velocities[:, ::-1]]), np.r_[yaws[:-1], yaws[1:]]
    firsts = hulls[np.arange(len(hulls)), (norms(hulls) > rounding).argmax(axis=1)]
    across = firsts[:, 1] * np.cos(ends) - firsts[:, 0] * np.sin(ends)
    return bool((np.abs(across) > YAW_ROUNDING * norms(firsts) + rounding).any())


def _keeps_turning(velocities: Array, limits: Array, power: int, rounding: float) -> bool:
    """Whether (v x a)^2 <= limit^2 |v|^(2 power) + (the rounding of a)^2 |v|^2 on each segment."""
    east, north = velocities.transpose(2, 0, 1)
    push_east, push_north = differentiate(velocities, 1.0).transpose(2, 0, 1)
    cross = _product(east, push_north) - _product(north, push_east)
    square = _product(east, east) + _product(north, north)
    allowed = _product(square, square)
    allowed = limits[:, None] ** 2 * (allowed if power == 2 else _product(allowed, square))
    noise = 2 * rounding * velocities.shape[1]
    return _sum_is_not_negative(allowed, noise**2 * square, -_product(cross, cross))


def _keeps_speed_up(spline: Spline, speed: float) -> bool:
    velocities = differentiate(spline.control_points, spline.durations).transpose(2, 0, 1)
    squares = (_product(axis, axis) for axis in velocities)
    return _sum_is_not_negative(*squares, np.full((len(spline), 1), -(speed**2)))


def _sum_is_not_negative(*polynomials: Array) -> bool:
    """Each has a row of Bezier coefficients for each segment. The first has the highest degree."""
    total = np.sum(
        [elevate(x[..., None], polynomials[0].shape[1] - 1) for x in polynomials], axis=0
    )
    return holds_throughout(lambda parts: parts.min(axis=(1, 2)) >= 0, total, _HALVINGS)


def _product(one: Array, other: Array) -> Array:
    """Of two polynomials in each row, all as Bezier coefficients."""
    pairs = (one[:, :, None] * other[:, None, :]).reshape(len(one), -1)
    return pairs @ _product_weights(one.shape[1] - 1, other.shape[1] - 1)


@cache
def _product_weights(degree: int, other: int) -> Array:
    weights = np.zeros((degree + 1, other + 1, degree + other + 1))
    for i, j in np.ndindex(degree + 1, other + 1):
        weights[i, j, i + j] = comb(degree, i) * comb(other, j) / comb(degree + other, i + j)
    return weights.reshape(-1, degree + other + 1)


def _meets_headings(
    mission: Mission, order: Indices, trajectory: Trajectory, headings: Headings, tolerance: float
) -> bool:
    # Rows of a time, the yaw that is asked for then, and by how much it may be missed.
    wanted, duration = list[tuple[float, float, float]](), trajectory.duration
    for state, time in ((mission.start, 0.0), (mission.end, duration)):
        if state is not None and state.yaw is not None:
            wanted.append((time, state.yaw, MAX_SIDESLIP * (state.velocity is not None)))
    if mission.is_periodic:
        wanted.append((duration, headings.yaws[0], 0.0))
    times = trajectory.visit_times.clip(0, duration)
    for index, time, place in zip(order.tolist(), times, trajectory(times)):
        region = mission.places[index]
        if (yaw := region.yaw_at(place)) is not None:
            away = inf if region.look_at is None else dist(region.look_at[:2], place[:2])
            wanted.append((time, yaw, min(tolerance / away, pi)))
    times, yaws, leeways = np.reshape(wanted, (-1, 3)).T
    misses = short_way(headings.at(times)[0] - yaws)
    return bool((np.abs(misses) <= leeways + YAW_ROUNDING).all())

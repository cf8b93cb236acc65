"""The checks of a tour and of a bound. Each returns the first fault in words, or None."""

from math import inf, isfinite, sqrt

import numpy as np

from tsp_gcs_planner.guard.targets import Targets
from tsp_gcs_planner.guard.world import World
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.jit.decorators import kernel
from tsp_gcs_planner.model.checks import named
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.spline import norms

# The share by which two sums of the same legs may differ.
_SUM_ROUNDING = 1e-9


def position_tolerance(points: Array) -> float:
    """How far from its place a point of a plan through these may be."""
    return _tolerance(np.array(points, float, order="C"))


@kernel
def _tolerance(points: Array) -> float:
    extent = largest = 0.0
    for axis in range(points.shape[1]):
        low, high = inf, -inf
        for row in range(len(points)):
            low, high = min(low, points[row, axis]), max(high, points[row, axis])
        extent, largest = max(extent, high - low), max(largest, -low, high)
    return 1e-6 * extent + 1e-14 * largest + 1e-9


def form_fault(mission: Mission, tour: Tour) -> str | None:
    """Checks the order and the cost, which is quick enough to do for every tour found."""
    weights = mission.weights
    # Copies have the one type that the kernels were compiled for.
    order, visits = np.array(tour.order, np.int64), np.array(tour.visit_indices, np.int64)
    waypoints = np.array(tour.waypoints, float, order="C")
    if not (len(order) == len(visits) and _is_in_order(visits, len(waypoints))):
        return "a tour does not make its visits at one waypoint after another"
    if not _has_its_visits(order, mission.is_in_every_tour.copy(), len(mission.regions)):
        return "a tour does not visit each region once"
    rows = np.ascontiguousarray(mission.limits.velocity_rows(waypoints.shape[1]))
    length, time = _length_and_time(waypoints, rows, 1 / (mission.limits.max_speed or inf))
    if not (isfinite(tour.cost) and isfinite(length)):
        return "a tour is not finite"
    if mission.is_routed:
        time += tour.schedule(mission).extra_seconds
    cost = weights.length * length + weights.time * time
    for given, true in ((tour.length, length), (tour.cost, cost)):
        if not abs(given - true) <= _SUM_ROUNDING * true:
            return "a tour's length or cost is not that of its legs"
    return None


@kernel
def _is_in_order(visits: Indices, end: int) -> bool:
    for place in range(len(visits)):
        if not (visits[place - 1] if place else 0) <= visits[place] < end:
            return False
    return True


@kernel
def _has_its_visits(order: Indices, marks: Mask, region_count: int) -> bool:
    """Whether it holds each place that is marked, and no region twice. This changes the marks."""
    missing = 0
    for place in range(len(marks)):
        missing += marks[place]
    for place in order:
        if not 0 <= place < len(marks):
            return False
        missing -= marks[place]
        marks[place] = False
    for place in order:
        if place < region_count and marks[place]:
            return False
        marks[place] = True
    return missing == 0


@kernel
def _length_and_time(points: Array, velocity_rows: Array, slowness: float) -> tuple[float, float]:
    """A first leg of no length lets a lone point that is not finite spoil the sum too."""
    length = time = 0.0
    for end in range(len(points)):
        start, squared, least_time = max(end - 1, 0), 0.0, 0.0
        for axis in range(points.shape[1]):
            step = points[end, axis] - points[start, axis]
            squared += step * step
        for row in range(len(velocity_rows)):
            along = 0.0
            for axis in range(points.shape[1]):
                along += velocity_rows[row, axis] * (points[end, axis] - points[start, axis])
            least_time = max(least_time, along)
        length += sqrt(squared)
        time += max(least_time, slowness * sqrt(squared))
    return length, time


def tour_fault(mission: Mission, targets: Targets, world: World | None, tour: Tour) -> str | None:
    if fault := form_fault(mission, tour):
        return fault
    waypoints, tolerance = tour.waypoints, position_tolerance(tour.waypoints)
    if missed := targets.missed(tour.order, tour.points, tolerance):
        return f"a tour misses {named(missed)}"
    if not has_right_ends(mission, waypoints[0], waypoints[-1], tour.points, tolerance):
        return "a tour does not begin and finish where it must"
    if world is not None:
        legs = np.stack((waypoints[:-1], waypoints[1:]), axis=1)
        if not world.is_free(legs if len(legs) else waypoints[None, [0, 0]], tolerance):
            return "a tour leaves the free space"
    return None


def has_right_ends(
    mission: Mission, first: Array, last: Array, visits: Array, tolerance: float
) -> bool:
    start, end = mission.start_position, mission.end_position
    start = visits[0] if start is None else start
    if end is None:
        end = start if mission.return_to_start or not len(visits) else visits[-1]
    misses = (first - start).tolist() + (last - end).tolist()
    return all(abs(miss) <= tolerance for miss in misses)


def bound_fault(mission: Mission, tour: Tour, bound: float) -> str | None:
    """A bound on the cost of travel may be above a valid tour's by rounding alone."""
    if bound <= tour.cost:
        return None
    # Regions that all but meet are given one common point.
    leeway = 0.0 if tour.length else position_tolerance(tour.waypoints)
    if bound <= tour.cost * (1 + _SUM_ROUNDING) + _cost_rounding(mission, tour, leeway):
        return None
    return f"the lower bound {bound:.9g} is above the cost {tour.cost:.9g} of a valid tour"


def reward_fault(reward: float, bound: float) -> str | None:
    if reward <= bound * (1 + _SUM_ROUNDING):
        return None
    return f"the bound {bound:.9g} on the reward is below the {reward:.9g} of a valid tour"


def _cost_rounding(mission: Mission, tour: Tour, leeway: float) -> float:
    """What the cost can change if each waypoint moves by `leeway` and its last few bits."""
    limits, weights = mission.limits, mission.weights
    rows = norms(limits.velocity_rows(mission.dimension))
    rate = weights.length + weights.time * rows.max(initial=1 / (limits.max_speed or inf))
    move = leeway + 2 * np.sqrt(mission.dimension) * np.spacing(np.abs(tour.waypoints).max())
    return float(2 * len(tour.waypoints) * rate * move)

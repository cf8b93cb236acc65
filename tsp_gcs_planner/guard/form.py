"""Checks a tour's order and cost, which is quick enough to do for every tour found."""

from math import inf, isfinite, sqrt

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import kernel
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Tour

# The share by which two sums of the same legs may differ.
SUM_ROUNDING = 1e-9


def form_fault(mission: Mission, tour: Tour) -> str | None:
    """The first fault in words, or None."""
    count, weights = len(mission.regions), mission.weights
    # Copies have the one type that the kernels were compiled for.
    order, visits = np.array(tour.order, np.int64), np.array(tour.visit_indices, np.int64)
    waypoints, places = np.array(tour.waypoints, float, order="C"), np.empty(count, np.int64)
    if len(order) != count or not _invert(order, places):
        return "a tour does not visit each region once"
    if len(visits) != count or not _rise_below(visits, len(waypoints)):
        return "a tour's visits are not among its waypoints, in order"
    rows = np.ascontiguousarray(mission.limits.velocity_rows(waypoints.shape[1]))
    length, time = _length_and_time(waypoints, rows, 1 / (mission.limits.max_speed or inf))
    if not (isfinite(tour.cost) and isfinite(length)):
        return "a tour is not finite"
    cost = weights.length * length + weights.time * time
    for given, true in ((tour.length, length), (tour.cost, cost)):
        if not abs(given - true) <= SUM_ROUNDING * true:
            return "a tour's length or cost is not that of its legs"
    return None


@kernel
def _invert(order: Indices, places: Indices) -> bool:
    """Fills in each region's place, and tells whether each has exactly one."""
    for region in range(len(places)):
        places[region] = -1
    for place in range(len(order)):
        if not 0 <= order[place] < len(places) or places[order[place]] >= 0:
            return False
        places[order[place]] = place
    return True


@kernel
def _rise_below(indices: Indices, end: int) -> bool:
    least = 0
    for place in range(len(indices)):
        if not least <= indices[place] < end:
            return False
        least = indices[place]
    return True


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

"""The checks of a tour and of a bound. Each returns the first fault in words, or None."""

from math import inf, isfinite

import numpy as np

from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.guard.targets import Targets
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.spline import norms

# The share by which two sums of the same legs may differ.
_SUM_ROUNDING = 1e-9
_MOST_IDS_SHOWN = 5


def position_tolerance(points: Array) -> float:
    """How far from its place a point of a plan through these may be."""
    return float(1e-6 * np.ptp(points, axis=0).max() + 1e-14 * np.abs(points).max() + 1e-9)


def named(ids: list[str]) -> str:
    return ", ".join(map(repr, ids[:_MOST_IDS_SHOWN])) + " and more" * (len(ids) > _MOST_IDS_SHOWN)


def form_fault(mission: Mission, tour: Tour) -> str | None:
    """The order, its rules and the cost: what is quick enough to check for every tour found."""
    order, visits, count = tour.order, tour.visit_indices, len(mission.regions)
    places = order.argsort()
    if len(order) != count or (order[places] != np.arange(count)).any():
        return "a tour does not visit each region once"
    rules = mission.precedence
    if len(rules) and (places[rules[:, 0]] > places[rules[:, 1]]).any():
        return "a tour breaks a rule on the order"
    is_rising = len(visits) == count and (visits[1:] >= visits[:-1]).all()
    if not (is_rising and visits[0] >= 0 and visits[-1] < len(tour.waypoints)):
        return "a tour's visits are not among its waypoints, in order"
    if not (isfinite(tour.cost) and np.isfinite(tour.waypoints).all()):
        return "a tour is not finite"
    legs = tour.waypoints[1:] - tour.waypoints[:-1]
    for given, parts in ((tour.length, norms(legs)), (tour.cost, mission.leg_costs(legs))):
        if not abs(given - parts.sum()) <= _SUM_ROUNDING * given:
            return "a tour's length or cost is not that of its legs"
    return None


def tour_fault(
    mission: Mission, targets: Targets, space: FreeSpace | None, tour: Tour
) -> str | None:
    if fault := form_fault(mission, tour):
        return fault
    waypoints, tolerance = tour.waypoints, position_tolerance(tour.waypoints)
    if missed := targets.missed(tour.order, tour.points, tolerance):
        return f"a tour misses {named(missed)}"
    if not has_right_ends(mission, waypoints[[0, -1]], tour.points, tolerance):
        return "a tour does not begin and finish where it must"
    if space is not None:
        legs = np.stack((waypoints[:-1], waypoints[1:]), axis=1)
        if not space.covers(legs if len(legs) else waypoints[None, [0, 0]]).all():
            return "a tour leaves the free space"
    return None


def has_right_ends(mission: Mission, ends: Array, visits: Array, tolerance: float) -> bool:
    wanted = mission.corners(visits[[0, -1]])[[0, -1]]
    return bool(np.abs(ends - wanted).max() <= tolerance)


def bound_fault(mission: Mission, tour: Tour, bound: float) -> str | None:
    """A bound on the cost of travel may be above a valid tour's by rounding alone."""
    if bound <= tour.cost:
        return None
    # Regions that all but meet are given one common point.
    leeway = 0.0 if tour.length else position_tolerance(tour.waypoints)
    if bound <= tour.cost * (1 + _SUM_ROUNDING) + _cost_rounding(mission, tour, leeway):
        return None
    return f"the lower bound {bound:.9g} is above the cost {tour.cost:.9g} of a valid tour"


def _cost_rounding(mission: Mission, tour: Tour, leeway: float) -> float:
    """What the cost can change if each waypoint moves by `leeway` and its last few bits."""
    limits, weights = mission.limits, mission.weights
    rows = norms(limits.velocity_rows(mission.dimension))
    rate = weights.length + weights.time * rows.max(initial=1 / (limits.max_speed or inf))
    move = leeway + 2 * np.sqrt(mission.dimension) * np.spacing(np.abs(tour.waypoints).max())
    return float(2 * len(tour.waypoints) * rate * move)

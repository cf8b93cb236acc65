"""A quick estimate of what a trajectory along a polyline costs.

Each leg is flown at one velocity: as fast as the limits allow, and no faster than its length leaves
room to reach. A corner between velocities u and v loses |v - u|^2 / (2 a (|u| + |v|)) seconds,
which is exact for a turn back between long legs. Orders of one mission are told apart to about
1.5% of their duration.
"""

from math import inf, sqrt

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import inlined, kernel, subkernel
from tsp_gcs_planner.jit.structs import Integers, Rows, Struct
from tsp_gcs_planner.jit.vectors import assign, combine, distance, dot, rescale, vector
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.trajectory.motion import end_velocities

# In place of a point: what lies before the start and beyond the end.
OUTSIDE = -1
# A moving start may be unable to turn in time for the first point. This share of that delay counts:
# the rest is won back, since the robot arrives at speed.
_SHARE_OF_DELAY = 0.6
# So many steps find that delay closely enough for an estimate.
_REACH_STEPS = 16


class Turning(Struct):
    axes: int
    points: Rows
    stops: Integers  # Whether the robot is at rest at each point.
    free_head: int  # The points that stand for an end that may be anywhere, or OUTSIDE.
    free_tail: int
    is_periodic: bool
    end_velocities: Rows
    length_weight: float
    time_weight: float
    slowness: float  # One over the speed limit.
    velocity_rows: Rows
    row_count: int
    backwards_share: float  # A half makes a leg cost the same both ways.
    acceleration: float


def new_turning(mission: Mission) -> Turning:
    """The model with no points yet."""
    limits = mission.limits
    rows = limits.velocity_rows(mission.dimension)
    acceleration = float(np.mean(limits.max_acceleration))
    if limits.max_jerk is not None:
        # From rest to the top speed v takes v / a + a / j, where a is the peak acceleration.
        speed = 1 / float(limits.least_time(np.eye(mission.dimension)).max() or inf)
        jerk = float(np.mean(limits.max_jerk))
        peak = min(acceleration, sqrt(speed * jerk))
        acceleration = speed / (speed / peak + peak / jerk) if speed else acceleration
    return Turning(
        axes=mission.dimension,
        free_head=OUTSIDE,
        free_tail=OUTSIDE,
        is_periodic=mission.is_periodic,
        end_velocities=end_velocities(mission),
        length_weight=mission.weights.length,
        time_weight=mission.weights.time,
        slowness=1 / (limits.max_speed or inf),
        velocity_rows=rows,
        row_count=len(rows),
        acceleration=acceleration,
    )


def ends_at_rest(mission: Mission) -> Indices:
    """Whether the robot stands at the start, and at the end."""
    moves = end_velocities(mission).any(axis=1) | mission.is_periodic
    return np.where(moves, 0, 1)


class Estimator:
    """Estimates the cost of a tour's trajectory, without the dwells."""

    def __init__(self, mission: Mission) -> None:
        self._model, self.stops = new_turning(mission), mission.stops.astype(np.int64)
        self._ends_at_rest = ends_at_rest(mission)

    def __call__(self, tour: Tour) -> float:
        model, waypoints = self._model, tour.waypoints
        # Visits at one place make one corner, not a leg with no speed.
        steps = np.abs(waypoints[1:] - waypoints[:-1]).max(axis=1)
        is_new = np.append(True, steps > 1e-7 * tour.length / len(waypoints))
        model.points = waypoints[is_new]
        model.stops = stops = np.zeros(len(model.points), np.int64)
        stops[(is_new.cumsum() - 1)[tour.visit_indices[self.stops[tour.order] > 0]]] = 1
        stops[0] |= self._ends_at_rest[0]
        stops[-1] |= stops[0] if model.is_periodic else self._ends_at_rest[1]
        return path_cost(model, np.arange(len(stops))) if len(stops) > 1 else 0.0


@subkernel
def leg_estimate(model: Turning, a: int, b: int, velocity: Array) -> float:
    """Finds the velocity on the leg between two points, and returns the leg's cost."""
    d = model.axes
    if a in (OUTSIDE, model.free_head) or b in (OUTSIDE, model.free_tail):
        assign(d, velocity, model.end_velocities[0 if a in (OUTSIDE, model.free_head) else 1])
        return 0.0
    combine(d, velocity, model.points[b], -1.0, model.points[a])
    length = sqrt(dot(d, velocity, velocity))
    forwards = backwards = length * model.slowness
    for row in range(model.row_count):
        share = dot(d, model.velocity_rows[row], velocity)
        forwards, backwards = max(forwards, share), max(backwards, -share)
    cruise = forwards + model.backwards_share * (backwards - forwards)
    # From stop to stop this is the peak of bang-bang motion, and with both corners its exact time.
    room = 1.0 if model.stops[a] and model.stops[b] else 2.0
    time = max(cruise, sqrt(length / (room * model.acceleration)))
    rescale(d, velocity, 1.0 / (time + 1e-150), velocity)
    return model.length_weight * length + model.time_weight * time


@inlined
def _time_to_reach(model: Turning, velocity: Array, offset: Array) -> float:
    """The least t with |offset - velocity t| <= a t^2 / 2, by steps that cannot pass it."""
    d, rate, miss, time = model.axes, model.acceleration, vector(), 0.0
    for _ in range(_REACH_STEPS):
        combine(d, miss, offset, -time, velocity)
        short = max(0.0, sqrt(dot(d, miss, miss)) - rate * time * time / 2)
        closing = sqrt(dot(d, velocity, velocity)) + rate * time
        time += 2 * short / (sqrt(closing * closing + 2 * rate * short) + closing)
    return time


@subkernel
def turn_cost(model: Turning, a: int, b: int, c: int) -> float:
    """What the corner at point b adds."""
    d, before, after = model.axes, vector(), vector()
    leg_estimate(model, a, b, before)
    leg_estimate(model, b, c, after)
    one, other = sqrt(dot(d, before, before)), sqrt(dot(d, after, after))
    change = one + other if model.stops[b] else distance(d, before, after)
    # At an end, all of the change falls on one side of the point.
    speeds = max(one, other) if OUTSIDE in (a, c) else one + other
    lost = change * change / (2 * model.acceleration * speeds + 1e-150)
    if a == OUTSIDE and b != model.free_head and min(one, other) > 0.0:
        combine(d, after, model.points[c], -1.0, model.points[b])
        late = _time_to_reach(model, before, after) - sqrt(dot(d, after, after)) / other
        lost += _SHARE_OF_DELAY * max(0.0, late - lost)
    return model.time_weight * lost


@kernel
def path_cost(model: Turning, path: Indices) -> float:
    """The estimate for a path of two or more points. A closed one ends as it begins."""
    last, velocity = len(path) - 1, vector()
    before = path[last - 1] if model.is_periodic else OUTSIDE
    cost = 0.0 if model.is_periodic else turn_cost(model, path[last - 1], path[last], OUTSIDE)
    for place in range(last):
        cost += turn_cost(model, before, path[place], path[place + 1])
        cost += leg_estimate(model, path[place], path[place + 1], velocity)
        before = path[place]
    return cost

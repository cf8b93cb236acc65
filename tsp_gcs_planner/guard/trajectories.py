"""The checks of a trajectory. They hold at every instant, since they are made on control points.

A Bezier curve stays in the hull of its control points, and so do its derivatives.
"""

from collections.abc import Iterator

import numpy as np

from tsp_gcs_planner.guard.curves import holds_throughout
from tsp_gcs_planner.guard.steering import steering_faults
from tsp_gcs_planner.guard.targets import Targets
from tsp_gcs_planner.guard.tolerances import OVER_LIMIT, YAW_ROUNDING
from tsp_gcs_planner.guard.tours import has_right_ends, position_tolerance
from tsp_gcs_planner.guard.world import World
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.bezier import differentiate
from tsp_gcs_planner.model.checks import named
from tsp_gcs_planner.model.headings import Headings, short_way
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.model.regions import Region
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.model.spline import Spline, norms
from tsp_gcs_planner.model.trajectory import Trajectory

# The third derivative suffers more from rounding than `OVER_LIMIT` allows.
_OVER_JERK = 1e-4
# The jumps that rounding may cause, as shares of the largest value or of 1, whichever is more.
_VELOCITY_JUMP = 1e-5
_ACCELERATION_JUMP = 1e-4


def trajectory_fault(
    mission: Mission, targets: Targets, world: World | None, tour: Tour, trajectory: Trajectory
) -> str | None:
    """The first fault of a trajectory that follows this valid tour, or None."""
    fault = next(_faults(mission, targets, world, tour, trajectory), None)
    return fault and f"a trajectory {fault}"


def _faults(
    mission: Mission, targets: Targets, world: World | None, tour: Tour, trajectory: Trajectory
) -> Iterator[str]:
    """Each check relies on those before it."""
    spline, arrivals = trajectory.spline, trajectory.visit_times
    points = spline.control_points
    if arrivals.shape != tour.order.shape:
        yield "does not have one visit time for each region"
    departures = arrivals + mission.dwells[tour.order]
    instant = 1e-9 + 1e-12 * spline.duration
    if not (arrivals >= np.append(0, departures)[:-1] - instant).all():
        yield "has visits that are out of order"
    if not departures.max(initial=0) <= spline.duration + instant:
        yield "ends before its last visit does"
    arrivals = arrivals.clip(0, spline.duration)
    visits = spline(arrivals)
    tolerance = position_tolerance(np.concatenate((tour.waypoints, points[:, 0])))
    if missed := targets.missed(tour.order, visits, tolerance):
        yield f"misses {named(missed)}"
    if _largest_jump(points) > tolerance:
        yield "has a break"
    if not has_right_ends(mission, points[0, 0], points[-1, -1], visits, tolerance):
        yield "does not begin and finish where it must"
    if _moves_between(spline, arrivals + instant, departures - instant, tolerance):
        yield "moves during a dwell"
    if _turns_between(trajectory.headings, arrivals + instant, departures - instant):
        yield "turns during a dwell"
    yield from _limit_faults(mission, spline, arrivals[mission.stops[tour.order]])
    if mission.vehicle.is_steered:
        yield from steering_faults(mission, tour.order, trajectory, tolerance)
    elif not _has_time_to_turn(mission, tour.order, visits, arrivals, spline.duration):
        yield "leaves no time to turn"
    if world is not None and not world.is_free(points, tolerance):
        yield "leaves the free space"
    cost = mission.weights.length * spline.length + mission.weights.time * spline.duration
    if not abs(trajectory.cost - cost) <= 1e-6 * cost:
        yield "has a cost that is not its own"


def _largest_jump(points: Array) -> float:
    return float(np.abs(points[1:, 0] - points[:-1, -1]).max(initial=0))


def _moves_between(spline: Spline, begins: Array, ends: Array, tolerance: float) -> bool:
    lasting = ends > begins
    if not lasting.any():
        return False
    is_moving = np.ptp(spline.control_points, axis=1).max(axis=1) > tolerance
    moving_before = np.append(0, is_moving.cumsum())
    first, last = (spline.knot_times[1:-1].searchsorted(times[lasting]) for times in (begins, ends))
    return bool((moving_before[last + 1] > moving_before[first]).any())


def _turns_between(headings: Headings | None, begins: Array, ends: Array) -> bool:
    """The yaw runs one way from each of its times to the next, so its values there tell all."""
    if headings is None or not (lasting := ends > begins).any():
        return False
    times = np.union1d(headings.times, np.r_[begins, ends])
    turned = np.append(0, np.abs(short_way(np.diff(headings.at(times)[0]))).cumsum())
    first, last = (times.searchsorted(moments[lasting]) for moments in (begins, ends))
    return bool((turned[last] - turned[first] > YAW_ROUNDING).any())


def _limit_faults(mission: Mission, spline: Spline, stop_times: Array) -> Iterator[str]:
    limits = mission.limits
    velocities = differentiate(spline.control_points, spline.durations)
    if not _keeps_velocity_limit(mission, velocities):
        yield "breaks the limit on velocity"
    if mission.continuity == 0:
        return
    allowed = _VELOCITY_JUMP * max(1.0, np.abs(velocities).max())
    if _largest_jump(velocities) > allowed:
        yield "has a jump in velocity"
    ends = velocities[[0, -1], [0, -1]]
    # A car that cannot stop may have any velocity that is not given.
    usual = ends * (limits.min_speed is not None)
    states = mission.start, mission.end
    wanted = ends[::-1] if mission.is_periodic else map(_velocity, states, usual)
    if any(np.abs(end - velocity).max() > allowed for end, velocity in zip(ends, wanted)):
        yield "has the wrong velocity at an end"
    if len(stop_times) and np.abs(spline(stop_times, 1)).max() > allowed:
        yield "is not at rest at a stop"
    accelerations = differentiate(velocities, spline.durations)
    if not _is_within(limits.max_acceleration * (1 + OVER_LIMIT), accelerations):
        yield "breaks the limit on acceleration"
    allowed = _ACCELERATION_JUMP * max(1.0, np.abs(accelerations).max())
    if mission.continuity == 2 and _largest_jump(accelerations) > allowed:
        yield "has a jump in acceleration"
    if limits.max_jerk is not None:
        jerks = differentiate(accelerations, spline.durations)
        if not _is_within(limits.max_jerk * (1 + _OVER_JERK), jerks):
            yield "breaks the limit on jerk"


def _velocity(state: State | None, usual: Array) -> Array:
    return usual if state is None or state.velocity is None else state.velocity


def _keeps_velocity_limit(mission: Mission, velocities: Array) -> bool:
    """A start over the limit is excused, if it gets no faster, until it is within the limit."""
    shares = mission.limits.least_time
    if mission.continuity and (excess := float(shares(velocities[0, 0]))) > 1 + OVER_LIMIT:
        braking = int(np.append(shares(velocities[:, 0]) <= 1 + OVER_LIMIT, True).argmax())
        velocities = np.concatenate((velocities[:braking] / excess, velocities[braking:]))
    return holds_throughout(lambda part: _rows_at_most(1 + OVER_LIMIT, shares(part)), velocities)


def _is_within(limit: float | Array, points: Array) -> bool:
    if np.ndim(limit):
        return holds_throughout(lambda part: (np.abs(part) - limit).max(axis=(1, 2)) <= 0, points)
    return holds_throughout(lambda part: _rows_at_most(limit, norms(part)), points)


def _rows_at_most(limit: float | Array, values: Array) -> Mask:
    """As a rule all are, which is far quicker to see."""
    are_within = values <= limit
    return are_within[:, 0] if are_within.all() else np.logical_and.reduce(are_within, axis=1)


def _has_time_to_turn(
    mission: Mission, order: Indices, visits: Array, arrivals: Array, duration: float
) -> bool:
    rate = mission.limits.max_yaw_rate
    if rate is None:
        return True
    start, end = (state and state.yaw for state in (mission.start, mission.end))
    regions = (mission.places[index] for index in order.tolist())
    yaws = np.array([start, *map(Region.yaw_at, regions, visits), end], float)
    given = ~np.isnan(yaws)
    turns = np.abs(short_way(np.diff(yaws[given])))
    dwelt = np.r_[0, 0, mission.dwells[order]].cumsum()
    seconds = np.diff((np.r_[0, arrivals, duration] - dwelt)[given])
    return bool((turns <= rate * seconds * (1 + OVER_LIMIT) + YAW_ROUNDING).all())

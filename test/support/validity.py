"""Judges a Result against its Mission by dense sampling, with none of the planner's own code."""

from itertools import pairwise

import numpy as np
from support.clearance import keeps_clear
from support.schedules import earliest_times, schedule_faults
from support.shapes import distance_outside

from tsp_gcs_planner.model.result import corners_of

SHARES = np.linspace(0, 1, 129)


def faults(mission, result) -> list[str]:
    """All that is wrong with the result, in words. A valid result has none."""
    by_id = {place.id: place for place in (*mission.regions, *mission.depots)}
    depots = {depot.id for depot in mission.depots}
    if not (mission.skip_unreachable or all(by_id[name].optional for name in result.skipped)):
        return ["a region is skipped without skip_unreachable"]
    named = sorted([*(name for name in result.order if name not in depots), *result.skipped])
    if named != sorted(by_id.keys() - depots) or len(result.points) != len(result.order):
        return ["order and points must hold each region once"]
    regions = [by_id[name] for name in result.order]
    polyline = _polyline(mission, result.points) if result.waypoints is None else result.waypoints
    room = 1e-9 + 1e-6 * np.ptp(polyline, axis=0).max() + 1e-14 * np.abs(polyline).max()
    found = [
        *_order_faults(mission, result),
        *_tour_faults(mission, result, regions, polyline, room),
    ]
    if result.trajectory is not None:
        found += _path_faults(mission, result, regions, room)
        found += _limit_faults(mission, result)
        found += _driving_faults(mission, result.trajectory)
    return found


def share_of_speed_limit(limits, velocities):
    """1 for a velocity (the last axis) on the edge of the velocity set."""
    share = np.linalg.norm(velocities, axis=-1) / (limits.max_speed or np.inf)
    if limits.max_velocity is not None:
        share = np.maximum(share, np.max(np.abs(velocities) / limits.max_velocity, axis=-1))
    if limits.velocity_set is not None:
        normals, offsets = limits.velocity_set
        share = np.maximum(share, np.max(velocities @ normals.T / offsets, axis=-1))
    return share


def _polyline(mission, visits):
    points = list(visits)
    if mission.start is not None:
        points.insert(0, mission.start.position)
    if mission.end is not None and mission.end.position is not None:
        points.append(mission.end.position)
    elif mission.return_to_start:
        points.append(points[0])
    return np.array(points)


def _missed(regions, points, room):
    return [
        region.id
        for region, point in zip(regions, points)
        if not distance_outside(region, point) <= room
    ]


def _order_faults(mission, result):
    place = {name: index for index, name in enumerate(result.order)}
    listed = [region.id for region in mission.regions if region.id in place]
    if mission.order == "given" and sorted(listed, key=place.get) != listed:
        yield "the given order is not kept"
    for region in mission.regions:
        for earlier in region.after if region.id in place else ():
            if not place.get(earlier, np.inf) < place[region.id]:
                yield f"{region.id} does not follow {earlier}"


def _tour_faults(mission, result, regions, polyline, room):
    if missed := _missed(regions, result.points, room):
        yield f"the points of {missed} are outside their regions"
    if result.waypoints is not None:
        places = np.asarray(result.visit_indices)
        wanted = np.vstack((result.points, _polyline(mission, result.points)[[0, -1]]))
        if (np.diff(places) < 0).any() or np.abs(polyline[[*places, 0, -1]] - wanted).max() > room:
            yield "the waypoints do not run from the start through each visit to the end"
    if mission.has_obstacles and not keeps_clear(mission, polyline, room):
        yield "the tour leaves the free space"
    legs = np.diff(polyline, axis=0)
    length = np.linalg.norm(legs, axis=1).sum()
    marks = [*corners_of(mission, result)[1], -1]
    steps = np.linalg.norm(legs, axis=1), share_of_speed_limit(mission.limits, legs)
    lengths, moving = (np.append(0, one.cumsum())[marks] for one in steps)
    times = earliest_times(mission, regions, moving)
    cost = mission.weights.length * length + mission.weights.time * times[-1]
    if result.trajectory is None:
        yield from schedule_faults(mission, regions, times, lengths)
    reward = sum(region.reward or 0 for region in regions)
    if not abs(result.reward - reward) <= 1e-9 * reward or result.reward_bound < result.reward:
        yield f"the reward is {reward}, not {result.reward} with a bound of {result.reward_bound}"
    allowed = 1e-6 * cost + 10 * room
    for name, true in (("length", length), ("cost", cost)):
        if not abs(getattr(result, name) - true) <= allowed:
            yield f"{name} is given as {getattr(result, name)}, but is {true}"
    if not result.lower_bound <= cost + allowed:
        yield f"the lower bound {result.lower_bound} is above the cost {cost}"
    if cost > allowed and not abs(result.gap - (1 - result.lower_bound / cost)) <= 1e-5:
        yield f"the gap {result.gap} does not follow from the cost and the bound"


def _de_casteljau(points, shares):
    rows = points[:, None, :] + np.zeros((1, len(shares), 1))
    while len(rows) > 1:
        rows = rows[:-1] + shares[:, None] * (rows[1:] - rows[:-1])
    return rows[0]


def _derived(segment, order):
    points = segment.control_points
    for _ in range(order):
        steps = np.diff(points, axis=0)
        points = len(steps) * steps / segment.duration if len(steps) else 0 * points
    return points


def _sampled(trajectory, order):
    """A derivative of the curve, with the axes (segment, sample, coordinate)."""
    derived = (_derived(segment, order) for segment in trajectory.segments)
    return np.array([points[0] + _de_casteljau(points - points[0], SHARES) for points in derived])


def _largest_jump(samples, periodic):
    jumps = np.abs(np.roll(samples[:, 0], -1, axis=0) - samples[:, -1])
    return (jumps if periodic else jumps[:-1]).max(initial=0)


def _path_faults(mission, result, regions, room):
    trajectory = result.trajectory
    times = trajectory.visit_times
    ends = np.cumsum([segment.duration for segment in trajectory.segments])
    leaves = [time + region.dwell for time, region in zip(times, regions)]
    instant = 1e-9 + 1e-12 * ends[-1]
    if len(times) != len(regions) or np.subtract([*times, ends[-1]], [0, *leaves]).min() < -instant:
        yield "visit_times must hold one time a region, rising, with room for the dwells"
        return

    def at(time, order=0):
        index = np.searchsorted(ends[:-1], time)
        segment = trajectory.segments[index]
        share = 1 - (ends[index] - time) / segment.duration
        return _de_casteljau(_derived(segment, order), np.array([share]))[0]

    visits = [at(time) for time in times]
    for region, time, leave, visit in zip(regions, times, leaves, visits):
        if region.stop and mission.continuity and not np.abs(at(time, 1)).max() <= 1e-5:
            yield f"the robot is not at rest in {region.id}"
        during = np.linspace(time, leave, 21) if region.dwell else ()
        if any(np.abs(at(moment) - visit).max() > room for moment in during):
            yield f"the robot moves during its dwell in {region.id}"
    yield from _heading_faults(mission, trajectory, zip(regions, times, leaves, visits))
    if missed := _missed(regions, visits, room):
        yield f"the trajectory is not in {missed} at their visit times"
    path = _sampled(trajectory, 0)
    if not _largest_jump(path, periodic=False) <= room:
        yield "the path has a break"
    if not np.abs(path[[0, -1], [0, -1]] - _polyline(mission, visits)[[0, -1]]).max() <= room:
        yield "the path does not begin and finish where it must"
    if mission.has_obstacles:
        # A chord between samples cuts a bend by an eighth of the second difference.
        cut = np.linalg.norm(np.diff(path, 2, axis=1), axis=2).max() / 7
        if not keeps_clear(mission, np.vstack(path), room + cut, 5 * mission.clearance):
            yield "the trajectory leaves the free space"
    along = np.append(0, np.linalg.norm(np.diff(np.vstack(path), axis=0), axis=1).cumsum())
    clock = (ends[:, None] - np.diff(ends, prepend=0)[:, None] * (1 - SHARES)).ravel()
    length, marks = along[-1], [*times, ends[-1]]
    yield from schedule_faults(mission, regions, marks, np.interp(marks, clock, along) * (1 - 1e-5))
    cost = mission.weights.length * length + mission.weights.time * ends[-1]
    for name, true in (("length", length), ("duration", ends[-1]), ("cost", cost)):
        if not abs(getattr(trajectory, name) - true) <= 1e-3 * true + room:
            yield f"the trajectory's {name} is given as {getattr(trajectory, name)}, but is {true}"
    for bound in (result.lower_bound, trajectory.lower_bound):
        if not trajectory.cost >= bound * (1 - 1e-4) - 10 * room:
            yield f"the trajectory is cheaper than the lower bound {bound}"


def _turn(one, other):
    return abs(np.angle(np.exp(1j * (other - one))))


def _heading_faults(mission, trajectory, visits):
    """A pose is a yaw that is held from one time to another."""
    poses = [(mission.start and mission.start.yaw, 0.0, 0.0)]
    for region, time, leave, point in visits:
        yaw = region.yaw
        if region.look_at is not None:
            east, north = region.look_at[:2] - point[:2]
            yaw = np.arctan2(north, east) if np.hypot(east, north) > 1e-6 else None
        poses.append((yaw, time, leave))
        if leave > time:
            held = trajectory.yaw(np.linspace(time, leave, 9).clip(0, trajectory.duration)[1:-1])
            if _turn(held[0], held).max() > 1e-5:
                yield f"the yaw turns in the dwell at {region.id}"
    poses.append((mission.end and mission.end.yaw, trajectory.duration, trajectory.duration))
    poses = [pose for pose in poses if pose[0] is not None]
    for yaw, time, _ in poses if mission.vehicle.is_steered else ():
        if not _turn(yaw, trajectory.yaw(min(time, trajectory.duration))) <= 0.02:
            yield f"the robot does not face {yaw} at the time {time}"
    if (rate := mission.limits.max_yaw_rate) is not None:
        for (one, _, leave), (other, time, _) in pairwise(poses):
            if not _turn(one, other) <= rate * (time - leave) + 1e-5:
                yield f"there is no time to turn from {one} to {other}"


def _share_of(limit, vectors):
    """A number limits the norm, and a list each axis."""
    sizes = np.abs(vectors) if np.ndim(limit) else np.linalg.norm(vectors, axis=-1)
    return (sizes / limit).max()


def _limit_faults(mission, result):
    periodic = mission.start is None and mission.end is None and mission.return_to_start
    velocities = _sampled(result.trajectory, 1)
    shares = share_of_speed_limit(mission.limits, velocities).ravel()
    if mission.continuity and any("brakes" in note for note in result.notes):
        # A start that is too fast is excused for as long as it keeps slowing down.
        shares = shares[np.append(np.diff(shares) > 1e-5, True).argmax() :]
    if not shares.max() <= 1 + 1e-5:
        yield f"the velocity reaches {shares.max()} times its limit"
    if mission.continuity == 0:
        return
    if not _largest_jump(velocities, periodic) <= 1e-5:
        yield "the velocity is not continuous"
    for state, velocity in ((mission.start, velocities[0, 0]), (mission.end, velocities[-1, -1])):
        usual = velocity if mission.limits.min_speed else 0
        wanted = usual if state is None or state.velocity is None else state.velocity
        if not periodic and not np.abs(velocity - wanted).max() <= 1e-5:
            yield f"an end has the velocity {velocity}, and should have {wanted}"
    accelerations = _sampled(result.trajectory, 2)
    share = _share_of(mission.limits.max_acceleration, accelerations)
    if not share <= 1 + 1e-5:
        yield f"the acceleration reaches {share} times its limit"
    if mission.continuity == 2 and not _largest_jump(accelerations, periodic) <= 1e-4:
        yield "the acceleration is not continuous"
    if mission.limits.max_jerk is not None:
        share = _share_of(mission.limits.max_jerk, _sampled(result.trajectory, 3))
        if not share <= 1 + 1e-4:
            yield f"the jerk reaches {share} times its limit"


def _driving_faults(mission, trajectory):
    vehicle, limits = mission.vehicle, mission.limits
    if vehicle.drive == "omni":
        return
    velocities, accelerations = _sampled(trajectory, 1), _sampled(trajectory, 2)
    if np.linalg.norm(velocities, axis=2).min() < (limits.min_speed or 0) * (1 - 1e-5):
        yield "the speed falls below its least"
    durations = np.array([segment.duration for segment in trajectory.segments])
    times = (durations.cumsum() - durations)[:, None] + durations[:, None] * SHARES
    yaws = np.interp(times, trajectory.headings.times, trajectory.headings.yaws)
    if mission.is_periodic and not _turn(yaws[0, 0], yaws[-1, -1]) <= 1e-5:
        yield "the cycle does not close in heading"
    velocity, push = (one[..., 0] + 1j * one[..., 1] for one in (velocities, accelerations))
    speeds = np.abs(velocity)
    # Near rest, rounding decides the direction.
    moves = speeds > 1e-3 * np.abs(velocities).max()
    slips = _turn(yaws, np.angle(velocity))[moves]
    if (np.minimum(slips, np.pi - slips * vehicle.reverse) > 0.02).any():
        yield "the robot does not move along its heading"
    rates, turns = np.abs((push[moves] / velocity[moves]).imag), np.abs(yaws[:, -1] - yaws[:, 0])
    rate = 1.001 * (limits.max_yaw_rate or np.inf)
    if (rates > rate).any() or (turns > rate * durations + 1e-5).any():
        yield "the robot turns too fast"
    if vehicle.drive == "car":
        allowed = 1.001 * speeds / vehicle.turning_radius
        if (rates > allowed[moves]).any() or (turns > allowed.max(axis=1) * durations + 1e-5).any():
            yield "the car turns too tightly"

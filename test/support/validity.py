"""Judges a Result against its Mission by dense sampling, with none of the planner's own code."""

import numpy as np
from scipy.optimize import nnls

from tsp_gcs_planner import Ball, Box, Ellipsoid, Halfspaces

SHARES = np.linspace(0, 1, 129)


def faults(mission, result) -> list[str]:
    """All that is wrong with the result, in words. A valid result has none."""
    by_id = {region.id: region for region in mission.regions}
    if sorted(result.order) != sorted(by_id) or len(result.points) != len(by_id):
        return ["order and points must hold each region once"]
    regions = [by_id[name] for name in result.order]
    polyline = _polyline(mission, result.points)
    room = 1e-9 + 1e-6 * np.ptp(polyline, axis=0).max() + 1e-14 * np.abs(polyline).max()
    found = list(_tour_faults(mission, result, regions, room))
    if result.trajectory is not None:
        found += _path_faults(mission, result, regions, room)
        found += _limit_faults(mission, result)
    return found


def distance_outside(region, point):
    """Roughly the distance from the region to the point; not positive for a point inside."""
    if isinstance(region, Ball):
        return np.linalg.norm(point - region.center) - region.radius
    if isinstance(region, Box):
        return np.linalg.norm(point - np.clip(point, region.min, region.max))
    if isinstance(region, Halfspaces):
        sizes = np.linalg.norm(region.A, axis=1)
        return np.max((region.A @ point - region.b)[sizes > 0] / sizes[sizes > 0])
    if isinstance(region, Ellipsoid):
        offset = point - region.center
        offset = offset if region.rotation is None else offset @ region.rotation
        unit = np.divide(offset, region.semi_axes, out=0 * offset, where=region.semi_axes > 0)
        return np.linalg.norm(offset - region.semi_axes * unit / max(1, np.linalg.norm(unit)))
    spokes = region.vertices - point
    rows = np.vstack([np.ones(len(spokes)), spokes.T / max(np.abs(spokes).max(), 1e-300)])
    mix, _ = nnls(rows, np.eye(len(rows))[0], maxiter=100 * len(spokes) + 1000)
    return np.linalg.norm(mix @ spokes / mix.sum())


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
    return [r.id for r, point in zip(regions, points) if not distance_outside(r, point) <= room]


def _tour_faults(mission, result, regions, room):
    if missed := _missed(regions, result.points, room):
        yield f"the points of {missed} are outside their regions"
    legs = np.diff(_polyline(mission, result.points), axis=0)
    length = np.linalg.norm(legs, axis=1).sum()
    time = share_of_speed_limit(mission.limits, legs).sum()
    cost = mission.weights.length * length + mission.weights.time * time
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


def _sampled(trajectory, order):
    """A derivative of the curve, with the axes (segment, sample, coordinate)."""
    samples = []
    for segment in trajectory.segments:
        points = segment.control_points
        for _ in range(order):
            steps = np.diff(points, axis=0)
            points = len(steps) * steps / segment.duration if len(steps) else 0 * points
        samples.append(points[0] + _de_casteljau(points - points[0], SHARES))
    return np.array(samples)


def _largest_jump(samples, periodic):
    jumps = np.abs(np.roll(samples[:, 0], -1, axis=0) - samples[:, -1])
    return (jumps if periodic else jumps[:-1]).max(initial=0)


def _path_faults(mission, result, regions, room):
    trajectory = result.trajectory
    segments, times = list(trajectory.segments), trajectory.visit_times
    ends = np.cumsum([segment.duration for segment in segments])
    if len(times) != len(regions) or not np.diff([0, *times, ends[-1]]).min() >= -1e-9:
        yield "visit_times must hold one time a region, rising, from 0 to the duration"
        return
    visits = []
    for time, index in zip(times, np.searchsorted(ends[:-1], times)):
        share = 1 - (ends[index] - time) / segments[index].duration
        visits.append(_de_casteljau(segments[index].control_points, np.array([share]))[0])
    if missed := _missed(regions, visits, room):
        yield f"the trajectory is not in {missed} at their visit times"
    path = _sampled(trajectory, 0)
    if not _largest_jump(path, periodic=False) <= room:
        yield "the path has a break"
    if not np.abs(path[[0, -1], [0, -1]] - _polyline(mission, visits)[[0, -1]]).max() <= room:
        yield "the path does not begin and finish where it must"
    length = np.linalg.norm(np.diff(path, axis=1), axis=2).sum()
    cost = mission.weights.length * length + mission.weights.time * ends[-1]
    for name, true in (("length", length), ("duration", ends[-1]), ("cost", cost)):
        if not abs(getattr(trajectory, name) - true) <= 1e-3 * true + room:
            yield f"the trajectory's {name} is given as {getattr(trajectory, name)}, but is {true}"
    if not trajectory.cost >= result.lower_bound * (1 - 1e-4) - 10 * room:
        yield "the trajectory is cheaper than the lower bound"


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
        wanted = 0 if state is None or state.velocity is None else state.velocity
        if not periodic and not np.abs(velocity - wanted).max() <= 1e-5:
            yield f"an end has the velocity {velocity}, and should have {wanted}"
    accelerations = _sampled(result.trajectory, 2)
    share = np.linalg.norm(accelerations, axis=2).max() / mission.limits.max_acceleration
    if not share <= 1 + 1e-5:
        yield f"the acceleration reaches {share} times its limit"
    if mission.continuity == 2 and not _largest_jump(accelerations, periodic) <= 1e-4:
        yield "the acceleration is not continuous"

"""Seeded missions that mix every shape, end condition, limit and scale."""

from dataclasses import replace

import numpy as np

from tsp_gcs_planner import (
    Ball,
    Box,
    Ellipsoid,
    Halfspaces,
    Hull,
    Limits,
    Mission,
    Point,
    State,
    Weights,
)


def awkward_mission(seed):
    rng = np.random.default_rng(seed)
    dimension = int(rng.choice([1, 2, 2, 2, 3, 3, 4, 5, 6]))
    scale, origin = [(1, 0), (1, 0), (1e-3, 0), (100, 0), (1, 5.3e6)][rng.integers(5)]

    def place():
        return origin + scale * rng.uniform(0, 8, dimension)

    regions = []
    for _ in range(rng.integers(1, 8)):
        kind = rng.random() if regions else 1
        if kind < 0.1:
            regions.append(regions[-1])
        else:
            centre = regions[-1].inner_point if kind < 0.25 else place()
            regions.append(_region(rng, centre, scale * rng.choice([0.3, 1, 4])))
    limits = _limits(rng, dimension)

    def velocity():
        direction = rng.normal(size=dimension)
        return direction / limits.least_time(direction) * rng.choice([0, 0.01, 0.5, 1])

    start = State(place() if rng.random() < 0.8 else regions[0].inner_point, velocity())
    ends = [
        {},
        {"return_to_start": False},
        {"start": State(start.position)},
        {"start": start},
        {"start": State(start.position, 1.05 * start.velocity), "return_to_start": False},
        {"start": start, "end": State(place(), velocity())},
        {"start": start, "end": State(None, velocity()), "return_to_start": False},
        {"end": State(place(), velocity())},
        {"end": State(None, velocity())},
    ][rng.integers(9)]
    weights = Weights(*[(1, 1), (1, 1), (0, 1), (1, 0), (5, 0.1)][rng.integers(5)])
    continuity = int(rng.choice([0, 1, 1, 2, 2]))
    return Mission(regions, weights=weights, limits=limits, continuity=continuity, **ends)


def _region(rng, centre, size):
    dimension = len(centre)
    half = size * rng.uniform(0.2, 1, dimension)
    flattened = half * (rng.random(dimension) < 0.7)
    rotation = np.linalg.qr(rng.normal(size=(dimension, dimension)))[0]
    normals = np.vstack([rotation, -rotation])
    makers = [
        lambda: Point(centre),
        lambda: Ball(centre, size),
        lambda: Box(centre - flattened, centre + flattened),
        lambda: Ellipsoid(centre, flattened, rotation),
        lambda: Hull(centre + size * rng.uniform(-1, 1, (rng.integers(1, 10), dimension))),
        lambda: Halfspaces(normals, normals @ centre + np.tile(half, 2)),
    ]
    return makers[rng.integers(len(makers))]()


def _limits(rng, dimension):
    speed, acceleration = 10 ** rng.uniform(-2, 2, 2)
    box = np.vstack([np.eye(dimension), -np.eye(dimension)])
    velocity = [
        {"max_speed": speed},
        {"max_velocity": speed * rng.uniform(0.3, 1, dimension)},
        {"velocity_set": (box, speed * rng.uniform(0.1, 1, 2 * dimension))},
        {"max_speed": speed, "velocity_set": (box[:1], [0.3 * speed])},
    ][rng.integers(4)]
    return Limits(max_acceleration=acceleration, **velocity)


def with_work(mission, seed):
    """The mission with stops, dwells, headings and the limits of a real machine."""
    rng = np.random.default_rng([seed, 1])
    dimension, limits = mission.dimension, mission.limits
    size = max(np.ptp([region.inner_point for region in mission.regions], axis=0).max(), 1e-3)
    second = size / 3 * limits.least_time(np.eye(dimension)).mean()

    def rules(region):
        choices = [{}, {}, {"stop": True}, {"dwell": second * rng.random()}]
        facing = [
            {"yaw": rng.uniform(-4, 4)},
            {"look_at": region.inner_point + size * rng.random()},
        ]
        headings = [{}, *facing] if dimension > 1 else [{}]
        return choices[rng.integers(4)] | headings[rng.integers(len(headings))]

    def faced(state):
        return state and replace(state, yaw=rng.uniform(-4, 4) if rng.random() < 0.5 else None)

    def by_axis_or_not(limit):
        return limit * rng.uniform(0.5, 2, dimension) if rng.random() < 0.5 else limit

    has_jerk = mission.continuity == 2 and rng.random() < 0.7
    jerk = by_axis_or_not(limits.max_acceleration * 10 ** rng.uniform(-1, 1))
    limits = replace(
        limits,
        max_acceleration=by_axis_or_not(limits.max_acceleration),
        max_jerk=jerk if has_jerk else None,
        max_yaw_rate=10 ** rng.uniform(-0.5, 1) / second if rng.random() < 0.7 else None,
    )
    regions = [replace(region, **rules(region)) for region in mission.regions]
    ends = {"start": faced(mission.start), "end": faced(mission.end)} if dimension > 1 else {}
    return replace(mission, regions=regions, limits=limits, **ends)


def among_rocks(seed, dimension=2):
    """A round trip among overlapping obstacles, with regions that may reach into them."""
    rng = np.random.default_rng([seed, 2])
    origin = rng.choice([0, 0, 5.3e6])
    clearance = rng.choice([0, 0.2])
    rocks = []
    for centre in rng.uniform(2, 18, (8 * dimension, dimension)):
        size = rng.uniform(0.5, 1.2 * dimension, dimension)
        spokes = size * rng.uniform(-1.5, 1.5, (dimension + 3, dimension))
        at = origin + centre
        choices = [Box(at - size, at + size), Ball(at, size[0]), Hull(at + spokes)]
        rocks.append(choices[rng.integers(3)])
    regions = [_region(rng, origin + centre, 1.5) for centre in rng.uniform(0, 20, (5, dimension))]
    corner = np.full(dimension, float(origin))
    return Mission(
        regions,
        State(corner - 1),
        weights=Weights(rng.integers(2), 1),
        limits=Limits(rng.uniform(1, 4), max_acceleration=rng.uniform(0.5, 2)),
        continuity=int(rng.integers(1, 3)),
        obstacles=rocks,
        keep_in=[Box(corner - 1, corner + 21)],
        clearance=clearance,
        skip_unreachable=True,
    )

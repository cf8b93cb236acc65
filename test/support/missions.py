"""Seeded missions over every shape, kind of end and leg cost."""

from dataclasses import replace
from itertools import permutations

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
from tsp_gcs_planner.touring.problem import Problem

# Ranges of the powers of ten in a size: ordinary ones, specks, and vast ones.
_SIZES = [(-1, 1)] * 4 + [(-8, -1), (1, 9)]


def random_region(random, center, size, round_only_as_ball):
    d = len(center)
    kind = random.integers(7 if round_only_as_ball else 8)
    if kind == 0:
        return Point(center)
    if kind in (1, 2):
        return Ball(center, size)
    if kind == 3:
        return Box(center, center + size * random.uniform(0, 2, d) * (random.random(d) > 0.2))
    if kind == 4 and d <= 3:
        normals = np.vstack((np.eye(d), -np.eye(d), random.normal(size=(2, d))))
        return Halfspaces(normals, normals @ center + size * random.uniform(0.2, 1, len(normals)))
    if kind == 7:
        rotation = np.linalg.qr(random.normal(size=(d, d)))[0]
        return Ellipsoid(center, size * random.uniform(0.05, 1.5, d), rotation)
    return Hull(center + size * random.uniform(-1, 1, (random.integers(1, d + 6), d)))


def _random_ends(random, start, end):
    return [
        {},
        {},
        {"start": start},
        {"start": start, "end": end},
        {"start": start, "return_to_start": False},
        {"end": end},
        {"return_to_start": False},
    ][random.integers(7)]


def random_mission(seed, count, sizes=(0.2, 1.0, 4.0), dimensions=(2, 2, 2, 1, 3, 3, 6)):
    """Regions in a cube of side 10. A third of the missions run on the planar kernels."""
    random = np.random.default_rng(seed)
    d, size, plain = random.choice(dimensions), random.choice(sizes), random.random() < 0.6
    regions = [
        random_region(random, random.uniform(0, 10, d), size * random.uniform(0.3, 1), plain)
        for _ in range(count)
    ]
    if random.random() < 0.15:
        regions[-1] = regions[0]
    start, end = State(random.uniform(0, 10, d)), State(random.uniform(0, 10, d))
    ends = _random_ends(random, start, end)
    wind = (np.vstack((np.eye(d), -np.eye(d))), random.uniform(0.3, 3, 2 * d))
    limits = [
        Limits(max_speed=2.0),
        Limits(max_velocity=random.uniform(0.3, 3, d)),
        Limits(velocity_set=wind),
        Limits(max_speed=1.5, velocity_set=(random.normal(size=(2, d)), [0.5, 1.0])),
    ][0 if plain else random.integers(4)]
    weights = Weights(*[(1, 1), (0, 1), (0.3, 2)][random.integers(3)])
    return Mission(regions, weights=weights, limits=limits, continuity=0, **ends)


def cheapest_of_all_orders(mission):
    problem = Problem(mission)
    orders = permutations(range(len(mission.regions)))
    return min(problem.solve_order(order)[0].cost for order in orders)


def wide_range_mission(seed):
    """Up to nine regions whose sizes, distances, limits and offset each span many powers of ten."""
    random = np.random.default_rng([seed, 1])

    def magnitude(least, most, count=None):
        return 10 ** random.uniform(least, most, count)

    d, unit, plain = random.choice((2, 2, 2, 3, 3, 1, 6)), magnitude(-3, 4), random.random() < 0.5
    offset = random.normal(size=d) * min(unit * magnitude(0, 7), 1e7) * (random.random() < 0.5)

    def place():
        spread = magnitude(-3, 3) if random.random() < 0.2 else 1.0
        return offset + unit * spread * random.uniform(-10, 10, d)

    regions = [
        random_region(random, place(), unit * magnitude(*random.choice(_SIZES)), plain)
        for _ in range(random.integers(2, 10))
    ]
    speed = unit * magnitude(-3, 3)
    wind = (np.vstack((np.eye(d), -np.eye(d))), speed * magnitude(-1, 1, 2 * d))
    velocity_limits = [
        {"max_speed": speed},
        {"max_velocity": speed * magnitude(-2, 2, d)},
        {"max_speed": speed * magnitude(-1, 8), "velocity_set": wind},
        {"max_velocity": speed * magnitude(-1, 8, d), "velocity_set": wind},
    ][0 if plain else random.integers(4)]
    weights = [(1, 1), (0, 1), (1, 0), (magnitude(-4, 4), magnitude(-4, 4))][random.integers(4)]
    return Mission(
        regions,
        weights=Weights(*weights),
        limits=Limits(max_acceleration=speed**2 / unit * magnitude(-3, 3), **velocity_limits),
        continuity=int(random.integers(3)),
        **_random_ends(random, State(place()), State(place())),
    )


def shuffled(mission, seed):
    order = np.random.default_rng(seed).permutation(len(mission.regions))
    return replace(mission, regions=[mission.regions[index] for index in order])

"""Seeded missions that mix every drive with every other feature."""

from dataclasses import replace

import numpy as np
from support.missions import random_region
from support.unions import with_pieces, with_rules

from tsp_gcs_planner import Ball, Box, Limits, Mission, OccupancyMap, State, Vehicle, Weights

UTM = np.array([4.5e5, 5.4e6, 0.0])
KINDS = ("differential", "car", "reversing car", "aeroplane", "reversing differential", "omni")


def driven_mission(seed):
    """Up to seven regions in a cube of ten units. The kind of vehicle goes round with the seed."""
    random, kind = np.random.default_rng([seed, 4]), KINDS[seed % len(KINDS)]
    d, unit = random.choice((2, 2, 2, 3)), 40.0 if kind == "aeroplane" else random.choice((1, 1, 5))
    corner = UTM[:d] * (random.random() < 0.25)
    on_a_grid = random.random() < 0.2

    def place():
        shares = random.integers(0, 5, d) / 4 if on_a_grid else random.random(d)
        return corner + 10 * unit * shares

    size = unit * random.choice((0.2, 1.0, 3.0))
    regions = [random_region(random, place(), size, False) for _ in range(random.integers(1, 8))]
    if random.random() < 0.25:
        regions = with_pieces(Mission(regions), seed, 2).regions
    regions = [_with_work(random, one, place(), can_stop=kind != "aeroplane") for one in regions]
    drive = "car" if kind == "aeroplane" else kind.split()[-1]
    vehicle = Vehicle(drive, unit * random.choice((0.2, 0.5, 1.0)), kind.startswith("reversing"))
    limits = _limits(random, d, unit**0.7, can_stop=kind != "aeroplane")
    start, end = (_state(random, place(), vehicle, limits) for _ in range(2))
    ends = [
        {},
        {"start": start},
        {"start": start, "end": end},
        {"start": start, "end": replace(end, position=None), "return_to_start": False},
        {"start": start, "return_to_start": False},
        {"end": end},
        {"return_to_start": False},
    ][random.integers(7)]
    mission = Mission(
        regions,
        weights=Weights(*[(1, 1), (0, 1), (1, 0), (0.3, 2)][random.integers(4)]),
        limits=limits,
        continuity=2 if limits.max_jerk is not None else random.choice((0, 1, 1, 1, 2)).item(),
        vehicle=vehicle,
        skip_unreachable=True,
        **ends,
        **_world(random, corner, unit),
    )
    return with_rules(mission, seed) if random.random() < 0.25 else mission


def _with_work(random, region, sight, can_stop):
    work = [{"yaw": random.uniform(-4, 4)}, {"look_at": sight + 0.1}, {"yaw": np.pi / 2}]
    if can_stop:
        work += [{"stop": True}, {"dwell": 1.5}, {"dwell": 0.5, "yaw": 0.0}]
    return replace(region, **random.choice(work)) if random.random() < 0.3 else region


def _limits(random, d, speed, can_stop):
    wind = np.vstack((np.eye(d), -np.eye(d))), speed * random.uniform(0.8, 2, 2 * d)
    limits = [
        *[{"max_speed": speed * random.uniform(0.8, 2)}] * 3,
        {"max_velocity": speed * random.uniform(0.8, 2, d)},
        {"velocity_set": wind},
    ][random.integers(5)]
    per_axis = random.uniform(0.7, 1.4, d) if random.random() < 0.2 else 1.0
    limits["max_acceleration"] = per_axis * speed**0.5 * random.choice((0.3, 1.0, 3.0))
    if random.random() < 0.15:
        limits["max_jerk"] = limits["max_acceleration"] * random.choice((0.5, 3.0))
    if random.random() < 0.5:
        limits["max_yaw_rate"] = random.choice((0.3, 1.0, 3.0))
    return Limits(**limits, min_speed=None if can_stop else speed * random.uniform(0.4, 0.79))


def _state(random, position, vehicle, limits):
    """At rest or moving, with a yaw or without."""
    yaw, gear = random.uniform(-4, 4), -1 if vehicle.reverse and random.random() < 0.3 else 1
    direction = np.array([np.cos(yaw), np.sin(yaw), random.choice((0, 0.1))])[: len(position)]
    fastest = gear * direction / limits.least_time(gear * direction)
    share = random.uniform(0.995 if limits.min_speed else 0.02, 1)
    velocity = share * fastest if random.random() < 0.35 else None
    return State(position, velocity, yaw if random.random() < 0.6 else None)


def _world(random, corner, unit):
    d, kind = len(corner), random.integers(4)
    clearance = unit * random.choice((0, 0.1, 0.2))
    if kind == 0:
        centres = corner + unit * random.uniform(0, 10, (5, d))
        sizes = unit * random.uniform(0.05, 1.2, (5, d))
        obstacles = [Ball(centres[0], unit), *map(Box, centres[1:], (centres + sizes)[1:])]
        rooms = [Box(corner - 3 * unit, corner + 13 * unit)] * (random.random() < 0.3)
        return {"obstacles": obstacles, "keep_in": rooms, "clearance": clearance}
    if kind == 1:
        cells = 100 * (random.random((50, 50)) < 0.01)
        grid = OccupancyMap(cells, 0.4 * unit, [*corner[:2] - 5 * unit, 0.0])
        return {"map": grid, "clearance": clearance}
    return {}

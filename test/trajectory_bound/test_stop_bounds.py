from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from support.missions import random_mission
from support.unions import mixed_mission
from support.walls import walled_mission

from tsp_gcs_planner import Ball, Limits, Mission, Point, State, Weights, plan

ENDS = [
    {},
    {"start": State([0, 0])},
    {"start": State([0, 0]), "end": State([3, 1])},
    {"start": State([0, 0]), "return_to_start": False},
    {"end": State([3, 1])},
    {"return_to_start": False},
]


def stopping_at(points, **keys):
    return Mission([Point(point, stop=True) for point in points], **keys)


def bang_bang_cost(mission, points):
    lengths = np.linalg.norm(np.diff(mission.corners(points), axis=0), axis=1)
    speed, push = mission.limits.max_speed, mission.limits.max_acceleration
    is_short = lengths < speed**2 / push
    times = np.where(is_short, 2 * np.sqrt(lengths / push), lengths / speed + speed / push)
    return mission.weights.length * lengths.sum() + mission.weights.time * times.sum()


@pytest.mark.parametrize("seed", range(36))
def test_stops_at_points_are_planned_and_proven_as_well_as_by_brute_force(seed):
    random = np.random.default_rng(seed)
    points = random.uniform(0, 10, (1 + seed // 6, 2))
    limits, weights = Limits(random.uniform(0.5, 5)), Weights(random.integers(2), 1)
    mission = stopping_at(points, limits=limits, weights=weights, **ENDS[seed % 6])
    best = min(bang_bang_cost(mission, np.array(order)) for order in permutations(points))
    curve = plan(mission).trajectory
    assert 0.99 * best <= curve.lower_bound <= best + 1e-9
    assert curve.cost <= 1.005 * best + 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_twenty_five_stops_are_proven_to_a_percent(seed):
    points = np.random.default_rng(seed).uniform(0, 35, (25, 2))
    mission = stopping_at(points, start=State([0, 0]), limits=Limits(5), weights=Weights(0, 1))
    assert plan(mission).trajectory.own_gap <= 0.01


@pytest.mark.parametrize(
    ("limits", "start_speed", "seconds"),
    [
        (Limits(2.0), 0, 7),
        (Limits(2.0), 1, 6.25),
        (Limits(2.0), 2, 6),
        (Limits(9.0), 0, 2 * 10**0.5),
        (Limits(max_velocity=[2, 2], max_acceleration=[0.5, 0.5]), 0, 9),
    ],
)
def test_the_bound_on_one_straight_move_is_its_least_time(limits, start_speed, seconds):
    ends = State([0, 0], [start_speed, 0]), State([10, 0])
    mission = Mission([Point([5, 0])], *ends, weights=Weights(0, 1), limits=limits)
    assert plan(mission).trajectory.lower_bound == pytest.approx(seconds, rel=2e-4)


def test_very_many_stops_are_all_counted():
    mission = stopping_at([[3 * step, 0] for step in range(1, 601)], start=State([0, 0]))
    result = plan(mission, time_limit=0.5)
    assert result.trajectory.lower_bound == pytest.approx(result.lower_bound + 601, rel=1e-4)


def test_stops_in_regions_that_overlap_may_all_be_one():
    regions = [Ball([10, shift], 1, stop=True) for shift in (-0.5, 0, 0.5)]
    curve = plan(Mission(regions, State([0, 0]))).trajectory
    assert curve.lower_bound <= 4 * 9.14 + 2


@pytest.mark.parametrize(
    "keys", [{"continuity": 0}, {"weights": Weights(1, 0)}, {"start": State([0, 0], [3, 0])}]
)
def test_nothing_is_added_where_no_delay_is_proven(keys):
    result = plan(stopping_at([[9, 0], [9, 9]], **keys))
    assert result.trajectory.lower_bound == result.lower_bound


def with_stops(mission, seed):
    """Some stops and dwells, moving ends, and each kind of limit on acceleration."""
    random, d = np.random.default_rng(seed), mission.dimension
    share = random.choice([0.3, 1.0])
    regions = [
        replace(region, stop=True, dwell=float(random.integers(2)))
        if random.random() < share
        else region
        for region in mission.regions
    ]
    push = 10 ** random.uniform(-1, 1, d if seed % 2 else None)
    ends = {}
    for name in ("start", "end"):
        if (end := getattr(mission, name)) and not mission.has_obstacles and random.random() < 0.5:
            velocity = random.normal(size=d)
            velocity *= random.random() / mission.limits.least_time(velocity)
            ends[name] = replace(end, velocity=velocity)
    limits = replace(mission.limits, max_acceleration=push)
    return replace(mission, regions=regions, limits=limits, continuity=1 + seed % 5 // 4, **ends)


@pytest.mark.parametrize("seed", range(60))
def test_no_run_costs_less_than_the_bound(seed):
    make = walled_mission if seed % 10 == 9 else (random_mission, mixed_mission)[seed % 3 == 2]
    mission = with_stops(make(seed, 2 + seed % 5), seed)
    result = plan(mission, time_limit=0.5)
    in_order = [mission.regions[mission.ids.index(name)] for name in result.order]
    runs = [result, plan(replace(mission, regions=in_order, order="given"), time_limit=0.5)]
    if not (len(mission.precedence) or mission.has_obstacles):
        runs.append(plan(replace(mission, order="given"), time_limit=0.5))
    least = min(run.trajectory.cost for run in runs)
    assert result.lower_bound <= result.trajectory.lower_bound <= least * (1 + 1e-5) + 1e-7

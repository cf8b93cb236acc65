import threading
from dataclasses import replace
from itertools import repeat
from math import hypot, inf, sqrt

import numpy as np
import pytest
from support.validity import faults
from support.walls import cheapest_sampled_tour, walled_mission

from tsp_gcs_planner import (
    AnyOf,
    Ball,
    Box,
    Mission,
    Point,
    State,
    UnreachableRegion,
    Weights,
    generate_mission,
    plan,
)
from tsp_gcs_planner.freespace.plane.router import Router
from tsp_gcs_planner.travel.walls import sites

LENGTH = Weights(1, 0)
ORIGIN = State([0, 0])
WALL = Box([3, -4], [4, 2])


def proven(mission, gap=1e-4):
    result = plan(mission, gap=gap, time_limit=120, trajectory=False)
    assert not faults(mission, result)
    assert result.status == "optimal"
    return result


@pytest.mark.parametrize("seed", range(40))
def test_small_missions_agree_with_brute_force(seed):
    mission = walled_mission(seed, 1 + seed % 5)
    try:
        result = proven(mission, gap=2e-3)
    except UnreachableRegion:
        assert all(
            cheapest_sampled_tour(mission.without({*mission.ids} - {region.id})) == inf
            for region in mission.regions
            if not region.after
        )
        return
    sampled = cheapest_sampled_tour(mission.without(result.skipped))
    assert result.lower_bound <= sampled * (1 + 1e-9)


@pytest.mark.parametrize("offset", [(0, 0), (431_000.0, 5_412_000.0)])
def test_a_disk_behind_a_wall_is_touched_facing_the_corner(offset):
    wall, start = Box(WALL.min + offset, WALL.max + offset), State(offset)
    mission = Mission([Ball(np.add((8, -1), offset), 1)], start, weights=LENGTH, obstacles=[wall])
    assert proven(mission).cost == pytest.approx(2 * (sqrt(13) + 1 + 4), abs=1e-5)


def test_a_region_is_touched_on_the_nearer_side_of_a_wall_through_it():
    regions = [Box([2.5, -3], [4.5, -2]), Point([6, -2.5])]
    mission = Mission(regions, State([6, 3]), return_to_start=False, weights=LENGTH)
    result = proven(replace(mission, obstacles=[WALL]))
    assert result.points[result.order.index("0"), 0] == pytest.approx(4.5)


def test_a_region_that_must_wait_is_visited_inside_it():
    regions = [Box([-9, -9], [9, 9], after=["dot"]), Point([7, 0], id="dot")]
    mission = Mission(regions, ORIGIN, return_to_start=False, weights=LENGTH, obstacles=[WALL])
    assert proven(mission).cost == pytest.approx(2 * sqrt(13) + 1)


def test_arcs_that_only_seemed_to_meet_a_later_region_end_the_proof():
    near_miss = AnyOf([Point([9.2, -1.2]), Box([1, 5], [2, 6])])
    mission = Mission([Ball([8, 0], 1.5), near_miss, Point([10, 9])], ORIGIN, order="given")
    proven(replace(mission, weights=LENGTH, obstacles=[WALL]))


def test_a_free_cycle_within_one_region_never_meets_its_rim():
    regions = [Box([-9, -9], [9, 9]), Point([0, 0]), Point([7, 0])]
    result = proven(Mission(regions, weights=LENGTH, obstacles=[WALL]))
    assert result.cost == pytest.approx(2 * (2 * sqrt(13) + 1))
    assert result.order[0] == "0"


def test_regions_that_hold_the_whole_free_space_cost_nothing():
    regions = [Ball([0, 0], 9), Box([-5, -5], [20, 20])]
    assert proven(Mission(regions, keep_in=[Box([-3, -3], [-2, -2])])).cost == 0


def test_a_given_order_is_proven_leg_by_leg():
    regions = [Ball([7 * (index % 2), 0.01 * index], 0.3) for index in range(80)]
    mission = Mission(regions, ORIGIN, order="given", weights=LENGTH, obstacles=[WALL])
    assert proven(mission).cost > 79 * (2 * hypot(3, 1.2) + 0.4)


def scattered(count, seed=0):
    mission = generate_mission(count, seed=seed, side=40)
    racks = [Box([x, 4 + x % 3], [x + 0.5, 34 + x % 3]) for x in range(4, 40, 5)]
    return replace(mission, obstacles=racks, clearance=0.2, skip_unreachable=True)


def test_the_bound_of_a_large_mission_knows_the_walls():
    mission = scattered(45)
    in_the_open = plan(replace(mission, obstacles=()), gap=0.05, time_limit=120, trajectory=False)
    assert proven(mission, gap=0.05).lower_bound > 1.1 * in_the_open.cost


def test_one_seed_gives_one_answer():
    first, second = (proven(scattered(14), gap=1e-3) for _ in range(2))
    assert (first.order, first.cost) == (second.order, second.cost)
    assert first.lower_bound == second.lower_bound


@pytest.mark.parametrize("count", [5, 300])
def test_a_plan_is_free_with_no_time_and_after_a_cancel(count):
    mission, cancel = scattered(count), threading.Event()
    assert not faults(mission, plan(mission, time_limit=1e-9))
    result = plan(mission, time_limit=inf, cancel=cancel, progress=lambda _: cancel.set())
    assert result.stop_reason == "cancelled"
    assert not faults(mission, result)


def test_a_warm_start_is_routed_round_the_walls():
    mission = scattered(14)
    best = proven(mission, gap=1e-3)
    warm = plan(mission, gap=1, warm_start=best.order, trajectory=False)
    assert warm.cost < 0.95 * plan(mission, gap=1, trajectory=False).cost
    assert not faults(mission, warm)


@pytest.mark.parametrize("seed", range(6))
def test_a_wall_with_no_thickness_costs_what_a_thin_one_does(seed):
    random, offset = np.random.default_rng(seed), np.array([431_000, 5_412_000]) * (seed % 2)
    lows, sizes = offset + random.integers(0, 8, (5, 2)), 6 * np.eye(2)[random.integers(0, 2, 5)]
    corners = lows[:4] + sizes[:4] / 2
    regions = [Ball(corner, 1.5) for corner in corners[:2]]
    regions += [Box(corner - 1.3, corner + 1.3) for corner in corners[2:]]
    flat, thin = (
        plan(
            Mission(
                regions, State(offset + 0.5), weights=LENGTH, obstacles=walls, skip_unreachable=True
            ),
            gap=1e-3,
            time_limit=120,
            trajectory=False,
        )
        for half in (0, 1e-5)
        for walls in [[Box(low - half, low + size + half) for low, size in zip(lows, sizes)]]
    )
    assert flat.lower_bound <= thin.cost
    assert flat.cost == pytest.approx(thin.cost, rel=2e-3)


def test_a_survey_that_never_ends_leaves_the_bound_of_open_space(monkeypatch):
    mission, cancel = scattered(12), threading.Event()
    bound = plan(replace(mission, obstacles=()), trajectory=False).lower_bound * (1 - 1e-4)
    monkeypatch.setattr(Router, "fill_in_slices", lambda *_: repeat(None))
    monkeypatch.setattr(sites, "_SECONDS_PER_LINK", 1.0)

    def stop_at_the_bound(progress):
        if progress.lower_bound >= bound:
            cancel.set()

    result = plan(mission, time_limit=3, progress=stop_at_the_bound, cancel=cancel)
    assert bound <= result.lower_bound < result.cost
    assert not faults(mission, result)

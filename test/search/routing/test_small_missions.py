"""Small missions that mix every rule, against brute force."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import minimize
from support.routed_missions import brute_force, may_pass_time, routed_mission, with_shapes
from support.validity import faults

from tsp_gcs_planner import (
    Ball,
    Box,
    Limits,
    Mission,
    NoPlanExists,
    NoPlanFound,
    Point,
    State,
    TripBudget,
    Weights,
    plan,
)

LENGTH = Weights(1, 0)


def planned(mission, **options):
    result = plan(mission, **{"time_limit": 120, "trajectory": False, **options})
    assert faults(mission, result) == []
    return result


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_the_value_and_the_refusals_agree(first):
    refused = 0
    for seed in range(first, first + 50):
        mission = routed_mission(seed)
        best, is_exact = brute_force(mission), not may_pass_time(mission)
        try:
            result = planned(mission, time_limit=120 if is_exact else 0.2)
        except (NoPlanExists, NoPlanFound) as error:
            assert best is None and (isinstance(error, NoPlanExists) or not is_exact), seed
            refused += 1
            continue
        if is_exact:
            assert (result.reward, result.cost) == pytest.approx(best, rel=1e-4), seed
            assert result.status == "optimal", seed
        elif best is not None:
            assert result.reward_bound >= best[0] - 1e-9, seed
    assert 0 < refused < 15


@pytest.mark.parametrize("seed", [1, 2, 7])
def test_among_solids_too(seed):
    mission = routed_mission(seed, count=3, world="3D")
    result = planned(mission, gap=1e-3)
    assert result.status == "optimal"
    assert (result.reward, result.cost) == pytest.approx(brute_force(mission), rel=1e-3)
    assert result.lower_bound <= brute_force(mission)[1] * (1 + 1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_a_path_that_was_found_among_solids_is_not_taken_for_a_bound(seed):
    random = np.random.default_rng(seed)
    boxes = [
        Box(x, x + random.uniform(2, 6, 3)) for x in random.uniform([2, -5, -5], [14, 0, 0], (6, 3))
    ]
    free = Mission(
        [Point([22, 0.3, 0.1])], State([0, 0, 0]), obstacles=boxes, return_to_start=False
    )
    result = planned(replace(free, budget=TripBudget(length=100)), time_limit=0.3)
    assert result.lower_bound <= planned(free, time_limit=0.3).cost * (1 + 1e-7)


def test_the_quickest_path_is_not_taken_for_the_shortest():
    for seed in range(20):
        random = np.random.default_rng(seed)
        boxes = [Box(x, x + random.uniform(1, 5, 2)) for x in random.uniform(3, 13, (4, 2))]
        ends = [Point([19, random.uniform(0, 19)])], State([0, random.uniform(0, 19)])
        free = Mission(*ends, obstacles=boxes, limits=Limits(max_velocity=[2, 0.3]))
        shortest = planned(replace(free, weights=LENGTH)).length
        assert planned(replace(free, budget=TripBudget(length=1.002 * shortest))).order == ("0",)


def has_a_plain_optimum(seed):
    mission = routed_mission(seed, count=3, world="open")
    return not may_pass_time(mission) and brute_force(mission) is not None


@pytest.mark.parametrize("seed", [*filter(has_a_plain_optimum, range(14))])
def test_shapes_round_the_points_are_no_worse(seed):
    best = brute_force(points := routed_mission(seed, count=3, world="open"))
    grow = (lambda at: Ball(at, 1.5)) if seed % 2 else (lambda at: Box(at - 1, at + 2))
    result = planned(with_shapes(points, grow), gap=1e-3)
    assert result.reward >= best[0] - 1e-9
    assert result.reward > best[0] + 1e-9 or result.cost <= best[1] * (1 + 1e-3)
    assert result.status == "optimal"


def test_a_window_moves_a_visit_within_its_disk():
    centers = np.array([[4.0, 3.0], [9.0, -2.0], [3.0, -6.0]])
    disks = [Ball(center, 2.0) for center in centers]
    free = planned(Mission(disks, State([0, 0]), weights=LENGTH))
    disks[1] = replace(disks[1], window=(None, 7.6))

    def best_in(order):
        def lengths(flat):
            corners = np.vstack(([0, 0], flat.reshape(3, 2), [0, 0]))
            return np.linalg.norm(np.diff(corners, axis=0), axis=1)

        def room(flat):
            inside = 2 - np.linalg.norm(flat.reshape(3, 2) - centers[order], axis=1)
            return np.append(inside, disks[1].window[1] - lengths(flat)[: order.index(1) + 1].sum())

        limits = {"type": "ineq", "fun": room}
        found = minimize(lambda x: lengths(x).sum(), centers[order].ravel(), constraints=limits)
        return found.fun if room(found.x).min() > -1e-6 else np.inf

    best = min(best_in([*order]) for order in permutations(range(3)))
    result = planned(Mission(disks, State([0, 0]), weights=LENGTH))
    assert best > 1.001 * free.cost
    assert (result.status, result.cost) == ("optimal", pytest.approx(best, rel=2e-4))


def test_a_chain_of_depots_leads_to_a_far_region():
    depots = [Point([8, 0], id="near"), Point([16, 0], id="far")]
    mission = Mission([Point([20, 0], id="a")], State([0, 0]), budget=TripBudget(length=9))
    result = planned(replace(mission, depots=depots))
    assert result.order == ("near", "far", "a", "far", "near")


def test_a_depot_on_the_way_is_called_at_only_when_needed():
    mission = Mission([Point([9, 0], id="a")], State([0, 0]), depots=[Point([4, 0], id="dock")])
    assert planned(replace(mission, budget=TripBudget(length=18))).order == ("a",)
    assert len(planned(replace(mission, budget=TripBudget(length=15))).order) == 2


def test_rules_survive_the_cropping_of_a_vast_region():
    door, vast = Point([1, 0], window=(5, 9)), Box([2, -1e7], [1e7, 1e7], reward=1)
    assert planned(Mission([door, vast], State([0, 0]))).cost == pytest.approx(10)


def test_a_long_depot_may_be_called_at_twice_to_cross_it():
    strip, far = Box([3, -1], [17, 1], id="strip"), Point([20, 0])
    limited = {"budget": TripBudget(length=14.5), "return_to_start": False, "weights": LENGTH}
    result = planned(Mission([far], State([0, 0]), depots=[strip], **limited))
    assert result.lower_bound <= 20 == pytest.approx(result.cost, rel=1e-4)


def test_the_robot_passes_time_at_a_depot_until_a_late_window():
    door, dock = Point([5, 0], window=(100, 120)), Point([0, 0], id="dock", dwell=20)
    mission = Mission([door], State([0, 0]), budget=TripBudget(time=25), depots=[dock])
    assert planned(mission).order == (*["dock"] * 4, "0")


def test_a_budget_that_does_not_bind_leaves_the_usual_proof():
    disks = [Ball(center, 2.0) for center in np.random.default_rng(0).uniform(0, 60, (25, 2))]
    free = Mission(disks, State([0, 0]))
    optional = [replace(disk, reward=1.5) for disk in disks]
    for regions in (disks, optional):
        result = planned(replace(free, regions=regions, budget=TripBudget(length=1e3)))
        assert (result.status, result.cost) == ("optimal", pytest.approx(planned(free).cost, 2e-4))

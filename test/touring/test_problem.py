import numpy as np
import pytest
from support.conic import fixed_order_cost
from support.missions import random_mission

from tsp_gcs_planner import Ball, Box, Hull, Limits, Mission, Point, State, Weights
from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.touring.problem import Problem

LENGTH = Weights(1, 0)


def solve(mission):
    return Problem(mission).solve_order(range(len(mission.regions)))


@pytest.mark.parametrize("seed", range(80))
def test_agrees_with_cvxpy(seed):
    mission = random_mission(seed, 2 + seed % 7)
    tour, bound = solve(mission)
    reference = fixed_order_cost(mission, tour.order)
    assert tour.cost == pytest.approx(reference, rel=1e-6, abs=1e-6)
    assert bound == pytest.approx(reference, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("first_seed", range(1000, 1600, 100))
def test_points_are_inside_and_the_bound_meets_the_cost(first_seed):
    for seed in range(first_seed, first_seed + 100):
        mission = random_mission(seed, 1 + seed % 12, sizes=(1e-6, 0.2, 4.0, 30.0))
        tour, bound = solve(mission)
        assert tour.cost * (1 - 1e-7) <= bound <= tour.cost, seed
        for index, point in zip(tour.order, tour.points):
            assert mission.regions[index].contains(point, 1e-8), seed


@pytest.mark.parametrize(("offset", "unit"), [(0, 1), (5_336_000, 1), (0, 1e-3), (1e9, 1e4)])
def test_origin_and_unit_do_not_matter(offset, unit):
    corners = offset + unit * np.array([[0, 0], [5, 0], [5, 5], [0, 5]])
    tour, bound = solve(Mission([Box(low, low + unit) for low in corners], weights=LENGTH))
    assert (tour.cost, bound) == pytest.approx((16 * unit, 16 * unit), rel=1e-8)


@pytest.mark.parametrize(
    "regions",
    [
        [Ball([0, 0], 2), Ball([1, 0], 2), Box([0, 0], [1, 1])],
        [Ball([0, 0], 1), Ball([2, 0], 1)],
        [Box([0, 0], [1, 1]), Box([1, 1], [2, 2]), Box([1, 0], [2, 1])],
        [Hull([[0, 0, 0], [2, 2, 2]]), Hull([[0, 2, 1], [2, 0, 1]]), Point([1, 1, 1])],
    ],
)
def test_regions_that_share_a_point_cost_exactly_nothing(regions):
    tour, bound = solve(Mission(regions))
    assert tour.cost == bound == 0
    assert all(region.contains(tour.points[0], 1e-9) for region in regions)


def test_a_lopsided_velocity_set_makes_direction_matter():
    wind = Limits(velocity_set=([[1, 0], [-1, 0], [0, 1], [0, -1]], [0.5, 4, 1, 1]))
    mission = Mission(
        [Point([6, 0]), Point([-2, 0])],
        start=State([0, 0]),
        return_to_start=False,
        weights=Weights(0, 1),
        limits=wind,
    )
    problem = Problem(mission)
    assert not problem.is_symmetric
    assert problem.solve_order([0, 1])[1] == pytest.approx(12 + 2)
    assert problem.solve_order([1, 0])[1] == pytest.approx(0.5 + 16)


def test_a_box_in_many_dimensions_needs_no_corners():
    boxes = [Box(np.zeros(40), np.ones(40)), Box(np.full(40, 2), np.full(40, 3))]
    assert solve(Mission(boxes, weights=LENGTH))[0].cost == pytest.approx(2 * 40**0.5)


def test_an_interrupted_solve_still_brackets_the_optimum():
    problem = Problem(generate_mission(8_000, side=20))
    route = np.arange(8_000)
    early, full = problem.solve_route(route, budget=Budget(0.0)), problem.solve_route(route)
    assert early.bound < full.bound <= full.cost < early.cost


def test_an_open_path_may_be_given_backwards():
    mission = Mission([Point([k]) for k in range(3)], start=State([0]), end=State([3]))
    assert Problem(mission).order_of([1, 0, 3, 4, 2]).tolist() == [0, 1, 2]

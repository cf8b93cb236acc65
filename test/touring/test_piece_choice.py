from dataclasses import replace

import numpy as np
import pytest
from support.missions import random_mission
from support.unions import (
    allowed_orders,
    assert_valid,
    cheapest_of_all_pieces_and_orders,
    mixed_mission,
    with_pieces,
)

from tsp_gcs_planner import Mission, Point
from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.model.unions import AnyOf
from tsp_gcs_planner.touring.orders import within_precedence
from tsp_gcs_planner.touring.problem import Problem


@pytest.mark.parametrize("seed", range(45))
def test_any_order_becomes_a_valid_tour_with_a_true_bound(seed):
    mission = mixed_mission(seed, 5)
    problem, shuffled = Problem(mission), np.random.default_rng(seed).permutation(5)
    route = problem.route_of(within_precedence(problem, shuffled))
    tour = problem.straight_tour(route)
    assert_valid(mission, tour)
    assert_valid(mission, problem.straight_tour(route, Budget(0.0)))
    best = cheapest_of_all_pieces_and_orders(mission, [tour.order])
    assert problem.solve_order(tour.order)[1] <= best <= tour.cost * (1 + 1e-7) + 1e-9
    again = problem.solve_route(problem.solved_of(tour).pieces)
    assert again.cost * problem.cost_unit <= tour.cost * (1 + 1e-6) + 1e-9


def test_the_chosen_pieces_are_nearly_always_the_best():
    excesses = []
    for seed in range(30):
        mission = with_pieces(random_mission(seed, 4, sizes=(0.2, 1.0)), seed, 3)
        best = cheapest_of_all_pieces_and_orders(mission, [range(4)])
        excesses.append(Problem(mission).solve_order(range(4))[0].cost / best - 1)
    assert np.mean(excesses) < 0.005


def test_among_points_the_choice_is_exact():
    clusters = np.random.default_rng(0).uniform(0, 10, (4, 4, 2))
    mission = Mission([AnyOf([*map(Point, points)]) for points in clusters])
    best = cheapest_of_all_pieces_and_orders(mission, [range(4)])
    assert Problem(mission).solve_order(range(4))[0].cost == pytest.approx(best)


@pytest.mark.parametrize("seed", range(1, 40, 3))
def test_the_rules_are_read_as_the_mission_states_them(seed):
    mission = mixed_mission(seed, 4)
    problem, allowed = Problem(mission), list(allowed_orders(mission))
    for order in allowed_orders(
        replace(mission, regions=[Point([0] * mission.dimension)] * 4, order="free")
    ):
        if problem.has_precedence:
            assert problem.obeys_precedence(np.array(order)) == (order in allowed)
        assert order not in allowed or tuple(within_precedence(problem, order)) == order
    assert not problem.is_order_fixed or allowed == [tuple(problem.precedence.ranked)]
    assert problem.is_order_fixed or mission.order == "free"

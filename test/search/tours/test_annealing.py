import numpy as np
import pytest
from support.missions import random_mission
from support.unions import cheapest_of_all_pieces_and_orders, mixed_mission

from tsp_gcs_planner import Mission, Point, plan
from tsp_gcs_planner.jit.random_numbers import new_generator
from tsp_gcs_planner.search.tours.annealing import Annealer
from tsp_gcs_planner.search.tours.first_tour import curve_route
from tsp_gcs_planner.touring.problem import Problem


@pytest.mark.parametrize("seed", range(40))
def test_the_cost_that_it_tracks_is_that_of_a_real_tour(seed):
    problem = Problem(random_mission(seed, (1, 2, 3, 12, 70)[seed % 5]))
    annealer = Annealer(problem, new_generator(seed, 0))
    start = problem.solve_route(curve_route(problem))
    annealer.start_from(start)
    cost = min(annealer.run(0.003, heat) for heat in (1.0, 0.1, 0.01))
    route = annealer.best_route()
    if problem.is_open:
        assert np.array_equal(route, problem.route_of(problem.order_of(route)))
    assert problem.solve_route(route).bound <= cost + 1e-4
    assert cost <= start.cost + 1e-5


@pytest.mark.parametrize("seed", range(6))
def test_reaches_the_optimum_of_small_missions(seed):
    mission = random_mission(seed, 14, dimensions=(2,))
    problem = Problem(mission)
    annealer = Annealer(problem, new_generator(seed, 0))
    annealer.start_from(problem.solve_route(curve_route(problem)))
    for heat in (1.0, 0.3, 0.1, 0.01):
        annealer.run(0.01, heat)
    cost = problem.solve_route(annealer.best_route()).cost * problem.cost_unit
    assert cost <= 1.005 * plan(mission, time_limit=60, trajectory=False).lower_bound


@pytest.mark.parametrize("seed", range(60))
def test_with_pieces_and_rules_it_tracks_a_real_tour_that_obeys_them(seed):
    count = (2, 3, 12, 30, 70)[seed % 5]
    problem = Problem(mixed_mission(seed, count, unions=1 + count // 2))
    annealer = Annealer(problem, new_generator(seed, 0))
    if seed % 2:
        annealer.start_afresh(problem.root_route)
    else:
        annealer.start_from(problem.solve_route(curve_route(problem)))
    for heat in (1.0, 0.1, 0.01):
        cost, route = annealer.run(0.003, heat), annealer.best_route()
        solved = problem.solve_route(route)
        assert (problem.shapes.first_half[route] < 0).all()
        assert sorted(solved.route) == [*range(problem.node_count)]
        assert problem.obeys_precedence(problem.order_of(solved.route))
        assert solved.bound <= cost + 1e-4


def test_with_pieces_and_rules_it_comes_near_brute_force():
    excesses = []
    for seed in range(18):
        mission = mixed_mission(seed, 4)
        problem = Problem(mission)
        annealer = Annealer(problem, new_generator(seed, 0))
        annealer.start_afresh(problem.root_route)
        annealer.run(0.002, 0.3)
        cost = problem.tour_of(problem.solve_route(annealer.best_route())).cost
        excesses.append((cost + 1e-6) / (cheapest_of_all_pieces_and_orders(mission) + 1e-6) - 1)
    assert min(excesses) > -1e-3
    assert np.mean(excesses) < 0.01


def test_a_zone_is_mended_and_the_far_side_is_left_alone():
    angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    problem = Problem(Mission([*map(Point, np.c_[np.cos(angles), np.sin(angles)])]))
    order = np.arange(200)
    order[[50, 52, 150, 152]] = 52, 50, 152, 150
    annealer = Annealer(problem, new_generator(0, 0))
    annealer.start_from(problem.solve_route(order))
    annealer.confine(51, 10)
    annealer.run(0.01, 0.01)
    order[[50, 52]] = 50, 52
    found = problem.solve_route(annealer.best_route())
    assert found.cost == pytest.approx(problem.solve_route(order).cost)

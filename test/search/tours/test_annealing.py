import numpy as np
import pytest
from support.missions import random_mission

from tsp_gcs_planner import plan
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

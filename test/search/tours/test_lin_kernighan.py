from math import inf

import numpy as np
import pytest

from tsp_gcs_planner import Limits, Mission, Point, State, Weights
from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.jit.random_numbers import new_generator
from tsp_gcs_planner.search.tours.lin_kernighan import NEIGHBOURS, LinKernighan
from tsp_gcs_planner.touring.neighbours import nearest_neighbours
from tsp_gcs_planner.touring.problem import Problem

GRID = np.random.default_rng(0).permutation([(x, y) for x in range(10) for y in range(10)])


@pytest.mark.parametrize(
    ("ends", "optimum"),
    [
        ({}, 100),
        ({"return_to_start": False}, 99),
        ({"start": State([-1, 0]), "return_to_start": False}, 100),
        ({"start": State([-1, 0]), "end": State([10, 0])}, 101),
    ],
)
def test_solves_a_shuffled_grid_and_reports_its_gain(ends, optimum):
    problem = Problem(Mission([*map(Point, GRID)], weights=Weights(1, 0), **ends))
    centres = problem.shapes.centers[: problem.node_count]
    nearest = nearest_neighbours(centres, NEIGHBOURS, Budget(inf))
    route = problem.route_of(range(100))
    search = LinKernighan(problem, centres, nearest, route, new_generator(0, 0))
    gain = search.run(0.1)
    cost = problem.solve_route(search.route()).cost
    assert cost * problem.cost_unit == pytest.approx(optimum)
    assert gain == pytest.approx(problem.solve_route(route).cost - cost)


def test_coincident_points_are_not_their_own_neighbours():
    nearest = nearest_neighbours(np.zeros((30, 2)), 5, Budget(inf))
    assert nearest.shape == (30, 5)
    assert (nearest != np.arange(30)[:, None]).all()


@pytest.mark.parametrize("ends", [{"return_to_start": False}, {"end": State([10, 0])}])
@pytest.mark.parametrize("fast_axis", [1e4, 1e8])
def test_an_open_path_keeps_its_ends_however_dear_its_legs(ends, fast_axis):
    limits = Limits(max_velocity=[fast_axis, 1])
    problem = Problem(Mission([*map(Point, GRID)], weights=Weights(0, 1), limits=limits, **ends))
    centres = problem.shapes.centers[: problem.node_count]
    nearest = nearest_neighbours(centres, NEIGHBOURS, Budget(inf))
    route = problem.route_of(range(100))
    search = LinKernighan(problem, centres, nearest, route, new_generator(0, 0))
    gain = search.run(0.1)
    assert abs(np.diff(search.state.place[100:])[0]) in (1, 101)
    before, after = (problem.solve_route(one).cost for one in (route, search.route()))
    assert gain == pytest.approx(before - after)
    assert after * problem.cost_unit == pytest.approx(9, abs=0.01)

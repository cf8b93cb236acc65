import numpy as np
import pytest
import shapely
from support.missions import random_mission
from support.unions import (
    assert_valid,
    cheapest_of_all_pieces_and_orders,
    mixed_mission,
    with_pieces,
    with_rules,
)

from tsp_gcs_planner import Mission, Polygon, State, Weights
from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.search.bounds.frontier import is_exhausted
from tsp_gcs_planner.search.bounds.insertion.tree import TreeSearch
from tsp_gcs_planner.touring.problem import Problem


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_brute_force_over_allowed_orders_and_pieces(seed):
    assert_proves_the_optimum(mixed_mission(seed, (4, 6, 5)[seed % 3]))


@pytest.mark.parametrize("seed", range(24))
def test_agrees_where_all_regions_overlap(seed):
    mission = with_pieces(random_mission(seed, 5, sizes=(3.0,), dimensions=(2,)), seed, 2)
    assert_proves_the_optimum(with_rules(mission, seed) if seed % 2 else mission)


def test_a_coast_of_many_pieces_needs_few_branchings():
    angles = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    radii = 10 + 3 * np.sin(5 * angles) + np.random.default_rng(0).uniform(0, 0.02, 2000)
    lake = radii[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    shore = Polygon(2 * lake, [lake])
    problem = Problem(Mission([shore], start=State([0.5, 0.2]), weights=Weights(1, 0)))
    search = TreeSearch(problem, 1e-6)
    search.run(1.0, np.inf, Budget(np.inf))
    found = search.found
    optimum = 2 * shore.outline.distance(shapely.Point(0.5, 0.2))
    assert found.cost * problem.cost_unit == pytest.approx(optimum, rel=1e-6)
    assert optimum * (1 - 2e-6) <= search.bound * problem.cost_unit <= optimum
    assert search.tree.missed.round < len(shore.pieces) / 4


def assert_proves_the_optimum(mission):
    problem = Problem(mission)
    optimum = cheapest_of_all_pieces_and_orders(mission) / problem.cost_unit
    search, upper = TreeSearch(problem, 1e-6), 2 * optimum + 1
    while not is_exhausted(search.frontier, upper * (1 - 1e-6)):
        search.run(1e-12, upper, Budget(np.inf))
        if (found := search.found) is not None and found.cost < upper:
            upper = found.cost
            assert_valid(mission, problem.tour_of(found))
        assert search.bound <= optimum
    assert upper == pytest.approx(optimum, rel=2e-6, abs=1e-9)
    assert search.bound >= optimum * (1 - 2e-6) - 1e-9

from dataclasses import replace
from math import inf

import numpy as np
import pytest
from support.missions import random_mission
from support.unions import mixed_mission

from tsp_gcs_planner import Limits, Mission, Point, State, Weights
from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.order_choice.turn_search import TurnSearch
from tsp_gcs_planner.order_choice.turning import Estimator, path_cost
from tsp_gcs_planner.touring.neighbours import nearest_neighbours
from tsp_gcs_planner.touring.orders import within_precedence
from tsp_gcs_planner.touring.problem import Problem


@pytest.mark.parametrize(
    ("regions", "seconds"),
    [
        ([Point([100, 0])], 52),
        ([Point([50, 0]), Point([50, 0]), Point([100, 0])], 52),
        ([Point([50, 0], stop=True), Point([100, 0])], 54),
        ([Point([100, 0]), Point([50, 0])], 79),
    ],
)
def test_the_estimate_is_exact_along_a_line(regions, seconds):
    mission = Mission(regions, State([0, 0]), None, False, Weights(0, 1), Limits(2))
    points = np.array([region.position for region in regions])
    tour = Tour.through(mission, np.arange(len(regions)), points)
    assert Estimator(mission)(tour) == pytest.approx(seconds)


@pytest.mark.parametrize("seed", range(40))
def test_each_route_found_costs_what_it_says_and_obeys_the_rules(seed):
    count = (1, 2, 3, 9, 40)[seed % 5]
    mission = mixed_mission(seed, count) if seed % 2 else random_mission(seed, count)
    problem, random = Problem(replace(mission, continuity=1)), np.random.default_rng(seed)
    points = np.array([region.inner_point for region in mission.regions])
    nearest = np.empty((count, 0), np.int64)
    if count > 9:
        nearest = nearest_neighbours(points, 5, Budget(inf))
    search = TurnSearch(problem, points, nearest, random.integers(0, 2, count))
    order = within_precedence(problem, random.permutation(count))
    found = search.run(order, 3_000, 4, Budget(inf))
    assert found[0][0] <= search.cost_of(order)
    for cost, route in found:
        nodes = problem.shapes.owner[route]
        assert sorted(nodes) == [*range(problem.node_count)]
        assert problem.obeys_precedence(problem.order_of(nodes))
        path = route if problem.is_open else np.append(route, route[0])
        assert cost == pytest.approx(path_cost(search._model, path))

import numpy as np
import pytest

from tsp_gcs_planner import Mission, Point, State
from tsp_gcs_planner.search.fractional import FractionalTour, rounded_route
from tsp_gcs_planner.touring.problem import Problem

POINTS = [*map(Point, np.random.default_rng(0).uniform(0, 1, (12, 2)))]
ENDS = [{}, {"start": State([0, 0])}, {"start": State([0, 0]), "end": State([1, 1])}]


@pytest.mark.parametrize("ends", ENDS)
def test_a_whole_tour_comes_back_as_it_is(ends):
    problem = Problem(Mission(POINTS, **ends))
    route = problem.route_of([0, *np.random.default_rng(1).permutation(np.arange(1, 12))])
    tour = FractionalTour(np.c_[route, np.roll(route, 1)], np.ones(len(route)))
    for seed in range(10):
        found = rounded_route(problem, tour, seed).tolist()
        backwards = [route[0], *route[:0:-1]]
        assert found == route.tolist() or (found == backwards and not problem.is_open)


@pytest.mark.parametrize("ends", ENDS)
def test_any_flows_give_a_route_through_all_nodes(ends):
    problem, random = Problem(Mission(POINTS, **ends)), np.random.default_rng(2)
    for count in (1, 5, 40):
        tour = FractionalTour(random.integers(12, size=(count, 2)), random.uniform(size=count))
        assert sorted(rounded_route(problem, tour, count)) == [*range(problem.node_count)]

import pytest
from support.unions import assert_valid, cheapest_of_all_pieces_and_orders, mixed_mission

from tsp_gcs_planner.search.bounds.frontier import is_exhausted
from tsp_gcs_planner.search.bounds.insertion.tree import TreeSearch
from tsp_gcs_planner.touring.problem import Problem


@pytest.mark.parametrize("seed", range(90))
def test_agrees_with_brute_force_over_allowed_orders_and_pieces(seed):
    mission = mixed_mission(seed, (4, 6, 5)[seed % 3])
    problem = Problem(mission)
    optimum = cheapest_of_all_pieces_and_orders(mission) / problem.cost_unit
    search, upper = TreeSearch(problem, 1e-6), 2 * optimum + 1
    while not is_exhausted(search.frontier, upper * (1 - 1e-6)):
        if (found := search.run(1e-12, upper)) is not None:
            upper = found.cost
            assert_valid(mission, problem.tour_of(found))
        assert search.bound <= optimum
    assert upper == pytest.approx(optimum, rel=2e-6, abs=1e-9)
    assert search.bound >= optimum * (1 - 2e-6) - 1e-9

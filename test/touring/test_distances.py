import pytest
from support.conic import least_cost, point_in
from support.missions import random_mission

from tsp_gcs_planner import Ball, Mission, State, Weights
from tsp_gcs_planner.touring.distances import bounded_costs
from tsp_gcs_planner.touring.problem import Problem


@pytest.mark.parametrize("seed", range(16))
def test_agrees_with_cvxpy_in_both_directions(seed):
    mission = random_mission(seed, 3)
    costs = bounded_costs(Problem(mission))
    for a, b in ((0, 1), (1, 0), (2, 1)):
        (x, inside_a), (y, inside_b) = (point_in(mission.regions[index]) for index in (a, b))
        assert costs[a, b] == pytest.approx(
            least_cost(mission, [x, y], inside_a + inside_b), abs=1e-5
        )


def test_a_free_end_and_the_closing_leg_cost_nothing():
    regions = [Ball([5, 0], 1), Ball([9, 0], 2)]
    mission = Mission(regions, start=State([0, 0]), return_to_start=False, weights=Weights(1, 0))
    costs = bounded_costs(Problem(mission))
    assert costs[2].tolist() == pytest.approx([4, 7, 0, 0])
    assert not costs[:, 3].any()
    assert not costs[3].any()

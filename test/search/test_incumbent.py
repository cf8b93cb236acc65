from dataclasses import replace

import numpy as np
import pytest
from support.validity import faults

from tsp_gcs_planner import Mission, Point, Weights, plan
from tsp_gcs_planner.guard.faults import PlannerFault
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.model.result import Tour
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.objective import Objective

CORNERS = np.array([[0.0, 0], [3, 0], [3, 4], [0, 4]])
MISSION = Mission([*map(Point, CORNERS)], weights=Weights(1, 0))


def tour(*order):
    return Tour.through(MISSION, np.array(order), CORNERS[list(order)])


@pytest.fixture
def on_a_robot(monkeypatch):
    monkeypatch.delenv("TSP_GCS_STRICT")


def test_a_route_that_is_no_permutation_is_loud_in_tests():
    with pytest.raises(PlannerFault, match="each region once"):
        Incumbent(MISSION, Objective(0)).offer(tour(0, 1, 2))


def test_invalid_tours_are_refused_and_the_last_valid_one_kept(on_a_robot):
    incumbent, valid = Incumbent(MISSION, Objective(0)), tour(0, 2, 1, 3)
    incumbent.offer(valid)
    assert not incumbent.offer(tour(0, 1, 1, 0))
    assert not incumbent.offer(replace(tour(0, 1, 2, 3), cost=1.0))
    assert incumbent.tours == [valid] and len(incumbent.notes) == 2


def test_a_tour_below_the_bound_drops_it_and_all_that_follow(on_a_robot):
    incumbent = Incumbent(MISSION, Objective(0))
    incumbent.raise_bound(15)
    incumbent.offer(tour(0, 2, 1, 3))
    assert incumbent.lower_bound == 15
    incumbent.offer(tour(0, 1, 2, 3))
    incumbent.raise_bound(14)
    assert (incumbent.lower_bound, incumbent.upper_bound, incumbent.gap) == (0, 14, 1)


def test_only_rounding_is_clamped():
    incumbent = Incumbent(MISSION, Objective(0))
    incumbent.offer(tour(0, 1, 2, 3))
    incumbent.raise_bound(14 + 1e-12)
    assert incumbent.lower_bound == 14
    with pytest.raises(PlannerFault, match="above the cost"):
        incumbent.raise_bound(14 + 1e-6)


def test_the_fixed_cost_counts_in_the_gap_and_the_progress():
    seen = []
    incumbent = Incumbent(MISSION, Objective(0.1, fixed_cost=26), progress=seen.append)
    incumbent.raise_bound(11)
    incumbent.offer(tour(0, 1, 2, 3))
    assert (seen[-1].upper_bound, seen[-1].lower_bound, seen[-1].gap) == (40, 37, 3 / 40)
    assert incumbent.is_proven()


def test_a_plan_with_inflated_bounds_is_valid_and_says_so(on_a_robot, monkeypatch, caplog):
    honest = Incumbent.raise_bound
    monkeypatch.setattr(Incumbent, "raise_bound", lambda self, bound: honest(self, 1.5 * bound))
    mission = generate_mission(8)
    result = plan(mission, time_limit=60)
    assert (result.status, result.lower_bound) == ("feasible", 0)
    assert "the bound is dropped" in result.notes[0] and result.notes[0] in caplog.text
    assert faults(mission, result) == []

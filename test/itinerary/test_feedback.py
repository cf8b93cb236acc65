"""Budgets and windows hold for the motion that is driven, by every kind of robot."""

from dataclasses import replace

import numpy as np
import pytest
from support.routed_missions import driven_routed_mission
from support.validity import faults

from tsp_gcs_planner import (
    Ball,
    Limits,
    Mission,
    NoPlanExists,
    NoPlanFound,
    Point,
    State,
    TripBudget,
    Vehicle,
    Weights,
    plan,
)

HOME = State([0, 0])
ROBOTS = {
    "omni": {},
    "jerk": {"limits": Limits(max_jerk=1.0, max_yaw_rate=0.5)},
    "corners": {"continuity": 0},
    "differential": {"vehicle": Vehicle("differential"), "limits": Limits(max_yaw_rate=1.0)},
    "car": {"vehicle": Vehicle("car", 1.0)},
    "aeroplane": {"vehicle": Vehicle("car", 1.0), "limits": Limits(min_speed=0.8)},
}


def planned(mission, **options):
    result = plan(mission, **{"time_limit": 120, **options})
    assert faults(mission, result) == []
    return result


def test_a_reward_that_only_the_tour_can_reach_is_given_up():
    regions = [Point([10, 0], id="far", reward=5), Point([0, 4], id="near", reward=1)]
    mission = Mission(regions, HOME, budget=TripBudget(time=20.5))
    assert planned(mission, trajectory=False).order == ("far",)
    result = planned(mission)
    assert (result.order, result.reward_bound, result.status) == (("near",), 5, "feasible")
    assert result.lower_bound == pytest.approx(16) and result.trajectory.lower_bound > 16.9


def test_a_call_is_added_where_accelerating_takes_the_time():
    mission = Mission([Point([6, 0]), Point([0, 6])], HOME, budget=TripBudget(time=21))
    mission = replace(mission, depots=[Point([0, 0], id="dock")])
    assert "dock" not in planned(mission, trajectory=False).order
    assert planned(mission).order[1] == "dock"


def test_a_length_with_no_room_for_curves_is_driven_along_the_tour():
    square = [*map(Point, [[4, 0], [4, 4], [0, 4]])]
    result = planned(Mission(square, HOME, budget=TripBudget(length=16)))
    assert result.trajectory.length == pytest.approx(16) and "shortness" in result.notes[-1]


def test_a_robot_that_counts_only_length_hurries_for_a_window():
    zigzag = [Point([x, 0.3 * (x % 2)], window=(None, 1.1 * x + 1)) for x in range(1, 7)]
    assert planned(Mission(zigzag, HOME, weights=Weights(1, 0))).order == tuple("012345")


@pytest.mark.parametrize("robot", ROBOTS)
def test_each_robot_waits_for_a_window(robot):
    door = Ball([8, 0], 0.5, id="door", window=(130, 134), yaw=0.5)
    later = Point([8, 8], id="later", after=["door"])
    result = planned(Mission([door, later], replace(HOME, time=100), **ROBOTS[robot]))
    assert 15 < result.waits[0] < 25 and result.waits[1] == 0


@pytest.mark.parametrize("robot", ROBOTS)
@pytest.mark.parametrize("end", [{}, {"return_to_start": False}, {"end": State([5, 5])}])
def test_each_robot_has_a_plan_with_no_visit(robot, end):
    far = Point([99, 0], optional=True)
    result = planned(Mission([far], HOME, budget=TripBudget(length=20), **end, **ROBOTS[robot]))
    assert (result.order, result.skipped, result.reward_bound) == ((), ("0",), 0)


def test_the_way_out_of_the_clearance_counts_too():
    world = {"obstacles": [Ball([-1.2, 0], 1.0)], "clearance": 1.0, "weights": Weights(1, 0)}
    regions = [Point([5, 0], id="a", reward=2), Point([4, 0], id="b", reward=1)]
    for length, order in ((10.01, ["a", "b"]), (9.99, ["b"])):
        result = plan(Mission(regions, HOME, budget=TripBudget(length=length), **world))
        assert sorted(result.order) == order and result.trajectory.length <= length


@pytest.mark.parametrize("is_round_trip", [False, True])
def test_with_nothing_to_visit_the_robot_stays_within_the_clearance(is_round_trip):
    world = {
        "obstacles": [Ball([-1.2, 0], 1.0)],
        "clearance": 1.0,
        "return_to_start": is_round_trip,
    }
    result = plan(Mission([Point([50, 0], reward=1)], HOME, budget=TripBudget(length=9), **world))
    assert (result.order, result.length, result.trajectory.length) == ((), 0, 0)


def test_seeded_missions_keep_their_rules():
    waits = []
    for seed in range(24):
        try:
            waits.append(sum(planned(driven_routed_mission(seed), time_limit=0.2).waits))
        except (NoPlanExists, NoPlanFound):
            continue
    assert len(waits) > 15 and np.count_nonzero(waits) > 3

"""Budgets, depots, rewards and windows in goals, results, markers and replans."""

from dataclasses import asdict, replace

import pytest
from ros.rig import Code, pose
from visualization_msgs.msg import MarkerArray

from tsp_gcs_planner import Ball, Mission, Point, State, TripBudget
from tsp_gcs_planner.action import PlanMission
from tsp_gcs_planner.ros.client import PlannerClient, mission_goal, result_from_message
from tsp_gcs_planner.ros.convert.execution_key import ExecutionKey
from tsp_gcs_planner.ros.convert.extras import EXECUTION, extra_of, extras_messages

PICKING = Mission(
    [
        Ball([4, 0], 0.5, id="early", load=2, window=(None, 110)),
        Ball([4, 3], 0.5, id="late", load=2, window=(140, None), reward=5),
        Ball([90, 0], 0.5, id="far", optional=True),
    ],
    start=State([0, 0], spent=TripBudget(load=1), time=100),
    depots=[Point([5, 1.5], id="bin", dwell=1)],
    budget=TripBudget(length=30, load=3),
    frame_id="map",
)


def test_every_key_goes_in_and_rewards_calls_and_waits_come_back(rig):
    result = result_from_message(message := rig.result(sent := rig.send(mission_goal(PICKING))))
    assert (result.order, result.skipped) == (("early", "bin", "late"), ("far",))
    assert (result.trajectory.visit_times[2] >= 40, message.itinerary.stops[1]) == (True, True)
    assert (result.reward, result.reward_bound, result.waits[2] > 20) == (5, 5, True)
    rig.until(lambda: sent.feedback and extra_of(sent.feedback[-1], "reward_bound") == 5)
    heard, shown = rig.listen(MarkerArray, "tour_markers"), {"depots", "trips", "left_out"}
    rig.until(lambda: heard and shown <= {each.ns for each in heard[-1].markers})
    assert sum(each.ns == "trips" for each in heard[-1].markers) == 2


def test_the_parameter_is_a_default_and_a_plan_may_visit_nothing(rig):
    rig.set(**{"budget.cost": 2.0})
    mission = Mission([Point([4, 0], id="a", reward=2)], start=State([0, 0]), end=State([0.5, 0]))
    client = PlannerClient(rig.add_node("client"))
    nothing = result_from_message(client.plan(mission_goal(mission)))
    assert (nothing.order, nothing.skipped, nothing.length) == ((), ("a",), pytest.approx(0.5))
    assert rig.plan(mission_goal(mission, cost_budget=50)).tour.order == ["a"]
    refused = rig.outcome(mission_goal(replace(mission, regions=[Point([4, 0], id="a")])))
    assert (refused.error_code, "'a'" in refused.error_msg) == (Code.NO_PLAN_EXISTS, True)


def test_a_plan_that_only_leads_to_the_end_may_have_a_depot_of_that_name(rig):
    mission = Mission([Point([4, 0], id="a")], State([2, 0]), State([0, 0]), budget=PICKING.budget)
    goal = mission_goal(replace(mission, depots=[Point([0, 0], id="end")]))
    goal.extras += extras_messages({EXECUTION: asdict(ExecutionKey(["a"], [0, 0], 0, 1))})
    assert rig.plan(goal).tour.order == ["end (2)"]


def test_depots_are_in_the_frame_of_the_targets(rig):
    rig.link_frames(store=pose(10, 0))
    goal = mission_goal(replace(PICKING, frame_id="store"), frame_id="map")
    goal.start.frame_id = "store"
    result = rig.outcome_once(goal, lambda result: not result.error_code)
    assert result_from_message(result).points[1] == pytest.approx([15, 1.5])


def test_a_round_carries_its_load_and_its_clock_until_a_depot_empties_the_basket(rig):
    def order_from(*place):
        odometry.pose.pose = pose(*place)
        rig.catch_up()
        return rig.plan(mission_goal(rest, resume=True, **from_robot)).tour.order

    first, second = Point([2, 0], id="first", load=1), Point([6, 0], id="second", load=1)
    keys = {"budget": TripBudget(load=1), "depots": [Point([4, 0], id="bin")], "frame_id": "map"}
    whole = Mission([first, second], start=State([0, 0]), end=State([8, 0]), **keys)
    rest = replace(whole, regions=[second])
    odometry, from_robot = rig.stream_odometry(0, 0), {"start_mode": PlanMission.Goal.FROM_ROBOT}
    rig.catch_up()
    assert rig.plan(mission_goal(whole, **from_robot)).tour.order == ["first", "bin", "second"]
    assert order_from(3, 0) == ["bin", "second"]
    assert order_from(5, 0) == ["second"]
    rest = replace(whole, regions=[Point([5, 0], id="here", window=(0, 0.5), reward=1), second])
    assert order_from(5, 0) == ["second"]

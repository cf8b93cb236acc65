"""The PlanMission action: every key of a mission, and what comes back."""

import json
from dataclasses import replace
from itertools import pairwise
from math import pi

import numpy as np
import pytest
from diagnostic_msgs.msg import KeyValue
from ros.missions import EVERY_KEY, FLIGHT
from ros.rig import Code, disks, endless_goal, xy
from support.hall import hall
from support.validity import faults
from trajectory_msgs.msg import MultiDOFJointTrajectory

from tsp_gcs_planner import (
    Ball,
    Limits,
    Mission,
    Point,
    State,
)
from tsp_gcs_planner.action import PlanMission
from tsp_gcs_planner.model import errors
from tsp_gcs_planner.msg import Itinerary, Robot, Shape, ShapeArray, Target, TargetArray
from tsp_gcs_planner.ros.client import goal_message, mission_goal, result_from_message
from tsp_gcs_planner.ros.convert.errors import as_goal_error
from tsp_gcs_planner.ros.convert.values import rotation_matrix, seconds_of, yaw_of


def heading(orientation):
    return yaw_of(rotation_matrix(orientation)[:, 0])


def test_every_key_goes_in_and_the_whole_result_comes_back(rig):
    message = rig.plan(mission_goal(EVERY_KEY, gap=0.01))
    result = result_from_message(message)
    assert faults(EVERY_KEY, result) == []
    assert (result.skipped, result.origin) == (("walled-in",), EVERY_KEY.origin)
    assert dict(zip(result.order, result.dwells)) == {"yard": 1.5, "gauge": 0, "last": 0}
    assert dict(zip(result.order, result.alternatives)) == {"yard": None, "gauge": 1, "last": None}
    assert list(message.itinerary.stops) == [True, True, False]
    assert len(result.waypoints) > 5
    assert result.waypoints[result.visit_indices] == pytest.approx(result.points)
    assert rig.of_plan(Itinerary, "itinerary", message).skipped == ["walled-in"]


def test_prisms_and_a_given_order_in_three_dimensions(rig):
    result = result_from_message(rig.plan(mission_goal(FLIGHT, gap=0.2, time_limit=1)))
    assert (faults(FLIGHT, result), result.order) == ([], ("0", "1", "2"))


def test_headings_reach_the_visit_poses_the_legs_and_the_samples(rig):
    regions = [Point([3, 0], yaw=pi / 2, dwell=1.0), Point([3, 4], look_at=[2, 3], stop=True)]
    limits = Limits(max_yaw_rate=0.4)
    message = rig.plan(mission_goal(Mission(regions, State([0, 0]), limits=limits, order="given")))
    wanted = pytest.approx([pi / 2, -3 * pi / 4])
    assert [heading(each.pose.orientation) for each in message.visit_poses] == wanted
    assert [heading(leg.poses[-1].pose.orientation) for leg in message.legs[:2]] == wanted
    curve = result_from_message(message).trajectory
    for point in rig.of_plan(MultiDOFJointTrajectory, "multi_dof_trajectory", message).points:
        time = min(seconds_of(point.time_from_start), curve.duration)
        turn = heading(point.transforms[0].rotation) - curve.yaw(time)
        assert np.cos(turn) == pytest.approx(1)
        assert abs(point.velocities[0].angular.z) <= 0.4 + 1e-9


def test_the_robot_s_heading_counts_only_where_a_target_has_one(rig):
    rig.stream_odometry(-8, 0, yaw=1.0)
    for region, yaw in ((Point([3, 0], yaw=2.0), 1.0), (Point([3, 0]), 0.0)):
        goal = mission_goal(Mission([region]), start_mode=PlanMission.Goal.FROM_ROBOT)
        result = rig.outcome_once(goal, lambda r: r.legs and xy(r.path.poses[0]) == [-8, 0])
        assert heading(result.path.poses[0].pose.orientation) == pytest.approx(yaw, abs=1e-3)


def test_every_leg_is_a_path_that_follow_path_accepts(rig):
    """Nav2's controllers refuse a path with no frame, with no pose, or (for some) with one; and
    its goal checker ends the leg as soon as the robot is within 0.25 m of the last pose."""
    regions = [Ball([0, 0], 1), Point([8, 0], dwell=1.0), Ball([8, 0], 1), Point([2, 0], stop=True)]
    mission = Mission(regions, State([0, 0]), order="given", map=hall((4, -1, 5, 3)), clearance=0.3)
    legs = rig.plan(mission_goal(mission)).legs
    assert len(legs) == 5
    for leg in legs:
        points = np.array([*map(xy, leg.poses)])
        assert len(points) >= 2
        assert {each.header.frame_id for each in (leg, *leg.poses)} == {"map"}
        assert np.linalg.norm(np.diff(points, axis=0), axis=1).max() <= 0.11
        assert (np.diff((np.linalg.norm(points - points[-1], axis=1) <= 0.25) * 1) >= 0).all()
    assert all(xy(a.poses[-1]) == xy(b.poses[0]) for a, b in pairwise(legs))


def test_properties_come_back_with_each_visit_from_a_goal_and_from_the_topic(rig):
    own = {"Camera preset": 3, "tags": ["höhe", None]}
    regions = [Point([5, 0], id="gauge", properties=own), Point([2, 0], id="plain")]
    mission = Mission(regions, State([0, 0]), return_to_start=False)
    goal = goal_message(mission)
    assert result_from_message(rig.plan(goal)).properties == (None, own)
    rig.publish_targets(mission)
    goal.targets = TargetArray()
    itinerary = rig.of_plan(Itinerary, "itinerary", rig.plan(goal))
    assert {each.key: json.loads(each.value) for each in itinerary.extras} == {
        "properties": [None, own]
    }
    assert rig.plan(mission_goal(disks("a"))).itinerary.extras == []


@pytest.mark.parametrize("to_goal", [goal_message, mission_goal])
@pytest.mark.parametrize(
    ("own", "length", "too_small"), [(0, 3.2, ()), (0.6, 3.6, ()), (2, 4, ("a",))]
)
def test_a_mission_s_own_margin_overrides_the_node_s(rig, to_goal, own, length, too_small):
    rig.set(safety_margin=0.2)
    mission = replace(disks("a"), start=State([0, 0]), return_to_start=False, safety_margin=own)
    result = result_from_message(rig.plan(to_goal(mission)))
    assert (result.length, result.visited_at_center) == (pytest.approx(length), too_small)


def test_one_server_runs_both_actions(rig):
    first = rig.start_solving(endless_goal())
    sent = rig.send(mission_goal(disks("a", "b")))
    assert (rig.result(first).error_code, rig.result(sent).error_code) == (Code.PREEMPTED, 0)
    assert rig.until(lambda: sent.feedback and sent.feedback[-1].phase == "done")


def test_targets_with_rules_come_on_their_topic(rig):
    regions = [Point([9, 0], id="far", dwell=2.0), Point([1, 0], id="near", after=["far"])]
    rig.publish_targets(Mission(regions))
    goal = goal_message(Mission(regions[:1], State([0, 0]), return_to_start=False))
    goal.targets = TargetArray()
    assert (rig.plan(goal).tour.order, rig.plan(goal).tour.cost) == (
        ["far", "near"],
        pytest.approx(2 * 17 + 2),
    )
    rig.publish_targets(disks("c", "a", "b", "d"))
    goal.targets.order, goal.start.position = TargetArray.GIVEN, [20.0, 0.0]
    assert rig.plan(goal).tour.order == ["c", "a", "b", "d"]


@pytest.mark.parametrize(
    ("changes", "code", "cause"),
    [
        ({"regions": [Point([4.5, 1], id="x")]}, Code.UNREACHABLE_REGION, "'x'"),
        ({"start": State([4.5, 1])}, Code.BLOCKED_START, "start"),
        ({"end": State([4.5, 1]), "return_to_start": None}, Code.BLOCKED_END, "end"),
        ({"start": State([3.9, 1], [1, 0])}, Code.NO_ROOM_TO_BRAKE, "start"),
    ],
)
def test_what_cannot_be_planned_among_obstacles_has_its_own_code(rig, changes, code, cause):
    mission = Mission([Point([8, 0])], State([0, 0]), map=hall((4, -1, 5, 3)))
    result = rig.outcome(mission_goal(replace(mission, **changes)))
    assert (result.error_code, cause in result.error_msg) == (code, True), result.error_msg


def test_no_two_causes_share_a_code():
    no_causes = {"PlannerError", "InputError", "InvalidFile", "OutlineError", "Unservable"}
    kinds = [
        kind
        for name, kind in vars(errors).items()
        if isinstance(kind, type) and issubclass(kind, Exception) and name not in no_causes
    ]
    codes = {as_goal_error(kind("cause")).code for kind in kinds}
    assert len(codes - {Code.UNKNOWN}) == len(kinds) > 10


def extras(**values):
    return [KeyValue(key=key, value=value) for key, value in values.items()]


def one_target(**fields):
    return TargetArray(targets=[Target(**{"id": "x", "shapes": [DOT], **fields})])


DOT = Shape(shape=Shape.POINT, center=[1.0, 1.0])


@pytest.mark.parametrize(
    ("fields", "code", "cause"),
    [
        ({"targets": one_target(shapes=[])}, Code.INVALID_REGION, "'x': shapes is empty"),
        ({"targets": one_target(dwell=-1.0)}, Code.INVALID_REGION, "'x': dwell"),
        ({"targets": one_target(yaw=[float("nan")])}, Code.INVALID_REGION, "'x': yaw"),
        ({"targets": one_target(after=["y"])}, Code.INVALID_MISSION, "'y'"),
        ({"targets": one_target(shapes=[DOT, Shape(height=[1.0])])}, Code.INVALID_REGION, "height"),
        ({"targets": one_target(robots=["bo"])}, Code.INVALID_REGION, "reserved"),
        ({"targets": one_target(reward=-1.0)}, Code.INVALID_REGION, "'x': reward"),
        ({"targets": TargetArray(order=7)}, Code.INVALID_MISSION, "order"),
        ({"obstacles": ShapeArray(shapes=[Shape()])}, Code.INVALID_REGION, "obstacles: "),
        ({"max_jerk": [1, 2, 3], "continuity": 2}, Code.INVALID_MISSION, "max_jerk"),
        ({"start_yaw": 1}, Code.INVALID_MISSION, "start"),
        ({"skip_unreachable": 2}, Code.INVALID_OPTION, "skip_unreachable"),
        ({"cost_budget": 50}, Code.INVALID_MISSION, "a budget needs a start"),
        (
            {"cost_budget": 5, "extras": extras(budget='{"cost": 5}')},
            Code.INVALID_OPTION,
            "only one",
        ),
        ({"extras": extras(budget='{"fuel": 5}')}, Code.INVALID_OPTION, "no key 'fuel'"),
        ({"extras": extras(budget='{"time": "long"}')}, Code.INVALID_MISSION, "budget.time"),
        ({"extras": extras(depots="{}")}, Code.INVALID_OPTION, "depots must be a JSON list"),
        ({"extras": extras(depots='[{"id": "d"}]')}, Code.INVALID_REGION, "depot 'd'"),
        ({"extras": extras(depots='[{"point": [1]}]')}, Code.INVALID_REGION, "dimension"),
        ({"extras": extras(**{"start.spent": "3"})}, Code.INVALID_MISSION, "start.spent"),
        ({"other_robots": [Robot()]}, Code.INVALID_OPTION, "other_robots is reserved"),
        ({"extras": extras(new="1")}, Code.INVALID_OPTION, "'new' in extras is reserved"),
        ({"extras": extras(dry_run="True")}, Code.INVALID_OPTION, "must be JSON, not 'True'"),
        ({"extras": extras(dry_run='"no"')}, Code.INVALID_OPTION, "true or false"),
        ({"extras": extras(resume="true") * 2}, Code.INVALID_OPTION, "twice"),
        ({"targets": one_target(extras=extras(mass="1"))}, Code.INVALID_REGION, "'x': 'mass'"),
        ({"targets": one_target(extras=extras(window="5"))}, Code.INVALID_REGION, "'x': window"),
        ({"targets": one_target(extras=extras(properties="[]"))}, Code.INVALID_REGION, "'x': prop"),
    ],
)
def test_a_bad_goal_gets_its_code_and_the_cause(rig, fields, code, cause):
    result = rig.outcome(mission_goal(disks("a"), **fields))
    assert (result.error_code, cause in result.error_msg) == (code, True), result.error_msg

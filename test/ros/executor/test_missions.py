"""Missions that simulated robots drive from start to finish, over DDS."""

import json
import signal
from dataclasses import replace

import pytest
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Twist, TwistStamped
from rclpy.action import ActionServer
from ros.stage import Stage, ids_of
from std_srvs.srv import SetBool, Trigger
from support.executions import RACK, ROUND_FAR, SOUTH_DOOR, hall_mission, is_clear, meets
from support.hall import hall
from visualization_msgs.msg import MarkerArray

from tsp_gcs_planner import Ball, Mission
from tsp_gcs_planner.action import PlanTour
from tsp_gcs_planner.msg import TargetArray, TargetOutcome
from tsp_gcs_planner.ros.client import mission_targets_message
from tsp_gcs_planner.ros.convert.values import seconds_of

NEAR, FAR, SHELF = hall_mission().regions


def offer(rig, name, respond, kind=Trigger):
    def serve(request, response):
        response.success, response.message = respond(request)
        return response

    rig.add_node("camera").create_service(kind, name, serve)


@pytest.mark.parametrize(
    ("drive", "kind"), [("omni", Twist), ("differential", TwistStamped), ("car", Twist)]
)
def test_each_drive_finishes_a_mission_on_a_map(rig, drive, kind):
    # The planner's own tracking must not hide targets from the executor.
    rig.set(track_visits=True)
    stage = Stage(rig, hall_mission(drive), kind)
    markers = rig.listen(MarkerArray, "mission_markers")
    result = stage.finish(sent := stage.set_off())
    assert (sent.status, set(ids_of(result))) == (
        GoalStatus.STATUS_SUCCEEDED,
        {"near", "far", "shelf"},
    )
    assert stage.is_home
    stamps = [seconds_of(outcome.stamp) for outcome in result.outcomes]
    assert stamps == sorted(stamps)
    assert stamps[-1] - stamps[0] < result.duration
    assert 17 < result.distance < 30
    phases = {(each.phase, each.target) for each in sent.feedback}
    assert phases >= {("driving", "far"), ("dwelling", "shelf"), ("driving", "")}
    assert min(each.gap for each in sent.feedback) < 0.1
    assert {"next", "visited", "pending"} <= {each.ns for all_ in markers for each in all_.markers}
    rig.diagnosis("mission", "ended; visited 3", "executor_node")


def test_a_corridor_that_closes_midway_is_driven_round(rig):
    stage = Stage(rig, hall_mission(order="given"))
    sent = stage.set_off()
    stage.show_map(RACK, SOUTH_DOOR)
    result = stage.finish(sent)
    assert (ids_of(result), result.plans > 1, stage.is_home) == (["near", "far", "shelf"], 1, 1)
    assert is_clear(stage.track, replace(stage.mission, map=hall(RACK, SOUTH_DOOR)))
    assert any("blocked" in each.note for each in sent.feedback)


def test_a_target_that_is_walled_in_is_given_up_and_the_rest_are_visited(rig):
    stage = Stage(rig, hall_mission())
    sent = stage.set_off()
    stage.show_map(RACK, ROUND_FAR)
    *visited, walled_in = stage.finish(sent).outcomes
    assert ({each.id for each in visited}, stage.is_home) == ({"near", "shelf"}, True)
    assert (walled_in.state, walled_in.failed_tries) == (TargetOutcome.GIVEN_UP, 3)
    assert "'far' is blocked" in walled_in.reason


@pytest.mark.parametrize("is_sent_again", [False, True])
def test_an_executor_that_is_killed_goes_on_from_its_progress_file(rig, tmp_path, is_sent_again):
    photos, path = [], tmp_path / "progress.json"
    offer(rig, "photo", lambda _: (photos.append(stage.robot.position) is None, "taken"))
    stage = Stage(rig, hall_mission(order="given"), progress_file=path, on_visit="photo")
    sent = stage.set_off()
    rig.until(lambda: (sent.feedback[-1].phase, sent.feedback[-1].target) == ("driving", "far"))
    stage.process.send_signal(signal.SIGINT if is_sent_again else signal.SIGKILL)
    rig.until(lambda: stage.process.poll() is not None)
    stage.start_executor()
    if is_sent_again:
        rig.diagnosis("mission", "idle", "executor_node")
    else:
        rig.until(lambda: len(photos) == 3, 90)
        rig.diagnosis("mission", "ended; visited 3", "executor_node")
    # The goal also fetches the result of a mission that has ended with no client.
    result = stage.finish(rig.send(stage.goal()))
    assert (ids_of(result), stage.is_home) == (["near", "far", "shelf"], True)
    assert [each.contains(at) for each, at in zip(stage.mission.regions, photos, strict=True)] == [
        1
    ] * 3
    assert json.loads(path.read_text())["mission"] is None


def test_a_visit_calls_the_service_or_action_that_is_named_and_keeps_its_outcome(rig):
    def plan_nothing(handle):
        asked.append((handle.request.frame_id, list(handle.request.start.position)))
        handle.abort()
        return PlanTour.Result(error_msg="the gripper is empty")

    asked, pick = [], {"name": "pick", "request": {"frame_id": "{id}!", "start": {"position": [1]}}}
    offer(rig, "light", lambda request: (request.data, "it is on"), SetBool)
    server = ActionServer(rig.add_node("arm"), PlanTour, "pick", plan_nothing)
    places = {"default": None, "own": pick, "none": "FALSE"}
    regions = [
        Ball([1.8 + 0.6 * k, 1], 0.2, id=name, properties={"on_visit": task})
        for k, (name, task) in enumerate(places.items())
    ]
    stage = Stage(rig, hall_mission(regions=regions, order="given", return_to_start=False))
    goal = stage.goal(on_visit="{name: light, request: {data: true}}")
    default, own, none = stage.finish(rig.send(goal)).outcomes
    server.destroy()
    assert (default.task_state, default.task_message) == (TargetOutcome.TASK_SUCCEEDED, "it is on")
    assert (own.task_state, asked) == (TargetOutcome.TASK_FAILED, [("own!", [1.0])])
    assert ("gripper" in own.task_message, none.task_state) == (True, TargetOutcome.TASK_NONE)


def test_a_goal_with_no_targets_follows_their_topic(rig):
    stage = Stage(rig, hall_mission())
    added = Ball([1, 3], 0.4, id="added")
    show = rig.latch("mission_targets", mission_targets_message(Mission([FAR])))
    goal = stage.goal()
    goal.targets.targets = []
    sent = stage.set_off(goal)
    show(mission_targets_message(Mission([added])))
    rig.until(lambda: sent.feedback[-1].visited)
    show(mission_targets_message(Mission([added, SHELF])))
    rig.until(lambda: sent.feedback[-1].target == "shelf")
    show(TargetArray())
    result = stage.finish(sent)
    assert (ids_of(result), stage.is_home) == (["added"], True)
    assert ids_of(result, TargetOutcome.WITHDRAWN) == ["far", "shelf"]
    assert meets(stage.track, added)

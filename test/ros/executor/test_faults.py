"""Whatever breaks off a mission leaves the robot at rest, and gives its own code."""

import signal
import subprocess
from dataclasses import replace

import pytest
from action_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Path
from ros.rig import quick_goal
from ros.stage import Stage, ids_of
from support.executions import RACK, hall_mission

from tsp_gcs_planner import Ball, Limits, Mission
from tsp_gcs_planner.action import ExecuteMission
from tsp_gcs_planner.msg import TargetOutcome
from tsp_gcs_planner.ros.client import execution_goal
from tsp_gcs_planner.ros.tools.local import executable

Code = ExecuteMission.Result
NEAR, FAR, _ = hall_mission().regions
LONG = hall_mission(regions=[FAR], limits=Limits(max_speed=1.0, max_acceleration=1.0))


def until_phase(rig, sent, phase):
    rig.until(lambda: sent.feedback and sent.feedback[-1].phase == phase)


def test_pause_resume_a_new_goal_and_cancel(rig):
    stage = Stage(rig, LONG)
    first = stage.set_off()
    stage.call("pause")
    until_phase(rig, first, "paused")
    assert stage.is_at_rest
    # A new goal must not set off a robot that someone has paused.
    second = rig.send(stage.goal())
    assert ids_of(stage.finish(first, Code.PREEMPTED), TargetOutcome.PENDING) == ["far"]
    until_phase(rig, second, "paused")
    stage.call("resume")
    rig.until(lambda: stage.robot.motion[0] > 0.5)
    third = rig.send(stage.goal())
    stage.finish(second, Code.PREEMPTED)
    rig.until(lambda: stage.robot.motion[0] > 0.5)
    third.handle.cancel_goal_async()
    stage.finish(third, Code.CANCELLED)
    assert (second.status, third.status) == (GoalStatus.STATUS_ABORTED, GoalStatus.STATUS_CANCELED)


def test_a_burst_of_goals_and_cancels_loses_none(rig):
    stage = Stage(rig, hall_mission(regions=[NEAR], return_to_start=False))
    *others, last = rig.send_all([stage.goal()] * 20)
    for sent in others[::2]:
        sent.handle.cancel_goal_async()
    assert ids_of(stage.finish(last)) == ["near"]
    assert {rig.result(sent).error_code for sent in others} <= {Code.PREEMPTED, Code.CANCELLED}


def test_ctrl_c(rig):
    stage = Stage(rig, LONG)
    sent = stage.set_off()
    stage.process.send_signal(signal.SIGINT)
    stage.finish(sent, Code.SHUTDOWN)
    rig.until(lambda: stage.process.poll() is not None)
    assert stage.process.returncode == 0


def test_stale_odometry(rig):
    stage = Stage(rig, LONG)
    sent = stage.set_off()
    stage.simulator.is_measured = False
    assert "odom" in stage.finish(sent, Code.STALE_ROBOT_STATE).error_msg
    assert rig.diagnosis("mission", "STALE", "executor_node").level == DiagnosticStatus.ERROR


def test_a_state_in_a_frame_that_no_transform_leads_to(rig):
    stage = Stage(rig, LONG)
    sent = stage.set_off()
    stage.simulator.frame = "nowhere"
    assert "nowhere" in stage.finish(sent, Code.TF_ERROR).error_msg


def test_a_base_that_takes_another_type(rig):
    stage = Stage(rig, LONG, cmd_vel_type="TwistStamped", server_timeout=2.0)
    assert "TwistStamped" in stage.finish(rig.send(stage.goal()), Code.DRIVER_LOST).error_msg


@pytest.mark.parametrize("base_frame", ["''", "odom"])
def test_lost_tf(rig, base_frame):
    tf2_ros = pytest.importorskip("tf2_ros", reason="tf2_ros is not among the ROS wheels")
    stage, link = Stage(rig, LONG, base_frame=base_frame), TransformStamped(child_frame_id="odom")
    broadcaster = tf2_ros.TransformBroadcaster(rig.add_node("localiser"))
    stage.simulator.frame, link.header.frame_id = "odom", "map"

    def localise():
        link.header.stamp = rig.node.get_clock().now().to_msg()
        broadcaster.sendTransform(link)

    timer = rig.repeat(0.05, localise)
    sent = stage.set_off()
    timer.cancel()
    stage.simulator.is_measured = base_frame != "odom"
    stage.finish(sent, Code.TF_ERROR)


def test_a_dead_planner(bare_rig):
    bare_rig.start_planner()
    # Odometry can stall for some seconds when a process on the same computer is killed.
    stage = Stage(bare_rig, LONG, server_timeout=4.0, max_state_age=20.0)
    sent = stage.set_off()
    bare_rig.process.kill()
    stage.finish(sent, Code.PLANNER_LOST)
    stage.finish(bare_rig.send(stage.goal()), Code.PLANNER_LOST)


def test_a_failed_replan_leaves_no_plan_latched(rig):
    stage = Stage(rig, LONG)
    sent = stage.set_off()
    # Another client's plan takes the place of ours, and then ours cannot be made again.
    stage.call("pause")
    rig.plan(quick_goal(skip_unreachable=1))
    until_phase(rig, sent, "paused")
    rig.until(lambda: "no longer checks" in sent.feedback[-1].note)
    rig.set(require_keepout_mask=True)
    stage.call("resume")
    stage.finish(sent, Code.NO_KEEPOUT_MASK)
    stage.show_map(RACK, (10, 6, 11, 7))
    rig.catch_up()
    paths, statuses = rig.listen(Path, "tour_path"), rig.listen(DiagnosticStatus, "plan_status")
    rig.until(lambda: paths and statuses)
    assert (paths[-1].poses, statuses[-1].level) == ([], DiagnosticStatus.WARN)


def test_bad_goals_are_refused_by_name_and_pre_empt_nothing(rig):
    stage = Stage(rig, LONG, server_timeout=4.0)
    stage.call("pause")
    running = rig.send(stage.goal())
    bad_task = replace(LONG, regions=[replace(FAR, properties={"on_visit": "take a photo"})])
    for goal, code, word in (
        (stage.goal(on_visit="{nme: photo}"), Code.INVALID_OPTION, "nme"),
        (
            stage.goal(extras=[KeyValue(key="dry_run", value="true")]),
            Code.INVALID_OPTION,
            "dry_run",
        ),
        (execution_goal(bad_task), Code.INVALID_REGION, "'far'"),
        (execution_goal(Mission([Ball([0] * 4, 1)])), Code.INVALID_MISSION, "dimensions"),
    ):
        assert word in stage.finish(rig.send(goal), code).error_msg
    assert not running.ended.done()
    stage.call("resume")
    for goal, code, word in (
        (stage.goal(on_visit="photo"), Code.TASK_UNAVAILABLE, "photo"),
        (stage.goal(method="magic"), Code.INVALID_OPTION, "magic"),
    ):
        assert word in stage.finish(rig.send(goal), code).error_msg


@pytest.mark.parametrize(
    ("parameter", "word"),
    [
        ("driver:=magic", "magic"),
        ("progress_file:={file}", "mine.txt"),
        ("max_tries:=0", "max_tries"),
    ],
)
def test_a_bad_parameter_or_a_strangers_file_ends_the_node_at_once(
    bare_rig, tmp_path, parameter, word
):
    (file := tmp_path / "mine.txt").write_text("a shopping list")
    command = executable("executor_node"), "--ros-args", "-p", parameter.format(file=file)
    process = bare_rig.start(*command, stderr=subprocess.PIPE, text=True)
    errors = process.communicate(timeout=60)[1]
    assert (process.returncode > 0, word in errors, "Traceback" in errors) == (True, True, False)
    assert file.read_text() == "a shopping list"

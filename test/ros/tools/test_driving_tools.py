"""The executor's client, send_mission --execute, and the buttons for RViz."""

import signal
import subprocess

import pytest
from geometry_msgs.msg import Point, PointStamped
from ros.stage import Stage, ids_of
from support.executions import ROUND_FAR, hall_mission, meets
from support.hall import hall
from visualization_msgs.msg import InteractiveMarkerFeedback
from visualization_msgs.srv import GetInteractiveMarkers

from tsp_gcs_planner import Ball, save_mission
from tsp_gcs_planner.action import ExecuteMission
from tsp_gcs_planner.model.errors import InvalidOption
from tsp_gcs_planner.ros.client import ExecutorClient, execution_goal
from tsp_gcs_planner.ros.tools.local import executable

CAPTURE = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
NEAR, FAR, _ = hall_mission().regions


def test_the_client_stops_the_robot_at_its_time_out_and_a_goal_raises_no_limit(rig):
    stage, speeds = Stage(rig, hall_mission("omni", regions=[FAR])), []
    rig.set(max_speed=0.4)
    client = ExecutorClient(rig.node)
    result = client.execute(stage.goal(), 5.0, lambda _: speeds.append(stage.robot.motion[0]))
    assert (result.error_code, ids_of(result)) == (ExecuteMission.Result.CANCELLED, [])
    assert (stage.is_at_rest, 0.2 < max(speeds) <= 0.4) == (True, True)
    with pytest.raises(InvalidOption, match="start_mode"):
        execution_goal(start_mode=1)


def test_send_mission_drives_a_file_and_fails_if_a_target_is_given_up(rig, tmp_path):
    mission = hall_mission(regions=[NEAR, FAR], map=hall(ROUND_FAR), return_to_start=False)
    stage = Stage(rig, mission)
    save_mission(mission, file := tmp_path / "mission.yaml")
    flags = "--execute", "--on-visit", "reset_visited"
    process = rig.start(executable("send_mission"), file, *flags, **CAPTURE)
    rig.until(lambda: process.poll() is not None, 90)
    output = process.stdout.read()
    assert (process.returncode, "visited 1 of 2 targets" in output) == (1, True), output
    assert ("task succeeded: forgot" in output, "gave up 'far'" in output) == (True, True)
    assert meets(stage.track, NEAR)


def test_clicks_alone_make_a_mission_which_the_buttons_start_and_pause(rig):
    stage = Stage(rig, hall_mission("omni"))
    process = rig.start(executable("send_mission"), "--targets")
    asker = rig.node.create_client(GetInteractiveMarkers, "mission_buttons/get_interactive_markers")
    buttons = rig.call(asker, GetInteractiveMarkers.Request()).markers
    assert [each.name for each in buttons] == ["start", "pause", "resume", "cancel"]
    clicks = rig.publisher(PointStamped, "clicked_point")
    presses = rig.publisher(InteractiveMarkerFeedback, "mission_buttons/feedback")
    rig.until(lambda: clicks.get_subscription_count() and presses.get_subscription_count())

    def press(name, until):
        kind = InteractiveMarkerFeedback.BUTTON_CLICK
        presses.publish(InteractiveMarkerFeedback(marker_name=name, event_type=kind))
        rig.diagnosis("mission", until, "executor_node")

    rig.pause(1.0)
    click = PointStamped(point=Point(x=3.0, y=0.0))
    click.header.frame_id = "map"
    clicks.publish(click)
    press("pause", until="idle")
    press("start", until="paused")
    press("resume", until="visited 1")
    assert meets(stage.track, Ball([3, 0], 0.5))
    process.send_signal(signal.SIGINT)
    rig.diagnosis("mission", "ended", "executor_node")
    assert stage.is_at_rest

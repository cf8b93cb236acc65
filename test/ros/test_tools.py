"""The client, the tools, the demo and the launch files."""

import shutil
import signal
import subprocess
import sys

import pytest
from geometry_msgs.msg import Point, PointStamped
from ros.rig import FIRST_COMPILE, ROOT, Code, disks, endless_goal, quick_goal, xy

from tsp_gcs_planner import load_mission
from tsp_gcs_planner.msg import Tour, VisitedRegions
from tsp_gcs_planner.ros.client import GoalError, PlannerClient
from tsp_gcs_planner.ros.tools.local import executable, running

WAREHOUSE = ROOT / "examples" / "warehouse.yaml"
CAPTURE = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
needs_launch = pytest.mark.skipif(
    shutil.which("ros2") is None, reason="ros2 launch is not among the ROS wheels"
)


def finish(rig, process):
    rig.until(lambda: process.poll() is not None)
    return process.returncode, process.stdout.read()


def test_the_client_plans_raises_errors_and_takes_the_best_plan_at_its_time_out(rig):
    client, feedback = PlannerClient(rig.node), []
    assert client.plan(quick_goal()).tour.status == "optimal"
    with pytest.raises(GoalError, match="magic") as raised:
        client.plan(quick_goal(method="magic"))
    assert raised.value.code == Code.INVALID_OPTION
    result = client.plan(endless_goal(), timeout=0.7, feedback=feedback.append)
    assert (result.tour.stop_reason, len(result.tour.order)) == ("cancelled", 100)
    assert feedback


def test_the_client_does_not_wait_for_ever_for_a_server(bare_rig):
    with pytest.raises(TimeoutError, match="plan_tour"):
        PlannerClient(bare_rig.node).plan(timeout=0.1)


def test_send_mission_sends_a_file_as_a_goal_and_refuses_a_missing_one(rig):
    status, output = finish(rig, rig.start(executable("send_mission"), WAREHOUSE, **CAPTURE))
    assert (status, "optimal: 10 regions" in output) == (0, True), output
    status, output = finish(rig, rig.start(executable("send_mission"), "absent.yaml", **CAPTURE))
    assert (status, "absent.yaml" in output, "Traceback" in output) == (2, True, False)


def test_the_demo_robot_visits_published_targets_and_a_click_adds_one(bare_rig):
    rig = bare_rig
    tours, visited = rig.listen(Tour, "tour"), rig.listen(VisitedRegions, "visited_regions")
    rig.start(executable("send_mission"), "--targets", WAREHOUSE)
    rig.start(executable("demo_robot"))
    quick = ("-p", "planner_node:max_speed:=10", "-p", "planner_node:max_acceleration:=20")
    rig.start_planner("--params-file", ROOT / "config" / "demo.yaml", *quick)
    rig.until(lambda: tours and visited)
    assert set(tours[0].order) == set(load_mission(WAREHOUSE).ids)
    clicks = rig.publisher(PointStamped, "clicked_point")
    rig.until(clicks.get_subscription_count)
    click = PointStamped(point=Point(x=20.0, y=5.0))
    click.header.frame_id = "map"
    rig.repeat(1.0, lambda: "clicked-1" in tours[-1].order or clicks.publish(click))
    rig.until(lambda: "clicked-1" in tours[-1].order)
    assert visited[0].ids[0] not in tours[-1].order


def test_the_demo_prints_the_plan_and_saves_a_picture(ros, tmp_path):
    picture = tmp_path / "demo.png"
    command = [sys.executable, "-m", "tsp_gcs_planner.ros.tools.demo", WAREHOUSE, "--plot", picture]
    done = subprocess.run(command, timeout=FIRST_COMPILE, **CAPTURE)
    assert done.returncode == 0, done.stdout
    assert " s  cost " in done.stdout
    assert "optimal: 10 regions" in done.stdout
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_the_example_manager_hands_each_leg_to_follow_path(rig):
    from rclpy.action import ActionServer

    kind = pytest.importorskip("nav2_msgs.action", reason="Nav2 is not installed").FollowPath
    legs = []

    def follow(handle):
        legs.append(handle.request.path)
        handle.succeed()
        return kind.Result()

    server = ActionServer(rig.node, kind, "follow_path", follow)
    rig.publish_targets(disks("near", "far"))
    rig.stream_odometry(0, 0)
    manager = rig.start(sys.executable, ROOT / "examples" / "nav2_mission_manager.py", **CAPTURE)
    status, output = finish(rig, manager)
    server.destroy()
    assert (status, len(legs)) == (0, 3), output
    assert xy(legs[-1].poses[-1]) == pytest.approx([0, 0], abs=1e-6)


@needs_launch
def test_the_planner_launches_in_a_namespace(bare_rig):
    command = ("ros2", "launch", "tsp_gcs_planner", "planner.launch.py")
    with running(*command, f"namespace:={bare_rig.namespace}") as launch:
        bare_rig.until_it_serves(launch)
        bare_rig.plan(quick_goal())
        launch.send_signal(signal.SIGINT)
        assert launch.wait(30) == 0


@needs_launch
def test_the_demo_launches_and_its_robot_reaches_a_target(bare_rig):
    visited = bare_rig.listen(VisitedRegions, "/visited_regions")
    with running("ros2", "launch", "tsp_gcs_planner", "demo.launch.py", "rviz:=false") as launch:
        bare_rig.until(lambda: visited or launch.poll() is not None, FIRST_COMPILE)
        assert visited
        launch.send_signal(signal.SIGINT)
        assert launch.wait(30) == 0

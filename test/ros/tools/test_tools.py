"""The client, the tools, the demo and the launch files."""

import shutil
import signal
import subprocess
import sys
from functools import partial
from math import dist

import pytest
import yaml
from geometry_msgs.msg import Point, PointStamped, TransformStamped
from nav_msgs.msg import OccupancyGrid
from ros.rig import (
    FIRST_COMPILE,
    ROOT,
    WAREHOUSE,
    Code,
    Goal,
    disks,
    endless_goal,
    fails_with,
    quick_goal,
    xy,
)
from support.executions import hall_mission
from support.hall import hall
from visualization_msgs.msg import Marker

from tsp_gcs_planner import Ball, Mission, load_mission, plan, save_mission, save_result
from tsp_gcs_planner.msg import Tour, VisitedRegions
from tsp_gcs_planner.ros.client import GoalError, PlannerClient, goal_message, mission_goal
from tsp_gcs_planner.ros.convert.maps import map_message
from tsp_gcs_planner.ros.convert.qos import LATCHED
from tsp_gcs_planner.ros.convert.values import xyz
from tsp_gcs_planner.ros.tools.local import executable, running

CLICK = (20.0, 5.0)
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
    assert len(client.plan(mission_goal(disks("a", "b"))).itinerary.visit_indices) == 2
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
    assert (status, ": 10 regions by" in output) == (0, True), output
    status, output = finish(rig, rig.start(executable("send_mission"), "absent.yaml", **CAPTURE))
    assert (status, "absent.yaml" in output, "Traceback" in output) == (2, True, False)


def test_send_mission_takes_the_flags_of_the_command_line_and_a_dry_run(rig, tmp_path):
    table, earlier = tmp_path / "places.csv", tmp_path / "earlier.json"
    table.write_text("id,x,y\neast,4,0\nnorth,0,4\n")
    reading = [table, "--start", "0,0", "--start-yaw", "1", "--radius", "1"]
    rig.set(safety_margin=0.5)
    tours = rig.listen(Tour, "tour")

    def send(*flags):
        process = rig.start(executable("send_mission"), *reading, *flags, **CAPTURE)
        rig.until(lambda: process.poll() is not None, FIRST_COMPILE)
        return finish(rig, process)

    live = rig.plan(quick_goal())
    regions = load_mission(table).regions
    save_result(plan(Mission(regions[::-1], order="given"), trajectory=False), earlier)
    status, output = send("--dry-run", "--safety-margin", "1", "--warm-start", earlier)
    assert (status, "north > east" in output, "length 13.6569" in output) == (0, True, True), output
    save_result(plan(Mission(regions, order="given"), trajectory=False), earlier)
    assert send("--safety-margin", "0", "--warm-start", earlier)[0] == 0
    rig.until(lambda: "east" in tours[-1].order)
    assert (tours[-2], tours[-1].order) == (live.tour, ["east", "north"])
    assert dist(tours[-1].points[:2], [4, 0]) == pytest.approx(1, abs=1e-3)
    status, output = send("--targets", "--dry-run")
    assert (status, "need a goal" in output) == (2, True)


@pytest.mark.parametrize("drive", ["omni", "differential"])
def test_the_demo_robot_visits_published_targets_and_a_click_adds_one(bare_rig, drive):
    rig = bare_rig
    tours, visited = rig.listen(Tour, "tour"), rig.listen(VisitedRegions, "visited_regions")
    rig.start(executable("send_mission"), "--targets", WAREHOUSE)
    rig.start(executable("demo_robot"), WAREHOUSE)
    values = ("max_speed:=10", "max_acceleration:=20", "use_map:=true", "clearance:=0.3")
    values += (f"vehicle.drive:={drive}", "max_yaw_rate:=10")
    quick = [word for value in values for word in ("-p", value)]
    rig.start_planner("--params-file", ROOT / "config" / "demo.yaml", *quick)
    rig.until(lambda: tours and visited)
    assert set(tours[0].order) == set(load_mission(WAREHOUSE).ids)
    # Publish Point takes the depth under the cursor, so RViz must show a surface there.
    floor = rig.until(partial(list, rig.listen(Marker, "floor")))[0]
    displays = yaml.safe_load((ROOT / "config" / "demo.rviz").read_text())["Visualization Manager"]
    assert "/floor" in [each.get("Topic", {}).get("Value") for each in displays["Displays"]]
    assert (floor.type, 0 < floor.color.a < 0.5, floor.header.frame_id) == (Marker.CUBE, 1, "map")
    assert (abs(xyz(floor.pose.position) - (*CLICK, 0)) < xyz(floor.scale) / 2)[:2].all()
    clicks = rig.publisher(PointStamped, "clicked_point")
    rig.until(clicks.get_subscription_count)
    click = PointStamped(point=Point(x=CLICK[0], y=CLICK[1]))
    click.header.frame_id = "map"
    rig.repeat(1.0, lambda: "clicked-1" in tours[-1].order or clicks.publish(click))
    rig.until(lambda: "clicked-1" in tours[-1].order)
    assert visited[0].ids[0] not in tours[-1].order


def test_the_demo_drives_a_mission_prints_the_outcome_and_saves_a_picture(ros, tmp_path):
    picture, file = tmp_path / "demo.png", tmp_path / "mission.yaml"
    save_mission(hall_mission(regions=hall_mission().regions[:1]), file)
    command = [sys.executable, "-m", "tsp_gcs_planner.ros.tools.demo", file, "--plot", picture]
    done = subprocess.run(command, timeout=FIRST_COMPILE, **CAPTURE)
    assert done.returncode == 0, done.stdout
    assert "driving to 'near'" in done.stdout
    assert "visited 1 of 1 targets" in done.stdout
    assert picture.read_bytes().startswith(b"\x89PNG")


@needs_launch
@pytest.mark.parametrize("beside_nav2", [False, True])
def test_the_planner_launches_in_a_namespace_and_hears_its_transforms(bare_rig, beside_nav2):
    """Nav2's launch files remap /tf and /tf_static into the robot's namespace."""
    messages = pytest.importorskip("tf2_msgs.msg", reason="tf2_ros is not among the ROS wheels")
    rig, link = bare_rig, TransformStamped(child_frame_id="launched")
    link.header.frame_id, link.transform.translation.x = "map", 2.0
    links = rig.publisher(messages.TFMessage, "tf_static" if beside_nav2 else "/tf_static", LATCHED)
    links.publish(messages.TFMessage(transforms=[link]))
    rig.stream_odometry(0, 0, frame="launched")
    rig.publisher(OccupancyGrid, "costmap", LATCHED).publish(
        map_message(hall((4, -1, 5, 3)), "map")
    )
    command = ["ros2", "launch", "tsp_gcs_planner", "planner.launch.py", "map_topic:=costmap"]
    command.append("keepout_mask_topic:=filter_mask")
    if beside_nav2:
        command += ["namespaced_tf:=true", f"params_file:={ROOT / 'config' / 'nav2.yaml'}"]
    else:
        command += ["use_map:=true"]
    with running(*command, f"namespace:={rig.namespace}") as launch:
        rig.until_it_serves(launch)
        goal = goal_message(Mission([Ball([7, 0], 0)]), start_mode=Goal.FROM_ROBOT)
        assert "filter_mask" in rig.outcome_once(goal, fails_with(Code.NO_KEEPOUT_MASK)).error_msg
        rig.stream("filter_mask", map_message(hall(), "map"), LATCHED, period=0.5)
        path = [*map(xy, rig.outcome_once(goal, fails_with(Code.NONE)).path.poses)]
        assert (path[0], max(y for _, y in path) >= 3) == ([2, 0], True)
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

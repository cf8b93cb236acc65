"""Steered vehicles: from the parameters or a goal, and from the robot's real heading."""

import subprocess
from dataclasses import replace
from math import atan2, cos, pi, sin

import numpy as np
import pytest
from diagnostic_msgs.msg import KeyValue
from geometry_msgs.msg import Vector3
from nav_msgs.msg import Path
from ros.rig import Code, Goal, disks, fails_with, xy
from support.validity import faults
from visualization_msgs.msg import MarkerArray

from tsp_gcs_planner import Box, Limits, Mission, Point, State, Vehicle
from tsp_gcs_planner.ros.client import goal_message, mission_goal, result_from_message
from tsp_gcs_planner.ros.convert.targets import targets_message
from tsp_gcs_planner.ros.tools.local import executable

BACKS_UP = Mission(
    [Point([-3, 0], id="behind", yaw=0)],
    start=State([0, 0], yaw=0),
    return_to_start=False,
    vehicle=Vehicle("car", 2, reverse=True),
)


@pytest.fixture(autouse=True)
def _in_little_time(rig):
    rig.set(time_limit=0.5, gap=0.05)


def yaws_of(path):
    return np.array([2 * atan2(x.pose.orientation.z, x.pose.orientation.w) for x in path.poses])


def extras(values):
    return [KeyValue(key=key, value=value) for key, value in values.items()]


def from_robot(rig, x, goal):
    """Each test has its own x, by which it knows that the node has heard its odometry."""
    return rig.outcome_once(goal, lambda r: r.path.poses and xy(r.path.poses[0])[0] == x)


def test_a_goals_vehicle_is_driven_and_its_result_comes_back_whole(rig):
    pictures = rig.listen(MarkerArray, "tour_markers")
    message = rig.plan(goal_message(BACKS_UP))
    result = result_from_message(message)
    curve = result.trajectory
    assert faults(BACKS_UP, result) == []
    assert (curve.headings.is_steered, curve.gears.min()) == (True, -1)
    assert yaws_of(message.legs[0]) == pytest.approx(0, abs=0.02)
    own = {extra.key: float(extra.value) for extra in message.tour.extras}
    assert own == {"trajectory.lower_bound": curve.lower_bound, "trajectory.own_gap": curve.own_gap}
    assert result.lower_bound <= curve.lower_bound <= curve.cost
    drawn = rig.until(
        lambda: [x for each in pictures for x in each.markers if x.ns in ("facing", "reversing")]
    )
    barbs, band = (np.array([point.x for point in marker.points]) for marker in drawn[:2])
    assert (barbs[::4] < barbs[1::4]).all()
    assert np.ptp(band) == pytest.approx(3, abs=1e-3)


@pytest.mark.parametrize(
    "parameters",
    [
        {"vehicle.drive": "car", "vehicle.turning_radius": 2},
        {"vehicle": '{"drive": "car", "turning_radius": 0.1}', "vehicle.turning_radius": 2},
    ],
)
def test_plan_tour_obeys_the_parameters_from_the_robots_heading(rig, parameters):
    rig.set(**parameters)
    rig.stream_odometry(0.5, 0, yaw=3.0)
    path = from_robot(rig, 0.5, Goal(targets=targets_message(disks("a")))).path
    yaws, steps = np.unwrap(yaws_of(path)), np.diff([*map(xy, path.poses)], axis=0)
    assert yaws[0] == pytest.approx(3.0, abs=1e-3)
    assert (np.abs(np.diff(yaws)) <= np.hypot(*steps.T) / 2 * 1.01 + 1e-6).all()


def test_a_goals_keys_count_on_top_of_the_parameters(rig):
    rig.set(**{"vehicle.drive": "car", "vehicle.turning_radius": 2, "min_speed": 0.5})
    plain = replace(BACKS_UP, vehicle=Vehicle())
    assert rig.plan(mission_goal(plain)).trajectory.length > 4 * pi
    keys = {"vehicle.reverse": "true", "limits.min_speed": "0"}
    backwards = rig.plan(mission_goal(plain, extras=extras(keys)))
    assert backwards.trajectory.length == pytest.approx(3, rel=0.01)
    keys = {"vehicle": '{"drive": "omni"}', "limits.min_speed": "0"}
    assert not rig.plan(mission_goal(BACKS_UP, extras=extras(keys))).itinerary.extras


@pytest.mark.parametrize(
    ("key", "value", "code", "words"),
    [
        ("vehicle.drive", "car", Code.INVALID_OPTION, "must be JSON"),
        ("vehicle.drive", '"car"', Code.INVALID_MISSION, "needs vehicle.turning_radius"),
        ("vehicle.turning_radius", '"wide"', Code.INVALID_MISSION, "vehicle.turning_radius"),
        ("vehicle", '"car"', Code.INVALID_OPTION, "must be a JSON object"),
        ("vehicle", '{"wheels": 4}', Code.INVALID_OPTION, "no key 'wheels'"),
        ("limits.min_speed", "[1]", Code.INVALID_OPTION, "must be a number"),
        ("limits.min_speed", "NaN", Code.INVALID_MISSION, "min_speed"),
        ("limits.min_speed", "0.5", Code.INVALID_MISSION, "whose drive is car"),
    ],
)
def test_a_bad_vehicle_is_refused_by_name(rig, key, value, code, words):
    result = rig.outcome(mission_goal(disks("a"), extras=extras({key: value})))
    assert (result.error_code, words in result.error_msg) == (code, True), result.error_msg


@pytest.mark.parametrize(
    ("x", "vehicle", "min_speed", "twist", "speed", "is_noted"),
    [
        (0.1, Vehicle("differential"), None, (0.6, 0.2), 0.6, False),
        (0.2, Vehicle("differential"), None, (-0.03, 0.01), 0, False),
        (0.3, Vehicle("differential"), None, (-0.4, 0.0), 0, True),
        (0.4, Vehicle("car", 1, reverse=True), None, (-0.4, 0.1), -0.4, False),
        (0.6, Vehicle("car", 1), 0.7, (0.68, -0.1), 0.7, False),
    ],
)
def test_noisy_odometry_gives_a_start_along_the_heading(
    rig, x, vehicle, min_speed, twist, speed, is_noted
):
    rig.stream_odometry(x, 0, yaw=2.0).twist.twist.linear = Vector3(x=twist[0], y=twist[1])
    mission = replace(disks("a"), vehicle=vehicle, limits=Limits(min_speed=min_speed))
    result = result_from_message(from_robot(rig, x, goal_message(mission, start_mode=0)))
    assert result.trajectory.yaw(0.0) == pytest.approx(2.0, abs=1e-3)
    assert result.trajectory(0.0, 1) == pytest.approx([speed * cos(2), speed * sin(2)], abs=1e-6)
    assert any("its vehicle cannot" in note for note in result.notes) == is_noted


def test_a_replan_keeps_the_goals_vehicle_and_takes_the_new_heading(rig):
    odometry, paths = rig.stream_odometry(0.7, 0), rig.listen(Path, "tour_path")
    rig.publish_targets(disks("a"))
    from_robot(rig, 0.7, mission_goal(extras=extras({"vehicle.drive": '"differential"'})))
    odometry.pose.pose.orientation.z, odometry.pose.pose.orientation.w = sin(1.5), cos(1.5)
    rig.set(replan=True)
    rig.catch_up()
    rig.latch("target_regions", targets_message(disks("a", "b")))
    rig.until(lambda: paths and paths[-1].poses and max(x for x, _ in map(xy, paths[-1].poses)) > 6)
    assert yaws_of(paths[-1])[0] == pytest.approx(3.0, abs=1e-3)


def test_a_car_that_faces_a_wall_gets_its_own_code(rig):
    # The code must not depend on this machine's load.
    rig.set(solver_grace=20)
    facing = replace(BACKS_UP, vehicle=Vehicle("car", 2), obstacles=[Box([0.5, -9], [1, 9])])
    result = rig.outcome_once(mission_goal(facing), fails_with(Code.NO_ROOM_TO_TURN))
    assert "radius" in result.error_msg


def test_the_flags_of_send_mission_count_on_top_of_the_nodes_vehicle(rig, tmp_path):
    (tmp_path / "pose.csv").write_text("x,y,yaw\n-3,0,0\n")
    rig.set(**{"vehicle.drive": "car", "vehicle.turning_radius": 2})
    paths = rig.listen(Path, "tour_path")
    flags = ["--start", "0,0.25", "--start-yaw", "0", "--open", "--reverse"]
    process = rig.start(
        executable("send_mission"), tmp_path / "pose.csv", *flags, stdout=subprocess.DEVNULL
    )
    rig.until(lambda: process.poll() is not None)
    assert process.returncode == 0
    rig.until(lambda: paths and paths[-1].poses and xy(paths[-1].poses[0]) == [0, 0.25])
    assert 0.05 < np.abs(yaws_of(paths[-1])).max() < 0.5

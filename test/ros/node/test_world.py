"""Maps, masks, obstacles and keep-in areas from their topics, and plans that they block."""

import signal
import subprocess
from array import array
from dataclasses import replace
from math import pi

import numpy as np
import pytest
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.time import Time
from ros.rig import Code, Goal, fails_with, pose
from rosgraph_msgs.msg import Clock
from support.hall import hall
from support.validity import faults

from tsp_gcs_planner import Box, Limits, Mission, Point, Polygon, Prism, State
from tsp_gcs_planner.action import PlanMission
from tsp_gcs_planner.msg import BezierTrajectory, Tour, VisitedRegions
from tsp_gcs_planner.ros.client import (
    goal_message,
    mission_goal,
    result_from_message,
    trajectory_from_message,
)
from tsp_gcs_planner.ros.convert.maps import map_message
from tsp_gcs_planner.ros.convert.qos import LATCHED
from tsp_gcs_planner.ros.convert.shapes import union_message
from tsp_gcs_planner.ros.convert.values import xyz
from tsp_gcs_planner.ros.tools.local import executable

WALL = (4, -1, 5, 3)
CROSSING = Mission([Point([9, 0], id="far")], State([0, 0]), return_to_start=False)
STRAIGHT, ROUND_THE_WALL = 9, 11


def is_about(length):
    return lambda result: result.tour.length == pytest.approx(length, rel=1e-3)


def grid(*walls, **options):
    return map_message(hall(*walls, **options), "map")


def test_plan_tour_goals_obey_the_map_the_mask_and_the_parameters(rig):
    rig.set(use_map=True)
    goal = goal_message(CROSSING)
    assert "use_map" in rig.outcome_once(goal, fails_with(Code.NO_MAP)).error_msg
    assert rig.diagnosis("world", "no map").level == b"\x01"
    rig.latch("map", grid(WALL, value=-1))
    assert rig.outcome_once(goal, is_about(ROUND_THE_WALL))
    rig.set(unknown_is_free=True)
    assert is_about(STRAIGHT)(rig.plan(goal))
    rig.stream("keepout_mask", grid(WALL))
    assert rig.outcome_once(goal, is_about(ROUND_THE_WALL))
    rig.set(clearance=0.4)
    kept = replace(CROSSING, map=hall(WALL), clearance=0.4)
    assert faults(kept, result_from_message(rig.plan(mission_goal(CROSSING)))) == []
    rig.set(use_map=False)
    assert is_about(STRAIGHT)(rig.plan(goal))


def test_a_costmap_is_not_grown_twice(rig):
    rig.set(use_map=True, clearance=0.4)
    costmap = hall((3.5, -1, 5.5, 3.5), value=99).cells.copy()
    costmap[costmap == 0], costmap[hall(WALL).cells == 100] = 60, 100
    rig.latch("map", map_message(replace(hall(), cells=costmap), "map"))
    assert rig.outcome_once(goal_message(CROSSING), is_about(2 + 2 * 3.5 * 2**0.5))


def test_a_costmap_s_updates_are_laid_on_it(rig):
    messages = pytest.importorskip("map_msgs.msg", reason="map_msgs is not among the ROS wheels")
    rig.set(use_map=True)
    rig.latch("map", grid())
    rig.outcome_once(goal_message(CROSSING), is_about(STRAIGHT))
    update = messages.OccupancyGridUpdate(x=50, width=10, height=40, data=array("b", [100] * 400))
    rig.stream("map_updates", update, LATCHED)
    assert rig.outcome_once(goal_message(CROSSING), is_about(ROUND_THE_WALL))
    update.x = 115
    assert rig.outcome_once(goal_message(CROSSING), fails_with(Code.WORLD_REJECTED))


def test_a_map_is_prepared_when_it_arrives_and_not_again(rig):
    rig.set(use_map=True)
    rig.plan(mission_goal(replace(CROSSING, map=hall()), frame_id="map"))
    unseen = mission_goal(replace(CROSSING, map=hall((2, 5, 3, 6))))
    assert rig.plan(unseen).itinerary.prepare_seconds > 0
    rig.latch("map", grid())
    rig.plan(goal_message(CROSSING))
    rig.latch("keepout_mask", grid((6, 5, 7, 6)))
    rig.diagnosis("world", "keepout_mask")
    rig.catch_up()
    assert rig.plan(mission_goal(CROSSING)).itinerary.prepare_seconds == 0


def test_obstacles_add_up_and_a_goal_s_keep_in_replaces_the_topic_s(rig):
    corner = Polygon([[4, -9], [9, -9], [9, -8], [5, -8], [5, 3], [4, 3]])
    rig.latch("obstacles", union_message([corner], 2, "map"))
    assert rig.outcome_once(goal_message(CROSSING), is_about(ROUND_THE_WALL))
    own = replace(CROSSING, obstacles=[Box([4, 3], [5, 4])])
    assert is_about(1 + 8 * 2**0.5)(rig.plan(mission_goal(own)))
    rig.latch("keep_in", union_message([Box([-1, -1], [10, 2])], 2, "map"))
    assert rig.outcome_once(goal_message(CROSSING), fails_with(Code.UNREACHABLE_REGION))
    wider = replace(CROSSING, keep_in=[Box([-1, -1], [10, 5])])
    assert is_about(ROUND_THE_WALL)(rig.plan(mission_goal(wider)))


def test_a_prism_fits_on_the_topic(rig):
    wall = Prism(Polygon([[4, -50], [5, -50], [5, 50], [4, 50]]), [-50, 3])
    rig.latch("obstacles", union_message([wall], 3, "map"))
    assert (
        "dimension 3" in rig.outcome_once(goal_message(CROSSING), lambda r: r.error_code).error_msg
    )
    flight = Mission([Point([9, 0, 0])], State([0, 0, 0]), return_to_start=False)
    assert is_about(ROUND_THE_WALL)(rig.plan(goal_message(flight, time_limit=0.5)))


def test_a_bad_or_misplaced_world_gives_no_plan(rig):
    message, goal = union_message([Box([4, -9], [5, 3])], 2, "adrift"), goal_message(CROSSING)
    publish = rig.latch("obstacles", message)
    assert "obstacles" in rig.outcome_once(goal, fails_with(Code.TF_ERROR)).error_msg
    message.regions[0].box_max[0] = float("nan")
    publish(message)
    assert "NaN" in rig.outcome_once(goal, fails_with(Code.WORLD_REJECTED)).error_msg
    publish(union_message([], 2, "map"))
    rig.set(use_map=True)
    rig.latch("map", OccupancyGrid(data=[0, 0, 0]))
    assert "3 cells" in rig.diagnosis("world", "on map").message
    assert rig.outcome(goal).error_code == Code.WORLD_REJECTED
    rig.plan(mission_goal(replace(CROSSING, map=hall())))


def test_a_map_and_obstacles_come_each_in_its_own_frame(rig):
    rig.link_frames(floor=pose(20, 0, pi / 2), rack=pose(4, 3, pi))
    rig.set(use_map=True)
    # Turned back by a quarter, this is the hall where it always lies.
    rig.latch("map", map_message(replace(hall(WALL), origin=[-1, 21, -pi / 2]), "floor"))
    assert rig.outcome_once(goal_message(CROSSING), is_about(ROUND_THE_WALL))
    rig.latch("obstacles", union_message([Box([-1, -1], [0, 1])], 2, "rack"))
    assert rig.outcome_once(goal_message(CROSSING), is_about(1 + 8 * 2**0.5))


def test_a_cancel_does_not_wait_for_a_map_that_is_being_prepared(rig):
    rig.set(solver_grace=1000.0)
    goal = mission_goal(replace(CROSSING, map=hall(WALL)), time_limit=0.01)
    worker = rig.signal_child(b"processes.worker", signal.SIGSTOP)
    sent = rig.send(goal)
    rig.until(lambda: sent.feedback)
    sent.handle.cancel_goal_async()
    assert (rig.result(sent).error_code, sent.feedback[0].phase) == (Code.CANCELLED, "preparing")
    rig.set(solver_grace=2.0)
    rig.signal_child(b"processes.worker", signal.SIGCONT)
    assert is_about(ROUND_THE_WALL)(rig.plan(goal))
    assert rig.children(b"processes.worker") == [worker]


def test_only_a_change_that_blocks_the_way_ahead_replans(rig):
    rig.set(use_map=True, max_state_age=100)
    publish = rig.latch("map", grid())
    odometry = rig.stream_odometry(0, 0)
    mission = Mission([Point([9, 0], id="a"), Point([9, 5], id="b")], order="given")
    goal = mission_goal(mission, start_mode=Goal.FROM_ROBOT)
    first = rig.outcome_once(goal, is_about(14 + np.hypot(9, 5)))
    rig.set(replan=True)
    tours = rig.listen(Tour, "tour")
    odometry.pose.pose = pose(9, 1)
    rig.catch_up()
    publish(grid((4, -1, 5, 1)))
    rig.catch_up(6)
    assert tours == [first.tour]
    publish(grid((8, 2, 10, 3)))
    rig.until(lambda: len(tours) == 2)
    assert tours[1].order == ["b"]
    assert tours[1].length == pytest.approx(2**0.5 + 1 + 5**0.5 + np.hypot(9, 5), rel=1e-3)
    # Shut out, it says so, and tries again when the map changes. Then only the way home is left.
    publish(grid((-1, 2, 11, 3)))
    rig.diagnosis("planner", "'b'")
    publish(grid())
    rig.until(lambda: len(tours) == 3)
    odometry.pose.pose = pose(7.2, 4)
    rig.catch_up()
    publish(grid((3, 1, 4, 3)))
    rig.until(lambda: len(tours) == 4)
    assert (tours[3].order, list(tours[3].points)) == (["end"], [0, 0])


def test_a_picking_round_on_a_map_with_a_replan_half_way(bare_rig):
    rig, racks = bare_rig, [(3, 1, 4, 5), (6, 1, 7, 5)]
    picks = [
        Box([2, 3], [2.6, 4], id="bolts", dwell=2, yaw=0.0),
        Box([4.6, 3], [5.4, 4], id="nuts", dwell=2, look_at=[6.5, 3.5], after=["bolts"]),
        Box([9, 3], [10, 4], id="motors", dwell=2, yaw=pi, after=["nuts"]),
        Box([0, 0], [1, 1], id="packing", dwell=2, yaw=-pi / 2, after=["motors"]),
    ]
    limits = Limits(2, max_acceleration=2, max_yaw_rate=1)
    rig.start(executable("demo_robot"), "--ros-args", "-p", "use_sim_time:=true")
    parameters = ("use_map:=true", "clearance:=0.25", "replan:=true", "track_visits:=true")
    rig.start_planner(
        "-p", "use_sim_time:=true", *(word for each in parameters for word in ("-p", each))
    )
    publish = rig.latch("map", grid(*racks))
    states, clock = rig.listen(Odometry, "odom", 10), rig.publisher(Clock, "/clock")
    stamps = (Time(nanoseconds=step * 50_000_000).to_msg() for step in range(100, 2000))

    def drive_until(condition):
        """Time moves in step with the robot and the planner, and else stands still."""
        for stamp in stamps:
            message = Clock(clock=stamp)
            rig.until(
                lambda m=message: (
                    (states and states[-1].header.stamp == m.clock) or clock.publish(m)
                )
            )
            rig.catch_up(1, 0)
            if condition():
                return
        pytest.fail("the round took too long")

    drive_until(lambda: len(states) > 2)
    visited = rig.listen(VisitedRegions, "visited_regions")
    tours, curves = rig.listen(Tour, "tour"), rig.listen(BezierTrajectory, "trajectory")
    mission = Mission(picks, State([0, 0], yaw=0), return_to_start=False, limits=limits)
    goal = mission_goal(mission, start_mode=PlanMission.Goal.FROM_ROBOT, gap=0.01, time_limit=0.3)
    result = result_from_message(rig.outcome_once(goal, fails_with(Code.NONE)))
    assert faults(replace(mission, map=hall(*racks), clearance=0.25), result) == []

    # The robot starts in "packing", which does not count before its turn.
    drive_until(lambda: visited)
    assert abs(states[-1].pose.pose.orientation.z) < 0.05
    assert visited[0].ids == ["bolts"]
    blocked = hall(*racks, (6, -1, 7, 1))
    publish(map_message(blocked, "map"))
    rig.until(lambda: len(curves) == 2)
    drive_until(lambda: len(visited[-1].ids) == 4)
    assert visited[-1].ids == ["bolts", "nuts", "motors", "packing"]
    assert [tour.order for tour in tours] == [[*mission.ids], [*mission.ids[1:]]]
    resting = [each for each in states if not xyz(each.twist.twist.linear).any()]
    assert len(resting) >= 4 * 2 / 0.05
    curve = trajectory_from_message(curves[-1])
    path = curve(np.linspace(0, curve.duration, 2000))
    assert np.linalg.norm(path - np.clip(path, [6, -1], [7, 5]), axis=1).min() >= 0.25 - 1e-6


def test_a_fresh_node_warns_once_of_a_map_that_it_ignores(bare_rig):
    rig = bare_rig
    rig.publisher(OccupancyGrid, "remapped", LATCHED)
    rig.start_planner("-r", "map:=remapped", stderr=subprocess.PIPE, text=True)
    for _ in range(3):
        rig.diagnosis("world", "open space")
    rig.process.terminate()
    assert rig.process.communicate(timeout=30)[1].count("use_map is false") == 1

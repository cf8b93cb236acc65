"""Targets, robot state, frames and time."""

from math import pi

import pytest
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from ros.rig import Code, Goal, disks, fails_with, pose, quick_goal, xy
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from tsp_gcs_planner import Box, Mission
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.msg import Endpoint, TargetRegionArray, Tour, VisitedRegions
from tsp_gcs_planner.ros.client import (
    goal_message,
    mission_targets_message,
    targets_message,
    trajectory_from_message,
)
from tsp_gcs_planner.ros.convert.qos import LATCHED

ANYWHERE = Goal(start_mode=Goal.ANYWHERE)
FROM_ROBOT = quick_goal(start_mode=Goal.FROM_ROBOT)


def starts_at(x, y):
    return lambda result: result.path.poses and xy(result.path.poses[0]) == pytest.approx([x, y])


def test_a_fresh_node_hears_earlier_targets_and_says_what_it_lacks(bare_rig):
    rig = bare_rig
    publisher = rig.publisher(TargetRegionArray, "elsewhere", LATCHED)
    publisher.publish(targets_message(disks("early", "bird")))
    rig.start_planner("-r", "target_regions:=elsewhere")
    assert "odom" in rig.outcome_once(Goal(), fails_with(Code.NO_ROBOT_STATE)).error_msg
    rig.stream_odometry(1, 2)
    assert sorted(rig.outcome_once(Goal(), starts_at(1, 2)).tour.order) == ["bird", "early"]
    publisher.publish(TargetRegionArray())
    assert "no targets" in rig.outcome_once(Goal(), fails_with(Code.NO_TARGETS)).error_msg


def test_a_volatile_publisher_of_targets_is_heard(rig):
    rig.stream("target_regions", targets_message(disks("volatile")))
    assert rig.outcome_once(ANYWHERE, lambda result: result.tour.order == ["volatile"])


def test_bad_targets_block_goals_and_do_not_replace_the_good_ones(rig):
    publisher = rig.publish_targets(disks("good"))
    bad = targets_message(disks("bad"))
    bad.regions[0].radius = float("nan")
    publisher.publish(bad)
    result = rig.outcome_once(ANYWHERE, lambda result: result.error_code)
    assert result.error_code == Code.TARGETS_REJECTED
    assert "'bad'" in result.error_msg
    assert rig.diagnosis("targets", "NaN").level == b"\x02"
    rig.plan(quick_goal())
    rig.set(allow_outdated_targets=True)
    tour = rig.plan(ANYWHERE).tour
    assert tour.order == ["good"]
    assert "older targets" in tour.notes[0]
    publisher.publish(targets_message(disks("good")))
    rig.outcome_once(ANYWHERE, lambda result: not result.tour.notes)


@pytest.mark.parametrize(("qos", "x"), [(10, -1), (qos_profile_sensor_data, -2)])
def test_odometry_is_heard_and_its_twist_is_turned_into_the_map(rig, qos, x):
    rig.stream_odometry(x, 2, yaw=pi / 2, qos=qos).twist.twist.linear.x = 0.5
    result = rig.outcome_once(FROM_ROBOT, starts_at(x, 2))
    assert trajectory_from_message(result.trajectory)(0, 1) == pytest.approx([0, 0.5], abs=1e-6)


def test_poses_serve_where_odometry_does_not(rig):
    rig.set(max_state_age=0.3)
    with_covariance = PoseWithCovarianceStamped()
    with_covariance.pose.pose = pose(-3, 1)
    rig.stream("pose_with_covariance", with_covariance)
    assert rig.outcome_once(FROM_ROBOT, starts_at(-3, 1))
    rig.stream("pose", PoseStamped(pose=pose(-4, 1)))
    assert rig.outcome_once(FROM_ROBOT, starts_at(-4, 1))


@pytest.mark.parametrize("fault", ["position", "orientation"])
def test_bad_odometry_is_reported_and_the_last_good_state_stays(rig, fault):
    rig.set(max_state_age=100)
    odometry = rig.stream_odometry(-5, len(fault))
    rig.outcome_once(FROM_ROBOT, starts_at(-5, len(fault)))
    getattr(odometry.pose.pose, fault).x = float("nan")
    assert rig.diagnosis("robot state", fault).level == b"\x01"
    assert starts_at(-5, len(fault))(rig.plan(FROM_ROBOT))


def test_simulated_time_stamps_plans_and_judges_staleness(rig):
    rig.set(use_sim_time=True)
    clock, odometry = Clock(), Odometry()
    clock.clock.sec, odometry.header.stamp.sec, odometry.pose.pose = 100, 99, pose(-6, 0)
    rig.stream("/clock", clock)
    rig.stream("odom", odometry)
    assert rig.outcome_once(FROM_ROBOT, starts_at(-6, 0)).trajectory.header.stamp.sec == 100
    clock.clock.sec = 110
    assert "11.0 s" in rig.outcome_once(FROM_ROBOT, fails_with(Code.STALE_ROBOT_STATE)).error_msg


def test_frames_that_differ_are_never_taken_as_equal(rig):
    rig.stream_odometry(0, 0, frame="adrift")
    assert "'adrift' to 'map'" in rig.outcome_once(FROM_ROBOT, fails_with(Code.TF_ERROR)).error_msg


def test_regions_state_and_end_are_transformed_from_three_frames(rig):
    rig.link_frames(odom=pose(10, 0, pi / 2), shelf=pose(0, 20, pi))
    rig.stream_odometry(1, 0, frame="odom").twist.twist.linear.x = 0.5
    goal = goal_message(
        Mission([Box([1, 1], [2, 3])], frame_id="shelf"),
        frame_id="map",
        start_mode=Goal.FROM_ROBOT,
        end=Endpoint(frame_id="odom", position=[0.0, 2.0]),
        return_to_start=0,
    )
    result = rig.outcome_once(goal, starts_at(10, 1))
    assert result.tour.header.frame_id == "map"
    assert Box([-2, 17], [-1, 19]).contains(result.tour.points, 1e-6)
    assert xy(result.path.poses[-1]) == pytest.approx([8, 0], abs=1e-6)
    assert trajectory_from_message(result.trajectory)(0, 1) == pytest.approx([0, 0.5], abs=1e-6)


def test_a_change_of_targets_replans_once_like_the_last_goal(rig):
    publisher = rig.publish_targets(disks("one", "two"))
    rig.plan(Goal(start_mode=Goal.ANYWHERE, method="branch_and_bound"))
    tours = rig.listen(Tour, "tour")
    rig.until(lambda: tours)
    rig.set(replan=True)
    rig.repeat(0.05, lambda: publisher.publish(targets_message(disks("one", "two", "three"))))
    rig.until(lambda: len(tours[-1].order) == 3)
    rig.pause(0.5)
    assert [len(tour.order) for tour in tours] == [2, 3]
    assert tours[-1].method == "branch_and_bound"


def test_a_replan_starts_from_the_last_tour(rig):
    mission = generate_mission(40)
    rig.set(time_limit=0.5, continuity=0)
    publisher = rig.publish_targets(mission)
    tours, before = rig.listen(Tour, "tour"), rig.plan(ANYWHERE).tour
    rig.set(replan=True, method="greedy")
    publisher.publish(targets_message(Mission(mission.regions[1:])))
    rig.until(lambda: tours and len(tours[-1].order) == 39)
    assert tours[-1].cost <= before.cost * (1 + 1e-6) < rig.plan(ANYWHERE).tour.cost


def test_entered_regions_are_published_and_left_out(rig):
    rig.publish_targets(disks("first", "second"))
    rig.set(track_visits=True)
    visited = rig.listen(VisitedRegions, "visited_regions")
    odometry = rig.stream_odometry(4.5, 0.5)
    rig.until(lambda: visited and visited[-1].ids == ["first"])
    assert rig.plan(Goal()).tour.order == ["second"]
    odometry.pose.pose = pose(8, 3)
    rig.until(lambda: visited[-1].ids == ["first", "second"])
    odometry.pose.pose = pose(-7, 0)
    assert rig.outcome(Goal()).error_code == Code.ALL_VISITED
    rig.outcome_once(FROM_ROBOT, starts_at(-7, 0))
    assert rig.call(rig.node.create_client(Trigger, "reset_visited"), Trigger.Request()).success
    assert sorted(rig.plan(Goal()).tour.order) == ["first", "second"]


def test_a_visited_region_that_changes_is_due_again(rig):
    publisher = rig.publish_targets(disks("moves", "stays"))
    rig.set(track_visits=True)
    rig.stream_odometry(4.9, 0)
    rig.outcome_once(ANYWHERE, lambda result: result.tour.order == ["stays"])
    publisher.publish(targets_message(disks("moves", "stays", radius=0.5)))
    assert rig.outcome_once(ANYWHERE, lambda result: len(result.tour.order) == 2)
    # A goal's own region of the same name is another region.
    own = goal_message(disks("moves", "stays", radius=2.0))
    assert rig.outcome_once(own, lambda result: result.tour.order == ["stays"])
    assert len(rig.plan(ANYWHERE).tour.order) == 2


def test_a_rule_on_a_visited_region_is_met_even_once_that_is_withdrawn(rig):
    done, due = Box([20, 0], [21, 1], id="done"), Box([30, 0], [31, 1], id="due", after=["done"])
    publisher = rig.publish_targets(Mission([done, due]))
    rig.set(track_visits=True)
    rig.stream_odometry(20.5, 0.5)
    rig.outcome_once(ANYWHERE, lambda result: result.tour.order == ["due"])
    message = mission_targets_message(Mission([done, due, Box([0, 9], [1, 10], id="new")]))
    for _ in range(2):
        del message.targets[0]
        message.targets[-1].after = ["done"]
        publisher.publish(message)
        wanted = {target.id for target in message.targets}
        rig.outcome_once(ANYWHERE, lambda result, ids=wanted: set(result.tour.order) == ids)

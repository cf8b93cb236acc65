"""The latched topics: plans, sampled trajectories and markers."""

import signal
from itertools import pairwise

import numpy as np
import pytest
from nav_msgs.msg import Path
from ros.rig import ROOT, endless_goal, quick_goal
from trajectory_msgs.msg import JointTrajectory, MultiDOFJointTrajectory
from visualization_msgs.msg import Marker, MarkerArray

from tsp_gcs_planner import Ball, Box, Ellipsoid, Hull, Mission, Point, Polygon, State, load_mission
from tsp_gcs_planner.msg import BezierTrajectory, Tour
from tsp_gcs_planner.ros.client import goal_message, trajectory_from_message
from tsp_gcs_planner.ros.convert.paths import headings
from tsp_gcs_planner.ros.node.inputs.frames import xyz

FLAT = [Box([0, 0], [2, 3]), Hull([[5, 0], [5, 2], [7, 0]]), Hull([[9, 0], [9, 5]]), Point([4, 8])]
SOLID = [Box([0, 0, 0], [2, 3, 1]), Hull(np.vstack([np.eye(3), [[0, 0, 0]]]) + 5)]
AWKWARD = [
    Ball([0, 0, 0], 1),
    Ball([3, 0, 0], 0),
    Ellipsoid([5, 5, 5], [1, 2, 0]),
    Hull([[0, 5, 0], [1, 6, 1]]),
    Polygon([[0, 9, 0], [1, 9, 0], [1, 9, 1]]),
]


def of_plan(rig, kind, topic, result):
    heard = rig.listen(kind, topic)
    return rig.until(lambda: [each for each in heard if each.header == result.tour.header])[0]


def picture(rig, frame, words=""):
    """The first picture in that frame whose caption has the words, by namespace."""
    heard = rig.listen(MarkerArray, "tour_markers")
    return rig.until(
        lambda: [
            each.markers
            for each in heard
            if each.markers[0].header.frame_id == frame and words in each.markers[-1].text
        ]
    )[0]


def picture_of(rig, regions, frame):
    rig.plan(goal_message(Mission(regions, frame_id=frame)))
    return picture(rig, frame, "optimal")


def triangles(markers):
    (marker,) = [each for each in markers if each.type == Marker.TRIANGLE_LIST]
    corners = np.array([xyz(point) for point in marker.points]) + xyz(marker.pose.position)
    return corners.reshape(-1, 3, 3).transpose(1, 0, 2)


def seconds(duration):
    return duration.sec + duration.nanosec / 1e9


def test_a_late_subscriber_gets_the_last_plan_that_was_not_cancelled(rig):
    result = rig.plan(quick_goal())
    cancelled = rig.start_solving(endless_goal())
    cancelled.handle.cancel_goal_async()
    assert rig.result(cancelled).tour.stop_reason == "cancelled"
    assert of_plan(rig, Tour, "tour", result) == result.tour
    assert of_plan(rig, BezierTrajectory, "trajectory", result) == result.trajectory
    assert of_plan(rig, Path, "tour_path", result) == result.path


def test_the_multi_dof_trajectory_heads_along_the_velocity(rig):
    result = rig.plan(goal_message(Mission(FLAT, start=State([-3, 9]))))
    curve = trajectory_from_message(result.trajectory)
    points = of_plan(rig, MultiDOFJointTrajectory, "multi_dof_trajectory", result).points
    times = np.array([seconds(point.time_from_start) for point in points])
    assert (np.diff(times) > 0).all()
    assert (times[0], times[-1]) == pytest.approx((0, curve.duration))
    for time, point in zip(times[1:-1], points[1:-1]):
        velocity, turn = curve(time, 1), point.transforms[0].rotation
        heading = (turn.w + 1j * turn.z) ** 2 * np.linalg.norm(velocity)
        assert xyz(point.transforms[0].translation)[:2] == pytest.approx(curve(time), abs=1e-6)
        assert xyz(point.velocities[0].linear)[:2] == pytest.approx(velocity, abs=1e-6)
        assert [heading.real, heading.imag] == pytest.approx(velocity, abs=1e-5)
    assert points[-1].transforms[0].rotation == points[-2].transforms[0].rotation


def test_the_heading_is_held_through_stops_and_climbs():
    velocities = np.array([[0, 0, 0], [0, 1, 0], [1e-12, 0, 0], [0, 0, 1], [-1, 0, 0], [0, 0, 0]])
    assert headings(velocities) / np.pi == pytest.approx([0.5, 0.5, 0.5, 0.5, 1, 1])


def test_above_three_dimensions_it_is_a_joint_trajectory(rig):
    goal = goal_message(load_mission(ROOT / "examples" / "arm.yaml"))
    rig.set(joint_names="a b")
    assert "joint_names" in rig.outcome(goal).error_msg
    rig.set(joint_names="a b c d e f")
    result = rig.plan(goal)
    curve = trajectory_from_message(result.trajectory)
    message = of_plan(rig, JointTrajectory, "joint_trajectory", result)
    assert message.joint_names == list("abcdef")
    assert len(message.points) > 10
    for before, point in pairwise(message.points):
        time = min(seconds(point.time_from_start), curve.duration)
        assert time > seconds(before.time_from_start)
        assert point.positions == pytest.approx(curve(time), abs=1e-6)


@pytest.mark.parametrize(
    "regions",
    [
        FLAT,
        AWKWARD,
        [Point([1, 1])],
        [Box([0], [1]), Ball([4], 1)],
        [Ball([0] * 4, 1), Box([3] * 4, [4] * 4)],
    ],
)
def test_markers_are_ones_that_rviz_accepts(rig, regions):
    markers = picture_of(rig, regions, f"accepted_{len(regions)}_{regions[0].dimension}")
    assert markers[0].action == Marker.DELETEALL
    assert len({(each.ns, each.id) for each in markers}) == len(markers)
    assert sum(each.ns == "order" for each in markers) == len(regions)
    used_scales = {Marker.LINE_STRIP: "x", Marker.LINE_LIST: "x", Marker.TEXT_VIEW_FACING: "z"}
    for each in markers[1:]:
        assert each.pose.orientation.w == 1
        assert each.color.a > 0
        positive = "".join(axis for axis in "xyz" if getattr(each.scale, axis) > 0)
        assert positive == used_scales.get(each.type, "xyz")
        assert each.text or np.isfinite([xyz(point) for point in each.points]).any()
        assert (
            len(each.points) % {Marker.TRIANGLE_LIST: 3, Marker.LINE_LIST: 2}.get(each.type, 1) == 0
        )
        assert len(each.colors) in (0, len(each.points))


def test_flat_regions_are_filled_facing_up_and_the_path_is_coloured_by_speed(rig):
    markers = picture_of(rig, FLAT, "flat")
    a, b, c = triangles(markers)
    assert np.cross(b - a, c - a)[:, 2].sum() / 2 == pytest.approx(6 + 2)
    (path,) = [each for each in markers if each.ns == "path"]
    assert len({color.r for color in path.colors}) > 2


def test_solids_are_closed_and_face_outwards(rig):
    a, b, c = triangles(picture_of(rig, SOLID, "solid"))
    assert (a * np.cross(b, c)).sum() / 6 == pytest.approx(6 + 1 / 6)


def test_the_search_is_drawn_as_it_goes_even_after_the_drawing_process_died(rig):
    rig.signal_child(b"processes.illustrator", signal.SIGKILL)
    goal = endless_goal(frame_id="live")
    goal.targets.header.frame_id = "live"
    sent = rig.send(goal)
    assert "gap:" in picture(rig, "live", "searching")[-1].text
    sent.handle.cancel_goal_async()
    assert picture(rig, "live", "feasible")

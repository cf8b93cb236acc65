"""The latched topics: plans and sampled trajectories."""

import numpy as np
import pytest
from nav_msgs.msg import Path
from ros.rig import endless_goal, quick_goal
from trajectory_msgs.msg import MultiDOFJointTrajectory

from tsp_gcs_planner import Box, Hull, Mission, Point, State
from tsp_gcs_planner.msg import BezierTrajectory, Tour
from tsp_gcs_planner.ros.client import goal_message, trajectory_from_message
from tsp_gcs_planner.ros.convert.values import seconds_of, xyz

FLAT = [Box([0, 0], [2, 3]), Hull([[5, 0], [5, 2], [7, 0]]), Hull([[9, 0], [9, 5]]), Point([4, 8])]


def test_a_late_subscriber_gets_the_last_plan_that_was_not_cancelled(rig):
    result = rig.plan(quick_goal())
    cancelled = rig.start_solving(endless_goal())
    cancelled.handle.cancel_goal_async()
    assert rig.result(cancelled).tour.stop_reason == "cancelled"
    assert rig.of_plan(Tour, "tour", result) == result.tour
    assert rig.of_plan(BezierTrajectory, "trajectory", result) == result.trajectory
    assert rig.of_plan(Path, "tour_path", result) == result.path


def test_the_multi_dof_trajectory_heads_along_the_velocity(rig):
    result = rig.plan(goal_message(Mission(FLAT, start=State([-3, 9]))))
    curve = trajectory_from_message(result.trajectory)
    points = rig.of_plan(MultiDOFJointTrajectory, "multi_dof_trajectory", result).points
    times = np.array([seconds_of(point.time_from_start) for point in points])
    assert (np.diff(times) > 0).all()
    assert (times[0], times[-1]) == pytest.approx((0, curve.duration))
    for time, point in zip(times[1:-1], points[1:-1]):
        velocity, turn = curve(time, 1), point.transforms[0].rotation
        heading = (turn.w + 1j * turn.z) ** 2 * np.linalg.norm(velocity)
        assert xyz(point.transforms[0].translation)[:2] == pytest.approx(curve(time), abs=1e-6)
        assert xyz(point.velocities[0].linear)[:2] == pytest.approx(velocity, abs=1e-6)
        assert [heading.real, heading.imag] == pytest.approx(velocity, abs=1e-5)
    assert points[-1].transforms[0].rotation.z == pytest.approx(turn.z, abs=1e-3)

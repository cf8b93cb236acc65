"""`joint_trajectory`, by the rules of ros2_controllers' joint_trajectory_controller."""

from dataclasses import replace

import numpy as np
import pytest
from ros.missions import CYCLE
from ros.rig import Code, Goal, fails_with
from scipy.interpolate import BPoly
from sensor_msgs.msg import JointState
from trajectory_msgs.msg import JointTrajectory

from tsp_gcs_planner import Box, Mission, State
from tsp_gcs_planner.ros.client import goal_message, trajectory_from_message
from tsp_gcs_planner.ros.convert.values import seconds_of

ELSEWHERE = [-1.0, 0.5, 0.25, 2.0]


def commanded(message, names, arm):
    """Asserts what validate_trajectory_msg does. Returns the positions that Trajectory::sample
    commands at 500 Hz: quintics through the points, from the arm if the first is yet to come."""
    times = [seconds_of(point.time_from_start) for point in message.points]
    knots = [(each.positions, each.velocities, each.accelerations) for each in message.points]
    assert message.joint_names == names
    assert np.shape(knots) == (len(times), 3, len(names))
    assert (np.diff(times) > 0).all()
    assert np.abs(message.points[-1].velocities).max() <= np.finfo(np.float32).eps
    if times[0] > 0:
        times, knots = [0, *times], [(arm, np.zeros(len(arm)), np.zeros(len(arm))), *knots]
    return np.vstack([arm, BPoly.from_derivatives(times, knots)(np.arange(0, times[-1], 0.002))])


def assert_smooth_and_complete(positions):
    assert np.abs(np.diff(positions, axis=0)).max() <= 1.1 * 2 * 0.002
    for region in CYCLE.regions:
        assert any(region.contains(position, 0.01) for position in positions)


def stream_joints(rig, names, positions):
    """Shuffled and among others, as joint_state_broadcaster sends them."""
    state = JointState(name=["wheel", *names[::-1]], position=[float("nan"), *positions[::-1]])
    state.velocity = [float("nan")] * len(state.name)
    rig.stream("joint_states", state)
    return state


def test_a_cycle_is_entered_and_left_at_rest_by_an_arm_of_unknown_state(rig):
    rig.set(joint_names="a b")
    assert "joint_names" in rig.outcome(goal_message(CYCLE)).error_msg
    rig.set(joint_names="")
    result = rig.plan(goal_message(CYCLE))
    message = rig.of_plan(JointTrajectory, "joint_trajectory", result)
    positions = commanded(message, [f"joint_{k}" for k in (1, 2, 3, 4)], ELSEWHERE)
    assert_smooth_and_complete(positions)
    assert result.trajectory.periodic
    assert "approach_time" in result.tour.notes[-1]


@pytest.mark.parametrize("start", [None, State([0, 1, 0, 1])], ids=["cycle", "wrong start"])
def test_an_arm_that_is_elsewhere_is_led_from_there(rig, start):
    rig.set(joint_names="a b c d")
    stream_joints(rig, list("abcd"), ELSEWHERE)
    goal = goal_message(replace(CYCLE, start=start))
    result = rig.outcome_once(goal, lambda result: "at the arm" in "".join(result.tour.notes))
    message = rig.of_plan(JointTrajectory, "joint_trajectory", result)
    assert_smooth_and_complete(commanded(message, list("abcd"), ELSEWHERE))


def test_a_plan_starts_from_the_joint_states(rig):
    rig.set(joint_names="p q r s")
    goal = goal_message(CYCLE, start_mode=Goal.FROM_ROBOT)
    assert "p, q, r, s" in rig.outcome_once(goal, fails_with(Code.NO_ROBOT_STATE)).error_msg
    state = stream_joints(rig, list("pqrs"), ELSEWHERE)
    result = rig.outcome_once(goal, fails_with(Code.NONE))
    message = rig.of_plan(JointTrajectory, "joint_trajectory", result)
    assert_smooth_and_complete(commanded(message, list("pqrs"), ELSEWHERE))
    curve = trajectory_from_message(result.trajectory)
    for point in message.points:
        time = min(seconds_of(point.time_from_start), curve.duration)
        assert point.positions == pytest.approx(curve(time), abs=1e-6)
    state.header.stamp.sec = 1
    assert rig.outcome_once(goal, fails_with(Code.STALE_ROBOT_STATE))


def test_an_arm_of_two_joints_is_an_arm_too(rig):
    rig.set(joint_names="pan tilt")
    stream_joints(rig, ["pan", "tilt"], [0.5, -0.5])
    goal = goal_message(Mission([Box([1, 1], [2, 2])]), start_mode=Goal.FROM_ROBOT)
    result = rig.outcome_once(goal, lambda result: result.tour.length == pytest.approx(10**0.5))
    message = rig.of_plan(JointTrajectory, "joint_trajectory", result)
    assert list(message.points[0].positions) == [0.5, -0.5]

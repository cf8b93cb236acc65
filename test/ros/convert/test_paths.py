"""The poses of a steered path, as Nav2's controllers look for cusps and turns in them."""

from dataclasses import replace
from math import atan2, pi

import numpy as np
import pytest
from ros.rig import xy
from std_msgs.msg import Header

from tsp_gcs_planner import Limits, Mission, Point, State, Vehicle, plan
from tsp_gcs_planner.ros.convert.paths import PathPoses


def path_of(mission, step=0.1):
    """The steps and the yaws of the whole path, and its legs and visit poses."""
    curve = plan(mission, time_limit=0.5).trajectory
    poses = PathPoses.along(mission, curve, curve.sample_by_distance(step))
    path, legs, visits = poses.messages(Header())
    steps = np.diff([*map(xy, path.poses)], axis=0)
    return steps, np.unwrap([*map(yaw_of, path.poses)]), legs, visits


def yaw_of(stamped):
    return 2 * atan2(stamped.pose.orientation.z, stamped.pose.orientation.w)


@pytest.mark.parametrize("dwell", [0, 2])
@pytest.mark.parametrize("east", [0, 500_000.1])
def test_a_cusp_is_one_pose_between_steps_that_point_against_each_other(dwell, east):
    mission = Mission(
        [Point([east + 2, 0.3], yaw=0, dwell=dwell)],
        start=State([east, 0.3], yaw=0),
        end=State(yaw=0),
        vehicle=Vehicle("car", 3, reverse=True),
    )
    steps, yaws, legs, visits = path_of(mission)
    (before,) = np.flatnonzero((steps[:-1] * steps[1:]).sum(axis=1) <= 0)
    assert steps[: before + 1].sum(axis=0) == pytest.approx([2, 0], abs=1e-3)
    assert steps[before] @ steps[before + 1] < 0
    assert yaws == pytest.approx(0, abs=0.02)
    assert legs[0].poses[-1] == visits[0] == legs[1].poses[0]


@pytest.mark.parametrize("continuity", [0, 1])
def test_a_turn_on_the_spot_is_poses_of_one_position_and_different_yaws(continuity):
    mission = Mission(
        [Point([0.1, 0.7], yaw=3.0, dwell=1), Point([0.1, 0.7], yaw=pi / 2)],
        start=State([0.1, 0.7], yaw=0),
        order="given",
        vehicle=Vehicle("differential"),
        limits=Limits(max_yaw_rate=1),
        continuity=continuity,
    )
    steps, yaws, legs, visits = path_of(mission)
    assert not steps.any()
    assert 0 < np.abs(np.diff(yaws)).min() <= np.abs(np.diff(yaws)).max() <= 0.55
    assert [*map(yaw_of, visits)] == pytest.approx([3.0, pi / 2])
    assert yaw_of(legs[0].poses[0]) == pytest.approx(0)
    steps, yaws, _, _ = path_of(replace(mission, end=State([0.1, 5]), return_to_start=None))
    assert (np.hypot(*steps.T) > 0).any()
    assert (steps.any(axis=1) | (np.diff(yaws) != 0)).all()


def test_a_tight_turn_between_coarse_poses_is_no_cusp():
    corners = [Point(corner) for corner in ([5, 0], [0, 0.5], [5, 1])]
    mission = Mission(corners, start=State([0, 0]), order="given", vehicle=Vehicle("car", 0.2))
    steps, yaws, _, _ = path_of(mission, step=3)
    assert ((steps[:-1] * steps[1:]).sum(axis=1) > 0).all()
    assert np.abs(np.diff(yaws)).max() <= 0.55

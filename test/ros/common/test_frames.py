"""Transforms, where Nav2 and Humble's tf2_ros have their own ways."""

import pytest
from geometry_msgs.msg import TransformStamped
from ros.rig import Code, Goal, fails_with, quick_goal, xy
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Empty

from tsp_gcs_planner.ros.common.frames import check_stamp


def test_a_transform_may_be_postdated_as_amcl_does_but_not_from_the_future():
    for stamp in (0, 99.8, 101):
        check_stamp(stamp, now=100, max_age=0.5)
    with pytest.raises(ValueError, match=r"1\.0 s old"):
        check_stamp(99, now=100, max_age=0.5)
    with pytest.raises(ValueError, match=r"400\.0 s in the future"):
        check_stamp(500, now=100, max_age=0.5)


def test_transforms_in_the_namespace_are_pointed_out(rig):
    rig.publisher(Empty, "tf")
    goal = quick_goal(frame_id="nowhere")
    assert rig.outcome_once(goal, lambda result: "namespaced_tf:=true" in result.error_msg)


def test_transforms_from_before_a_reset_of_the_clock_are_forgotten(rig):
    messages = pytest.importorskip("tf2_msgs.msg", reason="tf2_ros is not among the ROS wheels")
    rig.set(use_sim_time=True)
    clock, link = Clock(), TransformStamped(child_frame_id="drifting")
    link.header.frame_id = "map"
    rig.stream("/clock", clock)
    rig.stream("/tf", messages.TFMessage(transforms=[link]))
    rig.stream_odometry(0, 0, frame="drifting")
    goal = quick_goal(start_mode=Goal.FROM_ROBOT)
    link.header.stamp.sec = 500
    clock.clock.sec = 100
    assert rig.outcome_once(goal, lambda result: "in the future" in result.error_msg)
    for seconds in (500, 3):
        clock.clock.sec = link.header.stamp.sec = seconds
        link.transform.translation.x = float(seconds)
        rig.outcome_once(goal, lambda r, x=seconds: r.legs and xy(r.path.poses[0]) == [x, 0])
    clock.clock.sec = 30
    assert rig.outcome_once(goal, fails_with(Code.TF_ERROR))

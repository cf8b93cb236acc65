import pytest
from sensor_msgs.msg import Imu

from tsp_gcs_planner.model.errors import InvalidOption
from tsp_gcs_planner.msg import TargetArray
from tsp_gcs_planner.ros.convert.fields import interface_named, message_from


def test_nested_lists_and_whole_numbers_become_a_message():
    values = {"dimension": 3, "targets": [{"id": "a", "yaw": [1], "stop": True, "after": ["b"]}]}
    (target,) = message_from(interface_named("tsp_gcs_planner/msg/TargetArray"), values, "").targets
    assert (target.id, list(target.yaw), target.stop, target.after) == ("a", [1.0], True, ["b"])
    assert message_from(Imu, {"orientation_covariance": [1] * 9}, "").orientation_covariance[8] == 1


@pytest.mark.parametrize(
    ("kind", "values", "place"),
    [
        (TargetArray, {"dimensions": 2}, "request must be"),
        (TargetArray, {"dimension": 256}, "request.dimension"),
        (TargetArray, {"dimension": 2.0}, "request.dimension"),
        (TargetArray, {"targets": {"id": "a"}}, "request.targets"),
        (TargetArray, {"targets": [{"id": 1}]}, "request.targets.id"),
        (TargetArray, {"targets": [{"yaw": [1, 2]}]}, "request.targets.yaw"),
        (TargetArray, {"targets": [{"stop": 1}]}, "request.targets.stop"),
        (Imu, {"orientation_covariance": [1]}, "request.orientation_covariance"),
    ],
)
def test_a_value_that_would_abort_rclpy_is_refused_by_its_place(kind, values, place):
    with pytest.raises(InvalidOption, match=place):
        message_from(kind, values, "request")

"""Transforms between named frames, through tf2_ros where it is installed."""

import numpy as np
from geometry_msgs.msg import Quaternion, Vector3
from rclpy.node import Node
from rclpy.time import Time
from transforms3d.quaternions import quat2mat

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.transform import Transform
from tsp_gcs_planner.ros.convert.errors import Code, GoalError
from tsp_gcs_planner.ros.node.parameters import Parameters

try:
    import tf2_ros
except ImportError:
    tf2_ros = None


def xyz(vector: Vector3) -> Array:
    return np.array((vector.x, vector.y, vector.z))


def rotation_matrix(quaternion: Quaternion) -> Array:
    parts = np.array((quaternion.w, quaternion.x, quaternion.y, quaternion.z))
    if not 0.9 < np.linalg.norm(parts) < 1.1:
        raise ValueError("its orientation is not a unit quaternion")
    return quat2mat(parts)


class Frames:
    def __init__(self, node: Node, parameters: Parameters) -> None:
        self._clock, self._parameters = node.get_clock(), parameters
        if tf2_ros is not None:
            self._buffer = tf2_ros.Buffer(node=node)
            self._listener = tf2_ros.TransformListener(self._buffer, node)

    def lookup(self, source: str, target: str, dimension: int, what: str) -> Transform:
        """The latest transform for `what`, from one frame into another. Raises GoalError."""
        if source == target:
            return Transform(np.eye(dimension), np.zeros(dimension))
        try:
            return self._latest(source, target).in_dimension(dimension)
        except ValueError as error:
            raise GoalError(
                Code.TF_ERROR,
                f"cannot transform {what} from frame {source!r} to {target!r}: {error}",
            ) from None

    def _latest(self, source: str, target: str) -> Transform:
        if tf2_ros is None:
            raise ValueError("tf2_ros is not installed")
        try:
            found = self._buffer.lookup_transform(target, source, Time())
        except tf2_ros.TransformException as error:
            raise ValueError(error) from None
        # A static transform has no stamp, and never goes stale.
        stamp = Time.from_msg(found.header.stamp).nanoseconds
        age = (self._clock.now().nanoseconds - stamp) / 1e9
        if stamp and age > self._parameters.settings.max_state_age:
            raise ValueError(f"the latest transform is {age:.1f} s old")
        return Transform(
            rotation_matrix(found.transform.rotation), xyz(found.transform.translation)
        )

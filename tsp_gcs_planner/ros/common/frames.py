"""Transforms between named frames, through tf2_ros where it is installed."""

import numpy as np
from rclpy.clock import JumpThreshold
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.time import Time

from tsp_gcs_planner.model.transform import Transform
from tsp_gcs_planner.ros.common.parameters import NodeParameters
from tsp_gcs_planner.ros.convert.errors import Code, GoalError
from tsp_gcs_planner.ros.convert.values import rotation_matrix, seconds_now, seconds_of, xyz

try:
    import tf2_ros
except ImportError:
    tf2_ros = None

# AMCL dates its transform ahead on purpose, by 1 s unless it is told otherwise.
_SECONDS_POSTDATED = 2.0


def check_stamp(stamp: float, now: float, max_age: float) -> None:
    """Raises ValueError for a stale transform, or one from another clock or from before a reset."""
    # A static transform has no stamp.
    if stamp and now - stamp > max_age:
        raise ValueError(f"the latest transform is {now - stamp:.1f} s old")
    if stamp - now > max(max_age, _SECONDS_POSTDATED):
        raise ValueError(
            f"the latest transform is {stamp - now:.1f} s in the future; check use_sim_time"
        )


class Frames:
    def __init__(self, node: Node, parameters: NodeParameters) -> None:
        self._node, self._parameters = node, parameters
        if tf2_ros is not None:
            self._buffer = tf2_ros.Buffer(node=node)
            self._listener = tf2_ros.TransformListener(self._buffer, node)
            # Humble's buffer outlives a reset of the clock, and then drops all that comes as old.
            reset = JumpThreshold(
                min_forward=None, min_backward=Duration(seconds=-1), on_clock_change=True
            )
            self._on_reset = node.get_clock().create_jump_callback(
                reset, post_callback=lambda _: self._buffer.clear()
            )

    def lookup(self, source: str, target: str, dimension: int, what: str) -> Transform:
        """The latest transform for `what`, from one frame into another. Raises GoalError."""
        if source == target:
            return Transform(np.eye(dimension), np.zeros(dimension))
        try:
            return self._latest(source, target).in_dimension(dimension)
        except ValueError as error:
            raise GoalError(
                Code.TF_ERROR,
                f"cannot transform {what} from frame {source!r} to {target!r}: {error}"
                f"{self._advice()}",
            ) from None

    def time_of(self, source: str, target: str) -> float:
        """Of the latest transform, which `lookup` has just found. A static one has none."""
        return seconds_of(self._buffer.lookup_transform(target, source, Time()).header.stamp)

    def _advice(self) -> str:
        ours = self._node.resolve_topic_name("tf", only_expand=True)
        if ours == self._node.resolve_topic_name("/tf") or not self._node.count_publishers(ours):
            return ""
        return f"; there are transforms on {ours}: launch with namespaced_tf:=true to hear them"

    def _latest(self, source: str, target: str) -> Transform:
        if tf2_ros is None:
            raise ValueError("tf2_ros is not installed")
        try:
            found = self._buffer.lookup_transform(target, source, Time())
        except tf2_ros.TransformException as error:
            raise ValueError(error) from None
        now = seconds_now(self._node)
        check_stamp(seconds_of(found.header.stamp), now, self._parameters.settings.max_state_age)
        return Transform(
            rotation_matrix(found.transform.rotation), xyz(found.transform.translation)
        )

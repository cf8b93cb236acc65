"""Where the robot is and how it moves, from odometry or poses."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.time import Time

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.checks import as_array
from tsp_gcs_planner.model.mission import State
from tsp_gcs_planner.ros.convert.errors import Code, GoalError
from tsp_gcs_planner.ros.node.inputs.frames import Frames, rotation_matrix, xyz
from tsp_gcs_planner.ros.node.parameters import Parameters

# The first with a fresh message is used: only odometry tells the velocity.
_TOPICS = {"odom": Odometry, "pose": PoseStamped, "pose_with_covariance": PoseWithCovarianceStamped}
# A best-effort subscription hears reliable publishers too.
_LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)


@dataclass(frozen=True)
class _Reading:
    frame: str
    position: Array
    velocity: Array
    stamp: float
    arrival: float


class RobotState:
    """`rejections` tells, for each topic whose last message was bad, what was wrong with it."""

    def __init__(
        self, node: Node, parameters: Parameters, frames: Frames, on_move: Callable[[], None]
    ) -> None:
        self._node, self._parameters, self._frames = node, parameters, frames
        self._on_move = on_move
        self._readings: dict[str, _Reading] = {}
        self.rejections: dict[str, str] = {}
        for topic, kind in _TOPICS.items():
            node.create_subscription(kind, topic, partial(self._on_message, topic), _LATEST)

    def in_frame(self, frame: str, dimension: int) -> State:
        """The robot's present state. Raises GoalError."""
        if dimension > 3:
            raise GoalError(
                Code.NO_ROBOT_STATE,
                f"odometry gives no state in {dimension} dimensions: "
                "set start_mode to FROM_GOAL or ANYWHERE",
            )
        reading = self.fresh_reading()
        transform = self._frames.lookup(reading.frame, frame, 3, "the robot's state")
        return State(
            transform.points(reading.position)[:dimension],
            transform.vectors(reading.velocity)[:dimension],
        )

    def fresh_reading(self) -> _Reading:
        """Raises GoalError if there is none."""
        ages = {topic: self._age(reading) for topic, reading in self._readings.items()}
        for topic in _TOPICS:
            if topic in ages and ages[topic] <= self._parameters.settings.max_state_age:
                return self._readings[topic]
        rejected = "".join(f"; {reason}" for reason in self.rejections.values())
        if not ages:
            raise GoalError(
                Code.NO_ROBOT_STATE,
                f"no robot state yet: publish one of {', '.join(_TOPICS)}, "
                f"or set start_mode to FROM_GOAL or ANYWHERE{rejected}",
            )
        topic = min(ages, key=ages.__getitem__)
        raise GoalError(
            Code.STALE_ROBOT_STATE,
            f"the robot state is stale: the last on {topic} is {ages[topic]:.1f} s from the "
            f"node's time; check its publisher, use_sim_time and max_state_age{rejected}",
        )

    def _now(self) -> float:
        return self._node.get_clock().now().nanoseconds / 1e9

    def _age(self, reading: _Reading) -> float:
        # A stamp far in the future comes from another clock, or from before a simulation's reset.
        return abs(self._now() - (reading.stamp or reading.arrival))

    def _on_message(self, topic: str, message: Any) -> None:
        try:
            self._readings[topic] = self._read(message)
        except ValueError as error:
            self.rejections[topic] = reason = f"rejected a message on {topic}: {error}"
            self._node.get_logger().warning(reason, throttle_duration_sec=5.0)
            return
        self.rejections.pop(topic, None)
        self._on_move()

    def _read(self, message: Any) -> _Reading:
        pose = message.pose if isinstance(message, PoseStamped) else message.pose.pose
        velocity = np.zeros(3)
        if isinstance(message, Odometry):
            # The twist is in the child frame, and the pose turns that into the header's.
            twist = as_array(xyz(message.twist.twist.linear), 1, "its twist")
            velocity = rotation_matrix(pose.orientation) @ twist
        return _Reading(
            frame=message.header.frame_id or self._parameters.settings.default_frame,
            position=as_array(xyz(pose.position), 1, "its position"),
            velocity=velocity,
            stamp=Time.from_msg(message.header.stamp).nanoseconds / 1e9,
            arrival=self._now(),
        )

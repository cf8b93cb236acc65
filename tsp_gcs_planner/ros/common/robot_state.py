"""Where the robot is and how it moves, from odometry, poses or joint states."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import JointState

from tsp_gcs_planner.execution.observation import Observation
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.checks import as_array, as_number
from tsp_gcs_planner.ros.common.frames import Frames
from tsp_gcs_planner.ros.common.parameters import NodeParameters
from tsp_gcs_planner.ros.convert.errors import Code, GoalError
from tsp_gcs_planner.ros.convert.values import rotation_matrix, seconds_now, seconds_of, xyz, yaw_of

# The first with a fresh message is used: only odometry tells the velocity.
_TOPICS = {"odom": Odometry, "pose": PoseStamped, "pose_with_covariance": PoseWithCovarianceStamped}
_JOINTS = "joint_states"
# A best-effort subscription hears reliable publishers too.
_LATEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
# An arm, its gripper and its base may each publish their own joints.
_OF_SEVERAL = QoSProfile(depth=10, reliability=ReliabilityPolicy.BEST_EFFORT)


@dataclass(frozen=True)
class _Reading:
    frame: str
    position: Array
    velocity: Array
    forwards: Array | None
    time: float


class _Joint(NamedTuple):
    position: float
    velocity: float
    time: float


class RobotState:
    """`rejections` tells, for each topic whose last message was bad, what was wrong with it."""

    def __init__(
        self,
        node: Node,
        parameters: NodeParameters,
        frames: Frames,
        on_move: Callable[[], None] = lambda: None,
    ) -> None:
        self._node, self._parameters, self._frames = node, parameters, frames
        self._on_move = on_move
        self._readings: dict[str, _Reading] = {}
        self._joints: dict[str, _Joint] = {}
        self.rejections: dict[str, str] = {}
        for topic, kind in _TOPICS.items():
            node.create_subscription(kind, topic, partial(self._on_message, topic), _LATEST)
        node.create_subscription(
            JointState, _JOINTS, partial(self._on_message, _JOINTS), _OF_SEVERAL
        )

    def observe(self, frame: str, dimension: int) -> Observation:
        """The robot's present state. Raises GoalError or InvalidOption."""
        names = self._parameters.settings.joints(dimension)
        if dimension > 3 or (names and self._joints.keys() >= set(names)):
            return self.observe_joints(names)
        reading = self.fresh_reading()
        transform = self._frames.lookup(reading.frame, frame, 3, "the robot's state")
        forwards, time = reading.forwards if dimension > 1 else None, reading.time
        if reading.frame == self._parameters.settings.base_frame != frame:
            time = min(time, self._frames.time_of(reading.frame, frame) or time)
        return Observation(
            transform.points(reading.position)[:dimension],
            transform.vectors(reading.velocity)[:dimension],
            None if forwards is None else yaw_of(transform.vectors(forwards)),
            time,
        )

    def observe_joints(self, names: list[str]) -> Observation:
        """Raises GoalError."""
        if missing := [name for name in names if name not in self._joints]:
            raise GoalError(
                Code.NO_ROBOT_STATE,
                f"{_JOINTS} has given no state of {', '.join(missing)}: publish it, set "
                f"joint_names, or set start_mode to FROM_GOAL or ANYWHERE{self._rejected()}",
            )
        positions, velocities, times = np.transpose([self._joints[name] for name in names])
        self._check_age(_JOINTS, max(map(self._age, times)))
        return Observation(positions, velocities, None, float(times.max()))

    def fresh_reading(self) -> _Reading:
        """Of odometry or a pose, or else of `base_frame`. Raises GoalError if there is none."""
        try:
            return self._reading_of_topics()
        except GoalError:
            if not (base := self._parameters.settings.base_frame):
                raise
        # Nav2's loopback simulator, for one, publishes no odometry while the robot stands.
        return _Reading(base, np.zeros(3), np.zeros(3), np.array([1.0, 0, 0]), self._now())

    def _reading_of_topics(self) -> _Reading:
        ages = {topic: self._age(reading.time) for topic, reading in self._readings.items()}
        if not ages:
            raise GoalError(
                Code.NO_ROBOT_STATE,
                f"no robot state yet: publish one of {', '.join(_TOPICS)}, "
                f"or set start_mode to FROM_GOAL or ANYWHERE{self._rejected()}",
            )
        oldest = self._parameters.settings.max_state_age
        fresh = (topic for topic in _TOPICS if topic in ages and ages[topic] <= oldest)
        topic = next(fresh, None) or min(ages, key=ages.__getitem__)
        self._check_age(topic, ages[topic])
        return self._readings[topic]

    def _check_age(self, topic: str, age: float) -> None:
        if age > self._parameters.settings.max_state_age:
            raise GoalError(
                Code.STALE_ROBOT_STATE,
                f"the robot state is stale: the last on {topic} is {age:.1f} s from the node's "
                f"time; check its publisher, use_sim_time and max_state_age{self._rejected()}",
            )

    def _rejected(self) -> str:
        return "".join(f"; {reason}" for reason in self.rejections.values())

    def _now(self) -> float:
        return seconds_now(self._node)

    def _age(self, time: float) -> float:
        # A stamp far in the future comes from another clock, or from before a simulation's reset.
        return abs(self._now() - time)

    def _on_message(self, topic: str, message: Any) -> None:
        time = seconds_of(message.header.stamp) or self._now()
        try:
            if topic == _JOINTS:
                self._joints |= self._read_joints(message, time)
            else:
                self._readings[topic] = self._read(message, time)
        except ValueError as error:
            self.rejections[topic] = reason = f"rejected a message on {topic}: {error}"
            self._node.get_logger().warning(reason, throttle_duration_sec=5.0)
            return
        self.rejections.pop(topic, None)
        self._on_move()

    def _read_joints(self, message: JointState, time: float) -> dict[str, _Joint]:
        """Only the joints that we can plan for are judged: a wheel may well have no position."""
        ours = self._parameters.settings.joint_names.split()
        joints = {}
        for index, name in enumerate(message.name):
            if name in ours or (not ours and name.startswith("joint_")):
                if len(message.position) != len(message.name):
                    raise ValueError("it needs one position for each name")
                # ros2_control fills in NaN for a joint that does not measure its velocity.
                speed = message.velocity[index] if index < len(message.velocity) else 0.0
                joints[name] = _Joint(
                    as_number(message.position[index], f"the position of {name}"),
                    0.0 if np.isnan(speed) else as_number(speed, f"the velocity of {name}"),
                    time,
                )
        return joints

    def _read(self, message: Any, time: float) -> _Reading:
        pose = message.pose if isinstance(message, PoseStamped) else message.pose.pose
        velocity, forwards = np.zeros(3), None
        if isinstance(message, Odometry):
            # The twist is in the child frame, and the pose turns that into the header's.
            twist = as_array(xyz(message.twist.twist.linear), 1, "its twist")
            rotation = rotation_matrix(pose.orientation)
            velocity, forwards = rotation @ twist, rotation[:, 0]
        else:
            with suppress(ValueError):
                forwards = rotation_matrix(pose.orientation)[:, 0]
        frame = message.header.frame_id or self._parameters.settings.default_frame
        position = as_array(xyz(pose.position), 1, "its position")
        return _Reading(frame, position, velocity, forwards, time)

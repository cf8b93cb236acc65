"""Velocities for the robot's base."""

from typing import Any

from geometry_msgs.msg import Twist, TwistStamped, Vector3
from rclpy.node import Node

from tsp_gcs_planner.execution.errors import DriverLost
from tsp_gcs_planner.execution.tracking import Command
from tsp_gcs_planner.ros.executor.parameters import ExecutorSettings

_TOPIC = "cmd_vel"
_KINDS = {"Twist": Twist, "TwistStamped": TwistStamped}


class CmdVel:
    """Unless `cmd_vel_type` names the type, it is the one that the base subscribes to."""

    def __init__(self, node: Node, settings: ExecutorSettings) -> None:
        self._node, self._topic = node, node.resolve_topic_name(_TOPIC)
        self._type, self._frame = settings.cmd_vel_type, settings.base_frame or "base_link"
        self._publisher: Any = None

    def connect(self) -> None:
        """Call now and then, so that the base knows us before it must be stopped."""
        if self._publisher is None:
            heard = self._node.get_subscriptions_info_by_topic(self._topic)
            types = {each.topic_type.rpartition("/")[2] for each in heard}
            if names := sorted(_KINDS.keys() & (types if self._type == "auto" else {self._type})):
                self._publisher = self._node.create_publisher(_KINDS[names[0]], _TOPIC, 1)

    def check_ready(self) -> None:
        self.connect()
        if self._publisher is None or not self._publisher.get_subscription_count():
            kinds = " or ".join(_KINDS) if self._type == "auto" else self._type
            raise DriverLost(f"nothing subscribes to {self._topic} as a {kinds}")

    def send(self, command: Command) -> None:
        if self._publisher is None:
            return
        linear = Vector3(x=command.forwards, y=command.leftwards, z=command.upwards)
        message = Twist(linear=linear, angular=Vector3(z=command.yaw_rate))
        if self._publisher.msg_type is TwistStamped:
            message = TwistStamped(twist=message)
            message.header.stamp = self._node.get_clock().now().to_msg()
            message.header.frame_id = self._frame
        self._publisher.publish(message)

    def stop(self) -> None:
        self.send(Command())

"""A robot for the demo: it follows the latest trajectory exactly, and publishes its odometry."""

import numpy as np
from geometry_msgs.msg import Pose, Vector3
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.time import Time
from transforms3d.euler import euler2mat

from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.msg import BezierTrajectory
from tsp_gcs_planner.ros.convert.paths import yaw_message
from tsp_gcs_planner.ros.convert.regions import in_space, point_messages
from tsp_gcs_planner.ros.convert.results import trajectory_from_message
from tsp_gcs_planner.ros.node.inputs.targets import LATCHED
from tsp_gcs_planner.ros.node.parameters import Settings
from tsp_gcs_planner.ros.running import Program, run

_HERTZ = 50


class _Robot:
    def __init__(self, node: Node) -> None:
        self._clock = node.get_clock()
        self._trajectory: Trajectory | None = None
        self._began = self._clock.now()
        self._frame, self._yaw = Settings.default_frame, 0.0
        self._publisher = node.create_publisher(Odometry, "odom", 10)
        node.create_subscription(BezierTrajectory, "trajectory", self._follow, LATCHED)
        node.create_timer(1 / _HERTZ, self._publish)

    def _follow(self, message: BezierTrajectory) -> None:
        self._trajectory = trajectory_from_message(message)
        self._began, self._frame = Time.from_msg(message.header.stamp), message.header.frame_id

    def _publish(self) -> None:
        now, position, velocity = self._clock.now(), np.zeros(3), np.zeros(3)
        if (curve := self._trajectory) is not None:
            time = np.clip((now - self._began).nanoseconds / 1e9, 0, curve.duration)
            position = in_space(curve(time))
            if time < curve.duration:
                velocity = in_space(curve(time, 1))
        if np.hypot(*velocity[:2]) > 1e-6:
            self._yaw = float(np.arctan2(velocity[1], velocity[0]))
        message = Odometry(child_frame_id="base_link")
        message.header.stamp, message.header.frame_id = now.to_msg(), self._frame
        message.pose.pose = Pose(
            position=point_messages(position[None])[0], orientation=yaw_message(self._yaw)
        )
        x, y, z = (velocity @ euler2mat(0, 0, self._yaw)).tolist()
        message.twist.twist.linear = Vector3(x=x, y=y, z=z)
        self._publisher.publish(message)


def _drive(program: Program) -> None:
    _Robot(program.node)
    program.spin()


def main() -> int:
    return run("demo_robot", _drive)

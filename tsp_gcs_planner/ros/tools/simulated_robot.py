"""A robot with lag and noise, which is moved only by cmd_vel and publishes its odometry."""

import argparse
from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.utilities import remove_ros_args

from tsp_gcs_planner import load_mission
from tsp_gcs_planner.execution.simulation import SimulatedRobot
from tsp_gcs_planner.execution.tracking import Command
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.ros.convert.odometry import odometry_message
from tsp_gcs_planner.ros.convert.values import seconds_now
from tsp_gcs_planner.ros.node.parameters import Settings
from tsp_gcs_planner.ros.running import Program, run

_HERTZ = 50


class Simulator:
    """The mission's vehicle, at its start. `track` has the true positions, if it `keeps_track`."""

    def __init__(
        self, node: Node, mission: Mission, kind: type = Twist, keeps_track: bool = True
    ) -> None:
        start = mission.start or State(np.zeros(mission.dimension))
        assert start.position is not None
        self.robot = SimulatedRobot(mission.vehicle, start.position, start.yaw or 0.0)
        self.track, self._keeps_track = [self.robot.position], keeps_track
        self.frame, self.is_measured = mission.frame_id or Settings.default_frame, True
        self._node, self._time = node, seconds_now(node)
        self._publisher = node.create_publisher(Odometry, "odom", 10)
        node.create_subscription(kind, "cmd_vel", self._on_command, 1)
        node.create_timer(1 / _HERTZ, self._publish)

    def _on_command(self, message: Any) -> None:
        self._move()
        twist = getattr(message, "twist", message)
        self.robot.send(Command(twist.linear.x, twist.linear.y, twist.linear.z, twist.angular.z))

    def _move(self) -> None:
        before, self._time = self._time, seconds_now(self._node)
        self.robot.move(self._time - before)

    def _publish(self) -> None:
        self._move()
        if self._keeps_track:
            self.track.append(self.robot.position)
        if self.is_measured:
            state, yaw_rate = self.robot.measure(self._time), self.robot.motion[3]
            self._publisher.publish(odometry_message(state, yaw_rate, self.frame))


def _simulate(arguments: argparse.Namespace, program: Program) -> None:
    kind = TwistStamped if arguments.stamped else Twist
    Simulator(program.node, load_mission(arguments.file), kind, keeps_track=False)
    program.spin()


def main() -> int:
    parser = argparse.ArgumentParser(prog="simulated_robot", description=__doc__)
    parser.add_argument("file", help="a mission, which gives the vehicle and where it stands")
    parser.add_argument("--stamped", action="store_true", help="take TwistStamped, and not Twist")
    return run("simulated_robot", partial(_simulate, parser.parse_args(remove_ros_args()[1:])))

"""A robot with lag and noise, which is moved only by cmd_vel and publishes odometry and charge."""

import argparse
from functools import partial
from math import inf, nan
from typing import Any

import numpy as np
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.utilities import remove_ros_args
from sensor_msgs.msg import BatteryState

from tsp_gcs_planner import load_mission
from tsp_gcs_planner.execution.simulation import SimulatedBattery, SimulatedRobot
from tsp_gcs_planner.execution.tracking import Command
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.ros.convert.odometry import odometry_message
from tsp_gcs_planner.ros.convert.values import seconds_now
from tsp_gcs_planner.ros.node.parameters import Settings
from tsp_gcs_planner.ros.running import Program, run

_HERTZ = 50
_HERTZ_OF_THE_BATTERY = 5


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
        self._charges = node.create_publisher(
            BatteryState, "battery_state", qos_profile_sensor_data
        )
        node.create_timer(1 / _HERTZ_OF_THE_BATTERY, self._publish_charge)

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

    def _publish_charge(self) -> None:
        if (charge := self.robot.measure_charge(self._time)) is not None:
            message = BatteryState(percentage=float(charge.level), charge=nan, present=True)
            message.header.stamp = self._node.get_clock().now().to_msg()
            if charge.is_full:
                message.power_supply_status = BatteryState.POWER_SUPPLY_STATUS_FULL
            self._charges.publish(message)


def _positive(text: str) -> float:
    if not (value := float(text)) > 0:
        raise argparse.ArgumentTypeError("it must be positive")
    return value


def _simulate(arguments: argparse.Namespace, program: Program) -> None:
    kind = TwistStamped if arguments.stamped else Twist
    mission, lasts = load_mission(arguments.file), (arguments.seconds, arguments.metres)
    robot = Simulator(program.node, mission, kind, keeps_track=False).robot
    if min(lasts) < inf:
        robot.battery = SimulatedBattery(*lasts, mission.depots, arguments.charge_seconds)
    program.spin()


def main() -> int:
    parser = argparse.ArgumentParser(prog="simulated_robot", description=__doc__)
    parser.add_argument("file", help="a mission, which gives the vehicle and where it stands")
    parser.add_argument("--stamped", action="store_true", help="take TwistStamped, and not Twist")
    add = partial(parser.add_argument, type=_positive, default=inf)
    add("--battery-seconds", dest="seconds", help="give it a battery that lasts so long")
    add("--battery-metres", dest="metres", help="or so far; with both, the two drains add up")
    add(
        "--charge-seconds", default=SimulatedBattery.seconds_to_charge, help="to fill it at a depot"
    )
    return run("simulated_robot", partial(_simulate, parser.parse_args(remove_ros_args()[1:])))

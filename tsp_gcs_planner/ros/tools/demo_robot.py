"""A robot that needs no executor: it follows the latest plan exactly, and publishes odometry."""

import argparse
from functools import partial

import numpy as np
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.time import Time
from rclpy.utilities import remove_ros_args

from tsp_gcs_planner import load_mission
from tsp_gcs_planner.execution.observation import Observation
from tsp_gcs_planner.model.mission import State
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.msg import BezierTrajectory, Itinerary
from tsp_gcs_planner.ros.convert.odometry import odometry_message
from tsp_gcs_planner.ros.convert.qos import LATCHED
from tsp_gcs_planner.ros.convert.results import trajectory_from_message
from tsp_gcs_planner.ros.convert.values import in_space
from tsp_gcs_planner.ros.node.parameters import Settings
from tsp_gcs_planner.ros.running import Program, run

_HERTZ = 50


class _Robot:
    def __init__(self, node: Node, frame: str, start: State) -> None:
        assert start.position is not None
        self._clock = node.get_clock()
        self._trajectory: Trajectory | None = None
        self._began = self._clock.now()
        self._frame, self._position, self._yaw = frame, in_space(start.position), start.yaw or 0.0
        self._heard: dict[type, BezierTrajectory | Itinerary] = {}
        self._publisher = node.create_publisher(Odometry, "odom", 10)
        node.create_subscription(BezierTrajectory, "trajectory", self._hear, LATCHED)
        node.create_subscription(Itinerary, "itinerary", self._hear, LATCHED)
        node.create_timer(1 / _HERTZ, self._publish)

    def _hear(self, message: BezierTrajectory | Itinerary) -> None:
        self._heard[type(message)] = message
        if (curve := self._heard.get(BezierTrajectory)) is not None:
            itinerary = self._heard.get(Itinerary)
            is_of_curve = itinerary is not None and itinerary.header == curve.header
            # An itinerary may come before its curve, and the last curve keeps its headings.
            if message is itinerary and not is_of_curve:
                return
            self._trajectory = trajectory_from_message(curve, itinerary if is_of_curve else None)
            self._began, self._frame = Time.from_msg(curve.header.stamp), curve.header.frame_id

    def _publish(self) -> None:
        now, velocity, yaw_rate = self._clock.now(), np.zeros(3), 0.0
        if (curve := self._trajectory) is not None:
            time = np.clip((now - self._began).nanoseconds / 1e9, 0, curve.duration)
            self._position, self._yaw = in_space(curve(time)), float(curve.yaw(time))
            if time < curve.duration:
                velocity, yaw_rate = in_space(curve(time, 1)), float(curve.yaw_rate(time))
        state = Observation(self._position, velocity, self._yaw, now.nanoseconds / 1e9)
        self._publisher.publish(odometry_message(state, yaw_rate, self._frame))


def _drive(file: str | None, program: Program) -> None:
    frame, start = Settings.default_frame, State(np.zeros(3))
    if file is not None:
        mission = load_mission(file)
        frame, start = mission.frame_id or frame, mission.start or start
    _Robot(program.node, frame, start)
    program.spin()


def main() -> int:
    parser = argparse.ArgumentParser(prog="demo_robot", description=__doc__)
    parser.add_argument("file", nargs="?", help="a mission at whose start to wait; default: zero")
    return run("demo_robot", partial(_drive, parser.parse_args(remove_ros_args()[1:]).file))

"""One round trip under a real Nav2: by the executor, and by Nav2's waypoint follower.

Usage: scripts/with-ros python -m benchmarks.nav2 MISSION [--only ROW...] [--repeats N]

Start Nav2's loopback simulation on the mission's map first, in the ROS_DOMAIN_ID of this shell.
The robot is moved through `initialpose`, so never run this beside a real one.
"""

import argparse
from dataclasses import replace
from itertools import pairwise
from math import atan2, dist
from pathlib import Path
from time import monotonic

import numpy as np
import rclpy
import shapely
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav2_msgs.action import FollowWaypoints
from nav2_msgs.srv import ClearEntireCostmap
from rclpy.time import Time
from tf2_ros import Buffer, TransformException, TransformListener

from benchmarks.markdown import header, row
from tsp_gcs_planner import Mission, Point, load_mission, plan
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.ros.client import (
    BlockingClient,
    ExecutorClient,
    PlannerClient,
    execution_goal,
    mission_targets_message,
)
from tsp_gcs_planner.ros.convert.values import point_messages, xyz, yaw_message
from tsp_gcs_planner.ros.tools.local import executable, running

ROWS = ("regions", "points", "nearest", "listed")
_PARAMETERS = Path(__file__).parents[1] / "config" / "nav2.yaml"
_OPTIONS = ("use_sim_time:=true", "vehicle.drive:=differential")
_SECONDS_FOR_A_TRIP = 1800.0
# Where the follower is sent lies this far from obstacles, as the executor's plans do.
_CLEARANCE = 0.35
# A point counts as met within Nav2's default tolerance and a cell.
_NEAR_A_POINT = 0.3


class Robot:
    """Nav2's simulated robot. `track` has its positions since it was put down."""

    def __init__(self) -> None:
        self.node, self.track = rclpy.create_node("benchmark"), list[Array]()
        self._buffer = Buffer()
        self._listener = TransformListener(self._buffer, self.node)
        self._placer = self.node.create_publisher(PoseWithCovarianceStamped, "initialpose", 1)
        self._cleaners = [
            self.node.create_client(ClearEntireCostmap, f"{x}_costmap/clear_entirely_{x}_costmap")
            for x in ("local", "global")
        ]
        self.node.create_timer(0.05, self._locate)
        self.executor_client = ExecutorClient(self.node)
        self.follower = BlockingClient(self.node, FollowWaypoints, "follow_waypoints")

    def put_down(self, position: Array) -> None:
        message = PoseWithCovarianceStamped()
        message.header.frame_id, message.pose.pose = "map", stamped(position, 0.0).pose
        for _ in range(3):
            self._placer.publish(message)
            for cleaner in self._cleaners:
                cleaner.call_async(ClearEntireCostmap.Request())
            end = monotonic() + 1.5
            while monotonic() < end:
                self.node.executor.spin_once(0.05)
        self.track.clear()

    def _locate(self) -> None:
        try:
            found = self._buffer.lookup_transform("map", "base_link", Time())
        except TransformException:
            return
        self.track.append(xyz(found.transform.translation)[:2])


def stamped(position: Array, yaw: float) -> PoseStamped:
    pose = PoseStamped()
    pose.header.frame_id, pose.pose.orientation = "map", yaw_message(yaw)
    pose.pose.position = point_messages(position[None])[0]
    return pose


def as_points(mission: Mission) -> Mission:
    """For each region, a free point that lies as deep in it as the map allows."""

    def point_in(region: object) -> Array:
        alone = replace(mission, regions=[region], clearance=_CLEARANCE, skip_unreachable=False)
        for margin in (10.0, 0.3, 0.2, 0.1, 0.0):
            try:
                return plan(replace(alone, safety_margin=margin), trajectory=False).points[0]
            except ValueError:
                continue
        raise SystemExit(f"{region} cannot be reached")

    return replace(mission, regions=[Point(point_in(x), id=x.id) for x in mission.regions])


def nearest_first(start: Array, points: list[Array]) -> list[Array]:
    route, left = [start], list(points)
    while left:
        route.append(left.pop(int(np.argmin([dist(route[-1], each) for each in left]))))
    return route[1:]


def execute(robot: Robot, mission: Mission) -> str:
    result = robot.executor_client.execute(
        execution_goal(targets=mission_targets_message(mission)), _SECONDS_FOR_A_TRIP
    )
    return result.error_msg or f"{result.plans} plan" + "s" * (result.plans > 1)


def follow(robot: Robot, start: Array, points: list[Array]) -> str:
    """Each pose faces the way that the robot comes, so that it need not turn there."""
    places = [start, *points, start]
    poses = [stamped(to, atan2(*(to - at)[::-1])) for at, to in pairwise(places)]
    _, result = robot.follower.call(FollowWaypoints.Goal(poses=poses), _SECONDS_FOR_A_TRIP)
    return f"{len(result.missed_waypoints)} missed"


def drive(robot: Robot, name: str, mission: Mission, centers: Mission) -> None:
    start, points = mission.start_position, [each.inner_point for each in centers.regions]
    robot.put_down(start)
    began = monotonic()
    if name in ("regions", "points"):
        note = execute(robot, mission if name == "regions" else centers)
    else:
        note = follow(robot, start, points if name == "listed" else nearest_first(start, points))
    seconds, track = monotonic() - began, shapely.LineString(robot.track)
    if name == "regions":
        met = sum(any(map(region.contains, robot.track)) for region in mission.regions)
    else:
        met = int(shapely.dwithin(track, shapely.points(points), _NEAR_A_POINT).sum())
    row(name, f"{seconds:.0f}", f"{track.length:.1f}", f"{met} of {len(points)}", note)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mission", type=Path, help="with a start, on Nav2's map")
    parser.add_argument("--only", nargs="+", choices=ROWS, default=ROWS)
    parser.add_argument("--repeats", type=int, default=1)
    arguments = parser.parse_args()
    mission = load_mission(arguments.mission)
    centers = as_points(mission)
    options = ["--ros-args", "--params-file", _PARAMETERS]
    options += [word for option in _OPTIONS for word in ("-p", option)]
    rclpy.init()
    with (
        running(executable("planner_node"), *options),
        running(executable("executor_node"), *options),
    ):
        robot = Robot()
        # So that the solver's loading is not timed.
        PlannerClient(robot.node).wait_for_server(_SECONDS_FOR_A_TRIP)
        header("Round trip", "Seconds", "Metres", "Targets met", "")
        for name in arguments.only * arguments.repeats:
            drive(robot, name, mission, centers)
    rclpy.shutdown()


if __name__ == "__main__":
    main()

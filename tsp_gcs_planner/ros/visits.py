"""Which regions the robot has entered."""

import numpy as np
from rclpy.node import Node
from std_srvs.srv import Trigger

from tsp_gcs_planner.model.checks import Array
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Region
from tsp_gcs_planner.msg import TargetRegion, VisitedRegions
from tsp_gcs_planner.ros.errors import GoalError
from tsp_gcs_planner.ros.parameters import Parameters
from tsp_gcs_planner.ros.robot_state import RobotState
from tsp_gcs_planner.ros.targets import LATCHED, Targets


class VisitTracker:
    """Watches the topic's targets and the last goal's. A region that changes is a new region."""

    def __init__(self, node: Node, parameters: Parameters) -> None:
        self._node, self._parameters = node, parameters
        self._watched: dict[str, Targets] = {}
        self._balls: dict[str, tuple[Array, Array]] = {}
        self._visited: dict[str, tuple[str, TargetRegion]] = {}
        self._publisher = node.create_publisher(VisitedRegions, "visited_regions", LATCHED)
        node.create_service(Trigger, "reset_visited", self._on_reset)

    def watch(self, source: str, targets: Targets) -> None:
        self._watched[source] = targets
        self._balls.pop(source, None)
        still_there = {
            region.id
            for watched in (self._watched.values() if self._visited else ())
            for index, region in enumerate(watched.regions)
            if self._is_visited(watched, index)
        }
        if len(still_there) < len(self._visited):
            self._visited = {name: at for name, at in self._visited.items() if name in still_there}
            self._publish()

    def remaining(self, targets: Targets) -> list[Region]:
        tracking = self._parameters.settings.track_visits
        return [
            region
            for index, region in enumerate(targets.regions)
            if not (tracking and self._is_visited(targets, index))
        ]

    def update(self, robot: RobotState) -> None:
        if not self._parameters.settings.track_visits:
            return
        for source, targets in self._watched.items():
            if not targets.regions:
                continue
            try:
                position = robot.in_frame(targets.frame, targets.message.dimension).position
            except GoalError as error:
                reason = f"cannot track visits: {error}"
                self._node.get_logger().warning(reason, throttle_duration_sec=10.0)
                continue
            assert position is not None
            self._enter(source, position)

    def _enter(self, source: str, position: Array) -> None:
        targets, tolerance = self._watched[source], self._parameters.settings.visit_tolerance
        if source not in self._balls:
            centres = np.array([region.inner_point for region in targets.regions])
            self._balls[source] = centres, np.array([_reach(each) for each in targets.regions])
        centres, radii = self._balls[source]
        near = np.flatnonzero(np.linalg.norm(centres - position, axis=1) <= radii + tolerance)
        for index in near.tolist():
            region = targets.regions[index]
            if region.id not in self._visited and region.contains(position, tolerance):
                self._visited[region.id] = targets.frame, targets.message.regions[index]
                self._publish()

    def _is_visited(self, targets: Targets, index: int) -> bool:
        entered = self._visited.get(targets.regions[index].id)
        return entered == (targets.frame, targets.message.regions[index])

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success, response.message = True, f"forgot {len(self._visited)} visits"
        self._visited.clear()
        self._publish()
        return response

    def _publish(self) -> None:
        message = VisitedRegions(ids=list(self._visited))
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)


def _reach(region: Region) -> float:
    """The radius of a ball about the inner point that holds the region."""
    if isinstance(region, Ball | Ellipsoid):
        return float(np.linalg.norm(region.axes))
    corners = region.max[None] if isinstance(region, Box) else region.vertices  # type: ignore[attr-defined]
    return float(np.linalg.norm(corners - region.inner_point, axis=1).max())

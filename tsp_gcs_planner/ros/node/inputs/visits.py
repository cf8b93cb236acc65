"""Which regions the robot has entered."""

import numpy as np
from rclpy.node import Node
from std_srvs.srv import Trigger

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.regions import Region
from tsp_gcs_planner.msg import TargetRegion, VisitedRegions
from tsp_gcs_planner.plot.shapes import extent
from tsp_gcs_planner.ros.convert.errors import GoalError
from tsp_gcs_planner.ros.node.inputs.robot_state import RobotState
from tsp_gcs_planner.ros.node.inputs.targets import LATCHED, Targets
from tsp_gcs_planner.ros.node.parameters import Parameters

_Shape = tuple[str, TargetRegion]


class VisitTracker:
    """Watches the topic's targets and the last goal's. A region that changes is a new region."""

    def __init__(self, node: Node, parameters: Parameters) -> None:
        self._node, self._parameters = node, parameters
        self._watched: dict[str, Targets] = {}
        self._boxes: dict[str, Array] = {}
        self._visited: dict[str, list[_Shape]] = {}
        self._publisher = node.create_publisher(VisitedRegions, "visited_regions", LATCHED)
        node.create_service(Trigger, "reset_visited", self._on_reset)

    def watch(self, source: str, targets: Targets) -> None:
        self._watched[source] = targets
        self._boxes.pop(source, None)
        still_there: dict[str, list[_Shape]] = {}
        for watched in self._watched.values() if self._visited else ():
            for index, region in enumerate(watched.regions):
                if self._is_visited(watched, index):
                    still_there.setdefault(region.id, []).append(_shape(watched, index))
        forgets = len(still_there) < len(self._visited)
        self._visited = {name: still_there[name] for name in self._visited if name in still_there}
        if forgets:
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
        if source not in self._boxes:
            self._boxes[source] = np.stack([extent(region) for region in targets.regions], axis=1)
        low, high = self._boxes[source]
        near = np.flatnonzero(np.maximum(low - position, position - high).max(axis=1) <= tolerance)
        for index in near.tolist():
            region = targets.regions[index]
            if not self._is_visited(targets, index) and region.contains(position, tolerance):
                self._visited.setdefault(region.id, []).append(_shape(targets, index))
                self._publish()

    def _is_visited(self, targets: Targets, index: int) -> bool:
        return _shape(targets, index) in self._visited.get(targets.regions[index].id, ())

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success, response.message = True, f"forgot {len(self._visited)} visits"
        self._visited.clear()
        self._publish()
        return response

    def _publish(self) -> None:
        message = VisitedRegions(ids=list(self._visited))
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)


def _shape(targets: Targets, index: int) -> _Shape:
    return targets.frame, targets.message.regions[index]

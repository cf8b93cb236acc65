"""Keeps a mission on the nodes' topics, and adds a target at each point that is clicked in RViz."""

from dataclasses import replace
from itertools import count
from typing import Any

from geometry_msgs.msg import PointStamped
from rclpy.node import Node

from tsp_gcs_planner.model.errors import InputError
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Ball
from tsp_gcs_planner.ros.convert.maps import map_message
from tsp_gcs_planner.ros.convert.markers import Painter
from tsp_gcs_planner.ros.convert.qos import LATCHED
from tsp_gcs_planner.ros.convert.shapes import union_message
from tsp_gcs_planner.ros.convert.targets import (
    mission_targets_message,
    needs_target_array,
    targets_message,
)
from tsp_gcs_planner.ros.convert.values import xyz
from tsp_gcs_planner.ros.node.parameters import Settings


class TargetPublisher:
    """With no mission, all targets are clicked, and are in the frame of the first."""

    def __init__(self, node: Node, mission: Mission | None, radius: float) -> None:
        self._node, self._mission, self._radius = node, mission, radius
        self._publishers: dict[str, Any] = {}
        node.create_subscription(PointStamped, "clicked_point", self._on_click, 10)
        if mission is not None:
            self._publish_world(mission)
            self._publish_targets(mission)

    def _publish(self, topic: str, message: Any) -> None:
        if topic not in self._publishers:
            self._publishers[topic] = self._node.create_publisher(type(message), topic, LATCHED)
        self._publishers[topic].publish(message)

    def _publish_world(self, mission: Mission) -> None:
        for key in ("obstacles", "keep_in"):
            if shapes := getattr(mission, key):
                self._publish(key, union_message(shapes, mission.dimension, mission.frame_id))
        for key in ("map", "keepout_mask"):
            if grid := getattr(mission, key):
                self._publish(key, map_message(grid, mission.frame_id))
        floor = Painter(mission).floor()
        floor.header.frame_id = mission.frame_id or Settings.default_frame
        self._publish("floor", floor)

    def _publish_targets(self, mission: Mission) -> None:
        self._mission = mission
        if needs_target_array(mission):
            self._publish("mission_targets", mission_targets_message(mission))
        else:
            self._publish("target_regions", targets_message(mission))
        self._node.get_logger().info(f"published {len(mission.regions)} targets")

    def _on_click(self, click: PointStamped) -> None:
        try:
            self._publish_targets(self._with_click(click))
        except InputError as error:
            self._node.get_logger().error(f"cannot add the clicked point: {error}")

    def _with_click(self, click: PointStamped) -> Mission:
        if (mission := self._mission) is None:
            ball = Ball(xyz(click.point)[:2], self._radius, id="clicked-1")
            return Mission([ball], frame_id=click.header.frame_id)
        if click.header.frame_id != (frame := mission.frame_id or Settings.default_frame):
            raise InputError(f"it is in frame {click.header.frame_id!r}, not in {frame!r}")
        name = next(f"clicked-{n}" for n in count(1) if f"clicked-{n}" not in mission.ids)
        ball = Ball(xyz(click.point)[: mission.dimension], self._radius, id=name)
        return replace(mission, regions=[*mission.regions, ball])

"""Buttons in RViz that start, pause, resume and cancel the executor's mission."""

from functools import partial
from time import monotonic
from typing import Any

import numpy as np
from rclpy.action import ActionClient
from rclpy.node import Node
from std_msgs.msg import ColorRGBA
from std_srvs.srv import Trigger
from visualization_msgs.msg import (
    InteractiveMarker,
    InteractiveMarkerControl,
    InteractiveMarkerFeedback,
    InteractiveMarkerUpdate,
    Marker,
)
from visualization_msgs.srv import GetInteractiveMarkers

from tsp_gcs_planner.action import ExecuteMission
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.ros.common.action_call import ActionCall
from tsp_gcs_planner.ros.convert.canvas import ROOM_SIDE, Canvas
from tsp_gcs_planner.ros.convert.outcomes import describe_result
from tsp_gcs_planner.ros.convert.values import point_messages

_NAMESPACE = "mission_buttons"
# The executor sends feedback twice a second.
_SECONDS_OF_SILENCE = 5.0
_PLATE = ColorRGBA(r=0.15, g=0.35, b=0.6, a=1.0)
# In the canvas's units: of a button, and from one to the next.
_WIDTH, _HEIGHT, _PITCH = 15.0, 6.0, 8.0


class Buttons(Canvas):
    """They stand to the left of the mission, and start `goal`.

    They never change, so they need only a little of the interactive markers' protocol.
    """

    def __init__(self, node: Node, mission: Mission, goal: ExecuteMission.Goal) -> None:
        super().__init__(mission, least_extent=ROOM_SIDE)
        self._node, self._goal = node, goal
        self._client = ActionClient(node, ExecuteMission, "execute_mission")
        self._call: ActionCall | None = None
        self._actions: dict[str, Any] = {"start": self.start}
        for name in ("pause", "resume"):
            client = node.create_client(Trigger, name)
            self._actions[name] = partial(client.call_async, Trigger.Request())
        self._actions["cancel"] = self.cancel
        node.create_service(
            GetInteractiveMarkers, f"{_NAMESPACE}/get_interactive_markers", self._on_request
        )
        node.create_timer(1.0, self._report_any_result)
        # RViz drops a server that has no publisher of updates.
        node.create_publisher(InteractiveMarkerUpdate, f"{_NAMESPACE}/update", 1)
        node.create_subscription(
            InteractiveMarkerFeedback, f"{_NAMESPACE}/feedback", self._on_feedback, 10
        )

    @property
    def has_executor(self) -> bool:
        return self._client.server_is_ready()

    @property
    def is_driving(self) -> bool:
        """Whether the goal that was started last has yet to end, and its executor lives."""
        call = self._call
        return bool(
            call and not call.response and monotonic() - call.heard_at < _SECONDS_OF_SILENCE
        )

    def start(self) -> None:
        if not self.has_executor:
            self._node.get_logger().error("found no executor: launch with execute:=true")
        elif not self.is_driving:
            self._call = ActionCall(self._client, self._goal, monotonic)

    def cancel(self) -> None:
        if self._call is not None:
            self._call.cancel()

    def _report_any_result(self) -> None:
        if self._call is not None and self._call.response is not None:
            result, self._call = self._call.response.result, None
            self._node.get_logger().info(f"{describe_result(result)}\n{result.error_msg}".strip())

    def _on_feedback(self, feedback: InteractiveMarkerFeedback) -> None:
        if feedback.event_type == feedback.BUTTON_CLICK and feedback.marker_name in self._actions:
            self._actions[feedback.marker_name]()

    def _on_request(self, _: object, response: Any) -> Any:
        response.markers = [*map(self._button, self._actions, range(len(self._actions)))]
        return response

    def _button(self, name: str, row: int) -> InteractiveMarker:
        unit = self._unit
        plate = self._marker(name, Marker.CUBE, unit, color=_PLATE)
        plate.scale.x, plate.scale.y = _WIDTH * unit, _HEIGHT * unit
        label = self._marker(name, Marker.TEXT_VIEW_FACING, _HEIGHT / 2 * unit)
        label.id, label.text, label.pose.position.z = 1, name, 2 * unit
        # With no frame of their own, they lie about the button's pose.
        plate.header.frame_id = label.header.frame_id = ""
        plate.frame_locked = label.frame_locked = False
        control = InteractiveMarkerControl(
            interaction_mode=InteractiveMarkerControl.BUTTON,
            always_visible=True,
            markers=[plate, label],
        )
        button = InteractiveMarker(name=name, controls=[control], scale=_HEIGHT * unit)
        place = [self._low[0] - _WIDTH * unit, self._high[1] - row * _PITCH * unit, self._high[2]]
        button.header.frame_id = self._mission.frame_id
        button.pose.position = point_messages(np.array([place]))[0]
        return button

"""Tells how the mission stands: in feedback, in the log, in RViz and on /diagnostics."""

from math import inf
from time import monotonic

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from tsp_gcs_planner.action import ExecuteMission
from tsp_gcs_planner.ros.common.diagnostics import (
    ERROR,
    OK,
    WARN,
    diagnostics_of,
    robot_state_health,
    status_message,
    targets_health,
)
from tsp_gcs_planner.ros.common.parameters import NodeParameters
from tsp_gcs_planner.ros.common.targets import Targets
from tsp_gcs_planner.ros.convert.errors import ASKED_FOR, code_name
from tsp_gcs_planner.ros.convert.outcomes import describe_progress, execution_feedback
from tsp_gcs_planner.ros.convert.progress_markers import ProgressPainter
from tsp_gcs_planner.ros.convert.qos import LATCHED
from tsp_gcs_planner.ros.convert.values import seconds_now
from tsp_gcs_planner.ros.executor.parameters import ExecutorSettings
from tsp_gcs_planner.ros.executor.server import AcceptedGoal, MissionServer

# Feedback also comes at each change.
_SECONDS_BETWEEN_FEEDBACK = 0.5


class Reports:
    def __init__(
        self, node: Node, parameters: NodeParameters[ExecutorSettings], server: MissionServer
    ) -> None:
        self._node, self._parameters, self._server = node, parameters, server
        self._markers = node.create_publisher(MarkerArray, "mission_markers", LATCHED)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._progress, self._level = ExecuteMission.Feedback(phase="idle"), OK
        self._text, self._sent_at = "", -inf
        self._ended: AcceptedGoal | None = None
        self._targets: Targets | None = None
        self._targets_of_topic: Targets | None = None

    def update(self) -> None:
        """Call often."""
        server, targets = self._server, self._targets
        if server.current and server.execution and server.current is not self._ended:
            self._ended = None if server.is_busy else server.current
            self._progress = execution_feedback(server.execution, seconds_now(self._node))
            targets = server.current.goal.inputs.targets
        # Between missions, targets that are new on the topic show as they come.
        if server.is_busy:
            self._targets_of_topic = server.connections.topic.latest
        elif server.connections.topic.latest is not self._targets_of_topic:
            targets = server.connections.topic.latest
        self._level = self._note_ending()
        text = describe_progress(self._progress)
        has_changed = text != self._text
        if has_changed:
            self._node.get_logger().info(text)
        if (has_changed or targets is not self._targets) and targets is not None:
            self._markers.publish(ProgressPainter.picture(targets, self._progress))
        self._text, self._targets = text, targets
        if has_changed or monotonic() - self._sent_at >= _SECONDS_BETWEEN_FEEDBACK:
            self._sent_at = monotonic()
            server.publish_feedback(self._progress)

    def publish_diagnostics(self) -> None:
        connections, progress = self._server.connections, self._progress
        counts = {"visited": len(progress.visited), "given up": len(progress.given_up)}
        charge = connections.battery.charge()
        silence = monotonic() - connections.planner.heard_at
        is_heard = silence <= self._parameters.settings.server_timeout
        parts: tuple[tuple[str, bytes, str, dict], ...] = (
            ("mission", self._level, self._text, counts),
            ("planner", *((OK, "it is heard") if is_heard else (WARN, "it is silent")), {}),
            ("targets", *targets_health(connections.topic), {}),
            ("robot state", *robot_state_health(connections.robot), {}),
            ("battery", OK, f"at {charge.level:.0%}" if charge else "not heard of", {}),
        )
        statuses = [status_message(self._node, *part) for part in parts]
        self._diagnostics.publish(diagnostics_of(self._node, statuses))

    def _note_ending(self) -> bytes:
        """The level of the mission's status. The cause of its end goes into the note."""
        accepted, progress = self._server.current, self._progress
        if accepted is not None and accepted.ending.done():
            code, text = (result := accepted.ending.result()).error_code, result.error_msg
            progress.note = f"{code_name(code)}: {text}" if code else ""
            if code and code not in ASKED_FOR:
                return ERROR
        return WARN if progress.given_up or (progress.note and self._server.is_busy) else OK

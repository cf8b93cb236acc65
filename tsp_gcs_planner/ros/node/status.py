"""Whether the plan on the topics can be followed, on plan_status, /diagnostics and the markers."""

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node
from std_msgs.msg import Header

from tsp_gcs_planner.ros.common.diagnostics import ERROR, OK, WARN, status_message
from tsp_gcs_planner.ros.convert.errors import Code, GoalError, code_name
from tsp_gcs_planner.ros.convert.qos import HEARTBEAT_TOPIC, LATCHED
from tsp_gcs_planner.ros.convert.values import seconds_of
from tsp_gcs_planner.ros.node.outputs import Outputs


class PlanStatus:
    """`error` is that of a failed replan, and `message` the latest on the topic."""

    def __init__(self, node: Node, outputs: Outputs) -> None:
        self._node, self._outputs = node, outputs
        self._publisher = node.create_publisher(DiagnosticStatus, "plan_status", LATCHED)
        self._heartbeat = node.create_publisher(DiagnosticStatus, HEARTBEAT_TOPIC, 1)
        self._stamp = 0.0
        self.is_blocked = False
        self.error: GoalError | None = None
        self.message = status_message(node, "plan", OK, "none yet", {})
        self._label = ""

    def beat(self) -> None:
        """Tells an executor that the node lives, and which plan it checks against the world."""
        self._heartbeat.publish(self.message)

    def note_plan(self, header: Header) -> None:
        self.is_blocked, self.error, self._stamp = False, None, seconds_of(header.stamp)
        self._show()
        self._publisher.publish(self.message)

    def note_blocked(self) -> None:
        self.is_blocked = True
        self._announce()

    def note_free(self) -> None:
        if self.is_blocked:
            self.is_blocked = False
            self._outputs.restore()
            self._announce()

    def note_failed_replan(self, error: GoalError) -> None:
        self.error = error
        self._announce()

    def note_abandoned(self, error: GoalError) -> None:
        """The executor has left the plan, and got no other."""
        self.is_blocked = False
        self._outputs.discard()
        self.note_failed_replan(error)

    def withdraw_if_blocked(self) -> None:
        """Call when no replan is about to take the plan's place."""
        if self.is_blocked:
            self._outputs.withdraw()

    def _announce(self) -> None:
        if self.error is not None:
            self.withdraw_if_blocked()
        before = self.message
        self._show()
        if self.message != before:
            self._publisher.publish(self.message)

    def _show(self) -> None:
        """A replan that is tried again and again is logged and drawn once."""
        faults = {"blocked": "the rest of the plan is blocked"} if self.is_blocked else {}
        if (error := self.error) is not None:
            faults[f"replan:{code_name(error.code)}"] = f"the replan failed: {error}"
        text, label = "; ".join(faults.values()) or "the plan is good", "\n".join(faults)
        level = ERROR if self.is_blocked else WARN if faults else OK
        code = Code.NONE if error is None else error.code
        values = {"error_code": code, "plan_stamp": self._stamp}
        self.message = status_message(self._node, "plan", level, text, values)
        if label != self._label:
            self._label = label
            self._outputs.draw_fault(label)
            if faults:
                self._node.get_logger().warning(text)
            else:
                self._node.get_logger().info(text)

"""Whether the plan on the topics can be followed, on plan_status, /diagnostics and the markers."""

from diagnostic_msgs.msg import DiagnosticStatus, KeyValue
from rclpy.node import Node

from tsp_gcs_planner.ros.convert.errors import Code, GoalError, code_name
from tsp_gcs_planner.ros.convert.qos import LATCHED
from tsp_gcs_planner.ros.node.outputs import Outputs

OK = DiagnosticStatus.OK
WARN = DiagnosticStatus.WARN
ERROR = DiagnosticStatus.ERROR


def status_message(
    node: Node, part: str, level: bytes, text: str, values: dict[str, object]
) -> DiagnosticStatus:
    return DiagnosticStatus(
        level=level,
        name=f"{node.get_name()}: {part}",
        message=text,
        hardware_id=node.get_fully_qualified_name(),
        values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
    )


class PlanStatus:
    """`error` is that of a failed replan, and `message` the latest on the topic."""

    def __init__(self, node: Node, outputs: Outputs) -> None:
        self._node, self._outputs = node, outputs
        self._publisher = node.create_publisher(DiagnosticStatus, "plan_status", LATCHED)
        self.is_blocked = False
        self.error: GoalError | None = None
        self.message = status_message(node, "plan", OK, "none yet", {})
        self._label = ""

    def note_plan(self) -> None:
        self.is_blocked, self.error = False, None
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
        self.message = status_message(self._node, "plan", level, text, {"error_code": code})
        if label != self._label:
            self._label = label
            self._outputs.draw_fault(label)
            if faults:
                self._node.get_logger().warning(text)
            else:
                self._node.get_logger().info(text)

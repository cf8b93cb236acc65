"""Messages for /diagnostics."""

from collections.abc import Iterable

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from tsp_gcs_planner.ros.common.robot_state import RobotState
from tsp_gcs_planner.ros.common.targets import TargetListener
from tsp_gcs_planner.ros.convert.errors import Code, GoalError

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


def diagnostics_of(node: Node, statuses: Iterable[DiagnosticStatus]) -> DiagnosticArray:
    message = DiagnosticArray(status=list(statuses))
    message.header.stamp = node.get_clock().now().to_msg()
    return message


def targets_health(topic: TargetListener) -> tuple[bytes, str]:
    if topic.rejection:
        return ERROR, topic.rejection
    latest = topic.latest
    return OK, "none yet" if latest is None else f"{len(latest.regions)} regions"


def robot_state_health(robot: RobotState) -> tuple[bytes, str]:
    if robot.rejections:
        return WARN, "; ".join(robot.rejections.values())
    try:
        return OK, f"in frame {robot.fresh_reading().frame}"
    except GoalError as error:
        # Goals that bring their own start need no state, so having none is no fault.
        return (OK, "none yet") if error.code == Code.NO_ROBOT_STATE else (WARN, error.message)

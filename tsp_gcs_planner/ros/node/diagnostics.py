"""The node's health, for /diagnostics."""

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node

from tsp_gcs_planner.ros.convert.errors import Code, GoalError
from tsp_gcs_planner.ros.node.inputs.goals import Inputs
from tsp_gcs_planner.ros.node.inputs.world import yaw_warnings
from tsp_gcs_planner.ros.node.server import Server
from tsp_gcs_planner.ros.node.status import ERROR, OK, WARN, status_message

_SOLVER_FAULTS = (Code.UNKNOWN, Code.SOLVER_FAILED, Code.SOLVER_TIMEOUT, Code.SOLVER_DIED)


def diagnostics_message(node: Node, inputs: Inputs, server: Server) -> DiagnosticArray:
    counts: dict[str, object] = {
        "plans": server.outcomes["plans"],
        "failures": server.outcomes["failures"],
        "solver restarts": server.supervisor.restarts,
    }
    parts: tuple[tuple[str, bytes, str, dict[str, object]], ...] = (
        ("planner", *_planner(server), counts),
        ("targets", *_targets(inputs), {}),
        ("world", *_world(inputs), {}),
        ("robot state", *_robot_state(inputs), {}),
    )
    message = DiagnosticArray()
    message.header.stamp = node.get_clock().now().to_msg()
    message.status = [*(status_message(node, *part) for part in parts), server.status.message]
    return message


def _planner(server: Server) -> tuple[bytes, str]:
    if (error := server.last_error) is not None:
        return ERROR if error.code in _SOLVER_FAULTS else WARN, f"no plan: {error}"
    if not server.supervisor.ready:
        return WARN, "loading the solver"
    return OK, "idle" if server.supervisor.current is None else "planning"


def _targets(inputs: Inputs) -> tuple[bytes, str]:
    if inputs.topic.rejection:
        return ERROR, inputs.topic.rejection
    latest = inputs.topic.latest
    return OK, "none yet" if latest is None else f"{len(latest.regions)} regions"


def _world(inputs: Inputs) -> tuple[bytes, str]:
    world = inputs.world
    if world.rejections:
        return ERROR, "; ".join(world.rejections.values())
    if world.lacks_map:
        return WARN, "no map yet"
    if world.lacks_mask:
        return WARN, "no keep-out mask yet"
    if warnings := yaw_warnings(world.latest):
        return WARN, "; ".join(warnings)
    return OK, ", ".join(sorted(world.latest)) or "open space"


def _robot_state(inputs: Inputs) -> tuple[bytes, str]:
    if inputs.robot.rejections:
        return WARN, "; ".join(inputs.robot.rejections.values())
    try:
        return OK, f"in frame {inputs.robot.fresh_reading().frame}"
    except GoalError as error:
        # Goals that bring their own start need no state, so having none is no fault.
        return (OK, "none yet") if error.code == Code.NO_ROBOT_STATE else (WARN, error.message)

"""The node's health, for /diagnostics."""

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.node import Node

from tsp_gcs_planner.ros.common.diagnostics import (
    ERROR,
    OK,
    WARN,
    diagnostics_of,
    robot_state_health,
    status_message,
    targets_health,
)
from tsp_gcs_planner.ros.convert.errors import Code
from tsp_gcs_planner.ros.node.inputs.goals import Inputs
from tsp_gcs_planner.ros.node.inputs.world import yaw_warnings
from tsp_gcs_planner.ros.node.server import Server

_SOLVER_FAULTS = (Code.UNKNOWN, Code.SOLVER_FAILED, Code.SOLVER_TIMEOUT, Code.SOLVER_DIED)


def diagnostics_message(node: Node, inputs: Inputs, server: Server) -> DiagnosticArray:
    counts: dict[str, object] = {
        "plans": server.outcomes["plans"],
        "failures": server.outcomes["failures"],
        "solver restarts": server.supervisor.restarts,
    }
    parts: tuple[tuple[str, bytes, str, dict[str, object]], ...] = (
        ("planner", *_planner(server), counts),
        ("targets", *targets_health(inputs.topic), {}),
        ("world", *_world(inputs), {}),
        ("robot state", *robot_state_health(inputs.robot), {}),
    )
    statuses = [status_message(node, *part) for part in parts]
    return diagnostics_of(node, [*statuses, server.status.message])


def _planner(server: Server) -> tuple[bytes, str]:
    if (error := server.last_error) is not None:
        return ERROR if error.code in _SOLVER_FAULTS else WARN, f"no plan: {error}"
    if not server.supervisor.ready:
        return WARN, "loading the solver"
    return OK, "idle" if server.supervisor.current is None else "planning"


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

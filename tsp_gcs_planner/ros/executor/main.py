"""executor_node: puts the parts together."""

import gc

from rclpy.clock import Clock, ClockType

from tsp_gcs_planner.model.libraries import import_libraries
from tsp_gcs_planner.ros.common.parameters import NodeParameters
from tsp_gcs_planner.ros.executor.parameters import ExecutorSettings
from tsp_gcs_planner.ros.executor.reports import Reports
from tsp_gcs_planner.ros.executor.server import MissionServer
from tsp_gcs_planner.ros.running import Program, run

# Bases expect a command 10 to 50 times a second.
_SECONDS_BETWEEN_STEPS = 0.025
_SECONDS_BETWEEN_REPORTS = 0.1
# `ros2 launch` kills a node ten seconds after Ctrl-C.
_SECONDS_TO_STOP = 8.0
# Enough for a client to fetch the result of its aborted goal.
_SECONDS_TO_ANSWER = 0.3


def _serve(program: Program) -> None:
    # Neither an import nor a long search for garbage may hold up a robot that moves.
    import_libraries()
    gc.freeze()
    node = program.node
    parameters = NodeParameters(node, ExecutorSettings)
    server = MissionServer(node, parameters)
    reports, base = Reports(node, parameters, server), server.connections.base
    # The robot moves in a simulation's time, but people are told of it even while that stands.
    node.create_timer(_SECONDS_BETWEEN_STEPS, server.step)
    steady = Clock(clock_type=ClockType.STEADY_TIME)
    node.create_timer(_SECONDS_BETWEEN_REPORTS, reports.update, clock=steady)
    node.create_timer(1.0, reports.publish_diagnostics, clock=steady)
    node.create_timer(1.0, base.connect, clock=steady)
    node.get_logger().info("ready for missions")
    try:
        program.spin()
        server.shut_down()
        if server.is_busy:
            program.spin_for(_SECONDS_TO_STOP, until=lambda: not server.is_busy)
            server.abandon()
            program.spin_for(_SECONDS_TO_ANSWER)
    finally:
        if server.is_busy:
            base.stop()


def main() -> int:
    return run("executor_node", _serve)

"""planner_node: puts the parts together."""

import gc
from contextlib import closing

from diagnostic_msgs.msg import DiagnosticArray
from rclpy.clock import Clock, ClockType

from tsp_gcs_planner.model.libraries import import_libraries
from tsp_gcs_planner.ros.node.diagnostics import diagnostics_message
from tsp_gcs_planner.ros.node.inputs.goals import Inputs
from tsp_gcs_planner.ros.node.parameters import Parameters, Settings
from tsp_gcs_planner.ros.node.server import Server
from tsp_gcs_planner.ros.running import Program, run

# A replan, the watchdog and the markers are at most this late.
_SECONDS_BETWEEN_TICKS = 0.05
# Enough for a client to fetch the result of its aborted goal.
_SECONDS_TO_SHUT_DOWN = 0.3


def _serve(program: Program) -> None:
    node = program.node
    parameters = Parameters(node, Settings)
    inputs = Inputs(node, parameters)
    diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
    with closing(Server(node, parameters, inputs)) as server:
        # Time limits and health are in real time, and go on while a simulation is paused.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        node.create_timer(_SECONDS_BETWEEN_TICKS, server.tick, clock=steady)

        def check_health() -> None:
            diagnostics.publish(diagnostics_message(node, inputs, server))
            server.status.beat()
            inputs.world.warn_of_ignored_topics()

        node.create_timer(1.0, check_health, clock=steady)
        # The solver takes longer to load, so this costs no time.
        import_libraries()
        # A large message is tens of thousands of objects; collecting as they are made is slow.
        gc.freeze()
        gc.set_threshold(20_000)
        program.spin()
        if server.stop():
            program.spin_for(_SECONDS_TO_SHUT_DOWN)


def main() -> int:
    return run("planner_node", _serve)

"""Start-up and a clean end, for each of the package's programs."""

import signal
import sys
from collections.abc import Callable

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from tsp_gcs_planner.model.errors import InputError, PlannerError

_SECONDS_TO_NOTICE_A_SIGNAL = 0.2


class Program:
    """A node with its executor. `stopping` turns true on SIGINT or SIGTERM.

    rclpy's own handlers would close the context at once, with no chance to answer a running goal.
    """

    def __init__(self, name: str) -> None:
        self.stopping = False
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self.stop)
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        self.node: Node = rclpy.create_node(name)
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)

    def is_set(self) -> bool:
        """Makes this a cancel signal."""
        return self.stopping

    def spin(self) -> None:
        while not self.stopping:
            self.executor.spin_once(_SECONDS_TO_NOTICE_A_SIGNAL)

    def stop(self, *_: object) -> None:
        self.stopping = True


def run(name: str, body: Callable[[Program], None]) -> int:
    """The exit status: 0, or 2 for bad input, or 1 for another failure that we know."""
    program = Program(name)
    try:
        body(program)
    except (PlannerError, TimeoutError) as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    finally:
        program.executor.shutdown()
        program.node.destroy_node()
        rclpy.shutdown()
    return 0

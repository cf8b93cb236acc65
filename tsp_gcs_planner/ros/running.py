"""Start-up and a clean end, for each of the package's programs."""

import re
import signal
import sys
from collections.abc import Callable
from contextlib import closing
from linecache import getline
from time import monotonic

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from tsp_gcs_planner.model.errors import InputError, InvalidOption, PlannerError

_SECONDS_TO_NOTICE_A_SIGNAL = 0.2


class Program:
    """A node with its executor. `stopping` turns true on SIGINT or SIGTERM.

    rclpy's own handlers would close the context at once, with no chance to answer a running goal.
    """

    def __init__(self, name: str) -> None:
        self.stopping = False
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self.stop)
        try:
            rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            raise InvalidOption(_cause_of_bad_arguments(str(error))) from None
        self.node: Node = rclpy.create_node(name)
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)

    def is_set(self) -> bool:
        """Makes this a cancel signal."""
        return self.stopping

    def spin(self) -> None:
        while not self.stopping:
            self.executor.spin_once(_SECONDS_TO_NOTICE_A_SIGNAL)

    def spin_for(self, seconds: float, until: Callable[[], bool] = lambda: False) -> None:
        """Even while it is stopping."""
        deadline = monotonic() + seconds
        while not until() and (left := deadline - monotonic()) > 0:
            self.executor.spin_once(min(left, _SECONDS_TO_NOTICE_A_SIGNAL))

    def stop(self, *_: object) -> None:
        self.stopping = True

    def close(self) -> None:
        self.executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown()


def _cause_of_bad_arguments(complaint: str) -> str:
    """rcl refuses a list that mixes 1 and 0.5 before any node exists, and names only its line."""
    place = re.search(r"--params-file (.+?)'\..*same type.*?line_num (\d+)", complaint, re.DOTALL)
    if place is None:
        return complaint
    path, line = place[1], int(place[2])
    return (
        f"{path}, line {line}: ROS 2 needs a list to be of one type, so write 1.0 for 1 in: "
        f"{getline(path, line).strip()}"
    )


def run(name: str, body: Callable[[Program], None]) -> int:
    """The exit status: 0, or 2 for bad input, or 1 for another failure that we know."""
    try:
        with closing(Program(name)) as program:
            body(program)
    except (PlannerError, TimeoutError) as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0

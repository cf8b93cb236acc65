"""Runs a task in another process, since neither CVXPY nor a solver can be stopped at any moment."""

import atexit
import os
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Generator
from contextlib import suppress
from multiprocessing import Pipe

from tsp_gcs_planner.budget import Budget
from tsp_gcs_planner.model.errors import SolverFailure, SolverUnavailable
from tsp_gcs_planner.paper.conic.task import Finding, Task

# How soon a cancel or the deadline is seen.
_POLL_SECONDS = 0.005
_SERVE = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from tsp_gcs_planner.paper.conic.server import serve; serve()"
)
# A process that forks must have no other threads.
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class _Server:
    """The one process of `server` that belongs to this one; it lasts until we exit."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.process: subprocess.Popen[bytes] | None = None

    def control_socket(self) -> socket.socket:
        if not hasattr(os, "fork"):
            raise SolverUnavailable("the conic programs need Linux or macOS; use the method auto")
        with self.lock:
            if self.process is None or self.process.poll() is not None:
                self.stop()
                self._start()
            return self.control

    def _start(self) -> None:
        self.control, theirs = socket.socketpair()
        with theirs:
            # In a session of its own, Ctrl-C does not reach it, and the caller decides.
            self.process = subprocess.Popen(
                [sys.executable, "-c", _SERVE, *map(os.path.abspath, sys.path)],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | _ONE_THREAD,
                start_new_session=True,
            )

    def stop(self) -> None:
        if self.process is not None:
            self.control.close()
            if self.process.returncode is None:
                with suppress(ProcessLookupError):
                    os.killpg(self.process.pid, signal.SIGKILL)
                self.process.wait()
            self.process = None

    def disown(self) -> None:
        """A fork of this process must neither use our server nor keep it alive."""
        if self.process is not None:
            self.control.close()
            self.process.returncode = 0
        self.lock, self.process = threading.Lock(), None


_server = _Server()
atexit.register(_server.stop)
if hasattr(os, "fork"):
    os.register_at_fork(after_in_child=_server.disown)


def start_server() -> None:
    """Returns at once, so that nobody waits for CVXPY's import without progress or a cancel."""
    _server.control_socket()


def findings(task: Task, budget: Budget) -> Generator[Finding, None, None]:
    """What the solver finds, as it finds it. It is killed when the budget is spent or this closes.

    Raises what the solver raised, or SolverFailure if it dies.
    """
    (channel, their_channel), (lifeline, their_lifeline) = Pipe(), Pipe()
    with channel, lifeline:
        try:
            with their_channel, their_lifeline:
                sockets = [their_channel.fileno(), their_lifeline.fileno()]
                socket.send_fds(_server.control_socket(), [b"."], sockets)
            while not budget.spent():
                if not channel.poll(_POLL_SECONDS):
                    continue
                message = channel.recv()
                if message == "ready":
                    channel.send(task)
                elif message == "done":
                    return
                elif isinstance(message, Exception):
                    raise message
                else:
                    yield message
        except (EOFError, ConnectionError):
            raise SolverFailure("the conic solver's process died") from None

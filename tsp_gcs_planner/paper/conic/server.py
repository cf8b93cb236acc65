"""The process that imports CVXPY once, and forks a child for each task.

Its standard input is a socket. Each message there brings two more: a channel for the child, and a
lifeline. A child is killed when its lifeline closes, and all end when standard input does. The
system closes both when the caller dies, however that happens, and this process is never too busy
to notice.
"""

import os
import selectors
import signal
import socket
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection

from tsp_gcs_planner.model.errors import PlannerError, SolverFailure, SolverUnavailable

_SOLVERS = "tsp_gcs_planner.paper.conic.solvers.choice"


def serve() -> None:
    # A child meets the same error again, and has a channel to report it on.
    with suppress(Exception):
        import_module(_SOLVERS)
    control, watched = socket.socket(fileno=0), selectors.DefaultSelector()
    watched.register(control, selectors.EVENT_READ)
    try:
        while True:
            for key, _ in watched.select():
                if key.fileobj is not control:
                    os.kill(key.data, signal.SIGKILL)
                    os.waitpid(key.data, 0)
                    watched.unregister(key.fd)
                    os.close(key.fd)
                elif sockets := socket.recv_fds(control, 1, 2)[1]:
                    watched.register(sockets[1], selectors.EVENT_READ, _fork_child(sockets[0]))
                else:
                    return
    finally:
        # We were started as the leader of a group, which holds only us and our children.
        os.killpg(os.getpid(), signal.SIGKILL)


def _fork_child(channel: int) -> int:
    if (child := os.fork()) == 0:
        try:
            _run_task(Connection(channel))
        finally:
            os._exit(0)
    os.close(channel)
    return child


def _run_task(channel: Connection) -> None:
    """Sends "ready", then findings, and at last "done" or an error."""
    channel.send("ready")
    task = channel.recv()
    try:
        import_module(_SOLVERS).solve(task, channel.send)
        channel.send("done")
    except (PlannerError, MemoryError) as error:
        channel.send(error)
    except ImportError as error:
        channel.send(SolverUnavailable(f"the conic programs need CVXPY and PySCIPOpt: {error}"))
    except Exception as error:
        channel.send(SolverFailure(f"the conic solver failed: {error!r}"))

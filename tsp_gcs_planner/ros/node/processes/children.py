"""Child processes that can hang or die without harm to the node: both ends of the link to one."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, Pipe
from queue import SimpleQueue
from threading import Thread
from typing import Any

from rclpy.node import Node


@dataclass(frozen=True)
class Exit:
    """The last message from a child that ended by itself. A negative code is a signal."""

    code: int


class Child:
    """Runs a module as a process. `on_message` is called on the node's executor; nothing blocks."""

    def __init__(self, node: Node, module: str, on_message: Callable[[Any], None]) -> None:
        self._module, self._on_message = module, on_message
        self._inbox: SimpleQueue[tuple[object, object]] = SimpleQueue()
        self._guard = node.create_guard_condition(self._deliver)
        self._start()

    def send(self, message: object) -> None:
        self._outbox.put(message)

    def restart(self) -> None:
        """Nothing more is heard from the old process."""
        self.kill()
        self._start()

    def kill(self) -> None:
        self._outbox.put(None)
        _kill_group(self._process)

    def close(self) -> None:
        self.kill()
        self._reader.join(timeout=2.0)

    def _start(self) -> None:
        ours, theirs = Pipe()
        # The child must import what we import, whatever the current folder holds. In a session of
        # its own, it gets no Ctrl-C meant for us, and can be killed with all that it starts.
        self._process = subprocess.Popen(
            [sys.executable, "-m", self._module, str(theirs.fileno())],
            pass_fds=[theirs.fileno()],
            stdin=subprocess.DEVNULL,
            cwd="/",
            env=os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,
        )
        theirs.close()
        self._outbox: SimpleQueue[object] = SimpleQueue()
        self._reader = Thread(target=self._read, args=(ours, self._process), daemon=True)
        self._reader.start()
        Thread(target=_write, args=(ours, self._outbox), daemon=True).start()

    def _read(self, link: Connection, process: subprocess.Popen[bytes]) -> None:
        def post(message: object) -> None:
            self._inbox.put((process, message))
            self._guard.trigger()

        for message in _messages(link):
            post(message)
        # Until it is reaped, its id cannot pass to a stranger.
        with suppress(ChildProcessError):
            os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
        _kill_group(process)
        post(Exit(process.wait()))

    def _deliver(self) -> None:
        while not self._inbox.empty():
            process, message = self._inbox.get()
            if process is self._process:
                self._on_message(message)


def _kill_group(process: subprocess.Popen[bytes]) -> None:
    if process.returncode is None:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)


def _messages(link: Connection) -> Iterator[Any]:
    with suppress(EOFError, OSError):
        while True:
            yield link.recv()


def _write(link: Connection, outbox: SimpleQueue[object]) -> None:
    with suppress(OSError):
        while (message := outbox.get()) is not None:
            link.send(message)


def connect_to_parent(on_message: Callable[[Any], None]) -> Callable[[object], None]:
    """For the child: returns the function that sends. `on_message` is called on another thread.

    The child, and all that it started, end when the parent does.
    """
    link = Connection(int(sys.argv[1]))
    os.set_inheritable(link.fileno(), False)

    def listen() -> None:
        try:
            for message in _messages(link):
                on_message(message)
        finally:
            os.killpg(os.getpid(), signal.SIGKILL)

    Thread(target=listen, daemon=True).start()
    return link.send

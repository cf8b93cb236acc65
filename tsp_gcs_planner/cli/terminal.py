"""What every subcommand does with the terminal: errors, Ctrl-C and a clean standard output."""

import logging
import os
import re
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

from tsp_gcs_planner.model.errors import InputError, PlannerError

FAILED = 1
BAD_INPUT = 2

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Spells out control characters, so that an id cannot command the terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


class PrintableFormatter(logging.Formatter):
    """For warnings, which quote the files that they are about."""

    def format(self, record: logging.LogRecord) -> str:
        return printable(super().format(record))


def report(error: Exception) -> int:
    """Prints the error and returns its exit code. Only a fault of ours gets a traceback."""
    if isinstance(error, PlannerError | OSError):
        print(f"tsp-gcs: error: {printable(str(error))}", file=sys.stderr)
    else:
        traceback.print_exception(error)
    return BAD_INPUT if isinstance(error, InputError) else FAILED


@contextmanager
def cancel_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event, and the second raises KeyboardInterrupt."""
    cancel = threading.Event()

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        cancel.set()

    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield cancel
    finally:
        signal.signal(signal.SIGINT, previous)


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Keeps the banners of solvers, which they print from C, out of our output."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)

"""Runs the built programs on this machine alone, for the demo, the tests and the benchmark."""

import os
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_prefix

_SECONDS_TO_EXIT = 10.0


def isolate() -> None:
    """Keeps this process and its children on loopback, in a domain of their own. Call it first."""
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS_LOCALHOST_ONLY"):
        os.environ.pop(name, None)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    # Domains up to 101 keep clear of Linux's ephemeral ports; robots mostly use the lowest.
    os.environ["ROS_DOMAIN_ID"] = str(30 + os.getpid() % 70)


def executable(name: str) -> Path:
    return Path(get_package_prefix("tsp_gcs_planner"), "lib", "tsp_gcs_planner", name)


@contextmanager
def running(*command: object, **options: Any) -> Iterator[subprocess.Popen[Any]]:
    """A process that is stopped on leaving. The options are those of Popen."""
    with subprocess.Popen([str(word) for word in command], **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(_SECONDS_TO_EXIT)
            except subprocess.TimeoutExpired:
                process.kill()

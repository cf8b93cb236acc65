"""The wait for the first plan of the warehouse example, here and in the checkout at `--baseline`.

Usage: scripts/with-ros python -m benchmarks.start_up [--baseline CHECKOUT] [--only pip node]
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any

from benchmarks.markdown import header, row
from benchmarks.measure import Bench, run_tables

HERE = Path(__file__).parents[1]
NOBODY = 65534
# Prints the seconds from the node's launch to the result.
_LAUNCH_AND_PLAN = """
import sys, time, rclpy
from tsp_gcs_planner import load_mission
from tsp_gcs_planner.ros.client import PlannerClient, mission_goal
from tsp_gcs_planner.ros.tools.local import executable, isolate, running

isolate()
rclpy.init()
goal, client = mission_goal(load_mission(sys.argv[1])), PlannerClient(rclpy.create_node("client"))
started = time.perf_counter()
with running(executable("planner_node")):
    assert client.plan(goal, timeout=3600).tour.status == "optimal"
    print(time.perf_counter() - started)
"""


def _checkouts(bench: Bench) -> Iterator[tuple[str, Path, Path]]:
    """Each with its name and an empty folder."""
    for name, checkout in (("Before", bench.baseline), ("Now", HERE)):
        if checkout is not None:
            with TemporaryDirectory() as scratch:
                yield name, checkout.resolve(), Path(scratch)


def _run(*command: object, **options: Any) -> tuple[float, str]:
    started = perf_counter()
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    if done.returncode:
        raise SystemExit(done.stdout + done.stderr)
    return perf_counter() - started, done.stdout


def pip(bench: Bench) -> None:
    """`tsp-gcs plan` with nothing compiled, as pip leaves it, and then again."""
    header("Checkout", "First plan (s)", "Its CPU time (s)", "Second plan (s)")
    for name, checkout, cache in _checkouts(bench):
        command = sys.executable, "-m", "tsp_gcs_planner", "plan", "examples/warehouse.yaml"
        options = {"cwd": checkout, "env": os.environ | {"TSP_GCS_CACHE_DIR": str(cache)}}
        before, (first, _), after = os.times(), _run(*command, **options), os.times()
        cpu_seconds = sum(after[2:4]) - sum(before[2:4])
        row(name, f"{first:.1f}", f"{cpu_seconds:.1f}", f"{_run(*command, **options)[0]:.2f}")


def node(bench: Bench) -> None:
    """The node's first launch, with no home folder and with Numba told of another processor.

    If it can, it launches as `nobody`, to whom the install space is read-only.
    """
    user: int | None = NOBODY
    try:
        subprocess.run([sys.executable, "-c", ""], user=user, check=True)
    except (PermissionError, subprocess.CalledProcessError):
        user = None
    header("Checkout", "colcon build (s)", "Launched by", "From launch to plan (s)")
    for name, checkout, scratch in _checkouts(bench):
        scratch.chmod(0o777)
        build = sys.executable, "-m", "colcon", "build", "--paths", checkout
        cmake = "--cmake-args", f"-DPython3_EXECUTABLE={sys.executable}"
        build_seconds, _ = _run(*build, *cmake, cwd=scratch)
        variables = {"HOME": "/nonexistent", "ROS_HOME": str(scratch / "ros")}
        variables |= {"TMPDIR": str(scratch), "XDG_CACHE_HOME": "", "TSP_GCS_CACHE_DIR": ""}
        if os.uname().machine == "x86_64":
            variables |= {"NUMBA_CPU_NAME": "nehalem", "NUMBA_CPU_FEATURES": ""}
        _, printed = _run(
            *("bash", "-c", 'source install/local_setup.bash && exec "$@"', "bash"),
            *(sys.executable, "-c", _LAUNCH_AND_PLAN, checkout / "examples" / "warehouse.yaml"),
            cwd=scratch,
            env=os.environ | variables,
            user=user,
        )
        row(
            name,
            f"{build_seconds:.0f}",
            "nobody" if user else "the builder",
            f"{float(printed):.1f}",
        )


if __name__ == "__main__":
    run_tables({"pip": pip, "node": node}, __doc__, needs_data=False)

import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from threading import Event

import pytest
from paper.conic.small_missions import solve
from support.validity import faults

import tsp_gcs_planner
from tsp_gcs_planner import generate_mission, plan
from tsp_gcs_planner.paper.conic import process

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
# SCIP would need hours for this, but it soon has a bound.
HARD = generate_mission(20, side=9)
SCRIPT = """
from tsp_gcs_planner import generate_mission, plan
from tsp_gcs_planner.paper.conic.process import _server

def show(progress):
    if progress.lower_bound > 0:
        print(_server.process.pid, flush=True)

plan(generate_mission(20, side=9), method="tsp_micp", time_limit=100, progress=show)
"""


def living(group):
    members = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, _, its_group = path.read_text().rpartition(")")[2].split()[:3]
        except OSError:
            continue
        if int(its_group) == group and state != "Z":
            members.append(int(path.parent.name))
    return members


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def plan_until_bounded(act, **options):
    def watch(progress):
        if progress.lower_bound > 0:
            act()

    return plan(
        HARD, method="tsp_micp", time_limit=100, trajectory=False, progress=watch, **options
    )


def test_a_cancel_keeps_the_tour_and_the_bound_and_ends_the_solver():
    cancel = Event()
    result = plan_until_bounded(cancel.set, cancel=cancel)
    assert (result.stop_reason, result.solver) == ("cancelled", "scip")
    assert 0 < result.lower_bound < result.cost
    assert not faults(HARD, result)
    server = process._server.process.pid
    assert eventually(lambda: living(server) == [server])


def test_the_time_limit_holds_while_the_program_is_being_built():
    mission = generate_mission(10)
    result = plan(mission, method="agcs_relaxation", time_limit=0.2, trajectory=False)
    assert (result.stop_reason, result.lower_bound) == ("time_limit", 0)
    assert not faults(mission, result)


def test_a_solver_that_dies_loses_nothing_and_the_next_plan_works():
    def kill():
        server = process._server.process
        if server.poll() is None:
            os.killpg(server.pid, signal.SIGKILL)
            server.wait()

    result = plan_until_bounded(kill)
    assert "died" in result.notes[0]
    assert result.lower_bound > 0
    assert solve(generate_mission(4), "tsp_micp").status == "optimal"


def test_nothing_outlives_a_killed_script_that_has_no_main_guard(tmp_path):
    (script := tmp_path / "script.py").write_text(SCRIPT)
    env = os.environ | {"PYTHONPATH": str(Path(tsp_gcs_planner.__file__).parents[1])}
    with subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE, env=env) as caller:
        server = int(caller.stdout.readline())
        running = living(server)
        caller.kill()
    assert len(running) == 2
    assert eventually(lambda: not living(server))

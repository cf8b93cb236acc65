"""The watchdog, on a made-up clock and with a worker that says what the test has it say."""

from types import SimpleNamespace

import numpy as np
import pytest
from ros.rig import Code, disks

from tsp_gcs_planner import Progress
from tsp_gcs_planner.ros.node.parameters import Settings
from tsp_gcs_planner.ros.node.processes import supervisor
from tsp_gcs_planner.ros.node.processes.jobs import Job, Signal


@pytest.mark.parametrize(("orders", "is_killed"), [("abc ab a", False), ("abc cba bac", True)])
def test_only_a_solver_that_skips_a_region_gets_more_time(bare_rig, monkeypatch, orders, is_killed):
    worker, ends = SimpleNamespace(send=id, restart=list, now=0.0), []

    def start_worker(node, module, on_message):
        worker.say = on_message
        return worker

    monkeypatch.setattr(supervisor, "Child", start_worker)
    monkeypatch.setattr(supervisor, "monotonic", lambda: worker.now)
    watchdog = supervisor.Supervisor(bare_rig.node, "worker", None, lambda: None)
    worker.say(Signal.READY)
    job = Job(disks("a", "b", "c"), Settings(time_limit=0.3), (), (), None)
    watchdog.begin(supervisor.Run(job, lambda _, outcome: ends.append(outcome.code)))
    for order in orders.split():
        worker.say(Progress(1.0, 0.0, 1.0, 0.0, "", tuple(order), np.zeros((len(order), 2))))
        worker.now += 1.5
        watchdog.check()
    assert ends == [Code.SOLVER_TIMEOUT] * is_killed

"""A goal must not wait for an import or a compile, which no cancel can interrupt."""

import os
from dataclasses import replace

from ros.missions import CYCLE, EVERY_KEY, FLIGHT
from ros.rig import WAREHOUSE, endless_goal

from tsp_gcs_planner import Ball, Halfspaces, Mission, load_mission
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.ros.client import mission_goal

# Runs first in the node and in each child. Loading or compiling a kernel opens its cache file.
SPY = """
import os, sys
def spy(event, arguments):
    if event == "import" or (event == "open" and ".nbc" in str(arguments[0])):
        os.write(log, f"{os.getpid()} {arguments[0]}\\n".encode())
log = os.open(os.environ["SPY_LOG"], os.O_WRONLY | os.O_APPEND | os.O_CREAT)
sys.addaudithook(spy)
"""


def test_nothing_is_imported_or_compiled_once_the_node_serves(bare_rig, tmp_path):
    rig, log = bare_rig, tmp_path / "log"
    (tmp_path / "sitecustomize.py").write_text(SPY)
    path = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    rig.start_planner(
        "-p", "track_visits:=true", env=os.environ | {"PYTHONPATH": path, "SPY_LOG": str(log)}
    )
    ours = tuple(f"{pid} " for pid in (rig.process.pid, *rig.children(b"processes.worker")))
    before = log.read_text().splitlines()
    assert any(line.startswith(ours) and line.endswith(".nbc") for line in before)

    rig.stream_odometry(-0.5, -0.5)
    wedge = Halfspaces([[-1, 0], [0, -1], [1, 1]], [1, 1, -0.5])
    for mission in (
        replace(EVERY_KEY, regions=EVERY_KEY.regions[:3], map=None, keep_in=(), keepout_mask=None),
        replace(FLIGHT, obstacles=(), keep_in=()),
        EVERY_KEY,
        FLIGHT,
        CYCLE,
        load_mission(WAREHOUSE),
        Mission([wedge, Ball([5, 5], 1)]),
        generate_mission(3000),
    ):
        rig.plan(mission_goal(mission, time_limit=0.3, safety_margin=0.01))
    rig.plan(endless_goal(time_limit=1.0))
    since = log.read_text().splitlines()[len(before) :]
    assert [line for line in since if line.startswith(ours)] == []

"""What a first plan compiles. Each case is a process that starts from a copy of the full cache."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tsp_gcs_planner.jit.cache import cache_folder
from tsp_gcs_planner.warm_up import load_everything

WAREHOUSE = Path(__file__).parents[1] / "examples" / "warehouse.yaml"
# Prints the kernels that were loaded, and then those that the plan loaded as it ran.
FIRST_PLAN = """
import sys, tsp_gcs_planner as t
from tsp_gcs_planner.jit.cache import KernelCache, before_compile
load, ahead, late = KernelCache.load_overload, [], []
def spy(cache, *arguments):
    (ahead if before_compile.get() else late).append(cache._function.__name__)
    return load(cache, *arguments)
KernelCache.load_overload = spy
assert t.plan(t.load_mission(sys.argv[1]), time_limit=600).status == "optimal"
print(*ahead)
print(*late)
"""
# By the wall clock, each kernel takes an hour to load. Beside a far wall, the open-space search is
# needed for the proof, and is loaded only as the plan runs.
SLOW_KERNELS = """
import time
wall_clock, hours = time.perf_counter, []
time.perf_counter = lambda: wall_clock() + 3600 * len(hours)
import tsp_gcs_planner as t
from tsp_gcs_planner.jit.cache import KernelCache
load = KernelCache.load_overload
KernelCache.load_overload = lambda *arguments: hours.append(1) or load(*arguments)
mission = t.Mission(t.generate_mission(9).regions, obstacles=[t.Box([50, 50], [51, 51])])
reports = []
result = t.plan(mission, time_limit=1800, progress=reports.append)
elapsed = [report.elapsed for report in reports if report.order]
assert result.status == "optimal" and 0 < result.solve_seconds < 1800
assert elapsed == sorted(elapsed) and 0 < elapsed[0] <= elapsed[-1] < 1800
print(result.order, result.cost)
"""
LATE_IMPORTS = """
import sys
import tsp_gcs_planner as t
from tsp_gcs_planner import generate_mission, plan
from tsp_gcs_planner.warm_up import load_everything
ell = t.Polygon([[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]])
concave = t.Mission([ell, t.Point([5, 5])], obstacles=[t.Box([3, 3], [4, 4])])
in_space = generate_mission(9, dimension=3)
among_solids = t.Mission(in_space.regions, obstacles=[t.Box([40, 40, 40], [60, 60, 60])])
load_everything()
before = set(sys.modules)
for mission in (concave, generate_mission(40), in_space, among_solids):
    assert plan(mission, time_limit=600, gap=1e-3).status == "optimal"
print(*set(sys.modules) - before)
"""


@pytest.fixture
def run(tmp_path):
    load_everything()
    shutil.copytree(cache_folder(), tmp_path / "cache")

    def run(code, *arguments, without=None):
        for path in (tmp_path / "cache").glob(f"{without}-*"):
            path.unlink()
        variables = os.environ | {"TSP_GCS_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-c", code, *arguments]
        done = subprocess.run(command, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done

    return run


def test_the_warehouse_example_compiles_the_slowest_kernels_once_or_not_at_all(run):
    ahead, late = map(str.split, run(FIRST_PLAN, WAREHOUSE).stdout.splitlines())
    assert ahead.count("solve_chain") == 1
    assert "_expand_nodes" not in ahead
    assert late == []


def test_a_kernel_that_is_compiled_during_a_plan_takes_none_of_its_time_limit(run):
    compiled, loaded = run(SLOW_KERNELS, without="_expand_nodes"), run(SLOW_KERNELS)
    assert compiled.stdout == loaded.stdout
    assert (compiled.stderr, loaded.stderr) == ("compiling one more kernel: _expand_nodes\n", "")


def test_a_compile_shows_its_progress(run):
    code = "import tsp_gcs_planner as t; t.plan(t.generate_mission(3), trajectory=False)"
    first, second, *_ = run(code, without="_shrink_sets").stderr.splitlines()
    assert first.startswith("compiling the solver")
    assert second == "compiling part 1 of 4"


def test_nothing_is_imported_once_everything_is_loaded(run):
    assert run(LATE_IMPORTS).stdout.split() == []

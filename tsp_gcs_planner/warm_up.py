"""Loads every kernel of `auto` and the smoother, so that none is compiled while a clock runs."""

import gc
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from math import inf

from tsp_gcs_planner.budget import SLICE
from tsp_gcs_planner.guard.targets import warm_up as load_guard
from tsp_gcs_planner.jit.cache import marker_of
from tsp_gcs_planner.jit.random_numbers import new_generator
from tsp_gcs_planner.model.generate import generate_mission
from tsp_gcs_planner.model.options import Options
from tsp_gcs_planner.search.bounds.insertion.tree import TreeSearch
from tsp_gcs_planner.search.bounds.one_tree.bound import OneTreeBound
from tsp_gcs_planner.search.incumbent import Incumbent
from tsp_gcs_planner.search.pace import Pace
from tsp_gcs_planner.search.portfolio.agcs import search_lattice
from tsp_gcs_planner.search.tours.improver import Improver
from tsp_gcs_planner.touring.problem import Problem
from tsp_gcs_planner.trajectory.planning import warm_up as load_smoother


@cache
def warm_up() -> None:
    """The first time on a machine this compiles, in two processes."""
    marker = marker_of("warm_up")
    with _helper_process(needed=not marker.exists()):
        _load_search(2)
        load_smoother()
        load_guard()
    _load_search(3)
    with suppress(OSError):
        marker.touch()


def _load_search(dimension: int) -> None:
    """Runs each worker for a moment."""
    mission = generate_mission(9, dimension=dimension)
    problem = Problem(mission)
    incumbent = Incumbent(mission, 1e-4, 0.0, inf)
    search_lattice(problem, incumbent, Options())
    assert incumbent.tour is not None
    best = problem.solved_of(incumbent.tour)
    tree = TreeSearch(problem, 1e-4)
    tree.run(1e-6, inf)
    tree.split()
    OneTreeBound(problem, best, True, incumbent.budget).run(SLICE, 0.0)
    pace = Pace(inf, incumbent.budget)
    Improver(problem, pace, incumbent.budget, new_generator(0, 0), True).run(best)


@contextmanager
def _helper_process(needed: bool) -> Iterator[None]:
    """Fills the cache for three dimensions meanwhile. What it leaves undone is compiled here."""
    helper = None
    if needed and (os.cpu_count() or 1) > 1:
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
        environment["TSP_GCS_CACHE_DIR"] = str(marker_of("warm_up").parent)
        with suppress(OSError):
            helper = subprocess.Popen(
                [sys.executable, "-m", __name__],
                env=environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
    if helper is None:
        yield
        return
    with helper:
        yield
        helper.wait()


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    gc.disable()
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    _load_search(3)

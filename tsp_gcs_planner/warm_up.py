"""Loads the kernels that a mission needs, so that none is compiled while a clock runs.

The first time on a machine this compiles them, in two processes.
"""

import gc
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from tsp_gcs_planner.geometry.speeds import is_isotropic
from tsp_gcs_planner.jit.cache import cache_folder, marker_of
from tsp_gcs_planner.model.mission import Feature, Mission
from tsp_gcs_planner.model.regions import Ellipsoid


class _Group(NamedTuple):
    """Kernels that are loaded together, by a function that runs them all."""

    module: str
    function: str = "warm_up"
    arguments: tuple[int, ...] = ()

    @property
    def marker(self) -> Path:
        return marker_of(self.module, "-".join(map(str, (self.function, *self.arguments))))

    def load(self) -> None:
        getattr(import_module(f"tsp_gcs_planner.{self.module}"), self.function)(*self.arguments)
        _loaded.add(self)
        with suppress(OSError):
            self.marker.touch()


# The search's kernels are compiled once for the plane and once for all else.
_PLANAR_TOURS = _Group("search.portfolio.loading", "load_tours", (2,))
_PLANAR_BOUNDS = _Group("search.portfolio.loading", "load_bounds", (2,))
_TOURS = _Group("search.portfolio.loading", "load_tours", (3,))
_BOUNDS = _Group("search.portfolio.loading", "load_bounds", (3,))
_PLANAR, _GENERAL = {_PLANAR_TOURS, _PLANAR_BOUNDS}, {_TOURS, _BOUNDS}
_SMOOTHER = _Group("trajectory.planning")
_GUARD = _Group("guard.targets")
_SITES = _Group("search.tours.sites")
_PLANE, _WALLS = _Group("freespace.plane.space"), _Group("search.walls.method")
_SOLIDS, _ROADMAP = _Group("freespace.solid.scene"), _Group("search.roadmap.method")
_HEURISTICS = _Group("paper.heuristics.methods")
# The slowest first, and each well after any whose kernels it shares.
_GROUPS = (
    _PLANAR_TOURS,
    _SMOOTHER,
    _TOURS,
    _PLANE,
    _SITES,
    _SOLIDS,
    _PLANAR_BOUNDS,
    _BOUNDS,
    _WALLS,
    _ROADMAP,
    _GUARD,
    _HEURISTICS,
)
# What planning imports only when it first needs it.
_LIBRARIES = ("scipy.linalg", "scipy.optimize", "scipy.spatial", "shapely")

_loaded: set[_Group] = set()
_loading = threading.Lock()


def warm_up(mission: Mission | None = None, trajectory: bool = True) -> None:
    """With no mission, loads what any mission of convex regions in open space needs."""
    needed = {_GUARD, _SMOOTHER} if trajectory else {_GUARD}
    _load(needed | (_PLANAR | _GENERAL if mission is None else _search_groups(mission)))


def load_everything() -> None:
    """After this, no mission makes `plan` compile or import anything."""
    _load(set(_GROUPS))
    for library in _LIBRARIES:
        import_module(library)


def _search_groups(mission: Mission) -> set[_Group]:
    groups = set(_GENERAL)
    if mission.dimension == 2 and is_isotropic(mission):
        groups = set(_PLANAR)
        pieces = (piece for region in mission.regions for piece in region.pieces)
        if not _loaded >= _GENERAL and any(type(piece) is Ellipsoid for piece in pieces):
            groups |= _GENERAL
    if mission.features:
        groups.add(_SITES)
    if Feature.OBSTACLES in mission.features:
        groups |= {_PLANE, _WALLS} if mission.dimension == 2 else {_SOLIDS, _ROADMAP}
    return groups


def _load(needed: set[_Group]) -> None:
    if needed <= _loaded:
        return
    with _loading:
        wanted = [group for group in _GROUPS if group in needed - _loaded]
        missing = [group for group in wanted if not group.marker.exists()]
        if len(missing) > 1 and (os.cpu_count() or 1) > 1 and os.name == "posix":
            _compile_with_helper(missing)
        for group in wanted:
            if group not in _loaded:
                group.load()


def _compile_with_helper(groups: list[_Group]) -> None:
    """Two processes take groups from one queue. If the helper fails, the caller does its part."""
    queue, filler = os.pipe()
    os.write(filler, bytes(map(_GROUPS.index, groups)))
    os.close(filler)
    places = {"PYTHONPATH": os.pathsep.join(sys.path), "TSP_GCS_CACHE_DIR": str(cache_folder())}
    try:
        with (
            suppress(OSError),
            subprocess.Popen(
                [sys.executable, "-m", __name__, str(queue)],
                env=os.environ | places,
                pass_fds=[queue],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            ) as helper,
        ):
            for group in _taken_from(queue):
                group.load()
            helper.wait()
    finally:
        os.close(queue)


def _taken_from(queue: int) -> Iterator[_Group]:
    while taken := os.read(queue, 1):
        yield _GROUPS[taken[0]]


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


if __name__ == "__main__":
    gc.disable()
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    for group in _taken_from(int(sys.argv[1])):
        group.load()

"""Loads the kernels that a mission needs, so that none is compiled while a clock runs.

The first time on a machine this compiles them, in two processes.
"""

import gc
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from importlib import import_module
from typing import NamedTuple

from tsp_gcs_planner.geometry.speeds import is_isotropic
from tsp_gcs_planner.jit.cache import cache_folder, compile_listeners
from tsp_gcs_planner.model.extents import plain_shapes
from tsp_gcs_planner.model.mission import Feature, Mission
from tsp_gcs_planner.model.regions import Ellipsoid
from tsp_gcs_planner.model.unions import AnyOf
from tsp_gcs_planner.search.bounds.one_tree.spacing import REGIONS_TO_ANNEAL
from tsp_gcs_planner.search.engine import MIN_REGIONS_FOR_CUTS


class _Group(NamedTuple):
    """Kernels that are loaded together, by a function that runs them all."""

    module: str
    function: str = "warm_up"
    arguments: tuple[int, ...] = ()

    def load(self) -> None:
        getattr(import_module(f"tsp_gcs_planner.{self.module}"), self.function)(*self.arguments)
        _loaded.add(self)


class _Search(NamedTuple):
    """The open-space search, which is compiled once for the plane and once for all else."""

    tours: _Group
    bounds: _Group
    pieces: _Group
    pieces_in_order: _Group
    cuts: _Group
    turns: _Group


_PLANAR, _GENERAL = (
    _Search(
        _Group("search.loading", "load_tours", (dimension,)),
        _Group("search.loading", "load_bounds", (dimension,)),
        _Group("search.bounds.insertion.tree", "warm_up", (dimension == 2,)),
        _Group("search.bounds.fixed_order.worker", "warm_up", (dimension == 2,)),
        _Group("search.loading", "load_cuts", (dimension,)),
        _Group("order_choice.choice", "warm_up", (dimension,)),
    )
    for dimension in (2, 3)
)
_SMOOTHER = _Group("trajectory.planning")
_GUARD = _Group("guard.plans")
_SPACING = _Group("search.bounds.one_tree.spacing")
_SITES = _Group("search.tours.sites")
_PLANE, _WALLS = _Group("freespace.plane.space"), _Group("search.bounds.spanning")
_SOLIDS, _ROADMAP = _Group("freespace.solid.scene"), _Group("travel.solids.visibility")
_HEURISTICS = _Group("paper.heuristics.methods")
_CONVEX = {_SPACING}.union(*((one.tours, one.bounds, one.cuts) for one in (_PLANAR, _GENERAL)))
# The slowest first, and each well after any whose kernels it shares.
_GROUPS = (
    _PLANAR.tours,
    _SMOOTHER,
    _GENERAL.tours,
    _PLANE,
    _SITES,
    _SOLIDS,
    _PLANAR.bounds,
    _GENERAL.bounds,
    _PLANAR.pieces,
    _GENERAL.pieces,
    _WALLS,
    _ROADMAP,
    _PLANAR.pieces_in_order,
    _GENERAL.pieces_in_order,
    _PLANAR.cuts,
    _GENERAL.cuts,
    _PLANAR.turns,
    _GENERAL.turns,
    _GUARD,
    _SPACING,
    _HEURISTICS,
)
# What planning imports only when it first needs it.
_LIBRARIES = ("scipy.linalg", "scipy.optimize", "scipy.spatial", "shapely")

_loaded: set[_Group] = set()
_loading = threading.Lock()


def warm_up(mission: Mission | None = None, trajectory: bool = True) -> None:
    """With no mission, loads what any mission of convex regions in open space needs."""
    needed = {_GUARD, _SMOOTHER} if trajectory else {_GUARD}
    if trajectory and (mission is None or mission.continuity):
        needed.add((_GENERAL if mission is None else _searches(mission)[0]).turns)
    _load(needed.union(_CONVEX if mission is None else _search_groups(mission)))


def load_everything() -> None:
    """After this, no mission makes `plan` compile or import anything."""
    _load(set(_GROUPS))
    for library in _LIBRARIES:
        import_module(library)


def _search_groups(mission: Mission) -> Iterator[_Group]:
    has_pieces = Feature.PIECES in mission.features
    has_rules = Feature.ORDER_RULES in mission.features
    for search in _searches(mission):
        yield from (search.tours, search.bounds)
        # Regions that are skipped may bring a larger mission into the range.
        if len(mission.regions) >= MIN_REGIONS_FOR_CUTS:
            yield search.cuts
        if has_pieces or (has_rules and mission.order == "free"):
            yield from (search.pieces, _SITES)
        if has_pieces and has_rules:
            yield search.pieces_in_order
    if len(mission.regions) >= REGIONS_TO_ANNEAL.start:
        yield _SPACING
    if mission.has_obstacles:
        yield _SITES
        yield from (_PLANE, _WALLS) if mission.dimension == 2 else (_SOLIDS, _ROADMAP, _WALLS)


def _searches(mission: Mission) -> tuple[_Search, ...]:
    if mission.dimension != 2 or not is_isotropic(mission):
        return (_GENERAL,)
    # An ellipse needs the general kernels, unless it is vast and gets cropped to a disk.
    kinds = mission.shape_types
    if AnyOf in kinds:
        kinds = frozenset(map(type, plain_shapes(mission.regions)))
    return (_PLANAR, _GENERAL) if Ellipsoid in kinds else (_PLANAR,)


def _load(needed: set[_Group]) -> None:
    if needed <= _loaded:
        return
    with _loading:
        wanted = [group for group in _GROUPS if group in needed - _loaded]
        _load_with_helper(wanted)
        for group in wanted:
            if group not in _loaded:
                group.load()


def _load_with_helper(groups: list[_Group]) -> None:
    """Takes groups from a queue. Once a kernel has to be compiled, a second process does so too."""
    queue, filler = os.pipe()
    os.write(filler, bytes(map(_GROUPS.index, groups)))
    os.close(filler)

    def start_helper() -> None:
        compile_listeners.clear()
        places = {
            "PYTHONPATH": os.pathsep.join(sys.path),
            "TSP_GCS_CACHE_DIR": str(cache_folder()),
        }
        with suppress(OSError):
            helper = subprocess.Popen(
                [sys.executable, "-m", __name__, str(queue)],
                env=os.environ | places,
                pass_fds=[queue],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            helpers.append(stack.enter_context(helper))

    helpers: list[subprocess.Popen[bytes]] = []
    with ExitStack() as stack:
        stack.callback(os.close, queue)
        stack.callback(compile_listeners.clear)
        if len(groups) > 1 and (os.cpu_count() or 1) > 1 and os.name == "posix":
            compile_listeners.append(start_helper)
        for group in _taken_from(queue):
            group.load()
        for helper in helpers:
            helper.wait()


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

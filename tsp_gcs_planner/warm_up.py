"""Loads the compiled kernels that a mission is likely to call, before its clock starts.

Kernels that are not in the cache are compiled, in two processes. Any other kernel is loaded or
compiled when a plan first calls it, while the clock is paused (`jit/cache.py`).
"""

import gc
import logging
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from importlib import import_module
from typing import NamedTuple

from tsp_gcs_planner.geometry.speeds import is_isotropic
from tsp_gcs_planner.jit.cache import before_compile, cache_folder
from tsp_gcs_planner.model.extents import plain_shapes
from tsp_gcs_planner.model.libraries import import_libraries
from tsp_gcs_planner.model.mission import Feature, Mission
from tsp_gcs_planner.model.regions import Ellipsoid
from tsp_gcs_planner.model.unions import AnyOf
from tsp_gcs_planner.search.engine import WORKERS


class _Group(NamedTuple):
    """Kernels that are loaded together, by a function that runs them all."""

    module: str
    function: str = "warm_up"
    arguments: tuple[int, ...] = ()

    def load(self, on_compile: Callable[[], None] = lambda: None) -> None:
        token = before_compile.set(on_compile)
        try:
            getattr(import_module(f"tsp_gcs_planner.{self.module}"), self.function)(*self.arguments)
        finally:
            before_compile.reset(token)
        _loaded.add(self)


class _Search:
    """The open-space search, which is compiled once for the plane and once for all else."""

    def __init__(self, dimension: int) -> None:
        self.first_tour = _Group("search.loading", "load_first_tour", (dimension,))
        self.tours = _Group("search.loading", "load_tours", (dimension,))
        self.bounds = _Group("search.loading", "load_bounds", (dimension,))
        self.cuts = _Group("search.loading", "load_cuts", (dimension,))
        self.pieces = _Group("search.bounds.insertion.tree", arguments=(dimension == 2,))
        self.routing = _Group("search.routing.loading", arguments=(dimension,))
        self.trellis = _Group("search.bounds.fixed_order.worker", arguments=(dimension == 2,))


_PLANAR = _Search(2)
_GENERAL = _Search(3)
_SMOOTHER = _Group("trajectory.planning")
_TURNS = _Group("order_choice.choice")
_DRIVING = _Group("driving.planning")
_CAR_BOUND = _Group("trajectory_bound.cars.proof")
_GUARD = _Group("guard.plans")
_SPACING = _Group("search.bounds.one_tree.spacing")
_SITES = _Group("search.tours.sites")
_PLANE = _Group("freespace.plane.space")
_SWEEPS = _Group("search.walls.sweeps")
_SPANNING = _Group("search.bounds.spanning")
_SOLIDS = _Group("freespace.solid.scene")
_ROADMAP = _Group("travel.solids.visibility")
_FLOWS = _Group("search.routing.loading", "warm_up_flows")
_HEURISTICS = _Group("paper.heuristics.methods")
# The slowest first, and each well after any whose kernels it shares.
_GROUPS = (
    *(_PLANAR.first_tour, _GENERAL.first_tour, _PLANE, _SMOOTHER, _SITES, _SOLIDS, _DRIVING),
    *(_PLANAR.bounds, _GENERAL.bounds, _PLANAR.pieces, _GENERAL.pieces),
    *(_PLANAR.tours, _GENERAL.tours, _GUARD, _TURNS, _ROADMAP, _PLANAR.cuts, _SPANNING),
    *(_PLANAR.trellis, _GENERAL.trellis, _HEURISTICS, _GENERAL.cuts, _SWEEPS, _SPACING),
    *(_PLANAR.routing, _CAR_BOUND, _GENERAL.routing, _FLOWS),
)

_loaded: set[_Group] = set()
_loading = threading.Lock()
_log = logging.getLogger("tsp_gcs_planner")


def warm_up(mission: Mission | None = None, trajectory: bool = True) -> None:
    """With no mission, loads what any mission of convex regions in open space needs."""
    needed = {_GUARD, _SMOOTHER} if trajectory else {_GUARD}
    if trajectory and (mission is None or mission.continuity):
        needed.add(_TURNS)
    if trajectory and mission is not None and mission.vehicle.is_steered:
        needed |= {_DRIVING, _SITES}
        if mission.vehicle.is_forward_car:
            needed |= {_CAR_BOUND, _SWEEPS, _SPANNING}
    if mission is None:
        for search in (_PLANAR, _GENERAL):
            needed |= {search.first_tour, search.tours, search.bounds, search.cuts, _SPACING}
    else:
        needed.update(_search_groups(mission))
    _load(needed)


def load_everything() -> None:
    """After this, no mission makes `plan` compile or import anything."""
    _load(set(_GROUPS))
    import_libraries()
    for module in ("guard.outlines", "route_finishing"):
        import_module(f"tsp_gcs_planner.{module}")
    for listing in WORKERS:
        import_module(f"tsp_gcs_planner.search.{listing.worker.partition(':')[0]}")


def _search_groups(mission: Mission) -> Iterator[_Group]:
    """Leaves out the groups that compile in a moment and that only some searches call."""
    # A vast ellipse is cropped to a disk, and then loads the planar kernels as it runs.
    is_planar = mission.dimension == 2 and is_isotropic(mission) and not _has_ellipses(mission)
    search = _PLANAR if is_planar else _GENERAL
    yield search.first_tour
    if mission.is_routed:
        yield from (search.routing, _SITES)
    if mission.has_obstacles and mission.dimension == 2:
        # Many such missions are proven before the rest of the open-space search gets a turn.
        yield from (_PLANE, _SITES, _SWEEPS)
        return
    if mission.has_obstacles:
        yield from (_SOLIDS, _ROADMAP, _SITES, _SPANNING)
    yield from (search.tours, search.bounds)
    has_rules = Feature.ORDER_RULES in mission.features and mission.order == "free"
    if has_rules or Feature.PIECES in mission.features:
        yield from (search.pieces, _SITES)


def _has_ellipses(mission: Mission) -> bool:
    if AnyOf not in mission.shape_types:
        return Ellipsoid in mission.shape_types
    return any(isinstance(shape, Ellipsoid) for shape in plain_shapes(mission.regions))


def _load(needed: set[_Group]) -> None:
    if needed <= _loaded:
        return
    with _loading:
        wanted = [group for group in _GROUPS if group in needed - _loaded]
        _load_with_helper(wanted)
        # What the helper process took is now in the cache, unless that process failed.
        for group in wanted:
            if group not in _loaded:
                group.load()


def _load_with_helper(groups: list[_Group]) -> None:
    """Takes groups from a queue. Once a kernel has to be compiled, a second process does so too."""
    queue, filler = os.pipe()
    os.write(filler, bytes(map(_GROUPS.index, groups)))
    os.close(filler)
    compiled: set[_Group] = set()

    def on_compile() -> None:
        if not compiled:
            _log.warning("compiling the solver, which is kept in %s", cache_folder())
            if group != groups[-1] and (os.cpu_count() or 1) > 1 and os.name == "posix":
                with suppress(OSError):
                    helpers.append(stack.enter_context(_start_helper(queue)))
        if group not in compiled:
            compiled.add(group)
            _log.warning("compiling part %d of %d", groups.index(group) + 1, len(groups))

    helpers: list[subprocess.Popen[bytes]] = []
    with ExitStack() as stack:
        stack.callback(os.close, queue)
        for group in _taken_from(queue):
            group.load(on_compile)
        for helper in helpers:
            helper.wait()


def _start_helper(queue: int) -> subprocess.Popen[bytes]:
    """It ends when the queue is empty, or when its standard input closes."""
    paths = {"PYTHONPATH": os.pathsep.join(sys.path), "TSP_GCS_CACHE_DIR": str(cache_folder())}
    return subprocess.Popen(
        [sys.executable, "-m", __name__, str(queue)],
        env=os.environ | paths,
        pass_fds=[queue],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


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
    os._exit(0)

"""Prepares a mission's world once, and keeps it by its content."""

from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import fields
from functools import cache
from hashlib import blake2b
from threading import Lock, Thread
from time import perf_counter

import numpy as np

from tsp_gcs_planner.budget import CancelSignal
from tsp_gcs_planner.freespace.space import FreeSpace, coordinate_limit
from tsp_gcs_planner.model.errors import Cancelled
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Region

# A robot has one world at a time, and a large one takes hundreds of megabytes.
KEPT_WORLDS = 3
# A cancel is put off for this long, so that a world that is soon ready still gets its plan.
_SECONDS_DESPITE_CANCEL = 1.0
# Often enough for a progress bar, and for a cancel to be seen.
_SECONDS_BETWEEN_REPORTS = 0.1

_kept: OrderedDict[bytes, FreeSpace] = OrderedDict()
_kept_lock = Lock()
# Two threads that ask for one new world prepare it once. A kept world waits for neither.
_preparing_lock = Lock()


def free_space_of(mission: Mission) -> FreeSpace | None:
    """Where the robot may be, or None in open space. Raises TooLarge past the stated limits."""
    return prepare(mission)[0]


def prepare(
    mission: Mission,
    report: Callable[[float], None] | None = None,
    cancel: CancelSignal | None = None,
) -> tuple[FreeSpace | None, float]:
    """The free space, and the seconds spent on it: zero for a world that was kept.

    While a new one is prepared, `report` is given the seconds so far, and a cancel raises
    Cancelled. Shapely cannot be interrupted, so another thread does the work, and still ends it.
    """
    if not mission.has_obstacles:
        return None, 0.0
    began, key = perf_counter(), _digest(mission)
    if (space := _look_up(key)) is not None:
        return space, 0.0
    outcome: Future[FreeSpace] = Future()
    # An executor's thread would keep the process from exiting.
    thread = Thread(target=_prepare_and_keep, args=(mission, key, outcome), daemon=True)
    thread.start()
    while True:
        seconds = perf_counter() - began
        if report is not None:
            report(seconds)
        thread.join(_SECONDS_BETWEEN_REPORTS)
        if not thread.is_alive():
            return outcome.result(), perf_counter() - began
        if cancel is not None and cancel.is_set() and seconds >= _SECONDS_DESPITE_CANCEL:
            raise Cancelled("cancelled while the world was being prepared, before there was a tour")


def _prepare_and_keep(mission: Mission, key: bytes, outcome: Future[FreeSpace]) -> None:
    try:
        with _preparing_lock:
            if (space := _look_up(key)) is None:
                space = _new_space(mission)
                with _kept_lock:
                    _kept[key] = space
                    if len(_kept) > KEPT_WORLDS:
                        _kept.popitem(last=False)
        outcome.set_result(space)
    except BaseException as error:
        outcome.set_exception(error)


def _look_up(key: bytes) -> FreeSpace | None:
    with _kept_lock:
        if key in _kept:
            _kept.move_to_end(key)
        return _kept.get(key)


def _new_space(mission: Mission) -> FreeSpace:
    if mission.dimension == 2:
        from tsp_gcs_planner.freespace.plane.space import PlanarSpace

        return PlanarSpace(mission)
    from tsp_gcs_planner.freespace.solid.space import SolidSpace

    return SolidSpace(mission)


def _digest(mission: Mission) -> bytes:
    digest = blake2b(digest_size=16)
    maps = [grid and grid.digest for grid in (mission.map, mission.keepout_mask)]
    settings = (mission.dimension, mission.clearance, mission.unknown_is_free, maps)
    limit = coordinate_limit(mission)
    _feed(digest.update, (repr(settings), limit, mission.obstacles, mission.keep_in))
    return digest.digest()


def _feed(update: Callable[[bytes], None], value: object) -> None:
    """Passes on bytes that tell any two shapes, or tuples of them, apart."""
    if isinstance(value, np.ndarray):
        update(repr(value.shape).encode() + value.tobytes())
    elif isinstance(value, Region):
        update(type(value).__name__.encode())
        _feed(update, tuple(getattr(value, name) for name in _shape_fields(type(value))))
    elif isinstance(value, tuple):
        update(b"(")
        for item in value:
            _feed(update, item)
        update(b")")
    else:
        update(f"{value!r},".encode())


@cache
def _shape_fields(kind: type) -> list[str]:
    return [field.name for field in fields(kind) if field.init and not field.kw_only]

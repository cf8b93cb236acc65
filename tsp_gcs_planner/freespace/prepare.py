"""Prepares a mission's world once, and keeps it by its content."""

from collections import OrderedDict
from collections.abc import Callable
from dataclasses import fields
from hashlib import blake2b
from threading import Lock
from time import perf_counter

import numpy as np

from tsp_gcs_planner.freespace.space import FreeSpace, coordinate_limit
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Region

# A robot has one world at a time, and a large one takes hundreds of megabytes.
KEPT_WORLDS = 3

_kept: OrderedDict[bytes, FreeSpace] = OrderedDict()
_kept_lock = Lock()
# Two threads that ask for one new world prepare it once. A kept world waits for neither.
_preparing_lock = Lock()


def free_space_of(mission: Mission) -> FreeSpace | None:
    """Where the robot may be, or None in open space. Raises TooLarge past the stated limits."""
    return prepare(mission)[0]


def prepare(mission: Mission) -> tuple[FreeSpace | None, float]:
    """The free space, and the seconds spent on it: zero for a world that was kept."""
    if not mission.has_obstacles:
        return None, 0.0
    began, key = perf_counter(), _digest(mission)
    if (space := _look_up(key)) is not None:
        return space, 0.0
    with _preparing_lock:
        if (space := _look_up(key)) is None:
            space = _new_space(mission)
            with _kept_lock:
                _kept[key] = space
                if len(_kept) > KEPT_WORLDS:
                    _kept.popitem(last=False)
    return space, perf_counter() - began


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
    limit = coordinate_limit(mission) if mission.dimension == 2 else None
    _feed(digest.update, (repr(settings), limit, mission.obstacles, mission.keep_in))
    return digest.digest()


def _feed(update: Callable[[bytes], None], value: object) -> None:
    """Passes on bytes that tell any two shapes, or tuples of them, apart."""
    if isinstance(value, np.ndarray):
        update(repr(value.shape).encode() + value.tobytes())
    elif isinstance(value, Region):
        given = [field.name for field in fields(value) if field.init and not field.kw_only]
        _feed(update, (type(value).__name__, *(getattr(value, name) for name in given)))
    elif isinstance(value, tuple):
        update(b"(")
        for item in value:
            _feed(update, item)
        update(b")")
    else:
        update(f"{value!r},".encode())

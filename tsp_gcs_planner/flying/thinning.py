"""Replaces the many bends of a taut path by a few, since a vehicle slows down at each."""

from itertools import pairwise

import numpy as np

from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.jit.arrays import Array, Indices

# In metres: the detour that one waypoint less is worth, which is about a second of flight.
_WORTH_OF_A_WAYPOINT = 5.0
# In metres: how far to try pushing a merged bend away from what it goes round.
_PUSHES = np.array([0.001, 0.03, 0.1, 0.3, 1.0, 2.0])


def thinned(corners: Array, visits: Indices, space: FreeSpace) -> tuple[Array, Indices]:
    """A path through the same ends and visits that is as free. Also the visits' places in it."""
    is_fixed = np.isin(np.arange(len(corners)), [0, len(corners) - 1, *visits])
    kept, places = [corners[0]], np.zeros(len(corners), np.int64)
    fixed = np.flatnonzero(is_fixed)
    for first, last in pairwise(fixed):
        kept += _thinned_leg([*corners[first : last + 1]], space)[1:]
        places[last] = len(kept) - 1
    return np.array(kept), places[visits]


def _thinned_leg(path: list[Array], space: FreeSpace) -> list[Array]:
    """Merges neighbours in passes, so that the bends that are left stay evenly spread."""
    count = None
    while count != len(path):
        count, index = len(path), 1
        while index < len(path) - 1:
            if space.covers(np.array([[path[index - 1], path[index + 1]]]))[0]:
                del path[index]
            elif index < len(path) - 2:
                apex = _apex(np.array(path[index - 1 : index + 3]), space)
                if apex is not None:
                    path[index : index + 2] = [apex]
            index += 1
    return path


def _apex(four: Array, space: FreeSpace) -> Array | None:
    """One bend in place of the middle two: near where the lines of the outer legs meet."""
    before, first, second, after = four
    outward = np.array([first - before, second - after])
    outward /= np.linalg.norm(outward, axis=1, keepdims=True).clip(1e-12)
    reaches = np.linalg.lstsq((outward * [[1], [-1]]).T, second - first, rcond=None)[0]
    meeting = (four[1:3] + reaches.clip(0)[:, None] * outward).mean(axis=0)
    away = outward.sum(axis=0) / max(np.linalg.norm(outward.sum(axis=0)), 1e-12)
    apexes = (np.array([meeting, first, second]) + _PUSHES[:, None, None] * away).reshape(
        -1, len(away)
    )
    legs = np.array([[(before, apex), (apex, after)] for apex in apexes])
    lengths = np.linalg.norm(np.diff(legs, axis=2), axis=-1).sum(axis=(1, 2))
    longest = np.linalg.norm(np.diff(four, axis=0), axis=1).sum() + _WORTH_OF_A_WAYPOINT
    is_free = space.covers(legs.reshape(-1, 2, len(away))).reshape(-1, 2).all(axis=1)
    lengths[~is_free] = np.inf
    return apexes[lengths.argmin()] if lengths.min() <= longest else None

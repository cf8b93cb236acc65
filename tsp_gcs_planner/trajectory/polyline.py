"""Which points of a tour are real corners, and which only repeat one or lie along a leg."""

from collections.abc import Sequence
from itertools import count

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.spline import norms

# After so many rounds of splitting, every point that is missed becomes a corner.
_MAX_ROUNDS = 12


def distinct_points(points: Array, tolerance: float) -> Indices:
    """The first of each run of points that stay within `tolerance` of it."""
    firsts = np.concatenate([[True], norms(points[1:] - points[:-1]) > tolerance])
    while not firsts.all():
        runs = np.cumsum(firsts) - 1
        strays = np.flatnonzero(
            norms(points - points.compress(firsts, axis=0).take(runs, axis=0)) > tolerance
        )
        if not len(strays):
            break
        firsts[strays[np.unique(runs[strays], return_index=True)[1]]] = True
    return firsts.nonzero()[0]


def bends(corners: Array, is_cycle: bool) -> Array:
    """About the angle turned at each corner, and 2 for a turn back. Loose ends have none."""
    legs = np.diff(corners, axis=0)
    directions = legs / np.maximum(norms(legs), 1e-300)[:, None]
    first, last = directions[[-1, 0] if is_cycle else [0, -1]]
    return norms(np.diff(np.vstack([first, directions, last]), axis=0))


def real_corners(
    points: Array, tolerance: float, forced: Sequence[int] = ()
) -> tuple[Indices, Array]:
    """The corners of a polyline that passes within `tolerance` of all the points, in order.

    Also returns each point's place on it: the number of its leg plus the share of that leg.
    """
    is_corner = np.zeros(len(points), dtype=bool)
    distinct = distinct_points(points, tolerance / 2)
    kept = points.take(distinct, axis=0)
    before, here, after = kept[:-2], kept[1:-1], kept[2:]
    misses = distances_to_legs(here, before, after)
    is_corner[distinct[1:-1]] = misses > 2 * tolerance
    is_corner[[0, *forced, -1]] = True
    if is_corner.all():
        return np.arange(len(points)), np.arange(len(points), dtype=float)
    # Douglas and Peucker's splitting, on all legs at once, finds the bends too gentle for that.
    for attempt in count():
        corners = np.flatnonzero(is_corner)
        legs = np.minimum(np.cumsum(is_corner) - 1, len(corners) - 2)
        begin, end = (points.take(corners[at], axis=0) for at in (legs, legs + 1))
        places = np.maximum.accumulate(legs + _shares(points, begin, end))
        misses = norms(begin + (places - legs)[:, None] * (end - begin) - points)
        misses[corners] = 0
        if misses.max() <= tolerance:
            break
        worst = np.maximum.reduceat(misses, corners[:-1])[legs]
        is_corner |= (misses > tolerance) & ((misses == worst) | (attempt >= _MAX_ROUNDS))
    return corners, places


def distances_to_legs(points: Array, begin: Array, end: Array) -> Array:
    return norms(begin + _shares(points, begin, end)[..., None] * (end - begin) - points)


def _shares(points: Array, begin: Array, end: Array) -> Array:
    """How far along each leg its nearest point to the given one lies, from 0 to 1."""
    legs = end - begin
    along = np.einsum("...d,...d->...", points - begin, legs)
    return (along / np.maximum(np.einsum("...d,...d->...", legs, legs), 1e-300)).clip(0, 1)

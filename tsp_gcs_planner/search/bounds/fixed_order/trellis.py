"""A bound on every choice of pieces along a fixed route, in time linear in its length.

Each target is covered by a few of its sets, the cells. Fix a direction u for each pair of cells at
the two ends of a leg. A choice of cells then costs at least the sum, over consecutive triples p, q,
r, of the least (u_pq - u_qr) . x for x in q, and Viterbi's method finds the least such sum. The
first cell's term is split about a fixed direction, which opens the cycle into a path.
"""

from math import inf

import numpy as np

from tsp_gcs_planner.geometry.shapes import Shapes, dimension
from tsp_gcs_planner.geometry.support import is_free_leg, leg_direction
from tsp_gcs_planner.geometry.touch import touch
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import inlined, kernel
from tsp_gcs_planner.jit.structs import Integers, Rows, Struct, Values
from tsp_gcs_planner.jit.vectors import clear, combine, distance, rescale
from tsp_gcs_planner.search.bounds.turns import least_turn
from tsp_gcs_planner.touring.chain import ROUNDING

# The time is cubic in this.
_MAX_CELLS = 12
# A leg shorter than this share of its cells' reach says little, and keeps the tour's direction.
_SHORT_LEG = 0.1


class Trellis(Struct):
    """Place k has the cells from first_cell[k] on, and leg k the pairs from first_pair[k] on."""

    size: int
    first_cell: Integers
    cells: Integers
    first_pair: Integers
    directions: Rows
    points: Rows  # Of the tour about which it is built.
    solved: Rows  # That tour's directions.
    vias: Rows  # Where each cell is touched between the tour's points before and after it.
    opening: Values  # The direction about which the first term is split.
    sums: Values  # The least sum of the terms before each pair.
    previous: Integers
    path: Integers  # For each leg, its pair in the least sum of all.
    route: Integers  # The cells of that path.


def new_trellis(shapes: Shapes, pieces: Indices, points: Array, directions: Array) -> Trellis:
    """About a solved route, which gets the very bound that its directions prove."""
    covers = [_cover(shapes, piece) for piece in pieces.tolist()]
    counts = np.array([*map(len, covers)])
    first_pair = np.r_[0, np.cumsum(counts * np.roll(counts, -1))]
    trellis = Trellis(
        size=len(pieces),
        first_cell=np.r_[0, np.cumsum(counts)],
        cells=np.array([cell for cover in covers for cell in cover]),
        first_pair=first_pair,
        directions=np.empty((first_pair[-1], shapes.axes)),
        points=points,
        solved=directions,
        vias=np.empty((counts.sum(), shapes.axes)),
        opening=(directions[0] + directions[-1]) / 2,
        sums=np.empty(first_pair[-1]),
        previous=np.zeros(first_pair[-1], np.int64),
        path=np.empty(len(pieces), np.int64),
        route=np.empty(len(pieces), np.int64),
    )
    _aim(shapes, trellis)
    trellis.directions[first_pair[:-1]] = directions
    return trellis


def _cover(shapes: Shapes, piece: int) -> list[int]:
    """First the set that is or holds the piece, then others that hold the rest of its target."""
    held, first, end = shapes.owner[piece], shapes.first_piece, shapes.end_piece
    others: list[int] = []
    while end[held] - first[held] + len(others) > _MAX_CELLS:
        if len(others) + 1 == _MAX_CELLS:
            return [held, *others]
        one = shapes.first_half[held]
        held, rest = (one, shapes.beyond[one]) if piece < end[one] else (shapes.beyond[one], one)
        others.append(rest)
    return [piece, *range(first[held], piece), *range(piece + 1, end[held]), *others]


@inlined
def _count(trellis: Trellis, k: int) -> int:
    k %= trellis.size
    return trellis.first_cell[k + 1] - trellis.first_cell[k]


@kernel
def _aim(shapes: Shapes, trellis: Trellis) -> None:
    """Points each pair's direction from where one cell is best touched to where the other is."""
    d, size, first, cells = dimension(shapes), trellis.size, trellis.first_cell, trellis.cells
    points, vias = trellis.points, trellis.vias
    for k in range(size):
        before, after = (k + size - 1) % size, (k + 1) % size
        before = k if is_free_leg(shapes, cells[first[before]], cells[first[k]]) else before
        after = k if is_free_leg(shapes, cells[first[k]], cells[first[after]]) else after
        for cell in range(first[k], first[k + 1]):
            touch(shapes, cells[cell], points[before], points[after], vias[cell])
    for k in range(size):
        pair, after = trellis.first_pair[k], (k + 1) % size
        for p in range(first[k], first[k + 1]):
            for q in range(first[after], first[after + 1]):
                direction, pair = trellis.directions[pair], pair + 1
                short = _SHORT_LEG * (shapes.reach[cells[p]] + shapes.reach[cells[q]])
                kept = short / (short + distance(d, vias[p], vias[q]) + 1e-150)
                leg_direction(shapes, vias[p], vias[q], direction)
                rescale(d, direction, 1.0 - kept, direction)
                combine(d, direction, direction, kept, trellis.solved[k])
                if is_free_leg(shapes, cells[p], cells[q]):
                    clear(d, direction)


@inlined
def _extend(shapes: Shapes, trellis: Trellis, k: int) -> None:
    u, sums = trellis.directions, trellis.sums
    count, onward = _count(trellis, k), _count(trellis, k + 1)
    for pair in range(trellis.first_pair[k], trellis.first_pair[k + 1]):
        q = (pair - trellis.first_pair[k]) // onward
        cell, sums[pair] = trellis.cells[trellis.first_cell[k] + q], inf
        for into in range(trellis.first_pair[k - 1] + q, trellis.first_pair[k], count):
            if sums[into] < inf:
                total = sums[into] + least_turn(shapes, cell, u[into], u[pair])
                if total < sums[pair]:
                    sums[pair], trellis.previous[pair] = total, into


@kernel
def least_sum(shapes: Shapes, trellis: Trellis) -> float:
    """The bound. Fills `path` and `route`."""
    u, size, first_pair, least = trellis.directions, trellis.size, trellis.first_pair, inf
    for first in range(_count(trellis, 0)):
        cell = trellis.cells[first]
        for pair in range(first_pair[1]):
            trellis.sums[pair] = inf
            if pair // _count(trellis, 1) == first:
                trellis.sums[pair] = least_turn(shapes, cell, trellis.opening, u[pair])
        for k in range(1, size):
            _extend(shapes, trellis, k)
        for last in range(first_pair[size - 1] + first, first_pair[size], _count(trellis, 0)):
            total = trellis.sums[last] + least_turn(shapes, cell, u[last], trellis.opening)
            if total < least:
                least, pair = total, last
                for k in range(size - 1, -1, -1):
                    own = (pair - first_pair[k]) // _count(trellis, k + 1)
                    trellis.path[k], pair = pair, trellis.previous[pair]
                    trellis.route[k] = trellis.cells[trellis.first_cell[k] + own]
    return least - ROUNDING * (size + 1)

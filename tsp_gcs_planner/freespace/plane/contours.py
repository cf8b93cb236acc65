"""The outline of a map's blocked rectangles, once each is grown by the clearance.

Each grown rectangle is a polygon with the same few whole-number normals, and whole-number offsets
in a fine unit. What is left of a side outside all its neighbours is on the outline. Every vertex is
a quotient of two exact numbers, so the sides that meet at it agree on it to the last bit.
"""

from typing import Any

import numpy as np
import shapely
from numba import int64

from tsp_gcs_planner.freespace.plane.growing import area_of_rings
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import inlined, kernel, subkernel
from tsp_gcs_planner.jit.heap import Heap, new_heap, pop, push
from tsp_gcs_planner.jit.structs import IntegerRows, Integers, Rows, Struct, Values
from tsp_gcs_planner.model.checks import check_count
from tsp_gcs_planner.model.errors import SolverFailure, TooLarge

# The normals of a quarter turn. Their tangents meet at most 1.0198 radii out.
_ROUND_NORMALS = [1, 12 + 5j, 1 + 1j, 5 + 12j]
# With coordinates below 2^42 units, all products and sums are exact.
_BITS = 42
# A part shorter than this many units is rounding. Distinct vertices lie much further apart.
_SHORTEST = 2.0**-9
# In cells. Smaller tiles would list each rectangle too often.
_MIN_TILE = 4
# Each takes some 600 bytes by the time that the map is prepared.
MAX_SIDES = 3_000_000
# In cells, so that some of the exact bits are left for fractions of a cell.
_MAX_RADIUS = 1_000_000_000


class _Rectangles(Struct):
    """Line i * sides + k is side k of rectangle i."""

    # Rows of left, bottom, right and top.
    boxes: Rows
    # Rows of a side's normal, and how far growing moves its offset.
    normals: Rows
    sides: int
    # The grown rectangles whose boxes meet tile t are members[first[t]:first[t + 1]].
    first: Integers
    members: Integers
    tile_size: float
    tiles_across: int


class _Hidden(Struct):
    """The stretches of one side that neighbours hide, by their starts, and the parts left."""

    heap: Heap
    ends: Values
    # For each stretch, the lines that cross the side at its start and at its end.
    lines: IntegerRows
    # Rows of the line before, the line itself and the line after.
    parts: IntegerRows
    part_count: int
    part_room: int


def grown_cells(rectangles: Indices, radius: float, is_round: bool) -> Any:
    """The union of the rectangles, each grown by the radius, as a Shapely area in cells."""
    check_count(int(radius), _MAX_RADIUS, "map cells across the clearance")
    shift = int(radius) + 2 - rectangles.min()
    rectangles = rectangles + shift
    scale = 2.0 ** (_BITS - int(rectangles.max() + radius + 2).bit_length())
    directions = np.outer([1, 1j, -1, -1j], _ROUND_NORMALS if is_round else [1]).ravel()
    growth = np.ceil(np.ceil(radius * scale) * abs(directions))
    normals = np.column_stack((directions.real, directions.imag, growth))
    grown = _tiled(rectangles, int(radius) + 1, scale, normals)
    before, own, after = _visible_parts(grown).T
    starts, ends = _crossings(grown, before, own), _crossings(grown, own, after)
    by_start, by_end = starts.argsort(), ends.argsort()
    if (starts[by_start] != ends[by_end]).any():
        raise SolverFailure("the outline of the map's cells does not close")
    following, order, ring = np.empty((3, len(own)), np.int64)
    following[by_end] = by_start
    turns = own[following] % grown.sides != own % grown.sides
    _follow_rings(following, order, ring)
    corners = ends[order[turns[order]], None].view(float) / scale - shift
    return area_of_rings(shapely.linearrings(corners, indices=ring[turns[order]]))


def _tiled(rectangles: Indices, margin: int, scale: float, normals: Array) -> _Rectangles:
    size = max(
        _MIN_TILE, margin, int(np.sqrt(np.prod(rectangles.max(axis=0)[2:]) / len(rectangles)))
    )
    lows, highs = (rectangles[:, :2] - margin) // size, (rectangles[:, 2:] + margin) // size + 1
    spans, (across, up) = highs - lows, highs.max(axis=0)
    counts = spans.prod(axis=1)
    members = np.repeat(np.arange(len(counts)), counts)
    row, column = np.divmod(
        np.arange(len(members)) - (counts.cumsum() - counts)[members], spans[members, 0]
    )
    tiles = (lows[members, 1] + row) * across + lows[members, 0] + column
    return _Rectangles(
        boxes=rectangles * scale,
        normals=normals,
        sides=len(normals),
        first=np.append(0, np.bincount(tiles, minlength=across * up).cumsum()),
        members=members[tiles.argsort(kind="stable")],
        tile_size=size * scale,
        tiles_across=across,
    )


def _visible_parts(grown: _Rectangles) -> Indices:
    room = len(grown.members) + 1
    hidden = _Hidden(heap=new_heap(room), ends=np.empty(room), lines=np.empty((room, 2), np.int64))
    hidden.parts, hidden.part_room = np.empty((MAX_SIDES + 1, 3), np.int64), MAX_SIDES + 1
    _clip_sides(grown, hidden, len(grown.boxes))
    if hidden.part_count > MAX_SIDES:
        raise TooLarge(f"the map's outline has over {MAX_SIDES:,} sides; remove its specks")
    return hidden.parts[: hidden.part_count]


def _crossings(grown: _Rectangles, first: Indices, second: Indices) -> np.ndarray:
    """Where pairs of lines meet, as complex numbers."""
    equations = []
    for rectangle, side in (np.divmod(line, grown.sides) for line in (first, second)):
        x, y, growth = grown.normals[side].T
        corner = grown.boxes[rectangle, 2 * (x > 0)], grown.boxes[rectangle, 1 + 2 * (y > 0)]
        equations.append((x, y, x * corner[0] + y * corner[1] + growth))
    (a, b, e), (c, d, f) = equations
    return (e * d - f * b) / (a * d - b * c) + 1j * ((a * f - c * e) / (a * d - b * c))


@inlined
def _offset(grown: _Rectangles, rectangle: int, side: int) -> float:
    box, x, y = grown.boxes[rectangle], grown.normals[side, 0], grown.normals[side, 1]
    return max(x * box[0], x * box[2]) + max(y * box[1], y * box[3]) + grown.normals[side, 2]


@inlined
def _place(normal: Array, offset: float, other: Array, other_offset: float, axis: int) -> float:
    """A coordinate of the point where two lines meet."""
    across = normal[axis] * other[1 - axis] - normal[1 - axis] * other[axis]
    return (offset * other[1 - axis] - other_offset * normal[1 - axis]) / across


@subkernel
def _stretch_in(
    grown: _Rectangles, line: int, other: int, low: float, high: float
) -> tuple[float, float, int, int]:
    """The stretch of a line inside another rectangle, and the lines at its ends.

    Places on a line are one coordinate, signed so as to grow along it. The stretch is empty if it
    misses that from `low` to `high`.
    """
    rectangle, side = line // grown.sides, line % grown.sides
    normal, offset = grown.normals[side], _offset(grown, rectangle, side)
    beyond = offset - _offset(grown, other, side)
    opposite = _offset(grown, other, (side + grown.sides // 2) % grown.sides)
    start, end, first, last = -np.inf, np.inf, 0, 0
    # Of two sides in one line, the earlier rectangle's shows.
    if beyond > 0 or (beyond == 0 and rectangle <= other) or offset + opposite < 0:
        return end, start, first, last
    axis, sign = (0, -np.sign(normal[1])) if normal[1] else (1, normal[0])
    for index in range(grown.sides):
        crossing = grown.normals[index]
        turn = normal[0] * crossing[1] - normal[1] * crossing[0]
        if turn:
            place = sign * _place(normal, offset, crossing, _offset(grown, other, index), axis)
            if turn > 0 and place < end:
                end, last = place, index
            elif turn < 0 and place > start:
                start, first = place, index
            if max(start, low) >= min(end, high):
                return np.inf, -np.inf, first, last
    return start, end, other * grown.sides + first, other * grown.sides + last


@kernel
def _clip_sides(grown: _Rectangles, hidden: _Hidden, count: int) -> None:
    for line in range(count * grown.sides):
        if hidden.part_count < hidden.part_room:
            _clip_side(grown, hidden, line)


@subkernel
def _end_of(grown: _Rectangles, line: int, step: int) -> tuple[float, float, int]:
    """Where a side meets the next one, or the one before, and that side's line."""
    rectangle, side = line // grown.sides, line % grown.sides
    other = (side + step) % grown.sides
    normal, offset = grown.normals[side], _offset(grown, rectangle, side)
    crossing, crossing_offset = grown.normals[other], _offset(grown, rectangle, other)
    x = _place(normal, offset, crossing, crossing_offset, 0)
    return x, _place(normal, offset, crossing, crossing_offset, 1), line - side + other


@subkernel
def _clip_side(grown: _Rectangles, hidden: _Hidden, line: int) -> None:
    x0, y0, before = _end_of(grown, line, int64(-1))
    x1, y1, after = _end_of(grown, line, int64(1))
    low, high = (x0, x1) if x0 != x1 else (y0, y1)
    low, high = (low, high) if low < high else (-low, -high)
    heap, size, margin = hidden.heap, grown.tile_size, grown.normals[0, 2]
    left, bottom, right, top = min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)
    heap.size = 0
    for row in range(int(bottom / size), int(top / size) + 1):
        first = row * grown.tiles_across
        for member in range(
            grown.first[first + int(left / size)], grown.first[first + int(right / size) + 1]
        ):
            other = grown.members[member]
            box = grown.boxes[other]
            if max(box[0] - right, box[1] - top, left - box[2], bottom - box[3]) > margin:
                continue
            start, end, enters, leaves = _stretch_in(grown, line, other, low, high)
            if start > end:
                continue
            if start <= low + _SHORTEST:
                low, before = end, leaves
            elif end >= high - _SHORTEST:
                high, after = start, enters
            else:
                hidden.ends[heap.size] = end
                hidden.lines[heap.size, 0], hidden.lines[heap.size, 1] = enters, leaves
                push(heap, start, heap.size)
            if low + _SHORTEST >= high:
                return
    while heap.size and heap.keys[0] < high:
        start = heap.keys[0]
        stretch = pop(heap)
        if start > low + _SHORTEST:
            _keep_part(hidden, before, line, hidden.lines[stretch, 0])
        if hidden.ends[stretch] > low:
            low, before = hidden.ends[stretch], hidden.lines[stretch, 1]
    if low + _SHORTEST < high:
        _keep_part(hidden, before, line, after)


@subkernel
def _keep_part(hidden: _Hidden, before: int, line: int, after: int) -> None:
    if hidden.part_count < hidden.part_room:
        part = hidden.parts[hidden.part_count]
        part[0], part[1], part[2] = before, line, after
        hidden.part_count += 1


@kernel
def _follow_rings(following: Indices, order: Indices, ring: Indices) -> None:
    """Lists the cycles of a permutation, which it uses up."""
    count, rings = 0, 0
    for first in range(len(following)):
        part, is_new = first, following[first] >= 0
        while following[part] >= 0:
            order[count], ring[count] = part, rings
            following[part], part, count = -1, following[part], count + 1
        rings += is_new

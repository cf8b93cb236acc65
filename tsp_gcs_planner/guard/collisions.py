"""The kernels that test convex hulls against convex shapes and the cells of maps."""

from math import floor, inf, sqrt
from typing import Annotated

import numpy as np
from numba import int64
from numpy.typing import NDArray

from tsp_gcs_planner.guard.convex import ELLIPSOID, Shape, is_apart
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined, kernel, subkernel
from tsp_gcs_planner.jit.structs import Blocks, Integers, Struct, Values, View
from tsp_gcs_planner.jit.vectors import assign, distance, matrix, vector

# A rim is known only to this share of its shape's size.
OWN_ROUNDING = 1e-13
# So many hulls in a row share a bounding box, which rules out most shapes for them all.
GROUP = 32


class Hulls(Struct):
    """`count` sets of `size` points each. A kernel sets the `marks` of those that it finds."""

    count: int
    size: int
    points: Blocks
    tolerance: float
    marks: Integers
    # The lowest and the highest corner of each group, for shapes that have no owners.
    group_count: int
    group_boxes: Blocks


class Shapes(Struct):
    """Shape i has the rows from firsts[i] up to firsts[i + 1], and all within radii[i] of them.

    It is part of the region owners[i]. With `has_owners`, only the hull of that index is tested.
    """

    current: Shape
    count: int
    kinds: Integers
    firsts: Integers
    radii: Values
    has_owners: bool
    owners: Integers


class Grid(Struct):
    """A map, of which the cells with either of two values are blocked."""

    cells: Annotated[NDArray[np.int8], View(np.int8, 2)]
    rows: int
    columns: int
    value: int
    other_value: int


@subkernel
def _keeps(shape: Shape, hulls: Hulls, hull: int, gap: float) -> bool:
    """Whether the hull keeps the gap from a convex shape.

    A negative gap lets it reach that far in: it must come free by a short move along an axis.
    """
    d, moved = shape.axes, matrix(shape.axes)
    for move in range(1 if gap > 0.0 else 2 * d):
        for point in range(hulls.size):
            assign(d, moved[point], hulls.points[hull, point])
            moved[point, move // 2] += (1 - 2 * (move % 2)) * sqrt(d) * min(gap, 0.0)
        if is_apart(shape, moved, hulls.size, max(gap, 0.0)):
            return True
    return False


@subkernel
def _bound(shape: Shape, low: Array, high: Array) -> None:
    """Finds the shape's bounding box."""
    for axis in range(shape.axes):
        least = most = shape.rows[shape.first, axis]
        spread = 0.0
        for row in range(shape.first + 1, shape.end):
            value = shape.rows[row, axis]
            if shape.kind == ELLIPSOID:
                spread += value * value
            else:
                least, most = min(least, value), max(most, value)
        low[axis], high[axis] = least - sqrt(spread), most + sqrt(spread)


@inlined
def _may_meet(d: int, low: Array, high: Array, points: Array, count: int, reach: float) -> bool:
    """Whether the points' bounding box comes within reach of the given one."""
    for axis in range(d):
        least, most = inf, -inf
        for point in range(count):
            least, most = min(least, points[point, axis]), max(most, points[point, axis])
        if least > high[axis] + reach or most < low[axis] - reach:
            return False
    return True


@inlined
def _take(shapes: Shapes, index: int) -> Shape:
    shape = shapes.current
    shape.kind = shapes.kinds[index]
    shape.first, shape.end = shapes.firsts[index], shapes.firsts[index + 1]
    return shape


@subkernel
def _mark(
    shapes: Shapes, index: int, hulls: Hulls, hull: int, reach: float, wants_inside: bool
) -> None:
    if hulls.marks[hull]:
        return
    shape = _take(shapes, index)
    if not wants_inside:
        hulls.marks[hull] = not _keeps(shape, hulls, hull, reach)
    else:
        single = matrix(shape.axes)
        for point in range(hulls.size):
            assign(shape.axes, single[0], hulls.points[hull, point])
            if is_apart(shape, single, int64(1), reach):
                return
        hulls.marks[hull] = True


@kernel
def meet_shapes(shapes: Shapes, hulls: Hulls, clearance: float, wants_inside: bool) -> None:
    """Marks each hull that lies in one of the shapes, or else each within the clearance of one."""
    d, low, high = shapes.current.axes, vector(), vector()
    for index in range(shapes.count):
        _bound(_take(shapes, index), low, high)
        rounding = hulls.tolerance + OWN_ROUNDING * distance(d, low, high)
        reach = shapes.radii[index] + clearance + (rounding if wants_inside else -rounding)
        if shapes.has_owners:
            _mark(shapes, index, hulls, shapes.owners[index], reach, wants_inside)
            continue
        for group in range(hulls.group_count):
            if _may_meet(d, low, high, hulls.group_boxes[group], int64(2), reach):
                for hull in range(group * GROUP, min((group + 1) * GROUP, hulls.count)):
                    if _may_meet(d, low, high, hulls.points[hull], hulls.size, reach):
                        _mark(shapes, index, hulls, hull, reach, wants_inside)


@inlined
def _next_run(grid: Grid, row: int, height: int, begin: int, end: int) -> tuple[int, int]:
    """The first run of columns, from `begin` on, that are blocked in all `height` rows."""
    lower, upper = grid.cells[row], grid.cells[row + height - 1]
    one, other = grid.value, grid.other_value
    while begin < end and lower[begin] != one and lower[begin] != other:
        begin += 1
    column = begin
    while column < end and lower[column] in (one, other) and upper[column] in (one, other):
        column += 1
    return begin, column


@inlined
def _hits_a_run(grid: Grid, run: Shape, hulls: Hulls, hull: int, gap: float, height: int) -> bool:
    """Scans the cells along the hull's chord, and tests each blocked run `height` rows high."""
    points, box, reach = hulls.points[hull], run.rows, 0.0
    x, y = points[0, 0], points[0, 1]
    across, up = points[hulls.size - 1, 0] - x, points[hulls.size - 1, 1] - y or 1e-100
    for point in range(1, hulls.size - 1):
        right, above = points[point, 0] - x, points[point, 1] - y
        share = min(max((right * across + above * up) / (across * across + up * up), 0.0), 1.0)
        reach = max(reach, abs(right - share * across), abs(above - share * up))
    reach += abs(gap)
    bottom, top = _index(min(y, y + up) - reach, grid.rows), max(y, y + up) + reach + 1.0
    for row in range(bottom, min(_index(top, grid.rows), grid.rows + 1 - height)):
        one = x + across * min(max((row - reach - y) / up, 0.0), 1.0)
        other = x + across * min(max((row + height + reach - y) / up, 0.0), 1.0)
        begin = _index(min(one, other) - reach, grid.columns)
        end = _index(max(one, other) + reach + 1.0, grid.columns)
        while begin < end:
            left, right = _next_run(grid, row, height, begin, end)
            box[0, 0], box[0, 1], box[1, 0], box[1, 1] = left, row, right, row + height
            if left < right and not _keeps(run, hulls, hull, gap):
                return True
            begin = right + 1
    return False


@inlined
def _index(place: float, count: int) -> int:
    return floor(min(max(place, 0.0), float(count)))


@kernel
def meet_cells(grid: Grid, run: Shape, hulls: Hulls, clearance: float) -> None:
    """Marks each hull within the clearance of a blocked cell. Lengths are in cells.

    `run` is room for a box in the plane.
    """
    gap = clearance - hulls.tolerance
    for hull in range(hulls.count):
        # A hull that may touch the cells must still not pass between two rows of them.
        for height in range(1, 2 if gap > 0.0 else 3):
            hulls.marks[hull] |= _hits_a_run(grid, run, hulls, hull, gap, height)

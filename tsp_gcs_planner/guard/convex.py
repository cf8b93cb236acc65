"""Proves that the hull of some points is farther than a given distance from a convex shape.

Wolfe's nearest-point method runs on the differences (shape - hull). The proof is a direction along
which all of them exceed the distance. Orthogonal bases in place of a Gram matrix keep it precise
beside a vast shape.
"""

from math import inf, sqrt

from numba import int64

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.structs import Rows, Struct
from tsp_gcs_planner.jit.vectors import assign, clear, combine, dot, matrix, rescale, vector

# A polytope takes a few steps, and an ellipsoid some tens.
_MAX_STEPS = 500

# The kinds of shape, by what their rows hold.
HULL = 0  # Its vertices.
BOX = 1  # Its lowest and its highest corner.
ELLIPSOID = 2  # Its centre, then its semi-axes as vectors.


class Shape(Struct):
    """The shape in hand, which has the `rows` from `first` up to `end`."""

    axes: int
    kind: int
    rows: Rows
    first: int
    end: int


@inlined
def _extreme_row(d: int, rows: Array, first: int, end: int, direction: Array, sign: float) -> int:
    """The row that is lowest along the direction times the sign."""
    best, least, offset = first, inf, vector()
    for row in range(first, end):
        combine(d, offset, rows[row], -1.0, rows[first])
        height = sign * dot(d, offset, direction)
        if height < least:
            best, least = row, height
    return best


@inlined
def _lowest_point(shape: Shape, direction: Array, out: Array) -> None:
    d, kind, rows, first, end = shape.axes, shape.kind, shape.rows, shape.first, shape.end
    if kind == BOX:
        for axis in range(d):
            out[axis] = rows[first + (direction[axis] < 0.0), axis]
    elif kind == ELLIPSOID:
        squared = 1e-300
        clear(d, out)
        for row in range(first + 1, end):
            along = dot(d, rows[row], direction)
            squared += along * along
            combine(d, out, out, along, rows[row])
        combine(d, out, rows[first], -1.0 / sqrt(squared), out)
    else:
        assign(d, out, rows[_extreme_row(d, rows, first, end, direction, 1.0)])


@inlined
def _project(d: int, size: int, spokes: Array, nearest: Array, shares: Array) -> None:
    """The point of the spokes' affine hull that is nearest to zero, and their shares in it."""
    basis, triangle = matrix(d), matrix(size)
    for row in range(1, size + 1):
        # The last row is the first spoke itself, of which the projection is what remains.
        remainder = basis[row]
        assign(d, remainder, spokes[row if row < size else 0])
        combine(d, remainder, remainder, -1.0 if row < size else 0.0, spokes[0])
        clear(size, triangle[row])
        for _ in range(2):
            for earlier in range(1, row):
                along = dot(d, basis[earlier], remainder)
                triangle[row, earlier] += along
                combine(d, remainder, remainder, -along, basis[earlier])
        if row < size:
            triangle[row, row] = sqrt(dot(d, remainder, remainder))
            rescale(d, remainder, 1.0 / triangle[row, row], remainder)
    assign(d, nearest, basis[size])
    shares[0] = 1.0
    for row in range(size - 1, 0, -1):
        shares[row] = -triangle[size, row] / triangle[row, row]
        combine(row, triangle[size], triangle[size], shares[row], triangle[row])
        shares[0] -= shares[row]


@subkernel
def is_apart(shape: Shape, points: Array, count: int, distance: float) -> bool:
    """Whether the hull of `count` points is proven farther than `distance` from the shape."""
    d, rows, first = shape.axes, shape.rows, shape.first
    spokes, weights, shares, nearest = matrix(d), vector(), vector(), vector()
    combine(d, nearest, rows[first], -1.0, points[0])
    for axis in range(d if shape.kind == BOX else 0):
        nearest[axis] = max(nearest[axis], min(rows[first + 1, axis] - points[0, axis], 0.0))
    assign(d, spokes[0], nearest)
    size, weights[0] = 1, 1.0
    for _ in range(_MAX_STEPS):
        length, spoke = sqrt(dot(d, nearest, nearest)), spokes[size]
        if size > d or not length > distance:
            break
        _lowest_point(shape, nearest, spoke)
        highest = _extreme_row(d, points, int64(0), count, nearest, -1.0)
        combine(d, spoke, spoke, -1.0, points[highest])
        if dot(d, nearest, spoke) > distance * length:
            return True
        weights[size] = 0.0
        size, dropped = size + 1, 0
        while dropped >= 0:
            _project(d, size, spokes, nearest, shares)
            step, dropped = 1.0, -1
            for row in range(size):
                shares[row] -= weights[row]
                if weights[row] + step * shares[row] < 0.0:
                    step, dropped = -weights[row] / shares[row], row
            combine(size, weights, weights, step, shares)
            if dropped >= 0:
                size -= 1
                weights[dropped] = weights[size]
                assign(d, spokes[dropped], spokes[size])
    return False

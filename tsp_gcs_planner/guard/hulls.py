"""Whether points are outside convex hulls, by Wolfe's method for the nearest point.

A point counts as outside only on a proof: a direction along which every vertex is further than the
tolerance. Orthogonal bases in place of a Gram matrix keep that precise beside a vast hull.
"""

from math import inf, sqrt

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Mask
from tsp_gcs_planner.jit.decorators import inlined, kernel
from tsp_gcs_planner.jit.structs import Integers, Rows, Struct
from tsp_gcs_planner.jit.vectors import assign, clear, combine, dot, matrix, rescale, vector

# A rim is known only to this share of its shape's size.
OWN_ROUNDING = 1e-13
_MOST_STEPS = 500


class _Questions(Struct):
    """Hull i has the vertices from first[i] up to first[i + 1], and is asked about points[i]."""

    count: int
    axes: int
    vertices: Rows
    first: Integers
    points: Rows
    tolerance: float
    inside: Integers


def in_hulls(vertices: Array, first: np.ndarray, points: Array, tolerance: float) -> Mask:
    questions = _Questions(
        count=len(points),
        axes=points.shape[1],
        vertices=np.ascontiguousarray(vertices),
        first=first,
        points=np.ascontiguousarray(points),
        tolerance=tolerance,
        inside=np.empty(len(points), np.int64),
    )
    _answer(questions)
    return questions.inside > 0


@inlined
def _width(questions: _Questions, hull: int) -> float:
    squared = 0.0
    for axis in range(questions.axes):
        low, high = inf, -inf
        for vertex in range(questions.first[hull], questions.first[hull + 1]):
            value = questions.vertices[vertex, axis]
            low, high = min(low, value), max(high, value)
        squared += (high - low) * (high - low)
    return sqrt(squared)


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


@inlined
def _is_outside(questions: _Questions, hull: int) -> bool:
    d, point = questions.axes, questions.points[hull]
    tolerance = questions.tolerance + OWN_ROUNDING * _width(questions, hull)
    spokes, weights, shares, nearest, spoke = matrix(d), vector(), vector(), vector(), vector()
    combine(d, nearest, questions.vertices[questions.first[hull]], -1.0, point)
    assign(d, spokes[0], nearest)
    size, weights[0] = 1, 1.0
    for _ in range(_MOST_STEPS):
        distance, least = sqrt(dot(d, nearest, nearest)), inf
        if size > d or not distance > tolerance:
            break
        for vertex in range(questions.first[hull], questions.first[hull + 1]):
            combine(d, spoke, questions.vertices[vertex], -1.0, point)
            if dot(d, nearest, spoke) < least:
                least = dot(d, nearest, spoke)
                assign(d, spokes[size], spoke)
        if least > tolerance * distance:
            return True
        size, weights[size], dropped = size + 1, 0.0, 0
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


@kernel
def _answer(questions: _Questions) -> None:
    for hull in range(questions.count):
        questions.inside[hull] = not _is_outside(questions, hull)

"""Reduces each polygon in the plane to its hull's corners, anticlockwise."""

from tsp_gcs_planner.geometry.shapes import Shapes
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined, kernel
from tsp_gcs_planner.jit.vectors import assign


@inlined
def _sort(points: Array, begin: int, count: int) -> None:
    """Shell's sort, by x and then by y."""
    stride = count
    while stride > 1:
        stride = max(1, stride * 5 // 11)
        for index in range(begin + stride, begin + count):
            x, y, place = points[index, 0], points[index, 1], index
            while place - stride >= begin:
                other = points[place - stride]
                if other[0] < x or (other[0] == x and other[1] <= y):
                    break
                assign(2, points[place], other)
                place -= stride
            points[place, 0], points[place, 1] = x, y


@inlined
def hull_ring(points: Array, begin: int, count: int, ring: Array) -> int:
    """Andrew's monotone chain, round points that are sorted. Returns the number of corners."""
    size, fixed = 0, 1
    for step in range(2 * count - 1):
        point = points[begin + min(step, 2 * count - 2 - step)]
        if step == count:
            fixed = size
        while size > fixed:
            a, b = ring[size - 2], ring[size - 1]
            if (b[0] - a[0]) * (point[1] - a[1]) > (b[1] - a[1]) * (point[0] - a[0]):
                break
            size -= 1
        ring[size, 0], ring[size, 1] = point[0], point[1]
        size += 1
    return min(count, max(size - 1, 1))


@kernel
def keep_hull_corners(shapes: Shapes, hull: Array) -> None:
    """`hull` is room for twice the vertices, and one more."""
    points, first, written = shapes.vectors, shapes.first_vertex, 0
    for term in range(shapes.sets + 1):
        begin, count = first[term], first[term + 1] - first[term]
        first[term] = written
        _sort(points, begin, count)
        for corner in range(hull_ring(points, begin, count, hull)):
            points[written, 0], points[written, 1] = hull[corner, 0], hull[corner, 1]
            written += 1
    first[shapes.sets + 1] = written

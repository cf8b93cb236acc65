"""A constrained Delaunay triangulation: points by Lawson's flips, then segments by Sloan's.

Shapely's takes time quadratic in the number of holes, and a map has one for each speck.
"""

from typing import Annotated

import numpy as np
from numba import int64
from numpy.typing import NDArray

from tsp_gcs_planner.freespace.plane.predicates import is_surely_in_circle, orientation
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.jit.decorators import inlined, kernel, subkernel
from tsp_gcs_planner.jit.structs import Rows, Struct, View
from tsp_gcs_planner.model.errors import SolverFailure

SmallIntegers = Annotated[NDArray[np.int32], View(np.int32, 1)]
Flags = Annotated[Mask, View(np.bool_, 1)]

# The first vertices and edges are the frame's. Its odd half-edges have no triangle.
FRAME = 4
# The one vertex of a plane with no walls, where no robot will stand. Without it, the frame's
# diagonal would pass near zero with both its ends too far off to say where.
_LONE_VERTEX = (np.e * 1e-30, np.pi * 1e-30)


class Triangulation(Struct):
    """Half-edges h and h ^ 1 are the two sides of an edge. Each has its triangle on its left."""

    points: Rows
    origin: SmallIntegers
    following: SmallIntegers
    # For each vertex, a half-edge that starts there.
    leaving: SmallIntegers
    # For each half-edge, whether a segment runs along it in its direction.
    is_wall: Flags
    half_edges: int


class _Pending(Struct):
    """Half-edges whose flip is to be tried, and a circular queue of those across a segment."""

    flips: SmallIntegers
    count: int
    crossing: SmallIntegers
    capacity: int


def triangulate(segments: Array, frame: float) -> Triangulation:
    """Triangulates the square within `frame` of zero. Segments may touch, but must not cross."""
    points, ends = np.unique(segments.reshape(-1, 2).view(complex).ravel(), return_inverse=True)
    points = points.view(float).reshape(-1, 2) if len(points) else np.array([_LONE_VERTEX])
    order = _insertion_order(points)
    rank = np.empty(len(order), np.int64)
    rank[order] = np.arange(FRAME, FRAME + len(order))
    mesh = _two_triangles(points[order], frame)
    room = len(mesh.origin)
    pending = _Pending(
        flips=np.empty(room, np.int32), crossing=np.empty(room, np.int32), capacity=room
    )
    if not _insert_all(mesh, pending, len(mesh.points), rank[ends].reshape(-1, 2)):
        raise SolverFailure("the outlines of the free space cross each other")
    return mesh


def _two_triangles(points: Array, frame: float) -> Triangulation:
    room = 10 + 6 * len(points)
    origin, following = np.empty(room, np.int32), np.empty(room, np.int32)
    origin[:10] = 0, 1, 1, 2, 2, 3, 3, 0, 0, 2
    following[:10] = 2, 7, 9, 1, 6, 3, 8, 5, 4, 0
    return Triangulation(
        points=np.vstack([frame * np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]]), points]),
        origin=origin,
        following=following,
        leaving=np.zeros(FRAME + len(points), np.int32),
        is_wall=np.zeros(room, bool),
        half_edges=10,
    )


def _insertion_order(points: Array) -> Indices:
    """Rounds of growing size, drawn at random, each along a Z-curve: short walks and few flips."""
    rounds = np.random.default_rng(0).geometric(0.875, len(points))
    return np.lexsort((z_order(points), -rounds))


def z_order(points: Array) -> Indices:
    """Keys that sort near points together."""
    bits = ((points - points.min(axis=0)) * (2**30 / (np.ptp(points, axis=0).max() or 1))).T
    spread = bits.astype(np.int64)
    for shift in (16, 8, 4, 2, 1):
        spread = (spread | spread << shift) & (2**64 - 1) // (2**shift + 1)
    return spread[0] | spread[1] << 1


@inlined
def tail(mesh: Triangulation, edge: int) -> Array:
    return mesh.points[mesh.origin[edge]]


@inlined
def head(mesh: Triangulation, edge: int) -> Array:
    return mesh.points[mesh.origin[edge ^ 1]]


@inlined
def turned_left(mesh: Triangulation, edge: int) -> int:
    """The next half-edge anticlockwise about the same origin."""
    return mesh.following[mesh.following[edge]] ^ 1


@subkernel
def walk(mesh: Triangulation, edge: int, point: Array) -> int:
    """A half-edge of a triangle that holds the point, which must be within the frame."""
    if orientation(tail(mesh, edge), head(mesh, edge), point) < 0:
        edge ^= 1
    random = 1
    while True:
        one = int64(mesh.following[edge])
        other = int64(mesh.following[one])
        # A fixed choice could circle for ever in a triangulation that is not Delaunay.
        random = random * 48271 % 2147483647
        if random & 1024:
            one, other = other, one
        if orientation(tail(mesh, one), head(mesh, one), point) < 0:
            edge = one ^ 1
        elif orientation(tail(mesh, other), head(mesh, other), point) < 0:
            edge = other ^ 1
        else:
            return edge


@kernel
def _insert_all(mesh: Triangulation, pending: _Pending, vertices: int, segments: Indices) -> bool:
    for vertex in range(FRAME, vertices):
        _insert_point(mesh, pending, vertex)
        _restore_delaunay(mesh, pending)
    for index in range(len(segments)):
        start, end = segments[index, 0], segments[index, 1]
        while start != end:
            start = _insert_segment(mesh, pending, start, end)
            if start < 0:
                return False
            _restore_delaunay(mesh, pending)
    return True


@subkernel
def _insert_point(mesh: Triangulation, pending: _Pending, vertex: int) -> None:
    point, first, flat = mesh.points[vertex], mesh.half_edges, -1
    side = walk(mesh, int64(mesh.leaving[vertex - 1]), point)
    mesh.half_edges += 6
    mesh.leaving[vertex] = first
    for index in range(3):
        after, spoke = mesh.following[side], first + 2 * index
        back = first + 2 * ((index + 1) % 3) + 1
        mesh.origin[spoke], mesh.origin[spoke + 1] = vertex, mesh.origin[side]
        mesh.following[spoke], mesh.following[side], mesh.following[back] = side, back, spoke
        if orientation(tail(mesh, side), head(mesh, side), point) == 0:
            flat = side
        _queue_flip(pending, side)
        side = after
    if flat >= 0:
        _flip(mesh, pending, flat)


@inlined
def _queue_flip(pending: _Pending, edge: int) -> None:
    if pending.count < pending.capacity:
        pending.flips[pending.count] = edge
        pending.count += 1


@subkernel
def _flip(mesh: Triangulation, pending: _Pending, edge: int) -> None:
    """Turns an edge into the other diagonal of its two triangles."""
    origin, following, twin = mesh.origin, mesh.following, edge ^ 1
    second, twin_second = following[edge], following[twin]
    third, twin_third = following[second], following[twin_second]
    mesh.leaving[origin[edge]], mesh.leaving[origin[twin]] = twin_second, second
    origin[edge], origin[twin] = origin[twin_third], origin[third]
    following[edge], following[third], following[twin_second] = third, twin_second, edge
    following[twin], following[twin_third], following[second] = twin_third, second, twin
    for side in (second, third, twin_second, twin_third):
        _queue_flip(pending, int64(side))


@inlined
def _apex(mesh: Triangulation, edge: int) -> Array:
    return head(mesh, mesh.following[edge])


@subkernel
def _restore_delaunay(mesh: Triangulation, pending: _Pending) -> None:
    while pending.count:
        pending.count -= 1
        edge = int64(pending.flips[pending.count])
        if edge < 2 * FRAME or mesh.is_wall[edge] or mesh.is_wall[edge ^ 1]:
            continue
        a, b = tail(mesh, edge), head(mesh, edge)
        if is_surely_in_circle(a, b, _apex(mesh, edge), _apex(mesh, edge ^ 1)):
            _flip(mesh, pending, edge)


@subkernel
def _insert_segment(mesh: Triangulation, pending: _Pending, start: int, end: int) -> int:
    """Makes a wall as far as the first vertex on the segment. Returns it, or -1 at another wall."""
    a, b = mesh.points[start], mesh.points[end]
    edge = _edge_towards(mesh, start, b)
    if orientation(a, b, head(mesh, edge)) != 0:
        edge, count = int64(mesh.following[edge]), 0
        while True:
            if mesh.is_wall[edge] or mesh.is_wall[edge ^ 1]:
                return -1
            pending.crossing[count] = edge
            count += 1
            edge = mesh.following[edge ^ 1]
            side = orientation(a, b, head(mesh, edge))
            if side == 0:
                break
            if side < 0:
                edge = mesh.following[edge]
        _flip_away(mesh, pending, count, a, b)
        edge = _edge_towards(mesh, start, b)
    mesh.is_wall[edge] = True
    return mesh.origin[edge ^ 1]


@subkernel
def _edge_towards(mesh: Triangulation, vertex: int, goal: Array) -> int:
    """The half-edge from the vertex that points at the goal, or is the last to its right."""
    point, edge = mesh.points[vertex], int64(mesh.leaving[vertex])
    while orientation(point, goal, head(mesh, edge)) > 0 or (
        orientation(point, goal, _apex(mesh, edge)) <= 0
    ):
        edge = turned_left(mesh, edge)
    return edge


@subkernel
def _flip_away(mesh: Triangulation, pending: _Pending, count: int, a: Array, b: Array) -> None:
    front, back = 0, count
    while front < back:
        edge = int64(pending.crossing[front % pending.capacity])
        front += 1
        one, other = _apex(mesh, edge), _apex(mesh, edge ^ 1)
        if _are_apart(one, other, tail(mesh, edge), head(mesh, edge)):
            _flip(mesh, pending, edge)
            if not _are_apart(a, b, one, other):
                _queue_flip(pending, edge)
                continue
        pending.crossing[back % pending.capacity] = edge
        back += 1


@subkernel
def _are_apart(a: Array, b: Array, one: Array, other: Array) -> bool:
    """Whether two points are strictly on opposite sides of the line through a and b."""
    first, second = orientation(a, b, one), orientation(a, b, other)
    return first < 0 < second or second < 0 < first

"""What a point sees, by triangular expansion (Bungiu, Hemmer, Hershberger, Huang and Kroeller).

A cone of sight passes from triangle to triangle, and splits at each vertex inside it. A ray that
hits a vertex ends there: a path goes on from that corner.
"""

from typing import Annotated

import numpy as np
from numba import int64
from numpy.typing import NDArray

from tsp_gcs_planner.freespace.plane.mesh import Mesh
from tsp_gcs_planner.freespace.plane.predicates import orientation
from tsp_gcs_planner.freespace.plane.triangulation import FRAME, SmallIntegers, turned_left
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined, subkernel
from tsp_gcs_planner.jit.structs import Rows, Struct, View

NONE = -1


class Marks(Struct):
    """Points to look out for, in a linked list for each triangle."""

    points: Rows
    first: SmallIntegers
    following: SmallIntegers


class Sight(Struct):
    """One thread's scratch space, and the vertices and marks that it last saw."""

    # Rows of the half-edge to pass, and the vertices that bound the cone on its right and left.
    cones: Annotated[NDArray[np.int32], View(np.int32, 2)]
    cone_count: int
    vertices: SmallIntegers
    vertex_count: int
    marks: Marks
    has_marks: bool
    seen_marks: SmallIntegers
    seen_count: int


def new_sight(mesh: Mesh) -> Sight:
    return Sight(
        cones=np.empty((mesh.triangles.half_edges, 3), np.int32),
        vertices=np.empty(len(mesh.triangles.points) + 1, np.int32),
    )


@inlined
def _see(sight: Sight, vertex: int) -> None:
    sight.vertices[sight.vertex_count] = vertex
    sight.vertex_count += 1


@inlined
def _add_cone(sight: Sight, edge: int, right: int, left: int) -> None:
    cone = sight.cones[sight.cone_count]
    cone[0], cone[1], cone[2] = edge, right, left
    sight.cone_count += 1


@inlined
def _see_mark(sight: Sight, mark: int) -> None:
    sight.seen_marks[sight.seen_count] = mark
    sight.seen_count += 1


@subkernel
def look_from_point(mesh: Mesh, sight: Sight, eye: Array, edge: int) -> None:
    """`edge` is of the triangle that holds the eye. A mark between two cones is listed twice."""
    origin = mesh.triangles.origin
    sight.cone_count = sight.vertex_count = sight.seen_count = 0
    for _ in range(3):
        edge = mesh.triangles.following[edge]
        _see(sight, origin[edge])
        _add_cone(sight, edge, origin[edge], origin[edge ^ 1])
    mark = sight.marks.first[mesh.triangle[edge]] if sight.has_marks else NONE
    while mark != NONE:
        _see_mark(sight, mark)
        mark = sight.marks.following[mark]
    _expand(mesh, sight, eye, int64(NONE), int64(NONE))


@subkernel
def look_from_corner(mesh: Mesh, sight: Sight, wall: int) -> None:
    """Sees at least the vertices that lie along a tangent of the corner at which `wall` starts."""
    triangles, origin, edge = mesh.triangles, mesh.triangles.origin, wall
    sight.cone_count = sight.vertex_count = 0
    while True:
        _see(sight, origin[edge ^ 1])
        if triangles.is_wall[edge ^ 1]:
            break
        across = triangles.following[edge]
        _add_cone(sight, across, origin[across], origin[across ^ 1])
        edge = turned_left(triangles, edge)
    eye = triangles.points[origin[wall]]
    _expand(mesh, sight, eye, int64(origin[edge ^ 1]), int64(origin[wall ^ 1]))


@subkernel
def _expand(mesh: Mesh, sight: Sight, eye: Array, before: int, after: int) -> None:
    """If the eye is a corner between two vertices, drops the cones that hold no tangent of it."""
    triangles, points = mesh.triangles, mesh.triangles.points
    while sight.cone_count:
        sight.cone_count -= 1
        cone = sight.cones[sight.cone_count]
        edge, right, left = int64(cone[0]), cone[1], cone[2]
        if (
            before != NONE
            and orientation(eye, points[right], points[before]) > 0
            and orientation(eye, points[after], points[left]) > 0
        ):
            continue
        while edge >= 2 * FRAME and not triangles.is_wall[edge]:
            if sight.has_marks:
                _see_marks(sight, mesh.triangle[edge ^ 1], eye, points[right], points[left])
            right_side = triangles.following[edge ^ 1]
            left_side, apex = triangles.following[right_side], triangles.origin[right_side ^ 1]
            if orientation(eye, points[right], points[apex]) <= 0:
                edge = left_side
            elif orientation(eye, points[left], points[apex]) >= 0:
                edge = right_side
            else:
                _see(sight, apex)
                _add_cone(sight, right_side, right, apex)
                _add_cone(sight, left_side, apex, left)
                break


@inlined
def _see_marks(sight: Sight, triangle: int, eye: Array, right: Array, left: Array) -> None:
    mark = sight.marks.first[triangle]
    while mark != NONE:
        point = sight.marks.points[mark]
        if orientation(eye, right, point) >= 0 and orientation(eye, left, point) <= 0:
            _see_mark(sight, mark)
        mark = sight.marks.following[mark]

"""The graph of the segments that are tangent to an obstacle's corner at both ends.

Shortest paths under any convex cost can be pulled taut, and then use no other segments between
corners. A path passes a corner with the obstacle on its right (state 2 c) or on its left (2 c + 1).
"""

from collections.abc import Callable

import numpy as np
from numba import int64

from tsp_gcs_planner.freespace.plane.mesh import Mesh
from tsp_gcs_planner.freespace.plane.predicates import orientation
from tsp_gcs_planner.freespace.plane.triangulation import SmallIntegers, head, turned_left, z_order
from tsp_gcs_planner.freespace.plane.visibility import (
    NONE,
    Sight,
    look_from_corner,
    look_from_point,
    new_sight,
)
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import kernel, subkernel
from tsp_gcs_planner.jit.structs import Integers, Rows, Struct
from tsp_gcs_planner.jit.vectors import vector
from tsp_gcs_planner.model.checks import check_count

# Each takes 12 bytes. Thousands of specks on an open floor, which all see each other, get here.
MAX_TANGENTS = 40_000_000
_WHAT = "lines of sight to the obstacles' corners"
# The links that one call of a kernel may find: a megabyte.
_BATCH = 1 << 18
# The corners from which the size of a large graph is estimated.
_SAMPLE = 500


class Corners(Struct):
    """The vertices round which the free space spans half a turn or more."""

    points: Rows
    # The wall that starts at each, and the vertex from which a wall comes to it.
    wall: SmallIntegers
    before: SmallIntegers
    of_vertex: SmallIntegers


class Links(Struct):
    """For each state or site i, the states states[first[i]:first[i + 1]] that it leads to."""

    first: Integers
    states: SmallIntegers


def find_corners(mesh: Mesh) -> Corners:
    triangles = mesh.triangles
    before = np.full(triangles.half_edges, NONE, np.int32)
    _mark_corners(mesh, before)
    wall = np.flatnonzero(before != NONE).astype(np.int32)
    if len(wall):
        wall = wall[z_order(triangles.points[triangles.origin[wall]]).argsort()]
    vertex, of_vertex = triangles.origin[wall], np.full(len(triangles.points), NONE, np.int32)
    of_vertex[vertex] = np.arange(len(wall))
    points = triangles.points[vertex]
    return Corners(points=points, wall=wall, before=before[wall], of_vertex=of_vertex)


def link_corners(mesh: Mesh, corners: Corners) -> Links:
    """Raises TooLarge past MAX_TANGENTS."""
    sight, counts = new_sight(mesh), np.zeros(2 * len(corners.wall), np.int64)

    def fill(done: int, states: SmallIntegers) -> tuple[int, int]:
        return _link_corners(mesh, corners, sight, done, counts, states)

    # A sample tells at once of a world that is far past the limit.
    if (step := len(corners.wall) // _SAMPLE) > 10:
        scratch, sampled = np.empty(len(corners.wall), np.int32), 0
        for first in range(0, len(counts), 2 * step):
            sampled += _link_corners(mesh, corners, sight, first, counts[: first + 2], scratch)[1]
        if sampled * step > 2 * MAX_TANGENTS:
            check_count(sampled * step, MAX_TANGENTS, f"{_WHAT}, by an estimate")
        counts[:] = 0
    return _collect(corners, counts, fill)


def link_points(mesh: Mesh, corners: Corners, sight: Sight, points: Array, edges: Indices) -> Links:
    """The tangents from anchored points. The way back to a point leaves from the opposite state."""
    counts = np.zeros(len(points), np.int64)

    def fill(done: int, states: SmallIntegers) -> tuple[int, int]:
        return _link_points(mesh, corners, sight, points, edges, done, counts, states)

    return _collect(corners, counts, fill)


def _collect(
    corners: Corners, counts: Indices, fill: Callable[[int, SmallIntegers], tuple[int, int]]
) -> Links:
    """A kernel cannot allocate, so it fills one batch after another."""
    batch = np.empty(_BATCH + len(corners.wall), np.int32)
    parts, done, total = [batch[:0]], 0, 0
    while done < len(counts):
        done, filled = fill(done, batch)
        parts.append(batch[:filled].copy())
        total += filled
        check_count(total, MAX_TANGENTS, _WHAT)
    return Links(first=np.concatenate(([0], counts.cumsum())), states=np.concatenate(parts))


@kernel
def _mark_corners(mesh: Mesh, before: SmallIntegers) -> None:
    triangles = mesh.triangles
    for wall in range(triangles.half_edges):
        if triangles.is_wall[wall]:
            edge = turned_left(triangles, wall)
            while not triangles.is_wall[edge ^ 1]:
                edge = turned_left(triangles, edge)
            corner = triangles.points[triangles.origin[wall]]
            if orientation(head(triangles, edge), corner, head(triangles, wall)) <= 0:
                before[wall] = triangles.origin[edge ^ 1]


@subkernel
def _state_towards(mesh: Mesh, corners: Corners, corner: int, point: Array) -> int:
    """The state in which a path leaves the corner for the point, if that is along a tangent."""
    if corner == NONE:
        return NONE
    at, after = corners.points[corner], head(mesh.triangles, corners.wall[corner])
    left_of_first = orientation(at, point, mesh.triangles.points[corners.before[corner]])
    left_of_second = orientation(at, after, point)
    if left_of_first == 0 and left_of_second == 0:
        along = (point[0] - at[0]) * (after[0] - at[0]) + (point[1] - at[1]) * (after[1] - at[1])
        return 2 * corner + (along < 0)
    if left_of_first <= 0 <= left_of_second:
        return 2 * corner
    return 2 * corner + 1 if left_of_second <= 0 <= left_of_first else NONE


@kernel
def _link_corners(
    mesh: Mesh, corners: Corners, sight: Sight, done: int, counts: Indices, states: SmallIntegers
) -> tuple[int, int]:
    filled = 0
    while done < len(counts) and filled < _BATCH:
        corner, backward = done // 2, 0
        look_from_corner(mesh, sight, int64(corners.wall[corner]))
        for index in range(sight.vertex_count):
            other = int64(corners.of_vertex[sight.vertices[index]])
            back = _state_towards(mesh, corners, other, corners.points[corner])
            if back == NONE:
                continue
            state = _state_towards(mesh, corners, corner, corners.points[other])
            if state == done:
                states[filled + counts[done]] = back ^ 1
                counts[done] += 1
            elif state != NONE:
                # The second state's links wait in the part of the list that has been read.
                sight.vertices[backward] = back ^ 1
                backward += 1
        filled += counts[done]
        for index in range(backward):
            states[filled + index] = sight.vertices[index]
        counts[done + 1] = backward
        done, filled = done + 2, filled + backward
    return done, filled


@kernel
def _link_points(
    mesh: Mesh,
    corners: Corners,
    sight: Sight,
    points: Array,
    edges: Indices,
    done: int,
    counts: Indices,
    states: SmallIntegers,
) -> tuple[int, int]:
    filled, eye = 0, vector()
    while done < len(counts) and filled < _BATCH:
        if edges[done] != NONE:
            eye[0], eye[1] = points[done, 0], points[done, 1]
            look_from_point(mesh, sight, eye, edges[done])
            for index in range(sight.vertex_count):
                corner = int64(corners.of_vertex[sight.vertices[index]])
                back = _state_towards(mesh, corners, corner, eye)
                if back != NONE:
                    states[filled + counts[done]] = back ^ 1
                    counts[done] += 1
        done, filled = done + 1, filled + counts[done]
    return done, filled

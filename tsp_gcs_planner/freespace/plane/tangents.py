"""The graph of the segments that are tangent to an obstacle's corner at both ends.

Shortest paths under any convex cost can be pulled taut, and then use no other segments between
corners. A path passes a corner with the obstacle on its right (state 2 c) or on its left (2 c + 1).
"""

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
    sight, count = new_sight(mesh), len(corners.wall)
    links = _room_for_links(2 * count, count)
    # A sample tells at once of a world that is far past the limit.
    if (step := count // _SAMPLE) > 10:
        estimate = step * _link_corners(mesh, corners, sight, count, step, links, MAX_TANGENTS)
        if estimate > 2 * MAX_TANGENTS:
            check_count(estimate, MAX_TANGENTS, f"{_WHAT}, by an estimate")
    return _trimmed(links, _link_corners(mesh, corners, sight, count, 1, links, MAX_TANGENTS))


def link_points(mesh: Mesh, corners: Corners, sight: Sight, points: Array, edges: Indices) -> Links:
    """The tangents from anchored points. The way back to a point leaves from the opposite state."""
    links = _room_for_links(len(points), len(corners.wall))
    return _trimmed(links, _link_points(mesh, corners, sight, points, edges, links, MAX_TANGENTS))


def _room_for_links(owners: int, corners: int) -> Links:
    """A kernel stops after the owner that passes the limit. Unwritten pages take no memory."""
    room = min(owners * corners, MAX_TANGENTS) + corners
    return Links(first=np.zeros(owners + 1, np.int64), states=np.empty(room, np.int32))


def _trimmed(links: Links, count: int) -> Links:
    check_count(count, MAX_TANGENTS, _WHAT)
    return Links(first=links.first, states=links.states[:count].copy())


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
    mesh: Mesh, corners: Corners, sight: Sight, count: int, step: int, links: Links, most: int
) -> int:
    """Links one corner in every `step`. Returns the number of links, and stops past `most`."""
    filled = 0
    for corner in range(0, count, step):
        look_from_corner(mesh, sight, int64(corners.wall[corner]))
        waiting = 0
        for index in range(sight.vertex_count):
            other = int64(corners.of_vertex[sight.vertices[index]])
            back = _state_towards(mesh, corners, other, corners.points[corner])
            if back == NONE:
                continue
            state = _state_towards(mesh, corners, corner, corners.points[other])
            if state == 2 * corner:
                links.states[filled] = back ^ 1
                filled += 1
            elif state != NONE:
                # The second state's links wait in the part of the list that has been read.
                sight.vertices[waiting] = back ^ 1
                waiting += 1
        links.first[2 * corner + 1] = filled
        for index in range(waiting):
            links.states[filled + index] = sight.vertices[index]
        filled = links.first[2 * corner + 2] = filled + waiting
        if filled > most:
            break
    return filled


@kernel
def _link_points(
    mesh: Mesh, corners: Corners, sight: Sight, eyes: Array, edges: Indices, links: Links, most: int
) -> int:
    filled, eye = 0, vector()
    for site in range(len(eyes)):
        if edges[site] != NONE and filled <= most:
            eye[0], eye[1] = eyes[site, 0], eyes[site, 1]
            look_from_point(mesh, sight, eye, edges[site])
            for index in range(sight.vertex_count):
                corner = int64(corners.of_vertex[sight.vertices[index]])
                back = _state_towards(mesh, corners, corner, eye)
                if back != NONE:
                    links.states[filled] = back ^ 1
                    filled += 1
        links.first[site + 1] = filled
    return filled

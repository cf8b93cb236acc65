"""A flood fill of the triangles that meet a convex window, for queries that have a tolerance.

A fill that stops at walls finds what is connected within the window. So a segment may graze a
corner by rounding, and still cannot pass a wall that is thinner than the tolerance.
"""

from math import sqrt

import numpy as np
from numba import boolean, int64

from tsp_gcs_planner.freespace.plane.mesh import BLOCKED, Mesh, locate
from tsp_gcs_planner.freespace.plane.triangulation import FRAME, SmallIntegers, head, tail
from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.jit.decorators import inlined, kernel, subkernel
from tsp_gcs_planner.jit.structs import Integers, Rows, Struct, Values
from tsp_gcs_planner.jit.vectors import vector

# How far rounding may move a point, as a share of its coordinates.
_ROUNDING = 2.0**-50
# A point beside a sliver may take several walls, and several steps from each, to find room.
_MAX_ANCHOR_TRIES = 12


class Flood(Struct):
    """One thread's scratch space. The window is {x: normal . (x - centre) <= offset}."""

    centre: Values
    # Rows of normal and offset.
    planes: Rows
    plane_count: int
    # For each triangle, the last flood that reached it.
    stamps: Integers
    stamp: int
    # A half-edge of each triangle reached, and the walls met.
    reached: SmallIntegers
    reached_count: int
    walls: SmallIntegers
    wall_count: int


def new_flood(mesh: Mesh) -> Flood:
    room = mesh.triangles.half_edges
    return Flood(
        centre=np.zeros(2),
        planes=np.empty((8, 3)),
        stamps=np.zeros(room, np.int64),
        reached=np.empty(room, np.int32),
        walls=np.empty(room, np.int32),
    )


@inlined
def add_plane(flood: Flood, x: float, y: float, offset: float) -> None:
    plane = flood.planes[flood.plane_count]
    plane[0], plane[1], plane[2] = x, y, offset
    flood.plane_count += 1


@subkernel
def set_tube(flood: Flood, start: Array, end: Array, margin: float) -> None:
    """Makes the window a rectangle about the segment."""
    x, y = end[0] - start[0], end[1] - start[1]
    length = sqrt(x * x + y * y)
    x, y = (x / length, y / length) if length else (1.0, 0.0)
    flood.centre[0], flood.centre[1], flood.plane_count = start[0], start[1], 0
    add_plane(flood, -y, x, margin)
    add_plane(flood, y, -x, margin)
    add_plane(flood, x, y, length + margin)
    add_plane(flood, -x, -y, margin)


@subkernel
def meets(flood: Flood, a: Array, b: Array, margin: float) -> bool:
    """Whether the segment meets the window, with each plane moved out by the margin."""
    ax, ay = a[0] - flood.centre[0], a[1] - flood.centre[1]
    bx, by = b[0] - flood.centre[0], b[1] - flood.centre[1]
    # Shares of the way from a far end would all round to one.
    if abs(ax) + abs(ay) > abs(bx) + abs(by):
        ax, ay, bx, by = bx, by, ax, ay
    enters, leaves = 0.0, 1.0
    for index in range(flood.plane_count):
        plane = flood.planes[index]
        first = plane[0] * ax + plane[1] * ay - plane[2] - margin
        last = plane[0] * bx + plane[1] * by - plane[2] - margin
        if first > 0 and last > 0:
            return False
        if first > 0:
            enters = max(enters, first / (first - last))
        elif last > 0:
            leaves = min(leaves, first / (first - last))
    return enters <= leaves


@inlined
def is_new(mesh: Mesh, flood: Flood, edge: int) -> bool:
    return flood.stamps[mesh.triangle[edge]] != flood.stamp


@subkernel
def spread(mesh: Mesh, flood: Flood, first: int, passes_walls: bool) -> None:
    """Lists the triangles and walls that the window reaches from the triangle of `first`."""
    triangles, done, count = mesh.triangles, 0, 1
    flood.stamp += 1
    flood.reached[0], flood.stamps[mesh.triangle[first]], flood.wall_count = first, flood.stamp, 0
    while done < count:
        edge = int64(flood.reached[done])
        done += 1
        for _ in range(3):
            edge = triangles.following[edge]
            is_wall, leads_on = triangles.is_wall[edge], is_new(mesh, flood, edge ^ 1)
            if edge < 2 * FRAME or not (is_wall or leads_on):
                continue
            if not meets(flood, tail(triangles, edge), head(triangles, edge), 0.0):
                continue
            if is_wall:
                flood.walls[flood.wall_count] = edge
                flood.wall_count += 1
            if leads_on and (passes_walls or not is_wall):
                flood.reached[count], flood.stamps[mesh.triangle[edge ^ 1]] = edge ^ 1, flood.stamp
                count += 1
    flood.reached_count = count


@inlined
def rounding_at(point: Array) -> float:
    return _ROUNDING * (abs(point[0]) + abs(point[1]))


@subkernel
def offset_to(point: Array, a: Array, b: Array) -> tuple[float, float]:
    """The vector from the point to the nearest point of the segment."""
    ax, ay, bx, by = a[0] - point[0], a[1] - point[1], b[0] - point[0], b[1] - point[1]
    x, y = b[0] - a[0], b[1] - a[1]
    if ax * x + ay * y >= 0:
        return ax, ay
    if bx * x + by * y <= 0:
        return bx, by
    # Taken across the segment, so that its direction is right however short it is.
    if abs(ax) + abs(ay) > abs(bx) + abs(by):
        ax, ay = bx, by
    share = (ay * x - ax * y) / (x * x + y * y)
    return -share * y, share * x


@subkernel
def _holds_freely(mesh: Mesh, edge: int, point: Array) -> bool:
    """From a vertex, the directions to its neighbours would not tell free from blocked."""
    if edge < 0 or mesh.component[edge] == BLOCKED:
        return False
    for _ in range(3):
        edge = mesh.triangles.following[edge]
        corner = tail(mesh.triangles, edge)
        if corner[0] == point[0] and corner[1] == point[1]:
            return False
    return True


@subkernel
def anchor(mesh: Mesh, flood: Flood, point: Array, tolerance: float, out: Array) -> int:
    """Finds a free point at or beside the given one. Returns a half-edge of its triangle, or -1."""
    out[0], out[1] = point[0], point[1]
    edge = locate(mesh, point)
    if edge < 0 or _holds_freely(mesh, edge, point):
        return edge
    tolerance += rounding_at(point)
    set_tube(flood, point, point, tolerance)
    spread(mesh, flood, edge, boolean(True))
    for _ in range(min(flood.wall_count, _MAX_ANCHOR_TRIES)):
        wall = _take_nearest_wall(mesh, flood, point)
        edge = _step_off(mesh, wall, point, tolerance, out)
        if edge >= 0:
            return edge
    return -1


@subkernel
def _take_nearest_wall(mesh: Mesh, flood: Flood, point: Array) -> int:
    nearest, least = 0, np.inf
    for index in range(flood.wall_count):
        wall = flood.walls[index]
        x, y = offset_to(point, tail(mesh.triangles, wall), head(mesh.triangles, wall))
        if x * x + y * y < least:
            nearest, least = index, x * x + y * y
    flood.wall_count -= 1
    wall, flood.walls[nearest] = flood.walls[nearest], flood.walls[flood.wall_count]
    return wall


@subkernel
def _step_off(mesh: Mesh, wall: int, point: Array, tolerance: float, out: Array) -> int:
    """Tries points ever nearer to the wall's free side, clear of its ends."""
    a, b = tail(mesh.triangles, wall), head(mesh.triangles, wall)
    x, y = b[0] - a[0], b[1] - a[1]
    length = sqrt(x * x + y * y)
    x, y, inset = x / length, y / length, min(tolerance / 4, length / 2)
    past_start = (point[0] - a[0]) * x + (point[1] - a[1]) * y
    before_end = (b[0] - point[0]) * x + (b[1] - point[1]) * y
    base, along = (a, max(past_start, inset))
    if before_end < past_start:
        base, along = b, -max(before_end, inset)
    step = tolerance / 8
    for _ in range(_MAX_ANCHOR_TRIES):
        out[0], out[1] = base[0] + (along * x - step * y), base[1] + (along * y + step * x)
        edge = locate(mesh, out)
        if _holds_freely(mesh, edge, out):
            return edge
        step /= 4
    return -1


@subkernel
def connects(mesh: Mesh, flood: Flood, edge: int, start: Array, end: Array, slack: float) -> bool:
    """Whether the segment is free, to within the slack. `edge` is from the anchor of its start."""
    slack += rounding_at(start) + rounding_at(end)
    set_tube(flood, start, end, slack)
    spread(mesh, flood, edge, boolean(False))
    last = locate(mesh, end)
    if last < 0 or not is_new(mesh, flood, last):
        return last >= 0
    set_tube(flood, end, end, slack)
    for index in range(flood.reached_count):
        edge = flood.reached[index]
        for _ in range(3):
            edge = mesh.triangles.following[edge]
            if meets(flood, tail(mesh.triangles, edge), head(mesh.triangles, edge), 0.0):
                return True
    return False


@kernel
def anchor_all(
    mesh: Mesh, flood: Flood, points: Array, tolerance: float, anchors: Array, edges: Indices
) -> None:
    point, out = vector(), vector()
    for index in range(len(points)):
        point[0], point[1] = points[index, 0], points[index, 1]
        edges[index] = anchor(mesh, flood, point, tolerance, out)
        anchors[index, 0], anchors[index, 1] = out[0], out[1]


@kernel
def find_walls(mesh: Mesh, flood: Flood, low: Array, high: Array) -> None:
    """Lists the walls that meet the box in `flood.walls`."""
    half = mesh.triangles.points[2, 0] / 2
    flood.plane_count, flood.wall_count, centre = 0, 0, flood.centre
    for axis in range(2):
        least, most = max(low[axis], -half), min(high[axis], half)
        if not least <= most:
            return
        centre[axis] = min(max(least, 0.0), most)
        add_plane(flood, 1.0 - axis, 1.0 * axis, most - centre[axis])
        add_plane(flood, axis - 1.0, -1.0 * axis, centre[axis] - least)
    spread(mesh, flood, locate(mesh, centre), boolean(True))

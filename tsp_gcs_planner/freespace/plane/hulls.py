"""Convex hulls of a few points in a mesh: whether one is free, and a large free cell about it."""

from math import sqrt

import numpy as np
from numba import boolean, int64

from tsp_gcs_planner.freespace.plane.flood import (
    Flood,
    add_plane,
    anchor,
    connects,
    is_new,
    meets,
    offset_to,
    rounding_at,
    spread,
)
from tsp_gcs_planner.freespace.plane.mesh import Mesh
from tsp_gcs_planner.freespace.plane.triangulation import FRAME, head, tail
from tsp_gcs_planner.geometry.polygons import hull_ring
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.jit.decorators import kernel, subkernel
from tsp_gcs_planner.jit.heap import Heap, pop, push
from tsp_gcs_planner.jit.structs import Blocks, Rows, Struct, Values

# A cell has a face for each wall that bounds it. One that needs more is made again, smaller.
MAX_FACES = 256


class Hulls(Struct):
    """Sets of points, and the anticlockwise ring round the set in hand."""

    sets: Blocks
    count: int
    size: int
    ring: Rows
    corners: int
    middle: Values
    spare: Values
    # How far a hull may be inside a wall.
    slack: float


def new_hulls(sets: Array, flood: Flood, slack: float) -> Hulls:
    count, size = sets.shape[:2]
    if len(flood.planes) < MAX_FACES + size:
        flood.planes = np.empty((MAX_FACES + size, 3))
    ordered = np.sort(np.ascontiguousarray(sets).view(complex), axis=1).view(float)
    ring, middle, spare = np.empty((2 * size, 2)), np.empty(2), np.empty(2)
    return Hulls(
        sets=ordered, count=count, size=size, ring=ring, middle=middle, spare=spare, slack=slack
    )


@subkernel
def _take(hulls: Hulls, index: int) -> None:
    """Finds the ring of a set, with its first corner repeated at its end, and its middle."""
    ring = hulls.ring
    hulls.corners = hull_ring(hulls.sets[index], int64(0), hulls.size, ring)
    for axis in range(2):
        ring[hulls.corners, axis], total = ring[0, axis], 0.0
        for corner in range(hulls.corners):
            total += ring[corner, axis] - ring[0, axis]
        hulls.middle[axis] = ring[0, axis] + total / hulls.corners


@subkernel
def _extent(hulls: Hulls, x: float, y: float) -> float:
    """How far the ring reaches from its middle along (x, y)."""
    most, middle = -np.inf, hulls.middle
    for index in range(hulls.corners):
        corner = hulls.ring[index]
        most = max(most, x * (corner[0] - middle[0]) + y * (corner[1] - middle[1]))
    return most


@subkernel
def _unit(x: float, y: float) -> tuple[float, float]:
    length = sqrt(x * x + y * y)
    return (x / length, y / length) if length else (1.0, 0.0)


@subkernel
def _outward(a: Array, b: Array) -> tuple[float, float]:
    """The unit normal to the right of the way from a to b."""
    return _unit(b[1] - a[1], a[0] - b[0])


@subkernel
def _is_free(mesh: Mesh, flood: Flood, hulls: Hulls, edge: int) -> bool:
    """The middle sees each corner, which settles a thin hull, and no wall is deep inside."""
    for index in range(hulls.corners):
        if not connects(mesh, flood, edge, hulls.middle, hulls.ring[index], hulls.slack):
            return False
    if hulls.corners < 3:
        return True
    flood.centre[0], flood.centre[1], flood.plane_count = hulls.middle[0], hulls.middle[1], 0
    for index in range(hulls.corners):
        x, y = _outward(hulls.ring[index], hulls.ring[index + 1])
        add_plane(flood, x, y, _extent(hulls, x, y))
    spread(mesh, flood, edge, boolean(False))
    for index in range(flood.wall_count):
        wall = flood.walls[index]
        if meets(flood, tail(mesh.triangles, wall), head(mesh.triangles, wall), -hulls.slack):
            return False
    return True


@kernel
def check_hulls(mesh: Mesh, flood: Flood, hulls: Hulls, are_free: Mask) -> None:
    for index in range(hulls.count):
        _take(hulls, index)
        edge = anchor(mesh, flood, hulls.middle, hulls.slack, hulls.spare)
        are_free[index] = edge >= 0 and _is_free(mesh, flood, hulls, edge)


@subkernel
def _margin(hulls: Hulls, a: Array, b: Array, x: float, y: float) -> float:
    """The gap from the ring to the segment along the unit vector (x, y)."""
    middle = hulls.middle
    first = x * (a[0] - middle[0]) + y * (a[1] - middle[1])
    return min(first, x * (b[0] - middle[0]) + y * (b[1] - middle[1])) - _extent(hulls, x, y)


@subkernel
def _separate(hulls: Hulls, a: Array, b: Array) -> tuple[float, float, float]:
    """The widest gap from the ring to a half-edge, and its direction.

    Where they touch, many directions tie, and the half-edge's own normal leaves the most room. A
    flat ring that has strayed into a wall must not be taken to be behind it.
    """
    best_x, best_y = own_x, own_y = _outward(a, b)
    best = _margin(hulls, a, b, own_x, own_y)
    needed, is_in_front = best + hulls.slack / 2, best >= -2 * hulls.slack
    for index in range(hulls.corners):
        corner = hulls.ring[index]
        across, up = offset_to(corner, a, b)
        for x, y in (_outward(corner, hulls.ring[index + 1]), _unit(across, up)):
            margin = _margin(hulls, a, b, x, y)
            if margin > needed and not (is_in_front and x * own_x + y * own_y < -0.5):
                best, needed, best_x, best_y = margin, margin, x, y
    return best, best_x, best_y


@subkernel
def _start_box(flood: Flood, hulls: Hulls, reach: float) -> None:
    """A rectangle about the ring, along its longest side."""
    x, y = 0.0, 0.0
    for index in range(hulls.corners):
        a, b = hulls.ring[index], hulls.ring[index + 1]
        if (b[0] - a[0]) ** 2 + (b[1] - a[1]) ** 2 > x * x + y * y:
            x, y = b[0] - a[0], b[1] - a[1]
    x, y = _unit(x, y)
    flood.centre[0], flood.centre[1], flood.plane_count = hulls.middle[0], hulls.middle[1], 0
    for _ in range(4):
        add_plane(flood, x, y, _extent(hulls, x, y) + reach)
        x, y = -y, x


@subkernel
def _queue_sides(
    mesh: Mesh, flood: Flood, hulls: Hulls, heap: Heap, edge: int, slack: float
) -> None:
    triangles = mesh.triangles
    flood.stamps[mesh.triangle[edge]] = flood.stamp
    for _ in range(3):
        edge = triangles.following[edge]
        a, b, is_wall = tail(triangles, edge), head(triangles, edge), triangles.is_wall[edge]
        leads_on = edge >= 2 * FRAME and is_new(mesh, flood, edge ^ 1)
        if (is_wall or leads_on) and meets(flood, a, b, slack):
            gap, x, y = _separate(hulls, a, b)
            own_x, own_y = _outward(a, b)
            # Of walls that touch the ring, those that it faces go first, and a thin wall's front.
            delay = 1 if x == own_x and y == own_y else 3
            key = abs(gap) + delay * hulls.slack if is_wall else max(gap, 0.0)
            push(heap, key, int64(edge))


@subkernel
def _cut_cell(mesh: Mesh, flood: Flood, hulls: Hulls, heap: Heap, edge: int, slack: float) -> bool:
    """Cuts off the nearest wall left in the window, again and again. False if out of faces."""
    flood.stamp += 1
    heap.size = 0
    _queue_sides(mesh, flood, hulls, heap, edge, slack)
    while heap.size:
        edge = pop(heap)
        a, b = tail(mesh.triangles, edge), head(mesh.triangles, edge)
        if not mesh.triangles.is_wall[edge]:
            if is_new(mesh, flood, edge ^ 1) and meets(flood, a, b, slack):
                _queue_sides(mesh, flood, hulls, heap, edge ^ 1, slack)
        elif _intrudes(flood, a, b, slack):
            if flood.plane_count == MAX_FACES:
                return False
            gap, x, y = _separate(hulls, a, b)
            add_plane(flood, x, y, _extent(hulls, x, y) + gap)
    return True


@subkernel
def _intrudes(flood: Flood, a: Array, b: Array, slack: float) -> bool:
    """Whether the wall meets the window, other than along or beyond one of its faces."""
    for index in range(flood.plane_count):
        x, y, offset = flood.planes[index, 0], flood.planes[index, 1], flood.planes[index, 2]
        first = x * (a[0] - flood.centre[0]) + y * (a[1] - flood.centre[1])
        last = x * (b[0] - flood.centre[0]) + y * (b[1] - flood.centre[1])
        # In a gap of no width, the far wall lies along the near one's face, but is turned about.
        is_far_wall = max(first, last) <= offset + slack and y * (b[0] - a[0]) > x * (b[1] - a[1])
        if min(first, last) >= offset - slack and not is_far_wall:
            return False
    return meets(flood, a, b, 0.0)


@kernel
def cut_cells(
    mesh: Mesh,
    flood: Flood,
    hulls: Hulls,
    heap: Heap,
    reaches: Array,
    tolerance: float,
    ranges: Indices,
    planes: Array,
) -> None:
    """Rows of (normal, offset) about each set's middle, which goes in the last two columns.

    A set that is not free gets no rows. Ends `ranges` with -1 if `planes` may be too short.
    """
    for index in range(hulls.count):
        row = ranges[index]
        if row + MAX_FACES > len(planes):
            ranges[hulls.count] = -1
            return
        _take(hulls, index)
        edge = anchor(mesh, flood, hulls.middle, hulls.slack, hulls.spare)
        if edge >= 0 and not _is_free(mesh, flood, hulls, edge):
            edge = -1
        slack, reach = tolerance + rounding_at(hulls.middle), reaches[index]
        while edge >= 0:
            _start_box(flood, hulls, reach)
            if _cut_cell(mesh, flood, hulls, heap, edge, slack):
                break
            edge, reach = edge if reach > slack else -1, reach / 4
        for face in range(flood.plane_count if edge >= 0 else 0):
            for column in range(3):
                planes[row, column] = flood.planes[face, column]
            planes[row, 3], planes[row, 4] = hulls.middle[0], hulls.middle[1]
            row += 1
        ranges[index + 1] = row

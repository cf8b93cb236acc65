"""The triangles of a free area, their connected components, and where a point lies among them."""

from math import isqrt

import numpy as np
from numba import int64

from tsp_gcs_planner.freespace.plane.triangulation import (
    FRAME,
    SmallIntegers,
    Triangulation,
    triangulate,
    walk,
)
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import inlined, kernel, subkernel
from tsp_gcs_planner.jit.structs import Struct, Values
from tsp_gcs_planner.jit.vectors import vector

BLOCKED = -1
_UNLABELLED = -2
# Beyond any coordinate that a mission may hold, about any local origin.
_UNBOUNDED_FRAME = 2.0**53


class Mesh(Struct):
    """Walls have the free side on their left. A triangle is named by its lowest half-edge."""

    triangles: Triangulation
    # For each half-edge, its triangle's name and component.
    triangle: SmallIntegers
    component: SmallIntegers
    # A square grid of half-edges from which walks start.
    seeds: SmallIntegers
    seeds_across: int
    seeds_low: Values
    seed_spacing: float


def new_mesh(walls: Array, is_bounded: bool) -> Mesh:
    """`walls` are segments with the free side on their left. They close up into rings."""
    points = walls[:, 0] if len(walls) else np.zeros((1, 2))
    frame = 4 * np.abs(points).max() or 1.0 if is_bounded else _UNBOUNDED_FRAME
    triangles = triangulate(walls, frame)
    across, room = isqrt(len(points) // 2) + 1, triangles.half_edges
    mesh = Mesh(
        triangles=triangles,
        triangle=np.zeros(room, np.int32),
        component=np.full(room, _UNLABELLED, np.int32),
        seeds=np.empty(across**2, np.int32),
        seeds_across=across,
        seeds_low=points.min(axis=0),
        seed_spacing=(np.ptp(points, axis=0).max() or frame / 2) / across,
    )
    _label(mesh, np.empty(room, np.int32), not is_bounded)
    return mesh


def wall_segments(mesh: Mesh, edges: np.ndarray) -> Array:
    """The two ends of each half-edge."""
    return mesh.triangles.points[mesh.triangles.origin[edges[:, None] ^ np.array([0, 1])]]


@kernel
def _label(mesh: Mesh, stack: SmallIntegers, is_frame_free: bool) -> None:
    triangles, components = mesh.triangles, 0
    for edge in range(1, 2 * FRAME, 2):
        mesh.component[edge] = BLOCKED
    for edge in range(triangles.half_edges):
        is_free = triangles.is_wall[edge] or (edge == 0 and is_frame_free)
        if is_free and mesh.component[edge] == _UNLABELLED:
            _spread(mesh, stack, edge, components)
            components += 1
    for edge in range(triangles.half_edges):
        second = triangles.following[edge]
        mesh.triangle[edge] = min(edge, second, triangles.following[second])
        mesh.component[edge] = max(mesh.component[edge], BLOCKED)
    across, edge, point = mesh.seeds_across, int64(0), vector()
    for row in range(across):
        for step in range(across):
            column = across - 1 - step if row & 1 else step
            point[0] = mesh.seeds_low[0] + (column + 0.5) * mesh.seed_spacing
            point[1] = mesh.seeds_low[1] + (row + 0.5) * mesh.seed_spacing
            mesh.seeds[row * across + column] = edge = walk(triangles, edge, point)


@subkernel
def _spread(mesh: Mesh, stack: SmallIntegers, first: int, label: int) -> None:
    stack[0], count = first, 1
    while count:
        count -= 1
        edge = stack[count]
        while mesh.component[edge] == _UNLABELLED:
            mesh.component[edge] = label
            if not mesh.triangles.is_wall[edge]:
                stack[count] = edge ^ 1
                count += 1
            edge = mesh.triangles.following[edge]


@inlined
def _seed_index(mesh: Mesh, point: Array, axis: int) -> int:
    place = (point[axis] - mesh.seeds_low[axis]) / mesh.seed_spacing
    return int(min(max(place, 0.0), mesh.seeds_across - 1.0))


@subkernel
def locate(mesh: Mesh, point: Array) -> int:
    """A half-edge of a triangle, free or not, that holds the point; -1 outside the frame."""
    frame = mesh.triangles.points[2, 0]
    if not (abs(point[0]) < frame and abs(point[1]) < frame):
        return -1
    seed = mesh.seeds[_seed_index(mesh, point, 1) * mesh.seeds_across + _seed_index(mesh, point, 0)]
    return walk(mesh.triangles, int64(seed), point)

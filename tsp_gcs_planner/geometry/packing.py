"""From a mission to the arrays that the kernels read, about a local origin and scale."""

from collections.abc import Iterable
from itertools import accumulate, groupby
from math import ceil, inf, log2
from typing import Any, NamedTuple

import numpy as np

from tsp_gcs_planner.geometry.hierarchy import arrange
from tsp_gcs_planner.geometry.polygons import keep_hull_corners
from tsp_gcs_planner.geometry.shapes import PlanarShapes, Shapes, dimension
from tsp_gcs_planner.geometry.speeds import is_isotropic, top_speed
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.jit.decorators import kernel
from tsp_gcs_planner.jit.vectors import distance, rescale
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Point

# Beyond this a box has too many corners, and is packed as the sum of its edges.
_MAX_DIMENSIONS_FOR_BOX_CORNERS = 3


class Packed(NamedTuple):
    """local = (x - origin) / scale, and a cost in the mission is `cost_unit` times a local one."""

    shapes: Shapes
    origin: Array
    scale: float
    cost_unit: float


class _Builder:
    """Gathers the sets in the mission's units. A polytope's vertices are still absolute."""

    def __init__(self, dimension: int) -> None:
        self.dimension = dimension
        self.zero, self.no_vertices = np.zeros(dimension), np.empty((0, dimension))
        self.centers: list[Array] = []
        self.first_term = [0]
        self.radius: list[float] = []
        self.vertices: list[Array] = []
        self.axes: dict[int, Array] = {}

    def add_set(self, center: Array, *terms: tuple[float, Array]) -> None:
        for radius, vertices in terms:
            self.radius.append(radius)
            self.vertices.append(vertices)
        self.centers.append(center)
        self.first_term.append(len(self.radius))

    def add_regions(self, regions: Iterable[Any]) -> None:
        """A run of one kind is added at once, which matters with very many regions."""
        for kind, run in groupby(regions, type):
            shapes = list(run)
            zeros, empties = [0.0] * len(shapes), [self.no_vertices] * len(shapes)
            if kind is Point:
                self._add_plain([shape.position for shape in shapes], zeros, empties)
            elif kind is Ball:
                radii = [shape.radius for shape in shapes]
                self._add_plain([shape.center for shape in shapes], radii, empties)
            elif kind is Ellipsoid:
                for shape in shapes:
                    self.axes[len(self.radius)] = shape.axes.T
                    radius = float(np.linalg.norm(shape.axes, 2))
                    self.add_set(shape.center, (radius, self.no_vertices))
            elif kind is Box and self.dimension > _MAX_DIMENSIONS_FOR_BOX_CORNERS:
                for box in shapes:
                    edges = np.diag(box.max - box.min)
                    self.add_set(box.min, *((0.0, np.array([self.zero, edge])) for edge in edges))
            else:
                vertices = shapes if kind is np.ndarray else [shape.vertices for shape in shapes]
                self._add_plain([np.zeros(len(shapes) * self.dimension)], zeros, vertices)

    def _add_plain(self, centers: list[Array], radii: list[float], vertices: list[Array]) -> None:
        """Sets of one term each. Only the coordinates of `centers` count, end to end."""
        self.first_term += range(len(self.radius) + 1, len(self.radius) + len(radii) + 1)
        self.centers += centers
        self.radius += radii
        self.vertices += vertices

    def add_dual_ball(self, mission: Mission, isotropic: bool) -> float:
        """Returns the least cost of a unit of length, by which the ball has been divided."""
        weights, limits = mission.weights, mission.limits
        rate = weights.length
        if weights.time > 0:
            speed = (limits.max_speed or 1) if isotropic else top_speed(limits, self.dimension)
            rate += weights.time / speed
        if isotropic:
            self.add_set(self.zero, (1.0, self.no_vertices))
        else:
            time = weights.time / rate
            binding_speed = speed if speed == limits.max_speed else np.inf
            self.add_set(
                self.zero,
                (weights.length / rate, self.no_vertices),
                (time / binding_speed, time * limits.velocity_rows(self.dimension)),
            )
        return rate


def pack(mission: Mission) -> Packed:
    """Nodes are the regions, then the start of a round trip, or the two ends of an open path."""
    builder = _Builder(mission.dimension)
    ends = [mission.start_position, mission.end_position]
    if mission.return_to_start:
        ends = [end for end in ends[:1] if end is not None]
    nodes = len(mission.regions) + len(ends)
    targets, parts, hierarchy = arrange(mission, nodes)
    builder.add_regions(targets)
    for end in ends:
        position = mission.regions[0].inner_point if end is None else end
        builder.add_set(position, (0.0, builder.no_vertices))
    builder.add_regions(parts)
    isotropic = is_isotropic(mission)
    rate = builder.add_dual_ball(mission, isotropic)

    first_vertex = np.array([0, *accumulate(map(len, builder.vertices))])
    first_axis = np.full(len(builder.radius), -1)
    for number, term in enumerate(builder.axes):
        first_axis[term] = first_vertex[-1] + mission.dimension * number
    planar = isotropic and mission.dimension == 2 and not builder.axes
    is_open = len(ends) == 2
    shapes = (PlanarShapes if planar else Shapes)(
        axes=mission.dimension,
        nodes=nodes,
        sets=nodes + len(parts),
        **hierarchy._asdict(),
        centers=np.concatenate(builder.centers).reshape(-1, mission.dimension),
        reach=np.zeros(len(builder.first_term) - 1),
        first_term=np.array(builder.first_term),
        first_vertex=first_vertex,
        radius=np.array(builder.radius),
        first_axis=first_axis,
        vectors=np.concatenate([*builder.vertices, *builder.axes.values()]),
        head=len(mission.regions) if is_open else -1,
        free_head=is_open and ends[0] is None,
        free_tail=is_open and ends[1] is None,
        isotropic=bool(isotropic),
    )
    if planar:
        keep_hull_corners(shapes, np.empty((2 * len(shapes.vectors) + 1, 2)))
    origin = np.empty(mission.dimension)
    # A power of two divides exactly.
    scale = 2.0 ** ceil(log2(_centre_sets(shapes, origin) or 1.0))
    _shrink_sets(shapes, scale, len(shapes.vectors))
    return Packed(shapes, origin, scale, rate * scale)


@kernel
def _shrink_sets(shapes: Shapes, scale: float, vector_count: int) -> None:
    """Divides every length by the scale, but for those of the dual ball."""
    d, factor = dimension(shapes), 1.0 / scale
    ball, end = shapes.first_term[shapes.sets], shapes.first_term[shapes.sets + 1]
    for index in range(shapes.sets):
        rescale(d, shapes.centers[index], factor, shapes.centers[index])
        shapes.reach[index] *= factor
    for term in range(ball):
        shapes.radius[term] *= factor
    for row in range(vector_count):
        if not shapes.first_vertex[ball] <= row < shapes.first_vertex[end]:
            rescale(d, shapes.vectors[row], factor, shapes.vectors[row])


@kernel
def _centre_sets(shapes: Shapes, origin: Array) -> float:
    """Moves each term's mean into its set's centre and all centres to `origin`; fills `reach`.

    Returns a number that no coordinate then exceeds.
    """
    d, farthest_centre, longest_reach = dimension(shapes), 0.0, 0.0
    vectors, first = shapes.vectors, shapes.first_vertex
    for axis in range(d):
        # Subtracting a nearby point first keeps far coordinates exact.
        origin[axis] = shapes.centers[0, axis] + (vectors[0, axis] if first[1] > 0 else 0.0)
    for node in range(shapes.sets):
        terms = range(shapes.first_term[node], shapes.first_term[node + 1])
        for axis in range(d):
            center = shapes.centers[node, axis]
            shift = 0.0
            for term in terms:
                if first[term + 1] > first[term]:
                    corner, mean = vectors[first[term], axis], 0.0
                    for vertex in range(first[term], first[term + 1]):
                        mean += (vectors[vertex, axis] - corner) / (first[term + 1] - first[term])
                    for vertex in range(first[term], first[term + 1]):
                        vectors[vertex, axis] = vectors[vertex, axis] - corner - mean
                    center, shift = center + corner, shift + mean
            shapes.centers[node, axis] = center - origin[axis] + shift
            farthest_centre = max(farthest_centre, abs(shapes.centers[node, axis]))
        # The terms of one set are perpendicular, so their squared reaches add up.
        squared = 0.0
        for term in terms:
            farthest = shapes.radius[term] ** 2
            for vertex in range(first[term], first[term + 1]):
                own = 0.0
                for axis in range(d):
                    own += vectors[vertex, axis] ** 2
                farthest = max(farthest, own)
            squared += farthest
        shapes.reach[node] = np.sqrt(squared)
        longest_reach = max(longest_reach, shapes.reach[node])
    return farthest_centre + longest_reach


@kernel
def farthest_from(shapes: Shapes, count: int, point: Array) -> tuple[int, float]:
    """Of the first `count` sets, that whose bounding ball begins farthest off, and how far."""
    farthest, most = 0, -inf
    for index in range(count):
        apart = distance(dimension(shapes), shapes.centers[index], point) - shapes.reach[index]
        if apart > most:
            farthest, most = index, apart
    return farthest, most

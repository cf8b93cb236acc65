"""Convex pieces in the forms that cells and cone programs need, each about its own centre."""

from typing import Any, NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.extents import extent
from tsp_gcs_planner.model.polytopes import FLAT, facets_of, unit_halfspaces
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Halfspaces, Region

# Above this a hull may have far more facets than vertices.
_MAX_DIMENSIONS_FOR_FACETS = 5


class Polytope(NamedTuple):
    """{x: normals (x - center) <= offsets}, with unit normals."""

    center: Array
    normals: Array
    offsets: Array

    def excess(self, points: Array) -> Array:
        """How far each point is beyond each facet."""
        return (points - self.center) @ self.normals.T - self.offsets

    def depth(self, points: Array) -> Array:
        return -self.excess(points).max(axis=-1)


class Round(NamedTuple):
    """{center + frame diag(semi_axes) u: |u| <= 1}, with perpendicular unit columns in `frame`."""

    center: Array
    frame: Array
    semi_axes: Array

    def depth(self, points: Array) -> Array:
        """Has the sign of the true depth, and is no larger."""
        semi_axes = np.maximum(self.semi_axes, FLAT * self.semi_axes.max())
        scaled = (points - self.center) @ self.frame / semi_axes
        return (1 - np.linalg.norm(scaled, axis=-1)) * semi_axes.min()


class VertexHull(NamedTuple):
    """The hull of center + vertices."""

    center: Array
    vertices: Array


Convex = Polytope | Round | VertexHull


def bounded_form(piece: Any) -> Polytope | Round:
    """The piece as a set of constraints."""
    center, dimension = piece.inner_point, piece.dimension
    if isinstance(piece, Ball | Ellipsoid) and dimension > 1 and piece.axes.any():
        frame, semi_axes, _ = np.linalg.svd(piece.axes)
        return Round(center, frame, semi_axes)
    if isinstance(piece, Box | Ball | Ellipsoid):
        low, high = extent(piece)
        offsets = np.concatenate((high - center, center - low))
        return Polytope(center, np.concatenate((np.eye(dimension), -np.eye(dimension))), offsets)
    if isinstance(piece, Halfspaces):
        normals, offsets = unit_halfspaces(piece.A, piece.b)
        return Polytope(center, normals, offsets - normals @ center)
    return Polytope(center, *facets_of(piece.vertices - center))


def smallest_form(piece: Any) -> Convex:
    """The piece in the form that a cone program solves most easily."""
    if isinstance(piece, Box | Ball | Ellipsoid | Halfspaces):
        return bounded_form(piece)
    dimension, center = piece.dimension, piece.inner_point
    if len(piece.vertices) > 2 * dimension and dimension <= _MAX_DIMENSIONS_FOR_FACETS:
        return bounded_form(piece)
    return VertexHull(center, piece.vertices - center)


def extents_of(pieces: list[Region], dimension: int) -> tuple[Array, Array]:
    corners = np.array([*map(extent, pieces)]).reshape(-1, 2, dimension)
    return corners[:, 0], corners[:, 1]


def spread_directions(dimension: int) -> Array:
    """Unit vectors all round, few enough for their hull to have few facets."""
    axes = np.eye(dimension)
    if dimension <= 3:
        rows = np.indices((3,) * dimension).reshape(dimension, -1).T - 1.0
        rows = rows[rows.any(axis=1)]
    elif dimension <= _MAX_DIMENSIONS_FOR_FACETS:
        rows = np.concatenate((axes, -axes))
    else:
        rows = np.concatenate((axes, -np.ones((1, dimension))))
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)

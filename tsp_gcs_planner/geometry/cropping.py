"""Cuts a vast convex region down to its part near a point, so that the scale fits the tour."""

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.polytopes import enumerate_vertices, facets_of, unit_halfspaces
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Halfspaces, Hull, Region

# A hull counts as flat along a direction in which it is this much thinner than it is long.
_FLAT = 1e-14
# Beyond this, listing a hull's facets can take very long.
_MAX_DIMENSIONS_FOR_FACETS = 6


def cropped(piece: Region, center: Array, radius: float) -> Region:
    """A subset of the piece that has all its points within `radius` of `center`.

    It is the piece itself if we have no smaller shape for that, as where a curved rim passes by.
    """
    if isinstance(piece, Box):
        low, high = (np.clip(center + side, piece.min, piece.max) for side in (-radius, radius))
        return Box(low, high)
    if isinstance(piece, Ball | Ellipsoid):
        return Ball(center, radius) if _depth(piece, center) >= radius else piece
    if isinstance(piece, Halfspaces | Hull):
        try:
            return _cropped_polytope(piece, center, radius)
        except ValueError:
            return piece
    return piece


def _depth(piece: Ball | Ellipsoid, point: Array) -> float:
    """The radius of a ball about the point that lies in the piece."""
    if isinstance(piece, Ball):
        return piece.radius - float(np.linalg.norm(point - piece.center))
    thinnest = np.linalg.svd(piece.axes, compute_uv=False)[-1]
    if thinnest <= _FLAT * piece.semi_axes.max():
        return 0.0
    return float(thinnest * (1 - np.linalg.norm(np.linalg.solve(piece.axes, point - piece.center))))


def _cropped_polytope(piece: Halfspaces | Hull, center: Array, radius: float) -> Region:
    if isinstance(piece, Halfspaces):
        normals, offsets = unit_halfspaces(piece.A, piece.b - piece.A @ center)
    elif np.linalg.matrix_rank(piece.vertices - piece.vertices[0]) <= _MAX_DIMENSIONS_FOR_FACETS:
        normals, offsets = facets_of(piece.vertices - center, _FLAT)
    else:
        return piece
    if offsets.min() >= radius:
        return Ball(center, radius)
    cutting = offsets < radius * np.abs(normals).sum(axis=1)
    cube = np.vstack((np.eye(len(center)), -np.eye(len(center))))
    corners = enumerate_vertices(
        np.vstack((normals[cutting], cube)), np.r_[offsets[cutting] / radius, np.ones(len(cube))]
    )
    return Hull(center + radius * corners)

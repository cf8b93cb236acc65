"""Cuts a vast convex region down to its part near a point, so that the scale fits the tour."""

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.polytopes import enumerate_vertices, unit_halfspaces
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
    else:
        normals, offsets = _facets(piece.vertices - center)
    if offsets.min() >= radius:
        return Ball(center, radius)
    cutting = offsets < radius * np.abs(normals).sum(axis=1)
    cube = np.vstack((np.eye(len(center)), -np.eye(len(center))))
    corners = enumerate_vertices(
        np.vstack((normals[cutting], cube)), np.r_[offsets[cutting] / radius, np.ones(len(cube))]
    )
    return Hull(center + radius * corners)


def _facets(vertices: Array) -> tuple[Array, Array]:
    """Unit normals and offsets of a hull, which may be flat. Raises ValueError if it cannot."""
    from scipy.spatial import ConvexHull, QhullError

    spokes = vertices - vertices.mean(axis=0)
    _, widths, axes = np.linalg.svd(spokes, full_matrices=len(spokes) < spokes.shape[1])
    rank = int((widths > _FLAT * widths[0]).sum())
    if rank > _MAX_DIMENSIONS_FOR_FACETS:
        raise ValueError("too many facets")
    normals = [axes[rank:], -axes[rank:]] if rank > 1 else [axes, -axes]
    if rank > 1:
        # In these coordinates a thin hull is round, which keeps Qhull precise.
        to_round = axes[:rank] / widths[:rank, None]
        try:
            normals.append(ConvexHull(spokes @ to_round.T).equations[:, :-1] @ to_round)
        except QhullError as error:
            raise ValueError("too badly scaled") from error
    rows = np.vstack(normals)
    rows /= np.linalg.norm(rows, axis=1)[:, None]
    return rows, (vertices @ rows.T).max(axis=0)

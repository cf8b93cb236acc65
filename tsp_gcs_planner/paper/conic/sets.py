"""Regions in the one form that the conic programs use: affine images of unit-sized sets."""

from dataclasses import dataclass
from math import comb

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.polytopes import facets_of
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Halfspaces, Region

# A polytope is flat along an axis on which it has this share of its size.
_FLAT = 1e-12


@dataclass(frozen=True, eq=False)
class ConvexSet:
    """The points centre + axes w with normals w <= offsets, or with |w| <= 1 if it is round.

    No entry of w leaves [-1, 1], so thin, tiny and far regions are all well scaled.
    """

    centre: Array
    axes: Array
    normals: Array
    offsets: Array
    is_round: bool = False


def single_point(position: Array) -> ConvexSet:
    return ConvexSet(position, np.empty((len(position), 0)), np.empty((1, 0)), np.ones(1))


def convex_set(region: Region, most_facets: int = 0) -> ConvexSet:
    """Above three dimensions a hull is given by facets only if it cannot have more than
    `most_facets`, and else by the weights of its vertices."""
    if isinstance(region, Box):
        axes = _without_zero_columns(np.diag((region.max - region.min) / 2))
        normals = np.vstack([np.eye(axes.shape[1]), -np.eye(axes.shape[1])])
        found = ConvexSet(region.inner_point, axes, normals, np.ones(len(normals)))
    elif isinstance(region, Ball | Ellipsoid):
        axes = _without_zero_columns(region.axes)
        found = ConvexSet(region.center, axes, np.empty((0, axes.shape[1])), np.empty(0), True)
    else:
        found = _polytope(region, most_facets)
    return found if found.axes.size else single_point(found.centre)


def _without_zero_columns(axes: Array) -> Array:
    return axes[:, axes.any(axis=0)]


def _polytope(region: Region, most_facets: int) -> ConvexSet:
    vertices = region.vertices  # type: ignore[attr-defined]
    # Differences of nearby numbers are exact, which a mean far from the origin is not.
    spokes = vertices - vertices[0]
    basis = np.linalg.svd(spokes, full_matrices=False)[2].T
    reach = np.abs(spokes @ basis).max(axis=0)
    solid = reach > _FLAT * reach.max()
    axes, corners = basis[:, solid] * reach[solid], spokes @ basis[:, solid] / reach[solid]
    count, rank = corners.shape
    if rank == 0:
        return single_point(vertices[0])
    if rank > 1 and isinstance(region, Halfspaces):
        normals = _without_zero_columns((region.A @ axes).T).T
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    elif rank <= 3 or 2 * comb(count, rank // 2) <= most_facets:
        normals = facets_of(corners)[0]
    else:
        simplex = np.vstack([-np.eye(count - 1), np.ones(count - 1)])
        return ConvexSet(vertices[0], spokes[1:].T, simplex, np.eye(count)[-1])
    # Each offset is taken from the vertices, so no rounding of a normal can cut one off.
    offsets = np.array([(corners @ normal).max() for normal in normals])
    return ConvexSet(vertices[0], axes, normals, offsets)

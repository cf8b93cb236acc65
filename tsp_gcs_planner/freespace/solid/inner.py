"""Polytopes inside the obstacles, for lower bounds and for proofs that a region is blocked.

A path that avoids an obstacle also avoids its polytope, and so passes beyond one of its facets.
"""

from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.freespace.solid.convex import Polytope, spread_directions
from tsp_gcs_planner.freespace.solid.obstacles import BOX, ELLIPSOID, Obstacles, vectors_of
from tsp_gcs_planner.jit.arrays import Array, Mask
from tsp_gcs_planner.model.polytopes import FLAT, facets_of

# Past this a hull's facets are too many to branch on.
_MAX_DIMENSIONS = 6
# A hull with no more vertices than this beyond its dimension has few facets in any case.
_MAX_SPARE_VERTICES = 4


class Inner(NamedTuple):
    """`adjacent[i, j]` is true at least where facets i and j share a ridge."""

    polytope: Polytope
    adjacent: Mask


def inner_polytope(obstacles: Obstacles, index: int, lean: Array | None = None) -> Inner | None:
    """It lies within the obstacle's radius of its core. None if it would be too complex.

    For a core with corners, a unit vector `lean` is where it reaches the true outline.
    """
    dimension, span = obstacles.tree.axes, int(obstacles.spans[index])
    vectors, radius = vectors_of(obstacles, index)[:, :span], float(obstacles.radii[index])
    if obstacles.kinds[index] == BOX:
        normals = np.concatenate((np.eye(span), -np.eye(span)))
        growth = np.full(span, span**-0.5) if lean is None else np.abs(lean)
        offsets = np.tile(vectors[0] + radius * growth, 2)
        adjacent = normals @ normals.T == 0
    else:
        if is_round(obstacles, index):
            spread = spread_directions(span)
            core = spread @ vectors if obstacles.kinds[index] == ELLIPSOID else vectors
            vectors, radius = core + radius * spread, 0.0
        if span > _MAX_DIMENSIONS and len(vectors) > span + _MAX_SPARE_VERTICES:
            return None
        normals, offsets = facets_of(vectors)
        touches = incidence(normals, offsets, vectors)
        adjacent = touches.astype(float) @ touches.T >= span - 1
        np.fill_diagonal(adjacent, False)
        moves = _safe_facet_shift(normals, touches) if lean is None else normals @ lean[:span]
        offsets = offsets + radius * moves
    normals = np.pad(normals, ((0, 0), (0, dimension - span)))
    return Inner(Polytope(obstacles.centers[index], normals, offsets), adjacent)


def is_round(obstacles: Obstacles, index: int) -> bool:
    kind = obstacles.kinds[index]
    return bool(kind == ELLIPSOID or (kind != BOX and len(vectors_of(obstacles, index)) == 1))


def incidence(normals: Array, offsets: Array, vertices: Array) -> Mask:
    """Which vertices (columns) lie on each facet."""
    return normals @ vertices.T >= offsets[:, None] - 10 * FLAT * np.abs(vertices).max()


def _safe_facet_shift(normals: Array, touches: Mask) -> float:
    """Moving all facets out by this much moves no corner more than 1."""
    corners = touches.T[touches.any(axis=0)]
    outwards = corners @ normals
    outwards /= np.linalg.norm(outwards, axis=1, keepdims=True) + 1e-300
    return max(0.0, float((outwards @ normals.T)[corners].min()))

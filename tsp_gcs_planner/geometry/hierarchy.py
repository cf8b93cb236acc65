"""For each target with several pieces, a binary tree of convex sets that hold ever fewer."""

from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.mission import Feature, Mission
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Region

# Beyond this a polytope round a ball or a box has too many corners, and a group gets a box.
_MAX_DIMENSIONS_FOR_CORNERS = 3
# The polygon round a disk then reaches 2% further.
_SIDES = 16
# Up to so many points in space are kept without asking which of them are corners.
_FEW_POINTS = 16


class Hierarchy(NamedTuple):
    """The fields of `Shapes` that have these names."""

    owner: Indices
    first_piece: Indices
    end_piece: Indices
    first_half: Indices
    beyond: Indices


def arrange(
    mission: Mission, nodes: int
) -> tuple[list[Region | Array], list[Region | Array], Hierarchy]:
    """The set of each region, the sets that follow the nodes, and how they all nest.

    A set is a convex region, or points that stand for their hull.
    """
    regions = mission.regions
    to_ask = regions if Feature.PIECES in mission.features else ()
    unions = {node: region.pieces for node, region in enumerate(to_ask) if not region.is_convex}
    count = nodes + sum(2 * len(pieces) - 2 for pieces in unions.values())
    own, nowhere = np.arange(count), np.full(count, -1)
    tree = Hierarchy(own.copy(), own, np.arange(1, count + 1), nowhere, nowhere.copy())
    sets: list[Any] = [*regions, *[None] * (count - len(regions))]
    first = nodes
    for node, pieces in unions.items():
        if len(pieces) == 1:
            sets[node] = pieces[0]
        else:
            _nest(node, pieces, first, sets, tree)
            first += 2 * len(pieces) - 2
    return sets[: len(regions)], sets[nodes:], tree


def _nest(node: int, pieces: Sequence[Region], first: int, sets: list, tree: Hierarchy) -> None:
    """The pieces take the sets from `first` on, and the groups of them those that follow."""
    outlines = [*map(_points_round, pieces)]
    middles = np.array([points[0] + points[len(points) // 2] for points in outlines])
    groups = iter(range(first + len(pieces), first + 2 * len(pieces) - 2))
    boxed = len(middles[0]) > _MAX_DIMENSIONS_FOR_CORNERS and any(
        isinstance(piece, Ball | Ellipsoid | Box) for piece in pieces
    )

    def fill(index: int, members: Indices, begin: int) -> Array:
        tree.owner[index] = node
        if len(members) == 1:
            sets[index] = pieces[members[0]]
            return outlines[members[0]]
        lower, upper = _halve(members, middles[members])
        middle = begin + len(lower)
        one = begin if len(lower) == 1 else next(groups)
        other = middle if len(upper) == 1 else next(groups)
        tree.first_piece[index], tree.end_piece[index] = begin, begin + len(members)
        tree.first_half[index] = one
        tree.beyond[one], tree.beyond[other] = other, tree.beyond[index]
        points = _corners(np.concatenate((fill(one, lower, begin), fill(other, upper, middle))))
        sets[index] = Box(points.min(axis=0), points.max(axis=0)) if boxed else points
        return points

    fill(node, np.arange(len(pieces)), first)


def _halve(members: Indices, middles: Array) -> tuple[Indices, Indices]:
    """Splits at the widest gap along the longest axis, but leaves a quarter on each side."""
    if len(members) == 2:
        return members[:1], members[1:]
    along = middles[:, (middles.max(axis=0) - middles.min(axis=0)).argmax()]
    ranks, quarter = along.argsort(), max(1, len(members) // 4)
    along = along[ranks[quarter - 1 : len(members) - quarter + 1]]
    cut = quarter + int((along[1:] - along[:-1]).argmax())
    return members[ranks[:cut]], members[ranks[cut:]]


def _points_round(piece: Any) -> Array:
    """Points whose hull holds the piece; in many dimensions, whose bounding box does."""
    many = piece.dimension > _MAX_DIMENSIONS_FOR_CORNERS
    if isinstance(piece, Ball | Ellipsoid):
        if many:
            return piece.center + np.outer((-1, 1), np.linalg.norm(piece.axes, axis=1))
        return piece.center + _round_unit_ball(piece.dimension) @ piece.axes.T
    return np.array([piece.min, piece.max]) if many and isinstance(piece, Box) else piece.vertices


@cache
def _round_unit_ball(dimension: int) -> Array:
    if dimension == 1:
        return np.array([[-1.0], [1.0]])
    if dimension == 2:
        angles = 2 * np.pi * np.arange(_SIDES) / _SIDES
        return np.c_[np.cos(angles), np.sin(angles)] / np.cos(np.pi / _SIDES)
    golden = (1 + 5**0.5) / 2
    corners = [(0, a, b * golden) for a, b in product((-1, 1), repeat=2)]
    icosahedron = np.concatenate([np.roll(corners, shift, axis=1) for shift in range(3)])
    return icosahedron * 3**0.5 / golden**2


def _corners(points: Array) -> Array:
    """Fewer points with the same hull. In the plane, `polygons` sees to that."""
    if points.shape[1] != 3 or len(points) <= _FEW_POINTS:
        return points
    from scipy.spatial import ConvexHull, QhullError

    try:
        return points[ConvexHull(points - points[0]).vertices]
    except QhullError:
        return np.unique(points, axis=0)

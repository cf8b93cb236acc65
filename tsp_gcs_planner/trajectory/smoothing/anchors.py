"""The regions in which the smoother may move visits, each with a starting point strictly inside.

A visit's position is given by its `mix`: weights of the region's vertices, or of its semi-axes.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array, Indices
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Region
from tsp_gcs_planner.trajectory.smoothing.structs import Anchors

# Above this dimension a box has too many corners, and the hull of a cross within it stands in.
_LARGEST_BOX_DIMENSION = 7
# A barrier must start strictly inside: by at least, and at most, this share of the region.
_MIN_INSET = 1e-11
_MAX_INSET = 0.05
# By how much the weights of the vertices may add up to more than 1.
_ROUNDING = 1e-9


class Anchor(NamedTuple):
    """One entry of `Anchors`, and its mix. With no generators, the position is fixed."""

    base: Array
    generators: Array
    mix: Array
    is_round: bool = False

    @property
    def position(self) -> Array:
        return self.base + self.mix @ self.generators


def _fixed_anchor(position: Array) -> Anchor:
    return Anchor(position, np.empty((0, len(position))), np.empty(0))


def region_anchor(region: Region, point: Array, origin: Array, reach: float) -> Anchor:
    """The piece at `point` about `origin`, with a mix that is inward by about `reach` at most."""
    if not region.is_convex:
        piece = _piece_at(region, point, 1e-7 * np.abs(point - origin).max() + 1e-9)
        if piece is None:
            return _fixed_anchor(point - origin)
        region = piece
    if isinstance(region, Ball | Ellipsoid):
        anchor = _round_anchor(region, point, origin, reach)
    else:
        # With the point itself as one more vertex, its mix is known without solving for it.
        spokes = _spokes(region, point)
        inset = _inset(spokes, reach)
        mix = np.full(len(spokes) + 1, inset / len(spokes))
        mix[0] = 1 - inset
        anchor = Anchor(point - origin, np.concatenate([0 * spokes[:1], spokes]), mix)
    return anchor if anchor.generators.any() else _fixed_anchor(point - origin)


def _piece_at(region: Region, point: Array, tolerance: float) -> Region | None:
    return next((piece for piece in region.pieces if piece.contains(point, tolerance)), None)


def _inset(generators: Array, reach: float) -> float:
    size = max(float(np.abs(generators).max()), 1e-300)
    return min(reach / size, _MAX_INSET) + _MIN_INSET


def _round_anchor(region: Ball | Ellipsoid, point: Array, origin: Array, reach: float) -> Anchor:
    generators = region.axes.T
    # The axes are perpendicular, or nearly: it is enough for the mix to be inside.
    mix = generators @ (point - region.center) / np.maximum((generators**2).sum(axis=1), 1e-300)
    mix *= (1 - _inset(generators, reach)) / max(1.0, float(np.sqrt(mix @ mix)))
    return Anchor(region.center - origin, generators, mix, is_round=True)


def _spokes(region: Any, point: Array) -> Array:
    if isinstance(region, Box) and region.dimension > _LARGEST_BOX_DIMENSION:
        low, high = region.min - point, region.max - point
        cross = np.diag(high - low) / 2
        middle = (low + high) / 2
        return np.concatenate([np.diag(low), np.diag(high), middle + cross, middle - cross])
    return region.vertices - point


def pack_anchors(anchors: Sequence[Anchor], knots: Indices, states: Array) -> tuple[Anchors, Array]:
    """The anchors of some of the knots as arrays, and all their mixes."""
    count, _, dimension = states.shape
    sizes, is_round = np.zeros(count + 1, dtype=np.int64), np.zeros(count, dtype=np.int64)
    bases = np.zeros((count, dimension))
    sizes[knots + 1] = [len(anchor.mix) for anchor in anchors]
    is_round[knots] = [anchor.is_round for anchor in anchors]
    bases[knots] = np.reshape([anchor.base for anchor in anchors], (-1, dimension))
    generators = np.concatenate([bases[:0], *(anchor.generators for anchor in anchors)])
    packed = Anchors(
        ranges=np.cumsum(sizes),
        is_round=is_round,
        bases=bases,
        generators=np.ascontiguousarray(generators),
    )
    return packed, np.concatenate([np.empty(0), *(anchor.mix for anchor in anchors)])


def mix_slacks(anchors: Anchors, mixes: Array) -> Array:
    """How far each entry is from the edge of its simplex, or its mix from that of its ball."""
    knots = _knots_of_mixes(anchors)
    return np.where(anchors.is_round[knots], 1 - np.bincount(knots, mixes**2)[knots], mixes)


def keeps_regions(anchors: Anchors, mixes: Array) -> bool:
    """Whether the mixes prove that their knots are in their regions."""
    knots = _knots_of_mixes(anchors)
    totals = np.where(anchors.is_round[knots], 1, np.bincount(knots, mixes)[knots])
    return bool((mix_slacks(anchors, mixes) >= 0).all() and (totals <= 1 + _ROUNDING).all())


def _knots_of_mixes(anchors: Anchors) -> Indices:
    return np.repeat(np.arange(len(anchors.is_round)), np.diff(anchors.ranges))

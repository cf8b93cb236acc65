"""Any shapes as the triangles, lines and dots that RViz draws."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.extents import extent, plain_shapes
from tsp_gcs_planner.model.regions import Region
from tsp_gcs_planner.model.unions import Polygon
from tsp_gcs_planner.plot.shapes import faces, outline
from tsp_gcs_planner.ros.convert.values import in_space

# Past this many shapes, round ones get fewer sides.
_MAX_DETAILED_SHAPES = 300


class Primitives(NamedTuple):
    """Arrays of points: three to a triangle, two to a line."""

    triangles: list[Array]
    lines: list[Array]
    dots: list[Array]


def primitives_of(regions: Sequence[Region]) -> Primitives:
    """Solids in three dimensions, and else shadows on the first two."""
    drawn, detail = Primitives([], [], []), 1 if len(regions) > _MAX_DETAILED_SHAPES else 3
    for shape in plain_shapes(regions):
        for piece in shape.pieces:
            if not np.ptp(extent(piece), axis=0).any():
                drawn.dots.append(piece.inner_point[None])
                continue
            is_solid = piece.dimension == 3
            rings = faces(piece, detail) if is_solid else [outline(piece, 16 * detail)]
            inside = piece.inner_point if is_solid and len(rings) > 1 else None
            drawn.triangles.extend(_fan(ring, inside) for ring in rings)
            # A thin region has no area to fill, and shows by its outline alone.
            if len(rings) == 1 and shape.is_convex:
                drawn.lines.append(_sides(rings[0]))
        if isinstance(shape, Polygon) and not shape.is_convex:
            drawn.lines.extend(map(_sides, (shape.vertices, *shape.holes)))
    return drawn


def _sides(ring: Array) -> Array:
    return np.roll(np.repeat(ring, 2, axis=0), -1, axis=0)


def _fan(ring: Array, inside: Array | None) -> Array:
    """The ring's triangles, facing out of a solid or else up, since RViz may cull the backs."""
    ring = in_space(ring)
    fan = np.stack([np.broadcast_to(ring[0], ring[2:].shape), ring[1:-1], ring[2:]], axis=1)
    normal = np.cross(fan[:, 1] - ring[0], fan[:, 2] - ring[0]).sum(axis=0)
    outward = (0, 0, 1) if inside is None else ring[0] - inside
    return (fan if normal @ outward >= 0 else fan[:, ::-1]).reshape(-1, 3)

"""Regions that may need several convex pieces: polygons, prisms and alternatives."""

from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.checks import MAX_VERTICES, as_array, check_count, set_fields
from tsp_gcs_planner.model.decomposition import convex_rings
from tsp_gcs_planner.model.regions import Hull, Region, as_coordinates
from tsp_gcs_planner.model.rings import is_convex_ring


@dataclass(frozen=True, eq=False)
class Polygon(Hull):
    """A flat ring of vertices, either way round, closed or not.

    In the plane it may be concave and have `holes`. It is then less than the hull of its vertices.
    """

    holes: Sequence[Array] = ()
    # The Shapely polygon, kept only for one that is not convex.
    _outline: Any = field(init=False, default=None, repr=False)

    def _check(self) -> None:
        ring = as_coordinates(self.vertices, 2, "polygon")
        if not isinstance(self.holes, Iterable):
            raise ValueError("holes must be a list of rings")
        holes = tuple(as_coordinates(hole, 2, "a hole") for hole in self.holes)
        set_fields(self, vertices=ring, holes=holes, _outline=None)
        if holes or not is_convex_ring(ring):
            from tsp_gcs_planner.model.outlines import outline_of

            if any(one.shape[1] != 2 for one in (ring, *holes)):
                raise ValueError(
                    "the polygon is not convex, which needs two dimensions; "
                    "split it, or give it as vertices to use its convex hull"
                )
            check_count(sum(map(len, (ring, *holes))), MAX_VERTICES, "corners in the polygon")
            set_fields(self, _outline=outline_of(ring, holes))

    @property
    def is_convex(self) -> bool:
        return self._outline is None

    @property
    def outline(self) -> Any:
        """A planar polygon as a valid Shapely geometry, which its own rings need not make."""
        import shapely

        return shapely.MultiPoint(self.vertices).convex_hull if self.is_convex else self._outline

    @cached_property
    def _convex_pieces(self) -> tuple[Region, ...]:
        return tuple(map(Hull, convex_rings(self._outline)))

    @property
    def pieces(self) -> tuple[Region, ...]:
        return (self,) if self.is_convex else self._convex_pieces

    @property
    def inner_point(self) -> Array:
        if self.is_convex:
            return super().inner_point
        return np.array(self._outline.representative_point().coords[0])

    def contains(self, point: Array, tolerance: float = 1e-9) -> bool:
        if self.is_convex:
            return super().contains(point, tolerance)
        import shapely

        return bool(self._outline.distance(shapely.Point(point)) <= tolerance)


@dataclass(frozen=True, eq=False)
class Prism(Region):
    """The points of space over a planar polygon, from the lower `height` to the upper."""

    base: Polygon
    height: Array

    def _check(self) -> None:
        if not isinstance(self.base, Polygon) or self.base.dimension != 2:
            raise ValueError("a height needs a polygon in the plane")
        height = as_array(self.height, 1, "height")
        if len(height) != 2 or height[0] > height[1]:
            raise ValueError("height must be a lower and an upper value")
        set_fields(self, height=height)

    @property
    def is_convex(self) -> bool:
        return False

    @cached_property
    def pieces(self) -> tuple[Region, ...]:
        return tuple(
            Hull(np.array([[*corner, z] for corner in piece.vertices for z in self.height]))  # type: ignore[attr-defined]
            for piece in self.base.pieces
        )

    @property
    def dimension(self) -> int:
        return 3

    @property
    def inner_point(self) -> Array:
        return np.append(self.base.inner_point, self.height.mean())

    def contains(self, point: Array, tolerance: float = 1e-9) -> bool:
        low, high = self.height
        within = bool(low - tolerance <= point[2] <= high + tolerance)
        return within and self.base.contains(point[:2], tolerance)


@dataclass(frozen=True, eq=False)
class AnyOf(Region):
    """The union of some shapes: to touch one of them is enough.

    `alternatives` has the index that a result reports for each shape; by default, its own.
    """

    shapes: Sequence[Region]
    alternatives: Sequence[int] | None = field(default=None, kw_only=True, repr=False)

    def _check(self) -> None:
        shapes = tuple(self.shapes) if isinstance(self.shapes, Iterable) else ()
        if not shapes or not all(isinstance(shape, Region) for shape in shapes):
            raise ValueError("any_of must be a list of one shape or more")
        if len({shape.dimension for shape in shapes}) > 1:
            raise ValueError("the shapes of any_of differ in dimension")
        if any(shape.has_rules for shape in shapes):
            raise ValueError("rules such as dwell belong to the region, not to a shape of any_of")
        if self.alternatives is not None and len(self.alternatives) != len(shapes):
            raise ValueError("alternatives needs one index for each shape")
        set_fields(self, shapes=shapes)

    @property
    def is_convex(self) -> bool:
        return False

    @cached_property
    def pieces(self) -> tuple[Region, ...]:
        return tuple(piece for shape in self.shapes for piece in shape.pieces)

    @property
    def dimension(self) -> int:
        return self.shapes[0].dimension

    @property
    def inner_point(self) -> Array:
        return self.shapes[0].inner_point

    def contains(self, point: Array, tolerance: float = 1e-9) -> bool:
        return self.alternative_at(point, tolerance) is not None

    def alternative_at(self, point: Array, tolerance: float) -> int | None:
        """The index of the first shape that holds the point."""
        numbered = zip(self.alternatives or range(len(self.shapes)), self.shapes)
        return next((index for index, shape in numbered if shape.contains(point, tolerance)), None)


def one_alternative(parts: Sequence[Region]) -> Region:
    """The union of the parts into which a single shape has fallen."""
    return parts[0] if len(parts) == 1 else AnyOf(parts, alternatives=[0] * len(parts))


def reshaped(region: Region, shape: Region) -> Region:
    """The shape, with the region's id and rules."""
    result = copy(shape)
    set_fields(result, **{rule.name: getattr(region, rule.name) for rule in fields(Region)})
    return result

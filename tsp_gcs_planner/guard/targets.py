"""Whether points are in the true shapes of a mission's regions, all at once."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from tsp_gcs_planner.guard.hulls import outside_hulls
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Halfspaces, Hull, Point, Region
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.model.unions import AnyOf, Polygon

# A rim is known only to this share of its shape's size.
_OWN_ROUNDING = 1e-13


class _Group(NamedTuple):
    """Shapes of one kind. `hold` takes a point and a tolerance for each."""

    sizes: Array
    hold: Callable[[Array, Array], Mask]


class Targets:
    def __init__(self, regions: Sequence[Region]) -> None:
        self._regions = regions
        members: dict[Callable[[Any], _Group], list[tuple[int, Region]]] = defaultdict(list)
        for index, region in enumerate(regions):
            if type(region) in _GROUPS:
                members[_GROUPS[type(region)]].append((index, region))
            else:
                for grouping, shape in _shapes_of(region):
                    members[grouping].append((index, shape))
        self._groups = []
        for grouping, pairs in members.items():
            owners, shapes = zip(*pairs)
            self._groups.append((np.array(owners), grouping(shapes)))

    def missed(self, order: Indices, points: Array, tolerance: float) -> list[str]:
        """The ids of the regions that do not hold their points. `order` must be a permutation."""
        by_region = np.empty_like(points)
        by_region[order] = points
        held = np.zeros(len(order), bool)
        for owners, (sizes, hold) in self._groups:
            tolerances = tolerance + _OWN_ROUNDING * sizes
            held[owners[hold(by_region[owners], tolerances)]] = True
        return [self._regions[index].id for index in (~held).nonzero()[0].tolist()]


@cache
def warm_up() -> None:
    Targets([Hull(np.eye(2))]).missed(np.zeros(1, np.int64), np.ones((1, 2)), 0.0)


def _shapes_of(region: Region) -> Iterator[tuple[Callable[[Any], _Group], Region]]:
    if isinstance(region, AnyOf):
        for shape in region.shapes:
            yield from _shapes_of(shape)
    elif isinstance(region, Polygon) and region.is_convex:
        yield _hulls, region
    else:
        yield _GROUPS.get(type(region), _others), region


def _points(shapes: Sequence[Point]) -> _Group:
    positions = np.array([shape.position for shape in shapes])
    return _Group(np.zeros(len(shapes)), lambda points, room: norms(points - positions) <= room)


def _balls(shapes: Sequence[Ball]) -> _Group:
    centers = np.array([shape.center for shape in shapes])
    radii = np.array([shape.radius for shape in shapes])
    return _Group(radii, lambda points, room: norms(points - centers) <= radii + room)


def _boxes(shapes: Sequence[Box]) -> _Group:
    low, high = np.array([box.min for box in shapes]), np.array([box.max for box in shapes])
    return _Group(
        norms(high - low),
        lambda points, room: np.maximum(low - points, points - high).max(axis=1) <= room,
    )


def _ellipsoids(shapes: Sequence[Ellipsoid]) -> _Group:
    centers = np.array([shape.center for shape in shapes])
    semi_axes = np.array([shape.semi_axes for shape in shapes])
    unturned = np.eye(centers.shape[1])
    turns = np.array([unturned if shape.rotation is None else shape.rotation for shape in shapes])

    def hold(points: Array, room: Array) -> Mask:
        local = np.abs(np.einsum("nd,nde->ne", points - centers, turns))
        return norms(np.maximum(local - room[:, None], 0) / (semi_axes + 1e-100)) <= 1

    return _Group(semi_axes.max(axis=1), hold)


def _stacked(blocks: list[Array]) -> tuple[Array, Indices]:
    return np.concatenate(blocks), np.array([0, *accumulate(map(len, blocks))])


def _widths(vertices: Array, first: Indices) -> Array:
    starts = first[:-1]
    return norms(np.maximum.reduceat(vertices, starts) - np.minimum.reduceat(vertices, starts))


def _halfspaces(shapes: Sequence[Halfspaces]) -> _Group:
    normals, first = _stacked([shape.A for shape in shapes])
    offsets = np.concatenate([shape.b for shape in shapes])
    owners = np.arange(len(shapes)).repeat(np.diff(first))

    def hold(points: Array, room: Array) -> Mask:
        excess = np.einsum("rd,rd->r", normals, points[owners]) - offsets
        return np.logical_and.reduceat(excess <= room[owners] * norms(normals), first[:-1])

    return _Group(_widths(*_stacked([shape.vertices for shape in shapes])), hold)


def _hulls(shapes: Sequence[Hull]) -> _Group:
    vertices, first = _stacked([shape.vertices for shape in shapes])
    return _Group(
        _widths(vertices, first), lambda points, room: ~outside_hulls(vertices, first, points, room)
    )


def _others(shapes: Sequence[Any]) -> _Group:
    """Concave polygons and prisms, which know their own outlines."""
    rings = [getattr(shape, "base", shape).vertices for shape in shapes]

    def hold(points: Array, room: Array) -> Mask:
        return np.array([shape.contains(*asked) for shape, *asked in zip(shapes, points, room)])

    return _Group(_widths(*_stacked(rings)), hold)


_GROUPS: dict[type, Callable[[Any], _Group]] = {
    Point: _points,
    Ball: _balls,
    Box: _boxes,
    Ellipsoid: _ellipsoids,
    Halfspaces: _halfspaces,
    Hull: _hulls,
}

"""Whether points are in the true shapes of a mission's regions, all at once."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate, groupby
from typing import Any

import numpy as np

from tsp_gcs_planner.guard.hulls import OWN_ROUNDING, in_hulls
from tsp_gcs_planner.jit.arrays import Array, Indices, Mask
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Halfspaces, Hull, Point, Region
from tsp_gcs_planner.model.spline import norms
from tsp_gcs_planner.model.unions import AnyOf, Polygon

# For shapes of one kind: whether each holds its point, within a tolerance.
_Holds = Callable[[Array, float], Mask]
_Grouping = Callable[[Any], _Holds]


class Targets:
    def __init__(self, regions: Sequence[Region]) -> None:
        self._regions = regions
        owners: dict[_Grouping, list[int]] = defaultdict(list)
        shapes: dict[_Grouping, list[Region]] = defaultdict(list)
        first = 0
        for kind, same in groupby(regions, type):
            run = list(same)
            if kind in _GROUPS:
                owners[_GROUPS[kind]] += range(first, first + len(run))
                shapes[_GROUPS[kind]] += run
            else:
                for index, region in enumerate(run, first):
                    for grouping, shape in _shapes_of(region):
                        owners[grouping].append(index)
                        shapes[grouping].append(shape)
            first += len(run)
        self._groups = [(np.array(owners[group]), group(shapes[group])) for group in owners]

    def missed(self, order: Indices, points: Array, tolerance: float) -> list[str]:
        """The ids of the regions that do not hold their points. `order` must be a permutation."""
        by_region = np.empty_like(points)
        by_region[order] = points
        held = np.zeros(len(order), bool)
        for owners, holds in self._groups:
            held[owners[holds(by_region.take(owners, axis=0), tolerance)]] = True
        return [self._regions[index].id for index in (~held).nonzero()[0].tolist()]


def _shapes_of(region: Region) -> Iterator[tuple[_Grouping, Region]]:
    if isinstance(region, AnyOf):
        for shape in region.shapes:
            yield from _shapes_of(shape)
    elif isinstance(region, Polygon) and region.is_convex:
        yield _hulls, region
    else:
        yield _GROUPS.get(type(region), _others), region


def _points(shapes: Sequence[Point]) -> _Holds:
    positions = np.array([shape.position for shape in shapes])
    return lambda points, tolerance: norms(points - positions) <= tolerance


def _balls(shapes: Sequence[Ball]) -> _Holds:
    centers = np.array([shape.center for shape in shapes])
    radii = np.array([shape.radius for shape in shapes]) * (1 + OWN_ROUNDING)
    return lambda points, tolerance: norms(points - centers) <= radii + tolerance


def _boxes(shapes: Sequence[Box]) -> _Holds:
    low, high = np.array([box.min for box in shapes]), np.array([box.max for box in shapes])
    own = OWN_ROUNDING * norms(high - low)
    return lambda points, tolerance: (
        np.maximum(low - points, points - high).max(axis=1) <= own + tolerance
    )


def _ellipsoids(shapes: Sequence[Ellipsoid]) -> _Holds:
    centers = np.array([shape.center for shape in shapes])
    semi_axes = np.array([shape.semi_axes for shape in shapes])
    unturned, own = np.eye(centers.shape[1]), OWN_ROUNDING * semi_axes.max(axis=1, keepdims=True)
    turns = np.array([unturned if shape.rotation is None else shape.rotation for shape in shapes])

    def holds(points: Array, tolerance: float) -> Mask:
        local = np.abs(np.einsum("nd,nde->ne", points - centers, turns))
        return norms(np.maximum(local - own - tolerance, 0) / (semi_axes + 1e-100)) <= 1

    return holds


def _stacked(blocks: list[Array]) -> tuple[Array, Indices]:
    return np.concatenate(blocks), np.array([0, *accumulate(map(len, blocks))])


def _own_roundings(outlines: list[Array]) -> Array:
    vertices, first = _stacked(outlines)
    low, high = (ends.reduceat(vertices, first[:-1]) for ends in (np.minimum, np.maximum))
    return OWN_ROUNDING * norms(high - low)


def _halfspaces(shapes: Sequence[Halfspaces]) -> _Holds:
    normals, first = _stacked([shape.A for shape in shapes])
    offsets = np.concatenate([shape.b for shape in shapes])
    owners = np.arange(len(shapes)).repeat(first[1:] - first[:-1])
    own = _own_roundings([shape.vertices for shape in shapes])[owners]

    def holds(points: Array, tolerance: float) -> Mask:
        excess = np.einsum("rd,rd->r", normals, points[owners]) - offsets
        return np.logical_and.reduceat(excess <= (own + tolerance) * norms(normals), first[:-1])

    return holds


def _hulls(shapes: Sequence[Hull]) -> _Holds:
    return partial(in_hulls, *_stacked([shape.vertices for shape in shapes]))


def _others(shapes: Sequence[Any]) -> _Holds:
    """Concave polygons and prisms, which know their own outlines."""
    own = _own_roundings([getattr(shape, "base", shape).vertices for shape in shapes])
    return lambda points, tolerance: np.array(
        [shape.contains(*asked) for shape, *asked in zip(shapes, points, own + tolerance)]
    )


_GROUPS: dict[type, _Grouping] = {
    Point: _points,
    Ball: _balls,
    Box: _boxes,
    Ellipsoid: _ellipsoids,
    Halfspaces: _halfspaces,
    Hull: _hulls,
}

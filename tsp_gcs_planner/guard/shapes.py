"""Packs a mission's shapes for the guard's kernels, just as the mission gives them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, repeat
from typing import Any

import numpy as np

from tsp_gcs_planner.guard.collisions import Hulls, Shapes
from tsp_gcs_planner.guard.convex import BOX, ELLIPSOID, HULL, Shape
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Halfspaces, Hull, Point, Region
from tsp_gcs_planner.model.unions import AnyOf, Polygon, Prism

# The owners and the parts of each form, so that a hundred thousand are packed at once.
_Forms = dict[type, tuple[list[int], list[Any]]]


def new_hulls(points: Array, tolerance: float) -> Hulls:
    count, size, _ = points.shape
    points, marks = np.ascontiguousarray(points), np.zeros(count, np.int64)
    return Hulls(count=count, size=size, points=points, tolerance=tolerance, marks=marks)


class ShapeSet:
    """`convex` is for the kernels, and the concave polygons' `outlines` are for Shapely.

    A shape's owner is the index of its region. Round shapes are scaled by `stretch`.
    """

    def __init__(self, regions: Sequence[Region], has_owners: bool, stretch: float = 1.0) -> None:
        forms = _by_form(regions)
        self.outline_owners, polygons = forms.pop(Polygon, ([], []))
        self.halfspace_owners = forms[Halfspaces][0] if Halfspaces in forms else []
        self.outlines = np.array([polygon.outline for polygon in polygons], object)
        self.convex = _packed(forms, has_owners, stretch) if forms else None


def _packed(forms: _Forms, has_owners: bool, stretch: float) -> Shapes:
    owners, kinds, counts, radii = list[int](), list[int](), list[int](), list[float]()
    rows: list[Array] = []
    for form, (own, shapes) in forms.items():
        kind, blocks, sizes = _rows_of(form, shapes, stretch)
        owners += own
        kinds += repeat(kind, len(own))
        counts += sizes
        radii += [stretch * ball.radius for ball in shapes] if form is Ball else [0.0] * len(own)
        rows += blocks
    return Shapes(
        current=Shape(axes=rows[0].shape[1], rows=np.ascontiguousarray(np.concatenate(rows))),
        count=len(kinds),
        kinds=np.array(kinds),
        firsts=np.array([0, *accumulate(counts)]),
        radii=np.array(radii),
        has_owners=has_owners,
        owners=np.array(owners),
    )


def _by_form(regions: Sequence[Region]) -> _Forms:
    forms: _Forms = defaultdict(lambda: ([], []))
    first = 0
    for form, same in groupby(regions, type):
        run = list(same)
        if form in (Point, Ball, Box, Hull):
            forms[form][0].extend(range(first, first + len(run)))
            forms[form][1].extend(run)
        else:
            for owner, region in enumerate(run, first):
                for form, part in _parts(region):
                    forms[form][0].append(owner)
                    forms[form][1].append(part)
        first += len(run)
    return forms


def _parts(region: Region) -> Iterator[tuple[type, Region]]:
    if isinstance(region, AnyOf | Prism):
        for part in region.shapes if isinstance(region, AnyOf) else region.pieces:
            yield from _parts(part)
    else:
        yield Hull if isinstance(region, Polygon) and region.is_convex else type(region), region


def _rows_of(form: type, shapes: list[Any], stretch: float) -> tuple[int, list[Array], list[int]]:
    """The kind of these shapes, blocks that hold all their rows, and how many rows each has."""
    if form in (Point, Ball):
        return HULL, [np.array([shape.inner_point for shape in shapes])], [1] * len(shapes)
    if form is Box:
        return BOX, [np.array([x for box in shapes for x in (box.min, box.max)])], [2] * len(shapes)
    if form is Ellipsoid:
        kind, blocks = ELLIPSOID, [np.vstack((x.center, stretch * x.axes.T)) for x in shapes]
    else:
        kind, blocks = HULL, [shape.vertices for shape in shapes]
    return kind, blocks, [*map(len, blocks)]

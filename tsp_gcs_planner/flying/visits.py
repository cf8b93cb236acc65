"""Where a flight meets each region: as deep inside it as the free space allows."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from tsp_gcs_planner.freespace.space import FreeSpace
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.margin import shrink
from tsp_gcs_planner.model.regions import Point, Region

# The shares of the wanted depth that are tried, before a region is visited at one point.
_DEPTH_SHARES = (1.0, 0.5, 0.25)
# In margins: how far a visit may move towards the middle of a small or flat region.
_LONGEST_MOVE = 3.0
# In margins: the lengths that are tried for a spur. In a sharp corner it needs several.
_SPUR_LENGTHS = np.array([0.3, 0.6, 1.05, 1.5, 2.0, 3.0, 5.0])


class Core(NamedTuple):
    """A part of a region, all of which is at least `depth` inside it."""

    shape: Region
    depth: float


def deepest_cores(
    regions: Sequence[Region], visits: Array, depth: float, space: FreeSpace | None
) -> list[Core | None]:
    """For each region, its best core that is partly free. `visits` are the tour's own points."""
    choices = [_cores(region, visit, depth) for region, visit in zip(regions, visits)]
    found: list[Core | None] = [None] * len(regions)
    pending = list(range(len(regions)))
    while tried := {k: core for k in pending if (core := next(choices[k], None))}:
        is_free = are_free([core.shape for core in tried.values()], space)
        for (index, core), free in zip(tried.items(), is_free):
            found[index] = core if free else None
        pending = [index for index in tried if found[index] is None]
    return found


def are_free(shapes: Sequence[Region], space: FreeSpace | None) -> list[bool]:
    return [True] * len(shapes) if space is None else [*map(bool, space.components_of(shapes))]


def _cores(region: Region, visit: Array, depth: float) -> Iterator[Core]:
    """From the best to the worst."""
    deepest = shrink(region, depth) if depth else region
    if isinstance(deepest, Region):
        yield Core(deepest, depth)
    middle = deepest.inner_point if isinstance(deepest, Region) else deepest
    distance = float(np.linalg.norm(middle - visit))
    is_near = distance <= _LONGEST_MOVE * depth
    if is_near:
        yield Core(Point(middle), 0.0)
    for share in _DEPTH_SHARES[1:]:
        if isinstance(shape := shrink(region, share * depth), Region):
            yield Core(shape, share * depth)
    if not is_near:
        moved = visit + (middle - visit) * _LONGEST_MOVE * depth / distance
        yield Core(Point(moved if region.contains(moved, 1e-6) else middle), 0.0)


def foot_of_spur(tip: Array, margin: float, inner: FreeSpace, outer: FreeSpace) -> Array | None:
    """A near point of the inner space, from which a straight leg in the outer reaches the tip."""
    steps = np.array([step for step in product(range(-2, 3), repeat=len(tip)) if any(step)])
    directions = np.unique((steps / np.linalg.norm(steps, axis=1)[:, None]).round(9), axis=0)
    for length in margin * _SPUR_LENGTHS:
        feet = tip + length * directions
        feet = feet[inner.covers(feet[:, None])]
        feet = feet[outer.covers(np.stack([np.broadcast_to(tip, feet.shape), feet], axis=1))]
        for foot, is_free in zip(feet, are_free([*map(Point, feet)], inner) if len(feet) else ()):
            if is_free:
                return foot
    return None

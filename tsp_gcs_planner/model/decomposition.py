"""The convex pieces of a planar area that is concave or has holes."""

from typing import Any

import numpy as np

from tsp_gcs_planner.jit.arrays import Array

# GEOS triangulates in quadratic time, so an area with more corners than this is cut in two first.
_MAX_CORNERS = 2_000
# Holes that touch can defeat it too, and a few cuts part them.
_MAX_CUTS = 40


def convex_rings(area: Any, cuts: int = 0) -> list[Array]:
    """Anticlockwise convex rings that tile a valid Shapely geometry."""
    import shapely

    rings = []
    for part in shapely.get_parts(area):
        if part.area == 0:
            continue
        if (triangles := _triangles(part)) is not None:
            rings += _merge(triangles)
        elif cuts < _MAX_CUTS:
            rings += [ring for half in _halves(part) for ring in convex_rings(half, cuts + 1)]
        else:
            raise ValueError(f"the polygon is too intricate at {part.centroid.coords[0]}")
    return rings


def _triangles(polygon: Any) -> Array | None:
    """Anticlockwise, with the axes (triangle, corner, coordinate). None if it cannot be done."""
    import shapely

    if shapely.get_num_coordinates(polygon) > _MAX_CORNERS:
        return None
    try:
        triangles = shapely.constrained_delaunay_triangles(shapely.simplify(polygon, 0))
    except shapely.errors.GEOSException:
        return None
    corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3].copy()
    one, other = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    areas = (one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]) / 2
    if abs(np.abs(areas).sum() - polygon.area) > 1e-12 * polygon.length**2:
        return None
    corners[areas < 0] = corners[areas < 0, ::-1]
    return corners[areas != 0]


def _halves(polygon: Any) -> list[Any]:
    """Cuts across the longer side, through a corner in the middle."""
    import shapely

    corners = shapely.get_coordinates(polygon)
    low, high = corners.min(axis=0), corners.max(axis=0)
    axis = int((high - low).argmax())
    inner = np.unique(corners[:, axis])[1:-1]
    below, above = high.copy(), low.copy()
    below[axis] = above[axis] = inner[len(inner) // 2] if len(inner) else (low + high)[axis] / 2
    return [polygon & shapely.box(*low, *below), polygon & shapely.box(*above, *high)]


def _merge(triangles: Array) -> list[Array]:
    """Hertel and Mehlhorn's method: drop each diagonal that no corner needs, longest first."""
    following: dict[tuple[complex, complex], complex] = {}
    for a, b, c in triangles.view(complex).reshape(-1, 3).tolist():
        following |= {(a, b): c, (b, c): a, (c, a): b}
    preceding = {(b, c): a for (a, b), c in following.items()}

    def turns_left(a: complex, b: complex, c: complex) -> bool:
        return ((b - a).conjugate() * (c - b)).imag >= 0

    for a, b in sorted(following, key=lambda edge: -abs(edge[0] - edge[1])):
        if (a, b) not in following or (b, a) not in following:
            continue
        joints = [(preceding[p, q], p, following[q, p]) for p, q in ((a, b), (b, a))]
        if all(before != after and turns_left(before, at, after) for before, at, after in joints):
            for before, at, after in joints:
                following[before, at], preceding[at, after] = after, before
            del following[a, b], following[b, a]
    rings = []
    while following:
        edge, ring = next(reversed(following)), []
        while edge in following:
            ring.append(edge[0])
            edge = edge[1], following.pop(edge)
        rings.append(np.array(ring).view(float).reshape(-1, 2))
    return rings

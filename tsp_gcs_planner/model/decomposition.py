"""Planar polygons that are concave or have holes: their check, and their convex pieces."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from tsp_gcs_planner.jit.arrays import Array


def simple_polygon(ring: Array, holes: Sequence[Array]) -> Any:
    """The Shapely polygon. Raises ValueError, with the place, if rings cross."""
    import shapely

    if min(map(len, (ring, *holes))) < 3:
        raise ValueError("a ring needs three corners or more")
    polygon = shapely.Polygon(ring, holes)
    if not polygon.is_valid:
        reason, place = re.split(r"[\[\]]", shapely.is_valid_reason(polygon))[:2]
        cause = "the polygon crosses itself" if "intersection" in reason else reason.lower()
        raise ValueError(f"{cause} at ({', '.join(place.split())})")
    return polygon


def convex_rings(polygon: Any) -> list[Array]:
    """Hertel and Mehlhorn's method: triangulate, then drop each diagonal that no corner needs."""
    import shapely

    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(polygon))
    corners = shapely.get_coordinates(shapely.orient_polygons(triangles)).view(complex)
    following: dict[tuple[complex, complex], complex] = {}
    for a, b, c, _ in corners.reshape(-1, 4).tolist():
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

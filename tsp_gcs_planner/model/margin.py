"""Shrinks regions by a safety margin: a ball of that radius about any point that is left is inside.

Balls, boxes and polytopes lose exactly the margin. An ellipsoid loses a little more, since what the
margin leaves of it is no ellipsoid. So does a concave polygon at its inward corners, which are cut
round with straight edges. Each shape of `any_of` must hold the margin by itself.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.polytopes import deepest_point, enumerate_vertices, unit_halfspaces
from tsp_gcs_planner.model.regions import Ball, Box, Ellipsoid, Halfspaces, Hull, Point, Region
from tsp_gcs_planner.model.unions import AnyOf, Polygon, Prism, one_alternative, reshaped

# The cut round an inward corner passes it at this many times the margin, at most.
_MITRE_LIMIT = 1.05


def apply_margin(mission: Mission) -> tuple[Mission, list[str]]:
    """The mission with shrunk regions and no margin left, and the ids of those that are too small.

    Only the centre is left of those.
    """
    if (margin := mission.safety_margin) == 0:
        return mission, []
    regions, too_small = [], []
    for region in mission.places:
        shrunk = shrink(region, margin)
        if not isinstance(shrunk, Region):
            too_small.append(region.id)
            shrunk = Point(shrunk)
        regions.append(reshaped(region, shrunk))
    regions, depots = regions[: len(mission.regions)], regions[len(mission.regions) :]
    return replace(mission, regions=regions, depots=depots, safety_margin=0.0), too_small


def shrink(region: Region, margin: float) -> Region | Array:
    """What the margin leaves of the region, or its centre if that is nothing."""
    if isinstance(region, Ball) and region.radius >= margin:
        return replace(region, radius=region.radius - margin)
    if isinstance(region, Box) and (region.min + margin <= region.max - margin).all():
        return replace(region, min=region.min + margin, max=region.max - margin)
    if isinstance(region, Ellipsoid):
        return _shrink_ellipsoid(region, margin)
    if isinstance(region, AnyOf):
        return _shrink_alternatives(region, margin)
    if isinstance(region, Prism):
        return _shrink_prism(region, margin)
    if isinstance(region, Polygon) and not region.is_convex:
        parts = inner_polygons(region.outline, margin)
        return one_alternative(parts) if parts else _deepest_in(region)
    if isinstance(region, Hull | Halfspaces):
        return _shrink_polytope(region, margin)
    return region.inner_point


def _shrink_alternatives(region: AnyOf, margin: float) -> Region | Array:
    """Shapes that are too small are dropped, and the others keep their indices."""
    shrunk = [shrink(shape, margin) for shape in region.shapes]
    numbered = zip(region.alternatives or range(len(shrunk)), shrunk)
    left = [(index, shape) for index, shape in numbered if isinstance(shape, Region)]
    if not left:
        return shrunk[0]
    return AnyOf([shape for _, shape in left], alternatives=[index for index, _ in left])


def _shrink_prism(region: Prism, margin: float) -> Region | Array:
    low, high = region.height + np.array([margin, -margin])
    bases = inner_polygons(region.base.outline, margin) if low <= high else []
    if not bases:
        return np.append(_deepest_in(region.base), region.height.mean())
    return one_alternative([Prism(base, np.array([low, high])) for base in bases])


def inner_polygons(outline: Any, margin: float) -> list[Polygon]:
    """What the margin leaves of a Shapely geometry."""
    import shapely

    origin = np.array(outline.bounds[:2])
    area = shapely.transform(outline, lambda points: points - origin)
    inner = area.buffer(-margin, join_style="mitre", mitre_limit=_MITRE_LIMIT)
    polygons = []
    for part in shapely.get_parts(inner):
        # Where nothing should be left, GEOS sometimes leaves a ring that has turned inside out.
        if not part.is_empty and part.distance(area.boundary) >= 0.99 * margin:
            ring, *holes = (origin + np.array(one.coords) for one in shapely.get_rings(part))
            polygons.append(Polygon(ring, holes))
    return polygons


def _deepest_in(region: Polygon) -> Array:
    import shapely

    if region.outline.area == 0:
        return region.inner_point
    return np.array(shapely.maximum_inscribed_circle(region.outline).coords[0])


def _shrink_ellipsoid(region: Ellipsoid, margin: float) -> Region | Array:
    rotation, semi_axes, _ = np.linalg.svd(region.axes)
    least = semi_axes.min()
    if least < margin:
        return region.center
    # Taking the margin off each semi-axis leaves too much between the axes. Semi-axes c, grown by
    # the margin m, lie within c^2 / (1 - t) + m^2 / t for any t in (0, 1); here t = m / least.
    shrunk = np.sqrt((semi_axes**2 - margin * least) * (1 - margin / least))
    return replace(region, semi_axes=shrunk, rotation=rotation)


def _shrink_polytope(region: Hull | Halfspaces, margin: float) -> Region | Array:
    origin = region.inner_point
    size = np.abs(region.vertices - origin).max()
    faces = _faces(region, origin, size) if size > 0 else None
    if faces is None:
        return origin
    normals, offsets = faces
    try:
        corners = enumerate_vertices(normals, offsets - margin / size)
    except ValueError:
        centre, depth, _ = deepest_point(normals, offsets)
        if depth * size < margin:
            return origin + size * centre
        # Too many corners to list. Scaling about the deepest point also keeps the margin.
        local = (region.vertices - origin) / size
        corners = centre + (1 - margin / (depth * size)) * (local - centre)
    return Hull(origin + size * corners)


def _faces(region: Hull | Halfspaces, origin: Array, size: float) -> tuple[Array, Array] | None:
    """Unit normals and offsets in the coordinates (x - origin) / size. None for a flat hull."""
    from scipy.spatial import ConvexHull, QhullError

    if isinstance(region, Halfspaces):
        return unit_halfspaces(region.A, (region.b - region.A @ origin) / size)
    local = (region.vertices - origin) / size
    if region.dimension == 1:
        return np.array([[1.0], [-1.0]]), np.array([local.max(), -local.min()])
    try:
        planes = np.unique(ConvexHull(local).equations, axis=0)
    except QhullError:
        return None
    return planes[:, :-1], -planes[:, -1]

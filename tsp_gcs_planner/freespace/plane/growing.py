"""Grows shapes by a radius, into polygons that lie outside the true outline and close to it.

Straight sides move by exactly the radius, and each arc becomes a fan of its tangents. Shapely's
buffer cuts arcs by chords, which would let a path come too near.
"""

from typing import Any

import numpy as np
import shapely

from tsp_gcs_planner.jit.arrays import Array, Indices

# Tangents at this angle meet 1 / cos(pi / 16) = 1.0196 radii out, and 2% is allowed.
ARC_STEP = np.pi / 8
# For growth by mere rounding, where a corner should stay one corner.
MITRE_STEP = 0.75 * np.pi
# Two sides that all but double back meet no further than this many radii away.
_MITRE_LIMIT = 1e3


def grown(geometry: Any, radius: float, step: float) -> list[Any]:
    """Polygons whose union is the grown point, line or area."""
    if geometry.geom_type in ("Point", "LineString"):
        ring = shapely.get_coordinates(geometry)
        return [_polygon([_fans(_complex(ring), radius, step)[0]])]
    polygons = []
    for part in shapely.get_parts(shapely.orient_polygons(geometry)):
        rings = _rings_of(part)
        fans = [_fans(ring, radius, step) for ring in rings]
        if step == MITRE_STEP or (len(rings) == 1 and fans[0][2].min() >= 0):
            polygons.append(_polygon([points for points, _, _ in fans]))
        else:
            polygons.append(part)
            for ring, fan in zip(rings, fans):
                polygons.extend(_grown_sides(ring, radius, *fan))
    return polygons


def widened(geometry: Any, epsilon: float) -> list[Any]:
    """A keep-in area grown by `epsilon`. Its holes are obstacles: those that touch stay closed."""
    if not shapely.get_num_interior_rings(shapely.get_parts(geometry)).any():
        return grown(geometry, epsilon, MITRE_STEP)
    polygons = []
    # The overlay puts a corner wherever one ring touches another's side.
    for part in shapely.get_parts(shapely.orient_polygons(geometry & geometry)):
        rings = _rings_of(part)
        corners, counts = np.unique(np.concatenate(rings), return_counts=True)
        shared = corners[counts > 1]
        radii = [np.where(np.isin(ring, shared), -epsilon / 2, epsilon) for ring in rings]
        polygons.append(_polygon([_fans(*pair, MITRE_STEP)[0] for pair in zip(rings, radii)]))
    return polygons


def _rings_of(polygon: Any) -> list[np.ndarray]:
    return [_complex(shapely.get_coordinates(ring)[1:]) for ring in shapely.get_rings(polygon)]


def _polygon(rings: list[np.ndarray]) -> Any:
    shell, *holes = (ring[:, None].view(float) for ring in rings)
    return valid_area(shapely.Polygon(shell, holes))


def valid_area(area: Any) -> Any:
    """Mends the crossings that rounding has made between rings that all but touch."""
    if area.is_valid:
        return area
    return shapely.make_valid(area, method="structure", keep_collapsed=False)


def _complex(ring: Array) -> np.ndarray:
    corners = np.ascontiguousarray(ring).view(complex).ravel()
    is_new = corners != np.roll(corners, 1)
    return corners[is_new] if is_new.any() else corners[:1]


def _fans(
    ring: np.ndarray, radius: float | Array, step: float
) -> tuple[np.ndarray, Indices, Array]:
    """The outline to the right of a ring, the corner that each point is of, and the left turns."""
    sides = ring - np.roll(ring, 1) if len(ring) > 1 else np.array([1j])
    normals = -1j * sides / abs(sides)
    turns = np.angle(np.roll(normals, -1) * normals.conj())
    # At the tip of a sliver, rounding may turn half a turn left into half a turn right.
    turns[turns < 1e-9 - np.pi] = np.pi
    if len(ring) < 3:
        turns[:] = 2 * np.pi / len(ring)
    counts = np.maximum(np.ceil(turns / step - 1e-9), 1).astype(np.int64)
    owner = np.repeat(np.arange(len(ring)), counts)
    place = np.arange(len(owner)) - (counts.cumsum() - counts)[owner]
    angle = (turns / counts)[owner]
    lengths = np.broadcast_to(radius, len(ring))[owner] / np.maximum(
        np.cos(angle / 2), 1 / _MITRE_LIMIT
    )
    return ring[owner] + lengths * normals[owner] * np.exp(1j * angle * (place + 0.5)), owner, turns


def _grown_sides(
    ring: np.ndarray, radius: float, fans: np.ndarray, owner: Indices, turns: Array
) -> np.ndarray:
    """A convex polygon for each side and the corner that it ends at. Neighbours overlap widely."""
    sides = np.arange(len(ring))
    starts, is_convex = np.roll(ring, 1), turns > 0
    along = radius * (ring - starts) / abs(ring - starts)
    last_of_fan = fans[np.searchsorted(owner, sides, side="right") - 1]
    points = [
        np.where(np.roll(is_convex, 1), np.roll(last_of_fan, 1), starts - 1j * along),
        np.where(is_convex, last_of_fan, ring - 1j * along),
        starts + (1j - 1) * along / 2,
        ring + (1j + 1) * along / 2,
        fans[is_convex[owner]],
    ]
    groups = np.concatenate([*[sides] * 4, owner[is_convex[owner]]])
    order = groups.argsort(kind="stable")
    corners = np.concatenate(points)[order, None].view(float)
    return shapely.convex_hull(shapely.linestrings(corners, indices=groups[order]))


def area_of_rings(rings: np.ndarray) -> Any:
    """The area to the left of rings that do not cross. A hole is of the least shell round it."""
    is_shell = shapely.is_ccw(rings)
    shells, holes = shapely.polygons(rings[is_shell]), rings[~is_shell]
    shells = shells[shapely.area(shells).argsort()]
    shell, hole = shapely.STRtree(shapely.get_point(holes, 0)).query(shells, "intersects")
    owners = np.full(len(holes), len(shells))
    np.minimum.at(owners, hole, shell)
    owners = np.append(np.arange(len(shells)), owners)
    order = owners.argsort(kind="stable")
    ordered = np.append(shapely.get_exterior_ring(shells), holes)[order]
    return shapely.multipolygons(shapely.polygons(ordered, indices=owners[order]))

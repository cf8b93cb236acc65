"""The free parts of a region's rim, as arcs."""

from collections.abc import Iterator
from itertools import groupby, pairwise
from math import tau
from typing import Any

import numpy as np
import shapely

from tsp_gcs_planner.freespace.plane.space import PlanarSpace
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.regions import Ball, Ellipsoid, Region
from tsp_gcs_planner.model.rings import planar_hull
from tsp_gcs_planner.model.unions import AnyOf, Polygon
from tsp_gcs_planner.travel.walls.arcs import Arc, Ellipse, EllipticArc, Polyline, Spot

# So many edges of a rim are cut at once against the walls in their box.
_EDGES_AT_ONCE = 64
# A wall's corner within so many tolerances of a rim cuts it. A needless cut does no harm.
_NEAR = 4
# An ellipse thinner than this share of its length is cut as its long axis is.
_FLAT = 1e-12
# A polygon of so many sides round a circle is under 2e-5 of the radius further out.
_SIDES = 512


def as_complex(points: Array) -> Any:
    return points[..., 0] + 1j * points[..., 1]


def as_rows(points: Any) -> Array:
    return np.array(points, complex).view(float).reshape(-1, 2)


def _curves(region: Region) -> Iterator[Ellipse | list[complex]]:
    """Ellipses, and the corners of polylines."""
    if isinstance(region, AnyOf):
        for shape in region.shapes:
            yield from _curves(shape)
    elif isinstance(region, Ball | Ellipsoid):
        turn, radii, _ = np.linalg.svd(region.axes)
        long, short = as_complex((turn * radii).T).tolist()
        center = complex(*region.center)
        if radii[1] > _FLAT * radii[0]:
            yield Ellipse(center, (long, short), float(radii[0]))
        else:
            yield [center - long, center + long] if long else [center]
    elif isinstance(region, Polygon) and not region.is_convex:
        for ring in shapely.get_rings(shapely.get_parts(region.outline)):
            yield [
                corner for corner, _ in groupby(as_complex(shapely.get_coordinates(ring)).tolist())
            ]
    else:
        corners = [*{*as_complex(region.vertices).tolist()}]  # type: ignore[attr-defined]
        corners = planar_hull(corners) or corners
        yield corners + corners[:1] if len(corners) > 2 else corners


def outline(region: Region) -> Any:
    """A Shapely geometry that holds the region, and very little more."""
    if isinstance(region, AnyOf):
        return shapely.GeometryCollection([outline(shape) for shape in region.shapes])
    if isinstance(region, Polygon) and not region.is_convex:
        return region.outline
    curves = list(_curves(region))
    if isinstance(ellipse := curves[0], Ellipse):
        turns = np.exp(1j * tau * np.arange(_SIDES) / _SIDES) / np.cos(tau / _SIDES / 2)
        spokes = turns.real * ellipse.axes[0] + turns.imag * ellipse.axes[1]
        return shapely.Polygon(as_rows(ellipse.center + spokes))
    shell, *holes = map(as_rows, curves)
    return (
        shapely.Polygon(shell, holes) if len(shell) > 2 else shapely.MultiPoint(shell).convex_hull
    )


def free_rim(space: PlanarSpace, region: Region) -> list[Arc]:
    """Arcs that hold every free point of the rim, and no other."""
    spans: list[Arc] = []
    for curve in _curves(region):
        if isinstance(curve, Ellipse):
            angles = _cuts_of_ellipse(space, curve)
            spans += [EllipticArc(curve, *pair) for pair in pairwise(angles)]
        elif len(curve) == 1:
            spans.append(Spot(curve[0]))
        else:
            spans += map(Polyline, _cut_polyline(space, curve))
    points = [(span.first, span.middle, span.last) for span in spans]
    is_free = (space.component_at(as_rows(points)) >= 0).reshape(-1, 3)
    arcs = [span for span, free in zip(spans, is_free) if free.all()]
    # A rim may be free at one point alone.
    ends = {end for arc in arcs for end in (arc.first, arc.last)}
    lone = dict.fromkeys(np.array(points)[is_free & ~is_free.all(axis=1, keepdims=True)])
    return arcs + [Spot(complex(point)) for point in lone if point not in ends]


def _walls_near(space: PlanarSpace, points: Any) -> tuple[Any, Any]:
    """The two ends of each edge of the free space in the points' box."""
    rows, room = as_rows(points), _NEAR * space.tolerance
    walls = as_complex(space.edges_in_box(rows.min(axis=0) - room, rows.max(axis=0) + room))
    return walls[:, 0], walls[:, 1]


def _cuts_of_ellipse(space: PlanarSpace, ellipse: Ellipse) -> list[float]:
    """Rising angles, once round, between which the rim meets no wall."""
    box = ellipse.center + ellipse.radius * np.array([-1 - 1j, 1 + 1j])
    long, short = ellipse.axes
    # In the ellipse's own axes its rim is the unit circle.
    begin, end = (
        ((ends - ellipse.center) / long).real + 1j * ((ends - ellipse.center) / short).real
        for ends in _walls_near(space, box)
    )
    length = np.abs(end - begin)
    begin, direction, length = begin[length > 0], (end - begin)[length > 0], length[length > 0]
    direction = direction / length
    local, room = begin / direction, _NEAR * space.tolerance / abs(short)
    half_chord = np.sqrt(np.maximum(1 - local.imag**2, 0))
    along = np.array([-half_chord, half_chord]) - local.real
    meets = (np.abs(local.imag) <= 1 + room) & (along >= -room) & (along <= length + room)
    angles = np.unique(np.angle((begin + along * direction)[meets])).tolist() or [0.0]
    return [*angles, angles[0] + tau]


def _cut_polyline(space: PlanarSpace, corners: list[complex]) -> Iterator[list[complex]]:
    """Parts of the polyline that meet no wall but at their ends, or lie along one."""
    part, room = corners[:1], _NEAR * space.tolerance
    for first in range(0, len(corners) - 1, _EDGES_AT_ONCE):
        ends = np.array(corners[first : first + _EDGES_AT_ONCE + 1])
        lengths = np.abs(np.diff(ends))[:, None]
        # Each wall in the frame of each edge, which runs along the real axis from zero.
        turns = np.diff(ends).conj()[:, None] / lengths
        begin, end = ((wall - ends[:-1, None]) * turns for wall in _walls_near(space, ends))
        crosses = begin.imag * end.imag < 0
        share = begin.imag / np.where(crosses, begin.imag - end.imag, 1.0)
        along = np.hstack(((begin + share * (end - begin)).real, begin.real, end.real))
        meets = np.hstack((crosses, np.abs(begin.imag) <= room, np.abs(end.imag) <= room))
        meets &= (along >= -room) & (along <= lengths + room)
        for k, (a, b) in enumerate(pairwise(ends.tolist())):
            for cut in np.unique((along[k, meets[k]] / lengths[k]).clip(0, 1)).tolist():
                point = b if cut == 1 else a + cut * (b - a)
                if point != part[-1]:
                    part.append(point)
                if len(part) > 1:
                    yield part
                    part = [point]
            if b != part[-1]:
                part.append(b)
    if len(part) > 1:
        yield part

"""From rings as GIS tools write them to a valid area. Raises ValueError, with the place.

A ring may touch itself, as where a hole is drawn as a loop or reached by a slit. Spikes of no width
are not part of the area.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.errors import OutlineError

# A ring that touches itself may overshoot once its corners are rounded, by this share of its size.
_OVERSHOOT = 1e-9


def outline_of(ring: Array, holes: Sequence[Array]) -> Any:
    """A valid Shapely Polygon, or a MultiPolygon if the area is pinched into parts."""
    if min(map(len, (ring, *holes))) < 3:
        raise ValueError("a ring needs three corners or more")
    polygon = shapely.Polygon(ring, holes)
    if polygon.is_valid:
        return polygon
    slack = _OVERSHOOT * np.ptp(ring, axis=0).max() + 8 * np.spacing(np.abs(ring).max())
    whole = _enclosed(ring, "the polygon", slack)
    if whole.is_empty:
        raise ValueError("the polygon encloses no area")
    cut_out = [_enclosed(hole, f"hole {index}", slack) for index, hole in enumerate(holes)]
    shapely.prepare(whole)
    for index in np.flatnonzero(~shapely.covers(whole, cut_out)):
        if not _is_sliver(outside := cut_out[index] - whole, slack):
            point = outside.representative_point().coords[0]
            raise OutlineError(f"hole {index} lies outside the polygon", point)
    area = whole - shapely.union_all(cut_out) if cut_out else whole
    if area.is_empty:
        raise ValueError("the holes leave nothing of the polygon")
    return area


def _enclosed(ring: Array, name: str, slack: float) -> Any:
    """A ring that only touches itself winds round each point once at most, and always one way."""
    if (polygon := shapely.Polygon(ring)).is_valid:
        return polygon
    lines = shapely.union_all(shapely.LineString([*ring, ring[0]]))
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
    faces = faces[np.argsort(-shapely.area(faces))]
    inside, way_round = [], 0
    for face in faces[~_is_sliver(faces, slack)]:
        if turns := _winding_number(ring, np.array(face.representative_point().coords[0])):
            way_round = way_round or int(np.sign(turns))
            if turns != way_round:
                raise OutlineError(f"{name} crosses itself", _junction(lines, face))
            inside.append(face)
    return shapely.union_all(inside)


def _is_sliver(areas: Any, slack: float) -> Any:
    return shapely.area(areas) <= slack * shapely.length(areas)


def _winding_number(ring: Array, point: Array) -> int:
    spokes = (ring - point).view(complex).ravel()
    return round(np.angle(np.roll(spokes, -1) * spokes.conj()).sum() / (2 * np.pi))


def _junction(lines: Any, face: Any) -> list[float]:
    """The corner of the face at which most of the lines meet."""
    parts = shapely.get_parts(lines)
    ends = shapely.get_coordinates([*shapely.get_point(parts, 0), *shapely.get_point(parts, -1)])
    points, counts = np.unique(ends, axis=0, return_counts=True)
    return points[(counts * shapely.intersects_xy(face, *points.T)).argmax()].tolist()

"""A flat frame of metres east and north, with true distances and bearings from its origin."""

from collections.abc import Callable
from math import degrees, pi, radians, remainder, tau

import numpy as np

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.geodetic import GeoOrigin

# Other lengths are too long by (distance from the origin / Earth's radius)^2 / 6: here 0.004%.
MAX_REACH = 100_000.0


class Frame:
    """The azimuthal equidistant projection of WGS 84. Degrees come as longitude, then latitude."""

    def __init__(self, origin: GeoOrigin) -> None:
        from pyproj import Geod

        self.origin = origin
        self._earth = Geod(ellps="WGS84")

    def to_metres(self, positions: Array) -> Array:
        bearings, _, distances = self._from_origin(self._earth.inv, *positions.T[:2])
        bearings = np.radians(bearings)
        # Adding zero turns the origin's -0.0 into 0.0.
        return distances[:, None] * np.column_stack([np.sin(bearings), np.cos(bearings)]) + 0.0

    def to_degrees(self, points: Array) -> Array:
        return np.column_stack(self._travel(points)[:2])

    def north_at(self, points: Array) -> Array:
        """How far true north is turned anticlockwise from the y axis at each point, in radians."""
        outward = np.radians(self._travel(points)[2]) + pi
        turn = (outward - np.arctan2(points[:, 0], points[:, 1]) + pi) % tau - pi
        return np.where(points[:, :2].any(axis=1), turn, 0.0)

    def _travel(self, points: Array) -> list[Array]:
        east, north = points.T[:2]
        bearings = np.degrees(np.arctan2(east, north))
        return self._from_origin(self._earth.fwd, bearings, np.hypot(east, north))

    def _from_origin(self, solve: Callable, first: Array, second: Array) -> list[Array]:
        # Lists, since pyproj takes an array of one number for a scalar, and NumPy warns of that.
        start = [self.origin.longitude] * len(first), [self.origin.latitude] * len(first)
        return [np.array(x) for x in solve(*start, first.tolist(), second.tolist())]


def yaw_of_compass(heading: float) -> float:
    """From degrees clockwise from north to radians anticlockwise from east."""
    return remainder(radians(90 - heading), tau)


def compass_of_yaw(yaw: float) -> float:
    return round(90 - degrees(yaw), 6) % 360


def looks_like_degrees(points: Array) -> bool:
    """Whether lengths fit on the globe, cluster far from zero, and differ in fine decimals."""
    if points.shape[1] not in (2, 3):
        return False
    places = points[:, :2]
    reach, spans = np.abs(places).max(axis=0), np.ptp(places, axis=0)
    if reach.max() > 180 or reach.min() > 90:
        return False
    # Astride the date line, longitudes span the whole range.
    spans = np.minimum(spans, np.ptp(places % 360, axis=0))
    is_fine = bool((np.abs(places - places.round(2)) > 1e-9).any()) or spans.max() < 0.1
    return bool(0 < spans.max() < min(1.0, reach.max() / 20) and reach.max() > 2 and is_fine)

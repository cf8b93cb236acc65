"""A mission's zones as the geofence of a .plan file, which has no heights and few points."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import pi
from typing import Any

import numpy as np
import shapely

from tsp_gcs_planner.formats.export.flight import Flight
from tsp_gcs_planner.formats.export.zones import Zone, zones_of
from tsp_gcs_planner.formats.syntax.words import listed, shown
from tsp_gcs_planner.guard.flights import fence_fault
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.errors import InvalidMission
from tsp_gcs_planner.model.regions import Ball

# What PX4 holds by default, and ArduPilot a few more. A circle is one point.
MAX_FENCE_POINTS = 64
# In metres: a leg this far inside a fence crosses it.
_TOLERANCE = 1e-3
# A polygon that fills this share of the circle round it stands for a circle: 32 sides fill 0.9936.
_ROUNDNESS = 0.99
# In metres: how roughly outlines may be simplified, before whole fences are left out instead.
_SIMPLIFICATIONS = 0.125 * 2.0 ** np.arange(6)
# A fence of so few points is a building as it was drawn, and would lose its shape with fewer.
_PLAIN_POINTS = 6
# For the guard, a circle of 100 km strays from its polygon by less than this many metres.
_QUARTER_CIRCLE_SIDES = 1024
_CIRCLE_ROUNDING = 0.1
# In metres: so short a line is straight in degrees too, to a centimetre or so.
_STRAIGHT_LENGTH = 200.0
# In degrees: how closely an edge is followed, which is about 0.1 m, and MAVLink's resolution.
_EDGE_TOLERANCE = 1e-6
_RESOLUTION = 1e-7


@dataclass(frozen=True)
class _Fence:
    """`outline` is a Shapely polygon in metres, with no holes. `circle`: centre and radius."""

    name: str
    is_inclusion: bool
    outline: Any
    circle: tuple[Array, float] | None = None


def fences_of(flight: Flight, margin: float, warn: Callable[[str], None]) -> dict[str, Any]:
    """`margin` is what the legs keep from the zones, and so from the fences."""
    if flight.mission.map or flight.mission.keepout_mask:
        warn("the legs avoid the map's walls, but these are not in the geofence")
    geofence = _Geofence(flight, margin)
    fences = geofence.fitted(geofence.candidates(zones_of(flight.mission)), warn)
    for cause, names in geofence.left_out.items():
        warn(f"{cause}, so these are left out of the geofence: {listed(names)}")
    if any(fence.outline.exterior.distance(geofence.legs) < margin / 2 for fence in fences):
        warn("a visit or an end lies close to the geofence, which the vehicle may then breach")

    circles = [(fence, *fence.circle) for fence in fences if fence.circle]
    polygons = [
        (x, fence.is_inclusion) for fence in fences for x in geofence.polygons_in_degrees(fence)
    ]
    disks = [
        (shapely.Point(center).buffer(radius, _QUARTER_CIRCLE_SIDES), fence.is_inclusion)
        for fence, center, radius in circles
    ]
    if fault := fence_fault(geofence.legs, disks, _CIRCLE_ROUNDING) or fence_fault(
        _in_degrees(geofence.legs, flight), polygons, 2 * _EDGE_TOLERANCE
    ):
        raise InvalidMission(f"the flight is not safe: {fault}")
    return {
        "version": 2,
        "circles": [
            {
                "version": 1,
                "inclusion": fence.is_inclusion,
                "circle": {"center": flight.degrees(xy[None])[0, ::-1].tolist(), "radius": radius},
            }
            for fence, xy, radius in circles
        ],
        "polygons": [
            {"version": 1, "inclusion": is_inclusion, "polygon": _clockwise_ring(outline)}
            for outline, is_inclusion in polygons
        ],
    }


def _clockwise_ring(outline: Any) -> list[list[float]]:
    longitudes, latitudes = np.array(shapely.orient_polygons(outline, exterior_cw=True).exterior.xy)
    return np.column_stack([latitudes, (longitudes + 180) % 360 - 180])[:-1].round(7).tolist()


def _in_degrees(geometry: Any, flight: Flight) -> Any:
    """A vehicle takes an edge to be straight in degrees, and one in our metres is not.

    Longitudes count on past the date line.
    """
    short_edges = shapely.segmentize(geometry, _STRAIGHT_LENGTH)
    own = flight.positions[0, 0]
    return shapely.transform(
        shapely.transform(short_edges, flight.degrees),
        lambda places: places + np.outer(np.round((own - places[:, 0]) / 360), [360, 0]),
    )


class _Geofence:
    def __init__(self, flight: Flight, margin: float) -> None:
        self.flight, self.margin = flight, margin
        # A landing pattern glides on from the last corner to the end.
        end = flight.mission.end_position
        last = flight.corners[-1] if end is None else end
        self.legs = shapely.LineString(np.vstack([flight.corners, last])[:, :2])
        if not self.legs.length:
            self.legs = shapely.Point(flight.corners[0, :2])
        # The names of the zones that get no fence, by cause.
        self.left_out: dict[str, list[str]] = {}

    def candidates(self, zones: list[Zone]) -> list[_Fence]:
        """The inclusion fence, if any, and then the others from the nearest to the farthest."""
        inclusion, exclusions = [], []
        if areas := [zone for zone in zones if zone.role == "keep_in" and zone.outline.area]:
            # A vehicle must be inside every inclusion fence, so there is one: the flown part.
            flown = self._flown_part(shapely.union_all([zone.outline for zone in areas]), self.legs)
            only = areas[0] if len(areas) == 1 else None
            inclusion.append(_fence("the keep-in area", True, flown.exterior, only))
            exclusions += [_fence("a hole in it", False, hole, None) for hole in flown.interiors]
        for zone in (zone for zone in zones if zone.role == "obstacle"):
            east, north = zone.shape.inner_point[:2]
            name = shown(zone.name) if zone.name else f"the one at ({east:.0f}, {north:.0f})"
            for part in shapely.get_parts(zone.outline):
                fence = _fence(name, False, part.exterior, zone) if part.area else None
                if fence is None or self._is_crossed(fence, zone):
                    cause = "a fence is an area that the flight stays out of at every height"
                    self._leave_out(cause, name)
                else:
                    exclusions.append(fence)
        exclusions.sort(key=lambda fence: fence.outline.distance(self.legs))
        return [fence for fence in inclusion + exclusions if self._can_be_written(fence)]

    def _leave_out(self, cause: str, name: str) -> None:
        self.left_out.setdefault(cause, []).append(name)

    @staticmethod
    def _flown_part(area: Any, legs: Any) -> Any:
        parts = [part for part in shapely.get_parts(area) if part.area]
        return max(parts, key=lambda part: (part.intersection(legs).length, -part.distance(legs)))

    def _is_crossed(self, fence: _Fence, zone: Zone) -> bool:
        """To pass just by the edge of a roof, high above it, would breach its fence too."""
        heights = self.flight.corners[:, 2:]
        if zone.height and (heights.max() > zone.height[1] or heights.min() < zone.height[0]):
            return fence.outline.distance(self.legs) <= max(self.margin - _TOLERANCE, 0)
        return fence.outline.buffer(-_TOLERANCE).intersects(self.legs)

    def _can_be_written(self, fence: _Fence) -> bool:
        west, _, east, _ = _in_degrees(fence.outline, self.flight).bounds
        if fence.circle is None and (west + 180) // 360 != (east + 180) // 360:
            self._leave_out("in degrees, a polygon across the date line crosses itself", fence.name)
            return False
        return True

    def polygons_in_degrees(self, fence: _Fence) -> list[Any]:
        """Edges that all but touch in metres may cross in degrees, so they are mended last."""
        if fence.circle:
            return []
        outline = shapely.make_valid(_in_degrees(fence.outline, self.flight), method="structure")
        outline = shapely.set_precision(outline.simplify(_EDGE_TOLERANCE), _RESOLUTION)
        parts = [part for part in shapely.get_parts(outline) if part.area]
        if fence.is_inclusion and len(parts) > 1:
            parts = [self._flown_part(outline, _in_degrees(self.legs, self.flight))]
        return [shapely.Polygon(part.exterior) for part in parts]

    def _points(self, fence: _Fence) -> int:
        polygons = self.polygons_in_degrees(fence)
        return sum(len(part.exterior.coords) - 1 for part in polygons) + bool(fence.circle)

    def fitted(self, fences: list[_Fence], warn: Callable[[str], None]) -> list[_Fence]:
        """Simplifies the fences, and then leaves out the farthest, until the vehicle holds them."""
        cause = f"an autopilot holds {MAX_FENCE_POINTS} fence points"
        simple, error = fences[:MAX_FENCE_POINTS], 0.0
        for tolerance in _SIMPLIFICATIONS:
            if sum(map(self._points, simple)) <= MAX_FENCE_POINTS:
                break
            simpler = [self._simplified(fence, tolerance) for fence in fences[:MAX_FENCE_POINTS]]
            if sum(map(self._points, simpler)) < sum(map(self._points, simple)):
                simple, error = simpler, 2 * tolerance
        # The inclusion fence matters most, so it is made to fit however rough that leaves it.
        while simple and simple[0].is_inclusion and self._points(simple[0]) > MAX_FENCE_POINTS:
            tolerance *= 2
            simple[0], error = self._simplified(fences[0], tolerance), 2 * tolerance
        if error:
            warn(f"{cause}, so the fences are simplified, by up to about {error:g} m")
        kept, room = [], MAX_FENCE_POINTS
        for fence in simple + fences[MAX_FENCE_POINTS:]:
            if room and (points := self._points(fence)) <= room:
                kept.append(fence)
                room -= points
            else:
                self._leave_out(cause, fence.name)
        return kept

    def _simplified(self, fence: _Fence, tolerance: float) -> _Fence:
        """It moves towards the flight, and so still holds all of its zone, where there is room."""
        room = min(self.margin, fence.outline.exterior.distance(self.legs)) - _TOLERANCE
        towards_flight = -tolerance if fence.is_inclusion else tolerance
        if self._points(fence) <= _PLAIN_POINTS:
            return fence
        for shift in (towards_flight, -towards_flight):
            moved = fence.outline.buffer(shift, join_style="mitre", mitre_limit=2)
            if moved.geom_type != "Polygon" or moved.is_empty:
                continue
            simple = replace(fence, outline=shapely.Polygon(moved.exterior).simplify(tolerance))
            is_clear = simple.outline.exterior.distance(self.legs) >= max(room, _TOLERANCE)
            is_right_side = simple.outline.intersects(self.legs) == fence.is_inclusion
            if is_clear and is_right_side and self._points(simple) < self._points(fence):
                return simple
        return fence


def _fence(name: str, is_inclusion: bool, ring: Any, zone: Zone | None) -> _Fence:
    """A round mast or field is a polygon in space, and here it becomes its circle again."""
    outline = shapely.Polygon(ring)
    if zone and isinstance(zone.shape, Ball):
        return _Fence(name, is_inclusion, outline, (zone.shape.center[:2], zone.shape.radius))
    center, radius = outline.centroid, float(shapely.hausdorff_distance(outline.centroid, ring))
    if outline.area < _ROUNDNESS * pi * radius**2:
        return _Fence(name, is_inclusion, outline)
    radius = radius if is_inclusion else center.distance(ring)
    return _Fence(name, is_inclusion, outline, (np.array(center.coords[0]), radius))

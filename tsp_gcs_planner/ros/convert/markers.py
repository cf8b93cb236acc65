"""Regions and tours as RViz markers. Above three dimensions they show the first two."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Point
from tsp_gcs_planner.model.spline import Samples
from tsp_gcs_planner.plot.shapes import extent, faces, outline
from tsp_gcs_planner.ros.convert.regions import in_space, point_messages

# RViz slows down with each text marker, and more than this cannot be read anyway.
_MOST_LABELS = 200
_REGION = ColorRGBA(r=0.35, g=0.65, b=0.9, a=0.45)
_EDGE = ColorRGBA(r=0.35, g=0.65, b=0.9, a=1.0)
_WHITE = ColorRGBA(r=1.0, g=1.0, b=1.0, a=1.0)
_SLOW_TO_FAST = np.array([[0.9, 0.15, 0.1], [1.0, 0.85, 0.1], [0.1, 0.85, 0.3]])


class Scene:
    """Draws one mission. Each picture is whole and clears the one before, so it can be latched."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._shown = 3 if mission.dimension == 3 else 2
        corners = in_space(np.concatenate([extent(each) for each in mission.regions]))
        corners[:, self._shown :] = 0
        low, high = corners.min(axis=0), corners.max(axis=0)
        # RViz draws in single precision, so points are given about the marker's own position.
        self._origin = (low + high) / 2
        self._unit = (float((high - low).max()) or 1.0) / 100
        self._caption_at = np.array([self._origin[0], high[1] + 8 * self._unit, high[2]])

    def draw(
        self, order: Sequence[str], points: Array, caption: str, samples: Samples | None = None
    ) -> MarkerArray:
        """With no samples of a trajectory, the path is the straight-legged tour."""
        clear = self._marker("clear", Marker.ARROW, 1.0)
        clear.action = Marker.DELETEALL
        visits = self._marker("visits", Marker.SPHERE_LIST, 1.2 * self._unit, points)
        labels = [
            self._text("order", f"{index + 1}:{name[:24]}", point, 2.5, index)
            for index, (name, point) in enumerate(zip(order[:_MOST_LABELS], self._flatten(points)))
        ]
        text = self._text("gap", caption, self._caption_at, 3.5)
        path = self._path(points, samples)
        return MarkerArray(markers=[clear, *self._regions(), *path, visits, *labels, text])

    def _path(self, points: Array, samples: Samples | None) -> list[Marker]:
        positions = self._mission.corners(points) if samples is None else samples.positions
        if len(positions) < 2:
            return []
        path = self._marker("path", Marker.LINE_STRIP, 0.5 * self._unit, positions)
        if samples is not None:
            shares = self._mission.limits.least_time(samples.velocities)
            channels = [np.interp(shares, [0, 0.5, 1], stops).tolist() for stops in _SLOW_TO_FAST.T]
            path.colors = [ColorRGBA(r=r, g=g, b=b, a=1.0) for r, g, b in zip(*channels)]
        return [path]

    def _regions(self) -> list[Marker]:
        regions = self._mission.regions
        detail = 1 if len(regions) > 300 else 3
        triangles, lines, dots = [], [], []
        for region in regions:
            if isinstance(region, Point) or not np.ptp(extent(region), axis=0).any():
                dots.append(region.inner_point[None])
                continue
            rings = faces(region, detail) if self._shown == 3 else [outline(region, 16 * detail)]
            triangles += [self._fan(ring, region) for ring in rings]
            # A thin region has no area to fill, and shows by its outline alone.
            if len(rings) == 1:
                lines.append(np.roll(np.repeat(rings[0], 2, axis=0), -1, axis=0))
        layers = (
            ("regions", Marker.TRIANGLE_LIST, 1.0, triangles, _REGION),
            ("outlines", Marker.LINE_LIST, 0.2 * self._unit, lines, _EDGE),
            ("points", Marker.SPHERE_LIST, 2.0 * self._unit, dots, _REGION),
        )
        return [
            self._marker(name, kind, size, np.concatenate(parts), color)
            for name, kind, size, parts, color in layers
            if any(len(part) for part in parts)
        ]

    def _fan(self, ring: Array, region: Any) -> Array:
        """The ring's triangles, facing out of a solid or else up, since RViz may cull the backs."""
        ring = in_space(ring)
        fan = np.stack([np.broadcast_to(ring[0], ring[2:].shape), ring[1:-1], ring[2:]], axis=1)
        normal = np.cross(fan[:, 1] - ring[0], fan[:, 2] - ring[0]).sum(axis=0)
        outward = ring[0] - self._flatten(region.inner_point) + (0, 0, 1e-6 * self._unit)
        return (fan if normal @ outward >= 0 else fan[:, ::-1]).reshape(-1, 3)

    def _flatten(self, points: Array) -> Array:
        return in_space(points[..., : self._shown])

    def _text(self, name: str, text: str, position: Array, size: float, index: int = 0) -> Marker:
        marker = self._marker(name, Marker.TEXT_VIEW_FACING, size * self._unit)
        marker.id, marker.text = index, text
        marker.pose.position = point_messages(position[None] + (0, 2 * self._unit, 0))[0]
        return marker

    def _marker(
        self,
        name: str,
        kind: int,
        size: float,
        points: Array | None = None,
        color: ColorRGBA = _WHITE,
    ) -> Marker:
        # No stamp: RViz then uses the latest transform, however old the latched picture is.
        marker = Marker(ns=name, type=kind, color=color, frame_locked=True)
        marker.header.frame_id = self._mission.frame_id
        # RViz warns of any scale that a type does not use.
        if kind in (Marker.LINE_STRIP, Marker.LINE_LIST):
            marker.scale = Vector3(x=size)
        elif kind == Marker.TEXT_VIEW_FACING:
            marker.scale = Vector3(z=size)
        else:
            marker.scale = Vector3(x=size, y=size, z=size)
        if points is not None:
            marker.pose.position = point_messages(self._origin[None])[0]
            marker.points = point_messages(self._flatten(points) - self._origin)
        return marker

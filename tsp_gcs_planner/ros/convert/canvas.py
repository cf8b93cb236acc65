"""RViz markers at the place and the scale of a mission."""

import numpy as np
from geometry_msgs.msg import Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.extents import extent
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Box
from tsp_gcs_planner.ros.convert.values import in_space, point_messages

_WHITE = ColorRGBA(r=1.0, g=1.0, b=1.0, a=1.0)
# With no mission to give markers their size, they are drawn for a room of this side, in metres.
ROOM_SIDE = 10.0
LEFT_OUT = ColorRGBA(r=0.6, g=0.6, b=0.6, a=1.0)


def empty_room(frame: str = "") -> Mission:
    return Mission([Box(np.zeros(2), np.full(2, ROOM_SIDE))], frame_id=frame)


class Canvas:
    """The base of what draws a mission. Sizes are in units of a hundredth of its extent."""

    def __init__(self, mission: Mission, least_extent: float = 0.0, frame: str = "") -> None:
        self._mission, self._frame = mission, frame or mission.frame_id
        self._shown = 3 if mission.dimension == 3 else 2
        # With the ends, the markers of a replan do not shrink with the targets that are left.
        ends = [x[None] for x in (mission.start_position, mission.end_position) if x is not None]
        corners = self._flatten(np.concatenate([*map(extent, mission.places), *ends]))
        self._low, self._high = low, high = corners.min(axis=0), corners.max(axis=0)
        # RViz draws in single precision, so points are given about the marker's own position.
        self._origin = (low + high) / 2
        self._unit = (max(float((high - low).max()), least_extent) or 1.0) / 100
        self._caption_at = np.array([self._origin[0], high[1] + 8 * self._unit, high[2]])

    def _clear(self) -> Marker:
        # With a namespace, RViz would clear that one alone.
        clear = self._marker("", Marker.ARROW, 1.0)
        clear.action = Marker.DELETEALL
        return clear

    def _flatten(self, points: Array) -> Array:
        return in_space(points[..., : self._shown])

    def _text(self, name: str, text: str, position: Array, size: float, index: int = 0) -> Marker:
        marker = self._marker(name, Marker.TEXT_VIEW_FACING, size * self._unit)
        marker.id, marker.text = index, text
        # It faces the camera, so its lower lines would sink into the floor in a tilted view.
        lift = marker.scale.z * len(text.splitlines()) / 2
        marker.pose.position = point_messages(position[None] + (0, 2 * self._unit, lift))[0]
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
        marker.header.frame_id = self._frame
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

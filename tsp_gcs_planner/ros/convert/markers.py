"""Missions and tours as RViz markers. Above three dimensions they show the first two."""

from collections.abc import Sequence
from colorsys import hsv_to_rgb
from itertools import pairwise

import numpy as np
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from tsp_gcs_planner.freespace.grid import rim_of
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Region
from tsp_gcs_planner.model.result import Progress, Result
from tsp_gcs_planner.model.spline import Samples
from tsp_gcs_planner.model.trajectory import Trajectory
from tsp_gcs_planner.plot.steering import arrow_poses, reversed_steps
from tsp_gcs_planner.ros.convert.canvas import LEFT_OUT, Canvas
from tsp_gcs_planner.ros.convert.primitives import primitives_of
from tsp_gcs_planner.ros.convert.values import in_space, point_messages

# RViz slows down with each text marker, and more than this cannot be read anyway.
_MAX_LABELS = 200
# In radians, between the heading and each side of its arrowhead.
_BARB_ANGLE = 0.5
_CLEARANCE = ColorRGBA(r=0.95, g=0.55, b=0.25, a=1.0)
_REVERSING = ColorRGBA(r=0.2, g=0.75, b=0.85, a=1.0)
_FAULT = ColorRGBA(r=1.0, g=0.2, b=0.2, a=1.0)
# RViz draws a map first, so an opaque floor would hide it even from below.
_FLOOR = ColorRGBA(r=0.2, g=0.2, b=0.23, a=0.1)
_SLOW_TO_FAST = np.array([[0.9, 0.15, 0.1], [1.0, 0.85, 0.1], [0.1, 0.85, 0.3]])
# For each key of a mission: the namespaces of its fill, its outlines and its dots; red, green and
# blue; and how opaque the fill is.
_LAYERS = {
    "keep_in": (("keep_in",) * 3, (0.3, 0.8, 0.45), 0.1),
    "obstacles": (("obstacles",) * 3, (0.55, 0.5, 0.5), 0.8),
    "regions": (("regions", "outlines", "points"), (0.35, 0.65, 0.9), 0.45),
    "depots": (("depots",) * 3, (0.75, 0.45, 0.9), 0.6),
}
# From one trip to the next, the hue goes so far round. With the golden ratio, none comes twice.
_HUE_STEP = 0.382


class Painter(Canvas):
    """Draws one mission. Each picture is whole and clears the one before, so it can be latched.

    `outline` holds the segments that bound the free space, at the clearance from the obstacles.
    `fault` is written across every picture.
    """

    def __init__(self, mission: Mission, outline: Array | None = None, fault: str = "") -> None:
        super().__init__(mission)
        self._outline, self._fault = outline, fault

    def of_search(self, progress: Progress) -> MarkerArray:
        """The best tour so far."""
        assert progress.waypoints is not None
        return self._picture(progress, "searching", progress.points, self._path(progress.waypoints))

    def of_result(self, result: Result, samples: Samples) -> MarkerArray:
        curve = result.trajectory
        assert curve is not None
        points, path = curve(curve.visit_times), self._path(samples.positions, samples.velocities)
        if curve.is_steered:
            path += self._steering(curve, samples)
        path += [*self._headings(result, points), *self._trips(result, samples)]
        return self._picture(result, result.status, points, path)

    def of_no_plan(self) -> MarkerArray:
        return MarkerArray(markers=[*self._clear_and_fault(), *self._shapes()])

    def of_fault(self) -> MarkerArray:
        return MarkerArray(markers=self._clear_and_fault())

    def floor(self) -> Marker:
        """A slab under the mission, since RViz's Publish Point needs a surface under the cursor."""
        corners = [self._low[:2] - 50 * self._unit, self._high[:2] + 50 * self._unit]
        if self._mission.map is not None:
            corners.extend(rim_of(self._mission.map))
        low, high = np.min(corners, axis=0), np.max(corners, axis=0)
        thickness = 0.2 * self._unit
        slab = self._marker("floor", Marker.CUBE, thickness, color=_FLOOR)
        slab.scale.x, slab.scale.y = (high - low).tolist()
        slab.pose.position = point_messages(np.array([[*(low + high) / 2, -thickness]]))[0]
        return slab

    def _picture(
        self, shown: Progress | Result, status: str, points: Array, path: list[Marker]
    ) -> MarkerArray:
        visits = self._marker("visits", Marker.SPHERE_LIST, 1.2 * self._unit, points)
        named = zip(shown.order[:_MAX_LABELS], self._flatten(points))
        labels = [
            self._text("order", f"{index + 1}:{name[:24]}", point, 2.5, index)
            for index, (name, point) in enumerate(named)
        ]
        # RViz draws a space very wide, so there is none.
        text = f"{status}\ngap:{shown.gap:.2%}"
        text += f"\nreward:{shown.reward:g}/{shown.reward_bound:g}" * bool(shown.reward_bound)
        caption = self._text("gap", text, self._caption_at, 3.5)
        # RViz warns of a list with no points.
        plan = [*path, *[visits] * bool(len(points)), *self._left_out(shown.order)]
        return MarkerArray(
            markers=[*self._clear_and_fault(), *self._shapes(), *plan, *labels, caption]
        )

    def _left_out(self, order: Sequence[str]) -> list[Marker]:
        """A cross on each region that the plan does not visit."""
        visited = set(order)
        centers = [each.inner_point for each in self._mission.regions if each.id not in visited]
        if not centers:
            return []
        cross = 1.5 * self._unit * np.array([[-1, -1, 0], [1, 1, 0], [-1, 1, 0], [1, -1, 0]])
        ends = (self._flatten(np.array(centers))[:, None] + cross).reshape(-1, 3)
        return [self._marker("left_out", Marker.LINE_LIST, 0.4 * self._unit, ends, LEFT_OUT)]

    def _trips(self, result: Result, samples: Samples) -> list[Marker]:
        """If there are several, a band under each in a colour of its own."""
        assert result.trajectory is not None
        is_call = np.isin(result.order, [depot.id for depot in self._mission.depots])
        cuts = samples.times.searchsorted(result.trajectory.visit_times[is_call]).tolist()
        if not cuts:
            return []
        bands = []
        for index, (first, last) in enumerate(pairwise([0, *cuts, len(samples.times)])):
            if len(positions := samples.positions[first : last + 1]) > 1:
                r, g, b = hsv_to_rgb(index * _HUE_STEP % 1, 0.6, 0.9)
                color, width = ColorRGBA(r=r, g=g, b=b, a=0.6), 2 * self._unit
                band = self._marker("trips", Marker.LINE_STRIP, width, positions, color)
                band.id = index
                band.pose.position.z -= 0.1 * self._unit
                bands.append(band)
        return bands

    def _clear_and_fault(self) -> list[Marker]:
        fault = self._text("fault", self._fault, self._origin, 5.0)
        fault.color = _FAULT
        return [self._clear(), fault] if self._fault else [self._clear()]

    def _shapes(self) -> list[Marker]:
        shapes = [each for key in _LAYERS for each in self._layer(key, getattr(self._mission, key))]
        if self._outline is not None and len(self._outline):
            sides, width = self._outline.reshape(-1, 2), 0.15 * self._unit
            shapes.append(self._marker("clearance", Marker.LINE_LIST, width, sides, _CLEARANCE))
        return shapes

    def _path(self, positions: Array, velocities: Array | None = None) -> list[Marker]:
        if len(positions) < 2:
            return []
        path = self._marker("path", Marker.LINE_STRIP, 0.5 * self._unit, positions)
        if velocities is not None:
            shares = self._mission.limits.least_time(velocities)
            channels = [np.interp(shares, [0, 0.5, 1], stops).tolist() for stops in _SLOW_TO_FAST.T]
            path.colors = [ColorRGBA(r=r, g=g, b=b, a=1.0) for r, g, b in zip(*channels)]
        return [path]

    def _headings(self, result: Result, points: Array) -> list[Marker]:
        lines = [
            (point, point + 4 * self._unit * np.array([np.cos(yaw), np.sin(yaw), 0]))
            for point, yaw in zip(self._flatten(points), result.yaws)
            if yaw is not None
        ]
        ends = np.reshape(lines, (-1, 3))
        return [self._marker("headings", Marker.LINE_LIST, 0.4 * self._unit, ends)] if lines else []

    def _steering(self, curve: Trajectory, samples: Samples) -> list[Marker]:
        """Arrowheads that point the way the robot faces, and a band where it reverses."""
        positions, yaws = arrow_poses(curve)
        tips = self._flatten(positions)
        sides = yaws[:, None] + (-_BARB_ANGLE, _BARB_ANGLE)
        barbs = tips[:, None] - 2 * self._unit * in_space(np.dstack([np.cos(sides), np.sin(sides)]))
        lines = np.stack([barbs[:, 0], tips, tips, barbs[:, 1]], axis=1).reshape(-1, 3)
        markers = [self._marker("facing", Marker.LINE_LIST, 0.25 * self._unit, lines)]
        if len(backs := np.flatnonzero(reversed_steps(curve, samples.times))):
            steps = self._flatten(samples.positions[np.c_[backs, backs + 1].ravel()])
            # Just under the path, which would flicker in the same plane.
            steps[:, 2] -= 0.05 * self._unit
            width = 1.4 * self._unit
            markers.append(self._marker("reversing", Marker.LINE_LIST, width, steps, _REVERSING))
        return markers

    def _layer(self, key: str, regions: Sequence[Region]) -> list[Marker]:
        names, (r, g, b), fill = _LAYERS[key]
        styles = (
            (Marker.TRIANGLE_LIST, 1.0, fill),
            (Marker.LINE_LIST, 0.2 * self._unit, 1.0),
            (Marker.SPHERE_LIST, 2.0 * self._unit, fill),
        )
        markers = []
        for name, (kind, size, alpha), parts in zip(names, styles, primitives_of(regions)):
            if any(len(part) for part in parts):
                color = ColorRGBA(r=r, g=g, b=b, a=alpha)
                markers.append(self._marker(name, kind, size, np.concatenate(parts), color))
                markers[-1].id = kind
        return markers

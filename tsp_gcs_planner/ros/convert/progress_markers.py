"""How a mission stands, as RViz markers: what is visited, what is next, and the gap."""

import numpy as np
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from tsp_gcs_planner.action import ExecuteMission
from tsp_gcs_planner.ros.common.targets import Targets
from tsp_gcs_planner.ros.convert.canvas import LEFT_OUT, ROOM_SIDE, Canvas
from tsp_gcs_planner.ros.convert.extras import extra_of

_COLORS = {
    "pending": ColorRGBA(r=0.35, g=0.65, b=0.9, a=1.0),
    "next": ColorRGBA(r=1.0, g=0.85, b=0.1, a=1.0),
    "visited": ColorRGBA(r=0.1, g=0.85, b=0.3, a=1.0),
    "given_up": ColorRGBA(r=1.0, g=0.2, b=0.2, a=1.0),
    "left_out": LEFT_OUT,
}


class ProgressPainter(Canvas):
    @classmethod
    def picture(cls, targets: Targets, progress: ExecuteMission.Feedback) -> MarkerArray:
        """It is whole and clears the one before, so it can be latched."""
        if targets.mission is None:
            return MarkerArray(markers=[Marker(action=Marker.DELETEALL)])
        # The first target that is clicked must show at the scale of a map.
        painter = cls(targets.mission, ROOM_SIDE, targets.frame)
        return MarkerArray(
            markers=[painter._clear(), *painter._dots(progress), painter._caption(progress)]
        )

    def _dots(self, progress: ExecuteMission.Feedback) -> list[Marker]:
        states = {progress.target: "next"} | dict.fromkeys(progress.visited, "visited")
        states |= dict.fromkeys(progress.given_up, "given_up")
        states |= dict.fromkeys(extra_of(progress, "left_out", ()), "left_out")
        size, centers = 2.5 * self._unit, dict[str, list]()
        for region in self._mission.regions:
            centers.setdefault(states.get(region.id, "pending"), []).append(region.inner_point)
        dots = [
            self._marker(state, Marker.SPHERE_LIST, size, np.array(at), _COLORS[state])
            for state, at in centers.items()
        ]
        for dot in dots:
            # On the floor, and not half in it.
            dot.pose.position.z += size / 2
        return dots

    def _caption(self, progress: ExecuteMission.Feedback) -> Marker:
        ids = self._mission.ids
        lines = [progress.phase, f"visited:{len(set(ids) & set(progress.visited))}/{len(ids)}"]
        if progress.target:
            lines += [f"next:{progress.target[:24]}", f"gap:{progress.gap:.2%}"]
        # Under the targets, since the planner's caption is above them.
        below = np.array([self._origin[0], self._low[1] - 14 * self._unit, self._high[2]])
        return self._text("progress", "\n".join(lines), below, 3.0)

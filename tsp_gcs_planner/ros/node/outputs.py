"""The latched topics."""

from dataclasses import replace
from math import inf
from time import monotonic
from typing import Any

from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Header
from trajectory_msgs.msg import JointTrajectory, MultiDOFJointTrajectory
from visualization_msgs.msg import MarkerArray

from tsp_gcs_planner.action import PlanMission
from tsp_gcs_planner.model.result import Progress, Result
from tsp_gcs_planner.msg import BezierTrajectory, Itinerary, Tour
from tsp_gcs_planner.ros.convert.qos import LATCHED
from tsp_gcs_planner.ros.node.parameters import Parameters
from tsp_gcs_planner.ros.node.processes import illustrator
from tsp_gcs_planner.ros.node.processes.children import Child, Exit
from tsp_gcs_planner.ros.node.processes.illustrator import (
    Drawing,
    Notice,
    Picture,
    SampledTrajectory,
)
from tsp_gcs_planner.ros.node.processes.supervisor import Run

_TOPICS = {
    "tour": Tour,
    "trajectory": BezierTrajectory,
    "itinerary": Itinerary,
    "tour_path": Path,
    "tour_markers": MarkerArray,
    "multi_dof_trajectory": MultiDOFJointTrajectory,
    "joint_trajectory": JointTrajectory,
}
# These describe a plan and have no empty form. A robot follows the others.
_DESCRIPTIONS = ("itinerary", "tour")
# More pictures of a running search would take processor time from it.
_SECONDS_BETWEEN_PICTURES = 0.2
# The illustrator needs about a second, and has hung if it takes this long.
_SECONDS_TO_DRAW = 60.0
# The picture of a cancelled plan waits for so long, or it would slow the result on its way.
_SECONDS_TO_DELIVER = 0.1


class Outputs:
    def __init__(self, node: Node, parameters: Parameters) -> None:
        self._node, self._parameters, self._logger = node, parameters, node.get_logger()
        self._publishers = {
            topic: node.create_publisher(kind, topic, LATCHED) for topic, kind in _TOPICS.items()
        }
        self._illustrator = Child(node, illustrator.__name__, self._on_built)
        # The latest request for each topic, so that a burst of plans builds no backlog.
        self._waiting: dict[str, Drawing] = {}
        self._building: Drawing | None = None
        self._retried: Drawing | None = None
        self._deadline, self._dead = inf, False
        self._drawn = (0.0, 0.0)
        self._drawn_at = self._quiet_until = 0.0
        self._plan: dict[str, Any] = {}
        self._picture: Picture | None = None
        self._for_controllers: set[str] = set()
        self._is_withdrawn, self._fault = False, ""

    def publish(
        self, run: Run, result: Result, message: PlanMission.Result, joints: JointTrajectory | None
    ) -> None:
        if joints is not None:
            joints.header = message.tour.header
            self._publishers["joint_trajectory"].publish(joints)
            self._for_controllers.add("joint_trajectory")
        self._plan = {
            "itinerary": message.itinerary,
            "tour": message.tour,
            "trajectory": message.trajectory,
            "tour_path": message.path,
        }
        self._picture = Picture(run.job, run.outline, result)
        self._latch_plan()
        if run.job.mission.dimension <= 3:
            self._request(SampledTrajectory(run.job, result, message.tour.header))
            self._for_controllers.add("multi_dof_trajectory")
        self._draw_plan()

    def withdraw(self) -> None:
        """Leaves nothing of the plan for a subscriber, however late that comes."""
        if self._is_withdrawn or not self._plan:
            return
        self._is_withdrawn = True
        self._waiting.pop(SampledTrajectory.topic, None)
        stamp = self._node.get_clock().now().to_msg()
        header = Header(stamp=stamp, frame_id=self._plan["tour"].header.frame_id)
        for topic in (*self._for_controllers, *self._plan):
            if topic in _DESCRIPTIONS:
                # A latched message goes only with its publisher.
                self._node.destroy_publisher(self._publishers[topic])
                self._publishers[topic] = self._node.create_publisher(
                    _TOPICS[topic], topic, LATCHED
                )
            else:
                self._publishers[topic].publish(_TOPICS[topic](header=header))
        self._draw_plan()

    def discard(self) -> None:
        """Withdraws the plan for good."""
        self.withdraw()
        self._plan = {}

    def restore(self) -> None:
        """A controller gets nothing: it would jump to where the plan's clock has come meanwhile."""
        if self._is_withdrawn and self._plan:
            self._latch_plan()

    def draw_fault(self, fault: str) -> None:
        """Draws the plan again, and writes this on each picture from now on."""
        self._fault = fault
        self._draw_plan()

    def draw_result(self, run: Run, result: Result) -> None:
        self._quiet_until = monotonic() + _SECONDS_TO_DELIVER
        self._request(Picture(run.job, run.outline, result, self._fault))

    def draw_search(self, run: Run, progress: Progress) -> None:
        """Draws the best tour so far, if it has changed and anything is watching."""
        bounds = progress.upper_bound, progress.lower_bound
        due = monotonic() - self._drawn_at >= _SECONDS_BETWEEN_PICTURES and not self._building
        if (
            due
            and bounds != self._drawn
            and self._publishers["tour_markers"].get_subscription_count()
        ):
            self._drawn, self._drawn_at = bounds, monotonic()
            self._request(Picture(run.job, run.outline, progress, self._fault))

    def build_next(self) -> None:
        """Call often. Requests wait for this, so that handing one over never delays a result."""
        if self._building and monotonic() > self._deadline:
            self._illustrator.kill()
        elif self._waiting and not self._building and monotonic() >= self._quiet_until:
            if self._dead:
                self._illustrator.restart()
            self._building = self._waiting.pop(next(iter(self._waiting)))
            self._deadline, self._dead = monotonic() + _SECONDS_TO_DRAW, False
            self._illustrator.send(self._building)

    def close(self) -> None:
        self._illustrator.close()

    def _latch_plan(self) -> None:
        self._is_withdrawn = False
        for topic, message in self._plan.items():
            self._publishers[topic].publish(message)

    def _draw_plan(self) -> None:
        if (picture := self._picture) is None:
            settings = self._parameters.settings
            self._request(Notice(settings.frame_id or settings.default_frame, self._fault))
        else:
            shown = None if self._is_withdrawn else picture.shown
            self._request(replace(picture, shown=shown, fault=self._fault))

    def _request(self, request: Drawing) -> None:
        self._waiting[request.topic] = request

    def _on_built(self, message: tuple[str, bytes] | Exit) -> None:
        request, self._building, self._dead = self._building, None, isinstance(message, Exit)
        if isinstance(message, Exit):
            self._logger.error(f"the process that draws the markers ended with {message.code}")
            # Only once, since the request itself may be what kills it.
            if request is not None and request is not self._retried:
                self._retried = self._waiting.setdefault(request.topic, request)
        elif not (self._is_withdrawn and message[0] in self._for_controllers):
            self._publishers[message[0]].publish(message[1])
        self.build_next()

"""The latched topics."""

from time import monotonic

from nav_msgs.msg import Path
from rclpy.node import Node
from trajectory_msgs.msg import JointTrajectory, MultiDOFJointTrajectory
from visualization_msgs.msg import MarkerArray

from tsp_gcs_planner.action import PlanMission
from tsp_gcs_planner.model.result import Progress, Result
from tsp_gcs_planner.msg import BezierTrajectory, Itinerary, Tour
from tsp_gcs_planner.ros.convert.qos import LATCHED
from tsp_gcs_planner.ros.node.processes import illustrator
from tsp_gcs_planner.ros.node.processes.children import Child, Exit
from tsp_gcs_planner.ros.node.processes.illustrator import Picture, SampledTrajectory
from tsp_gcs_planner.ros.node.processes.jobs import Job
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
_SECONDS_BETWEEN_PICTURES = 0.2


class Outputs:
    def __init__(self, node: Node) -> None:
        self._logger = node.get_logger()
        self._publishers = {
            topic: node.create_publisher(kind, topic, LATCHED) for topic, kind in _TOPICS.items()
        }
        self._illustrator = Child(node, illustrator.__name__, self._on_built)
        # The latest request of each kind, so that a burst of plans builds no backlog.
        self._waiting: dict[type, Picture | SampledTrajectory] = {}
        self._building = self._dead = False
        self._drawn = (0.0, 0.0)
        self._drawn_at = 0.0

    def publish(
        self, job: Job, result: Result, message: PlanMission.Result, joints: JointTrajectory | None
    ) -> None:
        if joints is not None:
            joints.header = message.tour.header
            self._publishers["joint_trajectory"].publish(joints)
        self._publishers["itinerary"].publish(message.itinerary)
        self._publishers["tour"].publish(message.tour)
        self._publishers["trajectory"].publish(message.trajectory)
        self._publishers["tour_path"].publish(message.path)
        if job.mission.dimension <= 3:
            self._request(SampledTrajectory(job, result, message.tour.header))

    def draw_result(self, run: Run, result: Result) -> None:
        self._request(Picture(run.job, run.outline, result))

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
            self._request(Picture(run.job, run.outline, progress))

    def build_next(self) -> None:
        """Call often. Requests wait for this, so that handing one over never delays a result."""
        if self._waiting and not self._building:
            if self._dead:
                self._illustrator.restart()
            self._building, self._dead = True, False
            self._illustrator.send(self._waiting.pop(next(iter(self._waiting))))

    def close(self) -> None:
        self._illustrator.close()

    def _request(self, request: Picture | SampledTrajectory) -> None:
        self._waiting[type(request)] = request

    def _on_built(self, message: tuple[str, bytes] | Exit) -> None:
        self._building, self._dead = False, isinstance(message, Exit)
        if isinstance(message, Exit):
            self._logger.error(f"the process that draws the markers ended with {message.code}")
        else:
            self._publishers[message[0]].publish(message[1])
        self.build_next()

"""Which regions the robot has visited."""

from functools import partial

from rclpy.node import Node
from std_srvs.srv import Trigger

from tsp_gcs_planner.execution.visit_rules import VisitJudge, is_open
from tsp_gcs_planner.model.errors import PlannerError
from tsp_gcs_planner.model.regions import Region
from tsp_gcs_planner.model.result import Result
from tsp_gcs_planner.msg import Target, VisitedRegions
from tsp_gcs_planner.ros.common.robot_state import RobotState
from tsp_gcs_planner.ros.common.targets import Targets
from tsp_gcs_planner.ros.convert.qos import LATCHED
from tsp_gcs_planner.ros.convert.targets import entries_of
from tsp_gcs_planner.ros.node.parameters import Parameters


class VisitTracker:
    """Watches the topic's targets and the last goal's. A region that changes is a new region.

    It holds the ids that are visited: `name in tracker`.
    """

    def __init__(self, node: Node, parameters: Parameters) -> None:
        self._node, self._parameters = node, parameters
        self._watched: dict[str, Targets] = {}
        self._judges: dict[str, VisitJudge] = {}
        self._plan: tuple[tuple[str, ...], tuple[str, ...]] = ((), ())
        self._clock_zero: float | None = None
        self._visited: dict[str, list[object]] = {}
        self._publisher = node.create_publisher(VisitedRegions, "visited_regions", LATCHED)
        node.create_service(Trigger, "reset_visited", self._on_reset)

    def __contains__(self, name: object) -> bool:
        return name in self._visited

    def watch(self, source: str, targets: Targets) -> None:
        """Forgets the visits of regions that are no longer watched, unless a rule names them."""
        if targets is self._watched.get(source):
            return
        self._watched[source] = targets
        self._judges.pop(source, None)
        still_there: dict[str, list[object]] = {}
        for watched in self._watched.values() if self._visited else ():
            for index, entry in enumerate(entries_of(watched.message)):
                region = watched.regions[index]
                if self._is_visited(watched, index):
                    still_there.setdefault(region.id, []).append(_identity(watched, index))
                for name in set(getattr(entry, "after", ())) - set(region.after):
                    still_there.setdefault(name, [])
        kept = {name: still_there[name] for name in self._visited if name in still_there}
        forgets, self._visited = len(kept) < len(self._visited), kept
        if forgets:
            self._publish()

    def follow_plan(self, result: Result, clock_zero: float) -> None:
        """The windows' clock counts from that time."""
        self._plan, self._clock_zero = (result.order, result.skipped), clock_zero
        for judge in self._judges.values():
            judge.follow_plan(*self._plan)

    def visited_among(self, targets: Targets) -> set[str]:
        if not (self._parameters.settings.track_visits and self._visited):
            return set()
        regions = enumerate(targets.regions)
        return {region.id for index, region in regions if self._is_visited(targets, index)}

    def update(self, robot: RobotState) -> None:
        if not self._parameters.settings.track_visits:
            self._judges.clear()
            return
        for source, targets in self._watched.items():
            try:
                visits = self._new_visits(source, robot) if targets.regions else []
            except PlannerError as error:
                reason = f"cannot track visits: {error}"
                self._node.get_logger().warning(reason, throttle_duration_sec=10.0)
                continue
            for index in visits:
                name = targets.regions[index].id
                self._visited.setdefault(name, []).append(_identity(targets, index))
                self._publish()

    def _new_visits(self, source: str, robot: RobotState) -> list[int]:
        targets = self._watched[source]
        assert targets.mission is not None
        now = robot.observe(targets.frame, targets.mission.dimension)
        if source not in self._judges:
            self._judges[source] = VisitJudge(
                targets.mission, partial(self._is_visited, targets), self._is_open
            )
            self._judges[source].follow_plan(*self._plan)
        return self._judges[source].step(now, self._parameters.settings.tolerances())

    def _is_open(self, region: Region, time: float) -> bool:
        zero = self._clock_zero
        return not region.window if zero is None else is_open(region, time - zero)

    def _is_visited(self, targets: Targets, index: int) -> bool:
        return _identity(targets, index) in self._visited.get(targets.regions[index].id, ())

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        response.success, response.message = True, f"forgot {len(self._visited)} visits"
        self._visited.clear()
        self._judges.clear()
        self._publish()
        return response

    def _publish(self) -> None:
        message = VisitedRegions(ids=list(self._visited))
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)


def _identity(targets: Targets, index: int) -> object:
    """Where and how a target is visited. Its `after`, reward, load and window may change freely."""
    entry = entries_of(targets.message)[index]
    if isinstance(entry, Target):
        return targets.frame, entry.shapes, entry.stop, entry.dwell, entry.yaw, entry.look_at
    return targets.frame, entry

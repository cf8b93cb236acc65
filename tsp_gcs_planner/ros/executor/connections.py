"""All that the executor hears and calls, from which each mission's state machine is built."""

from collections.abc import Callable, Container
from dataclasses import replace
from math import inf
from typing import NamedTuple

from rclpy.node import Node

from tsp_gcs_planner.action import ExecuteMission
from tsp_gcs_planner.execution.interfaces import Driver
from tsp_gcs_planner.execution.machine import Execution
from tsp_gcs_planner.execution.path_follower import PathFollower
from tsp_gcs_planner.execution.record import Record
from tsp_gcs_planner.execution.tracker import Tracker
from tsp_gcs_planner.ros.common.frames import Frames
from tsp_gcs_planner.ros.common.parameters import NodeParameters
from tsp_gcs_planner.ros.common.robot_state import RobotState
from tsp_gcs_planner.ros.common.targets import TargetListener
from tsp_gcs_planner.ros.executor.battery import BatteryListener
from tsp_gcs_planner.ros.executor.cmd_vel import CmdVel
from tsp_gcs_planner.ros.executor.inputs import GoalInputs
from tsp_gcs_planner.ros.executor.nav2 import Nav2Connection, Nav2Controller
from tsp_gcs_planner.ros.executor.parameters import ExecutorSettings
from tsp_gcs_planner.ros.executor.planner_link import PlannerConnection, PlannerLink
from tsp_gcs_planner.ros.executor.tasks import TaskCaller


class CheckedGoal(NamedTuple):
    """With the parameters as they were when it came."""

    message: ExecuteMission.Goal
    settings: ExecutorSettings
    inputs: GoalInputs
    driver: Driver


class Connections:
    """`visited` holds the ids that a rule on the topics may name, though they are not there."""

    def __init__(
        self, node: Node, parameters: NodeParameters[ExecutorSettings], visited: Container[str]
    ) -> None:
        self._node, self._parameters = node, parameters
        self._frames = Frames(node, parameters)
        self.robot = RobotState(node, parameters, self._frames)
        self.topic = TargetListener(node, parameters, visited, lambda _: None)
        self.battery = BatteryListener(node)
        self.planner = PlannerConnection(node)
        self.base = CmdVel(node, parameters.settings)
        self._nav2, self._tasks = Nav2Connection(node), TaskCaller(node)

    def check(self, goal: ExecuteMission.Goal) -> CheckedGoal:
        """Raises InputError."""
        settings = self._parameters.settings
        inputs = GoalInputs(goal, settings, self.topic, self.robot, self.battery, self._frames)
        return CheckedGoal(goal, settings, inputs, self._driver(inputs, settings))

    def execution(
        self, goal: CheckedGoal, record: Record, save: Callable[[], None], is_patient: bool
    ) -> Execution:
        """One that `is_patient` waits for its inputs and servers, however late they start."""
        options = goal.settings.options()
        if is_patient:
            options = replace(options, start_timeout=inf)
        planner = PlannerLink(self.planner, goal.inputs, goal.settings.server_timeout)
        return Execution(record, options, goal.inputs, planner, goal.driver, self._tasks, save)

    def _driver(self, inputs: GoalInputs, settings: ExecutorSettings) -> Driver:
        if settings.driver == "cmd_vel":
            return Tracker(self.base, settings.response_time, settings.deviation())
        controller = Nav2Controller(self._node, self._nav2, inputs, settings)
        return PathFollower(
            controller, self.base.stop, settings.server_timeout, settings.deviation()
        )

"""Nav2's controller server, through its FollowPath action on Humble, Jazzy and Kilted."""

from functools import partial
from typing import Any

import numpy as np
from action_msgs.msg import GoalStatus
from action_msgs.srv import CancelGoal
from rclpy.action import ActionClient
from rclpy.node import Node
from std_msgs.msg import Header

from tsp_gcs_planner.execution.errors import DriverLost, Setback
from tsp_gcs_planner.execution.path_follower import GoalState, Report
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.model.errors import InvalidOption, PlannerError
from tsp_gcs_planner.ros.common.action_call import ActionCall
from tsp_gcs_planner.ros.convert.errors import Code, GoalError, code_name
from tsp_gcs_planner.ros.convert.paths import PathPoses
from tsp_gcs_planner.ros.convert.values import seconds_now
from tsp_gcs_planner.ros.executor.inputs import GoalInputs
from tsp_gcs_planner.ros.executor.parameters import ExecutorSettings

try:
    from nav2_msgs.action import FollowPath
except ImportError:
    FollowPath = None

_ACTION = "follow_path"
# Humble's goal lacks the last of these.
_PLUGINS = ("controller_id", "goal_checker_id", "progress_checker_id")


class Nav2Connection:
    """What lasts from mission to mission. rclpy's action client can cancel only its own goals."""

    def __init__(self, node: Node) -> None:
        self.name = node.resolve_topic_name(_ACTION)
        self.client = FollowPath and ActionClient(node, FollowPath, _ACTION)
        self.canceller = node.create_client(CancelGoal, f"{self.name}/_action/cancel_goal")


class Nav2Controller:
    """For one mission. The constructor raises InvalidOption where Nav2 is not installed."""

    def __init__(
        self,
        node: Node,
        connection: Nav2Connection,
        inputs: GoalInputs,
        settings: ExecutorSettings,
    ) -> None:
        if connection.client is None:
            raise InvalidOption(
                "driver is nav2, but nav2_msgs is not installed: install it, or choose cmd_vel"
            )
        self._node, self._connection, self._inputs = node, connection, inputs
        fields = FollowPath.Goal.get_fields_and_field_types()
        self._plugins = {name: getattr(settings, name) for name in _PLUGINS if name in fields}

    def check_ready(self) -> None:
        if not self._connection.client.server_is_ready():
            name = self._connection.name
            raise DriverLost(f"found no action {name}: is Nav2's controller server running?")

    def follow(self, positions: Array, yaws: Array) -> None:
        # With no stamp, Nav2 takes the latest transform for as long as it follows the path.
        header = Header(frame_id=self._inputs.frame)
        path = PathPoses(positions, yaws, visits=np.arange(0), cuts=[]).messages(header)[0]
        goal = FollowPath.Goal(path=path, **self._plugins)
        self._call = ActionCall(self._connection.client, goal, partial(seconds_now, self._node))

    def cancel(self) -> None:
        self._call.cancel()

    def cancel_all(self) -> None:
        self._connection.canceller.call_async(CancelGoal.Request())

    def report(self) -> Report:
        call = self._call
        if call.response is None:
            return Report(
                GoalState.REJECTED if call.is_rejected else GoalState.RUNNING, call.heard_at
            )
        if call.response.status == GoalStatus.STATUS_SUCCEEDED:
            return Report(GoalState.SUCCEEDED, call.heard_at)
        return Report(GoalState.ENDED, call.heard_at, _error_of(call.response.result))


def _error_of(result: Any) -> PlannerError:
    """Humble's result says nothing of the cause, and Jazzy's has a code but seldom a message."""
    code = getattr(result, "error_code", 0)
    name = code_name(code, type(result)) if code else ""
    words = [each for each in (name, getattr(result, "error_msg", "")) if each]
    text = ": ".join(["Nav2 gave up on the path", *words])
    if name == "TF_ERROR":
        return GoalError(Code.TF_ERROR, text)
    return DriverLost(text) if name == "INVALID_CONTROLLER" else Setback(text)

"""The executor's client of planner_node."""

from dataclasses import asdict, replace
from math import inf
from time import monotonic

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.action import ActionClient
from rclpy.node import Node

from tsp_gcs_planner.action import PlanMission
from tsp_gcs_planner.execution.errors import PlannerLost
from tsp_gcs_planner.execution.interfaces import NothingToDrive, Plan, PlanRequest, Refusal
from tsp_gcs_planner.model.errors import InvalidMission
from tsp_gcs_planner.ros.common.action_call import ActionCall
from tsp_gcs_planner.ros.convert.errors import BAD_INPUT, Code, GoalError
from tsp_gcs_planner.ros.convert.execution_key import ExecutionKey, robot_of
from tsp_gcs_planner.ros.convert.extras import EXECUTION, extras_messages
from tsp_gcs_planner.ros.convert.qos import HEARTBEAT_TOPIC, LATCHED
from tsp_gcs_planner.ros.convert.results import result_from_message
from tsp_gcs_planner.ros.convert.values import flat, seconds_of
from tsp_gcs_planner.ros.executor.inputs import GoalInputs

_FOR_WANT_OF_ROOM = (Code.UNREACHABLE_REGION, Code.NO_ROOM_TO_TURN, Code.NO_WAY_FOUND)
_OVER_BUDGET = (Code.NO_PLAN_EXISTS, Code.NO_PLAN_FOUND)
# A result and a status come on two topics, and one can overtake the other by so long.
_SECONDS_TO_OVERTAKE = 0.5


class PlannerConnection:
    """What lasts from mission to mission. The planner's last `status` came at `heard_at`."""

    def __init__(self, node: Node) -> None:
        self.client = ActionClient(node, PlanMission, "plan_mission")
        self.status, self.heard_at = DiagnosticStatus(), -inf
        node.create_subscription(DiagnosticStatus, "plan_status", self._on_status, LATCHED)
        node.create_subscription(DiagnosticStatus, HEARTBEAT_TOPIC, self._on_status, 1)

    def _on_status(self, status: DiagnosticStatus) -> None:
        self.status, self.heard_at = status, monotonic()


class PlannerLink:
    """For one mission. The planner is lost after `timeout` seconds of silence, in real time."""

    def __init__(self, connection: PlannerConnection, inputs: GoalInputs, timeout: float) -> None:
        self._connection, self._inputs, self._timeout = connection, inputs, timeout
        self._call: ActionCall | None = None
        self._asked_at = self._answered_at = -inf
        self._plan_stamp = ""

    def ask(self, request: PlanRequest) -> None:
        self._request, self._call, self._asked_at = request, None, monotonic()

    def answer(self) -> Plan | Refusal | NothingToDrive | None:
        if self._call is None:
            # A planner that is loading its solver has no action yet, but has a heartbeat.
            self._check_silence(max(self._connection.heard_at, self._asked_at))
            if self._connection.client.server_is_ready():
                self._call = ActionCall(self._connection.client, self._goal(), monotonic)
        elif self._call.response is None:
            self._check_silence(self._call.heard_at)
        else:
            return self._read(self._call.response.result)
        return None

    def cancel(self) -> None:
        if self._call is not None:
            self._call.cancel()

    def objection(self) -> str:
        status, heard_at = self._connection.status, self._connection.heard_at
        self._check_silence(max(heard_at, self._answered_at))
        if any(
            (each.key, each.value) == ("plan_stamp", self._plan_stamp) for each in status.values
        ):
            return status.message if status.level == DiagnosticStatus.ERROR else ""
        is_replaced = heard_at > self._answered_at + _SECONDS_TO_OVERTAKE
        return "the planner no longer checks this plan against the world" * is_replaced

    def _check_silence(self, since: float) -> None:
        if (seconds := monotonic() - since) > self._timeout:
            raise PlannerLost(f"planner_node has been silent for {seconds:.1f} s")

    def _goal(self) -> PlanMission.Goal:
        goal, asked = self._inputs.planning_goal(), self._request
        key = ExecutionKey(
            [*asked.done], flat(asked.home), asked.margin, asked.turning_factor, asked.allowance
        )
        goal.extras = [*goal.extras, *extras_messages({EXECUTION: asdict(key)})]
        goal.warm_start = list(asked.warm_start)
        return goal

    def _read(self, result: PlanMission.Result) -> Plan | Refusal | NothingToDrive:
        code, error = result.error_code, GoalError(result.error_code, result.error_msg)
        if code == Code.ALL_VISITED:
            return NothingToDrive()
        if code in _OVER_BUDGET:
            return Refusal(error, is_over_budget=True)
        if code in BAD_INPUT:
            raise error
        if code:
            return Refusal(error, code in _FOR_WANT_OF_ROOM, code == Code.UNREACHABLE_REGION)
        plan = Plan(result_from_message(result), **robot_of(result.itinerary))
        if plan.limits.min_speed is not None:
            raise InvalidMission(
                "the executor must be able to stop the robot, so it takes no min_speed"
            )
        self._plan_stamp = str(seconds_of(result.tour.header.stamp))
        self._answered_at = monotonic()
        return replace(plan, vehicle=plan.vehicle.widened(1 / self._request.turning_factor))

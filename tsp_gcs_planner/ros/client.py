"""Blocking clients of the planner and the executor, which never wait for ever."""

from collections.abc import Callable
from math import inf
from time import monotonic
from typing import Any

from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from tsp_gcs_planner.action import ExecuteMission, PlanMission, PlanTour
from tsp_gcs_planner.budget import CancelSignal
from tsp_gcs_planner.ros.convert.errors import GoalError
from tsp_gcs_planner.ros.convert.goals import execution_goal, goal_message, mission_goal
from tsp_gcs_planner.ros.convert.results import result_from_message, trajectory_from_message
from tsp_gcs_planner.ros.convert.targets import mission_targets_message, targets_message

__all__ = [
    "BlockingClient",
    "ExecutorClient",
    "GoalError",
    "PlannerClient",
    "execution_goal",
    "goal_message",
    "mission_goal",
    "mission_targets_message",
    "result_from_message",
    "targets_message",
    "trajectory_from_message",
]

_SECONDS_BETWEEN_CHECKS = 0.05


class BlockingClient:
    """A client of any action. It spins `node` while it waits, so no other thread may spin that."""

    # Well over the planner's default `solver_grace`.
    _SECONDS_TO_ANSWER_A_CANCEL = 5.0
    # Not every action has feedback.
    _SECONDS_OF_SILENCE = inf

    def __init__(self, node: Node, kind: type, name: str) -> None:
        self._node, self._name = node, name
        self._client = ActionClient(node, kind, name)
        self._executor = node.executor or SingleThreadedExecutor(context=node.context)
        self._executor.add_node(node)

    def wait_for_server(self, timeout: float, cancel: CancelSignal | None = None) -> None:
        """Raises TimeoutError if there is none after `timeout` seconds, or on a cancel."""
        if not self._spin_until(self._client.server_is_ready, monotonic() + timeout, cancel):
            raise TimeoutError(f"found no action server {self._name!r}")

    def call(
        self,
        goal: Any,
        timeout: float,
        feedback: Callable[[Any], None] | None = None,
        cancel: CancelSignal | None = None,
    ) -> tuple[int, Any]:
        """The goal's final GoalStatus and its result.

        After `timeout` seconds, or once `cancel` is set, the goal is cancelled. Raises TimeoutError
        if there is no server by then, or if it does not answer the cancel within five seconds.
        """
        deadline = monotonic() + timeout
        self.wait_for_server(timeout, cancel)
        heard_at = monotonic()

        def on_feedback(message: Any) -> None:
            nonlocal heard_at
            heard_at = monotonic()
            if feedback is not None:
                feedback(message.feedback)

        sent = self._client.send_goal_async(goal, on_feedback)
        if not self._spin_until(sent.done, max(deadline, monotonic() + 1.0)):
            raise TimeoutError(f"{self._name!r} did not answer the goal")
        handle = sent.result()
        if not handle.accepted:
            raise RuntimeError(f"{self._name!r} rejected the goal")
        ended = handle.get_result_async()

        def has_ended() -> bool:
            if not ended.done() and monotonic() - heard_at > self._SECONDS_OF_SILENCE:
                raise TimeoutError(f"{self._name!r} has fallen silent")
            return ended.done()

        if not self._spin_until(has_ended, deadline, cancel):
            handle.cancel_goal_async()
            if not self._spin_until(has_ended, monotonic() + self._SECONDS_TO_ANSWER_A_CANCEL):
                raise TimeoutError(f"{self._name!r} gave no result, even after a cancel")
        return ended.result().status, ended.result().result

    def _spin_until(
        self, done: Callable[[], bool], deadline: float, cancel: CancelSignal | None = None
    ) -> bool:
        while not done() and monotonic() < deadline and not (cancel and cancel.is_set()):
            self._executor.spin_once(_SECONDS_BETWEEN_CHECKS)
        return done()


class PlannerClient(BlockingClient):
    """A client of both actions. By default plan_mission is in the namespace of `name`."""

    def __init__(self, node: Node, name: str = "plan_tour", mission_name: str = "") -> None:
        super().__init__(node, PlanTour, name)
        beside = "".join(name.rpartition("/")[:2]) + "plan_mission"
        self._missions = BlockingClient(node, PlanMission, mission_name or beside)

    def plan(
        self,
        goal: PlanMission.Goal | PlanTour.Goal | None = None,
        timeout: float = 60.0,
        feedback: Callable[[Any], None] | None = None,
        cancel: CancelSignal | None = None,
    ) -> PlanMission.Result | PlanTour.Result:
        """The plan, or the best so far at a time-out or cancel (see `call`). Raises GoalError.

        The goal's type chooses the action.
        """
        client = self._missions if isinstance(goal, PlanMission.Goal) else self
        status, result = client.call(goal or PlanTour.Goal(), timeout, feedback, cancel)
        if result.error_code or not result.tour.status:
            message = result.error_msg or f"the goal ended in status {status} with no result"
            raise GoalError(result.error_code or result.UNKNOWN, message)
        return result


class ExecutorClient(BlockingClient):
    """A client of execute_mission."""

    # The executor answers once the robot is at rest, and sends feedback twice a second until then.
    _SECONDS_TO_ANSWER_A_CANCEL = 60.0
    _SECONDS_OF_SILENCE = 10.0
    _SECONDS_TO_FIND_IT = 10.0

    def __init__(self, node: Node, name: str = "execute_mission") -> None:
        super().__init__(node, ExecuteMission, name)

    def execute(
        self,
        goal: ExecuteMission.Goal | None = None,
        timeout: float = inf,
        feedback: Callable[[Any], None] | None = None,
        cancel: CancelSignal | None = None,
    ) -> ExecuteMission.Result:
        """The result, whatever its `error_code`: a mission that has failed has outcomes too.

        At a time-out or cancel, the robot is stopped. Raises TimeoutError if the executor is absent
        or silent for ten seconds.
        """
        self.wait_for_server(min(timeout, self._SECONDS_TO_FIND_IT), cancel)
        return self.call(goal or ExecuteMission.Goal(), timeout, feedback, cancel)[1]

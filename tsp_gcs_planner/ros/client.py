"""A blocking client of the PlanTour action, which never waits for ever."""

from collections.abc import Callable
from time import monotonic
from typing import Any

from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from tsp_gcs_planner.action import PlanTour
from tsp_gcs_planner.budget import CancelSignal
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.msg import Endpoint
from tsp_gcs_planner.ros.convert.errors import GoalError
from tsp_gcs_planner.ros.convert.regions import flat, targets_message
from tsp_gcs_planner.ros.convert.results import result_from_message, trajectory_from_message

__all__ = [
    "BlockingClient",
    "GoalError",
    "PlannerClient",
    "goal_message",
    "result_from_message",
    "targets_message",
    "trajectory_from_message",
]

_SECONDS_TO_ANSWER_A_CANCEL = 5.0
_SECONDS_BETWEEN_CHECKS = 0.05


def goal_message(mission: Mission, **fields: Any) -> PlanTour.Goal:
    """The goal for a mission, with any further fields set by name."""
    limits = mission.limits
    normals, offsets = limits.velocity_set or (None, None)
    of_mission = {
        "targets": targets_message(mission),
        "start_mode": PlanTour.Goal.ANYWHERE if mission.start is None else PlanTour.Goal.FROM_GOAL,
        "frame_id": mission.frame_id,
        "start": _endpoint(mission.start),
        "end": _endpoint(mission.end),
        "return_to_start": int(bool(mission.return_to_start)),
        "length_weight": mission.weights.length,
        "time_weight": mission.weights.time,
        "max_speed": limits.max_speed or 0.0,
        "max_velocity": flat(limits.max_velocity),
        "velocity_set_a": flat(normals),
        "velocity_set_b": flat(offsets),
        "max_acceleration": limits.max_acceleration,
        "continuity": mission.continuity,
    }
    if fields.get("start_mode", PlanTour.Goal.FROM_GOAL) != PlanTour.Goal.FROM_GOAL:
        del of_mission["start"]
    goal = PlanTour.Goal()
    for name, value in (of_mission | fields).items():
        # rclpy aborts the process on an int where it wants a float.
        setattr(goal, name, float(value) if isinstance(getattr(goal, name), float) else value)
    return goal


def _endpoint(state: State | None) -> Endpoint:
    if state is None:
        return Endpoint()
    return Endpoint(position=flat(state.position), velocity=flat(state.velocity))


class BlockingClient:
    """A client of any action. It spins `node` while it waits, so no other thread may spin that."""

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
        on_feedback = feedback and (lambda message: feedback(message.feedback))
        sent = self._client.send_goal_async(goal, on_feedback)
        if not self._spin_until(sent.done, max(deadline, monotonic() + 1.0)):
            raise TimeoutError(f"{self._name!r} did not answer the goal")
        handle = sent.result()
        if not handle.accepted:
            raise RuntimeError(f"{self._name!r} rejected the goal")
        ended = handle.get_result_async()
        if not self._spin_until(ended.done, deadline, cancel):
            handle.cancel_goal_async()
            if not self._spin_until(ended.done, monotonic() + _SECONDS_TO_ANSWER_A_CANCEL):
                raise TimeoutError(f"{self._name!r} gave no result, even after a cancel")
        return ended.result().status, ended.result().result

    def _spin_until(
        self, done: Callable[[], bool], deadline: float, cancel: CancelSignal | None = None
    ) -> bool:
        while not done() and monotonic() < deadline and not (cancel and cancel.is_set()):
            self._executor.spin_once(_SECONDS_BETWEEN_CHECKS)
        return done()


class PlannerClient(BlockingClient):
    def __init__(self, node: Node, name: str = "plan_tour") -> None:
        super().__init__(node, PlanTour, name)

    def plan(
        self,
        goal: PlanTour.Goal | None = None,
        timeout: float = 60.0,
        feedback: Callable[[PlanTour.Feedback], None] | None = None,
        cancel: CancelSignal | None = None,
    ) -> PlanTour.Result:
        """The plan, or the best so far at a time-out or cancel (see `call`). Raises GoalError."""
        status, result = self.call(goal or PlanTour.Goal(), timeout, feedback, cancel)
        if result.error_code or not result.tour.order:
            message = result.error_msg or f"the goal ended in status {status} with no result"
            raise GoalError(result.error_code or result.UNKNOWN, message)
        return result

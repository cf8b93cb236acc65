"""The ExecuteMission action, and pause and resume. All runs on one thread, so nothing races."""

import traceback
from dataclasses import dataclass
from functools import partial
from typing import Any

from rclpy.action import CancelResponse
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from tsp_gcs_planner.action import ExecuteMission
from tsp_gcs_planner.execution.errors import ProgressFileError
from tsp_gcs_planner.execution.machine import Execution, Phase
from tsp_gcs_planner.execution.record import Record, TargetState
from tsp_gcs_planner.model.errors import Cancelled, PlannerError
from tsp_gcs_planner.ros.common.actions import ResultKeepingServer, end_goal
from tsp_gcs_planner.ros.common.parameters import NodeParameters
from tsp_gcs_planner.ros.convert.errors import Code, GoalError, as_goal_error
from tsp_gcs_planner.ros.convert.outcomes import execution_result
from tsp_gcs_planner.ros.convert.values import seconds_now
from tsp_gcs_planner.ros.executor.connections import CheckedGoal, Connections
from tsp_gcs_planner.ros.executor.parameters import ExecutorSettings
from tsp_gcs_planner.ros.executor.progress import ProgressStore

_BEHIND_ANOTHER = ExecuteMission.Feedback(
    phase=Phase.STARTING.value, note="the last mission is being stopped", gap=1.0
)


@dataclass(frozen=True, eq=False)
class AcceptedGoal:
    """A goal until its result. One from the progress file has no client, and so no `handle`."""

    goal: CheckedGoal
    handle: Any
    ending: Future


class MissionServer:
    """`current` is being driven by `execution`. Both stay until the next mission begins."""

    def __init__(self, node: Node, parameters: NodeParameters[ExecutorSettings]) -> None:
        self._node, self._parameters = node, parameters
        self._progress = ProgressStore(parameters.settings.progress_file)
        self._visited: set[str] = set()
        self.connections = Connections(node, parameters, self._visited)
        self.current: AcceptedGoal | None = None
        self.execution: Execution | None = None
        self.is_paused = self._was_under_way = False
        self._next: AcceptedGoal | None = None
        self._refusal: GoalError | None = None
        for name, is_paused in (("pause", True), ("resume", False)):
            node.create_service(Trigger, name, partial(self._on_pause, is_paused))
        self._action = ResultKeepingServer(
            node,
            ExecuteMission,
            "execute_mission",
            self._execute,
            parameters.settings.result_timeout,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )
        if (goal := self._progress.interrupted_goal()) is not None:
            node.get_logger().warning("going on with the mission in the progress file")
            self._begin(AcceptedGoal(self.connections.check(goal), None, Future()))

    @property
    def is_busy(self) -> bool:
        return self.current is not None and not self.current.ending.done()

    def step(self) -> None:
        if self._next is not None and self._next.handle.is_cancel_requested:
            self._drop_next(Cancelled("cancelled before it began"))
        if self.is_busy:
            self._step_mission()
        if not self.is_busy and (accepted := self._next) is not None:
            self._next = None
            self._begin(accepted)

    def publish_feedback(self, feedback: ExecuteMission.Feedback) -> None:
        if self.is_busy and self.current is not None and self.current.handle is not None:
            self.current.handle.publish_feedback(feedback)
        if self._next is not None:
            self._next.handle.publish_feedback(_BEHIND_ANOTHER)

    def shut_down(self) -> None:
        """Step on while it is busy."""
        self._refusal = GoalError(Code.SHUTDOWN, "the executor is shutting down")
        self._end_all(self._refusal)
        self._save_any_halt()

    def abandon(self) -> None:
        """Answers the goal before the robot is known to be at rest, as when its clock stands."""
        if self.is_busy and self.current is not None and self.execution is not None:
            self.connections.base.stop()
            result = execution_result(self.execution.record, self._refusal, seconds_now(self._node))
            self.current.ending.set_result(result)

    async def _execute(self, handle: Any) -> ExecuteMission.Result:
        try:
            accepted = self._next = self._take(handle)
        except Exception as error:
            self._node.get_logger().warning(f"refused a goal: {error}")
            result = execution_result(Record(0.0), error, 0.0)
        else:
            result = await accepted.ending
        end_goal(handle, result.error_code)
        return result

    def _take(self, handle: Any) -> AcceptedGoal:
        """A goal with bad input pre-empts nothing. Raises PlannerError."""
        if self._refusal is not None:
            raise self._refusal
        has_client = self._next or (self.is_busy and self.current and self.current.handle)
        if has_client and not self._parameters.settings.preempt:
            raise GoalError(Code.BUSY, "another mission is being driven, and preempt is false")
        goal = self.connections.check(handle.request)
        self._end_all(GoalError(Code.PREEMPTED, "a newer goal took its place"))
        return AcceptedGoal(goal, handle, Future(executor=self._node.executor))

    def _end_all(self, error: GoalError) -> None:
        self._drop_next(error)
        if self.execution is not None:
            self.execution.end(error)

    def _drop_next(self, error: PlannerError) -> None:
        accepted, self._next = self._next, None
        if accepted is not None:
            accepted.ending.set_result(execution_result(Record(0.0), error, 0.0))

    def _begin(self, accepted: AcceptedGoal) -> None:
        record = self._progress.record_for(accepted.goal.message, seconds_now(self._node))
        self.current = accepted
        self._visited.clear()
        self.execution = self.connections.execution(
            accepted.goal, record, self._save, is_patient=accepted.handle is None
        )

    def _step_mission(self) -> None:
        accepted, execution, now = self.current, self.execution, seconds_now(self._node)
        assert accepted is not None and execution is not None
        if accepted.handle is not None and accepted.handle.is_cancel_requested:
            execution.end(Cancelled("the mission was cancelled"))
        execution.is_paused = self.is_paused
        try:
            execution.step(now)
        except Exception as error:
            # A fault of ours stops the robot like any other, unless it is in the stopping.
            if execution.is_ending:
                raise
            self._node.get_logger().error(traceback.format_exc())
            execution.end(as_goal_error(error))
        self._save_any_halt()
        if execution.phase == Phase.ENDED:
            accepted.ending.set_result(execution_result(execution.record, self._finish(), now))

    def _finish(self) -> PlannerError | None:
        """The file keeps a mission that has failed, or whose end no client has heard of."""
        assert self.current is not None and self.execution is not None
        error = self.execution.error
        try:
            if self.current.handle is not None and (error is None or isinstance(error, Cancelled)):
                self._progress.clear()
            else:
                self._save()
        except ProgressFileError as failure:
            return error or failure
        return error

    def _save(self) -> None:
        """A mission that never gets started leaves the file to the one before."""
        assert self.current is not None and self.execution is not None
        record, self._was_under_way = self.execution.record, self._is_under_way()
        self._visited.update(record.ids(TargetState.VISITED))
        if record.home:
            self._progress.save(self.current.goal.message, record, self._was_under_way)

    def _is_under_way(self) -> bool:
        return not (self.is_paused or self.execution is None or self.execution.is_ending)

    def _save_any_halt(self) -> None:
        """At once, so that a robot that someone has stopped does not set off after a restart."""
        if self.is_busy and self.execution and self._was_under_way != self._is_under_way():
            try:
                self._save()
            except ProgressFileError as error:
                self.execution.end(error)

    def _on_pause(self, is_paused: bool, _: object, response: Trigger.Response) -> Trigger.Response:
        """A pause outlasts the mission, so that no new goal sets a paused robot off."""
        self.is_paused = is_paused
        response.success, response.message = True, "paused" if is_paused else "resumed"
        self._save_any_halt()
        return response

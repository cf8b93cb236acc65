"""The PlanTour action, and replanning. All of it runs on one thread, so nothing here races."""

from collections import Counter
from copy import copy
from functools import partial
from time import monotonic
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.task import Future
from std_msgs.msg import Header

from tsp_gcs_planner.action import PlanTour
from tsp_gcs_planner.msg import TargetRegionArray
from tsp_gcs_planner.ros.convert.errors import Code, GoalError, as_goal_error
from tsp_gcs_planner.ros.convert.results import feedback_message, result_message
from tsp_gcs_planner.ros.node.inputs.goals import Inputs
from tsp_gcs_planner.ros.node.outputs import Outputs
from tsp_gcs_planner.ros.node.parameters import Parameters
from tsp_gcs_planner.ros.node.processes.jobs import Job, Plan
from tsp_gcs_planner.ros.node.processes.supervisor import Run, Supervisor

# With the usual depth of 10, a burst of goals, cancels or result requests loses some.
BURSTS = {
    f"{service}_service_qos_profile": QoSProfile(depth=1000)
    for service in ("goal", "result", "cancel")
}
_SECONDS_BETWEEN_IMPROVEMENTS = 0.05
_SECONDS_BETWEEN_HEARTBEATS = 0.5
_SECONDS_UNTIL_WORTH_DRAWING = 0.1
_PASSING = (Code.NO_ROBOT_STATE, Code.STALE_ROBOT_STATE, Code.TF_ERROR)


class Server:
    """`outcomes` counts plans and failures; `last_error` is the latest one's, if it failed."""

    def __init__(self, node: Node, parameters: Parameters, inputs: Inputs) -> None:
        self._node, self._parameters, self._inputs = node, parameters, inputs
        self._outputs = Outputs(node)
        self.supervisor = Supervisor(node, self._open, self._report)
        self._handle: Any = None
        self._endings: dict[bytes, Future] = {}
        self._reported: tuple[float, float] | None = None
        self._reported_at = 0.0
        self._last_goal = PlanTour.Goal()
        self._last_order: tuple[str, ...] = ()
        self.outcomes: Counter[str] = Counter()
        self.last_error: GoalError | None = None

    def tick(self) -> None:
        self.supervisor.check()
        self._report()
        self._replan()
        self._outputs.build_next()

    def stop(self) -> bool:
        """Aborts what runs, and tells whether a client has yet to hear of it."""
        self._inputs.targets_changed = False
        self.supervisor.abort(GoalError(Code.SHUTDOWN, "the node is shutting down"))
        return bool(self._endings)

    def close(self) -> None:
        self.supervisor.close()
        self._outputs.close()

    def _open(self) -> None:
        """The action appears only now, so a client that finds it finds the solver warm."""
        self._action = ActionServer(
            self._node,
            PlanTour,
            "plan_tour",
            self._execute,
            cancel_callback=self._on_cancel,
            result_timeout=self._parameters.settings.result_timeout,
            **BURSTS,
        )
        self._node.get_logger().info("ready for goals")

    async def _execute(self, handle: Any) -> PlanTour.Result:
        # This runs after any targets that came together with the goal; an accept callback does not.
        key = bytes(handle.goal_id.uuid)
        self._endings[key] = Future(executor=self._node.executor)
        self._take(handle)
        # rclpy keeps the request for as long as the result.
        handle.request.targets = TargetRegionArray()
        result = await self._endings[key]
        del self._endings[key]
        if handle.is_cancel_requested:
            handle.canceled()
        elif result.error_code == Code.NONE:
            handle.succeed()
        else:
            handle.abort()
        return result

    def _take(self, handle: Any) -> None:
        began = monotonic()
        try:
            if self._handle is not None and not self._parameters.settings.preempt:
                raise GoalError(Code.BUSY, "another goal is running, and preempt is false")
            job = self._inputs.job_for(handle.request)
        except Exception as error:
            self._fail(handle, as_goal_error(error))
            return
        self._last_goal = handle.request
        if not handle.request.targets.regions:
            self._inputs.targets_changed = False
        self._begin(handle, job, began)

    def _begin(self, handle: Any, job: Job, began: float) -> None:
        self.supervisor.begin(Run(job, partial(self._on_end, handle, job, began), began))
        self._handle, self._reported, self._reported_at = handle, None, began

    def _on_cancel(self, handle: Any) -> CancelResponse:
        if handle is not self._handle:
            return CancelResponse.REJECT
        self.supervisor.cancel()
        return CancelResponse.ACCEPT

    def _on_end(self, handle: Any, job: Job, began: float, outcome: Plan | GoalError) -> None:
        self._handle = None
        if isinstance(outcome, GoalError):
            self._fail(handle, outcome)
            return
        result = outcome.result
        header = Header(stamp=self._node.get_clock().now().to_msg(), frame_id=job.mission.frame_id)
        message = result_message(outcome, job.mission, header)
        self.outcomes["plans"] += 1
        self.last_error, self._last_order = None, result.order
        if handle is not None:
            handle.publish_feedback(feedback_message(result, monotonic() - began))
            self._endings[bytes(handle.goal_id.uuid)].set_result(message)
        # A robot may follow these topics, and must not set off on a plan that was called off.
        if handle is None or not handle.is_cancel_requested:
            self._outputs.publish(job, result, message)
        self._outputs.draw_result(job, result)

    def _fail(self, handle: Any, error: GoalError) -> None:
        if error.code not in (Code.PREEMPTED, Code.CANCELLED, Code.SHUTDOWN):
            self.outcomes["failures"] += 1
            self.last_error = error
            self._node.get_logger().warning(f"no plan: {error}")
        if handle is not None:
            result = PlanTour.Result(error_code=error.code, error_msg=error.message)
            self._endings[bytes(handle.goal_id.uuid)].set_result(result)

    def _report(self) -> None:
        """Sends feedback: at once for a first tour, soon after a gain, and else as a pulse."""
        if (run := self.supervisor.current) is None:
            return
        now, progress = monotonic(), run.progress
        bounds = None if progress is None else (progress.upper_bound, progress.lower_bound)
        pause = _SECONDS_BETWEEN_HEARTBEATS
        if bounds != self._reported:
            pause = 0.0 if self._reported is None else _SECONDS_BETWEEN_IMPROVEMENTS
        if self._handle is not None and now - self._reported_at >= pause:
            self._handle.publish_feedback(feedback_message(progress, now - run.began))
            self._reported, self._reported_at = bounds, now
        if progress is not None and now - run.began >= _SECONDS_UNTIL_WORTH_DRAWING:
            self._outputs.draw_search(run.job, progress)

    def _replan(self) -> None:
        """Repeats the last goal on the new targets. It waits for a client's goal to end."""
        if not self._parameters.settings.replan:
            self._inputs.targets_changed = False
        if not self._inputs.targets_changed or self._handle is not None:
            return
        goal = copy(self._last_goal)
        goal.warm_start = list(self._last_order)
        try:
            job = self._inputs.job_for(goal)
        except Exception as cause:
            error = as_goal_error(cause)
            # Latched targets often come before the first odometry or transform: try again.
            self._inputs.targets_changed = error.code in _PASSING
            if self.last_error is None or self.last_error.code != error.code:
                self._fail(None, error)
            return
        self._inputs.targets_changed = False
        self._begin(None, job, monotonic())

"""Both actions, and the plans that no goal asked for. All runs on one thread, so nothing races."""

from collections import Counter
from functools import partial
from time import monotonic
from typing import Any

from rclpy.action import CancelResponse
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import Header

from tsp_gcs_planner.action import PlanMission, PlanTour
from tsp_gcs_planner.ros.convert.errors import Code, GoalError, as_goal_error
from tsp_gcs_planner.ros.convert.results import as_result_of, feedback_message, result_message
from tsp_gcs_planner.ros.convert.samples import joint_message
from tsp_gcs_planner.ros.node.actions import ResultKeepingServer
from tsp_gcs_planner.ros.node.inputs.goals import Inputs
from tsp_gcs_planner.ros.node.inputs.requests import Request
from tsp_gcs_planner.ros.node.inputs.world import MAP_KEYS, SHAPE_KEYS
from tsp_gcs_planner.ros.node.outputs import Outputs
from tsp_gcs_planner.ros.node.parameters import Parameters
from tsp_gcs_planner.ros.node.processes.jobs import Job, Plan
from tsp_gcs_planner.ros.node.processes.supervisor import Run, Supervisor
from tsp_gcs_planner.ros.node.replanning import Replanner

_ACTIONS = {"plan_mission": PlanMission, "plan_tour": PlanTour}
_SECONDS_BETWEEN_IMPROVEMENTS = 0.05
_SECONDS_BETWEEN_HEARTBEATS = 0.5
_SECONDS_UNTIL_WORTH_DRAWING = 0.1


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
        self._replanner = Replanner(node, parameters, inputs, self.supervisor, self._replan)
        self._stopping = False
        self.outcomes: Counter[str] = Counter()
        self.last_error: GoalError | None = None

    def tick(self) -> None:
        self.supervisor.check()
        self._report()
        if not self._stopping:
            self._replanner.tick(goal_runs=self._handle is not None)
        self._outputs.build_next()

    def stop(self) -> bool:
        """Aborts what runs, and tells whether a client has yet to hear of it."""
        self._stopping = True
        self.supervisor.abort(GoalError(Code.SHUTDOWN, "the node is shutting down"))
        return bool(self._endings)

    def close(self) -> None:
        self.supervisor.close()
        self._outputs.close()

    def _open(self) -> None:
        """The actions appear only now, so a client that finds one finds the solver warm."""
        seconds = self._parameters.settings.result_timeout
        self._actions = [
            ResultKeepingServer(
                self._node, kind, name, self._execute, seconds, cancel_callback=self._on_cancel
            )
            for name, kind in _ACTIONS.items()
        ]
        self._node.get_logger().info("ready for goals")

    async def _execute(self, handle: Any) -> Any:
        # This runs after any targets that came together with the goal; an accept callback does not.
        key = bytes(handle.goal_id.uuid)
        self._endings[key] = Future(executor=self._node.executor)
        self._take(handle)
        _lighten(handle.request)
        result = await self._endings[key]
        del self._endings[key]
        if handle.is_cancel_requested:
            handle.canceled()
        elif result.error_code == Code.NONE:
            handle.succeed()
        else:
            handle.abort()
        return as_result_of(_kind_of(handle), result)

    def _take(self, handle: Any) -> None:
        began = monotonic()
        try:
            if self._handle is not None and not self._parameters.settings.preempt:
                raise GoalError(Code.BUSY, "another goal is running, and preempt is false")
            request = self._inputs.read(handle.request)
            job = self._inputs.job_for(request)
        except Exception as error:
            self._fail(handle, as_goal_error(error))
            return
        self._replanner.note_goal(request)
        self._begin(handle, request, job, began)

    def _replan(self, request: Request) -> None:
        began = monotonic()
        try:
            job = self._inputs.job_for(request)
        except Exception as error:
            self._fail(None, as_goal_error(error))
            return
        self._begin(None, request, job, began)

    def _begin(self, handle: Any, request: Request, job: Job, began: float) -> None:
        self.supervisor.begin(Run(job, partial(self._on_end, handle, request), began))
        self._handle, self._reported, self._reported_at = handle, None, began

    def _on_cancel(self, handle: Any) -> CancelResponse:
        if handle is not self._handle:
            return CancelResponse.REJECT
        self.supervisor.cancel()
        return CancelResponse.ACCEPT

    def _on_end(self, handle: Any, request: Request, run: Run, outcome: Plan | GoalError) -> None:
        self._handle = None
        if isinstance(outcome, GoalError):
            self._fail(handle, outcome)
            return
        job, began = run.job, run.began
        result, mission, joints = outcome.result, job.mission, None
        # An arm's controller counts from the stamp, so this slow step comes before it.
        if outcome.joint_samples is not None:
            joints = joint_message(outcome.joint_samples, job.settings.joints(mission.dimension))
        header = Header(stamp=self._node.get_clock().now().to_msg(), frame_id=mission.frame_id)
        message = result_message(result, mission, outcome.poses, header)
        message.tour.visited_at_center = outcome.visited_at_center
        self.outcomes["plans"] += 1
        self.last_error = None
        if handle is not None:
            handle.publish_feedback(feedback_message(_kind_of(handle), result, monotonic() - began))
            self._endings[bytes(handle.goal_id.uuid)].set_result(message)
        # A robot may follow these topics, and must not set off on a plan that was called off.
        if published := handle is None or not handle.is_cancel_requested:
            self._outputs.publish(job, result, message, joints)
        self._outputs.draw_result(run, result)
        self._replanner.note_plan(request, mission, outcome, published)

    def _fail(self, handle: Any, error: GoalError) -> None:
        # A replan that is tried again and again fails aloud once.
        repeats = handle is None and self.last_error and self.last_error.code == error.code
        if error.code not in (Code.PREEMPTED, Code.CANCELLED, Code.SHUTDOWN) and not repeats:
            self.outcomes["failures"] += 1
            self.last_error = error
            self._node.get_logger().warning(f"no plan: {error}")
        if handle is None:
            self._replanner.note_failed_replan(error)
        else:
            result = PlanMission.Result(error_code=error.code, error_msg=error.message)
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
            best = progress or ("preparing" if self.supervisor.preparing else "starting")
            feedback = feedback_message(_kind_of(self._handle), best, now - run.began)
            self._handle.publish_feedback(feedback)
            self._reported, self._reported_at = bounds, now
        if progress is not None and now - run.began >= _SECONDS_UNTIL_WORTH_DRAWING:
            self._outputs.draw_search(run, progress)


def _kind_of(handle: Any) -> Any:
    return PlanTour if isinstance(handle.request, PlanTour.Goal) else PlanMission


def _lighten(goal: Any) -> None:
    """rclpy keeps a goal for as long as its result, and we have read the bulky fields."""
    for name in ("targets", *SHAPE_KEYS, *MAP_KEYS):
        if hasattr(goal, name):
            setattr(goal, name, type(getattr(goal, name))())

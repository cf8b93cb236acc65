"""Both actions, and the plans that no goal asked for. All runs on one thread, so nothing races."""

from collections import Counter
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import Any

from rclpy.action import CancelResponse
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import Header

from tsp_gcs_planner.action import PlanMission, PlanTour
from tsp_gcs_planner.ros.common.actions import ResultKeepingServer, end_goal
from tsp_gcs_planner.ros.convert.errors import ASKED_FOR, Code, GoalError, as_goal_error
from tsp_gcs_planner.ros.convert.execution_key import add_robot
from tsp_gcs_planner.ros.convert.results import as_result_of, feedback_message, result_message
from tsp_gcs_planner.ros.convert.samples import joint_message
from tsp_gcs_planner.ros.node.inputs.goals import Inputs
from tsp_gcs_planner.ros.node.inputs.requests import Request, budget_for, execution_of, switches_of
from tsp_gcs_planner.ros.node.inputs.world import MAP_KEYS, SHAPE_KEYS
from tsp_gcs_planner.ros.node.outputs import Outputs
from tsp_gcs_planner.ros.node.parameters import Parameters
from tsp_gcs_planner.ros.node.processes.jobs import Plan
from tsp_gcs_planner.ros.node.processes.supervisor import Run
from tsp_gcs_planner.ros.node.replanning import Replanner
from tsp_gcs_planner.ros.node.solver import Solver, action_of
from tsp_gcs_planner.ros.node.status import PlanStatus

_ACTIONS = {"plan_mission": PlanMission, "plan_tour": PlanTour}
# A shorter search is not drawn, since its result follows at once.
_MIN_SECONDS_TO_DRAW = 0.1
_SHUTTING_DOWN = GoalError(Code.SHUTDOWN, "the node is shutting down")


class Server:
    """`outcomes` counts plans and failures, but no dry runs."""

    def __init__(self, node: Node, parameters: Parameters, inputs: Inputs) -> None:
        self._node, self._parameters, self._inputs = node, parameters, inputs
        self._outputs = Outputs(node, parameters)
        self.status = PlanStatus(node, self._outputs)
        self._live = Solver(node, "worker", self._open)
        self._solvers, self.supervisor = [self._live], self._live.supervisor
        self._endings: dict[bytes, Future] = {}
        self._replanner = Replanner(
            node, parameters, inputs, self.supervisor, self.status, self._replan
        )
        self._stopping = False
        self.outcomes: Counter[str] = Counter()
        self._goal_error: GoalError | None = None

    @property
    def last_error(self) -> GoalError | None:
        return self._goal_error or self.status.error

    def tick(self) -> None:
        for solver in self._solvers:
            solver.supervisor.check()
            solver.report()
        run = self.supervisor.current
        if run and run.progress and monotonic() - run.began >= _MIN_SECONDS_TO_DRAW:
            self._outputs.draw_search(run, run.progress)
        if not self._stopping:
            self._replanner.tick(goal_runs=self._live.handle is not None)
        self._outputs.build_next()

    def stop(self) -> bool:
        """Aborts what runs, and tells whether a client has yet to hear of it."""
        self._stopping = True
        for solver in self._solvers:
            solver.supervisor.abort(_SHUTTING_DOWN)
        return bool(self._endings)

    def close(self) -> None:
        for solver in self._solvers:
            solver.supervisor.close()
        self._outputs.close()

    def _open(self) -> None:
        """The actions appear only now, so a client that finds one finds the solver loaded."""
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
        _drop_large_fields(handle.request)
        result = await self._endings[key]
        del self._endings[key]
        end_goal(handle, result.error_code)
        return as_result_of(action_of(handle), result)

    def _take(self, handle: Any) -> None:
        began, is_dry_run, is_executed = monotonic(), False, False
        try:
            if self._stopping:
                raise _SHUTTING_DOWN
            switches = switches_of(handle.request)
            is_dry_run = "dry_run" in switches
            solver = self._solver_for_dry_runs() if is_dry_run else self._live
            if solver.handle is not None and not self._parameters.settings.preempt:
                raise GoalError(Code.BUSY, "another goal is running, and preempt is false")
            is_executed = execution_of(handle.request) is not None
            request = replace(self._inputs.read(handle.request), is_dry_run=is_dry_run)
            if "resume" in switches:
                home, used = self._replanner.home, self._replanner.used(request)
                request = replace(request, home=home, used=used)
            job = self._inputs.job_for(request)
        except Exception as error:
            self._fail(handle, as_goal_error(error), is_dry_run, is_executed)
            return
        if not is_dry_run:
            self._replanner.note_goal(request)
        solver.begin(handle, Run(job, partial(self._on_end, handle, request), began))

    def _solver_for_dry_runs(self) -> Solver:
        """They have their own, so that no goal, replan or check of the plan waits for one."""
        if len(self._solvers) == 1:
            self._solvers.append(Solver(self._node, "dry_runs"))
        return self._solvers[1]

    def _replan(self, request: Request) -> None:
        began = monotonic()
        # One that still runs is out of date, even if this one cannot begin.
        self.supervisor.abort(GoalError(Code.PREEMPTED, "a newer replan took its place"))
        try:
            job = self._inputs.job_for(request)
        except Exception as error:
            self._fail(None, as_goal_error(error))
            return
        self._live.begin(None, Run(job, partial(self._on_end, None, request), began))

    def _on_cancel(self, handle: Any) -> CancelResponse:
        for solver in self._solvers:
            if handle is solver.handle:
                solver.supervisor.cancel()
                return CancelResponse.ACCEPT
        return CancelResponse.REJECT

    def _on_end(self, handle: Any, request: Request, run: Run, outcome: Plan | GoalError) -> None:
        if isinstance(outcome, GoalError):
            self._fail(handle, outcome, request.is_dry_run, request.is_executed)
            return
        job, began = run.job, run.began
        result, mission, joints = outcome.result, job.mission, None
        # An arm's controller counts from the stamp, so this slow step comes before it.
        if outcome.joint_samples is not None and not request.is_dry_run:
            joints = joint_message(outcome.joint_samples, job.settings.joints(mission.dimension))
        header = Header(stamp=self._node.get_clock().now().to_msg(), frame_id=mission.frame_id)
        message = result_message(result, mission, outcome.poses, header)
        if request.is_executed:
            add_robot(message.itinerary, mission, budget_for(request.goal, job.settings))
        if handle is not None:
            handle.publish_feedback(
                feedback_message(action_of(handle), result, monotonic() - began)
            )
            self._endings[bytes(handle.goal_id.uuid)].set_result(message)
        if request.is_dry_run:
            return
        self.outcomes["plans"] += 1
        self._goal_error = None
        # A robot may follow these topics, and must not set off on a plan that was called off.
        if published := handle is None or not handle.is_cancel_requested:
            self._outputs.publish(run, result, message, joints)
            self.status.note_plan(header)
        else:
            self._outputs.draw_result(run, result)
        self._replanner.note_plan(request, mission, outcome, published)

    def _fail(
        self, handle: Any, error: GoalError, is_dry_run: bool = False, is_executed: bool = False
    ) -> None:
        is_fault = error.code not in ASKED_FOR
        if handle is None:
            if is_fault:
                # A replan that is tried again and again counts once.
                earlier, self._goal_error = self.status.error, None
                self.outcomes["failures"] += earlier is None or earlier.code != error.code
                self.status.note_failed_replan(error)
            self._replanner.note_failed_replan(error)
            return
        if is_fault and not is_dry_run and not (is_executed and error.code == Code.ALL_VISITED):
            self.outcomes["failures"] += 1
            self._goal_error = error
            self._node.get_logger().warning(f"no plan: {error}")
            if is_executed:
                self.status.note_abandoned(error)
                self._replanner.forget_plan()
        result = PlanMission.Result(error_code=error.code, error_msg=error.message)
        self._endings[bytes(handle.goal_id.uuid)].set_result(result)


def _drop_large_fields(goal: Any) -> None:
    """rclpy keeps a goal for as long as its result, and we have read the bulky fields."""
    for name in ("targets", *SHAPE_KEYS, *MAP_KEYS):
        if hasattr(goal, name):
            setattr(goal, name, type(getattr(goal, name))())

"""Checks the published plan whenever the world changes, and plans again if that is needed."""

from collections.abc import Callable
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import partial
from math import inf
from time import monotonic

from rclpy.node import Node

from tsp_gcs_planner.model.errors import PlannerError
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.ros.common.targets import Targets
from tsp_gcs_planner.ros.convert.errors import Code, GoalError
from tsp_gcs_planner.ros.convert.values import seconds_now
from tsp_gcs_planner.ros.node.course import Course
from tsp_gcs_planner.ros.node.inputs.goals import Inputs
from tsp_gcs_planner.ros.node.inputs.requests import BLANK, Place, Request
from tsp_gcs_planner.ros.node.parameters import Parameters
from tsp_gcs_planner.ros.node.processes.jobs import Plan, Verdict, WorldCheck
from tsp_gcs_planner.ros.node.processes.supervisor import Supervisor
from tsp_gcs_planner.ros.node.status import PlanStatus

# Seconds until a failed replan is tried again. Latched targets often come before the first
# odometry, transform or map; a robot that is blocked or too fast soon moves or slows.
_RETRY_AFTER = {
    **dict.fromkeys((Code.NO_ROBOT_STATE, Code.STALE_ROBOT_STATE, Code.TF_ERROR), 0.0),
    **dict.fromkeys((Code.NO_MAP, Code.NO_KEEPOUT_MASK), 0.0),
    # What took its place may fail too.
    Code.PREEMPTED: 0.0,
    **dict.fromkeys((Code.BLOCKED_START, Code.NO_ROOM_TO_BRAKE), 1.0),
    # So may a car find room from a later pose, but to learn that it has none takes a whole search.
    Code.NO_ROOM_TO_TURN: 5.0,
    # The next worker may succeed.
    **dict.fromkeys((Code.SOLVER_DIED, Code.SOLVER_TIMEOUT), 1.0),
}
# These are tried again once the world has changed.
_OF_THE_WORLD = (
    Code.WORLD_REJECTED,
    Code.UNREACHABLE_REGION,
    Code.BLOCKED_END,
    Code.NO_WAY_FOUND,
    Code.NO_ROOM_TO_TURN,
    Code.NO_PLAN_EXISTS,
    Code.NO_PLAN_FOUND,
)


class Replanner:
    """Calls `begin` with a request when a replan is due, and must be told how each plan ends."""

    def __init__(
        self,
        node: Node,
        parameters: Parameters,
        inputs: Inputs,
        supervisor: Supervisor,
        status: PlanStatus,
        begin: Callable[[Request], None],
    ) -> None:
        self._now = partial(seconds_now, node)
        self._logger, self._parameters, self._inputs = node.get_logger(), parameters, inputs
        self._supervisor, self._status, self._begin = supervisor, status, begin
        self._no_targets = Targets(BLANK.targets, None, "")
        self._published_goal = self._newest_goal = Request(BLANK, self._no_targets)
        self._last_order: tuple[str, ...] = ()
        self._course: Course | None = None
        self._checked: object = None
        self._lost: object = None
        self._due_at, self._resumes = inf, False
        self._tried_on, self._waits_for_world = self._version(), False

    @property
    def home(self) -> Place | None:
        """Where the round that is under way ends."""
        return None if self._course is None else self._course.home

    def used(self, request: Request) -> State | None:
        """What a start from the robot has spent in the round that is under way, and its clock."""
        is_from_robot = request.goal.start_mode == BLANK.FROM_ROBOT
        return self._course.used(self._now()) if self._course and is_from_robot else None

    def note_goal(self, request: Request) -> None:
        """A replan that is due stays so until a plan is published, since the goal may fail."""
        self._newest_goal = request
        if self._inputs.targets_changed and not request.targets.regions:
            self._inputs.targets_changed, self._due_at, self._resumes = False, 0.0, False

    def note_plan(self, request: Request, mission: Mission, plan: Plan, published: bool) -> None:
        self._last_order = plan.result.order
        if published:
            if request is self._newest_goal:
                self._published_goal = request
            self._course = Course(request, mission, plan, self._now())
            self._inputs.visits.follow_plan(plan.result, self._course.clock_zero)
            for position in plan.docks:
                self._inputs.docks.add(mission.frame_id, position)
            self._due_at, self._waits_for_world = inf, False

    def forget_plan(self) -> None:
        self._course = None

    def note_failed_replan(self, error: GoalError) -> None:
        self._due_at = monotonic() + _RETRY_AFTER.get(error.code, inf)
        self._waits_for_world = error.code in _OF_THE_WORLD

    def tick(self, goal_runs: bool) -> None:
        """A replan waits for a client's goal to end."""
        inputs = self._inputs
        inputs.world.follow_parameters()
        self._follow_robot()
        replans = self._parameters.settings.replan
        if not replans:
            inputs.targets_changed, self._due_at, self._waits_for_world = False, inf, False
        elif not goal_runs:
            self._replan_if_due()
        if goal_runs or not replans:
            self._status.withdraw_if_blocked()
        if self._supervisor.is_idle:
            self._check_world()

    def _version(self) -> object:
        return self._inputs.world.changes, self._inputs.world.rejections, self._parameters.settings

    def _replan_if_due(self) -> None:
        if self._inputs.targets_changed:
            self._inputs.targets_changed, self._resumes = False, False
        else:
            has_changed = self._waits_for_world and self._tried_on != self._version()
            if not (self._supervisor.is_idle and (has_changed or monotonic() >= self._due_at)):
                return
        self._due_at, self._waits_for_world, self._tried_on = inf, False, self._version()
        is_from_robot = self._published_goal.goal.start_mode == BLANK.FROM_ROBOT
        home = self.home if is_from_robot else self._published_goal.home
        request = replace(self._published_goal, targets=self._no_targets, home=home)
        if self._resumes and self._course is not None:
            is_tracked = self._parameters.settings.track_visits
            request = self._course.resumed(self._follow_robot(), is_tracked)
        goal = copy(request.goal)
        goal.warm_start = list(self._last_order)
        self._begin(replace(request, goal=goal, used=self.used(request)))

    def _follow_robot(self) -> bool:
        """Tells whether the robot's state is known. A plan with no start is no robot's course."""
        course, inputs = self._course, self._inputs
        if course is not None and course.mission.start is not None:
            with suppress(PlannerError):
                now = inputs.robot.observe(course.mission.frame_id, course.mission.dimension)
                tracks = self._parameters.settings.track_visits
                course.advance(now.position, inputs.visits if tracks else None, self._now())
                return True
        return False

    def _check_world(self) -> None:
        course, settings = self._course, self._parameters.settings
        request = self._newest_goal if course is None else course.request
        frame, dimension = self._likely_frame()
        # A robot that finds its own way round an obstacle has a free plan again.
        driven = course.percent_driven if course is not None and self._status.is_blocked else None
        version = self._version(), frame, dimension, driven
        if version == self._checked:
            return
        try:
            world = self._inputs.world_for(request, frame, dimension)
        except PlannerError as error:
            # A goal will name the fault. Only a missing transform mends with no change of ours.
            if getattr(error, "code", None) != Code.TF_ERROR:
                self._checked = version
            return
        self._checked = version
        check = WorldCheck(world) if course is None else course.check_in(world, settings.replan)
        if world.has_obstacles or check.skipped or self._status.is_blocked:
            self._supervisor.check_world(check, self._on_verdict)

    def _likely_frame(self) -> tuple[str, int]:
        """The frame and the dimension of the last plan, or else those that the first may have."""
        if self._course is not None:
            return self._course.mission.frame_id, self._course.mission.dimension
        targets, (frame, dimension) = self._inputs.topic.latest, self._inputs.world.own_frame()
        if targets is not None and targets.regions:
            frame, dimension = targets.frame, targets.message.dimension
        return self._parameters.settings.frame_id or frame, dimension

    def _on_verdict(self, verdict: Verdict) -> None:
        if verdict.fault:
            self._logger.error(
                f"cannot prepare the map: {verdict.fault}", throttle_duration_sec=5.0
            )
            # Only once, since the check itself may be what kills the worker.
            if verdict.is_lost and self._checked != self._lost:
                self._checked, self._lost = None, self._checked
            return
        is_pending = self._waits_for_world or self._due_at < inf
        if verdict.is_blocked:
            self._status.note_blocked()
        elif not is_pending:
            self._status.note_free()
        is_outdated = verdict.is_blocked or verdict.reaches_skipped
        if is_outdated and self._parameters.settings.replan and not is_pending:
            cause = "the plan is blocked" if verdict.is_blocked else "a skipped region is in reach"
            self._logger.info(f"planning again: {cause}")
            self._due_at, self._resumes = 0.0, True

"""From a goal, and all that the node has heard, to a job for the worker."""

from dataclasses import fields, replace
from typing import Any

from rclpy.node import Node

from tsp_gcs_planner.action import PlanTour
from tsp_gcs_planner.model.checks import as_array
from tsp_gcs_planner.model.errors import InvalidMission, InvalidOption
from tsp_gcs_planner.model.mission import Mission, State
from tsp_gcs_planner.msg import Endpoint
from tsp_gcs_planner.ros.convert.errors import Code, GoalError
from tsp_gcs_planner.ros.node.inputs.frames import Frames
from tsp_gcs_planner.ros.node.inputs.robot_state import RobotState
from tsp_gcs_planner.ros.node.inputs.targets import TargetListener, Targets
from tsp_gcs_planner.ros.node.inputs.visits import VisitTracker
from tsp_gcs_planner.ros.node.parameters import Parameters, Settings
from tsp_gcs_planner.ros.node.processes.jobs import Job

_BLANK = PlanTour.Goal()
_SHARED = [setting.name for setting in fields(Settings) if hasattr(_BLANK, setting.name)]


class Inputs:
    """The node's subscriptions. `targets_changed` stays true until its reader clears it."""

    def __init__(self, node: Node, parameters: Parameters) -> None:
        self._parameters = parameters
        self._frames = Frames(node, parameters)
        self._visits = VisitTracker(node, parameters)
        self.robot: RobotState = RobotState(
            node, parameters, self._frames, lambda: self._visits.update(self.robot)
        )
        self.topic = TargetListener(node, parameters, self._on_targets)
        self.targets_changed = False

    def job_for(self, goal: PlanTour.Goal) -> Job:
        """Raises InputError or GoalError."""
        settings = _overridden(self._parameters.settings, goal)
        targets, notes = self._targets(goal, settings)
        frame, dimension = settings.frame_id or targets.frame, targets.message.dimension
        joints = len(settings.joint_names.split())
        if dimension > 3 and joints not in (0, dimension):
            raise InvalidOption(f"joint_names has {joints} names, but dimension is {dimension}")
        regions = self._visits.remaining(targets)
        if not regions:
            raise GoalError(Code.ALL_VISITED, "all regions are visited; reset_visited starts anew")
        if visited := len(targets.regions) - len(regions):
            notes.append(f"regions left out as visited: {visited}")
        if frame != targets.frame:
            transform = self._frames.lookup(targets.frame, frame, dimension, "the regions")
            regions = [transform.region(region) for region in regions]
        end = self._endpoint(goal.end, "end", frame, dimension)
        decided_by_end = goal.return_to_start == _BLANK.return_to_start and goal.end.position
        mission = Mission(
            regions,
            start=self._start(goal, frame, dimension),
            end=end,
            return_to_start=None if decided_by_end else settings.return_to_start,
            weights=settings.weights(),
            limits=settings.limits(),
            continuity=settings.continuity,
            frame_id=frame,
        )
        return Job(mission, settings, tuple(goal.warm_start), tuple(notes))

    def _on_targets(self, targets: Targets) -> None:
        self._visits.watch("topic", targets)
        self.targets_changed = True

    def _targets(self, goal: PlanTour.Goal, settings: Settings) -> tuple[Targets, list[str]]:
        own = Targets.read(goal.targets, settings)
        self._visits.watch("goal", own)
        return (own, []) if own.regions else self.topic.for_goal()

    def _start(self, goal: PlanTour.Goal, frame: str, dimension: int) -> State | None:
        start = self._endpoint(goal.start, "start", frame, dimension)
        if goal.start_mode == goal.FROM_GOAL:
            if start is None:
                raise InvalidMission("start_mode is FROM_GOAL, but start has no position")
            return start
        if goal.start_mode not in (goal.FROM_ROBOT, goal.ANYWHERE):
            raise InvalidMission(f"unknown start_mode {goal.start_mode}")
        if start is not None:
            raise InvalidMission("start is given, but start_mode is not FROM_GOAL")
        return None if goal.start_mode == goal.ANYWHERE else self.robot.in_frame(frame, dimension)

    def _endpoint(self, message: Endpoint, name: str, frame: str, dimension: int) -> State | None:
        if not message.position and not message.velocity:
            return None
        transform = self._frames.lookup(message.frame_id or frame, frame, dimension, f"the {name}")
        state = {}
        for part, move in (("position", transform.points), ("velocity", transform.vectors)):
            if values := getattr(message, part):
                vector = as_array(values, 1, f"{name}.{part}")
                if len(vector) != dimension:
                    raise InvalidMission(
                        f"{name}.{part} has {len(vector)} numbers, but dimension is {dimension}"
                    )
                state[part] = move(vector)
        return State(**state)


def _overridden(settings: Settings, goal: PlanTour.Goal) -> Settings:
    """The parameters, with those fields of the goal that are not at their defaults laid on top."""
    if goal.return_to_start not in (-1, 0, 1):
        raise InvalidOption(f"return_to_start must be 0 or 1, not {goal.return_to_start}")
    changes: dict[str, Any] = {
        name: type(getattr(Settings, name))(getattr(goal, name))
        for name in _SHARED
        if getattr(goal, name) != getattr(_BLANK, name)
    }
    return replace(settings, **changes)

"""From a goal, and all that the node has heard, to a job for the worker."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from math import dist, hypot

import numpy as np
from rclpy.node import Node

from tsp_gcs_planner.action import PlanMission, PlanTour
from tsp_gcs_planner.model.checks import as_array, as_number
from tsp_gcs_planner.model.errors import InvalidMission
from tsp_gcs_planner.model.mission import Dock, Mission, State
from tsp_gcs_planner.model.regions import Point, Region
from tsp_gcs_planner.ros.common.frames import Frames
from tsp_gcs_planner.ros.common.robot_state import RobotState
from tsp_gcs_planner.ros.common.targets import TargetListener, Targets
from tsp_gcs_planner.ros.convert.errors import Code, GoalError
from tsp_gcs_planner.ros.convert.extras import GOAL_KEYS, read_extras
from tsp_gcs_planner.ros.convert.goals import as_mission_goal
from tsp_gcs_planner.ros.convert.origins import origin_from_messages
from tsp_gcs_planner.ros.convert.targets import order_of
from tsp_gcs_planner.ros.convert.trips import depots_from_extras, start_from_extras
from tsp_gcs_planner.ros.convert.values import optional
from tsp_gcs_planner.ros.node.inputs.docks import Docks
from tsp_gcs_planner.ros.node.inputs.requests import (
    BLANK,
    Place,
    Request,
    budget_for,
    check_reserved,
    execution_of,
    settings_for,
    vehicle_for,
)
from tsp_gcs_planner.ros.node.inputs.steering import steered_start
from tsp_gcs_planner.ros.node.inputs.visits import VisitTracker
from tsp_gcs_planner.ros.node.inputs.world import WorldListener, world_of_goal
from tsp_gcs_planner.ros.node.parameters import Parameters
from tsp_gcs_planner.ros.node.processes.jobs import Job, stand_in_at


class Inputs:
    """The node's subscriptions. `targets_changed` stays true until its reader clears it."""

    def __init__(self, node: Node, parameters: Parameters) -> None:
        self._parameters = parameters
        self._frames = Frames(node, parameters)
        self.visits = VisitTracker(node, parameters)
        self.robot: RobotState = RobotState(
            node, parameters, self._frames, lambda: self.visits.update(self.robot)
        )
        self.topic = TargetListener(node, parameters, self.visits, self._on_targets)
        self.world = WorldListener(node, parameters, self._frames)
        self.docks = Docks(parameters, self._frames)
        self.targets_changed = False

    def read(self, sent: PlanMission.Goal | PlanTour.Goal) -> Request:
        """Raises InputError or GoalError."""
        goal = as_mission_goal(sent)
        check_reserved(goal)
        settings = settings_for(goal, self._parameters.settings)
        own = Targets.read(sent.targets, settings, self.visits)
        targets = own if own.regions else self.topic.for_goal()[0]
        world = world_of_goal(goal, targets.frame, targets.message.dimension)
        self.world.warn_of_yaws(world)
        request = Request(goal, own, order_of(sent.targets), world)
        if (execution := execution_of(goal)) is None:
            return request
        home = Place(settings.frame_id or targets.frame, np.array(execution.home))
        # The robot has stood there, even if that was before this node began.
        self.docks.add(*home)
        return replace(request, home=home, passed=execution.done, is_executed=True)

    def job_for(self, request: Request) -> Job:
        """Raises InputError or GoalError."""
        goal, own = request.goal, request.targets
        settings = settings_for(goal, self._parameters.settings)
        if not request.is_dry_run:
            self.visits.watch("goal", own)
        targets, notes = (own, []) if own.regions else self.topic.for_goal()
        frame, dimension = settings.frame_id or targets.frame, targets.message.dimension
        joints = settings.joints(dimension)
        end, is_closed = self._end(request, settings.return_to_start, frame, dimension)
        regions = self._in_frame(self._regions_left(request, targets, notes), targets, frame)
        extras = read_extras(goal.extras, GOAL_KEYS)
        depots = self._in_frame(depots_from_extras(extras), targets, frame)
        last = None if end is None or goal.start_mode == goal.ANYWHERE else end.position
        is_all_visited = not regions
        is_under_way = request.home is not None or len(regions) < len(targets.regions)
        if is_all_visited:
            if last is None:
                raise _all_visited()
            regions = [stand_in_at(last, depots)]
        self.world.check_accepted(request.world)
        world = self.world.mission_keys(request.world, settings, frame, dimension)
        vehicle = vehicle_for(goal, settings)
        start = self._start(goal, request.used or start_from_extras(extras), frame, dimension)
        if start is not None and goal.start_mode == goal.FROM_ROBOT:
            if vehicle.is_steered:
                start = steered_start(start, vehicle, settings, notes)
            elif not (goal.end_yaw or any(region.has_heading for region in (*regions, *depots))):
                # The yaw then follows the velocity, and the robot's would undo that.
                start = replace(start, yaw=None)
        may_go_to_end = False
        if start is not None and end is not None and last is not None:
            assert start.position is not None
            is_there = dist(last, start.position) <= settings.visit_tolerance
            if is_there and is_all_visited:
                raise _all_visited()
            may_go_to_end = is_under_way and not is_there
            if (is_there and goal.start_mode == goal.FROM_ROBOT) or self.docks.has(frame, last):
                end = Dock(last, end.velocity, end.yaw)
        mission = Mission(
            regions,
            **world,
            start=start,
            end=end,
            return_to_start=is_closed,
            weights=settings.weights(),
            limits=settings.limits(),
            vehicle=vehicle,
            continuity=settings.continuity,
            frame_id=frame,
            order=request.order if request.order == "given" else order_of(targets.message),
            skip_unreachable=settings.skip_unreachable,
            origin=origin_from_messages(goal.origin),
            safety_margin=settings.safety_margin,
            budget=budget_for(goal, settings),
            depots=depots,
        )
        if (execution := execution_of(goal)) is not None:
            mission = execution.allowance.applied_to(mission)
            if execution.allowance.depot:
                is_all_visited = may_go_to_end = False
        notes += self.world.notes(request.world)
        measured = start.velocity if start and goal.start_mode == goal.FROM_ROBOT else None
        is_standing = measured is not None and hypot(*measured) <= settings.rest_speed
        return Job(
            mission,
            settings,
            tuple(goal.warm_start),
            tuple(notes),
            self._arm(joints),
            is_all_visited,
            may_go_to_end,
            is_standing,
        )

    def world_for(self, request: Request, frame: str, dimension: int) -> Mission:
        """A mission of the present world alone. Raises InputError or GoalError."""
        settings = settings_for(request.goal, self._parameters.settings)
        keys = self.world.mission_keys(request.world, settings, frame, dimension)
        return Mission([Point(np.zeros(dimension))], **keys)

    def _on_targets(self, targets: Targets) -> None:
        self.visits.watch("topic", targets)
        self.targets_changed = True

    def _regions_left(
        self, request: Request, targets: Targets, notes: list[str]
    ) -> Sequence[Region]:
        mission = targets.mission
        assert mission is not None
        done = set(request.passed) & set(mission.ids)
        if not request.is_executed:
            done |= self.visits.visited_among(targets)
        if done:
            notes.append(f"regions left out as visited: {len(done)}")
            if len(done) == len(mission.regions):
                return ()
            mission = mission.without(done)
        return mission.regions

    def _in_frame(self, places: Sequence[Region], targets: Targets, frame: str) -> Sequence[Region]:
        """From the frame of the targets."""
        dimension = targets.message.dimension
        # A depot of another dimension is left for the mission to name.
        if frame == targets.frame or not places or any(x.dimension != dimension for x in places):
            return places
        transform = self._frames.lookup(targets.frame, frame, dimension, "the regions")
        return [*map(transform.region, places)]

    def _start(
        self, goal: PlanMission.Goal, used: State, frame: str, dimension: int
    ) -> State | None:
        start = self._endpoint(goal, "start", frame, dimension)
        if goal.start_mode == goal.FROM_GOAL:
            if start is None:
                raise InvalidMission("start_mode is FROM_GOAL, but start has no position")
            return replace(start, spent=used.spent, time=used.time)
        if goal.start_mode not in (goal.FROM_ROBOT, goal.ANYWHERE):
            raise InvalidMission(f"unknown start_mode {goal.start_mode}")
        if start is not None:
            raise InvalidMission("start is given, but start_mode is not FROM_GOAL")
        if goal.start_mode == goal.ANYWHERE:
            return None
        now = self.robot.observe(frame, dimension)
        return State(now.position, now.velocity, now.yaw, used.spent, used.time)

    def _end(
        self, request: Request, returns: bool, frame: str, dimension: int
    ) -> tuple[State | None, bool]:
        """The end, and whether that is wherever this plan starts."""
        goal, home = request.goal, request.home
        end = self._endpoint(goal, "end", frame, dimension)
        if goal.return_to_start == BLANK.return_to_start and goal.end.position:
            return end, False
        if not returns or home is None or len(home.position) != dimension:
            return end, returns
        transform = self._frames.lookup(home.frame, frame, dimension, "the round's end")
        return replace(end or State(), position=transform.points(home.position)), False

    def _endpoint(
        self, goal: PlanMission.Goal, name: str, frame: str, dimension: int
    ) -> State | None:
        message, yaw = getattr(goal, name), optional(getattr(goal, f"{name}_yaw"))
        if not message.position and not message.velocity and yaw is None:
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
        if yaw is not None:
            if dimension < 2:
                raise InvalidMission(f"{name}_yaw needs two dimensions or more")
            yaw = transform.yaw(as_number(yaw, f"{name}_yaw"))
        return State(state.get("position"), state.get("velocity"), yaw)

    def _arm(self, joints: list[str]) -> State | None:
        if joints:
            with suppress(GoalError):
                return State((now := self.robot.observe_joints(joints)).position, now.velocity)
        return None


def _all_visited() -> GoalError:
    return GoalError(Code.ALL_VISITED, "all regions are visited; reset_visited starts anew")

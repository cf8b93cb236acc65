"""One goal's targets and the robot's state, in the frame that the mission is driven in."""

import json
from dataclasses import replace
from hashlib import blake2b

from tsp_gcs_planner.action import ExecuteMission, PlanMission
from tsp_gcs_planner.execution.allowance import with_stops
from tsp_gcs_planner.execution.interfaces import Assignment
from tsp_gcs_planner.execution.observation import Charge, Observation
from tsp_gcs_planner.formats.shapes import region_to_dict
from tsp_gcs_planner.model.errors import InvalidMission, InvalidOption, InvalidRegion
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Region
from tsp_gcs_planner.ros.common.frames import Frames
from tsp_gcs_planner.ros.common.robot_state import RobotState
from tsp_gcs_planner.ros.common.targets import TargetListener, Targets
from tsp_gcs_planner.ros.convert.extras import MISSION_KEYS, extras_messages, read_extras
from tsp_gcs_planner.ros.convert.goals import planning_goal
from tsp_gcs_planner.ros.convert.targets import mission_targets_message, order_of
from tsp_gcs_planner.ros.convert.trips import depots_from_extras, start_from_extras, trip_extras
from tsp_gcs_planner.ros.executor.battery import BatteryListener
from tsp_gcs_planner.ros.executor.parameters import ExecutorSettings
from tsp_gcs_planner.ros.executor.tasks import Task, read_task


class GoalInputs:
    """A goal with no targets follows the topics. The constructor raises InputError.

    `frame` and `targets` are known once there has been an assignment.
    """

    _assignment: Assignment

    def __init__(
        self,
        goal: ExecuteMission.Goal,
        settings: ExecutorSettings,
        topic: TargetListener,
        robot: RobotState,
        battery: BatteryListener,
        frames: Frames,
    ) -> None:
        self._goal, self._topic, self._robot, self._frames = goal, topic, robot, frames
        self._battery, extras = battery, read_extras(goal.extras, MISSION_KEYS)
        self._start, self._depots = start_from_extras(extras), depots_from_extras(extras)
        if any(goal.end.velocity):
            raise InvalidMission(
                "a mission that is driven ends at rest, so it takes no end.velocity"
            )
        self.frame: str = goal.frame_id or settings.frame_id
        self._order = order_of(goal.targets)
        self._default_task = read_task(goal.on_visit or settings.on_visit)
        self._own = Targets.read(goal.targets, settings, ())
        if self._own.mission is not None:
            self._checked_tasks(self._own.mission)
        self.targets: Targets | None = None

    def assignment(self) -> Assignment:
        topic = self._topic
        if self.targets and not self._own.regions and topic.latest and not topic.latest.regions:
            # The planner needs targets even for the way to the end, so the last ones stay.
            if self._assignment.digests:
                self._assignment = replace(self._assignment, digests={})
        elif (
            targets := self._own if self._own.regions else topic.for_goal()[0]
        ) is not self.targets:
            self._assign(targets)
        return self._assignment

    def observe(self) -> Observation:
        dimension = 2 if self.targets is None else self._assignment.mission.dimension
        return self._robot.observe(self.frame, dimension)

    def charge(self) -> Charge | None:
        return self._battery.charge()

    def planning_goal(self) -> PlanMission.Goal:
        """With the present targets and the depots, as they are to be visited."""
        goal = planning_goal(self._goal)
        goal.targets, goal.frame_id = self._message, self.frame
        goal.extras = [extra for extra in goal.extras if extra.key != "depots"] + self._depots_extra
        return goal

    def _assign(self, targets: Targets) -> None:
        assert targets.mission is not None
        dimension, frame = targets.mission.dimension, self.frame or targets.frame
        if self.targets is not None and dimension != self._assignment.mission.dimension:
            raise InvalidMission("the targets have changed their dimension in mid-mission")
        tasks = self._checked_tasks(targets.mission)
        mission = replace(
            targets.mission,
            depots=self._depots,
            # Only what it has spent and its time count.
            start=replace(self._start, position=targets.regions[0].inner_point),
            order=self._order if self._order == "given" else targets.mission.order,
            frame_id=targets.frame,
        )
        mission = with_stops(mission, tasks)
        message, depots = mission_targets_message(mission), trip_extras(mission)["depots"]
        if frame != targets.frame:
            transform = self._frames.lookup(targets.frame, frame, dimension, "the regions")
            mission = replace(
                mission,
                regions=[*map(transform.region, mission.regions)],
                depots=[*map(transform.region, mission.depots)],
                frame_id=frame,
            )
        digests = {region.id: _digest(region) for region in targets.regions}
        self.frame, self.targets, self._message = frame, targets, message
        self._depots_extra = extras_messages({"depots": depots})
        self._assignment = Assignment(mission, digests, tasks)

    def _checked_tasks(self, mission: Mission) -> dict[str, Task]:
        """By id. Raises InputError for targets that cannot be driven to."""
        if (dimension := mission.dimension) not in (2, 3):
            raise InvalidMission(f"the executor drives in 2 or 3 dimensions, not in {dimension}")
        return {each.id: task for each in mission.regions if (task := self._task_at(each))}

    def _task_at(self, region: Region) -> Task | None:
        own = (region.properties or {}).get("on_visit")
        try:
            return self._default_task if own in (None, "") else read_task(own)
        except InvalidOption as error:
            raise InvalidRegion(f"region {region.id!r}: {error}") from None


def _digest(region: Region) -> str:
    """Of all but its `after` and its properties, which a manager may change in mid-mission."""
    entry = region_to_dict(region) | {"after": None, "properties": None}
    return blake2b(json.dumps(entry, sort_keys=True).encode(), digest_size=8).hexdigest()

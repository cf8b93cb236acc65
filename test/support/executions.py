"""Drives missions through the executor's state machine, with the real planner and no ROS."""

from contextlib import nullcontext
from dataclasses import replace
from itertools import count
from math import atan2, dist, remainder, tau
from unittest.mock import patch

import numpy as np
from support.clearance import keeps_clear
from support.hall import hall

from tsp_gcs_planner import Ball, Box, Limits, Mission, Point, State, TripBudget, Vehicle, plan
from tsp_gcs_planner.budget import clock
from tsp_gcs_planner.execution.allowance import with_stops
from tsp_gcs_planner.execution.interfaces import (
    Assignment,
    NothingToDrive,
    Plan,
    Refusal,
    TaskOutcome,
)
from tsp_gcs_planner.execution.machine import Execution, Phase
from tsp_gcs_planner.execution.options import BatteryOptions, ExecutionOptions
from tsp_gcs_planner.execution.path_follower import GoalState, PathFollower, Report
from tsp_gcs_planner.execution.record import Record, TargetState
from tsp_gcs_planner.execution.simulation import SimulatedBattery, SimulatedRobot
from tsp_gcs_planner.execution.tracker import Tracker
from tsp_gcs_planner.execution.tracking import Command
from tsp_gcs_planner.execution.visit_rules import Tolerances
from tsp_gcs_planner.model.errors import (
    NoPlanExists,
    NoPlanFound,
    NoRoomToTurn,
    PlannerError,
    UnreachableRegion,
)
from tsp_gcs_planner.model.mission import Dock

STEP = 0.025
SECONDS_BETWEEN_CHARGES = 0.2
SECONDS_PER_LOOK_AT_THE_CLOCK = 0.001
BATTERY = BatteryOptions(reserve=0.15, charge_timeout=5.0)
VEHICLES = {
    "omni": Vehicle(),
    "differential": Vehicle("differential"),
    "car": Vehicle("car", turning_radius=0.6),
    "reversing car": Vehicle("car", turning_radius=0.6, reverse=True),
}
# Left, bottom, right and top. The rack leaves a corridor to its south and one to its north.
RACK, SOUTH_DOOR, NORTH_DOOR = (4, 1.5, 6, 4.5), (5.5, -1, 6, 1.5), (5.5, 4.5, 6, 7)
ROUND_FAR = (7.8, 2.2, 9.4, 3.8)
ROBOT_RADIUS = 0.25
HOME = [0.0, 0.0]


def plan_in_counted_time(mission):
    """The planner's clock moves only when it is read, so a busy machine makes no worse plan."""
    ticks = count(0.0, SECONDS_PER_LOOK_AT_THE_CLOCK)
    with patch.multiple(clock, now=lambda: next(ticks), paused=nullcontext):
        return plan(mission, time_limit=0.3, gap=0.02)


def hall_mission(drive="differential", **changes):
    """A round trip past the rack, with a dwell at a heading on the way."""
    regions = [
        Ball([3, 0.3], 0.4, id="near"),
        Ball([8.6, 3], 0.5, id="far"),
        Box([2, 5], [3, 6], id="shelf", dwell=0.5, yaw=3.5),
    ]
    keys = {
        "regions": regions,
        "start": State([0.8, 1], yaw=0.0),
        "map": hall(RACK),
        "clearance": 0.4,
        "limits": Limits(max_speed=2.0, max_acceleration=2.0, max_yaw_rate=2.5),
        "vehicle": VEHICLES[drive],
        "frame_id": "map",
    }
    return Mission(**keys | changes)


def round_mission(drive="omni", **changes):
    """Four disks in open space, on a round of about 24 m."""
    places = {"a": [5, 0], "b": [8, 2], "c": [5, 5], "d": [-2, 5]}
    keys = {
        "regions": [Ball(at, 0.4, id=name) for name, at in places.items()],
        "start": State(HOME, yaw=0.0),
        "map": None,
        "clearance": 0.0,
    }
    return hall_mission(drive, **keys | changes)


def battery_site(relief, drive, unit, seed, drain=1.3):
    """The round only just fits its budget, and the battery, which is to last for that budget above
    its reserve, drains faster. The `relief` is a "depot", "optional" targets or "none"."""
    # Twice as far, so that one stop to replan does not take a tenth of the battery.
    regions = [replace(each, center=2 * each.center) for each in round_mission().regions]
    mission = round_mission(drive, regions=regions)
    curve = plan_in_counted_time(mission).trajectory
    if relief == "optional":
        rewards = zip(mission.regions, [2, 1, 9, 1])
        mission = replace(mission, regions=[replace(x, reward=reward) for x, reward in rewards])
    amount = 1.12 * (curve.duration if unit == "time" else curve.length)
    depots = [Ball([6, 4], 0.4, id="dock", dwell=0.5)] * (relief == "depot")
    site = Site(replace(mission, budget=TripBudget(**{unit: amount}), depots=depots), seed=seed)
    lasts = {"seconds" if unit == "time" else "metres": amount / (1 - BATTERY.reserve) / drain}
    site.robot.battery = SimulatedBattery(**lasts, chargers=depots, seconds_to_charge=3)
    return site


def meets(track, region, tolerance=0.01):
    """Whether a true position lies in the region, but for the noise of a measured one."""
    return any(region.contains(position, tolerance) for position in track)


def is_clear(track, mission):
    world = replace(mission, clearance=ROBOT_RADIUS, start=None, budget=None)
    return keeps_clear(world, np.array(track), 1e-9)


class LocalPlanner:
    """Plans on `site.mission`, and objects once that has another map."""

    def __init__(self, site):
        self.site, self.requests, self.fault, self.refusal = site, [], None, None

    def ask(self, request):
        self.requests.append(request)
        self._map, self._answer = self.site.mission.map, self.refusal or self._plan(request)

    def answer(self):
        self.objection()
        return self._answer

    def cancel(self):
        self._answer = None

    def objection(self):
        if self.fault:
            raise self.fault
        return "" if self._map is self.site.mission.map else "the map has changed"

    def _plan(self, request):
        whole, state = self.site.mission, self.site.observe()
        targets = self.site.assignment().mission
        end = Dock(request.home) if whole.return_to_start else whole.end
        if set(targets.ids) - set(request.done):
            regions = targets.without(request.done).regions
        elif end is None or dist(end.position, state.position) < 0.05:
            return NothingToDrive()
        else:
            regions = [Point(end.position, id="end")]
        has_yaw = whole.vehicle.is_steered or any(region.has_heading for region in regions)
        mission = replace(
            whole,
            regions=regions,
            depots=targets.depots,
            start=State(state.position, yaw=state.yaw if has_yaw else None),
            end=end,
            return_to_start=False,
            vehicle=whole.vehicle.widened(request.turning_factor),
            safety_margin=request.margin,
            skip_unreachable=True,
        )
        mission = request.allowance.applied_to(mission)
        try:
            result = self.site.plan(mission)
        except (NoPlanExists, NoPlanFound) as error:
            return Refusal(error, is_over_budget=True)
        except PlannerError as error:
            is_cramped = isinstance(error, UnreachableRegion)
            return Refusal(error, is_cramped, is_cramped and not isinstance(error, NoRoomToTurn))
        return Plan(result, whole.vehicle, whole.limits, whole.weights, whole.budget)


class PursuingController:
    """Keeps the rules of Nav2's controller server, with its default tolerances.

    Like MPPI, it makes straight for an end that is within 1.4 m.
    """

    def __init__(self, site):
        self.site, self.paths, self.is_active, self.is_alive, self.error = (
            site,
            [],
            True,
            True,
            None,
        )
        self._report = Report(GoalState.ENDED, 0.0)

    def check_ready(self):
        pass

    def follow(self, positions, yaws):
        self.paths.append(positions)
        self._path, self._yaw, self._is_there = positions, yaws[-1], False
        is_taken = self.is_active or not self.is_alive
        self._report = Report(GoalState.RUNNING if is_taken else GoalState.REJECTED, self.site.now)

    def cancel(self):
        self._end(GoalState.ENDED)

    def cancel_all(self):
        if self._report.state == GoalState.RUNNING:
            self.cancel()

    def report(self):
        return self._report

    def step(self):
        if not (self.is_alive and self._report.state == GoalState.RUNNING):
            return
        robot, self._report = self.site.robot, Report(GoalState.RUNNING, self.site.now)
        distances = np.linalg.norm(self._path - robot.position, axis=1)
        self._is_there |= distances[-1] <= 0.25
        self._path = self._path[distances[:30].argmin() :]
        east, north = self._path[: None if distances[-1] < 1.4 else 8][-1] - robot.position
        turn = remainder((self._yaw if self._is_there else atan2(north, east)) - robot.yaw, tau)
        robot.send(Command(0.6 * (abs(turn) < 0.6 and not self._is_there), yaw_rate=2 * turn))
        if self.error:
            self._end(GoalState.ENDED, self.error)
        elif self._is_there and abs(turn) <= 0.25:
            self._end(GoalState.SUCCEEDED)

    def _end(self, state, error=None):
        if self.is_alive:
            self.site.robot.send(Command())
            self._report = Report(state, self.site.now, error)


class Tasks:
    """Each takes a second, and succeeds if it is "good"."""

    def __init__(self, site):
        self.site, self.begun, self.cancels = site, [], 0

    def check_ready(self, task):
        pass

    def begin(self, task, target):
        self.begun.append((target, self.site.robot.position))
        self._task, self._due = task, self.site.now + 1

    def outcome(self):
        return TaskOutcome(self._task == "good", self._task) if self.site.now >= self._due else None

    def cancel(self):
        self.cancels += 1


class Site:
    """A robot in its world. Set `mission` to change the world, and `fault` to lose the state."""

    def __init__(
        self, mission, driver="cmd_vel", tasks=None, plan=plan_in_counted_time, **of_robot
    ):
        self.mission, self.plan, self.now, self.fault = mission, plan, 0.0, None
        start = mission.start
        self.robot = SimulatedRobot(mission.vehicle, start.position, start.yaw or 0.0, **of_robot)
        self.track, self.commands, self.is_measured = [self.robot.position], [], True
        self.planner, self.tasks = LocalPlanner(self), Tasks(self)
        self.controller = PursuingController(self) if driver == "nav2" else None
        self._charge, self.lowest_charge = None, 1.0
        self.assign(mission.regions, tasks or {})
        self.begin(Record(self.now))

    def begin(self, record, save=lambda: None):
        if self.controller:
            driver = PathFollower(self.controller, lambda: self.send(Command()), 3.0, 1.0)
        else:
            driver = Tracker(self, 0.15, 0.3)
        tolerances = Tolerances(0.3 if self.controller else 0.1, 0.35, 0.1, 2.0)
        options = ExecutionOptions(tolerances, 3, 1.0, 2.0, 1.2, BATTERY)
        self.execution = Execution(record, options, self, self.planner, driver, self.tasks, save)

    def assign(self, regions, tasks=()):
        digests = {region.id: str(region.inner_point) for region in regions}
        keys = {name: getattr(self.mission, name) for name in ("order", "start", "depots")}
        self._assignment = Assignment(
            with_stops(Mission(regions, **keys), tasks), digests, dict(tasks)
        )

    def assignment(self):
        return self._assignment

    def observe(self):
        if self.fault:
            raise self.fault
        if self.is_measured:
            self._state = self.robot.measure(self.now)
        return self._state

    def charge(self):
        if self._charge is None or self.now >= self._charge.time + SECONDS_BETWEEN_CHARGES:
            self._charge = self.robot.measure_charge(self.now)
        return self._charge

    def check_ready(self):
        pass

    def send(self, command):
        self.commands.append(command)
        self.robot.send(command)

    def run(self, until=lambda: False, seconds=600.0):
        """Until the condition holds, the mission has ended or the time is up."""
        deadline = self.now + seconds
        while not (until() or self.execution.phase == Phase.ENDED or self.now >= deadline):
            self.execution.step(self.now)
            if self.controller:
                self.controller.step()
            self.robot.move(STEP)
            if self.robot.battery:
                self.lowest_charge = min(self.lowest_charge, self.robot.battery.level)
            self.now += STEP
            self.track.append(self.robot.position)
        return self

    def run_to_speed(self):
        assert self.run(lambda: self.robot.motion[0] > 0.5).execution.phase == Phase.DRIVING
        return self

    def ids(self, state=TargetState.VISITED):
        return self.execution.record.ids(state)

    @property
    def is_at_rest(self):
        return self.robot.command == Command() and np.abs(self.robot.motion).max() < 0.05

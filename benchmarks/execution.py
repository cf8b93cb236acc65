"""Seeded missions on the real nodes, with random pauses, cancels, new goals and map changes.

Usage: scripts/with-ros python -m benchmarks.execution [--missions N] [--first-seed N]
"""

import argparse
from collections import Counter
from dataclasses import replace
from math import dist, pi
from time import monotonic
from typing import Any

import numpy as np
import rclpy
import shapely
from nav_msgs.msg import OccupancyGrid
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from std_srvs.srv import Trigger
from tqdm import trange

from tsp_gcs_planner import Ball, Box, Limits, Mission, OccupancyMap, State, Vehicle
from tsp_gcs_planner.action import ExecuteMission
from tsp_gcs_planner.execution.simulation import SimulatedRobot
from tsp_gcs_planner.jit.arrays import Array
from tsp_gcs_planner.ros.client import execution_goal
from tsp_gcs_planner.ros.common.action_call import ActionCall
from tsp_gcs_planner.ros.convert.errors import code_name
from tsp_gcs_planner.ros.convert.maps import map_message
from tsp_gcs_planner.ros.convert.qos import LATCHED
from tsp_gcs_planner.ros.convert.values import seconds_now, seconds_of
from tsp_gcs_planner.ros.tools.local import executable, isolate, running
from tsp_gcs_planner.ros.tools.simulated_robot import Simulator

_VEHICLES = (Vehicle(), Vehicle("differential"), Vehicle("car", 0.4), Vehicle("car", 0.4, True))
_LIMITS = Limits(max_speed=1.5, max_acceleration=2.0, max_yaw_rate=2.5)
_PARAMETERS = ("use_map:=true", "driver:=cmd_vel", "retry_delay:=0.2", "server_timeout:=20")
_EVENTS = {"pause": 0.4, "map": 0.45, "cancel": 0.08, "goal": 0.07}
_MEAN_SECONDS_BETWEEN_EVENTS = 2.5
_SECONDS_UNTIL_LOST = 180.0
# In metres. The room is square.
_SIDE, _CELL, _CLEARANCE, _ROBOT_RADIUS = 6.0, 0.1, 0.3, 0.15
# No box appears nearer to the robot than it needs to brake, while the planner checks the map.
_ROOM_TO_BRAKE = 1.8
# Four standard deviations of the measured position, and the time between two true ones.
_NOISE_METRES, _NOISE_SECONDS = 0.012, 0.1


def random_mission(seed: int) -> Mission:
    random, regions = np.random.default_rng(seed), []
    for center in random.uniform(1, _SIDE - 1, (3, 2)):
        rules = [{}, {}, {"stop": True}, {"dwell": 0.5, "yaw": random.uniform(-pi, pi)}]
        rule, size = rules[random.integers(4)], random.uniform(0.2, 0.5)
        is_ball = random.random() < 0.5
        regions.append(
            Ball(center, size, **rule) if is_ball else Box(center - size, center + size, **rule)
        )
    return Mission(
        regions,
        start=State(random.uniform(1.5, _SIDE - 1.5, 2), yaw=random.uniform(-pi, pi)),
        order="given" if random.random() < 0.3 else "free",
        vehicle=_VEHICLES[seed % len(_VEHICLES)],
        limits=_LIMITS,
        clearance=_CLEARANCE,
    )


class Trial:
    """`track` has the time, the true position and the boxes that stood then."""

    def __init__(self) -> None:
        self.node = node = rclpy.create_node("benchmark")
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self.simulator = Simulator(node, random_mission(0), keeps_track=False)
        self.client = ActionClient(node, ExecuteMission, "execute_mission")
        self._services = {name: node.create_client(Trigger, name) for name in ("pause", "resume")}
        self._map = node.create_publisher(OccupancyGrid, "map", LATCHED)
        self.track: list[tuple[float, Array, Any]] = []
        self._boxes, self.counts = shapely.Polygon(), Counter[str]()
        node.create_timer(0.01, self._note_position)

    def wait(self, seconds: float, until: Any = lambda: False) -> None:
        deadline = monotonic() + seconds
        while not until() and monotonic() < deadline:
            self._executor.spin_once(0.01)

    def run(self, seed: int) -> list[str]:
        """The faults that were found."""
        mission, random = random_mission(seed), np.random.default_rng([seed, 1])
        start = mission.start
        self.simulator.robot = SimulatedRobot(mission.vehicle, start.position, start.yaw, seed=seed)
        self._show_boxes(random)
        self.wait(0.3)
        self.track.clear()
        calls = [self._send(mission)]
        for _ in range(random.integers(1, 6)):
            self.wait(random.exponential(_MEAN_SECONDS_BETWEEN_EVENTS), lambda: calls[-1].response)
            if calls[-1].response is None:
                self._disturb(random, mission, calls)
        self.wait(_SECONDS_UNTIL_LOST, lambda: all(call.response for call in calls))
        if not all(call.response for call in calls):
            return ["a goal was lost"]
        faults = [fault for x in calls for fault in self._faults_of(mission, x.response.result)]
        if np.abs(self.simulator.robot.motion).max() > 0.1 or any(self.simulator.robot.command):
            faults.append("the robot was not at rest")
        if any(shapely.dwithin(x, shapely.Point(at), _ROBOT_RADIUS) for _, at, x in self.track):
            faults.append("the robot touched an obstacle")
        return faults

    def _send(self, mission: Mission) -> ActionCall:
        return ActionCall(self.client, execution_goal(mission, time_limit=0.3, gap=0.02), monotonic)

    def _disturb(self, random: Any, mission: Mission, calls: list[ActionCall]) -> None:
        event = random.choice(list(_EVENTS), p=list(_EVENTS.values()))
        self.counts[f"event: {event}"] += 1
        if event == "pause":
            self._services["pause"].call_async(Trigger.Request())
            self.wait(random.uniform(0.05, 1.0))
            self._services["resume"].call_async(Trigger.Request())
        elif event == "map":
            self._show_boxes(random)
        elif event == "cancel":
            calls[-1].cancel()
        else:
            calls.append(self._send(replace(mission, order="free")))

    def _show_boxes(self, random: Any) -> None:
        side = round(_SIDE / _CELL)
        cells, boxes = np.zeros((side, side), np.int8), [shapely.box(0, 0, _SIDE, _SIDE).boundary]
        robot = shapely.Point(self.simulator.robot.position)
        for low in random.integers(0, side, (3, 2)):
            high = low + random.integers(2, 12, 2)
            if (box := shapely.box(*low * _CELL, *high * _CELL)).distance(robot) > _ROOM_TO_BRAKE:
                cells[low[1] : high[1], low[0] : high[0]] = 100
                boxes.append(box)
        self._boxes = shapely.union_all(boxes)
        self._map.publish(map_message(OccupancyMap(cells, _CELL), "map"))

    def _note_position(self) -> None:
        self.track.append((seconds_now(self.node), self.simulator.robot.position, self._boxes))

    def _faults_of(self, mission: Mission, result: ExecuteMission.Result) -> list[str]:
        self.counts[f"goal ended: {code_name(result.error_code)}"] += 1
        faults, regions = [], dict(zip(mission.ids, mission.regions))
        if not result.error_code and {outcome.id for outcome in result.outcomes} != set(regions):
            faults.append("a target has no outcome")
        for outcome in result.outcomes:
            self.counts["targets visited"] += outcome.state == outcome.VISITED
            self.counts["targets given up"] += outcome.state == outcome.GIVEN_UP
            if outcome.state == outcome.PENDING and not result.error_code:
                faults.append("a mission ended well with a target pending")
            if outcome.state == outcome.VISITED:
                faults += self._faults_of_visit(regions[outcome.id], seconds_of(outcome.stamp))
        return faults

    def _faults_of_visit(self, region: Any, time: float) -> list[str]:
        """Of the true track, at the time that the result gives and for the dwell before it."""
        since, until = time - region.dwell - _NOISE_SECONDS, time + _NOISE_SECONDS
        places = [place for then, place, _ in self.track if since <= then <= until]
        inside = [place for place in places if region.contains(place, _NOISE_METRES)]
        if not inside:
            is_near = any(region.contains(place, 0.1 + _NOISE_METRES) for place in places)
            self.counts["of those, outside but within goal_tolerance"] += is_near
            return [] if is_near else ["a visit did not happen"]
        has_left = region.dwell and dist(places[0], places[-1]) > 0.1
        return ["a dwell was not kept"] if has_left else []


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    options = ["--ros-args", "--log-level", "error"]
    options += [word for parameter in _PARAMETERS for word in ("-p", parameter)]
    isolate()
    rclpy.init()
    with (
        running(executable("planner_node"), *options),
        running(executable("executor_node"), *options),
    ):
        trial, first = Trial(), arguments.first_seed
        trial.wait(_SECONDS_UNTIL_LOST, trial.client.server_is_ready)
        for seed in trange(first, first + arguments.missions, unit="mission", disable=None):
            for fault in trial.run(seed):
                trial.counts["FAULTS"] += 1
                print(f"seed {seed}: {fault}", flush=True)
    for name, count in sorted(({"FAULTS": 0} | trial.counts).items()):
        print(f"{count:5} {name}")
    rclpy.shutdown()


if __name__ == "__main__":
    main()

"""Starts both nodes, has a simulated robot drive a mission, and saves a picture of its track."""

import argparse
from functools import partial
from typing import Any

import numpy as np

from tsp_gcs_planner import load_mission
from tsp_gcs_planner.action import PlanMission
from tsp_gcs_planner.msg import BezierTrajectory, Itinerary, Tour
from tsp_gcs_planner.plot.figure import save_figure
from tsp_gcs_planner.plot.plan import plan_figure
from tsp_gcs_planner.ros.client import execution_goal, result_from_message
from tsp_gcs_planner.ros.convert.qos import LATCHED
from tsp_gcs_planner.ros.running import Program, run
from tsp_gcs_planner.ros.tools.local import executable, isolate, running
from tsp_gcs_planner.ros.tools.send_mission import execute_and_print
from tsp_gcs_planner.ros.tools.simulated_robot import Simulator

_SECONDS_TO_START = 120.0
_PLAN_TOPICS = {"tour": Tour, "trajectory": BezierTrajectory, "itinerary": Itinerary}
# The demo prints the executor's feedback itself, and a slow computer must not end it.
_EXECUTOR_OPTIONS = ("--log-level", "warn", "-p", "driver:=cmd_vel", "-p", "server_timeout:=30")


def _demonstrate(file: str, picture: str, program: Program) -> None:
    mission, first_plan = load_mission(file), dict[str, Any]()
    simulator = Simulator(program.node, mission)
    for topic, kind in _PLAN_TOPICS.items():
        program.node.create_subscription(
            kind, topic, partial(first_plan.setdefault, topic), LATCHED
        )
    print(f"Starting planner_node and executor_node, and sending them {file}", flush=True)
    with (
        running(executable("planner_node")),
        running(executable("executor_node"), "--ros-args", *_EXECUTOR_OPTIONS),
    ):
        execute_and_print(program, execution_goal(mission), _SECONDS_TO_START)
    result = result_from_message(PlanMission.Result(**first_plan))
    print(f"The plan was {result}")
    save_figure(plan_figure(mission, result, np.array(simulator.track)), picture)
    print(f"Saved {picture}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", help="the mission")
    parser.add_argument("--plot", required=True, help="where to save the picture")
    arguments = parser.parse_args()
    isolate()
    return run("demo", partial(_demonstrate, arguments.file, arguments.plot))


if __name__ == "__main__":
    raise SystemExit(main())

"""Starts the node, sends it a mission, prints the feedback and the result, and saves a picture."""

import argparse
from functools import partial

from tsp_gcs_planner import load_mission
from tsp_gcs_planner.plot.plan import save_plot
from tsp_gcs_planner.ros.client import mission_goal
from tsp_gcs_planner.ros.running import Program, run
from tsp_gcs_planner.ros.tools.local import executable, isolate, running
from tsp_gcs_planner.ros.tools.send_mission import plan_and_print

_SECONDS_FOR_A_FIRST_COMPILE = 3600.0


def _demonstrate(file: str, picture: str, program: Program) -> None:
    mission = load_mission(file)
    print(f"Starting planner_node, and sending it {file}", flush=True)
    with running(executable("planner_node")) as node:
        program.node.create_timer(0.5, lambda: None if node.poll() is None else program.stop())
        result = plan_and_print(program, mission_goal(mission), _SECONDS_FOR_A_FIRST_COMPILE)
    save_plot(mission, result, picture)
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

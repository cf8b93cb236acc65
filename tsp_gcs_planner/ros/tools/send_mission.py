"""Sends a mission file to the planner as a goal, or publishes its regions as targets."""

import argparse
from dataclasses import replace
from functools import partial
from itertools import count

from geometry_msgs.msg import PointStamped
from rclpy.utilities import remove_ros_args

from tsp_gcs_planner import load_mission
from tsp_gcs_planner.action import PlanTour
from tsp_gcs_planner.model.errors import InputError
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Ball
from tsp_gcs_planner.model.result import Result
from tsp_gcs_planner.msg import TargetRegionArray
from tsp_gcs_planner.ros.client import PlannerClient, goal_message, result_from_message
from tsp_gcs_planner.ros.convert.regions import targets_message
from tsp_gcs_planner.ros.node.inputs.frames import xyz
from tsp_gcs_planner.ros.node.inputs.targets import LATCHED
from tsp_gcs_planner.ros.node.parameters import Settings
from tsp_gcs_planner.ros.running import Program, run

_SECONDS_FOR_THE_NODE_TO_LOAD = 120.0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="send_mission", description=__doc__)
    add = parser.add_argument
    add("file", help="a mission, in any format that tsp-gcs reads")
    add("--targets", action="store_true", help="publish the regions until stopped; send no goal")
    add("--click-radius", type=float, default=0.5, help="of a target added on clicked_point")
    add("--from-robot", action="store_true", help="start at the robot, not at the file's start")
    add("--method", default="", help="default: the node's")
    add("--time-limit", type=float, default=0.0, help="seconds; default: the node's")
    add("--timeout", type=float, default=_SECONDS_FOR_THE_NODE_TO_LOAD, help="seconds to wait")
    return parser


def plan_aloud(program: Program, goal: PlanTour.Goal, timeout: float) -> Result:
    """Prints the feedback and the result. Ctrl-C takes the best plan so far."""

    def show(feedback: PlanTour.Feedback) -> None:
        print(
            f"{feedback.elapsed:7.3f} s  cost {feedback.upper_bound:<10.6g} "
            f"bound {feedback.lower_bound:<10.6g} gap {feedback.gap:<8.2%} {feedback.phase}",
            flush=True,
        )

    result = result_from_message(PlannerClient(program.node).plan(goal, timeout, show, program))
    print(result, flush=True)
    return result


class _TargetPublisher:
    """Keeps the regions latched, and adds a ball at each point that is clicked in RViz."""

    def __init__(self, program: Program, mission: Mission, radius: float) -> None:
        self._node, self._mission, self._radius = program.node, mission, radius
        self._publisher = self._node.create_publisher(TargetRegionArray, "target_regions", LATCHED)
        self._node.create_subscription(PointStamped, "clicked_point", self._on_click, 10)
        self._publish()

    def _publish(self) -> None:
        self._publisher.publish(targets_message(self._mission))
        self._node.get_logger().info(f"published {len(self._mission.regions)} targets")

    def _on_click(self, click: PointStamped) -> None:
        mission = self._mission
        frame = mission.frame_id or Settings.default_frame
        name = next(f"clicked-{n}" for n in count(1) if f"clicked-{n}" not in mission.ids)
        try:
            if click.header.frame_id != frame:
                raise InputError(f"it is in frame {click.header.frame_id!r}, not in {frame!r}")
            ball = Ball(xyz(click.point)[: mission.dimension], self._radius, id=name)
            self._mission = replace(mission, regions=[*mission.regions, ball])
        except InputError as error:
            self._node.get_logger().error(f"cannot add the clicked point: {error}")
            return
        self._publish()


def _send(arguments: argparse.Namespace, program: Program) -> None:
    mission = load_mission(arguments.file)
    if arguments.targets:
        _TargetPublisher(program, mission, arguments.click_radius)
        program.spin()
        return
    fields = {"method": arguments.method, "time_limit": arguments.time_limit}
    if arguments.from_robot:
        fields["start_mode"] = PlanTour.Goal.FROM_ROBOT
    plan_aloud(program, goal_message(mission, **fields), arguments.timeout + arguments.time_limit)


def main() -> int:
    return run("send_mission", partial(_send, _parser().parse_args(remove_ros_args()[1:])))

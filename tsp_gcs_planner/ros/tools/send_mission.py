"""Sends a mission file to the planner as a goal, or publishes it on the planner's topics."""

import argparse
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

from geometry_msgs.msg import PointStamped
from rclpy.utilities import remove_ros_args

from tsp_gcs_planner.action import PlanMission
from tsp_gcs_planner.cli.mission_flags import MissionReader, add_mission_arguments
from tsp_gcs_planner.formats.result_file import load_result
from tsp_gcs_planner.model.errors import InputError, InvalidOption
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.regions import Ball
from tsp_gcs_planner.model.result import Result
from tsp_gcs_planner.ros.client import PlannerClient, mission_goal, result_from_message
from tsp_gcs_planner.ros.convert.extras import MIN_SPEED, extras_messages
from tsp_gcs_planner.ros.convert.maps import map_message
from tsp_gcs_planner.ros.convert.markers import Painter
from tsp_gcs_planner.ros.convert.qos import LATCHED
from tsp_gcs_planner.ros.convert.shapes import union_message
from tsp_gcs_planner.ros.convert.targets import (
    mission_targets_message,
    needs_target_array,
    targets_message,
)
from tsp_gcs_planner.ros.convert.values import xyz
from tsp_gcs_planner.ros.node.parameters import Settings
from tsp_gcs_planner.ros.running import Program, run

# The node may have been launched together with this program, and still be loading.
_SECONDS_FOR_THE_NODE_TO_LOAD = 120.0
_DISTANCES = ("clearance", "safety_margin")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="send_mission", description=__doc__)
    add = parser.add_argument
    add("file", help="a mission, in any format that tsp-gcs reads")
    add("--targets", action="store_true", help="publish the targets and the world; send no goal")
    add("--click-radius", type=float, default=0.5, help="of a target added on clicked_point")
    add("--from-robot", action="store_true", help="start at the robot, not at the file's start")
    add("--method", default="", help="default: the node's")
    add("--time-limit", type=float, default=0.0, help="seconds; default: the node's")
    add("--timeout", type=float, default=_SECONDS_FOR_THE_NODE_TO_LOAD, help="seconds to wait")
    add("--dry-run", action="store_true", help="plan, but leave the node's topics as they are")
    add(
        "--warm-start",
        metavar="RESULT",
        help="an earlier result as JSON; the node's warm_start_worth decides if its order is kept",
    )
    add_mission_arguments(parser)
    return parser


def plan_and_print(program: Program, goal: PlanMission.Goal, timeout: float) -> Result:
    """Prints the feedback and the result. Ctrl-C takes the best plan so far."""

    def show(feedback: PlanMission.Feedback) -> None:
        print(
            f"{feedback.elapsed:7.3f} s  cost {feedback.upper_bound:<10.6g} "
            f"bound {feedback.lower_bound:<10.6g} gap {feedback.gap:<8.2%} {feedback.phase}",
            flush=True,
        )

    result = result_from_message(PlannerClient(program.node).plan(goal, timeout, show, program))
    print(result, flush=True)
    return result


class _TargetPublisher:
    """Keeps the mission latched, and adds a ball at each point that is clicked in RViz."""

    def __init__(self, program: Program, mission: Mission, radius: float) -> None:
        self._node, self._mission, self._radius = program.node, mission, radius
        self._publishers: dict[str, Any] = {}
        self._node.create_subscription(PointStamped, "clicked_point", self._on_click, 10)
        self._publish_world(mission)
        self._publish_targets()

    def _publish(self, topic: str, message: Any) -> None:
        if topic not in self._publishers:
            self._publishers[topic] = self._node.create_publisher(type(message), topic, LATCHED)
        self._publishers[topic].publish(message)

    def _publish_world(self, mission: Mission) -> None:
        for key in ("obstacles", "keep_in"):
            if shapes := getattr(mission, key):
                self._publish(key, union_message(shapes, mission.dimension, mission.frame_id))
        for key in ("map", "keepout_mask"):
            if grid := getattr(mission, key):
                self._publish(key, map_message(grid, mission.frame_id))
        floor = Painter(mission).floor()
        floor.header.frame_id = mission.frame_id or Settings.default_frame
        self._publish("floor", floor)

    def _publish_targets(self) -> None:
        if needs_target_array(self._mission):
            self._publish("mission_targets", mission_targets_message(self._mission))
        else:
            self._publish("target_regions", targets_message(self._mission))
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
        self._publish_targets()


def _send(arguments: argparse.Namespace, program: Program) -> None:
    reader = MissionReader(arguments)
    if reader.flight:
        raise InvalidOption("the flags for flying shape an export, which only tsp-gcs plan writes")
    # These apply to the node's map too, and a 0 overrides the node's parameter.
    fields = {name: reader.keys.pop(name) for name in _DISTANCES if name in reader.keys}
    # These count on top of the file's vehicle, or else of the node's.
    extras = {f"vehicle.{key}": reader.vehicle.pop(key) for key in list(reader.vehicle)}
    if "min_speed" in reader.limits:
        extras[MIN_SPEED] = reader.limits.pop("min_speed")
    mission = replace(reader.read(arguments.file), **fields)
    if arguments.targets:
        if arguments.dry_run or arguments.warm_start:
            raise InvalidOption("--dry-run and --warm-start need a goal, and --targets sends none")
        for name in _DISTANCES:
            if value := getattr(mission, name):
                program.node.get_logger().warning(
                    f"the topics cannot carry the {name} of {value:g}: the node's parameter applies"
                )
        if extras or mission.vehicle.is_steered:
            program.node.get_logger().warning(
                "the topics cannot carry the vehicle: the node's parameters apply"
            )
        _TargetPublisher(program, mission, arguments.click_radius)
        program.spin()
        return
    fields |= {"method": arguments.method, "time_limit": arguments.time_limit}
    fields["extras"] = extras_messages(extras)
    if arguments.dry_run:
        fields["dry_run"] = True
    if arguments.warm_start is not None:
        fields["warm_start"] = list(load_result(arguments.warm_start).order)
    if arguments.from_robot:
        fields["start_mode"] = PlanMission.Goal.FROM_ROBOT
    plan_and_print(
        program, mission_goal(mission, **fields), arguments.timeout + arguments.time_limit
    )


def main() -> int:
    return run("send_mission", partial(_send, _parser().parse_args(remove_ros_args()[1:])))

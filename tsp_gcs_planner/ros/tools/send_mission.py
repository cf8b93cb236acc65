"""Sends a mission file to the planner or the executor, or publishes it on their topics."""

import argparse
from dataclasses import replace
from functools import partial

from rclpy.utilities import remove_ros_args

from tsp_gcs_planner.action import ExecuteMission, PlanMission
from tsp_gcs_planner.cli.mission_flags import MissionReader, add_mission_arguments
from tsp_gcs_planner.formats.result_file import load_result
from tsp_gcs_planner.model.checks import named
from tsp_gcs_planner.model.errors import InputError, InvalidOption, PlannerError
from tsp_gcs_planner.model.mission import Mission
from tsp_gcs_planner.model.result import Result
from tsp_gcs_planner.ros.client import (
    ExecutorClient,
    PlannerClient,
    execution_goal,
    mission_goal,
    result_from_message,
)
from tsp_gcs_planner.ros.convert.canvas import empty_room
from tsp_gcs_planner.ros.convert.errors import BAD_INPUT
from tsp_gcs_planner.ros.convert.extras import MIN_SPEED, extra_of, extras_messages
from tsp_gcs_planner.ros.convert.outcomes import describe_progress, describe_result
from tsp_gcs_planner.ros.convert.trips import trip_extras
from tsp_gcs_planner.ros.node.parameters import Settings
from tsp_gcs_planner.ros.running import Program, run
from tsp_gcs_planner.ros.tools.buttons import Buttons
from tsp_gcs_planner.ros.tools.target_publisher import TargetPublisher

# The node may have been launched together with this program, and still be loading.
_SECONDS_FOR_THE_NODE_TO_LOAD = 120.0
_SECONDS_TO_SEND_A_CANCEL = 0.5
_DISTANCES = ("clearance", "safety_margin")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="send_mission", description=__doc__)
    add = parser.add_argument
    add("file", nargs="?", help="a mission, in any format that tsp-gcs reads")
    add("--targets", action="store_true", help="publish the targets and the world; send no goal")
    add(
        "--execute", action="store_true", help="have the executor drive it, from where the robot is"
    )
    add("--on-visit", default="", metavar="NAME", help="a service or action to call at each visit")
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
        reward, bound = (extra_of(feedback, key) for key in ("reward", "reward_bound"))
        print(
            f"{feedback.elapsed:7.3f} s  cost {feedback.upper_bound:<10.6g} "
            f"bound {feedback.lower_bound:<10.6g} gap {feedback.gap:<8.2%} {feedback.phase}"
            + (f"  reward {reward:g}, bound {bound:g}" if bound else ""),
            flush=True,
        )

    result = result_from_message(PlannerClient(program.node).plan(goal, timeout, show, program))
    print(result, flush=True)
    return result


def execute_and_print(program: Program, goal: ExecuteMission.Goal, seconds_to_wait: float) -> None:
    """Prints the feedback and the result. Ctrl-C stops the robot.

    Raises PlannerError unless the mission was driven to its end with no target given up.
    """
    client, lines = ExecutorClient(program.node), [""]

    def show(feedback: ExecuteMission.Feedback) -> None:
        if (text := describe_progress(feedback)) != lines[-1]:
            lines.append(text)
            print(f"{feedback.duration:7.1f} s {feedback.distance:7.1f} m  {text}", flush=True)

    client.wait_for_server(seconds_to_wait, program)
    result = client.execute(goal, feedback=show, cancel=program)
    print(describe_result(result), flush=True)
    if result.error_code:
        is_bad_input = result.error_code in BAD_INPUT
        raise (InputError if is_bad_input else PlannerError)(result.error_msg)
    if given_up := [each.id for each in result.outcomes if each.state == each.GIVEN_UP]:
        raise PlannerError(f"gave up {named(given_up)}")


def _send(arguments: argparse.Namespace, program: Program) -> None:
    _check_flags(arguments)
    reader = MissionReader(arguments)
    if reader.flight:
        raise InvalidOption("the flags for flying shape an export, which only tsp-gcs plan writes")
    # These apply to the node's map too, and a 0 overrides the node's parameter.
    fields = {name: reader.keys.pop(name) for name in _DISTANCES if name in reader.keys}
    # These count on top of the file's vehicle and budget, or else of the node's.
    extras = {f"vehicle.{key}": reader.vehicle.pop(key) for key in list(reader.vehicle)}
    if "min_speed" in reader.limits:
        extras[MIN_SPEED] = reader.limits.pop("min_speed")
    has_vehicle = bool(extras)
    extras |= {f"budget.{key}": reader.budget.pop(key) for key in list(reader.budget)}
    mission = arguments.file and replace(reader.read(arguments.file), **fields)
    fields |= {"method": arguments.method, "time_limit": arguments.time_limit}
    fields["extras"] = extras_messages(extras)
    if arguments.targets:
        _warn_of_what_topics_lack(program, mission, has_vehicle)
        # The buttons' goal carries what the topics cannot.
        fields["extras"] += extras_messages(trip_extras(mission) if mission else {})
        goal = execution_goal(None, arguments.on_visit, **fields)
        _keep_on_topics(arguments, program, mission, goal)
    elif arguments.execute:
        goal = execution_goal(mission, arguments.on_visit, **fields)
        execute_and_print(program, goal, arguments.timeout)
    else:
        if arguments.dry_run:
            fields["dry_run"] = True
        if arguments.warm_start is not None:
            fields["warm_start"] = list(load_result(arguments.warm_start).order)
        if arguments.from_robot:
            fields["start_mode"] = PlanMission.Goal.FROM_ROBOT
        timeout = arguments.timeout + arguments.time_limit
        plan_and_print(program, mission_goal(mission, **fields), timeout)


def _check_flags(arguments: argparse.Namespace) -> None:
    if not (arguments.file or arguments.targets):
        raise InvalidOption("name a mission file, or give --targets to click the targets in RViz")
    if (arguments.dry_run or arguments.warm_start) and (arguments.targets or arguments.execute):
        raise InvalidOption(
            "--dry-run and --warm-start need a goal for the planner, "
            "and --targets and --execute send none"
        )
    if arguments.on_visit and not (arguments.targets or arguments.execute):
        raise InvalidOption("--on-visit needs --execute")


def _warn_of_what_topics_lack(program: Program, mission: Mission | None, has_vehicle: bool) -> None:
    warn = program.node.get_logger().warning
    for name in _DISTANCES:
        if value := getattr(mission, name, 0):
            warn(f"the topics cannot carry the {name} of {value:g}: the node's parameter applies")
    if has_vehicle or (mission and mission.vehicle.is_steered):
        warn("the topics cannot carry the vehicle: the node's parameters apply")


def _keep_on_topics(
    arguments: argparse.Namespace,
    program: Program,
    mission: Mission | None,
    goal: ExecuteMission.Goal,
) -> None:
    TargetPublisher(program.node, mission, arguments.click_radius)
    shown = mission or empty_room()
    frame = shown.frame_id or Settings.default_frame
    buttons = Buttons(program.node, replace(shown, frame_id=frame), goal)
    if arguments.execute:
        program.spin_for(arguments.timeout, lambda: buttons.has_executor or program.stopping)
        if not program.stopping:
            buttons.start()
    program.spin()
    # A robot must not drive on when what started it is gone.
    buttons.cancel()
    program.spin_for(_SECONDS_TO_SEND_A_CANCEL * buttons.is_driving)


def main() -> int:
    return run("send_mission", partial(_send, _parser().parse_args(remove_ros_args()[1:])))

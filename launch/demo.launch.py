"""Starts the planner, the executor, an example mission, a simulated robot, and RViz."""

import os
from pathlib import Path

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription
from tsp_gcs_planner import load_mission

PACKAGE = "tsp_gcs_planner"
SHARE = Path(get_package_share_directory(PACKAGE))
# All of it starts at once, and perhaps on a slow computer.
FOR_THE_EXECUTOR = {"driver": "cmd_vel", "replan": False, "server_timeout": 30.0}


def programs(context: LaunchContext) -> list[Node]:
    file = LaunchConfiguration("mission").perform(context)
    mission = load_mission(file)
    # The topics carry the targets and the world, but not the vehicle, or how to treat that world.
    of_mission = {
        "use_map": mission.map is not None,
        "require_keepout_mask": mission.keepout_mask is not None,
        "clearance": mission.clearance,
        "unknown_is_free": mission.unknown_is_free,
        "vehicle.drive": mission.vehicle.drive,
        "vehicle.turning_radius": mission.vehicle.least_radius,
        "vehicle.reverse": mission.vehicle.reverse,
    }
    if mission.safety_margin:
        of_mission["safety_margin"] = mission.safety_margin
    parameters = [str(SHARE / "config/demo.yaml"), of_mission, FOR_THE_EXECUTOR]
    starts = IfCondition(LaunchConfiguration("start")).evaluate(context)
    return [
        Node(package=PACKAGE, executable="planner_node", parameters=parameters, output="screen"),
        Node(package=PACKAGE, executable="executor_node", parameters=parameters, output="screen"),
        Node(
            package=PACKAGE,
            executable="send_mission",
            arguments=["--targets", file, *["--execute"] * starts],
            output="screen",
        ),
        Node(package=PACKAGE, executable="simulated_robot", arguments=[file], output="screen"),
    ]


def generate_launch_description() -> LaunchDescription:
    has_screen = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    can_show = bool(has_screen) and "rviz2" in get_packages_with_prefixes()
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "mission",
                default_value=str(SHARE / "examples/warehouse_differential.yaml"),
                description="Whose targets to visit, on its map",
            ),
            DeclareLaunchArgument(
                "rviz", default_value=str(can_show).lower(), description="Start RViz"
            ),
            DeclareLaunchArgument(
                "start", default_value="true", description="Set off without a click on start"
            ),
            OpaqueFunction(function=programs),
            Node(
                package="rviz2",
                executable="rviz2",
                arguments=["-d", str(SHARE / "config/demo.rviz")],
                condition=IfCondition(LaunchConfiguration("rviz")),
            ),
        ]
    )

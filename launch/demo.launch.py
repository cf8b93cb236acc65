"""Starts the planner, an example mission, a robot that follows the plan, and RViz."""

import os
from pathlib import Path

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from launch import LaunchDescription

PACKAGE = "tsp_gcs_planner"


def generate_launch_description() -> LaunchDescription:
    share = Path(get_package_share_directory(PACKAGE))
    has_screen = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    can_show = bool(has_screen) and "rviz2" in get_packages_with_prefixes()
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "mission",
                default_value=str(share / "examples/warehouse.yaml"),
                description="Whose regions to visit",
            ),
            DeclareLaunchArgument(
                "rviz", default_value=str(can_show).lower(), description="Start RViz"
            ),
            Node(
                package=PACKAGE,
                executable="planner_node",
                parameters=[str(share / "config/demo.yaml")],
                output="screen",
            ),
            Node(
                package=PACKAGE,
                executable="send_mission",
                arguments=["--targets", LaunchConfiguration("mission")],
                output="screen",
            ),
            Node(package=PACKAGE, executable="demo_robot", output="screen"),
            Node(
                package="rviz2",
                executable="rviz2",
                arguments=["-d", str(share / "config/demo.rviz")],
                condition=IfCondition(LaunchConfiguration("rviz")),
            ),
        ]
    )

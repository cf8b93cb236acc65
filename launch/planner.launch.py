"""Starts the planner."""

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from launch import LaunchContext, LaunchDescription

DEFAULTS = PathJoinSubstitution([FindPackageShare("tsp_gcs_planner"), "config", "planner.yaml"])
ARGUMENTS = (
    ("namespace", "", "Of the node"),
    ("params_file", DEFAULTS, "YAML file"),
    ("use_sim_time", "false", "Use /clock"),
    ("use_map", "", "Plan on the map; empty: as params_file says"),
    ("map_topic", "map", "A map or a Nav2 costmap"),
    ("keepout_mask_topic", "keepout_mask", "A mask whose occupied cells block"),
    ("namespaced_tf", "false", "Hear tf in the namespace, where Nav2 puts it, and not /tf"),
)


def planner(context: LaunchContext) -> list[Node]:
    parameters = {"use_sim_time": LaunchConfiguration("use_sim_time")}
    if LaunchConfiguration("use_map").perform(context):
        parameters["use_map"] = LaunchConfiguration("use_map")
    remappings = [(name, LaunchConfiguration(f"{name}_topic")) for name in ("map", "keepout_mask")]
    if IfCondition(LaunchConfiguration("namespaced_tf")).evaluate(context):
        remappings += [("/tf", "tf"), ("/tf_static", "tf_static")]
    return [
        Node(
            package="tsp_gcs_planner",
            executable="planner_node",
            namespace=LaunchConfiguration("namespace"),
            parameters=[LaunchConfiguration("params_file"), parameters],
            remappings=remappings,
            output="screen",
        )
    ]


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in ARGUMENTS
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=planner)])

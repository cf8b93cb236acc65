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
    ("keepout_mask_topic", "", "A mask whose occupied cells block; empty: keepout_mask"),
    ("require_keepout_mask", "", "Wait for the mask; empty: yes, if its topic is named"),
    ("namespaced_tf", "false", "Hear tf in the namespace, where Nav2 puts it, and not /tf"),
)


def planner(context: LaunchContext) -> list[Node]:
    parameters = {"use_sim_time": LaunchConfiguration("use_sim_time")}
    remappings = [("map", LaunchConfiguration("map_topic"))]
    if mask_topic := LaunchConfiguration("keepout_mask_topic").perform(context):
        parameters["require_keepout_mask"] = True
        remappings.append(("keepout_mask", mask_topic))
    for name in ("use_map", "require_keepout_mask"):
        if LaunchConfiguration(name).perform(context):
            parameters[name] = LaunchConfiguration(name)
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

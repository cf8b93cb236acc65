"""Starts the planner, and the executor if asked to."""

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from launch import LaunchContext, LaunchDescription

DEFAULTS = PathJoinSubstitution([FindPackageShare("tsp_gcs_planner"), "config", "planner.yaml"])
ARGUMENTS = (
    ("namespace", "", "Of the nodes"),
    ("params_file", DEFAULTS, "YAML file"),
    ("use_sim_time", "false", "Use /clock"),
    ("execute", "false", "Start the executor too, which drives missions"),
    ("driver", "", "The executor's: nav2 or cmd_vel; empty: as params_file says"),
    ("progress_file", "", "Where the executor keeps its mission; empty: as params_file says"),
    ("use_map", "", "Plan on the map; empty: as params_file says"),
    ("map_topic", "map", "A map or a Nav2 costmap"),
    ("keepout_mask_topic", "", "A mask whose occupied cells block; empty: keepout_mask"),
    ("require_keepout_mask", "", "Wait for the mask; empty: yes, if its topic is named"),
    ("namespaced_tf", "false", "Hear tf in the namespace, where Nav2 puts it, and not /tf"),
)


def nodes(context: LaunchContext) -> list[Node]:
    parameters = {"use_sim_time": LaunchConfiguration("use_sim_time")}
    remappings = [("map", LaunchConfiguration("map_topic"))]
    if mask_topic := LaunchConfiguration("keepout_mask_topic").perform(context):
        parameters["require_keepout_mask"] = True
        remappings.append(("keepout_mask", mask_topic))
    for name in ("use_map", "require_keepout_mask", "driver", "progress_file"):
        if LaunchConfiguration(name).perform(context):
            parameters[name] = LaunchConfiguration(name)
    if IfCondition(LaunchConfiguration("namespaced_tf")).evaluate(context):
        remappings += [("/tf", "tf"), ("/tf_static", "tf_static")]
    executes = IfCondition(LaunchConfiguration("execute")).evaluate(context)
    return [
        Node(
            package="tsp_gcs_planner",
            executable=executable,
            namespace=LaunchConfiguration("namespace"),
            parameters=[LaunchConfiguration("params_file"), parameters],
            remappings=remappings,
            output="screen",
        )
        for executable in ["planner_node", *["executor_node"] * executes]
    ]


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, default, description in ARGUMENTS
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=nodes)])

"""Starts the guidance node. Include it once per aircraft, each time with its own namespace."""

from ament_index_python import get_package_share_path
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

PACKAGE = "hover_traversal_planner"
AIR = {
    "wind_file": "The wind by height: a CSV.",
    "elevation": "Of home above sea level, in m.",
    "temperature": "At home, in Celsius.",
}


def generate_launch_description() -> LaunchDescription:
    """Return the node and its arguments."""
    defaults = get_package_share_path(PACKAGE) / "config" / "guidance.yaml"
    return LaunchDescription(
        [
            DeclareLaunchArgument("namespace", default_value="", description="One per aircraft."),
            DeclareLaunchArgument(
                "params_file", default_value=str(defaults), description="The node's parameters."
            ),
            DeclareLaunchArgument(
                "use_sim_time", default_value="false", description="Take the time from /clock."
            ),
            *(
                DeclareLaunchArgument(
                    name, default_value="", description=f"{meaning} Empty: as in params_file."
                )
                for name, meaning in AIR.items()
            ),
            OpaqueFunction(function=_node),
        ]
    )


def _node(context: LaunchContext) -> list[Node]:
    given = {name: LaunchConfiguration(name) for name in AIR if context.launch_configurations[name]}
    use_sim_time = ParameterValue(LaunchConfiguration("use_sim_time"), value_type=bool)
    return [
        Node(
            package=PACKAGE,
            executable="guidance_node",
            namespace=LaunchConfiguration("namespace"),
            parameters=[
                LaunchConfiguration("params_file"),
                {"use_sim_time": use_sim_time, **given},
            ],
            output="screen",
        )
    ]

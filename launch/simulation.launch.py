"""One simulated aircraft with its guidance. For a fleet, let only the first publish the clock."""

from ament_index_python import get_package_share_path
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from hover_traversal_planner.files.missions import read_mission
from hover_traversal_planner.model.air import field_elevation_m

PACKAGE = "hover_traversal_planner"
ARGUMENTS = {
    "wind_speed": ("0", "The true wind, in m/s."),
    "wind_from": ("0", "In degrees from north."),
    "wind_file": ("", "The true wind by height, in place of those two: a CSV."),
    "elevation": ("", "Of home above sea level, in m. Empty: the mission file's, else 0."),
    "temperature": ("", "At home, in Celsius. Empty: the standard atmosphere's."),
    "wind_error": ("0", "Of the reported wind, in m/s."),
    "turbulence": ("none", "none, light or moderate."),
    "seed": ("0", "Of gusts, noise and the wind error."),
    "simulator": ("jsbsim", "jsbsim or gazebo."),
    "gui": ("false", "True: Gazebo shows its window."),
    "real_time_factor": ("1", "Simulated over real time."),
    "publish_clock": ("true", "False: follow the clock of another aircraft."),
    "mission_file": ("", "If set, the aircraft starts at this mission's first waypoint."),
}


def generate_launch_description() -> LaunchDescription:
    """Return both nodes. The arguments of guidance.launch.py apply too."""
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value=default, description=description)
                for name, (default, description) in ARGUMENTS.items()
            ),
            OpaqueFunction(function=_share_the_elevation),
            IncludeLaunchDescription(
                str(get_package_share_path(PACKAGE) / "launch" / "guidance.launch.py"),
                launch_arguments=[("use_sim_time", "true")],
            ),
            Node(
                package=PACKAGE,
                executable="simulator_node",
                namespace=LaunchConfiguration("namespace"),
                parameters=[
                    {"use_sim_time": True},
                    {name: LaunchConfiguration(name) for name in ARGUMENTS},
                ],
                output="screen",
            ),
        ]
    )


def _share_the_elevation(context: LaunchContext) -> None:
    """Give the guidance the air of the mission file's home too, where the aircraft will fly."""
    arguments = context.launch_configurations
    if arguments["mission_file"] and not arguments["elevation"]:
        home_m = read_mission(arguments["mission_file"]).elevation_m
        if home_m is not None:
            arguments["elevation"] = str(field_elevation_m(None, home_m)[0])

"""One simulated aircraft with its guidance. For a fleet, let only the first publish the clock."""

from ament_index_python import get_package_share_path
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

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

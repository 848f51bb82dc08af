"""Flies the example inspection mission faster than real time, and ends by itself."""

from ament_index_python import get_package_share_path
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, Shutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

PACKAGE = "hover_traversal_planner"


def generate_launch_description() -> LaunchDescription:
    """Return the simulated aircraft, its guidance and an operator."""
    share = get_package_share_path(PACKAGE)
    arguments = {
        "mission_file": (str(share / "examples" / "inspection.csv"), "The mission to fly."),
        "figure": ("demo.png", "Where to draw the flight."),
        "wind_speed": ("4", "In m/s."),
        "wind_error": ("1", "Of the reported wind, in m/s."),
        "turbulence": ("light", "none, light or moderate."),
        "real_time_factor": ("10", "Simulated over real time."),
        "wind_from": ("240", "In degrees from north."),
    }
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value=default, description=description)
                for name, (default, description) in arguments.items()
            ),
            IncludeLaunchDescription(str(share / "launch" / "simulation.launch.py")),
            Node(
                package=PACKAGE,
                executable="demo_node",
                namespace=LaunchConfiguration("namespace"),
                parameters=[
                    {name: LaunchConfiguration(name) for name in ("mission_file", "figure")}
                ],
                output="screen",
                on_exit=Shutdown(),
            ),
        ]
    )

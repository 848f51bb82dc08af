"""Flies the example inspection mission faster than real time, and ends by itself."""

from ament_index_python import get_package_share_path
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from hover_traversal_planner.ros import launching


def generate_launch_description() -> LaunchDescription:
    """Return the simulated aircraft, its guidance and an operator."""
    share = get_package_share_path(launching.PACKAGE)
    arguments = {
        "mission_file": (str(share / "examples" / "inspection.csv"), "The mission to fly."),
        "auto_start": ("false", "The guidance leaves it to the operator to send the mission."),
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
            OpaqueFunction(function=_operator),
        ]
    )


def _operator(context: LaunchContext) -> list[Node]:
    parameters = launching.given(context, ("mission_file", "figure"))
    return [launching.node(context, "demo_node", parameters, on_exit=Shutdown())]

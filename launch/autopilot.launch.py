"""The guidance and the bridge to ArduPilot or PX4. It commands nothing until it is engaged."""

from ament_index_python import get_package_share_path
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

PACKAGE = "hover_traversal_planner"


def generate_launch_description() -> LaunchDescription:
    """Return both nodes. The arguments of guidance.launch.py apply too."""
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "connection",
                default_value="udpin:127.0.0.1:14540",
                description="udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or /dev/PORT,BAUD.",
            ),
            IncludeLaunchDescription(
                str(get_package_share_path(PACKAGE) / "launch" / "guidance.launch.py")
            ),
            Node(
                package=PACKAGE,
                executable="autopilot_bridge",
                namespace=LaunchConfiguration("namespace"),
                parameters=[
                    LaunchConfiguration("params_file"),
                    {
                        "connection": ParameterValue(
                            LaunchConfiguration("connection"), value_type=str
                        ),
                        # Simulated time is then the autopilot's own, for a SITL that runs fast.
                        "publish_clock": ParameterValue(
                            LaunchConfiguration("use_sim_time"), value_type=bool
                        ),
                    },
                ],
                output="screen",
            ),
        ]
    )

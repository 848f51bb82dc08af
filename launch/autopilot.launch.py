"""The guidance and the bridge to ArduPilot or PX4. It commands nothing until it is engaged."""

from ament_index_python import get_package_share_path
from launch import LaunchContext, LaunchDescription
from launch.actions import IncludeLaunchDescription, OpaqueFunction
from launch_ros.actions import Node

from hover_traversal_planner.ros import launching

PARAMETERS = {
    "connection": "udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or /dev/PORT,BAUD.",
    "publish_clock": "With use_sim_time, false follows the clock of another aircraft.",
}


def generate_launch_description() -> LaunchDescription:
    """Return both nodes. The arguments of guidance.launch.py apply too."""
    guidance = get_package_share_path(launching.PACKAGE) / "launch" / "guidance.launch.py"
    return LaunchDescription(
        [
            *launching.overrides(PARAMETERS),
            launching.odometry_required(),
            IncludeLaunchDescription(str(guidance)),
            OpaqueFunction(function=_bridge),
        ]
    )


def _bridge(context: LaunchContext) -> list[Node]:
    parameters = launching.given(context, ("connection", "temperature"))
    uses_sim_time = launching.uses_sim_time(context)
    # Simulated time is the autopilot's own, for a SITL that runs fast, unless another leads.
    leads = launching.file_settings(context, "autopilot_bridge").get("publish_clock", True)
    if context.launch_configurations["publish_clock"]:
        leads = launching.is_true(context, "publish_clock")
    parameters["publish_clock"] = uses_sim_time and leads
    parameters["use_sim_time"] = uses_sim_time and not leads
    respawn = launching.is_true(context, "respawn")
    return [launching.node(context, "autopilot_bridge", parameters, respawn=respawn)]

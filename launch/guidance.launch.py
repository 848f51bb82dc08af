"""Starts the guidance node. Include it once per aircraft, each time with its own namespace."""

import os
import uuid

from ament_index_python import get_package_share_path
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.logging import launch_config
from launch_ros.actions import Node

from hover_traversal_planner.ros import launching

PARAMETERS = {
    "vehicle": "A profile file, or a built-in profile.",
    "mission_file": "A mission to fly at the start.",
    "state_file": "Where progress is kept across a restart.",
    "require_odometry": "True: nothing is flown by the clock alone.",
    "auto_start": "False: a mission is checked, and then waits for the service resume.",
    "wind_file": "The wind by height: a CSV.",
    "fence_file": "A .plan or a QGC WPL file with fences to keep to.",
    "terrain": "An SRTM tile, a GeoTIFF, a folder of them, or auto.",
    "min_clearance": "The least height above that terrain, in m.",
    "max_power": "The most electrical power that is asked for, in W.",
    "elevation": "Of home above sea level, in m.",
    "temperature": "At home, in Celsius.",
    "use_sim_time": "True: the time is taken from /clock.",
}
DEFAULTS = get_package_share_path(launching.PACKAGE) / "config" / "guidance.yaml"


def generate_launch_description() -> LaunchDescription:
    """Return the node and its arguments."""
    return LaunchDescription(
        [
            DeclareLaunchArgument("namespace", default_value="", description="One per aircraft."),
            DeclareLaunchArgument(
                "params_file", default_value=str(DEFAULTS), description="Of every node started."
            ),
            DeclareLaunchArgument(
                "respawn", default_value="false", description="Start a node again if it dies."
            ),
            *launching.overrides(PARAMETERS),
            OpaqueFunction(function=_node),
        ]
    )


def _node(context: LaunchContext) -> list[Node]:
    known = (*PARAMETERS, "namespace", "params_file", "respawn", "connection")
    launching.warn_of_misspelt(context, known)
    # In simulation.launch.py, which has a simulator, the wind arguments give the true wind.
    wind = ("wind_speed", "wind_from") if "simulator" in context.launch_configurations else ()
    launching.warn_of_parameters(context, DEFAULTS, (*PARAMETERS, *wind))
    launching.require_files(context, "params_file", "mission_file", "wind_file", "fence_file")
    parameters = launching.given(context, PARAMETERS)
    parameters["use_sim_time"] = launching.uses_sim_time(context)
    in_file = launching.file_settings(context, "guidance_node")
    respawn = launching.is_true(context, "respawn")
    if respawn and not (in_file | parameters).get("state_file"):
        # With none, a node that is started again would turn back to the mission's first row.
        name = f"guidance-state-{uuid.uuid4().hex[:8]}.json"
        parameters["state_file"] = os.path.join(launch_config.log_dir, name)
    return [launching.node(context, "guidance_node", parameters, respawn=respawn)]

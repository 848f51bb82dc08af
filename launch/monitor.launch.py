"""Watches the autopilot fly its own mission. It commands nothing."""

from ament_index_python import get_package_share_path
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from hover_traversal_planner.ros import launching

PARAMETERS = {
    "connection": "udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT, /dev/PORT,BAUD, or a .tlog.",
    "vehicle": "A profile file, or a built-in profile.",
    "mission_file": "The uploaded mission, for a link that only receives.",
    "tell_pilot": "True: the ground station is sent a few short texts.",
    "system_id": "The aircraft's, if there are several on the link.",
    "wind_speed": "In m/s, until the wind is measured.",
    "wind_from": "Where that wind comes from, in degrees from north.",
    "wind_file": "The wind by height, in place of those two: a CSV.",
    "elevation": "Of home above sea level, in m.",
    "temperature": "At home, in Celsius.",
    "reserve": "The share of the battery that must be left.",
    "mass": "Today's takeoff mass, in kg.",
    "battery_wh": "The energy of today's full battery.",
    "charge": "The share of that at power-up.",
    "fence_file": "A .plan or a QGC WPL file with more fences to check.",
    "terrain": "An SRTM tile, a GeoTIFF, a folder of them, or auto.",
    "min_clearance": "The least height above that terrain, in m.",
    "use_sim_time": "True: the stamps are taken from /clock.",
}
DEFAULTS = get_package_share_path(launching.PACKAGE) / "config" / "monitor.yaml"


def generate_launch_description() -> LaunchDescription:
    """Return the node and its arguments."""
    return LaunchDescription(
        [
            DeclareLaunchArgument("namespace", default_value="", description="One per aircraft."),
            DeclareLaunchArgument(
                "params_file", default_value=str(DEFAULTS), description="The node's parameters."
            ),
            DeclareLaunchArgument(
                "respawn", default_value="false", description="Start the node again if it dies."
            ),
            *launching.overrides(PARAMETERS),
            OpaqueFunction(function=_node),
        ]
    )


def _node(context: LaunchContext) -> list[Node]:
    launching.warn_of_misspelt(context, (*PARAMETERS, "namespace", "params_file", "respawn"))
    launching.require_files(context, "params_file", "mission_file", "wind_file", "fence_file")
    parameters, respawn = (
        launching.given(context, PARAMETERS),
        launching.is_true(context, "respawn"),
    )
    return [launching.node(context, "monitor_node", parameters, respawn=respawn)]

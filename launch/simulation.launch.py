"""One simulated aircraft with its guidance. For a fleet, let only the first publish the clock."""

from ament_index_python import get_package_share_path
from launch import LaunchContext, LaunchDescription
from launch.actions import IncludeLaunchDescription, OpaqueFunction
from launch_ros.actions import Node

from hover_traversal_planner.ros import launching

WORLD = {
    "wind_speed": "The true wind, in m/s.",
    "wind_from": "In degrees from north.",
    "wind_error": "Of the reported wind, in m/s.",
    "turbulence": "none, light or moderate.",
    "seed": "Of gusts, noise and the wind error.",
    "simulator": "jsbsim or gazebo.",
    "gui": "True: Gazebo shows its window.",
    "real_time_factor": "Simulated over real time.",
    "publish_clock": "False: follow the clock of another aircraft.",
}
SHARED = ("mission_file", "wind_file", "elevation", "temperature")
"""Arguments of guidance.launch.py that the simulator takes too."""


def generate_launch_description() -> LaunchDescription:
    """Return both nodes. The aircraft starts at the first waypoint of `mission_file`."""
    guidance = get_package_share_path(launching.PACKAGE) / "launch" / "guidance.launch.py"
    return LaunchDescription(
        [
            *launching.overrides(WORLD),
            launching.odometry_required(),
            IncludeLaunchDescription(str(guidance), launch_arguments=[("use_sim_time", "true")]),
            OpaqueFunction(function=_simulator),
        ]
    )


def _simulator(context: LaunchContext) -> list[Node]:
    launching.warn_of_misspelt(context, WORLD)
    of_guidance = launching.file_settings(context, "guidance_node")
    own = launching.file_settings(context, "simulator_node")
    # The aircraft stands where the guidance's mission begins, and in the same air.
    parameters = {name: of_guidance[name] for name in SHARED if of_guidance.get(name)}
    parameters = {name: value for name, value in parameters.items() if name not in own}
    parameters |= launching.given(context, (*WORLD, *SHARED)) | {"use_sim_time": True}
    return [launching.node(context, "simulator_node", parameters)]

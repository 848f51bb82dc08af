"""What the launch files share. Only they import this, since it needs ROS 2's `launch`."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from launch import LaunchContext
from launch.actions import DeclareLaunchArgument
from launch.logging import get_logger
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.utilities import make_namespace_absolute, prefix_namespace

from hover_traversal_planner.files.ros_parameters import read_node_settings
from hover_traversal_planner.model.errors import InputError, quoted
from hover_traversal_planner.model.paths import user_path

PACKAGE = "hover_traversal_planner"
SET_UP_ERRORS = (2, 3)
"""The exit statuses of a node that has refused its parameters."""
TEXTS = (
    "vehicle",
    "connection",
    "figure",
    "mission_file",
    "state_file",
    "wind_file",
    "fence_file",
    "terrain",
)
"""These stay text even if they look like a number."""
NEAR_ENOUGH = 0.85
"""By difflib's measure. It takes a slip of one letter in a name of seven."""


def overrides(meanings: Mapping[str, str]) -> list[DeclareLaunchArgument]:
    """Return arguments that each set the parameter of the same name, unless they are left empty."""
    return [
        DeclareLaunchArgument(
            name, default_value="", description=f"{meaning} Empty: as in params_file."
        )
        for name, meaning in meanings.items()
    ]


def odometry_required() -> DeclareLaunchArgument:
    """Return the argument `require_odometry` for a launch file that has an aircraft."""
    return DeclareLaunchArgument(
        "require_odometry",
        default_value="true",
        description="True: nothing is flown by the clock alone.",
    )


def given(context: LaunchContext, names: Iterable[str]) -> dict[str, Any]:
    """Return those of some arguments that are not empty, as parameters."""
    arguments = context.launch_configurations
    return {
        name: arguments[name] if name in TEXTS else LaunchConfiguration(name)
        for name in names
        if arguments[name]
    }


def is_true(context: LaunchContext, name: str) -> bool:
    """Return an argument that is a switch, or raise `InputError` if it is something else."""
    text = context.launch_configurations[name]
    if text.lower() not in ("true", "false", "1", "0"):
        raise InputError(f"{name} is {quoted(text)}; it must be true or false")
    return text.lower() in ("true", "1")


def file_settings(context: LaunchContext, executable: str) -> dict[str, Any]:
    """Return what `params_file` sets for a node, or raise `InputError` if it cannot be read."""
    settings = read_node_settings(_params_file(context), _full_name(context, executable))
    return settings.strays | settings.values


def uses_sim_time(context: LaunchContext) -> bool:
    """Return the argument `use_sim_time`, or else what `params_file` gives the guidance."""
    if context.launch_configurations["use_sim_time"]:
        return is_true(context, "use_sim_time")
    return file_settings(context, "guidance_node").get("use_sim_time") is True


def require_files(context: LaunchContext, *names: str) -> None:
    """Raise `InputError` if an argument names a file that is not there."""
    for name in names:
        path = context.launch_configurations[name]
        if path and not os.path.isfile(user_path(path)):
            raise InputError(f"{name} is {path}, and there is no such file")


def warn_of_misspelt(context: LaunchContext, known: Iterable[str]) -> None:
    """Warn of an argument that is nearly one of ours. `ros2 launch` takes any name in silence."""
    known = list(known)
    for name in context.launch_configurations.keys() - set(known):
        longer = [one for one in known if one == f"{name}_file"]
        for nearest in longer or difflib.get_close_matches(name, known, 1, NEAR_ENOUGH):
            get_logger(PACKAGE).warning(f"the argument {name} is unknown; did you mean {nearest}?")


def warn_of_parameters(context: LaunchContext, defaults: Path, passed_on: Iterable[str]) -> None:
    """Warn of an argument that is named as a parameter in `defaults`, but reaches no node."""
    parameters = read_node_settings(defaults, "/guidance_node").values.keys() - set(passed_on)
    for name in sorted(parameters & context.launch_configurations.keys()):
        get_logger(PACKAGE).warning(
            f"the argument {name} is not given to guidance_node; set it in params_file"
        )


def node(
    context: LaunchContext, executable: str, parameters: dict[str, Any], **options: Any
) -> Node:
    """Return one of our nodes. It gets `params_file`, and then the parameters given here."""
    exits = []

    def stop_if_refused(event: Any, _: LaunchContext) -> None:
        # A node that fails later, in flight, must not take the others with it.
        exits.append(event.returncode)
        if len(exits) == 1 and event.returncode in SET_UP_ERRORS:
            raise InputError(f"{executable} has refused its set-up, and has said why above")

    # With its full name, what is given here is keyed by that, and so wins over any wildcard.
    return Node(
        package=PACKAGE,
        executable=executable,
        name=executable,
        namespace=_namespace(context),
        parameters=[_params_file(context), parameters],
        output="screen",
        **{"on_exit": stop_if_refused, **options},
    )


def _params_file(context: LaunchContext) -> str:
    return str(user_path(context.launch_configurations["params_file"]))


def _namespace(context: LaunchContext) -> str:
    arguments = context.launch_configurations
    joined = prefix_namespace(arguments.get("ros_namespace"), arguments["namespace"] or None)
    return str(make_namespace_absolute(joined) or "/")


def _full_name(context: LaunchContext, executable: str) -> str:
    return f"{_namespace(context).rstrip('/')}/{executable}"

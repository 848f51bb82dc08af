"""ROS 2 parameter files, read to find the slips in them that ROS passes over in silence."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml

from hover_traversal_planner.missions.items import located
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.paths import FileName, user_path
from hover_traversal_planner.model.text import read_text

MAX_PARAMETERS_MB = 5
DEEPEST_NAMESPACE = 20
OUR_NODES = ("guidance_node", "autopilot_bridge", "simulator_node", "demo_node")


class NodeSettings(NamedTuple):
    """What a parameter file means for one node."""

    values: dict[str, Any]
    """What ROS gives the node."""
    strays: dict[str, Any]
    """What is plainly meant for the node, under a key that ROS does not match with it."""
    warning: str | None


def read_node_settings(path: FileName, node: str) -> NodeSettings:
    """Read the part of a parameter file that concerns a node.

    Args:
        path: The file.
        node: The node's full name, such as `/uav1/guidance_node`.

    Returns:
        Its values, and a warning if the file seems to miss the node.

    Raises:
        InputError: The file cannot be read, or is no YAML.
    """
    with located(os.fspath(path)):
        try:
            content = yaml.safe_load(read_text(user_path(path), MAX_PARAMETERS_MB))
        except (yaml.YAMLError, RecursionError, ValueError) as error:
            raise InputError(f"it is not valid YAML: {' '.join(str(error).split())}") from None
    sections, name = dict(_sections(content)), node.rpartition("/")[2]
    matching = [key for key in sections if _matches(key, node)]
    values = {parameter: value for key in matching for parameter, value in sections[key].items()}
    if f"/{name}" in sections and f"/{name}" not in matching:
        strays = sections[f"/{name}"]
        overruled = [one for one, value in strays.items() if values.get(one, value) != value]
        but = f", except {', '.join(overruled)}, which another section sets" if overruled else ""
        warning = (
            f"{path} is keyed {name}, which ROS does not match with {node}; its values are "
            f"used all the same{but}; write the key as /**/{name}"
        )
        return NodeSettings(values, strays, warning)
    if any(key.endswith(name) for key in matching):
        return NodeSettings(values, {}, None)
    others = set(OUR_NODES) - {name}
    missed = [key for key in sections if key not in matching]
    missed = [key for key in missed if key.rpartition("/")[2] not in others]
    if not missed:
        return NodeSettings(values, {}, None)
    keys = ", ".join(missed[:5])
    return NodeSettings(values, {}, f"{path} has no section for {node}; it has one for {keys}")


def _sections(content: object, key: str = "") -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each node's key, with its namespaces joined, and its parameters."""
    if not isinstance(content, dict) or key.count("/") > DEEPEST_NAMESPACE:
        return
    for name, inner in content.items():
        if name == "ros__parameters" and isinstance(inner, dict):
            yield key, {str(parameter): value for parameter, value in inner.items()}
        else:
            yield from _sections(inner, f"{key}/{str(name).strip('/')}")


def _matches(key: str, node: str) -> bool:
    """As rclpy has it: `/*` stands for one name, and `/**` for any number of them."""
    wildcards = {"*": r"/\w+", "**": r"(/\w+)*"}
    pattern = "".join(wildcards.get(part, f"/{re.escape(part)}") for part in key.split("/")[1:])
    return re.fullmatch(pattern, node) is not None

"""The entry points of the nodes. ROS is imported late: planning workers import this module too."""

import importlib
import sys

from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.extras import needs_extra


def guidance_node() -> int:
    """Run the guidance."""
    return _main("guidance_node")


def simulator_node() -> int:
    """Run the simulated aircraft."""
    return _main("simulator_node")


def autopilot_bridge() -> int:
    """Run the bridge to ArduPilot or PX4."""
    return _main("autopilot_bridge")


def monitor_node() -> int:
    """Run the watch of an autopilot's own flight."""
    return _main("monitor_node")


def demo_node() -> int:
    """Run the demonstration's operator."""
    return _main("demo_node")


def _main(name: str) -> int:
    try:
        with needs_extra("ros", name):
            module = importlib.import_module(f"hover_traversal_planner.ros.{name}")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return int(module.main())

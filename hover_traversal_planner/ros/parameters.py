"""Declaring parameters that describe themselves, check themselves and take `4` for `4.0`."""

import difflib
import sys
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from hover_traversal_planner import __version__
from hover_traversal_planner.files.ros_parameters import read_node_settings
from hover_traversal_planner.model.errors import InputError, quoted, require_number
from hover_traversal_planner.model.wind import Wind


class NodeParameters:
    """Each is read-only unless it is given something to do `on_change`.

    That refuses a change by raising `InputError`.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self._live: dict[str, tuple[Callable[[Any], Any], Callable[[Any], None]]] = {}
        self._changed: dict[str, Any] = {}
        self._strays: dict[str, Any] = {}
        self.files = [path for flag, path in pairwise(sys.argv) if flag == "--params-file"]
        node.get_logger().info(f"hover_traversal_planner {__version__}")
        self._read_files()
        node.add_on_set_parameters_callback(self._on_set)

    def report(self) -> None:
        """Log each parameter that is not the default, and warn of any that the node does not have.

        Call it once all are declared.
        """
        node, log = self._node, self._node.get_logger()
        if node.get_parameter("use_sim_time").value:
            self._changed["use_sim_time"] = True
        changed = ", ".join(f"{name}={value!r}" for name, value in self._changed.items())
        log.info(f"parameters that are not the default: {changed or 'none'}")
        known = list(node.get_parameters_by_prefix(""))
        # rclpy has no public way to list what it was given for a parameter that is not declared.
        for name in sorted({*node._parameter_overrides, *self._strays} - {*known}):
            if not name.startswith("qos_overrides."):
                (nearest,) = difflib.get_close_matches(name, known, 1, cutoff=0.0)
                log.warning(
                    f"parameter {name} is unknown, and is ignored; the nearest is {nearest}"
                )

    def number(
        self,
        name: str,
        default: float,
        description: str,
        low: float,
        high: float,
        on_change: Callable[[float], None] | None = None,
    ) -> float:
        """Declare a number and return its value."""

        def read(found: object) -> float:
            return require_number(f"parameter {name}", found, at_least=low, at_most=high)

        bounds = [FloatingPointRange(from_value=float(low), to_value=float(high))]
        descriptor = ParameterDescriptor(description=description, floating_point_range=bounds)
        return float(self._declare(name, float(default), descriptor, read, on_change))

    def optional_number(self, name: str, description: str, low: float, high: float) -> float | None:
        """Declare a number that may be left empty, and return its value or None."""

        def read(found: object) -> float | str:
            if found in ("", None):
                return ""
            return require_number(f"parameter {name}", found, at_least=low, at_most=high)

        value = self._declare(name, "", ParameterDescriptor(description=description), read)
        return None if value == "" else float(value)

    def text(
        self,
        name: str,
        default: str,
        description: str,
        on_change: Callable[[str], None] | None = None,
    ) -> str:
        """Declare a text and return its value. A list is joined with commas."""

        def read(found: object) -> str:
            if found is None:
                raise InputError(f"parameter {name} has no value; it must be a text")
            return ",".join(map(str, found)) if isinstance(found, list) else str(found)

        descriptor = ParameterDescriptor(description=description)
        return str(self._declare(name, default, descriptor, read, on_change))

    def flag(
        self,
        name: str,
        default: bool,
        description: str,
        on_change: Callable[[bool], None] | None = None,
    ) -> bool:
        """Declare a switch and return its value."""

        def read(found: object) -> bool:
            if not isinstance(found, bool):
                raise InputError(f"parameter {name} is {quoted(found)}; it must be true or false")
            return found

        descriptor = ParameterDescriptor(description=description)
        return bool(self._declare(name, default, descriptor, read, on_change))

    def watch(self, name: str, on_change: Callable[[Any], None]) -> None:
        """Have a say in the changes of a parameter that ROS itself declares."""
        self._live[name] = lambda found: found, on_change

    def frame_id(self) -> str:
        """Declare the frame of all positions, and return it."""
        return self.text("frame_id", "map", "The east-north-up frame of positions.")

    def wind(self, meaning: str, on_change: Callable[[Wind], None]) -> Wind:
        """Declare `wind_speed` and `wind_from`, which may change, and return the wind."""
        values: dict[str, float] = {}

        def change(name: str, value: float) -> None:
            values[name] = value
            on_change(Wind.from_compass(*values.values()))

        for name, text, low, high in (
            ("wind_speed", f"{meaning}, in m/s.", 0, 100),
            ("wind_from", "Where that wind comes from, in degrees from north.", -360, 360),
        ):
            values[name] = self.number(name, 0.0, text, low, high, partial(change, name))
        return Wind.from_compass(*values.values())

    def _read_files(self) -> None:
        node = self._node
        for path in self.files:
            try:
                settings = read_node_settings(path, node.get_fully_qualified_name())
            except InputError as error:  # ROS has read it, and is less strict in some ways.
                node.get_logger().warning(f"the keys of a parameter file are not checked: {error}")
                continue
            self._strays |= settings.strays
            if settings.warning:
                node.get_logger().warning(settings.warning)
        if self._strays.get("use_sim_time") and "use_sim_time" not in node._parameter_overrides:
            node.set_parameters([Parameter("use_sim_time", value=True)])

    def _declare(
        self,
        name: str,
        default: Any,
        descriptor: ParameterDescriptor,
        read: Callable[[Any], Any],
        on_change: Callable[[Any], None] | None = None,
    ) -> Any:
        descriptor.dynamic_typing = True
        descriptor.read_only = on_change is None
        # Declared bare first, to see the user's value before rclpy's own range check can raise.
        bare = ParameterDescriptor(dynamic_typing=True)
        found = self._node.declare_parameter(name, default, bare).value
        self._node.undeclare_parameter(name)
        if name not in self._node._parameter_overrides:
            found = self._strays.get(name, found)
        if (value := read(found)) != default:
            self._changed[name] = value
        self._node.declare_parameter(name, value, descriptor, ignore_override=True)
        if on_change is not None:
            self._live[name] = read, on_change
        return value

    def _on_set(self, parameters: list[Parameter]) -> SetParametersResult:
        live = [(*self._live[p.name], p.value) for p in parameters if p.name in self._live]
        try:
            changes = [(on_change, read(found)) for read, on_change, found in live]
            for on_change, value in changes:
                on_change(value)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

"""Declaring parameters that describe themselves, check themselves and take `4` for `4.0`."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from hover_traversal_planner.model.errors import InputError, quoted, require_number
from hover_traversal_planner.model.wind import Wind


class Parameters:
    """Each is read-only unless it is given something to do `on_change`."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._live: dict[str, tuple[Callable[[Any], Any], Callable[[Any], None]]] = {}
        node.add_on_set_parameters_callback(self._on_set)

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

        def read(found: Any) -> float:
            require_number(f"parameter {name}", found, at_least=low, at_most=high)
            return float(found)

        bounds = [FloatingPointRange(from_value=float(low), to_value=float(high))]
        descriptor = ParameterDescriptor(description=description, floating_point_range=bounds)
        return float(self._declare(name, float(default), descriptor, read, on_change))

    def optional_number(self, name: str, description: str, low: float, high: float) -> float | None:
        """Declare a number that may be left empty, and return its value or None."""

        def read(found: Any) -> float | str:
            if found in ("", None):
                return ""
            require_number(f"parameter {name}", found, at_least=low, at_most=high)
            return float(found)

        value = self._declare(name, "", ParameterDescriptor(description=description), read)
        return None if value == "" else float(value)

    def text(self, name: str, default: str, description: str) -> str:
        """Declare a text and return its value. A list is joined with commas."""

        def read(found: Any) -> str:
            return ",".join(map(str, found)) if isinstance(found, list) else str(found)

        return str(self._declare(name, default, ParameterDescriptor(description=description), read))

    def flag(
        self,
        name: str,
        default: bool,
        description: str,
        on_change: Callable[[bool], None] | None = None,
    ) -> bool:
        """Declare a switch and return its value."""

        def read(found: Any) -> bool:
            if not isinstance(found, bool):
                raise InputError(f"parameter {name} is {quoted(found)}; it must be true or false")
            return found

        descriptor = ParameterDescriptor(description=description)
        return bool(self._declare(name, default, descriptor, read, on_change))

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
        value = read(self._node.declare_parameter(name, default, bare).value)
        self._node.undeclare_parameter(name)
        self._node.declare_parameter(name, value, descriptor, ignore_override=True)
        if on_change is not None:
            self._live[name] = read, on_change
        return value

    def _on_set(self, parameters: list[Parameter]) -> SetParametersResult:
        live = [(*self._live[p.name], p.value) for p in parameters if p.name in self._live]
        try:
            changes = [(on_change, read(found)) for read, on_change, found in live]
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        for on_change, value in changes:
            on_change(value)
        return SetParametersResult(successful=True)

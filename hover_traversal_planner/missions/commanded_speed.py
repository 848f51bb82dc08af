"""What a mission item does to the speed that is commanded, on ArduPlane and on PX4."""

from __future__ import annotations

import math
from collections.abc import Mapping
from enum import Enum, auto

from hover_traversal_planner.missions.items import FIXED_WING, MULTICOPTER, Command, Item
from hover_traversal_planner.model.parameters.table import ARDUPLANE

AIRSPEED, GROUND_SPEED = 0, 1
"""Two types of DO_CHANGE_SPEED, in its first parameter."""
DEFAULT_SPEED = -2
"""The speed that ends a command on ArduPlane. On PX4 any that is not positive does."""
SAME_THROTTLE = -1.0


class SpeedEffect(Enum):
    """What an item does to the speed. A speed that it gives is its second parameter."""

    NOTHING = auto()
    SETS_AIRSPEED = auto()
    ENDS_COMMAND = auto()
    """The autopilot goes back to its own speed."""
    SETS_LEAST_GROUND_SPEED = auto()
    OUT_OF_RANGE = auto()
    """It asks for an airspeed that the autopilot ignores."""


def speed_effect(item: Item, autopilot: str, settings: Mapping[str, float]) -> SpeedEffect:
    """Return what any item does to the commanded speed.

    Args:
        item: The item.
        autopilot: The one that flies it.
        settings: Those of the autopilot's settings that are known.
    """
    if item.command == Command.RETURN_TO_LAUNCH:  # Both forget it as they leave the mission.
        return SpeedEffect.ENDS_COMMAND
    return _on_arduplane(item, settings) if autopilot == ARDUPLANE else _on_px4(item)


def airspeed_parameters(airspeed_m_s: float) -> tuple[float, ...]:
    """Return the parameters of a DO_CHANGE_SPEED that both autopilots take as an airspeed."""
    return float(AIRSPEED), airspeed_m_s, SAME_THROTTLE, 0.0, 0.0, 0.0, 0.0


def _on_arduplane(item: Item, settings: Mapping[str, float]) -> SpeedEffect:
    if item.command != Command.DO_CHANGE_SPEED:
        return SpeedEffect.NOTHING
    kind, speed_m_s = item.parameter(1), item.parameter(2)
    if kind == GROUND_SPEED:
        return SpeedEffect.SETS_LEAST_GROUND_SPEED
    if kind == AIRSPEED and speed_m_s == DEFAULT_SPEED:
        return SpeedEffect.ENDS_COMMAND
    if kind != AIRSPEED or speed_m_s <= 0:
        return SpeedEffect.NOTHING
    if settings.get("AIRSPEED_MIN", 0.0) <= speed_m_s <= settings.get("AIRSPEED_MAX", math.inf):
        return SpeedEffect.SETS_AIRSPEED
    return SpeedEffect.OUT_OF_RANGE


def _on_px4(item: Item) -> SpeedEffect:
    """PX4 takes a speed of any type for an airspeed, and forgets it at a transition."""
    if item.command == Command.DO_CHANGE_SPEED:
        return SpeedEffect.SETS_AIRSPEED if item.parameter(2) > 0 else SpeedEffect.ENDS_COMMAND
    makes_transition = item.command == Command.VTOL_TAKEOFF or (
        item.command == Command.DO_VTOL_TRANSITION
        and item.parameter(1) in (MULTICOPTER, FIXED_WING)
    )
    return SpeedEffect.ENDS_COMMAND if makes_transition else SpeedEffect.NOTHING

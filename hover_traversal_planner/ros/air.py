"""The parameters that describe the air, which the guidance and the simulator share."""

from collections.abc import Callable
from typing import NamedTuple

from hover_traversal_planner.files.wind import read_wind
from hover_traversal_planner.model.air import ELEVATIONS_M, TEMPERATURES_C
from hover_traversal_planner.model.wind import Wind, WindField
from hover_traversal_planner.ros.parameters import NodeParameters


class AirParameters(NamedTuple):
    """The air as a node was told of it. None stands for a parameter that was left empty."""

    wind: WindField
    elevation_m: float | None
    temperature_c: float | None


def declare_air(
    parameters: NodeParameters, meaning: str, on_change: Callable[[Wind], None]
) -> AirParameters:
    """Declare `wind_speed`, `wind_from`, `wind_file`, `elevation` and `temperature`.

    Args:
        parameters: Those of the node.
        meaning: What the wind is to this node, as the start of a parameter's description.
        on_change: Is given the new wind when `wind_speed` or `wind_from` is set later.

    Returns:
        Their values. A wind file takes the place of `wind_speed` and `wind_from`.

    Raises:
        InputError: A value is out of range, or the wind file cannot be read.
    """
    wind = parameters.wind(meaning, on_change)
    path = parameters.text("wind_file", "", f"{meaning}, by height, in place of those two: a CSV.")
    return AirParameters(
        read_wind(path) if path else wind,
        parameters.optional_number(
            "elevation",
            "Of home above sea level, in m. Empty: the mission file's, else 0.",
            *ELEVATIONS_M,
        ),
        parameters.optional_number(
            "temperature", "At home, in Celsius. Empty: the standard atmosphere's.", *TEMPERATURES_C
        ),
    )

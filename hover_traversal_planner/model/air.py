"""The density of the air, and what it does to an airspeed."""

import math
from collections.abc import Iterable
from dataclasses import replace

from hover_traversal_planner.model.errors import require_number
from hover_traversal_planner.model.waypoint import Waypoint

# The troposphere of the International Standard Atmosphere, ISO 2533.
SEA_LEVEL_KG_M3 = 1.225
SEA_LEVEL_K = 288.15
SEA_LEVEL_PA = 101_325.0
LAPSE_K_M = 0.0065
PRESSURE_EXPONENT = 5.25588
ZERO_CELSIUS_K = 273.15

ELEVATIONS_M = (-1000.0, 11_000.0)
"""From below the lowest land to the top of the troposphere."""
TEMPERATURES_C = (-90.0, 60.0)
"""The records on Earth. A temperature in kelvins falls outside, and so is refused."""
DENSITIES_KG_M3 = (0.2, 2.5)
"""Covers every pair of those elevations and temperatures."""
SAME_AIR_M = 500.0
"""Over this height the stall speed changes by 2.5%, which is a typical margin above the stall."""


def density_kg_m3(
    elevation_m: float, temperature_c: float | None = None, pressure_pa: float | None = None
) -> float:
    """Return the density of dry air at an elevation.

    Args:
        elevation_m: The height above sea level.
        temperature_c: The temperature there. None stands for the standard atmosphere's.
        pressure_pa: The pressure there, likewise.

    Returns:
        The density, which is exactly 1.225 kg/m3 at sea level on a standard day.

    Raises:
        InputError: The elevation or the temperature is out of range.
    """
    require_number("the elevation", elevation_m, at_least=ELEVATIONS_M[0], at_most=ELEVATIONS_M[1])
    actual_k = SEA_LEVEL_K - LAPSE_K_M * elevation_m
    if temperature_c is not None:
        coldest_c, hottest_c = TEMPERATURES_C
        require_number(
            "the temperature in Celsius", temperature_c, at_least=coldest_c, at_most=hottest_c
        )
        actual_k = temperature_c + ZERO_CELSIUS_K
    if pressure_pa is None:
        pressure_pa = standard_pressure_pa(elevation_m)
    pressure_share = require_number("the pressure in Pa", pressure_pa, above=0) / SEA_LEVEL_PA
    return SEA_LEVEL_KG_M3 * (pressure_share * SEA_LEVEL_K / actual_k)


def standard_pressure_pa(elevation_m: float) -> float:
    """Return the pressure of the standard atmosphere at an elevation."""
    return SEA_LEVEL_PA * math.pow(1 - LAPSE_K_M * elevation_m / SEA_LEVEL_K, PRESSURE_EXPONENT)


def field_elevation_m(given_m: float | None, home_m: float | None) -> tuple[float, list[str]]:
    """Return the elevation to fly at, and any warning: the one given, else home's, else zero.

    Args:
        given_m: What the user said.
        home_m: What the mission's file says, which is ignored if no ground can be there.
    """
    if given_m is not None:
        return given_m, []
    if home_m is None or ELEVATIONS_M[0] <= home_m <= ELEVATIONS_M[1]:
        return home_m or 0.0, []
    return 0.0, [
        f"the mission puts home {home_m:,.0f} m above sea level, which cannot be right, so sea "
        "level is assumed; give the elevation"
    ]


def height_warnings(altitudes_m: Iterable[float], elevation_m: float) -> list[str]:
    """Return a warning if a route climbs out of the air that it is planned for."""
    top_m = max(altitudes_m)
    if top_m <= SAME_AIR_M:
        return []
    return [
        f"the route climbs to {top_m:,.0f} m above home, where the air is thinner than at home; "
        f"to plan for that air, give an elevation of {elevation_m + top_m:,.0f} m"
    ]


def require_density(name: str, value: object) -> None:
    """Raise `InputError` unless the value is a density that air can have."""
    require_number(name, value, at_least=DENSITIES_KG_M3[0], at_most=DENSITIES_KG_M3[1])


def true_per_equivalent(air_density_kg_m3: float) -> float:
    """Return the true airspeed over the equivalent one, which is what a pitot tube reads."""
    return math.sqrt(SEA_LEVEL_KG_M3 / air_density_kg_m3)


def at_true_airspeeds(waypoints: Iterable[Waypoint], ratio: float) -> list[Waypoint]:
    """Return a ground station's route with each commanded airspeed, an equivalent one, made true.

    Args:
        waypoints: The route as its file gives it.
        ratio: The `true_per_equivalent` of the vehicle that flies it.
    """
    return [
        replace(one, airspeed_m_s=one.airspeed_m_s * ratio) if one.airspeed_m_s else one
        for one in waypoints
    ]

"""How ArduPlane lays out a leg, and which way it faces before one."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Mapping

from hover_traversal_planner.missions.forecasting.flight import Flight
from hover_traversal_planner.missions.forecasting.pilot import Line

IMMEDIATE_CLIMB = 1 << 14
"""A bit of FLIGHT_OPTIONS."""
# These figures are fixed in ArduPlane's source.
SLOPE_FROM_M = 20.0
"""Below this height a climb is made at once, not along a slope."""
HEIGHT_REACHED_M = 5.0


def weathervane(settings: Mapping[str, float], flight: Flight, altitude_m: float) -> None:
    """Turn a hovering aircraft into the wind at a height, if it is set up to do so."""
    wind_ne_m_s = flight.wind.at(altitude_m).velocity_ne_m_s
    if wind_ne_m_s and settings["Q_WVANE_ENABLE"] and settings["Q_WVANE_GAIN"] > 0:
        flight.heading_rad = cmath.phase(-wind_ne_m_s)


def leg_to(
    settings: Mapping[str, float], flight: Flight, to_ne_m: complex, height_m: float
) -> tuple[Line, Callable[[float], float]]:
    """Return the line to a place, and the demanded height by the distance that is left."""
    here = flight.position_ne_m, flight.altitude_m
    start_ne_m, start_m = flight.leg_start or here
    line = Line.between(start_ne_m, to_ne_m)
    if line.offset_m(flight.position_ne_m).real >= line.length_m:
        (start_ne_m, start_m), line = here, Line.between(flight.position_ne_m, to_ne_m)
    flight.leg_start = to_ne_m, height_m
    at_once = height_m > flight.altitude_m and (
        flight.altitude_m <= SLOPE_FROM_M or int(settings["FLIGHT_OPTIONS"]) & IMMEDIATE_CLIMB
    )
    if at_once or not 0 < settings["ALT_SLOPE_MIN"] <= abs(height_m - start_m):
        start_m = height_m
    return line, slope(start_m, height_m, line.length_m)


def slope(start_m: float, end_m: float, length_m: float) -> Callable[[float], float]:
    """Return the height along a slope, by the distance that is left to its end."""
    return lambda left_m: (
        end_m + (start_m - end_m) * min(max(left_m / max(length_m, 1e-6), 0.0), 1.0)
    )

"""How ArduPlane lays out a leg, and which way it faces before one."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Mapping

from hover_traversal_planner.forecasting.pilot import Line
from hover_traversal_planner.forecasting.point_mass import PointMass
from hover_traversal_planner.model.parameters.arduplane import (
    IMMEDIATE_CLIMB,
)

# These figures are fixed in ArduPlane's source.
SLOPE_FROM_M = 20.0
"""Below this height a climb is made at once, not along a slope."""
HEIGHT_REACHED_M = 5.0
"""ArduPlane's loiter to a height ends once it is this near."""


def weathervane(settings: Mapping[str, float], aircraft: PointMass, altitude_m: float) -> None:
    """Turn a hovering aircraft into the wind at a height, if it is set up to do so."""
    wind_ne_m_s = aircraft.conditions.wind_ne_m_s(altitude_m - aircraft.ground_m, aircraft.time_s)
    if wind_ne_m_s and settings["Q_WVANE_ENABLE"] and settings["Q_WVANE_GAIN"] > 0:
        aircraft.heading_rad = cmath.phase(-wind_ne_m_s)


def leg_to(
    settings: Mapping[str, float], aircraft: PointMass, to_ne_m: complex, height_m: float
) -> tuple[Line, Callable[[float], float]]:
    """Return the line to a place, and the demanded height by the distance that is left."""
    here = aircraft.position_ne_m, aircraft.altitude_m
    start_ne_m, start_m = aircraft.leg_start or here
    line = Line.between(start_ne_m, to_ne_m)
    if line.offset_m(aircraft.position_ne_m).real >= line.length_m:
        (start_ne_m, start_m), line = here, Line.between(aircraft.position_ne_m, to_ne_m)
    aircraft.leg_start, aircraft.follows_ground = (to_ne_m, height_m), False
    if changes_at_once(settings, aircraft.altitude_m, start_m, height_m):
        start_m = height_m
    return line, slope(start_m, height_m, line.length_m)


def changes_at_once(
    settings: Mapping[str, float], now_m: float, start_m: float, end_m: float
) -> bool:
    """Return whether an aircraft at some height flies a leg's change of height with no slope."""
    hurries = now_m <= SLOPE_FROM_M or int(settings["FLIGHT_OPTIONS"]) & IMMEDIATE_CLIMB
    is_slope = 0 < settings["ALT_SLOPE_MIN"] <= abs(end_m - start_m)
    return bool(hurries and end_m > now_m) or not is_slope


def slope(start_m: float, end_m: float, length_m: float) -> Callable[[float], float]:
    """Return the height along a slope, by the distance that is left to its end."""
    return lambda left_m: (
        end_m + (start_m - end_m) * min(max(left_m / max(length_m, 1e-6), 0.0), 1.0)
    )

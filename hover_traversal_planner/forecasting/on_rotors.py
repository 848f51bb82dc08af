"""How the point mass moves as a multicopter, under either autopilot's demands."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable

from hover_traversal_planner.forecasting.point_mass import PointMass
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.numerics import capped

THINNEST_SLICE_M, SLICE_SHARE = 1.0, 0.1
"""A vertical move is flown in slices that thicken by this share of the height above its lower end.

Its rate changes near the ground, so the slices are thin there.
"""


def hold(aircraft: PointMass, hold_s: float) -> None:
    """Hover, or stand on the ground."""
    if hold_s > 0 and aircraft.on_ground:
        aircraft.spend(FlightKind.GROUND, hold_s, 0.0)
    elif hold_s > 0:
        _stand_still(aircraft)
        power_w = aircraft.conditions.costs.vertical_w(0.0, aircraft.airspeed_m_s)
        aircraft.spend(FlightKind.HOVER, hold_s, power_w)


def move_vertically(
    aircraft: PointMass, altitude_m: float, rate_m_s: Callable[[float], float]
) -> None:
    """Climb or descend to a height, at a rate that depends on the height."""
    costs, rise_m = aircraft.conditions.costs, altitude_m - aircraft.altitude_m
    kind = FlightKind.ROTOR_CLIMB if rise_m > 0 else FlightKind.ROTOR_DESCENT
    aircraft.on_ground = False
    # The log tells only the wind aloft, so the wind at the top stands for the whole way.
    top_m = max(altitude_m, aircraft.altitude_m) - aircraft.ground_m
    top_ne_m_s = aircraft.conditions.wind_ne_m_s(top_m, aircraft.time_s)
    from_behind_m_s = (
        abs(top_ne_m_s) + (top_ne_m_s / cmath.rect(1, aircraft.heading_rad)).real
    ) / 2
    while left_m := altitude_m - aircraft.altitude_m:
        above_low_end_m = abs(left_m) if rise_m < 0 else rise_m - left_m
        thickness_m = min(THINNEST_SLICE_M + SLICE_SHARE * above_low_end_m, abs(left_m))
        slice_m = math.copysign(thickness_m, left_m)
        climb_m_s = math.copysign(rate_m_s(aircraft.altitude_m + slice_m / 2), left_m)
        aircraft.altitude_m = altitude_m if slice_m == left_m else aircraft.altitude_m + slice_m
        _stand_still(aircraft)
        power_w = costs.vertical_w(climb_m_s, aircraft.airspeed_m_s, from_behind_m_s)
        aircraft.spend(kind, slice_m / climb_m_s, power_w)


def step(
    aircraft: PointMass,
    kind: FlightKind,
    wanted_ne_m_s: complex,
    limit_m_s2: float,
    climb_m_s: float,
    step_s: float,
) -> None:
    """Fly one time step, changing the velocity over the ground towards the wanted one."""
    costs = aircraft.conditions.costs
    change_ne_m_s = capped(wanted_ne_m_s - aircraft.velocity_ne_m_s, limit_m_s2 * step_s)
    mean_ne_m_s = aircraft.velocity_ne_m_s + change_ne_m_s / 2
    aircraft.velocity_ne_m_s += change_ne_m_s
    aircraft.position_ne_m += mean_ne_m_s * step_s
    aircraft.altitude_m += climb_m_s * step_s
    aircraft.airspeed_m_s = abs(mean_ne_m_s - aircraft.wind_ne_m_s)
    aircraft.on_wing = aircraft.on_ground = False
    if kind is FlightKind.BRAKING:
        aircraft.spend(kind, step_s, costs.braking_w(aircraft.airspeed_m_s))
        return
    if wanted_ne_m_s:
        aircraft.heading_rad = cmath.phase(wanted_ne_m_s)
    aircraft.spend(kind, step_s, costs.rotor_flight_w(aircraft.airspeed_m_s, climb_m_s))


def _stand_still(aircraft: PointMass) -> None:
    """Stop over the ground, where the wind gives the airspeed."""
    aircraft.velocity_ne_m_s, aircraft.on_wing = 0j, False
    aircraft.airspeed_m_s = abs(aircraft.wind_ne_m_s)

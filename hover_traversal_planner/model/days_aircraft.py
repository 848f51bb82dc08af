"""The aircraft as it is on the day: another mass, another battery, or one that is not full."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial

from hover_traversal_planner.model.battery import Battery
from hover_traversal_planner.model.cells import FULLEST_CELL_V
from hover_traversal_planner.model.errors import InputError, require_number
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.power import ModePower
from hover_traversal_planner.model.vehicle import Vehicle

MASS_RATIOS = (0.5, 2.0)
"""Of the profile's mass. Beyond these it is another aircraft, or another unit."""
USUAL_RESERVE = 0.2
"""The share of a battery that is kept, unless the user says otherwise: a common rule for LiPo."""
LEAST_INDUCED_SHARE = 0.25
"""Of the power of the best cruise, for a profile whose turns show less. In theory it is a half."""
CURVE_POINTS = 201


def with_mass(vehicle: Vehicle, mass_kg: float) -> Vehicle:
    """Return an aircraft as it flies at another mass.

    A rotor's thrust goes with the square of its downwash, so its power goes with the mass to the
    1.5. The autopilot's airspeeds stay as they are set, and at those only the wing's induced drag
    changes.

    Raises:
        InputError: The mass is less than half or more than twice the profile's.
    """
    least_kg, most_kg = (share * vehicle.mass_kg for share in MASS_RATIOS)
    if not least_kg <= require_number("the mass in kg", mass_kg) <= most_kg:
        raise InputError(
            f"the mass in kg is {mass_kg:g}, but a profile of {vehicle.mass_kg:g} kg can be scaled "
            f"only from {least_kg:g} to {most_kg:g} kg; check the unit, or fit a flight of it"
        )
    weight = mass_kg / vehicle.mass_kg
    power, limits = vehicle.power, vehicle.limits
    return replace(
        vehicle,
        mass_kg=mass_kg,
        limits=replace(limits, hover_wind_m_s=limits.hover_wind_m_s * math.sqrt(min(weight, 1.0))),
        power=replace(
            power,
            quad=_rotors_at(power.quad, weight),
            hybrid=_rotors_at(power.hybrid, weight),
            plane=_wing_at(vehicle, weight),
        ),
        measured=vehicle.measured and vehicle.measured.at_weight(weight),
    )


def _rotors_at(rotors: ModePower, weight: float) -> ModePower:
    def scaled(coefficients: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(weight**1.5 * one for one in coefficients)

    return replace(
        rotors,
        steady_w=scaled(rotors.steady_w),
        speeding_up_w=tuple(map(scaled, rotors.speeding_up_w)),
        slowing_down_w=tuple(map(scaled, rotors.slowing_down_w)),
        climb_w_per_m_s=rotors.climb_w_per_m_s and rotors.climb_w_per_m_s * weight,
        descent_w_per_m_s=rotors.descent_w_per_m_s * weight,
    )


def _wing_at(vehicle: Vehicle, weight: float) -> ModePower:
    """Return the power on the wing at so many times the weight.

    A turn loads the wing as more weight does, so what a turn adds tells the induced power. That
    goes with the square of the lift, and falls as the airspeed rises.
    """
    wing, best_m_s = vehicle.power.plane, vehicle.best_cruise_m_s()
    usual_m_s = vehicle.cruise.airspeed_m_s if vehicle.cruise else best_m_s
    least_w = LEAST_INDUCED_SHARE * float(vehicle.power_w(FlightMode.PLANE, best_m_s))
    induced_w_m_s = max(wing.turning_w * usual_m_s, least_w * best_m_s)
    at_m_s = np.linspace(max(wing.min_airspeed_m_s, 1.0), wing.max_airspeed_m_s, CURVE_POINTS)
    level = Polynomial(wing.steady_w)
    induced_w = np.minimum(induced_w_m_s / at_m_s, level(at_m_s))
    steady = level + (weight**2 - 1) * Polynomial.fit(at_m_s, induced_w, 3).convert()
    return replace(
        wing,
        steady_w=tuple(map(float, steady.coef.real)),
        turning_w=wing.turning_w * weight**2,
        climb_w_per_m_s=wing.climb_w_per_m_s and wing.climb_w_per_m_s * weight,
        descent_w_per_m_s=wing.descent_w_per_m_s * weight,
    )


def with_battery(vehicle: Vehicle, capacity_wh: float) -> Vehicle:
    """Return an aircraft whose packs hold another energy, in more or fewer of the same cells."""
    require_number("the battery's energy in Wh", capacity_wh, above=0, at_most=1e7)
    if (battery := vehicle.battery) is None:
        return replace(vehicle, battery=Battery(capacity_wh, USUAL_RESERVE))
    ratio = capacity_wh / battery.capacity_wh
    # The leads' share of the resistance does not shrink, so a larger pack is given no less.
    packs = tuple(
        replace(
            pack,
            capacity_mah=pack.capacity_mah * ratio,
            resistance_ohm=pack.resistance_ohm and pack.resistance_ohm / min(ratio, 1.0),
        )
        for pack in battery.packs
    )
    return replace(vehicle, battery=replace(battery, capacity_wh=capacity_wh, packs=packs))


def start_charge(vehicle: Vehicle, charge: float | None, resting_v: float | None) -> float:
    """Return the share of its charge that the battery starts with. By default it is full.

    Args:
        vehicle: The aircraft.
        charge: That share, if the owner gives it.
        resting_v: Or else the voltage of the first pack at rest.

    Raises:
        InputError: Both are given, one is out of range, or the profile cannot tell what it means.
    """
    if charge is None and resting_v is None:
        return 1.0
    if charge is not None and resting_v is not None:
        raise InputError("--charge and --start-voltage say the same thing, so give only one")
    if vehicle.battery is None:
        raise InputError(
            f"a charge needs a battery, and {vehicle.name} has none; give --battery-wh"
        )
    if resting_v is None:
        return require_number("the charge, as a share such as 0.8,", charge, above=0, at_most=1)
    if not vehicle.battery.packs:
        raise InputError(
            f"the profile {vehicle.name} does not know its battery's cells, so a voltage tells no "
            "charge; give --charge, or fit the profile again from a log"
        )
    pack, charges = vehicle.battery.packs[0], np.linspace(0, 1, CURVE_POINTS)
    curve_v = pack.resting_v(charges)
    name = f"the start voltage of {pack.cells:g} cells"
    require_number(name, resting_v, above=curve_v[0], at_most=FULLEST_CELL_V * pack.cells)
    return float(np.interp(resting_v, curve_v, charges))

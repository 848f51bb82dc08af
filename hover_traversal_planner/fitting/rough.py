"""A profile from a few figures and first principles. A fit starts from it, too."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.polynomial import Polynomial

from hover_traversal_planner.model.errors import InputError, require_number
from hover_traversal_planner.model.limits import Battery, Limits, Speeds
from hover_traversal_planner.model.numerics import Numbers
from hover_traversal_planner.model.power import ModePower, Power
from hover_traversal_planner.model.vehicle import Vehicle

INDUCED_SHARE = 0.4
"""Of the power at the cruise speed. The rest is parasite drag's."""
ROTOR_DRAG_SHARE = 0.15
"""Of the hover power: what the running rotors' drag adds by the end of a transition."""
WING_LIFT_SHARE = 0.3
"""Of the weight, by then. A transition is flown near level, so the rotors still carry most."""
EFFICIENCY = 0.5
TOP_OVER_CRUISE = 1.2
RESERVE = 0.2


@dataclass(frozen=True)
class Known:
    """What an owner may know. None leaves a figure to the logs or to the base profile."""

    mass_kg: float | None = None
    hover_power_w: float | None = None
    cruise_power_w: float | None = None
    cruise_speed_m_s: float | None = None
    stall_speed_m_s: float | None = None
    top_speed_m_s: float | None = None
    battery_wh: float | None = None
    reserve_fraction: float | None = None
    hover_wind_m_s: float | None = None
    acceleration_m_s2: float | None = None
    deceleration_m_s2: float | None = None
    heading_rate_deg_s: float | None = None
    bank_deg: float | None = None
    climb_m_s: float | None = None
    descent_m_s: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                require_number(
                    name, value, at_least=0 if name == "reserve_fraction" else 0.01, at_most=1e7
                )
        stall_m_s, cruise_m_s, top_m_s = (
            self.stall_speed_m_s,
            self.cruise_speed_m_s,
            self.top_speed_m_s,
        )
        if stall_m_s and cruise_m_s and cruise_m_s < 1.03 * stall_m_s:
            raise InputError(
                f"the cruise speed is {cruise_m_s:g} m/s; it must be 3% above "
                f"the stall, {stall_m_s:g} m/s"
            )
        if top_m_s and cruise_m_s and top_m_s < cruise_m_s:
            raise InputError(
                f"the top speed is {top_m_s:g} m/s; it must not be below the "
                f"cruise, {cruise_m_s:g} m/s"
            )


def rough_vehicle(
    base: Vehicle, known: Known, hover_w: float, cruise_w: float, cruise_m_s: float
) -> Vehicle:
    """Return a vehicle with the base's limits, but for what is known, and textbook power curves."""
    speeds, scale = _speeds(base, known, cruise_m_s)
    limits = _limits(
        base,
        known,
        speeds,
        max(
            scale * base.limits.airspeed_m_s,
            TOP_OVER_CRUISE * cruise_m_s * (scale != 1),
            cruise_m_s,
        ),
    )
    hybrid_top_m_s = min(
        max(round(scale * base.power.hybrid.max_airspeed_m_s, 3), speeds.hybrid_to_plane_m_s),
        limits.airspeed_m_s,
    )
    quad_top_m_s = round(scale * base.power.quad.max_airspeed_m_s, 3)

    def wing_w(speed_m_s: Numbers) -> Numbers:
        ratio = speed_m_s / cruise_m_s
        return cruise_w * ((1 - INDUCED_SHARE) * ratio**3 + INDUCED_SHARE / ratio)

    def hybrid_w(speed_m_s: Numbers) -> Numbers:
        square = (speed_m_s / hybrid_top_m_s) ** 2
        rotors = (1 - WING_LIFT_SHARE * square) ** 1.5 + ROTOR_DRAG_SHARE * square
        return hover_w * rotors + wing_w(hybrid_top_m_s) * square

    def mode(curve: Numbers, low_m_s: float, high_m_s: float, turning_w: float) -> ModePower:
        at_m_s = np.linspace(low_m_s, high_m_s + 1e-3, 12)
        steady_w = coefficients(Polynomial.fit(at_m_s, curve(at_m_s), 3))
        return ModePower(
            high_m_s, steady_w, low_m_s, thrust_efficiency=EFFICIENCY, turning_w=turning_w
        )

    # Rotor power goes with the load factor to the 1.5, and the wing's induced part with its square.
    power = Power(
        ModePower(
            quad_top_m_s,
            (hover_w, 0.0, 0.15 * hover_w / quad_top_m_s**2),
            thrust_efficiency=EFFICIENCY,
            turning_w=0.75 * hover_w,
        ),
        mode(hybrid_w, 0.0, hybrid_top_m_s, 0.75 * hover_w),
        mode(wing_w, speeds.plane_to_hybrid_m_s, limits.airspeed_m_s, INDUCED_SHARE * cruise_w),
        EFFICIENCY,
        max(limits.acceleration_m_s2, limits.deceleration_m_s2),
    )
    battery = base.battery
    if capacity_wh := known.battery_wh or (battery.capacity_wh if battery else None):
        reserve = battery.reserve_fraction if battery else RESERVE
        battery = Battery(
            capacity_wh, reserve if known.reserve_fraction is None else known.reserve_fraction
        )
    return replace(
        base,
        mass_kg=known.mass_kg or base.mass_kg,
        speeds=speeds,
        limits=limits,
        power=power,
        battery=battery,
        wing_area_m2=None,
        air_density_kg_m3=None,
    )


def coefficients(curve: Polynomial) -> tuple[float, ...]:
    """Return a polynomial as a profile holds it: in rising powers, to nine digits."""
    return tuple(float(f"{term:.9g}") for term in curve.convert().coef)


def _speeds(base: Vehicle, known: Known, cruise_m_s: float) -> tuple[Speeds, float]:
    """Return the base's speeds, scaled to a known stall or to a cruise that they do not cover."""
    floor_m_s, scale = base.speeds.min_wing_cruise_m_s, 1.0
    if known.stall_speed_m_s:
        scale = known.stall_speed_m_s / base.speeds.stall_m_s
    elif not 0.97 * floor_m_s <= cruise_m_s <= base.limits.airspeed_m_s:
        scale = cruise_m_s / (1.1 * floor_m_s)
    scaled = {name: round(scale * value, 3) for name, value in vars(base.speeds).items()}
    if (
        known.stall_speed_m_s and known.cruise_speed_m_s
    ):  # A cruise near the stall squeezes the margins.
        scaled = {name: min(value, cruise_m_s) for name, value in scaled.items()}
    return Speeds(**scaled), scale


def _limits(base: Vehicle, known: Known, speeds: Speeds, top_m_s: float) -> Limits:
    given = {
        field.name: value for field in fields(Limits) if (value := getattr(known, field.name, None))
    }
    hover_wind_m_s = min(base.limits.hover_wind_m_s, 0.8 * speeds.plane_to_hybrid_m_s)
    defaults = {
        "airspeed_m_s": known.top_speed_m_s or round(top_m_s, 3),
        "hover_wind_m_s": hover_wind_m_s,
    }
    return replace(base.limits, **defaults | given)

"""From logs and known figures to a profile, with an account of how far to trust it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.fitting.flight_log import FlightLog, Flying, flying
from hover_traversal_planner.fitting.regression import fitted
from hover_traversal_planner.fitting.rough import Known, rough_vehicle
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.vehicle import Vehicle

ENOUGH_S = 5.0
"""Of one kind of flight, to set its level."""
COVERED_S = 1.0
"""Of flight within a band of 1 m/s, for that band to count as covered."""
SLOWEST_CRUISE_PERCENTILE = 10
ROUGH = (
    "A rough profile from an owner's figures and textbook curves. It is not fitted to any flight."
)


class Quality(NamedTuple):
    """How one mode's fit meets its data."""

    time_s: float
    error_w: float | None
    """The root mean square."""
    mean_w: float | None
    uncovered_m_s: list[tuple[float, float]]


@dataclass(frozen=True)
class Fit:
    """A profile and its evidence."""

    vehicle: Vehicle
    data: Flying | None = None
    qualities: dict[FlightMode, Quality] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def from_figures(base: Vehicle, known: Known) -> Fit:
    """Return a rough profile."""
    needed = ("mass_kg", "hover_power_w", "cruise_power_w", "cruise_speed_m_s", "stall_speed_m_s")
    if missing := [name for name in needed if getattr(known, name) is None]:
        flags = ", ".join(
            "--"
            + name.removesuffix("_m_s").removesuffix("_kg").removesuffix("_w").replace("_", "-")
            for name in missing
        )
        raise InputError(f"with no log, a rough profile needs {flags}")
    hover_w, cruise_w, cruise_m_s = (getattr(known, name) for name in needed[1:4])
    vehicle = rough_vehicle(
        base if known.battery_wh else replace(base, battery=None),
        known,
        hover_w,
        cruise_w,
        cruise_m_s,
    )
    warnings = [
        "this profile is rough: check its forecasts against a flight before you rely on them"
    ]
    if vehicle.battery is None:
        warnings.append(
            "with no --battery-wh the profile has no battery, so no margin can be given"
        )
    return Fit(replace(vehicle, description=ROUGH), warnings=warnings)


def from_logs(logs: Sequence[FlightLog], base: Vehicle, known: Known) -> Fit:
    """Return a fitted profile, or raise `InputError` if the logs cannot support one."""
    warnings: list[str] = []
    wing_from_m_s = (
        1.05 * known.stall_speed_m_s if known.stall_speed_m_s else base.speeds.hybrid_to_plane_m_s
    )
    data = flying(logs, wing_from_m_s, warnings)
    wing = data.where(data.mode == FlightMode.PLANE)
    rotors = data.where(data.mode == FlightMode.QUAD)
    if rotors.time_s.sum() < ENOUGH_S:
        rotors = data.where(data.mode != FlightMode.PLANE)
    if wing.time_s.sum() < ENOUGH_S:
        data, wing = data.where(data.mode != FlightMode.PLANE), wing.where(slice(0))
    if rotors.time_s.sum() < ENOUGH_S:
        data, rotors = wing, rotors.where(slice(0))

    rough = rough_vehicle(base, known, *_levels(rotors, wing, base, known, warnings))
    if not known.stall_speed_m_s and len(wing.mode):
        if rough.speeds != base.speeds:
            warnings.append(
                f"the logs cruise outside the base's speeds, so those are scaled to a stall of "
                f"{rough.speeds.stall_m_s:.1f} m/s; give the real one with --stall-speed"
            )
        # With the stall unknown, plan no cruise that is slower than has been flown.
        steadiest = abs(wing.acceleration_m_s2) <= np.median(abs(wing.acceleration_m_s2))
        flown_m_s = round(
            float(np.percentile(wing.airspeed_m_s[steadiest], SLOWEST_CRUISE_PERCENTILE)), 1
        )
        floor_m_s = min(max(flown_m_s, rough.speeds.min_wing_cruise_m_s), rough.limits.airspeed_m_s)
        rough = replace(rough, speeds=replace(rough.speeds, min_wing_cruise_m_s=floor_m_s))
    # An autopilot may call a hover in wind its rotor mode, where a plan calls it Hybrid.
    beyond_quad = (data.mode == FlightMode.QUAD) & (
        data.airspeed_m_s > rough.power.quad.max_airspeed_m_s
    )
    data = data._replace(mode=np.where(beyond_quad, FlightMode.HYBRID, data.mode))
    names = ", ".join(log.name for log in logs)[:300]
    description = f"Fitted to {data.time_s.sum():.0f} s of flight in {names}."
    vehicle = replace(fitted(rough, data), description=description)
    return Fit(
        vehicle, data, {mode: _quality(vehicle, mode, data) for mode in FlightMode}, warnings
    )


def _levels(
    rotors: Flying, wing: Flying, base: Vehicle, known: Known, warnings: list[str]
) -> tuple[float, float, float]:
    """Return the hover power, the cruise power and the cruise speed that the rough curves pass."""

    def level_w(part: Flying) -> float | None:
        calmest = (
            abs(part.climb_m_s) <= np.percentile(abs(part.climb_m_s), 50)
            if len(part.mode)
            else None
        )
        return None if calmest is None else float(np.median(part.power_w[calmest]))

    hover_w, cruise_w = (
        level_w(rotors) or known.hover_power_w,
        level_w(wing) or known.cruise_power_w,
    )
    base_m_s = base.speeds.min_wing_cruise_m_s
    cruise_m_s = (
        known.cruise_speed_m_s
        or base_m_s * (known.stall_speed_m_s or base.speeds.stall_m_s) / base.speeds.stall_m_s
    )
    if len(wing.mode):
        cruise_m_s = float(np.median(wing.airspeed_m_s))
    ratio = float(base.power_w(FlightMode.PLANE, base_m_s) / base.power_w(FlightMode.QUAD, 0.0))
    guess = "the logs hold no usable {}, so its power is a guess in the base's proportion; give {}"
    if hover_w and not cruise_w:
        cruise_w = ratio * hover_w
        warnings.append(guess.format("cruise", "--cruise-power and --cruise-speed"))
    if cruise_w and not hover_w:
        hover_w = cruise_w / ratio
        warnings.append(guess.format("hover", "--hover-power"))
    if not hover_w or not cruise_w or not len(rotors.mode) + len(wing.mode):
        raise InputError(f"the logs hold less than {ENOUGH_S:g} s both of hover and of cruise")
    return hover_w, cruise_w, cruise_m_s


def _quality(vehicle: Vehicle, mode: FlightMode, data: Flying) -> Quality:
    mine, fit = data.where(data.mode == mode), vehicle.power[mode]
    span_m_s = fit.max_airspeed_m_s - fit.min_airspeed_m_s
    edges_m_s = np.linspace(
        fit.min_airspeed_m_s, fit.max_airspeed_m_s, min(max(round(span_m_s), 1), 50) + 1
    )
    times_s, _ = np.histogram(mine.airspeed_m_s, edges_m_s, weights=mine.time_s)
    changes = np.flatnonzero(np.diff(np.concatenate([[False], times_s < COVERED_S, [False]])))
    uncovered_m_s = [(low, high) for low, high in edges_m_s[changes].reshape(-1, 2).tolist()]
    if not len(mine.mode):
        return Quality(0.0, None, None, uncovered_m_s)
    error_w = vehicle.power_w(*mine[:5]) - mine.power_w
    return Quality(
        float(mine.time_s.sum()),
        float(np.sqrt(np.mean(error_w**2))),
        float(mine.power_w.mean()),
        uncovered_m_s,
    )

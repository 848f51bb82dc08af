"""Holds `forecast` and `optimize` against flights in the autopilots' simulators."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from hover_traversal_planner import Forecast, Vehicle, fit, forecast, optimize
from hover_traversal_planner.missions.steps import Action
from hover_traversal_planner.model.firmware import Parameters
from hover_traversal_planner.model.parameters.table import ROWS
from mission_mode import sitl
from mission_mode.fleet import FLEET
from mission_mode.flights import Case, case_of

CLEAR = {"clear_radius_m": 500, "clear_height_m": 20, "level_pads": True}
FAST_M_S = 12.0


def fitted(name: str, folder: Path) -> Vehicle:
    """Return the profile from an aircraft's training flight, with only its mass and battery."""
    log = folder / f"{name}-training.{'ulg' if name.startswith('px4') else 'bin'}"
    case_of(name, "training", folder).track(folder, log)
    return fit(log, mass_kg=FLEET[name][3], battery_wh=100).vehicle


def with_parameters(vehicle: Vehicle, changed: Mapping[str, float]) -> Vehicle:
    """Return a profile as `fit --parameters` would give it after some were changed."""
    known = {name: value for name, value in changed.items() if name in ROWS}
    parameters = Parameters({**vehicle.firmware.parameters, **known})
    return replace(vehicle, firmware=replace(vehicle.firmware, parameters=parameters))


def by_distance_over_speed(result: Forecast) -> dict[str, float]:
    """Return a ground station's estimate: straight legs, and vertical ends at hover power."""
    pilot, goals = result.sortie.pilot, result.sortie.goals
    ratio, airframe = result.vehicle.true_per_equivalent, pilot.costs
    rotors_s, wing_s, wing_j = goals[0].step.altitude_m / pilot.rotor_climb_m_s, 0.0, 0.0
    for before, goal in pairwise(goals):
        speed_m_s = (goal.step.airspeed_m_s or pilot.control.cruise_m_s) * ratio
        leg_s = abs(goal.position_ne_m - before.position_ne_m) / speed_m_s + goal.step.hold_s
        wing_s, wing_j = wing_s + leg_s, wing_j + leg_s * airframe.level_w(speed_m_s)
        if goal.step.action is Action.TAKEOFF:
            rotors_s += goal.step.altitude_m / pilot.rotor_climb_m_s
        elif goal.step.action in (Action.LAND, Action.RETURN):
            rotors_s += before.step.altitude_m / pilot.rotor_descent_m_s
    energy_j = wing_j + rotors_s * airframe.hover_w
    return {"energy_j": energy_j, "duration_s": wing_s + rotors_s, "rotors_s": rotors_s}


def forecast_errors(case: Case, vehicle: Vehicle, flown: Mapping[str, float]) -> dict[str, float]:
    """Return the relative errors of the forecast, and of the estimate by distance over speed."""
    result = forecast(case.path, vehicle, case.wind)
    errors = {name: getattr(result, name) / value - 1 for name, value in flown.items()}
    errors["high over forecast"] = result.energy_high_j / result.energy_j
    errors["flown over high"] = flown["energy_j"] / result.energy_high_j
    rough = by_distance_over_speed(result)
    return errors | {f"rough {name}": rough[name] / flown[name] - 1 for name in list(flown)[:2]}


def rewrite_figures(
    case: Case, vehicle: Vehicle, flown: Mapping[str, float], folder: Path, clear: bool, off: bool
) -> dict[str, float]:
    """Rewrite a mission, fly it, and return its cost over the original's.

    With `off`, the search is told a wind that is 2 m/s from the one that blows.
    """
    told = case
    if off:
        velocity = cmath.rect(case.wind_m_s, math.radians(case.from_deg))
        velocity += cmath.rect(2.0, sum(case.path.name.encode()))  # Any direction, but repeatable.
        told = replace(case, wind_m_s=abs(velocity), from_deg=math.degrees(cmath.phase(velocity)))
    output = folder / f"rewritten{case.path.suffix}"
    result = optimize(case.path, vehicle, told.wind, output=output, **(CLEAR if clear else {}))
    figures = {"promised": result.after.energy_j / result.before.energy_j, "energy_j": 1.0}
    if result.changes:
        track = replace(case, path=output).track(folder)
        figures |= {name: value / flown[name] for name, value in sitl.totals(track).items()}
        figures["lowest_m"] = track["height_m"][track["airspeed_m_s"] > FAST_M_S].min(
            initial=np.inf
        )
    return figures | {"promise off": figures["promised"] - figures["energy_j"]}


def summary(rows: Iterable[Mapping[str, float]]) -> str:
    """Return the median size and the range of each figure."""
    rows = list(rows)
    lines = []
    for name in dict.fromkeys(name for row in rows for name in row):
        values = np.array([row[name] for row in rows if name in row])
        lines.append(
            f"{name:18} median size {np.median(abs(values)):.3f}, "
            f"from {values.min():.3f} to {values.max():.3f}, of {len(values)}"
        )
    return "\n".join(lines)

"""How far to trust a profile's power: its error against the logs, and a check by theory."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.flights.samples import PowerSamples
from hover_traversal_planner.model.air import SEA_LEVEL_KG_M3
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import GRAVITY_M_S2
from hover_traversal_planner.model.vehicle import Vehicle

COVERED_S = 1.0
"""Of flight within a band of 1 m/s, for that band to count as covered."""
# Pairs of a disc loading in N/m2 and an efficiency from the battery to the air. They are judged
# bounds: rotors far larger than any quadplane's, large ones, and small ones.
BEST_ROTORS, LARGE_ROTORS, SMALL_ROTORS = (20.0, 0.8), (60.0, 0.6), (450.0, 0.4)


class Quality(NamedTuple):
    """How one mode's fit meets its data."""

    time_s: float
    error_w: float | None
    """The root mean square."""
    mean_w: float | None
    uncovered_m_s: list[tuple[float, float]]


def quality(vehicle: Vehicle, mode: FlightMode, data: PowerSamples) -> Quality:
    """Return how one mode of a vehicle meets the samples."""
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


def hover_power_w(
    mass_kg: float, rotors: tuple[float, float], density_kg_m3: float | None
) -> float:
    """Return the power of a hover by momentum theory: weight times downwash, over efficiency."""
    disc_loading_n_m2, efficiency = rotors
    downwash_m_s = math.sqrt(disc_loading_n_m2 / (2 * (density_kg_m3 or SEA_LEVEL_KG_M3)))
    return mass_kg * GRAVITY_M_S2 * downwash_m_s / efficiency


def hover_doubt(hover_w: float, mass_kg: float, density_kg_m3: float | None) -> str | None:
    """Return why a hover power is unlikely for a mass, or None if it is in the usual range."""
    least_w, most_w = (
        hover_power_w(mass_kg, rotors, density_kg_m3) for rotors in (LARGE_ROTORS, SMALL_ROTORS)
    )
    if least_w <= hover_w <= most_w:
        return None
    return (
        f"a hover power of {hover_w:,.0f} W is too {'low' if hover_w < least_w else 'high'} for "
        f"{mass_kg:g} kg, for which momentum theory gives {least_w:,.0f} to {most_w:,.0f} W with "
        "usual rotors; check --mass, the current sensor's calibration, and that every battery "
        "counts once (--batteries)"
    )

"""The three axioms on which the paper's proof rests, checked against a profile."""

import numpy as np

from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import FloatArray
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.planning.paper.calm import ramp_energy_j

TOLERANCE = 0.005
"""A reversal smaller than this share is within the error of any fit."""
SLOWEST_M_S = 1.0
"""The paper tabulates energy per distance from here."""


def axiom_warnings(vehicle: Vehicle) -> list[str]:
    """Return a warning for each axiom that a vehicle breaks.

    As in the paper, each mode's curve is judged by itself: power steps where the mode changes.
    """
    schedule = vehicle.schedule()
    best_m_s = vehicle.best_cruise_m_s()
    speeds_m_s = np.linspace(min(SLOWEST_M_S, best_m_s / 2), schedule.top_m_s, 160)
    speeds_m_s = speeds_m_s[[schedule.may_cruise_at(speed_m_s) for speed_m_s in speeds_m_s]]
    modes = np.array([schedule.steady_mode(speed_m_s) for speed_m_s in speeds_m_s])
    per_metre_j = vehicle.energy_per_distance_j_m(modes, speeds_m_s)
    below, above = speeds_m_s <= best_m_s, speeds_m_s >= best_m_s

    faults = {}
    for mode in np.unique(modes):
        for number, span, sign, fault in ((1, below, -1, "rises"), (2, above, 1, "falls")):
            inside = span & (modes == mode)
            at = _first_reversal(per_metre_j[inside], sign)
            if at is not None:
                faults[number] = f"energy per metre {fault} near {speeds_m_s[inside][at]:.1f} m/s"
    least_j = vehicle.energy_per_distance_j_m(schedule.steady_mode(best_m_s), best_m_s)
    if per_metre_j[modes != FlightMode.PLANE].min(initial=np.inf) < least_j * (1 - TOLERANCE):
        faults[1] = "a metre costs less on the rotors than on the wing"

    cruises_m_s = np.linspace(schedule.quad_to_hybrid_m_s, schedule.plane_to_hybrid_m_s, 20)
    limits = vehicle.limits
    for rising, limit_m_s2 in ((True, limits.acceleration_m_s2), (False, limits.deceleration_m_s2)):
        peaks_m_s2 = np.linspace(0.25, 1.0, 7) * limit_m_s2
        energy_j = ramp_energy_j(vehicle, schedule, cruises_m_s[:, None], peaks_m_s2, rising)
        if any(_first_reversal(column, 1) is not None for column in energy_j.T):
            faults[3] = "a ramp to a higher speed can cost less"
        if any(_first_reversal(row, -1) is not None for row in energy_j):
            faults[3] = "a harder ramp can cost more"
    return [
        f"profile {vehicle.name} breaks the paper's axiom {number}: {fault}"
        for number, fault in sorted(faults.items())
    ]


def _first_reversal(values: FloatArray, sign: int) -> int | None:
    """Return where positive values first stop rising (sign 1) or falling (sign -1)."""
    trend = sign * np.log(values)
    reversals = np.flatnonzero(np.maximum.accumulate(trend) - trend > TOLERANCE)
    return int(reversals[0]) if reversals.size else None

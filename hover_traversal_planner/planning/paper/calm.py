"""Calm air: the energy of a traversal, and its minimum (Lemma 1)."""

import numpy as np

from hover_traversal_planner.model.modes import ROUNDING_M_S, FlightMode, ModeSchedule
from hover_traversal_planner.model.numerics import GAUSS_NODES, GAUSS_WEIGHTS, FloatArray, Floats
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.planning.paper.splines import (
    Traversal,
    highest_speed_m_s,
    ramp_length_m,
    ramp_time_s,
    spline_progress,
    spline_rate,
    spline_value,
)

GRID = (9, 4, 4)
"""Points along the cruise speed and the two accelerations."""
ZOOMS = 5
"""Each shrinks the box to a quarter along the speed, so five find that to about 0.05%."""
WORTH_A_ZOOM = 1.02
"""A band of speeds is searched further while it is this close to the best energy."""
GENTLEST_SHARE = 0.05
"""Of an acceleration limit. The energy grows without bound toward zero."""
_BELOW_M_S = 10 * ROUNDING_M_S


def ramp_energy_j(
    vehicle: Vehicle,
    schedule: ModeSchedule,
    speed_m_s: FloatArray,
    peak_m_s2: FloatArray,
    rising: bool,
) -> FloatArray:
    """Return the energy of a ramp between hover and a speed, by integrating power mode by mode."""
    speed_m_s, peak_m_s2 = np.broadcast_arrays(speed_m_s, peak_m_s2)
    hybrid_m_s: Floats
    plane_m_s: Floats
    hybrid_m_s, plane_m_s = (
        (schedule.quad_to_hybrid_m_s, schedule.hybrid_to_plane_m_s)
        if rising
        else (schedule.hybrid_to_quad_m_s, schedule.plane_to_hybrid_m_s)
    )
    # A ramp down is in a mode at its start only if the ramp up reached that mode.
    hybrid_m_s = np.where(
        speed_m_s + ROUNDING_M_S < schedule.quad_to_hybrid_m_s, np.inf, hybrid_m_s
    )
    plane_m_s = np.where(speed_m_s + ROUNDING_M_S < schedule.hybrid_to_plane_m_s, np.inf, plane_m_s)
    switches_m_s = np.stack([np.zeros_like(speed_m_s), hybrid_m_s, plane_m_s, speed_m_s], axis=-1)
    edges = spline_progress(switches_m_s / speed_m_s[..., None])
    widths = np.diff(edges)
    progress = edges[..., :-1, None] + widths[..., None] * GAUSS_NODES
    power_w = vehicle.power_table.level_w(
        np.arange(len(FlightMode))[:, None],
        speed_m_s[..., None, None] * spline_value(progress),
        (1 if rising else -1) * peak_m_s2[..., None, None] * spline_rate(progress),
    )
    mean_w: FloatArray = (power_w.dot(GAUSS_WEIGHTS) * widths).sum(axis=-1)
    return ramp_time_s(speed_m_s, peak_m_s2) * mean_w


def traversal_energy_j(
    vehicle: Vehicle,
    schedule: ModeSchedule,
    length_m: float,
    speed_m_s: FloatArray,
    up_m_s2: FloatArray,
    down_m_s2: FloatArray,
) -> FloatArray:
    """Return the energy of two ramps and the cruise between them."""
    cruise_m = length_m - ramp_length_m(speed_m_s, up_m_s2) - ramp_length_m(speed_m_s, down_m_s2)
    switches_m_s = [schedule.quad_to_hybrid_m_s, schedule.hybrid_to_plane_m_s]
    mode = np.searchsorted(switches_m_s, speed_m_s + ROUNDING_M_S, side="right")
    return (
        ramp_energy_j(vehicle, schedule, speed_m_s, up_m_s2, rising=True)
        + ramp_energy_j(vehicle, schedule, speed_m_s, down_m_s2, rising=False)
        + vehicle.energy_per_distance_j_m(mode, speed_m_s) * cruise_m
    )


def optimal_traversal(
    vehicle: Vehicle, schedule: ModeSchedule, length_m: float, top_m_s: float
) -> Traversal:
    """Return the least-energy traversal that cruises no faster than `top_m_s`.

    The energy steps wherever the cruise changes mode, so each mode's band of speeds is a problem of
    its own. A grid that holds the corners of the band's box is zoomed in on its best point, which
    finds boundary and interior minima alike.
    """
    hybrid_m_s = max(schedule.quad_to_hybrid_m_s, 0.0)
    bands = [
        _Band(vehicle, schedule, length_m, low_m_s, min(high_m_s, top_m_s))
        for low_m_s, high_m_s in (
            (0.0, hybrid_m_s - _BELOW_M_S),
            (
                hybrid_m_s,
                min(schedule.hybrid_to_plane_m_s, schedule.transition_from_m_s) - _BELOW_M_S,
            ),
            (schedule.wing_cruise_floor_m_s, top_m_s),
        )
        if low_m_s <= min(high_m_s, top_m_s)
    ]
    for _ in range(ZOOMS):
        for band in bands:
            band.zoom()
        least_j = min(band.energy_j for band in bands)
        bands = [band for band in bands if band.energy_j <= WORTH_A_ZOOM * least_j]
    return min(bands, key=lambda band: band.energy_j).best


def fixed_speed_traversal(
    vehicle: Vehicle, schedule: ModeSchedule, length_m: float, speed_m_s: float
) -> Traversal:
    """Return the least-energy traversal at a given cruise speed, or below if the leg is short."""
    band = _Band(vehicle, schedule, length_m, speed_m_s, speed_m_s)
    for _ in range(ZOOMS):
        band.zoom()
    if np.isfinite(band.energy_j):
        return band.best
    return optimal_traversal(vehicle, schedule, length_m, speed_m_s)


class _Band:
    """The search within one band of cruise speeds, over the unit cube."""

    def __init__(
        self, vehicle: Vehicle, schedule: ModeSchedule, length_m: float, low: float, high: float
    ) -> None:
        self._vehicle, self._schedule, self._length_m = vehicle, schedule, length_m
        self._low_m_s, self._high_m_s = low, high
        self._floor: FloatArray = np.array([0.0 if low else 1e-3, GENTLEST_SHARE, GENTLEST_SHARE])
        self._from, self._to = self._floor, np.ones(3)
        self.energy_j = np.inf
        self.best = Traversal(0.0, 0.0, 0.0)

    def zoom(self) -> None:
        """Search the present box, then shrink it around the best point."""
        limits = self._vehicle.limits
        shares = np.meshgrid(*map(np.linspace, self._from, self._to, GRID))
        up, down = shares[1] * limits.acceleration_m_s2, shares[2] * limits.deceleration_m_s2
        high_m_s = np.minimum(highest_speed_m_s(self._length_m, up, down), self._high_m_s)
        speed = self._low_m_s + shares[0] * (high_m_s - self._low_m_s)
        energy_j = traversal_energy_j(
            self._vehicle, self._schedule, self._length_m, speed, up, down
        )
        energy_j[high_m_s < self._low_m_s] = np.inf
        at = np.argmin(energy_j)
        if energy_j.flat[at] < self.energy_j:
            self.energy_j = float(energy_j.flat[at])
            self.best = Traversal(*(float(values.flat[at]) for values in (speed, up, down)))
        centre = np.array([share.flat[at] for share in shares])
        step = (self._to - self._from) / (np.array(GRID) - 1)
        self._from, self._to = np.maximum(centre - step, self._floor), np.minimum(centre + step, 1)

"""A vehicle's power reduced to curves over airspeed, for judging many candidates at once.

They only rank candidates. A plan's own energy is always integrated from the full power model.
"""

from functools import lru_cache

import numpy as np

from hover_traversal_planner.model.modes import (
    ROUNDING_M_S,
    SWITCH_CLEARANCE_M_S,
    FlightMode,
    ModeSchedule,
)
from hover_traversal_planner.model.numerics import FloatArray, Floats, FloatsT, IntArray
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.planning.envelope import envelope_of
from hover_traversal_planner.planning.ramps import RateBound

TABLE_POINTS = 100
"""Airspeeds in a table of power. Power is smooth within a mode, so a line between two will do."""
CRUISE_POINTS = 40
"""Cruise airspeeds to choose from, on the rotors and on the wing. The optimum is flat."""
BELOW_PUSHER_SHARE = 0.96
"""Of the airspeed at which the pusher stops: a cruise that stays just short of its power."""
ROUNDED_END_RATE_SHARE = 1 / 3
"""Of a ramp's full rate: what stands for the acceleration in its rounded ends."""


class RampCosts:
    """The energy of changing airspeed in one direction, at the limit."""

    def __init__(
        self, vehicle: Vehicle, bound: RateBound, sign: float, switches_m_s: tuple[float, float]
    ) -> None:
        self._bound = bound
        self._speeds_m_s, modes = _grid(vehicle, switches_m_s)
        rates_m_s2 = sign * bound.rate_m_s2(self._speeds_m_s)
        power_w = vehicle.power_w(modes, self._speeds_m_s, rates_m_s2)
        steps_s = np.diff(bound.time_s(self._speeds_m_s))
        self._from_rest_j = np.append(0.0, (steps_s * (power_w[1:] + power_w[:-1]) / 2).cumsum())
        self._rounded_w = vehicle.power_w(
            modes, self._speeds_m_s, ROUNDED_END_RATE_SHARE * rates_m_s2
        )

    def energy_j(self, from_m_s: Floats, to_m_s: Floats, time_s: Floats) -> FloatArray:
        """Return the energy of a ramp at the limit, with its rounded ends."""
        speeds_m_s = self._speeds_m_s
        first_j = np.interp(from_m_s, speeds_m_s, self._from_rest_j)
        last_j = np.interp(to_m_s, speeds_m_s, self._from_rest_j)
        first_w = np.interp(from_m_s, speeds_m_s, self._rounded_w)
        last_w = np.interp(to_m_s, speeds_m_s, self._rounded_w)
        rounded_s = time_s - self._bound.along_s(from_m_s, to_m_s)
        return np.asarray(abs(last_j - first_j) + rounded_s / 2 * (first_w + last_w))


class Costs:
    """What a vehicle's ramps and steady flight cost, under one mode schedule."""

    def __init__(self, vehicle: Vehicle, schedule: ModeSchedule) -> None:
        limits, ramps = vehicle.limits, envelope_of(vehicle, schedule).straight
        up_m_s = schedule.quad_to_hybrid_m_s, schedule.hybrid_to_plane_m_s
        down_m_s = schedule.hybrid_to_quad_m_s, schedule.plane_to_hybrid_m_s
        self.speeding_up = RampCosts(vehicle, ramps.rising, 1.0, up_m_s)
        self.slowing_down = RampCosts(vehicle, ramps.falling, -1.0, down_m_s)
        self._speeds_m_s, modes = _grid(vehicle, (down_m_s[0] - SWITCH_CLEARANCE_M_S, up_m_s[1]))
        self._steady_w = vehicle.power_w(modes, self._speeds_m_s)

        rotor_top_m_s = min(
            schedule.rotor_top_m_s,
            min(up_m_s[1], schedule.transition_from_m_s) - SWITCH_CLEARANCE_M_S,
        )
        self.rotor_cruise_top_m_s = rotor_top_m_s
        self.rotor_speeds_m_s: FloatArray = np.linspace(0.0, rotor_top_m_s, CRUISE_POINTS)
        self.rotor_w = self.steady_w(self.rotor_speeds_m_s)
        floor_m_s = min(schedule.wing_cruise_floor_m_s, schedule.top_m_s)
        self.wing_speeds_m_s: FloatArray = np.linspace(floor_m_s, schedule.top_m_s, CRUISE_POINTS)
        self.wing_w = self.steady_w(self.wing_speeds_m_s)
        self.cruise_speeds_m_s = np.array([self.rotor_speeds_m_s, self.wing_speeds_m_s])
        self.cruise_w = np.array([self.rotor_w, self.wing_w])
        self.rotors_extra_w = 0.0
        """What it costs to keep the rotors running at the speed of the wing."""
        self.wing_ramps_j: FloatArray = np.zeros(CRUISE_POINTS)
        """For each wing speed, the ramp to it from a standstill in the air, and back."""
        self.wing_ramps_s: FloatArray = np.zeros(CRUISE_POINTS)
        if schedule.has_wing:
            with_rotors_w = vehicle.power_w(FlightMode.HYBRID, schedule.hybrid_to_plane_m_s)
            without_w = vehicle.power_w(FlightMode.PLANE, schedule.hybrid_to_plane_m_s)
            self.rotors_extra_w = float(with_rotors_w - without_w)
            for ramp, bound, wing_m_s in (
                (self.speeding_up, ramps.rising, up_m_s[1]),
                (self.slowing_down, ramps.falling, down_m_s[1]),
            ):
                time_s = np.array([bound.rise_s(0.0, to) for to in self.wing_speeds_m_s.tolist()])
                rate_m_s2 = bound.rate_m_s2(wing_m_s)
                late_s = late_entry_s(self.wing_speeds_m_s - wing_m_s, rate_m_s2, limits.jerk_m_s3)
                self.wing_ramps_j += ramp.energy_j(0.0, self.wing_speeds_m_s, time_s)
                self.wing_ramps_j += self.rotors_extra_w * late_s
                self.wing_ramps_s += time_s
        self.wing_extra_s: FloatArray = self.wing_ramps_s - self.wing_ramps_s[0]
        """How much longer those ramps take than the ones to the slowest wing speed."""

    def steady_w(self, airspeed_m_s: FloatsT) -> FloatsT:
        """Return the power of straight and level flight."""
        return np.interp(airspeed_m_s, self._speeds_m_s, self._steady_w)


@lru_cache(maxsize=16)
def costs_of(vehicle: Vehicle, schedule: ModeSchedule) -> Costs:
    """Return a vehicle's curves. They depend on no leg and no wind."""
    return Costs(vehicle, schedule)


def late_entry_s(above_m_s: Floats, rate_m_s2: Floats, jerk_m_s3: float) -> FloatArray:
    """Return how much a ramp's rounded end delays the wing, for a cruise so far above its entry."""
    root_s = np.sqrt(rate_m_s2 / (2 * jerk_m_s3)) - np.sqrt(np.maximum(above_m_s, 0) / rate_m_s2)
    return np.asarray(np.maximum(root_s, 0.0) ** 2)


def _grid(vehicle: Vehicle, switches_m_s: tuple[float, float]) -> tuple[FloatArray, IntArray]:
    """Return airspeeds, with one on either side of each switch, and their modes."""
    top_m_s = vehicle.limits.airspeed_m_s
    sides_m_s = [
        at + side * ROUNDING_M_S for at in switches_m_s if 0 < at <= top_m_s for side in (-3, -1)
    ]
    speeds_m_s = np.union1d(np.linspace(0.0, top_m_s, TABLE_POINTS), sides_m_s)
    modes = np.searchsorted(switches_m_s, speeds_m_s + 2 * ROUNDING_M_S)
    return speeds_m_s, np.minimum(modes, FlightMode.PLANE)

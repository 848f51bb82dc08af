"""How a vehicle turns, cruises and changes speed in one set of modes."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import overload

import numpy as np

from hover_traversal_planner.model.modes import (
    SLOWEST_TURN_RAD_S,
    SWITCH_CLEARANCE_M_S,
    FlightMode,
    ModeSchedule,
)
from hover_traversal_planner.model.numerics import (
    GAUSS_NODES,
    GAUSS_WEIGHTS,
    GRAVITY_M_S2,
    TINY,
    BoolArray,
    ComplexArray,
    FloatArray,
    Floats,
    area,
    slope,
    value,
)
from hover_traversal_planner.model.piece import Piece
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.wind_triangle import headway_m_s
from hover_traversal_planner.planning.curves import duration_s
from hover_traversal_planner.planning.envelope import envelope_of
from hover_traversal_planner.planning.single_leg.costs import (
    BELOW_PUSHER_SHARE,
    costs_of,
    late_entry_s,
)

TURN_SHARE = 0.9
"""Of the fastest turn that the limits allow. The rest is left for feedback to correct with."""
USEFUL_TURN_RAD_S = 0.01
"""An airspeed at which the wing carries less than this is not used for turns."""
SLOW_SHARES = (0.35, 0.65)
"""Of the fastest cruise on the rotors: the steps by which a route slows down."""
DISTINCT_SPEED_SHARE = 0.8
"""A further slow airspeed is tried only if it is below this share of the slowest step."""
BRISK_ENTRY_SHARE = 0.8
"""Of the airspeed that a ramp gains while it rounds off."""
LARGEST_ROLL_RAD = 0.5
"""The heading that rolling into a turn may take. So far the series in `turns.rolled_s` is exact."""


class Performance:
    """The figures that the route search needs. They depend on no leg and no wind."""

    def __init__(self, vehicle: Vehicle, schedule: ModeSchedule) -> None:
        self.vehicle, self.limits, self.schedule = vehicle, vehicle.limits, schedule
        self.costs, self.envelope = costs_of(vehicle, schedule), envelope_of(vehicle, schedule)
        self.ramps = self.envelope.straight
        self._exact_ramp = lru_cache(maxsize=1024)(self._ramp)
        self.rotor_top_m_s = schedule.steady_rotor_top_m_s
        slow_m_s = {share * self.rotor_top_m_s for share in SLOW_SHARES}
        quad_m_s = BELOW_PUSHER_SHARE * schedule.hybrid_to_quad_m_s
        if 0 < quad_m_s < DISTINCT_SPEED_SHARE * min(slow_m_s):
            slow_m_s.add(quad_m_s)
        self.slow_speeds_m_s = tuple(sorted(slow_m_s))
        self.turn_speeds_m_s: tuple[float, ...] = self.slow_speeds_m_s
        """The airspeeds that are worth changing to for a turn. The last turns best."""
        entry_m_s2 = float(
            self.ramps.rising.rate_m_s2(min(schedule.hybrid_to_plane_m_s, schedule.top_m_s))
        )
        self._entry_m_s2 = entry_m_s2
        rounding_m_s = entry_m_s2**2 / (2 * self.limits.jerk_m_s3)
        self.brisk_entry_m_s = min(
            schedule.hybrid_to_plane_m_s + BRISK_ENTRY_SHARE * rounding_m_s, schedule.top_m_s
        )
        """A ramp to this airspeed is still near its full rate where the wing takes over."""
        if schedule.has_wing:
            speeds_m_s = self.costs.wing_speeds_m_s
            best_m_s = speeds_m_s[(self.turn_rate_rad_s(speeds_m_s) / self.costs.wing_w).argmax()]
            between_m_s = (speeds_m_s[0] + 2 * best_m_s) / 3
            self.turn_speeds_m_s = tuple(sorted({round(float(between_m_s), 9), float(best_m_s)}))

    @overload
    def is_on_wing(self, airspeed_m_s: float) -> bool: ...
    @overload
    def is_on_wing(self, airspeed_m_s: FloatArray) -> BoolArray: ...
    def is_on_wing(self, airspeed_m_s: Floats) -> bool | BoolArray:
        """Whether the wing can carry the aircraft at an airspeed."""
        return airspeed_m_s > self.schedule.plane_to_hybrid_m_s - SWITCH_CLEARANCE_M_S / 2

    def cheapest_cruise_m_s(self, wind_m_s: complex) -> float:
        """Return the airspeed of least energy per metre, in a tailwind + 1j * crosswind."""
        speeds_m_s = np.minimum(self.costs.rotor_speeds_m_s, self.rotor_top_m_s)
        if self.schedule.has_wing:
            speeds_m_s = np.concatenate([speeds_m_s, self.costs.wing_speeds_m_s])
        metres_per_j = headway_m_s(speeds_m_s, wind_m_s) / self.costs.steady_w(speeds_m_s)
        return float(speeds_m_s[metres_per_j.argmax() if metres_per_j.max() > 0 else -1])

    def turn_rate_rad_s(self, airspeed_m_s: FloatArray) -> FloatArray:
        """Return the rate of a planned turn. On the wing, it never brings the rotors back."""
        limits = self.limits
        rate_rad_s = np.minimum(
            limits.heading_rate_rad_s,
            limits.lateral_acceleration_m_s2 / np.maximum(airspeed_m_s, 1e-3),
        )
        rate_rad_s = np.where(
            self.is_on_wing(airspeed_m_s),
            np.minimum(rate_rad_s, self.schedule.wing_turn_rate_rad_s(airspeed_m_s)),
            rate_rad_s,
        )
        if self.envelope.is_limited:
            rate_rad_s = np.minimum(
                rate_rad_s, self.envelope.turn_rad_s(airspeed_m_s, airspeed_m_s)
            )
        most_rad_s = math.sqrt(2 * LARGEST_ROLL_RAD * limits.heading_acceleration_rad_s2)
        return np.minimum(np.maximum(TURN_SHARE * rate_rad_s, SLOWEST_TURN_RAD_S), most_rad_s)

    def turning_w(self, airspeed_m_s: FloatArray, rate_rad_s: FloatArray) -> FloatArray:
        """Return what a steady turn adds to the power."""
        power = self.vehicle.power
        at_45_deg_w = np.where(
            self.is_on_wing(airspeed_m_s), power.plane.turning_w, power.hybrid.turning_w
        )
        return at_45_deg_w * (airspeed_m_s * rate_rad_s / GRAVITY_M_S2) ** 2

    def ramp_s(self, from_m_s: Floats, to_m_s: Floats) -> FloatArray:
        """Return how long the quickest change between two steady airspeeds takes."""
        if not self.ramps.is_even:
            return np.asarray(self._exact_ramps(from_m_s, to_m_s).real)
        limits, change_m_s = self.limits, np.abs(to_m_s - from_m_s)
        peak_m_s2 = np.minimum(
            np.where(to_m_s > from_m_s, limits.acceleration_m_s2, limits.deceleration_m_s2),
            np.sqrt(change_m_s * limits.jerk_m_s3),
        )
        return np.asarray(change_m_s / (peak_m_s2 + TINY) + peak_m_s2 / limits.jerk_m_s3)

    def ramp_m(self, from_m_s: FloatArray, to_m_s: FloatArray, time_s: FloatArray) -> FloatArray:
        """Return the way that it makes through the air."""
        if not self.ramps.is_even:
            return np.asarray(self._exact_ramps(from_m_s, to_m_s).imag)
        return time_s * (from_m_s + to_m_s) / 2

    def _exact_ramps(self, from_m_s: Floats, to_m_s: Floats) -> ComplexArray:
        """Return `time + 1j * way` of many ramps, among which only a few differ."""
        pairs = np.asarray(from_m_s + 1j * np.asarray(to_m_s))
        distinct, which = np.unique(pairs, return_inverse=True)
        found = [self._exact_ramp(pair.real, pair.imag) for pair in distinct.tolist()]
        return np.array(found, complex)[which].reshape(pairs.shape)

    def _ramp(self, from_m_s: float, to_m_s: float) -> complex:
        speed = self.ramps.curve(from_m_s, to_m_s)
        return complex(duration_s(speed), sum(area(cubic, time_s) for time_s, cubic in speed))

    def ramp_j(self, from_m_s: Floats, to_m_s: Floats, time_s: Floats) -> FloatArray:
        """Return the energy of that change."""
        costs, limits, wing_m_s = self.costs, self.limits, self.schedule.hybrid_to_plane_m_s
        up_j = costs.speeding_up.energy_j(from_m_s, to_m_s, time_s)
        if self.schedule.has_wing and np.any(from_m_s < wing_m_s - 1e-6):
            late_s = late_entry_s(to_m_s - wing_m_s, self._entry_m_s2, limits.jerk_m_s3)
            enters = (from_m_s < wing_m_s - 1e-6) & (to_m_s >= wing_m_s)
            up_j = up_j + np.where(enters, costs.rotors_extra_w * late_s, 0.0)
        return np.where(
            to_m_s > from_m_s, up_j, costs.slowing_down.energy_j(from_m_s, to_m_s, time_s)
        )

    def pieces_j(self, pieces: list[Piece]) -> float:
        """Return about the energy of a level motion in the air frame."""
        times_s = np.array([piece.duration_s for piece in pieces])[:, None]
        cubics = np.array([piece.speed_m_s for piece in pieces]).T[..., None]
        at_s = times_s * GAUSS_NODES
        speed_m_s = value(cubics, at_s)
        has_pusher = speed_m_s >= self.schedule.hybrid_to_quad_m_s
        on_rotors = np.where(has_pusher, FlightMode.HYBRID, FlightMode.QUAD)
        mode = np.where(self.is_on_wing(speed_m_s), FlightMode.PLANE, on_rotors)
        power_w = self.vehicle.power_w(mode, speed_m_s, slope(cubics, at_s))
        return float((power_w * times_s).dot(GAUSS_WEIGHTS).sum())

    def climb_j(self, rise_m: float) -> float:
        """Return about what a change of height adds to the energy of a leg."""
        mode = FlightMode.PLANE if self.schedule.has_wing else FlightMode.QUAD
        return float(self.vehicle.power_table.climbing_w(mode, rise_m, 1e30)) if rise_m else 0.0


@lru_cache(maxsize=16)
def performance_of(vehicle: Vehicle, schedule: ModeSchedule) -> Performance:
    """Return a vehicle's figures under a schedule."""
    return Performance(vehicle, schedule)

"""What a power limit leaves of an aircraft's airspeeds, accelerations, turns and climbs.

The cruise comes first, then a turn, then a change of airspeed. A climb gets what is left.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from typing import cast

import numpy as np

from hover_traversal_planner.model.errors import LimitError
from hover_traversal_planner.model.modes import (
    SLOWEST_TURN_RAD_S,
    WING_TURN_SHARE,
    FlightMode,
    ModeSchedule,
)
from hover_traversal_planner.model.numerics import (
    GRAVITY_M_S2,
    TINY,
    BoolArray,
    FloatArray,
    Floats,
    FloatsT,
)
from hover_traversal_planner.model.power import STEADY_M_S2
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.planning.ramps import Ramps, RateBound

AIMED_SHARE = 0.997
"""Of the limit. The rest covers what the power may do between the entries of a table."""
LEAST_SPARE_SHARE = 0.01
"""Of the limit. An airspeed that leaves less of it to turn and climb with is not flown."""
LEAST_RATE_M_S2 = 0.05
"""Nor is one that cannot be passed, either way, at this acceleration."""
LEAST_TOP_M_S = 1.0
"""A limit that allows no such airspeed is too low to fly under."""
TURN_SHARE = 0.75
"""Of the power that steady flight leaves: the most that a turn takes. Chosen by trial."""
SPEED_POINTS, RATE_POINTS = 200, 41
"""In the table of power. It is smooth within a mode, so a line between two entries will do."""
SWITCH_M_S = 0.005
"""A mode may last this far beyond the airspeed at which it ends."""

_MODES = np.array([mode.value for mode in FlightMode])[:, None]


@lru_cache(maxsize=64)
def limited_schedule(
    vehicle: Vehicle, modes: frozenset[FlightMode], power_w: float
) -> ModeSchedule:
    """Return the schedule of the modes and airspeeds that a hover can reach within a power limit.

    Raises:
        LimitError: The limit is too low to hover and move under.
    """
    schedule = vehicle.schedule(modes)
    if not schedule.can_hover:
        return schedule
    if schedule.has_wing:
        top_m_s = _ModePowers(vehicle, schedule, schedule.hybrid_to_plane_m_s).reach_m_s(power_w)
        if top_m_s >= schedule.wing_cruise_floor_m_s:
            rotors_m_s = _ModePowers(vehicle, schedule, schedule.rotor_top_m_s).reach_m_s(power_w)
            rotors_m_s = max(min(rotors_m_s, schedule.rotor_top_m_s), schedule.hybrid_to_plane_m_s)
            return replace(schedule, top_m_s=top_m_s, rotor_top_m_s=rotors_m_s, power_w=power_w)
    # The pusher may take so much that the rotors alone get further.
    choices = [modes - {FlightMode.PLANE}, modes & {FlightMode.QUAD}]
    tables = [_ModePowers(vehicle, vehicle.schedule(one), math.inf) for one in choices if one]
    best = max(tables, key=lambda table: table.reach_m_s(power_w))
    top_m_s, schedule = best.reach_m_s(power_w), best.schedule
    if top_m_s < min(LEAST_TOP_M_S, schedule.top_m_s):
        raise LimitError(
            f"the power limit of {power_w:g} W is too low: a hover takes "
            f"{best.steady_w[0]:,.0f} W, and moving away from it needs "
            f"{math.ceil(min(table.needed_w(LEAST_TOP_M_S) for table in tables)):,} W"
        )
    cruise_m_s = min(schedule.rotor_cruise_top_m_s, top_m_s)
    return replace(
        schedule,
        top_m_s=top_m_s,
        rotor_top_m_s=top_m_s,
        rotor_cruise_top_m_s=cruise_m_s,
        power_w=power_w,
    )


class _ModePowers:
    """The power at each airspeed, in the dearest of the modes that a schedule may be in there."""

    def __init__(self, vehicle: Vehicle, schedule: ModeSchedule, rotors_to_m_s: float) -> None:
        """The rotors may run up to `rotors_to_m_s`, as they do in a turn that is too tight."""
        self._vehicle, self.schedule = vehicle, schedule
        ranges_m_s = np.array(
            [
                (-math.inf, schedule.quad_to_hybrid_m_s + SWITCH_M_S),
                (schedule.hybrid_to_quad_m_s - SWITCH_M_S, rotors_to_m_s + SWITCH_M_S),
                (schedule.plane_to_hybrid_m_s - SWITCH_M_S, math.inf),
            ]
        )
        sides_m_s = np.add.outer(ranges_m_s.ravel(), (-SWITCH_M_S / 2, 0.0, SWITCH_M_S / 2))
        sides_m_s = sides_m_s[(sides_m_s > 0) & (sides_m_s < schedule.top_m_s)]
        self.speeds_m_s = np.union1d(np.linspace(0.0, schedule.top_m_s, SPEED_POINTS), sides_m_s)
        self.is_flown: BoolArray = (ranges_m_s[:, :1] <= self.speeds_m_s) & (
            self.speeds_m_s <= ranges_m_s[:, 1:]
        )
        """With the axes (mode, airspeed)."""
        # The fits for speeding up and slowing down need not meet the steady one.
        self._by_mode_w = np.max(
            [self._power_w(rate) for rate in (-2 * STEADY_M_S2, 0.0, 2 * STEADY_M_S2)], axis=0
        )
        self.steady_w: FloatArray = self._by_mode_w.max(axis=0)

    def _power_w(self, rate_m_s2: Floats, turn_rad_s: Floats = 0.0) -> FloatArray:
        power_w = self._vehicle.power_w(_MODES, self.speeds_m_s, rate_m_s2, turn_rad_s)
        return np.where(self.is_flown, power_w, 0.0)

    def _needs_w(self) -> FloatArray:
        """Return the least limit under which each airspeed is reached from a hover."""
        passing_w = [
            self._power_w(rate).max(axis=0) for rate in (-LEAST_RATE_M_S2, LEAST_RATE_M_S2)
        ]
        needs_w = np.max([self.steady_w, *passing_w], axis=0)
        return np.maximum.accumulate(needs_w) / (AIMED_SHARE - LEAST_SPARE_SHARE)

    def needed_w(self, airspeed_m_s: float) -> float:
        """Return that limit for one airspeed."""
        at = min(int(self.speeds_m_s.searchsorted(airspeed_m_s)), len(self.speeds_m_s) - 1)
        return float(self._needs_w()[at])

    def reach_m_s(self, power_w: float) -> float:
        """Return the highest airspeed that is reached within a limit."""
        return float(self.speeds_m_s[self._needs_w() <= power_w].max(initial=0.0))

    def turn_rad_s(self, power_w: float, rates_m_s2: FloatArray | None = None) -> FloatArray:
        """Return the fastest turn within a limit: one row for each mode.

        Beside given accelerations it takes all that is left, and otherwise only its share.
        """
        spare_w = TURN_SHARE * (power_w - self._by_mode_w)
        if rates_m_s2 is not None:
            spare_w = power_w - self._power_w(rates_m_s2)
        spare_w = np.maximum(spare_w, 0.0)
        turning_w = np.array([self._vehicle.power[mode].turning_w for mode in FlightMode])[:, None]
        rate_rad_s = GRAVITY_M_S2 * np.sqrt(spare_w / (turning_w * self.speeds_m_s**2 + TINY))
        return np.where(self.is_flown, np.maximum(rate_rad_s, SLOWEST_TURN_RAD_S), math.inf)

    def ramps(self, power_w: float, turn_rad_s: Floats) -> Ramps:
        """Return the ramps that keep within a limit during a turn, given for each mode."""
        limits = self._vehicle.limits
        rising, falling = (
            RateBound.under(
                self.speeds_m_s, self._rates_m_s2(power_w, most_m_s2, turn_rad_s), limits.jerk_m_s3
            )
            for most_m_s2 in (limits.acceleration_m_s2, -limits.deceleration_m_s2)
        )
        return Ramps(rising, falling)

    def _rates_m_s2(self, power_w: float, most_m_s2: float, turn_rad_s: Floats) -> FloatArray:
        """Return the rate at each airspeed at which the power first reaches a limit."""
        rates_m_s2 = np.linspace(math.copysign(2 * STEADY_M_S2, most_m_s2), most_m_s2, RATE_POINTS)
        table_w = self._power_w(rates_m_s2[:, None, None], turn_rad_s).max(axis=1)
        rising_w = np.maximum.accumulate(table_w).T
        found_m_s2 = np.array([np.interp(power_w, row_w, abs(rates_m_s2)) for row_w in rising_w])
        return np.asarray(found_m_s2.clip(min=min(LEAST_RATE_M_S2 / 10, abs(most_m_s2))))


class PowerEnvelope:
    """How a vehicle may change its airspeed and turn, under a schedule and its power limit.

    Attributes:
        straight: The ramps of straight flight.
        turning: Those that leave enough for any turn that is allowed. They are the same object
            where that makes no difference.
    """

    def __init__(self, vehicle: Vehicle, schedule: ModeSchedule) -> None:
        limits = self._limits = vehicle.limits
        self._vehicle, self._schedule = vehicle, schedule
        self.is_limited = schedule.power_w < math.inf
        self.straight = self.turning = Ramps(
            RateBound.even(limits.acceleration_m_s2, limits.jerk_m_s3),
            RateBound.even(limits.deceleration_m_s2, limits.jerk_m_s3),
        )
        self.fastest_full_turn_m_s = limits.lateral_acceleration_m_s2 / limits.heading_rate_rad_s
        """Above this airspeed a turn is slower than the limit on the heading rate."""
        self.slows_turns = False
        """Whether the power allows less than that limit at any airspeed."""
        if self.is_limited:
            self._limit_to(AIMED_SHARE * schedule.power_w)

    def _limit_to(self, power_w: float) -> None:
        vehicle, schedule, limits = self._vehicle, self._schedule, self._limits
        table = _ModePowers(vehicle, schedule, schedule.rotor_top_m_s)
        self._speeds_m_s, by_mode_rad_s = table.speeds_m_s, table.turn_rad_s(power_w)
        self._on_rotors_rad_s = np.minimum.accumulate(by_mode_rad_s[: FlightMode.PLANE].min(axis=0))
        self._on_wing_rad_s = np.minimum.accumulate(by_mode_rad_s[FlightMode.PLANE])
        for rates_rad_s in (self._on_rotors_rad_s, self._on_wing_rad_s):
            rates_rad_s[:] = rates_rad_s.clip(max=limits.heading_rate_rad_s)
            self.slows_turns |= bool(rates_rad_s.min() < limits.heading_rate_rad_s)
        full_m_s = self._speeds_m_s[self._on_rotors_rad_s >= limits.heading_rate_rad_s]
        if len(full_m_s) < len(self._speeds_m_s):
            self.fastest_full_turn_m_s = min(self.fastest_full_turn_m_s, full_m_s.max(initial=0.0))

        level = _ModePowers(vehicle, schedule, schedule.hybrid_to_plane_m_s)
        self.straight = self.turning = level.ramps(power_w, 0.0)
        turns_rad_s = np.minimum(
            [self._on_rotors_rad_s, self._on_rotors_rad_s, self._on_wing_rad_s],
            limits.lateral_acceleration_m_s2 / (self._speeds_m_s + TINY),
        )
        if not (turning := table.ramps(power_w, turns_rad_s)).is_even:
            self.turning = turning
        braking_m_s2 = -self.turning.falling.rate_m_s2(self._speeds_m_s)
        by_mode_rad_s = table.turn_rad_s(power_w, braking_m_s2).clip(max=limits.heading_rate_rad_s)
        self._braking_rad_s = np.minimum.accumulate(by_mode_rad_s.min(axis=0))

    def turn_rad_s(self, slowest_m_s: FloatsT, fastest_m_s: FloatsT) -> FloatsT:
        """Return the fastest turn that the power allows at every airspeed in a range.

        Where the wing can carry more than the rotors can afford, the turn is left to the wing.
        """
        if not self.slows_turns:
            return fastest_m_s + math.inf
        schedule = self._schedule
        rate_rad_s: Floats = np.interp(fastest_m_s, self._speeds_m_s, self._on_rotors_rad_s)
        if schedule.has_wing:
            carried_rad_s = WING_TURN_SHARE * schedule.wing_turn_rate_rad_s(slowest_m_s)
            is_on_wing = slowest_m_s >= schedule.hybrid_to_plane_m_s
            rate_rad_s = np.minimum(
                np.maximum(rate_rad_s, np.where(is_on_wing, carried_rad_s, 0.0)),
                np.interp(fastest_m_s, self._speeds_m_s, self._on_wing_rad_s),
            )
        return cast("FloatsT", rate_rad_s)

    def arrival_turn_rad_s(
        self, slowest_m_s: FloatsT, fastest_m_s: FloatsT, cruise_m_s: FloatsT
    ) -> FloatsT:
        """Return the same for a turn that begins while the aircraft brakes from a cruise.

        Braking leaves more power for it, except where the ramp rounds off.
        """
        rounding_m_s = self._limits.deceleration_m_s2**2 / (2 * self._limits.jerk_m_s3)
        steady_to_m_s = np.minimum(slowest_m_s + rounding_m_s, fastest_m_s)
        braking_rad_s = np.minimum(
            np.interp(fastest_m_s, self._speeds_m_s, self._braking_rad_s),
            np.interp(steady_to_m_s, self._speeds_m_s, self._on_rotors_rad_s),
        )
        # A turn that begins with the braking is still rolling in while that builds up.
        is_braking = fastest_m_s < cruise_m_s - rounding_m_s / 4
        steady_rad_s = self.turn_rad_s(slowest_m_s, fastest_m_s)
        return cast("FloatsT", np.maximum(steady_rad_s, np.where(is_braking, braking_rad_s, 0.0)))


@lru_cache(maxsize=64)
def envelope_of(vehicle: Vehicle, schedule: ModeSchedule) -> PowerEnvelope:
    """Return a vehicle's envelope. It depends on no leg and no wind."""
    return PowerEnvelope(vehicle, schedule)

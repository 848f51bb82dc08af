"""Electrical power as a function of mode and motion."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from hover_traversal_planner.model.errors import InputError, require_number
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import GRAVITY_M_S2, FloatArray, Floats, IntArray

STEADY_M_S2 = 1e-6
"""Below this acceleration the steady curve applies, not a surface."""
AIRSPEED_TERMS, ACCELERATION_TERMS = 6, 4
"""The most coefficients of a fit in each variable. The paper's surfaces have as many."""
MOST_DESCENT_SAVING = 0.5
"""Of the power of level flight. The motors must go on turning to keep control."""

Modes: TypeAlias = "int | IntArray"
"""A `FlightMode`, or an array of them."""


@dataclass(frozen=True)
class ModePower:
    """One mode's power fits, and the range in which they hold.

    `steady_w[i]` multiplies airspeed**i. A surface's `[j][i]` multiplies the signed
    acceleration**j times airspeed**i. Without a surface, speeding up costs the steady power plus
    the rate of kinetic energy over `thrust_efficiency`, and slowing down wins nothing back.
    """

    max_airspeed_m_s: float
    steady_w: tuple[float, ...]
    min_airspeed_m_s: float = 0.0
    speeding_up_w: tuple[tuple[float, ...], ...] = ()
    slowing_down_w: tuple[tuple[float, ...], ...] = ()
    thrust_efficiency: float | None = None
    turning_w: float = 0.0
    """The extra power of a turn at 45 degrees of bank; it grows as tan(bank) squared."""
    climb_w_per_m_s: float | None = None
    """What a climb adds. Without it, the profile's `climb_efficiency` applies."""
    descent_w_per_m_s: float = 0.0
    """What a descent saves."""
    known_airspeeds_m_s: tuple[float, ...] = ()
    """The least and the greatest at which a log or the owner gave the power. The rest is theory."""
    error_share: float | None = None
    """How far a log has pinned the steady power at those airspeeds: one standard deviation."""

    def __post_init__(self) -> None:
        require_number("min_airspeed_m_s", self.min_airspeed_m_s, at_least=0)
        require_number("max_airspeed_m_s", self.max_airspeed_m_s, above=self.min_airspeed_m_s)
        require_number("turning_w", self.turning_w, at_least=0)
        require_number("descent_w_per_m_s", self.descent_w_per_m_s, at_least=0)
        known_m_s = self.known_airspeeds_m_s
        if known_m_s and not (len(known_m_s) == 2 and 0 <= known_m_s[0] <= known_m_s[1]):
            raise InputError("known_airspeeds_m_s must be two airspeeds, the lower one first")
        if self.error_share is not None:
            require_number("error_share", self.error_share, at_least=0)
        if self.climb_w_per_m_s is not None:
            require_number("climb_w_per_m_s", self.climb_w_per_m_s, above=0)
        if self.thrust_efficiency is not None:
            require_number("thrust_efficiency", self.thrust_efficiency, above=0, at_most=1)
        for name, rows in (
            ("steady_w", (self.steady_w,)),
            ("speeding_up_w", self.speeding_up_w),
            ("slowing_down_w", self.slowing_down_w),
        ):
            if len(rows) > ACCELERATION_TERMS or not all(
                1 <= len(row) <= AIRSPEED_TERMS for row in rows
            ):
                raise InputError(
                    f"{name} has the wrong shape; a row takes 1 to {AIRSPEED_TERMS} coefficients "
                    f"and a surface at most {ACCELERATION_TERMS} rows"
                )
            for row in rows:
                for coefficient in row:
                    require_number(f"{name} coefficient", coefficient)

    def scaled(self, ratio: float) -> ModePower:
        """Return the fits for air in which the same forces take `ratio` times the airspeed.

        Power is force times speed, so it grows by that ratio too. The work of a climb or of
        speeding up does not depend on the air.
        """

        def row(coefficients: tuple[float, ...]) -> tuple[float, ...]:
            return tuple(one * ratio ** (1 - power) for power, one in enumerate(coefficients))

        return replace(
            self,
            min_airspeed_m_s=self.min_airspeed_m_s * ratio,
            max_airspeed_m_s=self.max_airspeed_m_s * ratio,
            steady_w=row(self.steady_w),
            speeding_up_w=tuple(map(row, self.speeding_up_w)),
            slowing_down_w=tuple(map(row, self.slowing_down_w)),
            turning_w=self.turning_w * ratio,
            known_airspeeds_m_s=tuple(one * ratio for one in self.known_airspeeds_m_s),
        )

    def surfaces(self, mass_kg: float) -> FloatArray:
        """Return the coefficients for slowing, steady flight and speeding up, in that order."""
        table = np.zeros((3, ACCELERATION_TERMS, AIRSPEED_TERMS))
        for surface, rows in zip(table, (self.slowing_down_w, (), self.speeding_up_w), strict=True):
            for power, row in enumerate(rows or (self.steady_w,)):
                surface[power, : len(row)] = row
        if self.thrust_efficiency is not None and not self.speeding_up_w:
            table[2, 1, 1] = mass_kg / self.thrust_efficiency
        return table


@dataclass(frozen=True)
class Power:
    """The power section of a profile."""

    quad: ModePower
    hybrid: ModePower
    plane: ModePower
    climb_efficiency: float
    """The share of the extra electrical power in a climb that becomes height."""
    max_acceleration_m_s2: float
    """How far the fits hold, speeding up or slowing down."""

    def __post_init__(self) -> None:
        require_number("climb_efficiency", self.climb_efficiency, above=0, at_most=1)
        require_number("max_acceleration_m_s2", self.max_acceleration_m_s2, above=0)

    def __getitem__(self, mode: FlightMode) -> ModePower:
        return (self.quad, self.hybrid, self.plane)[mode]

    def scaled(self, ratio: float) -> Power:
        """Return the fits of every mode, scaled as in `ModePower.scaled`."""
        quad, hybrid, plane = (self[mode].scaled(ratio) for mode in FlightMode)
        return replace(self, quad=quad, hybrid=hybrid, plane=plane)


class PowerTable:
    """All the fits of a vehicle, stacked so that one call serves any mix of modes."""

    def __init__(self, power: Power, mass_kg: float) -> None:
        fits = [power[mode] for mode in FlightMode]
        surfaces = np.concatenate([fit.surfaces(mass_kg) for fit in fits])
        self._surfaces = np.ascontiguousarray(surfaces.transpose(2, 1, 0))
        self._lowest_m_s = np.array([fit.min_airspeed_m_s for fit in fits], dtype=float)
        self._highest_m_s = np.array([fit.max_airspeed_m_s for fit in fits], dtype=float)
        self._hardest_m_s2 = power.max_acceleration_m_s2
        self._turning_w = np.array([fit.turning_w for fit in fits]) / GRAVITY_M_S2**2
        lifting_n = mass_kg * GRAVITY_M_S2 / power.climb_efficiency
        self._climb_n = np.array([fit.climb_w_per_m_s or lifting_n for fit in fits], dtype=float)
        self._descent_n = np.array([fit.descent_w_per_m_s for fit in fits], dtype=float)

    def level_w(self, mode: Modes, airspeed_m_s: Floats, acceleration_m_s2: Floats) -> FloatArray:
        """Return the power of straight and level flight.

        A polynomial runs wild outside its range, so the edge of the range stands in there.
        """
        speed = np.minimum(
            np.maximum(airspeed_m_s, self._lowest_m_s[mode]), self._highest_m_s[mode]
        )
        rate = np.minimum(np.maximum(acceleration_m_s2, -self._hardest_m_s2), self._hardest_m_s2)
        # Each mode has three surfaces: for slowing down, steady flight and speeding up.
        surface = np.where(rate >= STEADY_M_S2, 2, np.where(rate > -STEADY_M_S2, 1, 0))
        regime = 3 * mode + surface
        if regime.shape != speed.shape:
            regime, speed = np.broadcast_arrays(regime, speed)
        terms = self._surfaces.take(regime, axis=2)
        by_rate = terms[-1]
        for row in terms[-2::-1]:
            by_rate *= speed
            by_rate += row
        power_w: FloatArray = by_rate[0] + rate * (
            by_rate[1] + rate * (by_rate[2] + rate * by_rate[3])
        )
        return power_w

    def turning_w(self, mode: Modes, airspeed_m_s: Floats, turn_rad_s: Floats) -> Floats:
        """Return the extra power of a level turn."""
        lateral_m_s2 = airspeed_m_s * turn_rad_s
        at_1_m_s2_w: Floats = self._turning_w[mode]
        return at_1_m_s2_w * (lateral_m_s2 * lateral_m_s2)

    def climb_w_per_m_s(self, mode: FlightMode) -> float:
        """Return what a climb adds to the power, for each m/s."""
        return float(self._climb_n[mode])

    def climbing_w(self, mode: Modes, climb_m_s: Floats, level_w: Floats) -> FloatArray:
        """Return what a climb adds to the power of level flight; negative for a descent.

        A descent saves only what the profile says, which is nothing unless a log has shown it.
        So the planner never shapes a route to win energy that has not been measured.
        """
        force_n = np.where(climb_m_s > 0, self._climb_n[mode], self._descent_n[mode])
        return np.asarray(np.maximum(force_n * climb_m_s, -MOST_DESCENT_SAVING * np.abs(level_w)))

"""How one leg of a route would be flown if it stood alone: its cruise, its turns and its climb."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hover_traversal_planner.model.wind import CALM_M_S, Wind, WindField
from hover_traversal_planner.model.wind_triangle import ground_speed_m_s, headway_m_s
from hover_traversal_planner.planning import hover
from hover_traversal_planner.planning.curves import Curve, duration_s, resting_level
from hover_traversal_planner.planning.fly_through.drift import Drift
from hover_traversal_planner.planning.fly_through.performance import Performance
from hover_traversal_planner.planning.shear import has_shear
from hover_traversal_planner.planning.single_leg.height import steadiest

WIDE_TURN = 2.5
"""A commanded airspeed is given up in a turn that it would make this many times as wide."""
LEAST_LEG_S = 0.01
"""The least time between two passes, so that even a leg of no length has a trajectory."""
SHEAR_CLIMB_SHARE = 0.8
"""In shear the height changes within this share of the time that the leg is expected to take."""


@dataclass(frozen=True)
class LegCruise:
    """The steady flight along the straight line."""

    airspeed_m_s: float
    power_w: float
    time_s: float
    per_metre_j: float
    braking_m: float
    """The way from this cruise to a hover, if the wind were astern."""
    wind_m_s: complex
    """The wind on the course, at the height of the goal."""

    @property
    def energy_j(self) -> float:
        """The energy of the whole line."""
        return self.time_s * self.power_w

    @classmethod
    def along(
        cls,
        performance: Performance,
        line_ne_m: complex,
        along_ne: complex | None,
        winds: Sequence[Wind],
        commanded_m_s: float | None,
    ) -> LegCruise:
        """Return the commanded cruise, or else the cheapest that makes headway in every wind.

        Args:
            performance: The vehicle's figures.
            line_ne_m: The way from the start of the leg to its goal.
            along_ne: Its direction, or None if it is too short to have one.
            winds: The winds on the way, in flown order.
            commanded_m_s: The airspeed that the user asks for, if any.

        Raises:
            UnflyableError: No airspeed makes headway.
        """
        winds_m_s = [wind.velocity_ne_m_s / along_ne if along_ne else 0j for wind in winds]
        first_m_s, last_m_s = winds_m_s[0], winds_m_s[-1]
        speed_m_s = commanded_m_s or performance.cheapest_cruise_m_s((first_m_s + last_m_s) / 2)
        for wind, wind_m_s in zip(winds, winds_m_s, strict=True):
            if not headway_m_s(speed_m_s, wind_m_s):
                if not commanded_m_s:
                    speed_m_s = max(speed_m_s, performance.cheapest_cruise_m_s(wind_m_s))
                # This raises, and names the wind, if there is still no headway.
                ground_speed_m_s(speed_m_s, cmath.phase(along_ne or 1), wind)
        mean_m_s = float(headway_m_s(speed_m_s, first_m_s) + headway_m_s(speed_m_s, last_m_s)) / 2
        ground_m_s = max(mean_m_s, CALM_M_S)
        power_w = float(performance.costs.steady_w(speed_m_s))
        downwind_m_s = speed_m_s + winds[-1].speed_m_s
        return cls(
            airspeed_m_s=float(speed_m_s),
            power_w=power_w,
            time_s=abs(line_ne_m) / ground_m_s,
            per_metre_j=power_w / ground_m_s,
            braking_m=downwind_m_s**2 / (2 * performance.limits.deceleration_m_s2),
            wind_m_s=last_m_s,
        )


@dataclass(frozen=True)
class LegTurning:
    """The turn that this leg would make at a corner."""

    airspeed_m_s: float
    rate_rad_s: float
    speeds_m_s: tuple[float, ...]
    """The airspeeds that are worth changing to for a turn."""
    radius_m: float
    lap_s: float
    """The time of a full circle."""
    lap_j: float

    @classmethod
    def after(cls, performance: Performance, cruise: LegCruise, is_commanded: bool) -> LegTurning:
        """Return the turn from a cruise: at the airspeed that turns best, unless that is fixed."""
        speeds_m_s, cruise_m_s = performance.turn_speeds_m_s, cruise.airspeed_m_s
        speed_m_s = speeds_m_s[-1] if performance.is_on_wing(cruise_m_s) else cruise_m_s
        rates_rad_s = performance.turn_rate_rad_s(np.array([speed_m_s, cruise_m_s]))
        rate_rad_s, cruise_rad_s = rates_rad_s.tolist()
        if is_commanded and cruise_m_s / cruise_rad_s <= WIDE_TURN * speed_m_s / rate_rad_s:
            speed_m_s, rate_rad_s, speeds_m_s = cruise_m_s, cruise_rad_s, ()
        lap_s = math.tau / rate_rad_s
        return cls(
            airspeed_m_s=speed_m_s,
            rate_rad_s=rate_rad_s,
            speeds_m_s=speeds_m_s,
            radius_m=speed_m_s / rate_rad_s,
            lap_s=lap_s,
            lap_j=lap_s * cruise.power_w,
        )


@dataclass(frozen=True)
class LegClimb:
    """The change of height, up or down."""

    rise_m: float
    energy_j: float
    """About what it adds to the energy of the leg."""
    altitude: Curve
    """The quickest change of height; in shear, the one that is flown."""
    least_s: float
    """The least time from the pass before to this one."""
    is_steep: bool
    """Whether it takes longer than the cruise along the line."""
    drift: Drift | None
    """What the wind does on the way, if that changes with height."""
    levels_off: bool = True
    """Whether the goal is passed in level flight, at its height."""

    @property
    def drift_ne_m(self) -> complex:
        """The whole drift."""
        return self.drift.whole_ne_m if self.drift else 0j

    def after_ramp(self, performance: Performance, hover_m_s: float, cruise: LegCruise) -> LegClimb:
        """Return this climb where it must wait for a departure that takes all of the power."""
        if self.rise_m <= 0 or self.drift:
            return self
        ramp_s = float(performance.ramp_s(hover_m_s, cruise.airspeed_m_s))
        # A ramp covers half of the ground that the cruise would in its time.
        is_steep = self.least_s + ramp_s / 2 > cruise.time_s
        return replace(self, least_s=self.least_s + ramp_s, is_steep=is_steep)

    @classmethod
    def between(
        cls,
        performance: Performance,
        heights_m: tuple[float, float],
        climb_m_s: float,
        wind: WindField,
        cruise_s: float,
    ) -> LegClimb:
        """Return the change from one height, with a climb rate there, to another."""
        (from_m, to_m), limits = heights_m, performance.limits
        rise_m, drift = to_m - from_m, None
        altitude = hover.altitude_change(rise_m, limits, climb_m_s)
        is_steep = duration_s(altitude) > cruise_s + LEAST_LEG_S
        rest_m = resting_level(from_m, climb_m_s, limits.vertical_acceleration_m_s2)
        if altitude and has_shear(wind, from_m, rest_m, to_m):
            altitude = steadiest(rise_m, limits, climb_m_s, SHEAR_CLIMB_SHARE * cruise_s)
            drift = Drift(altitude, from_m, wind, performance.vehicle)
        return cls(
            rise_m=rise_m,
            energy_j=performance.climb_j(rise_m),
            altitude=altitude,
            least_s=max(duration_s(altitude), LEAST_LEG_S),
            is_steep=is_steep,
            drift=drift,
        )

"""Keeps the setpoints, and the aircraft that flies them, below the power limit.

A plan keeps the limit by the profile. But feedback adds to it, and a real aircraft may draw more.
So this holds the flight back along its own track. That gives up progress, and leaves the height
and the distance from a fence as they were planned.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable
from functools import partial

from hover_traversal_planner.guidance.estimation.measurements import Measurements
from hover_traversal_planner.guidance.status import Fault, Faults
from hover_traversal_planner.model.modes import FlightMode, ModeSchedule
from hover_traversal_planner.model.numerics import clamp
from hover_traversal_planner.model.piece import Phase
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.wind import Wind

# These four were tuned on the simulated aircraft in light turbulence.
SPEEDING_SHARE = 0.5
"""Of the hover power: what 1 m/s² is taken to cost. The loop is stable up to twice that."""
CLIMBING_SHARE = 0.3
"""The same for a climb of 1 m/s."""
ANSWER_S = 0.3
"""The power follows a change of setpoint with about this lag."""
AIMED_SHARE = 0.98
"""Of the limit: where the measured power is held, so that a gust finds some room. Where the plan
itself takes more it is held at that, or an aircraft that flies as its profile says would lag."""

CREEP_M_S = 1.0
"""A flight that is slower than this over the ground is not held back, nor a climb below a third."""
YIELDS_M_S, YIELDS_FOR_S = 1.5, 10.0
"""A gust may push the aircraft back along its track so fast. Over this time that fades, and it
creeps on whatever it draws, since to wait for ever would empty the battery."""
LEANS_M_S2 = 0.3
"""A hover may always gain airspeed so fast, or a strong gust would carry it off."""
STEERS_FROM_M_S = 2.5
"""At a lower airspeed the heading is not that of the air's flow, and is left as it is."""
HALVINGS = 7
"""In the search for a rate that keeps the limit. They find it to within 1% of its range."""
SAME_M_S = 1e-3
SLOWED_M_S, SLOWED_FOR_S = 1.0, 15.0
"""A flight that is so much slower than its plan is no cruise, and after so long it is reported."""
OVERDRAWN_SHARE, MEAN_OVER_S = 1.1, 2.0
"""An aircraft is reported if its mean power over that time is above this share of the limit."""


class PowerGovernor:
    """Limits how fast the airspeed may rise, or in a vertical leg, how fast the aircraft climbs.

    Attributes:
        is_holding_back: Whether the last setpoint was made slower along its track.
    """

    def __init__(
        self, vehicle: Vehicle, schedule: ModeSchedule, limit_w: float, faults: Faults
    ) -> None:
        self._vehicle, self._schedule = vehicle, schedule
        self._limit_w, self._faults = limit_w, faults
        self._hover_w = vehicle.hover_power_w(Wind())
        self.is_holding_back = self._was_held = False
        self._held_s = self._yielded_s = 0.0
        self._answered_m_s2 = self._answered_m_s = self._mean_w = 0.0
        self._measured_w: float | None = None
        self._most_m_s2 = self._most_climb_m_s = math.inf
        self._is_overdrawn = False

    def held_back(
        self,
        wanted: Sample,
        planned: Sample,
        last: Sample,
        measurements: Measurements,
        step_s: float,
    ) -> Sample:
        """Return a setpoint that keeps the limit.

        Args:
            wanted: The plan with its feedback.
            planned: The plan alone.
            last: The setpoint before.
            measurements: They give the power that is drawn.
            step_s: The time since that setpoint.
        """
        aimed_w = clamp(planned.power_w, AIMED_SHARE * self._limit_w, self._limit_w)
        self._listen(last, measurements.charge.power_w, aimed_w, step_s)
        self._was_held, self.is_holding_back = self.is_holding_back, False
        self._watch_slowness(wanted, planned, last, step_s)
        modes = {wanted.mode, last.mode, measurements.mode or last.mode}
        if self._vehicle.autopilot and modes not in ({FlightMode.QUAD}, {FlightMode.PLANE}):
            return wanted  # An autopilot flies its transitions in its own way.
        if abs(planned.velocity_ne_m_s) <= CREEP_M_S:
            return self._leaning_slower(self._climbing_slower(wanted, planned, last), last, step_s)
        return self._flying_slower(wanted, planned, last, step_s) if step_s else wanted

    def release(self) -> None:
        """Forget the flight so far, since someone else is flying."""
        self.is_holding_back = self._is_overdrawn = False
        self._mean_w = self._held_s = 0.0
        self._faults.clear("power", "held back")

    def _listen(self, last: Sample, power_w: float | None, aimed_w: float, step_s: float) -> None:
        """Turn each new measurement into the rates that would bring the power to the limit."""
        share = min(step_s / ANSWER_S, 1.0)
        self._answered_m_s2 += share * (last.acceleration_m_s2 - self._answered_m_s2)
        self._answered_m_s += share * (last.climb_m_s - self._answered_m_s)
        if power_w is None:
            self._most_m_s2 = self._most_climb_m_s = math.inf
        elif power_w != self._measured_w:
            spare = (aimed_w - power_w) / self._hover_w
            self._most_m_s2 = self._answered_m_s2 + spare / SPEEDING_SHARE
            self._most_climb_m_s = self._answered_m_s + spare / CLIMBING_SHARE
        self._measured_w = power_w
        # A lag of half a mean's time follows a signal as closely as that mean does.
        self._mean_w += min(2 * step_s / MEAN_OVER_S, 1.0) * ((power_w or 0.0) - self._mean_w)
        self._is_overdrawn = self._mean_w > self._limit_w * (
            1.0 if self._is_overdrawn else OVERDRAWN_SHARE
        )
        mean_w = round(self._mean_w, -1)
        text = f"the aircraft draws {mean_w:,.0f} W; the power limit is {self._limit_w:g} W"
        self._faults.watch("power", Fault.BEYOND_LIMIT, text if self._is_overdrawn else None)

    def _watch_slowness(self, wanted: Sample, planned: Sample, last: Sample, step_s: float) -> None:
        along_m_s = (
            last.velocity_ne_m_s * cmath.rect(1.0, -cmath.phase(planned.velocity_ne_m_s))
        ).real
        is_yielding = self._was_held and along_m_s < CREEP_M_S + SAME_M_S
        self._yielded_s = clamp(
            self._yielded_s + (step_s if is_yielding else -step_s), 0.0, YIELDS_FOR_S
        )
        is_slow = self._was_held and last.airspeed_m_s < wanted.airspeed_m_s - SLOWED_M_S
        self._held_s = clamp(self._held_s + (step_s if is_slow else -step_s), 0.0, SLOWED_FOR_S)
        if self._held_s == SLOWED_FOR_S:
            text = (
                f"the power limit of {self._limit_w:g} W keeps the aircraft slower than its plan; "
                "it draws more than its profile says, or a gust has kept it from the wing"
            )
            self._faults.watch("held back", Fault.BEYOND_LIMIT, text)
        elif not self._held_s:
            self._faults.clear("held back")

    def _climbing_slower(self, wanted: Sample, planned: Sample, last: Sample) -> Sample:
        def power_w(climb_m_s: float) -> float:
            return self._power_w(
                last._replace(climb_m_s=climb_m_s), min(planned.acceleration_m_s2, 0.0)
            )

        climb_m_s = min(wanted.climb_m_s, max(self._most_climb_m_s, CREEP_M_S / 3))
        if climb_m_s > 0:
            climb_m_s = self._most_within_limit(power_w, 0.0, climb_m_s)
        if climb_m_s >= wanted.climb_m_s:
            return wanted
        self.is_holding_back = climb_m_s < planned.climb_m_s
        return wanted._replace(
            climb_m_s=climb_m_s, climb_acceleration_m_s2=min(wanted.climb_acceleration_m_s2, 0.0)
        )

    def _leaning_slower(self, wanted: Sample, last: Sample, step_s: float) -> Sample:
        """Return a hover that meets a gust no faster than the limit allows, and so drifts a bit."""
        hardest_m_s2 = self._vehicle.limits.acceleration_m_s2
        mode = _flown_mode(wanted, last)
        power_w = partial(self._power_w, wanted._replace(mode=mode, airspeed_m_s=last.airspeed_m_s))
        most_m_s2 = self._most_within_limit(power_w, min(LEANS_M_S2, hardest_m_s2), hardest_m_s2)
        less_m_s = max(wanted.airspeed_m_s - last.airspeed_m_s - most_m_s2 * step_s, 0.0)
        if most_m_s2 == hardest_m_s2 or not (less_m_s or wanted.acceleration_m_s2 > most_m_s2):
            return wanted
        wanted = _slowed(wanted, cmath.rect(less_m_s, wanted.heading_rad))
        rate_m_s2 = most_m_s2 if less_m_s else min(wanted.acceleration_m_s2, most_m_s2)
        wanted = _accelerating(wanted, rate_m_s2)
        return wanted._replace(power_w=self._power_w(wanted._replace(mode=mode), rate_m_s2))

    def _flying_slower(
        self, wanted: Sample, planned: Sample, last: Sample, step_s: float
    ) -> Sample:
        limits = self._vehicle.limits
        asked_m_s2 = max(
            (wanted.airspeed_m_s - last.airspeed_m_s) / step_s, wanted.acceleration_m_s2
        )
        asked_m_s2 = clamp(asked_m_s2, -limits.deceleration_m_s2, limits.acceleration_m_s2)
        mode = _flown_mode(wanted, last)
        least_m_s2 = -limits.deceleration_m_s2
        if mode is FlightMode.PLANE:  # The wing is never slowed towards its stall.
            spare_m_s = last.airspeed_m_s - self._schedule.wing_cruise_floor_m_s
            least_m_s2 = max(least_m_s2, -spare_m_s / ANSWER_S)
        most_m_s2 = min(asked_m_s2, max(self._most_m_s2, least_m_s2))
        flown = wanted._replace(mode=mode, airspeed_m_s=last.airspeed_m_s)
        least_m_s2 = min(least_m_s2, most_m_s2)
        most_m_s2 = self._most_within_limit(partial(self._power_w, flown), least_m_s2, most_m_s2)
        airspeed_m_s, speed_m_s = (
            last.airspeed_m_s + most_m_s2 * step_s,
            abs(planned.velocity_ne_m_s),
        )
        was_held = self._was_held and airspeed_m_s < wanted.airspeed_m_s
        if most_m_s2 >= asked_m_s2 and not was_held:
            return wanted
        along = planned.velocity_ne_m_s / speed_m_s
        slowest_m_s = (CREEP_M_S + YIELDS_M_S) * self._yielded_s / YIELDS_FOR_S - YIELDS_M_S
        spare_m_s = max((wanted.velocity_ne_m_s / along).real - slowest_m_s, 0.0)
        less_m_s = min(_slowing_m_s(wanted, along, airspeed_m_s), spare_m_s)
        wanted = _slowed(wanted, less_m_s * along)
        self.is_holding_back = less_m_s > 0
        made_good = clamp((wanted.velocity_ne_m_s / along).real / speed_m_s, 0.0, 1.0)
        if wanted.airspeed_m_s > airspeed_m_s + SAME_M_S:  # It is as slow as it may be.
            most_m_s2 = max(most_m_s2, 0.0)
        rate_m_s2 = most_m_s2 if less_m_s else min(wanted.acceleration_m_s2, most_m_s2)
        wanted = _accelerating(wanted, rate_m_s2)._replace(
            climb_m_s=wanted.climb_m_s - (1 - made_good) * planned.climb_m_s,
            phase=Phase.ACCELERATE
            if less_m_s > SLOWED_M_S and wanted.phase is Phase.CRUISE
            else wanted.phase,
        )
        return wanted._replace(power_w=self._power_w(wanted._replace(mode=mode), rate_m_s2))

    def _power_w(self, motion: Sample, acceleration_m_s2: float) -> float:
        rates = acceleration_m_s2, motion.heading_rate_rad_s, motion.climb_m_s
        return float(self._vehicle.power_w(motion.mode, motion.airspeed_m_s, *rates))

    def _most_within_limit(
        self, power_w: Callable[[float], float], low: float, high: float
    ) -> float:
        """Return the highest rate in a range at which the profile keeps the limit, or `low`."""
        if power_w(high) <= self._limit_w:
            return high
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if power_w(middle) <= self._limit_w else (low, middle)
        return low


def _flown_mode(wanted: Sample, last: Sample) -> FlightMode:
    return wanted.mode if wanted.mode is last.mode else FlightMode.HYBRID


def _accelerating(wanted: Sample, acceleration_m_s2: float) -> Sample:
    change_ne_m_s2 = cmath.rect(acceleration_m_s2 - wanted.acceleration_m_s2, wanted.heading_rad)
    return wanted._replace(
        acceleration_m_s2=acceleration_m_s2,
        acceleration_ne_m_s2=wanted.acceleration_ne_m_s2 + change_ne_m_s2,
    )


def _slowing_m_s(wanted: Sample, along: complex, airspeed_m_s: float) -> float:
    """Return how much slower along a track comes nearest to a lower airspeed."""
    air_m_s = cmath.rect(wanted.airspeed_m_s, wanted.heading_rad) / along
    forward_m_s = math.sqrt(max(max(airspeed_m_s, 0.0) ** 2 - air_m_s.imag**2, 0.0))
    return max(air_m_s.real - forward_m_s, 0.0)


def _slowed(wanted: Sample, less_ne_m_s: complex) -> Sample:
    airspeed_m_s, heading_rad = cmath.polar(
        cmath.rect(wanted.airspeed_m_s, wanted.heading_rad) - less_ne_m_s
    )
    return wanted._replace(
        velocity_ne_m_s=wanted.velocity_ne_m_s - less_ne_m_s,
        airspeed_m_s=airspeed_m_s,
        heading_rad=heading_rad if airspeed_m_s > STEERS_FROM_M_S else wanted.heading_rad,
    )

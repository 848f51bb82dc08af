"""What stays the same through a forecast flight: the aircraft, its autopilot's limits, the air."""

from __future__ import annotations

import math
from dataclasses import dataclass

from hover_traversal_planner.forecasting.flight_costs import FlightCosts
from hover_traversal_planner.forecasting.settings import set_throttle_m_s
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.firmware import Measured
from hover_traversal_planner.model.ground import Ground
from hover_traversal_planner.model.wind import ChangingWind, WindField

WIND_PERIOD_S = 120.0
"""A wind that changes from hour to hour is taken to be steady for so long."""
LEAST_HEADWAY = 0.03
"""Of the airspeed. With less left over the wind, the aircraft is taken to get nowhere."""


@dataclass(frozen=True)
class WingControl:
    """How an autopilot holds speed and height on the wing. Its airspeeds are equivalent."""

    least_m_s: float
    cruise_m_s: float
    most_m_s: float
    bank_deg: float
    stall_m_s: float
    """The bank is limited to what this stall speed allows. Zero means that it is not."""
    climb_m_s: float
    sink_m_s: float
    full_power_climb_m_s: float
    """At the cruise airspeed. It tells how much power the motor has to spare."""
    slowing_m_s2: float
    speed_lag_s: float
    height_lag_s: float
    transition_m_s: float
    """The rotors carry the aircraft until it reaches this airspeed."""
    blend_s: float
    """After that they run down for this long."""
    transition_bank_deg: float
    assist_m_s: float = 0.0
    assist_height_m: float = 0.0


class Conditions:
    """One aircraft under one autopilot in one wind. Every fork of a flight shares them."""

    def __init__(
        self, costs: FlightCosts, control: WingControl, wind: WindField, ground: Ground | None
    ) -> None:
        self.costs, self.control, self.wind, self.ground = costs, control, wind, ground
        self.true_at_home = costs.vehicle.true_per_equivalent
        measured = costs.vehicle.measured or Measured()
        self.turn_share = measured.turn_share
        self._top_m_s = costs.vehicle.limits.airspeed_m_s
        self.full_throttle_w = max(
            costs.level_w(control.cruise_m_s * self.true_at_home)
            + costs.wing_climb_n * control.full_power_climb_m_s,
            costs.level_w(min(self._top_m_s, control.most_m_s * self.true_at_home)),
        )
        self._set_throttle_m_s = set_throttle_m_s(costs.vehicle)
        self._period_s = WIND_PERIOD_S if isinstance(wind, ChangingWind) else math.inf
        self._winds_by_period: dict[float, tuple[WindField, dict[int, complex]]] = {}

    def wind_ne_m_s(self, above_ground_m: float, time_s: float) -> complex:
        """Return the wind's velocity at a height and a time."""
        period, level_m = time_s // self._period_s, round(above_ground_m)
        if period not in self._winds_by_period:
            wind = self.wind
            then = wind.after(period * self._period_s) if isinstance(wind, ChangingWind) else wind
            self._winds_by_period[period] = then, {}
        then, by_metre = self._winds_by_period[period]
        if level_m not in by_metre:
            by_metre[level_m] = then.at(level_m).velocity_ne_m_s
        return by_metre[level_m]

    def true_per_equivalent(self, altitude_m: float) -> float:
        """Return the true airspeed over the one that the autopilot reads, at a height."""
        return self.costs.true_per_read(altitude_m)

    def true_airspeed_m_s(
        self, equivalent_m_s: float, altitude_m: float, wind_ne_m_s: complex
    ) -> float:
        """Return the true airspeed that the autopilot holds at a height when it is asked for one.

        With no airspeed sensor it holds a throttle, whatever it is asked for.

        Raises:
            UnflyableError: That airspeed makes no headway in the wind there.
        """
        ratio = self.true_per_equivalent(altitude_m)
        equivalent_m_s = min(max(equivalent_m_s, self.control.least_m_s), self.control.most_m_s)
        if self._set_throttle_m_s:
            equivalent_m_s = self._set_throttle_m_s / self.true_at_home
        true_m_s = min(equivalent_m_s, self._top_m_s / self.true_at_home) * ratio
        if abs(wind_ne_m_s) > (1 - LEAST_HEADWAY) * true_m_s:
            raise UnflyableError(
                f"an airspeed of {true_m_s:.1f} m/s makes no headway in the wind of "
                f"{abs(wind_ne_m_s):.1f} m/s at {altitude_m:.0f} m"
            )
        return true_m_s

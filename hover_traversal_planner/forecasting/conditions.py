"""What stays the same through a forecast flight: the aircraft, its autopilot's limits, the air."""

from __future__ import annotations

import math
from dataclasses import dataclass

from hover_traversal_planner.forecasting.flight_costs import FlightCosts
from hover_traversal_planner.forecasting.settings import set_throttle_m_s
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.firmware import Measured
from hover_traversal_planner.model.wind import WindField

THINNING_PER_M = 4.9e-5
"""How the true airspeed grows with height in the standard atmosphere, at one equivalent speed."""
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

    def __init__(self, costs: FlightCosts, control: WingControl, wind: WindField) -> None:
        self.costs, self.control, self.wind = costs, control, wind
        self.true_at_home = costs.vehicle.true_per_equivalent
        measured = costs.vehicle.measured or Measured()
        self._pitot_scale, self.turn_share = measured.airspeed_scale, measured.turn_share
        self._top_m_s = costs.vehicle.limits.airspeed_m_s
        self.full_throttle_w = max(
            costs.level_w(control.cruise_m_s * self.true_at_home)
            + costs.wing_climb_n * control.full_power_climb_m_s,
            costs.level_w(min(self._top_m_s, control.most_m_s * self.true_at_home)),
        )
        self._set_throttle_m_s = set_throttle_m_s(costs.vehicle)
        self._air_by_metre: dict[int, tuple[complex, float]] = {}

    def air_at(self, altitude_m: float) -> tuple[complex, float]:
        """Return the wind's velocity at a height, and the true over the equivalent airspeed."""
        level_m = round(altitude_m)
        if level_m not in self._air_by_metre:
            ratio = self.true_at_home * self._pitot_scale * math.exp(THINNING_PER_M * level_m)
            self._air_by_metre[level_m] = self.wind.at(level_m).velocity_ne_m_s, ratio
        return self._air_by_metre[level_m]

    def true_airspeed_m_s(self, equivalent_m_s: float, altitude_m: float) -> float:
        """Return the true airspeed that the autopilot holds at a height when it is asked for one.

        With no airspeed sensor it holds a throttle, whatever it is asked for.

        Raises:
            UnflyableError: That airspeed makes no headway in the wind there.
        """
        wind_ne_m_s, ratio = self.air_at(altitude_m)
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

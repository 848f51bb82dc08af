"""What each kind of flight costs this aircraft, in the form that a step in time needs.

A stage that `fit` measured is charged as measured. The profile's curves stand in for the rest.
"""

from __future__ import annotations

import copy
import math
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.model.firmware import Measured
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import GRAVITY_M_S2
from hover_traversal_planner.model.power import MOST_DESCENT_SAVING
from hover_traversal_planner.model.vehicle import Vehicle

IDLE_SHARE = 0.1
"""Of the power of level flight: what a glide still draws, for the servos and the electronics."""
MOST_CLIMB_COST = 1.0
"""Of the power of a hover: rotors are built to give about twice that."""
LEAST_TAILWIND_M_S = 1.5
"""A log with less tailwind than this, which may be the estimate's error, tells nothing of it."""
THINNING_PER_M = 4.9e-5
"""How the true airspeed grows with height in the standard atmosphere, at one equivalent speed."""
CURVE_STEP_M_S = 0.5
"""The power on the rotors is looked up in a table this fine, which is quicker than its formula."""


class Corrections(NamedTuple):
    """What a flight has shown so far, over what the profile predicts."""

    wing_power: float = 1.0
    rotor_power: float = 1.0
    airspeed: float = 1.0
    """The true airspeed, at the same reading."""


class FlightCosts:
    """The powers of one aircraft in the air at home. All its airspeeds are true."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.vehicle, self._measured = vehicle, vehicle.measured or Measured()
        measured, wing = self._measured, vehicle.power.plane
        self._true_per_read = vehicle.true_per_equivalent * measured.airspeed_scale
        self._stage_ratio = 1.0
        self._wing_terms = wing.steady_w[::-1]
        self._wing_range_m_s = wing.min_airspeed_m_s, wing.max_airspeed_m_s
        self._turning_w = wing.turning_w
        self.wing_climb_n = vehicle.power_table.climb_w_per_m_s(FlightMode.PLANE)
        # A forecast is the best estimate, so an unmeasured descent gives back what the climb cost.
        # The planner counts on no saving that has not been measured: see `PowerTable.climbing_w`.
        self._wing_descent_n = wing.descent_w_per_m_s or self.wing_climb_n

        speeds_m_s = np.arange(0.0, vehicle.limits.airspeed_m_s + 1, CURVE_STEP_M_S)
        curve_w = vehicle.power_w(FlightMode.QUAD, speeds_m_s)
        self.hover_w = measured.hover.power_w if measured.hover else float(curve_w[0])
        self._rotor_curve_w: list[float] = curve_w.tolist()
        self._rotor_climb_n = vehicle.power_table.climb_w_per_m_s(FlightMode.QUAD)
        self._rotor_descent_n = vehicle.power.quad.descent_w_per_m_s
        self._tailwind_n_s_m, self._descent_from_w = 0.0, 0.0
        if measured.rotor_climb:
            # Unless the log shows it. A flat wing resists with the weight, times the wind and the
            # climb rate, over the stall speed squared, and power goes with the thrust to the 1.5.
            self._tailwind_n_s_m = 1.5 * self.hover_w / vehicle.speeds.stall_m_s**2
        self._fit_vertical_flight()
        self._wing_carries_m_s, self._braking_hover_w = self._fit_braking()

        self.transition_m_s2 = vehicle.limits.acceleration_m_s2
        if (stage := measured.speed_up) and stage.end_airspeed_m_s > stage.start_airspeed_m_s + 1:
            # A pitot tube reads nothing of a wind from behind, which has to be made up first.
            behind_m_s = measured.rotor_climb.wind_from_behind_m_s if measured.rotor_climb else 0.0
            gain_m_s = stage.end_airspeed_m_s - stage.start_airspeed_m_s + behind_m_s
            self.transition_m_s2 = gain_m_s / stage.duration_s

    def corrected(self, corrections: Corrections) -> FlightCosts:
        """Return the costs of the same aircraft with other powers. Its motion is the same."""
        other, (wing, rotors, airspeed) = copy.copy(self), corrections
        other._true_per_read *= airspeed
        other._wing_terms = tuple(wing * term for term in self._wing_terms)
        other._turning_w *= wing
        other.wing_climb_n *= wing
        other._wing_descent_n *= wing
        other._rotor_curve_w = [rotors * power_w for power_w in self._rotor_curve_w]
        other.hover_w *= rotors
        other._rotor_climb_n *= rotors
        other._rotor_descent_n *= rotors
        other._tailwind_n_s_m *= rotors
        other._descent_from_w *= rotors
        other._braking_hover_w *= rotors
        other._stage_ratio *= rotors
        return other

    def true_per_read(self, altitude_m: float) -> float:
        """Return the true airspeed over the one that the autopilot reads, at a height."""
        return self._true_per_read * math.exp(THINNING_PER_M * round(altitude_m))

    def level_w(self, airspeed_m_s: float) -> float:
        """Return the power of straight and level flight on the wing."""
        low_m_s, high_m_s = self._wing_range_m_s
        within_m_s, power_w = min(max(airspeed_m_s, low_m_s), high_m_s), 0.0
        for term in self._wing_terms:
            power_w = power_w * within_m_s + term
        # Past the end of the curve the drag is mostly parasitic, whose power goes with the cube.
        return power_w * (airspeed_m_s / high_m_s) ** 3 if airspeed_m_s > high_m_s else power_w

    def wing_w(self, level_w: float, lateral_m_s2: float, gain_m_s: float) -> float:
        """Return the power on the wing, in a turn and while gaining height or speed.

        Args:
            level_w: The power of straight and level flight at this airspeed.
            lateral_m_s2: The acceleration of the turn.
            gain_m_s: The climb rate, plus the one that the change of airspeed is worth.
        """
        force_n = self.wing_climb_n if gain_m_s > 0 else self._wing_descent_n
        power_w = level_w + self.turning_w(lateral_m_s2) + force_n * gain_m_s
        return max(power_w, IDLE_SHARE * level_w)

    def turning_w(self, lateral_m_s2: float) -> float:
        """Return what a level turn adds to the power on the wing."""
        return self._turning_w * (lateral_m_s2 / GRAVITY_M_S2) ** 2

    def glide_m_s(self, level_w: float) -> float:
        """Return the sink rate with the motor idle."""
        return level_w / self._wing_descent_n

    def vertical_w(self, climb_m_s: float, wind_m_s: float, from_behind_m_s: float = 0.0) -> float:
        """Return the power of a hover, or of a vertical climb or descent.

        Args:
            climb_m_s: Negative for a descent.
            wind_m_s: The speed of the wind.
            from_behind_m_s: All of it with the tail to the wind, half side on, none nose on.
        """
        measured = self._measured
        is_measured = measured.hover or measured.rotor_climb or measured.rotor_descent
        still_w = self.hover_w if is_measured else self._on_curve_w(wind_m_s)
        if climb_m_s < 0:
            still_w = self._descent_from_w or still_w
        return still_w + self._climbing_w(climb_m_s, still_w, from_behind_m_s)

    def rotor_flight_w(self, airspeed_m_s: float, climb_m_s: float) -> float:
        """Return the power of flight from place to place on the rotors."""
        level_w = self._on_curve_w(airspeed_m_s)
        return level_w + self._climbing_w(climb_m_s, level_w)

    def braking_w(self, airspeed_m_s: float) -> float:
        """Return the power while braking, when the rotors carry what the wing no longer does."""
        return self._braking_hover_w * _rotor_share(airspeed_m_s, self._wing_carries_m_s)

    def speed_up_w(self, airspeed_m_s: float) -> float:
        """Return the power in the first part of a transition."""
        if self._measured.speed_up:
            return self._stage_ratio * self._measured.speed_up.power_w
        power_w = self.vehicle.power_w(FlightMode.HYBRID, airspeed_m_s, self.transition_m_s2)
        return self._stage_ratio * float(power_w)

    def blend_w(self, wing_w: float, airspeed_m_s: float) -> float:
        """Return the power while the rotors run down, given what the wing alone would take."""
        if self._measured.blend:
            return max(self._stage_ratio * self._measured.blend.power_w, wing_w)
        hybrid_w = self._stage_ratio * float(self.vehicle.power_w(FlightMode.HYBRID, airspeed_m_s))
        return (wing_w + max(hybrid_w, wing_w)) / 2

    def assist_w(self, wing_w: float, airspeed_m_s: float) -> float:
        """Return the power while the rotors help the wing."""
        if self._measured.assist:
            return max(self._stage_ratio * self._measured.assist.power_w, wing_w)
        return self.blend_w(wing_w, airspeed_m_s)

    def _on_curve_w(self, airspeed_m_s: float) -> float:
        place = min(airspeed_m_s / CURVE_STEP_M_S, len(self._rotor_curve_w) - 1.001)
        low_w, high_w = self._rotor_curve_w[int(place) : int(place) + 2]
        return low_w + (high_w - low_w) * (place % 1)

    def _climbing_w(self, climb_m_s: float, level_w: float, from_behind_m_s: float = 0.0) -> float:
        force_n = self._rotor_climb_n if climb_m_s > 0 else self._rotor_descent_n
        force_n += self._tailwind_n_s_m * from_behind_m_s
        return min(
            max(force_n * climb_m_s, -MOST_DESCENT_SAVING * level_w), MOST_CLIMB_COST * level_w
        )

    def _fit_vertical_flight(self) -> None:
        """Take the cost of climbing and descending from the log, apart from its wind.

        A wing that does not face the wind resists vertical motion: a climb costs more, and a
        descent less. By momentum theory the rotors' own share is half the work against gravity,
        up or down. What the log shows beyond that, with the wind behind the aircraft, is put down
        to this resistance.
        """
        climb, descent = self._measured.rotor_climb, self._measured.rotor_descent
        up_m_s, down_m_s = climb.climb_m_s if climb else 0, -descent.climb_m_s if descent else 0
        if climb and descent and min(up_m_s, down_m_s) > 0:
            exposure = up_m_s * climb.wind_from_behind_m_s + down_m_s * descent.wind_from_behind_m_s
            if exposure > LEAST_TAILWIND_M_S * up_m_s:
                rotors_n = self.vehicle.mass_kg * GRAVITY_M_S2 / 2
                beyond_w = climb.power_w - descent.power_w - rotors_n * (up_m_s + down_m_s)
                self._tailwind_n_s_m = max(beyond_w / exposure, 0.0)
        if climb and up_m_s > 0:
            wind_n = self._tailwind_n_s_m * climb.wind_from_behind_m_s
            self._rotor_climb_n = (climb.power_w - self.hover_w) / up_m_s - wind_n
        if descent and down_m_s > 0:
            wind_n = self._tailwind_n_s_m * descent.wind_from_behind_m_s
            self._descent_from_w = descent.power_w + (self._rotor_descent_n + wind_n) * down_m_s

    def _fit_braking(self) -> tuple[float, float]:
        """Return the airspeed at which the wing carries the weight, and the power with none.

        They are chosen so that the measured braking costs what it did.
        """
        stage = self._measured.braking
        if stage is None:
            return self.vehicle.limits.airspeed_m_s, self.hover_w
        speeds_m_s = np.linspace(stage.start_airspeed_m_s, stage.end_airspeed_m_s, 20).tolist()
        carries_m_s = self.vehicle.speeds.stall_m_s * np.geomspace(0.5, 10, 30)
        shares = [np.mean([_rotor_share(one, at) for one in speeds_m_s]) for at in carries_m_s]
        found_m_s = float(np.interp(stage.power_w / self.hover_w, shares, carries_m_s))
        return found_m_s, max(self.hover_w, stage.power_w / float(shares[-1]))


def _rotor_share(airspeed_m_s: float, wing_carries_m_s: float) -> float:
    """Return the rotors' power over that of a hover. It goes with their thrust to the 1.5."""
    return float(max(max(1 - (airspeed_m_s / wing_carries_m_s) ** 2, 0.0) ** 1.5, IDLE_SHARE / 2))

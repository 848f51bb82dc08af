"""The power that the aircraft draws, over what its profile predicts for the same motion."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass

from hover_traversal_planner.forecasting.flight_costs import FlightCosts
from hover_traversal_planner.forecasting.verdict.reasons import Reason, Topic, Verdict
from hover_traversal_planner.model.flight_kind import STILL_KINDS, WING_KINDS, FlightKind
from hover_traversal_planner.model.numerics import GRAVITY_M_S2, clamp
from hover_traversal_planner.watching.link.heard import Fix

WING_MEMORY_S, WING_PRIOR_S = 300.0, 15.0
"""What the wing has drawn fades over the first time, which is longer than a leg. The profile is
trusted like the second time of measurement."""
ROTORS_ERROR, ONE_SECONDS_ERROR = 0.03, 0.1
"""Of the power on the rotors: what the profile's lastingly errs by, and a single reading."""
ERROR_PER_M_S = {
    FlightKind.ROTOR_CLIMB: 0.03,
    FlightKind.HOVER: 0.01,
    FlightKind.ROTOR_DESCENT: 0.03,
}
"""What each m/s of wind adds to that, since the wing resists vertical motion by how it faces the
wind. A simulated climb in 5 m/s costs up to a fifth more, and the landing after it no more."""
HALF_BELIEVED_AT = 2.0
"""Half of a difference counts once it is so many times that error, and nearly all of one that is
far beyond."""
UNMEASURED_WIND_M_S = 6.0
"""Until the wind is known, the error is taken to be that of such a wind."""
SAME_WIND_S = 30.0
"""The wind that so much flight on the wing shows is taken for that of the takeoff before it."""
LEAST_RATIO, MOST_RATIO = 0.6, 3.0
"""No aircraft flies on less than the first, so its current sensor misses something. More than the
second is taken as that."""
RECENT_S, RECENT_PRIOR_S = 30.0, 10.0
"""A sensor that fails shows in the power of the first time. The second, of cruise, is added to both
sides, so that a glide with the motor off is not taken for that."""
REMARKABLE_RATIO = 1.4
"""Wind, ice and a heavy load explain less than this. More is another aircraft's profile."""
LONGEST_STEP_S = 3.0
"""Between two fixes that are further apart, the turn and the climb are unknown."""


@dataclass
class _VerticalFlight:
    """All the flight of one kind over a spot. It is priced later, once the wind is known."""

    duration_s: float = 0.0
    energy_j: float = 0.0
    climb_m: float = 0.0
    nose_ne_s: complex = 0j
    """The direction of the nose, summed over the time."""
    wind_ne_m_s: complex = 0j
    is_wind_measured: bool = False
    wing_since_s: float = 0.0

    def predicted_j(self, costs: FlightCosts) -> float:
        tailwind_m_s = (self.wind_ne_m_s * self.nose_ne_s.conjugate()).real / self.duration_s
        wind_m_s, climb_m_s = abs(self.wind_ne_m_s), self.climb_m / self.duration_s
        return self.duration_s * costs.vertical_w(
            climb_m_s, wind_m_s, (wind_m_s + tailwind_m_s) / 2
        )


class LearntPower:
    """One ratio for the wing, and one for the rotors.

    Attributes:
        ratios: What to multiply the profile's power by, on the wing and on the rotors.
        overall: Measured over predicted energy, once any has been measured.
        is_sensor_blind: Whether less power has been reported than any flight takes.
    """

    def __init__(self) -> None:
        self.ratios: tuple[float, float] = 1.0, 1.0
        self.overall: float | None = None
        self.is_sensor_blind, self._measured = False, self.ratios
        self._recent_j = self._recent_predicted_j = 0.0
        self._wing_j = self._wing_predicted_j = 0.0
        self._vertical: dict[FlightKind, _VerticalFlight] = {}

    def observe(
        self,
        costs: FlightCosts,
        kind: FlightKind,
        fixes: tuple[Fix, Fix],
        wind_ne_m_s: complex,
        is_wind_measured: bool,
        power_w: float,
    ) -> None:
        """Take the flight between two fixes, all of which was of one kind.

        Args:
            costs: The profile's, with no correction.
            kind: Of that flight. One that is neither on the wing nor over a spot is ignored.
            fixes: The earlier and the later.
            wind_ne_m_s: At the aircraft.
            is_wind_measured: Or else it is only assumed.
            power_w: As measured.
        """
        before, after = fixes
        if not 0 < (step_s := after.time_s - before.time_s) <= LONGEST_STEP_S:
            return
        if kind in WING_KINDS:
            keep = math.exp(-step_s / WING_MEMORY_S)
            predicted_j = _wing_w(costs, before, after, wind_ne_m_s) * step_s
            self._wing_j = keep * self._wing_j + power_w * step_s
            self._wing_predicted_j = keep * self._wing_predicted_j + predicted_j
        elif kind in STILL_KINDS:
            flown = self._vertical.setdefault(kind, _VerticalFlight())
            flown.duration_s, flown.wing_since_s = flown.duration_s + step_s, 0.0
            flown.energy_j += power_w * step_s
            flown.climb_m += after.altitude_m - before.altitude_m
            flown.nose_ne_s += cmath.rect(step_s, after.heading_rad)
            predicted_j = costs.vertical_w(after.climb_m_s, abs(wind_ne_m_s)) * step_s
        else:
            return
        keep = math.exp(-step_s / RECENT_S)
        self._recent_j = keep * self._recent_j + power_w * step_s
        self._recent_predicted_j = keep * self._recent_predicted_j + predicted_j
        for flown in self._vertical.values():
            flown.wing_since_s += step_s if kind in WING_KINDS else 0.0
            if flown.wing_since_s < SAME_WIND_S:
                flown.wind_ne_m_s, flown.is_wind_measured = wind_ne_m_s, is_wind_measured
        self._weigh(costs)

    def reasons(self) -> Iterator[Reason]:
        """Yield a reason if the profile and the current sensor cannot both be right."""
        if (ratio := max(self._measured)) > REMARKABLE_RATIO:
            sentence = (
                f"the aircraft draws {ratio:.1f} times the power that its profile predicts; the "
                "forecast allows for that, but something is wrong with one of them"
            )
            yield Reason(Verdict.MARGINAL, Topic.BATTERY, None, sentence)

    def _weigh(self, costs: FlightCosts) -> None:
        cruise_w = costs.level_w(costs.vehicle.speeds.hybrid_to_plane_m_s)
        prior_j, recent_prior_j = WING_PRIOR_S * cruise_w, RECENT_PRIOR_S * cruise_w
        recent = (self._recent_j + recent_prior_j) / (self._recent_predicted_j + recent_prior_j)
        wing = (self._wing_j + prior_j) / (self._wing_predicted_j + prior_j)
        measured_j, predicted_j = self._wing_j, self._wing_predicted_j
        weights = excess = 0.0
        for kind, flown in self._vertical.items():
            own_j = flown.predicted_j(costs)
            wind_m_s = abs(flown.wind_ne_m_s) if flown.is_wind_measured else UNMEASURED_WIND_M_S
            noise = ONE_SECONDS_ERROR / math.sqrt(flown.duration_s)
            weight = math.hypot(ROTORS_ERROR, ERROR_PER_M_S[kind] * wind_m_s, noise) ** -2
            weights, excess = weights + weight, excess + weight * (flown.energy_j / own_j - 1)
            measured_j, predicted_j = measured_j + flown.energy_j, predicted_j + own_j
        excess = excess / weights if weights else 0.0
        surety = excess**2 * weights / HALF_BELIEVED_AT**2
        self._measured = wing, 1 + excess * surety / (1 + surety)
        # A descent in wind may take half of what is predicted, so the recent power must be less.
        self.is_sensor_blind |= wing < LEAST_RATIO or recent < LEAST_RATIO**2
        on_wing, on_rotors = (clamp(one, LEAST_RATIO, MOST_RATIO) for one in self._measured)
        self.ratios = (1.0, 1.0) if self.is_sensor_blind else (on_wing, on_rotors)
        self.overall = measured_j / predicted_j


def _wing_w(costs: FlightCosts, before: Fix, after: Fix, wind_ne_m_s: complex) -> float:
    """Return the profile's power for the turn, the climb and the gain of speed between fixes."""
    step_s, to_true = after.time_s - before.time_s, costs.vehicle.true_per_equivalent
    first_ne_m_s, second_ne_m_s = (one.velocity_ne_m_s - wind_ne_m_s for one in (before, after))
    turn_rad_s = cmath.phase(second_ne_m_s * first_ne_m_s.conjugate()) / step_s
    gain_m = after.altitude_m - before.altitude_m
    gain_m += (abs(second_ne_m_s) ** 2 - abs(first_ne_m_s) ** 2) / (2 * GRAVITY_M_S2)
    equivalent_m_s = after.equivalent_m_s or abs(second_ne_m_s) / costs.true_per_read(
        after.altitude_m
    )
    level_w = costs.level_w(equivalent_m_s * to_true)
    return costs.wing_w(level_w, turn_rad_s * abs(second_ne_m_s), gain_m / step_s)

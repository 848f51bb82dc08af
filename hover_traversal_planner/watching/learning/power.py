"""The power that the aircraft draws, over what its profile predicts for the same motion."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator

from hover_traversal_planner.forecasting.flight_costs import FlightCosts
from hover_traversal_planner.forecasting.verdict.reasons import Reason, Topic, Verdict
from hover_traversal_planner.guidance.energy.calibration import Calibration
from hover_traversal_planner.model.flight_kind import STILL_KINDS, WING_KINDS, FlightKind
from hover_traversal_planner.model.numerics import GRAVITY_M_S2
from hover_traversal_planner.watching.link.heard import Fix

BELIEVED_RATIOS = (0.6, 3.0)
"""No aircraft flies on less than the first, so its current sensor misses something. More than the
second is taken as that."""
REMARKABLE_RATIO = 1.4
"""Wind, ice and a heavy load explain less than this. More is another aircraft's profile."""
LONGEST_STEP_S = 3.0
"""Between two fixes that are further apart, the turn and the climb are unknown."""


class LearntPower:
    """One ratio for the wing and one for the rotors. Each leans on the other until it is flown."""

    def __init__(self, hover_w: float) -> None:
        self._calibration = Calibration(hover_w)
        self._has_data = False

    @property
    def overall(self) -> float | None:
        """Measured over predicted energy, once any has been measured."""
        return self._calibration.overall if self._has_data else None

    @property
    def ratios(self) -> tuple[float, float]:
        """What to multiply the profile's power by, on the wing and on the rotors."""
        least, most = BELIEVED_RATIOS
        wing, rotors = (1.0 if one < least else min(one, most) for one in self._measured_ratios())
        return wing, rotors

    def observe(
        self,
        costs: FlightCosts,
        kind: FlightKind,
        fixes: tuple[Fix, Fix],
        wind_ne_m_s: complex,
        power_w: float,
    ) -> None:
        """Take the flight between two fixes, all of which was of one kind.

        Args:
            costs: The profile's, with no correction.
            kind: Of that flight. One in which the wing and the rotors share the weight is ignored.
            fixes: The earlier and the later.
            wind_ne_m_s: At the aircraft.
            power_w: As measured.
        """
        before, after = fixes
        if not 0 < (step_s := after.time_s - before.time_s) <= LONGEST_STEP_S:
            return
        climb_m_s = (after.altitude_m - before.altitude_m) / step_s
        first_ne_m_s, second_ne_m_s = (one.velocity_ne_m_s - wind_ne_m_s for one in fixes)
        if kind in WING_KINDS and after.equivalent_m_s and first_ne_m_s:
            turn_rad_s = cmath.phase(second_ne_m_s / first_ne_m_s) / step_s
            gain_m2_s2 = (abs(second_ne_m_s) ** 2 - abs(first_ne_m_s) ** 2) / 2
            gain_m_s = climb_m_s + gain_m2_s2 / GRAVITY_M_S2 / step_s
            level_w = costs.level_w(after.equivalent_m_s * costs.vehicle.true_per_equivalent)
            predicted_w = costs.wing_w(level_w, turn_rad_s * abs(second_ne_m_s), gain_m_s)
            kind = FlightKind.CRUISE
        elif kind in STILL_KINDS:
            tailwind_m_s = (wind_ne_m_s / cmath.rect(1.0, after.heading_rad)).real
            from_behind_m_s = (abs(wind_ne_m_s) + tailwind_m_s) / 2
            predicted_w = costs.vertical_w(climb_m_s, abs(wind_ne_m_s), from_behind_m_s)
            kind = FlightKind.HOVER
        elif kind is FlightKind.ROTOR_FLIGHT:
            predicted_w, kind = (
                costs.rotor_flight_w(abs(second_ne_m_s), climb_m_s),
                FlightKind.HOVER,
            )
        else:
            return
        self._calibration.learn(kind, power_w * step_s, predicted_w * step_s, step_s)
        self._has_data = True

    def reasons(self) -> Iterator[Reason]:
        """Yield a reason if the profile and the current sensor cannot both be right."""
        ratio = max(self._measured_ratios(), key=lambda one: abs(math.log(max(one, 1e-3))))
        if ratio < BELIEVED_RATIOS[0]:
            sentence = (
                f"the aircraft reports only {ratio:.0%} of the power that its profile predicts, so "
                "the battery may be emptier than counted; check the current sensor and the profile"
            )
        elif ratio > REMARKABLE_RATIO:
            sentence = (
                f"the aircraft draws {ratio:.1f} times the power that its profile predicts; the "
                "forecast allows for that, but something is wrong with one of them"
            )
        else:
            return
        yield Reason(Verdict.MARGINAL, Topic.BATTERY, None, sentence)

    def _measured_ratios(self) -> tuple[float, float]:
        factor = self._calibration.factor
        return factor(FlightKind.CRUISE), factor(FlightKind.HOVER)

"""One forecast of the rest of a flight and of the way home, and the figures until the next."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from hover_traversal_planner.forecasting.forecast import Forecast
from hover_traversal_planner.forecasting.high_estimate import DEVIATIONS
from hover_traversal_planner.forecasting.no_return import point_of_no_return, return_from_row
from hover_traversal_planner.forecasting.prepared_mission import ENDS, Day, PreparedMission
from hover_traversal_planner.forecasting.verdict.mission_checks import mission_reasons
from hover_traversal_planner.forecasting.verdict.reasons import Judgement, Reason, Topic, Unchecked
from hover_traversal_planner.missions.steps import Action
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.parameters.table import ARDUPLANE
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.watching.learning.wind import REFERENCE_M

REACTION_S = 5.0
"""From the call to turn back until the return begins. The way flown in that time is flown back."""
ROWS_PER_S, LEAST_PERIOD_S = 250.0, 2.0
"""A review is made again after a second for every so many time steps of its flights. That keeps
the work under 5% of a core however long the mission is, and a replay alike on every computer."""
NEW_WIND_M_S, HURRY = 1.0, 3.0
"""Once the wind differs by the first from a review's, it stands only for a part of its time."""
ROWS_OF_TERRAIN = 1500
"""The checks against the ground take as long as so many more time steps."""
LANDS_AT_HOME_M = 50.0


@dataclass(frozen=True)
class FlightReview:
    """Its figures are from its own time on. None is unknown."""

    time_s: float
    findings: tuple[Reason | Unchecked, ...]
    ahead: Forecast | None = None
    """What the aircraft is doing, to its end."""
    home: Forecast | None = None
    no_return_s: float | None = None
    """When `ahead` reaches the last point from which a cautious return is possible."""
    is_open_ended: bool = False
    """Whether the aircraft will fly on until somebody sends it home."""

    @classmethod
    def of(
        cls,
        time_s: float,
        ahead: PreparedMission | None,
        home: PreparedMission,
        wind: WindField,
        day: Day,
    ) -> FlightReview:
        """Forecast and judge the way `ahead`, or the way `home` if no other can be foreseen.

        Raises:
            InputError: A flight is too long, or its ground cannot be read.
        """
        findings: list[Reason | Unchecked] = []
        back = _forecast(home, wind, day, findings)
        on = back if ahead is home else None
        if ahead is not None and ahead is not home:
            on = _forecast(ahead, wind, day, findings)
        if judged := on or (back if ahead is None else None):
            findings += [*judged.judgement.reasons, *judged.judgement.unchecked]
        if ahead is not None:
            said = {one.sentence for one in mission_reasons(ahead)}
            doubts = (one.sentence for one in mission_reasons(home) if one.sentence not in said)
            findings += [Unchecked(Topic.LANDING, f"for a return: {one}") for one in doubts]
        is_open_ended = ahead is None or _never_ends(ahead)
        no_return_s = _no_return_s(on, back) if on and back and ahead is not home else None
        return cls(time_s, tuple(findings), on, back, no_return_s, is_open_ended)

    def is_due(self, time_s: float, wind: WindField) -> bool:
        """Return whether the next review is."""
        flights = [one for one in (self.ahead, self.home) if one]
        rows = sum(len(one.track.time_s) for one in flights)
        if any(one.sortie.mission.ground for one in flights):
            rows += ROWS_OF_TERRAIN
        now, *then = (
            one.at(REFERENCE_M).velocity_ne_m_s for one in (wind, *(x.wind for x in flights))
        )
        is_new_wind = any(abs(one - now) > NEW_WIND_M_S for one in then)
        period_s = rows / ROWS_PER_S / (HURRY if is_new_wind else 1.0)
        return time_s - self.time_s >= max(period_s, LEAST_PERIOD_S)

    def remaining(self, flown_s: float) -> tuple[float, float] | None:
        """Return the energy and the time that are left after some more flight."""
        if self.ahead is None:
            return None
        track = self.ahead.track
        spent_j = float(np.interp(flown_s, track.time_s, track.energy_j))
        return self.ahead.energy_j - spent_j, max(self.ahead.duration_s - flown_s, 0.0)

    def margin_j(self, flown_s: float, used_j: float, home_j: float | None) -> float | None:
        """Return what is left above the reserve at the end, after more time and more energy."""
        remaining = self.remaining(flown_s)
        flight, to_go_j = (self.ahead, remaining[0]) if remaining else (self.home, home_j)
        if flight is None or flight.battery_margin_j is None or to_go_j is None:
            return None
        return flight.battery_margin_j + flight.energy_j - used_j - to_go_j

    def turn_back_in_s(
        self, flown_s: float, used_j: float, home_j: float | None, power_w: float
    ) -> float | None:
        """Return the time until a return must begin, or None if none is called for.

        Args:
            flown_s: Since the review.
            used_j: Likewise.
            home_j: The cost of a return from now, or None if it cannot be flown.
            power_w: The mean of late, at which a flight with no end goes on, unless a cruise
                takes more.
        """
        if self.home is None or home_j is None:
            return 0.0 if self.ahead is None or self.is_open_ended else None
        if (available_j := self.home.available_j) is None:
            return None
        spare_j = available_j - used_j - _caution(self.home) * home_j - _reaction_j(self.home)
        times_s = [] if self.no_return_s is None else [self.no_return_s - flown_s]
        if self.is_open_ended or self.ahead is None:
            times_s.append(spare_j / max(power_w, _cruise_w(self.home)))
        if not times_s:
            return None
        return max(min(times_s), 0.0) if spare_j > 0 else 0.0


def _forecast(
    prepared: PreparedMission, wind: WindField, day: Day, findings: list[Reason | Unchecked]
) -> Forecast | None:
    """Unlike a forecast before the flight, it goes on in more wind than the hover limit."""
    try:
        return Forecast(prepared, wind, prepared.fly(wind).track(), (), day=day)
    except UnflyableError as error:
        is_airborne = prepared.under_way and prepared.under_way.kind is not FlightKind.GROUND
        remedy = "fly lower or faster, or land" if is_airborne else "wait for less wind"
        judgement = Judgement.of_unflyable(str(error), remedy)
        findings += [*judgement.reasons, *judgement.unchecked]
        return None


def _never_ends(prepared: PreparedMission) -> bool:
    flown = prepared.itinerary
    waits_at_end = flown.autopilot != ARDUPLANE and flown.steps[-1].action not in ENDS
    has_endless_loiter = any(step.action is Action.LOITER_FOR_EVER for step in flown.steps)
    return flown.endless_jump is not None or has_endless_loiter or waits_at_end


def _caution(home: Forecast) -> float:
    """Return what a return's cost is multiplied by, for its own error and that of the packs."""
    of_flight = home.energy_high_j / home.energy_j - 1 if home.energy_j else 0.0
    of_packs = max((one.state.capacity_error for one in home.day.packs), default=0.0)
    return 1 + math.hypot(of_flight, DEVIATIONS * of_packs)


def _cruise_w(home: Forecast) -> float:
    pilot = home.sortie.pilot
    return pilot.costs.level_w(pilot.control.cruise_m_s * home.vehicle.true_per_equivalent)


def _reaction_j(home: Forecast) -> float:
    return 2 * REACTION_S * _cruise_w(home)


def _no_return_s(ahead: Forecast, home: Forecast) -> float | None:
    """Return the last moment for a return, unless going on is safe, or fits and costs less."""
    if ahead.available_j is None or home.available_j is None:
        return None
    is_enough = ahead.energy_j <= ahead.available_j
    is_surely_enough = ahead.energy_high_j <= ahead.available_j and not _never_ends(ahead.sortie)
    if is_surely_enough or (is_enough and ahead.energy_j <= home.energy_j):
        return None
    # The search flies straight home. A return that joins the mission's landing costs more or less.
    straight = return_from_row(ahead.sortie, ahead.track, ahead.wind, 0)
    detour_j = home.energy_j - float(straight.energy_j[-1]) if straight else 0.0
    usable_j = home.available_j - _caution(home) * detour_j - _reaction_j(home)
    point = point_of_no_return(ahead.sortie, ahead.track, ahead.wind, usable_j, _caution(home))
    if point is None and not is_enough:  # Only its last landing is too dear: a return before it.
        return float(ahead.track.time_s[ahead.track.goal < ahead.track.goal[-1]].max(initial=0.0))
    return None if point is None else point.time_s

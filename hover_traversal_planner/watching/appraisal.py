"""From the prospect of a flight to its figures and its verdict, second by second."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from hover_traversal_planner.forecasting.prepared_mission import Day, PreparedMission
from hover_traversal_planner.forecasting.verdict.reasons import (
    Judgement,
    Reason,
    Topic,
    Unchecked,
    Verdict,
)
from hover_traversal_planner.missions.items import NO_NUMBER
from hover_traversal_planner.missions.steps import Action
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.telemetry.modes import Errand
from hover_traversal_planner.watching.flight_state import FlightState
from hover_traversal_planner.watching.learning.battery import LearntBattery
from hover_traversal_planner.watching.outlook import LANDED, Outlook
from hover_traversal_planner.watching.prospect import Prospect
from hover_traversal_planner.watching.review import LANDS_AT_HOME_M, FlightReview
from hover_traversal_planner.watching.setup import FlightSetup
from hover_traversal_planner.watching.steady_verdict import SteadyVerdict
from hover_traversal_planner.watching.ways import BRAKES_WITHIN_M, StateInFlight

HOME_ROWS_PER_S = 1000
"""So many time steps of a return take about 1% of a core."""
DEPARTURE_S = 10.0
"""An aircraft that has been on the wing for less, near home, is still taking off."""
OF_BATTERY = (Topic.BATTERY, Topic.FAILSAFE)


class _Subject(NamedTuple):
    """What a verdict is about. When that changes, the verdict before has no more bearing."""

    chapter: int
    has_way_ahead: bool
    has_battery: bool
    is_on_ground: bool


class Appraisal:
    """It lasts for one flight."""

    def __init__(self, state: FlightState, battery: LearntBattery) -> None:
        self._state, self._battery = state, battery
        self._subject: _Subject | None = None
        self._steady, self._time_s = SteadyVerdict(), -math.inf
        self._review: FlightReview | None = None
        self._reviewed_setup: FlightSetup | None = None
        self._used_at_review_j = 0.0
        self._home: tuple[float, float | None] = 0.0, None
        """When the return was last flown, and what it cost."""

    def outlook(
        self, setup: FlightSetup, now: StateInFlight, prospect: Prospect, time_s: float
    ) -> Outlook:
        """Return the figures of the rest of the flight, and the verdict.

        Raises:
            InputError: A flight is too long, or its ground cannot be read.
        """
        if prospect.ahead is None and prospect.why_not is None:
            return self._landed(setup, now, time_s)
        state, is_on_ground = self._state, now.under_way.kind is FlightKind.GROUND
        no_battery = self._battery.why_unknown(time_s) if setup.vehicle.battery else None
        subject = _Subject(state.chapter, prospect.ahead is not None, not no_battery, is_on_ground)
        is_after_gap = time_s > self._time_s + 1
        if subject != self._subject or is_after_gap:
            self._review = None
        if self._review is None or is_on_ground:
            self._steady = SteadyVerdict()
        self._subject, self._time_s, wind = subject, time_s, state.wind.field()
        review = self._reviewed(setup, prospect, wind, time_s)

        findings = self._findings(setup, prospect, review, no_battery, is_on_ground)
        judgement = self._steady.steadied(Judgement.in_order(findings), time_s)
        flown_s = 0.0 if is_on_ground else time_s - review.time_s
        home_j = 0.0 if _is_at_home(now) else self._home_j(prospect.home, wind, review, time_s)
        remaining_j, remaining_s = review.remaining(flown_s) or (None, None)
        outlook = Outlook(
            time_s,
            judgement,
            has_verdict=judgement.verdict is Verdict.NO_GO
            or not (prospect.is_unheard or no_battery),
            doing=Errand.MISSION.value if is_on_ground else state.errand.value,
            remaining_j=remaining_j,
            remaining_s=remaining_s,
            home_j=home_j,
        )
        if no_battery:
            return outlook
        used_j, left_s = self._battery.used_j - self._used_at_review_j, None
        if self._can_turn_back(prospect, now, time_s):
            left_s = review.turn_back_in_s(flown_s, used_j, home_j, state.mean_power_w)
            left_s = 0.0 if self._battery.has_failed_safe(setup.told.autopilot) else left_s
        # The margin of a return would be taken for that of the mission which is not forecast.
        has_margin = review.ahead or (state.errand is Errand.PILOT and not is_on_ground)
        reachable = review.ahead.last_reachable_item if review.ahead else None
        return replace(
            outlook,
            battery_margin_j=review.margin_j(flown_s, used_j, home_j) if has_margin else None,
            turn_back_in_s=self._steady.steadied_time(left_s),
            last_reachable_item=None if reachable == NO_NUMBER else reachable,
        )

    def _reviewed(
        self, setup: FlightSetup, prospect: Prospect, wind: WindField, time_s: float
    ) -> FlightReview:
        """Return the standing review, or a new one if that is due."""
        review, self._review = self._review, None
        if review is None or setup is not self._reviewed_setup or review.is_due(time_s, wind):
            self._reviewed_setup, self._used_at_review_j = setup, self._battery.used_j
            day = self._day(setup, time_s)
            review = FlightReview.of(time_s, prospect.ahead, prospect.home, wind, day)
        self._review = review
        return review

    def _home_j(
        self, home: PreparedMission, wind: WindField, review: FlightReview, time_s: float
    ) -> float | None:
        """Return the cost of the return. It is flown anew each second, unless it is very long."""
        if review.home is None or review.time_s == time_s:
            self._home = time_s, review.home.energy_j if review.home else None
        elif (time_s - self._home[0]) * HOME_ROWS_PER_S >= len(review.home.track.time_s):
            try:
                self._home = time_s, home.fly(wind).energy_j
            except UnflyableError:
                self._home = time_s, None
        return self._home[1]

    def _day(self, setup: FlightSetup, time_s: float) -> Day:
        if self._battery.why_unknown(time_s):
            return setup.day
        return self._battery.put_into(setup.day, setup.told.autopilot, setup.pilot.settings)

    def _can_turn_back(self, prospect: Prospect, now: StateInFlight, time_s: float) -> bool:
        """In a takeoff and in the last landing, a return is at its dearest and saves nothing."""
        state, start, ahead = self._state, now.under_way, prospect.ahead
        if start.kind is FlightKind.GROUND or state.errand in (Errand.RETURN, Errand.LANDING):
            return False
        is_departing = (
            start.kind is FlightKind.TRANSITION
            or (start.kind is FlightKind.CRUISE and time_s - state.phase.since_s < DEPARTURE_S)
            or (ahead is not None and ahead.goals[0].step.action is Action.TAKEOFF)
        )
        if is_departing and abs(start.position_ne_m) < BRAKES_WITHIN_M:
            return False
        is_at_last_goal = ahead is not None and len(ahead.goals) == 1
        return not (is_at_last_goal and now.is_on_rotors and now.has_left_wing)

    def _findings(
        self,
        setup: FlightSetup,
        prospect: Prospect,
        review: FlightReview,
        no_battery: str | None,
        is_on_ground: bool,
    ) -> Iterator[Reason | Unchecked]:
        if prospect.why_not:
            yield Reason(Verdict.MARGINAL, Topic.AUTOPILOT, None, prospect.why_not)
        if prospect.ahead or not is_on_ground:
            yield from (
                one for one in review.findings if not (no_battery and one.check in OF_BATTERY)
            )
        if no_battery:
            yield Reason(Verdict.MARGINAL, Topic.BATTERY, None, no_battery)
            yield from (Unchecked(check, "the battery's state is unknown") for check in OF_BATTERY)
        yield from setup.findings
        yield from self._battery.findings(setup.told.autopilot)
        yield from self._state.findings()

    def _landed(self, setup: FlightSetup, now: StateInFlight, time_s: float) -> Outlook:
        """A flight that is over has no verdict, which could be taken for that of the next."""
        battery, margin_j = setup.vehicle.battery, None
        if battery and not self._battery.why_unknown(time_s):
            margin_j = battery.usable_j(self._day(setup, time_s).start_charge)
        return Outlook(
            time_s,
            Judgement.of([]),
            doing=LANDED,
            remaining_j=0.0,
            remaining_s=0.0,
            home_j=0.0 if _is_at_home(now) else None,
            battery_margin_j=margin_j,
        )


def _is_at_home(now: StateInFlight) -> bool:
    start = now.under_way
    return start.kind is FlightKind.GROUND and abs(start.position_ne_m) < LANDS_AT_HOME_M

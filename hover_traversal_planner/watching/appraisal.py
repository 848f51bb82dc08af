"""From the state of a flight to its outlook: how it goes on, and when to forecast that anew."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from hover_traversal_planner.forecasting.prepared_mission import Day, PreparedMission
from hover_traversal_planner.forecasting.verdict.reasons import (
    Judgement,
    Reason,
    Topic,
    Unchecked,
    Verdict,
)
from hover_traversal_planner.missions.items import NO_NUMBER
from hover_traversal_planner.model.errors import InputError, UnflyableError
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.wind import WindField
from hover_traversal_planner.telemetry.modes import Errand
from hover_traversal_planner.watching.flight_state import FlightState
from hover_traversal_planner.watching.learning.battery import LearntBattery
from hover_traversal_planner.watching.link.heard import Fix
from hover_traversal_planner.watching.notices import Notices
from hover_traversal_planner.watching.outlook import LANDED, Outlook
from hover_traversal_planner.watching.review import LANDS_AT_HOME_M, FlightReview
from hover_traversal_planner.watching.setup import FlightSetup
from hover_traversal_planner.watching.steady_verdict import SteadyVerdict
from hover_traversal_planner.watching.ways import StateInFlight, Ways

HOME_ROWS_PER_S = 1000
"""So many time steps of a return take about 1% of a core."""
PILOT_HAS_IT = (
    "the aircraft flies as the pilot commands, so no end can be foreseen; the figures are those of "
    "a return"
)
LAPS_UNCOUNTED = (
    "the laps that were flown unseen are unknown, so the most that can be left are forecast"
)
NO_BATTERY_DATA = "the autopilot reports no voltage and current of the battery"
WIND_UNMEASURED = "it is measured only on the wing, and until then the given one is assumed"


class _UnknownWayError(Exception):
    """Something that the way ahead depends on has not been heard."""


def doubt(check: Topic, sentence: str) -> Reason:
    """Return a reason that stands against a `go`, and is no more than that."""
    return Reason(Verdict.MARGINAL, check, None, sentence)


class Appraisal:
    """Gives the outlook of one flight, second by second."""

    def __init__(self, state: FlightState, battery: LearntBattery, notices: Notices) -> None:
        self._state, self._battery, self._notices = state, battery, notices
        self._setup: FlightSetup | None = None
        self._ways: Ways | None = None
        self._review: FlightReview | None = None
        self._used_at_review_j = 0.0
        self._home: tuple[float, float | None] = 0.0, None
        """When the return was last flown, and what it cost."""
        self._occasion: object = None
        self._steady = SteadyVerdict()

    def outlook(
        self, setup: FlightSetup, now: StateInFlight, fix: Fix, time_s: float, lacking: str | None
    ) -> Outlook:
        """Return the figures of the rest of the flight, and the verdict.

        Args:
            setup: Of the flight.
            now: Its situation.
            fix: Which that rests on.
            time_s: By the autopilot's clock.
            lacking: Why the mission or the place in it is unknown, if it is.
        """
        if self._ways is None or setup is not self._setup:
            self._setup, self._ways = setup, Ways(setup)
        state, wind = self._state, self._state.wind.field()
        is_on_ground = now.under_way.kind is FlightKind.GROUND
        findings: list[Reason | Unchecked] = []
        home, ahead, is_known = self._ways.home(now), None, True
        try:
            ahead = self._way_ahead(self._ways, now, home, wind, fix, lacking)
            if ahead is None and is_on_ground:
                return self._landed(setup, now, time_s)
            findings += [] if ahead else [doubt(Topic.AUTOPILOT, PILOT_HAS_IT)]
        except _UnknownWayError as why:
            findings, is_known = [doubt(Topic.AUTOPILOT, str(why))], False
        except InputError as error:
            sentence = (
                f"the mission cannot be forecast, so the figures are those of a return: {error}"
            )
            findings.append(doubt(Topic.AUTOPILOT, sentence))
            self._notices.warn_once(sentence)
        has_battery = self._battery.is_fresh(time_s)
        if not has_battery and setup.vehicle.battery:
            findings, is_known = [*findings, doubt(Topic.BATTERY, NO_BATTERY_DATA)], False
        occasion = setup, state.chapter, ahead is None, has_battery
        review = self._reviewed(setup, occasion, ahead, home, wind, time_s)
        judgement = Judgement.in_order(
            [*findings, *self._other_findings(setup, review, has_battery)]
        )
        judgement = self._steady.steadied(judgement, time_s)
        flown_s = 0.0 if is_on_ground else time_s - review.time_s
        used_j = self._battery.used_j - self._used_at_review_j
        home_j = 0.0 if _is_at_home(now) else self._home_j(home, wind, review, time_s)
        remaining_j, remaining_s = review.remaining(flown_s) or (None, None)
        outlook = Outlook(
            time_s,
            judgement,
            has_verdict=is_known or judgement.verdict is Verdict.NO_GO,
            doing=Errand.MISSION.value if is_on_ground else state.errand.value,
            remaining_j=remaining_j,
            remaining_s=remaining_s,
            home_j=home_j,
        )
        if not has_battery:
            return outlook
        may_turn_back = state.errand in (Errand.MISSION, Errand.PILOT) and not (
            is_on_ground or _is_in_last_landing(ahead, now)
        )
        reachable = review.ahead.last_reachable_item if review.ahead else None
        left_s = review.turn_back_in_s(flown_s, used_j, home_j, state.mean_power_w)
        return replace(
            outlook,
            battery_margin_j=review.margin_j(flown_s, used_j, home_j),
            turn_back_in_s=self._steady.steadied_time(left_s if may_turn_back else None),
            last_reachable_item=None if reachable == NO_NUMBER else reachable,
        )

    def _way_ahead(
        self,
        ways: Ways,
        now: StateInFlight,
        home: PreparedMission,
        wind: WindField,
        fix: Fix,
        lacking: str | None,
    ) -> PreparedMission | None:
        """Return what the aircraft is set to do. None if it has landed, or the pilot has it."""
        errand, is_on_ground = self._state.errand, now.under_way.kind is FlightKind.GROUND
        if is_on_ground and now.has_flown and not (errand is Errand.MISSION and now.is_armed):
            return None
        if not is_on_ground and errand is not Errand.MISSION:
            if errand is Errand.LANDING:
                return ways.landing(now, now.place)
            return home if errand is Errand.RETURN else None
        if lacking:
            raise _UnknownWayError(lacking)
        rest, item = ways.rest_of_mission(now), self._state.present_item
        if rest is None or not now.has_flown:
            return rest
        item.observe(rest, wind, fix)
        if error_m_s := item.airspeed_error_m_s:
            return ways.rest_of_mission(now._replace(airspeed_error_m_s=error_m_s))
        return rest

    def _reviewed(
        self,
        setup: FlightSetup,
        occasion: object,
        ahead: PreparedMission | None,
        home: PreparedMission,
        wind: WindField,
        time_s: float,
    ) -> FlightReview:
        """Return the standing review, or a new one if that is due or the occasion is another."""
        review = self._review
        if occasion != self._occasion:
            self._occasion, self._steady, review = occasion, SteadyVerdict(), None
        if review is None or time_s - review.time_s >= review.period_s:
            self._used_at_review_j = self._battery.used_j
            review = self._review = FlightReview.of(
                time_s, ahead, home, wind, self._day(setup, time_s)
            )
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
        if not self._battery.is_fresh(time_s):
            return setup.day
        return self._battery.put_into(setup.day, setup.told.autopilot, setup.pilot.settings)

    def _other_findings(
        self, setup: FlightSetup, review: FlightReview, has_battery: bool
    ) -> Iterator[Reason | Unchecked]:
        state = self._state
        of_battery = (Topic.BATTERY, Topic.FAILSAFE)
        is_unseen = not has_battery and setup.vehicle.battery is not None
        yield from (one for one in review.findings if not (is_unseen and one.check in of_battery))
        if is_unseen:
            yield from (Unchecked(check, NO_BATTERY_DATA) for check in of_battery)
        yield from setup.findings
        yield from self._battery.findings()
        yield from state.power.reasons()
        if not state.wind.is_measured:
            yield Unchecked(Topic.WIND, WIND_UNMEASURED)
        if state.progress and state.progress.are_laps_uncounted and state.errand is Errand.MISSION:
            yield doubt(Topic.AUTOPILOT, LAPS_UNCOUNTED)

    def _landed(self, setup: FlightSetup, now: StateInFlight, time_s: float) -> Outlook:
        """A flight that is over has no verdict, which could be taken for that of the next."""
        battery, self._occasion = setup.vehicle.battery, None
        is_known = battery is not None and self._battery.is_fresh(time_s)
        return Outlook(
            time_s,
            Judgement.of([]),
            doing=LANDED,
            remaining_j=0.0,
            remaining_s=0.0,
            home_j=0.0 if _is_at_home(now) else None,
            battery_margin_j=battery.usable_j(self._day(setup, time_s).start_charge)
            if battery and is_known
            else None,
        )


def _is_at_home(now: StateInFlight) -> bool:
    start = now.under_way
    return start.kind is FlightKind.GROUND and abs(start.position_ne_m) < LANDS_AT_HOME_M


def _is_in_last_landing(ahead: PreparedMission | None, now: StateInFlight) -> bool:
    """By then a return would cost more than the landing, whatever the battery has left."""
    return ahead is not None and len(ahead.goals) == 1 and now.is_on_rotors and now.has_left_wing

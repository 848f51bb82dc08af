"""One aircraft through its flights: what is known of it, and the outlook at each second."""

from __future__ import annotations

from dataclasses import replace

from hover_traversal_planner.forecasting.verdict.reasons import Judgement, Reason, Topic, Verdict
from hover_traversal_planner.missions.items import Item, Mission
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.wording import plural
from hover_traversal_planner.watching import missing
from hover_traversal_planner.watching.appraisal import Appraisal
from hover_traversal_planner.watching.arming import Arming
from hover_traversal_planner.watching.flight_state import FlightState
from hover_traversal_planner.watching.learning.battery import LearntBattery
from hover_traversal_planner.watching.link.contact import Contact
from hover_traversal_planner.watching.link.heard import Fix, Home, home_at
from hover_traversal_planner.watching.link.stored_lists import MISSION
from hover_traversal_planner.watching.notices import Notices
from hover_traversal_planner.watching.outlook import LANDED, Outlook
from hover_traversal_planner.watching.prospect import PILOT_HAS_IT, prospect_of
from hover_traversal_planner.watching.setup import Briefing, FlightSetup, Told
from hover_traversal_planner.watching.ways import Ways

SAME_HOME_M = 5.0
"""A home that has moved by less is kept. On the ground it wanders with the GPS."""
READ_AGAIN_S = 30.0
"""A mission that the aircraft does not follow is read again so often."""
CUT_IN_THE_AIR = Reason(Verdict.NO_GO, Topic.AUTOPILOT, None, "the aircraft was disarmed in flight")


class FlightWatch:
    """It outlasts a reboot, since the battery may."""

    def __init__(self, briefing: Briefing, notices: Notices) -> None:
        self._briefing, self._notices = briefing, notices
        self.battery = LearntBattery(briefing.vehicle, briefing.day.start_charge, notices)
        self._arming, self._missing = Arming(), missing.MissingVerdict(notices)
        self._ways: Ways | None = None
        self._landed_at: int | None = None
        """The item at which the flight has ended, or 0 if that is unknown."""
        self._announced: tuple[Item, ...] | None = None
        """The last mission that the user was told of."""
        self._was_stored = False
        """Whether that was the autopilot's own."""
        self._begin_flight()

    def restart(self) -> None:
        """Expect an autopilot that has rebooted."""
        self.battery.restart()
        self._arming = Arming()
        self._begin_flight()

    def outlook(self, contact: Contact, time_s: float) -> Outlook:
        """Return the outlook at the next second of the autopilot's clock."""
        self.battery.learn(contact.parameters, time_s)
        try:
            outlook = self._outlook(contact, time_s)
        except InputError as error:
            outlook = Outlook.unknown(time_s, f"no flight can be forecast: {error}")
        outlook = replace(outlook, used_j=self._used_j(time_s))
        return self._missing.explained(outlook, contact.heard.is_armed())

    def _outlook(self, contact: Contact, time_s: float) -> Outlook:
        heard = contact.heard
        fix, heartbeat = heard.fix(time_s), heard.fresh("HEARTBEAT", time_s)
        if fix is None or heartbeat is None:
            return Outlook.unknown(time_s, missing.of_state(contact, time_s))
        item, has_flown = missing.present_item(contact, time_s), self._state.has_flown
        is_arming = self._arming.observe(heard.is_armed(), fix, self.battery.used_j, has_flown)
        if self._arming.is_cut_in_the_air:
            self._notices.warn_once(CUT_IN_THE_AIR.sentence)
            return Outlook(time_s, Judgement.of([CUT_IN_THE_AIR]), has_verdict=True)
        if (home := self._home(contact, fix, time_s)) is None:
            return Outlook.unknown(time_s, missing.NO_HOME)
        ways = self._ways_of(contact, home, time_s)
        is_sent_on = bool(self._landed_at and item and item > self._landed_at)
        if is_arming or (is_sent_on and not heard.is_armed()):
            self._begin_flight()

        setup, state = ways.setup, self._state
        now = state.observe(setup, contact, fix, heartbeat, time_s)
        lacking: str | None
        if setup.told.items is None:
            lacking = missing.of_mission(contact, self._briefing.mission)
        else:
            lacking = missing.of_place_in(len(setup.told.items), item, now.has_flown)
        prospect = prospect_of(ways, state, now, fix, lacking)
        if prospect.is_unheard and not lacking:
            stored = contact.stored.lists[MISSION]
            stored.is_in_doubt |= time_s - stored.read_s > READ_AGAIN_S
        elif prospect.why_not not in (None, PILOT_HAS_IT, lacking):
            self._notices.warn_once(str(prospect.why_not))
        outlook = self._appraisal.outlook(setup, now, prospect, time_s)
        self._landed_at = (item or 0) if outlook.doing == LANDED else None
        progress = None if lacking else state.progress
        loop, bookmark = (progress.loop, progress.bookmark) if progress else (None, None)
        return replace(
            outlook,
            item=setup.mission.items[bookmark.at].number if bookmark else item,
            lap=progress.lap if progress else None,
            laps=loop.repeats + 1 if loop and loop.repeats > 0 else None,
            phase=now.under_way.kind.label,
            wind=state.wind.field().at(fix.altitude_m),
            power_ratio=state.power.overall,
        )

    def _begin_flight(self) -> None:
        self._state = FlightState(self._briefing, self.battery, self._notices)
        self._appraisal = Appraisal(self._state, self.battery)
        self._landed_at = None

    def _used_j(self, time_s: float) -> float | None:
        if self.battery.why_unknown(time_s):
            return None
        if (before_j := self._arming.used_before_j) is None:
            return self.battery.used_j if self.battery.has_count else None
        return max(self.battery.used_j - before_j, 0.0)

    def _home(self, contact: Contact, fix: Fix, time_s: float) -> Home | None:
        """Return the autopilot's word, or else where it was armed, or else a mission's home."""
        home = contact.heard.home(time_s) or self._arming.home
        if home is None:
            place = contact.stored.home() or (self._briefing.mission or Mission()).home
            home = home_at(place, fix.home_elevation_m) if place else None
        if home and self._ways:
            kept = self._ways.setup.told.home
            moved_m = abs(kept.place.offset_ne_m(home.place))
            risen_m = abs((home.elevation_m or 0.0) - (kept.elevation_m or 0.0))
            return kept if max(moved_m, risen_m) < SAME_HOME_M else home
        return home

    def _ways_of(self, contact: Contact, home: Home, time_s: float) -> Ways:
        """Return the ways of the present setup, and tell the user what is new in that."""
        told = Told.by(contact, home, self._briefing.mission, time_s)
        if self._ways is not None and told == self._ways.setup.told:
            return self._ways
        self._ways = Ways(FlightSetup.of(self._briefing, told))
        if told.items is not None and told.items != self._announced:
            is_stored = contact.stored.lists[MISSION].items is not None
            source = "the autopilot's mission" if is_stored else "the file's mission"
            count = f"{len(told.items):,} {plural('item', len(told.items))}"
            is_change = bool(self._announced) and self._was_stored
            self._notices.tell(
                f"{source} has {'changed, and now has ' if is_change else ''}{count}"
            )
            self._announced, self._was_stored = told.items, is_stored
            if is_change and self._landed_at is not None and not contact.heard.is_armed():
                self._begin_flight()
        for warning in self._ways.setup.warnings:
            self._notices.warn_once(warning)
        return self._ways

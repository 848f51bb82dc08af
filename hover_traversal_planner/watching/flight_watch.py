"""One aircraft through its flights: what is known of it, and the outlook at each second."""

from __future__ import annotations

from dataclasses import replace

from hover_traversal_planner.forecasting.verdict.reasons import Verdict
from hover_traversal_planner.missions.items import Mission
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.parameters.table import ARDUPLANE
from hover_traversal_planner.model.wording import plural
from hover_traversal_planner.watching.appraisal import Appraisal
from hover_traversal_planner.watching.flight_state import FlightState
from hover_traversal_planner.watching.learning.battery import LearntBattery
from hover_traversal_planner.watching.link.contact import Contact
from hover_traversal_planner.watching.link.heard import FRESH_S, Fix, Home, home_at
from hover_traversal_planner.watching.link.stored_lists import MISSION
from hover_traversal_planner.watching.notices import Notices
from hover_traversal_planner.watching.outlook import LANDED, Outlook
from hover_traversal_planner.watching.setup import Briefing, FlightSetup, Told

SAME_HOME_M = 5.0
"""A home that has moved by less is kept. On the ground it wanders with the GPS."""
MISSION_DUE_S = 20.0
"""A mission that is still unknown after so long is worth a warning."""
NO_HOME = "home is unknown, since the takeoff was not seen; give a --mission that has it"


class FlightWatch:
    """It outlasts a reboot, since the battery may."""

    def __init__(self, briefing: Briefing, notices: Notices) -> None:
        self._briefing, self._notices = briefing, notices
        self.battery = LearntBattery(briefing.vehicle.battery, briefing.day.start_charge, notices)
        self._setup: FlightSetup | None = None
        self._at_rest: tuple[Home, float] | None = None
        """Where it last stood disarmed, and what the battery had given by then."""
        self._armed_at: Home | None = None
        self._was_armed: bool | None = None
        self._used_before_j: float | None = None
        """What the battery had given by the arming. None if that was not seen."""
        self._items_told: object = None
        self._was_stored = False
        self._lacking_since_s: float | None = None
        self._last_verdict: Verdict | None = None
        self._is_over = False
        self._begin_flight()

    def restart(self) -> None:
        """Expect an autopilot that has rebooted."""
        self.battery.restart()
        self._was_armed = self._used_before_j = self._lacking_since_s = None
        self._begin_flight()

    def outlook(self, contact: Contact, time_s: float) -> Outlook:
        """Return the outlook at the next second of the autopilot's clock."""
        heard, has_battery = contact.heard, self.battery.is_fresh(time_s)
        if has_battery:
            self.battery.learn(contact.parameters, time_s)
        fix, heartbeat = heard.fix(time_s), heard.fresh("HEARTBEAT", time_s)
        if fix is None or heartbeat is None:
            return self._unknown(time_s, _silence_text(contact, time_s))
        self._follow_arming(heard.is_armed(), fix)
        if (home := self._home(contact, time_s)) is None:
            return self._unknown(time_s, NO_HOME)
        try:
            outlook = self._forecast(contact, self._set_up(contact, home), fix, time_s)
        except InputError as error:
            self._notices.warn_once(f"no flight can be forecast: {error}")
            return self._unknown(time_s, f"no flight can be forecast: {error}")
        self._last_verdict, self._is_over = outlook.verdict, outlook.doing == LANDED
        return replace(outlook, used_j=self._used_j(time_s))

    def _forecast(self, contact: Contact, setup: FlightSetup, fix: Fix, time_s: float) -> Outlook:
        state, heartbeat = self._state, contact.heard.fresh("HEARTBEAT", time_s)
        now = state.observe(setup, contact, fix, heartbeat, time_s)
        is_on_ground = now.under_way.kind is FlightKind.GROUND
        lacking = self._lacking(contact, setup, is_on_ground and not now.has_flown, time_s)
        outlook = self._appraisal.outlook(setup, now, fix, time_s, lacking)
        progress = None if lacking else state.progress
        loop, bookmark = (progress.loop, progress.bookmark) if progress else (None, None)
        return replace(
            outlook,
            item=setup.mission.items[bookmark.at].number if bookmark else _item(contact, time_s),
            lap=progress.lap if progress else None,
            laps=loop.repeats + 1 if loop and loop.repeats > 0 else None,
            phase=now.under_way.kind.label,
            wind=state.wind.field().at(fix.altitude_m),
            power_ratio=state.power.overall,
        )

    def _begin_flight(self) -> None:
        self._state = FlightState(self._briefing, self.battery, self._notices)
        self._appraisal = Appraisal(self._state, self.battery, self._notices)

    def _follow_arming(self, is_armed: bool, fix: Fix) -> None:
        if not is_armed:
            self._at_rest = home_at(fix.place, fix.home_elevation_m), self.battery.used_j
        is_arming = is_armed and self._was_armed is False
        if self._at_rest and (is_arming or not (is_armed or self._state.has_flown)):
            self._armed_at, self._used_before_j = self._at_rest
        if is_arming:
            self._begin_flight()
        self._was_armed = is_armed

    def _used_j(self, time_s: float) -> float | None:
        if not self.battery.is_fresh(time_s):
            return None
        if self._used_before_j is None:
            return self.battery.used_j if self.battery.has_count else None
        return max(self.battery.used_j - self._used_before_j, 0.0)

    def _home(self, contact: Contact, time_s: float) -> Home | None:
        """Return the autopilot's word, or else where it was armed, or else a mission's home."""
        home = contact.heard.home(time_s) or self._armed_at
        if home is None and (fix := contact.heard.fix(time_s)):
            place = contact.stored.home() or (self._briefing.mission or Mission()).home
            home = home_at(place, fix.home_elevation_m) if place else None
        if home and self._setup:
            kept = self._setup.told.home
            moved_m = abs(kept.place.offset_ne_m(home.place))
            risen_m = abs((home.elevation_m or 0.0) - (kept.elevation_m or 0.0))
            return kept if max(moved_m, risen_m) < SAME_HOME_M else home
        return home

    def _set_up(self, contact: Contact, home: Home) -> FlightSetup:
        told = Told.by(contact, home, self._briefing.mission)
        if self._setup is not None and told == self._setup.told:
            return self._setup
        self._setup = FlightSetup.of(self._briefing, told)
        if told.items is not None and told.items != self._items_told:
            is_stored = contact.stored.lists[MISSION].items is not None
            source = "the autopilot's mission" if is_stored else "the file's mission"
            count = f"{len(told.items):,} {plural('item', len(told.items))}"
            is_news = bool(self._items_told) and self._was_stored
            self._notices.tell(f"{source} has {'changed, and now has ' if is_news else ''}{count}")
            self._items_told, self._was_stored = told.items, is_stored
            if self._is_over and is_news and not contact.heard.is_armed():
                self._begin_flight()
        for warning in self._setup.warnings:
            self._notices.warn_once(warning)
        return self._setup

    def _lacking(
        self, contact: Contact, setup: FlightSetup, is_before_flight: bool, time_s: float
    ) -> str | None:
        """Return why the mission, or the place in it, is unknown."""
        items, item = setup.told.items, _item(contact, time_s)
        if items is not None:
            self._lacking_since_s = None
            progress = self._state.progress
            if not items:
                return "the autopilot holds no mission"
            if not is_before_flight and (item is None or not (progress and progress.bookmark)):
                return "the autopilot does not report an item of this mission"
            if item is not None and item > len(items):
                return f"the autopilot is at item {item}, which the mission does not have"
            return None
        text = _no_mission_text(contact, self._briefing.mission)
        self._lacking_since_s = time_s if self._lacking_since_s is None else self._lacking_since_s
        if time_s - self._lacking_since_s > MISSION_DUE_S and contact.heard.is_armed():
            self._notices.warn_once(text)
        return text

    def _unknown(self, time_s: float, why: str) -> Outlook:
        if self._last_verdict is Verdict.NO_GO:
            why = f"{why}; the last verdict was no go"
        return replace(Outlook.unknown(time_s, why), used_j=self._used_j(time_s))


def _item(contact: Contact, time_s: float) -> int | None:
    """Return the present item as a ground station numbers it."""
    seq = contact.heard.present_item(time_s)
    if contact.autopilot == ARDUPLANE:
        return seq or None  # It reports home until its mission has begun.
    return None if seq is None else seq + 1


def _silence_text(contact: Contact, time_s: float) -> str:
    heard = contact.heard
    if min(heard.age_s(kind, time_s) for kind in FRESH_S) >= FRESH_S["GLOBAL_POSITION_INT"]:
        return "the link is lost"
    if heard.fresh("HEARTBEAT", time_s) is None:
        return "the autopilot sends no heartbeat, so its mode is unknown"
    return "the autopilot reports no position"


def _no_mission_text(contact: Contact, from_file: Mission | None) -> str:
    stored, count = contact.stored.lists[MISSION], contact.stored.item_count
    if stored.items is not None or stored.is_outdated:
        return "the autopilot's mission has changed, and the new one has not been read"
    if from_file:
        return (
            f"the autopilot's mission has {count} items and the file's {len(from_file.items)}, and "
            "its own has not been read; give the file that was uploaded"
        )
    return "the autopilot's mission has not been read; on a link that only receives, give --mission"

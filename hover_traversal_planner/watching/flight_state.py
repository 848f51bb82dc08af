"""The state of a watched flight, from one second to the next."""

from __future__ import annotations

import math
from collections.abc import Iterator

from hover_traversal_planner.forecasting.flight_costs import Corrections
from hover_traversal_planner.forecasting.under_way import UnderWay
from hover_traversal_planner.forecasting.verdict.reasons import Reason, Topic, Unchecked, Verdict
from hover_traversal_planner.model.flight_kind import WING_KINDS, FlightKind
from hover_traversal_planner.telemetry import modes
from hover_traversal_planner.telemetry.dialect import Message, mavlink
from hover_traversal_planner.telemetry.modes import Errand
from hover_traversal_planner.watching.learning.battery import LearntBattery
from hover_traversal_planner.watching.learning.power import LearntPower
from hover_traversal_planner.watching.learning.wind import LearntWind
from hover_traversal_planner.watching.link.contact import Contact
from hover_traversal_planner.watching.link.heard import Fix
from hover_traversal_planner.watching.notices import Notices
from hover_traversal_planner.watching.phase import PhaseOfFlight
from hover_traversal_planner.watching.present_item import PresentItem
from hover_traversal_planner.watching.progress import MissionProgress
from hover_traversal_planner.watching.setup import Briefing, FlightSetup
from hover_traversal_planner.watching.ways import StateInFlight

SETTLED_AFTER_S = 2.0
"""The power of a kind of flight is learnt only once that has lasted so long."""
MEAN_POWER_S = 20.0
"""The time over which the power of late is averaged. It is about one circle."""
WIND_UNMEASURED = "it is measured only on the wing, and until then the given one is assumed"
LAPS_UNCOUNTED = (
    "the laps that were flown unseen are unknown, so the most that can be left are forecast"
)
IN_FAILSAFE = "the autopilot reports a failsafe, and what it will do about that is not forecast"
FAILSAFE_STATES = (mavlink.MAV_STATE_CRITICAL, mavlink.MAV_STATE_EMERGENCY)
ERRAND_NEWS = {
    Errand.MISSION: "the autopilot flies the mission",
    Errand.RETURN: "the aircraft is returning",
    Errand.LANDING: "the aircraft is landing where it is",
    Errand.PILOT: "the aircraft has left the mission, and flies as the pilot commands",
}


class FlightState:
    """It lasts from one arming to the next.

    Attributes:
        has_flown: Whether the aircraft has been in the air.
        errand: What its mode has it do.
        mean_power_w: Of late.
        chapter: It changes whenever the aircraft sets out to do something else.
    """

    def __init__(self, briefing: Briefing, battery: LearntBattery, notices: Notices) -> None:
        self._battery, self._notices = battery, notices
        self.wind, self.power = (
            LearntWind(briefing.wind),
            LearntPower(),
        )
        self.phase, self.present_item = PhaseOfFlight(), PresentItem()
        self.progress: MissionProgress | None = None
        self.has_flown, self.errand, self.mean_power_w, self.chapter = False, Errand.PILOT, 0.0, 0
        self._setup: FlightSetup | None = None
        self._last: Fix | None = None
        self._lift_off_s = self._item_heard_s = self._item_since_s = math.inf
        self._is_seen_from_ground = self._is_in_failsafe = False

    def observe(
        self, setup: FlightSetup, contact: Contact, fix: Fix, heartbeat: Message, time_s: float
    ) -> StateInFlight:
        """Take the fresh reports of one second, and return where that leaves the aircraft."""
        heard = contact.heard
        power_w = self._battery.power_w(time_s)
        extended_state = heard.fresh("EXTENDED_SYS_STATE", time_s)
        kind = self.phase.observe(fix, heartbeat, extended_state, power_w, setup.pilot)
        if kind is not FlightKind.GROUND and not self.has_flown:
            self.has_flown, self._lift_off_s = True, time_s
        self._follow_errand(modes.errand_of(contact.autopilot, heartbeat.custom_mode), kind, time_s)
        self._follow_mission(setup, contact, fix, time_s)
        self._is_in_failsafe = heard.is_armed() and heartbeat.system_status in FAILSAFE_STATES
        position_ne_m = setup.told.home.place.offset_ne_m(fix.place)
        if self._last is None or fix.time_s > self._last.time_s:
            ground = setup.mission.ground
            height_m = fix.altitude_m - (ground.rough_height_m(position_ne_m) if ground else 0.0)
            self._learn(setup, fix, height_m, power_w, heard.wind_ne_m_s(time_s))
        self._last, item, age_s = fix, self.present_item, max(time_s - fix.time_s, 0.0)
        under_way = UnderWay(
            position_ne_m + age_s * fix.velocity_ne_m_s,
            fix.altitude_m + age_s * fix.climb_m_s,
            fix.velocity_ne_m_s,
            fix.heading_rad,
            FlightKind.LOITER if kind in WING_KINDS and item.is_circling else kind,
            max(time_s - self._lift_off_s, 0.0),
            item.loitered_s,
            item.loitered_turns,
        )
        self._is_seen_from_ground |= kind is FlightKind.GROUND
        is_first_sight = self.phase.wing_s == -math.inf and not self._is_seen_from_ground
        return StateInFlight(
            under_way,
            fix.place,
            fix.climb_m_s,
            self.progress.bookmark if self.progress else None,
            Corrections(*self.power.ratios, self.wind.airspeed_ratio),
            is_armed=heard.is_armed(),
            has_flown=self.has_flown,
            has_left_wing=is_first_sight or self.phase.wing_s >= self._item_since_s - 1,
            keeps_to_rotors=item.keeps_to_rotors,
            is_returning=self.errand is Errand.RETURN,
            is_qrtl=setup.is_arduplane and heartbeat.custom_mode == modes.ARDUPLANE_QRTL,
        )

    def findings(self) -> Iterator[Reason | Unchecked]:
        """Yield what is in doubt, and what the autopilot itself says is wrong."""
        yield from self.power.reasons()
        if not self.wind.is_measured:
            yield Unchecked(Topic.WIND, WIND_UNMEASURED)
        if self.progress and self.progress.are_laps_uncounted and self.errand is Errand.MISSION:
            yield Reason(Verdict.MARGINAL, Topic.AUTOPILOT, None, LAPS_UNCOUNTED)
        if self._is_in_failsafe:
            yield Reason(Verdict.MARGINAL, Topic.FAILSAFE, None, IN_FAILSAFE)

    def _follow_errand(self, errand: Errand, kind: FlightKind, time_s: float) -> None:
        if errand is self.errand:
            return
        self.errand, self.chapter, self._item_since_s = errand, self.chapter + 1, time_s
        self.present_item = PresentItem()
        if kind is not FlightKind.GROUND:
            self._notices.tell(ERRAND_NEWS[errand])

    def _follow_mission(
        self, setup: FlightSetup, contact: Contact, fix: Fix, time_s: float
    ) -> None:
        items, before = setup.told.items, self._setup
        is_same = before and (items, setup.told.uploads) == (before.told.items, before.told.uploads)
        if items is not None and not is_same:
            self.progress, self._setup = MissionProgress(setup.mission, setup.rules), setup
            self.present_item, self.chapter = PresentItem(), self.chapter + 1
        seq = contact.heard.present_item(time_s)
        if (progress := self.progress) is None or items is None or seq is None:
            return
        progress.take_jumps(contact.jumps_told, time_s)
        contact.jumps_told.clear()
        fastest_m_s = setup.vehicle.limits.airspeed_m_s if self.has_flown else 0.0
        unseen_m, self._item_heard_s = fastest_m_s * max(time_s - self._item_heard_s, 0.0), time_s
        left = progress.bookmark
        # ArduPlane counts home as item 0, and reports that before its mission has begun.
        index = max(seq - 1, 0) if setup.is_arduplane else seq
        is_flying = self.has_flown and self.phase.kind is not FlightKind.GROUND
        if progress.follow(index, fix.place, unseen_m, self.has_flown) and left and is_flying:
            self.chapter += 1
            self._notices.tell(
                f"the autopilot has been sent from item {items[left.at].number} to item "
                f"{items[index].number}, and the forecast follows it"
            )
        if progress.are_laps_uncounted:
            self._notices.warn_once(LAPS_UNCOUNTED)
        if progress.bookmark != left:
            self.present_item.begin_item()
            self._item_since_s = time_s

    def _learn(
        self,
        setup: FlightSetup,
        fix: Fix,
        height_m: float,
        power_w: float | None,
        reported_ne_m_s: complex | None,
    ) -> None:
        kind, costs = self.phase.kind, setup.pilot.costs
        if kind is FlightKind.CRUISE:
            ratio = costs.true_per_read(fix.altitude_m)
            # An airspeed of zero on the wing is a sensor that has failed.
            true_m_s = ratio * fix.equivalent_m_s if fix.equivalent_m_s else None
            self.wind.observe(fix, height_m, true_m_s, reported_ne_m_s)
        if power_w is None or kind is None or self.phase.may_be_standing:
            return
        share = 1 / MEAN_POWER_S if fix.time_s - self.phase.since_s > SETTLED_AFTER_S else 1.0
        self.mean_power_w += share * (power_w - self.mean_power_w)
        if self._last and self._last.time_s - self.phase.since_s >= SETTLED_AFTER_S:
            wind_ne_m_s = self.wind.field().at(height_m).velocity_ne_m_s
            fixes, is_measured = (self._last, fix), self.wind.is_measured
            self.power.observe(costs, kind, fixes, wind_ne_m_s, is_measured, power_w)
        if self.power.is_sensor_blind:
            self._battery.distrust_current()

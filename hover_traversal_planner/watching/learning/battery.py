"""What the battery still holds. That is by the count, unless the voltage shows less."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from hover_traversal_planner.forecasting.flight_costs import FlightCosts
from hover_traversal_planner.forecasting.prepared_mission import Day, PackInUse
from hover_traversal_planner.forecasting.verdict.reasons import (
    Reason,
    Topic,
    Unchecked,
    Verdict,
    graded,
)
from hover_traversal_planner.model.pack import Pack
from hover_traversal_planner.model.parameters.table import PX4
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.telemetry import readings
from hover_traversal_planner.telemetry.dialect import Message, mavlink
from hover_traversal_planner.telemetry.packs import LivePacks
from hover_traversal_planner.watching.learning.followed_pack import FollowedPack
from hover_traversal_planner.watching.learning.pack_tally import PackTally
from hover_traversal_planner.watching.notices import Notices

BATTERY_MESSAGES = ("BATTERY_STATUS", "SYS_STATUS", "BATTERY2")
FRESH_PACK_S = 8.0
"""ArduPlane reports its packs in turn, one a second, and a report or two may be lost."""
IDLE_SHARE = 0.05
"""Of a hover's power. The electronics draw less, and no flight does."""
OTHER_PACKS_SHARE = 0.1
"""Of the energy. A monitor that gives less is taken to be on the electronics."""
ALARMS = {
    mavlink.MAV_BATTERY_CHARGE_STATE_LOW: "low",
    mavlink.MAV_BATTERY_CHARGE_STATE_CRITICAL: "critical",
    mavlink.MAV_BATTERY_CHARGE_STATE_EMERGENCY: "nearly empty",
    mavlink.MAV_BATTERY_CHARGE_STATE_FAILED: "failed",
    mavlink.MAV_BATTERY_CHARGE_STATE_UNHEALTHY: "unhealthy",
}
"""By the `charge_state` of a BATTERY_STATUS."""
NOT_REPORTED = "the autopilot reports no voltage and current of the battery"
NOT_TRUSTED = (
    "the aircraft has reported far less power than it can fly on, so what the battery has given is "
    "unknown; check the current sensor and the profile"
)
NOT_COUNTED = "the autopilot does not tell what the battery gave before the watch began"


class LearntBattery:
    """Follows the profile's packs, or the first monitor if the profile describes none."""

    def __init__(self, vehicle: Vehicle, start_charge: float, notices: Notices) -> None:
        self._battery, self._start_charge, self._notices = vehicle.battery, start_charge, notices
        packs = vehicle.battery.packs if vehicle.battery else ()
        self._profiles: Mapping[int, Pack | None] = {int(one.number): one for one in packs} or {
            0: None
        }
        self._idle_w = IDLE_SHARE * FlightCosts(vehicle).hover_w
        self._packs: dict[int, FollowedPack] = {}
        self._live, self._tallies = LivePacks(), dict[int, PackTally]()
        self._charge_states: dict[int, int] = {}

    def restart(self) -> None:
        """Expect an autopilot that has rebooted. A count shows by itself if it has begun again."""
        self._live, self._charge_states = LivePacks(), {}
        self._tallies = {number: one for number, one in self._tallies.items() if one.has_count}
        for tally in self._tallies.values():
            tally.forget_time()

    def take(self, message: Message, time_s: float) -> None:
        """Take one of `BATTERY_MESSAGES`."""
        kind = message.get_type()
        if kind == "BATTERY_STATUS":
            self._charge_states[message.id] = message.charge_state
        reading = (
            readings.pack_reading(message)
            if kind == "BATTERY2"
            else self._live.take(message, time_s)
        )
        if reading is None or not reading.voltage_v * reading.current_a >= 0:
            return
        counts, tally = readings.consumption(message), self._tallies.get(reading.number)
        if tally is not None and not tally.is_reset_by(counts[0]):
            tally.take(reading, counts, time_s)
            return
        tally = self._tallies[reading.number] = PackTally(reading, time_s)
        tally.take(reading, counts, time_s)
        if reading.number in self._profiles:
            self._begin_count(reading.number, tally)

    def age_s(self, time_s: float) -> float:
        """Return how old the oldest pack's newest reading is, which is infinite if it has none."""
        tallies = (self._tallies.get(number) for number in self._profiles)
        return max(one.age_s(time_s) if one else math.inf for one in tallies)

    def why_unknown(self, time_s: float) -> str | None:
        """Return why the state of the battery is unknown, if it is."""
        if self.age_s(time_s) > FRESH_PACK_S:
            return NOT_REPORTED
        for one in self._packs.values():
            if not one.is_current_trusted:
                return NOT_TRUSTED
            has_figure = one.tally.has_count or not math.isnan(one.tally.reading.fraction)
            if not (has_figure or one.is_start_seen):
                return NOT_COUNTED
        return None

    def distrust_current(self) -> None:
        """Take the count for worthless, until another pack is put in."""
        for one in self._packs.values():
            one.is_current_trusted = False

    @property
    def has_count(self) -> bool:
        """Whether the autopilot tells what was used before we listened."""
        return all(one.tally.has_count for one in self._packs.values())

    @property
    def used_j(self) -> float:
        """Since the packs were put in, as far as that is known."""
        return sum(one.used_j for one in self._packs.values())

    def power_w(self, time_s: float) -> float | None:
        """Return the power by the newest readings, unless they are stale or not trusted."""
        if self.why_unknown(time_s) in (NOT_REPORTED, NOT_TRUSTED):
            return None
        return sum(one.tally.power_w for one in self._packs.values())

    def learn(self, parameters: Mapping[str, float], time_s: float) -> None:
        """Weigh the newest voltages, if they are fresh. Call it once a second."""
        for one in self._packs.values() if self.age_s(time_s) <= FRESH_PACK_S else ():
            one.learn(parameters, time_s)

    def put_into(self, day: Day, autopilot: str, settings: Mapping[str, float]) -> Day:
        """Return a day whose flight starts with the battery as it is now, which must be known."""
        if (battery := self._battery) is None:
            return day
        if not battery.packs:
            by_count = self._start_charge - self.used_j / battery.capacity_j
            return day._replace(start_charge=min(by_count, self._packs[0].shown_share(autopilot)))
        all_wh = sum(pack.nominal_wh for pack in battery.packs)
        packs, whole = [], 0.0
        for pack in battery.packs:
            one, weight = self._packs[int(pack.number)], pack.nominal_wh / all_wh
            assert one.estimate is not None
            state = one.estimate.state()
            share = min(
                self._start_charge - one.used_j / (weight * battery.capacity_j),
                state.pack.capacity_mah / pack.capacity_mah * state.pack.energy_share(state.charge),
                one.shown_share(autopilot),
            )
            packs.append(PackInUse(state, share, one.counted_mah(settings, pack.capacity_mah)))
            whole += weight * share
        return day._replace(start_charge=whole, packs=tuple(packs))

    def has_failed_safe(self, autopilot: str) -> bool:
        """Return whether the autopilot itself takes a pack to be spent."""
        return any(_is_spent(state, autopilot) for state in self._charge_states.values())

    def findings(self, autopilot: str) -> Iterator[Reason | Unchecked]:
        """Yield the autopilot's own alarms, and what does not fit the profile."""
        for number, state in self._charge_states.items():
            if state in ALARMS:
                sentence = f"the autopilot reports battery {number} as {ALARMS[state]}; land soon"
                yield Reason(graded(_is_spent(state, autopilot)), Topic.FAILSAFE, None, sentence)
        for number, one in self._packs.items():
            if one.pack and not one.is_voltage_plausible:
                sentence = (
                    f"battery {number} shows {one.tally.reading.voltage_v:.1f} V, which is not of "
                    f"the profile's {one.pack.cells:g} cells; check the profile and the sensor"
                )
                yield Reason(Verdict.MARGINAL, Topic.BATTERY, None, sentence)
        for number, tally in self._tallies.items():
            if number not in self._profiles and tally.used_j > OTHER_PACKS_SHARE * self.used_j > 0:
                why = f"battery {number} gives power too, but the profile has no such pack"
                yield Unchecked(Topic.BATTERY, why)

    def _begin_count(self, number: int, tally: PackTally) -> None:
        old = self._packs.get(number)
        if old and not old.is_replaced_by(tally):
            old.go_on_with(tally)
            self._notices.warn(
                f"the autopilot counts battery {number} afresh, but its voltage does not show "
                "another pack, so what it gave before still counts; if it is one, start again"
            )
            return
        if old:
            self._notices.tell(f"battery {number} is taken to be a fresh one")
        self._packs[number] = FollowedPack(
            self._profiles[number], self._start_charge, tally, self._idle_w
        )


def _is_spent(charge_state: int, autopilot: str) -> bool:
    """ArduPlane's `low` is its first failsafe, and PX4's only a warning."""
    if charge_state == mavlink.MAV_BATTERY_CHARGE_STATE_LOW:
        return autopilot != PX4
    return charge_state in ALARMS and charge_state != mavlink.MAV_BATTERY_CHARGE_STATE_UNHEALTHY

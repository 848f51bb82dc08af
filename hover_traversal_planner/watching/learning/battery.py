"""What the battery still holds. That is by the count, unless the voltage shows less."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from hover_traversal_planner.forecasting.prepared_mission import Day, PackInUse
from hover_traversal_planner.forecasting.verdict.reasons import Reason, Topic, Unchecked, Verdict
from hover_traversal_planner.model.battery import Battery
from hover_traversal_planner.model.pack import Pack
from hover_traversal_planner.model.pack_estimate import PackEstimate
from hover_traversal_planner.model.parameters.battery_failsafes import REPORTS_RESTING_VOLTAGE
from hover_traversal_planner.model.parameters.table import PX4, pack_names
from hover_traversal_planner.telemetry import readings
from hover_traversal_planner.telemetry.dialect import Message
from hover_traversal_planner.telemetry.packs import LivePacks
from hover_traversal_planner.watching.learning.pack_tally import PackTally
from hover_traversal_planner.watching.notices import Notices

BATTERY_MESSAGES = ("BATTERY_STATUS", "SYS_STATUS", "BATTERY2")
FRESH_PACK_S = 8.0
"""ArduPlane reports its packs in turn, one a second, and a report or two may be lost."""
AS_FULL_RATIO, RECHARGED_RATIO = 0.99, 1.05
"""After its count begins again, a pack is another if its voltage is back to the first share of the
old one's first, or has risen to the second of its last. A rest alone raises it by less."""
OTHER_PACKS_SHARE = 0.1
"""Of the energy. A monitor that gives less is taken to be on the electronics."""


class _FollowedPack:
    """One of the packs that power the flight, across the autopilot's reboots."""

    def __init__(self, pack: Pack | None, start_charge: float, tally: PackTally) -> None:
        self.pack, self.tally = pack, tally
        self.estimate = PackEstimate(pack, start_charge) if pack else None
        self.is_voltage_plausible = True
        self.earlier_mah = self.earlier_j = 0.0
        """What it gave before the present count began."""
        self.time_s = -math.inf
        """Its use is carried on from its last reading to this time."""

    @property
    def used_j(self) -> float:
        since_s = max(self.tally.age_s(self.time_s), 0.0)
        return self.earlier_j + self.tally.used_j + since_s * self.tally.power_w

    def is_replaced_by(self, tally: PackTally) -> bool:
        old, voltage_v = self.tally, tally.first_voltage_v
        is_as_full = voltage_v >= AS_FULL_RATIO * old.first_voltage_v
        return is_as_full or voltage_v >= RECHARGED_RATIO * old.reading.voltage_v

    def go_on_with(self, tally: PackTally) -> None:
        self.earlier_mah, self.earlier_j = self.earlier_mah + self.tally.used_mah, self.used_j
        self.time_s = -math.inf
        tally.first_voltage_v, self.tally = self.tally.first_voltage_v, tally


class LearntBattery:
    """Follows the profile's packs, or the first monitor if the profile describes none."""

    def __init__(self, battery: Battery | None, start_charge: float, notices: Notices) -> None:
        self._battery, self._start_charge, self._notices = battery, start_charge, notices
        described = {int(pack.number): pack for pack in battery.packs} if battery else {}
        self._profiles: Mapping[int, Pack | None] = described or {0: None}
        self._packs: dict[int, _FollowedPack] = {}
        self._live, self._tallies = LivePacks(), dict[int, PackTally]()

    def restart(self) -> None:
        """Expect new counts, since the autopilot has rebooted."""
        self._live, self._tallies = LivePacks(), {}

    def take(self, message: Message, time_s: float) -> None:
        """Take one of `BATTERY_MESSAGES`."""
        is_second = message.get_type() == "BATTERY2"
        reading = readings.pack_reading(message) if is_second else self._live.take(message, time_s)
        if reading is None or not reading.voltage_v * reading.current_a >= 0:
            return
        counts, tally = readings.consumption(message), self._tallies.get(reading.number)
        if tally is None or tally.is_reset_by(counts[0]):
            tally = self._tallies[reading.number] = PackTally(reading, time_s)
            if reading.number in self._profiles:
                self._begin_count(reading.number, tally)
        tally.take(reading, counts, time_s)

    def is_fresh(self, time_s: float) -> bool:
        """Return whether every pack has lately reported its voltage and its current."""
        return self.age_s(time_s) <= FRESH_PACK_S

    def age_s(self, time_s: float) -> float:
        """Return how long ago the last of them did so, which is infinite if one never has."""
        tallies = (self._tallies.get(number) for number in self._profiles)
        return max(one.age_s(time_s) if one else math.inf for one in tallies)

    @property
    def has_count(self) -> bool:
        """Whether the autopilot tells what was used before we listened."""
        return all(one.tally.has_count for one in self._packs.values())

    @property
    def used_j(self) -> float:
        """Since the packs were put in, as far as that is known."""
        return sum(one.used_j for one in self._packs.values())

    @property
    def power_w(self) -> float:
        """By the newest readings."""
        return sum(one.tally.power_w for one in self._packs.values())

    def learn(self, parameters: Mapping[str, float], time_s: float) -> None:
        """Weigh the newest voltages. Call it once a second, while `is_fresh`."""
        for number, one in self._packs.items():
            one.time_s = time_s
            if one.pack is None or one.estimate is None:
                continue
            _, voltage_v, current_a, _ = one.tally.reading
            options = int(parameters.get(pack_names(number, "OPTIONS")[0], 0))
            if options & REPORTS_RESTING_VOLTAGE:
                voltage_v -= (one.pack.resistance_ohm or 0.0) * current_a
            used_mah = one.earlier_mah + one.tally.used_mah
            one.is_voltage_plausible = one.estimate.observe(voltage_v, current_a, used_mah, 1.0)

    def put_into(self, day: Day, autopilot: str, settings: Mapping[str, float]) -> Day:
        """Return a day whose flight starts with the battery as it is now. See `is_fresh`."""
        if (battery := self._battery) is None:
            return day
        by_count = self._start_charge - self.used_j / battery.capacity_j
        if not battery.packs:
            return day._replace(start_charge=min(by_count, self._shown(self._packs[0], autopilot)))
        all_wh = sum(pack.nominal_wh for pack in battery.packs)
        packs, whole = [], 0.0
        for pack in battery.packs:
            one, weight = self._packs[int(pack.number)], pack.nominal_wh / all_wh
            assert one.estimate is not None
            state = one.estimate.state()
            larger = state.pack.capacity_mah / pack.capacity_mah
            share = min(
                self._start_charge - one.used_j / (weight * battery.capacity_j),
                larger * state.pack.energy_share(state.charge),
                self._shown(one, autopilot),
            )
            packs.append(PackInUse(state, share, self._counted_mah(one, pack, settings)))
            whole += weight * share
        return day._replace(start_charge=whole, packs=tuple(packs))

    def findings(self) -> Iterator[Reason | Unchecked]:
        """Yield what does not fit the profile."""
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
                f"the autopilot counts battery {number} afresh, but its voltage is that of the "
                "same pack, so what it gave before still counts"
            )
            return
        if old:
            self._notices.tell(f"battery {number} is taken to be a fresh one")
        self._packs[number] = _FollowedPack(self._profiles[number], self._start_charge, tally)

    @staticmethod
    def _shown(one: _FollowedPack, autopilot: str) -> float:
        """Return the autopilot's own figure for the charge, where that tells more than our count.

        ArduPlane's only repeats its count, and PX4's takes in the voltage.
        """
        fraction = one.tally.reading.fraction
        tells_more = autopilot == PX4 or not one.tally.has_count
        return fraction if tells_more and not math.isnan(fraction) else math.inf

    @staticmethod
    def _counted_mah(one: _FollowedPack, pack: Pack, settings: Mapping[str, float]) -> float:
        fraction = one.tally.reading.fraction
        if one.tally.has_count or math.isnan(fraction):
            return one.tally.used_mah
        capacity_mah = settings.get(pack_names(int(pack.number), "CAPACITY")[0], pack.capacity_mah)
        return (1 - fraction) * capacity_mah

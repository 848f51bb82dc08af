"""Warns before the last hover of a mission would set off the autopilot's battery failsafe."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hover_traversal_planner.guidance.energy.ledger import LiveForecast
from hover_traversal_planner.guidance.estimation.battery import CHARGE_JUMP
from hover_traversal_planner.guidance.estimation.measurements import Measurements
from hover_traversal_planner.guidance.status import Fault, Faults
from hover_traversal_planner.model.discharge import discharge_at
from hover_traversal_planner.model.failsafes import FailsafeRules
from hover_traversal_planner.model.pack import COULOMBS_PER_MAH, Pack
from hover_traversal_planner.model.pack_estimate import PackEstimate, PackState
from hover_traversal_planner.model.vehicle import Vehicle

STEPS = 20
"""In which the rest of the mission is followed, and then its last hover."""
SPARE_S = 5.0
"""The hover is taken to go on for the failsafe's own timer and this much more."""
CLEARS_RATIO = 1.05
"""The alarm stands until so much more power would set off nothing, so that it cannot flicker."""


class _WatchedPack:
    """One pack, by its voltage if that is reported, and else by its reported charge."""

    def __init__(self, pack: Pack) -> None:
        self.pack, self.used_mah = pack, 0.0
        self._estimate: PackEstimate | None = None
        self._last_fraction: float | None = None

    def state(self, measurements: Measurements, step_s: float) -> PackState | None:
        report = measurements.battery.report_of(int(self.pack.number), measurements.now_s)
        fraction = report.fraction if report else None
        if fraction is None:
            fraction = measurements.charge.fraction
        if fraction is not None and fraction > (self._last_fraction or 0.0) + CHARGE_JUMP:
            self._estimate = None  # Another pack has been put in.
        self._last_fraction = self._last_fraction if fraction is None else fraction
        if report and report.voltage_v and report.power_w is not None:
            if self._estimate is None:
                first_charge = 1.0 if fraction is None else fraction
                self._estimate, self.used_mah, step_s = (
                    PackEstimate(self.pack, first_charge),
                    0.0,
                    0.0,
                )
            current_a = report.power_w / report.voltage_v
            self.used_mah += current_a * step_s / COULOMBS_PER_MAH
            if self._estimate.observe(report.voltage_v, current_a, self.used_mah, step_s):
                return self._estimate.state()
        self._estimate = None  # What was drawn in the gap is unknown.
        return None if fraction is None else PackState(self.pack, fraction)


class FailsafeWatch:
    """Runs each pack of the profile down through the rest of the mission."""

    def __init__(self, vehicle: Vehicle, measurements: Measurements, faults: Faults) -> None:
        firmware, battery = vehicle.firmware, vehicle.battery
        self._measurements, self._faults = measurements, faults
        self._rules = FailsafeRules(firmware.name, firmware) if firmware else None
        self._packs = [_WatchedPack(pack) for pack in battery.packs] if battery and firmware else []
        self._time_s, self._is_raised = measurements.now_s, False

    def step(self, forecast: LiveForecast, hover_w: float, has_mission: bool) -> None:
        """Learn from the newest reports, and raise or withdraw the alarm.

        Args:
            forecast: Of the rest of the mission.
            hover_w: What a hover is expected to draw.
            has_mission: Whether there is a last hover to come.
        """
        now_s, causes = self._measurements.now_s, []
        step_s, self._time_s = now_s - self._time_s, now_s
        for watched in self._packs:
            state = watched.state(self._measurements, step_s)
            if state is None and self._is_raised and has_mission:
                return  # Silence does not take an alarm back.
            if state and has_mission:
                causes += self._causes(watched.pack, state, forecast, hover_w)
        self._is_raised = bool(causes)
        text = f"by the mission's last hover, {causes[0]}" if causes else None
        self._faults.watch("failsafe", Fault.BATTERY_SHORT, text)

    def _causes(
        self, pack: Pack, state: PackState, forecast: LiveForecast, hover_w: float
    ) -> list[str]:
        assert self._rules is not None
        ratio = CLEARS_RATIO if self._is_raised else 1.0
        hover_s = self._rules.patience_s(pack) + SPARE_S
        steps_s = np.repeat([forecast.remaining_s / STEPS, hover_s / STEPS], STEPS)
        mean_w = forecast.remaining_j / max(forecast.remaining_s, 1e-3)
        share = pack.quad_share + forecast.wing_share * (pack.plane_share - pack.quad_share)
        loads_w = mean_w * share, hover_w * pack.quad_share
        time_s, power_w = (
            np.insert(one, 0, 0.0) for one in (steps_s.cumsum(), np.repeat(loads_w, STEPS))
        )
        discharge = discharge_at(state.pack, time_s, ratio * power_w, state.charge)
        counted = replace(discharge, counted_before_mah=self._counted_mah(pack))
        return [one.sentence for one in self._rules.set_off_by(counted) if not one.only_warns]

    def _counted_mah(self, pack: Pack) -> float:
        """Return what the autopilot has counted down so far."""
        report = self._measurements.battery.report_of(int(pack.number), self._measurements.now_s)
        fraction = report.fraction if report else None
        return 0.0 if fraction is None else (1 - fraction) * pack.capacity_mah

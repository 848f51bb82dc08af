"""Holds the energy against the reserve, and each pack against the autopilot's own failsafes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hover_traversal_planner.forecasting import discharge
from hover_traversal_planner.forecasting.verdict.flight import JudgedFlight
from hover_traversal_planner.forecasting.verdict.reasons import (
    Reason,
    Topic,
    Unchecked,
    Verdict,
    graded,
)
from hover_traversal_planner.model.battery import JOULES_PER_WH, MOST_WH_PER_KG
from hover_traversal_planner.model.discharge import Discharge, discharge_at
from hover_traversal_planner.model.flight_kind import WING_KINDS, FlightKind
from hover_traversal_planner.model.numerics import BoolArray
from hover_traversal_planner.model.pack import COULOMBS_PER_MAH
from hover_traversal_planner.model.parameters.battery_failsafes import ARDUPLANE_PREFIXES
from hover_traversal_planner.model.parameters.px4 import RETURN_ALONG_MISSION
from hover_traversal_planner.model.parameters.table import ARDUPLANE

HIGH_RESISTANCE_RATIO = 1.2
"""A pack's resistance rises so much for about 5 K of cold, and a gust adds as much current."""
MEASURED_CELL_ERROR_V, USUAL_CELL_ERROR_V = 0.015, 0.06
"""Of a resting cell: where a log has shown it, and where the usual curve stands in."""
ASSUMED_SAG_SHARE = 0.1
"""Of the voltage in a hover, for a pack of unknown resistance. The real ones we know sag by 6%."""
AT_HIGH_ESTIMATE = "at the high estimate "
NEARLY_FULL = 0.98
PX4_MEAN_OVER_S = 50.0
"""The time constant of the mean current, in its `battery.cpp`."""
RETURNS_WHEN_TIME_IS_LOW = 3
"""A value of COM_FLTT_LOW_ACT."""


def battery_findings(flight: JudgedFlight) -> Iterator[Reason | Unchecked]:
    """Yield what the checks `battery` and `failsafe` find."""
    if (battery := flight.vehicle.battery) is None:
        why = "the profile has no battery; give --battery-wh"
        yield from (Unchecked(Topic.BATTERY, why), Unchecked(Topic.FAILSAFE, why))
        return
    given_wh, mass_kg = flight.day.given_battery_wh, flight.vehicle.mass_kg
    if given_wh and given_wh > MOST_WH_PER_KG * mass_kg:
        sentence = (
            f"--battery-wh is {given_wh:,g}, which is more than an aircraft of {mass_kg:g} kg can "
            "carry; if that is mAh, multiply it by the pack's volts and divide by 1,000"
        )
        yield Reason(Verdict.MARGINAL, Topic.BATTERY, None, sentence)
    track = flight.track
    usable_j = discharge.usable_j(battery, track, flight.day)
    if flight.high.energy_j > usable_j:
        fails = bool(track.energy_j[-1] > usable_j)
        ratio = 1.0 if fails else flight.high_ratio
        short_wh = (ratio * track.energy_j[-1] - usable_j) / JOULES_PER_WH
        sentence = (
            f"{'' if fails else AT_HIGH_ESTIMATE}the battery reaches its reserve here, and "
            f"ends {short_wh:,.1f} Wh short of it; {_remedy(flight)}"
        )
        item = flight.first_item(ratio * track.energy_j >= usable_j)
        yield Reason(graded(fails), Topic.BATTERY, item, sentence)
    for one in flight.discharges if track.energy_j[-1] <= usable_j else ():
        if one.charge[-1] < 0:
            sentence = (
                f"battery {one.pack.number:g} would give more than the "
                f"{one.pack.capacity_mah:,.0f} mAh that it holds, whatever the margin says; check "
                "the profile's battery"
            )
            yield Reason(Verdict.NO_GO, Topic.BATTERY, flight.first_item(one.charge < 0), sentence)
    yield from _failsafe_findings(flight)


def _remedy(flight: JudgedFlight) -> str:
    if flight.is_airborne:
        return "land sooner"
    if flight.day.start_charge < NEARLY_FULL:
        return "charge it fully, or shorten the mission"
    return "shorten the mission, or fly a larger pack"


def _failsafe_findings(flight: JudgedFlight) -> Iterator[Reason | Unchecked]:
    if not any(
        name.startswith(("BATT", "BAT_", "COM_LOW_BAT")) and not name.endswith("CAPACITY")
        for name in flight.given
    ):
        why = "the profile has none of the failsafes' parameters; fit it again with --parameters"
        yield Unchecked(Topic.FAILSAFE, why)
        return
    if not flight.discharges:
        yield Unchecked(Topic.FAILSAFE, "the profile does not describe its pack; fit a log")
    else:
        yield from _of_missing_packs(flight)
    for best in flight.discharges:
        if (prefix := flight.prepared.failsafes.prefix_of(best.pack)) is None:
            why = f"the parameters of battery {best.pack.number:g} are not kept"
            yield Unchecked(Topic.FAILSAFE, why)
            continue
        high = _at_high_estimate(flight, best)
        reasons = _set_off(flight, best, high)
        yield from reasons
        if flight.prepared.itinerary.autopilot == ARDUPLANE:
            yield from _of_arduplanes_voltage(flight, prefix, best)
        elif not reasons and (fired := _time_runs_low(flight, prefix, high)).any():
            sentence = (
                "by COM_FLTT_LOW_ACT, PX4 may return from here, since it takes the battery's time "
                f"to be no more than that of a return; {_remedy(flight)}"
            )
            yield Reason(Verdict.MARGINAL, Topic.FAILSAFE, flight.first_item(fired), sentence)


def _of_missing_packs(flight: JudgedFlight) -> Iterator[Unchecked]:
    described = {flight.prepared.failsafes.prefix_of(one.pack) for one in flight.discharges}
    for prefix in (one for one in ARDUPLANE_PREFIXES if one not in described):
        levels = (f"{prefix}_{key}" for key in ("LOW_VOLT", "CRT_VOLT", "LOW_MAH", "CRT_MAH"))
        if name := next((one for one in levels if flight.given.get(one, 0) > 0), None):
            why = f"{name} is set, but the profile has no such pack; fit a log that shows it"
            yield Unchecked(Topic.FAILSAFE, why)


def _set_off(flight: JudgedFlight, best: Discharge, high: Discharge) -> list[Reason]:
    """Return a reason for the first failsafe by voltage, and for the first by charge."""
    reasons: dict[str, Reason] = {}
    for one, lead in ((best, ""), (high, AT_HIGH_ESTIMATE)):
        for failsafe in flight.prepared.failsafes.set_off_by(one):
            verdict = graded(one is best and not failsafe.only_warns)
            item = flight.first_item(failsafe.fired)
            remedy = None if flight.is_airborne else failsafe.remedy
            sentence = f"{lead}{failsafe.sentence}; {remedy or _remedy(flight)}"
            reasons.setdefault(failsafe.watches, Reason(verdict, Topic.FAILSAFE, item, sentence))
    return list(reasons.values())


def _at_high_estimate(flight: JudgedFlight, best: Discharge) -> Discharge:
    """Return the discharge of a weaker pack that gives the high estimate of the energy."""
    pack, hover_w = best.pack, flight.prepared.pilot.costs.hover_w * best.pack.quad_share
    if pack.resistance_ohm is None:
        peak_w = max(hover_w, float(best.power_w.max()) / 2, 1.0)
        resistance_ohm = ASSUMED_SAG_SHARE * float(pack.resting_v(0.5)) ** 2 / peak_w
    else:
        resistance_ohm = HIGH_RESISTANCE_RATIO * pack.resistance_ohm
    weak = discharge_at(
        replace(pack, resistance_ohm=resistance_ohm), best.time_s, best.power_w, best.start_charge
    )
    # More energy is mostly more time, so the charge falls further under the same loads.
    longer_s = flight.high_ratio * best.time_s
    high = discharge_at(pack, longer_s, best.power_w, best.start_charge)
    is_measured = high.charge >= (pack.charges[0] if pack.charges else np.inf)
    curve_v = pack.cells * np.where(is_measured, MEASURED_CELL_ERROR_V, USUAL_CELL_ERROR_V)
    assert weak.voltage_v is not None
    # The three errors are independent, as those of the energy are.
    resting_error_v = np.hypot(curve_v, best.resting_v - high.resting_v)
    loaded_v = weak.voltage_v if best.voltage_v is None else best.voltage_v
    return replace(
        high,
        counted_before_mah=best.counted_before_mah,
        voltage_v=loaded_v - np.hypot(resting_error_v, loaded_v - weak.voltage_v),
        resting_v=best.resting_v - resting_error_v,
    )


def _of_arduplanes_voltage(
    flight: JudgedFlight, prefix: str, best: Discharge
) -> Iterator[Reason | Unchecked]:
    settings = flight.settings
    if not flight.prepared.under_way and best.resting_v[0] < settings[f"{prefix}_ARM_VOLT"]:
        sentence = (
            f"the pack starts at {best.resting_v[0]:.2f} V, and ArduPlane does not arm below the "
            f"{settings[f'{prefix}_ARM_VOLT']:g} V of {prefix}_ARM_VOLT; charge it"
        )
        yield Reason(Verdict.NO_GO, Topic.FAILSAFE, None, sentence)
    is_watched = settings[f"{prefix}_LOW_VOLT"] > 0 or settings[f"{prefix}_CRT_VOLT"] > 0
    if is_watched and best.voltage_v is None and not settings[f"{prefix}_FS_VOLTSRC"]:
        why = "the pack's resistance is unknown, so its sag is only assumed; fit a log"
        yield Unchecked(Topic.FAILSAFE, why)


def _time_runs_low(flight: JudgedFlight, prefix: str, one: Discharge) -> BoolArray:
    """Return the rows in which PX4's time left may be down to roughly that of a return."""
    settings, track, pilot = flight.settings, flight.track, flight.prepared.pilot
    capacity_mah = settings[f"{prefix}_CAPACITY"]
    is_on = settings["COM_FLTT_LOW_ACT"] == RETURNS_WHEN_TIME_IS_LOW and capacity_mah > 0
    if not is_on or settings["RTL_TYPE"] == RETURN_ALONG_MISSION:
        return np.zeros(len(track.time_s), bool)
    on_wing = np.isin(track.kind, WING_KINDS)
    # Its mean current starts from a parameter at each transition, and takes a minute to follow.
    transition_s = np.maximum.accumulate(
        np.where(track.kind == FlightKind.TRANSITION, track.time_s, 0)
    )
    faded = np.exp(-(track.time_s - transition_s) / PX4_MEAN_OVER_S)
    current_a = faded * settings["BAT_AVRG_CURRENT"] + (1 - faded) * one.power_w / one.resting_v
    left_mah = capacity_mah * flight.prepared.failsafes.charge_shown_by_px4(prefix, one)
    left_s = COULOMBS_PER_MAH * left_mah / np.maximum(current_a, 0.1)
    away_m = abs(track.position_ne_m - track.position_ne_m[-1])
    speed_m_s = pilot.control.cruise_m_s - float(abs(track.wind_ne_m_s).max())
    height_m = np.maximum(track.altitude_m, settings["RTL_RETURN_ALT"])
    return_s = away_m / np.where(on_wing, max(speed_m_s, 1.0), pilot.rotor_speed_m_s)
    return_s += height_m / pilot.rotor_descent_m_s
    is_before_landing = track.goal < track.goal[-1]
    needed_s = settings["RTL_TIME_FACTOR"] * return_s + settings["RTL_TIME_MARGIN"]
    return np.asarray(is_before_landing & (track.time_s > 0) & (needed_s >= left_s))

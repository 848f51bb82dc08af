"""From the batteries in a log to the power of the flight."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from itertools import combinations
from typing import NamedTuple

import numpy as np

from hover_traversal_planner.flights.autopilot_setup import AutopilotSetup
from hover_traversal_planner.flights.signals import FEWEST_SAMPLES, BatteryLog, Series
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.numerics import FloatArray

MOST_BATTERIES = 16
"""As many as ArduPilot can monitor."""
MOST_TO_COMBINE = 8
"""Among more batteries than this, only a sum of all the others is looked for."""
# MAVLink gives a current in signed, and a voltage in unsigned, sixteen bits.
CURRENT_RANGE_A, VOLTAGE_RANGE_V = 655.36, 65.536
UNKNOWN_CURRENTS_A = (-1.0, -0.01)
"""The autopilots' -1, in amperes or in hundredths of one."""
# The values of ArduPilot's BATT_MONITOR.
ESC_MONITOR, SUM_MONITOR, FUEL_MONITORS = 9, 10, (11, 12, 18, 24, 27)
IDLE_SHARE = 0.03
"""A battery whose draw varies by less than this share of another's drives no motor."""
SUM_TOLERANCE = 0.02
"""A battery whose power is this near the sum of some others is that sum, and no pack."""
REST_PERCENTILE = 2
"""Of a current: a log has at least this much of its time on the ground."""


class PackSeries(NamedTuple):
    """A battery, with its unknown samples left out and its wrapped ones mended."""

    log: BatteryLog
    power: Series
    current: Series | None
    voltage: Series | None
    warnings: list[str]
    lowest_a: float = 0.0
    """What the sensor reads at rest, which an offset may put below zero."""

    @property
    def full_v(self) -> float:
        """The highest voltage, or zero if there is none."""
        return _highest(self.voltage) if self.voltage else 0.0


class Supply(NamedTuple):
    """The batteries that power the flight, taken together."""

    power: Series
    packs: dict[int, PackSeries]
    """By the number of each."""
    source: str


def supply(
    logs: Mapping[int, BatteryLog],
    setup: AutopilotSetup,
    chosen: Collection[int] | None,
    warnings: list[str],
) -> Supply:
    """Return the sum of the batteries that power the flight.

    Args:
        logs: Every battery in the log, by its number.
        setup: The autopilot's parameters, which may say what each monitor measures.
        chosen: The numbers of the batteries to sum, or None to work them out.
        warnings: Takes what the user should know.

    Raises:
        InputError: A chosen battery is not there, or there is too little measured power.
    """
    if len(logs) > MOST_BATTERIES:
        raise InputError(f"it has {len(logs)} batteries; the limit is {MOST_BATTERIES}")
    packs = {number: _cleaned(number, logs[number]) for number in sorted(logs)}
    packs = {n: pack for n, pack in packs.items() if len(pack.power.values) >= FEWEST_SAMPLES}
    if not packs:
        raise InputError(
            f"it has fewer than {FEWEST_SAMPLES} samples of a measured battery voltage and "
            "current; a fit needs that. With no current sensor, give the log to --parameters "
            "instead, with --hover-power and --cruise-power"
        )
    if chosen is None:
        left_out = _left_out(packs, setup, warnings)
    elif missing := sorted(set(chosen) - set(packs)):
        raise InputError(
            f"it has no battery {missing[0]} with a measured current; "
            f"--batteries may choose from {', '.join(map(str, packs))}"
        )
    else:
        left_out = {number: "not chosen" for number in packs if number not in chosen}
    used = {number: pack for number, pack in packs.items() if number not in left_out}
    if not used:
        raise InputError("its only battery monitors measure fuel; a fit needs a battery's current")
    for number, pack in used.items():
        _require_current_in_range(number, pack)
        warnings += pack.warnings
    source = " + ".join(f"battery {number} ({pack.log.source})" for number, pack in used.items())
    source += "".join(f"; battery {n} is left out: {why}" for n, why in sorted(left_out.items()))
    if any(pack.voltage and not np.ptp(pack.voltage.values) for pack in used.values()):
        source += "; the voltage never changes, so it tells nothing of a real pack"
    return Supply(
        _summed([pack.power for pack in used.values()]),
        used,
        source,
    )


def _cleaned(number: int, log: BatteryLog) -> PackSeries:
    warnings, lowest_a = list[str](), 0.0
    if log.voltage_v is None or log.current_a is None:
        assert log.power_w is not None
        power_w = _discharge(log.power_w)
        power_w, current, voltage = np.where(power_w >= 0, power_w, np.nan), None, None
    else:
        current_a = np.where(abs(log.current_a) < 1e6, log.current_a, np.nan)
        current_a[abs(current_a[:, None] - UNKNOWN_CURRENTS_A).min(axis=1) < 1e-6] = np.nan
        if _has_wrapped(current_a):
            current_a = np.where(current_a < -5, current_a + CURRENT_RANGE_A, current_a)
            warnings.append(
                f"the current of battery {number} rises above 327 A, where telemetry wraps round "
                "to negative values; it is unwrapped, which is right up to 650 A, so check the "
                "hover power or fit the autopilot's on-board log"
            )
        current_a = _discharge(current_a)
        if np.isfinite(current_a).any():
            lowest_a = float(np.nanpercentile(current_a, REST_PERCENTILE))
        # A sensor's offset reads a little below zero while its motor is off.
        current_a, voltage_v = np.maximum(current_a, 0), _unwrapped(log.voltage_v)
        power_w = voltage_v * current_a
        current, voltage = Series.of(log.times_s, current_a), Series.of(log.times_s, voltage_v)
    unknown = int(np.isnan(power_w).sum())
    if unknown > 0.01 * len(power_w):
        warnings.append(
            f"the current or voltage of battery {number} is unknown in {unknown:,} of "
            f"{len(power_w):,} samples, which are left out"
        )
    return PackSeries(log, Series.of(log.times_s, power_w), current, voltage, warnings, lowest_a)


def _discharge(draw: FloatArray) -> FloatArray:
    """Return a current or a power with discharge positive, whichever way the log counts it."""
    known = np.where((draw == -1) | ~(abs(draw) < 1e9), np.nan, draw)
    return -known if np.nansum(known) < 0 else known


def _has_wrapped(current_a: FloatArray) -> bool:
    """Tell a wrapped current from a reversed sensor, which has no large positive values."""
    far_negative = (current_a < -50) & (current_a >= -CURRENT_RANGE_A / 2)
    near_negative = (current_a < -5) & (current_a >= -50)
    return bool(far_negative.sum() > 2 and (current_a > 50).sum() > near_negative.sum())


def _unwrapped(voltage_v: FloatArray) -> FloatArray:
    """Mend a voltage that crosses 65.5 V as the battery sags. Zero and 65.535 mean unknown."""
    is_known = (voltage_v > 0) & (voltage_v < 1e4) & (abs(voltage_v - 65.535) > 1e-6)
    voltage_v = np.where(is_known, voltage_v, np.nan)
    is_near_top = (voltage_v > 60) & (voltage_v < VOLTAGE_RANGE_V)
    if is_near_top.any() and not ((voltage_v > 15) & (voltage_v < 45)).any():
        return np.where(voltage_v < 15, voltage_v + VOLTAGE_RANGE_V, voltage_v)
    return voltage_v


def _require_current_in_range(number: int, pack: PackSeries) -> None:
    if pack.current is None:
        return
    at_limit = abs(pack.current.values - CURRENT_RANGE_A / 2 + 0.01) < 0.005
    if at_limit.sum() > 2 and pack.current.values.max() < CURRENT_RANGE_A / 2:
        raise InputError(
            f"the current of battery {number} stands at 327 A, the most that telemetry can report, "
            f"in {at_limit.sum():,} samples, so the real one is unknown; fit the autopilot's "
            "on-board log"
        )


def _left_out(
    packs: dict[int, PackSeries], setup: AutopilotSetup, warnings: list[str]
) -> dict[int, str]:
    """Return the batteries that must not count, each with the reason."""
    monitors = {number: setup.battery(number, "MONITOR") for number in packs}
    reasons = {n: "it measures fuel" for n in packs if monitors[n] in FUEL_MONITORS}
    swings_w = {
        number: _highest(pack.power) - float(np.percentile(pack.power.values, 1))
        for number, pack in packs.items()
        if number not in reasons
    }
    for number, swing_w in swings_w.items():
        if swing_w < IDLE_SHARE * max(swings_w.values()):
            mean_w = packs[number].power.values.mean()
            reasons[number] = f"its steady {mean_w:.0f} W drive no motor"
    for number in sorted(packs.keys() - reasons, key=lambda n: -packs[n].power.values.mean()):
        pack = packs[number]
        others = {n: packs[n] for n in packs if n != number and n not in reasons}
        is_named_sum = pack.log.is_total or monitors[number] == SUM_MONITOR
        if parts := _parts(pack, others, fewest=1 if is_named_sum else 2):
            reasons[number] = f"it is the sum of {' and '.join(map(str, parts))}"
            if not is_named_sum:
                warnings.append(
                    f"battery {number} is left out, since {reasons[number]} throughout; "
                    "if it is a pack of its own, choose them all with --batteries"
                )
        elif is_named_sum:
            # Not all of its parts are logged, so the sum has to stand for those that are.
            parts_of_it = (n for n in others if pack.log.is_total or _sums(setup, number, n))
            reasons |= dict.fromkeys(parts_of_it, f"it is a part of {number}")
        elif monitors[number] == ESC_MONITOR and any(_feeds(one, pack) for one in others.values()):
            reasons[number] = "its ESCs draw from another battery in the log"
    return reasons


def _sums(setup: AutopilotSetup, total: int, part: int) -> bool:
    """Whether an ArduPilot monitor sums another. With no mask it sums all later ones."""
    mask = int(setup.battery(total, "SUM_MASK") or 0)
    return bool(mask >> part & 1) if mask else part > total


def _parts(total: PackSeries, others: dict[int, PackSeries], fewest: int) -> tuple[int, ...]:
    """Return the batteries whose currents add up to this one's throughout, if any do."""
    by_current = all(pack.current for pack in (total, *others.values()))
    draws = {n: (by_current and pack.current) or pack.power for n, pack in others.items()}
    whole = (by_current and total.current) or total.power
    times_s = whole.times_s[:: len(whole.times_s) // 2000 + 1]
    target, sampled = whole.at(times_s), {n: draw.at(times_s) for n, draw in draws.items()}
    if len(others) > MOST_TO_COMBINE:
        fewest = len(others)
    for count in range(len(others), fewest - 1, -1):
        for parts in combinations(others, count):
            error = abs(sum(sampled[number] for number in parts) - target)
            if error.mean() <= SUM_TOLERANCE * target.mean():
                return parts
    return ()


def _feeds(battery: PackSeries, escs: PackSeries) -> bool:
    """Whether ESCs see this battery's voltage, and draw no more than it gives."""
    if battery.voltage is None or escs.voltage is None:
        return False
    ratios = escs.voltage.values / battery.voltage.at(escs.voltage.times_s)
    is_same_bus = np.percentile(abs(ratios - 1), 90) < 0.05
    return bool(is_same_bus and _highest(escs.power) < 1.25 * _highest(battery.power))


def _highest(series: Series) -> float:
    """Return the highest value but for a few spikes."""
    return float(np.sort(series.values)[-min(len(series.values) // 20, 5) - 1])


def _summed(powers: list[Series]) -> Series:
    """Return the sum at the times of the first, wherever all are known."""
    times_s = powers[0].times_s
    for other in powers[1:]:
        times_s = times_s[other.distance_s(times_s) <= 0.75 * max(other.step_s, 0.2)]
    if len(powers) == 1:
        return powers[0]
    if len(times_s) < FEWEST_SAMPLES:
        raise InputError("its batteries are never known at the same time; choose with --batteries")
    return Series(times_s, np.sum([power.at(times_s) for power in powers], axis=0))

"""A flight log as one table, or as several that are joined by time."""

from __future__ import annotations

import io
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hover_traversal_planner.files.logs.csv import clock, columns
from hover_traversal_planner.files.logs.csv.cells import numbers, table_in, with_units
from hover_traversal_planner.files.logs.csv.columns import Column
from hover_traversal_planner.flights.flight_log import UNKNOWN_MODE
from hover_traversal_planner.flights.signals import BatteryLog, SignalName, Signals
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import (
    FloatArray,
    IntArray,
)

MOST_COLUMNS = 2000
NO_HEADER = (
    "this is no ULog, DataFlash log or .tlog, and has no header with an airspeed or a velocity "
    "over the ground, and either power or voltage and current"
)
_AIRSPEEDS: tuple[SignalName, ...] = ("true_airspeed", "equivalent_airspeed")
_SIGNALS: tuple[SignalName, ...] = (
    *_AIRSPEEDS,
    "altitude",
    "climb",
    "heading",
    "north_velocity",
    "east_velocity",
    "latitude",
    "longitude",
    "density",
    "landed",
    "mode",
)
_MODES = {mode.label: float(mode) for mode in FlightMode}


@dataclass
class LogTable:
    """The useful columns of one table."""

    name: str
    row_count: int
    times_s: FloatArray | None = None
    signals: dict[SignalName, tuple[Column, FloatArray]] = field(default_factory=dict)
    batteries: dict[int, tuple[BatteryLog, IntArray]] = field(default_factory=dict)
    """Each with the indices of its rows. It gets its times when the tables are joined."""
    warnings: list[str] = field(default_factory=list)

    @property
    def is_complete(self) -> bool:
        """Whether it could be fitted by itself."""
        return bool(self.batteries) and _has_speed(self.signals)


def read(file: io.BufferedReader, name: str, may_be_part: bool) -> LogTable:
    """Return a table with airspeed and power or, if it may be part of a log, with any signal."""
    table = table_in(file, _is_complete)
    if table is None and may_be_part:
        file.seek(0)
        table = table_in(file, _is_useful)
    if table is None:
        raise InputError(NO_HEADER)
    table = with_units(table)
    found, warnings = columns.candidates(table.columns[:MOST_COLUMNS]), list[str]()
    packs = columns.batteries(found, warnings)
    signals = {key: found[key][0] for key in _SIGNALS if key in found}
    clocks, instance = found.get("time", [])[:4], found.get("instance", [])[:1]
    polar = [found[key][0] for key in ("ground_speed", "course") if key in found]
    used = [
        *polar,
        *signals.values(),
        *(one for pack in packs for one in pack if one),
        *clocks,
        *instance,
    ]
    readers = {column.place: _mode for column in found.get("mode", [])[:1]}
    values, lines, times_of_day = numbers(table, [column.place for column in used], readers)

    log = LogTable(name, len(lines), warnings=warnings)
    for column in clocks:
        factor = column.factor if column.is_unit_stated else None
        times_s = clock.clock_s(values[column.place], factor, column.place in times_of_day)
        if log.times_s is None and times_s is not None:
            log.times_s = times_s if instance else clock.spread(times_s)
    log.signals = {key: (one, one.factor * values[one.place]) for key, one in signals.items()}
    if len(polar) == 2:
        speed_m_s, course_rad = (one.factor * values[one.place] for one in polar)
        log.signals.setdefault("north_velocity", (polar[0], speed_m_s * np.cos(course_rad)))
        log.signals.setdefault("east_velocity", (polar[0], speed_m_s * np.sin(course_rad)))
    _add_batteries(log, packs, values, values[instance[0].place] if instance else None)

    airspeed = next((signals[key] for key in _AIRSPEEDS if key in signals), None)
    if airspeed and airspeed.strange_words and not airspeed.is_unit_stated:
        warnings.append(f"the column {airspeed.name} names no unit that is known: m/s is assumed")
    warnings += [
        f"the column {column.name} holds no numbers"
        for column in signals.values()
        if not np.isfinite(values[column.place]).any()
    ]
    needed = [values[one.place] for one in (airspeed, *(pack.draw for pack in packs[:1])) if one]
    needed += [] if log.times_s is None else [log.times_s]
    if needed and len(unread := np.flatnonzero(~np.isfinite(needed).all(axis=0))):
        warnings.append(
            f"{len(unread):,} rows lack a number for time, airspeed or power, the first "
            f"on line {lines[unread[0]]:.0f}"
        )
    return log


def joined(tables: Sequence[LogTable]) -> Signals:
    """Return the signals of the tables of one flight.

    A table with no clock is spread evenly over the time of the longest one that has one.
    """
    signals = Signals()
    clocks = [table.times_s for table in tables if table.times_s is not None]
    spans_s = [(float(np.nanmin(times_s)), float(np.nanmax(times_s))) for times_s in clocks]
    rows = max(table.row_count for table in tables if table.batteries or len(tables) == 1)
    span_s = max(spans_s, key=lambda span: span[1] - span[0], default=(0.0, rows - 1.0))
    untimed = [table.name for table in tables if table.times_s is None]
    if not clocks:
        signals.is_timed = False
        signals.warnings.append(
            "no column of rising times: each row counts as one second of steady flight"
        )
    if untimed and len(tables) > 1:
        signals.warnings.append(
            f"with no column of times, the rows of {', '.join(untimed)} are taken to be evenly "
            "spaced, and all the tables to begin and end together"
        )
    for table in tables:
        times_s = np.linspace(*span_s, table.row_count) if table.times_s is None else table.times_s
        of = f" of {table.name}" if len(tables) > 1 else ""
        signals.warnings += [
            f"{warning}{of and f' (in {table.name})'}" for warning in table.warnings
        ]
        for name, (column, values) in table.signals.items():
            if name != "mode" or (values != UNKNOWN_MODE).any():
                signals.add(name, times_s, values, f"{column}{of}")
        for number, (battery, rows_of_it) in table.batteries.items():
            while number in signals.batteries:
                number += 1
            signals.batteries[number] = replace(
                battery, source=battery.source + of, times_s=times_s[rows_of_it]
            )
    return signals


def _has_speed(names: Collection[str]) -> bool:
    pairs = ({"north_velocity", "east_velocity"}, {"ground_speed", "course"})
    return any(name in names for name in _AIRSPEEDS) or any(pair <= set(names) for pair in pairs)


def _is_complete(names: list[str]) -> bool:
    found = _plausible(names)
    has_power = "power" in found or {"voltage", "current"} <= set(found)
    places = {candidates[0].place for candidates in found.values()}
    return has_power and _has_speed(found) and len(places) > 1


def _is_useful(names: list[str]) -> bool:
    return len(names) > 1 and bool(_plausible(names).keys() - {"time", "instance"})


def _plausible(names: list[str]) -> dict[str, list[Column]]:
    """Return the candidates, but spend no time on a row of numbers."""
    words = [name if name[:1].isalpha() else "" for name in names[:MOST_COLUMNS]]
    return columns.candidates(words) if any(words) else {}


def _mode(cell: str) -> float:
    return _MODES.get(cell.lower(), UNKNOWN_MODE)


def _add_batteries(
    log: LogTable,
    packs: list[columns.BatteryColumns],
    values: dict[int, FloatArray],
    instances: FloatArray | None,
) -> None:
    """Number the batteries as their columns or rows do, or else from 0 in their order."""
    named = [int(one[0]) for pack in packs if (one := [*filter(str.isdecimal, pack.draw.label)])]
    numbering = named if len(set(named)) == len(packs) else range(len(packs))
    groups = [(n, pack, np.arange(log.row_count)) for n, pack in zip(numbering, packs, strict=True)]
    if instances is not None and len(packs) == 1:
        kinds = np.unique(instances[abs(instances) < 1000].astype(int))
        groups = [(int(n), packs[0], np.flatnonzero(instances == n)) for n in kinds] or groups
    for number, (draw, voltage), rows in groups:
        raw = values[draw.place][rows]
        raw[raw == -1] = math.nan  # The autopilots' mark of an unknown value, in any unit.
        if voltage is None:
            battery = BatteryLog(str(draw), np.zeros(0), power_w=draw.factor * raw)
        else:
            voltage, draw = _in_mavlink_units(voltage, draw, values[voltage.place])
            voltage_v = voltage.factor * values[voltage.place][rows]
            battery = BatteryLog(f"{voltage} x {draw}", np.zeros(0), voltage_v, draw.factor * raw)
        is_total = columns.BatteryColumns(draw, voltage).is_total and len(packs) > 1
        log.batteries[number] = replace(battery, is_total=is_total), rows


def _in_mavlink_units(voltage: Column, current: Column, volts: FloatArray) -> tuple[Column, Column]:
    """Take a voltage in the thousands for millivolts, and MAVLink's current then for its unit."""
    if voltage.is_unit_stated or np.mean(volts > 2000) < 0.5:
        return voltage, current
    if not current.is_unit_stated and current.name.endswith("current_battery"):
        current = current._replace(unit="cA", factor=0.01)
    return voltage._replace(unit="mV", factor=1e-3), current

"""A flight log as a table, with columns under whatever names people and their tools give them."""

import math
import re
from pathlib import Path

import numpy as np

from hover_traversal_planner.files.logs.signals import Signals
from hover_traversal_planner.files.table import NumberStyle, find_table
from hover_traversal_planner.fitting.flight_log import UNKNOWN_MODE
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import Numbers
from hover_traversal_planner.model.text import read_text

MAX_TABLE_MB = 200
STYLE_FROM_ROWS = 2000

# For each quantity, patterns for its column in order of preference, and the units that may end it.
_SPEEDS = {
    "km_h": 1 / 3.6,
    "kmh": 1 / 3.6,
    "kph": 1 / 3.6,
    "kt": 0.514444,
    "kts": 0.514444,
    "knots": 0.514444,
    "mph": 0.44704,
    "cm_s": 0.01,
}
_QUANTITIES: dict[str, tuple[tuple[str, ...], dict[str, float]]] = {
    "airspeed": (("true_?(air_?)?speed|tas", "air_?speed|ind_?speed|ias|aspd"), _SPEEDS),
    "power": (("power|watts?",), {"kw": 1e3, "mw": 1e-3}),
    "voltage": (("volts?|voltage|vfilt|vbat",), {"mv": 1e-3}),
    "current": (("curr|current|cfilt|amps?",), {"ma": 1e-3, "ca": 1e-2}),
    "time": (
        ("time|timestamp|timeus|timems|gpstime|seconds|t",),
        {"ms": 1e-3, "us": 1e-6, "timeus": 1e-6, "timems": 1e-3, "min": 60},
    ),
    "altitude": (("alt|altitude|height",), {"ft": 0.3048, "mm": 1e-3, "cm": 1e-2}),
    "climb": (("climb|climb_?rate|vertical_speed",), _SPEEDS),
    "heading": (("heading|yaw",), {"rad": math.degrees(1)}),
    "mode": (("mode",), {}),
}
_NOT_MEASURED = re.compile("(^|_)(sp|setpoint|target|demand|cmd|error|err|cell)(_|$)")
_MODES = {mode.label: float(mode) for mode in FlightMode}


def read(path: Path) -> Signals:
    """Return the signals of a table with airspeed, and power or voltage and current."""
    table = find_table(read_text(path, MAX_TABLE_MB), _is_header)
    if table is None:
        raise InputError(
            "this is no ULog, .bin or .tlog, and has no header with an airspeed column "
            "and either power or voltage and current"
        )
    found, rows, signals = _find(table.columns), list(table.rows), Signals()
    cells = (row.cells[index] for row in rows[:STYLE_FROM_ROWS] for index, _ in found.values())
    style = NumberStyle(cells, comma_is_likely_decimal=table.delimiter == ";")

    def number(name: str, cell: str) -> float:
        try:
            return (
                _MODES.get(cell.lower(), UNKNOWN_MODE) if name == "mode" else style.read(name, cell)
            )
        except InputError:
            return math.nan

    values = {
        name: scale * np.array([number(name, row.cells[index]) for row in rows])
        for name, (index, scale) in found.items()
    }
    values["power"] = abs(
        values["power"] if "power" in values else values["voltage"] * values["current"]
    )
    if "heading" in values:
        values["heading"] = np.radians(values["heading"])
    times_s = _clock_s(values.pop("time", None))
    if times_s is None:
        times_s, signals.is_timed = np.arange(len(rows)), False
        signals.warnings.append(
            "no column of rising times: each row counts as one second of steady flight"
        )
    unread = np.flatnonzero(~np.isfinite(times_s + values["airspeed"] + values["power"]))
    if len(unread):
        signals.warnings.append(
            f"{len(unread):,} rows lack a number for time, airspeed or power, the first "
            f"on line {rows[unread[0]].line}"
        )
    for name, column in values.items():
        signals.add(name, times_s, column)
    return signals


def _find(columns: list[str]) -> dict[str, tuple[int, float]]:
    """Return the index and the scale to SI units of each quantity that is there."""
    found = {}
    for name, (patterns, units) in _QUANTITIES.items():
        matches = (
            (
                index,
                units.get(
                    next((unit for unit in units if f"_{column}".endswith(f"_{unit}")), ""), 1.0
                ),
            )
            for pattern in patterns
            for index, column in enumerate(columns)
            if re.search(f"(^|_)({pattern})(_|$)", column) and not _NOT_MEASURED.search(column)
        )
        if match := next(matches, None):
            found[name] = match
    return found


def _is_header(columns: list[str]) -> bool:
    found = _find(columns[:500])
    is_distinct = len({index for index, _ in found.values()}) > 1
    return (
        is_distinct
        and "airspeed" in found
        and ("power" in found or {"voltage", "current"} <= set(found))
    )


def _clock_s(times: Numbers) -> Numbers:
    """Return times in seconds, or None if they are no clock. No log has rows minutes apart."""
    if times is None or len(times) < 2 or np.mean(np.diff(times) >= 0) < 0.9:
        return None
    step = float(np.nanmean(np.diff(times)[np.diff(times) <= np.nanpercentile(np.diff(times), 90)]))
    return times / (1e6 if step > 5000 else 1e3 if step > 5 else 1.0) if step > 0 else None

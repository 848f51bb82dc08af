"""What the messages of an ArduPilot DataFlash log mean, in the names of every version."""

from typing import NamedTuple

import numpy as np

from hover_traversal_planner.files.logs.dataflash import Contents, Messages
from hover_traversal_planner.flights.autopilot_setup import (
    ARDUPLANE_VERSION,
    AutopilotSetup,
    ParameterReading,
)
from hover_traversal_planner.flights.signals import (
    BatteryLog,
    LoggedItem,
    Series,
    SignalName,
    Signals,
)
from hover_traversal_planner.model.air import SEA_LEVEL_KG_M3
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.modes import FlightMode
from hover_traversal_planner.model.numerics import (
    FloatArray,
    IntArray,
)
from hover_traversal_planner.model.parameters.table import ARDUPLANE
from hover_traversal_planner.model.wording import plural
from hover_traversal_planner.telemetry.modes import ARDUPLANE_AUTOMATIC_MODES

ESTIMATED_AIRSPEED_TYPES = (2, 3)
"""Of CTUN.AsT."""
PUSHING_PERCENT = 5
"""Of the forward throttle. With less, the pusher is taken to idle."""
_DEGREE = np.pi / 180


class _DataFlashField(NamedTuple):
    signal: SignalName
    message: str
    column: str
    factor: float = 1.0


# Each signal's best source comes first.
_FIELDS = (
    _DataFlashField("equivalent_airspeed", "CTUN", "As"),
    _DataFlashField("equivalent_airspeed", "CTUN", "Aspd"),
    _DataFlashField("equivalent_airspeed", "ARSP", "Airspeed"),
    _DataFlashField("equivalent_airspeed", "NTUN", "Arspd"),
    _DataFlashField("altitude", "POS", "Alt"),
    _DataFlashField("altitude", "BARO", "Alt"),
    _DataFlashField("altitude", "AHR2", "Alt"),
    _DataFlashField("altitude", "GPS", "Alt"),
    _DataFlashField("altitude", "NTUN", "Alt"),
    *(_DataFlashField("latitude", name, "Lat") for name in ("POS", "GPS")),
    *(_DataFlashField("longitude", name, "Lng") for name in ("POS", "GPS")),
    _DataFlashField("rotor_throttle", "QTUN", "ThO"),
    _DataFlashField("pusher_throttle", "CTUN", "ThO", 0.01),
    _DataFlashField("heading", "ATT", "Yaw", _DEGREE),
    _DataFlashField("pressure", "BARO", "Press"),
    _DataFlashField("airspeed_demand", "TECS", "spdem"),
    _DataFlashField("climb_demand", "QTUN", "DCRt"),
    _DataFlashField("bank", "CTUN", "Roll", _DEGREE),
    _DataFlashField("bank", "ATT", "Roll", _DEGREE),
    _DataFlashField("bank_demand", "CTUN", "NavRoll", _DEGREE),
    *(_DataFlashField("north_velocity", name, "VN") for name in ("XKF1", "NKF1", "EKF1")),
    *(_DataFlashField("east_velocity", name, "VE") for name in ("XKF1", "NKF1", "EKF1")),
    *(_DataFlashField("north_wind", name, "VWN") for name in ("XKF2", "NKF2", "EKF2", "DCM")),
    *(_DataFlashField("east_wind", name, "VWE") for name in ("XKF2", "NKF2", "EKF2", "DCM")),
)
_BATTERIES = {"BAT": 0, "CURR": 0, "CUR2": 1, **{f"BAT{n + 1}": n for n in range(1, 9)}}
"""Older versions have a message for each battery, and newer ones number them within BAT."""
_INSTANCES = ("Inst", "Instance", "I", "C")
_ITEM = ("Prm1", "Prm2", "Prm3", "Prm4", "Lat", "Lng", "Alt")
_OTHERS = {
    **dict.fromkeys(_BATTERIES, ("Volt", "Curr", "H", "CurrTot")),
    "CTUN": ("E2T", "AsT", "ThO", "ThrOut"),
    "QTUN": ("ThO", "ThrOut"),
    "ARSP": ("Pri",),
    "GPS": ("T", "Spd", "GCrs"),
    "PARM": ("Name", "Value"),
    "MSG": ("Message",),
    "MODE": ("ModeNum",),
    "CMD": ("CNum", "CId", "Frame", *_ITEM),
}
WANTED = {
    name: {"TimeUS", "TimeMS", *_INSTANCES, *_OTHERS.get(name, ())}
    | {one.column for one in _FIELDS if one.message == name}
    for name in {*_OTHERS, *(one.message for one in _FIELDS)}
}
"""The columns that are read, by message."""


def signals_of(contents: Contents) -> Signals:
    """Return the signals of a DataFlash log."""
    messages, signals = contents.messages, Signals()
    if not messages:
        raise InputError("it starts as a DataFlash log does, but holds no message of a flight")
    if count := contents.damaged_places:
        signals.warnings.append(
            f"the log is damaged in {count:,} {plural('place', count)}; the rest of it is read"
        )

    def series(message: str, column: str) -> Series | None:
        return _series(messages.get(message, Messages()), column)

    for signal, message, column, factor in _FIELDS:
        if found := series(message, column):
            signals.add(signal, found.times_s, factor * found.values, f"{message}.{column}")
    if ratio := series("CTUN", "E2T"):
        density = SEA_LEVEL_KG_M3 / np.maximum(ratio.values, 0.1) ** 2
        signals.add(
            "density", ratio.times_s, density, "CTUN.E2T, which may be the standard atmosphere's"
        )
    if (speed := series("GPS", "Spd")) and (course := series("GPS", "GCrs")):
        velocity_ne_m_s = speed.values * np.exp(1j * _DEGREE * course.held(speed.times_s))
        signals.add("north_velocity", speed.times_s, velocity_ne_m_s.real)
        signals.add("east_velocity", speed.times_s, velocity_ne_m_s.imag)
    if mode := series("MODE", "ModeNum"):
        signals.add("automatic", mode.times_s, np.isin(mode.values, ARDUPLANE_AUTOMATIC_MODES))

    signals.setup = _setup(messages)
    signals.mission.items = _items(messages.get("CMD", Messages()))
    signals.mission.has_frames = "Frame" in messages.get("CMD", Messages()).columns
    signals.is_airspeed_estimated = _is_estimated(signals, series("CTUN", "AsT"))
    for name in _BATTERIES.keys() & messages:
        signals.batteries |= _batteries(name, messages[name])
    rotors = series("QTUN", "ThO") or series("QTUN", "ThrOut")
    if rotors and (airspeed := signals.series.get("equivalent_airspeed")):
        pusher = series("CTUN", "ThO") or series("CTUN", "ThrOut")
        modes = _modes(airspeed, rotors, pusher)
        signals.add("mode", airspeed.times_s, modes, "the throttles in QTUN and CTUN")
    return signals


def _times_s(messages: Messages) -> FloatArray | None:
    """Return the time since the boot. In an old GPS message that is T, and TimeMS is the week's."""
    for column, per_s in (("TimeUS", 1e6), ("T", 1e3), ("TimeMS", 1e3)):
        if column in messages.columns:
            return messages.columns[column] / per_s
    return None


def _series(messages: Messages, column: str) -> Series | None:
    """Return a column over time. Of several sensors, it is that of the first or the primary."""
    times_s, columns = _times_s(messages), messages.columns
    if times_s is None or column not in columns:
        return None
    instances = next((columns[name] for name in _INSTANCES if name in columns), np.zeros(1))
    is_first = np.broadcast_to(instances == columns.get("Pri", instances.min()), len(times_s))
    series = Series.of(times_s[is_first], columns[column][is_first])
    return series if len(series.values) else None


def _batteries(name: str, messages: Messages) -> dict[int, BatteryLog]:
    times_s, columns = _times_s(messages), messages.columns
    if times_s is None or not {"Volt", "Curr"} <= set(columns):
        return {}
    # The oldest logs hold both as whole numbers of hundredths.
    voltage_v, current_a = (
        columns[key] / (100 if messages.types[key] in "hHiI" else 1) for key in ("Volt", "Curr")
    )
    numbers = next((columns[key] for key in _INSTANCES if key in columns), None)
    numbers = np.full(len(times_s), _BATTERIES[name]) if numbers is None else numbers
    logs = {}
    for number, count in zip(*np.unique(numbers, return_counts=True), strict=True):
        if count > 2 and 0 <= number < 256:
            mine = numbers == number
            is_healthy = columns["H"][mine] > 0 if "H" in columns else np.ones(count, bool)
            known_a = np.where(is_healthy | ~is_healthy.any(), current_a[mine], np.nan)
            source = f"{name}.Volt x {name}.Curr"
            drawn_mah = columns["CurrTot"][mine] if "CurrTot" in columns else None
            logs[int(number)] = BatteryLog(
                source, times_s[mine], voltage_v[mine], known_a, drawn_mah=drawn_mah
            )
    return logs


def _modes(airspeed: Series, rotors: Series, pusher: Series | None) -> IntArray:
    """Return the mode at each airspeed. ArduPilot writes QTUN only while the rotors turn."""
    times_s, gap_s = airspeed.times_s, max(2.5 * rotors.step_s, 0.3)
    after = np.clip(rotors.times_s.searchsorted(times_s), 1, len(rotors.times_s) - 1)
    before_s, after_s = rotors.times_s[after - 1], rotors.times_s[after]
    is_turning = (before_s <= times_s) & (times_s <= after_s) & (after_s - before_s < gap_s)
    is_turning |= rotors.distance_s(times_s) < 0.1
    if is_turning.mean() > 0.99:  # Old versions write it all the time.
        is_turning = rotors.held(times_s) > 0
    is_pushing = pusher.held(times_s) > PUSHING_PERCENT if pusher else False
    on_rotors = np.where(is_pushing, FlightMode.HYBRID, FlightMode.QUAD)
    return np.where(is_turning, on_rotors, FlightMode.PLANE)


def _setup(messages: dict[str, Messages]) -> AutopilotSetup:
    listed = messages.get("PARM", Messages())
    names, values = listed.texts.get("Name", ()), listed.columns.get("Value", ())
    times_s = _times_s(listed)  # The oldest logs give a parameter no time.
    times_s = np.zeros(len(names)) if times_s is None else times_s
    texts = messages.get("MSG", Messages()).texts.get("Message", ())
    version = next((found[1] for text in texts if (found := ARDUPLANE_VERSION.search(text))), "")
    return AutopilotSetup.of_readings(
        map(ParameterReading, times_s, names, values), ARDUPLANE, version
    )


def _is_estimated(signals: Signals, types: Series | None) -> bool:
    if not signals.sources.get("equivalent_airspeed", "").startswith(("CTUN", "NTUN")):
        return False
    if types and (is_known := types.values > 0).any():
        return bool(np.isin(types.values[is_known], ESTIMATED_AIRSPEED_TYPES).mean() > 0.5)
    switches = ("ARSPD_TYPE", "ARSPD_USE", "ARSPD_ENABLE")
    return any(signals.setup.parameters.get(name) == 0 for name in switches)


def _items(messages: Messages) -> list[LoggedItem]:
    times_s, columns = _times_s(messages), messages.columns
    if times_s is None or not {"CNum", "CId", *_ITEM} <= set(columns):
        return []
    # Before the frame was logged, home was above sea level and nearly all else above home.
    frames = columns.get("Frame", np.where(columns["CNum"] == 0, 0, 3))
    rows = np.column_stack([times_s, columns["CNum"], frames, columns["CId"]])
    values = np.column_stack([columns[name] for name in _ITEM])
    return [
        LoggedItem(time_s, int(number), int(frame), int(command), tuple(parameters))
        for (time_s, number, frame, command), parameters in zip(
            np.nan_to_num(rows).tolist(), values.tolist(), strict=True
        )
    ]

"""A MAVLink telemetry log, as a ground station records it."""

import io
import math
import re
import struct
from array import array
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner.files.logs import ardupilot
from hover_traversal_planner.files.logs.stream import CHUNK_BYTES
from hover_traversal_planner.fitting.parameters import Setup
from hover_traversal_planner.fitting.signals import (
    BatteryLog,
    LoggedItem,
    LoggedMission,
    SignalName,
    Signals,
)
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.firmware import ARDUPLANE, PX4
from hover_traversal_planner.model.modes import VTOL_STATE_MODES

UNKNOWN_MV = 65_535
PX4_AUTOMATIC_MODES = (2, 4, 5, 6, 10)
"""Takeoff, Mission, Return, Land and VTOL Takeoff, within its main mode 4."""
_FRAME_START = re.compile(rb"\x00[\x00-\x08].{6}[\xfd\xfe]", re.DOTALL)
_LONGEST_BYTES = 300
_AUTOPILOTS = {mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA: ARDUPLANE, mavlink.MAV_AUTOPILOT_PX4: PX4}
_SOURCES: dict[SignalName, str] = {
    "equivalent_airspeed": "VFR_HUD.airspeed",
    "altitude": "VFR_HUD.alt",
    "heading": "VFR_HUD.heading",
    "pressure": "SCALED_PRESSURE.press_abs",
    "mode": "EXTENDED_SYS_STATE.vtol_state",
}


def read(file: io.BufferedReader) -> Signals:
    """Return the signals of the first aircraft in a `.tlog`."""
    aircraft = None
    for time_s, message in _messages(file):
        kind, source = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
        if aircraft is None:
            is_aircraft = (
                kind == "HEARTBEAT"
                and message.autopilot != mavlink.MAV_AUTOPILOT_INVALID
                and message.type != mavlink.MAV_TYPE_GCS
            )
            if not is_aircraft:
                continue
            aircraft = _Aircraft(source, _AUTOPILOTS.get(message.autopilot))
        is_upload = kind.startswith("MISSION_ITEM") and message.target_system == aircraft.source[0]
        if source == aircraft.source or is_upload:
            getattr(aircraft, f"on_{kind.lower()}")(time_s, message)
    if aircraft is None:
        raise InputError("this telemetry log holds no heartbeat of an aircraft")
    return aircraft.signals()


class _Aircraft:
    """Collects what one aircraft reports. It has a method for each message that is read."""

    def __init__(self, source: tuple[int, int], autopilot: str | None) -> None:
        self.source, self._autopilot, self._version = source, autopilot, ""
        self._samples: defaultdict[SignalName, array[float]] = defaultdict(lambda: array("d"))
        self._batteries: defaultdict[tuple[str, int], array[float]] = defaultdict(
            lambda: array("d")
        )
        self._parameters: dict[str, float] = {}
        self._mission = LoggedMission()
        self._has_pitot = True

    def signals(self) -> Signals:
        setup = Setup.of(self._parameters, self._autopilot, self._version)
        signals = Signals(setup=setup, mission=self._mission)
        for name, samples in self._samples.items():
            times_s, values = np.reshape(samples, (-1, 2)).T
            signals.add(name, times_s, values, _SOURCES.get(name, ""))
        signals.is_airspeed_estimated = not self._has_pitot
        for (kind, number), samples in sorted(self._batteries.items(), reverse=True):
            log = BatteryLog(kind, *np.reshape(samples, (-1, 3)).T)
            other = signals.batteries.get(number)
            if other is None or _is_better(log, other):
                signals.batteries[number] = log
        # PX4's SYS_STATUS repeats whichever battery is lowest.
        if self._autopilot == PX4 and any(kind == "BATTERY_STATUS" for kind, _ in self._batteries):
            logs = signals.batteries.items()
            signals.batteries = {n: log for n, log in logs if log.source == "BATTERY_STATUS"} or (
                signals.batteries
            )
        return signals

    def _add(self, name: SignalName, time_s: float, value: float) -> None:
        self._samples[name].extend((time_s, value))

    def _battery(self, time_s: float, message: Any, number: int, voltage_mv: int) -> None:
        samples = self._batteries[message.get_type(), number]
        samples.extend((time_s, voltage_mv / 1000, message.current_battery / 100))

    def on_heartbeat(self, time_s: float, message: Any) -> None:
        mode = message.custom_mode
        is_automatic = mode in ardupilot.AUTOMATIC_MODES
        if self._autopilot == PX4:
            is_automatic = mode >> 16 & 255 == 4 and mode >> 24 in PX4_AUTOMATIC_MODES
        self._add("automatic", time_s, is_automatic)

    def on_sys_status(self, time_s: float, message: Any) -> None:
        self._battery(time_s, message, 0, message.voltage_battery)
        if present := message.onboard_control_sensors_present:
            self._has_pitot = bool(present & mavlink.MAV_SYS_STATUS_SENSOR_DIFFERENTIAL_PRESSURE)

    def on_battery2(self, time_s: float, message: Any) -> None:
        self._battery(time_s, message, 1, message.voltage)

    def on_battery_status(self, time_s: float, message: Any) -> None:
        # A voltage that one cell's field cannot hold runs on into the next.
        cells_mv = (*message.voltages, *getattr(message, "voltages_ext", ()))
        self._battery(time_s, message, message.id, sum(mv for mv in cells_mv if mv != UNKNOWN_MV))

    def on_vfr_hud(self, time_s: float, message: Any) -> None:
        self._add("equivalent_airspeed", time_s, message.airspeed)
        self._add("altitude", time_s, message.alt)
        self._add("heading", time_s, math.radians(message.heading))

    def on_global_position_int(self, time_s: float, message: Any) -> None:
        self._add("north_velocity", time_s, message.vx / 100)
        self._add("east_velocity", time_s, message.vy / 100)

    def on_extended_sys_state(self, time_s: float, message: Any) -> None:
        self._add("mode", time_s, VTOL_STATE_MODES.get(message.vtol_state, math.nan))
        self._add("landed", time_s, message.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND)

    def on_scaled_pressure(self, time_s: float, message: Any) -> None:
        self._add("pressure", time_s, 100 * message.press_abs)

    def on_wind(self, time_s: float, message: Any) -> None:
        if math.isfinite(from_rad := math.radians(message.direction)):
            self._add("north_wind", time_s, -message.speed * math.cos(from_rad))
            self._add("east_wind", time_s, -message.speed * math.sin(from_rad))

    def on_wind_cov(self, time_s: float, message: Any) -> None:
        self._add("north_wind", time_s, message.wind_x)
        self._add("east_wind", time_s, message.wind_y)

    def on_param_value(self, time_s: float, message: Any) -> None:
        value = message.param_value
        if self._autopilot == PX4 and message.param_type == mavlink.MAV_PARAM_TYPE_INT32:
            # PX4 sends the bytes of a whole number, where ArduPilot converts it.
            (value,) = struct.unpack("<i", struct.pack("<f", value))
        self._parameters[message.param_id] = value

    def on_statustext(self, time_s: float, message: Any) -> None:
        if found := ardupilot.VERSION.search(message.text):
            self._version = found[1]

    def on_autopilot_version(self, time_s: float, message: Any) -> None:
        numbers = message.flight_sw_version.to_bytes(4, "big")[:3]
        self._version = self._version or ".".join(map(str, numbers))

    def on_home_position(self, time_s: float, message: Any) -> None:
        self._mission.home = message.latitude / 1e7, message.longitude / 1e7, message.altitude / 1e3

    def on_mission_item(self, time_s: float, message: Any, per_degree: float = 1.0) -> None:
        if not getattr(message, "mission_type", 0) and message.current < 2:
            parameters = tuple(getattr(message, f"param{index}") for index in range(1, 5))
            place = message.x / per_degree, message.y / per_degree, message.z
            self._mission.items.append(
                LoggedItem(time_s, message.seq, message.frame, message.command, parameters + place)
            )

    def on_mission_item_int(self, time_s: float, message: Any) -> None:
        self.on_mission_item(time_s, message, 1e7)


_READ = {
    getattr(mavlink, f"MAVLINK_MSG_ID_{name.removeprefix('on_').upper()}")
    for name in vars(_Aircraft)
    if name.startswith("on_")
}


def _is_better(log: BatteryLog, other: BatteryLog) -> bool:
    """Whether to take BATTERY_STATUS, which alone holds a high voltage, over an older message."""

    def known(one: BatteryLog) -> int:
        assert one.current_a is not None
        assert one.voltage_v is not None
        return int(((one.current_a != -0.01) & (one.voltage_v > 0)).sum())

    if log.source != "BATTERY_STATUS":
        return known(other) == 0
    is_high = log.voltage_v is not None and np.median(log.voltage_v) > 60
    return bool(is_high) or 10 * known(log) >= known(other)


def _messages(file: io.BufferedReader) -> Iterator[tuple[float, Any]]:
    """Yield the messages that are wanted, decoding no others and stepping over damage."""
    parser, data = mavlink.MAVLink(None), b""
    while True:
        more = file.read(CHUNK_BYTES)
        data, at = data + more, 0
        end = len(data) - (_LONGEST_BYTES if more else 8)
        while (found := _FRAME_START.search(data, at)) and found.end() < end:
            start = found.end() - 1
            if data[start] == 0xFE:
                size, identity = data[start + 1] + 8, data[start + 5]
            else:
                size = data[start + 1] + 12 + 13 * (data[start + 2] & 1)
                identity = int.from_bytes(data[start + 7 : start + 10], "little")
            at = start + size
            if identity in _READ:
                try:
                    message = parser.decode(bytearray(data[start:at]))
                except mavlink.MAVError:
                    at = start
                else:
                    yield struct.unpack_from(">Q", data, found.start())[0] / 1e6, message
        if not more:
            return
        data = data[max(at, end - 10, 0) :]

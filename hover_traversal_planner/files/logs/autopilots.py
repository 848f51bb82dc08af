"""The autopilots' own logs: PX4's ULog, ArduPilot's DataFlash, and MAVLink telemetry."""

import math
import re
import struct
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from pymavlink import DFReader
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from pyulog import ULog

from hover_traversal_planner.files.logs.signals import Signals
from hover_traversal_planner.model.modes import VTOL_STATE_MODES, FlightMode

ROTORS_LOGGED_S = 0.3
"""ArduPilot writes QTUN only while the rotors run, even if at idle."""
_FRAME_START = re.compile(rb"\x00[\x00-\x08].{6}[\xfd\xfe]", re.DOTALL)
_TELEMETRY = {
    mavlink.MAVLINK_MSG_ID_HEARTBEAT,
    mavlink.MAVLINK_MSG_ID_SYS_STATUS,
    mavlink.MAVLINK_MSG_ID_VFR_HUD,
    mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE,
}


def read_ulog(path: Path) -> Signals:
    """Return the signals of a PX4 log. Of several batteries, the first is read."""
    wanted = (
        ("airspeed", "airspeed_validated", "true_airspeed_m_s"),
        ("airspeed", "airspeed", "true_airspeed_m_s"),
        ("altitude", "vehicle_local_position", "z"),
        ("heading", "vehicle_local_position", "heading"),
        ("landed", "vehicle_land_detected", "landed"),
        ("mode", "vtol_vehicle_status", "vehicle_vtol_state"),
        ("power", "battery_status", "current_a"),
    )
    log = ULog(str(path), [topic for _, topic, _ in wanted])
    topics = {data.name: data.data for data in reversed(log.data_list)}
    signals = Signals()
    for name, topic, key in wanted:
        data = topics.get(topic, {})
        if key in data:
            values = data[key].astype(float)
            if name == "power":  # A current of -1 is unknown.
                values = np.where(values >= 0, values * data["voltage_v"], math.nan)
            elif name == "mode":
                values = [VTOL_STATE_MODES.get(state, math.nan) for state in data[key].tolist()]
            signals.add(name, data["timestamp"] / 1e6, -data[key] if key == "z" else values)
    return signals


def read_dataflash(path: Path) -> Signals:
    """Return the signals of an ArduPilot `.bin`. Of several batteries, the first is read."""
    rows: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
    log, rotors_s, has_rotors = DFReader.DFReader_binary(str(path)), -math.inf, False
    try:
        while message := log.recv_match(
            type=["BAT", "CURR", "CTUN", "QTUN", "POS", "ATT"], strict=True
        ):
            data, kind = message.to_dict(), message.get_type()
            time_s = data["TimeUS"] / 1e6
            if kind in ("BAT", "CURR") and not data.get("Inst", data.get("Instance")):
                rows["power"].append((time_s, abs(data["Volt"] * data["Curr"])))
            elif kind == "POS":
                rows["altitude"].append((time_s, data["Alt"]))
            elif kind == "ATT":
                rows["heading"].append((time_s, math.radians(data["Yaw"])))
            elif kind == "QTUN":
                rotors_s, has_rotors = time_s, True
            elif kind == "CTUN":
                airspeed_m_s = data.get("As", data.get("Aspd", math.nan))
                rows["airspeed"].append((time_s, airspeed_m_s * data.get("E2T", 1.0)))
                pushes = data.get("ThO", data.get("ThrOut", 0)) > 5
                mode = FlightMode.HYBRID if pushes else FlightMode.QUAD
                rows["mode"].append(
                    (time_s, FlightMode.PLANE if time_s - rotors_s > ROTORS_LOGGED_S else mode)
                )
    finally:
        log.close()
    if not has_rotors:
        rows.pop("mode", None)
    return _collected(rows)


def read_telemetry(path: Path) -> Signals:
    """Return the signals of the first aircraft in a `.tlog`. Its airspeed is the indicated one."""
    rows: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
    aircraft = None
    for time_s, message in _messages(path.read_bytes()):
        kind, source = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
        if (
            aircraft is None
            and kind == "HEARTBEAT"
            and message.autopilot != mavlink.MAV_AUTOPILOT_INVALID
        ):
            aircraft = None if message.type == mavlink.MAV_TYPE_GCS else source
        if source != aircraft:
            continue
        if kind == "SYS_STATUS" and message.current_battery >= 0:
            rows["power"].append((time_s, message.voltage_battery * message.current_battery / 1e5))
        elif kind == "VFR_HUD":
            rows["airspeed"].append((time_s, message.airspeed))
            rows["altitude"].append((time_s, message.alt))
            rows["heading"].append((time_s, math.radians(message.heading)))
        elif kind == "EXTENDED_SYS_STATE":
            rows["mode"].append((time_s, VTOL_STATE_MODES.get(message.vtol_state, math.nan)))
            rows["landed"].append(
                (time_s, message.landed_state == mavlink.MAV_LANDED_STATE_ON_GROUND)
            )
    return _collected(rows)


def _messages(data: bytes) -> Iterator[tuple[float, Any]]:
    """Yield the messages that are wanted, decoding no others and stepping over damage."""
    parser, at = mavlink.MAVLink(None), 0
    while (found := _FRAME_START.search(data, at)) and found.end() + 10 < len(data):
        start = found.end() - 1
        if data[start] == 0xFE:
            size, identity = data[start + 1] + 8, data[start + 5]
        else:
            size = data[start + 1] + 12 + 13 * (data[start + 2] & 1)
            identity = int.from_bytes(data[start + 7 : start + 10], "little")
        at = start + size
        if identity in _TELEMETRY:
            try:
                yield (
                    struct.unpack_from(">Q", data, found.start())[0] / 1e6,
                    parser.decode(bytearray(data[start:at])),
                )
            except mavlink.MAVError:
                at = start


def _collected(rows: dict[str, list[tuple[float, float]]]) -> Signals:
    signals = Signals()
    for name, pairs in rows.items():
        signals.add(name, *np.array(pairs, dtype=float).T)
    return signals

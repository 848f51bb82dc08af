"""Flies a mission file on an installed SITL of ArduPlane or PX4, and measures the flight.

`test/support/simulators.py` starts the simulators. Run PX4 through `tools/loopback.sh`.
"""

from __future__ import annotations

import math
import os
import shutil
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from pyulog import ULog

from hover_traversal_planner.files.missions import MissionText
from hover_traversal_planner.missions.items import ENDINGS, Command, Item, Mission
from hover_traversal_planner.missions.jumps import flown_order
from hover_traversal_planner.model.parameters.table import ARDUPLANE
from support import simulators
from support.keeper import Kept

PATIENCE_S = 600
AIRBORNE_M = 0.3
ARDUPLANE_WORLD = {
    **{"BATT_MONITOR": 4, "BATT_CAPACITY": 20_000, "LOG_FILE_RATEMAX": 4, "LOG_DISARMED": 0},
    "EK3_IMU_MASK": 1,  # One filter flies the same as two, on less CPU.
    **{"TERRAIN_ENABLE": 0, "FS_GCS_ENABL": 0, "Q_WVANE_ENABLE": 1, "Q_WVANE_OPTIONS": 1},
}
PX4_WORLD = {
    "MIS_TKO_LAND_REQ": 0,
    "COM_FLTT_LOW_ACT": 0,
    "COM_FAIL_ACT_T": 0,
    "SDLOG_MODE": 0,
    "SDLOG_PROFILE": 1,
}
PX4_SPEED = 8
POWER_REPORTS_BEFORE_ARMING = 100
ARDUPLANE_SPEED = 200


@dataclass(frozen=True)
class Aircraft:
    """How a simulated aircraft differs from the autopilot's stock one."""

    parameters: dict[str, float] = field(default_factory=dict)
    frame: dict[str, float] = field(default_factory=dict)
    """ArduPlane's model of the airframe. The aircraft weighs 1.5 times its `mass`."""


def fly(
    aircraft: Aircraft, path: Path, wind_m_s: float, from_deg: float, keep_log: Path | None = None
) -> dict[str, np.ndarray]:
    """Return the track from lift-off to the last touchdown, as columns.

    ArduPlane's wind is the given one from 60 m up, and falls with the root of the height below.
    PX4's built-in simulator has no wind.
    """
    mission = MissionText.read(path).items
    is_arduplane = mission.autopilot == ARDUPLANE
    landings = sum(item.command in ENDINGS for item in flown_order(mission).items)
    with tempfile.TemporaryDirectory() as name:
        folder, port = Path(name), simulators.free_port()
        link = mavutil.mavlink_connection(f"udpin:127.0.0.1:{port}")
        home = mission.home, mission.home_altitude_m
        if is_arduplane:
            world = {"SIM_WIND_SPD": wind_m_s, "SIM_WIND_DIR": from_deg}
            world["MIS_OPTIONS"] = 4 * (landings > 1)
            parameters = ARDUPLANE_WORLD | world | aircraft.parameters
            simulator = simulators.start_arduplane(
                folder, [port], *home, ARDUPLANE_SPEED, parameters, aircraft.frame
            )
        else:
            built_in = simulators.built_in_simulator(*home, PX4_SPEED)
            parameters = PX4_WORLD | aircraft.parameters
            simulator = simulators.start_px4(folder, [port], built_in, parameters)
        try:
            _Station(link, mission).fly(landings, simulator)
        finally:
            simulator.close()
            link.close()
        log = max(folder.rglob("*.BIN" if is_arduplane else "*.ulg"), key=os.path.getsize)
        if keep_log:
            shutil.copy(log, keep_log)
        track = _arduplane_track(log, landings) if is_arduplane else _px4_track(log)
    aloft = np.flatnonzero((track["height_m"] > AIRBORNE_M) & (track["rotors"] > 0))
    return {name: column[aloft[0] : aloft[-1] + 1] for name, column in track.items()}


def totals(track: dict[str, np.ndarray]) -> dict[str, float]:
    """Return what a flight cost."""
    return {
        "energy_j": float(np.ptp(track["energy_j"])),
        "duration_s": float(np.ptp(track["time_s"])),
        "rotors_s": float(np.diff(track["time_s"]) @ track["rotors"][:-1]),
    }


class _Station:
    """Uploads a mission, arms the aircraft in its mission mode, and waits for the last landing."""

    def __init__(self, link: mavutil.mavfile, mission: Mission) -> None:
        self._link, self._is_arduplane = link, mission.autopilot == ARDUPLANE
        self._system = 1
        self._mav = mavlink.MAVLink(link, 255, 190)
        self._mav.robust_parsing = True
        self._power_module = mavlink.MAVLink(link, self._system, mavlink.MAV_COMP_ID_BATTERY)
        home = (0, 0, 0, 0, *vars(mission.home).values(), mission.home_altitude_m)
        self._items = [Item("", 0, 0, Command.WAYPOINT, home)] * self._is_arduplane + mission.items
        self._state, self._texts, self._airspeed_m_s = "upload", list[str](), 0.0
        self._again_s, self._power_reports = 0.0, 0

    def fly(self, landings: int, simulator: Kept) -> None:
        landed = "Land complete" if self._is_arduplane else "Landing detected"
        deadline_s = time.monotonic() + PATIENCE_S
        while sum(landed in text for text in self._texts) < landings:
            simulator.require_running()
            if time.monotonic() > deadline_s:
                raise RuntimeError(f"the flight did not end: {self._texts[-8:]}")
            if time.monotonic() > self._again_s:
                self._again_s = time.monotonic() + 0.3
                self._ask()
            self._link.select(0.2)
            for message in self._mav.parse_buffer(self._link.recv() or b"") or ():
                self._hear(message)
        time.sleep(0.5)

    def _ask(self) -> None:
        self._mav.heartbeat_send(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)
        if self._is_arduplane and not any("EKF3 active" in text for text in self._texts):
            return
        if self._state == "upload":
            self._mav.mission_count_send(self._system, 1, len(self._items))
        elif not self._is_arduplane and self._power_reports < POWER_REPORTS_BEFORE_ARMING:
            for stream in (mavlink.MAVLINK_MSG_ID_SERVO_OUTPUT_RAW, mavlink.MAVLINK_MSG_ID_VFR_HUD):
                self._command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, stream, 200_000)
        elif self._state == "arm":
            mode = (10,) if self._is_arduplane else (4, 4)
            self._command(mavlink.MAV_CMD_DO_SET_MODE, 1, *mode)
            self._command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)

    def _command(self, command: int, *parameters: float) -> None:
        self._mav.command_long_send(self._system, 1, command, 0, *(*parameters, *[0] * 7)[:7])

    def _hear(self, message: mavlink.MAVLink_message) -> None:
        kind = message.get_type()
        if kind in ("MISSION_REQUEST", "MISSION_REQUEST_INT"):
            self._again_s = time.monotonic() + 2
            self._send_item(message.seq)
        elif kind == "MISSION_ACK" and self._state == "upload":
            if message.type == mavlink.MAV_MISSION_ACCEPTED:
                self._state = "arm"
            else:
                self._texts.append(f"the upload was refused with code {message.type}")
        elif kind == "STATUSTEXT":
            self._texts.append(message.text)
        elif kind == "HEARTBEAT" and message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED:
            in_mission = message.custom_mode in (10, 4 << 16 | 4 << 24)
            self._state = "fly" if in_mission else self._state
        elif kind == "VFR_HUD":
            self._airspeed_m_s = max(message.airspeed, 0.0)
        elif kind == "SERVO_OUTPUT_RAW" and not self._is_arduplane:
            self._power_reports += 1
            propellers = simulators.built_in_propellers(message)
            simulators.report_power(self._power_module, propellers, self._airspeed_m_s)

    def _send_item(self, index: int) -> None:
        item, unset = self._items[index], 0.0 if self._is_arduplane else math.nan
        first = [unset if value is None else value for value in item.parameters[:4]]
        if item.command == Command.DO_JUMP:
            first[0] = [one.label for one in self._items].index(first[0])
        place = (round(item.parameter(number) * 1e7) for number in (5, 6))
        self._mav.mission_item_int_send(
            self._system,
            1,
            index,
            item.frame,
            item.command,
            0,
            1,
            *first,
            *place,
            item.parameter(7),
        )


COLUMNS = (
    *("time_s", "latitude_deg", "longitude_deg", "height_m", "airspeed_m_s"),
    *("power_w", "energy_j", "rotors"),
)


def _arduplane_track(log: Path, landings: int) -> dict[str, np.ndarray]:
    reader, rows, last = mavutil.mavlink_connection(str(log)), [], {}
    while landings and (message := reader.recv_match(type=["BAT", "POS", "CTUN", "MSG", "RCOU"])):
        last[kind := message.get_type()] = message
        landings -= kind == "MSG" and message.Message == "Land complete"
        if kind == "POS" and {"BAT", "CTUN", "RCOU"} <= set(last):
            where, pack = (message.Lat, message.Lng, message.RelHomeAlt), last["BAT"]
            cost = pack.Volt * pack.Curr, pack.EnrgTot * 3600, last["RCOU"].C5 > 1000
            rows.append((message.TimeUS / 1e6, *where, last["CTUN"].As, *cost))
    reader.close()
    return dict(zip(COLUMNS, np.array(rows).T, strict=True))


def _px4_track(log: Path) -> dict[str, np.ndarray]:
    topics = [
        "vehicle_global_position_groundtruth",
        "airspeed_validated",
        "battery_status",
        "vtol_vehicle_status",
    ]
    ulog = ULog(str(log), topics)
    where, air, pack, vtol = (ulog.get_dataset(topic).data for topic in topics)

    def at_each(topic: dict[str, np.ndarray], name: str) -> np.ndarray:
        index = np.searchsorted(topic["timestamp"], where["timestamp"], "right") - 1
        return topic[name][np.maximum(index, 0)]

    time_s = where["timestamp"] / 1e6
    power_w = at_each(pack, "voltage_v") * at_each(pack, "current_a")
    columns = (
        *(time_s, where["lat"], where["lon"], where["alt"] - where["alt"][0]),
        *(at_each(air, "true_airspeed_m_s"), power_w, np.cumsum(power_w * np.gradient(time_s))),
        at_each(vtol, "vehicle_vtol_state") != mavlink.MAV_VTOL_STATE_FW,
    )
    return dict(zip(COLUMNS, columns, strict=True))

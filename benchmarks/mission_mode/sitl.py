"""Flies a mission file on an installed SITL of ArduPlane or PX4, and measures the flight.

`test/support/simulators.py` starts the simulators. Run PX4 through `tools/loopback.sh`.
"""

from __future__ import annotations

import math
import os
import shutil
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from pyulog import ULog

from hover_traversal_planner.autopilot.commands import scaled
from hover_traversal_planner.files.missions import MissionText
from hover_traversal_planner.missions.items import CONDITIONS, ENDINGS, Command, Item, Mission
from hover_traversal_planner.missions.jumps import flown_order
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.parameters.table import ARDUPLANE
from mission_mode.simulated_ground import SimulatedGround, answer
from support import simulators
from support.keeper import Kept

PATIENCE_S = 600
LONGEST_FLIGHT_S = 2400
"""By the simulator's clock. No mission of the benchmarks takes half of it."""
ARDUPLANE_AUTO = 10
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
LONGEST_ARMING_S = 150
"""By the simulator's clock. A sound aircraft arms within a minute."""
REFUSED = "the autopilot refused"


@dataclass(frozen=True)
class Aircraft:
    """How a simulated aircraft differs from the autopilot's stock one."""

    parameters: dict[str, float] = field(default_factory=dict)
    frame: dict[str, float] = field(default_factory=dict)
    """ArduPlane's model of the airframe. The aircraft weighs 1.5 times its `mass`."""


class Failsafe(NamedTuple):
    """A return that is set off at one place, however long the flight took to get there."""

    from_item: int
    """Only once the mission has reached this item, counted as the autopilot does."""
    near: Place
    within_m: float


class Bystander(Protocol):
    """Someone who has links of their own to the simulator, and may use the station's."""

    ports: Sequence[int]
    speed: float
    """Of the simulator, over real time."""

    def take_turn(self, station: Station, heard: Sequence[mavlink.MAVLink_message]) -> None:
        """Act, after the station has taken what it has just heard."""


@dataclass(frozen=True)
class Surroundings:
    """What a flight meets beside its mission. PX4 takes only the last."""

    fence: tuple[Item, ...] = ()
    ground: SimulatedGround | None = None
    failsafe: Failsafe | None = None
    ending_words: tuple[str, ...] = ()
    """A text of the autopilot's that holds any of these leaves the flight unfinished."""
    beside: Bystander | None = None


class UnfinishedFlightError(RuntimeError):
    """The aircraft did not come to its last landing."""


def fly(
    aircraft: Aircraft,
    path: Path,
    wind_m_s: float,
    from_deg: float,
    keep_log: Path | None = None,
    around: Surroundings | None = None,
) -> dict[str, np.ndarray]:
    """Return the track from lift-off to the last touchdown, as columns.

    ArduPlane's wind is the given one from 60 m up, and falls with the root of the height below.
    PX4's built-in simulator has no wind.

    Raises:
        UnfinishedFlightError: The autopilot refused the mission, or never landed.
    """
    around = around or Surroundings()
    mission = MissionText.read(path).items
    is_arduplane = mission.autopilot == ARDUPLANE
    landings = sum(item.command in ENDINGS for item in flown_order(mission).items)
    with tempfile.TemporaryDirectory() as name:
        folder, port = Path(name), simulators.free_port()
        link = mavutil.mavlink_connection(f"udpin:127.0.0.1:{port}")
        home = mission.home, mission.home_altitude_m
        ports, speed = [port], ARDUPLANE_SPEED if is_arduplane else PX4_SPEED
        if around.beside:
            ports, speed = [port, *around.beside.ports], around.beside.speed
        if is_arduplane:
            world = {"SIM_WIND_SPD": wind_m_s, "SIM_WIND_DIR": from_deg}
            world["MIS_OPTIONS"] = 4 * (landings > 1)
            world["TERRAIN_ENABLE"] = int(around.ground is not None)
            parameters = ARDUPLANE_WORLD | world | aircraft.parameters
            simulator = simulators.start_arduplane(
                folder, ports, *home, speed, parameters, aircraft.frame
            )
        else:
            built_in = simulators.built_in_simulator(*home, speed)
            parameters = PX4_WORLD | aircraft.parameters
            simulator = simulators.start_px4(folder, ports, built_in, parameters)
        try:
            landings = Station(link, mission, around).fly(landings, simulator)
        finally:
            simulator.close()
            link.close()
        log = max(folder.rglob("*.BIN" if is_arduplane else "*.ulg"), key=os.path.getsize)
        if keep_log:
            shutil.copy(log, keep_log)
        track = _arduplane_track(log, landings) if is_arduplane else _px4_track(log)
    heights_m, rotors_run = track["height_m"], track["rotors"] > 0
    first = np.flatnonzero((heights_m > AIRBORNE_M) & rotors_run)[0]
    last = np.flatnonzero((heights_m > heights_m[-1] + AIRBORNE_M) & rotors_run)[-1]
    return {name: column[first : last + 1] for name, column in track.items()}


def totals(track: dict[str, np.ndarray]) -> dict[str, float]:
    """Return what a flight cost."""
    return {
        "energy_j": float(np.ptp(track["energy_j"])),
        "duration_s": float(np.ptp(track["time_s"])),
        "rotors_s": float(np.diff(track["time_s"]) @ track["rotors"][:-1]),
    }


class Station:
    """Uploads a mission, arms the aircraft in its mission mode, and waits for the last landing."""

    def __init__(self, link: mavutil.mavfile, mission: Mission, around: Surroundings) -> None:
        self._link, self.is_arduplane = link, mission.autopilot == ARDUPLANE
        self._system = 1
        self.mav = mavlink.MAVLink(link, 255, 190)
        self.mav.robust_parsing = True
        self._power_module = mavlink.MAVLink(link, self._system, mavlink.MAV_COMP_ID_BATTERY)
        home = (0, 0, 0, 0, *vars(mission.home).values(), mission.home_altitude_m)
        self._items = [Item("", 0, 0, Command.WAYPOINT, home)] * self.is_arduplane + mission.items
        self.state, self.texts, self._airspeed_m_s = "upload", list[str](), 0.0
        self._again_s, self._power_reports = 0.0, 0
        self._around, self._item, self.clock_s = around, 0, 0.0
        self._uploads = {mavlink.MAV_MISSION_TYPE_MISSION: self._items}
        if around.fence:
            self._uploads[mavlink.MAV_MISSION_TYPE_FENCE] = list(around.fence)
        self._has_ground, self._has_failed_safe = around.ground is None, False
        self._landings, self._all_landings, self._arming_since_s = 0, 1, math.inf

    @property
    def has_landed(self) -> bool:
        """Whether the flight is over."""
        return self._landings >= self._all_landings or self.state == "ended"

    def fly(self, landings: int, simulator: Kept) -> int:
        """Return the number of landings. A failsafe may have left some out."""
        deadline_s, self._all_landings = time.monotonic() + PATIENCE_S, landings
        while not self.has_landed:
            simulator.require_running()
            if time.monotonic() > deadline_s or self.clock_s > LONGEST_FLIGHT_S:
                raise UnfinishedFlightError(f"the flight did not end: {self.texts[-8:]}")
            if time.monotonic() > self._again_s:
                self._again_s = time.monotonic() + 0.3
                self._ask()
            self._link.select(0.2)
            heard = self.mav.parse_buffer(self._link.recv() or b"") or ()
            for message in heard:
                self._hear(message)
            if self._around.beside:
                self._around.beside.take_turn(self, heard)
        time.sleep(0.5)
        return self._landings

    def _ask(self) -> None:
        self.mav.heartbeat_send(mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0)
        if self.is_arduplane and not any("EKF3 active" in text for text in self.texts):
            return
        if self.state == "upload":
            kind, items = next(iter(self._uploads.items()))
            self.mav.mission_count_send(self._system, 1, len(items), kind)
        elif not self._has_ground:
            request = mavlink.MAVLINK_MSG_ID_TERRAIN_REQUEST
            self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, request, 200_000)
            self.mav.terrain_check_send(*scaled(self._around.ground.centre))
        elif not self.is_arduplane and self._power_reports < POWER_REPORTS_BEFORE_ARMING:
            for stream in (mavlink.MAVLINK_MSG_ID_SERVO_OUTPUT_RAW, mavlink.MAVLINK_MSG_ID_VFR_HUD):
                self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, stream, 200_000)
        elif self.state == "arm":
            self._arming_since_s = min(self._arming_since_s, self.clock_s or math.inf)
            if self.clock_s > self._arming_since_s + LONGEST_ARMING_S:
                raise UnfinishedFlightError(f"{REFUSED} to arm: {self.texts[-3:]}")
            if self._around.failsafe:
                for name in ("GLOBAL_POSITION_INT", "MISSION_CURRENT"):
                    stream = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
                    self.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, stream, 200_000)
            mode = (ARDUPLANE_AUTO,) if self.is_arduplane else (4, 4)
            self.command(mavlink.MAV_CMD_DO_SET_MODE, 1, *mode)
            self.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)

    def command(self, command: int, *parameters: float) -> None:
        """Send one, and wait for no answer."""
        self.mav.command_long_send(self._system, 1, command, 0, *(*parameters, *[0] * 7)[:7])

    def _hear(self, message: mavlink.MAVLink_message) -> None:
        kind = message.get_type()
        if kind in ("MISSION_REQUEST", "MISSION_REQUEST_INT"):
            self._again_s = time.monotonic() + 2
            self._send_item(message.seq, message.mission_type)
        elif kind == "MISSION_ACK" and self.state == "upload":
            if message.type == mavlink.MAV_MISSION_ACCEPTED:
                self._uploads.pop(message.mission_type, None)
                self.state, self._again_s = "upload" if self._uploads else "arm", 0.0
            elif message.type == mavlink.MAV_MISSION_UNSUPPORTED:
                raise UnfinishedFlightError(f"{REFUSED} an item")
            else:
                self.texts.append(f"the upload was refused with code {message.type}")
        elif kind == "STATUSTEXT":
            self.texts.append(message.text)
            if any(words in message.text for words in self._around.ending_words):
                raise UnfinishedFlightError(message.text)
            self._landings += (
                "Land complete" if self.is_arduplane else "Landing detected"
            ) in message.text
            if self.state == "fly" and "Throttle disarmed" in message.text:
                self.state = "ended"
        elif kind == "TERRAIN_REQUEST" and self._around.ground:
            answer(self._around.ground, self.mav, message)
        elif kind == "TERRAIN_REPORT" and self._around.ground:
            is_of_centre = (message.lat, message.lon) == scaled(self._around.ground.centre)
            self._has_ground |= is_of_centre and message.spacing > 0 and not message.pending
        elif kind == "MISSION_CURRENT":
            self._item = message.seq
        elif kind == "GLOBAL_POSITION_INT":
            self.clock_s = message.time_boot_ms / 1000
            self._fail_safe_if_due(Place(message.lat / 1e7, message.lon / 1e7))
        elif kind == "HEARTBEAT" and message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED:
            in_mission = message.custom_mode in (ARDUPLANE_AUTO, 4 << 16 | 4 << 24)
            self.state = "fly" if in_mission and self.state == "arm" else self.state
        elif kind == "VFR_HUD":
            self._airspeed_m_s = max(message.airspeed, 0.0)
        elif kind == "SERVO_OUTPUT_RAW" and not self.is_arduplane:
            self._power_reports += 1
            propellers = simulators.built_in_propellers(message)
            simulators.report_power(self._power_module, propellers, self._airspeed_m_s)

    def _fail_safe_if_due(self, place: Place) -> None:
        """A return that is asked for flies as a failsafe's does, but is never ignored."""
        failsafe = self._around.failsafe
        is_armed = failsafe and not self._has_failed_safe and self._item >= failsafe.from_item
        if is_armed and self.state == "fly" and place.distance_m(failsafe.near) < failsafe.within_m:
            self._has_failed_safe = True
            self.command(mavlink.MAV_CMD_NAV_RETURN_TO_LAUNCH)

    def _send_item(self, index: int, kind: int) -> None:
        if kind not in self._uploads:
            return
        item, unset = self._uploads[kind][index], 0.0 if self.is_arduplane else math.nan
        first = [unset if value is None else value for value in item.parameters[:4]]
        if item.command == Command.DO_JUMP:
            first[0] = [one.label for one in self._items].index(first[0])
        place = (round(item.parameter(number) * 1e7) for number in (5, 6))
        self.mav.mission_item_int_send(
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
            kind,
        )


COLUMNS = (
    *("time_s", "latitude_deg", "longitude_deg", "height_m", "airspeed_m_s"),
    *("power_w", "energy_j", "rotors"),
)


def _arduplane_track(log: Path, landings: int) -> dict[str, np.ndarray]:
    """Beside `COLUMNS`: the item or -1 in a return, the breaches so far, and the voltage."""
    reader, rows, last = mavutil.mavlink_connection(str(log)), [], {}
    kinds, item, breaches = ["BAT", "POS", "CTUN", "MSG", "RCOU", "MISE", "MODE"], 0, 0
    while landings and (message := reader.recv_match(type=kinds)):
        last[kind := message.get_type()] = message
        if kind == "MSG":
            landings -= message.Message == "Land complete"
            breaches += "breached" in message.Message
        elif kind == "MISE" and message.CId < CONDITIONS.start:
            item = message.CNum
        elif kind == "MODE" and item and message.Mode != ARDUPLANE_AUTO:
            item = -1
        elif kind == "POS" and {"BAT", "CTUN", "RCOU"} <= set(last):
            where, pack = (message.Lat, message.Lng, message.Alt), last["BAT"]
            cost = pack.Volt * pack.Curr, pack.EnrgTot * 3600, last["RCOU"].C5 > 1000
            more = item, breaches, pack.Volt
            rows.append((message.TimeUS / 1e6, *where, last["CTUN"].As, *cost, *more))
    reader.close()
    if not rows:
        raise UnfinishedFlightError("the aircraft was disarmed before any landing")
    track = dict(zip((*COLUMNS, "item", "breaches", "voltage_v"), np.array(rows).T, strict=True))
    return track | {"height_m": track["height_m"] - track["height_m"][0]}  # Home may move.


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

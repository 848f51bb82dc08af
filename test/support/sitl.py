"""A pilot with a ground station, who flies one of the simulators of `simulators.py`."""

import os
import threading
import time
from pathlib import Path
from typing import NamedTuple

from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner import Waypoint
from hover_traversal_planner.model.geodesy import Place

CONFIG = Path(__file__).parents[2] / "config"
HOME = Place(-35.36, 149.16)
ELEVATION_M = 10
HEIGHT_M = 40
SPEED = int(os.environ.get("HTP_SITL_SPEED", 4))
PATIENCE_S = 150


def shipped_parameters(name):
    """Return the values of the parameter file for "ardupilot" or "px4"."""
    text = (CONFIG / ("px4.params" if name == "px4" else "ardupilot.parm")).read_text()
    rows = (line.split() for line in text.splitlines() if line[0] != "#")
    pairs = (row[2:4] if name == "px4" else row for row in rows)
    return {key: float(value) if "." in value else int(value) for key, value in pairs}


class Item(NamedTuple):
    command: int
    first: float
    """Its first parameter."""
    waypoint: Waypoint | None
    yaw_deg: float | None = None


class Sitl:
    """A running simulator. It keeps the newest message of each kind, and a track of the flight."""

    has_sticks = False
    """Whether the pilot holds centred sticks, as the pilot's own modes require."""

    def __init__(self, simulator, folder, pilot_port, bridge_port):
        self.simulator, self.folder, self.bridge_port = simulator, folder, bridge_port
        self.connection = f"udpin:127.0.0.1:{bridge_port}"
        self.last, self.track, self.texts = {}, [], []
        self._port = mavutil.mavlink_connection(f"udpin:127.0.0.1:{pilot_port}")
        self.mav = mavlink.MAVLink(self._port, 255, 190)
        self.mav.robust_parsing = True
        self._requested, self._power_w, self.energy_j = [], 0.0, 0.0
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._thread.start()

    def close(self):
        self.simulator.close()
        self._thread.join()
        self._port.close()

    def _listen(self):
        beat_s = 0.0
        while self.simulator.is_running:
            if time.monotonic() > beat_s:
                beat_s = time.monotonic() + 0.2
                self.mav.heartbeat_send(
                    mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0
                )
                if self.has_sticks:
                    self.centre_sticks()
            self._port.select(0.1)
            for message in self.mav.parse_buffer(self._port.recv() or b"") or ():
                if message.get_srcComponent() == 1:
                    self._keep(message)

    def _keep(self, message):
        kind = message.get_type()
        self.last[kind] = message
        if kind == "STATUSTEXT":
            self.texts.append(message.text)
        elif kind == "SYS_STATUS":
            self._power_w = message.voltage_battery * message.current_battery / 1e5
        elif kind in ("MISSION_REQUEST", "MISSION_REQUEST_INT"):
            self.mav.send(self._requested[message.seq])
        elif kind == "GLOBAL_POSITION_INT" and {"VFR_HUD", "EXTENDED_SYS_STATE"} <= set(self.last):
            self.energy_j += (
                self._power_w * (message.time_boot_ms - self.track[-1][0].time_boot_ms) / 1000
                if self.track
                else 0
            )
            self.track.append(
                (
                    message,
                    self.last["VFR_HUD"],
                    self.last["EXTENDED_SYS_STATE"].vtol_state,
                    self.energy_j,
                )
            )

    @property
    def log(self):
        (path,) = (one for one in self.folder.glob("log*/**/*") if one.suffix in (".BIN", ".ulg"))
        return path

    @property
    def has_lost_its_sensors(self):
        return False

    @property
    def time_s(self):
        return self.last["GLOBAL_POSITION_INT"].time_boot_ms / 1000

    @property
    def mode(self):
        return self.last["HEARTBEAT"].custom_mode

    @property
    def is_on_wing(self):
        return self.vtol_state == mavlink.MAV_VTOL_STATE_FW

    @property
    def vtol_state(self):
        return self.last["EXTENDED_SYS_STATE"].vtol_state

    @property
    def is_armed(self):
        heartbeat = self.last.get("HEARTBEAT")
        return bool(heartbeat and heartbeat.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)

    def wait(self, condition, again=lambda: None):
        deadline_s, again_s = time.monotonic() + PATIENCE_S, 0.0
        while not condition():
            self.simulator.require_running()
            assert time.monotonic() < deadline_s, self.texts[-10:]
            if time.monotonic() > again_s:
                again_s = time.monotonic() + 1
                again()
            time.sleep(0.02)

    def fly_for(self, time_s):
        end_s = self.time_s + time_s
        self.wait(lambda: self.time_s > end_s)

    def command(self, command, *parameters):
        self.mav.command_long_send(1, 1, command, 0, *(*parameters, *[0] * 7)[:7])

    def set_parameter(self, name, value):
        def is_set():
            return getattr(self.last.get("PARAM_VALUE"), "param_id", "") == name

        self.last.pop("PARAM_VALUE", None)
        self.wait(
            is_set, lambda: self.mav.param_set_send(1, 1, name.encode(), *self.encoded(value))
        )

    def set_mode(self, mode):
        self.wait(lambda: self.mode == mode, lambda: self.ask_for_mode(mode))

    def ask_for_mode(self, mode):
        self.command(mavlink.MAV_CMD_DO_SET_MODE, 1, *self.mode_parameters(mode))

    def prepare(self):
        def ask():
            for name, rate_hz in (
                ("GLOBAL_POSITION_INT", 10),
                ("VFR_HUD", 10),
                ("EXTENDED_SYS_STATE", 5),
                ("SYS_STATUS", 10),
                ("SERVO_OUTPUT_RAW", 10),
            ):
                self.command(
                    mavlink.MAV_CMD_SET_MESSAGE_INTERVAL,
                    getattr(mavlink, f"MAVLINK_MSG_ID_{name}"),
                    1e6 / rate_hz,
                )

        self.wait(lambda: "HEARTBEAT" in self.last and self.track and self.track[-1][0].lat, ask)

    def arm(self):
        self.wait(
            lambda: self.is_armed,
            lambda: self.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1),
        )

    def has_climbed(self):
        position = self.last["GLOBAL_POSITION_INT"]
        return position.relative_alt > 1000 * (HEIGHT_M - 1.5) and abs(position.vz) < 30

    def upload(self, items, radius_m=0):
        """Send a mission, given as the fields of each `Item`."""
        self._requested = [
            self._encoded_item(index, Item(*fields), radius_m) for index, fields in enumerate(items)
        ]
        self.wait(
            lambda: "MISSION_ACK" in self.last,
            lambda: self.mav.mission_count_send(1, 1, len(items)),
        )
        assert self.last["MISSION_ACK"].type == mavlink.MAV_MISSION_ACCEPTED, self.texts[-5:]

    def _encoded_item(self, index, item, radius_m):
        frame, yaw_deg, place = mavlink.MAV_FRAME_MISSION, 0, (0, 0, 0)
        if item.waypoint:
            at = HOME.moved(item.waypoint.position_ne_m)
            frame = mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT
            yaw_deg = self.free_yaw if item.yaw_deg is None else item.yaw_deg
            place = (
                round(at.latitude_deg * 1e7),
                round(at.longitude_deg * 1e7),
                item.waypoint.altitude_m,
            )
        radius_m *= item.command == mavlink.MAV_CMD_NAV_WAYPOINT
        return self.mav.mission_item_int_encode(
            1, 1, index, frame, item.command, 0, 1, item.first, radius_m, 0, yaw_deg, *place
        )

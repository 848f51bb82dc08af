"""The autopilots' own simulators, if installed, and a pilot with a ground station to fly them.

HTP_ARDUPILOT names a checkout of ArduPilot in which the plane's SITL is built, and HTP_PX4 one of
PX4 in which px4_sitl_default is.
"""

import os
import socket
import subprocess
import threading
import time
from pathlib import Path

import pytest
from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner.model.geodesy import Place

CONFIG = Path(__file__).parents[2] / "config"
HOME = Place(-35.36, 149.16)
HEIGHT_M = 40
SPEED = 4
PATIENCE_S = 240


def free_port(kind=socket.SOCK_DGRAM):
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def installed(variable):
    if not os.environ.get(variable):
        pytest.skip(f"{variable} does not point to an installed SITL, which no registry has")
    return Path(os.environ[variable])


class Sitl:
    """A running simulator. It keeps the newest message of each kind, and a track of the flight."""

    def __init__(self, command, folder, pilot_port, bridge_port, environment=None):
        self.folder, self.connection = folder, f"udpin:127.0.0.1:{bridge_port}"
        self.last, self.track, self.texts = {}, [], []
        self._port = mavutil.mavlink_connection(f"udpin:127.0.0.1:{pilot_port}")
        self.mav = mavlink.MAVLink(self._port, 255, 190)
        self.mav.robust_parsing = True
        with (folder / "sitl.log").open("w") as log:
            self._child = subprocess.Popen(
                command,
                cwd=folder,
                env=os.environ | (environment or {}),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        self._requested, self._power_w, self.energy_j = [], 0.0, 0.0
        self._thread = threading.Thread(target=self._listen)
        self._thread.start()

    def close(self):
        self._child.terminate()
        try:
            self._child.wait(10)
        finally:
            self._child.kill()
            self._thread.join()
            self._port.close()

    def _listen(self):
        beat_s = 0.0
        while self._child.poll() is None:
            if time.monotonic() > beat_s:
                beat_s = time.monotonic() + 0.2
                self.mav.heartbeat_send(
                    mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID, 0, 0, 0
                )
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
    def time_s(self):
        return self.last["GLOBAL_POSITION_INT"].time_boot_ms / 1000

    @property
    def mode(self):
        return self.last["HEARTBEAT"].custom_mode

    @property
    def is_on_wing(self):
        return self.last["EXTENDED_SYS_STATE"].vtol_state == mavlink.MAV_VTOL_STATE_FW

    def wait(self, condition, again=lambda: None):
        deadline_s, again_s = time.monotonic() + PATIENCE_S, 0.0
        while not condition():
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

    def set_mode(self, mode):
        self.wait(
            lambda: self.mode == mode,
            lambda: self.command(mavlink.MAV_CMD_DO_SET_MODE, 1, *self.mode_parameters(mode)),
        )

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

        self.wait(lambda: self.track and self.track[-1][0].lat, ask)

    def arm(self):
        self.wait(
            lambda: self.last["HEARTBEAT"].base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED,
            lambda: self.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1),
        )

    def has_climbed(self):
        position = self.last["GLOBAL_POSITION_INT"]
        return position.relative_alt > 1000 * (HEIGHT_M - 1.5) and abs(position.vz) < 30

    def upload(self, items):
        """Send a mission of (command, first parameter, waypoint or None)."""
        self._requested = []
        for index, (command, first, waypoint) in enumerate(items):
            at = HOME.moved(waypoint.position_ne_m) if waypoint else Place(0, 0)
            self._requested.append(
                self.mav.mission_item_int_encode(
                    *(
                        1,
                        1,
                        index,
                        3 if waypoint else 2,
                        command,
                        0,
                        1,
                        first,
                        0,
                        0,
                        self.free_yaw if waypoint else 0,
                    ),
                    *(
                        round(at.latitude_deg * 1e7),
                        round(at.longitude_deg * 1e7),
                        waypoint.altitude_m if waypoint else 0,
                    ),
                )
            )
        self.wait(
            lambda: "MISSION_ACK" in self.last,
            lambda: self.mav.mission_count_send(1, 1, len(items)),
        )
        assert self.last["MISSION_ACK"].type == mavlink.MAV_MISSION_ACCEPTED, self.texts[-5:]


class ArduPilotSitl(Sitl):
    vehicle, free_yaw = "ardupilot_sitl", 0
    AUTO, GUIDED, PILOTS_MODE = 10, 15, 12

    def __init__(self, folder, wind):
        root, ports = installed("HTP_ARDUPILOT"), (free_port(), free_port())
        world = {
            "SIM_WIND_SPD": wind.speed_m_s,
            "SIM_WIND_DIR": wind.from_deg,
            "SIM_WIND_T": 1,
            "BATT_MONITOR": 4,
            "BATT_CAPACITY": 20_000,
        }
        (folder / "world.parm").write_text(
            "".join(f"{name} {value}\n" for name, value in world.items())
        )
        defaults = (
            root / "Tools/autotest/default_params/quadplane.parm",
            CONFIG / "ardupilot.parm",
            folder / "world.parm",
        )
        command = [
            *(
                root / "build/sitl/bin/arduplane",
                "--model=quadplane",
                "--wipe",
                f"--speedup={SPEED}",
            ),
            f"--home={HOME.latitude_deg},{HOME.longitude_deg},10,0",
            f"--defaults={','.join(map(str, defaults))}",
            f"--rc-in-port={free_port()}",
            *(f"--serial{index}=udpclient:127.0.0.1:{port}" for index, port in enumerate(ports)),
            # Each of these would listen on every network interface.
            *(f"--serial{index}=none" for index in (2, 5, 6, 7, 8)),
        ]
        super().__init__(command, folder, *ports)

    def mode_parameters(self, mode):
        return (mode,)

    def take_off(self):
        self.prepare()
        self.set_mode(self.GUIDED)
        self.arm()
        self.wait(
            self.has_climbed, lambda: self.command(mavlink.MAV_CMD_NAV_TAKEOFF, *[0] * 6, HEIGHT_M)
        )

    def fly_own_mission(self, goals):
        """With Q_GUIDED_MODE set, a timed loiter is a hover."""
        hovers = [(mavlink.MAV_CMD_NAV_LOITER_TIME, goal.hold_s, goal) for goal in goals[:-1]]
        self.upload(
            [
                (mavlink.MAV_CMD_NAV_WAYPOINT, 0, goals[0]),
                *hovers,
                (mavlink.MAV_CMD_NAV_LOITER_UNLIM, 0, goals[-1]),
            ]
        )
        self.set_mode(self.AUTO)


class Px4Sitl(Sitl):
    vehicle, free_yaw = "px4_sitl", float("nan")
    MISSION, HOLD = (4 << 16 | sub << 24 for sub in (4, 3))
    PILOTS_MODE = HOLD

    def __init__(self, folder, wind):
        assert wind.is_calm, "the built-in simulator of PX4 has no wind"
        build, ports = installed("HTP_PX4") / "build/px4_sitl_default", (free_port(), free_port())
        rows = (
            line.split()
            for line in (CONFIG / "px4.params").read_text().splitlines()
            if line[0] != "#"
        )
        settings = {name: value for _, _, name, value, _ in rows} | {
            "COM_OF_LOSS_T": SPEED,
            "MIS_TKO_LAND_REQ": 0,
            "MIS_TAKEOFF_ALT": HEIGHT_M,
            "COM_FLTT_LOW_ACT": 0,  # Our power module gives no time remaining.
            "SDLOG_MODE": 0,
            "SDLOG_PROFILE": 1,
        }
        # This takes the place of the stock file of that name, with links to this machine only.
        (folder / "px4-rc.mavlink").write_text(
            (CONFIG / "px4-extras.txt").read_text()
            + "battery_simulator stop\n"
            + "".join(f"param set {name} {value}\n" for name, value in settings.items())
            + "".join(
                f"mavlink start -x -u {free_port()} -o {port} -t 127.0.0.1 -r 400000 -m minimal\n"
                for port in ports
            )
        )
        environment = {
            "PATH": f"{folder}:{build / 'bin'}:{os.environ['PATH']}",
            "PX4_SIM_MODEL": "sihsim_standard_vtol",
            "PX4_SIM_SPEED_FACTOR": str(SPEED),
            "PX4_HOME_LAT": str(HOME.latitude_deg),
            "PX4_HOME_LON": str(HOME.longitude_deg),
            "PX4_HOME_ALT": "10",
        }
        super().__init__(
            [build / "bin/px4", "-d", build / "etc", "-w", folder], folder, *ports, environment
        )

    def _keep(self, message):
        super()._keep(message)
        if message.get_type() == "SERVO_OUTPUT_RAW" and "VFR_HUD" in self.last:
            self._play_power_module(message)

    def _play_power_module(self, servos):
        """This simulator has no current, so report one from its thrusts, by momentum theory."""
        power_w = 1.0
        for channel in (1, 2, 3, 4, 8):
            pushes = channel == 8
            thrust_n = (
                max(getattr(servos, f"servo{channel}_raw") - 1000, 0) / 1000 * (4 if pushes else 2)
            )
            half_m_s = max(self.last["VFR_HUD"].airspeed, 0) / 2 * pushes
            disc_m2 = 0.0127 if pushes else 0.0046
            power_w += (
                thrust_n * (half_m_s + (half_m_s**2 + thrust_n / (2.45 * disc_m2)) ** 0.5) / 0.5
            )
        module = mavlink.MAVLink(self._port, 1, mavlink.MAV_COMP_ID_BATTERY)
        module.battery_status_send(
            0, 0, 0, 2500, [4000] * 4 + [65_535] * 6, round(100 * power_w / 16), -1, -1, 90
        )

    def mode_parameters(self, mode):
        return mode >> 16 & 255, mode >> 24

    def take_off(self):
        self.prepare()
        self.arm()
        nan = float("nan")
        self.command(mavlink.MAV_CMD_NAV_TAKEOFF, nan, 0, 0, nan, nan, nan, nan)
        self.wait(lambda: self.has_climbed() and self.mode == self.HOLD)

    def fly_own_mission(self, goals):
        """Each long leg is a transition, a waypoint to brake for, a transition back and a hold."""
        items, place_ne_m = [], 0j
        for goal in goals:
            if abs(goal.position_ne_m - place_ne_m) > 100:
                items += [
                    (mavlink.MAV_CMD_DO_VTOL_TRANSITION, 4, None),
                    (mavlink.MAV_CMD_NAV_WAYPOINT, 0, goal),
                    (mavlink.MAV_CMD_DO_VTOL_TRANSITION, 3, None),
                ]
            items.append((mavlink.MAV_CMD_NAV_LOITER_TIME, goal.hold_s, goal))
            place_ne_m = goal.position_ne_m
        self.upload(items)
        self.set_mode(self.MISSION)

"""The built-in standard VTOL of PX4."""

import cmath
import math
import os
import struct

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner import Waypoint
from support.sitl import (
    CONFIG,
    HEIGHT_M,
    HOME,
    SPEED,
    Sitl,
    free_port,
    installed,
    shipped_parameters,
)

ELEVATION_M = 10
LONGEST_MISSION_S = 600
EFFICIENCY = 0.5
"""From the battery to the air. It is typical of a small motor and propeller."""


def px4_build():
    return installed("HTP_PX4") / "build/px4_sitl_default"


class Px4Sitl(Sitl):
    """PX4 on its built-in simulator."""

    vehicle, free_yaw = "px4_sitl", float("nan")
    MISSION, HOLD, LAND = (4 << 16 | sub << 24 for sub in (4, 3, 6))
    PILOTS_MODE = 3 << 16
    IDLE_W = 1.0

    def __init__(self, folder, wind):
        assert wind.is_calm, "the built-in simulator of PX4 has no wind"
        self.wind = wind
        simulator = {
            "PX4_SIM_MODEL": "sihsim_standard_vtol",
            "PX4_SIM_SPEED_FACTOR": str(SPEED),
            "PX4_HOME_LAT": str(HOME.latitude_deg),
            "PX4_HOME_LON": str(HOME.longitude_deg),
            "PX4_HOME_ALT": str(ELEVATION_M),
        }
        self._start(folder, simulator)

    def _start(self, folder, simulator):
        """Start PX4, with the environment that chooses its simulator."""
        build, ports = px4_build(), (free_port(), free_port())
        settings = shipped_parameters("px4") | {
            "COM_OF_LOSS_T": SPEED,
            "COM_RC_LOSS_T": 30,  # The sticks come by the wall clock.
            "MIS_TKO_LAND_REQ": 0,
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
        path = f"{folder}:{build / 'bin'}:{os.environ['PATH']}"
        command = [build / "bin/px4", "-d", build / "etc", "-w", folder]
        super().__init__(command, folder, *ports, simulator | {"PATH": path})

    def _keep(self, message):
        super()._keep(message)
        if message.get_type() == "SERVO_OUTPUT_RAW" and "VFR_HUD" in self.last:
            self._play_power_module(message)

    def _play_power_module(self, servos):
        """PX4's simulators have no current, so report one from the thrusts, by momentum theory."""
        airspeed_m_s = max(self.last["VFR_HUD"].airspeed, 0)
        power_w = self.IDLE_W
        for thrust_n, disc_m2, pushes in self._propellers(servos):
            half_m_s = airspeed_m_s / 2 * pushes
            induced_m_s = (half_m_s**2 + thrust_n / (2 * 1.225 * disc_m2)) ** 0.5
            power_w += thrust_n * (half_m_s + induced_m_s) / EFFICIENCY
        module = mavlink.MAVLink(self._port, 1, mavlink.MAV_COMP_ID_BATTERY)
        module.battery_status_send(
            0, 0, 0, 2500, [4000] * 4 + [65_535] * 6, round(100 * power_w / 16), -1, -1, 90
        )

    def _propellers(self, servos):
        """Yield the thrust and the disc area of each propeller, and whether it is the pusher."""
        for channel in (1, 2, 3, 4, 8):
            throttle = max(getattr(servos, f"servo{channel}_raw") - 1000, 0) / 1000
            yield (4 * throttle, 0.0127, True) if channel == 8 else (2 * throttle, 0.0046, False)

    def mode_parameters(self, mode):
        return mode >> 16 & 255, mode >> 24

    def encoded(self, value):
        return struct.unpack("<f", struct.pack("<i", value))[0], mavlink.MAV_PARAM_TYPE_INT32

    def centre_sticks(self):
        self.mav.manual_control_send(1, 0, 0, 500, 0, 0)

    def lose_gps(self):
        self.set_parameter("SIM_GPS_USED", 0)

    def raise_home(self, by_m):
        position = self.last["GLOBAL_POSITION_INT"]
        home_m = (position.alt - position.relative_alt) / 1000
        self.wait(
            lambda: self.last["GLOBAL_POSITION_INT"].relative_alt / 1000 < HEIGHT_M - by_m / 2,
            lambda: self.mav.command_int_send(
                *(1, 1, 0, mavlink.MAV_CMD_DO_SET_HOME, 0, 0, 0, 0, 0, 0),
                *(position.lat, position.lon, home_m + by_m),
            ),
        )

    def take_off(self):
        self.prepare()
        nan = float("nan")

        def lift_off():
            """A late reading from our power module can stop a takeoff, so it is asked again."""
            position = self.last["GLOBAL_POSITION_INT"]
            if not self.is_armed or (self.mode == self.HOLD and position.relative_alt < 30_000):
                top_m = (position.alt - position.relative_alt) / 1000 + HEIGHT_M
                self.command(mavlink.MAV_CMD_NAV_TAKEOFF, nan, 0, 0, nan, nan, nan, top_m)
            if not self.is_armed:
                self.command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)

        self.wait(lambda: self.has_climbed() and self.mode == self.HOLD, lift_off)

    def fly_own_mission(self, goals, pass_radius_m=0):
        self.upload(mission_items(goals), pass_radius_m)
        self.set_mode(self.MISSION)

    def fly_from_the_ground(self, items):
        """Take off, fly some items and land. Return the track from the end of the takeoff."""
        self.prepare()
        above_home = Waypoint(0, 0, HEIGHT_M)
        start = [
            (mavlink.MAV_CMD_NAV_TAKEOFF, 0, above_home),
            (mavlink.MAV_CMD_NAV_LOITER_TIME, 3, above_home),
        ]
        self.upload([*start, *items, (mavlink.MAV_CMD_NAV_VTOL_LAND, 0, Waypoint(0, 0, 0))])
        self.set_mode(self.MISSION)
        self.arm()
        self.wait(lambda: getattr(self.last.get("MISSION_ITEM_REACHED"), "seq", 0) > 0)
        first, end_s = len(self.track) - 1, self.time_s + LONGEST_MISSION_S
        while self.is_armed:
            assert self.time_s < end_s, self.texts[-10:]
            self.fly_for(1)
        return self.track[first:]


def mission_items(goals):
    """A long leg starts with a transition, and a hover after one with a transition back."""
    items, place_ne_m, is_on_wing = [], 0j, False
    for goal in goals:
        length_m, bearing_rad = cmath.polar(goal.position_ne_m - place_ne_m)
        if not is_on_wing and length_m > 100:
            items.append((mavlink.MAV_CMD_DO_VTOL_TRANSITION, 4, None))
            # With no yaw here, PX4 goes on weathervaning, never lines up, and gives up the mission.
            items.append((mavlink.MAV_CMD_NAV_WAYPOINT, 0, goal, math.degrees(bearing_rad)))
            is_on_wing = True
        elif is_on_wing or goal.fly_through:
            items.append((mavlink.MAV_CMD_NAV_WAYPOINT, 0, goal))
        if not goal.fly_through:
            items += [(mavlink.MAV_CMD_DO_VTOL_TRANSITION, 3, None)] * is_on_wing
            items.append((mavlink.MAV_CMD_NAV_LOITER_TIME, goal.hold_s, goal))
            is_on_wing = False
        place_ne_m = goal.position_ne_m
    return items

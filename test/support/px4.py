"""The built-in standard VTOL of PX4."""

import cmath
import math
import struct

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner import Waypoint
from support import simulators
from support.sitl import CONFIG, ELEVATION_M, HEIGHT_M, HOME, SPEED, Sitl, shipped_parameters

LONGEST_MISSION_S = 600


class Px4Sitl(Sitl):
    """PX4 on its built-in simulator."""

    vehicle, free_yaw = "px4_sitl", float("nan")
    MISSION, HOLD, LAND = (4 << 16 | sub << 24 for sub in (4, 3, 6))
    PILOTS_MODE = PILOTS_HOVER = 3 << 16
    IDLE_W = 1.0

    def __init__(self, folder, wind, home=HOME, speed=SPEED):
        assert wind.is_calm, "the built-in simulator of PX4 has no wind"
        self.wind, self.speed = wind, speed
        self._start(folder, simulators.built_in_simulator(home, ELEVATION_M, speed))

    def _start(self, folder, simulator, boot_parameters=None):
        """Start PX4, with the environment that chooses its simulator."""
        ports = simulators.free_port(), simulators.free_port()
        settings = shipped_parameters("px4") | {
            "COM_OF_LOSS_T": self.speed,
            "COM_RC_LOSS_T": 30,  # The sticks come by the wall clock.
            "MIS_TKO_LAND_REQ": 0,
            "COM_FLTT_LOW_ACT": 0,  # Our power module gives no time remaining.
            "SDLOG_MODE": 0,
            "SDLOG_PROFILE": 1,
        }
        script = (CONFIG / "px4-extras.txt").read_text()
        px4 = simulators.start_px4(folder, ports, simulator, settings, script, boot_parameters)
        super().__init__(px4, folder, *ports)

    def _keep(self, message):
        super()._keep(message)
        if message.get_type() == "SERVO_OUTPUT_RAW" and "VFR_HUD" in self.last:
            module = mavlink.MAVLink(self._port, 1, mavlink.MAV_COMP_ID_BATTERY)
            airspeed_m_s = self.last["VFR_HUD"].airspeed
            simulators.report_power(module, self._propellers(message), airspeed_m_s, self.IDLE_W)

    @property
    def has_lost_its_sensors(self):
        """Now and then PX4's simulated barometer and compass stop for good during a takeoff."""
        return (self.folder / "px4.log").read_bytes().count(b"No valid data from Baro") > 2

    def _propellers(self, servos):
        return simulators.built_in_propellers(servos)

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

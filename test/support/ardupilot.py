"""The SITL quadplane of ArduPilot."""

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from support.simulators import free_port, start_arduplane
from support.sitl import ELEVATION_M, HEIGHT_M, HOME, SPEED, Sitl, shipped_parameters


class ArduPilotSitl(Sitl):
    vehicle, free_yaw = "ardupilot_sitl", 0
    AUTO, GUIDED, PILOTS_MODE, PILOTS_HOVER, LAND = 10, 15, 12, 19, 20

    def __init__(self, folder, wind, home=HOME, speed=SPEED):
        self.wind, self.speed, ports = wind, speed, (free_port(), free_port())
        world = {
            "SIM_WIND_SPD": wind.speed_m_s,
            "SIM_WIND_DIR": wind.from_deg,
            "SIM_WIND_T": 1,
            "BATT_MONITOR": 4,
            "BATT_CAPACITY": 20_000,
        }
        parameters = shipped_parameters("ardupilot") | world
        unguided_speed = speed if speed == 1 else 3 * speed
        simulator = start_arduplane(folder, ports, home, ELEVATION_M, unguided_speed, parameters)
        super().__init__(simulator, folder, *ports)

    def mode_parameters(self, mode):
        return (mode,)

    def encoded(self, value):
        return value, mavlink.MAV_PARAM_TYPE_REAL32

    def centre_sticks(self):
        self.mav.rc_channels_override_send(1, 1, *[1500] * 4, *[0] * 4)

    def lose_gps(self):
        self.set_parameter("SIM_GPS1_ENABLE", 0)

    def take_off(self):
        self.prepare()
        self.set_mode(self.GUIDED)
        self.arm()
        self.wait(
            self.has_climbed, lambda: self.command(mavlink.MAV_CMD_NAV_TAKEOFF, *[0] * 6, HEIGHT_M)
        )
        self.set_parameter("SIM_SPEEDUP", self.speed)  # From here on the nodes must keep up.

    def fly_own_mission(self, goals, pass_radius_m=0):
        """With Q_GUIDED_MODE set, a timed loiter is a hover."""
        items = [
            (mavlink.MAV_CMD_NAV_WAYPOINT, 0, goal)
            if goal.fly_through
            else (mavlink.MAV_CMD_NAV_LOITER_TIME, goal.hold_s, goal)
            for goal in goals[:-1]
        ]
        home = (mavlink.MAV_CMD_NAV_WAYPOINT, 0, goals[0])
        self.upload([home, *items, (mavlink.MAV_CMD_NAV_LOITER_UNLIM, 0, goals[-1])], pass_radius_m)
        self.set_mode(self.AUTO)
        self.set_parameter("SIM_SPEEDUP", 3 * SPEED)

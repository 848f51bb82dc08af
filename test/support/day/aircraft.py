"""A point mass that can stand on the ground, and a pilot who can fly it."""

import cmath
import math

from hover_traversal_planner import FlightMode
from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.numerics import capped, clamp
from support.point_mass import PointMass

AVIONICS_W = 4.0
PILOT_M_S2 = 2.5
YAW_RAD_S = math.radians(60)


class Aircraft(PointMass):
    """While `sticks` is a velocity and a height, the pilot flies those and nobody else can."""

    def __init__(self, pad, wind, vehicle):
        super().__init__(pad, wind)
        self.vehicle, self.ground_m, self.charge = vehicle, pad.altitude_m, 0.99
        self.sticks, self.is_on_ground = (0j, pad.altitude_m), True
        self.power_w, self._schedule = AVIONICS_W, vehicle.schedule()

    @property
    def speed_m_s(self):
        return abs(self.velocity_ne_m_s)

    def follow(self, setpoint, step_s):
        """Obey the pilot, or else a setpoint. With neither, brake to a hover."""
        if self.sticks or setpoint is None:
            self.fly_at(*(self.sticks or (0j, self.altitude_m)), step_s)
        elif not self.is_on_ground or setpoint.climb_m_s > 0.3:
            self.step(setpoint, step_s)
            self._meet_ground(setpoint.climb_m_s)

    def fly_at(self, velocity_ne_m_s, altitude_m, step_s, most_m_s2=PILOT_M_S2, heading_rad=None):
        """Make for a velocity over the ground and a height, as a pilot or an autopilot does."""
        if not self.is_on_ground:
            change_ne_m_s = velocity_ne_m_s - self.velocity_ne_m_s
            self.velocity_ne_m_s += capped(change_ne_m_s, most_m_s2 * step_s)
        wanted_m_s = clamp(altitude_m - self.altitude_m, -2.0, 2.5)
        self.climb_m_s += clamp(wanted_m_s - self.climb_m_s, -2 * step_s, 2 * step_s)
        airspeed_m_s, through_air_rad = cmath.polar(self.air_ne_m_s)
        if airspeed_m_s > 6 or (heading_rad is None and self.speed_m_s > 1):
            heading_rad = through_air_rad
        if heading_rad is not None:
            turn_rad = shortest_turn_rad(self.heading_rad, heading_rad)
            self.heading_rad += clamp(turn_rad, -YAW_RAD_S * step_s, YAW_RAD_S * step_s)
        self.mode = self._schedule.next_mode(self.mode, airspeed_m_s)
        self.power_w = float(self.vehicle.power_w(self.mode, airspeed_m_s))
        self.step(None, step_s)
        self._meet_ground(wanted_m_s)

    def _meet_ground(self, wanted_climb_m_s):
        self.is_on_ground = self.altitude_m <= self.ground_m + 0.05 and wanted_climb_m_s < 0.1
        if self.is_on_ground:
            self.altitude_m, self.velocity_ne_m_s, self.climb_m_s = self.ground_m, 0j, 0.0
            self.mode, self.power_w = FlightMode.QUAD, AVIONICS_W

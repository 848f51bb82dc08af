"""ArduPlane in GUIDED and PX4 in OFFBOARD, as rough models that fly the point mass.

They keep to what their pages in docs/tasks say of the real ones. They are there to try the
bridge's decisions on. How well it steers is judged in the autopilots' own simulators.
"""

import cmath
import math

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner import FlightMode
from hover_traversal_planner.model.frames import shortest_turn_rad
from hover_traversal_planner.model.numerics import capped, clamp
from support.sitl import HOME, shipped_parameters
from support.stand_in import CONTROLLED, FACTORY, HOLD, PILOTS_MODE

TO_WING, TO_ROTORS, ON_ROTORS, ON_WING = 1, 2, 3, 4
BOOTED_S = 20.0
"""How long it has been running when the day begins."""
_UNITS_PER_M = [
    1e7 * (HOME.moved(100).latitude_deg - HOME.latitude_deg) / 100,
    1e7 * (HOME.moved(100j).longitude_deg - HOME.longitude_deg) / 100,
]


def scaled(position_ne_m):
    """Return a latitude and a longitude. Within 2 km of home this is right to half a metre."""
    return (
        round(1e7 * HOME.latitude_deg + position_ne_m.real * _UNITS_PER_M[0]),
        round(1e7 * HOME.longitude_deg + position_ne_m.imag * _UNITS_PER_M[1]),
    )


def unscaled(latitude, longitude):
    return complex(
        (latitude - 1e7 * HOME.latitude_deg) / _UNITS_PER_M[0],
        (longitude - 1e7 * HOME.longitude_deg) / _UNITS_PER_M[1],
    )


class Autopilot:
    """Hears commands, flies the aircraft unless the pilot does, and sends its telemetry."""

    def __init__(self, aircraft, radio):
        self.aircraft, self._radio = aircraft, radio
        self.mav = mavlink.MAVLink(radio.down, 1, 1)
        self.parameters = FACTORY[self.name] | shipped_parameters(self.name)
        self.mode, self.vtol_state = PILOTS_MODE[self.name], ON_ROTORS
        self.has_fix, self.now_s, self._count = True, 0.0, 0

    def step(self, now_s, step_s):
        self.now_s, aircraft = now_s, self.aircraft
        if aircraft.sticks:
            self.mode = PILOTS_MODE[self.name]
        for message in self.mav.parse_buffer(self._radio.up.read()) or ():
            self._hear(message)
        if self.mode == PILOTS_MODE[self.name]:
            aircraft.follow(None, step_s)
            self._name_the_state(is_speeding_up=False)
        else:
            self._fly(step_s)
        self._speak()

    def _name_the_state(self, is_speeding_up):
        between = TO_WING if is_speeding_up else TO_ROTORS
        states = {FlightMode.QUAD: ON_ROTORS, FlightMode.HYBRID: between, FlightMode.PLANE: ON_WING}
        self.vtol_state = states[self.aircraft.mode]

    def _hear(self, message):
        kind = message.get_type()
        if kind == "TIMESYNC":
            self.mav.timesync_send(round(1e9 * (BOOTED_S + self.now_s)), message.ts1)
        elif kind == "PARAM_REQUEST_READ" and message.param_id in self.parameters:
            name = message.param_id
            self.mav.param_value_send(name.encode(), self.parameters[name], 9, 1, 0)
        elif kind.startswith("COMMAND_"):
            is_accepted = self._obey(message)
            result = mavlink.MAV_RESULT_ACCEPTED if is_accepted else mavlink.MAV_RESULT_DENIED
            self.mav.command_ack_send(message.command, result)

    def _obey(self, command):
        if command.command != mavlink.MAV_CMD_REQUEST_MESSAGE:
            return True
        if command.param1 == mavlink.MAVLINK_MSG_ID_HEARTBEAT:
            self._beat()
        elif self.has_fix:
            self.mav.gps_global_origin_send(*scaled(0j), 0)
        return True

    def _beat(self):
        armed = 0 if self.aircraft.is_on_ground else mavlink.MAV_MODE_FLAG_SAFETY_ARMED
        self.mav.heartbeat_send(22, self.kind, armed | 1, self.mode, mavlink.MAV_STATE_ACTIVE)

    def _speak(self):
        self._count += 1
        aircraft, mav = self.aircraft, self.mav
        boot_ms = round(1000 * (BOOTED_S + self.now_s))
        if self._count % 2 == 0:
            mav.attitude_send(boot_ms, 0, 0, aircraft.heading_rad, 0, 0, 0)
            at_ne_m, velocity = aircraft.position_ne_m, aircraft.velocity_ne_m_s
            moving = (velocity.real, velocity.imag, -aircraft.climb_m_s)
            if self.has_fix:
                height_mm = round(1000 * aircraft.altitude_m)
                speeds = (round(100 * one) for one in moving)
                mav.global_position_int_send(
                    boot_ms, *scaled(at_ne_m), height_mm, height_mm, *speeds, 0
                )
            else:
                mav.local_position_ned_send(boot_ms, 0, 0, -aircraft.altitude_m, *moving)
        if self._count % 4 == 1:
            mav.extended_sys_state_send(self.vtol_state, 1 if aircraft.is_on_ground else 2)
            mav.vfr_hud_send(abs(aircraft.air_ne_m_s), 0, 0, 0, aircraft.altitude_m, 0)
            self._report_target(boot_ms)
        if self._count % self.steps_per_beat == 0:
            self._beat()
        if self._count % 10 == 3:
            current, percent = round(100 * aircraft.power_w / 16), round(100 * aircraft.charge)
            mav.sys_status_send(0, 0, 0, 0, 16_000, current, percent, 0, 0, 0, 0, 0, 0)

    def _report_target(self, boot_ms):
        pass


class ArduPlane(Autopilot):
    """It flies to its one target, and hovers there. `refuses_targets` is as for a fence."""

    name, kind, steps_per_beat = "ardupilot", mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA, 4
    target, refuses_targets, _cruise_m_s = (0j, 0.0), False, 22.0

    def is_holding(self):
        """Whether it has a target that it is stopping at, and not one that it is flying to."""
        away_m = abs(self.target[0] - self.aircraft.position_ne_m)
        return self.mode == CONTROLLED[self.name] and away_m < self.aircraft.speed_m_s**2 / 2.5 + 60

    def _obey(self, command):
        if command.command == mavlink.MAV_CMD_DO_SET_MODE:
            if self.mode != int(command.param2):
                self.target = self.aircraft.position_ne_m, self.aircraft.altitude_m
            self.mode = int(command.param2)
        elif command.command == mavlink.MAV_CMD_DO_REPOSITION:
            if self.refuses_targets or self.mode != CONTROLLED[self.name]:
                return False
            self.target = unscaled(command.x, command.y), command.z
        elif command.command == mavlink.MAV_CMD_DO_CHANGE_SPEED:
            self._cruise_m_s = command.param2 + 0.3  # Or it would never quite reach the wing.
        return super()._obey(command)

    def _fly(self, step_s):
        aircraft, (target_ne_m, altitude_m) = self.aircraft, self.target
        away_m, bearing_rad = cmath.polar(target_ne_m - aircraft.position_ne_m)
        speed_m_s, course_rad = cmath.polar(aircraft.velocity_ne_m_s)
        is_far = away_m > max(speed_m_s**2 / (2 * 2.7) + 10, 90)
        if not is_far:
            slow_m_s = min(math.sqrt(2 * 2.7 * away_m), 0.8 * away_m, max(speed_m_s, 5))
            aircraft.fly_at(cmath.rect(slow_m_s, bearing_rad), altitude_m, step_s, 4.0)
        else:
            if speed_m_s > 7:  # The L1 controller, with the NAVL1_PERIOD of FACTORY.
                error_rad = clamp(shortest_turn_rad(course_rad, bearing_rad), -1.0, 1.0)
                bearing_rad = course_rad + step_s * 4 * math.pi * 0.75 / 14 * math.sin(error_rad)
            short_m_s = clamp(self._cruise_m_s - abs(aircraft.air_ne_m_s), -1.0, 3.5)
            wanted_ne_m_s = cmath.rect(speed_m_s + 3 * step_s * short_m_s, bearing_rad)
            if speed_m_s <= 7:
                wanted_ne_m_s = cmath.rect(8, bearing_rad)
            most_m_s2 = 12.0 if aircraft.mode is FlightMode.PLANE else 3.5
            aircraft.fly_at(wanted_ne_m_s, altitude_m, step_s, most_m_s2)
        self._name_the_state(is_speeding_up=is_far)

    def _report_target(self, boot_ms):
        place = scaled(self.target[0])
        self.mav.position_target_global_int_send(boot_ms, 0, 0, *place, self.target[1], *[0] * 8)


class Px4(Autopilot):
    """It tracks setpoints on its rotors and a path on its wing, and holds if they stop."""

    name, kind, steps_per_beat = "px4", mavlink.MAV_AUTOPILOT_PX4, 20
    _setpoint, _setpoint_s, _cruise_m_s = None, -math.inf, 9.3

    def is_holding(self):
        return self.mode == HOLD

    def _hear(self, message):
        if message.get_type() == "SET_POSITION_TARGET_GLOBAL_INT":
            self._setpoint, self._setpoint_s = message, self.now_s
        super()._hear(message)

    def _obey(self, command):
        if command.command == mavlink.MAV_CMD_DO_SET_MODE:
            self.mode = int(command.param2) << 16 | int(command.param3) << 24
        elif command.command == mavlink.MAV_CMD_DO_VTOL_TRANSITION:
            if command.param1 == ON_WING and self.vtol_state != ON_WING:
                self.vtol_state = TO_WING
            elif command.param1 == ON_ROTORS:
                self.vtol_state = (
                    ON_ROTORS if self.vtol_state in (TO_WING, ON_ROTORS) else TO_ROTORS
                )
        return super()._obey(command)

    def _fly(self, step_s):
        aircraft, told = self.aircraft, self._setpoint
        if self.now_s - self._setpoint_s > self.parameters["COM_OF_LOSS_T"]:
            self.mode = HOLD
        if self.vtol_state == TO_WING:
            ahead_ne_m_s = cmath.rect(self._cruise_m_s, aircraft.heading_rad)
            aircraft.fly_at(self._over_ground(ahead_ne_m_s), aircraft.altitude_m, step_s, 3.0)
            self.vtol_state = ON_WING if aircraft.mode is FlightMode.PLANE else TO_WING
        elif self.vtol_state == TO_ROTORS:
            is_told = self.mode != HOLD and not told.type_mask
            braking_m_s2 = math.hypot(told.afx, told.afy) if is_told else 2.0
            aircraft.fly_at(0j, aircraft.altitude_m, step_s, braking_m_s2)
            self.vtol_state = ON_ROTORS if aircraft.speed_m_s < 5 else TO_ROTORS
        elif self.mode == HOLD and self.vtol_state == ON_WING:
            self._turn_on_wing(self._cruise_m_s / 40, aircraft.altitude_m, step_s)
        elif self.mode == HOLD:
            aircraft.fly_at(0j, aircraft.altitude_m, step_s)
        else:
            self._track(told, step_s)

    def _track(self, told, step_s):
        aircraft, velocity_ne_m_s = self.aircraft, complex(told.vx, told.vy)
        error_ne_m = unscaled(told.lat_int, told.lon_int) - aircraft.position_ne_m
        if self.vtol_state == ON_ROTORS:
            wanted_ne_m_s = capped(velocity_ne_m_s + 0.95 * error_ne_m, 8.0)
            aircraft.fly_at(wanted_ne_m_s, told.alt - told.vz, step_s, 4.0, told.yaw)
            return
        course_rad = cmath.phase(velocity_ne_m_s)
        course_rad += math.atan2((error_ne_m * cmath.rect(1, -course_rad)).imag, 20)
        off_rad = shortest_turn_rad(cmath.phase(aircraft.velocity_ne_m_s), course_rad)
        self._turn_on_wing(
            4 * math.pi * 0.7 / 10 * math.sin(clamp(off_rad, -1, 1)), told.alt, step_s
        )

    def _turn_on_wing(self, rate_rad_s, altitude_m, step_s):
        heading_rad = cmath.phase(self.aircraft.air_ne_m_s) + rate_rad_s * step_s
        wanted_ne_m_s = self._over_ground(cmath.rect(self._cruise_m_s, heading_rad))
        self.aircraft.fly_at(wanted_ne_m_s, altitude_m, step_s, 12.0)

    def _over_ground(self, air_ne_m_s):
        return air_ne_m_s + self.aircraft.wind.velocity_ne_m_s

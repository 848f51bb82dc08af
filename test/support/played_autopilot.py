"""An autopilot that flies straight lines at one airspeed, and speaks real MAVLink.

It shares no code with the forecast. Its mission protocol follows `MissionItemProtocol.cpp` of
ArduPilot, which keeps no state in a download, and `mavlink_mission.cpp` of PX4, which does.
"""

import cmath
import math
import struct
import zlib

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner.missions.items import Command
from hover_traversal_planner.model.geodesy import Place

HOME, ELEVATION_M = Place(47.0, 8.0), 0.0
AUTO, RTL, FBWA, QLAND = 10, 11, 5, 20
PX4_MODES = {
    AUTO: 4 << 16 | 4 << 24,
    RTL: 4 << 16 | 5 << 24,
    FBWA: 3 << 16,
    QLAND: 4 << 16 | 6 << 24,
}
CLIMB_M_S, DESCENT_M_S = 2.5, 1.5
MISSION, FENCE = 0, 1


def at(command, position_ne_m=None, height_m=0, first=0, second=0, third=0):
    """Return a row as `support.missions` writes them."""
    place = (0, 0) if position_ne_m is None else tuple(vars(HOME.moved(position_ne_m)).values())
    return 3, int(command), [first, second, third, 0, *place, height_m]


def mission(*middle, height_m=60):
    """Return a takeoff, some waypoints or other rows, and a landing at home."""
    rows = [
        one if isinstance(one, tuple) else at(Command.WAYPOINT, one, height_m) for one in middle
    ]
    return [at(Command.VTOL_TAKEOFF, None, height_m), *rows, at(Command.VTOL_LAND, 0j)]


class PlayedAutopilot:
    """Call `second` to fly on, give it messages by `hear`, and take its frames from `sent`."""

    def __init__(self, rows, airspeed_m_s, wing_w, hover_w, is_px4=False, system=1):
        self.lists = {MISSION: list(rows), FENCE: [], 2: []}
        self.airspeed_m_s, self.wing_w, self.hover_w = airspeed_m_s, wing_w, hover_w
        self.is_px4, self.mav = is_px4, mavlink.MAVLink(self, system, 1)
        self.parameters, self.sent, self.heard, self.muted = {}, [], [], set()
        self.wind_ne_m_s, self.voltage = 0j, lambda used_mah, power_w: 16.0
        self.position_ne_m = self.velocity_ne_m_s = 0j
        self.height_m = self.climb_m_s = self.heading_rad = self.power_w = 0.0
        self.transfer, self.refusals, self.is_uploading = None, 0, False
        self.counts, self.charge_state = True, 1
        self.reboot()

    def reboot(self):
        self.time_s, self.used_j, self.used_mah, self.index = 20, 0.0, 0.0, 0
        self.is_armed, self.is_on_wing, self.mode, self.jumps = False, False, AUTO, {}

    def write(self, frame):
        self.sent.append(bytes(frame))

    def second(self):
        self.time_s += 1
        self.velocity_ne_m_s, self.climb_m_s, self.power_w = 0j, 0.0, 0.0
        if self.is_armed:
            self._fly()
        self.used_j += self.power_w
        self.used_mah += self.power_w / self.voltage(self.used_mah, self.power_w) / 3.6
        kinds = ["GLOBAL_POSITION_INT", "HEARTBEAT", "VFR_HUD", "MISSION_CURRENT", "BATTERY_STATUS"]
        for kind in kinds + ["EXTENDED_SYS_STATE", "HOME_POSITION"] * self.is_px4:
            self._report(kind)

    def _fly(self):
        rows = self.lists[MISSION]
        if self.mode == FBWA:
            self._cruise_to(self.position_ne_m + cmath.rect(1e4, self.heading_rad))
        elif self.mode != AUTO or self.index >= len(rows):
            self._land_at(self.position_ne_m if self.mode == QLAND else 0j)
        elif (command := rows[self.index][1]) == Command.VTOL_TAKEOFF:
            self._climb(CLIMB_M_S)
            self._go_on_if(self.height_m >= rows[self.index][2][6])
        elif command == Command.VTOL_LAND:
            self._land_at(self._position_of(self.index))
        else:
            self._go_on_if(self._cruise_to(self._position_of(self.index)))

    def _position_of(self, index):
        place = self.lists[MISSION][index][2][4:6]
        return HOME.offset_ne_m(Place(*place)) if any(place) else self.position_ne_m

    def _go_on_if(self, is_done):
        rows = self.lists[MISSION]
        self.index += is_done
        while is_done and self.index < len(rows) and rows[self.index][1] > Command.PAYLOAD_PLACE:
            target, repeats = rows[self.index][2][:2]
            taken = self.jumps.get(self.index, 0)
            if rows[self.index][1] != Command.DO_JUMP or 0 <= repeats <= taken:
                self.index += 1
                continue
            self.jumps[self.index] = taken + 1
            if taken and not self.is_px4 and "STATUSTEXT" not in self.muted:
                text = f"Mission: {self.index + 1} Jump {taken + 1}/{repeats}"
                self.mav.statustext_send(6, text.encode())
            self.index = target - 1

    def _climb(self, rate_m_s):
        self.is_on_wing, self.climb_m_s, self.power_w = False, rate_m_s, self.hover_w
        self.height_m = max(self.height_m + rate_m_s, 0.0)

    def _land_at(self, pad_ne_m):
        if abs(pad_ne_m - self.position_ne_m) > 1:
            self._cruise_to(pad_ne_m)
        elif self.height_m:
            self._climb(-DESCENT_M_S)
        else:
            self.is_armed = False

    def _cruise_to(self, goal_ne_m):
        """Fly the wind triangle for a second, and return whether the goal is reached."""
        way_ne_m = goal_ne_m - self.position_ne_m or 1e-3
        course_ne = way_ne_m / abs(way_ne_m)
        local_m_s = self.wind_ne_m_s / course_ne
        ground_m_s = math.sqrt(self.airspeed_m_s**2 - local_m_s.imag**2) + local_m_s.real
        self.velocity_ne_m_s, self.is_on_wing, self.power_w = (
            ground_m_s * course_ne,
            True,
            self.wing_w,
        )
        self.heading_rad = cmath.phase(self.velocity_ne_m_s - self.wind_ne_m_s)
        self.position_ne_m += min(ground_m_s, abs(way_ne_m)) * course_ne
        return ground_m_s >= abs(way_ne_m)

    def _report(self, kind):
        if kind in self.muted:
            return
        mav, is_flying = self.mav, self.is_armed and self.height_m > 0
        if kind == "HEARTBEAT":
            airframe, autopilot, mode = (
                (22, 12, PX4_MODES[self.mode]) if self.is_px4 else (1, 3, self.mode)
            )
            mav.heartbeat_send(airframe, autopilot, 1 + 128 * self.is_armed, mode, 3 + is_flying)
        elif kind == "GLOBAL_POSITION_INT":
            place, velocity = HOME.moved(self.position_ne_m), self.velocity_ne_m_s
            numbers = [1000 * self.time_s, 1e7 * place.latitude_deg, 1e7 * place.longitude_deg]
            numbers += [1000 * (ELEVATION_M + self.height_m), 1000 * self.height_m]
            numbers += [100 * velocity.real, 100 * velocity.imag, -100 * self.climb_m_s]
            numbers += [100 * math.degrees(self.heading_rad) % 35_999]
            mav.global_position_int_send(*map(round, numbers))
        elif kind == "VFR_HUD":
            mav.vfr_hud_send(self.airspeed_m_s * self.is_on_wing, 0, 0, 0, 0, 0)
        elif kind == "BATTERY_STATUS":
            volts = self.voltage(self.used_mah, self.power_w)
            cells, energy = (
                [round(1000 * volts), *[65_535] * 9],
                -1 if self.is_px4 else self.used_j // 100,
            )
            current = round(100 * self.power_w / volts)
            counts = (int(self.used_mah), int(energy)) if self.counts else (-1, -1)
            mav.battery_status_send(0, 0, 0, 0, cells, current, *counts, -1, 0, self.charge_state)
        elif kind == "EXTENDED_SYS_STATE":
            mav.extended_sys_state_send(3 + self.is_on_wing, 1 + is_flying)
        elif kind == "HOME_POSITION":
            place = round(1e7 * HOME.latitude_deg), round(1e7 * HOME.longitude_deg)
            mav.home_position_send(*place, round(1000 * ELEVATION_M), 0, 0, 0, [0] * 4, 0, 0, 0)
        elif kind == "MISSION_CURRENT":
            self._report_item()

    def _report_item(self):
        count = len(self.lists[MISSION])
        if not self.is_px4:
            self.mav.mission_current_send(self.index + 1, count)
            return
        checksums = (zlib.crc32(repr(rows).encode()) for rows in self.lists.values())
        payload = struct.pack("<HHBB3I", self.index, count or 65_535, 0, 0, *checksums)
        message = mavlink.MAVLink_mission_current_message(0)
        self.write(message._pack(self.mav, message.crc_extra, payload))

    def stored(self, kind):
        """Return a list as it is sent, in which a jump's target is a `seq`."""
        rows = self.lists[kind]
        if kind != MISSION:
            return rows
        if not self.is_px4:
            return [(0, 16, [0, 0, 0, 0, *vars(HOME).values(), ELEVATION_M]), *rows]
        return [(f, c, [p[0] - (c == Command.DO_JUMP), *p[1:]]) for f, c, p in rows]

    def send_item(self, mav, to, kind, seq):
        frame, command, values = self.stored(kind)[seq]
        place = (round(1e7 * one) for one in values[4:6])
        mav.mission_item_int_send(
            *to, seq, frame, command, 0, 1, *values[:4], *place, values[6], kind
        )

    def hear(self, message):
        self.heard.append(message)
        name, sender = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
        if name == "COMMAND_LONG" and message.command == mavlink.MAV_CMD_REQUEST_MESSAGE:
            self._report(mavlink.mavlink_map[int(message.param1)].msgname)
        elif name == "PARAM_REQUEST_READ" and message.param_id in self.parameters:
            self.announce(message.param_id)
        elif name.startswith("MISSION_REQUEST") and self.is_uploading:
            self.mav.mission_ack_send(*sender, mavlink.MAV_MISSION_DENIED, message.mission_type)
        elif name.startswith("MISSION_") and self.transfer not in (None, sender):
            self.refusals += 1
        elif name == "MISSION_REQUEST_LIST":
            self.transfer = sender if self.is_px4 else None
            count = len(self.stored(message.mission_type))
            self.mav.mission_count_send(*sender, count, message.mission_type)
        elif name == "MISSION_REQUEST_INT" and message.seq < len(self.stored(message.mission_type)):
            self.send_item(self.mav, sender, message.mission_type, message.seq)
        elif name == "MISSION_ACK":
            self.transfer = None

    def announce(self, name):
        self.mav.param_value_send(name.encode(), self.parameters[name], 9, 1, 0)

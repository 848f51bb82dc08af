"""The invariants of a day that hold at every moment. `script.py` has those that follow an event."""

import math
import traceback
from collections import deque

from hover_traversal_planner.guidance.status import Activity, Fault
from support.day.field import STEP_S
from support.rig import assert_unbroken

LOWEST_WAYPOINT_M = 15.0
SAG_M = 3.0
FASTEST_M_S = (90.0, 13.0)
"""The limiter closes a gap in 5 s. These are for 300 m after an outage and 35 m after a landing."""
FASTEST_FLOWN_M_S = 45.0
"""The same while the aircraft is flying the setpoints."""
HOVERED_M, PASSED_M = 4.5, 17.0
"""The guidance's own tolerances behind an autopilot, and what a late position adds to them."""
HAND_BACK_STEP_M_S = 6.0
GROUND_NOTICED_S = 11.0
"""The 10 s that the aircraft must stand, and a moment more."""
SETPOINT_ARRIVES_S = 25.0
"""The setpoint cannot jump, so it takes this long to come down from a hover to the ground."""


def _failed_line(error):
    return traceback.extract_tb(error.__traceback__)[-1].line


class Judge:
    """Looks at the true aircraft and at what the nodes publish, after each step of a `Field`.

    Attributes:
        broken: The first breach of each invariant, by its name.
        may_leave_ground: Whether there is a mission that could rightly start from the ground.
    """

    def __init__(self, field):
        self._field, self.broken, self.may_leave_ground = field, {}, True
        self.raised, self._excused_until_s = set(), {}
        self._setpoints, self._node = [], None
        self._ahead, self._last, self._was_told_of_miss = deque(), None, False
        self._floor_m, self._standing_s, self._told = -math.inf, 0.0, 0
        self._was_guided = self._was_complete = False

    def require(self, is_so, invariant, detail=""):
        if not is_so:
            self.broken.setdefault(invariant, f"at {self._field.time_s:.2f} s {detail}")

    def excuse(self, for_s, *faults):
        """Note that some faults have a cause for so long."""
        for fault in faults:
            until_s = self._excused_until_s.get(fault, 0.0)
            self._excused_until_s[fault] = max(until_s, self._field.time_s + for_s)

    def forgive_no_more(self, *faults):
        for fault in faults:
            self._excused_until_s.pop(fault, None)

    def expect(self, waypoints):
        """Take the true places of the newest mission."""
        self._ahead, self._last, self._was_told_of_miss = deque(waypoints), waypoints[-1], False

    def look(self):
        field = self._field
        self._judge_stream()
        self._judge_holds()
        self._follow_route()
        has_fix = field.autopilot is None or field.autopilot.has_fix
        is_standing = field.aircraft.is_on_ground and has_fix
        self._standing_s = self._standing_s + STEP_S if is_standing else 0.0
        if field.node is None:
            self._was_guided = False
            return
        status = field.guidance.status()
        self._judge_faults()
        self._judge_success(status)
        if field.setpoint:
            self._judge_ground(status)
            self._judge_handling()

    def close(self):
        """Judge the stream of a node whose life is over."""
        if len(self._setpoints) > 2:
            try:
                assert_unbroken(self._setpoints, STEP_S, self._field.vehicle, FASTEST_M_S)
            except AssertionError as error:
                self.require(False, "the stream never stops or jumps", _failed_line(error))
        self._setpoints = []

    def _judge_stream(self):
        field = self._field
        if field.node is not self._node:
            self.close()
            self._node = field.node
        if field.is_guided and self._setpoints:
            moved_m = abs(field.setpoint.position_ne_m - self._setpoints[-1].position_ne_m)
            self.require(moved_m < FASTEST_FLOWN_M_S * STEP_S, "the stream never stops or jumps")
        if field.setpoint:
            self._setpoints.append(field.setpoint._replace(time_s=field.time_s))
        self.require(field.setpoint or not self._setpoints, "the stream never stops or jumps")

    def _judge_holds(self):
        bridge, autopilot = self._field.bridge, self._field.autopilot
        for text in bridge.told[self._told :] if bridge else ():
            self._told += 1
            is_true = autopilot.is_holding() or self._field.aircraft.sticks
            self.require("autopilot holds" not in text or is_true, "a reported hold is real", text)
            self.require("quad-chute" not in text, "a fault has a cause", text)

    def _follow_route(self):
        aircraft = self._field.aircraft
        while self._ahead:
            away_m = self._ahead[0].distance_m(aircraft.position_ne_m, aircraft.altitude_m)
            if away_m > (PASSED_M if self._ahead[0].fly_through else HOVERED_M):
                return
            self._ahead.popleft()

    def _judge_faults(self):
        field = self._field
        for fault, text in field.guidance.faults.newest_first():
            self.raised.add(fault)
            # A rough autopilot does miss passes, and to say so is right.
            self._was_told_of_miss |= fault is Fault.WAYPOINT_MISSED and "missed" in text
            has_cause = field.time_s < self._excused_until_s.get(fault, 0.0)
            is_event = fault is Fault.WAYPOINT_MISSED and "missed" in text
            self.require(has_cause or is_event, "a fault has a cause", f"{fault.name}: {text}")

    def _judge_success(self, status):
        aircraft, is_complete = self._field.aircraft, status.activity is Activity.COMPLETE
        if is_complete and not self._was_complete:
            away_m = self._last.distance_m(aircraft.position_ne_m, aircraft.altitude_m)
            self.require(away_m < HOVERED_M, "success is a seen arrival", f"{away_m:.0f} m away")
            is_whole = not self._ahead or self._was_told_of_miss
            self.require(is_whole, "each waypoint is reached in order", f"not {self._ahead}")
        self._was_complete = is_complete
        if self._field.node.is_landing_due and self._field.is_guided:
            away_m = abs(self._last.position_ne_m - aircraft.position_ne_m)
            self.require(away_m < 15, "a landing is due only above its spot", f"{away_m:.0f} m")

    def _judge_ground(self, status):
        field, aircraft, setpoint = self._field, self._field.aircraft, self._field.setpoint
        is_starting = self.may_leave_ground and status.activity is Activity.FLYING
        if is_starting and not field.bridge:
            self._standing_s = 0.0
        if self._standing_s > GROUND_NOTICED_S + SETPOINT_ARRIVES_S:
            off_m = aircraft.motion.place.distance_m(setpoint.position_ne_m, setpoint.altitude_m)
            is_still = abs(setpoint.climb_m_s) < 0.1 and abs(setpoint.velocity_ne_m_s) < 0.1
            self.require(is_still and off_m < 1, "on the ground the setpoint stands", str(setpoint))

    def _judge_handling(self):
        field, aircraft = self._field, self._field.aircraft
        if field.is_guided and not self._was_guided:
            self._floor_m = min(aircraft.altitude_m, LOWEST_WAYPOINT_M)
            step_m_s = abs(field.setpoint.velocity_ne_m_s - aircraft.velocity_ne_m_s)
            # With no bridge to say that nobody follows it, an active guidance keeps setting off.
            is_setting_off = (
                not field.bridge and field.guidance.status().activity is Activity.FLYING
            )
            most_m_s = HAND_BACK_STEP_M_S * (2 if is_setting_off else 1)
            self.require(step_m_s < most_m_s, "a hand-back has no step", f"{step_m_s:.0f} m/s")
        self._was_guided = field.is_guided
        if field.is_guided:
            is_high = aircraft.altitude_m > self._floor_m - SAG_M
            self.require(is_high, "nothing sinks below the route", f"{aircraft.altitude_m:.1f} m")
            is_low = aircraft.altitude_m < LOWEST_WAYPOINT_M / 2 and aircraft.speed_m_s > 6
            self.require(not is_low, "nothing speeds up near the ground")

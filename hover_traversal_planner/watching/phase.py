"""What kind of flight an aircraft is in.

EXTENDED_SYS_STATE says so. ArduPlane sends that only when asked, so on a link that only receives,
the airspeed and the power have to tell.
"""

from __future__ import annotations

import math

from hover_traversal_planner.forecasting.pilot import Pilot
from hover_traversal_planner.model.flight_kind import WING_KINDS, FlightKind
from hover_traversal_planner.telemetry import modes, readings
from hover_traversal_planner.telemetry.dialect import Message, mavlink
from hover_traversal_planner.watching.link.heard import Fix

STILL_M_S, LEVEL_M_S = 2.0, 0.25
"""Slower than the first, it stays over one spot. No landing descends slower than the second."""
FLYING_POWER_SHARE = 0.4
"""Of a hover's. Rotors that idle on the ground draw less, and a descent more."""
ALOFT_M = 5.0
"""A barometer drifts by less in a flight."""
WING_CARRIES_SHARE = 0.75
"""Of the transition's airspeed. Below this the wing cannot fly alone, whatever the power."""
SPEEDING_UP_M_S2 = 0.5
"""A transition gains airspeed faster than this."""
REPORTED_KINDS = {
    mavlink.MAV_VTOL_STATE_FW: FlightKind.CRUISE,
    mavlink.MAV_VTOL_STATE_TRANSITION_TO_FW: FlightKind.TRANSITION,
    mavlink.MAV_VTOL_STATE_TRANSITION_TO_MC: FlightKind.BRAKING,
}


class PhaseOfFlight:
    """It tells no loiter from a cruise, since only the mission can."""

    def __init__(self) -> None:
        self.kind: FlightKind | None = None
        self.since_s = -math.inf
        """When that kind began."""
        self.may_be_standing = False
        """Whether a hover may be the seconds on the ground in which the rotors run up or down."""
        self.wing_s = -math.inf
        """When it was last on the wing, or in a transition to it."""
        self._last: Fix | None = None
        self._slow_s = -math.inf

    def observe(
        self,
        fix: Fix,
        heartbeat: Message,
        extended_state: Message | None,
        power_w: float | None,
        pilot: Pilot,
    ) -> FlightKind:
        """Take the newest reports, and return the kind."""
        is_landed = extended_state and readings.is_landed(extended_state)
        if is_landed is None:
            is_landed = not self._seems_airborne(fix, heartbeat, power_w, pilot)
        if is_landed or not heartbeat.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED:
            kind = FlightKind.GROUND
        elif extended_state and readings.flight_mode(extended_state) is not None:
            kind = REPORTED_KINDS.get(extended_state.vtol_state, _on_rotors(fix))
        else:
            kind = self._likely_kind(fix, heartbeat, power_w, pilot)
        if kind is not self.kind:
            was_at_ground = self.kind in (FlightKind.GROUND, FlightKind.ROTOR_DESCENT)
            self.may_be_standing = kind is FlightKind.HOVER and was_at_ground
            self.kind, self.since_s = kind, fix.time_s
        if kind in (*WING_KINDS, FlightKind.TRANSITION):
            self.wing_s = fix.time_s
        self._last = fix
        return kind

    @staticmethod
    def _seems_airborne(fix: Fix, heartbeat: Message, power_w: float | None, pilot: Pilot) -> bool:
        is_moving = abs(fix.velocity_ne_m_s) > STILL_M_S or abs(fix.climb_m_s) > LEVEL_M_S
        is_aloft = (
            abs(fix.altitude_m) > ALOFT_M and heartbeat.system_status != mavlink.MAV_STATE_STANDBY
        )
        return is_moving or is_aloft or (power_w or 0) > FLYING_POWER_SHARE * pilot.costs.hover_w

    def _likely_kind(
        self, fix: Fix, heartbeat: Message, power_w: float | None, pilot: Pilot
    ) -> FlightKind:
        control, costs, mode = pilot.control, pilot.costs, heartbeat.custom_mode
        airspeed_m_s = _airspeed_m_s(fix)
        is_rotor_mode = mode in modes.ARDUPLANE_ROTOR_MODES and mode != modes.ARDUPLANE_QRTL
        if airspeed_m_s >= control.transition_m_s and not is_rotor_mode:
            is_blending = fix.time_s - self._slow_s <= control.blend_s + 1
            return FlightKind.TRANSITION if is_blending else FlightKind.CRUISE
        halfway_w = (costs.level_w(control.cruise_m_s) + costs.hover_w) / 2
        may_glide = airspeed_m_s > WING_CARRIES_SHARE * control.transition_m_s and not is_rotor_mode
        if self.kind is FlightKind.CRUISE and may_glide and (power_w or 0.0) < halfway_w:
            return FlightKind.CRUISE
        self._slow_s, last = fix.time_s, self._last
        if abs(fix.velocity_ne_m_s) < STILL_M_S or last is None:
            return _on_rotors(fix)
        if fix.time_s == last.time_s:
            return FlightKind.ROTOR_FLIGHT if self.kind is None else self.kind
        gain_m_s2 = (airspeed_m_s - _airspeed_m_s(last)) / (fix.time_s - last.time_s)
        if self.kind in (FlightKind.CRUISE, FlightKind.BRAKING):
            return FlightKind.BRAKING
        is_transition = (
            gain_m_s2 > SPEEDING_UP_M_S2 and fix.climb_m_s > -LEVEL_M_S and not is_rotor_mode
        )
        return FlightKind.TRANSITION if is_transition else FlightKind.ROTOR_FLIGHT


def _airspeed_m_s(fix: Fix) -> float:
    return abs(fix.velocity_ne_m_s) if fix.equivalent_m_s is None else fix.equivalent_m_s


def _on_rotors(fix: Fix) -> FlightKind:
    if abs(fix.velocity_ne_m_s) > STILL_M_S:
        return FlightKind.ROTOR_FLIGHT
    if abs(fix.climb_m_s) < LEVEL_M_S:
        return FlightKind.HOVER
    return FlightKind.ROTOR_CLIMB if fix.climb_m_s > 0 else FlightKind.ROTOR_DESCENT

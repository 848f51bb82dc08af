"""The speeds of a profile whose plans an autopilot is to fly, through the bridge.

An autopilot has two ways to fly, as a multicopter and on the wing, with a transition of its own
between them. So a plan for it is in Quad mode as far as the rotors alone go, and in Hybrid mode
only in a transition.
"""

from __future__ import annotations

from dataclasses import replace

from hover_traversal_planner.flights.autopilot_setup import Envelope
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.limits import AutopilotRules, Limits, Speeds

HEADWAY_M_S = 1.0
"""What the rotors are left with, against the strongest wind that they hover in."""
WING_FROM_CRUISE = 0.97
"""PX4 holds its cruise until the back transition starts, so a plan leaves the wing near it."""
OVER_ASSIST = 1.15
"""ArduPlane's slowest cruise over Q_ASSIST_SPEED. Any slower, and the rotors help in its turns."""


def for_bridge(speeds: Speeds, limits: Limits, envelope: Envelope) -> tuple[Speeds, AutopilotRules]:
    """Return an aircraft's speeds as its autopilot flies them, and what the autopilot fixes.

    Args:
        speeds: Those that the aircraft is capable of.
        limits: Its limits.
        envelope: What the autopilot's parameters say.

    Raises:
        InputError: The parameters are not known, or leave the rotors no headway in the wind.
    """
    if not envelope.cruise_airspeed_m_s:
        raise InputError(
            "--bridge needs the autopilot's cruise airspeed; give its own log, or --parameters"
        )

    def within_limits(airspeed_m_s: float) -> float:
        return round(min(max(airspeed_m_s, speeds.min_wing_cruise_m_s), limits.airspeed_m_s), 3)

    only_m_s = None
    if envelope.has_one_cruise:
        slowest_m_s = only_m_s = within_limits(envelope.cruise_airspeed_m_s)
        wing_m_s = max(round(WING_FROM_CRUISE * slowest_m_s, 3), speeds.hybrid_to_plane_m_s)
    else:
        clear_m_s = min(OVER_ASSIST * (envelope.assist_m_s or 0.0), envelope.cruise_airspeed_m_s)
        slowest_m_s = wing_m_s = within_limits(clear_m_s)
    rotors_m_s = max(envelope.rotor_speed_m_s or 0.0, limits.hover_wind_m_s + HEADWAY_M_S)
    rotors_m_s = round(min(rotors_m_s, speeds.stall_m_s + speeds.stall_margin_m_s), 3)
    if rotors_m_s <= limits.hover_wind_m_s:
        raise InputError(
            f"--hover-wind is {limits.hover_wind_m_s:g} m/s; with --bridge it must be below "
            f"{rotors_m_s:g} m/s, where the wing takes over"
        )
    flown = replace(
        speeds,
        hybrid_to_quad_m_s=rotors_m_s,
        quad_to_hybrid_m_s=rotors_m_s,
        quad_only_cruise_m_s=rotors_m_s,
        plane_to_hybrid_m_s=wing_m_s,
        hybrid_to_plane_m_s=wing_m_s,
        min_wing_cruise_m_s=slowest_m_s,
    )
    return flown, AutopilotRules(rotors_m_s, only_m_s)

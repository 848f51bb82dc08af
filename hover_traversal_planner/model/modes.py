"""Flight modes, and the rule that selects one."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from hover_traversal_planner.model.errors import InputError, quoted
from hover_traversal_planner.model.numerics import GRAVITY_M_S2, FloatsT

ROUNDING_M_S = 1e-9
"""A cruise at exactly a switching speed must not chatter."""
SWITCH_CLEARANCE_M_S = 0.02
"""A planned cruise keeps this far below a change of mode, since closing the plan may move it."""
SLOWEST_TURN_RAD_S = 1e-4
"""Stands in for a turn rate of zero, with which a turn would have no duration to compare."""
WING_TURN_SHARE = 0.99
"""Of the turn that the wing can carry. At the very limit, rounding would start the rotors."""


class FlightMode(IntEnum):
    """What carries the aircraft: its rotors, both, or its wing."""

    QUAD = 0
    HYBRID = 1
    PLANE = 2

    @property
    def label(self) -> str:
        """The name in files and on the command line."""
        return self.name.lower()


ALL_MODES = frozenset(FlightMode)


def parse_modes(names: str | Iterable[str | FlightMode]) -> frozenset[FlightMode]:
    """Return the modes named by a list, or by text such as `quad,hybrid`."""
    if names is ALL_MODES:
        return ALL_MODES
    known = {mode.label: mode for mode in FlightMode}
    modes = set()
    for name in names.split(",") if isinstance(names, str) else names:
        label = name.label if isinstance(name, FlightMode) else str(name).strip().lower()
        if label not in known:
            raise InputError(f"mode {quoted(name)} is unknown; choose from {', '.join(known)}")
        modes.add(known[label])
    if not modes:
        raise InputError(f"no mode is allowed; choose from {', '.join(known)}")
    if modes == {FlightMode.QUAD, FlightMode.PLANE}:
        raise InputError("modes quad and plane need hybrid, which joins them")
    return frozenset(modes)


@dataclass(frozen=True)
class ModeSchedule:
    """When an aircraft changes mode, given the modes that it may use.

    The switching speeds of a mode that is ruled out are infinite, so no caller needs a case for it.
    """

    quad_to_hybrid_m_s: float
    hybrid_to_quad_m_s: float
    hybrid_to_plane_m_s: float
    plane_to_hybrid_m_s: float
    level_wing_m_s: float
    """The stall speed with its margin."""
    rotor_top_m_s: float
    """The highest airspeed with the rotors running."""
    top_m_s: float
    rotor_cruise_top_m_s: float
    wing_cruise_floor_m_s: float
    transition_from_m_s: float = math.inf
    """Above this, an autopilot flies a straight transition and allows no cruise on the rotors."""
    power_w: float = math.inf
    """The power limit to which these airspeeds have been cut."""

    @property
    def has_wing(self) -> bool:
        """Whether Plane mode may be used."""
        return math.isfinite(self.wing_cruise_floor_m_s)

    @property
    def can_hover(self) -> bool:
        """Whether any mode with rotors may be used."""
        return self.rotor_top_m_s > 0

    def may_cruise_at(self, airspeed_m_s: float) -> bool:
        """Whether a steady airspeed is clear of the margin that the wing needs."""
        return (
            airspeed_m_s < min(self.hybrid_to_plane_m_s, self.transition_from_m_s)
            or airspeed_m_s >= self.wing_cruise_floor_m_s - ROUNDING_M_S
        )

    @property
    def steady_rotor_top_m_s(self) -> float:
        """The fastest cruise that is on the rotors whichever mode came before."""
        below_m_s = min(self.plane_to_hybrid_m_s, self.transition_from_m_s) - SWITCH_CLEARANCE_M_S
        return min(self.rotor_top_m_s, below_m_s)

    def nearest_cruise_m_s(self, airspeed_m_s: float) -> float:
        """Return the nearest airspeed that may be held."""
        floor_m_s, rotors_m_s = self.wing_cruise_floor_m_s, self.steady_rotor_top_m_s
        if self.can_hover and airspeed_m_s < (rotors_m_s + floor_m_s) / 2:
            return min(airspeed_m_s, rotors_m_s)
        return min(max(airspeed_m_s, floor_m_s), self.top_m_s)

    def wing_airspeed_m_s(self, airspeed_m_s: FloatsT, heading_rate_rad_s: FloatsT) -> FloatsT:
        """Return the airspeed that the wing needs under the load factor of a level turn."""
        tan_bank = airspeed_m_s * heading_rate_rad_s / GRAVITY_M_S2
        root_of_load_factor: FloatsT = ((1 + tan_bank * tan_bank) ** 0.5) ** 0.5
        return self.level_wing_m_s * root_of_load_factor

    def wing_turn_rate_rad_s(self, airspeed_m_s: FloatsT) -> FloatsT:
        """Return the fastest turn that the wing can carry at an airspeed."""
        carried_m_s = np.maximum(airspeed_m_s, self.level_wing_m_s)
        tan_bank = np.sqrt((carried_m_s / self.level_wing_m_s) ** 4 - 1)
        rate_rad_s: FloatsT = GRAVITY_M_S2 * tan_bank / carried_m_s
        return rate_rad_s

    def wing_turn_limit_rad_s(self, slowest_m_s: FloatsT) -> FloatsT:
        """Return the fastest turn that goes beyond the range of the rotors, from an airspeed up.

        It is never quite zero, so that a turn can always be timed.
        """
        on_wing_m_s: FloatsT = np.maximum(slowest_m_s, self.rotor_top_m_s)
        return self.wing_turn_rate_rad_s(on_wing_m_s) + SLOWEST_TURN_RAD_S

    def next_mode(
        self, mode: FlightMode, airspeed_m_s: float, heading_rate_rad_s: float = 0.0
    ) -> FlightMode:
        """Return the mode to be in, coming from `mode`."""
        speed_m_s = airspeed_m_s + ROUNDING_M_S
        wing_m_s = (
            self.plane_to_hybrid_m_s if mode is FlightMode.PLANE else self.hybrid_to_plane_m_s
        )
        if speed_m_s >= wing_m_s and speed_m_s >= self.wing_airspeed_m_s(
            airspeed_m_s, heading_rate_rad_s
        ):
            return FlightMode.PLANE
        hybrid_m_s = self.quad_to_hybrid_m_s if mode is FlightMode.QUAD else self.hybrid_to_quad_m_s
        return FlightMode.HYBRID if speed_m_s >= hybrid_m_s else FlightMode.QUAD

    def switch_m_s(self, mode: FlightMode, toward: FlightMode) -> float:
        """Return the airspeed at which straight flight leaves a mode for a higher or lower one."""
        if toward > mode:
            return (self.quad_to_hybrid_m_s, self.hybrid_to_plane_m_s)[mode]
        return (self.hybrid_to_quad_m_s, self.plane_to_hybrid_m_s)[mode - 1]

    def steady_mode(self, airspeed_m_s: float) -> FlightMode:
        """Return the mode of straight flight, or of a hover, at an airspeed."""
        return self.next_mode(FlightMode.HYBRID, airspeed_m_s)

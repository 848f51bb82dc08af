"""The sections of a profile that bound the motion: limits, speeds and autopilot."""

import math
from dataclasses import dataclass, fields
from itertools import pairwise

from hover_traversal_planner.model.errors import InputError, require_number
from hover_traversal_planner.model.numerics import GRAVITY_M_S2

STEEPEST_BANK_DEG = 85.0
"""The load factor grows without bound toward a right angle."""


@dataclass(frozen=True)
class Limits:
    """What the aircraft can do. Accelerations and jerk are those of airspeed; all are positive."""

    airspeed_m_s: float
    hover_wind_m_s: float
    acceleration_m_s2: float
    deceleration_m_s2: float
    jerk_m_s3: float
    heading_rate_deg_s: float
    heading_acceleration_deg_s2: float
    climb_m_s: float
    descent_m_s: float
    vertical_acceleration_m_s2: float
    bank_deg: float | None = None
    power_w: float | None = None
    """The most electrical power that a plan of our guidance may ask for."""

    def __post_init__(self) -> None:
        for field in fields(self):
            if field.default is not None:
                require_number(field.name, getattr(self, field.name), at_least=0.01, at_most=1000)
        if self.bank_deg is not None:
            require_number("bank_deg", self.bank_deg, at_least=1, at_most=STEEPEST_BANK_DEG)
        if self.power_w is not None:
            require_number("power_w", self.power_w, above=0)

    @property
    def heading_rate_rad_s(self) -> float:
        """The heading rate limit."""
        return math.radians(self.heading_rate_deg_s)

    @property
    def heading_acceleration_rad_s2(self) -> float:
        """The heading acceleration limit."""
        return math.radians(self.heading_acceleration_deg_s2)

    @property
    def lateral_acceleration_m_s2(self) -> float:
        """The limit on airspeed times heading rate that the bank limit sets."""
        if self.bank_deg is None:
            return math.inf
        return GRAVITY_M_S2 * math.tan(math.radians(self.bank_deg))

    def turn_rate_rad_s(self, airspeed_m_s: float) -> float:
        """Return the fastest turn that both the rate limit and the bank limit allow."""
        if airspeed_m_s * self.heading_rate_rad_s <= self.lateral_acceleration_m_s2:
            return self.heading_rate_rad_s
        return self.lateral_acceleration_m_s2 / airspeed_m_s


@dataclass(frozen=True)
class Speeds:
    """The airspeeds at which the aircraft changes mode and may cruise."""

    hybrid_to_quad_m_s: float
    quad_to_hybrid_m_s: float
    stall_m_s: float
    plane_to_hybrid_m_s: float
    hybrid_to_plane_m_s: float
    min_wing_cruise_m_s: float
    quad_only_cruise_m_s: float
    stall_margin_m_s: float = 0.0

    def __post_init__(self) -> None:
        *positive, margin = (field.name for field in fields(self))
        for name in positive:
            require_number(name, getattr(self, name), at_least=0.1)
        require_number(margin, self.stall_margin_m_s, at_least=0)
        require_rising(
            ("hybrid_to_quad_m_s", self.hybrid_to_quad_m_s),
            ("quad_to_hybrid_m_s", self.quad_to_hybrid_m_s),
            ("stall_m_s plus stall_margin_m_s", self.stall_m_s + self.stall_margin_m_s),
            ("plane_to_hybrid_m_s", self.plane_to_hybrid_m_s),
            ("hybrid_to_plane_m_s", self.hybrid_to_plane_m_s),
            ("min_wing_cruise_m_s", self.min_wing_cruise_m_s),
        )


@dataclass(frozen=True)
class AutopilotRules:
    """What an autopilot fixes, and a plan therefore cannot choose."""

    transition_from_m_s: float | None = None
    """Above this airspeed the rotors run only in a transition, which is flown straight."""
    cruise_airspeed_m_s: float | None = None
    """The only airspeed on the wing."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                require_number(name, value, at_least=0.1)


def require_rising(*named: tuple[str, float]) -> None:
    """Raise `InputError` if a value is above the one after it."""
    for (name, low), (next_name, high) in pairwise(named):
        if low > high + 1e-12:
            raise InputError(f"{name} is {low:g}; it must not exceed {next_name}, {high:g}")

"""Where the aircraft is and how it moves: what a plan starts from."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

from hover_traversal_planner.model.errors import require_number
from hover_traversal_planner.model.modes import FlightMode, ModeSchedule
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import Wind

AT_REST = 1e-5
"""Speeds and rates below this, in SI units, are rounding error."""


@dataclass(frozen=True)
class State:
    """A full state. There is no sideslip: the air velocity lies along the heading.

    The heading is a compass direction, and the acceleration is the rate of the airspeed.

    Raises:
        InputError: A value is not a finite number, or the airspeed is negative.
    """

    north_m: float
    east_m: float
    altitude_m: float
    airspeed_m_s: float
    heading_rad: float
    mode: FlightMode
    acceleration_m_s2: float = 0.0
    heading_rate_rad_s: float = 0.0
    climb_m_s: float = 0.0

    def __post_init__(self) -> None:
        for name, number in vars(self).items():
            if type(number) is not float or not math.isfinite(number):
                require_number(name, int(number) if isinstance(number, FlightMode) else number)
        require_number("airspeed_m_s", self.airspeed_m_s, at_least=0)

    @classmethod
    def hovering(
        cls, at: Waypoint, wind: Wind, schedule: ModeSchedule, calm_heading_rad: float = 0.0
    ) -> State:
        """Make the state of a hover.

        Args:
            at: Where it is.
            wind: The wind at that height.
            schedule: The vehicle's, from `Vehicle.schedule`, which gives the mode.
            calm_heading_rad: The heading if there is no wind.

        Returns:
            The state that stands still over the ground, nose into the wind.
        """
        heading_rad = calm_heading_rad if wind.is_calm else wind.from_rad
        mode = schedule.steady_mode(wind.speed_m_s)
        return cls(at.north_m, at.east_m, at.altitude_m, wind.speed_m_s, heading_rad, mode)

    @property
    def position_ne_m(self) -> complex:
        """The horizontal position."""
        return complex(self.north_m, self.east_m)

    def ground_velocity_ne_m_s(self, wind: Wind) -> complex:
        """Add the wind to the air velocity.

        Args:
            wind: The wind at this height.

        Returns:
            The velocity over the ground, as `north + 1j * east`.
        """
        return cmath.rect(self.airspeed_m_s, self.heading_rad) + wind.velocity_ne_m_s

    def is_hover(self, wind: Wind) -> bool:
        """Test for a hover.

        Args:
            wind: The wind at this height.

        Returns:
            Whether the aircraft stands still over the ground, with all of its rates at zero.
        """
        rates = (self.acceleration_m_s2, self.heading_rate_rad_s, self.climb_m_s)
        return max(abs(self.ground_velocity_ne_m_s(wind)), *map(abs, rates)) < AT_REST

"""A steady, horizontal wind, and how it changes with height."""

from __future__ import annotations

import cmath
import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TypeAlias

from hover_traversal_planner.model.errors import InputError, require_number
from hover_traversal_planner.model.frames import compass_deg, compass_rad

CALM_M_S = 1e-6
"""A slower wind is rounding error, and has no direction."""
SHOWN_HEIGHT_M = 120.0
"""A weather's wind is told up to this height, the usual limit for a flight with no permit."""


@dataclass(frozen=True)
class Wind:
    """The velocity of the air over the ground, the same at every height.

    Args:
        north_m_s: How fast the air moves to the north. A north wind has a negative value.
        east_m_s: How fast it moves to the east.

    Raises:
        InputError: A value is not a finite number.
    """

    north_m_s: float = 0.0
    east_m_s: float = 0.0

    def __post_init__(self) -> None:
        require_number("the wind's north_m_s", self.north_m_s)
        require_number("the wind's east_m_s", self.east_m_s)

    @classmethod
    def from_compass(cls, speed_m_s: float, from_deg: float) -> Wind:
        """Return the wind as pilots give it: a speed and the direction that it comes from.

        Args:
            speed_m_s: The wind speed.
            from_deg: Clockwise from north, so that 270 is a west wind.

        Raises:
            InputError: The speed is negative, or a value is not a finite number.
        """
        require_number("wind speed", speed_m_s, at_least=0)
        require_number("wind direction", from_deg)
        return cls.from_velocity(-cmath.rect(speed_m_s, math.radians(from_deg % 360)))

    @classmethod
    def from_velocity(cls, velocity_ne_m_s: complex) -> Wind:
        """Return the wind with this velocity, given as `north + 1j * east`."""
        return cls(velocity_ne_m_s.real, velocity_ne_m_s.imag)

    @cached_property
    def velocity_ne_m_s(self) -> complex:
        """The air's velocity as a horizontal vector."""
        return 0j if self.is_calm else complex(self.north_m_s, self.east_m_s)

    @cached_property
    def is_calm(self) -> bool:
        """Whether a hovering aircraft is free to face any way."""
        return math.hypot(self.north_m_s, self.east_m_s) < CALM_M_S

    @cached_property
    def speed_m_s(self) -> float:
        """The wind speed, which is also the airspeed of a hover."""
        return 0.0 if self.is_calm else math.hypot(self.north_m_s, self.east_m_s)

    @cached_property
    def from_rad(self) -> float:
        """Where the wind comes from, which is also the heading of a hover. Zero in calm air."""
        return 0.0 if self.is_calm else float(compass_rad(cmath.phase(-self.velocity_ne_m_s)))

    @property
    def from_deg(self) -> float:
        """Where the wind comes from, in compass degrees."""
        return float(compass_deg(self.from_rad))

    def components_m_s(self, course_rad: float) -> tuple[float, float]:
        """Return the tailwind and the crosswind on a course.

        Args:
            course_rad: Over the ground, clockwise from north.

        Returns:
            The tailwind, negative for a headwind, and the crosswind, positive if it blows to the
            right.
        """
        local = self.on_course_m_s(course_rad)
        return local.real, local.imag

    def on_course_m_s(self, course_rad: float) -> complex:
        """Return the wind on a course, as `tailwind + 1j * crosswind`. See `components_m_s`."""
        return self.velocity_ne_m_s * cmath.rect(1.0, -course_rad)

    def at(self, altitude_m: float) -> Wind:
        """Return the wind at a height, which is this one everywhere."""
        return self

    def __str__(self) -> str:
        if self.is_calm:
            return "calm air"
        return f"{self.speed_m_s:.1f} m/s from {round(self.from_deg) % 360:03d}"


@dataclass(frozen=True)
class WindProfile:
    """A wind that changes with height: linear in velocity between levels, constant beyond them.

    Args:
        altitudes_m: The heights of the levels above home, in rising order.
        winds: The wind at each.

    Raises:
        InputError: There is no level, the heights do not rise, or a height has no wind.
    """

    altitudes_m: tuple[float, ...]
    winds: tuple[Wind, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "altitudes_m", tuple(self.altitudes_m))
        object.__setattr__(self, "winds", tuple(self.winds))
        if not self.winds or len(self.winds) != len(self.altitudes_m):
            raise InputError("a wind profile needs at least one height, and one wind for each")
        for altitude_m in self.altitudes_m:
            require_number("a wind's altitude_m", altitude_m)
        if any(low >= high for low, high in pairwise(self.altitudes_m)):
            raise InputError("the heights of a wind profile must rise from each to the next")

    def at(self, altitude_m: float) -> Wind:
        """Return the wind at a height above home."""
        above = bisect_right(self.altitudes_m, altitude_m)
        if above in (0, len(self.winds)):
            return self.winds[max(above - 1, 0)]
        low_m, high_m = self.altitudes_m[above - 1 : above + 1]
        low, high = (wind.velocity_ne_m_s for wind in self.winds[above - 1 : above + 1])
        return Wind.from_velocity(low + (high - low) * (altitude_m - low_m) / (high_m - low_m))

    def __str__(self) -> str:
        ends = sorted({0, len(self.winds) - 1})
        return " to ".join(f"{self.winds[end]} at {self.altitudes_m[end]:g} m" for end in ends)


@dataclass(frozen=True)
class ChangingWind(WindProfile):
    """A wind that changes through a flight, as a weather forecast's does. It is that of the start.

    Between two times it is linear in velocity, and after the last it is constant.
    """

    times_s: tuple[float, ...]
    """From the start. The first is no later than that."""
    profiles: tuple[WindProfile, ...]
    gusts_m_s: tuple[float, ...]
    """The strongest near the ground since the time before each, or NaN if that is unknown."""

    @classmethod
    def of(
        cls, times_s: Sequence[float], profiles: Sequence[WindProfile], gusts_m_s: Sequence[float]
    ) -> ChangingWind:
        """Return the wind that has a profile and a gust for each of some times."""
        start = _between(times_s, profiles, 0.0)
        return cls(
            start.altitudes_m, start.winds, tuple(times_s), tuple(profiles), tuple(gusts_m_s)
        )

    def after(self, time_s: float) -> WindProfile:
        """Return the wind at a time."""
        return _between(self.times_s, self.profiles, time_s)

    def gust_m_s(self, time_s: float) -> float:
        """Return the strongest gust of the hour that a time lies in, or NaN if that is unknown."""
        return self.gusts_m_s[min(bisect_right(self.times_s, time_s), len(self.times_s) - 1)]

    def __str__(self) -> str:
        heights_m = sorted({self.altitudes_m[0], min(self.altitudes_m[-1], SHOWN_HEIGHT_M)})
        gusts = f", with gusts of {self.gust_m_s(0):.1f} m/s" if self.gust_m_s(0) > 0 else ""
        return " to ".join(f"{self.at(one)} at {one:g} m" for one in heights_m) + gusts


def _between(
    times_s: Sequence[float], profiles: Sequence[WindProfile], time_s: float
) -> WindProfile:
    later = bisect_right(times_s, time_s)
    if later in (0, len(times_s)):
        return profiles[max(later - 1, 0)]
    share = (time_s - times_s[later - 1]) / (times_s[later] - times_s[later - 1])
    first, second = profiles[later - 1 : later + 1]
    heights_m = sorted({*first.altitudes_m, *second.altitudes_m})
    velocities_ne_m_s = (
        (1 - share) * first.at(one).velocity_ne_m_s + share * second.at(one).velocity_ne_m_s
        for one in heights_m
    )
    return WindProfile(tuple(heights_m), tuple(map(Wind.from_velocity, velocities_ne_m_s)))


WindField: TypeAlias = Wind | WindProfile
"""Either kind. Each gives the `Wind` at a height."""


def shifted(wind: WindField, error_ne_m_s: complex) -> WindField:
    """Return a wind with one velocity added at every height and time."""
    if isinstance(wind, ChangingWind):
        profiles = [_shifted_profile(one, error_ne_m_s) for one in wind.profiles]
        return ChangingWind.of(wind.times_s, profiles, wind.gusts_m_s)
    if isinstance(wind, WindProfile):
        return _shifted_profile(wind, error_ne_m_s)
    return Wind.from_velocity(wind.velocity_ne_m_s + error_ne_m_s)


def _shifted_profile(wind: WindProfile, error_ne_m_s: complex) -> WindProfile:
    winds = (Wind.from_velocity(one.velocity_ne_m_s + error_ne_m_s) for one in wind.winds)
    return WindProfile(wind.altitudes_m, tuple(winds))

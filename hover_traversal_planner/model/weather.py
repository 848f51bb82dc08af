"""A weather forecast for one place, and the air that it gives a flight."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo

import numpy as np

from hover_traversal_planner.model import air
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.numerics import ComplexArray, FloatArray
from hover_traversal_planner.model.wind import ChangingWind, Wind, WindProfile

HOUR_S = 3600.0
LONGEST_GAP_S = 6 * HOUR_S
"""The coarsest weather models have a value so often. A longer gap is not bridged."""
LONGEST_FLIGHT_S = 24 * HOUR_S
"""A flight's wind is followed for so long."""
SAME_WEATHER_M = 50_000.0
"""The coarsest models have cells of 25 km, and the service answers for the middle of one."""


def other_place_text(weather_place: Place | None, home: Place | None) -> str | None:
    """Return what to say if a weather is not for the place of a flight."""
    away_m = home.distance_m(weather_place) if home and weather_place else 0.0
    if away_m <= SAME_WEATHER_M:
        return None
    return f"the weather is for a place {away_m / 1000:,.0f} km from home; get one for this field"


@dataclass(frozen=True)
class Weather:
    """The hours of a forecast. A value that it lacks is NaN."""

    place: Place
    elevation_m: float | None
    zone: tzinfo
    times_s: FloatArray
    """Since 1970, in rising order."""
    heights_m: FloatArray
    """Above the ground, by hour and level."""
    winds_ne_m_s: ComplexArray
    """Likewise."""
    gusts_m_s: FloatArray
    """Near the ground: the strongest in the hour before each time."""
    temperatures_c: FloatArray
    pressures_pa: FloatArray
    credit: str

    @property
    def end(self) -> datetime:
        """The last time that it covers."""
        return datetime.fromtimestamp(self.times_s[-1], self.zone)

    def local(self, time: datetime) -> datetime:
        """Return a time in the weather's zone. One that has no offset is in that zone already."""
        return time.astimezone(self.zone) if time.tzinfo else time.replace(tzinfo=self.zone)

    def whole_hours(self, start: datetime, count: int) -> list[datetime]:
        """Return so many whole hours from a time on, or as many as it covers.

        They are in the weather's zone. If that is GMT, which says nothing of the place, they are
        in the zone of that time.
        """
        if start.tzinfo is None or self.zone.utcoffset(None):
            start = self.local(start)
        first = start.replace(minute=0, second=0, microsecond=0)
        hours = (first + timedelta(hours=later + (first < start)) for later in range(count))
        return [hour for hour in hours if hour <= self.end]

    def wind_from(self, start: datetime) -> ChangingWind:
        """Return the wind of a flight that starts at a time, as far as the forecast has one.

        Raises:
            InputError: It does not cover that time.
        """
        start_s = self._covered_s(start)
        first = int(self.times_s.searchsorted(start_s, "right")) - 1
        profiles: list[WindProfile] = []
        for hour in range(first, len(self.times_s)):
            gap_s = self.times_s[hour] - self.times_s[hour - 1] if profiles else 0.0
            if gap_s > LONGEST_GAP_S or (profile := self._profile(hour)) is None:
                break
            profiles.append(profile)
            if self.times_s[hour] > start_s + LONGEST_FLIGHT_S:
                break
        hours = slice(first, first + len(profiles))
        if not profiles or self.times_s[hours][-1] < start_s:
            raise InputError(f"the weather has no wind for {self._text(start_s)}")
        times_s = (self.times_s[hours] - start_s).tolist()
        return ChangingWind.of(times_s, profiles, self.gusts_m_s[hours].tolist())

    def _profile(self, hour: int) -> WindProfile | None:
        heights_m, winds_ne_m_s = self.heights_m[hour], self.winds_ne_m_s[hour]
        known = np.flatnonzero(np.isfinite(heights_m + winds_ne_m_s))
        levels_m, first = np.unique(heights_m[known], return_index=True)
        winds = tuple(map(Wind.from_velocity, winds_ne_m_s[known[first]].tolist()))
        return WindProfile(tuple(levels_m.tolist()), winds) if winds else None

    def temperature_c(self, time: datetime, elevation_m: float) -> float | None:
        """Return the temperature at a time and an elevation, if the forecast has one."""
        own_c = self._at(time, self.temperatures_c)
        return None if own_c is None else own_c - air.LAPSE_K_M * self._rise_m(elevation_m)

    def pressure_pa(self, time: datetime, elevation_m: float) -> float | None:
        """Return the pressure at a time and an elevation, if the forecast has one."""
        if (own_pa := self._at(time, self.pressures_pa)) is None:
            return None
        own_m = elevation_m - self._rise_m(elevation_m)
        return own_pa * air.standard_pressure_pa(elevation_m) / air.standard_pressure_pa(own_m)

    def _rise_m(self, elevation_m: float) -> float:
        return 0.0 if self.elevation_m is None else elevation_m - self.elevation_m

    def _at(self, time: datetime, values: FloatArray) -> float | None:
        value = float(np.interp(self._covered_s(time), self.times_s, values))
        return None if math.isnan(value) else value

    def _covered_s(self, time: datetime) -> float:
        time_s = self.local(time).timestamp()
        if not self.times_s[0] <= time_s <= self.times_s[-1]:
            raise InputError(
                f"the weather covers {self._text(self.times_s[0])} to "
                f"{self._text(self.times_s[-1])}, and not {self._text(time_s)}; give a time within "
                "that with --at, or get a newer forecast"
            )
        return time_s

    def _text(self, time_s: float) -> str:
        return datetime.fromtimestamp(time_s, self.zone).isoformat(timespec="minutes")

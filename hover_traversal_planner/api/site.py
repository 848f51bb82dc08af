"""From what a user says of a flight's place and time to its ground and its air."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from hover_traversal_planner.api.inputs import AirAtHome
from hover_traversal_planner.files.download import AUTO
from hover_traversal_planner.files.terrain import open_terrain
from hover_traversal_planner.files.weather import ask_for_weather, read_weather
from hover_traversal_planner.missions.items import Mission
from hover_traversal_planner.missions.steps import home_of
from hover_traversal_planner.model import air
from hover_traversal_planner.model.errors import InputError, quoted
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.ground import Ground, Terrain, elevation_as_stated_m
from hover_traversal_planner.model.paths import FileName, user_path
from hover_traversal_planner.model.vehicle import Vehicle
from hover_traversal_planner.model.weather import Weather
from hover_traversal_planner.model.wind import ChangingWind, Wind, WindField

LOWEST_WIND_ALOFT_M = 50.0
"""A weather with no level as high as this says nothing of the wind that a cruise meets."""


def files_among(*sources: FileName | None) -> list[Path]:
    """Return the paths among the values of `--terrain` and `--weather`."""
    return [user_path(one) for one in sources if one and os.fspath(one) != AUTO]


def over_terrain(mission: Mission, terrain: Terrain | None, elevation_m: float | None) -> Mission:
    """Return a mission whose home stands on a terrain, if there is one.

    Args:
        mission: The items.
        terrain: The ground.
        elevation_m: What the user says of home, which then stands for what the mission says.
    """
    if terrain is None:
        return mission
    stated_m = elevation_as_stated_m(elevation_m, mission.home_altitude_m)
    ground = Ground(terrain, home_of(mission), stated_m)
    warnings = [*mission.warnings, *ground.home_warnings()]
    return replace(mission, ground=ground, home_altitude_m=ground.elevation_m, warnings=warnings)


def terrain_of(source: FileName | None, min_clearance_m: float | None) -> Terrain | None:
    """Return the ground that `--terrain` names, or raise `InputError`."""
    if source is None and min_clearance_m is not None:
        raise InputError("--min-clearance needs the ground, so give --terrain too")
    return None if source is None else open_terrain(source)


class AirOfFlight(NamedTuple):
    """The air of one start."""

    wind: WindField
    at_home: AirAtHome
    weather_place: Place | None = None
    """Where the weather is for, if this air is a weather's."""


@dataclass(frozen=True)
class GivenAir:
    """What a user says of the air. None is what they leave open.

    Raises:
        InputError: The parts contradict each other.
    """

    wind: WindField | None = None
    elevation_m: float | None = None
    temperature_c: float | None = None
    weather: FileName | None = None
    at: datetime | str | None = None

    def __post_init__(self) -> None:
        if self.weather is not None and self.wind is not None:
            raise InputError("--weather gives the wind, so leave out the other flags for that")
        if self.weather is None and self.at is not None:
            raise InputError("--at is a time in the weather, so give --weather too")

    def start(self) -> datetime:
        """Return the time of the takeoff, or raise `InputError`."""
        if not isinstance(self.at, str):
            return self.at or datetime.now().astimezone()
        text = self.at.strip().upper().replace("Z", "+00:00")
        try:
            time = datetime.fromisoformat(text)
        except ValueError:
            time = datetime.min
        # Python takes any sign after the date for a T, and so an offset for a time.
        if not 1970 < time.year < 3000 or text[10:11] in ("+", "-"):
            raise InputError(
                f"--at is {quoted(self.at)}; write a time as 2026-03-05T14:30, or with its offset "
                "as 2026-03-05T14:30+01:00"
            )
        return time

    def read_weather(self, home: Place | None) -> Weather | None:
        """Return the weather, if any is named, or raise `InputError`."""
        if self.weather is None:
            return None
        self.start()  # A wrong time is refused before the network is used.
        if os.fspath(self.weather) != AUTO:
            return read_weather(user_path(self.weather))
        if home is None:
            raise InputError("--weather auto needs a mission in latitude and longitude")
        return ask_for_weather(home)

    def settled(
        self,
        vehicle: Vehicle,
        home_elevation_m: float | None,
        weather: Weather | None,
        start: datetime | None = None,
    ) -> AirOfFlight:
        """Return the air of a flight.

        Args:
            vehicle: The aircraft as its profile gives it.
            home_elevation_m: What the mission or the terrain says.
            weather: What `read_weather` has given.
            start: Another time than the one that the user gave.

        Raises:
            InputError: A value is out of range, or the weather does not cover that time.
        """
        if weather is None:
            at_home = AirAtHome.of(vehicle, home_elevation_m, self.elevation_m, self.temperature_c)
            return AirOfFlight(self.wind or Wind(), at_home)
        start, home_elevation_m = start or self.start(), home_elevation_m or weather.elevation_m
        wind = weather.wind_from(start)
        elevation_m, _ = air.field_elevation_m(self.elevation_m, home_elevation_m)
        temperature_c, pressure_pa = self.temperature_c, weather.pressure_pa(start, elevation_m)
        if temperature_c is None:
            temperature_c = weather.temperature_c(start, elevation_m)
        at_home = AirAtHome.of(
            vehicle, home_elevation_m, self.elevation_m, temperature_c, pressure_pa
        )
        notes = _weather_notes(weather, start, wind, temperature_c, pressure_pa)
        at_home = replace(at_home, warnings=(*at_home.warnings, *notes))
        return AirOfFlight(wind, at_home, weather.place)


def _weather_notes(
    weather: Weather,
    start: datetime,
    wind: ChangingWind,
    temperature_c: float | None,
    pressure_pa: float | None,
) -> list[str]:
    notes = [
        f"the start is at {weather.local(start).isoformat(timespec='minutes')}; {weather.credit}"
    ]
    if wind.altitudes_m[-1] < LOWEST_WIND_ALOFT_M:
        notes.append(
            f"the weather has no wind above {wind.altitudes_m[-1]:g} m, so that one is taken for "
            "every height, though it is usually stronger aloft; ask for wind_speed_80m and "
            "wind_direction_80m too"
        )
    for name, value in (("temperature", temperature_c), ("pressure", pressure_pa)):
        if value is None:
            notes.append(f"the weather has no {name}, so the standard atmosphere's is taken")
    return notes

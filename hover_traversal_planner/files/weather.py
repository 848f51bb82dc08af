"""Reads an answer of Open-Meteo's forecast API, from a file or from the service."""

from __future__ import annotations

import hashlib
import json
import os
import re
import time
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import numpy as np

from hover_traversal_planner.files.download import cache_folder, download, keep
from hover_traversal_planner.missions.items import located
from hover_traversal_planner.model import air
from hover_traversal_planner.model.errors import InputError, quoted, require_number
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.numerics import ComplexArray, FloatArray
from hover_traversal_planner.model.text import read_text
from hover_traversal_planner.model.units import M_S_PER_UNIT
from hover_traversal_planner.model.weather import Weather

ADDRESS_VARIABLE, DEFAULT_ADDRESS = "HTP_WEATHER_URL", "https://api.open-meteo.com/v1/forecast"
CREDIT = "the weather is by Open-Meteo.com, under CC BY 4.0"
LIMIT_MB, FRESH_S = 5, 1800.0
"""An answer of ours has some 30 kB. It is used again for so long, as no model runs more often."""
ASKED_HEIGHTS_M, ASKED_PRESSURES_HPA = (10, 80, 120, 180), (950, 900, 850, 800, 700)
LATER = (429, 503)
"""The statuses by which the service says to ask again later."""
STRONGEST_WIND_M_S = 150.0
SPEEDS = {
    unit: (size, 0.0)
    for unit, size in {**M_S_PER_UNIT, "mp/h": M_S_PER_UNIT["mph"]}.items()
    if unit
}
TEMPERATURES = {"\N{DEGREE SIGN}C": (1.0, 0.0), "\N{DEGREE SIGN}F": (1 / 1.8, -32 / 1.8)}
PRESSURES = {"hPa": (100.0, 0.0), "Pa": (1.0, 0.0)}
HEIGHTS = {"m": (1.0, 0.0), "gpm": (1.0, 0.0), "ft": (0.3048, 0.0)}
ANGLES = {"\N{DEGREE SIGN}": (1.0, 0.0)}
"""Each gives the factor and the offset that bring a unit of the answer to ours."""


def read_weather(path: Path) -> Weather:
    """Read a saved answer, or raise `InputError`."""
    with located(str(path)):
        return _weather_of(read_text(path, LIMIT_MB))


def ask_for_weather(place: Place) -> Weather:
    """Return the service's forecast for a place, from yesterday until a week from now.

    Raises:
        InputError: The service cannot be reached, or its answer is an error or cannot be read.
    """
    address = os.environ.get(ADDRESS_VARIABLE) or DEFAULT_ADDRESS
    url = f"{address}{'&' if '?' in address else '?'}{urlencode(_query(place), safe=',')}"
    kept = cache_folder("weather") / f"{hashlib.sha256(url.encode()).hexdigest()[:16]}.json"
    with suppress(OSError, InputError):
        if 0 <= time.time() - kept.stat().st_mtime < FRESH_S:
            return read_weather(kept)
    with located("the weather cannot be had"):
        status, body = download(url, LIMIT_MB)
        text = body.decode(errors="replace")
        if status in LATER:
            raise InputError(f"the service is busy (status {status}); try again in a few minutes")
        if status != 200 and '"reason"' not in text:
            raise InputError(f"the service answers with status {status}")
        weather = _weather_of(text)
    with suppress(InputError):  # The answer is good without a cache too.
        keep(kept, body)
    return weather


def _query(place: Place) -> dict[str, object]:
    levels = [
        *(f"{one}m" for one in ASKED_HEIGHTS_M),
        *(f"{one}hPa" for one in ASKED_PRESSURES_HPA),
    ]
    hourly = [f"wind_{part}_{level}" for level in levels for part in ("speed", "direction")]
    hourly += [f"geopotential_height_{one}hPa" for one in ASKED_PRESSURES_HPA]
    # A model's cells are a kilometre or more across, so the service need not know the very pad.
    return {
        "latitude": f"{place.latitude_deg:.2f}",
        "longitude": f"{(place.longitude_deg + 180) % 360 - 180:.2f}",
        "hourly": ",".join([*hourly, "wind_gusts_10m", "temperature_2m", "surface_pressure"]),
        "wind_speed_unit": "ms",
        "timezone": "GMT",
        "past_days": 1,
    }


def _weather_of(text: str) -> Weather:
    try:
        answer = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not the JSON of an Open-Meteo forecast: {error}") from None
    if isinstance(answer, list):
        if len(answer) != 1:
            raise InputError(f"the answer is for {len(answer)} places; ask for one")
        (answer,) = answer
    if isinstance(answer, dict) and answer.get("error"):
        raise InputError(f"the answer is an error: {str(answer.get('reason'))[:300]}")
    if not (isinstance(answer, dict) and isinstance(answer.get("hourly"), dict)):
        raise InputError(
            "there is no hourly forecast in it; ask for hourly=wind_speed_10m and more"
        )
    offset_s = require_number(
        "utc_offset_seconds", answer.get("utc_offset_seconds"), above=-86_400, at_most=86_399
    )
    zone, elevation_m = timezone(timedelta(seconds=offset_s)), answer.get("elevation")
    if elevation_m is not None:
        lowest_m, highest_m = air.ELEVATIONS_M
        require_number("elevation", elevation_m, at_least=lowest_m, at_most=highest_m)
    hours = _Hours(answer, zone)
    return Weather(
        Place(answer.get("latitude"), answer.get("longitude")),  # type: ignore[arg-type]
        elevation_m,
        zone,
        hours.times_s,
        *hours.levels(elevation_m),
        hours.column("wind_gusts_10m", SPEEDS, 0, STRONGEST_WIND_M_S),
        hours.column("temperature_2m", TEMPERATURES, *air.TEMPERATURES_C),
        hours.column("surface_pressure", PRESSURES, 20_000, 115_000),
        CREDIT,
    )


class _Hours:
    """The hourly columns of an answer. Older names, such as `windspeed_10m`, are read too."""

    def __init__(self, answer: dict[str, Any], zone: timezone) -> None:
        units = answer.get("hourly_units")
        self._columns, self._units = (
            {re.sub("^wind(?=[a-z])", "wind_", name): value for name, value in one.items()}
            for one in (answer["hourly"], units if isinstance(units, dict) else {})
        )
        times = self._columns.get("time")
        if not (isinstance(times, list) and times):
            raise InputError("the hourly forecast has no times")
        self.times_s = np.array([_seconds(one, zone) for one in times])
        if (np.diff(self.times_s) <= 0).any():
            raise InputError("the times of the hourly forecast do not rise from each to the next")

    def column(
        self, name: str, units: Mapping[str, tuple[float, float]], least: float, most: float
    ) -> FloatArray:
        """Return a column in our units, with NaN for each value that it lacks."""
        values = self._columns.get(name, [None] * len(self.times_s))
        if not (isinstance(values, list) and len(values) == len(self.times_s)):
            raise InputError(f"{name} does not have one value for each time")
        if all(one is None for one in values):
            return np.full(len(values), np.nan)
        if (unit := str(self._units.get(name))) not in units:
            raise InputError(f"hourly_units gives {name} no unit that we know: {quoted(unit)}")
        factor, offset = units[unit]
        numbers = [np.nan if one is None else require_number(name, one) for one in values]
        column: FloatArray = factor * np.array(numbers, float) + offset
        if (is_wrong := (column < least) | (column > most)).any():
            raise InputError(f"{name} is {values[np.argmax(is_wrong)]} {unit}, which cannot be")
        return column

    def levels(self, elevation_m: float | None) -> tuple[FloatArray, ComplexArray]:
        """Return the heights above the ground and the winds, by hour and level."""
        heights_m, winds_ne_m_s = [], []
        for name in self._columns:
            if found := re.fullmatch(r"wind_speed_((\d{1,4})(m|hPa))", name):
                speed_m_s = self.column(name, SPEEDS, 0, STRONGEST_WIND_M_S)
                from_deg = self.column(f"wind_direction_{found[1]}", ANGLES, 0, 360)
                winds_ne_m_s.append(-speed_m_s * np.exp(1j * np.radians(from_deg)))
                if found[3] == "m":
                    heights_m.append(np.full(len(speed_m_s), float(found[2])))
                    continue
                of_sea_m = self.column(f"geopotential_height_{found[1]}", HEIGHTS, -1000, 50_000)
                above_m = of_sea_m - (np.nan if elevation_m is None else elevation_m)
                # Near the ground or under it, a pressure level has only an extrapolated wind.
                heights_m.append(np.where(above_m > ASKED_HEIGHTS_M[-1], above_m, np.nan))
        if not np.isfinite(np.add(heights_m, winds_ne_m_s)).any():
            raise InputError("it has no wind; ask for wind_speed_10m and wind_direction_10m too")
        return np.transpose(heights_m), np.transpose(winds_ne_m_s)


def _seconds(stated: object, zone: timezone) -> float:
    """A time is text in the answer's zone, or else seconds since 1970."""
    if not isinstance(stated, str):
        return require_number("a time", stated, at_least=0, at_most=1e10)
    try:
        parsed = datetime.fromisoformat(stated)
    except ValueError:
        raise InputError(f"{quoted(stated)} is no time in the form 2026-03-05T21:00") from None
    return parsed.replace(tzinfo=parsed.tzinfo or zone).timestamp()

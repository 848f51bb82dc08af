"""Answers as Open-Meteo gives them."""

import json
from datetime import datetime, timedelta

from support.missions import HOME

FIRST = datetime(2026, 3, 5, 6)


def answer(speeds_km_h=(18,) * 6, from_deg=270, heights_m=(10, 80, 120), **columns):
    """Return hours from 06:00 on 5 March 2026, two hours ahead of GMT, at `HOME`."""
    count = len(speeds_km_h)
    hourly = {"time": [f"{FIRST + timedelta(hours=one):%Y-%m-%dT%H:%M}" for one in range(count)]}
    for height_m in heights_m:
        hourly[f"wind_speed_{height_m}m"] = list(speeds_km_h)
        hourly[f"wind_direction_{height_m}m"] = [from_deg] * count
    usual = {"wind_gusts_10m": speeds_km_h, "temperature_2m": 11.75, "surface_pressure": 954.6}
    for name, value in (usual | columns).items():
        hourly[name] = list(value) if isinstance(value, list | tuple) else [value] * count
    units = {"time": "iso8601", "wind_s": "km/h", "wind_g": "km/h", "wind_d": "°", "temp": "°C"}
    units |= {"surface": "hPa", "geopotential": "m"}
    return {
        "latitude": HOME[0],
        "longitude": HOME[1],
        "utc_offset_seconds": 7200,
        "elevation": 500.0,
        "hourly_units": {
            name: next(unit for start, unit in units.items() if name.startswith(start))
            for name in hourly
        },
        "hourly": hourly,
    }


def saved(folder, document):
    path = folder / "weather.json"
    path.write_text(json.dumps(document, ensure_ascii=False), encoding="utf-8")
    return path

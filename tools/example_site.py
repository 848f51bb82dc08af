"""Writes the made-up hills and weather around `examples/survey.waypoints` into a folder."""

import json
import sys
from pathlib import Path

import numpy as np
import rasterio

HOME_DEG, ELEVATION_M = (47.4, 8.55), 1800
METRES_PER_DEGREE = 111_180, 75_490
"""North and east, at that latitude."""
CELLS, CELL_DEG = 120, 0.0004
HILLS = ((52, 650 + 350j, 330), (120, -1500 + 900j, 600), (-45, -300 - 900j, 700))
"""The height of each, its place north and east of home, and its width, all in metres."""
WINDS_M_S = (1.5, 1.5, 2.0, 2.5, 3.5, 4.5, 5.5, 6.0, 5.0, 3.5, 2.5, 2.0)
"""At 10 m, for each hour from 07:00."""
GUST_FACTOR, SHEAR_EXPONENT = 1.5, 1 / 7


def write_hills(path: Path) -> None:
    """Write a GeoTIFF with home in its middle."""
    offsets_deg = CELL_DEG * (np.arange(CELLS) + 0.5 - CELLS / 2)
    north_m, east_m = (offsets_deg * one for one in METRES_PER_DEGREE)
    places_ne_m = np.add.outer(north_m[::-1], 1j * east_m)
    heights_m = sum(
        top_m * np.exp(-((abs(places_ne_m - place_ne_m) / width_m) ** 2))
        for top_m, place_ne_m, width_m in HILLS
    )
    heights_m += ELEVATION_M - heights_m[CELLS // 2, CELLS // 2]
    half_deg = CELLS * CELL_DEG / 2
    corner = rasterio.Affine(
        CELL_DEG, 0, HOME_DEG[1] - half_deg, 0, -CELL_DEG, HOME_DEG[0] + half_deg
    )
    with rasterio.open(
        path, "w", "GTiff", CELLS, CELLS, 1, "EPSG:4326", corner, "int16", compress="deflate"
    ) as file:
        file.write(heights_m.round().astype("int16"), 1)


def write_weather(path: Path) -> None:
    """Write one day in the form of an answer of Open-Meteo."""
    count, winds_m_s = len(WINDS_M_S), np.array(WINDS_M_S)
    # A gust is the strongest of the hour before its time.
    gusts_m_s = GUST_FACTOR * np.maximum(winds_m_s, [WINDS_M_S[0], *WINDS_M_S[:-1]])
    columns = {
        "time": ("iso8601", [f"2026-06-20T{7 + hour:02}:00" for hour in range(count)]),
        "wind_gusts_10m": ("m/s", gusts_m_s.round(1).tolist()),
        "temperature_2m": ("\N{DEGREE SIGN}C", [2 + min(hour, 7) for hour in range(count)]),
        "surface_pressure": ("hPa", [815] * count),
    }
    for height_m in (10, 80, 120):
        speeds_m_s = winds_m_s * (height_m / 10) ** SHEAR_EXPONENT
        columns[f"wind_speed_{height_m}m"] = "m/s", speeds_m_s.round(1).tolist()
        columns[f"wind_direction_{height_m}m"] = "\N{DEGREE SIGN}", [250] * count
    answer = {
        "latitude": HOME_DEG[0],
        "longitude": HOME_DEG[1],
        "elevation": ELEVATION_M,
        "utc_offset_seconds": 7200,
        "hourly_units": {name: unit for name, (unit, _) in columns.items()},
        "hourly": {name: values for name, (_, values) in columns.items()},
    }
    path.write_text(json.dumps(answer) + "\n")


if __name__ == "__main__":
    write_hills(Path(sys.argv[1], "hills.tif"))
    write_weather(Path(sys.argv[1], "weather.json"))

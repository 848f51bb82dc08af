"""What the terrain and the hours add to the CPU time and the memory of a forecast, in one run.

PYTHONPATH=benchmarks:test python benchmarks/site_scaling.py
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from long_survey import LOG, WIND, write_survey

from hover_traversal_planner import Vehicle, fit, forecast
from hover_traversal_planner.model import profile
from hover_traversal_planner.reports.forecast_report import forecast_document
from support.missions import row, wpl_text
from support.terrain import write_tile
from support.weather import answer, saved

PASSES, HOURS, FINE_POINTS = 5, 24, 3601
PEAK_MEMORY = """
import pathlib, sys
from hover_traversal_planner.cli.main import main
main(sys.argv[1:])
print(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0], file=sys.stderr)
"""


def rolling_m(latitude_deg: np.ndarray, longitude_deg: np.ndarray) -> np.ndarray:
    """Return hills of 25 m, a few kilometres apart, that are level with the survey's home."""
    return 50 + 25 * np.sin(200 * (latitude_deg - 47)) * np.cos(150 * longitude_deg)


def times_s(path: Path, vehicle: Vehicle, *keywords: dict[str, object]) -> list[float]:
    """Return the median time of a forecast and its report, with each of some keywords."""

    def time_s(given: dict[str, object]) -> float:
        start_s = time.process_time()
        forecast_document(forecast(path, vehicle, **given))
        return time.process_time() - start_s

    passes = [[time_s(one) for one in keywords] for _ in range(PASSES)]
    return [median(column) for column in zip(*passes, strict=True)]


def nine_tiles_mb(folder: Path, vehicle: Vehicle) -> float:
    """Return the peak memory of the command, for a mission that crosses every tile."""
    places = [(46.5, 7.5), (46.5, 9.5), (48.5, 9.5), (48.5, 7.5), (46.6, 7.5), (47.5, 8.5)]
    rows = [row(84, altitude=80), *(row(16, one, 150) for one in places), row(85, (47.52, 8.5))]
    (path := folder / "long.waypoints").write_text(wpl_text(rows, (46.48, 7.5), 50))
    (stored := folder / "vehicle.yaml").write_text(profile.dump(vehicle))
    arguments = ["forecast", path, "--vehicle", stored, "--terrain", folder, "--json"]
    done = subprocess.run(
        [sys.executable, "-c", PEAK_MEMORY, *arguments], capture_output=True, text=True, check=True
    )
    assert "terrain" not in json.loads(done.stdout)["not_checked"]
    return int(done.stderr.split()[-1]) / 1000


def main() -> None:
    """Print the ratios and the memory."""
    vehicle = fit(LOG, mass_kg=3.9, battery_wh=200).vehicle
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for south_deg, west_deg in np.ndindex(3, 3):
            write_tile(folder, 46 + south_deg, 7 + west_deg, rolling_m, True, FINE_POINTS)
        day = answer((10,) * (HOURS + 4))
        weather = {"weather": saved(folder, day), "at": "2026-03-05T07:00"}
        for count in (15, 120):
            write_survey(path := folder / "survey.waypoints", count)
            flat_s, hills_s, one_s, all_s = times_s(
                path,
                vehicle,
                {"wind": WIND},
                {"wind": WIND, "terrain": folder},
                weather,
                weather | {"hours": HOURS},
            )
            print(
                f"{count} items, {flat_s:.2f} s: terrain takes {hills_s / flat_s:.2f} times that; "
                f"{HOURS} hours take {all_s / one_s:.1f} times one start in the weather"
            )
        print(f"across nine tiles: {nine_tiles_mb(folder, vehicle):.0f} MB")


if __name__ == "__main__":
    main()

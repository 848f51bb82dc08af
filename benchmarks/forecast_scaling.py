"""How the CPU time of `forecast` and `optimize` grows with the mission, in one run."""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

from hover_traversal_planner import Wind, fit, forecast, optimize
from hover_traversal_planner.model.battery import Battery
from hover_traversal_planner.reports.forecast_report import forecast_document

LOG = Path(__file__).parents[1] / "examples/flight.bin"
WIND = Wind.from_compass(4, 250)


def write_survey(path: Path, count: int) -> None:
    """Write a survey of some items, on lines of 1.1 km that are 75 m apart."""
    rows = [(0, 16, 47, 8, 50), (3, 84, 0, 0, 40)]
    for n in range(count - 3):
        rows.append((3, 16, 47.007 + 0.01 * ((n + 1) // 2 % 2), 8 + 0.001 * (n // 2), 80))
    rows += [(3, 16, 47.007, 8, 60), (3, 85, 47, 8, 0)]
    lines = (
        f"{n} 0 {f} {c} 0 0 0 0 {a:.6f} {o:.6f} {h} 1" for n, (f, c, a, o, h) in enumerate(rows)
    )
    path.write_text("\n".join(("QGC WPL 110", *lines, "")))


def main() -> None:
    """Print the times."""
    vehicle = fit(LOG, mass_kg=3.9, battery_wh=100).vehicle
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "survey.waypoints")
        for count in (100, 120, 1000, 1200):
            write_survey(path, count)
            if count in (120, 1200):
                # A battery that only just does makes the search for the strongest wind longest.
                battery = Battery(1.04 * forecast(path, vehicle).energy_wh, 0.0)
                start_s = time.process_time()
                result = forecast(path, replace(vehicle, battery=battery), WIND)
                forecast_document(result)
                what = f"forecast of {result.duration_s / 3600:.1f} h, with the whole report"
            else:
                start_s = time.process_time()
                optimize(path, vehicle, WIND, clear_radius_m=500, clear_height_m=20)
                what = f"optimize of {count} items"
            print(f"{what}: {time.process_time() - start_s:.2f} s")


if __name__ == "__main__":
    main()

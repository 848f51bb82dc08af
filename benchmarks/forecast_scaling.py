"""How the CPU time of `forecast` grows with the mission, in one run."""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

from long_survey import LOG, WIND, write_survey

from hover_traversal_planner import fit, forecast
from hover_traversal_planner.model.battery import Battery
from hover_traversal_planner.reports.forecast_report import forecast_document


def main() -> None:
    """Print the times."""
    vehicle = fit(LOG, mass_kg=3.9, battery_wh=100).vehicle
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "survey.waypoints")
        for count in (120, 1200):
            write_survey(path, count)
            # A battery that only just does makes the search for the strongest wind longest.
            battery = Battery(1.04 * forecast(path, vehicle).energy_wh, 0.0)
            start_s = time.process_time()
            result = forecast(path, replace(vehicle, battery=battery), WIND)
            forecast_document(result)
            what = f"forecast of {result.duration_s / 3600:.1f} h, with the whole report"
            print(f"{what}: {time.process_time() - start_s:.2f} s")


if __name__ == "__main__":
    main()

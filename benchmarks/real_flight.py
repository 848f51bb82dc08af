"""Fits the first halves of a real flight's cruise and hover, and forecasts the second halves.

The log must be PX4's tables of the battery and the GPS, of one long cruise and then a long hover.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from hover_traversal_planner import FlightMode, Vehicle, fit
from hover_traversal_planner.flights.flight import LoggedFlight
from hover_traversal_planner.flights.signals import runs
from hover_traversal_planner.forecasting.flight_costs import FlightCosts
from hover_traversal_planner.model.discharge import LOWEST_OVER_S, discharge_at


def second_half(flight: LoggedFlight, is_so: np.ndarray) -> slice:
    """Return the later half of the longest stretch in which a condition nearly always holds."""
    mostly = np.convolve(is_so, np.ones(41), "same") > 10
    longest = max(runs(mostly), key=lambda run: run.stop - run.start)
    rows = np.flatnonzero(is_so[longest]) + longest.start
    return slice((rows[0] + rows[-1]) // 2, rows[-1] + 1)


def write_without(path: Path, spans_s: list[np.ndarray], folder: Path) -> Path:
    """Copy a table but for the rows within some times."""
    header, *rows = path.read_text().splitlines()
    kept = [
        row
        for row in rows
        if not any(start <= float(row.split(",")[0]) / 1e6 <= end for start, end in spans_s)
    ]
    (folder / path.name).write_text("\n".join([header, *kept]))
    return folder / path.name


def forecast_power_w(vehicle: Vehicle, flight: LoggedFlight, halves: list[slice]) -> np.ndarray:
    """Return the log's power, with the forecast's in its place in the second halves.

    The cruise is forecast level at the profile's own airspeed, through the turns that were flown.
    """
    costs, (cruise, hover), power_w = FlightCosts(vehicle), halves, flight.log.power_w.copy()
    speed_m_s = vehicle.cruise.airspeed_m_s
    turns_m_s2 = speed_m_s * flight.samples().heading_rate_rad_s[cruise]
    power_w[cruise] = [costs.wing_w(costs.level_w(speed_m_s), one, 0.0) for one in turns_m_s2]
    power_w[hover] = costs.vertical_w(0.0, 0.0)
    return power_w


def main() -> None:
    """Print the errors."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="+", type=Path)
    parser.add_argument("--mass", type=float, required=True)
    args = parser.parse_args()
    (flight,) = fit(args.tables, mass_kg=args.mass).flights
    log, is_hover = flight.log, flight.in_air & (flight.mode == FlightMode.QUAD)
    halves = [second_half(flight, flight.on_wing), second_half(flight, is_hover)]
    spans_s = [log.clock_s[[half.start, half.stop - 1]] for half in halves]
    spans_s[-1][1] = np.inf  # The pack's recovery after the landing would give its state away.
    with tempfile.TemporaryDirectory() as folder:
        paths = [write_without(path, spans_s, Path(folder)) for path in args.tables]
        vehicle = fit(paths, mass_kg=args.mass).vehicle
    (pack,), (series,) = vehicle.battery.packs, log.supply.packs.values()
    power_w, measured_v = forecast_power_w(vehicle, flight, halves), series.voltage.at(log.clock_s)
    forecast_v = discharge_at(pack, log.clock_s, power_w).voltage_v
    window = np.ones(round(LOWEST_OVER_S / np.median(log.time_s)))
    print(f"{pack.capacity_mah:,.0f} mAh, {1000 * pack.resistance_ohm:.1f} milliohm")
    for name, half in zip(("cruise", "hover"), halves, strict=True):
        error = power_w[half].dot(log.time_s[half]) / log.power_w[half].dot(log.time_s[half]) - 1
        lowest_v = [
            np.convolve(one[half], window / len(window), "valid").min()
            for one in (forecast_v, measured_v)
        ]
        print(
            f"{name}, {log.time_s[half].sum():.0f} s: energy {error:+.1%}, mean voltage "
            f"{np.mean(forecast_v[half] - measured_v[half]):+.2f} V, lowest {lowest_v[0]:.2f} V "
            f"forecast and {lowest_v[1]:.2f} V measured"
        )


if __name__ == "__main__":
    main()

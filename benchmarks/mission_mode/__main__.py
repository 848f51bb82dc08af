"""Flies the fleet's missions in SITL, and prints how `forecast` or `optimize` fares on them.

    PYTHONPATH=benchmarks python -m mission_mode forecast FOLDER highland heavy nimble

A flight takes about 20 s on ArduPlane and a minute on PX4. It is kept in the folder for later runs.
"""

import argparse
from pathlib import Path

from mission_mode import judge, sitl
from mission_mode.fleet import FLEET, KINDS
from mission_mode.flights import case_of


def main() -> None:
    """Run the campaign."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("command", choices=("forecast", "optimize"))
    parser.add_argument("folder", type=Path)
    parser.add_argument("aircraft", nargs="+", choices=FLEET)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument("--speeds-only", action="store_true", help="declare no clear area")
    parser.add_argument("--wind-off", action="store_true", help="search with the wind 2 m/s off")
    args, rows = parser.parse_args(), []
    args.folder.mkdir(exist_ok=True)
    for name in args.aircraft:
        vehicle = judge.fitted(name, args.folder)
        for kind in args.kinds:
            if kind == "delivery" and name.startswith("px4"):
                continue  # PX4 disarms at the first landing.
            case = case_of(name, kind, args.folder)
            try:
                flown = sitl.totals(case.track(args.folder))
            except sitl.UnfinishedFlightError as error:
                print(f"{name} {kind} is left out, since as it is written {error}", flush=True)
                continue
            if args.command == "forecast":
                rows.append(judge.forecast_errors(case, vehicle, flown))
            else:
                choices = args.folder, not args.speeds_only, args.wind_off
                rows.append(judge.rewrite_figures(case, vehicle, flown, *choices))
            print(name, kind, {key: round(float(x), 3) for key, x in rows[-1].items()}, flush=True)
    print(judge.summary(rows))


main()

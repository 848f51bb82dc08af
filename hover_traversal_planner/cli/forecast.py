"""`hover-traversal forecast`: what a mission costs as the autopilot itself flies it."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

from hover_traversal_planner.cli.air import add_air_flags, wind_of
from hover_traversal_planner.cli.console import Exit, progress, show, warn
from hover_traversal_planner.files import forecast_report
from hover_traversal_planner.files.forecast import forecast
from hover_traversal_planner.files.output import require_safe_outputs
from hover_traversal_planner.files.report import energy_text
from hover_traversal_planner.model import profile
from hover_traversal_planner.model.vehicle import DEFAULT_VEHICLE


def add_parser(commands: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    """Add the command."""
    summary = "say what a mission costs as ArduPlane or PX4 flies it"
    parser = commands.add_parser("forecast", help=summary, description=summary)
    parser.add_argument(
        "mission",
        type=Path,
        metavar="MISSION_OR_LOG",
        help="a .plan or a QGC WPL file, or the log of a flown mission, to compare with",
    )
    add_shared_flags(parser)
    parser.add_argument(
        "--csv", type=Path, metavar="FILE", help="write the flight as a time series"
    )
    parser.set_defaults(run=run)


def add_shared_flags(parser: argparse.ArgumentParser) -> None:
    """Add the aircraft, the air and the outputs that `forecast` and `optimize` have in common."""
    add = parser.add_argument
    add(
        "--vehicle",
        default=DEFAULT_VEHICLE,
        metavar="V",
        help="a profile that `fit` wrote, or a built-in one (default: %(default)s)",
    )
    add_air_flags(parser)
    add(
        "--reserve",
        type=float,
        metavar="SHARE",
        help="of the battery that must be left, such as 0.2 (default: the profile's)",
    )
    add("--json", action="store_true", help="print JSON, not tables")
    add("--plot", type=Path, metavar="FILE", help="draw the flight (png, svg or pdf)")


def require_outputs(args: argparse.Namespace, other: Path | None) -> None:
    """Refuse an output that cannot be written, before any long work."""
    inputs = filter(None, (args.mission, profile.locate(args.vehicle), args.wind))
    require_safe_outputs((other, args.plot), inputs)
    if args.plot:
        from hover_traversal_planner.files import plot

        plot.require_figure_format(args.plot)


def run(args: argparse.Namespace) -> Exit:
    """Forecast, write the files and print the report."""
    require_outputs(args, args.csv)
    has_wind = any(flag is not None for flag in (args.wind, args.wind_speed, args.wind_from))
    with progress("reading") as report:
        result = forecast(
            args.mission,
            args.vehicle,
            wind_of(args) if has_wind else None,
            elevation_m=args.elevation,
            temperature_c=args.temperature,
            reserve_fraction=args.reserve,
            progress=report,
        )
    warn(result.warnings)
    if args.csv:
        forecast_report.write_csv(args.csv, result)
    if args.plot:
        from hover_traversal_planner.files import forecast_plot, plot

        title = f"{forecast_report.forecast_title(result)}: {energy_text(result.energy_j)}"
        plot.save(forecast_plot.forecast_figure(result, title), args.plot)
    if args.json:
        print(json.dumps(forecast_report.forecast_document(result), indent=2, allow_nan=False))
    else:
        show(forecast_report.forecast_table(result))
    return Exit.BATTERY_SHORT if (result.battery_margin_j or 0.0) < 0 else Exit.DONE

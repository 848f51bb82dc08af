"""`hover-traversal optimize`: rewrite a mission so that the autopilot flies it on less energy."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

from hover_traversal_planner.cli.air import wind_of
from hover_traversal_planner.cli.console import Exit, progress, show, warn
from hover_traversal_planner.cli.forecast import add_shared_flags, require_outputs
from hover_traversal_planner.files import optimize_report
from hover_traversal_planner.files.optimize import optimize


def add_parser(commands: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    """Add the command."""
    summary = "rewrite a mission so that ArduPlane or PX4 flies it on less energy"
    parser = commands.add_parser(
        "optimize", aliases=["optimise"], help=summary, description=summary
    )
    add = parser.add_argument
    add("mission", type=Path, metavar="MISSION", help="a .plan or a QGC WPL file")
    add("--output", type=Path, required=True, metavar="FILE", help="the mission to write")
    add_shared_flags(parser)
    area = parser.add_argument_group(
        "the clear area",
        "Your word that the air is free around each takeoff and landing. Only there is the route "
        "changed. With no clear area, only speeds are.",
    )
    area.add_argument("--clear-radius", type=float, metavar="M", help="from the pad")
    area.add_argument("--clear-height", type=float, metavar="M", help="free above this height")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> Exit:
    """Search, write the files and print the report."""
    require_outputs(args, args.output)
    with progress("searching") as report:
        result = optimize(
            args.mission,
            args.vehicle,
            wind_of(args),
            output=args.output,
            clear_radius_m=args.clear_radius,
            clear_height_m=args.clear_height,
            elevation_m=args.elevation,
            temperature_c=args.temperature,
            reserve_fraction=args.reserve,
            progress=report,
        )
    warn(result.warnings)
    if args.plot:
        from hover_traversal_planner.files import forecast_plot, plot

        title = optimize_report.optimization_title(result)
        plot.save(forecast_plot.forecast_figure(result.after, title, result.before), args.plot)
    if args.json:
        print(json.dumps(optimize_report.optimization_document(result), indent=2, allow_nan=False))
    else:
        show(optimize_report.optimization_table(result, args.output))
    is_short = result.changes and (result.after.battery_margin_j or 0.0) < 0
    return Exit.BATTERY_SHORT if is_short else Exit.DONE

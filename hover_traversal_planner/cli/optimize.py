"""`hover-traversal optimize`: rewrite a mission so that the autopilot flies it on less energy."""

from __future__ import annotations

import argparse

from hover_traversal_planner.api.optimize import optimize
from hover_traversal_planner.cli import flags
from hover_traversal_planner.cli.console import Exit, progress, show, show_json, warn_folded
from hover_traversal_planner.forecasting.verdict.reasons import Judgement
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.paths import user_path
from hover_traversal_planner.reports import kml, optimize_report
from hover_traversal_planner.reports.verdict_report import verdict_lines
from hover_traversal_planner.rewriting.optimization import Optimization


def add_parser(commands: flags.Subparsers) -> None:
    """Add the command."""
    parser = flags.add_command(
        commands,
        "optimize",
        "rewrite a mission so that ArduPlane or PX4 flies it on less energy",
        "examples/survey.waypoints --vehicle mine.yaml \\\n"
        "      --clear-radius 500 --clear-height 20 --output cheaper.waypoints",
        aliases=["optimise"],
    )
    add = parser.add_argument
    add("mission", type=user_path, metavar="MISSION", help="a .plan or a QGC WPL file")
    add("--output", type=user_path, required=True, metavar="FILE", help="the mission to write")
    flags.add_vehicle_and_air(parser)
    flags.add_reserve(parser)
    flags.add_day(parser)
    flags.add_json_and_plot(parser, "the flight before and after")
    flags.add_kml(parser)
    area = parser.add_argument_group(
        "the clear area",
        "Your word that the air is free around each takeoff and landing.\n"
        "Only there is the route changed. With no clear area, only speeds are.",
    )
    area.add_argument(
        "--clear-radius", type=float, metavar="M", help="the air is free this far from the pad"
    )
    area.add_argument("--clear-height", type=float, metavar="M", help="and above this height")
    area.add_argument(
        "--level-pads",
        action="store_true",
        help="every pad is as high as home, unless its landing item says otherwise",
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> Exit:
    """Search, write the files and print the report."""
    flags.require_outputs(
        args.output, args.plot, [*flags.flight_inputs(args), *args.fence], args.kml
    )
    try:
        result = _optimize(args)
    except UnflyableError as error:
        judgement = Judgement.of_unflyable(str(error))
        if args.json:
            show_json(optimize_report.unflyable_document(judgement))
        else:
            show(verdict_lines(judgement))
        raise
    warn_folded(result.warnings)
    if args.kml:
        kml.forecast_kml(args.output.name, result.renumbered or result.after, result.before).write(
            args.kml
        )
    if args.plot:
        from hover_traversal_planner.reports import optimize_plot, plot

        plot.save(optimize_plot.optimization_figure(result), args.plot)
    if args.json:
        show_json(optimize_report.optimization_document(result))
    else:
        show(optimize_report.optimization_table(result, args.output))
    return Exit.for_judgement(result.judgement)


def _optimize(args: argparse.Namespace) -> Optimization:
    with progress("searching") as report:
        return optimize(
            args.mission,
            args.vehicle,
            flags.given_wind(args),
            output=args.output,
            clear_radius_m=args.clear_radius,
            clear_height_m=args.clear_height,
            level_pads=args.level_pads,
            elevation_m=args.elevation,
            temperature_c=args.temperature,
            reserve_fraction=args.reserve,
            progress=report,
            **flags.given_day(args),
        )

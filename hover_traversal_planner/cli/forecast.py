"""`hover-traversal forecast`: what a mission costs as the autopilot itself flies it."""

from __future__ import annotations

import argparse

from hover_traversal_planner.api.forecast import forecast
from hover_traversal_planner.cli import flags
from hover_traversal_planner.cli.console import Exit, progress, show, show_json, warn_folded
from hover_traversal_planner.forecasting.forecast import Forecast, UnflyableAtStartError
from hover_traversal_planner.forecasting.verdict.reasons import Judgement
from hover_traversal_planner.model.errors import UnflyableError
from hover_traversal_planner.model.paths import user_path
from hover_traversal_planner.reports import forecast_report, kml
from hover_traversal_planner.reports.wording import energy_text


def add_parser(commands: flags.Subparsers) -> None:
    """Add the command."""
    parser = flags.add_command(
        commands,
        "forecast",
        "say whether a mission can be flown, and what it costs as ArduPlane or PX4 flies it",
        "examples/survey.waypoints --vehicle mine.yaml --wind-speed 4 --wind-from 250",
    )
    parser.add_argument(
        "mission",
        type=user_path,
        metavar="MISSION_OR_LOG",
        help="a .plan or a QGC WPL file, or the log of a flown mission, to compare with",
    )
    parser.add_argument(
        "--log",
        nargs="+",
        action="extend",
        default=[],
        type=user_path,
        metavar="LOG",
        help="flights of that mission to compare with, in any form that fit reads",
    )
    flags.add_vehicle_and_air(parser)
    flags.add_reserve(parser)
    flags.add_day(parser)
    parser.add_argument(
        "--hours",
        type=int,
        metavar="N",
        help="also give a verdict for each of the weather's next N whole hours",
    )
    parser.add_argument("--h", action="help", help=argparse.SUPPRESS)
    flags.add_kml(parser)
    flags.add_json_and_plot(parser)
    flags.add_csv(parser)
    flags.keep_abbreviations(parser, "--c", dest="csv", type=user_path)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> Exit:
    """Forecast, write the files and print the report."""
    flags.require_outputs(
        args.csv, args.plot, [*flags.flight_inputs(args), *args.log, *args.fence], args.kml
    )
    try:
        result = _forecast(args)
    except UnflyableError as error:
        judgement = Judgement.of_unflyable(str(error))
        hours = error.hours if isinstance(error, UnflyableAtStartError) else ()
        if args.json:
            show_json(forecast_report.unflyable_document(judgement, hours))
        else:
            show(forecast_report.unflyable_table(judgement, hours))
        raise
    warn_folded(result.warnings)
    if args.csv:
        forecast_report.write_csv(args.csv, result)
    if args.kml:
        kml.forecast_kml(args.mission.name, result).write(args.kml)
    if args.plot:
        from hover_traversal_planner.reports import comparison_plot, forecast_plot, plot

        title = f"{forecast_report.forecast_title(result)}: {energy_text(result.energy_j)}"
        if result.measured_track:
            figure = comparison_plot.comparison_figure(result, result.measured_track, title)
        else:
            figure = forecast_plot.forecast_figure(result, title)
        plot.save(figure, args.plot)
    if args.json:
        show_json(forecast_report.forecast_document(result))
    else:
        show(forecast_report.forecast_table(result))
    return Exit.for_judgement(result.judgement)


def _forecast(args: argparse.Namespace) -> Forecast:
    with progress("reading") as report:
        return forecast(
            args.mission,
            args.vehicle,
            flags.given_wind(args),
            logs=args.log,
            elevation_m=args.elevation,
            temperature_c=args.temperature,
            reserve_fraction=args.reserve,
            hours=args.hours,
            progress=report,
            **flags.given_day(args),
        )

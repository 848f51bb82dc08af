"""`hover-traversal plan`: what a mission costs as our guidance flies it."""

from __future__ import annotations

import argparse

from hover_traversal_planner.cli import flags
from hover_traversal_planner.cli.console import Exit, progress, show, show_json, warn
from hover_traversal_planner.cli.route_flags import add_route_flags, read_inputs
from hover_traversal_planner.model.errors import InputError
from hover_traversal_planner.planning.options import STRATEGIES
from hover_traversal_planner.planning.outline import outline
from hover_traversal_planner.planning.what_if import what_if, wind_limit
from hover_traversal_planner.reports import kml, plan_report, series
from hover_traversal_planner.reports.wording import energy_text


def add_parser(commands: flags.Subparsers) -> None:
    """Add the command."""
    parser = flags.add_command(
        commands,
        "plan",
        "plan a mission for our guidance, and say what it costs",
        "examples/inspection.csv --wind-speed 4 --wind-from 240",
    )
    add_route_flags(parser)
    flags.add_weather(parser)
    flags.add_kml(parser)
    flags.keep_abbreviations(parser, "--s", dest="strategy", choices=STRATEGIES)
    flags.keep_abbreviations(parser, "--t", dest="temperature", type=float)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> Exit:
    """Plan, write the files and print the report."""
    inputs = read_inputs(args)
    if args.kml and inputs.origin is None:
        raise InputError("--kml needs a mission in latitude and longitude")
    with progress("planning") as report:
        plan = inputs.plan(report)
    warn(plan.warnings)
    if args.csv:
        series.write_csv(args.csv, series.evenly(plan.legs, args.dt))
    if args.kml and inputs.origin:
        kml.plan_kml(
            args.mission.name, plan, inputs.origin, inputs.air.elevation_m, inputs.site.fences
        ).write(args.kml)
    if args.plot:
        from hover_traversal_planner.reports import plot

        title = f"{plan_report.plan_title(plan)}: {energy_text(plan.energy_j)}"
        figure = plot.flight_figure(
            outline(plan.legs),
            plan.waypoints,
            plan.wind,
            title,
            limits=plan.options.limits_for(plan.vehicle),
        )
        plot.save(figure, args.plot)
    if args.json:
        show_json(plan_report.plan_document(plan, inputs.origin, wind_limit(plan)))
    else:
        show(plan_report.plan_table(plan, what_if(plan)))
    return Exit.for_margin(plan.battery_margin_j)

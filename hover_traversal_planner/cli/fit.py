"""`hover-traversal fit`: a vehicle profile from flight logs, or from an owner's figures."""

from __future__ import annotations

import argparse

from hover_traversal_planner.api.fit import fit, forecasts_of_own_logs
from hover_traversal_planner.api.inputs import battery_numbers, files_of
from hover_traversal_planner.cli import flags
from hover_traversal_planner.cli.console import Exit, progress, show, show_json, warn
from hover_traversal_planner.fitting.owner_figures import FLAGS
from hover_traversal_planner.model.paths import user_path
from hover_traversal_planner.model.vehicle import DEFAULT_VEHICLE
from hover_traversal_planner.reports.forecast_report import comparison_text


def add_parser(commands: flags.Subparsers) -> None:
    """Add the command."""
    parser = flags.add_command(
        commands,
        "fit",
        "make a vehicle profile from flight logs or, with none, a rough one from known figures",
        "examples/flight.bin --mass 3.9 --battery-wh 32 --hover-wind 8 --output mine.yaml",
    )
    add = parser.add_argument
    add(
        "logs",
        nargs="*",
        type=user_path,
        metavar="LOG",
        help="PX4 ULog or its tables from ulog2csv, ArduPilot .bin or .log, .tlog, or CSV",
    )
    add("--output", type=user_path, required=True, metavar="PROFILE", help="the YAML file to write")
    add(
        "--parameters",
        type=user_path,
        metavar="FILE",
        help="the autopilot's parameters, from Mission Planner, MAVProxy or QGroundControl",
    )
    add(
        "--batteries",
        metavar="N,...",
        help="the batteries to sum, by the log's numbers, which usually start at 0 "
        "(default: all that power the flight)",
    )
    add(
        "--base",
        default=DEFAULT_VEHICLE,
        metavar="V",
        help=f"the profile that gives what is not known (default: {DEFAULT_VEHICLE})",
    )
    add(
        "--bridge",
        action="store_true",
        help="keep plans to what the autopilot can fly, for guidance through autopilot_bridge",
    )
    add("--name", help="what reports call the aircraft (default: the output file's name)")
    flags.add_json_and_plot(parser, "the data against the fit")
    figures = parser.add_argument_group(
        "what you know",
        "With a log, give --mass. With none, give the first five,\n"
        "or the first three and --parameters.",
    )
    for name, flag in FLAGS.items():
        figures.add_argument(flag.name, dest=name, type=float, metavar=flag.unit, help=flag.help)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> Exit:
    """Fit, write the files and print the report."""
    from hover_traversal_planner.reports.fit_report import fit_document, fit_tables

    flags.require_outputs(
        args.output, args.plot, [*args.logs, args.parameters, *files_of(args.base)]
    )
    batteries = None if args.batteries is None else battery_numbers("--batteries", args.batteries)
    with progress("reading") as report:
        result = fit(
            args.logs,
            output=args.output,
            parameters=args.parameters,
            batteries=batteries,
            base=args.base,
            name=args.name,
            bridge=args.bridge,
            progress=report,
            **{name: getattr(args, name) for name in FLAGS},
        )
    warn(result.warnings)
    if args.plot:
        from hover_traversal_planner.reports import fit_plot, plot

        plot.save(fit_plot.fit_figure(result), args.plot)
    if args.json:
        show_json(fit_document(result))
    else:
        comparisons = "\n".join(map(comparison_text, forecasts_of_own_logs(result)))
        facts = {"Forecast": comparisons} if comparisons else {}
        show(fit_tables(result, {**facts, "Profile": str(args.output)}))
    return Exit.DONE

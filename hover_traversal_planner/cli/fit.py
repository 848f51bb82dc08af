"""`hover-traversal fit`: a vehicle profile from flight logs, or from an owner's figures."""

from __future__ import annotations

import argparse
import contextlib
import json
import re
from pathlib import Path
from typing import TYPE_CHECKING

from hover_traversal_planner.cli.console import Exit, progress, show, warn
from hover_traversal_planner.files.fit import fit
from hover_traversal_planner.files.output import require_safe_outputs
from hover_traversal_planner.fitting.known import FLAGS
from hover_traversal_planner.model import profile
from hover_traversal_planner.model.errors import HoverTraversalError, InputError, quoted
from hover_traversal_planner.model.vehicle import DEFAULT_VEHICLE

if TYPE_CHECKING:
    from hover_traversal_planner.fitting.fit import Fit


def add_parser(commands: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    """Add the command."""
    summary = (
        "make a vehicle profile from flight logs or, with none, a rough one from known figures"
    )
    parser = commands.add_parser("fit", help=summary, description=summary)
    add = parser.add_argument
    add(
        "logs",
        nargs="*",
        type=Path,
        metavar="LOG",
        help="PX4 ULog or its tables from ulog2csv, ArduPilot .bin or .log, .tlog, or CSV",
    )
    add("--output", type=Path, required=True, metavar="PROFILE", help="the YAML file to write")
    add(
        "--parameters",
        type=Path,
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
    add("--name", help="default: that of the output file")
    add("--plot", type=Path, metavar="FILE", help="draw the data against the fit")
    add("--json", action="store_true", help="print the report as JSON")
    figures = parser.add_argument_group(
        "what you know",
        "With a log, give --mass. With none, give the first five, or the first three and "
        "--parameters.",
    )
    for name, (flag, unit) in FLAGS.items():
        figures.add_argument(flag, dest=name, type=float, metavar=unit)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> Exit:
    """Fit, write the files and print the report."""
    from hover_traversal_planner.files.fit_report import fit_document, fit_tables

    inputs = (*args.logs, *filter(None, [args.parameters]), profile.locate(args.base))
    require_safe_outputs((args.output, args.plot), inputs)
    if args.plot:
        from hover_traversal_planner.files import fit_plot, plot

        plot.require_figure_format(args.plot)
    with progress("reading") as report:
        result = fit(
            args.logs,
            output=args.output,
            parameters=args.parameters,
            batteries=None if args.batteries is None else _battery_numbers(args.batteries),
            base=args.base,
            name=args.name,
            bridge=args.bridge,
            progress=report,
            **{name: getattr(args, name) for name in FLAGS},
        )
    warn(result.warnings)
    if args.plot:
        plot.save(fit_plot.fit_figure(result), args.plot)
    if args.json:
        print(json.dumps(fit_document(result), indent=2))
    else:
        show(fit_tables(result, {**_forecast_of_own_log(result), "Profile": str(args.output)}))
    return Exit.DONE


def _forecast_of_own_log(result: Fit) -> dict[str, str]:
    """Return how the new profile forecasts each log that holds its mission."""
    from hover_traversal_planner.files.forecast import forecast_of_log
    from hover_traversal_planner.files.forecast_report import comparison_text
    from hover_traversal_planner.files.logs.flown import flown

    lines = []
    for flight in result.flights:
        with contextlib.suppress(HoverTraversalError):
            lines.append(comparison_text(forecast_of_log(flown(flight), result.vehicle)))
    return {"Forecast": "\n".join(lines)} if lines else {}


def _battery_numbers(text: str) -> list[int]:
    if not re.fullmatch(r"\s*[0-9]{1,3}(\s*,\s*[0-9]{1,3})*\s*", text):
        raise InputError(f"--batteries is {quoted(text)}; it must be numbers such as 0,1")
    return [int(word) for word in text.split(",")]

"""`hover-traversal plan`: what a mission costs."""

from __future__ import annotations

import argparse
import json

from hover_traversal_planner.cli.console import Exit, show, warn
from hover_traversal_planner.cli.job import Job, add_flags, keep_abbreviations
from hover_traversal_planner.files import report, series
from hover_traversal_planner.model.limits import JOULES_PER_WH
from hover_traversal_planner.planning.options import STRATEGIES
from hover_traversal_planner.planning.outline import outline


def add_parser(commands: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    """Add the command."""
    summary = "plan a mission and say what it costs"
    parser = commands.add_parser("plan", help=summary, description=summary)
    add_flags(parser)
    keep_abbreviations(parser, "--s", dest="strategy", choices=STRATEGIES)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> Exit:
    """Plan, write the files and print the report."""
    job = Job.from_flags(args)
    plan = job.plan()
    warnings = [*job.warnings, *plan.warnings]
    short_j = -(plan.battery_margin_j or 0.0)
    if short_j > 0:
        warnings.append(f"the battery falls {short_j / JOULES_PER_WH:,.2f} Wh short of its reserve")
    warn(warnings)
    if args.csv:
        series.write_csv(args.csv, series.evenly(plan.legs, args.dt))
    if args.plot:
        from hover_traversal_planner.files import plot

        title = f"{report.plan_title(plan)}: {report.energy_text(plan.energy_j)}"
        plot.save(
            plot.flight_figure(outline(plan.legs), plan.waypoints, plan.wind, title), args.plot
        )
    if args.json:
        print(
            json.dumps(report.plan_document(plan, job.origin, warnings), indent=2, allow_nan=False)
        )
    else:
        show(report.plan_table(plan))
    return Exit.BATTERY_SHORT if short_j > 0 else Exit.DONE

"""`hover-traversal watch`: what is left of a flight that the autopilot is flying."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from rich.live import Live

from hover_traversal_planner.api.watch import Watch, watch
from hover_traversal_planner.cli import flags
from hover_traversal_planner.cli.console import Exit, complain, plain_console, show, write
from hover_traversal_planner.model.paths import user_path
from hover_traversal_planner.reports import watch_report
from hover_traversal_planner.watching.notices import Notice
from hover_traversal_planner.watching.outlook import Outlook
from hover_traversal_planner.watching.summary import WatchSummary


def add_parser(commands: flags.Subparsers) -> None:
    """Add the command."""
    parser = flags.add_command(
        commands,
        "watch",
        "listen to a flight of ArduPlane or PX4, and say in time whether it will get home",
        "examples/headwind.tlog --vehicle mine.yaml",
    )
    parser.add_argument(
        "source",
        metavar="CONNECTION|TLOG",
        help="udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or /dev/PORT,BAUD, or a telemetry "
        "log to replay",
    )
    parser.add_argument(
        "--mission",
        type=user_path,
        metavar="FILE",
        help="the .plan or QGC WPL file that was uploaded, for a link that only receives",
    )
    parser.add_argument(
        "--tell-pilot",
        action="store_true",
        help="send a short text to the ground station when there is something to do",
    )
    parser.add_argument(
        "--system-id",
        type=int,
        metavar="N",
        help="of the aircraft (default: the first quadplane that is heard)",
    )
    parser.add_argument(
        "--json", action="store_true", help="print a JSON line for each second, and nothing else"
    )
    flags.add_vehicle_and_air(parser)
    flags.add_reserve(parser)
    flags.add_terrain(parser)
    flags.add_fence(parser)
    flags.add_days_aircraft(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> Exit:
    """Watch until the log ends or the user does, and print a summary."""
    summary = WatchSummary()
    with _watch(args) as outlooks:
        try:
            with suppress(KeyboardInterrupt), _face(args.json, outlooks.is_live) as present:
                for outlook in outlooks:
                    summary.add(outlook)
                    if not present(outlook):
                        break
        except SystemExit:  # It was told to terminate.
            _sum_up(summary, args.json)
            raise
    _sum_up(summary, args.json)
    return Exit.for_judgement(summary.last_judged.judgement) if summary.last_judged else Exit.DONE


def _watch(args: argparse.Namespace) -> Watch:
    return watch(
        args.source,
        args.vehicle,
        flags.given_wind(args),
        mission=args.mission,
        elevation_m=args.elevation,
        temperature_c=args.temperature,
        reserve_fraction=args.reserve,
        mass_kg=args.mass,
        battery_wh=args.battery_wh,
        charge_fraction=args.charge,
        start_voltage_v=args.start_voltage,
        fence=args.fence,
        terrain=args.terrain,
        min_clearance_m=args.min_clearance,
        tell_pilot=args.tell_pilot,
        system_id=args.system_id,
        on_notice=_tell,
    )


def _tell(notice: Notice) -> None:
    complain("warning" if notice.is_warning else "note", notice.text)


@contextmanager
def _face(is_json: bool, is_live: bool) -> Iterator[Callable[[Outlook], bool]]:
    """Yield a function that shows an outlook, and returns whether anyone is still looking."""
    if is_json:
        yield lambda one: write(
            json.dumps(watch_report.outlook_document(one), allow_nan=False) + "\n"
        )
    elif is_live and sys.stdout.isatty():
        waiting = "Waiting for an aircraft. Ctrl-C ends the watch."
        with Live(waiting, console=plain_console(), auto_refresh=False, transient=True) as live:

            def redraw(outlook: Outlook) -> bool:
                live.update(watch_report.display(outlook), refresh=True)
                return True

            yield redraw
    else:
        log = watch_report.RunningLog()
        yield lambda one: all(write(row + "\n") for row in log.rows(one))


def _sum_up(summary: WatchSummary, is_json: bool) -> None:
    if is_json:
        plain_console(stderr=True).print(watch_report.summary_lines(summary))
    else:
        show(watch_report.summary_lines(summary))

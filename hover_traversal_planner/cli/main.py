"""Parses the command line, and turns errors into messages and exit statuses."""

import argparse
import io
import sys
from collections.abc import Sequence

from hover_traversal_planner import __version__
from hover_traversal_planner.cli import fit, forecast, optimize, plan, simulate, watch
from hover_traversal_planner.cli.console import Exit, complain, termination_as_interruption
from hover_traversal_planner.model.errors import HoverTraversalError, UnflyableError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status."""
    parser = argparse.ArgumentParser(
        prog="hover-traversal",
        description="Plans and forecasts the energy of a Lift+Cruise aircraft's missions.",
        epilog="COMMAND --help gives an example. Exit status: 0 done, 2 bad input, "
        "3 cannot or must not be flown, 4 the battery falls short or fails safe.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in (plan, simulate, fit, forecast, optimize, watch):
        command.add_parser(commands)
    args = parser.parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with termination_as_interruption():
            return int(args.run(args))
    except HoverTraversalError as error:
        complain("error", error)
        return Exit.UNFLYABLE if isinstance(error, UnflyableError) else Exit.BAD_INPUT
    except KeyboardInterrupt:
        return Exit.INTERRUPTED

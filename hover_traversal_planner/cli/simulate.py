"""`hover-traversal simulate`: the guidance flies a mission on the simulated aircraft."""

from __future__ import annotations

import argparse
import json
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

from hover_traversal_planner.cli.console import Exit, progress, show, warn
from hover_traversal_planner.cli.job import Job, add_flags, keep_abbreviations
from hover_traversal_planner.files import report, series
from hover_traversal_planner.guidance.configuration import Setup
from hover_traversal_planner.model.limits import JOULES_PER_WH
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.model.waypoint import Waypoint, merge_repeats
from hover_traversal_planner.planning.outline import outline
from hover_traversal_planner.sim.weather import SIMULATORS, TURBULENCE_M_S, World

if TYPE_CHECKING:
    from hover_traversal_planner.sim.loop import Flown

MOST_DRAWN = 20_000


def add_parser(commands: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    """Add the command."""
    summary = (
        "fly a mission on the simulated aircraft; --vehicle is only what the guidance believes"
    )
    parser = commands.add_parser("simulate", help=summary, description=summary)
    add_flags(parser)
    add = parser.add_argument
    add("--simulator", choices=SIMULATORS, default=SIMULATORS[0], help="default: %(default)s")
    add(
        "--wind-error",
        type=float,
        default=0.0,
        metavar="M_S",
        help="in the reported wind (default: 0)",
    )
    add("--turbulence", choices=tuple(TURBULENCE_M_S), default="none", help="default: %(default)s")
    add(
        "--seed",
        type=int,
        default=0,
        metavar="N",
        help="of gusts, noise and the wind error's direction",
    )
    keep_abbreviations(parser, "--t", dest="turbulence", choices=tuple(TURBULENCE_M_S))
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> Exit:
    """Fly, write the files and print the report."""
    from hover_traversal_planner.sim.loop import Simulation

    job = Job.from_flags(args)
    air = job.air
    world = World(
        air.wind,
        args.turbulence,
        args.wind_error,
        args.seed,
        elevation_m=air.elevation_m,
        temperature_c=air.temperature_c,
        simulator=args.simulator,
    )
    simulation = Simulation(job.waypoints, Setup(air.vehicle, job.options), world)
    drawn: list[Sample] = []
    with progress("flying") as on_progress:
        samples = _keeping_some(simulation.samples(on_progress), drawn)
        if args.csv:
            series.write_csv(args.csv, series.thinned(samples, args.dt))
        deque(samples, maxlen=0)
    flown = replace(simulation.flown, warnings=[*job.warnings, *simulation.flown.warnings])
    warn(flown.warnings)
    if args.plot:
        from hover_traversal_planner.files import plot

        title = "Forecast {Forecast}, flown {Flown}".format_map(_facts(flown, job.waypoints))
        figure = plot.flight_figure(
            Sample.joined(drawn), job.waypoints, air.wind, title, outline(job.plan().legs)
        )
        plot.save(figure, args.plot)
    if args.json:
        print(json.dumps(asdict(flown), indent=2, allow_nan=False))
    else:
        show(report.facts_table(_facts(flown, job.waypoints)))
    if flown.is_out_of_energy or (flown.battery_margin_j or 0.0) < 0:
        return Exit.BATTERY_SHORT
    return Exit.DONE if flown.completed else Exit.UNFLYABLE


def _keeping_some(
    samples: Iterable[tuple[int, Sample]], kept: list[Sample]
) -> Iterator[tuple[int, Sample]]:
    """Pass samples on, keeping a bounded number that are evenly spaced."""
    stride = 1
    for count, (leg, sample) in enumerate(samples):
        if count % stride == 0:
            kept.append(sample)
        if len(kept) > MOST_DRAWN:
            del kept[1::2]
            stride *= 2
        yield leg, sample


def _facts(flown: Flown, waypoints: Sequence[Waypoint]) -> dict[str, str]:
    facts = {
        "Mission": "complete" if flown.completed else "not complete",
        "Time": report.duration_text(flown.duration_s),
        "Forecast": report.energy_text(flown.forecast_j),
        "Flown": report.energy_text(flown.energy_j),
        "Replans": str(flown.replans),
    }
    goals = merge_repeats(waypoints)[1:]
    errors_m: dict[str, list[float]] = {"Arrivals": [], "Passes": []}
    for index, error_m in enumerate(flown.arrival_errors_m):
        is_pass = index < len(goals) - 1 and goals[index].fly_through
        errors_m["Passes" if is_pass else "Arrivals"].append(error_m)
    for name, found_m in errors_m.items():
        if found_m:
            facts[name] = f"{len(found_m)}, all within {max(found_m):.2f} m"
    if flown.battery_margin_j is not None:
        facts["Margin"] = f"{flown.battery_margin_j / JOULES_PER_WH:+,.2f} Wh over the reserve"
    if flown.stalled_s:
        facts["Stalled"] = f"for {flown.stalled_s:.2f} s"
    return facts

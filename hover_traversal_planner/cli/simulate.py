"""`hover-traversal simulate`: the guidance flies a mission on the simulated aircraft."""

from __future__ import annotations

import argparse
from collections import deque
from dataclasses import asdict, replace

from hover_traversal_planner.cli import flags
from hover_traversal_planner.cli.console import Exit, progress, show, show_json, warn
from hover_traversal_planner.cli.route_flags import add_route_flags, read_inputs
from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.model.trajectory import Sample
from hover_traversal_planner.planning.outline import outline
from hover_traversal_planner.reports import series
from hover_traversal_planner.reports.simulation_report import keeping_some, simulation_facts
from hover_traversal_planner.reports.wording import facts_table
from hover_traversal_planner.sim.weather import SIMULATORS, TURBULENCE_M_S, World


def add_parser(commands: flags.Subparsers) -> None:
    """Add the command."""
    parser = flags.add_command(
        commands,
        "simulate",
        "fly a mission on the simulated aircraft; --vehicle is only what the guidance believes",
        "examples/crosswind.csv --wind-speed 4 --wind-from 180 --turbulence light",
    )
    add_route_flags(parser)
    add = parser.add_argument_group("the simulation").add_argument
    add(
        "--simulator",
        choices=SIMULATORS,
        default=SIMULATORS[0],
        help="what gives the aerodynamics (default: %(default)s)",
    )
    add(
        "--wind-error",
        type=float,
        default=0.0,
        metavar="M_S",
        help="a steady error in the wind that the guidance is told (default: 0)",
    )
    add(
        "--turbulence",
        choices=tuple(TURBULENCE_M_S),
        default="none",
        help="the gusts (default: %(default)s)",
    )
    add(
        "--seed",
        type=int,
        default=0,
        metavar="N",
        help="settles the gusts, the noise and the wind error's direction (default: 0)",
    )
    flags.keep_abbreviations(parser, "--t", dest="turbulence", choices=tuple(TURBULENCE_M_S))
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> Exit:
    """Fly, write the files and print the report."""
    from hover_traversal_planner.sim.loop import Simulation

    inputs = read_inputs(args)
    air = inputs.air
    world = World(
        inputs.wind,
        args.turbulence,
        args.wind_error,
        args.seed,
        elevation_m=air.elevation_m,
        temperature_c=air.temperature_c,
        simulator=args.simulator,
    )
    setup = GuidanceSetup(air.vehicle, inputs.options)
    simulation = Simulation(inputs.waypoints, setup, world, inputs.sources)
    drawn: list[Sample] = []
    with progress("flying") as on_progress:
        samples = keeping_some(simulation.samples(on_progress), drawn)
        if args.csv:
            series.write_csv(args.csv, series.thinned(samples, args.dt))
        deque(samples, maxlen=0)
    flown = replace(simulation.flown, warnings=inputs.with_warnings(simulation.flown.warnings))
    warn(flown.warnings)
    facts = simulation_facts(flown, inputs.waypoints)
    if args.plot:
        from hover_traversal_planner.reports import plot

        title = f"Forecast {facts['Forecast']}, flown {facts['Flown']}"
        planned = outline(inputs.plan().legs)
        figure = plot.flight_figure(
            Sample.joined(drawn),
            inputs.waypoints,
            inputs.wind,
            title,
            planned,
            inputs.options.limits_for(air.vehicle),
        )
        plot.save(figure, args.plot)
    if args.json:
        show_json(asdict(flown))
    else:
        show(facts_table(facts))
    if flown.is_battery_short:
        return Exit.BATTERY_SHORT
    return Exit.DONE if flown.completed else Exit.UNFLYABLE

"""The flags that say what to fly, and what they stand for once read and checked."""

from __future__ import annotations

import argparse
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from hover_traversal_planner.cli.air import Air, add_air_flags
from hover_traversal_planner.cli.console import progress
from hover_traversal_planner.files.missions import MissionFile, read_mission
from hover_traversal_planner.files.output import require_safe_outputs
from hover_traversal_planner.model import profile
from hover_traversal_planner.model.air import SEA_LEVEL_KG_M3, at_true_airspeeds, height_warnings
from hover_traversal_planner.model.errors import require_number
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.modes import parse_modes
from hover_traversal_planner.model.vehicle import DEFAULT_VEHICLE, Vehicle
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.planning.mission import MissionPlan, plan_mission
from hover_traversal_planner.planning.options import (
    DEFAULT_CORRIDOR_M,
    DEFAULT_PASS_RADIUS_M,
    DEFAULT_STRATEGY,
    STRATEGIES,
    PlanOptions,
)
from hover_traversal_planner.planning.paper.axioms import axiom_warnings
from hover_traversal_planner.planning.route.goals import ALWAYS_STOPS

DEFAULT_STEP_S = 0.02


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the mission, the aircraft, the air, the planning choices and the outputs."""
    add = parser.add_argument
    add(
        "mission",
        type=Path,
        metavar="MISSION",
        help="a .plan, a QGC WPL file, or a CSV in metres or degrees",
    )
    add(
        "--vehicle",
        default=DEFAULT_VEHICLE,
        metavar="V",
        help=f"a profile file, or one of {', '.join(profile.built_in_names())} "
        "(default: %(default)s)",
    )
    add_air_flags(parser)
    add("--strategy", choices=STRATEGIES, default=DEFAULT_STRATEGY, help="default: %(default)s")
    add("--modes", default="quad,hybrid,plane", help="the modes allowed (default: %(default)s)")
    add("--cruise-airspeed", type=float, metavar="M_S", help="default: the cheapest")
    add(
        "--corridor",
        type=float,
        default=DEFAULT_CORRIDOR_M,
        metavar="M",
        help="how far an optimal leg may stray from the straight line (default: %(default)g)",
    )
    add(
        "--pass-radius",
        type=float,
        default=DEFAULT_PASS_RADIUS_M,
        metavar="M",
        help="how near to pass a waypoint that is flown through (default: %(default)g)",
    )
    add("--stop-at-waypoints", action="store_true", help="hover at every waypoint")
    add("--json", action="store_true", help="print JSON, not a table")
    add("--csv", type=Path, metavar="FILE", help="write the flight as a time series")
    add(
        "--dt",
        type=float,
        default=DEFAULT_STEP_S,
        metavar="S",
        help="the step of --csv (default: %(default)s)",
    )
    add("--plot", type=Path, metavar="FILE", help="draw the flight (png, svg or pdf)")
    keep_abbreviations(parser, "--p", dest="plot", type=Path)
    keep_abbreviations(parser, "--st", dest="strategy", choices=STRATEGIES)


def keep_abbreviations(parser: argparse.ArgumentParser, *short: str, **flag: Any) -> None:
    """Keep the meaning of short forms of a flag, which a newer flag has made ambiguous."""
    parser.add_argument(*short, **flag, default=argparse.SUPPRESS, help=argparse.SUPPRESS)


@dataclass(frozen=True)
class Job:
    """The inputs of a command."""

    waypoints: list[Waypoint]
    origin: Place | None
    air: Air
    options: PlanOptions
    warnings: list[str]

    @classmethod
    def from_flags(cls, args: argparse.Namespace) -> Job:
        """Read the inputs, and refuse what can be refused before any long work."""
        require_number("--dt", args.dt, at_least=1e-4)
        options = PlanOptions(
            args.strategy,
            parse_modes(args.modes),
            args.cruise_airspeed,
            corridor_m=args.corridor,
            pass_radius_m=args.pass_radius,
        )
        inputs = filter(None, (args.mission, args.wind, profile.locate(args.vehicle)))
        require_safe_outputs((args.csv, args.plot), inputs)
        if args.plot:
            from hover_traversal_planner.files import plot

            plot.require_figure_format(args.plot)
        vehicle = Vehicle.load(args.vehicle)
        mission = _read_route(args, vehicle)
        air = Air.from_flags(args, vehicle, mission.elevation_m)
        waypoints = at_true_airspeeds(mission.waypoints, air.vehicle.true_per_equivalent)
        warnings = [*mission.warnings, *air.warnings, *vehicle.warnings(), *axiom_warnings(vehicle)]
        if vehicle.air_density_kg_m3 is not None:
            warnings += height_warnings(waypoints, air.elevation_m)
        return cls(waypoints, mission.origin, air, options, warnings)

    def plan(self) -> MissionPlan:
        """Plan the mission, with a progress bar if that takes long."""
        with progress("planning") as report:
            return plan_mission(
                self.waypoints, self.air.wind, self.air.vehicle, self.options, on_leg=report
            )


def _read_route(args: argparse.Namespace, vehicle: Vehicle) -> MissionFile:
    """Read the mission. Its airspeeds are equivalent ones, as are a vehicle's at sea level."""
    read = partial(read_mission, args.mission, vehicle=vehicle.at_density(SEA_LEVEL_KG_M3))
    mission = read(stop_at_waypoints=args.stop_at_waypoints)
    if args.strategy != "paper" or not any(one.fly_through for one in mission.waypoints[1:-1]):
        return mission
    # Read again, or each point of a loiter's circle would become a hover.
    mission = read(stop_at_waypoints=True)
    return replace(mission, warnings=[*mission.warnings, ALWAYS_STOPS])

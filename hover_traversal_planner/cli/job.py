"""The flags that say what to fly, and what they stand for once read and checked."""

from __future__ import annotations

import argparse
from dataclasses import dataclass
from pathlib import Path

from hover_traversal_planner.cli.console import progress
from hover_traversal_planner.files.missions import read_mission
from hover_traversal_planner.files.output import require_safe_outputs
from hover_traversal_planner.model import profile
from hover_traversal_planner.model.errors import InputError, require_number
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.modes import parse_modes
from hover_traversal_planner.model.vehicle import DEFAULT_VEHICLE, Vehicle
from hover_traversal_planner.model.waypoint import Waypoint
from hover_traversal_planner.model.wind import Wind
from hover_traversal_planner.planning.mission import MissionPlan, plan_mission
from hover_traversal_planner.planning.options import (
    DEFAULT_CORRIDOR_M,
    DEFAULT_STRATEGY,
    STRATEGIES,
    PlanOptions,
)
from hover_traversal_planner.planning.paper.axioms import axiom_warnings

DEFAULT_STEP_S = 0.02


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Add the mission, the aircraft, the wind, the planning choices and the outputs."""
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
    add("--wind-speed", type=float, metavar="M_S", help="default: calm")
    add("--wind-from", type=float, metavar="DEG", help="where the wind comes from, 0 being north")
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


@dataclass(frozen=True)
class Job:
    """The inputs of a command."""

    waypoints: list[Waypoint]
    origin: Place | None
    wind: Wind
    vehicle: Vehicle
    options: PlanOptions
    warnings: list[str]

    @classmethod
    def from_flags(cls, args: argparse.Namespace) -> Job:
        """Read the inputs, and refuse what can be refused before any long work."""
        require_number("--dt", args.dt, at_least=1e-4)
        wind = Wind.from_compass(args.wind_speed or 0.0, args.wind_from or 0.0)
        if args.wind_from is None and not wind.is_calm:
            raise InputError("--wind-speed needs --wind-from, the direction that it comes from")
        if args.wind_speed is None and args.wind_from is not None:
            raise InputError("--wind-from needs --wind-speed")
        options = PlanOptions(
            args.strategy, parse_modes(args.modes), args.cruise_airspeed, corridor_m=args.corridor
        )
        require_safe_outputs((args.csv, args.plot), (args.mission, profile.locate(args.vehicle)))
        if args.plot:
            from hover_traversal_planner.files import plot

            plot.require_figure_format(args.plot)
        vehicle = Vehicle.load(args.vehicle)
        mission = read_mission(args.mission)
        warnings = [*mission.warnings, *axiom_warnings(vehicle)]
        return cls(mission.waypoints, mission.origin, wind, vehicle, options, warnings)

    def plan(self) -> MissionPlan:
        """Plan the mission, with a progress bar if that takes long."""
        with progress("planning") as report:
            return plan_mission(
                self.waypoints, self.wind, self.vehicle, self.options, on_leg=report
            )

"""The flags that `plan` and `simulate` share: what our guidance is to fly, and how."""

from __future__ import annotations

import argparse

from hover_traversal_planner.api.plan import PlanInputs
from hover_traversal_planner.api.site import GivenAir, terrain_of
from hover_traversal_planner.cli import flags
from hover_traversal_planner.model.errors import require_number
from hover_traversal_planner.model.ground import USUAL_CLEARANCE_M
from hover_traversal_planner.model.modes import parse_modes
from hover_traversal_planner.model.paths import user_path
from hover_traversal_planner.planning.options import (
    DEFAULT_CORRIDOR_M,
    DEFAULT_PASS_RADIUS_M,
    DEFAULT_STRATEGY,
    STRATEGIES,
    PlanOptions,
)
from hover_traversal_planner.reports.series import SHORTEST_STEP_S

DEFAULT_STEP_S = 0.02
"""The period of the guidance's setpoints."""


def add_route_flags(parser: argparse.ArgumentParser) -> None:
    """Add the mission, the aircraft, the air, the planning choices and the outputs."""
    parser.add_argument(
        "mission",
        type=user_path,
        metavar="MISSION",
        help="a .plan, a QGC WPL file, or a CSV in metres or degrees",
    )
    flags.add_vehicle_and_air(parser)
    add = parser.add_argument_group("how to fly").add_argument
    add(
        "--strategy",
        choices=STRATEGIES,
        default=DEFAULT_STRATEGY,
        help="our planner, or the method of Mathur and Atkins (default: %(default)s)",
    )
    add("--modes", default="quad,hybrid,plane", help="the modes allowed (default: %(default)s)")
    add(
        "--cruise-airspeed",
        type=float,
        metavar="M_S",
        help="the true airspeed of every cruise (default: the cheapest)",
    )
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
    add(
        "--max-power",
        type=float,
        metavar="W",
        help="the most electrical power that is asked for (default: the profile's limits.power_w)",
    )
    flags.add_fence(parser)
    flags.add_terrain(parser)
    flags.add_json_and_plot(parser)
    flags.add_csv(parser)
    parser.add_argument(
        "--dt",
        type=float,
        default=DEFAULT_STEP_S,
        metavar="S",
        help="the step of --csv (default: %(default)s)",
    )
    parser.set_defaults(weather=None, at=None, kml=None)  # Only `plan` has these flags.
    flags.keep_abbreviations(parser, "--p", dest="plot", type=user_path)
    flags.keep_abbreviations(parser, "--m", dest="modes")
    flags.keep_abbreviations(parser, "--st", dest="strategy", choices=STRATEGIES)


def read_inputs(args: argparse.Namespace) -> PlanInputs:
    """Read what those flags name, and refuse what can be refused before any long work."""
    require_number("--dt", args.dt, at_least=SHORTEST_STEP_S)
    options = PlanOptions(
        args.strategy,
        parse_modes(args.modes),
        args.cruise_airspeed,
        corridor_m=args.corridor,
        pass_radius_m=args.pass_radius,
        max_power_w=args.max_power,
        min_clearance_m=USUAL_CLEARANCE_M if args.min_clearance is None else args.min_clearance,
    )
    flags.require_outputs(args.csv, args.plot, [*flags.flight_inputs(args), *args.fence], args.kml)
    air = GivenAir(flags.given_wind(args), args.elevation, args.temperature, args.weather, args.at)
    return PlanInputs.read(
        args.mission,
        args.vehicle,
        air,
        options,
        stop_at_waypoints=args.stop_at_waypoints,
        fence=args.fence,
        terrain=terrain_of(args.terrain, args.min_clearance),
    )

"""Seeded missions flown on the simulated aircraft.

steady  missions of hovers under both strategies, in a steady wind that is known
rough   the same in light turbulence, with the reported wind 1.5 m/s off
routes  routes of fly-through waypoints, in light turbulence
aloft   routes through 10 m/s at 60 m between hovers in 4 m/s, in light turbulence
mixed   routes with hovers and fly-through waypoints, in steady wind
"""

import argparse
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "test"))

from hover_traversal_planner import PlanOptions, Vehicle, Waypoint
from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.sim.loop import Simulation, SimulationResult
from hover_traversal_planner.sim.weather import SIMULATORS, World
from support.flights import random_mission, random_route, route_aloft

PASS_RADII_M = (10.0, 5.0)
"""Even seeds take the first, and odd ones the second."""


class Flight(NamedTuple):
    """A mission, and how it went."""

    seed: int
    goals: Sequence[Waypoint]
    pass_radius_m: float
    flown: SimulationResult


def case(kind: str, seed: int) -> tuple[list[Waypoint], World]:
    """Return a mission and the world to fly it in."""
    if kind in ("steady", "rough"):
        return random_mission(seed, kind == "rough")
    if kind == "mixed":
        waypoints, wind = random_route(seed, hover_share=0.4)
        return waypoints, World(wind, seed=seed)
    waypoints, wind = route_aloft(seed) if kind == "aloft" else random_route(seed)
    return waypoints, World(wind, "light", seed=seed)


def fly(simulator: str, kind: str, strategy: str, seed: int) -> Flight:
    """Fly one mission."""
    waypoints, world = case(kind, seed)
    options = PlanOptions(strategy, pass_radius_m=PASS_RADII_M[seed % 2])
    world = replace(world, simulator=simulator)
    flown = Simulation(waypoints, GuidanceSetup(Vehicle.load(), options), world).run()
    return Flight(seed, waypoints[1:], options.pass_radius_m, flown)


def spread(name: str, found: Sequence[tuple[float, int]], form: str) -> str:
    """Return the median of some values, and the largest in size with its seed."""
    worst, seed = max(found, key=lambda one: abs(one[0]) if "%" in form else one[0])
    median = np.median([value for value, _ in found])
    return (
        f"    {name}: median {median:{form}}, worst {worst:{form}} (seed {seed}), of {len(found)}"
    )


def summary(flights: Sequence[Flight]) -> str:
    """Return the figures of some flights."""
    all_flown = [flight.flown for flight in flights]
    lines = [
        f"{sum(flown.completed for flown in all_flown)} of {len(flights)} complete, "
        f"{sum(flown.stalled_s > 0 for flown in all_flown)} with a stall, "
        f"{sum(bool(flown.warnings) for flown in all_flown)} with a fault, "
        f"{np.mean([flown.replans for flown in all_flown]):.1f} replans each"
    ]
    for name, is_pass in (("arrival, m", False), ("pass beyond its radius, m", True)):
        errors_m = [
            (error_m - is_pass * flight.pass_radius_m, flight.seed)
            for flight in flights
            for goal, error_m in zip(flight.goals, flight.flown.arrival_errors_m, strict=False)
            if goal.fly_through == is_pass
        ]
        lines += [spread(name, errors_m, ".2f")] if errors_m else []
    for when, key in (("at the start", "forecast_j"), ("half way", "halfway_forecast_j")):
        errors = [(getattr(one.flown, key) / one.flown.energy_j - 1, one.seed) for one in flights]
        lines.append(spread(f"forecast error {when}", errors, "+.1%"))
        median, high = np.percentile([abs(error) for error, _ in errors], (50, 95))
        lines.append(f"      its size: median {median:.1%}, 95th percentile {high:.1%}")
    return "\n".join(lines)


def compare_strategies(campaign: Callable[[str, str], list[Flight]], kind: str) -> None:
    """Fly the hover missions both ways, and print what `optimal` saves."""
    optimal_j, paper_j = (
        [flight.flown.energy_j for flight in campaign(kind, name)] for name in ("optimal", "paper")
    )
    ratios = np.divide(optimal_j, paper_j)
    print(
        f"{kind}, energy flown, optimal over paper: median {np.median(ratios):.3f}, "
        f"from {ratios.min():.3f} to {ratios.max():.3f}"
    )


def main() -> None:
    """Fly the campaigns asked for."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    kinds = ["steady", "rough", "routes", "aloft", "mixed"]
    parser.add_argument("--kinds", nargs="+", choices=kinds, default=kinds[:-1])
    parser.add_argument("--missions", type=int, default=100, help="of each kind")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--simulator", choices=SIMULATORS, default=SIMULATORS[0])
    parser.add_argument("--jobs", type=int, help="processes (default: one for each core)")
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.missions)
    with ProcessPoolExecutor(args.jobs) as pool:

        def campaign(kind: str, strategy: str) -> list[Flight]:
            flights = list(pool.map(partial(fly, args.simulator, kind, strategy), seeds))
            print(f"{kind}, {strategy}: {summary(flights)}", flush=True)
            return flights

        for kind in args.kinds:
            if kind in ("steady", "rough"):
                compare_strategies(campaign, kind)
            else:
                campaign(kind, "optimal")


if __name__ == "__main__":
    main()

"""Fly-through routes: energy against a bound and against IPOPT, and time against hover legs."""

import argparse
import cmath
import math
import random
import sys
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

sys.path.append(str(Path(__file__).parents[1] / "test"))

import numpy as np
from corner_solver import CornerSolver

from hover_traversal_planner import Vehicle, Waypoint, Wind, plan_leg, plan_mission
from support.routes import cheapest_cruise_j, survey, through, wandering

PAPER, QUADPLANE = Vehicle.load("quadplane_paper"), Vehicle.load("quadplane")
RADIUS_M = 5.0
ENDS_J = 4600.0
"""What the first departure and the last arrival add to a cruise with `quadplane_paper`."""


def any_wind(draw: random.Random) -> Wind:
    """Return a wind of up to 6 m/s."""
    return Wind.from_compass(draw.uniform(0, 6), draw.uniform(0, 360))


def bound(draw: random.Random, count: int) -> None:
    """Print the energy over the cheapest cruise along the straight legs, plus the two ends."""
    kinds = {
        "surveys": lambda: survey(
            draw.randint(4, 10), draw.uniform(300, 800), draw.uniform(20, 80)
        ),
        "routes of 300 m legs": lambda: wandering(draw, 10, lambda: 300),
        "routes of 300 to 1,000 m legs": lambda: wandering(
            draw, 10, lambda: draw.uniform(300, 1e3)
        ),
    }
    for name, route_of in kinds.items():
        ratios = []
        for _ in range(count):
            route, wind = route_of(), any_wind(draw)
            plan = plan_mission(route, wind, PAPER, pass_radius_m=RADIUS_M)
            ratios.append(plan.energy_j / (cheapest_cruise_j(route, wind, PAPER) + ENDS_J))
        print(
            f"{count} {name} over the bound: median {np.median(ratios):.3f}, "
            f"worst {max(ratios):.3f}"
        )


def corners(draw: random.Random, count: int) -> None:
    """Print the energy over IPOPT's best start, for corners of any angle."""
    solver, ratios = CornerSolver(PAPER), []
    for _ in range(count):
        corner, wind = complex(draw.uniform(150, 500)), any_wind(draw)
        end = corner + cmath.rect(draw.uniform(150, 500), draw.uniform(-math.pi, math.pi))
        route = through((0, 0), (corner.real, 0), (end.real, end.imag))
        ours_j = plan_mission(route, wind, PAPER, pass_radius_m=RADIUS_M).energy_j
        if (best_j := min(solver.energies_j(corner, end, wind, RADIUS_M))) < math.inf:
            ratios.append(ours_j / best_j)
    print(
        f"{len(ratios)} of {count} corners solved; over IPOPT's best start: "
        f"median {np.median(ratios):.4f}, best {min(ratios):.4f}, worst {max(ratios):.4f}"
    )


def speed(draw: random.Random, count: int) -> None:
    """Print processor times as ratios. Each is the least of three passes, which are interleaved."""
    wind = Wind.from_compass(4, 240)
    scattered = through(
        *[(draw.uniform(0, 900), draw.uniform(0, 900), draw.uniform(20, 50)) for _ in range(count)]
    )
    routes = {"scattered": scattered, "survey": survey(20, 400, 40)}
    legs = [
        (
            Waypoint(20 * 150 ** draw.random(), 0, 50 + draw.choice([0, 0, draw.gauss(0, 15)])),
            Wind.from_compass(draw.uniform(0, 7.5), draw.uniform(0, 360)),
        )
        for _ in range(count)
    ]

    def timed_s(plan: Any, *arguments: Any, **choices: Any) -> float:
        began_s = time.process_time()
        plan(*arguments, QUADPLANE, **choices)
        return time.process_time() - began_s

    passes = []
    for _ in range(3):
        times_s = []
        for route in routes.values():
            for flown in ([replace(place, fly_through=False) for place in route], route):
                times_s.append(timed_s(plan_mission, flown, wind) / (len(route) - 1))
        passes.append(
            times_s + [timed_s(plan_leg, Waypoint(0, 0, 50), *leg, corridor_m=3) for leg in legs]
        )
    times_ms = 1000 * np.min(passes, axis=0)
    for name, (hover_ms, through_ms) in zip(routes, times_ms[:4].reshape(2, 2), strict=True):
        print(
            f"{name}: {hover_ms:.2f} ms a hover waypoint, {through_ms:.2f} ms a fly-through "
            f"waypoint, ratio {through_ms / hover_ms:.2f}"
        )
    worst_ms = times_ms[4:].max()
    print(
        f"the worst of {count} legs in a 3 m corridor: {worst_ms:.1f} ms, "
        f"which is {worst_ms / times_ms[0]:.1f} scattered hover waypoints"
    )


if __name__ == "__main__":
    parts = {"bound": (bound, 20), "corners": (corners, 30), "speed": (speed, 150)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    for part in [args.only] if args.only else parts:
        parts[part][0](random.Random(args.seed), parts[part][1])

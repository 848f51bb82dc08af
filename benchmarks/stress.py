"""Seeded random legs and fly-through routes, each judged by the tests' independent physics."""

import argparse
import re
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "test"))

from hover_traversal_planner import PlanOptions, Vehicle, WindProfile, plan_leg
from hover_traversal_planner.planning.mission import plan_legs
from hover_traversal_planner.planning.single_leg.planner import FELL_BACK, RATES_CUT
from support.cases import random_case
from support.physics import assert_keeps_limits, sampled
from support.routes import assert_flies_route, random_route

VEHICLES = Vehicle.load("quadplane_paper"), Vehicle.load("quadplane")
ROUTE_VEHICLES = (
    *VEHICLES,
    *map(
        Vehicle.load,
        ("ardupilot_sitl", "px4_sitl", Path(__file__).parents[1] / "test/data/heavy.yaml"),
    ),
)


def route_outcome(seed: int) -> str:
    """Return what became of one route, in a steady wind or in shear."""
    vehicle = ROUTE_VEHICLES[seed // 10 % len(ROUTE_VEHICLES)]
    start, goals, wind, choices = random_route(seed, vehicle)
    try:
        legs = list(plan_legs(start, goals, wind, vehicle, PlanOptions(**choices)))
        assert_flies_route(legs, goals, choices["pass_radius_m"])
    except Exception as error:
        return f"FAILED, route {seed}: {error!r}"
    warnings = " ".join(warning for leg in legs for warning in leg.warnings)
    result = "left the corridor" if re.search("corridor|strays", warnings) else "planned"
    origin = "from hover" if start.is_hover(wind.at(start.altitude_m)) else "in flight"
    air = "shear" if isinstance(wind, WindProfile) else "a steady wind"
    return f"route {origin} in {air}, {'fell back' if FELL_BACK in warnings else result}"


def outcome(seed: int) -> str:
    """Return what became of one leg."""
    vehicle = VEHICLES[seed // 2 % 2]
    start, goal, wind, options = random_case(seed, vehicle)
    origin = "from hover" if start.is_hover(wind) else "in flight"
    try:
        leg = plan_leg(start, goal, wind, vehicle, **options)
        if leg.duration_s > 0.2:
            assert_keeps_limits(
                sampled([leg], max(0.04, leg.duration_s / 5000)), vehicle, smooth=True
            )
        assert goal.distance_m(*leg.trajectory.end_position) < 0.01
    except Exception as error:
        return f"FAILED, seed {seed}: {error!r}"
    if RATES_CUT in leg.warnings:
        return f"{origin}, rates at the start cut back"
    return f"{origin}, {'fell back' if FELL_BACK in leg.warnings else 'planned'}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=100_000)
    parser.add_argument("--routes", type=int, default=5000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    outcomes: Counter[str] = Counter()
    with ProcessPoolExecutor(args.workers) as pool:
        for judge, count in ((outcome, args.cases), (route_outcome, args.routes)):
            seeds = range(args.first_seed, args.first_seed + count)
            outcomes.update(pool.map(judge, seeds, chunksize=100))
    for text, count in sorted(outcomes.items()):
        print(f"{count:7,} {text}")
    sys.exit(any(text.startswith("FAILED") for text in outcomes))

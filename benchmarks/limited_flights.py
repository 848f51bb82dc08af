"""Seeded missions inside tight fences and under power limits, flown on the simulated aircraft.

Each is flown in light turbulence. The fence lies 2 to 15 m outside its waypoints, and the power
limit between what a steady transition takes and the peak of the free plan.
"""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "test"))

from hover_traversal_planner.sim.weather import SIMULATORS
from support.limited_flights import LimitedFlight, fly_within_limits, limited_mission


def fly(simulator: str, seed: int) -> LimitedFlight:
    """Fly one mission, and return its figures."""
    waypoints, world, options = limited_mission(seed)
    return fly_within_limits(waypoints, replace(world, simulator=simulator), options)


def main() -> None:
    """Fly the missions, and print the median and the worst of each figure."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=50)
    parser.add_argument("--first-seed", type=int, default=1000, help="0 to 99 were tuned on")
    parser.add_argument("--simulator", choices=SIMULATORS, default=SIMULATORS[0])
    parser.add_argument("--jobs", type=int, help="processes (default: one for each core)")
    args = parser.parse_args()
    seeds = range(args.first_seed, args.first_seed + args.missions)
    with ProcessPoolExecutor(args.jobs) as pool:
        flights = list(pool.map(partial(fly, args.simulator), seeds))
    print(f"{sum(one.flown.completed for one in flights)} of {len(flights)} complete")
    print(f"{sum(one.flown.stalled_s > 0 for one in flights)} with a stall")
    print(f"{sum(bool(one.flown.warnings) for one in flights)} with a fault")
    print(f"{sum(one.power_excess > 0.1 for one in flights)} over 10% above the power limit")
    for name, key, form in (
        ("outside the fence, m", "outside_m", "+.2f"),
        ("power over two seconds, above the limit", "power_excess", "+.1%"),
        ("power of the setpoints, above the limit", "asked_excess", "+.1%"),
        ("lost height, m", "sag_m", ".2f"),
    ):
        values = [getattr(one, key) for one in flights]
        worst = f"worst {max(values):{form}} (seed {seeds[int(np.argmax(values))]})"
        print(f"{name}: median {np.median(values):{form}}, {worst}")


if __name__ == "__main__":
    main()

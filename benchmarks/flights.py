"""Seeded missions flown on the simulated aircraft, under both strategies, in two kinds of air."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).parents[1] / "test"))

from hover_traversal_planner import PlanOptions, Vehicle
from hover_traversal_planner.guidance.configuration import Setup
from hover_traversal_planner.sim.loop import Flown, Simulation
from support.flights import random_mission


def fly(seed: int, is_rough: bool, strategy: str) -> Flown:
    """Fly one mission."""
    waypoints, world = random_mission(seed, is_rough)
    return Simulation(waypoints, Setup(Vehicle.load(), PlanOptions(strategy)), world).run()


def summary(flights: list[Flown]) -> str:
    """Return the figures of one strategy in one kind of air."""
    errors_m = [error_m for flown in flights for error_m in flown.arrival_errors_m]
    text = (
        f"{sum(flown.completed for flown in flights)} of {len(flights)} complete, "
        f"{sum(flown.stalled_s > 0 for flown in flights)} with a stall, "
        f"{np.mean([flown.replans for flown in flights]):.1f} replans each; "
        f"arrival median {np.median(errors_m):.2f} m, worst {max(errors_m):.2f} m"
    )
    for when, name in (("at the start", "forecast_j"), ("half way", "halfway_forecast_j")):
        errors = np.array([getattr(flown, name) / flown.energy_j - 1 for flown in flights])
        worst = errors[abs(errors).argmax()]
        text += f"\n    forecast error {when}: median {np.median(errors):+.1%}, worst {worst:+.1%}"
    return text


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=100)
    seeds = range(parser.parse_args().missions)
    with ProcessPoolExecutor() as pool:
        for rough in (False, True):
            print("1.5 m/s of wind error, light turbulence" if rough else "steady, known wind")
            energies_j = []
            for name in ("optimal", "paper"):
                results = list(pool.map(fly, seeds, repeat(rough), repeat(name)))
                energies_j.append([flown.energy_j for flown in results])
                print(f"  {name}: {summary(results)}", flush=True)
            ratios = np.divide(*energies_j)
            print(
                f"  energy flown, optimal over paper: median {np.median(ratios):.3f}, "
                f"from {ratios.min():.3f} to {ratios.max():.3f}"
            )

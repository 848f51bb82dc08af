"""Legs under a power limit that binds: their energy over IPOPT's, and over a gentler rate's."""

import argparse
import math
import random
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from solver import Solver

from hover_traversal_planner import FlightMode, Vehicle, Waypoint, Wind, plan_leg

START = Waypoint(0, 0, 50)
RATES = 80
"""How many gentler accelerations are tried. The cheapest plan that keeps the limit counts."""


def binding_legs(
    draw: random.Random, vehicle: Vehicle, count: int, climbs: bool
) -> Iterator[tuple[Waypoint, Wind, float]]:
    """Yield legs of 30 to 2,000 m in up to 7 m/s, each with a limit below its free peak.

    The limit is above the steady power at the free plan's airspeeds, so that some gentler
    acceleration keeps it too.
    """
    while count:
        rise_m = draw.choice([0, draw.uniform(-20, 60)]) if climbs else 0
        goal = Waypoint(30 * (2000 / 30) ** draw.random(), 0, 50 + rise_m)
        wind = Wind.from_compass(draw.uniform(0, 7), draw.uniform(0, 360))
        free = plan_leg(START, goal, wind, vehicle)
        top_m_s = max(free.cruise_airspeed_m_s, wind.speed_m_s)
        speeds_m_s = np.linspace(0, min(top_m_s, vehicle.speeds.hybrid_to_plane_m_s), 50)
        low_w = 1.03 * vehicle.power_w(FlightMode.HYBRID, speeds_m_s).max()
        if low_w < (high_w := 0.98 * free.peak_power_w):
            count -= 1
            yield goal, wind, draw.uniform(low_w, high_w)


def gentler_j(goal: Waypoint, wind: Wind, vehicle: Vehicle, power_w: float) -> float:
    """Return the least energy with which one lower acceleration keeps a limit, or infinity."""
    least_j, limits = math.inf, vehicle.limits
    for share in np.linspace(1, 0, RATES, endpoint=False).tolist():
        gentler = replace(limits, acceleration_m_s2=share * limits.acceleration_m_s2)
        leg = plan_leg(START, goal, wind, replace(vehicle, limits=gentler))
        if leg.peak_power_w <= power_w:
            least_j = min(least_j, leg.energy_j)
    return least_j


def compare(name: str, count: int, seed: int, with_solver: bool) -> None:
    """Print the ratios for one vehicle."""
    vehicle = Vehicle.load(name)
    solver = Solver(vehicle, bounds_power=True) if with_solver else None
    rows = []
    for goal, wind, power_w in binding_legs(random.Random(seed), vehicle, count, not with_solver):
        ours_j = plan_leg(START, goal, wind, vehicle, max_power_w=power_w).energy_j
        best_j = min(solver.solves(goal.north_m, wind, power_w)).energy_j if solver else math.inf
        rows.append((ours_j / best_j, ours_j / gentler_j(goal, wind, vehicle, power_w)))
    for other, ratios in zip(("IPOPT", "one gentler acceleration"), np.array(rows).T, strict=True):
        if len(ratios := ratios[ratios > 0]):
            print(
                f"{name}, {len(ratios)} of {count} legs, energy over that of {other}: median "
                f"{np.median(ratios):.4f}, best {ratios.min():.4f}, worst {ratios.max():.4f}"
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--legs", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1000)
    args = parser.parse_args()
    compare("quadplane_paper", args.legs, args.seed, with_solver=True)
    compare("quadplane", args.legs, args.seed, with_solver=False)

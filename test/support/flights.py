"""Seeded missions for the simulated aircraft. The benchmarks draw them too."""

import cmath
import math
import random

from hover_traversal_planner import Waypoint, Wind
from hover_traversal_planner.files import series
from hover_traversal_planner.files.logs import read_log
from hover_traversal_planner.fitting.fit import from_logs
from hover_traversal_planner.fitting.known import Known
from hover_traversal_planner.guidance.configuration import Setup
from hover_traversal_planner.sim.loop import Simulation
from hover_traversal_planner.sim.weather import World


def random_mission(seed, is_rough):
    """Return three or four legs and a world: steady and known, or gusty and wrongly reported."""
    draw = random.Random(seed)
    place, waypoints = 0j, [Waypoint(0, 0, 30)]
    for _ in range(draw.choice([3, 3, 4])):
        place += cmath.rect(25 * 24 ** draw.random() ** 0.6, draw.uniform(0, math.tau))
        waypoints.append(
            Waypoint(place.real, place.imag, draw.uniform(20, 40), draw.choice([0, 3]))
        )
    wind = Wind.from_compass(draw.uniform(0, 6.5), draw.uniform(0, 360))
    return waypoints, World(wind, "light" if is_rough else "none", 1.5 * is_rough, seed)


def fitted_to(seeds, base, folder):
    """Return a profile fitted to the CSV logs of some missions in steady wind."""
    logs = []
    for seed in seeds:
        waypoints, world = random_mission(seed, False)
        samples = Simulation(waypoints, Setup(base), world).samples()
        series.write_csv(folder / "flown.csv", series.thinned(samples, 0.1))
        logs.append(read_log(folder / "flown.csv"))
    return from_logs(logs, base, Known()).vehicle


def forecast_error(seed, vehicle):
    """Return by what share the first forecast of a mission in steady wind is too high."""
    waypoints, world = random_mission(seed, False)
    flown = Simulation(waypoints, Setup(vehicle), world).run()
    return flown.forecast_j / flown.energy_j - 1

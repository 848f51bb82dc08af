"""Seeded missions for the simulated aircraft. The benchmarks draw them too."""

import cmath
import math
import random

from hover_traversal_planner import Phase, Waypoint, Wind, WindProfile
from hover_traversal_planner.files.logs import read_log
from hover_traversal_planner.fitting.fit import from_logs
from hover_traversal_planner.fitting.owner_figures import OwnerFigures
from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.reports import series
from hover_traversal_planner.sim.loop import Simulation
from hover_traversal_planner.sim.weather import World


def fly_north(aircraft, mode, speed_m_s, for_s):
    """Fly north at a speed with no guidance, and return the mean power."""
    before_j = aircraft.energy_j
    for _ in range(round(for_s / 0.02)):
        told = aircraft.truth(Phase.CRUISE)._replace(mode=mode, climb_m_s=0.0, heading_rad=0.0)
        aircraft.step(told._replace(airspeed_m_s=speed_m_s, velocity_ne_m_s=complex(speed_m_s)))
    return (aircraft.energy_j - before_j) / for_s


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


def random_route(seed, most_wind_m_s=6.0, hover_share=0.0):
    """Return four to six legs with turns of any size, mostly flown through, and a wind."""
    draw = random.Random(f"route {seed}")
    place, altitude_m, waypoints = 0j, 40.0, [Waypoint(0, 0, 40)]
    count = draw.randint(4, 6)
    for number in range(1, count + 1):
        length_m = 40 * 12 ** draw.random() ** 0.7
        place += cmath.rect(length_m, draw.uniform(0, math.tau))
        altitude_m = max(altitude_m + draw.choice([0, draw.uniform(-0.1, 0.1)]) * length_m, 20)
        is_hover = number == count or draw.random() < hover_share
        waypoints.append(Waypoint(place.real, place.imag, altitude_m, fly_through=not is_hover))
    return waypoints, Wind.from_compass(draw.uniform(0, most_wind_m_s), draw.uniform(0, 360))


def route_aloft(seed):
    """Return a route between hovers at 10 m in 4 m/s, over corners at 60 m in 10 m/s."""
    draw = random.Random(f"aloft {seed}")
    course_rad, from_deg = draw.uniform(0, math.tau), draw.uniform(0, 360)
    place, waypoints = 0j, [Waypoint(0, 0, 10)]
    for altitude_m in (60, 60, 10):
        place += cmath.rect(draw.uniform(450, 600), course_rad)
        course_rad += draw.uniform(-2.2, 2.2)
        waypoints.append(Waypoint(place.real, place.imag, altitude_m, fly_through=altitude_m > 10))
    winds = Wind.from_compass(4, from_deg), Wind.from_compass(10, from_deg + 20)
    return waypoints, WindProfile((10, 60), winds)


def fitted_to(seeds, base, folder):
    """Return a profile fitted to the CSV logs of some missions in steady wind."""
    logs = []
    for seed in seeds:
        waypoints, world = random_mission(seed, False)
        samples = Simulation(waypoints, GuidanceSetup(base), world).samples()
        series.write_csv(folder / "flown.csv", series.thinned(samples, 0.1))
        logs.append(read_log(folder / "flown.csv"))
    return from_logs(logs, base, OwnerFigures()).vehicle


def forecast_error(seed, vehicle):
    """Return by what share the first forecast of a mission in steady wind is too high."""
    waypoints, world = random_mission(seed, False)
    flown = Simulation(waypoints, GuidanceSetup(vehicle), world).run()
    return flown.forecast_j / flown.energy_j - 1

"""Missions with a tight fence and a power limit, and what the simulated aircraft makes of them."""

import random
from typing import NamedTuple

import numpy as np

from hover_traversal_planner import FlightMode, Geofence, PlanOptions, Sample, Vehicle, plan_mission
from hover_traversal_planner.guidance.configuration import GuidanceSetup
from hover_traversal_planner.sim.aircraft import PERIOD_S
from hover_traversal_planner.sim.loop import Simulation, SimulationResult
from hover_traversal_planner.sim.weather import World
from support.flights import random_route
from support.limits import box, power_w, trespasses_m

MEAN_OVER_S = 2.0


class LimitedFlight(NamedTuple):
    flown: SimulationResult
    outside_m: float
    power_excess: float
    asked_excess: float
    sag_m: float


def limited_mission(seed):
    """Return the waypoints, the world and the options. The power limit binds."""
    draw, vehicle = random.Random(f"limited {seed}"), Vehicle.load()
    waypoints, wind = random_route(seed, hover_share=draw.choice([0, 0.4, 1]))
    heights_m = [one.altitude_m for one in waypoints]
    room_m = draw.uniform(2, 15)
    fence = Geofence([box(waypoints, room_m)], min(heights_m) - room_m, max(heights_m) + room_m)
    speeds_m_s = np.linspace(0, vehicle.speeds.hybrid_to_plane_m_s, 30)
    steady_w = vehicle.power_w(FlightMode.HYBRID, speeds_m_s).max()
    peak_w = plan_mission(waypoints, wind, vehicle).peak_power_w
    limit_w = round(steady_w + draw.uniform(0.15, 0.95) * (peak_w - steady_w))
    return waypoints, World(wind, "light", seed=seed), PlanOptions(fence=fence, max_power_w=limit_w)


def fly_within_limits(waypoints, world, options, trace=None):
    """Fly a mission, and judge the true flight and the setpoints by its limits."""
    vehicle = Vehicle.load()
    simulation = Simulation(waypoints, GuidanceSetup(vehicle, options), world)
    pairs = [(true, simulation.setpoint or true) for _, true in simulation.samples()][1:]
    true, told = (Sample.joined(list(one)) for one in zip(*pairs, strict=True))
    if trace is not None:
        trace += true, told
    window = np.ones(round(MEAN_OVER_S / PERIOD_S))
    mean_w = np.convolve(true.power_w, window / len(window), "valid").max()
    motion = told.airspeed_m_s, told.acceleration_m_s2, told.heading_rate_rad_s, told.climb_m_s
    asked_w = max(
        power_w(vehicle, mode, *(one[told.mode == mode] for one in motion)).max(initial=0)
        for mode in FlightMode
    )
    beyond_m = trespasses_m(true.position_ne_m, true.altitude_m, [], {"fence": options.fence})
    return LimitedFlight(
        simulation.flown,
        max(beyond_m.values()),
        mean_w / options.max_power_w - 1,
        asked_w / options.max_power_w - 1,
        (told.altitude_m - true.altitude_m).max(),
    )

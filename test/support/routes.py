"""Seeded fly-through routes, and a judge of their plans. The benchmarks draw them too."""

import cmath
import math
import random
from dataclasses import replace
from itertools import pairwise

import numpy as np

from hover_traversal_planner import FlightMode, State, Waypoint, Wind, WindProfile
from support.cases import random_case
from support.physics import assert_flyable


def through(*points, altitude_m=40.0):
    """Return a route through (north, east) or (north, east, altitude), with a hover at each end."""
    return [
        Waypoint(*(*point, altitude_m)[:3], fly_through=0 < index < len(points) - 1)
        for index, point in enumerate(points)
    ]


def wandering(draw, count, length_m, rise_m=lambda: 0.0, turn_deg=180):
    """Return a route whose leg lengths and rises come from functions, with turns up to an angle."""
    position, course, points = 0j, draw.uniform(0, math.tau), [(0.0, 0.0, 40.0)]
    for _ in range(count):
        position += cmath.rect(length_m(), course)
        points.append((position.real, position.imag, max(points[-1][2] + rise_m(), 5.0)))
        course += math.radians(draw.choice([draw.uniform(-1, 1)] * 8 + [0, 1]) * turn_deg)
    return through(*points)


def survey(lines, length_m, spacing_m):
    """Return a lawnmower pattern whose lines run north and south."""
    ends = [(0, length_m), (length_m, 0)]
    return through(*[(end, line * spacing_m) for line in range(lines) for end in ends[line % 2]])


def cheapest_cruise_j(route, wind, vehicle):
    """Return the energy of the straight legs, each at its best airspeed on the wing."""
    speeds = np.linspace(vehicle.speeds.min_wing_cruise_m_s, vehicle.limits.airspeed_m_s, 200)
    total_j = 0.0
    for first, last in pairwise(route):
        run = last.position_ne_m - first.position_ne_m
        blows = wind.velocity_ne_m_s * abs(run) / (run or 1)
        over_ground = np.sqrt(speeds**2 - blows.imag**2) + blows.real
        total_j += abs(run) * (vehicle.power_w(FlightMode.PLANE, speeds) / over_ground).min()
    return total_j


def random_route(seed, vehicle):
    """Return the start, the goals, the wind and the options of a route of any kind."""
    draw = random.Random(seed)
    if seed % 10 == 9:
        return _under_strong_wind(draw, vehicle)
    start, _, wind, options = random_case(seed, vehicle)
    lengths = draw.choice([(2.3, 3.2), (0.9, 3), (0.9, 3), (0.9, 1.8), (-2, 2.5)])
    rises = draw.choice([0, 0, 3, 25])
    route = wandering(
        draw,
        draw.randint(2, 6),
        lambda: 10 ** draw.uniform(*lengths) * (draw.random() > 0.04),
        lambda: draw.choice([0, draw.gauss(0, rises)]),
        draw.choice([180, 180, 20]),
    )
    goals = [
        replace(goal, north_m=goal.north_m + 30, east_m=goal.east_m - 70) for goal in route[1:]
    ]
    options = {**options, "pass_radius_m": draw.choice([10, 10, 10, 5, 5, 1, 0, 40])}
    for index, goal in enumerate(goals if draw.random() < 0.3 else ()):
        goals[index] = replace(
            goal,
            **draw.choice(
                [
                    {},
                    {"fly_through": False, "hold_s": draw.choice([0, 3])},
                    {"airspeed_m_s": draw.uniform(1, 1.2 * vehicle.limits.airspeed_m_s)},
                    {"on_rotors": wind.speed_m_s < 0.6 * vehicle.limits.hover_wind_m_s},
                ]
            ),
        )
    if draw.random() < 0.3:
        # The wind at the start's height stays as it is, and is within the hover limit everywhere.
        limit_m_s = vehicle.limits.hover_wind_m_s
        low, high = (
            Wind.from_compass(
                min(wind.speed_m_s * share + draw.uniform(0, share), limit_m_s),
                wind.from_deg + draw.gauss(0, 30),
            )
            for share in (0.3, 1.5)
        )
        wind = WindProfile((0, 40, draw.uniform(45, 120)), (low, wind, high))
    return start, goals, wind, options


def _under_strong_wind(draw, vehicle):
    """Return a ground station's kind of route, whose whole cruise is above the hover limit."""
    limit_m_s, from_deg = vehicle.limits.hover_wind_m_s, draw.uniform(0, 360)
    low = Wind.from_compass(draw.uniform(0, 0.6) * limit_m_s, from_deg)
    high = Wind.from_compass(draw.uniform(1.05, 1.4) * limit_m_s, from_deg + draw.gauss(0, 25))
    wind, pad = WindProfile((0, 40), (low, high)), Waypoint(0, 0, 0, on_ground=True)
    aloft = wandering(draw, draw.randint(1, 4), lambda: 10 ** draw.uniform(1, 2.9))
    goals = [
        replace(place, altitude_m=draw.choice([50, draw.uniform(40, 90)]), fly_through=True)
        for place in aloft
    ]
    goals.append(replace(pad, north_m=goals[-1].north_m, east_m=goals[-1].east_m))
    return State.hovering(pad, low, vehicle.schedule()), goals, wind, {"pass_radius_m": 10}


def assert_flies_route(legs, goals, pass_radius_m):
    """Assert that legs are flyable as one smooth flight, and reach each goal in turn."""
    assert [leg.end for leg in legs] == list(goals)
    for leg in legs:
        reach_m = max(pass_radius_m, 0.05) if leg.end.fly_through else 0.0
        assert leg.end.distance_m(*leg.trajectory.end_position) <= reach_m + 0.003
        if leg.end.on_rotors and leg is not legs[0]:
            assert all(piece.mode is not FlightMode.PLANE for piece in leg.trajectory.pieces)
    return assert_flyable(legs, smooth=True)

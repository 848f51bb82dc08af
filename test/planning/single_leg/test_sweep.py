"""The sweep writes the manoeuvre again in arrays. These tests hold the two together."""

import os
from dataclasses import replace

import numpy as np
import pytest

from hover_traversal_planner import PlanOptions, State, Vehicle, Waypoint, Wind
from hover_traversal_planner.model.trajectory import Trajectory
from hover_traversal_planner.planning.leg import LegRequest
from hover_traversal_planner.planning.single_leg import family
from hover_traversal_planner.planning.single_leg.costs import costs_of
from hover_traversal_planner.planning.single_leg.sweep import Ends, Shapes, sweep
from support.cases import random_case

HEAVY = os.path.join(os.path.dirname(__file__), "..", "..", "data", "heavy.yaml")


def swept(request, shape, airspeed_m_s, turn_rad):
    both = Ends(*np.array(family.ends_of(request)).T[..., None])
    costs = costs_of(request.vehicle, request.schedule)
    return sweep(request, costs, both, Shapes(*shape), np.array([[airspeed_m_s]]), turn_rad)


@pytest.mark.parametrize("modes", ["quad,hybrid,plane", "quad,hybrid", "quad"])
@pytest.mark.parametrize("name", ["quadplane_paper", "quadplane", "ardupilot_sitl", HEAVY])
def test_the_sweep_flies_the_exact_manoeuvre_from_every_kind_of_end(name, modes):
    """The ends are hovers in wind and in calm, states in flight with all rates, and arrivals."""
    vehicle, options, draw = Vehicle.load(name), PlanOptions(modes=modes), np.random.default_rng(0)
    schedule = options.schedule(vehicle)
    compared = 0
    for seed in range(60):
        start, _, wind, _ = random_case(seed, vehicle)
        if max(start.airspeed_m_s, wind.speed_m_s) > schedule.top_m_s - 1:
            continue
        compared += 1
        goal = Waypoint(start.north_m + 99, start.east_m, start.altitude_m)
        request = LegRequest(start, goal, wind, vehicle, options, schedule)
        dip, overlap, delay = draw.uniform(0.05, 1, 3)
        shape = family.Shape(
            draw.choice([dip, 0, 1, family.NO_DIP]),
            overlap * draw.choice([1, 2]),
            delay * start.is_hover(wind),
            draw.uniform(0.2, 0.7),
        )
        airspeed_m_s = schedule.nearest_cruise_m_s(draw.uniform(1, schedule.top_m_s))
        turn_rad = draw.uniform(-3, 3)
        found = swept(request, shape, airspeed_m_s, turn_rad)
        for row, end in enumerate(family.ends_of(request)):
            pieces = family.manoeuvre_pieces(
                request, end, shape, airspeed_m_s, end.heading_rad + turn_rad
            )
            exact = Trajectory(pieces, 0j, 0.0, wind, vehicle)
            moved_ne_m = family.displacement_ne_m(pieces, wind.velocity_ne_m_s)
            assert moved_ne_m == pytest.approx(exact.end_position[0], abs=1e-4, rel=1e-6)
            assert found.time_s[row, 0] == pytest.approx(exact.duration_s, rel=1e-3)
            # The sweep integrates in ten steps, so its error grows with the way flown.
            way_m = exact.duration_s * max(airspeed_m_s, end.airspeed_m_s)
            assert complex(found.along_m[row, 0], found.across_m[row, 0]) == pytest.approx(
                moved_ne_m, abs=0.015 * way_m
            )
    assert compared >= 15


def test_the_sweep_prices_a_departure_and_an_arrival_as_the_power_model_does(any_vehicle):
    draw, schedule = np.random.default_rng(0), any_vehicle.schedule()
    wind = Wind.from_compass(4, 140)
    start = State.hovering(Waypoint(0, 0, 0), wind, schedule)
    request = LegRequest(start, Waypoint(99, 0, 0), wind, any_vehicle, PlanOptions(), schedule)
    for _ in range(50):
        shape = family.Shape(*draw.uniform(0.05, 1, 3), draw.uniform(0.3, 0.7))
        airspeed_m_s, turn_rad = draw.choice([draw.uniform(3, 11), 13]), draw.uniform(-3, 3)
        out, back = (
            family.manoeuvre_pieces(request, end, shape, airspeed_m_s, end.heading_rad + turn_rad)
            for end in family.ends_of(request)
        )
        cruising = replace(request, start=replace(start, mode=schedule.steady_mode(airspeed_m_s)))
        exact_j = request.fly(out).energy_j, cruising.fly(family.backwards(back)).energy_j
        found_j = swept(request, shape, airspeed_m_s, turn_rad).energy_j[:, 0]
        assert found_j == pytest.approx(exact_j, rel=0.04)

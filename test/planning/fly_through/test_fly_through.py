import math
import random
from dataclasses import replace

import numpy as np
import pytest

from hover_traversal_planner import (
    FlightMode,
    Phase,
    PlanOptions,
    Vehicle,
    Waypoint,
    Wind,
    plan_leg,
    plan_mission,
)
from hover_traversal_planner.planning import planner
from hover_traversal_planner.planning.mission import plan_legs
from support.physics import modes_in_order, sampled
from support.routes import (
    assert_flies_route,
    cheapest_cruise_j,
    random_route,
    survey,
    through,
    wandering,
)

WIND = Wind.from_compass(4, 50)
CORNER = through((0, 0), (400, 0), (400, 400))


def flown(route, wind, vehicle, **choices):
    plan = plan_mission(route, wind, vehicle, **choices)
    return plan, assert_flies_route(plan.legs, plan.waypoints[1:], plan.options.pass_radius_m)


def stopping(route):
    return [replace(waypoint, fly_through=False) for waypoint in route]


def times_on_wing(flight):
    return modes_in_order(flight.mode).count("plane")


@pytest.mark.parametrize(
    "route",
    [survey(4, 300, 20), through((0, 0), (300, 0), (0, 0), (0, 300), (300, 400))],
    ids=["survey", "reversal"],
)
@pytest.mark.parametrize(("wind_m_s", "from_deg"), [(0, 0), (6, 110), (6, 270)])
def test_a_route_stays_on_the_wing_and_costs_little_more_than_its_straight_legs(
    paper_vehicle, route, wind_m_s, from_deg
):
    wind = Wind.from_compass(wind_m_s, from_deg)
    plan, flight = flown(route, wind, paper_vehicle, pass_radius_m=5)
    assert times_on_wing(flight) == 1
    assert plan.energy_j <= 1.08 * (cheapest_cruise_j(route, wind, paper_vehicle) + 4600)


def test_each_leg_starts_in_the_state_that_the_last_one_ends_in(vehicle):
    plan = plan_mission(survey(2, 300, 50), WIND, vehicle)
    for before, leg in zip(plan.legs, plan.legs[1:], strict=False):
        assert leg.start == before.trajectory.end_state
    assert plan.distance_m == pytest.approx(650)


@pytest.mark.parametrize("slope", [0, 0.08])
def test_waypoints_along_a_straight_line_cost_almost_nothing(vehicle, slope):
    route = through(*[(8 * step, 0, 40 + 8 * step * slope) for step in range(26)])
    plan, _ = flown(route, Wind(), vehicle)
    assert plan.energy_j < 1.04 * plan_leg(route[0], route[-1], Wind(), vehicle).energy_j


@pytest.mark.parametrize("summit_m", [40, 41, 43])
def test_a_descent_does_not_start_early_and_cut_below_a_waypoint(vehicle, summit_m):
    route = through(
        (0, 0, 40), (200, 0, 40), (215, 0, summit_m), (245, 0, 37), (330, 0, 30), (600, 0, 30)
    )
    plan, _ = flown(route, WIND, vehicle)
    assert all(leg.trajectory.end_position[1] >= leg.end.altitude_m - 1 for leg in plan.legs)


@pytest.mark.parametrize("seed", range(3))
def test_short_legs_cost_no_more_than_a_stop_at_each(paper_vehicle, seed):
    route, wind = wandering(random.Random(seed), 4, lambda: 8), Wind.from_compass(3 * seed, 70)
    plan, _ = flown(route, wind, paper_vehicle, pass_radius_m=2)
    assert plan.energy_j <= 1.001 * plan_mission(stopping(route), wind, paper_vehicle).energy_j


def test_a_radius_of_zero_is_met_on_the_wing(vehicle):
    _, flight = flown(CORNER, WIND, vehicle, pass_radius_m=0)
    assert times_on_wing(flight) == 1


def test_a_repeated_point_is_passed_once(vehicle):
    start = plan_leg(*CORNER[:2], WIND, vehicle).start
    once, twice = (
        list(plan_legs(start, goals, WIND, vehicle, PlanOptions()))
        for goals in (CORNER[1:], [CORNER[1], *CORNER[1:]])
    )
    assert_flies_route(twice, [CORNER[1], *CORNER[1:]], 10)
    assert sum(leg.energy_j for leg in twice) < 1.02 * sum(leg.energy_j for leg in once)


def test_the_corridor_holds_away_from_the_turns_and_right_up_to_the_hovers(vehicle):
    route = through((0, 0), (600, 0), (0, 20), (600, 400))
    plan, flight = flown(route, Wind.from_compass(6, 160), vehicle, corridor_m=2)
    assert times_on_wing(flight) == 1
    assert not plan.warnings
    for first, leg in zip(route, plan.legs, strict=False):
        run = leg.end.position_ne_m - first.position_ne_m
        local = (sampled([leg], 0.1).position_ne_m - first.position_ne_m) * abs(run) / run
        held = (local.real > 200) | (not first.fly_through)
        held &= (local.real < abs(run) - 200) | (not leg.end.fly_through)
        assert abs(local.imag[held]).max() <= 2.001


def test_a_vertical_takeoff_is_not_flown_as_circles_above_the_ground(vehicle):
    route = through((0, 0, 0), (0, 0, 30), (500, 0, 30), (500, 0, 0))
    plan, _ = flown(route, WIND, vehicle)
    assert plan.legs[0].max_cross_track_m < 0.01
    assert plan.legs[-1].max_cross_track_m < 0.01


def test_a_steep_leg_between_passes_is_flown_to_its_height(vehicle):
    flown(through((0, 0, 40), (300, 0, 40), (330, 0, 120), (600, 0, 120)), WIND, vehicle)


@pytest.mark.parametrize("modes", ["quad", "quad,hybrid", "hybrid,plane"])
def test_restricted_modes_fly_through_too(vehicle, modes):
    plan, flight = flown(CORNER, WIND, vehicle, modes=modes)
    assert set(modes_in_order(flight.mode)) <= set(modes.split(","))
    assert abs(plan.legs[1].start.ground_velocity_ne_m_s(WIND)) > 1


@pytest.mark.parametrize("name", ["ardupilot_sitl", "px4_sitl"])
def test_an_autopilot_turns_on_the_wing_or_below_its_transition(name):
    vehicle = Vehicle.load(name)
    _, flight = flown(survey(3, 500, 60), Wind.from_compass(3, 200), vehicle)
    assert times_on_wing(flight) == 1
    in_transition = flight.airspeed_m_s > vehicle.autopilot.transition_from_m_s + 0.01
    in_transition &= flight.mode != FlightMode.PLANE
    assert abs(flight.heading_rate_rad_s[in_transition]).max() < 1e-6


def test_strategy_paper_stops_at_every_waypoint_and_says_so(vehicle):
    plan = plan_mission(CORNER, WIND, vehicle, strategy="paper")
    assert plan.energy_j == plan_mission(stopping(CORNER), WIND, vehicle, strategy="paper").energy_j
    assert "stops at every waypoint" in plan.warnings[0]


@pytest.mark.parametrize(("commanded_m_s", "kept_m_s"), [(15, 15), (30, 16.9), (7, 7)])
@pytest.mark.parametrize("fly_through", [True, False])
def test_a_commanded_airspeed_is_kept_within_the_limits(
    vehicle, commanded_m_s, kept_m_s, fly_through
):
    route = through((0, 0), (400, 0), (400, 400), (800, 400))
    route[2] = replace(route[2], airspeed_m_s=commanded_m_s, fly_through=fly_through)
    plan, _ = flown(route, WIND, vehicle)
    leg = plan.legs[1]
    times_s = np.linspace(0.3, 1.0 if fly_through else 0.6, 20) * leg.duration_s
    assert leg.trajectory.sample(times_s).airspeed_m_s == pytest.approx(kept_m_s)
    assert bool(plan.warnings) == (kept_m_s != commanded_m_s)


def test_a_commanded_airspeed_that_makes_no_headway_is_given_up(vehicle):
    route = [CORNER[0], Waypoint(400, 0, 40, airspeed_m_s=3)]
    plan, _ = flown(route, Wind.from_compass(6, 0), vehicle)
    assert "too little headway" in plan.warnings[0]


def test_a_leg_on_the_rotors_lies_between_legs_on_the_wing(vehicle):
    route = through((0, 0), (400, 0), (400, 200), (800, 200))
    route[2] = replace(route[2], on_rotors=True)
    plan, flight = flown(route, WIND, vehicle)
    assert plan.legs[1].trajectory.on_wing_after(0)[1] == 0
    assert times_on_wing(flight) == 2


def test_a_hold_on_the_ground_takes_time_and_no_power(vehicle):
    def mission(hold_s):
        pad = Waypoint(0, 0, 0, hold_s, on_ground=True)
        return plan_mission([pad, Waypoint(0, 0, 20), pad], WIND, vehicle)

    assert mission(60).duration_s == pytest.approx(mission(0).duration_s + 120)
    assert mission(60).energy_j == pytest.approx(mission(0).energy_j)
    assert mission(60).legs[0].trajectory.at(30).phase is Phase.HOVER


def test_a_replan_from_a_state_on_the_plan_costs_the_same(vehicle):
    route = through((0, 0, 30), (300, 0, 45), (300, 50, 45), (0, 50, 35), (-100, 300, 35))
    legs = plan_mission(route, WIND, vehicle).legs
    for index, leg in enumerate(legs[:-1]):
        for time_s in (0.0, 2.0, leg.duration_s - 1.0):
            now, goals = leg.trajectory.at(time_s), route[index + 1 :]
            again = list(
                plan_legs(now.state(), goals, WIND, vehicle, PlanOptions(), 0, route[index])
            )
            left_j = sum(leg.energy_j for leg in legs[index:]) - now.energy_j
            assert sum(leg.energy_j for leg in again) == pytest.approx(left_j, rel=0.01)


def test_a_route_longer_than_one_search_is_joined_without_a_stop(vehicle, monkeypatch):
    route = wandering(random.Random(1), 12, lambda: 250)
    whole = plan_mission(route, WIND, vehicle)
    monkeypatch.setattr(planner, "WINDOW", 5)
    monkeypatch.setattr(planner, "OVERLAP", 2)
    plan, flight = flown(route, WIND, vehicle)
    assert times_on_wing(flight) == 1
    assert math.isclose(plan.energy_j, whole.energy_j, rel_tol=0.005)


@pytest.mark.parametrize("seed", range(20))
def test_any_route_from_any_state_keeps_every_limit(vehicle, heavy_vehicle, seed):
    aircraft = (vehicle, heavy_vehicle, Vehicle.load("ardupilot_sitl"))[seed // 2 % 3]
    start, goals, wind, choices = random_route(seed, aircraft)
    legs = list(plan_legs(start, goals, wind, aircraft, PlanOptions(**choices)))
    assert_flies_route(legs, goals, choices["pass_radius_m"])

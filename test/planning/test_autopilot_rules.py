import random
from dataclasses import replace

import numpy as np
import pytest

from hover_traversal_planner import (
    FlightMode,
    InputError,
    Phase,
    PlanOptions,
    UnflyableError,
    Vehicle,
    Waypoint,
    Wind,
    plan_leg,
    plan_stop,
)
from hover_traversal_planner.planning.mission import plan_legs
from support.physics import assert_flyable, sampled

START = Waypoint(0, 0, 30)


def any_hover_wind(vehicle, draw):
    return Wind.from_compass(draw.uniform(0, vehicle.limits.hover_wind_m_s), draw.uniform(0, 360))


@pytest.mark.parametrize("name", ["ardupilot_sitl", "px4_sitl"])
def test_transitions_are_straight_and_nothing_cruises_within_one(name):
    vehicle, draw = Vehicle.load(name), random.Random(0)
    for _ in range(30):
        wind = any_hover_wind(vehicle, draw)
        leg = plan_leg(START, Waypoint(20 * 75 ** draw.random(), 0, 30), wind, vehicle)
        flight = assert_flyable([leg], smooth=True)
        is_fast = flight.airspeed_m_s > vehicle.autopilot.transition_from_m_s + 0.01
        assert (
            abs(flight.heading_rate_rad_s[is_fast]).max(initial=0) < 1e-6 or leg.kind == "straight"
        )
        assert (flight.mode[is_fast & (flight.phase == Phase.CRUISE)] == 2).all()


@pytest.mark.parametrize("name", ["ardupilot_sitl", "px4_sitl"])
def test_a_stop_turns_into_the_wind_only_after_its_transition(name):
    vehicle, draw = Vehicle.load(name), random.Random(1)
    for _ in range(30):
        wind = any_hover_wind(vehicle, draw)
        leg = plan_leg(START, Waypoint(600, 0, 30), wind, vehicle)
        start = leg.trajectory.at(draw.uniform(0, leg.duration_s)).state()
        flight = assert_flyable([plan_stop(start, wind, vehicle)], smooth=True)
        is_fast = flight.airspeed_m_s > vehicle.autopilot.transition_from_m_s + 0.01
        fastest_turn_rad_s = abs(flight.heading_rate_rad_s[is_fast]).max(initial=0)
        assert fastest_turn_rad_s <= abs(start.heading_rate_rad_s) + 1e-6


@pytest.mark.parametrize("name", ["ardupilot_sitl", "px4_sitl"])
@pytest.mark.parametrize("flies_through", [False, True])
def test_a_leg_that_is_planned_in_flight_does_not_turn_in_a_transition(name, flies_through):
    vehicle, draw = Vehicle.load(name), random.Random(7)
    reach_m = 25 * vehicle.speeds.min_wing_cruise_m_s

    def anywhere():
        return Waypoint(draw.uniform(-0.5, 1.5) * reach_m, draw.uniform(-0.5, 0.5) * reach_m, 30)

    for _ in range(25):
        wind = any_hover_wind(vehicle, draw)
        leg = plan_leg(START, Waypoint(reach_m, 0, 30), wind, vehicle)
        start = leg.trajectory.at(draw.uniform(0, leg.duration_s)).state()
        goals = [replace(anywhere(), fly_through=True)] * flies_through + [anywhere()]
        flight = sampled(list(plan_legs(start, goals, wind, vehicle, PlanOptions())), 0.05)
        is_fast = flight.airspeed_m_s > vehicle.autopilot.transition_from_m_s + 0.01
        turns_rad = abs(np.diff(np.unwrap(flight.heading_rad)))[(is_fast & (flight.mode != 2))[1:]]
        roll_out_rad = start.heading_rate_rad_s**2 / (
            2 * vehicle.limits.heading_acceleration_rad_s2
        )
        # Five degrees are allowed to each of a leg's two manoeuvres.
        assert np.degrees(turns_rad.sum() - roll_out_rad) < 10


@pytest.mark.parametrize("name", ["ardupilot_sitl", "px4_sitl", "quadplane"])
def test_a_leg_that_is_planned_just_before_the_braking_still_calls_it_braking(name):
    """A bridge begins the back transition by the phase, and would otherwise stay on the wing."""
    vehicle, draw, goal = Vehicle.load(name), random.Random(3), Waypoint(600, 0, 30)
    for _ in range(25):
        wind = any_hover_wind(vehicle, draw)
        first = plan_leg(START, goal, wind, vehicle)
        flight = sampled([first], 0.05)
        leaves_wing_s = flight.time_s[flight.mode == FlightMode.PLANE][-1]
        start = first.trajectory.at(leaves_wing_s - draw.uniform(0, 1.5)).state()
        start = replace(start, north_m=start.north_m + draw.uniform(0, 15))
        flight = sampled([plan_leg(start, goal, wind, vehicle)], 0.05)
        slows_off_the_wing = (
            (flight.mode != FlightMode.PLANE)
            & (flight.airspeed_m_s > vehicle.limits.hover_wind_m_s)
            & (flight.acceleration_m_s2 < -0.1)
        )
        assert slows_off_the_wing.any()
        assert Phase.ACCELERATE not in flight.phase[slows_off_the_wing]


@pytest.mark.parametrize("strategy", ["optimal", "paper"])
def test_a_cruise_airspeed_that_the_autopilot_fixes_is_the_only_one(strategy):
    vehicle, goal, wind = Vehicle.load("px4_sitl"), Waypoint(900, 0, 30), Wind.from_compass(4, 0)
    assert plan_leg(
        START, goal, wind, vehicle, strategy=strategy
    ).cruise_airspeed_m_s == pytest.approx(9.3)
    with pytest.raises(UnflyableError, match=r"above the limit of 9\.3"):
        plan_leg(START, goal, wind, vehicle, strategy=strategy, cruise_airspeed_m_s=11)


def test_the_rotors_must_be_able_to_make_headway():
    vehicle = Vehicle.load("px4_sitl")
    with pytest.raises(InputError, match="no headway"):
        replace(vehicle, limits=replace(vehicle.limits, hover_wind_m_s=5.0))

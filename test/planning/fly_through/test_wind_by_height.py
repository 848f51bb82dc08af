import numpy as np
import pytest

from hover_traversal_planner import (
    FlightMode,
    UnflyableError,
    Waypoint,
    Wind,
    WindProfile,
    plan_leg,
    plan_mission,
    plan_stop,
)
from support.physics import assert_flyable, sampled
from support.routes import assert_flies_route, through

ALOFT = WindProfile((0, 60), (Wind.from_compass(2, 250), Wind.from_compass(10, 280)))
GENTLE = WindProfile((0, 25, 90), (Wind(), Wind.from_compass(3, 80), Wind.from_compass(7, 110)))


def assert_hovers_within_the_limit(flight, wind, vehicle):
    heights_m = flight.altitude_m[abs(flight.velocity_ne_m_s) < 1e-6]
    assert wind.at(heights_m.max()).speed_m_s <= vehicle.limits.hover_wind_m_s


def test_a_route_climbs_on_the_wing_into_a_wind_above_the_hover_limit(vehicle):
    route = through((0, 0, 0), (0, 0, 15), (600, 0, 70), (600, 400, 70), (0, 50, 15), (0, 50, 0))
    plan = plan_mission(route, ALOFT, vehicle)
    flight = assert_flies_route(plan.legs, route[1:], 10)
    assert_hovers_within_the_limit(flight, ALOFT, vehicle)
    assert (flight.mode[flight.altitude_m > 50] == FlightMode.PLANE).all()
    assert not plan.warnings


def test_a_takeoff_and_a_landing_under_too_much_wind_hover_lower_and_say_so(vehicle):
    pad, top = Waypoint(0, 0, 0, on_ground=True), Waypoint(0, 0, 60)
    plan = plan_mission(
        [pad, top, Waypoint(500, 0, 60, fly_through=True), top, pad], ALOFT, vehicle
    )
    flight = assert_flyable(plan.legs, smooth=True)
    assert_hovers_within_the_limit(flight, ALOFT, vehicle)
    assert all(leg.end.distance_m(*leg.trajectory.end_position) <= 10 for leg in plan.legs)
    assert abs(flight.position_ne_m[flight.altitude_m < 30]).max() < 0.01
    assert "hovers lower" in plan.warnings[0]


@pytest.mark.parametrize("hold_s", [0, 5])
def test_a_hover_in_too_much_wind_is_refused_with_its_height(vehicle, hold_s):
    route = [*through((0, 0, 10), (300, 0, 30), (600, 0, 60))[:2], Waypoint(600, 0, 60, hold_s)]
    with pytest.raises(UnflyableError, match=r"leg 2: at 60 m the wind of 10 m/s is above"):
        plan_mission(route, ALOFT, vehicle)


def test_a_wind_that_leaves_no_headway_is_refused(vehicle):
    gale = WindProfile((20, 80), (Wind(), Wind.from_compass(18, 0)))
    route = through((0, 0, 10), (-900, 0, 80), (0, 10, 80), (10, 900, 10))
    with pytest.raises(UnflyableError, match="no headway"):
        plan_mission(route, gale, vehicle)


@pytest.mark.parametrize("strategy", ["optimal", "paper"])
@pytest.mark.parametrize("end", [(900, 0, 80), (60, 0, 80), (0, 0, 80), (300, 0, 0)])
def test_a_leg_between_hovers_crosses_the_shear(vehicle, strategy, end):
    leg = plan_leg(Waypoint(0, 0, 20), Waypoint(*end), GENTLE, vehicle, strategy=strategy)
    assert_flyable([leg], smooth=strategy == "optimal")
    assert leg.max_cross_track_m <= 30


def test_the_course_is_held_while_the_crosswind_grows(vehicle):
    leg = plan_leg(Waypoint(0, 0, 0), Waypoint(1500, 0, 90), GENTLE, vehicle, corridor_m=15)
    assert leg.max_cross_track_m <= 15
    assert leg.energy_j < 1.1 * plan_leg(leg.start, leg.end, Wind(), vehicle).energy_j + 4000


def test_a_climb_in_hover_keeps_its_nose_in_the_wind(vehicle):
    leg = plan_leg(Waypoint(0, 0, 0), Waypoint(0, 0, 90), GENTLE, vehicle)
    flight = sampled([leg], 0.1)
    winds = [leg.trajectory.wind_at(time_s).velocity_ne_m_s for time_s in flight.time_s]
    assert winds == pytest.approx([GENTLE.at(at).velocity_ne_m_s for at in flight.altitude_m])
    assert abs(flight.airspeed_m_s * np.exp(1j * flight.heading_rad) + winds).max() < 0.1


def test_a_stop_in_a_climb_ends_in_the_wind_of_its_last_height(vehicle):
    leg = plan_leg(Waypoint(0, 0, 0), Waypoint(600, 0, 90), GENTLE, vehicle)
    stop = plan_stop(leg.trajectory.at(25.0).state(), GENTLE, vehicle)
    assert stop.end.altitude_m > stop.start.altitude_m + 0.5
    assert_flyable([stop], smooth=True)


def test_a_profile_with_one_wind_plans_as_that_wind(vehicle):
    wind, route = Wind.from_compass(5, 30), through((0, 0, 10), (300, 0, 40), (300, 300, 20))
    profile = WindProfile((0, 25, 100), (wind,) * 3)
    expected_j = plan_mission(route, wind, vehicle).energy_j
    assert plan_mission(route, profile, vehicle).energy_j == pytest.approx(expected_j)


def test_waypoints_made_of_numpy_numbers_plan_as_plain_ones(vehicle):
    points = np.array([(0, 0, 60), (300, 0, 20), (300, 300, 40)], np.float32)
    route = [Waypoint(*point, fly_through=np.True_) for point in points]
    expected_j = plan_mission(through(*points.tolist()), GENTLE, vehicle).energy_j
    assert plan_mission(route, GENTLE, vehicle).energy_j == expected_j

"""A mission that arrives in the air goes on from where the aircraft is, and never by the ground."""

import pytest

from hover_traversal_planner import Waypoint
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import Activity
from support.quick_flight import QuickFlight, ground_station_mission

FIRST, LAST = Waypoint(400, 0, 30), Waypoint(400, 200, 30)
ABOVE_HOME = Waypoint(0, 0, 30)
MISSION = Route.of_file(ground_station_mission(FIRST, LAST), 2)


@pytest.mark.parametrize("velocity_ne_m_s", [0j, -14 + 0j])
def test_home_and_the_takeoff_are_skipped(velocity_ne_m_s):
    flight = QuickFlight(Waypoint(300, 0, 40), velocity_ne_m_s=velocity_ne_m_s)
    flight.guidance.offer(MISSION)
    flight.finish()
    assert flight.lowest_m > 29
    assert flight.nearest_m(ABOVE_HOME) > 200
    assert flight.nearest_m(FIRST) < 1.5
    assert flight.miss_m(LAST) < 1.5


def test_a_hover_below_the_takeoff_climbs_where_it_is_before_it_speeds_up():
    flight = QuickFlight(Waypoint(100, 50, 4))
    flight.guidance.offer(MISSION)
    flight.finish()
    low = [motion for motion in flight.track if motion.altitude_m < 28]
    assert max(abs(motion.position_ne_m - (100 + 50j)) for motion in low) < 1
    assert flight.lowest_m > 3.9


def test_from_the_ground_at_home_the_takeoff_is_flown():
    flight = QuickFlight(Waypoint(0, 0, 0))
    flight.guidance.offer(MISSION)
    flight.finish()
    assert flight.nearest_m(ABOVE_HOME) < 1.5


def test_the_first_row_of_a_list_is_no_home_and_is_flown_to():
    flight, low = QuickFlight(Waypoint(100, 0, 40)), Waypoint(0, 0, 5)
    flight.guidance.offer([low, ABOVE_HOME])
    flight.finish()
    assert flight.nearest_m(low) < 1.5


def test_a_mission_that_waited_on_the_ground_is_joined_from_where_it_is_resumed():
    flight = QuickFlight(Waypoint(0, 0, 0))
    flight.guidance.offer(MISSION, start=False)
    flight.run(1)
    flight.aircraft.position_ne_m, flight.aircraft.altitude_m = 300 + 0j, 40.0
    flight.run(1)
    flight.track.clear()
    assert flight.guidance.resume()
    flight.finish()
    assert flight.nearest_m(ABOVE_HOME) > 200


@pytest.mark.parametrize("late_s", [0.5, 20])
def test_odometry_that_comes_after_the_mission_has_begun_does_not_lead_to_the_ground(late_s):
    flight = QuickFlight(Waypoint(300, 0, 40))
    fly, flight.aircraft.step = flight.aircraft.step, lambda *_: None
    flight.links = dict.fromkeys(("odometry", "airspeed", "mode"), lambda *_: None)
    mission = flight.guidance.offer(MISSION)
    flight.run(late_s)
    flight.links, flight.aircraft.step = {}, fly
    assert flight.run(200, lambda: mission.outcome)
    assert flight.guidance.status().activity is Activity.COMPLETE
    assert flight.lowest_m > 29
    assert flight.nearest_m(FIRST) < 1.5


def test_each_landing_is_a_hover_at_the_height_of_the_leg_to_it():
    drop = Waypoint(100, 0, 25)
    there = ground_station_mission(drop)
    back = [Waypoint(100, 0, 0, 600, on_ground=True), Waypoint(100, 0, 35), Waypoint(0, 0, 35)]
    flight = QuickFlight(ABOVE_HOME)
    flight.guidance.offer(Route.of_file([*there, *back, there[0]], 2))
    assert not flight.run(30, lambda: flight.guidance.is_landing_due)
    flight.finish(within_s=60)
    assert flight.lowest_m == pytest.approx(25, abs=0.5)
    assert flight.miss_m(Waypoint(0, 0, 35)) < 1.5
    assert any("landing" in text and "hover" in text for text in flight.guidance.status().warnings)
    assert flight.guidance.is_landing_due


def test_the_forecast_includes_the_last_descent(vehicle):
    flight = QuickFlight(ABOVE_HOME)
    flight.guidance.offer(Route.of_file(ground_station_mission(ABOVE_HOME), 2))
    flight.finish()
    descent_s = 30 / vehicle.limits.descent_m_s
    forecast = flight.guidance.forecast()
    assert descent_s < forecast.remaining_s < descent_s + 3
    assert forecast.remaining_j == pytest.approx(270 * forecast.remaining_s, rel=0.05)


def test_a_mission_that_ends_in_the_air_has_no_landing_due():
    flight = QuickFlight(ABOVE_HOME)
    flight.guidance.offer(Route.of_file(ground_station_mission(FIRST)[:-1], 2))
    flight.finish()
    assert not flight.guidance.is_landing_due
    assert flight.guidance.forecast().remaining_j == 0

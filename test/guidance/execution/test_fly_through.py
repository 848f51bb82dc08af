"""Waypoints that are flown through: the plan ahead always ends in a hover, and moves on."""

from dataclasses import replace

import pytest

from hover_traversal_planner import FlightMode, Waypoint, Wind, WindProfile, plan_mission
from hover_traversal_planner.guidance.status import Activity, Fault
from support.quick_flight import STEP_S, QuickFlight
from support.rig import assert_unbroken

WIND = Wind.from_compass(4, 30)
START = Waypoint(0, 0, 30)
CORNERS = [(250, 0), (250, 100), (0, 100), (0, 200), (250, 200), (250, 300), (0, 300), (0, 400)]
SURVEY = [START, *(Waypoint(north_m, east_m, 30, fly_through=True) for north_m, east_m in CORNERS)]


def surveying(**options):
    flight = QuickFlight(START, WIND, **options)
    flight.mission = flight.guidance.offer(SURVEY)
    return flight


def run_into_a_turn(flight):
    def is_turning():
        return flight.setpoints[-1].mode is FlightMode.PLANE and (
            abs(flight.setpoints[-1].heading_rate_rad_s) > 0.25
        )

    flight.run(15)
    assert flight.run(60, is_turning)


def assert_passes_all(flight, waypoints, within_m=12):
    assert max(flight.nearest_m(waypoint) for waypoint in waypoints) < within_m
    assert Fault.WAYPOINT_MISSED not in flight.faults


def test_a_survey_is_flown_on_the_wing_for_what_its_whole_plan_costs(vehicle):
    flight = surveying()
    flight.finish()
    assert_passes_all(flight, SURVEY)
    assert flight.miss_m(SURVEY[-1]) < 1.5
    on_wing_s = STEP_S * sum(one.mode is FlightMode.PLANE for one in flight.setpoints)
    assert on_wing_s > flight.time_s - 25
    whole_j = plan_mission(SURVEY, WIND, vehicle).energy_j
    assert flight.guidance.forecast().total_j == pytest.approx(whole_j, rel=0.02)


def test_without_odometry_it_is_flown_by_the_clock(vehicle):
    flight = surveying()
    flight.links = dict.fromkeys(("odometry", "airspeed", "mode"), lambda *_: None)
    flight.finish()
    assert flight.time_s == pytest.approx(plan_mission(SURVEY, WIND, vehicle).duration_s, rel=0.02)


@pytest.mark.parametrize("trouble", ["hangs", MemoryError()])
def test_if_no_next_plan_comes_the_aircraft_ends_in_a_hover_on_its_route(trouble):
    flight = surveying()
    flight.run(5)
    flight.workers.legs.trouble = trouble
    flight.run(150)
    assert abs(flight.aircraft.velocity_ne_m_s) < 0.1
    assert min(flight.miss_m(waypoint) for waypoint in SURVEY[1:-1]) < 1.5
    assert flight.guidance.status().fault is Fault.PLANNING_FAILED
    flight.workers.legs.trouble = None
    flight.finish()
    assert_passes_all(flight, SURVEY)


def test_a_pause_in_a_turn_brakes_and_resume_misses_nothing():
    flight = surveying()
    run_into_a_turn(flight)
    flight.guidance.pause()
    assert flight.run(15, lambda: abs(flight.aircraft.velocity_ne_m_s) < 0.3)
    flight.guidance.resume()
    flight.finish()
    assert_passes_all(flight, SURVEY)


def test_a_cancel_in_a_turn_ends_in_a_lasting_hover(vehicle):
    flight = surveying()
    run_into_a_turn(flight)
    flight.guidance.cancel(flight.mission)
    flight.run(25)
    assert abs(flight.aircraft.velocity_ne_m_s) < 0.1
    assert_unbroken(flight.setpoints, STEP_S, vehicle)


def test_when_odometry_stops_it_hovers_at_the_next_waypoint_that_it_can():
    flight = surveying()
    flight.run(10)
    flight.links["odometry"] = lambda *_: None
    flight.run(70)
    assert abs(flight.aircraft.velocity_ne_m_s) < 0.1
    assert flight.guidance.status().leg == 1
    assert "may have been missed" in flight.faults[Fault.WAYPOINT_MISSED]


def test_a_waypoint_that_is_passed_too_far_away_is_reported():
    flight = surveying(pass_radius_m=2)
    assert flight.run(60, lambda: flight.miss_m(SURVEY[1]) < 40)
    flight.shift_m = (0j, 20.0)
    flight.finish()
    assert "waypoint 2 was missed" in flight.guidance.status().fault_text


def test_strategy_paper_stops_at_each_and_says_so():
    flight = QuickFlight(START, WIND, strategy="paper")
    flight.guidance.offer(SURVEY[:3])
    flight.finish()
    assert flight.nearest_m(SURVEY[1]) < 1.5
    assert any("stops at every waypoint" in text for text in flight.guidance.status().warnings)


def test_in_too_much_wind_to_hover_a_stop_goes_on_to_where_there_is_less():
    wind = WindProfile((20.0, 60.0), (Wind.from_compass(3, 90), Wind.from_compass(10, 90)))
    low = Waypoint(0, 0, 20)
    aloft = [Waypoint(north_m, 0, 60, fly_through=True) for north_m in (500, 700, 900, 1100, 1300)]
    flight = QuickFlight(low, wind)
    flight.guidance.offer([low, *aloft, replace(low, north_m=1900)])
    assert flight.run(100, lambda: flight.guidance.status().leg == 1)
    assert flight.guidance.status().fault is Fault.NONE
    flight.guidance.pause()
    flight.run(1)
    assert "the stop goes on along the route" in flight.guidance.status().fault_text
    assert flight.run(200, lambda: flight.setpoints[-1].mode is not FlightMode.PLANE)
    assert flight.run(20, lambda: abs(flight.aircraft.velocity_ne_m_s) < 0.3)
    assert 7 < wind.at(flight.aircraft.altitude_m).speed_m_s <= 8.05
    assert flight.guidance.status().activity is Activity.PAUSED
    assert_passes_all(flight, aloft)
    flight.guidance.resume()
    flight.finish()
    assert flight.guidance.status().fault is Fault.NONE

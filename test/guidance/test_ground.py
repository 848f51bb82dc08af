"""Telling the ground from the air, and what is checked before a start from it."""

from dataclasses import replace

import pytest

from hover_traversal_planner import Waypoint, Wind
from hover_traversal_planner.guidance.estimation.battery import Charge
from hover_traversal_planner.guidance.mission_run import Outcome
from hover_traversal_planner.guidance.status import Activity, Fault
from support.day.field import Field
from support.day.scenes import (
    ANY_AIRCRAFT,
    FLAT,
    activity,
    cruising,
    file_route,
    finish,
    from_pad,
    hand_back,
    hovering,
    miss_m,
)
from support.sitl import HOME

NO_MONITOR = Charge(None, None)


@ANY_AIRCRAFT
def test_a_first_mission_in_a_hover_is_not_refused_for_its_battery(autopilot):
    field = hovering(autopilot)
    field.aircraft.charge = FLAT
    field.run(6)
    field.guidance.offer([from_pad(60, 0)])
    field.run(3)
    assert (activity(field), field.guidance.status().fault) == (
        Activity.FLYING,
        Fault.BATTERY_SHORT,
    )


@ANY_AIRCRAFT
@pytest.mark.parametrize("standing_s", [2, 30])
def test_a_second_sortie_is_checked_like_the_first(autopilot, standing_s):
    field = hovering(autopilot)
    field.guidance.offer([from_pad(30, 0)])
    finish(field, from_pad(30, 0))
    field.pilot_lands()
    field.aircraft.charge = FLAT
    field.run(standing_s)
    mission = field.guidance.offer([from_pad(30, 0), from_pad(300, 0)])
    field.run(25)
    assert (mission.outcome, mission.fault) == (Outcome.REFUSED, Fault.BATTERY_SHORT)
    assert field.setpoint.altitude_m == pytest.approx(0, abs=0.1)
    assert field.setpoint.climb_m_s == pytest.approx(0, abs=0.01)


def test_with_no_battery_data_the_height_of_home_tells_the_ground():
    field = Field()
    field.silent = {"charge"}
    assert field.run(11, lambda: field.guidance.is_on_ground)
    field.pilot_hovers(5)
    assert not field.run(30, lambda: field.guidance.is_on_ground)


def test_a_current_that_is_not_measured_does_not_make_a_hover_the_ground():
    field = hovering()
    follow = field.aircraft.follow

    def follow_with_no_sensor(*arguments):
        follow(*arguments)
        field.aircraft.power_w = 0.16  # MAVROS's 0.01 A

    field.aircraft.follow = follow_with_no_sensor
    assert not field.run(30, lambda: field.guidance.is_on_ground)


@pytest.mark.parametrize("from_m", [0, 3])
@pytest.mark.parametrize("count", [1, 2])
def test_a_list_that_was_sent_aloft_is_not_joined_along_the_ground(from_m, count):
    field, goals = hovering(), [from_pad(200, 0), from_pad(200, 100)][:count]
    field.guidance.offer(goals, start=False)
    field.run(2)
    field.pilot_hovers(from_m) if from_m else field.pilot_lands()
    field.run(12)
    field.guidance.resume()
    hand_back(field)
    assert field.run(60, lambda: field.aircraft.speed_m_s > 2)
    assert field.aircraft.altitude_m > 9
    finish(field, goals[-1])


def test_a_pilots_takeoff_is_not_pulled_back_to_the_ground():
    field = hovering()
    field.guidance.offer([from_pad(10, 0)])
    finish(field, from_pad(10, 0))
    field.pilot_lands()
    field.run(20)
    field.aircraft.sticks = 0j, 30.0
    field.run(5)
    hand_back(field)
    field.run(20)
    assert field.aircraft.altitude_m > 10


def test_the_wind_that_the_operator_gives_on_the_ground_replaces_that_of_the_last_flight():
    field, mission = cruising("ardupilot")
    field.publish("wind", Wind(2.0, 0))
    field.guidance.cancel(mission)
    field.pilot_lands()
    field.guidance.measurements.assume_wind(Wind(12.0, 0))
    mission = field.guidance.offer([from_pad(0, 0)])
    field.run(2)
    assert mission.fault is Fault.UNFLYABLE


def test_a_mission_that_is_landed_on_the_way_keeps_its_progress_through_a_refusal():
    field, mission = cruising("ardupilot", [from_pad(30, 0), from_pad(900, 0)])
    field.pilot_lands()
    field.aircraft.charge = FLAT
    field.run(6)
    assert activity(field) is Activity.PAUSED
    field.guidance.resume()
    field.run(2)
    assert (activity(field), mission.outcome) == (Activity.PAUSED, None)
    assert "stays paused" in field.guidance.status().fault_text
    field.aircraft.charge = 0.99
    field.run(6)
    field.guidance.resume()
    field.pilot_hovers(20)
    hand_back(field)
    assert not field.run(100, lambda: miss_m(field, from_pad(30, 0)) < 50)
    finish(field, from_pad(900, 0))


def test_a_controller_with_another_datum_is_not_walked_down_to_the_ground():
    field = hovering()
    field.guidance.offer([from_pad(10, 0)])
    finish(field, from_pad(10, 0))
    aircraft = field.aircraft
    aircraft.follow = lambda told, step_s: aircraft.fly_at(0j, told.altitude_m - 2.5, step_s)
    field.run(120)
    assert aircraft.altitude_m > 14.5


@ANY_AIRCRAFT
def test_a_landing_pauses_a_mission_even_if_nobody_has_flown_it(autopilot):
    field = Field(autopilot)
    field.pilot_hovers(20)
    field.guidance.offer([from_pad(0, 0), from_pad(500, 0)])
    field.run(2)
    field.pilot_lands()
    assert field.run(15, lambda: activity(field) is Activity.PAUSED)
    field.run(25)
    assert field.setpoint.climb_m_s == pytest.approx(0, abs=0.01)


def test_a_file_waits_for_a_battery_that_is_heard_just_after_the_odometry():
    field = Field(file_route=file_route(Waypoint(100, 0, 20)), require_odometry=True)
    field.aircraft.charge, field.silent = FLAT, {"motion", "charge"}
    field.publish("origin", HOME)
    field.run(10)
    field.silent = {"charge"}
    field.run(1.5)
    field.silent = set()
    field.run(2)
    assert (activity(field), field.guidance.status().fault) == (Activity.IDLE, Fault.BATTERY_SHORT)


def test_a_sensor_that_reads_idle_in_a_climb_is_not_asked_about_the_ground():
    field = Field()
    follow = field.aircraft.follow

    def follow_with_a_sensor_on_the_avionics(*arguments):
        follow(*arguments)
        field.aircraft.power_w = 12.0

    field.aircraft.follow = follow_with_a_sensor_on_the_avionics
    field.pilot_hovers(30)
    assert not field.run(30, lambda: field.guidance.is_on_ground)


@pytest.mark.parametrize("off_m", [0.5, 2.9])
def test_a_pilot_who_hovers_beside_the_setpoint_teaches_the_guidance_no_gale(off_m):
    field = hovering()
    field.guidance.offer([replace(from_pad(0, 0), hold_s=200), from_pad(50, 0)])
    field.run(5)
    field.aircraft.position_ne_m += off_m
    field.pilot_hovers(20)
    field.run(90)
    assert field.guidance.wind.speed_m_s < 1.2


def test_a_pilot_who_lands_under_a_slow_leg_teaches_the_guidance_no_wind():
    field = hovering()
    field.guidance.offer([from_pad(0, 0), replace(from_pad(300, 0), airspeed_m_s=1.5)])
    field.run(8)
    field.pilot_lands()
    field.run(30)
    assert field.guidance.wind.speed_m_s < 0.5


@pytest.mark.parametrize(("charge", "flies"), [(Charge(5.0, None), False), (NO_MONITOR, True)])
def test_a_charge_that_is_rejected_is_not_taken_for_a_full_battery(charge, flies):
    field = Field()
    field.silent = {"charge"}
    field.run(4)
    field.node.hear("charge", charge, None)
    mission = field.guidance.offer([from_pad(0, 0), from_pad(50, 0)])
    field.run(1)
    assert (activity(field) is Activity.FLYING) == flies
    assert flies or "the charge is 5" in mission.reason

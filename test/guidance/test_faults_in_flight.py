"""Each fault in flight: the stream goes on within the limits, and the status says why."""

import math

import numpy as np
import pytest

from hover_traversal_planner import FlightMode, Waypoint, Wind
from hover_traversal_planner.guidance.estimation.battery import Charge
from hover_traversal_planner.guidance.status import Activity, Fault
from hover_traversal_planner.guidance.workers import Workers
from hover_traversal_planner.model.numerics import capped
from hover_traversal_planner.sim.weather import World
from support.point_mass import FaultyWorker
from support.rig import Rig, assert_unbroken

GOAL = Waypoint(260, 0, 30)


def moved(measured, by_m):
    body = measured.body
    return measured._replace(body=body._replace(position_ne_m=body.position_ne_m + by_m))


@pytest.mark.parametrize(
    ("link", "words"),
    [
        (lambda measured, stamp_s: None, "has stopped"),
        (lambda measured, stamp_s: (measured, stamp_s - 2), "old"),
        (lambda measured, stamp_s: (measured, stamp_s + 60), "future"),
        (lambda measured, stamp_s: (measured, stamp_s - 0.1 * (round(stamp_s * 50) % 2)), "order"),
        (lambda measured, stamp_s: (moved(measured, math.nan), stamp_s), "nan"),
        (lambda measured, s: (moved(measured, 80j * (round(s * 50) % 25 == 0)), s), "jumped"),
    ],
)
def test_bad_odometry_is_reported_and_the_leg_still_ends_well(link, words):
    rig = Rig(GOAL)
    rig.cruise()
    good, rig.link = rig.link, link
    rig.run(3)
    assert words in rig.faults[Fault.BAD_ODOMETRY]
    rig.link = good
    rig.finish_at(GOAL)
    assert rig.guidance.status().fault is Fault.NONE


def test_without_odometry_it_stops_at_the_next_waypoint_and_waits():
    last = Waypoint(260, 20, 30)
    rig = Rig(GOAL, last)
    rig.cruise()
    good, rig.link = rig.link, lambda *_: None
    rig.run(35)
    status = rig.guidance.status()
    assert (status.activity, status.leg) == (Activity.FLYING, 0)
    assert rig.setpoint.position_ne_m == pytest.approx(260, abs=0.01)
    assert rig.guidance.forecast().battery_margin_j is None
    rig.link = good
    rig.finish_at(last)


def test_a_jump_that_lasts_is_believed_and_planned_from():
    rig = Rig(GOAL)
    rig.cruise()
    rig.link = lambda measured, stamp_s: (moved(measured, 40j), stamp_s)
    rig.finish_at(Waypoint(260, -40, 30))
    assert rig.guidance.status().replans >= 1


def test_a_steady_delay_is_made_up_for():
    """Without that, the plan would be where the aircraft was 0.3 s ago, some 4 m behind it."""
    rig, queue = Rig(GOAL), []

    def late(*report):
        queue.append(report)
        return queue.pop(0) if len(queue) > 15 else report

    rig.link = late
    rig.cruise()
    rig.run(3)
    assert abs(rig.aircraft.body.position_ne_m.real - rig.setpoint.position_ne_m.real) < 1
    rig.finish_at(GOAL)


@pytest.mark.parametrize(
    ("charge", "age_s", "words"),
    [(Charge(math.nan, 99), 0, "nan"), (Charge(0.1, 99), 0, "jumped"), (Charge(0.9, 99), 9, "old")],
)
def test_a_bad_battery_state_is_ignored(charge, age_s, words):
    rig = Rig(GOAL)
    rig.run(3)
    before, measurements = rig.guidance.forecast().battery_margin_j, rig.guidance.measurements
    measurements.observe_charge(charge, measurements.now_s - age_s)
    assert rig.guidance.forecast().battery_margin_j == before
    rig.run(0.1)
    assert words in rig.faults[Fault.BAD_BATTERY]


def test_a_wind_that_stops_or_jumps_for_a_moment_disturbs_nothing():
    rig = Rig(Waypoint(600, 0, 30))
    rig.cruise()
    rig.link = lambda measured, stamp_s: (measured._replace(wind=Wind(30, -20)), stamp_s)
    rig.run(1)
    rig.guidance.measurements.observe_wind = lambda *_: None
    rig.finish_at(Waypoint(600, 0, 30))
    assert "has stopped" in rig.faults[Fault.BAD_WIND]
    assert rig.guidance.status().replans == 0


def test_a_flood_of_lists_ends_with_the_last_one_flown():
    rig, draw = Rig(GOAL), np.random.default_rng(0)
    rig.cruise()
    for _ in range(100):
        for _ in range(5):
            last = Waypoint(*draw.uniform(-100, 100, 2), 30)
            rig.guidance.offer([last])
        rig.run(0.04)
    rig.finish_at(last)


def test_wind_past_the_hover_limit_in_flight_is_a_warning():
    rig = Rig(GOAL)
    rig.cruise()
    rig.aircraft.wind = Wind.from_compass(9.5, 60)
    rig.finish_at(GOAL, within_m=3)
    assert "above the hover limit of 8" in rig.guidance.status().fault_text


def test_wind_past_the_airspeed_still_gives_setpoints_within_the_limits(vehicle):
    rig = Rig(GOAL)
    rig.cruise()
    rig.aircraft.wind = Wind.from_compass(20, 10)
    rig.run(20)
    assert_unbroken(rig.setpoints, 0.02, vehicle)
    assert 0 < rig.guidance.forecast().remaining_j < math.inf


@pytest.mark.parametrize("trouble", [MemoryError(), "hangs"])
def test_a_replan_that_fails_leaves_the_old_plan_flying(trouble):
    worker, goal = FaultyWorker(), Waypoint(450, 0, 30)
    rig = Rig(goal, workers=Workers(legs=worker))
    rig.cruise()
    worker.trouble, rig.aircraft.wind = trouble, Wind.from_compass(4, 100)
    rig.finish_at(goal, within_m=3)
    assert "the last good plan runs on" in rig.faults[Fault.PLANNING_FAILED]


def test_an_unconfirmed_transition_goes_on_in_hybrid():
    rig = Rig(GOAL)
    rig.obey = lambda setpoint: setpoint._replace(mode=min(setpoint.mode, FlightMode.HYBRID))
    planned_j = rig.run(0.1) or rig.guidance.forecast().total_j
    assert rig.run(20, lambda: Fault.TRANSITION_FAILED in rig.faults)
    assert "did not confirm" in rig.faults[Fault.TRANSITION_FAILED]
    assert rig.guidance.forecast().total_j > 1.5 * planned_j
    given_up = len(rig.setpoints)
    rig.finish_at(GOAL)
    assert all(setpoint.mode is not FlightMode.PLANE for setpoint in rig.setpoints[given_up:])


def test_the_rotors_are_never_cut_on_an_aircraft_that_is_too_slow():
    rig = Rig(GOAL)
    rig.obey = lambda setpoint: setpoint._replace(airspeed_m_s=min(setpoint.airspeed_m_s, 11))
    rig.finish_at(GOAL)
    assert "no safe airspeed" in rig.faults[Fault.TRANSITION_FAILED]
    assert all(setpoint.mode is not FlightMode.PLANE for setpoint in rig.setpoints)


def test_an_aircraft_that_cannot_speed_up_is_not_taken_for_a_headwind():
    goal = Waypoint(250, 0, 30)
    rig = Rig(goal, world=World(Wind()))
    rig.obey = lambda setpoint: setpoint._replace(
        airspeed_m_s=min(setpoint.airspeed_m_s, 6),
        acceleration_m_s2=0.0,
        velocity_ne_m_s=capped(setpoint.velocity_ne_m_s, 6),
    )
    rig.run(30)
    assert Fault.TRANSITION_FAILED in rig.faults
    assert rig.guidance.wind.speed_m_s < 1
    rig.finish_at(goal)

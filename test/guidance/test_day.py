"""What a day brings beyond one flight: pilots, pauses, late fixes and clocks."""

from dataclasses import replace

import pytest

from hover_traversal_planner import InputError, Waypoint, Wind, WindProfile
from hover_traversal_planner.guidance.mission_run import Outcome
from hover_traversal_planner.guidance.status import Activity, Fault
from support.day import script
from support.day.field import Field
from support.day.scenes import (
    ANY_AIRCRAFT,
    activity,
    cruising,
    file_route,
    finish,
    from_pad,
    hand_back,
    hovering,
    miss_m,
)
from support.quick_flight import QuickFlight
from support.sitl import HOME

HARD_DAYS = {
    100_038: "a pilot lands so near to the goal that each new plan starts close to the aircraft",
    200_114: "PX4 makes a transition, and each of its answers to that command is lost",
    300_040: "the link to ArduPlane stalls for 10 s, and then delivers all its old positions",
    500_125: "ArduPlane is engaged at speed just past a waypoint, and turns back on its rotors",
    500_266: "a transition leads away from a waypoint that the plan loops round to",
    600_955: "after an outage a stop from an old position goes out just before a new one comes",
}


@pytest.mark.parametrize("seed", [*range(7), *HARD_DAYS])
def test_a_day_with_random_faults_breaks_no_invariant(seed):
    day, broken = script.fly(seed)
    assert not broken, day.log


@ANY_AIRCRAFT
@pytest.mark.parametrize("act", ["pause", "cancel"])
def test_after_a_takeover_a_stop_is_a_hover_where_the_pilot_has_left_it(autopilot, act):
    field, mission = cruising(autopilot)
    field.pilot_hovers(3)
    field.guidance.pause() if act == "pause" else field.guidance.cancel(mission)
    field.run(8)
    assert abs(field.setpoint.velocity_ne_m_s) < 1
    assert field.guidance.status().fault is Fault.NONE
    left_at = field.aircraft.motion.place
    hand_back(field)
    assert not field.run(20, lambda: miss_m(field, left_at) > 2)


@ANY_AIRCRAFT
def test_a_mission_that_is_resumed_from_a_low_hover_climbs_before_it_speeds_up(autopilot):
    field, _ = cruising(autopilot, [from_pad(0, 0), from_pad(400, 0)])
    field.guidance.pause()
    field.pilot_hovers(3)
    field.run(8)
    hand_back(field)
    field.guidance.resume()
    assert field.run(60, lambda: field.aircraft.speed_m_s > 3)
    assert field.aircraft.altitude_m > 16
    finish(field, from_pad(400, 0))


@pytest.mark.parametrize("late_s", [10, 150])
@pytest.mark.parametrize("requires_odometry", [False, True])
def test_a_file_that_is_read_before_the_fix_is_flown_in_its_true_place(late_s, requires_odometry):
    route = file_route(Waypoint(200, 0, 20), Waypoint(200, 100, 20))
    field = Field(file_route=route, require_odometry=requires_odometry)
    field.silent = {"motion"}
    assert not field.run(late_s, lambda: field.node.is_landing_due)
    assert (field.setpoint is None) == requires_odometry
    field.silent = set()
    field.publish("origin", HOME)
    field.run(1)
    hand_back(field)
    assert field.run(100, lambda: miss_m(field, from_pad(200, 0)) < 2)
    finish(field, from_pad(200, 100))
    assert field.node.is_landing_due


def test_a_file_is_placed_again_if_the_origin_comes_in_flight():
    field = hovering(file_route=file_route(Waypoint(300, 0, 20), Waypoint(300, 100, 20)))
    assert field.run(100, lambda: miss_m(field, Waypoint(300, 0, 20)) < 2)
    assert any("no origin is known" in text for text in field.guidance.status().warnings)
    field.run(5)
    field.publish("origin", HOME)
    assert field.run(100, lambda: miss_m(field, from_pad(300, 0)) < 2)
    finish(field, from_pad(300, 100))


def test_a_pause_holds_back_a_list_that_is_still_being_checked():
    field, _ = cruising()
    field.workers.missions.trouble = 2.0
    field.guidance.offer([from_pad(0, 300)])
    field.run(0.5)
    assert field.guidance.pause()
    field.run(20)
    assert (activity(field), field.aircraft.speed_m_s < 0.3) == (Activity.PAUSED, True)
    assert field.guidance.resume()
    finish(field, from_pad(0, 300))


@pytest.mark.parametrize("order", ["pause", "reset"])
def test_a_pause_or_a_reset_applies_to_a_list_that_has_come_but_is_not_yet_read(order):
    field = hovering()
    receipt = field.guidance.receipt()
    getattr(field.guidance, order)()
    field.guidance.offer([from_pad(100, 0)], receipt=receipt)
    field.run(5)
    assert activity(field) is (Activity.READY if order == "pause" else Activity.IDLE)


def test_no_landing_is_due_while_a_newer_list_waits_or_once_a_pilot_has_moved_the_aircraft():
    field = hovering(file_route=file_route(Waypoint(30, 0, 20)))
    field.publish("origin", HOME)
    assert field.run(100, lambda: field.node.is_landing_due)
    newer = field.guidance.offer([from_pad(0, 0)], start=False)
    field.run(1)
    assert not field.node.is_landing_due
    field.guidance.cancel(newer)
    assert field.run(1, lambda: field.node.is_landing_due)
    field.pilot_hovers(30)
    field.run(5)
    assert not field.node.is_landing_due


@pytest.mark.parametrize("step_s", [60, -60, 0.7, -0.7])
def test_a_step_of_the_system_clock_changes_nothing_in_flight(step_s):
    goals = [replace(from_pad(150 * count, 0), fly_through=True) for count in range(1, 7)]
    (field, _), (twin, _) = cruising(goals=goals), cruising(goals=goals)
    field.wall_offset_s += step_s
    for _ in range(100):
        field.step()
        twin.step()
        assert field.setpoint.position_ne_m == pytest.approx(twin.setpoint.position_ne_m, abs=0.01)
    assert field.guidance.status() == twin.guidance.status()


def test_a_step_of_simulated_time_ahead_skips_no_waypoint():
    goals = [Waypoint(150 * count, 0, 30, fly_through=True) for count in range(1, 7)]
    flight = QuickFlight(Waypoint(0, 0, 30))
    flight.guidance.offer(goals)
    flight.run(12)
    flight.time_s += 60
    flight.links["odometry"] = lambda *_: None
    flight.step()
    before, after = flight.setpoints[-2:]
    assert abs(after.position_ne_m - before.position_ne_m) < 1
    assert flight.guidance.status().leg == 0


def test_a_list_that_waited_keeps_its_first_row_if_the_aircraft_has_moved():
    field = hovering()
    field.guidance.offer([from_pad(0, 0), from_pad(0, 200)], start=False)
    field.run(1)
    field.aircraft.position_ne_m += 80
    field.run(2)
    field.guidance.resume()
    assert field.run(60, lambda: miss_m(field, from_pad(0, 0)) < 2)
    finish(field, from_pad(0, 200))


def test_a_pause_in_a_gale_aloft_flies_on_to_calmer_air_with_no_worker():
    calm, gale = Wind.from_compass(3, 90), Wind.from_compass(10, 90)
    wind = WindProfile((20.0, 50.0, 70.0, 100.0), (calm, gale, gale, calm))
    aloft = [Waypoint(north_m, 0, 60, fly_through=True) for north_m in (500, 800)]
    flight = QuickFlight(Waypoint(0, 0, 20), wind)
    flight.guidance.offer([Waypoint(0, 0, 20), *aloft, Waypoint(1500, 0, 100), Waypoint(0, 0, 20)])
    assert flight.run(100, lambda: flight.guidance.status().leg == 1)
    for worker in flight.workers:
        worker.trouble = "hangs"
    flight.guidance.pause()
    assert flight.run(150, lambda: abs(flight.aircraft.velocity_ne_m_s) < 0.3)
    assert 7 < wind.at(flight.aircraft.altitude_m).speed_m_s <= 8.05


@pytest.mark.parametrize("wrong_from_s", [0, 5])
def test_odometry_that_is_rejected_is_never_open_loop(wrong_from_s):
    field = Field()
    field.has_wrong_frame = True
    field.silent = {"motion"} if wrong_from_s else set()
    field.run(1)
    mission = field.guidance.offer([from_pad(0, 0), from_pad(100, 0)])
    field.run(wrong_from_s)
    field.silent = set()
    field.run(100)
    assert mission.outcome is not Outcome.COMPLETE
    assert Fault.BAD_ODOMETRY in dict(field.guidance.faults.newest_first())


@pytest.mark.parametrize("restarts", [False, True])
def test_a_frame_that_moves_under_a_list_in_metres_pauses_it_with_a_fault(restarts):
    field = hovering()
    field.publish("origin", HOME)
    field.guidance.offer([from_pad(900, 0)])
    field.run(10)
    if restarts:
        field.kill_node()
        field.start_node()
    field.publish("origin", HOME.moved(400))
    field.run(1)
    assert activity(field) is Activity.PAUSED
    assert "moved by 400 m" in field.guidance.status().fault_text


def test_a_refusal_is_over_once_another_mission_is_ready():
    field = hovering()
    field.guidance.refuse(InputError("no such file"))
    field.guidance.offer([from_pad(50, 0)], start=False)
    field.run(1)
    assert (activity(field), field.guidance.status().fault) == (Activity.READY, Fault.NONE)

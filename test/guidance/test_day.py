"""What a day brings beyond one flight: landings, pilots, restarts, late fixes and clocks."""

from dataclasses import replace

import pytest

from hover_traversal_planner import FlightMode, InputError, Waypoint, Wind, WindProfile
from hover_traversal_planner.guidance.estimation.battery import Charge
from hover_traversal_planner.guidance.execution.mission import Outcome
from hover_traversal_planner.guidance.route import Route
from hover_traversal_planner.guidance.status import Activity, Fault
from support.day import script
from support.day.field import PAD, Field
from support.quick_flight import QuickFlight, ground_station_mission
from support.sitl import HOME

ANY_AIRCRAFT = pytest.mark.parametrize("autopilot", [None, "ardupilot", "px4"])
FLAT = 0.2
NO_MONITOR = Charge(None, None)
LANDS_BESIDE_A_HOVER = 100_038
"""On this day a pilot lands so near to the goal that each new plan starts close to the aircraft."""


def from_pad(north_m, east_m, altitude_m=20):
    return Waypoint(PAD.north_m + north_m, PAD.east_m + east_m, altitude_m)


def file_route(*places):
    route = Route.of_file(ground_station_mission(*places, takeoff_m=20), 2)
    return replace(route, anchor=HOME.moved(PAD.position_ne_m))


def activity(field):
    return field.guidance.status().activity


def miss_m(field, waypoint):
    return waypoint.distance_m(field.aircraft.position_ne_m, field.aircraft.altitude_m)


def hand_back(field):
    field.aircraft.sticks = None
    assert not (field.bridge and field.engage())


def hovering(autopilot=None, **options):
    field = Field(autopilot, **options)
    field.run(4)
    field.pilot_hovers(20)
    field.run(2)
    hand_back(field)
    return field


def cruising(autopilot=None, goals=None):
    field = hovering(autopilot)
    mission = field.guidance.offer(goals or [from_pad(900, 0)])
    assert field.run(60, lambda: field.aircraft.mode is FlightMode.PLANE)
    field.run(3)
    return field, mission


def finish(field, at):
    assert field.run(400, lambda: activity(field) is Activity.COMPLETE)
    assert miss_m(field, at) < 4


@pytest.mark.parametrize("seed", [*range(8), LANDS_BESIDE_A_HOVER])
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


@ANY_AIRCRAFT
def test_a_node_that_is_started_again_hovers_and_then_goes_on_to_the_next_waypoint(autopilot):
    field = Field(autopilot, file_route=file_route(Waypoint(40, 0, 20), Waypoint(600, 0, 20)))
    field.latched["origin"] = HOME
    field.publish("origin", HOME)
    field.run(4)
    field.pilot_hovers(20)
    field.run(2)
    hand_back(field)
    assert field.run(100, lambda: miss_m(field, from_pad(250, 0)) < 20)
    field.kill_node()
    field.run(2)
    field.start_node()
    field.run(5)
    assert activity(field) is Activity.PAUSED
    hand_back(field)
    assert field.run(30, lambda: field.aircraft.speed_m_s < 0.3)
    assert field.guidance.resume()
    assert not field.run(100, lambda: miss_m(field, from_pad(40, 0)) < 100)
    finish(field, from_pad(600, 0))


def test_a_file_that_has_been_flown_does_not_start_again_after_a_restart():
    field = hovering(file_route=file_route(Waypoint(40, 0, 20)))
    field.latched["origin"] = HOME
    field.publish("origin", HOME)
    finish(field, from_pad(40, 0))
    field.kill_node()
    field.start_node()
    field.run(10)
    assert (activity(field), field.guidance.resume()) == (Activity.IDLE, False)
    assert field.setpoint.altitude_m == pytest.approx(20, abs=1)
    field.pilot_lands()
    field.run(15)
    assert activity(field) is Activity.READY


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


def test_a_latched_list_from_before_does_not_replace_a_paused_mission():
    field, mission = cruising()
    field.guidance.pause()
    field.node.hear_list(Route.through([from_pad(0, 300)]), was_published_earlier=True)
    field.run(20)
    assert (activity(field), mission.outcome) == (Activity.PAUSED, None)


def test_a_file_that_is_held_back_after_a_restart_starts_when_it_is_sent_again():
    route = file_route(Waypoint(10, 0, 20))
    field = hovering(file_route=route)
    finish(field, Waypoint(10, 0, 20))
    field.pilot_lands()
    field.kill_node()
    field.start_node()
    assert field.run(15, lambda: activity(field) is Activity.READY)
    field.node.hear_list(route)
    assert field.run(1, lambda: activity(field) is Activity.FLYING)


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


def test_a_pilot_who_lands_under_a_slow_leg_teaches_the_guidance_no_wind():
    field = hovering()
    field.guidance.offer([from_pad(0, 0), replace(from_pad(300, 0), airspeed_m_s=1.5)])
    field.run(8)
    field.pilot_lands()
    field.run(30)
    assert field.guidance.wind.speed_m_s < 0.5


def restart(field, file_route):
    field.kill_node()
    field.file_route = file_route
    field.start_node()


@pytest.mark.parametrize("has_sent_the_edit", [False, True])
def test_an_edit_of_the_file_does_not_make_a_restart_turn_back(has_sent_the_edit):
    first, edited = (replace(file_route(Waypoint(m, 0, 20)), name="a.plan") for m in (900, 950))
    field = hovering(file_route=first)
    if has_sent_the_edit:
        field.node.hear_list(edited)
    assert field.run(100, lambda: field.aircraft.position_ne_m.real > 300)
    restart(field, edited)
    field.run(20)
    assert activity(field) is Activity.PAUSED
    field.guidance.resume()
    finish(field, Waypoint(950 if has_sent_the_edit else 900, 0, 20))


@pytest.mark.parametrize(("name", "then"), [("a.plan", "READY"), ("b.plan", "FLYING")])
def test_after_a_restart_only_a_newly_named_file_starts_by_itself(name, then):
    field = hovering(file_route=replace(file_route(Waypoint(10, 0, 20)), name="a.plan"))
    finish(field, Waypoint(10, 0, 20))
    field.pilot_lands()
    restart(field, replace(file_route(Waypoint(500, 0, 20)), name=name))
    field.run(15)
    assert activity(field) is Activity[then]


def test_a_pause_before_the_first_mission_has_begun_outlives_a_restart():
    route = file_route(Waypoint(100, 0, 20))
    field = Field(file_route=route, require_odometry=True)
    field.silent = {"motion"}
    field.run(5)
    field.guidance.pause()
    field.run(1)
    restart(field, route)
    field.silent = set()
    field.publish("origin", HOME)
    field.run(20)
    assert activity(field) is Activity.READY


@pytest.mark.parametrize("end", [Activity.IDLE, Activity.COMPLETE])
def test_a_list_that_a_tool_repeats_is_flown_once_and_again_only_after_a_gap(end):
    field, route, seen = hovering(), Route.through([from_pad(0, 0), from_pad(60, 0)]), []
    for second in range(90):
        if second == 8 and end is Activity.IDLE:
            field.guidance.reset()
        field.node.hear_list(route)
        field.run(1)
        seen.append(activity(field))
    assert seen[1] is Activity.FLYING
    assert set(seen[seen.index(end) :]) == {end}
    field.run(10)
    field.node.hear_list(route)
    assert field.run(1, lambda: activity(field) is Activity.FLYING)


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


def test_a_refusal_is_over_once_another_mission_is_ready():
    field = hovering()
    field.guidance.refuse(InputError("no such file"))
    field.guidance.offer([from_pad(50, 0)], start=False)
    field.run(1)
    assert (activity(field), field.guidance.status().fault) == (Activity.READY, Fault.NONE)

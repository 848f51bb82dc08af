"""The item, the lap and the phase, whatever the pilot and the ground station do."""

from itertools import groupby

import pytest

from hover_traversal_planner.missions.items import Command
from hover_traversal_planner.model.parameters.table import ARDUPLANE, PX4
from support.played_autopilot import FBWA, MISSION, QLAND, RTL, at, mission
from support.watched import AIRSPEED_M_S, WING_W, WatchedFlight

BOTH = pytest.mark.parametrize("autopilot", [ARDUPLANE, PX4])
SQUARE = (1000, 2000, 2000 + 1000j, 1000 + 1000j)
LAP_J = WING_W * 4000 / AIRSPEED_M_S


def patrol(repeats):
    return mission(*SQUARE, at(Command.DO_JUMP, first=2, second=repeats))


def distinct(values):
    return [one for one, _ in groupby(values)]


@BOTH
def test_it_knows_each_item_of_each_lap_to_the_landing(autopilot):
    flight = WatchedFlight(patrol(2), autopilot).take_off()
    last = flight.to_the_end()
    seen = distinct((one.item, one.lap) for one in flight.outlooks if one.remaining_j)
    laps = [(item, lap) for lap in (1, 2, 3) for item in (2, 3, 4, 5)]
    assert seen == [(1, None), *laps, (7, None)]
    assert (last.remaining_j, last.verdict) == (0, None)
    assert last.used_j == pytest.approx(flight.autopilot.used_j, rel=0.005)


@BOTH
@pytest.mark.parametrize("can_ask", [True, False])
def test_it_knows_the_phase_even_if_the_autopilot_does_not_say(autopilot, can_ask):
    flight = WatchedFlight(mission(1500), autopilot)
    if not can_ask:
        flight.autopilot.muted.add("EXTENDED_SYS_STATE")
    flight.take_off().to_the_end()
    phases = distinct(
        one.phase for one in flight.outlooks if one.phase not in (None, "transition", "hover")
    )
    assert phases == ["ground", "rotor_climb", "cruise", "rotor_descent", "ground"]


def test_started_in_a_later_lap_it_counts_on_the_most_laps_until_arduplane_tells():
    flight = WatchedFlight(patrol(3)).take_off()
    before = flight.until(lambda one: (one.item, one.lap) == (4, 2))
    flight.begin_watch()
    guessed = flight.run(10)
    assert (guessed.lap, guessed.verdict) == (None, "marginal")
    assert "laps" in guessed.reasons[0].sentence
    assert guessed.remaining_j - before.remaining_j == pytest.approx(LAP_J, rel=0.1)
    assert guessed.used_j == pytest.approx(flight.autopilot.used_j, rel=0.02)
    flight.until(lambda one: one.item == 2)
    assert flight.run(5).lap == 3


def test_laps_that_are_flown_while_the_link_is_lost_are_not_taken_as_counted():
    flight = WatchedFlight(patrol(5), PX4).take_off()
    flight.until(lambda one: one.item == 3)
    flight.hears = False
    flight.run(600)
    flight.hears = True
    outlook = flight.run(10)
    assert (outlook.lap, outlook.verdict) == (None, "marginal")


@BOTH
@pytest.mark.parametrize(("before", "sent_to"), [(2, 5), (5, 3)])
def test_a_jump_of_the_pilots_is_followed_and_counts_as_no_lap(autopilot, before, sent_to):
    flight = WatchedFlight(patrol(1), autopilot).take_off()
    flight.until(lambda one: one.item == before)
    flight.run(25)
    flight.autopilot.index = sent_to - 1
    outlook = flight.run(15)
    assert (outlook.item, outlook.lap) == (sent_to, 1)
    assert flight.told(f"sent from item {before} to item {sent_to}")
    to_go_j = flight.to_the_end().used_j - outlook.used_j
    assert outlook.remaining_j == pytest.approx(to_go_j, rel=0.08)


def test_an_item_that_only_a_failsafe_or_the_pilot_leads_to_is_forecast_too():
    elsewhere = [at(Command.WAYPOINT, 3000j, 60), at(Command.VTOL_LAND, 5000j)]
    flight = WatchedFlight([*mission(1000), *elsewhere]).take_off()
    flight.run(50)
    flight.autopilot.index = 3
    outlook = flight.run(20)
    assert outlook.remaining_j == pytest.approx(
        flight.to_the_end().used_j - outlook.used_j, rel=0.08
    )


@BOTH
def test_under_the_pilot_there_is_no_end_and_no_go_but_the_way_home_is_known(autopilot):
    flight = WatchedFlight(mission(5000), autopilot).take_off()
    flight.run(100)
    flight.autopilot.mode = FBWA
    near, far = flight.run(5), flight.run(100)
    assert (far.doing, far.remaining_j, far.verdict) == ("pilot", None, "marginal")
    assert far.home_j - near.home_j == pytest.approx(100 * WING_W, rel=0.03)
    assert 0 < far.turn_back_in_s < near.turn_back_in_s
    assert flight.told("left the mission")


@BOTH
def test_in_a_return_the_rest_is_the_way_home_and_in_a_landing_only_the_descent(autopilot):
    flight = WatchedFlight(mission(5000), autopilot).take_off()
    flight.run(200)
    flight.autopilot.mode = RTL
    outlook = flight.run(20)
    assert (outlook.doing, outlook.turn_back_in_s) == ("return", None)
    assert outlook.remaining_j == pytest.approx(outlook.home_j, rel=0.02)
    flight.autopilot.mode = QLAND
    outlook = flight.run(5)
    assert outlook.doing == "landing"
    assert outlook.remaining_s == pytest.approx(flight.autopilot.height_m / 1.5, abs=5)


@BOTH
@pytest.mark.parametrize(
    "rows", [mission(3000, 6000), mission(3000, 6000, 6001)], ids=["as long", "longer"]
)
def test_a_mission_that_is_uploaded_on_another_link_is_noticed(autopilot, rows):
    flight = WatchedFlight(mission(3000, 4000), autopilot).take_off()
    before = flight.run(60)
    flight.autopilot.lists[MISSION] = rows
    after = flight.run(15)
    assert len(flight.told("mission has changed")) == 1
    longer_j = after.remaining_j + after.used_j - before.remaining_j - before.used_j
    assert longer_j == pytest.approx(WING_W * 4000 / AIRSPEED_M_S, rel=0.1)


def test_a_faster_airspeed_that_the_pilot_has_commanded_is_kept_in_the_forecast():
    flight = WatchedFlight(mission(8000, 300)).take_off()
    flight.run(60)
    flight.autopilot.airspeed_m_s = 16.0
    outlook = flight.run(40)
    assert outlook.remaining_s == pytest.approx(
        flight.to_the_end().time_s - outlook.time_s, rel=0.03
    )


def test_a_second_flight_begins_afresh():
    flight = WatchedFlight(patrol(1)).take_off()
    whole_j = flight.to_the_end().used_j
    flight.autopilot.index, flight.autopilot.jumps = 0, {}
    outlook = flight.take_off().until(lambda one: one.item == 2)
    assert outlook.lap == 1
    assert outlook.used_j + outlook.remaining_j == pytest.approx(whole_j, rel=0.08)
    assert outlook.battery_margin_j == pytest.approx(0.8 * 500 * 3600 - 2 * whole_j, rel=0.02)


def test_a_jump_whose_count_has_begun_again_leaves_the_laps_unknown():
    """PX4 counts afresh when the same mission is uploaded again, and tells only the uploader."""
    flight = WatchedFlight(patrol(1), PX4).take_off()
    flight.until(lambda one: one.lap == 2)
    flight.autopilot.jumps.clear()
    flight.until(lambda one: one.item == 5)
    flight.until(lambda one: one.item == 2)
    outlook = flight.run(6)
    assert (outlook.lap, outlook.verdict) == (None, "marginal")


def test_after_a_stop_at_another_pad_the_rest_is_judged_once_it_is_sent_on():
    stop = [at(Command.VTOL_LAND, 1500), at(Command.VTOL_TAKEOFF, None, 60)]
    flight = WatchedFlight(mission(1000, *stop, 500)).take_off()
    flight.until(lambda _: not flight.autopilot.is_armed)
    assert flight.run(3).doing == "landed"
    flight.autopilot.index = 3
    outlook = flight.run(3)
    assert outlook.verdict is not None
    assert outlook.remaining_j > WING_W * 1500 / AIRSPEED_M_S

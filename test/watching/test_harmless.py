"""What the watch sends, and what it leaves alone."""

import random

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner.files.missions import MissionText
from hover_traversal_planner.missions.items import Command
from hover_traversal_planner.model.parameters.table import ARDUPLANE, PX4
from support.missions import wpl_text
from support.played_autopilot import MISSION, RTL, at, mission
from support.watched import WatchedFlight, aircraft

BOTH = pytest.mark.parametrize("autopilot", [ARDUPLANE, PX4])
STATION = (255, 190)
READING = {
    "PARAM_REQUEST_READ",
    "MISSION_REQUEST_LIST",
    "MISSION_REQUEST_INT",
    "MAV_CMD_REQUEST_MESSAGE",
}


def kinds_sent(flight):
    def kind(message):
        if message.get_type() != "COMMAND_LONG":
            return message.get_type()
        return mavlink.enums["MAV_CMD"][message.command].name

    return set(map(kind, flight.autopilot.heard))


def transfers_of_the_watch(flight):
    return [one for one in flight.autopilot.heard if one.get_type().startswith("MISSION_")]


def station_of(flight):
    """Return a ground station on the same link, whose messages the watch hears too."""

    class Station:
        def write(self, frame):
            flight.deliver(bytes(frame))

    return mavlink.MAVLink(Station(), *STATION)


def from_file(tmp_path, rows):
    (path := tmp_path / "mission").write_text(wpl_text(rows, elevation_m=0))
    return MissionText.read(path).items


@BOTH
@pytest.mark.parametrize("tells_pilot", [False, True])
def test_these_are_all_the_kinds_of_message_that_it_sends_on_a_bad_day(autopilot, tells_pilot):
    flight = WatchedFlight(
        mission(6000), autopilot, aircraft(60, autopilot), tells_pilot=tells_pilot
    )
    flight.take_off().run(100)
    flight.autopilot.lists[MISSION] = mission(7000)
    flight.hears = False
    flight.run(20)
    flight.hears = True
    flight.until(lambda one: one.turn_back_in_s == 0)
    flight.autopilot.mode = RTL
    flight.to_the_end()
    flight.autopilot.reboot()
    flight.run(10)
    flight.watcher.close()
    # PX4 serves nobody else until a download is acknowledged.
    more = {"MISSION_ACK"} if autopilot == PX4 else set()
    assert kinds_sent(flight) == READING | more | ({"STATUSTEXT"} if tells_pilot else set())
    assert {one.get_srcSystem() for one in flight.autopilot.heard} == {1}
    assert {one.get_srcComponent() for one in flight.autopilot.heard} == {194}


def test_the_pilot_is_told_a_few_times_in_short_texts_and_not_at_all_on_a_good_day():
    def texts_of(battery_wh):
        flight = WatchedFlight(mission(6000), vehicle=aircraft(battery_wh), tells_pilot=True)
        flight.take_off().to_the_end()
        return texts_to_pilot(flight)

    assert texts_of(500) == []
    texts = texts_of(60)
    assert texts[0] == "Watch: NO GO, battery"
    assert texts.index("Watch: turn back now") > [one[:19] for one in texts].index(
        "Watch: turn back in"
    )
    assert len(texts) <= 10


@BOTH
def test_it_sends_less_than_a_tenth_of_a_telemetry_radios_capacity(autopilot):
    flight = WatchedFlight(mission(*range(1000, 1100)), autopilot).take_off()
    flight.run(290)
    assert sum(len(one.get_msgbuf()) for one in flight.autopilot.heard) / 300 < 57_600 / 10 / 10


@BOTH
def test_it_asks_for_no_list_while_another_transfer_is_heard_and_takes_the_mission_from_that(
    autopilot,
):
    flight = WatchedFlight(mission(*range(1000, 1030)), autopilot)
    served = flight.autopilot
    served.mav.mission_count_send(*STATION, len(served.stored(MISSION)), MISSION)
    served.second()
    served.sent.reverse()  # The heartbeat comes first, and shows that this is an aircraft.
    for seq in range(len(served.stored(MISSION))):
        served.send_item(served.mav, STATION, MISSION, seq)
        flight.run(1)
    assert transfers_of_the_watch(flight) == []
    assert flight.run(1).remaining_j > 0


def test_it_frees_px4_at_once_if_a_station_begins_in_the_middle_of_its_download():
    flight = WatchedFlight(mission(1000), PX4)
    served, hear = flight.autopilot, flight.autopilot.hear

    def hear_and_stall(message):
        if message.get_type() != "MISSION_REQUEST_INT":
            hear(message)

    served.hear = hear_and_stall
    flight.until(lambda _: served.transfer)
    station_of(flight).mission_request_list_send(1, 1)
    flight.exchange()
    assert served.transfer is None


def test_on_a_link_that_a_station_shares_it_reads_the_mission_only_after_an_upload():
    flight = WatchedFlight(mission(1000))
    served, before = flight.autopilot, flight.run(8)
    served.mav.command_ack_send(mavlink.MAV_CMD_DO_SET_MODE, 0, 0, 0, *STATION)
    served.heard.clear()
    flight.run(100)
    assert transfers_of_the_watch(flight) == []
    served.lists[MISSION] = mission(5000)
    served.mav.mission_ack_send(*STATION, mavlink.MAV_MISSION_ACCEPTED)
    assert flight.run(6).remaining_j > 2 * before.remaining_j


def test_it_waits_while_arduplane_takes_an_upload_on_another_link():
    flight = WatchedFlight(mission(1000))
    flight.autopilot.is_uploading = True
    assert flight.run(20).remaining_j is None
    assert len(transfers_of_the_watch(flight)) <= 7
    flight.autopilot.is_uploading = False
    assert flight.run(5).remaining_j > 0


@BOTH
def test_it_gets_a_long_mission_over_a_link_that_loses_a_tenth(autopilot):
    flight, draw = WatchedFlight(mission(*range(1000, 1100)), autopilot), random.Random(0)
    flight.loses = lambda: draw.random() < 0.1
    flight.until(lambda one: one.remaining_j, within_s=60)


@BOTH
def test_with_a_file_it_works_on_a_link_that_only_receives(autopilot, tmp_path):
    rows = mission(3000, 3000j)
    asking, deaf = (
        WatchedFlight(rows, autopilot),
        WatchedFlight(rows, autopilot, from_file=from_file(tmp_path, rows)),
    )
    deaf.is_heard = False
    expected, outlook = (one.take_off().run(300) for one in (asking, deaf))
    assert (outlook.item, outlook.verdict) == (expected.item, "go")
    assert outlook.remaining_j == pytest.approx(expected.remaining_j, rel=0.01)


@BOTH
def test_a_file_that_is_not_the_aircrafts_mission_gives_no_verdict(autopilot, tmp_path):
    flight = WatchedFlight(
        mission(3000, 3000j), autopilot, from_file=from_file(tmp_path, mission(500))
    )
    flight.is_heard = False
    outlook = flight.take_off().run(60)
    assert (outlook.verdict, outlook.remaining_j) == (None, None)
    assert outlook.home_j > 0
    assert flight.told("has 4 items and the file's 3")


def test_the_autopilots_own_mission_beats_the_file(tmp_path):
    flight = WatchedFlight(mission(6000), from_file=from_file(tmp_path, mission(500)))
    assert flight.run(10).remaining_j == WatchedFlight(mission(6000)).run(10).remaining_j
    assert flight.told("another mission than the file's")


@pytest.mark.parametrize("sees_items", [True, False])
def test_on_a_link_that_only_receives_an_upload_replaces_the_file(tmp_path, sees_items):
    flight = WatchedFlight(mission(500), from_file=from_file(tmp_path, mission(500)))
    flight.is_heard = False
    before, served, station = flight.run(10), flight.autopilot, station_of(flight)
    served.lists[MISSION] = mission(6000)
    if sees_items:
        station.mission_count_send(1, 1, 4)
        for seq in range(4):
            served.send_item(station, (1, 1), MISSION, seq)
    served.mav.mission_request_int_send(*STATION, 3)
    served.mav.mission_ack_send(*STATION, mavlink.MAV_MISSION_ACCEPTED)
    after = flight.run(3)
    assert after.remaining_j > 3 * before.remaining_j if sees_items else after.verdict is None


@pytest.mark.parametrize("event", ["gap", "reboot", "broken-off upload"])
def test_on_a_shared_link_the_mission_is_read_again_whenever_it_may_have_changed_unseen(event):
    flight = WatchedFlight(mission(1000))
    served, before = flight.autopilot, flight.run(8)
    served.lists[MISSION] = mission(5000)
    served.mav.command_ack_send(mavlink.MAV_CMD_DO_SET_MODE, 0, 0, 0, *STATION)
    flight.hears = event != "gap"
    flight.exchange() if flight.hears else flight.deliver(served.sent[-1])
    flight.run(8)
    flight.hears = True
    if event == "reboot":
        served.reboot()
    elif event != "gap":
        served.mav.mission_request_int_send(*STATION, 2)
        served.mav.mission_ack_send(*STATION, mavlink.MAV_MISSION_OPERATION_CANCELLED)
    for _ in range(10):
        served.mav.command_ack_send(mavlink.MAV_CMD_DO_SET_MODE, 0, 0, 0, *STATION)
        flight.run(1)
    assert flight.last.remaining_j > 2 * before.remaining_j


def test_a_mission_that_is_cleared_is_dropped_even_on_a_link_that_only_receives(tmp_path):
    flight = WatchedFlight(mission(500), from_file=from_file(tmp_path, mission(500)))
    flight.is_heard = False
    flight.run(10)
    flight.autopilot.lists[MISSION] = []
    assert flight.run(3).verdict is None


def test_an_order_to_fly_somewhere_is_no_upload_but_leaves_a_doubt(tmp_path):
    """ArduPlane accepts a guided flight's one item as it does a whole mission."""
    flight = WatchedFlight(mission(500), from_file=from_file(tmp_path, mission(500)))
    flight.is_heard = False
    flight.run(10)
    flight.autopilot.mav.mission_ack_send(*STATION, mavlink.MAV_MISSION_ACCEPTED)
    outlook = flight.run(3)
    assert outlook.verdict == "go"
    assert any("changed unseen" in one.why for one in outlook.judgement.unchecked)
    assert any("parameters have not been read" in one.why for one in outlook.judgement.unchecked)


def test_an_aircraft_that_flies_another_mission_of_the_same_length_gets_no_verdict(tmp_path):
    flight = WatchedFlight(mission(-5000), from_file=from_file(tmp_path, mission(5000)))
    flight.is_heard = False
    outlook = flight.take_off().run(110)
    assert (outlook.verdict, outlook.remaining_j) == (None, None)
    assert flight.told("flies away from item 2")


def test_it_gives_a_station_that_it_cannot_hear_time_to_finish_before_it_reads_px4():
    flight = WatchedFlight(mission(1000), PX4)
    flight.run(10)
    flight.autopilot.heard.clear()
    flight.autopilot.lists[MISSION] = mission(5000)
    flight.run(2)
    assert transfers_of_the_watch(flight) == []
    assert flight.run(4).remaining_j > 0


def texts_to_pilot(flight):
    return [one.text for one in flight.autopilot.heard if one.get_type() == "STATUSTEXT"]


def test_a_pilot_who_never_gets_a_verdict_is_told_so():
    flight = WatchedFlight(mission(3000), tells_pilot=True)
    flight.autopilot.muted.add("BATTERY_STATUS")
    flight.take_off().run(60)
    assert texts_to_pilot(flight) == ["Watch: no forecast, data is missing"]


def test_a_pilot_is_not_sent_home_when_going_on_costs_less():
    rows = [*mission(4000)[:-1], at(Command.VTOL_LAND, 8000)]
    flight = WatchedFlight(rows, vehicle=aircraft(68), tells_pilot=True).take_off()
    flight.until(lambda one: one.item == 3)
    flight.run(150)
    assert flight.last.turn_back_in_s is None
    assert not any("turn back" in one for one in texts_to_pilot(flight))
    flight.autopilot.wing_w *= 3
    flight.until(lambda one: one.turn_back_in_s == 0)
    assert texts_to_pilot(flight)[-1] == "Watch: land as soon as you can"

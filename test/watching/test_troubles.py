"""Each trouble gets a clear message, leaves unknown what is unknown, and the watch goes on."""

import gc
import math
import random
import tracemalloc

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner import watch
from hover_traversal_planner.missions.items import Command
from hover_traversal_planner.model.parameters.table import ARDUPLANE, PX4
from hover_traversal_planner.reports.watch_report import outlook_document
from hover_traversal_planner.watching.watcher import WATCHED_IDS
from support.played_autopilot import MISSION, at, mission
from support.watched import WatchedFlight, aircraft, played

BOTH = pytest.mark.parametrize("autopilot", [ARDUPLANE, PX4])
FIGURES = ("remaining_j", "remaining_s", "home_j", "battery_margin_j", "turn_back_in_s")


@BOTH
def test_a_lost_link_makes_every_figure_unknown_and_loses_no_second_and_no_energy(autopilot):
    flight = WatchedFlight(mission(5000), autopilot).take_off()
    flight.run(10)
    flight.hears = False
    lost = flight.run(60)
    assert [getattr(lost, name) for name in (*FIGURES, "used_j", "item", "verdict")] == [None] * 8
    assert lost.reasons[0].sentence == "the link is lost"
    flight.hears = True
    back = flight.run(5)
    assert back.verdict == "go"
    assert back.used_j == pytest.approx(flight.autopilot.used_j, rel=0.02)
    times_s = [one.time_s for one in flight.outlooks]
    assert times_s == list(range(times_s[0], times_s[-1] + 1))
    assert len(flight.told("link is lost")) == len(flight.told("link is back")) == 1


@pytest.mark.parametrize(
    ("silent", "unknown", "words"),
    [
        ("BATTERY_STATUS", {"battery_margin_j", "used_j"}, "no voltage and current"),
        ("MISSION_CURRENT", {"remaining_j", "battery_margin_j", "item"}, "does not report an item"),
        (
            "GLOBAL_POSITION_INT",
            {"remaining_j", "home_j", "battery_margin_j", "item"},
            "no position",
        ),
    ],
)
def test_a_report_that_stops_makes_unknown_what_rests_on_it(silent, unknown, words):
    flight = WatchedFlight(mission(5000)).take_off()
    flight.run(60)
    flight.autopilot.muted.add(silent)
    outlook = flight.run(12)
    names = ("remaining_j", "home_j", "battery_margin_j", "used_j", "item")
    assert {name for name in names if getattr(outlook, name) is None} == unknown
    assert outlook.verdict is None
    assert words in outlook.reasons[0].sentence
    flight.run(10)
    assert len(flight.told(words)) == 1


def test_silence_does_not_hide_that_the_last_verdict_was_no_go():
    flight = WatchedFlight(mission(9000), vehicle=aircraft(60)).take_off()
    assert flight.run(60).verdict == "no_go"
    flight.hears = False
    assert "the last verdict was no go" in flight.run(20).reasons[0].sentence


@pytest.mark.parametrize("is_swapped", [False, True])
def test_after_a_reboot_the_same_pack_is_as_empty_as_before(is_swapped):
    flight = WatchedFlight(mission(3000), vehicle=aircraft(150))
    served = flight.autopilot
    served.voltage = lambda used_mah, _: 16.8 - used_mah / 2000
    full_j = flight.take_off().last.battery_margin_j
    used_j, last_v = flight.to_the_end().used_j, served.voltage(served.used_mah, 0)
    served.reboot()
    served.voltage = served.voltage if is_swapped else lambda *_: last_v + 0.05
    outlook = flight.run(10)
    assert (outlook.time_s, len(flight.told("rebooted"))) == (30, 1)
    assert outlook.battery_margin_j == pytest.approx(
        full_j - (0 if is_swapped else used_j), rel=0.01
    )


def test_a_second_vehicle_is_named_once_and_changes_nothing():
    alone, flight = (WatchedFlight(mission(3000)).take_off() for _ in range(2))
    other = played(mission(-9000), system=2)
    other.is_armed, other.time_s = True, 5000
    for _ in range(100):
        other.second()
        for frame in other.sent:
            flight.deliver(frame)
        other.sent.clear()
        flight.run(1)
    assert flight.last == alone.run(100)
    assert len(flight.told("system 2 is on this link too")) == 1


@pytest.mark.parametrize(
    ("airframe", "autopilot", "words"), [(2, 3, "has no wing"), (1, 4, "neither ArduPlane nor PX4")]
)
def test_what_is_no_quadplane_of_ours_is_not_followed_even_if_it_is_heard_first(
    airframe, autopilot, words
):
    flight, other = WatchedFlight(mission(3000)), played([], system=7)
    other.mav.heartbeat_send(airframe, autopilot, 0, 0, 3)
    flight.deliver(other.sent[0])
    assert flight.run(10).verdict == "go"
    assert flight.told(words)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (at(Command.DO_ORBIT, 2000, 60), "DO_ORBIT"),
        (at(Command.DO_JUMP, first=99, second=1), "99"),
        ((1, 16, [0, 0, 0, 0, 5, 5, 5]), "frame 1"),
        (at(Command.WAYPOINT, 900_000, 60), "km"),
    ],
)
def test_a_mission_that_cannot_be_modelled_still_has_its_way_home(row, words):
    flight = WatchedFlight(mission(4000, row)).take_off()
    outlook = flight.run(100)
    assert (outlook.verdict, outlook.remaining_j) == ("marginal", None)
    assert words in outlook.reasons[0].sentence
    assert outlook.home_j > 0 < outlook.turn_back_in_s
    assert 1 <= len(flight.told(words)) <= 2
    flight.autopilot.lists[MISSION] = mission(4000)
    assert flight.run(10).verdict == "go"


def test_an_autopilot_with_no_mission_gives_no_verdict():
    outlook = WatchedFlight([]).run(10)
    assert (outlook.verdict, outlook.reasons[0].sentence) == (
        None,
        "the autopilot holds no mission",
    )


def test_a_profile_of_the_other_autopilot_is_pointed_out():
    flight = WatchedFlight(mission(3000), ARDUPLANE, aircraft(autopilot=PX4))
    assert flight.run(10).remaining_j > 0
    assert flight.told("is of PX4")


def test_a_damaged_log_gives_nearly_what_the_clean_one_does(tmp_path):
    flight, draw = WatchedFlight(mission(2000)).take_off(), random.Random(0)
    flight.run(200)
    damaged = bytearray(flight.tlog)
    for place in sorted(draw.sample(range(8000, len(damaged)), 40), reverse=True):
        damaged[place : place + draw.randrange(30)] = draw.randbytes(draw.randrange(60))
    (path := tmp_path / "damaged.tlog").write_bytes(damaged)
    notices = []
    *_, last = watch(path, flight.vehicle, on_notice=notices.append)
    assert last.remaining_j == pytest.approx(flight.last.remaining_j, rel=0.02)
    assert any("garbage" in one.text for one in notices)


def _nonsense(draw, kind):
    """Return a sound frame's worth of absurd values."""

    def value(type_name):
        if type_name == "float":
            return draw.choice((0.0, 1.0, -1.0, 1e30, math.nan, math.inf, draw.uniform(-200, 200)))
        bits = int("".join(filter(str.isdigit, type_name.split("_")[0])))
        low, high = (
            (0, 2**bits - 1) if type_name[0] == "u" else (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
        )
        return draw.choice((0, 1, 2, low, high, draw.randint(low, high)))

    names = [b"AIRSPEED_CRUISE", b"Q_WP_SPEED_DN", b"WP_LOITER_RAD", b"FW_R_LIM", b"NAVL1_PERIOD"]
    lengths = dict(zip(kind.ordered_fieldnames, kind.array_lengths, strict=True))
    values = [
        draw.choice(names)
        if type_name == "char"
        else [value(type_name) for _ in range(lengths[name])]
        if lengths[name]
        else value(type_name)
        for name, type_name in zip(kind.fieldnames, kind.fieldtypes, strict=True)
    ]
    return kind(*values)


@pytest.mark.parametrize("seed", range(8))
def test_no_value_in_a_sound_message_stops_it(seed):
    draw, flight = random.Random(seed), WatchedFlight(mission(2000), (ARDUPLANE, PX4)[seed % 2])
    flight.take_off()
    for _ in range(150):
        message = _nonsense(draw, mavlink.mavlink_map[draw.choice(sorted(WATCHED_IDS))])
        if hasattr(message, "time_boot_ms"):
            message.time_boot_ms = 1000 * flight.autopilot.time_s
        flight.autopilot.second()
        flight.autopilot.mav.send(message)
        flight.run(1)
    numbers = [one for outlook in flight.outlooks for one in outlook_document(outlook).values()]
    assert all(math.isfinite(one) for one in numbers if isinstance(one, float))
    assert flight.last.time_s == flight.autopilot.time_s


def test_its_memory_does_not_grow_from_lap_to_lap():
    rows = mission(300, 300j, at(Command.DO_JUMP, first=2, second=-1))
    flight, held = WatchedFlight(rows, vehicle=aircraft(5000)).take_off(), []
    flight.run(320)
    tracemalloc.start()
    for _ in range(2):
        flight.run(120)
        for record in (flight.outlooks, flight.tlog, flight.autopilot.heard):
            record.clear()
        gc.collect()
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[1] - held[0] < 20_000


def sagging(served):
    served.voltage = lambda used_mah, power_w: 16.8 - used_mah / 4000 - power_w / 300


def test_a_pack_that_was_first_heard_under_load_is_not_taken_for_a_fresh_one_after_a_reboot():
    flight = WatchedFlight(mission(3000), vehicle=aircraft(150))
    served = flight.autopilot
    sagging(served)
    flight.take_off().run(15)
    flight.begin_watch()
    left_j = flight.to_the_end().battery_margin_j
    last_v = served.voltage(served.used_mah, 0)
    served.reboot()
    served.voltage = lambda *_: last_v
    outlook = flight.run(12)
    assert outlook.battery_margin_j + outlook.remaining_j == pytest.approx(left_j, rel=0.01)


def test_messages_that_come_late_are_no_reboot_and_count_nothing_twice():
    flight = WatchedFlight(mission(5000)).take_off()
    flight.run(100)
    flight.autopilot.second()
    late = list(flight.autopilot.sent)
    flight.run(6)
    flight.autopilot.sent += late
    assert flight.run(5).used_j == pytest.approx(flight.autopilot.used_j, rel=0.01)
    assert not flight.told("reboot")


def test_joined_in_flight_with_no_count_and_no_percentage_the_battery_is_unknown():
    flight = WatchedFlight(mission(5000))
    flight.autopilot.counts = False
    assert flight.take_off().run(200).used_j == pytest.approx(flight.autopilot.used_j, rel=0.02)
    flight.begin_watch()
    outlook = flight.run(10)
    assert (outlook.verdict, outlook.battery_margin_j) == (None, None)


def test_after_a_gap_the_verdict_is_that_of_now_at_once():
    flight = WatchedFlight(mission(6000), vehicle=aircraft(100)).take_off()
    assert flight.run(60).verdict == "go"
    flight.hears, flight.autopilot.wing_w = False, 4 * flight.autopilot.wing_w
    flight.run(200)
    flight.hears = True
    assert flight.until(lambda one: one.verdict).verdict == "no_go"


def test_once_an_item_that_cannot_be_modelled_is_passed_the_rest_is_forecast():
    _, command, values = at(Command.WAYPOINT, 1000, 60)
    flight = WatchedFlight(mission((1, command, values), 3000)).take_off()
    assert flight.run(50).remaining_j is None
    flight.until(lambda one: one.item == 3)
    assert flight.run(2).verdict == "go"


def test_a_mission_of_too_many_laps_is_refused_and_the_way_home_is_kept():
    flight = WatchedFlight(
        mission(1000, 2000, at(Command.DO_JUMP, first=2, second=2000))
    ).take_off()
    outlook = flight.run(60)
    assert "limit of 2,500 items" in outlook.reasons[0].sentence
    assert outlook.home_j > 0


def test_an_aircraft_that_is_disarmed_in_flight_has_not_landed():
    flight = WatchedFlight(mission(5000)).take_off()
    flight.run(60)
    served = flight.autopilot
    served.second()
    served.mav.heartbeat_send(1, 3, 1, 10, 3)
    served.is_armed = False
    outlook = flight.run(3)
    assert (outlook.verdict, outlook.doing) == ("no_go", None)
    assert flight.told("disarmed in flight")


def test_the_drift_before_a_fix_is_no_position():
    flight = WatchedFlight(mission(5000))
    flight.autopilot.muted.add("GLOBAL_POSITION_INT")
    flight.run(1)
    for second in range(21, 30):
        flight.autopilot.mav.global_position_int_send(1000 * second, 2276, 18, 0, 0, 0, 0, 0, 0)
        flight.run(1)
    assert flight.last.reasons[0].sentence == "the autopilot reports no position"

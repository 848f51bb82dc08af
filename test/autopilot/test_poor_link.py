"""The bridge behind a link that delays, loses and stalls."""

import os
import threading
import tty

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner import FlightMode, Waypoint
from hover_traversal_planner.autopilot.link import Link
from support.bench import PX4
from support.day.field import PAD, STEP_S, Field

BOTH = pytest.mark.parametrize("autopilot", ["ardupilot", "px4"])


def far(east_m=0, fly_through=False):
    return Waypoint(PAD.north_m + 2000, PAD.east_m + east_m, 20, fly_through=fly_through)


def cruising(autopilot, round_trip_s=0.2):
    field = Field(autopilot)
    field.radio.up.delay_s = field.radio.down.delay_s = round_trip_s / 2
    field.run(5)
    field.pilot_hovers(20)
    field.aircraft.sticks = None
    assert not field.engage()
    field.guidance.offer([far()])
    assert field.run(60, lambda: field.aircraft.mode is FlightMode.PLANE)
    field.run(5)
    return field


def disengage(field):
    field.bridge.bridge.control.disengage(field.time_s)


def is_said_to_hold(field):
    return any("autopilot holds" in text for text in field.bridge.told)


@pytest.mark.parametrize("act", ["disengage", "pause"])
def test_a_lost_stop_is_sent_again_though_the_answer_to_the_last_target_comes_after_it(act):
    field = cruising("ardupilot")
    field.guidance.offer([far(east_m=200)])
    tap, up = [], field.radio.up
    write = up.write

    def lose_the_second_target(data):
        message = mavlink.MAVLink(None).decode(bytearray(data))
        if getattr(message, "command", None) == mavlink.MAV_CMD_DO_REPOSITION:
            tap.append(message)
            if len(tap) == 2:
                return
        write(data)

    up.write = lose_the_second_target
    assert field.run(5, lambda: tap)
    disengage(field) if act == "disengage" else field.guidance.pause()
    field.run(3)
    assert field.autopilot.is_holding()


@BOTH
@pytest.mark.parametrize("ways", [("up",), ("up", "down")])
def test_a_hold_is_reported_only_once_it_is_seen_and_is_asked_for_until_then(autopilot, ways):
    field = cruising(autopilot)
    field.autopilot.parameters["COM_OF_LOSS_T"] = 60  # Or PX4 would hold by itself.
    for way in ways:
        getattr(field.radio, way).dead_until_s = field.time_s + 8
    disengage(field)
    field.run(7)
    assert not is_said_to_hold(field)
    assert "NOT been seen to take the hold" in field.bridge.bridge.control.reason
    assert field.run(6, lambda: is_said_to_hold(field))
    assert field.autopilot.is_holding()


@pytest.mark.parametrize("stall_s", [5, 10, 20])
def test_after_a_stall_the_stop_is_neither_led_on_by_old_positions_nor_left_far_behind(stall_s):
    field = cruising("ardupilot")
    radio, stops = field.radio, set()
    radio.up.stalled_until_s = radio.down.stalled_until_s = field.time_s + stall_s
    field.run(stall_s)
    old_target = field.autopilot.target
    while not field.bridge.bridge.aircraft.is_located(field.time_s):
        field.step()
        stops.add(field.autopilot.target)
    assert len(stops - {old_target}) == 1
    assert field.run(5, lambda: is_said_to_hold(field))
    assert field.autopilot.is_holding()
    assert field.autopilot.target not in stops


def test_a_hold_that_the_fence_refuses_is_reported_as_failed_and_taken_once_it_can_be():
    field = cruising("ardupilot")
    field.autopilot.refuses_targets = True
    disengage(field)
    field.run(2)
    assert not is_said_to_hold(field)
    assert "DO_REPOSITION was refused" in field.bridge.bridge.control.reason
    field.autopilot.refuses_targets = False
    assert field.run(2, lambda: is_said_to_hold(field))


@pytest.mark.parametrize("who", ["pilot", "ground station"])
def test_a_hold_that_is_late_is_not_sent_over_someone_elses_command(who):
    field = cruising("ardupilot")
    field.radio.up.dead_until_s = field.radio.down.dead_until_s = field.time_s + 8
    field.run(6)
    theirs = field.autopilot.target = (-900 + 0j, 30.0)
    if who == "pilot":
        field.aircraft.sticks = 0j, 20.0
    field.run(10)
    assert field.autopilot.target == theirs
    assert not is_said_to_hold(field)


@BOTH
@pytest.mark.parametrize("round_trip_s", [0.2, 0.4])
def test_odometry_is_stamped_with_the_time_at_which_it_was_true(autopilot, round_trip_s):
    field = cruising(autopilot, round_trip_s)
    for _ in range(40):
        before_ne_m = field.aircraft.position_ne_m
        field.step()
        error_m = abs(field.guidance.measurements.motion.position_ne_m - before_ne_m)
        assert error_m < 1.5 * STEP_S * field.aircraft.speed_m_s


def test_positions_that_a_stall_has_held_up_are_not_taken_for_fresh_ones():
    field = cruising("ardupilot")
    field.radio.down.stalled_until_s = field.time_s + 1.2
    errors_m = []
    for _ in range(100):
        field.step()
        if motion := field.guidance.measurements.motion:
            errors_m.append(abs(motion.position_ne_m - field.aircraft.position_ne_m))
    assert 20 < len(errors_m) < 100
    assert max(errors_m) < 4


def test_a_link_that_is_too_slow_to_steer_through_is_refused():
    field = Field("px4")
    field.radio.up.delay_s = field.radio.down.delay_s = 0.45
    field.run(8)
    field.pilot_hovers(20)
    field.aircraft.sticks = None
    assert "round trip takes 1." in field.engage()


@PX4
def test_the_uplink_takes_under_half_of_57600_baud_even_in_a_transition(bench):
    bench.engage()
    bench.autopilot.state["EXTENDED_SYS_STATE"].vtol_state = mavlink.MAV_VTOL_STATE_TRANSITION_TO_FW
    bench.run(0.2)
    sent_before, poll_s = bench.link.mav.total_bytes_sent, 0.01
    for count in range(200):
        bench.now_s += poll_s
        bench.bridge.control.order(bench.order, bench.now_s)
        bench.bridge.step(bench.now_s)
        if count % 10 == 0:
            bench.autopilot.speak()
    assert bench.bridge.control.is_in_control
    assert 1500 < (bench.link.mav.total_bytes_sent - sent_before) / 2 < 5760 / 2


def test_a_serial_port_that_stops_draining_blocks_nothing_and_tears_no_message():
    near, far_end = os.openpty()
    tty.setraw(far_end)
    link = Link(f"{os.ttyname(far_end)},57600")
    link.receive(0.0)

    def flood():
        for count in range(20_000):
            link.mav.timesync_send(0, count)

    writer = threading.Thread(target=flood, daemon=True)
    writer.start()
    writer.join(60)
    assert not writer.is_alive()
    os.set_blocking(near, False)
    parser, counts = mavlink.MAVLink(None), []
    with pytest.raises(BlockingIOError):  # noqa: PT012
        while True:
            counts += [one.ts1 for one in parser.parse_buffer(os.read(near, 4096)) or ()]
            link.receive(0.0)
    assert counts == sorted(counts)
    assert 10 < len(counts) < 20_000
    link.close()
    os.close(near)
    os.close(far_end)


@BOTH
def test_a_disengage_that_crosses_the_change_of_mode_still_ends_in_a_hold(autopilot):
    field = Field(autopilot)
    field.radio.up.delay_s = field.radio.down.delay_s = 0.1
    field.run(5)
    field.pilot_hovers(20)
    field.aircraft.sticks, pilots_mode = None, field.autopilot.mode
    field.bridge.bridge.engage(field.time_s)
    assert field.run(10, lambda: field.autopilot.mode != pilots_mode)
    disengage(field)
    assert field.run(3, lambda: is_said_to_hold(field))

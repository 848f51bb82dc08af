import cmath
import random

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner import FlightMode, Phase
from hover_traversal_planner.autopilot.control import Authority
from hover_traversal_planner.model.geodesy import Place
from support.bench import ARDUPILOT, BOTH, PX4, STEP_S
from support.stand_in import CONTROLLED, PILOTS_MODE


@BOTH
def test_it_recognises_the_autopilot_asks_for_streams_and_only_listens(bench):
    bench.ask(300j)
    bench.run(2)
    assert bench.autopilot.name in bench.told[0].lower()
    asked = {command.param1 for command in bench.autopilot.commands("SET_MESSAGE_INTERVAL")}
    assert {
        mavlink.MAVLINK_MSG_ID_GLOBAL_POSITION_INT,
        mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE,
    } <= asked
    assert bench.autopilot.controlling() == []


@BOTH
def test_odometry_agrees_with_the_autopilots_own_local_frame(bench):
    bench.autopilot.state = cruise = bench.autopilot.cruise
    bench.run(0.2)
    motion, local = bench.seen["motion"][-1][1], cruise["LOCAL_POSITION_NED"]
    assert motion.position_ne_m == pytest.approx(complex(local.x, local.y), abs=6)
    assert motion.velocity_ne_m_s == pytest.approx(complex(local.vx, local.vy), abs=0.5)
    assert motion.altitude_m == pytest.approx(-local.z, abs=1)
    assert (bench.seen["mode"][0], bench.seen["mode"][-1]) == (
        (FlightMode.QUAD,),
        (FlightMode.PLANE,),
    )
    assert 11 < bench.seen["battery"][-1][0].voltage_v < 17
    assert len(bench.seen["origin"]) == 1


@ARDUPILOT
def test_ardupilots_wind_from_030_is_passed_on_only_once_it_is_an_estimate(bench):
    cruise = bench.autopilot.cruise
    bench.autopilot.state = bench.autopilot.hover | {"WIND": cruise["WIND"]}
    bench.run(0.2)
    bench.autopilot.state = cruise | {"WIND": mavlink.MAVLink_wind_message(-180, 0, 0)}
    bench.run(0.2)
    assert not bench.seen["wind"]
    bench.autopilot.state = cruise
    bench.run(0.2)
    ((wind, variance),) = bench.seen["wind"][-1]
    assert (wind.east_m_s, wind.north_m_s, variance) == (
        pytest.approx(-2.5, abs=0.2),
        pytest.approx(-4.33, abs=0.2),
        None,
    )


@PX4
def test_px4s_wind_from_030_and_its_variance(bench):
    wind_cov = mavlink.MAVLink_wind_cov_message(0, -4.33, -2.5, 0, 0.5, 0, 0, 0, 0)
    bench.autopilot.state = bench.autopilot.cruise | {"WIND_COV": wind_cov}
    bench.run(0.2)
    ((wind, variance),) = bench.seen["wind"][-1]
    assert (wind.speed_m_s, wind.from_deg, variance) == pytest.approx((5, 30, 0.25), abs=0.01)


@BOTH
def test_other_systems_and_noise_do_no_harm(bench):
    bench.engage()
    draw, before = random.Random(0), bench.bridge.aircraft.motion
    for source in [(2, 1), (1, 154), (255, 190)] * 15:
        other = mavlink.MAVLink(bench.autopilot, *source)
        other.heartbeat_send(1, 3, 0, 0, 0)
        other.send(bench.autopilot.cruise["GLOBAL_POSITION_INT"])
        bench.autopilot.write(draw.randbytes(draw.randrange(1, 60)))
        bench.run(STEP_S)
    assert bench.authority is Authority.ENGAGED
    assert {motion for _, motion, *_ in bench.seen["motion"]} == {before}


@BOTH
def test_it_will_not_engage_on_the_ground_or_far_from_the_setpoint(bench):
    bench.ask(0j, position_ne_m=400j)
    assert "m away" in bench.refusal()
    bench.autopilot.is_armed = False
    bench.run(0.2)
    assert "neither arms" in bench.refusal()
    bench.run(2)
    assert bench.autopilot.controlling() == []


@BOTH
def test_it_will_not_engage_on_a_setpoint_that_is_far_faster_than_the_aircraft(bench):
    bench.ask(bench.ahead(119), velocity_ne_m_s=bench.ahead(21))
    assert "asks for 21 m/s" in bench.refusal()
    assert bench.autopilot.controlling() == []


@BOTH
@pytest.mark.parametrize("how_long_s", [STEP_S, 1])
def test_a_change_of_mode_ends_its_control_for_good(bench, how_long_s):
    bench.engage()
    bench.autopilot.mode = PILOTS_MODE[bench.autopilot.name]
    bench.run(how_long_s)
    bench.autopilot.mode = CONTROLLED[bench.autopilot.name]
    bench.run(STEP_S)
    bench.autopilot.heard.clear()
    bench.ask(500j)
    bench.run(3)
    assert bench.authority is Authority.LISTENING
    assert bench.autopilot.controlling() == []


@BOTH
def test_a_command_is_sent_again_until_it_is_answered_and_a_refusal_is_reported(bench):
    bench.run(1)
    bench.autopilot.drops = 2
    assert not bench.refusal()
    assert [command.confirmation for command in bench.autopilot.commands("DO_SET_MODE")] == [
        0,
        1,
        2,
    ]
    assert bench.authority is Authority.ENGAGED

    bench.autopilot.mode, bench.autopilot.result = (
        PILOTS_MODE[bench.autopilot.name],
        mavlink.MAV_RESULT_DENIED,
    )
    bench.run(0.2)
    assert "DO_SET_MODE was refused" in bench.refusal()


@BOTH
def test_setpoints_that_stop_leave_the_autopilot_holding(bench):
    bench.autopilot.state = bench.autopilot.cruise
    bench.run(0.2)
    bench.engage()
    bench.order = None
    bench.run(1.5)
    assert "setpoints have stopped" in bench.bridge.control.reason
    last = bench.autopilot.controlling()[-1]
    if bench.autopilot.name == "px4":
        assert (last.command, last.param2, last.param3) == (mavlink.MAV_CMD_DO_SET_MODE, 4, 3)
    else:
        motion = bench.bridge.aircraft.motion
        stop_ne_m = bench.bridge.aircraft.origin.to(
            Place(last.x / 1e7, last.y / 1e7), 0
        ).position_ne_m
        assert (stop_ne_m - motion.position_ne_m) / motion.velocity_ne_m_s == pytest.approx(
            8, abs=1
        )


@BOTH
def test_after_a_lost_link_it_reconnects_but_does_not_take_control_again(bench):
    bench.engage()
    bench.is_silent = True
    bench.run(4)
    assert "no autopilot" in bench.refusal()
    bench.is_silent, count = False, len(bench.seen["motion"])
    bench.autopilot.heard.clear()
    bench.run(3)
    assert bench.bridge.is_connected
    assert len(bench.seen["motion"]) > count
    assert bench.autopilot.commands("SET_MESSAGE_INTERVAL")
    assert bench.authority is Authority.LISTENING
    # PX4's hold waits for a heartbeat, so it goes out only now.
    assert bench.autopilot.controlling() == bench.autopilot.commands("DO_SET_MODE")
    assert "is lost, so the autopilot holds" in bench.bridge.control.reason


@BOTH
def test_streams_that_have_fallen_back_to_their_slow_default_are_asked_for_again(bench):
    bench.run(6)
    bench.autopilot.heard.clear()
    bench.run(6)
    assert not bench.autopilot.commands("SET_MESSAGE_INTERVAL")
    for _ in range(12):
        bench.is_silent = True
        bench.run(0.95)
        bench.is_silent = False
        bench.run(STEP_S)
    assert bench.autopilot.commands("SET_MESSAGE_INTERVAL")


def reposition_targets(bench):
    return [position_ne_m for position_ne_m, _ in bench.targets()]


@ARDUPILOT
def test_ardupilot_gets_each_goal_once_and_the_cruise_airspeed(bench):
    bench.engage()
    bench.ask(bench.ahead(600), phase=Phase.CRUISE, mode=FlightMode.PLANE, airspeed_m_s=21)
    bench.run(3)
    assert reposition_targets(bench) == [pytest.approx(bench.ahead(600), abs=0.05)]
    assert bench.autopilot.commands("DO_REPOSITION")[0].z == 55
    assert [one.param2 for one in bench.autopilot.commands("DO_CHANGE_SPEED")] == [
        pytest.approx(21, abs=0.1)
    ]


@ARDUPILOT
def test_ardupilot_turns_on_its_rotors_before_a_leg_that_lies_behind(bench):
    bench.engage()
    goal_ne_m = bench.ahead(600, 150)
    bench.ask(goal_ne_m)
    bench.run(1)
    assert reposition_targets(bench) == [pytest.approx(goal_ne_m / 20, abs=0.05)]
    bench.autopilot.state["ATTITUDE"].yaw = cmath.phase(goal_ne_m)
    bench.run(1)
    assert reposition_targets(bench)[1:] == [pytest.approx(goal_ne_m, abs=0.05)]


@PX4
def test_px4_gets_a_stream_and_one_command_for_each_transition(bench):
    bench.engage()
    for phase, mode in (
        ("ACCELERATE", "QUAD"),
        ("ACCELERATE", "HYBRID"),
        ("CRUISE", "PLANE"),
        ("DECELERATE", "HYBRID"),
        ("HOVER", "HYBRID"),
    ):
        bench.ask(
            bench.ahead(500),
            phase=Phase[phase],
            mode=FlightMode[mode],
            velocity_ne_m_s=4.33 + 2.5j,
            climb_m_s=1,
        )
    assert [one.param1 for one in bench.autopilot.commands("DO_VTOL_TRANSITION")] == [4, 3]
    sent, position = bench.autopilot.controlling()[-1], bench.autopilot.state["GLOBAL_POSITION_INT"]
    assert (sent.lat_int, sent.lon_int) == (position.lat, position.lon)
    assert (sent.vx, sent.vy, sent.vz, sent.alt) == pytest.approx(
        (4.33, 2.5, -1, position.alt / 1000)
    )

"""The bridge gives way to the pilot and the autopilot, and leaves the aircraft safe."""

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner import FlightMode, Phase
from hover_traversal_planner.autopilot.control import Authority
from support.bench import ARDUPILOT, BOTH, PX4
from support.stand_in import CONTROLLED, PILOTS_MODE

SPEEDING_UP = {"phase": Phase.ACCELERATE, "mode": FlightMode.HYBRID}
CRUISING = {"phase": Phase.CRUISE, "mode": FlightMode.PLANE, "airspeed_m_s": 21}
PX4_HOLD = 4 << 16 | 3 << 24


def engage_in_cruise(bench):
    bench.autopilot.state = bench.autopilot.cruise
    bench.run(0.2)
    bench.engage(**CRUISING)


def assert_holds(bench):
    assert bench.authority is Authority.LISTENING
    if bench.autopilot.name == "px4":
        assert bench.autopilot.mode == PX4_HOLD
    else:
        ahead_s = bench.targets()[-1][0] / bench.bridge.aircraft.motion.velocity_ne_m_s
        assert ahead_s == pytest.approx(9, abs=1.5)


@BOTH
def test_a_position_that_stops_still_ends_in_a_hold(bench):
    engage_in_cruise(bench)
    del bench.autopilot.state["GLOBAL_POSITION_INT"]
    bench.run(2)
    assert_holds(bench)


@ARDUPILOT
@pytest.mark.parametrize("told_by", ["EKF_STATUS_REPORT", "SYS_STATUS"])
@pytest.mark.parametrize(("is_on_wing", "mode"), [(True, "CIRCLE"), (False, "QHOVER")])
def test_a_position_that_ardupilot_no_longer_trusts_is_not_passed_on_or_flown_by(
    bench, told_by, is_on_wing, mode
):
    engage_in_cruise(bench) if is_on_wing else bench.engage()
    state = bench.autopilot.state
    if told_by == "SYS_STATUS":
        state[told_by].onboard_control_sensors_health &= ~mavlink.MAV_SYS_STATUS_AHRS
    else:
        flags = mavlink.EKF_ATTITUDE | mavlink.EKF_CONST_POS_MODE
        state[told_by] = mavlink.MAVLink_ekf_status_report_message(flags, 0, 0, 0, 0, 0)
    bench.run(0.2)
    bench.seen.clear()
    bench.run(2)
    assert not bench.seen["motion"]
    assert bench.authority is Authority.LISTENING
    assert bench.autopilot.mode == getattr(mavlink, f"PLANE_MODE_{mode}")
    assert bench.targets() == []
    assert "no position" in bench.refusal()


@ARDUPILOT
def test_a_fence_breach_ends_its_control_even_if_the_mode_stays_guided(bench):
    bench.engage()
    status = bench.autopilot.state["SYS_STATUS"]
    status.onboard_control_sensors_present |= mavlink.MAV_SYS_STATUS_GEOFENCE
    status.onboard_control_sensors_enabled |= mavlink.MAV_SYS_STATUS_GEOFENCE
    status.onboard_control_sensors_health &= ~mavlink.MAV_SYS_STATUS_GEOFENCE
    bench.run(0.2)
    bench.ask(bench.ahead(500))
    assert bench.autopilot.controlling() == []
    assert "fence" in bench.bridge.control.reason


@ARDUPILOT
def test_a_ground_stations_target_is_not_overridden(bench):
    bench.engage()
    bench.ask(bench.ahead(500))
    ours = bench.autopilot.commands("DO_REPOSITION")[-1]
    for latitude, authority in ((ours.x, Authority.ENGAGED), (ours.x + 9000, Authority.LISTENING)):
        bench.autopilot.mav.position_target_global_int_send(0, 0, 0, latitude, ours.y, *[0] * 9)
        bench.run(0.2)
        assert bench.authority is authority
    assert bench.autopilot.commands("DO_REPOSITION")[-1] is ours


@pytest.mark.parametrize(
    ("name", "fields"), [("px4", SPEEDING_UP), ("px4", None), ("ardupilot", CRUISING)]
)
def test_nothing_that_acts_in_the_pilots_mode_is_sent_before_a_heartbeat_shows_ours(
    new_bench, name, fields
):
    """The pilot takes over just after a heartbeat, and then a transition, hold or speed is due."""
    bench = new_bench(name)
    bench.engage()
    bench.autopilot.is_beating = False
    bench.run(0.1)
    bench.autopilot.mode = PILOTS_MODE[name]
    if fields:
        bench.ask(bench.ahead(500), **fields)
    else:
        bench.order = None
    bench.run(0.9)
    bench.autopilot.is_beating = True
    bench.run(2)
    for command in ("DO_VTOL_TRANSITION", "DO_SET_MODE", "DO_CHANGE_SPEED"):
        assert bench.autopilot.commands(command) == []


@PX4
def test_px4_is_asked_for_heartbeats_while_it_is_steered(bench):
    bench.engage()
    bench.autopilot.is_beating = False
    bench.run(1)
    asked = [one.param1 for one in bench.autopilot.commands("REQUEST_MESSAGE")]
    assert asked.count(mavlink.MAVLINK_MSG_ID_HEARTBEAT) >= 3


def set_vtol_state(bench, state):
    bench.autopilot.state["EXTENDED_SYS_STATE"].vtol_state = state
    bench.run(0.3)


def fly_two_legs_with_a_quad_chute(bench, is_told):
    bench.engage()
    bench.ask(bench.ahead(500), **SPEEDING_UP)
    if is_told:  # Too quickly for the state to show it.
        bench.autopilot.mav.statustext_send(2, b"Quad-chute triggered\t")
    else:
        set_vtol_state(bench, mavlink.MAV_VTOL_STATE_TRANSITION_TO_FW)
    set_vtol_state(bench, mavlink.MAV_VTOL_STATE_MC)
    bench.ask(0j)
    bench.ask(bench.ahead(500), **SPEEDING_UP)


@PX4
@pytest.mark.parametrize("is_told", [True, False])
def test_after_a_quad_chute_px4_holds_and_stays_on_its_rotors_until_it_is_disarmed(bench, is_told):
    def front_transitions():
        return [one.param1 for one in bench.autopilot.commands("DO_VTOL_TRANSITION")].count(4)

    fly_two_legs_with_a_quad_chute(bench, is_told)
    assert front_transitions() == 1
    assert_holds(bench)
    for is_armed_throughout in (True, False):
        bench.autopilot.mode, bench.autopilot.is_armed = PILOTS_MODE["px4"], is_armed_throughout
        bench.run(0.2)
        bench.autopilot.is_armed = True
        bench.engage()
        bench.ask(bench.ahead(500), **SPEEDING_UP)
        assert front_transitions() == (0 if is_armed_throughout else 1)


@PX4
def test_a_hold_that_px4_will_turn_into_a_return_is_not_called_a_hold(bench):
    bench.autopilot.parameters["COM_QC_ACT"] = 0
    fly_two_legs_with_a_quad_chute(bench, is_told=True)
    assert "the autopilot returns home" in bench.bridge.control.reason


@PX4
def test_a_back_transition_that_was_asked_for_is_no_quad_chute_but_the_pilots_ends_control(bench):
    engage_in_cruise(bench)
    bench.ask(bench.ahead(50), phase=Phase.DECELERATE, mode=FlightMode.HYBRID)
    set_vtol_state(bench, mavlink.MAV_VTOL_STATE_MC)
    bench.ask(bench.ahead(500), **SPEEDING_UP)
    set_vtol_state(bench, mavlink.MAV_VTOL_STATE_FW)
    assert bench.autopilot.mode == CONTROLLED["px4"]
    set_vtol_state(bench, mavlink.MAV_VTOL_STATE_TRANSITION_TO_MC)
    assert_holds(bench)
    assert "quad-chute" not in " ".join(bench.told)

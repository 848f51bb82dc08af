"""The bridge gives way to the pilot and the autopilot, and leaves the aircraft safe."""

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner import FlightMode, Phase
from hover_traversal_planner.autopilot.control import Authority
from support.bench import ARDUPILOT, BOTH, PX4
from support.stand_in import CONTROLLED, HOLD, PILOTS_MODE

SPEEDING_UP = {"phase": Phase.ACCELERATE, "mode": FlightMode.HYBRID}
CRUISING = {"phase": Phase.CRUISE, "mode": FlightMode.PLANE, "airspeed_m_s": 21}


def engage_in_cruise(bench):
    bench.autopilot.state = bench.autopilot.cruise
    bench.run(0.2)
    bench.engage(**CRUISING)


def assert_holds(bench):
    assert bench.authority is Authority.LISTENING
    if bench.autopilot.name == "px4":
        assert bench.autopilot.mode == HOLD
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


def breach_the_fence(bench, is_called_enabled=True):
    status = bench.autopilot.state["SYS_STATUS"]
    status.onboard_control_sensors_present |= mavlink.MAV_SYS_STATUS_GEOFENCE
    status.onboard_control_sensors_enabled &= ~mavlink.MAV_SYS_STATUS_GEOFENCE
    status.onboard_control_sensors_enabled |= is_called_enabled * mavlink.MAV_SYS_STATUS_GEOFENCE
    status.onboard_control_sensors_health &= ~mavlink.MAV_SYS_STATUS_GEOFENCE
    bench.run(0.2)


@ARDUPILOT
@pytest.mark.parametrize("does_act", [True, False])
def test_a_fence_breach_is_left_to_the_fences_action_unless_none_follows(bench, does_act):
    engage_in_cruise(bench)
    breach_the_fence(bench)
    bench.ask(bench.ahead(500))
    assert bench.autopilot.controlling() == []
    assert "fence" in bench.bridge.control.reason
    if does_act:
        bench.autopilot.mode = mavlink.PLANE_MODE_RTL
    bench.run(3)
    assert len(bench.autopilot.controlling()) == (0 if does_act else 1)


@ARDUPILOT
@pytest.mark.parametrize("is_called_enabled", [True, False])
def test_a_breach_of_a_fence_that_only_reports_ends_in_a_hold(bench, is_called_enabled):
    bench.autopilot.parameters["FENCE_ACTION"] = 0
    engage_in_cruise(bench)
    breach_the_fence(bench, is_called_enabled)
    assert bench.targets()
    assert_holds(bench)
    assert "the fence is breached" in bench.refusal()


@PX4
def test_a_fence_that_px4_does_not_act_on_is_warned_of(bench):
    bench.autopilot.parameters["GF_ACTION"] = 1
    bench.engage()
    assert any("GF_ACTION is 1" in warning for warning in bench.bridge.control.warnings)
    bench.autopilot.mav.statustext_send(2, b"Geofence violation: exceeding maximum")
    bench.run(0.5)
    assert_holds(bench)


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
        set_vtol_state(bench, mavlink.MAV_VTOL_STATE_FW)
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


@PX4
@pytest.mark.parametrize("brings_failsafe", [False, True])
def test_a_front_transition_that_is_broken_off_is_a_quad_chute_only_if_px4_treats_it_so(
    bench, brings_failsafe
):
    bench.engage()
    bench.ask(bench.ahead(500), **SPEEDING_UP)
    set_vtol_state(bench, mavlink.MAV_VTOL_STATE_TRANSITION_TO_FW)
    set_vtol_state(bench, mavlink.MAV_VTOL_STATE_MC)
    assert_holds(bench)
    assert "quad-chute" not in " ".join(bench.told)
    for status in (mavlink.MAV_STATE_CRITICAL,) * brings_failsafe + (mavlink.MAV_STATE_ACTIVE,):
        bench.autopilot.status = status
        bench.run(0.2)
    bench.engage()
    bench.ask(bench.ahead(500), **SPEEDING_UP)
    assert len(bench.autopilot.commands("DO_VTOL_TRANSITION")) == (0 if brings_failsafe else 1)


@PX4
def test_a_back_transition_that_px4_has_answered_and_not_begun_is_asked_for_again(bench):
    engage_in_cruise(bench)
    bench.ask(bench.ahead(50), phase=Phase.DECELERATE, mode=FlightMode.HYBRID)
    bench.run(2.5)
    assert [one.param1 for one in bench.autopilot.commands("DO_VTOL_TRANSITION")] == [3, 3]


def test_a_local_position_that_the_autopilot_has_no_estimate_for_is_not_passed_on(new_bench):
    def before_the_fix(autopilot):
        del autopilot.hover["GLOBAL_POSITION_INT"]
        report = mavlink.MAVLink_ekf_status_report_message(mavlink.EKF_ATTITUDE, 0, 0, 0, 0, 0)
        autopilot.hover["EKF_STATUS_REPORT"] = report

    bench = new_bench("ardupilot", before_the_fix)
    assert not bench.seen["motion"]
    bench.autopilot.hover["EKF_STATUS_REPORT"].flags |= mavlink.EKF_POS_HORIZ_REL
    bench.run(0.2)
    assert bench.seen["motion"]

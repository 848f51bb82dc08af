"""What goes wrong in flight, on the autopilots' own simulators."""

import os
import signal
from itertools import groupby

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner import Waypoint
from hover_traversal_planner.model.geodesy import Place
from support.ardupilot import ArduPilotSitl
from support.guided import BOTH, Guided, north, positions_ne_m, where
from support.px4 import Px4Sitl
from support.sitl import HEIGHT_M, HOME

PHASES = {
    "hover": mavlink.MAV_VTOL_STATE_MC,
    "front_transition": mavlink.MAV_VTOL_STATE_TRANSITION_TO_FW,
    "cruise": mavlink.MAV_VTOL_STATE_FW,
    "back_transition": mavlink.MAV_VTOL_STATE_TRANSITION_TO_MC,
}


@pytest.fixture
def in_cruise(airborne, start, new_probe):
    def make(kind, *goals):
        sitl = airborne(kind)
        guided = Guided(sitl, start, new_probe())
        guided.fly(goals)
        guided.wait(lambda: sitl.is_on_wing)
        sitl.fly_for(3)
        return sitl, guided

    return make


def assert_stays_put(sitl, within_m):
    """After a minute it must be in one place, and still at its height."""
    sitl.fly_for(60)
    before = where(sitl)
    sitl.fly_for(30)
    assert where(sitl).distance_m(before.position_ne_m, HEIGHT_M) < within_m
    return before


def states_since(sitl, first):
    return [state for state, _ in groupby(state for _, _, state, _ in sitl.track[first:])]


@BOTH
def test_a_bridge_killed_in_cruise_leaves_the_aircraft_in_a_hold(kind, in_cruise):
    sitl, guided = in_cruise(kind, north(1000))
    guided.bridge.kill()
    if kind is ArduPilotSitl:
        assert assert_stays_put(sitl, 3).north_m == pytest.approx(1000, abs=5)
    else:
        assert_stays_put(sitl, 200)
        assert sitl.mode == sitl.HOLD


@BOTH
def test_setpoints_that_stop_in_cruise_end_in_a_hold(kind, in_cruise):
    sitl, guided = in_cruise(kind, north(1500))
    os.killpg(guided.guidance.child.pid, signal.SIGINT)
    guided.wait(guided.is_let_go)
    assert assert_stays_put(sitl, 3 if kind is ArduPilotSitl else 200).north_m < 900


@BOTH
def test_a_pause_on_the_wing_ends_in_a_hover_and_resume_goes_on(kind, in_cruise):
    sitl, guided = in_cruise(kind, north(900))
    assert guided.call("pause").success
    sitl.fly_for(35)
    assert not sitl.is_on_wing
    assert where(sitl).north_m < 600
    assert guided.call("resume").success
    guided.finish()
    assert where(sitl).distance_m(900, HEIGHT_M) < 5


@BOTH
@pytest.mark.parametrize("phase", PHASES)
def test_the_pilot_takes_over_and_keeps_control(kind, phase, airborne, start, new_probe):
    sitl = airborne(kind)
    sitl.has_sticks = True
    guided = Guided(sitl, start, new_probe())
    # The first leg lies behind, so that there is a turn in the hover to take over in.
    guided.fly([north(-450), north(0)])
    guided.wait(lambda: sitl.vtol_state == PHASES[phase])
    first, asked_s = len(sitl.track), sitl.time_s
    sitl.ask_for_mode(sitl.PILOTS_MODE)
    guided.wait(guided.is_let_go, within_s=10)
    print(f"{sitl.vehicle}, {phase}: let go after {sitl.time_s - asked_s:.1f} simulated s")
    guided.wait(lambda: sitl.time_s > asked_s + 30)
    assert sitl.mode == sitl.PILOTS_MODE
    assert guided.is_let_go()
    if kind is Px4Sitl:  # A transition that is under way finishes, and no other starts.
        finished = {1: 4, 2: 3}.get(PHASES[phase], PHASES[phase])
        assert set(states_since(sitl, first)) <= {PHASES[phase], finished}


def test_px4_leaves_the_wing_and_descends_when_its_position_is_lost(in_cruise):
    sitl, guided = in_cruise(Px4Sitl, north(2000))
    sitl.lose_gps()
    guided.probe.wait(guided.is_let_go)
    assert not guided.call("engage").success
    sitl.wait(lambda: not sitl.is_on_wing and sitl.mode == sitl.LAND)  # Descend is reported so.
    assert where(sitl).north_m < 300


@pytest.mark.parametrize(("is_on_wing", "mode"), [(True, "CIRCLE"), (False, "QHOVER")])
def test_ardupilot_stays_near_and_aloft_when_its_position_is_lost(
    is_on_wing, mode, airborne, start, new_probe
):
    def truly_ne_m():
        truth = sitl.last["SIMSTATE"]
        return HOME.to(Place(truth.lat / 1e7, truth.lng / 1e7), 0).position_ne_m

    sitl = airborne(ArduPilotSitl)
    sitl.has_sticks = True
    sitl.command(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, mavlink.MAVLINK_MSG_ID_SIMSTATE, 2e5)
    guided = Guided(sitl, start, new_probe())
    if is_on_wing:
        guided.fly([north(3000)])
        guided.wait(lambda: sitl.is_on_wing)
    lost_s = sitl.time_s
    sitl.lose_gps()
    guided.wait(guided.is_let_go, within_s=60)
    after_s, from_ne_m, farthest_m = sitl.time_s - lost_s, truly_ne_m(), 0.0
    assert not guided.call("engage").success
    for _ in range(30):
        sitl.fly_for(2)
        farthest_m = max(farthest_m, abs(truly_ne_m() - from_ne_m))
    print(f"let go {after_s:.0f} s after the loss; {mode} within {farthest_m:.0f} m for a minute")
    assert sitl.mode == getattr(mavlink, f"PLANE_MODE_{mode}")
    assert farthest_m < 500
    assert not any("Hit ground" in text for text in sitl.texts[-5:])


def test_after_a_quad_chute_px4_hovers_and_is_not_sent_onto_the_wing_again(in_cruise):
    sitl, guided = in_cruise(Px4Sitl, north(300), north(600))
    # The second parameter asks for an immediate transition, which PX4 flies as a quad-chute.
    sitl.command(mavlink.MAV_CMD_DO_VTOL_TRANSITION, mavlink.MAV_VTOL_STATE_MC, 1)
    guided.wait(guided.is_let_go)
    sitl.fly_for(15)
    first = len(sitl.track)
    assert sitl.mode == sitl.HOLD
    assert abs(sitl.last["VFR_HUD"].groundspeed) < 1
    guided.call("engage")
    sitl.fly_for(20)
    assert states_since(sitl, first) == [mavlink.MAV_VTOL_STATE_MC]


def test_ardupilot_is_refused_with_its_factory_guided_mode(airborne, start, new_probe):
    sitl, probe = airborne(ArduPilotSitl), new_probe()
    guided = Guided(sitl, start, probe)
    guided.call("disengage")
    sitl.set_parameter("Q_GUIDED_MODE", 0)
    assert "Q_GUIDED_MODE is 0, but it must be 1" in guided.call("engage").message


def test_a_ground_stations_fly_to_here_takes_ardupilot_from_the_bridge(in_cruise):
    sitl, guided = in_cruise(ArduPilotSitl, north(600), north(0))
    there = Waypoint(500, 400, HEIGHT_M)
    degrees = (round(value * 1e7) for value in vars(HOME.moved(there.position_ne_m)).values())
    sitl.mav.command_int_send(
        1, 1, 3, mavlink.MAV_CMD_DO_REPOSITION, 0, 0, -1, 0, 0, 0, *degrees, HEIGHT_M
    )
    guided.wait(guided.is_let_go, within_s=5)
    assert assert_stays_put(sitl, 3).distance_m(there.position_ne_m, HEIGHT_M) < 5


@BOTH
def test_a_paused_guidance_hovers_where_the_pilot_hands_the_aircraft_back(kind, in_cruise):
    sitl, guided = in_cruise(kind, north(1200))
    sitl.has_sticks = True
    sitl.set_mode(sitl.PILOTS_HOVER)
    guided.wait(guided.is_let_go, within_s=10)
    if kind is Px4Sitl:
        sitl.command(mavlink.MAV_CMD_DO_VTOL_TRANSITION, mavlink.MAV_VTOL_STATE_MC)
    guided.wait(lambda: sitl.last["VFR_HUD"].groundspeed < 0.5, within_s=90)
    assert guided.call("pause").success
    handed_back, end_s = where(sitl), sitl.time_s + 25
    guided.take_off_and_engage()
    guided.wait(lambda: sitl.time_s > end_s)
    assert where(sitl).distance_m(handed_back.position_ne_m, handed_back.altitude_m) < 5
    assert not guided.probe.heard["status"][-1].error_code
    assert guided.call("resume").success
    guided.finish()
    assert where(sitl).distance_m(1200, HEIGHT_M) < 5


@BOTH
def test_a_guidance_that_is_killed_and_started_again_goes_on_from_its_next_waypoint(
    kind, airborne, start, new_probe, tmp_path
):
    sitl = airborne(kind)
    guided = Guided(sitl, start, new_probe(), state_file=tmp_path / "state.json")
    guided.fly([north(30), north(900)])
    guided.wait(lambda: where(sitl).north_m > 350)
    guided.guidance.kill()
    guided.wait(guided.is_let_go, within_s=10)
    first = len(sitl.track)
    guided.start_guidance()
    guided.wait(guided.probe.status_is(lambda status: status.state == status.STATE_PAUSED))
    guided.take_off_and_engage()
    guided.wait(lambda: not sitl.is_on_wing and sitl.last["VFR_HUD"].groundspeed < 1, within_s=60)
    assert guided.call("resume").success
    guided.finish()
    assert where(sitl).distance_m(900, HEIGHT_M) < 5
    assert positions_ne_m(sitl.track[first:]).real.min() > 150
    assert "the setpoints have stopped, so the autopilot holds" in guided.bridge.log

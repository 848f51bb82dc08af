"""Waypoints that are flown through, on the autopilots' own simulators."""

import pytest

from hover_traversal_planner import Wind
from support.ardupilot import ArduPilotSitl
from support.guided import BOTH, Guided, off_route_m, positions_ne_m, where
from support.px4 import Px4Sitl
from support.sitl import HEIGHT_M
from support.survey import PASS_RADIUS_M, survey, surveyed

SURVEYS = {ArduPilotSitl: survey(600, 130), Px4Sitl: survey(200, 40)}
"""PX4's aircraft flies at less than half the speed."""


@pytest.mark.parametrize(
    ("kind", "wind_m_s", "goals"),
    [
        (ArduPilotSitl, 0, SURVEYS[ArduPilotSitl]),
        (ArduPilotSitl, 4, survey(500, 80)),
        (Px4Sitl, 0, SURVEYS[Px4Sitl]),
    ],
)
def test_a_survey_stays_on_the_wing_and_costs_no_more_than_the_autopilots_own(
    kind, wind_m_s, goals, airborne, start, new_probe
):
    wind = Wind.from_compass(wind_m_s, 60)
    sitl = airborne(kind, wind)
    guided = Guided(sitl, start, new_probe(), pass_radius=PASS_RADIUS_M)
    guided.fly(goals)
    ours = surveyed(sitl, goals, guided.wait)
    forecast_j = guided.finish_and_close()

    rival = airborne(kind, wind)
    rival.fly_own_mission(goals, PASS_RADIUS_M)
    own = surveyed(rival, goals, rival.wait)
    print(
        f"{sitl.vehicle}, survey in {wind_m_s} m/s\nguided: {ours}\n"
        f"its own: {own}\nenergy ratio {ours.energy_j / own.energy_j:.3f}, "
        f"forecast error {forecast_j / ours.energy_j - 1:+.1%}"
    )
    assert ours.times_on_wing == 1
    assert ours.widest_pass_m < PASS_RADIUS_M + 5
    assert ours.energy_j <= 1.03 * own.energy_j


@pytest.fixture
def in_a_turn(airborne, start, new_probe):
    """Fly a survey until the aircraft has turned 30 degrees at its first corner."""

    def make(kind):
        sitl, goals = airborne(kind), SURVEYS[kind]
        sitl.has_sticks = True
        guided = Guided(sitl, start, new_probe())
        guided.fly(goals)
        guided.wait(lambda: abs(where(sitl).position_ne_m - goals[0].position_ne_m) < 30)
        guided.wait(lambda: 30 < sitl.last["VFR_HUD"].heading < 180)
        assert sitl.is_on_wing
        return sitl, guided

    return make


@BOTH
@pytest.mark.parametrize("failure", ["killed", "no_setpoints"])
def test_a_failure_in_a_turn_leaves_a_hold_near_the_route(kind, failure, in_a_turn):
    sitl, guided = in_a_turn(kind)
    first = len(sitl.track)
    (guided.bridge if failure == "killed" else guided.guidance).kill()
    sitl.fly_for(70)
    farthest_m = off_route_m(positions_ne_m(sitl.track[first:]), SURVEYS[kind]).max()
    print(f"{sitl.vehicle}, {failure} in a turn: at most {farthest_m:.0f} m from the route")
    assert farthest_m < 300
    assert abs(where(sitl).altitude_m - HEIGHT_M) < 5
    if kind is Px4Sitl:
        assert sitl.mode == sitl.HOLD
    else:
        assert not sitl.is_on_wing
        assert sitl.last["VFR_HUD"].groundspeed < 1


@BOTH
def test_a_pause_and_a_cancel_in_a_turn_end_in_hovers(kind, in_a_turn):
    sitl, guided = in_a_turn(kind)
    goals = SURVEYS[kind]

    def assert_stops():
        guided.wait(lambda: sitl.last["VFR_HUD"].groundspeed < 1, within_s=40)
        end_s = sitl.time_s + 10
        guided.wait(lambda: sitl.time_s > end_s)
        assert not sitl.is_on_wing
        assert not guided.is_let_go()
        assert off_route_m(positions_ne_m(sitl.track[-1:]), goals) < 200

    assert guided.call("pause").success
    assert_stops()
    assert guided.call("resume").success
    guided.wait(lambda: sitl.is_on_wing)
    guided.wait(guided.probe.status_is(lambda status: status.leg == 3), within_s=120)
    guided.mission.cancel_goal_async()
    assert_stops()
    assert abs(where(sitl).position_ne_m - goals[2].position_ne_m) < 300


@BOTH
def test_the_pilot_takes_over_in_a_turn(kind, in_a_turn):
    sitl, guided = in_a_turn(kind)
    sitl.ask_for_mode(sitl.PILOTS_MODE)
    guided.wait(guided.is_let_go, within_s=10)
    sitl.fly_for(20)
    assert sitl.mode == sitl.PILOTS_MODE
    assert sitl.is_on_wing

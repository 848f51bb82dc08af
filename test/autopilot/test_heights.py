"""Heights above home reach the autopilot as meant, and only the autopilot lands."""

import pytest
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from hover_traversal_planner.autopilot.control import Authority
from support.bench import ARDUPILOT, BOTH, PX4
from support.stand_in import CONTROLLED, LANDING, PILOTS_MODE

EITHER = pytest.mark.parametrize("name", ["ardupilot", "px4"])


def commanded_heights_m(bench):
    """Return each height above home that the autopilot would fly to, as its source reads them."""
    if bench.autopilot.name == "ardupilot":
        return [altitude_m for _, altitude_m in bench.targets()]
    position, origin = (
        bench.autopilot.state[kind] for kind in ("GLOBAL_POSITION_INT", "GPS_GLOBAL_ORIGIN")
    )
    home_m, origin_m = (position.alt - position.relative_alt) / 1000, origin.altitude / 1000
    return [
        one.alt - home_m
        if one.coordinate_frame == mavlink.MAV_FRAME_GLOBAL_INT
        else one.alt - 2 * (home_m - origin_m)
        for one in bench.autopilot.heard
        if one.get_type() == "SET_POSITION_TARGET_GLOBAL_INT"
    ]


@PX4
def test_px4_gets_the_right_height_when_home_is_above_its_estimators_origin(bench):
    bench.autopilot.state["GLOBAL_POSITION_INT"].relative_alt -= 10_000
    bench.engage()
    bench.ask(0j, altitude_m=30.0)
    assert commanded_heights_m(bench)[-1] == pytest.approx(30, abs=0.01)


@BOTH
@pytest.mark.parametrize("goal_altitude_m", [1.0, 0.0, -20.0])
def test_a_leg_to_the_ground_is_flown_level_and_the_operator_is_told(bench, goal_altitude_m):
    bench.engage()
    for altitude_m in (30.0, 10.0, goal_altitude_m):
        bench.ask(bench.ahead(300), goal_altitude_m, altitude_m=altitude_m, climb_m_s=-1.0)
    assert min(commanded_heights_m(bench)) > 39
    assert all(getattr(one, "vz", 0) <= 0 for one in bench.autopilot.heard)
    assert bench.authority is Authority.ENGAGED
    assert sum("min_altitude" in text for text in bench.told) == 1


@PX4
def test_the_leg_after_one_to_the_ground_does_not_start_with_a_dive(bench):
    bench.engage()
    bench.ask(bench.ahead(300), 0.0, altitude_m=0.0)
    for altitude_m in (0.0, 20.0, 50.0):
        bench.ask(bench.ahead(600), 50.0, altitude_m=altitude_m)
    assert min(commanded_heights_m(bench)) > 39
    bench.ask(bench.ahead(900), 10.0, altitude_m=10.0)
    assert commanded_heights_m(bench)[-1] == pytest.approx(10, abs=0.01)


@PX4
def test_a_setpoint_below_the_floor_is_lifted_whatever_its_goal(bench):
    bench.engage()
    bench.ask(bench.ahead(300), 50.0, altitude_m=-5.0)
    assert commanded_heights_m(bench)[-1] == pytest.approx(2, abs=0.01)


@EITHER
def test_a_lower_floor_allows_a_flight_down_into_a_valley(new_bench, name):
    bench = new_bench(name, min_altitude_m=-50)
    bench.engage()
    for altitude_m in (0.0, -30.0):
        bench.ask(bench.ahead(300), altitude_m, altitude_m=altitude_m)
        assert commanded_heights_m(bench)[-1] == pytest.approx(altitude_m, abs=0.05)
    assert all(round(100 * altitude_m) for _, altitude_m in bench.targets())  # It would refuse 0.


@BOTH
def test_by_default_a_landing_that_is_due_stays_a_hover(bench):
    bench.engage()
    bench.bridge.control.set_landing_due(True, bench.now_s)
    bench.run(1)
    assert bench.autopilot.mode == CONTROLLED[bench.autopilot.name]


@EITHER
def test_a_landing_is_handed_over_once_and_only_above_the_spot(new_bench, name):
    bench = new_bench(name, land=True)
    bench.engage()
    bench.ask(bench.ahead(100))
    bench.bridge.control.set_landing_due(True, bench.now_s)
    bench.run(1)
    assert bench.autopilot.mode == CONTROLLED[name]
    bench.ask(0j)
    bench.run(0.5)
    assert bench.autopilot.mode == LANDING[name]
    assert "the autopilot lands" in bench.bridge.control.reason

    bench.autopilot.mode = PILOTS_MODE[name]
    bench.run(0.2)
    bench.engage()
    bench.run(1)
    assert bench.autopilot.mode == CONTROLLED[name]


@EITHER
def test_a_landing_that_falls_due_while_the_pilot_flies_is_not_commanded(new_bench, name):
    bench = new_bench(name, land=True)
    bench.ask(0j)
    bench.bridge.control.set_landing_due(True, bench.now_s)
    bench.run(2)
    assert bench.autopilot.controlling() == []


@ARDUPILOT
def test_a_hold_is_never_below_the_floor(bench):
    bench.engage()
    bench.autopilot.state["GLOBAL_POSITION_INT"].relative_alt = 0
    bench.order = None
    bench.run(1.5)
    assert commanded_heights_m(bench)[-1] == 2

"""Items and parameters that an autopilot flies otherwise than they read.

Each expected value is worked out from the autopilot's rule and the round figures of the aircraft.
"""

import json
import math
from dataclasses import replace

import pytest

from hover_traversal_planner import forecast
from hover_traversal_planner.model.parameters.table import PX4
from support.autopilot_missions import CRUISE_M_S, aircraft, at, down, speed, to, up
from support.missions import HOME, plan_text, row

OUT = [up(), to(2000), to(2000, 1000)]


def seconds(result, kind, item=None):
    return sum(
        one.duration_s for one in result.phases if one.kind == kind and item in (None, one.item)
    )


def test_a_height_left_in_a_landing_makes_the_whole_descent_slow(written):
    result = forecast(written([*OUT, row(85, at(0), 50)]), aircraft(Q_LAND_FINAL_SPD=0.5))
    assert seconds(result, "rotor_descent") == pytest.approx(50 / 0.5, rel=0.03)
    assert any("set it to 0" in warning for warning in result.warnings)


def test_with_a_rangefinder_that_height_does_no_harm(written):
    vehicle = aircraft(RNGFND_LANDING=1)
    left, zero = (forecast(written([*OUT, row(85, at(0), m)]), vehicle) for m in (50, 0))
    assert left.energy_j == pytest.approx(zero.energy_j)


def test_a_payload_is_placed_with_a_descent_a_climb_and_a_new_transition(written):
    rows = [up(), to(2000), row(94, at(2000, 1500), 50, first=20), to(0, 1000), down()]
    result = forecast(written(rows), aircraft(Q_WP_SPEED_UP=200, Q_LAND_FINAL_SPD=0.5))
    assert seconds(result, "rotor_descent", 3) == pytest.approx(20 / 0.5, rel=0.03)
    assert seconds(result, "rotor_climb", 3) == pytest.approx(20 / 2)
    assert seconds(result, "transition", 4) > 4


def test_with_forced_assist_the_rotors_never_stop_and_the_verdict_says_so(written):
    result = forecast(written([*OUT, down()]), aircraft(Q_OPTIONS=128))
    assert result.rotors_s == pytest.approx(result.duration_s)
    assert (result.verdict, "Q_OPTIONS" in result.reasons[0].sentence) == ("marginal", True)


@pytest.mark.parametrize(
    ("write", "vehicle"),
    [({}, aircraft(RTL_AUTOLAND=2)), ({"write": plan_text}, aircraft(PX4, RTL_TYPE=1))],
)
def test_a_return_goes_on_into_the_landing_sequence(written, write, vehicle):
    rows = [*OUT, row(20), row(189), to(-1000, 2000), down(-1000, 3000)]
    track = forecast(written(rows, **write), vehicle).track
    assert track.position_ne_m[-1] == pytest.approx(-1000 + 3000j, abs=2)


def test_a_speed_behind_a_condition_waits_for_it(written):
    def duration_s(*items):
        rows = [up(), to(2000), *items, to(8000), to(9000), down(10_000)]
        return forecast(written(rows), aircraft()).duration_s

    saved_s = duration_s(speed(16)) - duration_s(row(114, first=1000), speed(16))
    assert saved_s == pytest.approx(5000 / 16 - 5000 / CRUISE_M_S, rel=0.05)


def test_arduplane_keeps_only_whole_turns_and_a_radius_of_2550_m_at_most(written):
    def result(turns, radius_m):
        loiter = row(18, at(9000), 50, first=turns, third=radius_m)
        return forecast(written([up(), loiter, to(1000), down()]), aircraft())

    assert result(2.9, 200).duration_s == result(2, 200).duration_s
    lap_m = result(2, 4000).distance_m - result(1, 4000).distance_m
    assert lap_m == pytest.approx(math.tau * 2550, rel=0.02)


def test_a_return_from_a_low_hover_first_climbs_on_the_rotors(written):
    rows = [up(5), row(3000, first=3), to(400, 0, 5), row(20)]
    result = forecast(written(rows), aircraft(Q_RTL_MODE=3, Q_RTL_ALT=35, Q_WP_SPEED_UP=200))
    assert seconds(result, "rotor_climb", 4) == pytest.approx(30 / 2, rel=0.02)


@pytest.mark.parametrize(
    ("version", "options", "passes"), [("4.7.0", 0, 4), ("4.6.2", 0, 3), ("4.7.0", 8, 3)]
)
def test_an_inner_jump_counts_afresh_only_where_the_version_does(written, version, options, passes):
    rows = [*OUT, row(177, first=2, second=1), to(0, 1000), row(177, first=2, second=1), down()]
    vehicle = aircraft(MIS_OPTIONS=options)
    vehicle = replace(vehicle, firmware=replace(vehicle.firmware, version=version))
    goals = forecast(written(rows), vehicle).sortie.goals
    assert sum(goal.step.item.number == 2 for goal in goals) == passes


def test_on_its_rotors_px4_keeps_to_its_most_speed(written):
    def duration_s(north_m):
        rows = [row(22, at(0), 20), speed(18), to(north_m, 0, 20), row(21, at(north_m))]
        return forecast(written(rows, plan_text), aircraft(PX4, MPC_XY_VEL_MAX=8)).duration_s

    assert duration_s(1800) - duration_s(1000) == pytest.approx(800 / 8, rel=0.02)


def test_px4_descends_slowly_all_the_way_below_home(written):
    def descent_s(pad_m):
        rows = [*OUT, row(85, at(2000, 3000), 500 + pad_m, frame=0)]
        result = forecast(written(rows, plan_text), aircraft(PX4, MPC_LAND_SPEED=0.7))
        return seconds(result, "rotor_descent")

    assert descent_s(-35) - descent_s(0) == pytest.approx(35 / 0.7, rel=0.03)


def test_mission_planners_json_is_the_same_mission_as_its_text(written):
    def planner_json(rows):
        def entry(frame, command, parameters):
            first = {f"param{n}": value for n, value in enumerate(parameters[:4], 1)}
            simple = {"type": "missionItem", "autoContinue": True, "frame": frame}
            return simple | first | {"command": command, "coordinate": parameters[4:]}

        home = entry(0, 16, [0, 0, 0, 0, *HOME, 500])
        items = [entry(*one) | {"id": number} for number, one in enumerate(rows, 1)]
        header = {"MAV_AUTOPILOT": 3, "groundStation": "MissionPlanner", "version": "1.0"}
        return json.dumps(header | {"items": items, "plannedHomePosition": home})

    text, other = (
        forecast(written([*OUT, down()], *write), aircraft()) for write in ([], [planner_json])
    )
    assert (other.autopilot, other.energy_j) == ("ArduPlane", text.energy_j)

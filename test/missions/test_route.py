import cmath
import math
from dataclasses import replace
from itertools import pairwise

import pytest

from hover_traversal_planner import InputError, Vehicle
from hover_traversal_planner.files.missions import read_mission
from hover_traversal_planner.model.firmware import Firmware, Parameters
from hover_traversal_planner.model.parameters.table import ARDUPLANE, PX4
from support.missions import HOME, plan_text, row, wpl_text

FAR, FARTHER, ASIDE = (47.01, 8), (47.02, 8), (47, 8.01)
FAR_M = 1111.71  # A hundredth of a degree of latitude at 47 degrees north.
UP, OUT, DOWN = row(84, altitude=30), row(16, FAR, 30), row(85, HOME)


@pytest.fixture
def read(tmp_path):
    def read(rows, write=wpl_text, **options):
        (tmp_path / "mission").write_text(write(rows))
        return read_mission(tmp_path / "mission", **options)

    return read


def flown_by(name, **parameters):
    return replace(Vehicle.load(), firmware=Firmware(name, "", Parameters(parameters)))


def length_m(mission):
    return sum(abs(b.position_ne_m - a.position_ne_m) for a, b in pairwise(mission.waypoints))


def column(mission, name):
    return [getattr(waypoint, name) for waypoint in mission.waypoints]


def warned(mission, words):
    return any(words in warning for warning in mission.warnings)


def test_only_a_waypoint_with_no_hold_is_flown_through(read):
    rows = [UP, OUT, row(16, FARTHER, 30, 5), row(16, ASIDE, 30), DOWN]
    mission = read(rows)
    assert column(mission, "fly_through") == [0, 0, 1, 0, 1, 0, 0]
    assert column(mission, "on_ground") == [1, 0, 0, 0, 0, 0, 1]
    assert (mission.departure_count, mission.elevation_m) == (2, 500)
    assert not any(column(read(rows, stop_at_waypoints=True), "fly_through"))


def test_the_last_waypoint_and_the_ends_of_a_vertical_leg_are_hovers(read):
    mission = read([UP, OUT, row(16, FAR, 60), row(16, ASIDE, 60)])
    assert not any(column(mission, "fly_through"))


def test_a_wait_on_the_ground_is_no_hover(read):
    mission = read([row(93, first=9), UP, row(85, FAR), row(93, first=600), UP, DOWN])
    waits = [(one.hold_s, one.on_ground) for one in mission.waypoints if one.hold_s]
    assert waits == [(9, True), (600, True)]


@pytest.mark.parametrize("command", [22, 84])
def test_only_px4_flies_to_the_position_of_a_takeoff(read, command):
    rows = [row(command, FARTHER, 30), OUT, DOWN]
    assert length_m(read(rows)) == pytest.approx(2 * FAR_M, rel=1e-4)
    assert length_m(read(rows, plan_text)) == pytest.approx(4 * FAR_M, rel=1e-4)
    assert read(rows, plan_text).departure_count == 3


def test_arduplane_climbs_by_the_altitude_of_a_takeoff_from_where_it_stands(read):
    rows = [row(84, altitude=30, frame=0), row(16, FAR, 90), row(85, FAR, 550, frame=0), UP]
    assert column(read(rows), "altitude_m") == [0, 30, 90, 50, 80]


def test_arduplane_can_be_told_to_respect_the_frame_of_a_takeoff(read):
    mission = read([row(84, altitude=530, frame=0)], vehicle=flown_by(ARDUPLANE, Q_OPTIONS=8))
    assert column(mission, "altitude_m") == [0, 30]


@pytest.mark.parametrize("write", [wpl_text, plan_text])
@pytest.mark.parametrize("ending", [DOWN, row(21, HOME), row(20)])
def test_the_flight_ends_at_a_landing_that_no_takeoff_follows(read, write, ending):
    mission = read(
        [UP, OUT, ending, row(189), row(177, first=2, second=0), row(85, FARTHER)], write
    )
    assert length_m(mission) == pytest.approx(2 * FAR_M, rel=1e-4)
    assert warned(mission, "not flown: DO_LAND_START")


def test_a_jump_after_a_landing_may_lead_to_a_takeoff(read):
    mission = read([UP, OUT, DOWN, row(177, first=1, second=2)])
    assert length_m(mission) == pytest.approx(6 * FAR_M, rel=1e-4)


def test_a_condition_delay_is_a_hold_on_px4_only(read):
    rows = [UP, OUT, row(112, first=40), DOWN]
    assert sum(column(read(rows), "hold_s")) == 0
    assert sum(column(read(rows, plan_text), "hold_s")) == 40


@pytest.mark.parametrize(
    ("altitude", "frame", "ground_m"), [(800, 0, 300), (840, 0, 0), (300, 3, 0)]
)
def test_a_landing_above_home_says_which_ground_it_assumes(read, altitude, frame, ground_m):
    mission = read([UP, row(16, FAR, 340), row(85, FARTHER, altitude, frame=frame)], plan_text)
    assert mission.waypoints[-1].altitude_m == ground_m
    assert warned(mission, "ground at this landing")


def test_an_altitude_of_zero_is_kept_for_a_waypoint_but_not_for_a_loiter(read):
    mission = read([UP, row(19, FAR, 0, 5), row(16, FARTHER, 0)])
    assert column(mission, "altitude_m") == [0, 30, 30, 0]
    assert warned(mission, "down to 0 m")


def speed(speed_m_s, kind=0):
    return row(178, first=kind, second=speed_m_s)


@pytest.mark.parametrize(
    ("write", "expected"), [(wpl_text, [15, 15, 15, None]), (plan_text, [15, 14, None, None])]
)
def test_each_autopilot_has_its_own_rules_for_commanded_speeds(read, write, expected):
    rows = [UP, speed(15), OUT, speed(14, kind=1), row(16, FARTHER, 30), speed(-1), OUT]
    mission = read([*rows, speed(-2), DOWN], write)
    assert column(mission, "airspeed_m_s")[2:-1] == expected


def test_arduplane_ignores_a_speed_outside_its_limits(read):
    vehicle = flown_by(ARDUPLANE, AIRSPEED_MIN=13, AIRSPEED_MAX=16)
    assert read([UP, speed(20), OUT], vehicle=vehicle).waypoints[-1].airspeed_m_s is None


@pytest.mark.parametrize("write", [wpl_text, plan_text])
def test_a_transition_item_puts_a_stretch_on_the_rotors(read, write):
    rows = [UP, OUT, row(3000, first=3), row(16, FARTHER, 30), row(3000, first=4), OUT]
    assert column(read(rows, write), "on_rotors")[2:] == [False, True, False]


def test_a_plain_px4_takeoff_stays_on_the_rotors_until_its_transition(read):
    rows = [row(22, altitude=30), OUT, row(3000, first=4), row(16, FARTHER, 30)]
    assert column(read(rows, plan_text), "on_rotors")[2:] == [True, False]


@pytest.mark.parametrize("radius_m", [80, -80])
def test_loiter_turns_are_flown_in_their_direction(read, radius_m):
    mission = read([UP, row(18, FAR, 30, 2.5, third=radius_m), DOWN])
    around = [one.position_ne_m - FAR_M for one in mission.waypoints if one.fly_through]
    assert list(map(abs, around)) == pytest.approx([80] * len(around), abs=0.1)
    turned_rad = sum(cmath.phase(b / a) for a, b in pairwise(around))
    assert turned_rad == pytest.approx(math.copysign(2.5 * math.tau, radius_m), abs=0.01)


@pytest.mark.parametrize("write", [wpl_text, plan_text])
def test_a_loiter_to_altitude_circles_until_the_climb_is_made(read, write):
    vehicle = Vehicle.load()
    mission = read(
        [UP, row(31, FAR, 500, second=100), row(16, FARTHER, 500)], write, vehicle=vehicle
    )
    slopes = [
        (b.altitude_m - a.altitude_m) / abs(b.position_ne_m - a.position_ne_m)
        for a, b in pairwise(mission.waypoints[1:])
    ]
    assert max(slopes) * vehicle.best_cruise_m_s() <= 1.02 * vehicle.limits.climb_m_s
    assert mission.waypoints[-2].altitude_m == 500


def test_turns_beyond_the_limit_are_refused(read):
    with pytest.raises(InputError, match=r"line 4: .*limit of 10,000"):
        read([UP, row(18, FAR, 30, 5000)])


@pytest.mark.parametrize(
    ("vehicle", "heights_m"),
    [
        (flown_by(ARDUPLANE, RTL_ALTITUDE=70), [70, 70]),
        (flown_by(ARDUPLANE, RTL_ALTITUDE=20), [20]),
        (flown_by(ARDUPLANE, RTL_ALTITUDE=-1), [30]),
        (flown_by(PX4, RTL_RETURN_ALT=60), [60, 60]),
        (flown_by(PX4, RTL_RETURN_ALT=20), [30]),
        (None, [30]),
    ],
)
def test_a_return_goes_at_the_profiles_height(read, vehicle, heights_m):
    mission = read([UP, OUT, row(20)], vehicle=vehicle)
    assert column(mission, "altitude_m")[3:] == [*heights_m, 0]
    assert warned(mission, "keeps the present height") == (vehicle is None)

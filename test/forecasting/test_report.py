"""What a forecast says of the battery, and what it warns of."""

import pytest

from hover_traversal_planner import Vehicle, Wind, forecast
from hover_traversal_planner.model.parameters.table import PX4
from support.autopilot_missions import HOVER_W, aircraft, at, down, to, up
from support.missions import plan_text, row, wpl_text

OUT_AND_BACK = [
    up(),
    *(to(north_m) for north_m in range(2000, 12_001, 2000)),
    to(1000, 200),
    down(),
]


def test_the_last_reachable_item_is_the_last_one_that_the_battery_completes(written):
    result = forecast(written(OUT_AND_BACK), aircraft(battery_wh=30))
    item = result.last_reachable_item
    spent_j = [
        sum(one.energy_j for one in result.phases if one.item <= n) for n in (item, item + 1)
    ]
    assert spent_j[0] <= 0.8 * 30 * 3600 < spent_j[1]
    assert result.battery_margin_j == pytest.approx(0.8 * 30 * 3600 - result.energy_j)


@pytest.mark.parametrize("from_deg", [0, 180])
def test_a_return_from_the_point_of_no_return_just_reaches_the_reserve(written, from_deg):
    vehicle, wind = aircraft(battery_wh=60, RTL_ALTITUDE=50), Wind.from_compass(5, from_deg)
    point = forecast(written(OUT_AND_BACK), vehicle, wind).no_return
    turned_back = forecast(written([up(), to(abs(point.position_ne_m)), row(20)]), vehicle, wind)
    assert turned_back.energy_j == pytest.approx(0.8 * 60 * 3600, rel=0.02)


def test_home_stays_in_reach_of_a_mission_that_the_battery_completes(written):
    assert forecast(written(OUT_AND_BACK), aircraft()).no_return is None


def test_the_strongest_wind_just_keeps_the_reserve_from_every_side(written):
    path = written([up(), to(3000, 1000), to(9000, 4000), down(10_000, 4000)])
    vehicle = aircraft(battery_wh=1.12 * forecast(path, aircraft()).energy_wh / 0.8)
    speed_m_s, from_deg = forecast(path, vehicle).wind_limit

    def margin_j(speed_m_s, from_deg):
        return forecast(path, vehicle, Wind.from_compass(speed_m_s, from_deg)).battery_margin_j

    assert from_deg == pytest.approx(22, abs=10)
    # Two seconds of hover and 0.5% are kept back, for the winds between those that are tried.
    kept_back_j = 2 * HOVER_W + 0.005 * vehicle.battery.usable_j()
    assert margin_j(speed_m_s + 0.1, from_deg) < kept_back_j
    assert all(margin_j(speed_m_s, side_deg) > 0 for side_deg in range(0, 360, 5))


THERE = [up(), to(2000)]
HOME_AGAIN = [to(2000, 1500), to(0, 1500), down()]


@pytest.mark.parametrize(
    ("rows", "parameters", "words"),
    [
        ([*THERE, down(3000)], {}, "item 3: this is a downwind landing"),
        (
            [*THERE, to(3500, 0, 400), to(4000), *HOME_AGAIN],
            {},
            "4: the aircraft cannot make the descent",
        ),
        (
            [*THERE, to(2300, 0, 400), to(4000, 0, 400), row(20)],
            {},
            "3: the aircraft cannot make the climb",
        ),
        (
            [*THERE, to(2000, 150), to(1800, 150), row(20)],
            {"ROLL_LIMIT_DEG": 25},
            "cannot make the turn",
        ),
        ([*THERE, to(2000, 900), row(177, first=2, second=-1), down()], {}, "never ends"),
        ([*THERE, row(17, at(3000), 50), down()], {}, "never ends"),
        ([*THERE, row(20)], {"Q_RTL_MODE": 0}, "never ends"),
        ([up(), to(2000, 0, 50, 10), *HOME_AGAIN], {}, "item 2: ArduPlane ignores the hold"),
        ([*THERE, row(93, first=10), *HOME_AGAIN], {}, "ignores a DELAY in flight"),
        ([*THERE, row(82, at(3000), 50), *HOME_AGAIN], {}, "does not support SPLINE_WAYPOINT"),
        ([*THERE, down(2000, 900), up(), *HOME_AGAIN], {}, "item 4: ArduPlane will not take off"),
        (THERE, {}, "no landing"),
        ([to(2000), *HOME_AGAIN], {}, "no takeoff"),
        ([*THERE, *HOME_AGAIN], {"Q_ASSIST_SPEED": 15, "Q_ASSIST_ALT": 60}, "the rotors assist"),
    ],
)
def test_a_risk_is_named_with_its_item(written, rows, parameters, words):
    result = forecast(written(rows), aircraft(**parameters), Wind.from_compass(4, 180))
    assert sum(words in warning for warning in result.warnings) == 1


def test_a_sound_mission_gets_no_warning(written):
    rows = [*THERE, down(2000, 900), up(), *HOME_AGAIN]
    assert forecast(written(rows), aircraft(MIS_OPTIONS=4), Wind.from_compass(4, 0)).warnings == ()


def test_px4_circles_to_finish_a_descent_that_is_too_steep(written):
    rows = [up(), to(3000, 0, 300), to(3500), down(5000)]
    result = forecast(written(rows, plan_text), aircraft(PX4))
    assert any("item 3: the descent is too steep" in warning for warning in result.warnings)
    assert sum(one.duration_s for one in result.phases if one.item == 3) > (250 - 10) / 2


def test_a_wait_on_the_ground_takes_time_and_no_energy(written):
    plain, waiting = (
        forecast(written([*THERE, down(3000), *wait, up(), down()]), aircraft())
        for wait in ([], [row(93, first=600)])
    )
    assert waiting.duration_s - plain.duration_s == pytest.approx(600)
    assert waiting.energy_j == pytest.approx(plain.energy_j)


@pytest.mark.parametrize(("write", "autopilot"), [(wpl_text, "ArduPlane"), (plan_text, "PX4")])
def test_a_profile_with_no_parameters_gets_those_of_the_files_autopilot(written, write, autopilot):
    result = forecast(written([*THERE, down()], write), Vehicle.load())
    assert result.autopilot == autopilot
    assert f"the defaults of {autopilot} are assumed" in result.warnings[0]


def test_the_profiles_autopilot_rules_over_the_files(written):
    result = forecast(written([*THERE, down()]), aircraft(PX4))
    assert result.autopilot == PX4
    assert "was written for ArduPlane" in result.warnings[0]

"""The verdict on a mission's items, its parameters, its fences and its wind."""

import json
from functools import partial

import pytest

from hover_traversal_planner import Wind, forecast
from hover_traversal_planner.missions.fences import CIRCLE_IN, CIRCLE_OUT, POLYGON_IN
from hover_traversal_planner.model.parameters.table import PX4
from support.autopilot_missions import aircraft, at, down, to, up
from support.missions import plan_text, row, wpl_text

OUT = [up(), to(2000), to(2000, 1000), to(600, 300)]
PLAIN = [*OUT, down()]


def assert_reason(result, verdict, check, item, words):
    (reason,) = (one for one in result.reasons if words in one.sentence)
    assert (result.verdict, reason.check, reason.item) == (verdict, check, item)


@pytest.mark.parametrize(("autopilot", "write"), [("ArduPlane", wpl_text), (PX4, plan_text)])
@pytest.mark.parametrize("wind", [Wind(), Wind.from_compass(4, 30), Wind.from_compass(4, 210)])
def test_an_ordinary_aircraft_on_an_ordinary_mission_is_a_go(written, autopilot, write, wind):
    result = forecast(written(PLAIN, write), aircraft(autopilot), wind)
    assert (result.verdict, result.reasons) == ("go", ())
    assert result.not_checked == ("terrain", "failsafe")


@pytest.mark.parametrize(
    ("rows", "parameters", "expected"),
    [
        ([*OUT, row(189), down()], {"RTL_AUTOLAND": 0}, ("no_go", "autopilot", 5, "not arm with")),
        ([*OUT, to(60), down()], {}, ("no_go", "autopilot", 6, "to brake in")),
        ([*OUT, row(82, at(900), 50), down()], {}, ("no_go", "autopilot", 5, "SPLINE_WAYPOINT")),
        (PLAIN, {"ARMING_MIS_ITEMS": 64}, ("no_go", "autopilot", None, "RETURN_TO_LAUNCH")),
        (
            [up(), row(16, at(2000), 50, frame=10), down()],
            {"TERRAIN_ENABLE": 0},
            ("no_go", "autopilot", 2, "TERRAIN_ENABLE"),
        ),
        ([*OUT, row(20)], {"TERRAIN_FOLLOW": 1}, ("marginal", "autopilot", None, "TERRAIN_FOLLOW")),
        (PLAIN, {"Q_ENABLE": 0}, ("no_go", "autopilot", None, "Q_ENABLE")),
        (PLAIN, {"Q_TRANS_FAIL": 2}, ("no_go", "autopilot", 2, "Q_TRANS_FAIL")),
        (PLAIN, {"BATT_LOW_VOLT": 10, "BATT_CRT_VOLT": 11}, ("no_go", "autopilot", None, "CRT_V")),
        (PLAIN, {"BATT2_LOW_MAH": 99, "BATT2_CRT_MAH": 99}, ("no_go", "autopilot", None, "CRT_M")),
        (PLAIN, {"BATT_ARM_MAH": 99, "BATT_CAPACITY": 90}, ("no_go", "autopilot", None, "ARM_M")),
        (PLAIN, {"FENCE_ENABLE": 1, "FENCE_TYPE": 0}, ("no_go", "autopilot", None, "FENCE_TYPE")),
        (PLAIN, {"Q_TKOFF_FAIL_SCL": 0.5}, ("no_go", "autopilot", 1, "gives up after 10 s")),
        (PLAIN, {"Q_TKOFF_FAIL_SCL": 1.1}, ("marginal", "autopilot", 1, "gives up after 22 s")),
        (PLAIN, {"Q_TKOFF_FAIL_SCL": 2}, None),
        (
            [*OUT, row(85, at(0), 500, frame=0)],
            {"Q_OPTIONS": 16},
            ("no_go", "landing", 5, "circles"),
        ),
        ([*OUT, row(85, at(0), 30)], {"Q_OPTIONS": 16}, None),
        (PLAIN, {"ICE_ENABLE": 1}, ("marginal", "autopilot", None, "ICE_ENABLE")),
        (PLAIN, {"ALT_OFFSET": 10}, ("marginal", "autopilot", None, "ALT_OFFSET")),
        (PLAIN, {"WP_MAX_RADIUS": 10}, ("marginal", "autopilot", None, "WP_MAX_RADIUS")),
        (PLAIN, {"BATT_WATT_MAX": 150}, ("marginal", "autopilot", 2, "BATT_WATT_MAX")),
        ([*OUT, row(20)], {"RALLY_TOTAL": 2}, ("marginal", "autopilot", None, "RALLY_TOTAL")),
        ([*OUT, row(20)], {"Q_RTL_MODE": 0}, ("marginal", "landing", 5, "never ends")),
        ([*OUT, row(208), down()], {}, ("marginal", "autopilot", 5, "parachute")),
        ([*OUT, row(54321), down()], {}, ("marginal", "autopilot", 5, "54321")),
        ([*PLAIN, *PLAIN], {}, ("marginal", "autopilot", 6, "MIS_OPTIONS")),
        (
            [up(), row(16, at(2000), 16, frame=0), *OUT[2:], down()],
            {},
            ("marginal", "terrain", 2, "below home"),
        ),
        (
            [up(), row(16, at(2000), 50, frame=10), down()],
            {},
            ("marginal", "terrain", 2, "above terrain"),
        ),
        ([*OUT, row(85, at(0, 2000), 530, frame=0)], {}, None),
    ],
)
def test_what_arduplane_refuses_or_is_not_modelled_is_named(written, rows, parameters, expected):
    result = forecast(written(rows), aircraft(**parameters))
    if expected:
        assert_reason(result, *expected)
    else:
        assert result.verdict == "go"


def test_a_parameter_that_bears_only_on_returns_leaves_a_mission_without_one_a_go(written):
    assert forecast(written(PLAIN), aircraft(RALLY_TOTAL=2)).verdict == "go"


@pytest.mark.parametrize(
    ("rows", "parameters", "expected"),
    [
        ([*PLAIN, *PLAIN], {}, ("no_go", "autopilot", 6, "not its first position")),
        ([*OUT, row(20)], {"MIS_TKO_LAND_REQ": 2}, ("no_go", "autopilot", None, "no landing item")),
        ([*OUT, row(189), row(20)], {"MIS_TKO_LAND_REQ": 0}, ("no_go", "autopilot", 5, "DO_LAND")),
        (
            [up(), row(16, at(2000), 50, frame=10), down()],
            {},
            ("no_go", "autopilot", 2, "PX4 takes no"),
        ),
        (OUT, {"MIS_TKO_LAND_REQ": 0}, ("marginal", "landing", 4, "never ends")),
        (PLAIN, {"COM_FLT_TIME_MAX": 100}, ("no_go", "failsafe", 2, "COM_FLT_TIME_MAX")),
        (PLAIN, {"GF_MAX_HOR_DIST": 1500}, ("no_go", "fence", 2, "beyond a fence")),
        (PLAIN, {"FW_WIND_ARSP_SC": 0.5}, ("marginal", "autopilot", None, "FW_WIND_ARSP_SC")),
        (PLAIN, {"WEIGHT_BASE": 4, "WEIGHT_GROSS": 5}, ("marginal", "autopilot", None, "WEIGHT_G")),
    ],
)
def test_the_same_for_px4(written, rows, parameters, expected):
    assert_reason(forecast(written(rows, plan_text), aircraft(PX4, **parameters)), *expected)


def test_px4_stays_at_an_item_that_does_not_continue(written):
    def stopping(rows):
        plan = json.loads(plan_text(rows))
        plan["mission"]["items"][2]["autoContinue"] = False
        return json.dumps(plan)

    result = forecast(written(PLAIN, stopping), aircraft(PX4))
    assert_reason(result, "no_go", "autopilot", 3, "autoContinue")


@pytest.mark.parametrize(
    ("vehicle", "write", "wind_m_s", "verdict", "words"),
    [
        (aircraft(Q_TKOFF_ARSP_LIM=4), wpl_text, 4.5, "no_go", "Q_TKOFF_ARSP_LIM"),
        (aircraft(Q_TKOFF_ARSP_LIM=4), wpl_text, 3.5, "marginal", "Q_TKOFF_ARSP_LIM"),
        (aircraft(PX4, COM_WIND_MAX=4, COM_WIND_MAX_ACT=3), plan_text, 4.5, "no_go", "COM_WIND"),
        (aircraft(), wpl_text, 7.5, "marginal", "hover limit"),
    ],
)
def test_the_wind_is_held_against_each_limit(written, vehicle, write, wind_m_s, verdict, words):
    result = forecast(written(PLAIN, write), vehicle, Wind.from_compass(wind_m_s, 200))
    assert_reason(result, verdict, "wind", 1, words)


def box(north_m):
    corners = ((-500, -500), (north_m, -500), (north_m, 1500), (-500, 1500))
    return [row(POLYGON_IN, at(*corner), first=4, frame=0) for corner in corners]


@pytest.mark.parametrize(
    ("fence_rows", "verdict"),
    [
        (box(2500), "go"),
        (box(2020), "no_go"),  # Every waypoint is inside. The turn back is not.
        ([row(CIRCLE_OUT, at(1000), first=15, frame=0)], "no_go"),  # In the middle of a leg.
        ([row(CIRCLE_OUT, at(1000, -25), first=15, frame=0)], "marginal"),
    ],
)
def test_the_track_with_its_turns_is_held_against_a_fence(written, tmp_path, fence_rows, verdict):
    (fence := tmp_path / "fence.txt").write_text(wpl_text(fence_rows))
    rows = [up(), row(16, at(2000), 50, second=1), to(1000, 300), down()]
    result = forecast(written(rows), aircraft(), fence=fence)
    assert result.verdict == verdict
    assert {one.check for one in result.reasons} <= {"fence"}


@pytest.mark.parametrize(
    ("parameters", "verdict"),
    [
        ({"FENCE_TYPE": 1, "FENCE_ALT_MAX": 45}, "no_go"),
        ({"FENCE_TYPE": 1, "FENCE_ALT_MAX": 52}, "marginal"),
        ({"FENCE_TYPE": 2, "FENCE_RADIUS": 2100}, "no_go"),
        ({"FENCE_TYPE": 8, "FENCE_ALT_MIN": 55}, "no_go"),
        ({"FENCE_TYPE": 8, "FENCE_ALT_MIN": 30}, "go"),  # It is lifted for the landing.
    ],
)
def test_the_fences_of_the_parameters_count_once_they_are_on(written, parameters, verdict):
    assert forecast(written(PLAIN), aircraft(FENCE_AUTOENABLE=1, **parameters)).verdict == verdict
    assert forecast(written(PLAIN), aircraft(**parameters)).verdict == "go"


def test_a_fence_that_is_only_on_the_aircraft_is_said_to_be_unchecked(written):
    assert "fence" in forecast(written(PLAIN), aircraft(FENCE_ENABLE=1, FENCE_TOTAL=5)).not_checked


def test_the_gravest_reason_comes_first_and_one_stands_for_all_its_items(written):
    rows = [up(), *(row(16, at(n, n), 50, frame=10) for n in (1000, 2000)), to(600), down()]
    reasons = forecast(written(rows), aircraft(battery_wh=5)).reasons
    assert [(one.verdict, one.check) for one in reasons] == [
        ("no_go", "battery"),
        ("marginal", "terrain"),
    ]
    assert reasons[1].sentence.startswith("items 2, 3: ")


def fence_file(tmp_path, rows, name="fence.txt"):
    (tmp_path / name).write_text(wpl_text(rows))
    return tmp_path / name


def test_every_file_of_fences_counts(written, tmp_path):
    files = [fence_file(tmp_path, box(north_m), f"{north_m}.txt") for north_m in (1500, 5000)]
    assert_reason(forecast(written(PLAIN), aircraft(), fence=files), "no_go", "fence", 2, "beyond")


@pytest.mark.parametrize(("radius_m", "verdict"), [(1500, "go"), (800, "no_go")])
def test_by_fence_options_any_one_inclusion_is_enough(written, tmp_path, radius_m, verdict):
    circles = [row(CIRCLE_IN, at(north_m), first=radius_m, frame=0) for north_m in (0, 2000)]
    flown = partial(forecast, written(PLAIN), fence=fence_file(tmp_path, circles))
    assert (flown(aircraft(FENCE_OPTIONS=2)).verdict, flown(aircraft()).verdict) == (
        verdict,
        "no_go",
    )


def test_a_fence_behind_the_pad_is_crossed_by_an_aircraft_that_stands_facing_it(written, tmp_path):
    corners = ((-30, -500), (2500, -500), (2500, 1500), (-30, 1500))
    fence = fence_file(tmp_path, [row(POLYGON_IN, at(*one), first=4, frame=0) for one in corners])
    result = forecast(written(PLAIN), aircraft(), fence=fence)
    assert_reason(result, "marginal", "fence", 1, "facing another way")


def test_px4_rejects_an_item_beyond_a_fence_though_it_is_never_flown(written):
    path = written([*PLAIN, down(4000)], plan_text)
    result = forecast(path, aircraft(PX4, GF_MAX_HOR_DIST=3000))
    assert_reason(result, "no_go", "fence", 6, "PX4 rejects")


@pytest.mark.parametrize(
    ("parameters", "verdict"),
    [
        ({"FENCE_TYPE": 1, "FENCE_ALT_MAX": 540, "FENCE_ALT_MAX_TP": 0}, "no_go"),
        (
            {"FENCE_TYPE": 8, "FENCE_ALT_MIN": 520, "FENCE_ALT_MIN_TP": 0, "FENCE_ALT_MAX": 900},
            "go",
        ),
        ({"FENCE_TYPE": 1, "FENCE_ALT_MAX": 40, "FENCE_ALT_MAX_TP": 3}, "marginal"),
    ],
)
def test_a_height_limit_may_count_from_the_sea_or_the_terrain(written, parameters, verdict):
    assert forecast(written(PLAIN), aircraft(FENCE_AUTOENABLE=1, **parameters)).verdict == verdict


def test_a_larger_fence_on_the_aircraft_is_not_vouched_for_by_a_file(written, tmp_path):
    flown = partial(forecast, written(PLAIN), fence=fence_file(tmp_path, box(2500)))
    results = (flown(aircraft(FENCE_ENABLE=1, FENCE_TOTAL=total)) for total in (6, 40))
    assert ["fence" in one.not_checked for one in results] == [False, True]


def test_a_battery_that_the_aircraft_could_not_lift_is_taken_for_a_slip(written):
    result = forecast(written(PLAIN), aircraft(), battery_wh=4000)
    assert_reason(result, "marginal", "battery", None, "mAh")

"""Forecasts and rewrites over made-up hills, whose clearances are plain geometry."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from hover_traversal_planner import Wind, WindProfile, forecast, optimize
from hover_traversal_planner.api.site import over_terrain
from hover_traversal_planner.files.missions import MissionText
from hover_traversal_planner.files.terrain import open_terrain
from hover_traversal_planner.forecasting.ground_clearance import GroundProfile, failsafe_returns
from hover_traversal_planner.forecasting.no_return import return_from_row
from hover_traversal_planner.forecasting.settings import settings_of
from hover_traversal_planner.missions.airspace import airspace_of
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.parameters.table import ARDUPLANE, PX4
from hover_traversal_planner.rewriting.check import check_rewrite
from hover_traversal_planner.rewriting.clear_area import ClearArea
from support.autopilot_missions import CLEAR, CRUISE_M_S, aircraft, at, down, to, up
from support.missions import HOME, plan_text, row, wpl_text
from support.terrain import around_home, write_geotiff

HIGH_RETURN = {"RTL_ALTITUDE": 400}


@pytest.fixture
def hills(tmp_path):
    return lambda height_m: write_geotiff(tmp_path / "dem.tif", around_home(height_m))


def hill(top_m, north_m, east_m=0, width_m=300):
    return lambda north, east: (
        top_m * np.exp(-((north - north_m) ** 2 + (east - east_m) ** 2) / width_m**2)
    )


def shelf(top_m):
    return lambda north, _: top_m * np.clip((north - 1000) / 2000, 0, 1)


def across(height_m, frame=3):
    return [up(60), *(row(16, at(n), height_m, frame=frame) for n in (800, 4000)), down(5000)]


def terrain_reasons(result):
    return [one for one in result.reasons if one.check == "terrain"]


@pytest.mark.parametrize(
    ("top_m", "verdict"), [(55, "go"), (65, "marginal"), (75, "no_go"), (130, "no_go")]
)
def test_a_hill_between_two_waypoints_is_found(written, hills, top_m, verdict):
    result = forecast(
        written(across(80)), aircraft(**HIGH_RETURN), terrain=hills(hill(top_m, 2500))
    )
    assert result.verdict == verdict
    assert result.tightest[:2] == (pytest.approx(80 - top_m, abs=1), 3)
    assert result.tightest.position_ne_m == pytest.approx(2500, abs=25)
    assert "terrain" not in result.not_checked
    assert verdict == "go" or "47.022" in result.reasons[0].sentence


def test_the_owner_may_ask_for_more_clearance(written, hills):
    terrain = hills(hill(30, 2500))
    result = forecast(
        written(across(80)), aircraft(**HIGH_RETURN), terrain=terrain, min_clearance_m=55
    )
    assert result.verdict == "marginal"


def test_a_low_transition_and_final_leg_over_level_ground_are_a_go(written, hills):
    rows = [up(15), to(2000, 0, 60), to(2000, 1000, 60), row(20)]
    result = forecast(
        written(rows), aircraft(Q_RTL_MODE=3), terrain=hills(lambda north, _: 0 * north)
    )
    assert result.verdict == "go"


def test_items_above_terrain_follow_it(written, hills):
    result = forecast(written(across(60, 10)), aircraft(), terrain=hills(shelf(100)))
    on_the_leg = result.over_ground.clearance_m[result.over_ground.item == 3]
    # The height lags by its time constant, in which the ground rises by a twentieth of the way.
    assert on_the_leg.min() == pytest.approx(60 - 3 * CRUISE_M_S / 20, abs=2)
    assert on_the_leg.max() == pytest.approx(60, abs=2)


def test_the_look_ahead_begins_the_climb_where_half_the_best_rate_clears_the_ground(written, hills):
    terrain = hills(lambda north, _: 120 * np.clip((north - 3000) / 100, 0, 1))
    looking, blind = (
        forecast(written(across(60, 10)), aircraft(TERRAIN_LOOKAHD=ahead_m), terrain=terrain)
        for ahead_m in (2000, 0)
    )
    climbs_from = looking.track.position_ne_m[np.argmax(looking.track.altitude_m > 64)]
    assert climbs_from == pytest.approx(3100 - 120 * CRUISE_M_S / 2.5, abs=160)
    assert blind.tightest.clearance_m < 0 < 40 < looking.tightest.clearance_m


@pytest.mark.parametrize(("pad_m", "frame"), [(-60, 3), (-60, 10), (40, 10)])
def test_a_landing_ends_on_its_real_pad(written, hills, pad_m, frame):
    """With its height above home, ArduPlane descends all that is below home at the final speed."""
    rows = [*across(100)[:-1], row(85, at(5000), frame=frame)]
    result = forecast(written(rows), aircraft(Q_LAND_FINAL_SPD=0.5), terrain=hills(shelf(pad_m)))
    track = result.track
    assert track.altitude_m[-1] == pytest.approx(pad_m, abs=0.1)
    is_low = (track.kind == FlightKind.ROTOR_DESCENT) & (track.altitude_m < pad_m + 60)
    expected_s = 60 / 0.5 if frame == 3 else 51 / 1.5 + 9 / 0.5
    assert track.step_s[is_low].sum() == pytest.approx(expected_s, rel=0.12)


def test_a_level_approach_into_the_slope_below_a_pad_is_a_no_go(written, hills):
    result = forecast(written([up(), to(900), down(3500)]), aircraft(), terrain=hills(shelf(90)))
    assert (result.verdict, result.reasons[0].item) == ("no_go", 3)


@pytest.mark.parametrize(
    ("vehicle", "write", "words"),
    [
        (aircraft(RTL_ALTITUDE=100), wpl_text, "RTL_ALTITUDE"),
        (aircraft(PX4), plan_text, "RTL_RETURN_ALT"),
        (aircraft(RTL_ALTITUDE=220, TECS_CLMB_MAX=5), wpl_text, None),
        (aircraft(RTL_ALTITUDE=100, TERRAIN_FOLLOW=1), wpl_text, None),
        (aircraft(RTL_ALTITUDE=100, TERRAIN_FOLLOW=1, TERRAIN_ENABLE=0), wpl_text, "ENABLE"),
    ],
)
def test_a_failsafe_may_return_through_a_hill_that_the_mission_goes_round(
    written, hills, vehicle, write, words
):
    rows = [up(), to(3000), to(3000, 3000), to(0, 3000), down()]
    result = forecast(written(rows, write), vehicle, terrain=hills(hill(150, 1500, 1500)))
    assert result.verdict == ("marginal" if words else "go")
    assert all(words in one.sentence for one in result.reasons)


def test_a_hill_behind_the_pad_is_met_by_an_aircraft_that_stands_facing_it(written, hills):
    def beside_m(north, east):
        return hill(80, -30, 100, 40)(north, east) + hill(80, -30, -100, 40)(north, east)

    result = forecast(written(across(50)), aircraft(**HIGH_RETURN), terrain=hills(beside_m))
    assert any("facing another way" in one.sentence for one in result.reasons)


def test_a_hill_that_only_a_late_turn_meets_is_marginal(written, hills):
    terrain = hills(hill(80, -150, 0, 40))
    result = forecast(written(across(50)), aircraft(**HIGH_RETURN), terrain=terrain)
    assert any("turns late" in one.sentence for one in result.reasons)


@pytest.mark.parametrize("seed", range(4))
def test_no_return_from_any_row_is_much_lower_than_the_lowest_that_is_found(written, hills, seed):
    north_m, east_m = np.random.default_rng(seed).uniform(700, 2200, 2)
    rows = [up(250), to(3000, 0, 250), to(3000, 3000, 250), to(0, 3000, 250), down()]
    terrain = hills(hill(150, north_m, east_m))
    result = forecast(written(rows), aircraft(RTL_ALTITUDE=60), terrain=terrain)
    sortie, track, lows_m = result.sortie, result.track, []
    for time_s in np.arange(130, track.time_s[track.goal < 4][-1], 6):
        row = int(track.time_s.searchsorted(time_s))
        home = return_from_row(sortie, track, result.wind, row, track.time_s[row] - time_s)
        way = GroundProfile.of(sortie, sortie.mission.ground, home)
        lows_m.append(way.tightest(~way.is_by_pad).clearance_m)
    found = failsafe_returns(sortie, track, result.wind, result.over_ground, 100).tightest
    assert found.clearance_m == pytest.approx(min(lows_m), abs=5)


@pytest.mark.parametrize(
    ("frame", "height_m", "home", "elevation_m", "words"),
    [
        (3, 80, (0, 0), 0, "gives no home"),
        (0, 580, HOME, 0, "--elevation"),
        (3, 80, HOME, 900, "differ by 400 m"),
    ],
)
def test_terrain_that_home_does_not_bear_out_is_marginal(
    written, hills, frame, height_m, home, elevation_m, words
):
    path = written(across(height_m, frame), partial(wpl_text, home=home, elevation_m=elevation_m))
    result = forecast(path, aircraft(**HIGH_RETURN), terrain=hills(hill(0, 0)))
    assert any(words in one.sentence for one in terrain_reasons(result))


def test_a_hill_that_only_the_best_climb_clears_is_marginal(written, hills):
    rows = [up(50), to(1200, 0, 260), to(4000, 0, 260), down(7000)]
    vehicle = aircraft(TECS_CLMB_MAX=5, TERRAIN_FOLLOW=1, **HIGH_RETURN)
    result = forecast(written(rows), vehicle, terrain=hills(hill(170, 1200, 0, 250)))
    assert result.tightest.clearance_m > 40
    assert any("faster than 2.5 m/s" in one.sentence for one in result.reasons)


def test_to_skim_a_raised_pad_at_speed_is_a_no_go(written, hills):
    rows = [up(60), to(2000, 0, 60), down(3000)]
    result = forecast(written(rows), aircraft(**HIGH_RETURN), terrain=hills(hill(60, 3000, 0, 150)))
    assert result.verdict == "no_go"


def test_zeros_that_fill_a_clipped_file_are_unknown_ground(written, hills):
    terrain = hills(lambda north, _: np.where(abs(north - 2500) < 500, -500, 0))
    result = forecast(written(across(80)), aircraft(**HIGH_RETURN), terrain=terrain)
    assert "terrain" in result.not_checked


def test_unknown_ground_is_never_a_go(written, hills):
    terrain = hills(lambda north, _: np.where(abs(north - 2500) < 50, np.nan, 0))
    result = forecast(written(across(80)), aircraft(), terrain=terrain)
    assert (result.verdict, result.reasons[0].item) == ("marginal", 3)
    assert "terrain" in result.not_checked


def test_terrain_above_the_ellipsoid_moves_no_clearance_above_home_and_is_doubted(written, hills):
    results = {}
    for offset_m in (0, -35):
        terrain = hills(lambda *place, low_m=offset_m: hill(40, 2500)(*place) + low_m)
        for frame, height_m in ((3, 80), (0, 580)):
            path = written(across(height_m, frame))
            results[offset_m, frame] = forecast(path, aircraft(), terrain=terrain)
    assert results[-35, 3].tightest.clearance_m == pytest.approx(results[0, 3].tightest.clearance_m)
    assert any("35 m above the terrain" in one for one in results[-35, 3].warnings)
    assert [bool(terrain_reasons(one)) for one in results.values()] == [False, False, False, True]


def test_the_winds_heights_are_above_the_ground(written, hills):
    wind = WindProfile([0, 200], [Wind(), Wind.from_compass(8, 0)])
    track = forecast(written(across(150)), aircraft(), wind, terrain=hills(shelf(100))).track
    is_on_shelf = abs(track.position_ne_m - 3700) < 300
    assert abs(track.wind_ne_m_s[is_on_shelf]) == pytest.approx(8 * 50 / 200, abs=0.1)


@pytest.mark.parametrize("pad_m", [-50, 40])
def test_a_rewrite_keeps_its_clear_height_above_the_real_ground(written, hills, pad_m):
    def height_m(north, east):
        return shelf(pad_m)(north, east) + hill(30, 4750, 100, 150)(north, east)

    result = optimize(written(across(130)), aircraft(), terrain=hills(height_m), **CLEAR)
    assert any("Descend on the wing" in change.sentence for change in result.changes)
    flown = result.after.over_ground
    places = flown.position_ne_m[flown.is_fast]
    assert (flown.altitude_m[flown.is_fast] - height_m(places.real, places.imag)).min() >= 20
    assert result.after.energy_j < 0.9 * result.before.energy_j


def test_the_check_objects_to_a_rewrite_for_level_ground_where_there_is_a_hill(written, hills):
    path, vehicle, area = written(across(130)), aircraft(), ClearArea(500, 20, True)
    output = path.with_name("rewritten")
    optimize(path, vehicle, output=output, level_pads=True, **CLEAR)
    original, rewrite = (MissionText.read(one).items for one in (path, output))
    settings = settings_of(vehicle, ARDUPLANE)
    airspace = airspace_of(original, original.home, settings, ())
    assert check_rewrite(original, rewrite, settings, airspace, area) == []
    ring = hills(
        lambda north, east: 40 * np.exp(-(((abs(north - 5000 + 1j * east) - 200) / 60) ** 2))
    )
    ground = over_terrain(original, open_terrain(ring), None).ground
    objections = check_rewrite(replace(original, ground=ground), rewrite, settings, airspace, area)
    assert "below the clear height over the ground" in objections[0].sentence

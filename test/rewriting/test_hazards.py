"""Ordinary missions on which a rewrite could do harm, and what `optimize` makes of them."""

import json
import re
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from hover_traversal_planner import (
    InputError,
    UnflyableError,
    Wind,
    WindProfile,
    forecast,
    optimize,
)
from hover_traversal_planner.files.missions import parse_items
from hover_traversal_planner.missions.steps import itinerary
from hover_traversal_planner.model.firmware import Firmware, Parameters
from hover_traversal_planner.model.flight_kind import FlightKind
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.parameters.table import ARDUPLANE, PX4
from support.autopilot_missions import CLEAR, OWN, ROUND, aircraft, at, down, speed, to, up
from support.missions import HOME, plan_text, row, wpl_text

PX4_ROUND = [row(84, at(200), 70), *ROUND[1:]]


def added_waypoints(text, written):
    owned = {item.place for item in parse_items(text).items}
    return [
        one for one in parse_items(written).items if one.command == 16 and one.place not in owned
    ]


def position_ne_m(item):
    return Place(*HOME).to(item.place, 0).position_ne_m


def changed_ends(result):
    words = {"Make the transition": "takeoff", "Descend on the wing": "landing"}
    return {end for start, end in words.items() for one in result.changes if start in one.sentence}


def delivery(pad_m, frame=3):
    return [up(70), to(1000, 0, 130), to(2200, 0, 130), row(85, at(3200), pad_m, frame=frame)]


@pytest.mark.parametrize("level_pads", [False, True])
def test_the_clear_height_is_above_the_highest_that_a_pad_may_be(rewrite, level_pads):
    text = wpl_text(delivery(55))
    _, written = rewrite(text, level_pads=level_pads, **CLEAR)
    near = [one for one in added_waypoints(text, written) if position_ne_m(one).real > 2000]
    assert 55 + 20 <= min(one.parameter(7) for one in near) < 100


def test_a_far_pad_of_unknown_height_is_left_alone_until_the_owner_says_that_it_is_level(rewrite):
    result, _ = rewrite(wpl_text(delivery(0)), **CLEAR)
    assert changed_ends(result) == {"takeoff"}
    assert any(re.match("item 4 left alone.*--level-pads", one) for one in result.warnings)
    result, _ = rewrite(wpl_text(delivery(0)), level_pads=True, **CLEAR)
    assert changed_ends(result) == {"takeoff", "landing"}


def test_a_metre_that_a_ground_station_left_in_a_landing_does_not_tell_of_its_pad(rewrite):
    assert changed_ends(rewrite(wpl_text(delivery(1)), **CLEAR)[0]) == {"takeoff"}


def test_a_landing_that_is_left_as_it_is_for_its_altitude_says_so(rewrite):
    result, _ = rewrite(wpl_text([*ROUND[:4], row(85, HOME, 60)]), **CLEAR)
    assert any("item 5 left alone: by the landing's altitude" in one for one in result.warnings)


def test_a_pad_above_sea_level_rests_on_homes_elevation_and_says_so(rewrite):
    text = wpl_text(delivery(520, frame=0))
    result, _ = rewrite(text, elevation_m=505, **CLEAR)
    assert any("a pad 20 m above home" in one and "500 m" in one for one in result.warnings)
    assert changed_ends(rewrite(text, elevation_m=440, **CLEAR)[0]) == {"takeoff"}


@pytest.mark.parametrize(("options", "last_changed"), [(0, 4), (4, 7)])
def test_nothing_changes_after_a_lower_pad_that_home_may_move_to(rewrite, options, last_changed):
    text = wpl_text([*delivery(-25), up(70), to(2000, 0, 100), down()])
    result, _ = rewrite(text, aircraft(MIS_OPTIONS=options), **CLEAR)
    assert max(one.item for one in result.changes if "Descend" in one.sentence) == last_changed


def test_a_takeoff_that_names_another_place_than_the_last_landing_is_left_alone(rewrite):
    text = wpl_text([*delivery(0), row(84, at(3200, 2000), 70), to(2000, 0, 100), down()])
    result, _ = rewrite(text, level_pads=True, **CLEAR)
    assert any("item 5 left alone: its position is 2,000 m" in one for one in result.warnings)


def test_a_takeoff_that_only_the_files_home_places_is_changed_with_a_warning(rewrite):
    for rows, is_warned in ((delivery(0), True), (ROUND, False)):
        result, _ = rewrite(wpl_text(rows), **CLEAR)
        assert "takeoff" in changed_ends(result)
        assert any("from anywhere else" in one for one in result.warnings) == is_warned


def test_an_end_from_which_a_return_would_leave_the_area_low_says_so(rewrite):
    result, _ = rewrite(wpl_text(delivery(0)), level_pads=True, **CLEAR)
    named = re.findall(r"failsafe on the lowered part at item (\d)", " ".join(result.warnings))
    assert named == ["4"]


def test_a_rewrite_never_goes_above_the_owners_highest_item(rewrite):
    result, _ = rewrite(wpl_text([up(120), to(2000, 0, 120), to(0, 2000, 120), down()]), **CLEAR)
    assert changed_ends(result) == {"takeoff", "landing"}
    assert result.after.track.altitude_m.max() <= 121


def test_a_mission_that_is_beyond_its_fence_already_is_told_so(rewrite):
    result, _ = rewrite(wpl_text(ROUND), aircraft(FENCE_ENABLE=1, FENCE_TYPE=2, FENCE_RADIUS=4000))
    assert re.search(r"track goes 2\d\d m beyond a fence", result.judgement.reasons[0].sentence)


def test_a_takeoff_from_a_pad_whose_height_is_in_doubt_is_left_alone(rewrite):
    rows = [*delivery(55), up(70), to(2000, 0, 130), down()]
    result, written = rewrite(wpl_text(rows), aircraft(MIS_OPTIONS=4), **CLEAR)
    assert [one.parameter(7) for one in parse_items(written).items if one.command == 84][1] == 70
    assert any(
        "item 5 left alone: the height of its pad is in doubt" in one for one in result.warnings
    )


@pytest.mark.parametrize("autopilot", [ARDUPLANE, PX4])
@pytest.mark.parametrize("first_m", [50, 70, 130])
def test_a_long_first_leg_is_rejoined_inside_the_area_and_no_lower(rewrite, autopilot, first_m):
    rows = [row(84, at(100), 60), to(3000, 0, first_m), to(3000, 2000, first_m), row(20)]
    text = (wpl_text if autopilot == ARDUPLANE else plan_text)(rows)
    result, written = rewrite(text, aircraft(autopilot), clear_radius_m=500, clear_height_m=16)
    rejoin = added_waypoints(text, written)[-1]
    north_m = position_ne_m(rejoin).real
    assert changed_ends(result) == {"takeoff"}
    assert abs(position_ne_m(rejoin).imag) < 1
    assert north_m < 500
    assert rejoin.parameter(7) >= 60 + (first_m - 60) * (north_m - 100) / 2900 - 0.5


def test_added_waypoints_are_in_the_frame_of_their_neighbours(rewrite):
    rows = [up(70), *(row(16, place, 590, frame=0) for place in (at(2000), at(0, 2000)))]
    text = wpl_text([*rows, row(85, HOME, 510, frame=0)])
    result, written = rewrite(text, **CLEAR)
    added = added_waypoints(text, written)
    assert changed_ends(result) == {"landing"}
    assert {one.frame for one in added} == {0}
    assert 510 + 20 <= min(one.parameter(7) for one in added) < 550


@pytest.mark.parametrize(
    ("autopilot", "parameters", "item"),
    [
        (ARDUPLANE, {"FENCE_AUTOENABLE": 1, "FENCE_TYPE": 8, "FENCE_ALT_MIN": 30}, None),
        (ARDUPLANE, {"FENCE_TYPE": 8, "FENCE_ALT_MIN": 30}, row(207, first=1)),
        (ARDUPLANE, {"Q_ASSIST_SPEED": 12, "Q_ASSIST_ALT": 30}, None),
        (PX4, {"VT_FW_MIN_ALT": 30}, None),
    ],
)
def test_the_route_stays_above_every_floor_with_a_margin(rewrite, autopilot, parameters, item):
    rows = [*PX4_ROUND[:2], *filter(None, [item]), *PX4_ROUND[2:]]
    text = (wpl_text if autopilot == ARDUPLANE else plan_text)(rows)
    result, written = rewrite(text, aircraft(autopilot, **parameters), **CLEAR)
    assert changed_ends(result) == {"takeoff", "landing"}
    assert (
        min(one.parameter(7) for one in parse_items(written).items if one.command in (16, 84)) >= 35
    )


def test_the_track_stays_inside_the_circle_and_under_the_ceiling_of_the_parameters(rewrite):
    text, wind = wpl_text([up(70), to(0, 500, 70), to(400, 500, 70), down(850)]), Wind(5, 0)
    free, _ = rewrite(text, wind=wind, level_pads=True, **CLEAR)
    fence = {"FENCE_ENABLE": 1, "FENCE_TYPE": 3, "FENCE_RADIUS": 900, "FENCE_ALT_MAX": 76}
    fenced, _ = rewrite(text, aircraft(**fence), wind, level_pads=True, **CLEAR)
    assert abs(free.after.track.position_ne_m).max() > 900
    assert abs(fenced.after.track.position_ne_m).max() < 900
    assert fenced.after.track.altitude_m.max() <= max(71, fenced.before.track.altitude_m.max() + 1)


@pytest.mark.parametrize(
    ("rows", "parameters", "free", "words"),
    [
        ([*ROUND[:4], row(189), down()], {}, {"takeoff"}, "a failsafe can enter"),
        ([*ROUND[:2], row(188), *ROUND[2:]], {}, {"takeoff"}, "DO_RETURN_PATH_START"),
        ([*ROUND[:2], row(179, HOME, 400, frame=0), *ROUND[2:]], {}, set(), "DO_SET_HOME"),
        ([*ROUND[:2], row(218, first=11), *ROUND[2:]], {}, set(), "command 218"),
        ([up(70), row(211, second=0), *ROUND[1:]], {}, {"landing"}, "at a lower height"),
        ([*ROUND, to(1000, 0, 70)], {}, {"takeoff"}, "aborted"),
        ([row(22, altitude=70), *ROUND[1:4], row(21, HOME)], {"Q_OPTIONS": 6}, set(), "rolling"),
        (ROUND, {"Q_OPTIONS": 16}, {"takeoff"}, "circles down"),
        (ROUND, {"Q_TAILSIT_ENABLE": 1}, set(), "is a tailsitter"),
        (ROUND, {"Q_TILT_MASK": 3}, set(), "is a tilt-rotor"),
        (ROUND, {"ALT_OFFSET": -10}, set(), "ALT_OFFSET"),
        (ROUND, {"FENCE_ENABLE": 1, "FENCE_TOTAL": 6}, set(), "--fence"),
        (ROUND, {"MIS_RESTART": 1}, {"landing"}, "MIS_RESTART"),
        ([row(84, at(-2200), 70), *ROUND[1:]], {}, {"landing"}, "2,200 m from home"),
        ([up(70), to(9000, 0, 70), to(9000, 900, 70), down(8000)], {}, set(), "an old one"),
        ([up(70), to(1500, 500, 70), to(6000, 500, 70), down(1400)], {}, set(), "a round trip"),
    ],
)
def test_an_end_that_we_do_not_understand_is_left_alone_with_the_reason(
    rewrite, rows, parameters, free, words
):
    result, _ = rewrite(wpl_text(rows), aircraft(**parameters), **CLEAR)
    assert changed_ends(result) == free
    assert any("left alone" in warning and words in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("landing", "parameters", "free"),
    [
        (21, {"NAV_FORCE_VT": 0}, {"takeoff"}),
        (85, {"RTL_TYPE": 2}, set()),
        (85, {"VT_TYPE": 0}, set()),
    ],
)
def test_so_it_is_on_px4(rewrite, landing, parameters, free):
    text = plan_text([*PX4_ROUND[:-1], row(landing, HOME)])
    assert changed_ends(rewrite(text, aircraft(PX4, **parameters), **CLEAR)[0]) == free


def test_a_landing_sequence_still_begins_at_the_owners_waypoint(rewrite):
    result, written = rewrite(wpl_text([*ROUND[:3], row(189), *ROUND[3:]]), **CLEAR)
    items = parse_items(written).items
    mark = next(index for index, item in enumerate(items) if item.command == 189)
    assert "landing" in changed_ends(result)
    assert next(one for one in items[mark:] if one.command == 16).place == Place(*at(0, 3000))


@pytest.mark.parametrize(
    ("parameters", "words"), [({"AFS_ENABLE": 1}, "AFS"), ({}, "home disagrees")]
)
def test_nothing_is_added_if_numbers_matter_or_home_is_an_old_one(rewrite, parameters, words):
    text = wpl_text([row(84, HOME, 70), *ROUND[1:]], home=HOME if parameters else at(-23_000))
    result, written = rewrite(text, aircraft(**parameters), level_pads=True, **CLEAR)
    assert written == text
    assert any(words in warning for warning in result.warnings)


def test_the_owners_speed_holds_on_every_lap_of_an_endless_loop(rewrite):
    def speeds_m_s(text):
        mission = parse_items(text)
        mission.items = [
            one.with_parameter(2, 3.0) if one.command == 177 else one for one in mission.items
        ]
        return [step.airspeed_m_s for step in itinerary(mission, {}).steps]

    lap = [to(9000, 0, 70), to(9000, 900, 70), speed(26), to(600, 900, 70)]
    text = wpl_text([up(70), to(600, 0, 70), *lap, row(177, first=2, second=-1)])
    pairs = list(zip(speeds_m_s(text), speeds_m_s(rewrite(text)[1]), strict=True))
    assert sum(was == 26 for was, _ in pairs) > 10
    assert all(was in (None, now) for was, now in pairs)


def test_an_endless_loops_saving_is_that_of_the_one_lap_that_is_forecast(rewrite):
    result, _ = rewrite(wpl_text([*ROUND[:4], row(177, first=2, second=-1)]))
    assert sum(one.saving_j for one in result.changes) == pytest.approx(result.saving_j, rel=0.15)


def test_a_plans_ids_are_its_positions_and_its_jump_follows(rewrite):
    text = plan_text([*ROUND[:4], row(177, first=3, second=2), to(0, 1500, 70), down()], firmware=3)
    result, written = rewrite(text, **CLEAR)
    entries = json.loads(written)["mission"]["items"]
    assert "takeoff" in changed_ends(result)
    assert [entry["doJumpId"] for entry in entries] == list(range(1, len(entries) + 1))
    (jump,) = (entry for entry in entries if entry["command"] == 177)
    assert entries[jump["params"][0] - 1]["params"][4:6] == list(at(3000, 3000))


@pytest.mark.parametrize(
    ("autopilot", "name"),
    [(ARDUPLANE, "ARSPD_USE"), (ARDUPLANE, "ARSPD_TYPE"), (PX4, "FW_USE_AIRSPD")],
)
def test_with_no_airspeed_sensor_no_speed_is_changed(rewrite, autopilot, name):
    text = (wpl_text if autopilot == ARDUPLANE else plan_text)(PX4_ROUND)
    result, written = rewrite(text, aircraft(autopilot, **{name: 0}))
    assert written == text
    assert any(f"speeds are left alone: {name}" in warning for warning in result.warnings)


def test_a_slower_leg_does_not_make_the_aircraft_sag_as_it_regains_the_owners_speed(rewrite):
    """ArduPlane's simulator lost 0.7 m for each m/s that it gained, and 3 m is too much."""
    _, written = rewrite(wpl_text([*ROUND[:3], speed(28), *ROUND[3:]]))
    *added, owned = (one.parameter(2) for one in parse_items(written).items if one.command == 178)
    assert owned == 28
    assert added == [pytest.approx(19, abs=0.5), pytest.approx(21.5, abs=0.5)]


def test_a_speed_is_within_those_that_were_flown(rewrite):
    vehicle = aircraft()
    wing = replace(vehicle.power.plane, known_airspeeds_m_s=(21.0, 26.0))
    _, written = rewrite(
        wpl_text(ROUND), replace(vehicle, power=replace(vehicle.power, plane=wing))
    )
    speeds_m_s = [one.parameter(2) for one in parse_items(written).items if one.command == 178]
    assert 21 / 1.03 <= min(speeds_m_s) < 22  # The air at 500 m makes true airspeeds 3% more.


def test_a_released_profile_a_built_in_one_and_a_low_clear_height_are_served_with_a_warning(
    rewrite,
):
    released = replace(aircraft(), firmware=Firmware(ARDUPLANE, "", Parameters(OWN[ARDUPLANE])))
    for vehicle, height_m, words in (
        (released, 20, "lacks FENCE_ENABLE"),
        ("quadplane", 20, "--vehicle"),
        (aircraft(), 2, "clear height of 2 m"),
    ):
        result, _ = rewrite(wpl_text(ROUND), vehicle, clear_radius_m=500, clear_height_m=height_m)
        assert result.changes
        assert any(words in warning for warning in result.warnings)


@pytest.mark.parametrize("from_deg", [20, 130, 250])
def test_a_rewrite_brings_no_new_warning_and_tells_the_true_angle(rewrite, tmp_path, from_deg):
    wind = Wind.from_compass(5, from_deg)
    result, _ = rewrite(
        wpl_text([up(70), to(900, 0, 150), to(900, 900, 150), down()]), None, wind, **CLEAR
    )

    def kinds(name):
        warnings = forecast(tmp_path / name, aircraft(), wind).warnings
        return {re.sub(r"^items? [^:]*: |\d", "", warning) for warning in warnings}

    assert "landing" in changed_ends(result)
    assert kinds("out") <= kinds("in")
    braking = result.after.track.position_ne_m[result.after.track.kind == FlightKind.BRAKING]
    off_deg = abs(np.angle((braking[-1] - braking[0]) / -wind.velocity_ne_m_s, deg=True))
    sentence = result.changes[-1].sentence
    if told := re.search(r"(\d+) degrees off", sentence):
        assert off_deg == pytest.approx(int(told[1]), abs=15)
    assert "into the wind" not in sentence or off_deg < 25


def test_a_mission_that_meets_too_much_wind_aloft_is_made_flyable(rewrite, tmp_path):
    limit_m_s = aircraft().hover_limit_m_s()
    wind = WindProfile((30, 70), [Wind.from_compass(limit_m_s + more, 270) for more in (-2, 2)])
    result, _ = rewrite(wpl_text(ROUND), wind=wind, **CLEAR)
    assert (result.before, result.saving_j) == (None, None)
    assert forecast(tmp_path / "out", aircraft(), wind).energy_j == result.after.energy_j
    with pytest.raises(UnflyableError, match="hover limit"):
        rewrite(wpl_text(ROUND), wind=wind)


def test_a_fence_in_a_file_of_its_own_frees_the_ends_and_is_respected(rewrite, tmp_path):
    corners = [at(-60, -60), at(3400, -400), at(3400, 3400), at(-60, 3400)]
    (tmp_path / "fence").write_text(wpl_text([row(5001, corner, first=4) for corner in corners]))
    vehicle, wind = aircraft(FENCE_ENABLE=1, FENCE_TOTAL=6), Wind.from_compass(5, 45)
    result, _ = rewrite(wpl_text(ROUND), vehicle, wind, fence=tmp_path / "fence", **CLEAR)
    track_ne_m = result.after.track.position_ne_m
    assert changed_ends(result)
    assert track_ne_m[abs(track_ne_m) < 600].real.min() > -60
    with pytest.raises(InputError, match="holds no fence"):
        rewrite(wpl_text(ROUND), fence=tmp_path / "in")
    (tmp_path / "fence").write_text(wpl_text([row(5003, (1, 100), first=500)]))
    with pytest.raises(InputError, match="km from home"):
        rewrite(wpl_text(ROUND), fence=tmp_path / "fence")


def test_a_change_that_fails_the_check_is_never_written(tmp_path, monkeypatch):
    """With its own doubts taken away, the search puts low waypoints behind DO_LAND_START."""
    obstacles = "hover_traversal_planner.rewriting.search.end_obstacles.EndObstacles"
    monkeypatch.setattr(f"{obstacles}.first", lambda *_: None)
    (tmp_path / "in").write_text(wpl_text([*ROUND[:4], row(189), down()]))
    result = optimize(tmp_path / "in", aircraft(), output=tmp_path / "out", **CLEAR)
    commands = [item.command for item in parse_items((tmp_path / "out").read_text()).items]
    assert 16 not in commands[commands.index(189) :]
    assert changed_ends(result) == {"takeoff"}
    assert any("item 6 was found, but failed the check" in one for one in result.warnings)


@pytest.mark.parametrize("encoding", ["cp1251", "shift_jis", "utf-8"])
def test_a_comment_comes_through_byte_for_byte(tmp_path, encoding):
    comment = ("# 着陸、北の畑" if encoding == "shift_jis" else "# Ђорђе, поле ќ").encode(encoding)
    (tmp_path / "in").write_bytes(wpl_text(ROUND).encode() + comment + b"\n")
    assert optimize(tmp_path / "in", aircraft(), output=tmp_path / "out").changes
    assert comment in (tmp_path / "out").read_bytes().split(b"\n")


def test_a_takeoff_that_leads_to_a_reversal_is_left_alone(rewrite):
    """The aircraft may turn either way there, and a change could tip it to the other."""
    rows = [up(70), to(800, 0, 70), to(-3000, 100, 70), to(-3000, 3000, 70), down()]
    result, _ = rewrite(wpl_text(rows), **CLEAR)
    assert changed_ends(result) == {"landing"}


def test_a_landing_leaves_the_aircraft_facing_as_it_did_for_the_next_takeoff(rewrite):
    rows = [up(90), to(2000, 0, 90), down(4000), up(90), to(4000, 3000, 90), down(4000, 5000)]
    vehicle, wind = aircraft(MIS_OPTIONS=4, Q_WVANE_ENABLE=0), Wind.from_compass(1, 180)
    text = wpl_text(rows)
    _, written = rewrite(text, vehicle, wind, level_pads=True, **CLEAR)
    items = [one for one in parse_items(written).items if one.command in (16, 85)]
    last, pad = next(pair for pair in pairwise(items) if pair[1].command == 85)
    assert last in added_waypoints(text, written)
    assert abs(np.angle(position_ne_m(pad) - position_ne_m(last), deg=True)) <= 35


def test_no_speed_is_regained_in_a_climb(rewrite):
    """Each m/s would cost 2.4 m of the height that the original has there."""
    rows = [up(), to(3000), to(6000), row(31, at(7000), 150), to(9000, 0, 150), down(10_000)]
    result, _ = rewrite(wpl_text(rows))
    track = result.after.track
    climbing_m_s = track.airspeed_m_s[(track.altitude_m > 51) & (track.position_ne_m.real < 6700)]
    assert result.changes
    assert climbing_m_s.min() > 23

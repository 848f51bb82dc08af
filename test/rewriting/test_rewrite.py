"""What a rewrite may change, and what it must leave."""

import json
import random

import numpy as np
import pytest
from pymavlink import mavwp

from hover_traversal_planner import InputError, Wind, forecast
from hover_traversal_planner.files.missions import parse_items
from hover_traversal_planner.missions.jumps import flown_order
from hover_traversal_planner.missions.steps import itinerary
from hover_traversal_planner.model.flight_kind import STILL_KINDS, FlightKind
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.parameters.table import ARDUPLANE, PX4
from support.autopilot_missions import (
    CLEAR,
    CRUISE_M_S,
    ROUND,
    aircraft,
    at,
    down,
    speed,
    to,
    up,
    wing_w,
)
from support.missions import HOME, plan_text, row, wpl_text

WRITE = {ARDUPLANE: wpl_text, PX4: plan_text}


def speeds_of(text):
    """Return the speed in force on the way to each position, in flown order."""
    steps = itinerary(parse_items(text), {}).steps
    return [(step.place, step.airspeed_m_s or CRUISE_M_S) for step in steps]


@pytest.mark.parametrize("headwind_m_s", [-6, 0, 6])
def test_a_long_leg_gets_the_speed_of_best_range_in_its_wind(rewrite, headwind_m_s):
    vehicle = aircraft(AIRSPEED_MIN=11, ROLL_LIMIT_DEG=30)
    text = wpl_text([up(), to(20_000), to(20_500), down(21_500)])
    _, written = rewrite(text, vehicle, Wind(-headwind_m_s, 0))
    tried_m_s = np.arange(15, 28, 0.1)
    best_m_s = tried_m_s[np.argmin(wing_w(tried_m_s) / (tried_m_s - headwind_m_s))]
    assert speeds_of(written)[1][1] == pytest.approx(best_m_s, abs=0.5)


def test_a_saving_of_a_second_or_two_of_hover_is_not_worth_a_new_mission(rewrite):
    """Only the first leg's speed is free, and that leg is short beside the rest."""
    vehicle, length_m = aircraft(), 700
    text = wpl_text([up(), to(length_m), speed(CRUISE_M_S), to(2000), to(3000), down(4000)])
    gain_j = length_m * (wing_w(CRUISE_M_S) / CRUISE_M_S - wing_w(18) / 18)
    assert 1 < gain_j / vehicle.measured.hover.power_w < 3
    result, written = rewrite(text, vehicle)
    assert (result.changes, written) == ((), text)
    assert "no change pays enough" in result.warnings[-1]


def test_a_speed_keeps_its_margin_over_the_assist_speed(rewrite):
    _, written = rewrite(wpl_text(ROUND), aircraft(Q_ASSIST_SPEED=18))
    assert 18 * 1.15 <= min(speed_m_s for _, speed_m_s in speeds_of(written)) < CRUISE_M_S


@pytest.mark.parametrize(
    ("start", "stop", "kept_m_s"),
    [
        (speed(26), speed(-2), 26),
        (row(214, first=2000), row(214), CRUISE_M_S),
        (row(2000, second=2), row(2001), CRUISE_M_S),
    ],
)
def test_a_commanded_speed_stays_and_so_does_that_under_a_timed_camera(
    rewrite, start, stop, kept_m_s
):
    _, written = rewrite(wpl_text([*ROUND[:2], start, ROUND[2], stop, *ROUND[3:]]))
    _, before, during, after, _ = (speed_m_s for _, speed_m_s in speeds_of(written))
    assert during == kept_m_s
    assert after < 20 < before < CRUISE_M_S  # From any slower, it would sag as it speeds up.


@pytest.mark.parametrize("autopilot", WRITE)
def test_the_route_is_lower_only_in_the_clear_area_and_above_its_height(rewrite, autopilot):
    rows = [row(84, at(200), 70), *ROUND[1:]]
    result, _ = rewrite(WRITE[autopilot](rows), aircraft(autopilot), Wind(3, 0), **CLEAR)
    track = result.after.track
    moving, range_m = ~np.isin(track.kind, STILL_KINDS), abs(track.position_ne_m)
    assert 20 <= track.altitude_m[moving][1:].min() < 45
    assert track.altitude_m[range_m > 500].min() >= 70 - 1.5


def test_each_change_saves_about_what_physics_says(rewrite):
    result, _ = rewrite(wpl_text(ROUND), **CLEAR)

    def spared_j(kind):
        before, after = (
            sum(phase.energy_j for phase in flight.phases if phase.kind == kind)
            for flight in (result.before, result.after)
        )
        return before - after

    def saving_j(words):
        return sum(change.saving_j for change in result.changes if words in change.sentence)

    # The wing makes up the climb that the rotors are spared, and wins a little in the descent.
    assert 0.5 * spared_j("rotor_climb") < saving_j("Make the transition") < spared_j("rotor_climb")
    assert saving_j("Descend on the wing") == pytest.approx(spared_j("rotor_descent"), rel=0.25)
    speeds_m_s = np.arange(15, 28, 0.1)
    per_metre_j = wing_w(CRUISE_M_S) / CRUISE_M_S - (wing_w(speeds_m_s) / speeds_m_s).min()
    assert saving_j("Fly at") == pytest.approx(12_000 * per_metre_j, rel=0.25)


def test_every_number_is_the_originals(rewrite):
    result, _ = rewrite(wpl_text([*ROUND, *ROUND]), **CLEAR)
    (warning,) = (one for one in result.warnings if "take off again" in one)
    assert warning.startswith("item 6")
    assert {change.item for change in result.changes} >= {1, 5, 6, 10}
    assert {phase.item for phase in result.renumbered.phases} == set(range(1, 11))


def test_a_rewrite_pays_in_a_wind_that_is_off(rewrite, tmp_path):
    result, _ = rewrite(wpl_text(ROUND), wind=Wind(0, 4), **CLEAR)
    assert result.saving_j > 0.05 * result.before.energy_j
    for error in (2, -2j, -1.4 + 1.4j):
        wind = Wind.from_velocity(4j + error)
        before, after = (forecast(tmp_path / name, aircraft(), wind) for name in ("in", "out"))
        assert before.energy_j - after.energy_j > 0.7 * result.saving_j


@pytest.mark.parametrize("from_deg", [0, 90, 200])
def test_a_landing_is_never_given_more_tailwind(rewrite, from_deg):
    wind = Wind.from_compass(5, from_deg)
    result, _ = rewrite(wpl_text(ROUND), wind=wind, **CLEAR)
    assert any("Descend on the wing" in change.sentence for change in result.changes)

    def tailwind_m_s(track):
        braking = track.position_ne_m[track.kind == FlightKind.BRAKING]
        return wind.components_m_s(np.angle(braking[-1] - braking[0]))[0]

    assert tailwind_m_s(result.after.track) <= max(tailwind_m_s(result.before.track), 1) + 0.3


def test_added_waypoints_and_their_track_stay_inside_a_fence(rewrite):
    corners = [at(-60, -60), at(3400, -400), at(3400, 3400), at(-60, 3400)]
    document = json.loads(plan_text(ROUND, firmware=3))
    wind = Wind.from_compass(5, 45)
    free, _ = rewrite(json.dumps(document), wind=wind, **CLEAR)
    document["geoFence"] = {"polygons": [{"inclusion": True, "polygon": corners}], "circles": []}
    in_items = wpl_text([*ROUND, *(row(5001, corner, first=4) for corner in corners)])
    assert free.after.track.position_ne_m.real.min() < -100
    for text in (json.dumps(document), in_items):
        fenced, _ = rewrite(text, wind=wind, **CLEAR)
        near = fenced.after.track.position_ne_m[abs(fenced.after.track.position_ne_m) < 600]
        assert near.real.min() > -60
        assert fenced.saving_j > 0


def test_a_plan_keeps_its_surveys_and_the_fields_that_we_do_not_know(rewrite):
    document = json.loads(plan_text([row(84, at(200), 70), *ROUND[1:]]))
    first, *middle, last = document["mission"]["items"]
    first |= {"Altitude": 70, "näme": "=Start"}
    survey = {"complexItemType": "survey", "TransectStyleComplexItem": {"Items": middle}, "x": [1]}
    document["mission"]["items"] = [first, survey, last]
    document |= {"rallyPoints": {"points": [[47, 8, 50]]}, "Vendor": {"Key": None}}
    result, written = rewrite(json.dumps(document), aircraft(PX4), **CLEAR)
    again = json.loads(written)
    entries = again["mission"].pop("items")
    assert result.changes
    for entry in (*entries, *middle, last):  # The ids count on through what is added.
        stored = entry.get("TransectStyleComplexItem", {}).get("Items", ())
        for one in (entry, *stored):
            one.pop("doJumpId", None)
    assert survey in entries
    assert entries[-1] == last
    assert entries[0]["Altitude"] == entries[0]["params"][6] < 70
    assert entries[0]["näme"] == "=Start"
    del document["mission"]["items"]
    assert again == document


def test_a_wpl_file_as_people_save_it_is_written_clean_with_its_comments(rewrite, tmp_path):
    clean = wpl_text(ROUND)
    _, expected = rewrite(clean, **CLEAR)
    messy = "Über den Hof\n" + clean.replace(".", ",").replace("\t", ";").replace(
        "\n3;", "\n# gate\n3;"
    )
    _, written = rewrite(messy, **CLEAR)
    assert [line for line in written.splitlines() if line[0] == "#"] == ["# Über den Hof", "# gate"]
    assert [line for line in written.splitlines() if line[0] != "#"] == expected.splitlines()
    assert mavwp.MAVWPLoader().load(str(tmp_path / "out")) == len(expected.splitlines()) - 1


def test_a_height_above_terrain_is_left_alone_with_the_reason(rewrite):
    rows = [up(70), row(16, at(3000), 70, frame=10), down()]
    result, written = rewrite(wpl_text(rows), **CLEAR)
    assert {item.command for item in parse_items(written).items} == {84, 16, 85}
    assert parse_items(written).items[0].parameters[6] == 70
    assert any("a height above terrain" in warning for warning in result.warnings)


def test_a_takeoff_from_an_unknown_home_is_left_alone(rewrite):
    result, written = rewrite(wpl_text(ROUND, home=(0, 0)), **CLEAR)
    assert parse_items(written).items[0].parameters[6] == 70
    assert any("left alone: home is unknown" in warning for warning in result.warnings)


def test_version_120_is_refused(rewrite):
    with pytest.raises(InputError, match="save the mission as version 110"):
        rewrite(wpl_text(ROUND, home=None).replace("110", "120", 1))


def random_rows(draw):
    def place():
        return at(draw.uniform(-2500, 2500), draw.uniform(-2500, 2500))

    extras = [row(206, first=30), row(206), row(214, first=900), row(214), row(183, first=9)]
    extras += [row(211), row(112, first=3), row(189), speed(21), speed(-2), row(195, place())]
    rows = []
    for _ in range(draw.randint(1, 2)):
        rows.append(row(84, at(150, 100), draw.randint(25, 90)))
        for _ in range(draw.randint(1, 4)):
            rows += draw.sample(extras, draw.choice([0, 0, 1, 2]))
            rows.append(row(draw.choice([16, 16, 16, 19]), place(), draw.randint(40, 110), 5))
        rows += draw.sample(extras, draw.choice([0, 0, 1]))
        if draw.random() < 0.5:
            target = draw.randint(len(rows) - 1, len(rows))
            rows.append(row(177, first=max(target, 2), second=draw.randint(1, 2)))
        rows.append(row(85, HOME))
    return rows


@pytest.mark.parametrize("autopilot", WRITE)
@pytest.mark.parametrize("seed", range(4))
def test_the_owners_items_are_flown_as_they_were_and_a_second_run_finds_little(
    rewrite, autopilot, seed
):
    draw = random.Random(f"{autopilot} {seed}")
    text, wind = (
        WRITE[autopilot](random_rows(draw)),
        Wind.from_compass(draw.uniform(0, 5), seed * 50),
    )
    result, written = rewrite(text, aircraft(autopilot), wind, **CLEAR)
    before, after = parse_items(text), parse_items(written)

    def content(item):
        parameters = item.parameters
        if item.command == 84:
            parameters = parameters[:6]
        return item.command, item.frame, parameters[1:] if item.command == 177 else parameters

    owned = {content(item) for item in before.items}
    added = [item for item in after.items if content(item) not in owned]
    assert {item.command for item in added} <= {16, 178}
    for item in added:
        assert item.command == 178 or abs(Place(*HOME).to(item.place, 0).position_ne_m) <= 500
        assert item.command == 178 or item.parameters[6] >= 20
    # The same items are met in the same order, so every jump has kept its target.
    for order in (lambda mission: mission.items, lambda mission: flown_order(mission).items):
        own = [
            [content(item) for item in order(one) if content(item) in owned]
            for one in (before, after)
        ]
        assert own[0] == own[1]
    # A DO item still acts straight after the navigation item that it followed.
    assert followers(before) == followers(after)
    steps = [
        [step for step in itinerary(one, {}).steps if content(step.item) in owned]
        for one in (before, after)
    ]
    for was, now in zip(*steps, strict=True):
        assert now.altitude_m == was.altitude_m or (was.item.command == 84 and now.altitude_m >= 20)
        assert was.airspeed_m_s in (None, now.airspeed_m_s)
    assert result.saving_j > 0
    again, _ = rewrite(written, aircraft(autopilot), wind, **CLEAR)
    assert again.saving_j < 0.01 * again.before.energy_j


def followers(mission):
    pairs, last = [], None
    for item in mission.items:
        if item.command < 100:
            last = item.place
        elif item.command != 178:
            pairs.append((last, item.command))
    return pairs

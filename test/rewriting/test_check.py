"""The check, on rewrites that are made by hand. No search takes part."""

import cmath
import json
import math
import random

import numpy as np
import pytest

from hover_traversal_planner.files.missions import parse_items
from hover_traversal_planner.files.missions.fences import fences_in
from hover_traversal_planner.missions.airspace import airspace_of
from hover_traversal_planner.missions.fences import Fence, Fences
from hover_traversal_planner.model.geodesy import Place
from hover_traversal_planner.model.parameters.table import default_settings
from hover_traversal_planner.rewriting.check import check_rewrite, geometry
from hover_traversal_planner.rewriting.clear_area import ClearArea
from support.autopilot_missions import OWN, at, down, speed, to, up
from support.missions import HOME, plan_text, row, wpl_text

AREA = ClearArea(500, 20)
OUT, FAR, BACK = to(2000, 0, 60), to(2000, 2000, 60), to(0, 2000, 60)
ORIGINAL = [up(60), OUT, FAR, BACK, down()]
REJOIN, ENTRY, FINAL = to(400, 0, 60), to(0, 450, 60), to(0, 200, 22)
SAFE = [up(22), REJOIN, OUT, FAR, BACK, ENTRY, FINAL, down()]


def objections(original, rewrite, area=AREA, write=wpl_text, **parameters):
    texts = [one if isinstance(one, str) else write(one) for one in (original, rewrite)]
    before, after = map(parse_items, texts)
    settings = default_settings(before.autopilot) | OWN[before.autopilot] | parameters
    airspace = airspace_of(before, before.home, settings, fences_in(texts[0], before))
    found = check_rewrite(before, after, settings, airspace, area)
    return " ".join(f"{objection.item}: {objection.sentence}." for objection in found)


def swapped(rows, old, *new):
    index = rows.index(old)
    return [*rows[:index], *new, *rows[index + 1 :]]


def test_a_copy_and_a_sound_rewrite_pass():
    assert objections(ORIGINAL, ORIGINAL, area=None) == ""
    assert objections(ORIGINAL, SAFE) == ""
    assert objections(ORIGINAL, swapped(SAFE, OUT, OUT, speed(20))) == ""


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (FAR, [], "3: it is changed"),
        (FAR, [to(2000, 2000, 59)], "3: it is changed"),
        (up(22), [up(61)], "1: it is changed"),
        (OUT, [OUT, row(183, first=9)], "changed, or out of its order"),
        (REJOIN, [], "1: outside the clear area"),
        (REJOIN, [to(400, 0, 55)], "1: outside the clear area"),
        (REJOIN, [to(400, 50, 60)], "1: the route leaves the original's"),
        (ENTRY, [to(0, 520, 60)], "5: outside the clear area"),
        (FINAL, [to(0, 200, 19)], "5: the route is at 19 m, below the clear height"),
        (up(22), [up(19)], "1: the route is at 19 m, below the clear height"),
        (FINAL, [to(0, 100, 22)], "would not arm"),
        (FINAL, [row(16, at(0, 200), 22, frame=10)], "cannot be related to home's"),
        (FAR, [FAR, to(1000, 2000, 40)], "4: outside the clear area"),
        (REJOIN, [to(400, 0, 62)], "1: the route rises to 62 m, above all"),
        (OUT, [OUT, speed(31)], "out of range"),
    ],
)
def test_each_fault_is_found_and_names_its_item(old, new, words):
    assert words in objections(ORIGINAL, swapped(SAFE, old, *new))


def test_with_no_clear_area_the_route_may_not_change():
    assert "no air is declared clear" in objections(ORIGINAL, SAFE, area=None)


@pytest.mark.parametrize(
    ("first_m", "rejoin_m", "parameters", "is_safe"),
    [
        (110, 70, {}, True),  # On the slope.
        (110, 69, {}, False),
        (110, 70, {"FLIGHT_OPTIONS": 1 << 14}, False),  # The original climbs at once.
        (110, 110, {"FLIGHT_OPTIONS": 1 << 14}, True),
        (70, 62, {}, False),  # So it does by less than ALT_SLOPE_MIN.
        (70, 70, {}, True),
        (44, 57, {}, False),  # Now it is the rewrite that descends at once.
        (44, 60, {}, True),
    ],
)
def test_the_height_holds_however_a_slope_is_taken(first_m, rejoin_m, parameters, is_safe):
    first = to(2000, 0, first_m)
    original, rewrite = [up(60), first, down()], [up(22), to(400, 0, rejoin_m), first, down()]
    assert (objections(original, rewrite, **parameters) == "") == is_safe


@pytest.mark.parametrize(
    ("pad_m", "final_m", "area", "words"),
    [
        (55, 22, AREA, "below the clear height"),
        (55, 75, AREA, ""),
        (55, 22, ClearArea(500, 20, has_level_pads=True), "below the clear height"),
        (1, 22, AREA, "nothing gives the height of the pad"),
        (0, 22, AREA, "nothing gives the height of the pad"),
        (0, 22, ClearArea(500, 20, has_level_pads=True), ""),
    ],
)
def test_a_far_pad_is_as_high_as_it_may_be(pad_m, final_m, area, words):
    start, landing = [up(60), to(2000, 0, 130)], row(85, at(3000), pad_m)
    added = [to(2550, 0, 130), to(2800, 0, final_m)]
    found = objections([*start, landing], [*start, *added, landing], area)
    assert (words in found) if words else (found == "")


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"FENCE_AUTOENABLE": 1, "FENCE_TYPE": 8, "FENCE_ALT_MIN": 30}, "FENCE_ALT_MIN"),
        ({"Q_ASSIST_SPEED": 12, "Q_ASSIST_ALT": 25}, "Q_ASSIST_ALT"),
        ({"ALT_OFFSET": -10}, "ALT_OFFSET"),
        ({"FENCE_ENABLE": 1, "FENCE_TOTAL": 6}, "FENCE_TOTAL"),
        ({"FENCE_ENABLE": 1, "FENCE_TYPE": 2, "FENCE_RADIUS": 420}, "wrong side of a fence"),
    ],
)
def test_every_floor_and_fence_of_the_parameters_counts(parameters, words):
    assert words in objections(ORIGINAL, SAFE, **parameters)


def test_a_fence_that_only_the_mission_turns_on_counts():
    floor, enable = {"FENCE_TYPE": 8, "FENCE_ALT_MIN": 30}, row(207, first=1)
    assert objections(ORIGINAL, SAFE, **floor) == ""
    with_item = (swapped(rows, OUT, OUT, enable) for rows in (ORIGINAL, SAFE))
    assert "FENCE_ALT_MIN" in objections(*with_item, **floor)


def test_a_leg_may_not_cut_a_fence_between_two_waypoints_that_are_outside_it():
    tower = row(5004, at(150, 280), first=30)
    rewrite = swapped(SAFE, FINAL, to(300, 110, 22))
    assert objections(ORIGINAL, rewrite) == ""
    assert "wrong side of a fence" in objections([*ORIGINAL, tower], [*rewrite, tower])


@pytest.mark.parametrize(
    ("after", "item", "words"),
    [
        (BACK, row(189), "entered at an added waypoint"),
        (OUT, row(188), "a return can join"),
        (BACK, row(114, first=100), "changes where one of the owner's items acts"),
        (OUT, row(179, at(0), 400, frame=0), "DO_SET_HOME"),
    ],
)
def test_an_item_that_bears_on_the_added_waypoints_is_found(after, item, words):
    assert words in objections(*(swapped(rows, after, after, item) for rows in (ORIGINAL, SAFE)))


def test_a_landing_sequence_that_begins_at_the_owners_waypoint_is_as_it_was():
    assert objections(*(swapped(rows, FAR, FAR, row(189)) for rows in (ORIGINAL, SAFE))) == ""


def test_px4s_own_floor_and_its_return_along_the_mission_count():
    original, rewrite = (
        [row(84, at(100), m), *rows[1:]] for m, rows in ((60, ORIGINAL), (22, SAFE))
    )
    assert objections(original, rewrite, write=plan_text) == ""
    assert "VT_FW_MIN_ALT" in objections(original, rewrite, write=plan_text, VT_FW_MIN_ALT=30)
    assert "a return can join" in objections(original, rewrite, write=plan_text, RTL_TYPE=2)


def test_a_waypoint_above_home_among_heights_above_sea_level_is_found():
    high = row(16, at(0, 2000), 560, frame=0)
    assert "are mixed" in objections(*(swapped(rows, BACK, high) for rows in (ORIGINAL, SAFE)))


def test_a_home_that_the_takeoff_contradicts_is_no_pad():
    original, rewrite = (
        [row(84, at(23_000), m), *rest, OUT] for m, rest in ((60, []), (22, [REJOIN]))
    )
    assert "home disagrees" in objections(original, rewrite)


def test_nor_is_one_far_from_where_the_route_begins_and_ends():
    trip = [to(1500, 0, 60), to(6000, 0, 60), down(1400)]
    assert "home disagrees" in objections([up(60), *trip], [up(22), REJOIN, *trip])


def test_an_end_after_a_landing_of_another_height_is_safe_only_if_home_stays():
    there = [up(60), OUT, row(85, at(3000), -25), up(60), BACK]
    missions = [*there, down()], [*there, ENTRY, FINAL, down()]
    assert "home may move" in objections(*missions)
    assert objections(*missions, MIS_OPTIONS=4) == ""


def test_a_jump_keeps_its_target_and_a_speed_is_judged_on_every_lap():
    def loop(target, *added):
        return [up(60), OUT, *added, FAR, speed(26), BACK, row(177, first=target, second=-1)]

    assert "leads to another item" in objections(loop(3), loop(3, speed(20)))
    assert (
        objections(loop(2), loop(2, speed(20)))
        == "2: an added speed overrides the owner's on some lap."
    )
    assert objections(loop(3), loop(4, speed(20))) == ""


def test_ids_that_are_out_of_order_are_found_if_there_is_a_jump():
    original = [up(60), OUT, FAR, row(177, first=2, second=1), down()]
    document = json.loads(plan_text(original, firmware=3))
    added = json.loads(plan_text([speed(20)]))["mission"]["items"][0] | {"doJumpId": 99}
    document["mission"]["items"].insert(1, added)
    assert "out of order" in objections(plan_text(original, firmware=3), json.dumps(document))


@pytest.mark.parametrize("seed", range(20))
def test_the_geometry_agrees_with_the_searchs_own_on_dense_samples(seed):
    draw, home = random.Random(seed), Place(*HOME)
    corners = [cmath.rect(draw.uniform(100, 600), math.tau * n / 7) for n in range(7)]
    fences = Fences([Fence(True, tuple(map(home.moved, corners)))], home)
    start, end = (complex(draw.uniform(-350, 350), draw.uniform(-350, 350)) for _ in range(2))
    is_inside = geometry.is_in_polygon(start, corners)
    assert is_inside == (fences.margin_m(np.array([start])) > 0)
    stays = is_inside and not geometry.crosses_polygon(start, end, corners)
    assert stays == (fences.margin_m(np.linspace(start, end, 2000)) > 0)

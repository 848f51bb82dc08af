"""The flags `--fence`, `--terrain`, `--min-clearance` and `--max-power`."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from hover_traversal_planner import (
    InputError,
    LimitError,
    Vehicle,
    Waypoint,
    Wind,
    plan_leg,
    read_fence,
    read_ground,
)
from hover_traversal_planner.model import profile
from hover_traversal_planner.model.firmware import Firmware, Parameters
from support.autopilot_missions import at, down, fence_rows, to, up
from support.missions import HOME, plan_text, row, wpl_text
from support.terrain import around_home, write_geotiff

BOX = (-8, -8), (308, -8), (308, 53), (-8, 53)
SURVEY = [up(40), to(300, 0, 40), to(300, 45, 40), to(0, 45, 40), down()]
WIND = "--wind-speed 4 --wind-from 180"


def ridge_m(north_m, _):
    """A ridge 60 m high at 600 m north, on a slope of 1 in 100."""
    return 60 * np.exp(-(((north_m - 600) / 200) ** 2)) + north_m / 100


@pytest.fixture
def files(command):
    Path("survey").write_text(wpl_text(SURVEY))
    Path("fence").write_text(wpl_text(fence_rows(*BOX), home=None))
    return command


@pytest.fixture(scope="module")
def ridge(tmp_path_factory):
    return write_geotiff(
        tmp_path_factory.mktemp("ground") / "ridge.tif", around_home(ridge_m), cells=200
    )


def series(path="out.csv"):
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")


def outside_m(flight):
    north, east = flight["north_m"], flight["east_m"]
    return max(-8 - north.min(), north.max() - 308, -8 - east.min(), east.max() - 53)


def test_a_fence_counts_from_a_file_and_from_the_missions_own(files):
    document = json.loads(plan_text(SURVEY, firmware=3))
    document["geoFence"] = {"polygons": [{"inclusion": True, "polygon": [at(*one) for one in BOX]}]}
    Path("own.plan").write_text(json.dumps(document))
    assert files(f"plan survey {WIND} --csv out.csv --json").status == 0
    assert outside_m(series()) > 3
    for line in ("survey --fence fence", "own.plan"):
        result = files(f"plan {line} {WIND} --csv out.csv --json --plot out.svg --kml out.kml")
        assert (result.status, result.err) == (0, "")
        assert outside_m(series()) < 0.05
        assert "fence" in Path("out.svg").read_text()
        assert "fence: keep inside" in Path("out.kml").read_text()


def test_the_simulated_aircraft_keeps_the_fence_and_the_power_limit(files):
    assert files(f"simulate survey {WIND} --fence fence --max-power 720 --csv out.csv").status == 0
    flight = series()
    assert outside_m(flight) < 1
    assert np.convolve(flight["power_w"], np.ones(100) / 100).max() < 1.1 * 720


@pytest.mark.parametrize("name", ["plan", "simulate"])
def test_a_refusal_names_the_line_of_the_file(files, name):
    Path("far").write_text(wpl_text([up(40), to(400, 0, 40), down()]))
    result = files(f"{name} far --fence fence")
    assert result.status == 3
    assert "waypoint 3 (line 4) is 92.0 m outside the fence's keep-in polygon" in result.err


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"FENCE_TYPE": 1, "FENCE_ALT_MAX": 35}, "5.0 m above the fence's ceiling of 35 m"),
        ({"FENCE_TYPE": 8, "FENCE_ALT_MIN": 45}, "5.0 m below the fence's floor of 45 m"),
        (
            {"FENCE_TYPE": 2, "FENCE_RADIUS": 250},
            "50.0 m outside the fence's circle of FENCE_RADIUS",
        ),
    ],
)
def test_the_fences_of_the_profiles_parameters_count_if_they_are_on(files, parameters, words):
    for is_on in (0, 1):
        firmware = Firmware("ArduPlane", "", Parameters({"FENCE_ENABLE": is_on, **parameters}))
        Path("own.yaml").write_text(profile.dump(replace(Vehicle.load(), firmware=firmware)))
        result = files("plan survey --vehicle own.yaml --json")
        assert (result.status, words in result.err) == (3 * is_on, bool(is_on))


def test_a_leg_above_terrain_follows_the_ground_and_lands_on_the_real_pad(command, ridge):
    rows = [up(30), row(16, at(1200), 30, frame=10), row(85, at(1400), frame=10)]
    Path("over").write_text(wpl_text(rows))
    result = command(f"plan over --terrain {ridge} --csv out.csv --json")
    assert result.status == 0
    flight = series()
    above_m = flight["altitude_m"] - ridge_m(flight["north_m"], 0)
    aloft_m = above_m[(flight["north_m"] > 1) & (flight["north_m"] < 1399)]
    assert aloft_m.min() > 25
    assert flight["altitude_m"].max() < 66 + 30 + 5
    assert np.interp([600, 1200], flight["north_m"], above_m) == pytest.approx(30, abs=4)
    assert (flight["altitude_m"][-1], above_m[-1]) == pytest.approx((14, 0), abs=0.1)
    assert (
        np.mean(flight["mode"][(flight["north_m"] > 100) & (flight["north_m"] < 1300)] == "plane")
        > 0.9
    )


def test_any_other_leg_that_is_too_low_is_refused(command, ridge):
    Path("over").write_text(wpl_text([up(80), to(1200, 0, 80), down(1200)]))
    result = command(f"plan over --terrain {ridge}")
    assert result.status == 3
    assert "leg to waypoint 3 (line 4) is only 14.1 m above the ground" in result.err
    assert command(f"plan over --terrain {ridge} --min-clearance 12 --json").status == 0


def test_with_no_terrain_a_waypoint_below_home_is_said_once(command):
    Path("low.csv").write_text("north_m,east_m,altitude_m\n0,0,15\n0,60,-50\n")
    Path("low").write_text(wpl_text([up(15), to(0, 60, -50)]))
    for line in ("plan low.csv --json", "plan low --json", "simulate low.csv"):
        assert command(line).err.count("below home") == 1


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("leg.csv --fence fence", "--fence needs a mission in latitude and longitude"),
        ("survey --fence leg.csv", "holds no fence"),
        ("survey --fence fence --csv fence", "fence"),
        ("survey --terrain none.tif", "no such file"),
        ("survey --min-clearance 5", "give --terrain too"),
        ("survey --max-power nan", "the power limit is nan"),
    ],
)
def test_a_limit_that_cannot_be_used_is_refused(files, line, words):
    result = files(f"plan {line}")
    assert (result.status, words in result.err) == (2, True)


def test_short_forms_of_the_older_flags_keep_their_meaning(command):
    assert command("plan leg.csv --m quad,hybrid --t 30 --json").out == (
        command("plan leg.csv --modes quad,hybrid --temperature 30 --json").out
    )


def test_the_python_functions_read_the_same_files(files, ridge):
    leg = Waypoint(0, 0, 80), Waypoint(1200, 0, 80), Wind(), Vehicle.load()
    with pytest.raises(LimitError, match="892 m outside"):
        plan_leg(*leg, fence=read_fence("fence", HOME))
    with pytest.raises(LimitError, match=r"only 14\.1 m above"):
        plan_leg(*leg, ground=read_ground(ridge, HOME))
    with pytest.raises(InputError, match="does not cover home"):
        read_ground(ridge, (10, 10))


def test_an_item_turns_the_fence_of_the_parameters_on(command):
    firmware = Firmware("ArduPlane", "", Parameters({"FENCE_TYPE": 2, "FENCE_RADIUS": 250}))
    Path("own.yaml").write_text(profile.dump(replace(Vehicle.load(), firmware=firmware)))
    Path("on").write_text(wpl_text([row(207, first=1), *SURVEY]))
    assert "outside the fence's circle" in command("plan on --vehicle own.yaml").err


def test_a_loiter_above_terrain_clears_the_highest_ground_under_its_circle(command, ridge):
    rows = [
        up(30),
        row(18, at(400), 30, first=1, third=120, frame=10),
        row(16, at(0), 30, frame=10),
    ]
    Path("round").write_text(wpl_text(rows))
    result = command(f"plan round --terrain {ridge} --csv out.csv --json")
    assert result.status == 0
    assert series()["altitude_m"].max() == pytest.approx(ridge_m(520, 0) + 30, abs=4)


def test_a_limit_that_rules_out_the_wing_is_said(command):
    assert "flown on the rotors" in command("plan leg.csv --max-power 500 --json").err

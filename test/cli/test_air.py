import cmath
import csv
import json
import math
from pathlib import Path

import pytest

from hover_traversal_planner.cli import plan, simulate

MISSION = """QGC WPL 110
0 1 0 16 0 0 0 0 47.0 8.0 {elevation_m} 1
1 0 3 84 0 0 0 0 0 0 30 1
2 0 3 178 0 14 -1 0 0 0 0 1
3 0 3 16 0 0 0 0 47.005 8.0 30 1
4 0 3 16 5 0 0 0 47.005 8.007 30 1
"""
FIRST_FLAGS = {
    "--vehicle": "quadplane_paper",
    "--wind-speed": "3",
    "--wind-from": "30",
    "--strategy": "paper",
    "--modes": "quad",
    "--cruise-airspeed": "5",
    "--corridor": "7",
    "--csv": "a.csv",
    "--dt": "2",
    "--plot": "a.png",
}
FIRST_SIMULATE_FLAGS = {"--wind-error": "1", "--turbulence": "light", "--seed": "4"}


@pytest.fixture(autouse=True)
def _files(command):
    Path("hover.csv").write_text("north_m,east_m,altitude_m,hold_s\n0,0,15,5\n")
    Path("high.waypoints").write_text(MISSION.format(elevation_m=2000))
    Path("wind.csv").write_text("altitude_m,speed_m_s,from_deg\n10,3,240\n60,10,270\n")


def planned(command, line):
    return json.loads(command(f"plan {line} --json").out)


@pytest.mark.parametrize("name", ["plan", "simulate"])
def test_a_hover_at_2000_m_costs_a_tenth_more_and_more_still_on_a_hot_day(command, name):
    low_j, high_j, hot_j = (
        json.loads(command(f"{name} hover.csv --json {air}").out)["energy_j"]
        for air in ("", "--elevation 2000", "--elevation 2000 --temperature 30")
    )
    assert high_j / low_j == pytest.approx(1.10, abs=0.01)
    assert hot_j / high_j == pytest.approx((303.15 / 275.15) ** 0.5, abs=0.005)


def test_the_missions_home_gives_the_density_unless_the_flag_does(command):
    by_home, by_flag = (planned(command, f"high.waypoints {air}") for air in ("", "--elevation 0"))
    assert by_home["air_density_kg_m3"] == pytest.approx(1.0065, abs=1e-4)
    assert by_flag["air_density_kg_m3"] == 1.225
    assert by_flag["waypoints"][-1]["airspeed_m_s"] == 14
    assert by_home["waypoints"][-1]["airspeed_m_s"] == pytest.approx(14 * 1.103, abs=0.01)


def test_a_home_higher_than_any_ground_is_not_believed(command):
    Path("odd.waypoints").write_text(MISSION.format(elevation_m=15_000))
    found = planned(command, "odd.waypoints")
    assert found["air_density_kg_m3"] == 1.225
    assert any("home 15,000 m above sea level" in warning for warning in found["warnings"])


def test_a_profile_with_no_density_is_not_scaled_and_the_user_is_told(command):
    low, high = (
        planned(command, f"hover.csv --vehicle quadplane_paper {air}")
        for air in ("", "--elevation 2000")
    )
    assert high["energy_j"] == low["energy_j"]
    assert "states no air_density_kg_m3" in high["warnings"][0]


def test_a_route_far_above_home_is_warned_of_its_thinner_air(command):
    Path("tall.csv").write_text("north_m,east_m,altitude_m\n0,0,900\n")
    assert "give an elevation of 1,100 m" in command("plan tall.csv --elevation 200").err


def test_stop_at_waypoints_and_strategy_paper_make_every_waypoint_a_hover(command):
    through, stops, paper = (
        planned(command, f"high.waypoints {flags}")
        for flags in ("", "--stop-at-waypoints", "--strategy paper")
    )
    assert [one["fly_through"] for one in through["waypoints"]] == [False, False, True, False]
    assert not any(one["fly_through"] for one in stops["waypoints"] + paper["waypoints"])
    assert sum("paper stops at every waypoint" in text for text in paper["warnings"]) == 1


def test_a_route_passes_within_the_radius_and_its_last_waypoint_is_a_hover(command):
    Path("corner.csv").write_text(
        "north_m,east_m,altitude_m,fly_through\n0,0,30,no\n300,0,30,yes\n300,300,30,yes\n"
    )
    found = planned(command, "corner.csv --pass-radius 3 --csv out.csv")
    assert [one["fly_through"] for one in found["waypoints"]] == [False, True, False]
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    away_m = [abs(complex(float(row["north_m"]), float(row["east_m"])) - 300) for row in rows]
    assert min(away_m) <= 3
    assert rows[away_m.index(min(away_m))]["mode"] == "plane"
    assert float(rows[-1]["energy_j"]) == pytest.approx(found["energy_j"])
    table = command("plan corner.csv").out
    assert [line.split()[-1] for line in table.splitlines() if " 300 " in line] == ["pass", "hover"]


def test_a_route_is_planned_and_flown_through_a_wind_aloft_that_allows_no_hover(command):
    Path("aloft.csv").write_text(
        "north_m,east_m,altitude_m,fly_through\n0,0,10,0\n400,100,60,1\n500,600,10,0\n"
    )
    assert command("plan aloft.csv --wind-speed 10 --wind-from 270").status == 3
    assert "hover limit" in command("plan aloft.csv --wind wind.csv --stop-at-waypoints").err
    assert command("plan aloft.csv --wind wind.csv --csv out.csv --plot out.png").status == 0
    rows = csv.DictReader(Path("out.csv").read_text().splitlines())
    top = max(rows, key=lambda row: float(row["altitude_m"]))
    ground, air = (
        cmath.rect(float(top[speed]), math.radians(float(top[direction])))
        for speed, direction in (
            ("ground_speed_m_s", "course_deg"),
            ("airspeed_m_s", "heading_deg"),
        )
    )
    assert ground - air == pytest.approx(10j, abs=0.01)

    flown = json.loads(command("simulate aloft.csv --wind wind.csv --turbulence light --json").out)
    assert (flown["completed"], flown["stalled_s"]) == (True, 0)
    assert flown["arrival_errors_m"][0] < 10 + 5
    assert flown["arrival_errors_m"][1] < 2


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--wind wind.csv --wind-speed 3 --wind-from 0", "--wind replaces"),
        ("--wind 5 --wind-from 0", "write --wind-speed 5"),
        ("--wind none.csv", "none.csv: cannot be read"),
        ("--wind leg.csv", "leg.csv: this is not a wind file"),
        ("--wind wind.csv --csv wind.csv", "wind.csv is an input"),
        ("--elevation nan", "elevation is nan"),
        ("--temperature 293", "Celsius is 293"),
        ("--pass-radius -1", "pass radius is -1"),
    ],
)
def test_bad_air_gets_one_line_with_the_cause(command, flags, cause):
    result = command(f"plan leg.csv {flags}")
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert cause in result.err


@pytest.mark.parametrize(
    ("module", "flags"), [(plan, FIRST_FLAGS), (simulate, FIRST_FLAGS | FIRST_SIMULATE_FLAGS)]
)
def test_every_short_form_of_the_first_releases_flags_keeps_its_meaning(
    command, monkeypatch, module, flags
):
    seen, tried = [], 0
    monkeypatch.setattr(module, "run", lambda args: seen.append(args) or 0)
    name = module.__name__.rpartition(".")[2]
    for flag, value in flags.items():
        for short in (flag[:length] for length in range(3, len(flag))):
            if sum(other.startswith(short) for other in flags) == 1:
                command(f"{name} leg.csv {flag} {value}")
                command(f"{name} leg.csv {short} {value}")
                assert seen.pop() == seen.pop()
                tried += 1
    assert tried > len(flags)

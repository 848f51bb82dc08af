"""The weather of Open-Meteo, the verdict by the hour, and the KML."""

import json
from dataclasses import replace
from urllib.parse import parse_qs, urlsplit
from xml.etree import ElementTree

import pytest

from hover_traversal_planner import Wind, density_kg_m3, forecast
from hover_traversal_planner.missions.fences import CIRCLE_IN
from hover_traversal_planner.model import profile
from support.autopilot_missions import aircraft, at, down, to, up
from support.missions import row, wpl_text
from support.terrain import around_home, serving, write_geotiff
from support.weather import answer, saved

ROWS = [up(60), to(3000, 0, 60), to(3000, 2000, 60), down()]
FORECAST = "forecast m.txt --vehicle v.yaml"
AT_SEVEN = "--weather weather.json --at 2026-03-05T07:00"


@pytest.fixture(autouse=True)
def _files(tmp_path):
    (tmp_path / "m.txt").write_text(wpl_text(ROWS))
    vehicle = aircraft(battery_wh=100)
    (tmp_path / "v.yaml").write_text(profile.dump(replace(vehicle, air_density_kg_m3=1.225)))


def in_weather(tmp_path, document, at="2026-03-05T07:00", rows=ROWS):
    (tmp_path / "m.txt").write_text(wpl_text(rows))
    return forecast(
        tmp_path / "m.txt", tmp_path / "v.yaml", weather=saved(tmp_path, document), at=at
    )


@pytest.mark.parametrize("start", [FORECAST, "plan m.txt --vehicle v.yaml"])
def test_a_saved_answer_gives_the_same_as_that_air_typed_in(command, tmp_path, start):
    saved(tmp_path, answer(from_deg=30, temperature_2m=30))
    flags = AT_SEVEN, "--wind-speed 5 --wind-from 30 --temperature 30"
    weather, typed = (json.loads(command(f"{start} --json {one}").out) for one in flags)
    assert weather["energy_j"] == pytest.approx(typed["energy_j"], rel=0.001)
    assert any("Open-Meteo.com" in warning for warning in weather["warnings"])


def test_the_units_and_the_time_zone_are_those_of_the_answer(tmp_path):
    document = answer((5, 10, 15), temperature_2m=50, surface_pressure=900)
    units = document["hourly_units"]
    units |= {name: "mp/h" for name in units if units[name] == "km/h"} | {"temperature_2m": "°F"}
    for time in ("2026-03-05T06:30", "2026-03-05T04:30Z", "2026-03-04 23:30-05:00"):
        result = in_weather(tmp_path, document, time)
        assert result.wind.at(10).velocity_ne_m_s == pytest.approx(7.5 * 0.44704j)
        assert result.vehicle.air_density_kg_m3 == pytest.approx(90_000 / 287.05 / 283.15, rel=1e-3)


def test_the_air_of_another_elevation_is_brought_to_homes(tmp_path):
    document = answer(temperature_2m=15, surface_pressure=1013.25) | {"elevation": 0}
    density = in_weather(tmp_path, document).vehicle.air_density_kg_m3
    assert density == pytest.approx(density_kg_m3(500))


def test_a_pressure_level_stands_at_its_height_above_the_ground(tmp_path):
    aloft = {
        "wind_speed_900hPa": 36,
        "wind_direction_900hPa": 270,
        "geopotential_height_900hPa": 1020,
    }
    assert in_weather(tmp_path, answer(**aloft)).wind.at(320).speed_m_s == pytest.approx(7.5)


def test_the_wind_changes_through_the_flight(tmp_path):
    rows = [up(60), to(75_000, 0, 60), down(76_000)]
    rising = in_weather(tmp_path, answer((0, 0, 21.6, 21.6), 0), rows=rows)
    # The headwind grows by 6 m/s in an hour, so the way is v t - 3 t^2 / 3600.
    calm = forecast(tmp_path / "m.txt", tmp_path / "v.yaml", Wind())
    true_m_s = calm.cruise_airspeed_m_s
    way_s = (true_m_s - (true_m_s**2 - 4 * 3 / 3600 * 76_000) ** 0.5) / (2 * 3 / 3600)
    assert rising.duration_s - calm.duration_s == pytest.approx(way_s - 76_000 / true_m_s, rel=0.1)


def test_gusts_widen_the_high_estimate_and_count_against_the_hover_limit(tmp_path):
    steady, gusty, stormy = (
        in_weather(tmp_path, answer((10,) * 4, wind_gusts_10m=(99, 99, gust_km_h, 99)))
        for gust_km_h in (10, 26, 33)
    )
    assert steady.energy_j == gusty.energy_j
    assert gusty.energy_high_j > 1.003 * steady.energy_high_j
    assert (gusty.verdict, stormy.verdict) == ("go", "no_go")
    assert "gusts of 9.2 m/s" in stormy.reasons[0].sentence


def test_what_a_weather_lacks_is_said(tmp_path):
    result = in_weather(
        tmp_path, answer(heights_m=[10], wind_gusts_10m=None, surface_pressure=None)
    )
    assert "wind" in result.not_checked
    assert all(
        any(words in one for one in result.warnings) for words in ("above 10 m", "no pressure")
    )
    elsewhere = in_weather(tmp_path, answer() | {"latitude": 49})
    assert "222 km from home" in elsewhere.reasons[0].sentence
    assert "ends before" in in_weather(tmp_path, answer(), "2026-03-05T10:58").reasons[0].sentence


def test_each_hour_has_the_verdict_of_a_start_then_even_if_the_first_cannot_be_flown(
    command, tmp_path
):
    saved(tmp_path, answer((50, 50, 26, 10, 10, 10), wind_gusts_10m=10))
    line = f"{FORECAST} --weather weather.json --at 2026-03-05T06:20 --hours 4"
    status, out, _ = command(f"{line} --json")
    hours = json.loads(out)["hours"]
    assert status == 3
    assert [(one["time"], one["verdict"]) for one in hours] == [
        ("2026-03-05T07:00:00+02:00", "no_go"),
        ("2026-03-05T08:00:00+02:00", "marginal"),
        ("2026-03-05T09:00:00+02:00", "go"),
        ("2026-03-05T10:00:00+02:00", "go"),
    ]
    alone = command(f"{FORECAST} --weather weather.json --at 2026-03-05T08:00 --json").out
    assert (hours[0]["energy_j"], hours[1]["energy_j"]) == (None, json.loads(alone)["energy_j"])
    assert "Thu 09:00" in command(line).out


def test_the_hours_end_with_the_wind_and_are_in_the_pilots_zone_if_the_weather_has_none(
    command, tmp_path
):
    saved(tmp_path, answer((10, 10, 10, None, None), wind_gusts_10m=10) | {"utc_offset_seconds": 0})
    out = command(
        f"{FORECAST} --weather weather.json --at 2026-03-05T09:00+02:00 --hours 4 --json"
    ).out
    assert [one["time"][11:] for one in json.loads(out)["hours"]] == [
        "09:00:00+02:00",
        "10:00:00+02:00",
    ]


@pytest.mark.parametrize(
    ("document", "flags", "words"),
    [
        (answer(), "--weather weather.json", "covers 2026-03-05T06:00+02:00 to"),
        (answer(), "--weather weather.json --at noon", "write a time as"),
        (answer(), "--weather weather.json --at 2026-03-05+07:00", "write a time as"),
        (answer(), f"{AT_SEVEN} --wind-speed 3 --wind-from 0", "gives the wind"),
        (answer(), "--at 2026-03-05T07:00", "give --weather too"),
        (answer(), "--hours 3", "needs --weather"),
        (answer(), f"{AT_SEVEN} --kml weather.json", "is an input"),
        (answer(), "--min-clearance 30", "give --terrain too"),
        (answer(), "--terrain nowhere", "no such file"),
        (answer((5, None, 5)), AT_SEVEN, "no wind for 2026-03-05T07:00"),
        (answer((5, "x", 5)), AT_SEVEN, "must be a number"),
        (answer((5, -9999, 5)), AT_SEVEN, "cannot be"),
        (answer() | {"hourly_units": {}}, AT_SEVEN, "no unit that we know"),
        (answer(heights_m=[]), AT_SEVEN, "it has no wind"),
        ([answer(), answer()], AT_SEVEN, "for 2 places"),
        ({"error": True, "reason": "Latitude must be"}, AT_SEVEN, "Latitude must be"),
        ("text", AT_SEVEN, "no hourly forecast"),
    ],
)
def test_bad_input_is_refused_with_its_cause(command, tmp_path, document, flags, words):
    saved(tmp_path, document)
    status, _, err = command(f"{FORECAST} {flags}")
    assert (status, words in err) == (2, True), err


@pytest.mark.usefixtures("new_user")
def test_auto_asks_the_service_once_for_the_place_of_home(command, monkeypatch):
    with serving(lambda _: (200, json.dumps(answer()).encode())) as (address, asked):
        monkeypatch.setenv("HTP_WEATHER_URL", f"{address}/v1/forecast?apikey=secret")
        assert command(f"{FORECAST} --wind-speed 3 --wind-from 0").status == 0
        assert asked == []
        assert {
            command(f"{FORECAST} --weather auto --at 2026-03-05T07:00").status for _ in "ab"
        } == {0}
    (query,) = (parse_qs(urlsplit(path).query) for path in asked)
    assert [query[name] for name in ("latitude", "timezone", "apikey")] == [
        ["47.00"],
        ["GMT"],
        ["secret"],
    ]
    assert {"wind_speed_80m", "wind_gusts_10m"} < set(query["hourly"][0].split(","))


@pytest.mark.parametrize(
    ("reply", "words"),
    [
        ((400, b'{"error": true, "reason": "Cannot initialize"}'), "Cannot initialize"),
        ((429, b""), "try again"),
        ((502, b"<html>"), "status 502"),
        ((200, b"<html>"), "not the JSON"),
        ((200, bytes(6_000_000)), "limit of 5 MB"),
    ],
)
def test_an_error_of_the_service_is_told_and_not_kept(command, new_user, monkeypatch, reply, words):
    with serving(lambda _: reply) as (address, _):
        monkeypatch.setenv("HTP_WEATHER_URL", f"{address}?apikey=secret")
        status, _, err = command(f"{FORECAST} --weather auto")
    assert (status, words in err, "secret" in err) == (2, True, False)
    assert not list(new_user.rglob("*.json"))


def placemarks(path):
    spaces = {"": "http://www.opengis.net/kml/2.2"}
    root = ElementTree.parse(path).getroot()
    return root.findtext("Document/name", namespaces=spaces), {
        one.findtext("name", namespaces=spaces): [
            tuple(map(float, point.split(",")))
            for point in one.findtext(".//coordinates", namespaces=spaces).split()
        ]
        for one in root.iterfind(".//Placemark", spaces)
    }


@pytest.mark.parametrize("start", ["forecast", "plan", "optimize --output out.txt"])
def test_the_kml_has_the_track_above_sea_level_and_a_name_stays_text(command, tmp_path, start):
    name = "<b>&]]>\x1b.txt"
    (tmp_path / name).write_text(wpl_text(ROWS))
    assert command(f"{start} {name} --vehicle v.yaml --kml f.kml").status == 0
    title, marks = placemarks(tmp_path / "f.kml")
    assert title in ("<b>&]]>?.txt", "out.txt")
    assert marks["track"][0] == (8, 47, 500)
    assert max(point[2] for point in marks["track"]) == pytest.approx(560, abs=6)


def test_with_no_elevation_it_is_not_drawn_from_sea_level(command, tmp_path):
    (tmp_path / "m.txt").write_text(wpl_text(ROWS, elevation_m=0))
    command(f"{FORECAST} --kml f.kml")
    assert "absolute" not in (tmp_path / "f.kml").read_text()


def test_it_has_the_fence_and_the_tightest_place(command, tmp_path):
    ridge = around_home(lambda north_m, _: (25 - abs(north_m - 1500) / 20).clip(0))
    write_geotiff(tmp_path / "dem.tif", ridge, cells=400)
    (tmp_path / "f.txt").write_text(wpl_text([row(CIRCLE_IN, at(0), first=5000, frame=0)]))
    out = command(f"{FORECAST} --terrain dem.tif --fence f.txt --kml f.kml --plot f.png --json").out
    assert json.loads(out)["lowest_clearance_m"] == pytest.approx(35, abs=1)
    _, marks = placemarks(tmp_path / "f.kml")
    ((_, latitude_deg, _),) = marks["tightest place: 35 m above the ground"]
    assert latitude_deg == pytest.approx(at(1500)[0], abs=2e-4)
    assert max(point[1] for point in marks["fence: keep inside"]) == pytest.approx(at(5000)[0])

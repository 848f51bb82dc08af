import csv
import json
import signal
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

from hover_traversal_planner.cli.main import main
from hover_traversal_planner.missions.fences import CIRCLE_IN
from hover_traversal_planner.model import profile
from support.autopilot_missions import aircraft, at, down, speed, to, up
from support.log_files import written
from support.made_up import flight
from support.missions import row, wpl_text

ROOT = Path(__file__).parents[2]
ROWS = [up(60), to(3000, 0, 60), to(3000, 2000, 60), down()]
BOTH = pytest.mark.parametrize("start", ["forecast m.txt", "optimize m.txt --output out.txt"])


@pytest.fixture(autouse=True)
def _files(tmp_path):
    (tmp_path / "m.txt").write_text(wpl_text(ROWS))
    (tmp_path / "v.yaml").write_text(profile.dump(aircraft(battery_wh=100)))


def test_the_json_the_series_and_the_table_agree(command, tmp_path):
    line = "forecast m.txt --vehicle v.yaml --wind-speed 3 --wind-from 200 --reserve 0.3"
    status, out, _ = command(f"{line} --json --csv f.csv --plot f.png")
    document = json.loads(out)
    last = list(csv.DictReader((tmp_path / "f.csv").read_text().splitlines()))[-1]
    assert status == 0
    assert float(last["energy_j"]) == pytest.approx(document["energy_wh"] * 3600)
    assert float(last["time_s"]) == pytest.approx(document["duration_s"], abs=1e-3)
    assert document["battery_margin_j"] == pytest.approx(70 * 3600 - document["energy_j"])
    assert [phase["item"] for phase in document["phases"]] == [1, 2, 2, 3, 4, 4, 4]
    assert f"{document['energy_wh']:.2f} Wh" in command(line).out
    assert (tmp_path / "f.png").read_bytes().startswith(b"\x89PNG")


def test_a_battery_that_falls_short_gives_status_4_and_says_where(command):
    status, out, err = command("forecast m.txt --vehicle v.yaml --reserve 0.8")
    assert status == 4
    assert "short of its reserve" in err
    assert "out of reach after" in out


def test_a_table_is_forecast_as_a_mission_with_a_takeoff_and_a_landing(command):
    status, out, err = command("forecast leg.csv --json")
    assert (status, json.loads(out)["distance_m"]) == (0, pytest.approx(500, abs=5))
    assert "a table is forecast as" in err


@BOTH
@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--mass 50", 2, "the mass in kg is 50"),
        ("--battery-wh 0", 2, "energy in Wh is 0"),
        ("--charge 80", 2, "as a share such as 0.8"),
        ("--charge 0.8 --start-voltage 12", 2, "give only one"),
        ("--start-voltage 12", 2, "does not know its battery's cells"),
        ("--fence none.plan", 2, "cannot be read"),
        ("--wind-speed 3", 2, "needs --wind-from"),
        ("--reserve 20", 2, "reserve is 20"),
        ("--plot m.txt", 2, "is an input"),
        ("--plot f.doc", 2, "must end in"),
        ("--elevation 1e9", 2, "elevation"),
        ("--vehicle none.yaml", 2, "neither a file"),
    ],
)
def test_bad_input_is_refused_with_its_cause(command, tmp_path, start, flags, status, words):
    result = command(f"{start} --vehicle v.yaml {flags}")
    assert (result.status, result.out) == (status, "")
    assert words in result.err
    assert not (tmp_path / "out.txt").exists()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("optimize m.txt --output ./m.txt", "is an input"),
        ("optimize m.txt --output o --clear-radius 500", "needs both"),
        ("optimize m.txt --output o --clear-radius 500 --clear-height -1", "clear height is -1"),
        ("optimize leg.csv --output o", "only a .plan or a QGC WPL"),
        ("forecast missing.plan", "missing.plan: cannot be read"),
    ],
)
def test_what_cannot_be_done_is_refused(command, line, words):
    status, _, err = command(line)
    assert status == 2
    assert words in err


def test_the_promise_is_the_forecast_of_the_file_that_is_written(command, tmp_path):
    flags = "--vehicle v.yaml --wind-speed 3 --wind-from 90 --json"
    area = "--clear-radius 500 --clear-height 20"
    document = json.loads(command(f"optimise m.txt --output o.txt {flags} {area} --plot o.png").out)
    assert document["before"] == json.loads(command(f"forecast m.txt {flags}").out)
    assert document["after"] == json.loads(command(f"forecast o.txt {flags}").out)
    assert [change["item"] for change in document["changes"]] == [1, 1, 4]
    assert (tmp_path / "o.png").exists()


def test_if_nothing_pays_the_mission_is_copied_as_it_is(command, tmp_path):
    text = wpl_text([ROWS[0], speed(24), *ROWS[1:]]).replace("\t", "  ").encode("utf-16")
    (tmp_path / "m.txt").write_bytes(text)
    status, out, _ = command("optimize m.txt --output o.txt --vehicle v.yaml")
    assert (status, (tmp_path / "o.txt").read_bytes()) == (0, text)
    assert "Nothing pays" in out


def test_a_mission_is_set_beside_the_tables_of_its_log(command, tmp_path):
    logs = " ".join(path.name for path in written(flight(), "ulog2csv", tmp_path))
    status, out, _ = command(f"forecast m.txt --vehicle v.yaml --json --plot f.svg --log {logs}")
    (compared,) = json.loads(out)["flights"]
    assert status == 0
    assert compared["measured_duration_s"] == pytest.approx(199.7, abs=1)
    assert "voltage, V" in (tmp_path / "f.svg").read_text()
    assert command(f"forecast m.txt --csv {logs.split()[0]} --log {logs}").status == 2


def test_an_escape_in_a_profiles_name_reaches_neither_the_terminal_nor_a_figure(command, tmp_path):
    (tmp_path / "v.yaml").write_text(profile.dump(replace(aircraft(), name="a\x1b[2Jb")))
    for start in ("forecast m.txt", "plan leg.csv", "optimize m.txt --output out.txt"):
        _, out, err = command(f"{start} --vehicle v.yaml --plot f.svg")
        assert "a?[2Jb" in out
        assert "\x1b" not in out + err
        ElementTree.parse(tmp_path / "f.svg")


def test_a_thousands_comma_among_decimal_points_is_refused(command, tmp_path):
    (tmp_path / "m.txt").write_text(wpl_text(ROWS).replace("\t500\t", "\t1,800\t", 1))
    status, _, err = command("forecast m.txt")
    assert status == 2
    assert "line 2" in err
    assert "thousands" in err


def test_a_command_that_is_terminated_leaves_no_draft(tmp_path, monkeypatch):
    before = set(tmp_path.iterdir())
    monkeypatch.setattr(Path, "replace", lambda *_: signal.raise_signal(signal.SIGTERM))
    with pytest.raises(SystemExit, match="143"):
        main(["forecast", str(tmp_path / "m.txt"), "--csv", str(tmp_path / "f.csv")])
    assert set(tmp_path.iterdir()) == before


@BOTH
def test_where_no_flight_can_be_forecast_a_no_go_is_still_printed(command, start):
    line = f"{start} --vehicle v.yaml --wind-speed 20kt --wind-from SW"
    status, out, err = command(line)
    assert (status, "Verdict: NO GO" in out, "hover limit" in err) == (3, True, True)
    document = json.loads(command(f"{line} --json").out)
    flyable = json.loads(command(f"{start} --vehicle v.yaml --json").out)
    assert (document["verdict"], document["reasons"][0]["check"]) == ("no_go", "wind")
    assert document.keys() == flyable.keys()


@BOTH
@pytest.mark.parametrize(
    ("flags", "status", "verdict"),
    [
        ("", 0, "go"),
        ("--mass 7", 0, "marginal"),
        ("--charge 0.21", 4, "no_go"),
        ("--fence f.txt", 3, "no_go"),
    ],
)
def test_the_status_follows_the_verdict(command, tmp_path, start, flags, status, verdict):
    (tmp_path / "f.txt").write_text(wpl_text([row(CIRCLE_IN, at(0), first=300, frame=0)]))
    result = command(f"{start} --vehicle v.yaml {flags} --json")
    assert (result.status, json.loads(result.out)["verdict"]) == (status, verdict)
    assert (tmp_path / "out.txt").exists() == start.startswith("optimize")


def test_a_mission_that_is_left_as_it_is_has_its_verdict_too(command):
    command("optimize m.txt --vehicle v.yaml --output once.txt")
    out = command("optimize once.txt --vehicle v.yaml --output twice.txt").out
    assert ("unchanged" in out, "Verdict: GO" in out) == (True, True)


def test_the_wind_may_be_typed_in_a_pilots_units(command):
    typed, plain = (
        command(f"forecast m.txt --vehicle v.yaml --json --wind-speed {speed} --wind-from {side}")
        for speed, side in (("18km/h", "wsw"), ("5", "247.5"))
    )
    assert json.loads(typed.out)["energy_j"] == pytest.approx(json.loads(plain.out)["energy_j"])


@pytest.mark.parametrize(
    ("flag", "words"), [("--wind-speed=3x", "is no speed"), ("--wind-from=SWW", "is no direction")]
)
def test_a_wind_that_cannot_be_read_is_refused_with_examples(capsys, flag, words):
    with pytest.raises(SystemExit, match="2"):
        main(["forecast", "m.txt", flag])
    assert words in capsys.readouterr().err

"""`hover-traversal watch`, on recorded flights and on loopback."""

import json
import os
import pty
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from hover_traversal_planner import fit
from hover_traversal_planner.cli.main import main
from hover_traversal_planner.model import profile
from support.missions import wpl_text
from support.played_autopilot import HOME, mission
from support.simulators import free_port
from support.terrain import write_geotiff
from support.watched import ServedAutopilot, WatchedFlight, aircraft, played

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples/headwind.tlog"
KEYS = {"time_s", "item", "used_j", "remaining_j", "remaining_s", "home_j", "battery_margin_j"}
KEYS |= {"turn_back_in_s", "verdict", "reasons"}


@pytest.fixture(scope="module")
def mine(tmp_path_factory):
    path = tmp_path_factory.mktemp("watch") / "mine.yaml"
    fit(ROOT / "examples/flight.bin", output=path, mass_kg=3.9, battery_wh=32, hover_wind_m_s=8)
    return str(path)


@pytest.fixture
def played_profile(tmp_path):
    (path := tmp_path / "played.yaml").write_text(profile.dump(aircraft()))
    return str(path)


@pytest.fixture
def live(played_profile):
    """Start the command on a port, and end it with the test."""
    children = []

    def start(*flags, stdout=subprocess.PIPE):
        port = free_port()
        words = ["watch", f"udpin:127.0.0.1:{port}", "--vehicle", played_profile, *flags]
        child = subprocess.Popen(
            [sys.executable, "-m", "hover_traversal_planner.cli", *words],
            stdout=stdout,
            stderr=subprocess.PIPE,
            text=True,
            cwd=ROOT,
            env=os.environ | {"TERM": "xterm"},
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        children.append(child)
        autopilot = played(mission(50_000, 500))
        autopilot.is_armed = True
        return child, ServedAutopilot(autopilot, port)

    yield start
    for child in children:
        child.kill()
        child.communicate()


def test_json_is_one_line_for_each_second_and_all_else_goes_to_standard_error(mine, capsys):
    assert main(["watch", str(EXAMPLE), "--vehicle", mine, "--json"]) == 0
    out, err = capsys.readouterr()
    lines = [json.loads(one) for one in out.splitlines()]
    assert all(one.keys() >= KEYS for one in lines)
    times_s = [one["time_s"] for one in lines]
    assert times_s == list(range(times_s[0], times_s[-1] + 1))
    first_no_go = next(one for one in lines if one["verdict"] == "no_go")
    assert first_no_go["turn_back_in_s"] > 20
    assert first_no_go["reasons"][0].keys() >= {"check", "item", "sentence"}
    assert "First no go" in err


def test_the_exit_status_is_that_of_the_last_verdict(mine, capsys):
    assert main(["watch", str(EXAMPLE), "--vehicle", mine, "--reserve", "0.5"]) == 4
    assert "Verdict: NO GO" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["nothing.tlog"], "nothing.tlog cannot be read"),
        (["examples"], "examples cannot be read"),
        (["examples/flight.bin"], "give a .tlog"),
        (["14551"], "udpin:127.0.0.1:14540"),
        (["udp:14550"], "udpin:127.0.0.1:14540"),
        (["127.0.0.1:14550"], "udpin:127.0.0.1:14540"),
        ([str(EXAMPLE), "--tell-pilot"], "no pilot to tell"),
        ([str(EXAMPLE), "--mission", "examples/survey.csv"], "give a .plan or a QGC WPL"),
        ([str(EXAMPLE), "--temperature", "300"], "temperature"),
        ([str(EXAMPLE), "--system-id", "0"], "system id"),
        ([str(EXAMPLE), "--system-id", "9"], "no telemetry of system 9"),
    ],
)
def test_bad_input_is_refused_with_its_cause(words, cause, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert main(["watch", *words]) == 2
    assert cause in capsys.readouterr().err


def test_a_hill_on_the_way_is_a_no_go(tmp_path, played_profile, capsys):
    def elevation_m(latitudes_deg, longitudes_deg):
        north_m = (latitudes_deg - HOME.latitude_deg) * 111_200
        return 500 + 55.0 * (
            (abs(north_m - 1500) < 100) & (longitudes_deg < HOME.longitude_deg + 0.003)
        )

    ground = write_geotiff(tmp_path / "hill.tif", elevation_m, cell=5e-4, cells=200, home=(47, 8))
    rows = mission(2500, 2500 + 2500j, 2500j)
    flight = WatchedFlight(rows)
    flight.is_heard = False
    flight.take_off().until(lambda _: flight.autopilot.index == 3)
    (log := tmp_path / "flight.tlog").write_bytes(flight.tlog)
    (file := tmp_path / "mission").write_text(wpl_text(rows, elevation_m=0))
    words = [log, "--vehicle", played_profile, "--mission", file, "--terrain", ground, "--json"]
    assert main(["watch", *map(str, words)]) == 0
    lines = [json.loads(one) for one in capsys.readouterr().out.splitlines()]
    assert (lines[60]["verdict"], lines[60]["reasons"][0]["check"]) == ("no_go", "terrain")
    assert "terrain" not in lines[-1]["not_checked"]


def test_it_reads_the_mission_over_udp_through_garbage_and_ends_on_ctrl_c(live):
    child, served = live("--json")
    with served:
        for line in map(json.loads, child.stdout):
            served.send(bytes(range(200)))
            if line["remaining_j"] and line["phase"] == "cruise":
                break
        assert json.loads(child.stdout.readline())["time_s"] == line["time_s"] + 1
        child.send_signal(signal.SIGINT)
        _, err = child.communicate(timeout=60)
    assert child.returncode in (0, 4)
    assert [words in err for words in ("garbage", "Watched", "Traceback")] == [True, True, False]


def test_it_ends_when_its_reader_does(live):
    child, served = live("--json")
    with served:
        child.stdout.readline()
        child.stdout.close()
        child.wait(60)
    assert "Traceback" not in child.stderr.read()
    child.stdout = None


def test_a_terminal_gets_a_display_that_is_redrawn_in_place(live):
    screen, terminal = pty.openpty()
    child, served = live(stdout=terminal)
    os.close(terminal)
    shown = ""
    with served:
        while shown.count("item 2") < 2:
            shown += os.read(screen, 4096).decode(errors="replace")
    child.kill()
    os.close(screen)
    assert all(words in shown for words in ("Turn back", "Way home", "Verdict", "\x1b[1A"))

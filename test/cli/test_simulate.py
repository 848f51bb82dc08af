import csv
import json
from pathlib import Path

import pytest

ROUGH = "simulate short.csv --wind-speed 4 --wind-from 30 --wind-error 1 --turbulence light --json"


@pytest.fixture(autouse=True)
def _short_mission(command):
    Path("short.csv").write_text("north_m,east_m,altitude_m,hold_s\n0,0,15\n0,150,20,2\n")


def test_json_csv_and_plot_show_what_was_flown(command):
    status, out, _ = command(f"{ROUGH} --csv out.csv --dt 0.5 --plot out.png")
    flown, rows = json.loads(out), list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert (status, flown["completed"]) == (0, True)
    assert flown["energy_j"] == pytest.approx(flown["forecast_j"], rel=0.2)
    assert 0 < max(flown["arrival_errors_m"]) < 3
    assert [float(row["time_s"]) for row in rows[:3]] == pytest.approx([0, 0.5, 1])
    assert float(rows[-1]["energy_j"]) == pytest.approx(flown["energy_j"])
    assert float(rows[-1]["time_s"]) == pytest.approx(flown["duration_s"])
    assert float(rows[-1]["east_m"]) == pytest.approx(150, abs=2)
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def test_the_seed_settles_the_flight(command):
    first, same, other = (command(f"{ROUGH} --seed {seed}").out for seed in (1, 1, 2))
    assert first == same != other


def test_the_vehicle_is_only_what_the_guidance_believes(command):
    Path("hover.csv").write_text("north_m,east_m,altitude_m,hold_s\n0,0,15,10\n")
    heavy = Path(__file__).parents[1] / "data" / "heavy.yaml"
    flown = json.loads(command(f"simulate hover.csv --vehicle {heavy} --json").out)
    assert flown["forecast_j"] == pytest.approx(19_000, rel=0.01)
    assert flown["energy_j"] == pytest.approx(2700, rel=0.1)


def test_a_flight_that_empties_the_battery_says_so(command):
    Path("long.csv").write_text("north_m,east_m,altitude_m,hold_s\n0,0,15,900\n")
    status, out, err = command("simulate long.csv --wind-speed 8 --wind-from 0")
    assert status == 4
    assert "not complete" in out
    assert "the battery is empty" in err


@pytest.mark.parametrize(
    ("flags", "status"), [("--wind-error -1", 2), ("--wind-speed 9 --wind-from 0", 3)]
)
def test_bad_input_gets_one_line(command, flags, status):
    result = command(f"simulate short.csv {flags}")
    assert (result.status, result.out, result.err.count("\n")) == (status, "", 1)

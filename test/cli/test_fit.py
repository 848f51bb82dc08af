import json
import re
from pathlib import Path

import pytest

from support.log_files import dataflash, dataflash_messages
from support.made_up import flight

RECORD = flight(step_s=1)
PARAMETERS = {"AIRSPEED_MIN": 16, "AIRSPEED_MAX": 28, "ROLL_LIMIT_DEG": 48, "BATT_CAPACITY": 10_000}


def write_log(*packs):
    Path("log.bin").write_bytes(dataflash(dataflash_messages(RECORD, packs, PARAMETERS)))


def test_the_json_gives_each_figure_and_its_source(command):
    write_log(RECORD.power_w)
    status, out, _ = command("fit log.bin --mass 6 --top-speed 25 --output mine.yaml --json")
    document = json.loads(out)
    cruise_w = RECORD.aircraft.wing_w(document["cruise_airspeed_m_s"])
    expected = {
        "hover_power_w": (900, "flight"),
        "cruise_power_w": (cruise_w, "flight"),
        "max_airspeed_m_s": (25, "flag"),
        "bank_deg": (48, "parameter"),
        "climb_m_s": (2, "flight"),
        "battery_wh": (222, "parameter"),
    }
    for key, (value, source) in expected.items():
        assert (document[key], document["sources"][key]) == (pytest.approx(value, rel=0.05), source)
    assert (status, document["autopilot_version"]) == (0, "4.5.7")
    assert any("--hover-wind" in warning for warning in document["warnings"])


def test_the_report_says_what_was_read(command):
    write_log(RECORD.pusher_w, RECORD.rotors_w, 0 * RECORD.power_w + 20)
    out = " ".join(command("fit log.bin --mass 6 --output mine.yaml").out.split())
    for words in (
        "CTUN.As",
        "battery 0 (BAT.Volt x BAT.Curr) + battery 1",
        "battery 2 is left out",
    ):
        assert words in out
    assert "3.0 m/s from 03" in out or "3.0 m/s from 02" in out
    chosen = command("fit log.bin --mass 6 --output mine.yaml --batteries 1,2 --json")
    assert json.loads(chosen.out)["logs"][0]["batteries"] == [1, 2]


def test_plan_repeats_the_warning_of_a_borrowed_cruise(command):
    write_log(RECORD.rotors_w + 5)
    assert "--cruise-power" in command("fit log.bin --mass 6 --output petrol.yaml").err
    assert "--cruise-power" in command("plan leg.csv --vehicle petrol.yaml").err


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--batteries one", "numbers such as 0,1"),
        ("--parameters missing.parm", "missing.parm: cannot be read"),
        ("--parameters out.yaml", "is an input"),
        ("--mass 6000", "momentum theory"),
        ("--top-speed 12", "below the slowest cruise"),
    ],
)
def test_a_wrong_flag_is_refused_and_nothing_is_written(command, flags, reason):
    write_log(RECORD.power_w)
    status, _, err = command(f"fit log.bin --output out.yaml {flags}")
    assert (status, Path("out.yaml").exists()) == (2, False)
    assert reason in err


def test_each_log_that_holds_its_mission_is_set_beside_its_forecast(command):
    example = Path(__file__).parents[2] / "examples/flight.bin"
    for name in ("a.bin", "b.bin"):
        Path(name).write_bytes(example.read_bytes())
    out = command("fit a.bin b.bin --mass 3.9 --output mine.yaml").out
    errors = re.findall(r"^.{16}[\d.]+ Wh .* measured: energy (\S+)%", out, re.MULTILINE)
    assert [float(error) for error in errors] == pytest.approx([0, 0], abs=5)

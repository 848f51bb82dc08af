import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

from hover_traversal_planner.model.profile import locate

PAPER = "plan leg.csv --vehicle quadplane_paper --strategy paper --wind-speed 4 --wind-from 180"


def test_the_table_gives_the_papers_energy(command):
    status, out, err = command(PAPER)
    assert (status, err) == (0, "")
    assert "13.91 kJ" in out


def test_the_table_gives_the_savings_against_what_could_fly_it(command):
    line = "plan leg.csv --vehicle quadplane_paper --wind-from 180 --wind-speed"
    saving = 1 - json.loads(command(f"{line} 4 --json").out)["energy_j"] / 13_910
    assert f"{saving:.0%} against the paper's strategy" in command(f"{line} 4").out
    assert "against rotors alone" in command(f"{line} 4").out
    assert "against rotors alone" not in command(f"{line} 7").out


def test_a_corridor_of_zero_gives_a_straight_line(command):
    line = "plan leg.csv --wind-speed 4 --wind-from 250 --json"
    assert json.loads(command(line).out)["legs"][0]["max_cross_track_m"] > 5
    assert json.loads(command(f"{line} --corridor 0").out)["legs"][0]["max_cross_track_m"] <= 0.05


def test_json_and_csv_describe_the_same_flight(command):
    document = json.loads(command(f"{PAPER} --json --csv out.csv --dt 0.5").out)
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert document["energy_j"] == pytest.approx(13_910, rel=0.001)
    assert document["legs"][0]["kind"] == "straight"
    assert document["waypoints"][1]["east_m"] == document["distance_m"] == 500
    assert document["waypoints"][1]["latitude_deg"] is None
    assert [float(row["time_s"]) for row in rows[:3]] == [0, 0.5, 1]
    assert float(rows[-1]["time_s"]) == pytest.approx(document["duration_s"])
    assert float(rows[-1]["energy_j"]) == pytest.approx(document["energy_j"])
    assert (rows[0]["heading_deg"], rows[-1]["east_m"]) == ("180.000000", "500.000000")
    assert (rows[50]["mode"], rows[50]["course_deg"]) == ("plane", "90.000000")


def test_a_name_with_markup_stays_text(command):
    name = r"[bold]$\nosuch{$ :smile:"
    text = locate("quadplane").read_text().replace("name: quadplane", f"name: '{name}'")
    Path("mine.yaml").write_text(text)
    status, out, _ = command("plan leg.csv --vehicle mine.yaml --plot out.png")
    assert status == 0
    assert name in out
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--wind-speed 9 --wind-from 0", 3, "9 m/s is above the hover limit of 8 m/s"),
        ("--wind-speed nan --wind-from 0", 2, "wind speed is nan"),
        ("--wind-speed 3", 2, "needs --wind-from"),
        ("--vehicle none", 2, "neither a file nor a built-in"),
        ("--corridor -1", 2, "corridor is -1"),
        ("--modes jet", 2, "'jet' is unknown"),
        ("--csv out.csv --dt 0", 2, "--dt is 0"),
        ("--csv ./leg.csv", 2, "is an input"),
        ("--csv nowhere/out.csv", 2, "folder nowhere is missing"),
        ("--plot out.doc", 2, "must end in"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_no_file(command, flags, status, message):
    result = command(f"plan leg.csv {flags}")
    assert (result.status, result.out) == (status, "")
    assert message in result.err
    assert result.err.count("\n") == 1
    assert [path.name for path in Path().iterdir()] == ["leg.csv"]


def test_a_short_battery_is_status_4_and_the_plan_is_still_printed(command):
    Path("far.csv").write_text("north_m,east_m,altitude_m\n0,0,15\n9000,0,15\n")
    status, out, err = command("plan far.csv --json")
    assert status == 4
    assert json.loads(out)["energy_j"] > 0.8 * 39 * 3600
    assert "battery" in err


def run_python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)


def test_a_missing_extra_is_named(command):
    result = run_python(
        "import sys; sys.modules['matplotlib'] = None\n"
        "from hover_traversal_planner.cli.main import main\n"
        "sys.exit(main(['plan', 'leg.csv', '--plot', 'out.png']))"
    )
    assert result.returncode == 2
    assert "hover_traversal_planner[plot]" in result.stderr


def test_the_command_imports_no_ros():
    result = run_python("import sys, hover_traversal_planner.cli.main; print(*sys.modules)")
    assert "hover_traversal_planner.planning" in result.stdout.split()
    assert "rclpy" not in result.stdout.split()

import json
from pathlib import Path

import pytest

from support.logs import flight_table
from support.missions import EAST, NORTH, plan_text, row


def test_from_a_plan_and_a_log_to_a_forecast(command):
    Path("flight.csv").write_text(flight_table())
    Path("survey.plan").write_text(plan_text([row(84, NORTH, 30), row(16, EAST, 30), row(20)]))
    status, out, err = command("fit flight.csv --output mine.yaml --battery-wh 300 --plot fit.png")
    assert status == 0
    assert "not covered" in out
    assert "base profile quadplane" in err
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")

    line = "plan survey.plan --vehicle mine.yaml --wind-speed 5 --wind-from 30"
    document = json.loads(command(f"{line} --json").out)
    assert document["battery_share"] == pytest.approx(document["energy_j"] / (300 * 3600))
    assert document["waypoints"][2]["latitude_deg"] == pytest.approx(47.001, abs=1e-9)
    table = command(line).out
    assert f"{document['battery_share']:.0%} of the 300 Wh battery" in table
    assert "waypoint 6 of 6" in table
    assert "Strongest wind" in table


def test_a_rough_profile_says_that_it_is_rough(command):
    figures = "--mass 7 --hover-power 1100 --cruise-power 330 --cruise-speed 19"
    assert "needs --stall-speed" in command(f"fit --output mine.yaml {figures}").err
    assert command(f"fit --output mine.yaml {figures} --stall-speed 14").status == 0
    assert "rough" in Path("mine.yaml").read_text()
    assert command("plan leg.csv --vehicle mine.yaml").status == 0


@pytest.mark.parametrize("line", ["fit leg.csv --output leg.csv", "fit leg.csv --output mine.yaml"])
def test_a_refused_fit_writes_nothing(command, line):
    before = Path("leg.csv").read_text()
    assert command(line).status == 2
    assert [path.read_text() for path in Path().iterdir()] == [before]


def test_a_long_mission_gets_a_summary(command):
    Path("long.csv").write_text("north_m,east_m,altitude_m\n" + "0,0,9\n400,0,9\n" * 100)
    assert command("plan long.csv").out.count("\n") < 30

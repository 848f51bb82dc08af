"""A parameter in a profile means one thing, however it is spelt, or else is warned of."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from hover_traversal_planner import Vehicle, fit, forecast, optimize
from hover_traversal_planner.api.plan import profile_warnings
from hover_traversal_planner.model.firmware import Parameters, Reached
from hover_traversal_planner.model.parameters.table import TABLE, settings_in
from support.autopilot_missions import aircraft, at, down, to, up
from support.missions import row

ROOT = Path(__file__).parents[2]
HIGH = [up(100), to(1500, 0, 100), down(2500)]


@pytest.fixture(scope="module")
def profile_text(tmp_path_factory):
    path = tmp_path_factory.mktemp("profile") / "mine.yaml"
    fit(ROOT / "examples/flight.bin", mass_kg=3.9, battery_wh=32, hover_wind_m_s=8, output=path)
    return path.read_text()


@pytest.fixture
def forecast_with(profile_text, tmp_path, written):
    """Return a function that forecasts with a profile in which one parameter is written anew."""

    def forecast_with(name, **parameters):
        document = yaml.safe_load(profile_text)
        del document["firmware"]["parameters"][name]
        document["firmware"]["parameters"] |= parameters
        (tmp_path / "edited.yaml").write_text(yaml.safe_dump(document))
        return forecast(written(HIGH), tmp_path / "edited.yaml")

    return forecast_with


def seconds_of(result, kind):
    return sum(phase.duration_s for phase in result.phases if phase.kind == kind)


def test_the_old_and_the_new_name_of_the_descent_give_one_margin(forecast_with):
    old = forecast_with("Q_WP_SPEED_DN", Q_WP_SPEED_DN=50)
    new = forecast_with("Q_WP_SPEED_DN", Q_WP_SPD_DN=0.5)
    assert (new.battery_margin_j, new.warnings) == (old.battery_margin_j, old.warnings)
    assert seconds_of(new, "rotor_descent") == pytest.approx(100 / 0.5, rel=0.1)


def test_a_misspelt_name_is_warned_of_with_the_right_one(forecast_with):
    warnings = " ".join(forecast_with("Q_WP_SPEED_DN", Q_WP_SPEED_DWN=50).warnings)
    assert "Q_WP_SPEED_DWN" in warnings
    assert "did you mean Q_WP_SPEED_DN?" in warnings


def test_two_names_that_disagree_are_warned_of(forecast_with):
    result = forecast_with("Q_WP_SPEED_DN", Q_WP_SPEED_DN=50, Q_WP_SPD_DN=2)
    assert "Q_WP_SPD_DN is another name for Q_WP_SPEED_DN" in " ".join(result.warnings)


def test_raising_the_climb_parameter_shortens_the_climb_as_it_would_on_the_aircraft(forecast_with):
    slow, fast = (forecast_with("Q_WP_SPEED_UP", Q_WP_SPEED_UP=cm_s) for cm_s in (180, 400))
    gained_s = seconds_of(slow, "rotor_climb") - seconds_of(fast, "rotor_climb")
    assert gained_s == pytest.approx(100 / 1.8 - 100 / 4, abs=2)
    assert "limits.climb_m_s is 1.8" in " ".join(fast.warnings)


def test_raising_the_descent_parameter_saves_energy(forecast_with):
    slow, fast = (forecast_with("Q_WP_SPEED_DN", Q_WP_SPEED_DN=cm_s) for cm_s in (150, 300))
    assert seconds_of(slow, "rotor_descent") - seconds_of(fast, "rotor_descent") > 20
    assert fast.energy_j < slow.energy_j


@pytest.mark.parametrize("autopilot", TABLE)
def test_every_other_name_gives_the_same_setting_in_its_own_unit(autopilot):
    renamed = [(one, other) for one in TABLE[autopilot].values() for other in one.other_names]
    assert renamed
    for parameter, other in renamed:
        found = settings_in(autopilot, {other.name: 3 * other.unit.per_si})
        assert found[parameter.name] == pytest.approx(3), other.name


@pytest.mark.parametrize(("name", "climb_m_s"), [("plain", 4.0), ("slow_climb", 1.5)])
def test_a_profile_of_format_2_keeps_a_rate_that_its_owner_gave(tmp_path, written, name, climb_m_s):
    """The release of that format wrote both. The second was fitted with `--climb-rate 1.5`."""
    text = (ROOT / f"test/data/format_2_{name}.yaml").read_text()
    assert "format_version: 2" in text
    assert "Q_WP_SPEED_UP: 180" in text
    (tmp_path / "old.yaml").write_text(text.replace("Q_WP_SPEED_UP: 180", "Q_WP_SPEED_UP: 400"))
    result = forecast(written(HIGH), Vehicle.load(tmp_path / "old.yaml"))
    assert seconds_of(result, "rotor_climb") == pytest.approx(100 / climb_m_s, abs=4)


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        ("Q_WP_SPEED_DN: 120", "Q_WP_SPEED_DN: 250", {}),
        ("  descent_m_s: 1.2", "  descent_m_s: 1.0", {"descent_m_s": 1.0}),
        ("  climb_m_s: 1.8", "  climb_m_s: 1.7", {"climb_m_s": 1.7}),
        ("  bank_deg: 50.0", "  bank_deg: 20", {"bank_deg": 20}),
    ],
)
def test_a_limit_of_format_2_is_kept_unless_its_parameter_was_raised(tmp_path, old, new, changes):
    text = (ROOT / "test/data/format_2_plain.yaml").read_text()
    assert text.count(old) == 1
    (tmp_path / "old.yaml").write_text(text.replace(old, new))
    assert (Vehicle.load(tmp_path / "old.yaml").firmware.reached or Reached()) == Reached(**changes)


def with_firmware(vehicle, reached=None, **parameters):
    firmware = vehicle.firmware
    parameters = Parameters(dict(firmware.parameters) | parameters)
    return replace(vehicle, firmware=replace(firmware, parameters=parameters, reached=reached))


def test_a_base_lends_what_it_reaches_and_no_stale_limit():
    base = Vehicle.load(ROOT / "test/data/format_2_plain.yaml")
    base = with_firmware(base, Reached(climb_m_s=0.5), Q_WP_SPEED_DN=300)
    figures = {"hover_power_w": 560, "cruise_power_w": 120, "cruise_speed_m_s": 21}
    vehicle = fit(base=base, mass_kg=3.9, stall_speed_m_s=13, **figures).vehicle
    assert vehicle.firmware.reached == Reached(climb_m_s=0.5)


@pytest.mark.parametrize("autopilot", TABLE)
def test_either_autopilot_climbs_no_faster_than_the_aircraft_reaches(written, autopilot):
    vehicle = with_firmware(aircraft(autopilot), Reached(climb_m_s=0.5))
    result = forecast(written([row(84, at(200), 100), *HIGH[1:]]), vehicle)
    assert seconds_of(result, "rotor_climb") == pytest.approx(100 / 0.5, rel=0.1)


def test_a_plan_that_descends_faster_than_the_autopilot_will_is_warned_of():
    vehicle = Vehicle.load(ROOT / "test/data/format_2_plain.yaml")
    assert not any("Q_WP_SPEED_DN" in warning for warning in profile_warnings(vehicle))
    warnings = profile_warnings(with_firmware(vehicle, Q_WP_SPEED_DN=50))
    assert any("Q_WP_SPEED_DN allows only 0.5" in warning for warning in warnings)


def test_a_route_that_climbs_out_of_the_air_of_home_is_warned_of(profile_text, tmp_path, written):
    (tmp_path / "mine.yaml").write_text(profile_text)
    result = forecast(written([up(), to(9000, 0, 700), down(20_000)]), tmp_path / "mine.yaml")
    assert any("700 m" in warning and "air" in warning for warning in result.warnings)


def test_every_path_may_begin_with_a_tilde(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    for name in ("flight.bin", "survey.waypoints"):
        shutil.copy(ROOT / "examples" / name, tmp_path)
    fit("~/flight.bin", parameters="~/flight.bin", mass_kg=3.9, output="~/mine.yaml")
    result = optimize("~/survey.waypoints", "~/mine.yaml", output="~/new.waypoints")
    assert forecast("~/new.waypoints", "~/mine.yaml").energy_j == result.after.energy_j
    assert (tmp_path / "new.waypoints").exists()

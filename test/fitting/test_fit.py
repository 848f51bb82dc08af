from dataclasses import replace

import numpy as np
import pytest

from hover_traversal_planner import FlightMode, InputError, Vehicle
from hover_traversal_planner.files.logs import read_log
from hover_traversal_planner.fitting.fit import from_figures, from_logs
from hover_traversal_planner.fitting.owner_figures import OwnerFigures
from hover_traversal_planner.model import profile
from support.flights import fitted_to, forecast_error
from support.logs import CLIMB_W_PER_M_S, HOVER_W, cruise_w, flight_table


@pytest.fixture
def fit(tmp_path, vehicle):
    def fit(text, **known):
        (tmp_path / "log.csv").write_text(text)
        return from_logs([read_log(tmp_path / "log.csv")], vehicle, OwnerFigures(**known))

    return fit


def test_three_simulated_flights_forecast_others(tmp_path, vehicle):
    fitted = fitted_to((0, 1, 2), vehicle, tmp_path)
    # Three ordinary missions, one in a light wind, and one that climbs in hover.
    for seed in (3, 4, 5, 13, 15):
        assert abs(forecast_error(seed, fitted)) < 0.05


def test_it_finds_a_known_aircraft_and_tells_climbing_from_hovering(fit):
    result = fit(flight_table(), mass_kg=7)
    found = result.vehicle
    assert found.power_w(FlightMode.QUAD, 0) == pytest.approx(HOVER_W, rel=0.03)
    assert found.power_w(FlightMode.QUAD, 0, climb_m_s=2) == pytest.approx(
        HOVER_W + 2 * CLIMB_W_PER_M_S, rel=0.04
    )
    for speed_m_s in (19, 22, 25):
        assert found.power_w(FlightMode.PLANE, speed_m_s) == pytest.approx(
            cruise_w(speed_m_s), rel=0.04
        )
    assert found.speeds.min_wing_cruise_m_s >= 18
    assert result.qualities[FlightMode.QUAD].time_s < 75
    assert (
        result.qualities[FlightMode.QUAD].uncovered_m_s[-1][1] == found.power.quad.max_airspeed_m_s
    )


def test_other_names_units_and_marks_give_the_same_fit(fit):
    clean = fit(flight_table()).vehicle
    header = "Time (ms);ARSP.Airspeed (km/h);Alt (ft);Battery Voltage (mV);Current (A)"
    text = flight_table(header, (1000, 3.6, 1 / 0.3048, 1000, -1), ";").replace(".", ",")
    other = fit("My flight\n" + text).vehicle
    assert other.power_w(FlightMode.PLANE, 22) == pytest.approx(
        clean.power_w(FlightMode.PLANE, 22), rel=0.002
    )


def test_a_cruise_on_an_engine_is_noticed_and_not_fitted_as_free(fit):
    result = fit(flight_table(wing_share=0.01))
    assert any("combustion engine" in warning for warning in result.warnings)
    assert result.qualities[FlightMode.PLANE].time_s == 0
    assert result.vehicle.power_w(FlightMode.PLANE, 14) > 0.2 * HOVER_W


@pytest.mark.parametrize("seed", range(8))
def test_no_data_make_a_curve_negative_or_wild(fit, seed):
    draw = np.random.default_rng(seed)
    rows = zip(
        np.arange(90),
        draw.choice([0, 3, 9, 15], 90) + draw.random(90),
        draw.uniform(20, 2000, 90),
        strict=True,
    )
    found = fit(
        "time_s,airspeed_m_s,power_w\n" + "".join(f"{t},{v},{p}\n" for t, v, p in rows)
    ).vehicle
    speeds_m_s, rates_m_s2 = np.meshgrid(np.linspace(0, 20, 60), np.linspace(-2, 2, 9))
    for mode in FlightMode:
        power_w = found.power_w(mode, speeds_m_s, rates_m_s2)
        assert 0 < power_w.min() <= power_w.max() < 8000


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("time,altitude\n1,2\n", "no header with an airspeed"),
        ("airspeed,power\n15,300\n16,310\n", "fewer than 10 samples"),
        ("airspeed,voltage,current\n" + "15,12,0\n16,12,0\n" * 50, "no current sensor"),
        ("airspeed,power\n" + "1,60\n2,61\n" * 50, "shows no flight"),
        ("airspeed,power\n" + "15,300\n" * 50, "never change"),
        ("ULog\x01\x12\x35 and then rubbish", "log.csv"),
    ],
    ids=range(6),
)
def test_a_log_that_cannot_support_a_fit_is_refused_with_the_reason(fit, text, reason):
    with pytest.raises(InputError, match=reason):
        fit(text)


@pytest.mark.parametrize(("stall_m_s", "cruise_m_s"), [(6, 9), (14, 19), (20, 21), (15, 32)])
def test_a_rough_profile_passes_through_the_owners_figures(
    tmp_path, vehicle, stall_m_s, cruise_m_s
):
    rough = from_figures(
        vehicle, OwnerFigures(7, 1100, 330, cruise_m_s, stall_m_s, battery_wh=350)
    ).vehicle
    rough = replace(rough, name="no: 1 # 'é'\n")
    (tmp_path / "rough.yaml").write_text(profile.dump(rough, ["a\nnote"]))
    assert Vehicle.load(tmp_path / "rough.yaml") == rough
    assert "rough" in rough.description
    assert rough.power_w(FlightMode.QUAD, 0) == 1100
    assert rough.power_w(FlightMode.PLANE, cruise_m_s) == pytest.approx(330, rel=0.01)
    assert rough.schedule().may_cruise_at(cruise_m_s)
    assert (rough.speeds.stall_m_s, rough.battery.capacity_wh) == (stall_m_s, 350)


def test_a_mode_of_another_name_is_guessed_and_a_row_with_no_time_is_reported(fit):
    header, *rows = flight_table().splitlines()
    rows = [f"{row},{'plane' if index >= 740 else 'QLOITER'}" for index, row in enumerate(rows)]
    rows[4] = "n/a" + rows[4][rows[4].index(",") :]
    result = fit("\n".join([f"{header},mode", *rows]), mass_kg=7)
    assert result.vehicle.power_w(FlightMode.QUAD, 0) == pytest.approx(HOVER_W, rel=0.03)
    assert any("the first on line 6" in warning for warning in result.warnings)


def test_a_hover_on_far_less_power_than_the_climb_is_not_taken_for_the_ground(fit):
    stretches = [(5, 0, 0, 3), (30, 0, 3, 900), (60, 0, 0, 320), (60, 18, 0, 200)]
    rows, altitude_m = ["time_s,airspeed_m_s,power_w,altitude_m,landed"], 0.0
    for time_s, airspeed_m_s, climb_m_s, power_w in stretches:
        for _ in range(2 * time_s):
            altitude_m += climb_m_s / 2
            rows.append(
                f"{len(rows) / 2},{airspeed_m_s},{power_w},{altitude_m},{int(not altitude_m)}"
            )
    found = fit("\n".join(rows), mass_kg=2).vehicle
    assert found.power_w(FlightMode.QUAD, 0) == pytest.approx(320, rel=0.05)
